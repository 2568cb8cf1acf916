//! The `aldebaran` command.

fn main() -> std::process::ExitCode {
    alesia::aldebaran()
}
