//! The [`Model`] interface, and the ways to explore a model. Nothing here knows an input language.

mod explicit;
mod model;
mod output;
mod search;
mod spool;

pub use explicit::{Explorer, Piece, Progress, Settings};
pub use model::{Group, Model, Moves, Slot, Stepper};
pub use output::{generate, write_aut, write_aut_seeking};
pub use search::{Goal, search};
