//! From equations to decision trees, and from those to bytecode for an in-process evaluator.
//!
//! Calls are by value, and the first equation that matches wins.

mod check;
mod decision;
mod evaluator;
mod pattern;

pub use check::check;
pub use evaluator::{Code, Domain, Machine, Program, Ranges, Value};
