//! The `mec` command.

fn main() -> std::process::ExitCode {
    alesia::mec()
}
