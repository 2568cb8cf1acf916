//! The symbolic engine: sets of states as decision diagrams.
//!
//! [`Diagrams`] holds sets of vectors, whatever they stand for: `diagrams` has the nodes, `cache`
//! the results, `sets` the operations, and `tuples` MEC's sets of transitions.
//!
//! A [`Space`] is the reachable states of a model. `order` gives each slot a level, and `levels`
//! turns states into vectors. `learn` asks the model for each group's `relation`, while `fire`
//! applies what is known. Afterwards `transitions` counts, and `paths` finds traces.

mod budget;
mod cache;
mod diagrams;
mod enabled;
mod faults;
mod fire;
mod follow;
mod frontier;
mod functions;
mod garbage;
mod images;
mod learn;
mod levels;
mod links;
mod net;
mod order;
mod paths;
mod race;
mod relation;
mod retrace;
mod saturate;
mod sets;
mod space;
mod task;
#[cfg(test)]
mod tests;
mod transitions;
mod trials;
mod tuples;
mod vectors;

pub use diagrams::{Diagrams, Set};
pub use faults::find_fault_symbolically;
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
        match self {
            Self::Forwards => Self::Backwards,
            Self::Backwards => Self::Forwards,
        }
    }
}
