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

    /// What depends on the last action alone: whether it holds with none, and then after each label.
    pub(crate) fn of_actions(states: usize, holds: impl Iterator<Item = bool>) -> Self {
        let none = FixedBitSet::with_capacity(states);
        Self {
            kinds: holds.map(u32::from).collect(),
            sets: vec![none.clone(), complement(none)],
        }
    }

    #[inline]
    pub(crate) fn holds(&self, point: Point) -> bool {
        let kind = self
            .kinds
            .get(point.last.map_or(0, |label| label.index() + 1))
            .map_or(0, |&kind| kind as usize);
        self.sets[kind].contains(point.state.index())
    }

    /// The states where it holds, if the last action makes no difference.
    pub(crate) fn as_states(&self) -> Option<&FixedBitSet> {
        self.kinds.is_empty().then(|| &self.sets[0])
    }

    pub(crate) fn negated(self) -> Self {
        Self {
            sets: self.sets.into_iter().map(complement).collect(),
            ..self
        }
    }

    pub(crate) fn and(&self, other: &Self) -> Self {
        let (mut sets, mut combined): (IndexSet<FixedBitSet, FxBuildHasher>, FxHashMap<_, u32>) =
            Default::default();
        let kind = |index: usize| {
            let pair =
                [self, other].map(|side| side.kinds.get(index).map_or(0, |&kind| kind as usize));
            *combined.entry(pair).or_insert_with(|| {
                let mut both = self.sets[pair[0]].clone();
                both.intersect_with(&other.sets[pair[1]]);
                sets.insert_full(both).0 as u32
            })
        };
        let kinds = (0..self.kinds.len().max(other.kinds.len()).max(1))
            .map(kind)
            .collect();
        Self {
            kinds: if sets.len() == 1 { Vec::new() } else { kinds },
            sets: sets.into_iter().collect(),
        }
    }
}

fn complement(mut set: FixedBitSet) -> FixedBitSet {
    set.toggle_range(..);
    set
}
