//! Applies rules to whole ranges of values.

use alesia_formats::{Diagnostic, Result};

use super::diagrams::{BOTTOM, Branch, EMPTY, END, NodeId, at_level};
use super::functions::{Action, Function, Piece};
use super::links::{Arm, DONE, LinkId, NO_RULE};
use super::space::Space;
use super::task::Task;

impl Space<'_> {
    /// Applies what is left of some rules to a node.
    fn follow(&mut self, task: &Task, id: LinkId, node: NodeId, bound: NodeId) -> Result<NodeId> {
        let key = task.following(id).on_two(node, bound);
        if let Some(known) = self.diagrams.recall(key) {
            return Ok(known);
        }
        let (level, base) = (self.diagrams.level(node), self.diagrams.pending.len());
        let link = task.links.get(id);
        let result = at_level(level, || {
            for index in 0..self.diagrams.degree(node) {
                let branch = self.diagrams.branch(node, index);
                if link.level > level {
                    self.descend(task, id, branch, bound)?;
                    continue;
                }
                for arm in link.arms_for(branch.low, branch.high) {
                    self.take_arm(task, arm, branch, bound)?;
                }
                if link.others != NO_RULE {
                    self.descend(task, link.others, branch, bound)?;
                }
            }
            self.diagrams.make_merged(level, base)
        })?;
        Ok(self.diagrams.remember(key, result))
    }

    /// Pushes the values of a branch, with what some rules make of its child.
    #[inline]
    fn descend(&mut self, task: &Task, id: LinkId, branch: Branch, bound: NodeId) -> Result<()> {
        let mut next = self.diagrams.first_within(bound, branch.low, branch.high);
        while let Some(part) = next {
            let below = if id == DONE {
                self.diagrams.keep_within(branch.child, part.child)?
            } else {
                self.follow(task, id, branch.child, part.child)?
            };
            self.diagrams.push(part.leading_to(below));
            next = self.diagrams.next_within(bound, part, branch.high);
        }
        Ok(())
    }

    /// Pushes the branches that the rules of an arm make of one branch at its level.
    #[inline]
    pub(super) fn take_arm(
        &mut self,
        task: &Task,
        arm: &Arm,
        branch: Branch,
        bound: NodeId,
    ) -> Result<()> {
        self.for_each_piece(&arm.function, branch, |space, piece| {
            let child = branch.child;
            match piece.image() {
                Some((low, high)) => {
                    space.descend(task, arm.next, Branch { low, high, child }, bound)
                }
                None => space.doubt(task, arm, child),
            }
        })
    }

    /// Visits what a function does with the values of a branch.
    #[inline]
    pub(super) fn for_each_piece(
        &mut self,
        function: &Function,
        branch: Branch,
        mut visit: impl FnMut(&mut Self, Piece) -> Result<()>,
    ) -> Result<()> {
        match *function {
            Function::Pieces(ref pieces) => {
                for piece in pieces {
                    if let Some(piece) = piece.within(branch.low, branch.high) {
                        visit(self, piece)?;
                    }
                }
            }
            Function::Computed(number) | Function::DomainOf(number) => {
                for value in branch.values() {
                    self.diagrams.spend(1)?;
                    let stepper = &mut *self.stepper;
                    if let Some(mut action) = self.tables.action(number, value, stepper) {
                        if action != Action::Unknown && matches!(function, Function::DomainOf(_)) {
                            action = Action::Shift(0);
                        }
                        let (low, high) = (value, value);
                        visit(self, Piece { low, high, action })?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The rules of an arm cannot tell what happens at its level. That ends the search, and notes
    /// them as `doubtful`, unless the levels below refuse them anyway.
    #[cold]
    fn doubt(&mut self, task: &Task, arm: &Arm, child: NodeId) -> Result<()> {
        if !self.admits(task, arm.next, child)? {
            return Ok(());
        }
        let level = self.diagrams.level(child).min(self.levels.count() as u32) - 1;
        self.doubtful = Some((level, arm.function.domain()));
        Err(Diagnostic::error(
            "internal error: rules cannot tell a step from a state that they have found",
        ))
    }

    /// Whether a node has a vector that one of some rules does not refuse.
    fn admits(&mut self, task: &Task, id: LinkId, node: NodeId) -> Result<bool> {
        let link = task.links.get(id);
        if link.level == BOTTOM {
            return Ok(id != NO_RULE);
        }
        let key = task.admitting(id).on_one(node);
        if let Some(known) = self.diagrams.recall(key) {
            return Ok(known == END);
        }
        let level = self.diagrams.level(node);
        let mut is_admitted = false;
        for index in 0..self.diagrams.degree(node) {
            let branch = self.diagrams.branch(node, index);
            let mut nexts = vec![id];
            if link.level == level {
                nexts = vec![link.others];
                for arm in link.arms_for(branch.low, branch.high) {
                    self.for_each_piece(&arm.function, branch, |_, _| {
                        nexts.push(arm.next);
                        Ok(())
                    })?;
                }
                nexts.dedup();
            }
            for next in nexts {
                is_admitted =
                    is_admitted || at_level(level, || self.admits(task, next, branch.child))?;
            }
        }
        self.diagrams
            .remember(key, if is_admitted { END } else { EMPTY });
        Ok(is_admitted)
    }
}
