//! The explicit engine, which keeps every state that it has found.
//!
//! A [`Store`] holds the states, and expands whichever ones its user chooses. An [`Explorer`] uses
//! one to expand them all, breadth first and on all threads.
//!
//! # The path of one state
//!
//! 1. A state is a vector of slots. `layout` packs it into a few words, and the store keeps those
//!    in one list. Its position there is its number.
//! 2. To expand it, an `expander` goes through the model's groups of transitions, by `sections`. Each
//!    run of groups has a `cache`, which finds `records` by the few bits of the state that the run touches
//!    (`keyed`) or has really read (`tree`). A record has the bits that a transition flips. Only on a miss
//!    are slots unpacked, for `asking` the model. Where many groups have one key, `pools` stand in for the caches.
//! 3. The successors are packed states with labels, in a buffer of the thread: see `successors`. If
//!    a value does not fit its slot, `growth` widens the layout, `repacking` moves the states, and the expansion starts again.
//! 4. Each successor is looked up in the `table`, after `lookups` has set aside those that the
//!    thread has just met. One that is not there is new: it is added to the list, under the next number.
//!
//! A `batch` takes many states through steps 2 to 4 with a `team` of threads, each at its own `pace`, and numbers the new
//! states just as one thread would. With a reduction, `postponed` finds the states that must be expanded
//! again in full. A `share` keeps those steps apart, for a worker of a cluster.

mod asking;
mod batch;
mod cache;
mod expander;
mod explorer;
mod growth;
mod hardware;
mod keyed;
mod layout;
mod lookups;
mod pace;
mod pools;
mod postponed;
mod recent;
mod records;
mod repacking;
mod sections;
mod share;
mod store;
mod successors;
mod table;
mod team;
mod tree;

use alesia_formats::Limits;

pub use batch::Piece;
pub use explorer::Explorer;
pub(crate) use hardware::{prefer_huge_pages, release_freed_memory};
pub(crate) use share::{Packing, Share};
pub use store::Store;

/// How to explore.
#[derive(Clone, Copy, Default)]
pub struct Settings<'a> {
    /// Where to give up.
    pub limits: Limits,
    /// Is told how far the search has come, after each batch.
    pub progress: Option<&'a dyn Observer>,
}

/// Someone who follows a search.
pub trait Observer: Sync {
    /// Takes note of how far it has come.
    fn observe(&self, progress: Progress);
}

/// How far a search has come.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// The states that were found.
    pub states: usize,
    /// Those of them whose transitions are known.
    pub expanded: usize,
    /// Those transitions.
    pub transitions: u64,
}
