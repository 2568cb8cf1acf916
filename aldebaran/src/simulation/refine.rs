//! Refines a partition of the states, and with it the *row* of each block: the states that may
//! still simulate its members.
//!
//! The one operation takes a row, a label, and the preimage S of the row by the label. Whoever simulates a
//! state of S is in S. So a block with such a step into the row's block is split into its states in S and the
//! others, and the row of the former is narrowed to S.
//!
//! The invariants: a row holds its own block, and with any state all that simulate it. For each step
//! `p -a-> q` inside the level in hand, the row of p lies in the preimage of q's by `a`, or q's block is
//! *stale*. So once none is stale, the rows are a simulation, and by the first invariant the greatest.
//!
//! Levels are taken from the sinks up. The steps that leave a level lead to rows that are final, and
//! are looked at once. So an acyclic part takes one pass, and a row is freed once its predecessors are done.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use alesia_formats::{Graph, Label, Limits, Result, State};

use super::levels::levels;
use super::preimage::Preimages;
use super::set::Set;
use crate::partition::{Block, Partition};

/// The preimages that are worked out together.
const BATCH: usize = 256;
/// Stands for the block of all states, whose preimage by a label is the states that have the label.
const ANYWHERE: u32 = u32::MAX;

#[derive(Clone)]
pub(crate) struct Row {
    pub set: Arc<Set>,
    /// The last constraint that narrowed it, if they are kept.
    pub last: Option<u32>,
}

/// A narrowing of a row: to the states that have a step with a label into another row, as that was then.
pub(crate) struct Constraint {
    pub label: Label,
    pub operand: Row,
    /// The one before it on the same row.
    pub previous: Option<u32>,
    /// It is above the depth of every constraint of the operand.
    pub depth: u32,
    /// The greatest depth of this one and those before it.
    deepest: u32,
}

/// A transition, as a demand on the row of its source.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Demand {
    label: Label,
    /// The block of its target.
    block: u32,
    source: State,
}

pub(crate) struct Preorder<'a> {
    graph: &'a Graph,
    limits: Limits,
    preimages: Preimages,
    levels: Vec<u32>,
    /// The level in hand, or the next. Each level starts as the block with its number.
    level: u32,
    /// For each level, the blocks whose rows no higher one needs.
    expiring: Vec<Vec<u32>>,
    partition: Partition,
    /// The row of all states.
    everything: Row,
    rows: Vec<Row>,
    is_stale: Vec<bool>,
    /// The stale blocks with the sizes of their rows, and entries that are outdated.
    stale: BinaryHeap<Reverse<(usize, u32)>>,
    /// For each block, the number of the last preimage that it was narrowed to.
    narrowed_by: Vec<usize>,
    preimages_taken: usize,
    /// If this is kept, so are all rows.
    constraints: Option<Vec<Constraint>>,
}

impl<'a> Preorder<'a> {
    /// Reasons take memory, and are kept only if they are `wanted`.
    pub(crate) fn new(graph: &'a Graph, limits: Limits, reasons_wanted: bool) -> Self {
        let levels = levels(graph);
        let partition = Partition::new(levels.clone());
        let count = partition.blocks.len();
        let everything = Row {
            set: Arc::new(Set::of_all(graph.state_count())),
            last: None,
        };
        Self {
            graph,
            limits,
            preimages: Preimages::new(graph),
            levels,
            level: 0,
            expiring: vec![Vec::new(); count],
            partition,
            rows: vec![everything.clone(); count],
            everything,
            is_stale: vec![false; count],
            stale: BinaryHeap::new(),
            narrowed_by: vec![0; count],
            preimages_taken: 0,
            constraints: if reasons_wanted {
                Some(Vec::new())
            } else {
                None
            },
        }
    }

    pub(crate) fn row(&self, state: State) -> &Row {
        &self.rows[self.partition.classes[state.index()] as usize]
    }

    /// Those that may simulate a state. That is exact for the level just settled and its successors.
    pub(super) fn simulators(&self, state: State) -> &Set {
        &self.row(state).set
    }

    pub(super) fn simulates(&self, big: State, little: State) -> bool {
        self.simulators(little).contains(big)
    }

    pub(crate) fn constraints(&self) -> &[Constraint] {
        self.constraints.as_deref().unwrap_or_default()
    }

    /// The first claim that is known to be false. A claim is a state and one that simulates it.
    pub(super) fn fallen(&self, claims: &[[State; 2]]) -> Option<usize> {
        claims
            .iter()
            .position(|&[little, big]| !self.simulates(big, little))
    }

    /// Makes the rows of one more level final, and returns its states. If a claim falls it stops
    /// short, and must not be called again.
    pub(super) fn settle_next_level(
        &mut self,
        claims: &[[State; 2]],
    ) -> Result<Option<Vec<State>>> {
        if self.level as usize == self.expiring.len() {
            return Ok(None);
        }
        self.free_rows();
        let first_new = self.rows.len() as u32;
        let states = self.members(self.level).to_vec();
        let mut demands = Vec::new();
        for &source in &states {
            for edge in self.graph.edges(source) {
                let block = if self.is_in_level(edge.target) {
                    ANYWHERE
                } else {
                    self.partition.classes[edge.target.index()]
                };
                let label = edge.label;
                demands.push(Demand {
                    label,
                    block,
                    source,
                });
            }
        }
        while !demands.is_empty() && self.fallen(claims).is_none() {
            self.meet(&mut demands)?;
            self.take_stale(&mut demands);
        }
        for block in (first_new..self.rows.len() as u32).chain([self.level]) {
            self.set_expiry(block);
        }
        self.level += 1;
        Ok(Some(states))
    }

    fn members(&self, block: u32) -> &[State] {
        &self.partition.order[self.partition.blocks[block as usize].range()]
    }

    fn is_in_level(&self, state: State) -> bool {
        self.levels[state.index()] == self.level
    }

    fn set_expiry(&mut self, block: u32) {
        let mut last = self.level;
        for &member in self.members(block) {
            for back in self.preimages.incoming(member) {
                last = last.max(self.levels[back.target.index()]);
            }
        }
        self.expiring[last as usize].push(block);
    }

    /// Frees the rows that only the levels so far needed.
    fn free_rows(&mut self) {
        if self.level > 0 && self.constraints.is_none() {
            for block in std::mem::take(&mut self.expiring[self.level as usize - 1]) {
                self.rows[block as usize] = self.everything.clone();
            }
        }
    }

    /// Replaces `demands` by those of the steps into some stale blocks, if there are any such steps.
    /// The smallest rows go first: they are the cheapest, and narrow others most.
    fn take_stale(&mut self, demands: &mut Vec<Demand>) {
        demands.clear();
        let mut taken = 0;
        let mut first_is_list = false;
        while taken < BATCH
            && let Some(&Reverse((size, block))) = self.stale.peek()
        {
            let set = &self.rows[block as usize].set;
            let is_current = self.is_stale[block as usize] && size == set.len();
            // Large rows wait, since the small ones may yet narrow them.
            if is_current && first_is_list && set.as_list().is_none() {
                break;
            }
            self.stale.pop();
            if !is_current {
                continue;
            }
            self.is_stale[block as usize] = false;
            let before = demands.len();
            for &member in self.members(block) {
                for back in self.preimages.incoming(member) {
                    if self.is_in_level(back.target) {
                        demands.push(Demand {
                            label: back.label,
                            block,
                            source: back.target,
                        });
                    }
                }
            }
            if demands.len() > before {
                first_is_list |= set.as_list().is_some();
                taken += 1;
            }
        }
    }

    /// Narrows the rows of the sources of some demands.
    fn meet(&mut self, demands: &mut [Demand]) -> Result<()> {
        demands.sort_unstable();
        // Each takes its operand now. A block that is split later may no longer hold all its targets.
        let mut alike: Vec<(&[Demand], Row)> = Vec::new();
        for same in
            demands.chunk_by(|left, right| (left.label, left.block) == (right.label, right.block))
        {
            let operand = match same[0].block {
                ANYWHERE => &self.everything,
                block => &self.rows[block as usize],
            };
            alike.push((same, operand.clone()));
        }
        for batch in alike.chunks(BATCH) {
            self.limits.check(0, 0).map_err(|limit| {
                let states = self.graph.state_count();
                limit.hint(format!(
                    "simulation may need a bit for each pair of {states} classes"
                ))
            })?;
            let questions: Vec<(Label, &Set)> = batch
                .iter()
                .map(|(same, operand)| (same[0].label, &*operand.set))
                .collect();
            for ((same, operand), preimage) in batch.iter().zip(self.preimages.of_each(&questions))
            {
                self.preimages_taken += 1;
                for demand in *same {
                    self.narrow(*demand, operand, &preimage);
                }
            }
        }
        Ok(())
    }

    /// Narrows the row of a demand's source to a preimage, for all of its block that are in that.
    fn narrow(&mut self, demand: Demand, operand: &Row, preimage: &Set) {
        debug_assert!(preimage.contains(demand.source));
        let old = self.partition.classes[demand.source.index()];
        if self.narrowed_by[old as usize] == self.preimages_taken {
            return;
        }
        self.narrowed_by[old as usize] = self.preimages_taken;
        let Some(set) = self.rows[old as usize].set.narrowed_to(preimage) else {
            return;
        };
        let block = self.split(old, &set);
        self.stale.push(Reverse((set.len(), block)));
        self.is_stale[block as usize] = true;
        self.rows[block as usize] = Row {
            set: Arc::new(set),
            last: self.record(demand.label, operand, self.rows[old as usize].last),
        };
    }

    /// The block of those members of a block that are in a set. It is new unless they are all.
    fn split(&mut self, old: u32, set: &Set) -> u32 {
        let members = self.members(old);
        let inside: Vec<State> = match set.as_list() {
            Some(list) if list.len() < members.len() => {
                let is_member = |state: &&State| self.partition.classes[state.index()] == old;
                list.iter().filter(is_member).copied().collect()
            }
            _ => {
                let is_inside = |state: &&State| set.contains(**state);
                members.iter().filter(is_inside).copied().collect()
            }
        };
        if inside.len() == members.len() {
            return old;
        }
        for state in inside {
            self.partition.mark(state);
        }
        let rest = &mut self.partition.blocks[old as usize];
        let part = Block::unmarked(rest.start, rest.marked);
        rest.start = rest.marked;
        self.partition.add_block(part);
        self.rows.push(self.rows[old as usize].clone());
        self.is_stale.push(false);
        self.narrowed_by.push(self.preimages_taken);
        self.rows.len() as u32 - 1
    }

    fn record(&mut self, label: Label, operand: &Row, previous: Option<u32>) -> Option<u32> {
        let constraints = self.constraints.as_mut()?;
        let deepest = |last: Option<u32>| last.map_or(0, |last| constraints[last as usize].deepest);
        let depth = 1 + deepest(operand.last);
        let constraint = Constraint {
            label,
            operand: operand.clone(),
            previous,
            depth,
            deepest: depth.max(deepest(previous)),
        };
        constraints.push(constraint);
        Some(constraints.len() as u32 - 1)
    }
}
