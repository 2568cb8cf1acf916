//! What is known of the transitions of one group.
//!
//! A group is learned in *factors*: its parts if it has some, else itself. A factor's relation is a
//! diagram over its own levels only, with a value before and a value after at each. The top level
//! is a table instead, so that learning rebuilds little.

use alesia_formats::Result;
use rustc_hash::FxHashMap;

use super::Direction::{self, Backwards, Forwards};
use super::cache::Operation;
use super::diagrams::{Diagrams, NodeId};
use super::levels::Levels;
use super::sets::Literal;
use crate::Group;

/// A factor of a group, by its position from the top.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct FactorId {
    pub group: usize,
    pub index: usize,
}

impl FactorId {
    pub(super) fn first_of(group: usize) -> Self {
        Self { group, index: 0 }
    }

    pub(super) fn next(self) -> Self {
        let index = self.index + 1;
        Self { index, ..self }
    }
}

/// The moves of a factor that make one offer, and take its top level to one value.
#[derive(Clone, Copy)]
pub(super) struct TopMove {
    /// What all factors of a transition must agree on. For a whole group, that is its label.
    pub offer: u32,
    pub to: u32,
    /// What they do to the factor's other levels.
    pub rest: NodeId,
}

pub(super) struct Factor {
    /// They ascend, and there is at least one.
    pub levels: Vec<u32>,
    /// The operation that projects on the levels below the top.
    pub projection: Operation,
    /// The guard of the group, if it is at one of these levels.
    pub guard: Option<Literal>,
    /// For each value at the top, the values below that the model has been asked about.
    pub asked: FxHashMap<u32, NodeId>,
    /// How many vectors those are in all.
    pub questions: usize,
    /// For each direction and each value at the top, the moves in the order of `offer` and `to`.
    moves: [FxHashMap<u32, Vec<TopMove>>; 2],
}

impl Factor {
    fn new(
        slots: &[usize],
        guard: Option<Literal>,
        all_levels: &Levels,
        diagrams: &mut Diagrams,
    ) -> Self {
        let mut levels = all_levels.of_slots(slots);
        if levels.is_empty() {
            levels.push(all_levels.spare());
        }
        Self {
            guard: guard.filter(|guard| levels.contains(&guard.level)),
            levels,
            projection: diagrams.new_operation(),
            asked: FxHashMap::default(),
            questions: 0,
            moves: Default::default(),
        }
    }

    #[inline]
    pub(super) fn top(&self) -> u32 {
        self.levels[0]
    }

    fn lies_above(&self, other: &Self) -> bool {
        self.levels.last() < other.levels.first()
    }

    #[inline]
    pub(super) fn moves_from(&self, value: u32, direction: Direction) -> &[TopMove] {
        match self.moves[direction as usize].get(&value) {
            Some(moves) => moves,
            None => &[],
        }
    }

    /// Adds a move between two vectors over the factor's levels.
    pub(super) fn add_move(
        &mut self,
        diagrams: &mut Diagrams,
        direction: Direction,
        offer: u32,
        from: &[u32],
        to: &[u32],
    ) -> Result<()> {
        debug_assert!(from.len() == self.levels.len() && to.len() == self.levels.len());
        let before_and_after = |at: usize| {
            let level = self.levels[at];
            [from[at], to[at]].map(|value| Literal { level, value })
        };
        let rest = diagrams.singleton((1..from.len()).flat_map(before_and_after))?;
        let (from, to) = (from[0], to[0]);
        let moves = self.moves[direction as usize].entry(from).or_default();
        match moves.binary_search_by_key(&(offer, to), |known| (known.offer, known.to)) {
            Ok(at) => moves[at].rest = diagrams.unite(moves[at].rest, rest)?,
            Err(at) => moves.insert(at, TopMove { offer, to, rest }),
        }
        Ok(())
    }

    /// Adds each move backwards. All must be known.
    pub(super) fn invert(&mut self, diagrams: &mut Diagrams) -> Result<()> {
        for (value, moves) in self.moves[Forwards as usize].clone() {
            for TopMove { offer, to, rest } in moves {
                let vectors: Vec<Vec<u32>> = diagrams.vectors_of(rest).collect();
                for vector in vectors {
                    let (mut before, mut after) = (vec![value], vec![to]);
                    for pair in vector.chunks_exact(2) {
                        before.push(pair[0]);
                        after.push(pair[1]);
                    }
                    self.add_move(diagrams, Backwards, offer, &after, &before)?;
                }
            }
        }
        Ok(())
    }
}

pub(super) struct Relation {
    /// Each lies wholly above the next.
    pub factors: Vec<Factor>,
    /// The part that each factor is, unless the group is learned whole.
    pub parts: Option<Vec<usize>>,
}

impl Relation {
    /// No move yet, with a factor for each part unless the levels of two parts interleave.
    pub(super) fn in_parts(
        group: &Group,
        levels: &mut Levels,
        diagrams: &mut Diagrams,
    ) -> Result<Self> {
        if group.parts.len() < 2 {
            return Self::whole(group, levels, diagrams);
        }
        let guard = guard_of(group, levels)?;
        let mut parts = Vec::new();
        for (part, slots) in group.parts.iter().enumerate() {
            parts.push((part, Factor::new(slots, guard, levels, diagrams)));
        }
        parts.sort_by_key(|(_, factor)| factor.top());
        let (parts, factors): (Vec<usize>, Vec<Factor>) = parts.into_iter().unzip();
        if !factors.is_sorted_by(Factor::lies_above) {
            return Self::whole(group, levels, diagrams);
        }
        Ok(Self {
            factors,
            parts: Some(parts),
        })
    }

    /// No move yet, in one factor.
    pub(super) fn whole(
        group: &Group,
        levels: &mut Levels,
        diagrams: &mut Diagrams,
    ) -> Result<Self> {
        let guard = guard_of(group, levels)?;
        Ok(Self {
            factors: vec![Factor::new(&group.slots, guard, levels, diagrams)],
            parts: None,
        })
    }

    pub(super) fn top(&self) -> u32 {
        self.factors[0].top()
    }

    /// Adds the nodes that a collection must spare.
    pub(super) fn add_roots(&self, roots: &mut Vec<NodeId>) {
        for factor in &self.factors {
            roots.extend(factor.asked.values());
            for moves in factor.moves.iter().flat_map(FxHashMap::values) {
                roots.extend(moves.iter().map(|known| known.rest));
            }
        }
    }
}

fn guard_of(group: &Group, levels: &mut Levels) -> Result<Option<Literal>> {
    if let Some((slot, value)) = group.guard
        && let Some(level) = levels.of_slot(slot)
    {
        let value = levels.encode(level, value)?;
        return Ok(Some(Literal { level, value }));
    }
    Ok(None)
}
