//! The `caesar` command.

mod allocator;

fn main() -> std::process::ExitCode {
    alesia::caesar()
}
