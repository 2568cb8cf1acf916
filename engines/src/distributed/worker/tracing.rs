//! Rebuilds a shortest path across the workers.
//!
//! No state remembers where it came from. Instead each level is expanded once more, from the last to
//! the first, until a predecessor is found. That costs no memory, and at most the time of the search.

use alesia_formats::{Ending, Label, Result, State, Trace};

use super::Worker;
use crate::distributed::message::{Message, Report};
use crate::narrate::no_replay;
use crate::{Explained, Model};

/// What the search has found at a state of the present level.
pub(super) enum Found<'a> {
    Deadlock(&'a [u64]),
    Action {
        source: &'a [u64],
        target: &'a [u64],
    },
}

impl<'a> Found<'a> {
    /// An action is a step further than its source, so a deadlock is nearer.
    pub(super) fn nearest(reports: &'a [Report]) -> Option<Self> {
        if let Some(state) = reports.iter().find_map(|report| report.deadlock.as_ref()) {
            return Some(Self::Deadlock(state));
        }
        let [source, target] = reports.iter().find_map(|report| report.action.as_ref())?;
        Some(Self::Action { source, target })
    }
}

impl Worker<'_> {
    pub(super) fn trace(&mut self, found: Found) -> Result<Trace> {
        let (path, ending) = match found {
            Found::Deadlock(state) => (self.path_to(state)?, Ending::Deadlock),
            Found::Action { source, target } => {
                let mut path = self.path_to(source)?;
                path.push(target.to_vec());
                (path, Ending::Open)
            }
        };
        let path: Vec<Vec<u64>> = path
            .iter()
            .map(|state| self.dictionary.local(state))
            .collect();
        let model = self.dictionary.model;
        let last = path.len() - 1;
        let mut trace = Trace {
            ending,
            last_state: model.describe(&path[last]),
            ..Trace::default()
        };
        for number in 1..=last {
            // Other labels may lead to the same state as the action does.
            let is_the_action = number == last && ending == Ending::Open;
            let fits = |step: &Explained| {
                step.target == path[number] && (!is_the_action || self.is_looked_for(step.label))
            };
            let steps = model.explain(&path[number - 1])?;
            let step = steps.into_iter().find(fits).ok_or_else(no_replay)?;
            trace.steps.push(step.as_step(model, State::new(number)));
        }
        Ok(trace)
    }

    fn is_looked_for(&self, label: Label) -> bool {
        let labels = self.dictionary.labels().lock().unwrap();
        let mut actions = self.job.goal.actions.iter();
        actions.any(|action| action.picks(&labels, label))
    }

    /// A state of each level, from the initial one to one of the present level. It takes a round for each.
    fn path_to(&mut self, last: &[u64]) -> Result<Vec<Vec<u64>>> {
        let present_level = self.next_level() - 1;
        let mut path = vec![last.to_vec()];
        for level in (0..present_level).rev() {
            let own = self.predecessor(level, &path[path.len() - 1]);
            let said = self.cluster.gather(&Message::Predecessor(own))?;
            let first = said.into_iter().find_map(|message| match message {
                Message::Predecessor(state) => state,
                _ => None,
            });
            path.push(first.ok_or_else(no_replay)?);
        }
        path.reverse();
        debug_assert_eq!(path[0], self.dictionary.initial());
        Ok(path)
    }

    /// The first of this worker's states in a level that leads to `target`.
    fn predecessor(&mut self, level: usize, target: &[u64]) -> Option<Vec<u64>> {
        let target = self.share.pack(target);
        let mut states = self.level_starts[level]..self.level_starts[level + 1];
        while !states.is_empty() {
            // A state that fails now, for want of memory say, is passed over.
            states.start += self.share.expand(states.clone()).states.max(1);
            for (source, records) in self.share.successors() {
                let mut records = records.chunks_exact(target.len() + 1);
                if records.any(|record| record.starts_with(&target)) {
                    return Some(self.share.state(source));
                }
            }
        }
        None
    }
}
