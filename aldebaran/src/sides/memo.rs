//! What has been worked out about the internal steps of both graphs.

use alesia_engines::Components;
use alesia_formats::{Label, State};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::side::Side;

/// The number of a set of labels. Equal sets have equal numbers.
pub(crate) type Offers = u32;

/// What a state can do once internal steps are abstracted from.
#[derive(Clone, Copy)]
pub(crate) struct Outlook {
    /// The visible actions that it offers through `=a=>`.
    pub offers: Offers,
    /// Whether it lies on a cycle of internal steps.
    pub is_on_cycle: bool,
}

/// A breadth-first search along internal steps, which can be resumed.
#[derive(Default)]
pub(super) struct Closure {
    pub members: IndexSet<State, FxBuildHasher>,
    /// The successors of so many members are members.
    pub expanded: usize,
}

#[derive(Default)]
pub(super) struct Memo {
    pub closures: FxHashMap<(Side, State), Closure>,
    /// A state has its outlook just when the search for components has finished it.
    pub components: [Components; 2],
    pub outlooks: [Vec<Option<Outlook>>; 2],
    pub offer_sets: IndexSet<Box<[Label]>, FxBuildHasher>,
}
