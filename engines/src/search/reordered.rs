//! A model with its groups in the order in which SPIN tries them.

use std::cmp::Reverse;
use std::sync::Mutex;

use alesia_formats::{Labels, Result};

use crate::{Change, Group, Model, Moves, Rule, Slot, Stepper};

/// The same states and transitions as another model. Those of the last process come first, and
/// those of one process keep their order. It serves only to be expanded.
pub(super) struct Reordered<'a> {
    inner: &'a dyn Model,
    groups: Vec<Group>,
    /// For each group, its number in the inner model.
    origins: Vec<usize>,
}

impl<'a> Reordered<'a> {
    pub(super) fn youngest_first(inner: &'a dyn Model) -> Self {
        let (groups, slots) = (inner.groups(), inner.slots());
        let process = |group: &Group| match group.guard {
            Some((slot, _)) => Some(slots[slot].process),
            None => group.slots.iter().map(|&slot| slots[slot].process).max(),
        };
        let mut origins: Vec<usize> = (0..groups.len()).collect();
        origins.sort_by_cached_key(|&origin| {
            let group = &groups[origin];
            (group.last_resort, Reverse(process(group)))
        });
        Self {
            inner,
            groups: origins
                .iter()
                .map(|&origin| groups[origin].clone())
                .collect(),
            origins,
        }
    }
}

impl Model for Reordered<'_> {
    fn slots(&self) -> &[Slot] {
        self.inner.slots()
    }

    fn initial(&self) -> &[u64] {
        self.inner.initial()
    }

    fn groups(&self) -> &[Group] {
        &self.groups
    }

    fn labels(&self) -> &Mutex<Labels> {
        self.inner.labels()
    }

    fn tells_reads(&self) -> bool {
        self.inner.tells_reads()
    }

    fn rules(&self, group: usize) -> Option<Vec<Rule>> {
        self.inner.rules(self.origins[group])
    }

    fn clusters(&self) -> Vec<Vec<usize>> {
        self.inner.clusters()
    }

    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(ReorderedStepper {
            inner: self.inner.stepper(),
            origins: &self.origins,
        })
    }
}

struct ReorderedStepper<'a> {
    inner: Box<dyn Stepper + 'a>,
    origins: &'a [usize],
}

impl Stepper for ReorderedStepper<'_> {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        self.inner.step(self.origins[group], state, moves)
    }

    fn step_reading(
        &mut self,
        group: usize,
        state: &[u64],
        moves: &mut Moves,
        reads: &mut Vec<usize>,
    ) -> Result<()> {
        self.inner
            .step_reading(self.origins[group], state, moves, reads)
    }

    fn update(&mut self, function: u32, value: u64) -> Option<Change> {
        self.inner.update(function, value)
    }
}
