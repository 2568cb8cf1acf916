//! Applies the relation of a group that is learned, one value at a time.

use alesia_formats::Result;

use super::Direction::Forwards;
use super::cache::Operation;
use super::diagrams::{ANYWHERE, Branch, EMPTY, END, NodeId, at_level};
use super::learn::{Fired, Stop};
use super::relation::{FactorId, Relation, TopMove};
use super::space::Space;
use super::task::Task;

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

impl Space<'_> {
    #[inline]
    fn bound_below(&self, bound: NodeId, value: u32) -> NodeId {
        if bound == ANYWHERE {
            ANYWHERE
        } else {
            self.diagrams.child(bound, value)
        }
    }

    /// Pushes the branches that a group makes of one branch at its top level.
    pub(super) fn fire_group(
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
                let whole = Relation::whole(declared, &mut self.levels, &mut self.diagrams)?;
                debug_assert_eq!(whole.top(), self.relation(group).top());
                self.relations[group] = Some(whole);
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
        let own = self.factor(factor);
        let mut values = branch.values();
        if let Some(guard) = own.guard
            && guard.level == own.top()
            && task.query.direction == Forwards
        {
            values = branch.low.max(guard.value)..=branch.high.min(guard.value);
        }
        for value in values {
            if self.is_learning {
                self.learn(factor, value, branch.child)?;
            }
            self.fire_moves(
                task,
                factor,
                agreed,
                Branch::single(value, branch.child),
                bound,
            )?;
        }
        Ok(())
    }

    /// The same for a branch of one value, about which nothing is left to learn.
    #[inline]
    fn fire_moves(
        &mut self,
        task: &Task,
        factor: FactorId,
        agreed: Option<u32>,
        branch: Branch,
        bound: NodeId,
    ) -> Fired<()> {
        let (value, child) = (branch.low, branch.child);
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
                let value = task.result_value(value, to);
                self.diagrams.push(Branch::single(value, below));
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
            task.fire_last_factor
        } else {
            let known = self.stages.entry((task.apply, stage));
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
                return Ok(self.diagrams.keep_within(node, bound)?);
            }
        }
        let key = firing.operation.on_three(node, bound, relation);
        if let Some(known) = self.diagrams.recall(key) {
            return Ok(known);
        }
        let level = self.diagrams.level(node);
        let base = self.diagrams.pending.len();
        let result = at_level(level, || -> Fired<NodeId> {
            for index in 0..self.diagrams.degree(node) {
                let branch = self.diagrams.branch(node, index);
                if next_top == Some(level) {
                    self.fire_factor(task, factor.next(), Some(offer), branch, bound)?;
                } else if self.diagrams.level(relation) > level {
                    // The group does not touch this level.
                    let mut next = self.diagrams.first_within(bound, branch.low, branch.high);
                    while let Some(part) = next {
                        let below = self.fire(task, firing, branch.child, relation, part.child)?;
                        self.diagrams.push(part.leading_to(below));
                        next = self.diagrams.next_within(bound, part, branch.high);
                    }
                } else {
                    self.fire_level(task, firing, branch, relation, bound)?;
                }
            }
            Ok(self.diagrams.make_merged(level, base)?)
        })?;
        Ok(self.diagrams.remember(key, result))
    }

    /// Pushes the branches that a relation makes of one branch at its level. The relation has the
    /// values before, and under those the values after.
    #[inline]
    fn fire_level(
        &mut self,
        task: &Task,
        firing: Firing,
        branch: Branch,
        relation: NodeId,
        bound: NodeId,
    ) -> Fired<()> {
        let mut next = self
            .diagrams
            .first_within(relation, branch.low, branch.high);
        while let Some(before) = next {
            for index in 0..self.diagrams.degree(before.child) {
                let after = self.diagrams.branch(before.child, index);
                let mut next = self.diagrams.first_within(bound, after.low, after.high);
                while let Some(part) = next {
                    let below = self.fire(task, firing, branch.child, after.child, part.child)?;
                    let values = task.result_value(before, part);
                    self.diagrams.push(values.leading_to(below));
                    next = self.diagrams.next_within(bound, part, after.high);
                }
            }
            next = self.diagrams.next_within(relation, before, branch.high);
        }
        Ok(())
    }
}
