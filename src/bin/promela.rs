//! The `promela` command.

fn main() -> std::process::ExitCode {
    alesia::promela()
}
