//! From equations to decision trees, and from those to bytecode for an in-process evaluator, or
//! to a Rust module.
//!
//! Calls are by value, and the first equation that matches wins.
//!
//! 1. [`check()`] warns of missing cases, and of equations that never fire;
//! 2. `decision` compiles the equations of each operation to a tree of tests;
//! 3. `evaluator` compiles trees to the bytecode of a [`Program`], which a [`Machine`] runs on
//!    values, or follows on [`Estimate`]s of them;
//! 4. `rust` writes the same trees as a [`Module`];
//! 5. `native` has rustc compile that module, for the machine to call.
//!
//! ```
//! use alesia_caesar_adt::{Machine, Program, Ranges};
//!
//! let options = alesia_lotos::Options {
//!     expressions: vec!["gcd (12, 18)".to_owned()],
//!     types_suffice: true,
//!     ..Default::default()
//! };
//! let read = alesia_lotos::read("types.lib", &b"library Natural endlib"[..], &options)?;
//! let (term, _) = read.expressions[0];
//! let sort = read.data.sort_of(term);
//!
//! let mut program = Program::new(read.data, read.sources, Ranges::default())?;
//! let code = program.compile(term)?;
//! let mut machine = Machine::new(&program);
//! let value = machine.evaluate(&code, |_| unreachable!("the term has no variable"))?;
//! assert_eq!(machine.text(sort, value)?, "6");
//! # Ok::<(), alesia_formats::Diagnostic>(())
//! ```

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
