//! Images, pre-images and saturation (Ciardo, Lüttgen and Siminiceanu; automatic as in Hamez,
//! Thierry-Mieg and Kordon).
//!
//! A group acts on the nodes of its top level, and stops at its last. A node is *saturated* if no
//! group at or below its level adds to it. Saturation builds no other kind, from the bottom up, and so
//! never meets the large diagrams that lie halfway through a breadth-first search. It rests on these:
//!
//! 1. The children of a saturated node are saturated, and so is the union of two such nodes.
//! 2. A group is fired only on saturated children, and each node that it makes on its way down is
//!    saturated before it is used. So only the level in hand is ever short of its fixpoint.
//!
//! Results can be kept within a *bound*, which is walked along with them (Zhao and Ciardo). A node
//! is then saturated within its bound, which is why that is in every key of the cache.

use std::collections::{BTreeMap, VecDeque};

use alesia_base::stack::deep;
use alesia_formats::Result;

use super::Direction;
use super::cache::Operation;
use super::diagrams::{Branch, Diagrams, EMPTY, END, NodeId};
use super::learn::{Fired, Stop};
use super::relation::{FactorId, Relation, TopMove};
use super::space::{Space, Tier};

/// In place of a bound: there is none.
pub(super) const ANYWHERE: NodeId = NodeId::MAX;

/// How far transitions are followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Extent {
    /// Not at all: the result is the states that have one.
    Sources,
    OneStep,
    Saturation,
}

/// What is to be computed of a set of states.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Query {
    pub direction: Direction,
    pub extent: Extent,
    /// The groups that are fired.
    pub tier: Tier,
    /// Which labels may be taken, unless all may.
    pub labels: Option<Vec<bool>>,
}

/// Under which the results of one query are cached.
#[derive(Clone, Copy)]
pub(super) struct Operations {
    apply: Operation,
    saturate: Operation,
    /// The last factor of every group does the same with a relation, so all share this.
    fire_last_factor: Operation,
}

impl Operations {
    pub(super) fn new(diagrams: &mut Diagrams) -> Self {
        Self {
            apply: diagrams.new_operation(),
            saturate: diagrams.new_operation(),
            fire_last_factor: diagrams.new_operation(),
        }
    }
}

/// A query under way.
pub(super) struct Task {
    pub query: Query,
    pub operations: Operations,
}

impl Task {
    fn saturates(&self) -> bool {
        self.query.extent == Extent::Saturation
    }

    /// The value that the result has where a transition goes from one to another.
    fn result_value(&self, from: u32, to: u32) -> u32 {
        if self.query.extent == Extent::Sources {
            from
        } else {
            to
        }
    }
}

/// How far a transition has come.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Stage {
    /// The factor in hand.
    pub factor: FactorId,
    /// What the first factor has offered.
    pub offer: u32,
}

/// A stage, and the operation that stands for it in one task.
#[derive(Clone, Copy)]
struct Firing {
    stage: Stage,
    operation: Operation,
}

/// What follows a value in a node that is being saturated.
struct Reached {
    child: NodeId,
    /// Whether the value is in the queue. If not, the groups have been fired on this very child, or
    /// are being fired on it.
    is_queued: bool,
}

impl Space<'_> {
    #[inline]
    fn bound_below(&self, bound: NodeId, value: u32) -> NodeId {
        if bound == ANYWHERE {
            ANYWHERE
        } else {
            self.diagrams.child(bound, value)
        }
    }

    /// Does a task with all groups at or below the level of a node. For saturation the node must
    /// lie within the bound.
    pub(super) fn apply(&mut self, task: &Task, node: NodeId, bound: NodeId) -> Result<NodeId> {
        debug_assert!(!task.saturates() || node == EMPTY || bound != EMPTY);
        if node <= END || bound == EMPTY {
            return Ok(if task.saturates() { node } else { EMPTY });
        }
        let key = task.operations.apply.on_two(node, bound);
        if let Some(known) = self.diagrams.recall(key) {
            return Ok(known);
        }
        let level = self.diagrams.level(node);
        let tier = task.query.tier;
        let base = self.diagrams.pending.len();
        for at in self.diagrams.span(node) {
            // First the groups that lie below, and leave this level as it is.
            let branch @ Branch { value, child } = self.diagrams.branches[at];
            let below = deep(|| self.apply(task, child, self.bound_below(bound, value)))?;
            self.diagrams.push(value, below);
            // Then those of this level, unless they are to be fired up to a fixpoint afterwards.
            if !task.saturates() {
                for index in 0..self.groups_at(level, tier).len() {
                    self.fire_group(task, self.groups_at(level, tier)[index], branch, bound)?;
                }
            }
        }
        let result = self.finish(task, level, base, bound)?;
        Ok(self.diagrams.remember(key, result))
    }

    /// The node of the pending branches, saturated if that is the task. Their children are so already.
    fn finish(&mut self, task: &Task, level: u32, base: usize, bound: NodeId) -> Result<NodeId> {
        let node = self.diagrams.make_merged(level, base)?;
        if !task.saturates() || node == EMPTY || self.groups_at(level, task.query.tier).is_empty() {
            return Ok(node);
        }
        let operation = task.operations.saturate;
        let key = operation.on_two(node, bound);
        if let Some(known) = self.diagrams.recall(key) {
            return Ok(known);
        }
        let result = self.saturate(task, node, bound)?;
        // A saturated node is its own saturation.
        let own_key = operation.on_two(result, bound);
        self.diagrams.remember(own_key, result);
        Ok(self.diagrams.remember(key, result))
    }

    /// Fires the groups of a node's level until they add nothing. Its children are saturated.
    fn saturate(&mut self, task: &Task, node: NodeId, bound: NodeId) -> Result<NodeId> {
        let (level, tier) = (self.diagrams.level(node), task.query.tier);
        let base = self.diagrams.pending.len();
        let queued = |&Branch { value, child }| {
            let is_queued = true;
            (value, Reached { child, is_queued })
        };
        let branches = self.diagrams.branches_of(node);
        let mut reached: BTreeMap<u32, Reached> = branches.iter().map(queued).collect();
        let mut queue: VecDeque<u32> = reached.keys().copied().collect();
        while let Some(value) = queue.pop_front() {
            let own = reached.get_mut(&value).expect("it was reached");
            debug_assert!(own.is_queued);
            own.is_queued = false;
            for index in 0..self.groups_at(level, tier).len() {
                // Each group starts from all that those before it have added.
                let child = reached[&value].child;
                let group = self.groups_at(level, tier)[index];
                self.fire_group(task, group, Branch { value, child }, bound)?;
                self.absorb_pending(base, &mut reached, &mut queue)?;
            }
        }
        debug_assert!(reached.values().all(|own| !own.is_queued));
        for (value, own) in reached {
            self.diagrams.push(value, own.child);
        }
        self.diagrams.make(level, base)
    }

    /// Moves the pending branches from `base` on into `reached`, and queues each value that gains.
    #[inline]
    fn absorb_pending(
        &mut self,
        base: usize,
        reached: &mut BTreeMap<u32, Reached>,
        queue: &mut VecDeque<u32>,
    ) -> Result<()> {
        while self.diagrams.pending.len() > base
            && let Some(Branch { value, child }) = self.diagrams.pending.pop()
        {
            let known = reached.entry(value).or_insert(Reached {
                child: EMPTY,
                is_queued: false,
            });
            let united = self.diagrams.unite(known.child, child)?;
            if united != known.child && !known.is_queued {
                known.is_queued = true;
                queue.push_back(value);
            }
            known.child = united;
        }
        Ok(())
    }

    /// Pushes the branches that a group makes of one branch at its top level.
    fn fire_group(
        &mut self,
        task: &Task,
        group: usize,
        branch: Branch,
        bound: NodeId,
    ) -> Result<()> {
        let base = self.diagrams.pending.len();
        match self.fire_factor(task, FactorId::first_of(group), None, branch, bound) {
            Ok(()) => Ok(()),
            Err(Stop::Failed(error)) => Err(error),
            Err(Stop::Inseparable) => {
                // What the parts have led to so far is reachable, and stays. Their moves are dropped.
                self.diagrams.pending.truncate(base);
                let declared = &self.model.groups()[group];
                let whole = Relation::whole(declared, &mut self.levels, &mut self.diagrams);
                debug_assert_eq!(whole.top(), self.relations[group].top());
                self.relations[group] = whole;
                self.has_relearned = true;
                self.fire_group(task, group, branch, bound)
            }
        }
    }

    /// Pushes the branches that a factor, and those after it, make of one branch at its top level.
    /// The first factor chooses an offer, and for the others that is `agreed`.
    fn fire_factor(
        &mut self,
        task: &Task,
        factor: FactorId,
        agreed: Option<u32>,
        branch: Branch,
        bound: NodeId,
    ) -> Fired<()> {
        debug_assert_eq!(agreed.is_some(), factor.index > 0);
        if self.is_learning {
            self.learn(factor, branch)?;
        }
        let Branch { value, child } = branch;
        let direction = task.query.direction;
        // Only lower factors learn during this loop, so these moves keep their positions.
        let mut index = 0;
        while let Some(&next) = self.factor(factor).moves_from(value, direction).get(index) {
            let TopMove { offer, to, rest } = next;
            index += 1;
            let is_taken = match agreed {
                Some(agreed) => offer == agreed,
                None => self.allows(task, factor.group, offer)?,
            };
            if is_taken {
                let firing = self.firing(task, Stage { factor, offer });
                let below = self.fire(task, firing, child, rest, self.bound_below(bound, to))?;
                self.diagrams.push(task.result_value(value, to), below);
            }
        }
        Ok(())
    }

    #[inline]
    fn allows(&mut self, task: &Task, group: usize, offer: u32) -> Result<bool> {
        let Some(labels) = &task.query.labels else {
            return Ok(true);
        };
        let label = self.label(group, offer)?;
        Ok(labels.get(label.index()) == Some(&true))
    }

    #[inline]
    fn firing(&mut self, task: &Task, stage: Stage) -> Firing {
        let operation = if self.top_of_next(stage.factor).is_none() {
            task.operations.fire_last_factor
        } else {
            let known = self.stages.entry((task.operations.apply, stage));
            *known.or_insert_with(|| self.diagrams.new_operation())
        };
        Firing { stage, operation }
    }

    /// Applies the rest of a factor's relation to a node, and then the factors after it.
    fn fire(
        &mut self,
        task: &Task,
        firing: Firing,
        node: NodeId,
        relation: NodeId,
        bound: NodeId,
    ) -> Fired<NodeId> {
        debug_assert!(node != EMPTY && relation != EMPTY);
        if bound == EMPTY {
            return Ok(EMPTY);
        }
        let Stage { factor, offer } = firing.stage;
        let mut next_top = None;
        if relation == END {
            next_top = self.top_of_next(factor);
            if next_top.is_none() {
                return Ok(self.below_the_group(task, node, bound)?);
            }
        }
        let key = firing.operation.on_three(node, bound, relation);
        if let Some(known) = self.diagrams.recall(key) {
            return Ok(known);
        }
        let level = self.diagrams.level(node);
        let base = self.diagrams.pending.len();
        deep(|| -> Fired<()> {
            for at in self.diagrams.span(node) {
                let branch @ Branch { value, child } = self.diagrams.branches[at];
                if next_top == Some(level) {
                    self.fire_factor(task, factor.next(), Some(offer), branch, bound)?;
                } else if self.diagrams.level(relation) > level {
                    // The group does not touch this level.
                    let bound = self.bound_below(bound, value);
                    let below = self.fire(task, firing, child, relation, bound)?;
                    self.diagrams.push(value, below);
                } else {
                    // The relation has the value before, and under that each value after.
                    for at in self.diagrams.span(self.diagrams.child(relation, value)) {
                        let after = self.diagrams.branches[at];
                        let bound = self.bound_below(bound, after.value);
                        let below = self.fire(task, firing, child, after.child, bound)?;
                        let value = task.result_value(value, after.value);
                        self.diagrams.push(value, below);
                    }
                }
            }
            Ok(())
        })?;
        let result = self.finish(task, level, base, bound)?;
        Ok(self.diagrams.remember(key, result))
    }

    /// What becomes of a node under the last level of the group that is fired.
    #[inline]
    fn below_the_group(&mut self, task: &Task, node: NodeId, bound: NodeId) -> Result<NodeId> {
        if bound == ANYWHERE {
            return Ok(node);
        }
        let kept = self.diagrams.intersect(node, bound)?;
        if task.saturates() {
            // It is saturated within the bound of the source, and that of the target may be another.
            self.apply(task, kept, bound)
        } else {
            Ok(kept)
        }
    }
}
