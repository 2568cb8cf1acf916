//! Rebuilds a shortest path across the workers.
//!
//! No state remembers where it came from. Instead each level is expanded once more, from the last to
//! the first, until a predecessor is found. That costs no memory, and at most the time of the search.

use alesia_formats::{Diagnostic, Ending, Result, State, Trace};

use super::Worker;
use crate::distributed::message::Message;
use crate::{Explained, Model};

impl Worker<'_> {
    /// The run to a state of the present level. It is a deadlock, unless a wanted action leads `beyond` it.
    pub(super) fn trace(&mut self, last: Vec<u64>, beyond: Option<Vec<u64>>) -> Result<Trace> {
        let missing =
            || Diagnostic::error("internal error: the trace that was found does not replay");
        let mut path = vec![last];
        for level in (0..self.starts.len() - 2).rev() {
            let own = self.predecessor(level, &path[path.len() - 1]);
            let mut said = self.cluster.gather(&Message::Predecessor(own))?.into_iter();
            path.push(
                said.find_map(|message| {
                    if let Message::Predecessor(state) = message {
                        state
                    } else {
                        None
                    }
                })
                .ok_or_else(missing)?,
            );
        }
        let model = self.dictionary.model;
        let ending = if beyond.is_some() {
            Ending::Open
        } else {
            Ending::Deadlock
        };
        let path: Vec<Vec<u64>> = path
            .iter()
            .rev()
            .chain(&beyond)
            .map(|state| self.dictionary.local(state))
            .collect();
        let mut trace = Trace {
            ending,
            last_state: model.describe(&path[path.len() - 1]),
            ..Trace::default()
        };
        for (index, pair) in (1..).zip(path.windows(2)) {
            let is_wanted = |step: &Explained| {
                self.job.goal.actions.iter().any(|action| {
                    action.picks(&self.dictionary.labels().lock().unwrap(), step.label)
                })
            };
            let fits = |step: &Explained| {
                step.target == pair[1]
                    && (beyond.is_none() || index + 1 < path.len() || is_wanted(step))
            };
            trace.steps.push(
                model
                    .explain(&pair[0])?
                    .into_iter()
                    .find(fits)
                    .ok_or_else(missing)?
                    .as_step(model, State::new(index)),
            );
        }
        Ok(trace)
    }

    fn predecessor(&mut self, level: usize, target: &[u64]) -> Option<Vec<u64>> {
        let target = self.share.pack(target);
        let mut states = self.starts[level]..self.starts[level + 1];
        while !states.is_empty() {
            states.start += self.share.expand(states.clone()).states.max(1);
            let leads_there = |(_, records): &(State, &[u64])| {
                records
                    .chunks_exact(target.len() + 1)
                    .any(|record| record.starts_with(&target))
            };
            if let Some((source, _)) = self.share.successors().find(leads_there) {
                return Some(self.share.state(source));
            }
        }
        None
    }
}
