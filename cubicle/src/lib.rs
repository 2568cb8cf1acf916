//! Safety for any number of processes, after Conchon, Mebsout and Zaïdi's Cubicle.
//!
//! A *cube* is the set of states in which some distinct processes satisfy a conjunction of literals.
//! The `search` goes backwards from the unsafe cubes, by `preimage`, until those that it has visited
//! `cover` all new ones, or one holds an initial state. On the way it may replace a cube by a
//! `guess`: a larger one that a small instance never reaches, and which it then proves as well.

mod certificate;
mod check;
mod cover;
mod cube;
mod forward;
mod guess;
mod instance;
mod literal;
mod options;
mod outcome;
mod preimage;
mod replay;
mod search;
mod solver;
mod subtypes;
mod sum;
mod syntax;
mod system;
mod text;

pub use options::Options;
pub use outcome::{Outcome, Verdict};
pub use system::System;
