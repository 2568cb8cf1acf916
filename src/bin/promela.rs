//! The `promela` command.

mod allocator;

fn main() -> std::process::ExitCode {
    alesia::promela()
}
