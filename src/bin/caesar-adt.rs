//! The `caesar-adt` command.

mod allocator;

fn main() -> std::process::ExitCode {
    alesia::caesar_adt()
}
