//! Shortest paths through a symbolic space.
//!
//! Sets of states are found breadth first. The path is then picked backwards through them, and each
//! step of it is taken from the model itself, so that it replays.

use alesia_formats::{Diagnostic, Ending, Label, Result, State, Trace};

use super::{Set, Space, States};
use crate::Explained;

/// Steps with these labels, or with any, into these states.
#[derive(Clone)]
pub struct Leg {
    /// For each label, whether it may be taken.
    pub labels: Option<Vec<bool>>,
    /// Where the step may lead.
    pub states: Set,
}

impl Leg {
    pub(super) fn any_step_into(states: &Set) -> Self {
        Self {
            labels: None,
            states: states.clone(),
        }
    }

    pub(super) fn allows(&self, label: Label) -> bool {
        let labels = self.labels.as_ref();
        labels.is_none_or(|labels| labels.get(label.index()) == Some(&true))
    }
}

pub(super) fn no_replay() -> Diagnostic {
    Diagnostic::error("internal error: a step that the diagrams have does not replay")
}

/// A run of a model from its initial state.
#[derive(Clone, Default)]
pub struct Run(pub Vec<Explained>);

impl Space<'_> {
    /// The set of the state at the end of a run.
    pub fn end_of(&mut self, run: &Run) -> Result<Set> {
        let state = self.last_state(run).to_vec();
        self.only(&state)
    }

    fn last_state<'a>(&'a self, run: &'a Run) -> &'a [u64] {
        run.0
            .last()
            .map_or(self.model.initial(), |step| &step.target)
    }

    /// Extends a run by a shortest path that takes steps `along` and then one of `last`. If there is
    /// none, the result is the states that are farthest along, and the run is as it was.
    pub fn extend(&mut self, run: &mut Run, along: &[Leg], last: &[Leg]) -> Result<Option<Set>> {
        States::extend(self, run, along, last)
    }

    /// A run as a trace, which loops from step `stem` on if that is given. States are numbered along it.
    pub fn trace(&self, run: &Run, stem: Option<usize>) -> Result<Trace> {
        let end = self.last_state(run);
        let mut steps = Vec::new();
        for (before, step) in run.0.iter().enumerate() {
            let taken = before + 1;
            let target = match stem {
                Some(stem) if taken == run.0.len() => stem,
                _ => taken,
            };
            steps.push(step.as_step(self.model, State::new(target)));
        }
        let is_stuck = !self.model.has_terminated(end) && self.model.explain(end)?.is_empty();
        let ending = match stem {
            Some(stem) => Ending::Loop(stem),
            None if is_stuck => Ending::Deadlock,
            None => Ending::Open,
        };
        Ok(Trace {
            steps,
            ending,
            marks: Vec::new(),
            last_state: self.model.describe(end),
        })
    }
}
