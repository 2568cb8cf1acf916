//! Whether a process may move, and what one process can learn about another.

use alesia_base::stack::deep;

use super::view::{Actor, Checked, Fault, View};
use super::world::{Home, World};
use crate::program::{Action, USUAL_PRIORITY};
use crate::term::Attribute;

impl World {
    /// Where an instance has its priority. Without priorities, all have the same.
    pub(super) fn priority(&self, instance: usize) -> Home {
        if self.program.has_priorities {
            self.instances[instance].homes[self.process(instance).parameters]
        } else {
            Home::Constant(USUAL_PRIORITY)
        }
    }
}

impl View<'_> {
    /// The instance that runs with a pid, and its node.
    pub(super) fn running(&self, pid: i32) -> Option<(usize, usize)> {
        let mut instances = self.world.with_pid(usize::try_from(pid).ok()?);
        instances.find_map(|instance| Some((instance, self.node(instance)?)))
    }

    pub(super) fn attribute(&self, attribute: Attribute, pid: i32) -> Checked<i32> {
        let Some((instance, node)) = self.running(pid) else {
            return Ok(0);
        };
        Ok(match attribute {
            Attribute::Point => self.world.process(instance).nodes[node].number,
            Attribute::Priority => self.read(self.world.priority(instance)),
            Attribute::Enabled => {
                // A chain of questions that is longer than there are processes goes round.
                let is_own = matches!(self.actor, Actor::Instance(own) if own == instance);
                if is_own || self.depth as usize > self.world.instances.len() {
                    return Err(Fault::OwnEnabled);
                }
                let mut inner = *self;
                inner.depth += 1;
                deep(|| inner.is_enabled(instance, node))?.into()
            }
        })
    }

    pub(super) fn makes_progress(&self) -> bool {
        let is_at_progress = |instance| match self.node(instance) {
            Some(node) => self.world.process(instance).nodes[node].is_progress,
            None => false,
        };
        (0..self.world.instances.len()).any(is_at_progress)
    }

    /// Whether an instance has a statement to execute. As in SPIN, `provided` does not count.
    fn is_enabled(&self, instance: usize, node: usize) -> Checked<bool> {
        let own = self.of(Actor::Instance(instance));
        for edge in &self.world.process(instance).nodes[node].edges {
            if own.is_executable(instance, &edge.statement.action)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the instance whose view this is can carry out an action without a partner.
    #[inline(always)]
    pub(super) fn is_executable(&self, instance: usize, action: &Action) -> Checked<bool> {
        Ok(match action {
            Action::Condition(term) => self.value(term)? != 0,
            Action::Receive { reception, .. } => self.first_match(reception)?.is_some(),
            Action::Send { channel, .. } => {
                self.has_room(&self.world.channels[self.channel(channel)?])
            }
            Action::Die => {
                let mut younger = self.world.with_pid(self.world.instances[instance].pid + 1);
                younger.all(|each| self.node(each).is_none())
            }
            Action::Skip
            | Action::Evaluate(_)
            | Action::Assign(_)
            | Action::Assert(..)
            | Action::SetPriority { .. } => true,
        })
    }

    pub(super) fn is_provided(&self, instance: usize) -> Checked<bool> {
        match &self.world.process(instance).provided {
            Some(term) => Ok(self.of(Actor::Instance(instance)).value(term)? != 0),
            None => Ok(true),
        }
    }

    /// Whether some process of a higher priority can move. If its test fails, it has that to report.
    pub(super) fn is_outranked(&self, instance: usize) -> bool {
        let priority = |each| self.read(self.world.priority(each));
        for other in 0..self.world.instances.len() {
            let Some(node) = self.node(other) else {
                continue;
            };
            if priority(other) > priority(instance)
                && self.is_provided(other).unwrap_or(true)
                && self.is_enabled(other, node).unwrap_or(true)
            {
                return true;
            }
        }
        false
    }
}
