//! Single steps from sets of states.
//!
//! A group acts on the nodes of its top level, and stops at its last. `follow` does that for rules,
//! and `fire` for relations. Results can be kept within a *bound*, which is walked along with them.

use alesia_formats::Result;

use super::diagrams::{ANYWHERE, Branch, EMPTY, END, NodeId, at_level};
use super::space::Space;
use super::task::Task;

impl Space<'_> {
    /// The targets, or the sources, of all groups at or below the level of a node.
    pub(super) fn step(&mut self, task: &Task, node: NodeId, bound: NodeId) -> Result<NodeId> {
        if node <= END || bound == EMPTY {
            return Ok(EMPTY);
        }
        let key = task.apply.on_two(node, bound);
        if let Some(known) = self.diagrams.recall(key) {
            return Ok(known);
        }
        let (level, base) = (self.diagrams.level(node), self.diagrams.pending.len());
        for index in 0..self.diagrams.degree(node) {
            // First the groups that lie below, and leave this level as it is.
            let branch = self.diagrams.branch(node, index);
            let mut next = self.diagrams.first_within(bound, branch.low, branch.high);
            while let Some(part) = next {
                let below = at_level(level, || self.step(task, branch.child, part.child))?;
                self.diagrams.push(part.leading_to(below));
                next = self.diagrams.next_within(bound, part, branch.high);
            }
            self.fire_all(task, level, branch, bound)?;
        }
        let result = self.diagrams.make_merged(level, base)?;
        if self.is_learning {
            let branches = self.diagrams.branches_of(result).iter();
            self.check_width(level, branches.map(|branch| branch.width()).sum())?;
        }
        Ok(self.diagrams.remember(key, result))
    }

    /// Pushes the branches that the groups whose top is at a level make of one branch there.
    pub(super) fn fire_all(
        &mut self,
        task: &Task,
        level: u32,
        branch: Branch,
        bound: NodeId,
    ) -> Result<()> {
        let link = task.links.get(task.links.top(level));
        for arm in link.arms_for(branch.low, branch.high) {
            self.take_arm(task, arm, branch, bound)?;
        }
        for index in 0..self.groups_at(level, task.query.tier).len() {
            let group = self.groups_at(level, task.query.tier)[index];
            self.fire_group(task, group, branch, bound)?;
        }
        Ok(())
    }

    /// The vectors of a node from which no group at or below its level has a transition. The task is
    /// one for sources. From the bottom up, ever fewer are left for the groups to be tried on.
    pub(super) fn sinks(&mut self, task: &Task, node: NodeId) -> Result<NodeId> {
        if node <= END {
            return Ok(node);
        }
        let key = task.sinks.on_one(node);
        if let Some(known) = self.diagrams.recall(key) {
            return Ok(known);
        }
        let (level, base) = (self.diagrams.level(node), self.diagrams.pending.len());
        for index in 0..self.diagrams.degree(node) {
            let branch = self.diagrams.branch(node, index);
            let below = at_level(level, || self.sinks(task, branch.child))?;
            self.diagrams.push(branch.leading_to(below));
        }
        let left = self.diagrams.make(level, base)?;
        for index in 0..self.diagrams.degree(left) {
            self.fire_all(task, level, self.diagrams.branch(left, index), ANYWHERE)?;
        }
        let moving = self.diagrams.make_merged(level, base)?;
        let result = self.diagrams.subtract(left, moving)?;
        Ok(self.diagrams.remember(key, result))
    }

    /// Fails if a node of reachable states has more values than there may be states.
    #[inline]
    pub(super) fn check_width(&self, level: u32, values: u64) -> Result<()> {
        let limits = self.diagrams.limits;
        if limits.states.is_none_or(|most| values <= most as u64) {
            return Ok(());
        }
        let checked = limits.check(values as usize, 0);
        checked.map_err(|limit| self.levels.with_growth(limit, level, values, self.model))
    }
}
