//! Counts the transitions between reachable states, each once, though several groups may have it.
//!
//! They are united in one diagram, whose values stand for a value before and a value after. The
//! label is written at the last level that changes, below which the diagram is simply that of the
//! sources. Loops change no level, so they are kept beside it, as a set of sources for each label.

use std::collections::BTreeMap;
use std::rc::Rc;

use alesia_base::stack::deep;
use alesia_formats::{Label, Result};
use indexmap::IndexSet;
use num_bigint::BigUint;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::diagrams::{EMPTY, END, NodeId};
use super::space::Space;

/// The transitions of one label from a node: those that change a level, and the sources of the others.
type Split = (NodeId, NodeId);

/// The same for all labels.
#[derive(Default)]
struct All {
    moving: NodeId,
    loops: BTreeMap<Label, NodeId>,
}

/// A factor of a group, and the offer that is being made.
type Stage = (usize, usize, u32);

struct Counter<'a, 'b> {
    space: &'a mut Space<'b>,
    /// 1 for the groups of last resort, and 0 for the others.
    tier: usize,
    changes: IndexSet<(u32, u32, Option<Label>), FxBuildHasher>,
    all: FxHashMap<NodeId, Rc<All>>,
    splits: FxHashMap<(Stage, NodeId, NodeId), Split>,
}

/// The arcs of the nodes that are being made for one level.
#[derive(Default)]
struct Arcs {
    moving: Vec<(u32, NodeId)>,
    still: Vec<(u32, NodeId)>,
}

impl Space<'_> {
    /// The exact number of transitions.
    pub fn count_transitions(&mut self) -> Result<BigUint> {
        let mut total = BigUint::default();
        for (tier, sources) in [self.reachable.clone()]
            .into_iter()
            .chain(self.stalled.clone())
            .enumerate()
        {
            let all = Counter {
                space: self,
                tier,
                changes: IndexSet::default(),
                all: FxHashMap::default(),
                splits: FxHashMap::default(),
            }
            .all(sources.id())?;
            all.loops
                .values()
                .chain([&all.moving])
                .for_each(|&node| total += self.diagrams.count_node(node));
        }
        Ok(total)
    }
}

impl Counter<'_, '_> {
    fn make(&mut self, level: u32, arcs: Vec<(u32, NodeId)>) -> Result<NodeId> {
        let base = self.space.diagrams.pending.len();
        let diagrams = &mut self.space.diagrams;
        for (value, child) in arcs {
            diagrams.push(value, child);
        }
        diagrams.make_merged(level, base)
    }

    fn add_moving(
        &mut self,
        arcs: &mut Vec<(u32, NodeId)>,
        change: (u32, u32, Option<Label>),
        below: NodeId,
    ) {
        arcs.extend((below != EMPTY).then(|| (self.changes.insert_full(change).0 as u32, below)));
    }

    /// The transitions of the groups at and below the level of a node.
    fn all(&mut self, node: NodeId) -> Result<Rc<All>> {
        if node <= END || self.all.contains_key(&node) {
            return Ok(self.all.entry(node).or_default().clone());
        }
        let level = self.space.diagrams.level(node);
        let mut moving = Vec::new();
        let mut loops = BTreeMap::<Label, Vec<_>>::new();
        for at in self.space.diagrams.span(node) {
            let (value, child) = self.space.diagrams.arcs[at];
            let below = deep(|| self.all(child))?;
            self.add_moving(&mut moving, (value, value, None), below.moving);
            below.loops.iter().for_each(|(&label, &sources)| {
                loops.entry(label).or_default().push((value, sources));
            });
            for group in self.space.groups_at[level as usize][self.tier].clone() {
                for branch in self.space.relations[group].factors[0].branches[0]
                    .get(&value)
                    .cloned()
                    .unwrap_or_default()
                {
                    let stage = (group, 0, branch.offer);
                    let mut arcs = Arcs::default();
                    self.step(stage, (value, branch.to), child, branch.rest, &mut arcs)?;
                    moving.append(&mut arcs.moving);
                    if !arcs.still.is_empty() {
                        loops
                            .entry(self.space.label(group, branch.offer)?)
                            .or_default()
                            .append(&mut arcs.still);
                    }
                }
            }
        }
        let loops = loops
            .into_iter()
            .map(|(label, arcs)| Ok((label, self.make(level, arcs)?)))
            .collect::<Result<_>>()?;
        let all = Rc::new(All {
            moving: self.make(level, moving)?,
            loops,
        });
        self.all.insert(node, all.clone());
        Ok(all)
    }

    /// Adds the arcs for the transitions that take one level from a value to another.
    fn step(
        &mut self,
        stage: Stage,
        (from, to): (u32, u32),
        child: NodeId,
        rest: NodeId,
        arcs: &mut Arcs,
    ) -> Result<()> {
        let (moving, still) = deep(|| self.split(stage, child, rest))?;
        self.add_moving(&mut arcs.moving, (from, to, None), moving);
        if still != EMPTY && from == to {
            arcs.still.push((from, still));
        } else if still != EMPTY {
            let label = self.space.label(stage.0, stage.2)?;
            self.add_moving(&mut arcs.moving, (from, to, Some(label)), still);
        }
        Ok(())
    }

    fn split(
        &mut self,
        stage @ (group, factor, offer): Stage,
        node: NodeId,
        relation: NodeId,
    ) -> Result<Split> {
        let next = self.space.relations[group]
            .factors
            .get(factor + 1)
            .filter(|_| relation == END)
            .map(|factor| factor.levels[0]);
        if relation == END && next.is_none() {
            return Ok((EMPTY, node));
        } else if let Some(&known) = self.splits.get(&(stage, node, relation)) {
            return Ok(known);
        }
        let level = self.space.diagrams.level(node);
        let mut arcs = Arcs::default();
        for at in self.space.diagrams.span(node) {
            let diagrams = &self.space.diagrams;
            let (value, child) = self.space.diagrams.arcs[at];
            let (stage, ways): (Stage, Vec<(u32, NodeId)>) = if next == Some(level) {
                let branches = self.space.relations[group].factors[factor + 1].branches[0]
                    .get(&value)
                    .into_iter()
                    .flatten();
                (
                    (group, factor + 1, offer),
                    branches
                        .filter(|branch| branch.offer == offer)
                        .map(|branch| (branch.to, branch.rest))
                        .collect(),
                )
            } else if diagrams.level(relation) > level {
                (stage, vec![(value, relation)])
            } else {
                (
                    stage,
                    diagrams.arcs[diagrams.span(diagrams.child(relation, value))].to_vec(),
                )
            };
            ways.into_iter()
                .try_for_each(|(to, rest)| self.step(stage, (value, to), child, rest, &mut arcs))?;
        }
        let split = (
            self.make(level, arcs.moving)?,
            self.make(level, arcs.still)?,
        );
        self.splits.insert((stage, node, relation), split);
        Ok(split)
    }
}
