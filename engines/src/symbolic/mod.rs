//! The symbolic engine: sets of states as decision diagrams.
//!
//! [`Diagrams`] holds sets of vectors, whatever they stand for: `diagrams` has the nodes, `garbage`
//! frees them, `cache` has the results, `sets` and `vectors` the operations, and `tuples` MEC's sets
//! of transitions.
//!
//! A [`Space`] is the reachable states of a model:
//!
//! - The `net` has the model's rules, and the slots that need a level. Each `runner` of a `race` tries
//!   an `order` of those, and `levels` turns states into vectors by it.
//! - A group with rules becomes `functions` and `links`, which `follow` applies. For any other, `learn`
//!   asks the model for its `relation`, and `fire` applies that.
//! - With both, `images` takes single steps, and `saturate` all of them, with a `frontier` at each level.
//! - Afterwards `enabled` and `transitions` count, while `faults`, `paths` and `retrace` find traces.
//!
//! A model with a `hierarchy` has diagrams of another kind. `states` is what checkers ask of either.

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
mod hierarchy;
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
mod runner;
mod saturate;
mod sets;
mod space;
mod states;
mod task;
#[cfg(test)]
mod tests;
mod transitions;
mod trials;
mod tuples;
mod vectors;

pub use diagrams::{Diagrams, Set};
pub use faults::find_fault_symbolically;
pub use hierarchy::HierarchicalSpace;
pub use order::arrange;
pub use paths::{Leg, Run};
pub use space::{Space, Strategy};
pub use states::States;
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
