//! The command lines of the Alesia toolbox. To use the toolbox from Rust, depend on the
//! `alesia-*` libraries instead: this one only lets the binaries share their code.

mod cli;
mod tools;

use std::process::ExitCode;

#[doc(hidden)]
pub fn caesar() -> ExitCode {
    cli::main::<tools::caesar::Caesar>()
}

#[doc(hidden)]
pub fn caesar_adt() -> ExitCode {
    cli::main::<tools::caesar_adt::CaesarAdt>()
}

#[doc(hidden)]
pub fn aldebaran() -> ExitCode {
    cli::main::<tools::aldebaran::Aldebaran>()
}

#[doc(hidden)]
pub fn cleopatre() -> ExitCode {
    cli::main::<tools::cleopatre::Cleopatre>()
}

#[doc(hidden)]
pub fn mec() -> ExitCode {
    cli::main::<tools::mec::Mec>()
}

#[doc(hidden)]
pub fn promela() -> ExitCode {
    cli::main::<tools::promela::Promela>()
}

#[doc(hidden)]
pub fn cubicle() -> ExitCode {
    cli::main::<tools::cubicle::Cubicle>()
}
