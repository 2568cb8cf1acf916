//! Promela, the language of SPIN, as a model for the engines.
//!
//! `read` makes a syntax tree, `compile` makes an automaton of each process type, and `simulate`
//! runs them together. The states are those of SPIN's verifier with every optimisation off.

mod compile;
mod program;
mod read;
mod report;
mod simulate;
mod term;

pub use program::Program;
pub use read::Options;
pub use simulate::System;
