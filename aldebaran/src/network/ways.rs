//! Formulas that tell which graphs perform an action, and the moves that they give a state.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Label, Result, State};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::Network;
use super::groups::combinations;

/// The most steps of single graphs that the moves of one rendezvous may hold in one state. That is some
/// gigabytes already, and the engines look at their limits only once they have all moves of a state.
const MOST_WRITES: usize = 1 << 26;

/// A position among the [`Ways`].
pub(super) type WayId = usize;

#[derive(Clone, Debug)]
pub(super) enum Way {
    /// A graph with some of its labels, in order, each with its label in the network.
    Graph(usize, Vec<(Label, Label)>),
    Either(WayId, WayId),
    /// Two ways of different graphs, which meet on equal labels.
    Both(WayId, WayId),
    /// Any so many of some ways of different graphs. That is more than one, and fewer than all.
    Some(usize, Vec<WayId>),
    /// A way, and what each of its labels becomes.
    Renamed(WayId, Arc<Renaming>),
    /// The first way, in the states where the second has no move.
    Unless(WayId, WayId),
}

#[derive(Debug)]
pub(super) struct Renaming {
    pub images: FxHashMap<Label, Label>,
    /// Whether traces tell the new label. They do for a vector, whose parties have no other in common.
    pub is_told: bool,
}

/// Ways, each after those that it is made of.
#[derive(Debug, Default)]
pub(super) struct Ways(Vec<Way>);

impl std::ops::Index<WayId> for Ways {
    type Output = Way;

    fn index(&self, way: WayId) -> &Way {
        &self.0[way]
    }
}

impl Ways {
    pub(super) fn add(&mut self, way: Way) -> WayId {
        self.0.push(way);
        self.0.len() - 1
    }

    /// Any one of some ways, unless there are none.
    pub(super) fn any(&mut self, ways: &[WayId]) -> Option<WayId> {
        let from_right = ways.iter().copied().rev();
        from_right.reduce(|right, left| self.add(Way::Either(left, right)))
    }

    /// A rendezvous of `count` of some ways, unless there are too few.
    pub(super) fn meet(&mut self, count: usize, ways: &[WayId]) -> Option<WayId> {
        if count > ways.len() {
            None
        } else if count == ways.len() {
            let from_right = ways.iter().copied().rev();
            from_right.reduce(|right, left| self.add(Way::Both(left, right)))
        } else if count == 1 {
            self.any(ways)
        } else {
            Some(self.add(Way::Some(count, ways.to_vec())))
        }
    }

    /// A way with only some of its labels, and without the graphs that have none of those.
    pub(super) fn restrict(&mut self, way: WayId, kept: &BTreeSet<Label>) -> Option<WayId> {
        let part = |ways: &mut Self, part: WayId| deep(|| ways.restrict(part, kept));
        let restricted = match self[way] {
            Way::Graph(leaf, ref all) => {
                let mut labels = all.clone();
                labels.retain(|(_, action)| kept.contains(action));
                if labels.is_empty() {
                    return None;
                }
                if labels.len() == all.len() {
                    return Some(way);
                }
                Way::Graph(leaf, labels)
            }
            Way::Either(left, right) => match (part(self, left), part(self, right)) {
                (Some(left), Some(right)) => Way::Either(left, right),
                (left, right) => return left.or(right),
            },
            Way::Both(left, right) => Way::Both(part(self, left)?, part(self, right)?),
            Way::Some(count, ref all) => {
                let all = all.clone().into_iter();
                let able: Vec<WayId> = all.filter_map(|each| part(self, each)).collect();
                return self.meet(count, &able);
            }
            Way::Renamed(inner, ref renaming) => {
                let renaming = Arc::clone(renaming);
                let images = renaming
                    .images
                    .iter()
                    .filter(|(_, image)| kept.contains(image));
                let sources = images.map(|(&label, _)| label).collect();
                Way::Renamed(deep(|| self.restrict(inner, &sources))?, renaming)
            }
            Way::Unless(inner, higher) => Way::Unless(part(self, inner)?, higher),
        };
        Some(self.add(restricted))
    }

    /// The graphs that a way names, in order.
    pub(super) fn graphs_of(&self, way: WayId) -> Vec<usize> {
        let mut graphs = BTreeSet::new();
        for part in self.within(way) {
            if let Way::Graph(leaf, _) = part {
                graphs.insert(*leaf);
            }
        }
        graphs.into_iter().collect()
    }

    /// A way and all that it is made of, each once.
    pub(super) fn within(&self, way: WayId) -> Vec<&Way> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![way];
        while let Some(way) = pending.pop() {
            if !seen.insert(way) {
                continue;
            }
            found.push(&self[way]);
            match self[way] {
                Way::Graph(..) => {}
                Way::Either(left, right) | Way::Both(left, right) | Way::Unless(left, right) => {
                    pending.extend([left, right]);
                }
                Way::Some(_, ref all) => pending.extend(all),
                Way::Renamed(inner, _) => pending.push(inner),
            }
        }
        found
    }
}

#[derive(Clone)]
pub(super) struct Move {
    /// What others can meet, or what is hidden if this is an internal step.
    pub action: Label,
    /// The same as the first graph that takes part has it, with all its parts and before `rename`.
    pub whole_action: Label,
    /// The new state of each graph that takes part, from left to right.
    pub writes: SmallVec<[(usize, u64); 2]>,
}

impl Move {
    fn with(&self, partner: &Self) -> Self {
        Self {
            writes: self.writes.iter().chain(&partner.writes).copied().collect(),
            ..*self
        }
    }
}

impl Network {
    pub(super) fn moves(&self, way: WayId, state: &[u64]) -> Result<Vec<Move>> {
        Ok(match &self.ways[way] {
            Way::Graph(leaf, labels) => self.own_moves(*leaf, labels, state),
            &Way::Either(left, right) => {
                let mut moves = deep(|| self.moves(left, state))?;
                moves.extend(deep(|| self.moves(right, state))?);
                moves
            }
            &Way::Both(left, right) => {
                let left = deep(|| self.moves(left, state))?;
                if left.is_empty() {
                    return Ok(left);
                }
                let right = deep(|| self.moves(right, state))?;
                let mut moves = Vec::new();
                let mut writes = 0;
                for left in &left {
                    for right in right.iter().filter(|right| right.action == left.action) {
                        writes += left.writes.len() + right.writes.len();
                        self.check_writes(writes, left.action)?;
                        moves.push(left.with(right));
                    }
                }
                moves
            }
            Way::Some(count, ways) => {
                let mut moves = Vec::new();
                let mut writes: usize = 0;
                for (action, ready) in self.ready(ways, state)? {
                    writes =
                        writes.saturating_add(combinations(*count, &ready).saturating_mul(*count));
                    self.check_writes(writes, action)?;
                    add_meetings(None, *count, &ready, &mut moves);
                }
                moves
            }
            Way::Renamed(inner, renaming) => {
                let mut moves = deep(|| self.moves(*inner, state))?;
                for each in &mut moves {
                    each.action = renaming.images[&each.action];
                    if renaming.is_told {
                        each.whole_action = each.action;
                    }
                }
                moves
            }
            &Way::Unless(inner, higher) => {
                let mut moves = deep(|| self.moves(inner, state))?;
                if !moves.is_empty() && self.can_move(higher, state)? {
                    moves.clear();
                }
                moves
            }
        })
    }

    fn check_writes(&self, writes: usize, action: Label) -> Result<()> {
        if writes <= MOST_WRITES {
            return Ok(());
        }
        let cause = format!(
            "no verdict: in one state, the graphs can meet on \"{}\" in too many ways",
            self.actions().text(action)
        );
        let hint = format!("the ways times the graphs that take part may be at most {MOST_WRITES}");
        Err(Diagnostic::limit(cause).hint(hint))
    }

    fn can_move(&self, way: WayId, state: &[u64]) -> Result<bool> {
        deep(|| match &self.ways[way] {
            &Way::Either(left, right) => {
                Ok(self.can_move(left, state)? || self.can_move(right, state)?)
            }
            &Way::Renamed(inner, _) => self.can_move(inner, state),
            Way::Some(count, ways) => {
                let ready = self.ready(ways, state)?;
                Ok(ready.values().any(|ready| ready.len() >= *count))
            }
            _ => Ok(!self.moves(way, state)?.is_empty()),
        })
    }

    /// For each action, the moves of each of some ways that has any.
    fn ready(&self, ways: &[WayId], state: &[u64]) -> Result<BTreeMap<Label, Vec<Vec<Move>>>> {
        let mut ready: BTreeMap<Label, Vec<Vec<Move>>> = BTreeMap::new();
        for &way in ways {
            let mut moves = deep(|| self.moves(way, state))?;
            moves.sort_by_key(|each| each.action);
            for alike in moves.chunk_by(|left, right| left.action == right.action) {
                ready
                    .entry(alike[0].action)
                    .or_default()
                    .push(alike.to_vec());
            }
        }
        Ok(ready)
    }

    /// The moves of one graph with some of its labels, each of which comes with its action.
    fn own_moves(&self, leaf: usize, labels: &[(Label, Label)], state: &[u64]) -> Vec<Move> {
        let graph = &self.term.leaves[leaf].graph;
        let mut moves = Vec::new();
        for edge in graph.edges(State::new(state[leaf] as usize)) {
            if let Ok(index) = labels.binary_search_by_key(&edge.label, |&(label, _)| label) {
                let (_, action) = labels[index];
                moves.push(Move {
                    action,
                    whole_action: action,
                    writes: smallvec![(leaf, edge.target.raw().into())],
                });
            }
        }
        moves
    }
}

/// Adds each way to complete a move with `missing` more partners, from those that are `ready`.
fn add_meetings(so_far: Option<&Move>, missing: usize, ready: &[Vec<Move>], moves: &mut Vec<Move>) {
    if missing == 0 {
        moves.extend(so_far.cloned());
        return;
    }
    // The next partner must leave enough others to its right.
    for next in 0..(ready.len() + 1).saturating_sub(missing) {
        for own in &ready[next] {
            let joint = so_far.map_or_else(|| own.clone(), |so_far| so_far.with(own));
            deep(|| add_meetings(Some(&joint), missing - 1, &ready[next + 1..], moves));
        }
    }
}
