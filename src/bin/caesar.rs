//! The `caesar` command.

fn main() -> std::process::ExitCode {
    alesia::caesar()
}
