//! Behaviour through the tools. The random specifications are those of the tests of `caesar`.

mod hidden;
#[path = "../../../caesar/tests/behaviour/interpreter.rs"]
mod interpreter;
#[path = "../../../caesar/tests/behaviour/models.rs"]
mod models;
mod ranges;
mod recursion;
#[allow(dead_code, reason = "the tests of caesar use the rest")]
#[path = "../../../caesar/tests/behaviour/syntax/mod.rs"]
pub mod syntax;
mod unpacking;

pub use models::model;
