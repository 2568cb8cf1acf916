//! The `aldebaran` command.

mod allocator;

fn main() -> std::process::ExitCode {
    alesia::aldebaran()
}
