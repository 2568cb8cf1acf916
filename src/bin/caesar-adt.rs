//! The `caesar-adt` command.

fn main() -> std::process::ExitCode {
    alesia::caesar_adt()
}
