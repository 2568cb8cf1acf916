//! Promela, the language of SPIN, as a model for the engines.
//!
//! The parts, in order:
//!
//! 1. `read` expands macros and inlines, and makes a syntax tree.
//! 2. `compile` makes a [`Program`] of that: flat variables, and an automaton for each type of process.
//! 3. `simulate` runs the processes together, as a [`System`]. For `diagrams` the program may first
//!    take another form.
//!
//! The states are those of SPIN's verifier with every optimisation off.
//!
//! ```
//! use alesia_engines::{Goal, Settings, search};
//! use alesia_promela::{Options, Program, System};
//!
//! let text = "byte n; active [2] proctype p() { n++; assert(n == 1) }";
//! let program = Program::read("race.pml", text.as_bytes(), &Options::default())?;
//! let goal = Goal {
//!     deadlock: false,
//!     actions: vec![System::failed_assertion()],
//! };
//! let trace = program.explore(|system| search(system, &goal, Settings::default()))?;
//! assert_eq!(trace.expect("both may count first").steps.len(), 3);
//! # Ok::<(), alesia_formats::Diagnostic>(())
//! ```

mod compile;
mod diagrams;
mod program;
mod read;
mod report;
mod simulate;
mod term;

pub use program::Program;
pub use read::Options;
pub use simulate::System;
