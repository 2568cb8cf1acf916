//! The `cleopatre` command.

mod allocator;

fn main() -> std::process::ExitCode {
    alesia::cleopatre()
}
