//! Safety for any number of processes, after Conchon, Mebsout and Zaïdi's Cubicle.
//!
//! ```
//! use alesia_cubicle::{Options, System, Verdict};
//!
//! let model = "
//!     var Locked : bool
//!     array Inside[proc] : bool
//!     init (i) { Locked = False && Inside[i] = False }
//!     unsafe (i j) { Inside[i] = True && Inside[j] = True }
//!     transition enter (i) requires { Locked = False } { Locked := True; Inside[i] := True }
//!     transition leave (i) requires { Inside[i] = True } { Locked := False; Inside[i] := False }";
//! let system = System::read("lock.cub", model.as_bytes())?;
//! let outcome = system.verify(&Options::default(), Default::default())?;
//! assert!(matches!(outcome.verdict, Verdict::Safe));
//! # Ok::<(), alesia_formats::Diagnostic>(())
//! ```
//!
//! A *cube* is the set of states in which some distinct processes satisfy a conjunction of literals.
//! The parts, in the order in which a model meets them:
//!
//! 1. `syntax` parses it, `check` makes a [`System`] of it, and `subtypes` narrows its variables.
//! 2. `forward` samples the states of one small `instance`.
//! 3. `search` goes backwards from the unsafe cubes, by `preimage`, until the cubes that it has
//!    visited `cover` all new ones, or one holds an initial state. On the way it may replace a cube
//!    by a `guess`: a larger one that the sample never reaches, and which it then proves as well.
//! 4. `replay` turns a path to an unsafe state into a run, and `certificate` writes the proof of a
//!    safe model for another solver to check.
//!
//! Beneath them lie `cube`, `literal` and `normalise`, and the `solver` for what those leave open.

mod certificate;
mod check;
mod cover;
mod cube;
mod forward;
mod guess;
mod instance;
mod literal;
mod normalise;
mod options;
mod outcome;
mod preimage;
mod replay;
mod search;
mod signs;
mod solver;
mod subtypes;
mod sum;
mod syntax;
mod system;
mod text;

pub use options::Options;
pub use outcome::{Outcome, Verdict};
pub use system::System;
