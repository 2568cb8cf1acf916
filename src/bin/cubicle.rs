//! The `cubicle` command.

fn main() -> std::process::ExitCode {
    alesia::cubicle()
}
