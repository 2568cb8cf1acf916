//! MEC, Arnold's language of synchronised automata and of the sets of states and transitions in them.
//!
//! A script is parsed, then checked whole, and then run. One evaluator serves two representations
//! of sets: bits over an explicit graph, and decision diagrams.

mod automaton;
mod check;
mod evaluate;
mod explicit;
mod functions;
mod names;
mod run;
mod sets;
mod symbolic;
mod syntax;
mod terms;

pub use run::{Count, Engine, Line, Script};
