//! The `mec` command.

mod allocator;

fn main() -> std::process::ExitCode {
    alesia::mec()
}
