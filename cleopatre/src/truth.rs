//! The points at which a formula holds.
//!
//! A formula tells few kinds of last action apart, and most tell none. So there is one set of states
//! for each kind, not one for each label.

use alesia_formats::{Edge, Label, State};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A state, and the action that has just led to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Point {
    pub state: State,
    pub last: Option<Label>,
}

impl From<Edge> for Point {
    #[inline]
    fn from(edge: Edge) -> Self {
        Self {
            state: edge.target,
            last: Some(edge.label),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Truth {
    /// The set for no last action, and then the set for each label. Empty if there is only one set.
    kinds: Vec<u32>,
    sets: Vec<FixedBitSet>,
}

impl Truth {
    /// What depends on the state alone.
    pub(crate) fn of_states(states: FixedBitSet) -> Self {
        Self {
            kinds: Vec::new(),
            sets: vec![states],
        }
    }

    /// What depends on the last action alone: whether it holds with none, and after each label.
    pub(crate) fn of_actions(
        states: usize,
        at_start: bool,
        after: impl IntoIterator<Item = bool>,
    ) -> Self {
        let none = FixedBitSet::with_capacity(states);
        Self {
            kinds: [at_start].into_iter().chain(after).map(u32::from).collect(),
            sets: vec![none.clone(), complement(none)],
        }
    }

    /// The number of the set at some place of `kinds`.
    #[inline]
    fn kind(&self, place: usize) -> usize {
        self.kinds.get(place).map_or(0, |&kind| kind as usize)
    }

    #[inline]
    pub(crate) fn holds(&self, point: Point) -> bool {
        let place = point.last.map_or(0, |label| label.index() + 1);
        self.sets[self.kind(place)].contains(point.state.index())
    }

    /// The states where it holds, if the last action makes no difference.
    pub(crate) fn as_states(&self) -> Option<&FixedBitSet> {
        if self.kinds.is_empty() {
            Some(&self.sets[0])
        } else {
            None
        }
    }

    pub(crate) fn negated(self) -> Self {
        Self {
            sets: self.sets.into_iter().map(complement).collect(),
            ..self
        }
    }

    pub(crate) fn and(&self, other: &Self) -> Self {
        // Each pair of kinds that occurs is intersected once, and equal results become one kind.
        let mut sets: IndexSet<FixedBitSet, FxBuildHasher> = IndexSet::default();
        let mut kind_of_pair = FxHashMap::default();
        let places = self.kinds.len().max(other.kinds.len()).max(1);
        let mut kinds = Vec::with_capacity(places);
        for place in 0..places {
            let (left, right) = (self.kind(place), other.kind(place));
            let kind = *kind_of_pair.entry((left, right)).or_insert_with(|| {
                let mut both = self.sets[left].clone();
                both.intersect_with(&other.sets[right]);
                sets.insert_full(both).0 as u32
            });
            kinds.push(kind);
        }
        if sets.len() == 1 {
            kinds = Vec::new();
        }
        Self {
            kinds,
            sets: sets.into_iter().collect(),
        }
    }
}

fn complement(mut set: FixedBitSet) -> FixedBitSet {
    set.toggle_range(..);
    set
}
