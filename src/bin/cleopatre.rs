//! The `cleopatre` command.

fn main() -> std::process::ExitCode {
    alesia::cleopatre()
}
