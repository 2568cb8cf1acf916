//! The symbolic engine: sets of states as decision diagrams.
//!
//! [`Diagrams`] holds sets of vectors, whatever they stand for. A [`Space`] is the reachable states
//! of a model, with the relations that were learned on the way.

mod diagrams;
mod fire;
mod learn;
mod order;
mod paths;
mod sets;
mod space;
mod transitions;
mod tuples;

pub use diagrams::{Diagrams, Set};
pub use order::arrange;
pub use paths::{Leg, Run};
pub use space::{Space, Strategy};
pub use tuples::Ends;

/// Which way transitions are followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// From source to target.
    Forwards,
    /// From target to source.
    Backwards,
}

impl std::ops::Not for Direction {
    type Output = Self;

    fn not(self) -> Self {
        if self == Self::Forwards {
            Self::Backwards
        } else {
            Self::Forwards
        }
    }
}
