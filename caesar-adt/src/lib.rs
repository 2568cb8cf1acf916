//! From equations to decision trees, and from those to bytecode for an in-process evaluator, or
//! to a Rust module.
//!
//! Calls are by value, and the first equation that matches wins.

mod check;
mod decision;
mod evaluator;
mod native;
mod pattern;
mod rust;

pub use check::check;
pub use evaluator::{Code, Domain, Estimate, Loss, Machine, Program, Ranges, Truth, Value};
pub use native::included_files;
pub use rust::{Externals, Module, module, module_including, skeleton};
