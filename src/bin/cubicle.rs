//! The `cubicle` command.

mod allocator;

fn main() -> std::process::ExitCode {
    alesia::cubicle()
}
