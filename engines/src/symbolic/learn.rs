//! Learns the relation of each group as its values appear.
//!
//! A group is learned in *factors*: its parts if it has some, else itself. A factor's relation is a
//! diagram over its own levels only, with a value before and a value after at each. The top level
//! is a table instead, so that learning rebuilds little.

use alesia_formats::{Diagnostic, Label, Result};
use rustc_hash::FxHashMap;

use super::Direction;
use super::diagrams::{EMPTY, NodeId};
use super::space::Space;
use crate::Moves;

/// A way on from a value at the top of a factor.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    /// What all factors of a transition must agree on. For a whole group, that is its label.
    pub offer: u32,
    pub to: u32,
    /// The relation of the levels below.
    pub rest: NodeId,
}

pub(super) struct Factor {
    pub levels: Vec<u32>,
    /// The operation that projects on the levels below the top.
    projection: u32,
    /// The guard of the group, as a level and a value there.
    guard: Option<(u32, u32)>,
    /// For each value at the top, the values below that have been asked about.
    known: FxHashMap<u32, NodeId>,
    /// For each direction and each value at the top, the ways on.
    pub branches: [FxHashMap<u32, Vec<Branch>>; 2],
    asked: usize,
}

/// The factors of a group, from the top down. They do not overlap.
pub(super) struct Relation {
    pub factors: Vec<Factor>,
    /// The part that each factor is, unless the group is learned whole.
    parts: Option<Vec<usize>>,
}

/// Why a firing stopped.
pub(super) enum Stop {
    Failed(Diagnostic),
    /// A part could not tell its moves alone.
    Inseparable,
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Self::Failed(error)
    }
}

impl Relation {
    pub(super) fn top(&self) -> u32 {
        self.factors[0].levels[0]
    }

    pub(super) fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.factors.iter().flat_map(|factor| {
            factor.known.values().copied().chain(
                factor
                    .branches
                    .iter()
                    .flat_map(|table| table.values().flatten().map(|branch| branch.rest)),
            )
        })
    }
}

impl Space<'_> {
    /// What touches no level takes the last, which holds nothing else.
    fn factor(&mut self, slots: &[usize], guard: Option<(u32, u32)>) -> Factor {
        let mut levels = self.levels(slots);
        levels.extend(levels.is_empty().then_some(self.slot_at.len() as u32));
        Factor {
            guard: guard.filter(|guard| levels.contains(&guard.0)),
            levels,
            projection: self.diagrams.new_operations(1),
            known: FxHashMap::default(),
            branches: Default::default(),
            asked: 0,
        }
    }

    pub(super) fn new_relation(&mut self, group: usize, in_parts: bool) -> Relation {
        let group = &self.model.groups()[group];
        let guard = group.guard.and_then(|(slot, value)| {
            self.level_of[slot].map(|level| {
                (
                    level,
                    self.values[level as usize].insert_full(value).0 as u32,
                )
            })
        });
        let mut parts: Vec<(usize, Factor)> = group
            .parts
            .iter()
            .filter(|_| in_parts && group.parts.len() > 1)
            .map(|slots| self.factor(slots, guard))
            .enumerate()
            .collect();
        parts.sort_by_key(|(_, factor)| factor.levels[0]);
        let apart = parts
            .windows(2)
            .all(|pair| pair[0].1.levels.last() < pair[1].1.levels.first());
        if parts.len() < 2 || !apart {
            return Relation {
                factors: vec![self.factor(&group.slots, guard)],
                parts: None,
            };
        }
        let (parts, factors) = parts.into_iter().unzip();
        Relation {
            factors,
            parts: Some(parts),
        }
    }

    /// The label of a group's transitions with an offer.
    pub(super) fn label(&mut self, group: usize, offer: u32) -> Result<Label> {
        if self.relations[group].parts.is_some() {
            self.stepper.label_of_offer(group, offer)
        } else {
            Ok(Label::from_raw(offer))
        }
    }

    /// Asks the model about the new values of a factor among `value` and what follows it.
    pub(super) fn learn(
        &mut self,
        group: usize,
        index: usize,
        value: u32,
        below: NodeId,
    ) -> std::result::Result<(), Stop> {
        let factor = &self.relations[group].factors[index];
        if factor
            .guard
            .is_some_and(|guard| guard.0 == factor.levels[0] && guard.1 != value)
        {
            return Ok(());
        }
        let seen =
            self.diagrams
                .project(below, &factor.levels[1..], factor.guard, factor.projection)?;
        let known = factor.known.get(&value).copied().unwrap_or(EMPTY);
        let fresh = self.diagrams.subtract(seen, known)?;
        if fresh == EMPTY {
            return Ok(());
        }
        let levels = factor.levels.clone();
        let vectors = self.vectors(fresh, factor.asked)?;
        vectors.iter().try_for_each(|rest| {
            self.ask(group, index, &levels, &[&[value], &rest[..]].concat())
        })?;
        let factor = &mut self.relations[group].factors[index];
        factor.asked += vectors.len();
        factor
            .known
            .insert(value, self.diagrams.unite(known, fresh)?);
        Ok(())
    }

    fn ask(
        &mut self,
        group: usize,
        index: usize,
        levels: &[u32],
        from: &[u32],
    ) -> std::result::Result<(), Stop> {
        self.load(levels, from);
        let mut moves = Moves::default();
        match &self.relations[group].parts {
            None => self.stepper.step(group, &self.scratch, &mut moves)?,
            Some(parts)
                if self
                    .stepper
                    .step_part(group, parts[index], &self.scratch, &mut moves) => {}
            Some(_) => return Err(Stop::Inseparable),
        }
        for (offer, writes) in moves.iter() {
            let mut to = from.to_vec();
            for &(slot, value) in writes {
                if let Some(at) =
                    self.level_of[slot].and_then(|level| levels.binary_search(&level).ok())
                {
                    to[at] = self.values[levels[at] as usize].insert_full(value).0 as u32;
                }
            }
            self.add_move(group, index, Direction::Forwards, offer.raw(), [from, &to])?;
        }
        Ok(())
    }

    fn add_move(
        &mut self,
        group: usize,
        index: usize,
        direction: Direction,
        offer: u32,
        [from, to]: [&[u32]; 2],
    ) -> Result<()> {
        let factor = &mut self.relations[group].factors[index];
        let steps = (1..from.len())
            .flat_map(|at| [(factor.levels[at], from[at]), (factor.levels[at], to[at])]);
        let rest = self.diagrams.path(steps)?;
        let branches = factor.branches[direction as usize]
            .entry(from[0])
            .or_default();
        // Sorted, so that a value with many ways on costs no more for each than one with few.
        match branches.binary_search_by_key(&(offer, to[0]), |branch| (branch.offer, branch.to)) {
            Ok(at) => branches[at].rest = self.diagrams.unite(branches[at].rest, rest)?,
            Err(at) => branches.insert(
                at,
                Branch {
                    offer,
                    to: to[0],
                    rest,
                },
            ),
        }
        Ok(())
    }

    /// Turns every relation round, once all of them are known.
    pub(super) fn invert(&mut self) -> Result<()> {
        for group in 0..self.relations.len() {
            for index in 0..self.relations[group].factors.len() {
                for (value, branch) in self.relations[group].factors[index].branches[0]
                    .clone()
                    .into_iter()
                    .flat_map(|(value, own)| own.into_iter().map(move |branch| (value, branch)))
                {
                    for rest in self.diagrams.paths(branch.rest).collect::<Vec<_>>() {
                        let side = |first: u32, skipped: usize| {
                            [first]
                                .into_iter()
                                .chain(rest.iter().copied().skip(skipped).step_by(2))
                                .collect::<Vec<_>>()
                        };
                        self.add_move(
                            group,
                            index,
                            Direction::Backwards,
                            branch.offer,
                            [&side(branch.to, 1), &side(value, 0)],
                        )?;
                    }
                }
            }
        }
        Ok(())
    }
}
