//! Counts the transitions between reachable states, each once, though several groups may have it.
//!
//! They are united in one diagram, whose values stand for a [`Change`]. The label is written at the
//! last level that changes, below which the diagram is simply that of the sources. So a transition
//! has one vector, whichever group it comes from. Loops change no level, so they are kept beside
//! that diagram, as a set of sources for each label.

use std::collections::BTreeMap;
use std::rc::Rc;

use alesia_base::stack::deep;
use alesia_formats::{Label, Result};
use indexmap::IndexSet;
use num_bigint::BigUint;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Direction::Forwards;
use super::diagrams::{Branch, EMPTY, END, NodeId};
use super::fire::Stage;
use super::relation::{FactorId, TopMove};
use super::space::{Space, Tier};

/// What a transition does at one level.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Change {
    from: u32,
    to: u32,
    /// Its label, if this is the last level that it changes.
    label: Option<Label>,
}

/// The transitions from a node.
#[derive(Default)]
struct Transitions {
    moving: NodeId,
    /// For each label, the sources of its loops.
    loops: BTreeMap<Label, NodeId>,
}

/// The transitions of one label from a node, or the branches that those will be made of.
#[derive(Clone, Copy, Default)]
struct Split<T> {
    /// Those that change a level.
    moving: T,
    /// The sources of the others.
    still: T,
}

/// What is left to do of a transition: a relation, and the factors after it, on a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Remainder {
    stage: Stage,
    node: NodeId,
    relation: NodeId,
}

struct Counter<'a, 'b> {
    space: &'a mut Space<'b>,
    tier: Tier,
    changes: IndexSet<Change, FxBuildHasher>,
    transitions: FxHashMap<NodeId, Rc<Transitions>>,
    splits: FxHashMap<Remainder, Split<NodeId>>,
}

impl Space<'_> {
    /// The exact number of transitions.
    pub fn count_transitions(&mut self) -> Result<BigUint> {
        let mut total = self.count_in(Tier::Ordinary, self.reachable.id())?;
        // These states have no ordinary transition, so none is counted twice.
        if let Some(stalled) = &self.stalled {
            total += self.count_in(Tier::LastResort, stalled.id())?;
        }
        Ok(total)
    }

    fn count_in(&mut self, tier: Tier, sources: NodeId) -> Result<BigUint> {
        let transitions = Counter::new(self, tier).transitions(sources)?;
        let mut total = self.diagrams.count_node(transitions.moving);
        for &sources in transitions.loops.values() {
            total += self.diagrams.count_node(sources);
        }
        Ok(total)
    }
}

impl<'a, 'b> Counter<'a, 'b> {
    fn new(space: &'a mut Space<'b>, tier: Tier) -> Self {
        Self {
            space,
            tier,
            changes: IndexSet::default(),
            transitions: FxHashMap::default(),
            splits: FxHashMap::default(),
        }
    }

    fn make(&mut self, level: u32, branches: Vec<Branch>) -> Result<NodeId> {
        let diagrams = &mut self.space.diagrams;
        let base = diagrams.pending.len();
        for Branch { value, child } in branches {
            diagrams.push(value, child);
        }
        diagrams.make_merged(level, base)
    }

    fn add_change(&mut self, branches: &mut Vec<Branch>, change: Change, child: NodeId) {
        if child != EMPTY {
            let value = self.changes.insert_full(change).0 as u32;
            branches.push(Branch { value, child });
        }
    }

    /// The transitions of the groups at and below the level of a node.
    fn transitions(&mut self, node: NodeId) -> Result<Rc<Transitions>> {
        if node <= END || self.transitions.contains_key(&node) {
            return Ok(Rc::clone(self.transitions.entry(node).or_default()));
        }
        let level = self.space.diagrams.level(node);
        let mut moving = Vec::new();
        let mut loops = BTreeMap::<Label, Vec<Branch>>::new();
        for at in self.space.diagrams.span(node) {
            // The groups that lie below leave this level as it is.
            let branch @ Branch { value, child } = self.space.diagrams.branches[at];
            let below = deep(|| self.transitions(child))?;
            let unchanged = Change {
                from: value,
                to: value,
                label: None,
            };
            self.add_change(&mut moving, unchanged, below.moving);
            for (&label, &child) in &below.loops {
                let own = loops.entry(label).or_default();
                own.push(Branch { value, child });
            }
            for index in 0..self.space.groups_at(level, self.tier).len() {
                let group = self.space.groups_at(level, self.tier)[index];
                self.add_group(group, branch, &mut moving, &mut loops)?;
            }
        }
        let mut transitions = Transitions::default();
        for (label, branches) in loops {
            transitions.loops.insert(label, self.make(level, branches)?);
        }
        transitions.moving = self.make(level, moving)?;
        let transitions = Rc::new(transitions);
        self.transitions.insert(node, Rc::clone(&transitions));
        Ok(transitions)
    }

    /// Adds the branches for the transitions of a group from one branch at its top level.
    fn add_group(
        &mut self,
        group: usize,
        branch: Branch,
        moving: &mut Vec<Branch>,
        loops: &mut BTreeMap<Label, Vec<Branch>>,
    ) -> Result<()> {
        let factor = FactorId::first_of(group);
        for TopMove { offer, to, rest } in self.moves_from(factor, branch.value) {
            let below = Remainder {
                stage: Stage { factor, offer },
                node: branch.child,
                relation: rest,
            };
            let mut own = Split::default();
            self.add_step(&mut own, branch.value, to, below)?;
            moving.append(&mut own.moving);
            // An offer has a label only if all factors can make it.
            if !own.still.is_empty() {
                let label = self.space.label(group, offer)?;
                loops.entry(label).or_default().append(&mut own.still);
            }
        }
        Ok(())
    }

    fn moves_from(&self, factor: FactorId, value: u32) -> Vec<TopMove> {
        let factor = self.space.factor(factor);
        factor.moves_from(value, Forwards).to_vec()
    }

    /// Adds the branches for the transitions that take one level from a value to another.
    fn add_step(
        &mut self,
        branches: &mut Split<Vec<Branch>>,
        from: u32,
        to: u32,
        below: Remainder,
    ) -> Result<()> {
        let Split { moving, still } = deep(|| self.split(below))?;
        let change = |label| Change { from, to, label };
        self.add_change(&mut branches.moving, change(None), moving);
        if still == EMPTY {
            return Ok(());
        }
        if from == to {
            branches.still.push(Branch {
                value: from,
                child: still,
            });
        } else {
            // Nothing changes below, so this is the last level that does.
            let Stage { factor, offer } = below.stage;
            let label = self.space.label(factor.group, offer)?;
            self.add_change(&mut branches.moving, change(Some(label)), still);
        }
        Ok(())
    }

    /// Walks a node and a relation together, as firing does.
    fn split(&mut self, remainder: Remainder) -> Result<Split<NodeId>> {
        let (node, Stage { factor, offer }) = (remainder.node, remainder.stage);
        let mut next_top = None;
        if remainder.relation == END {
            next_top = self.space.top_of_next(factor);
            if next_top.is_none() {
                return Ok(Split {
                    moving: EMPTY,
                    still: node,
                });
            }
        }
        if let Some(&known) = self.splits.get(&remainder) {
            return Ok(known);
        }
        let level = self.space.diagrams.level(node);
        let mut branches = Split::default();
        for at in self.space.diagrams.span(node) {
            let diagrams = &self.space.diagrams;
            let Branch { value, child } = diagrams.branches[at];
            let below = |factor, relation| Remainder {
                stage: Stage { factor, offer },
                node: child,
                relation,
            };
            if next_top == Some(level) {
                for own in self.moves_from(factor.next(), value) {
                    if own.offer == offer {
                        let below = below(factor.next(), own.rest);
                        self.add_step(&mut branches, value, own.to, below)?;
                    }
                }
            } else if diagrams.level(remainder.relation) > level {
                let below = below(factor, remainder.relation);
                self.add_step(&mut branches, value, value, below)?;
            } else {
                for at in diagrams.span(diagrams.child(remainder.relation, value)) {
                    let after = self.space.diagrams.branches[at];
                    let below = below(factor, after.child);
                    self.add_step(&mut branches, value, after.value, below)?;
                }
            }
        }
        let split = Split {
            moving: self.make(level, branches.moving)?,
            still: self.make(level, branches.still)?,
        };
        self.splits.insert(remainder, split);
        Ok(split)
    }
}
