//! Shortest paths through a symbolic space.
//!
//! Sets of states are found breadth first. The path is then picked backwards through them, and each
//! step of it is taken from the model itself, so that it replays.

use alesia_formats::{Diagnostic, Ending, Label, Result, State, Trace};

use super::Direction::{Backwards, Forwards};
use super::{Set, Space};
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

    fn arrivals(&mut self, from: &Set, leg: &Leg) -> Result<Set> {
        self.image(from, Forwards, leg.labels.as_deref(), &leg.states)
    }

    /// Extends a run by a shortest path that takes steps `along` and then one of `last`. If there is
    /// none, the result is the states that are farthest along, and the run is as it was.
    pub fn extend(&mut self, run: &mut Run, along: &[Leg], last: &[Leg]) -> Result<Option<Set>> {
        // Layer n has the states that n steps along lead to, and no fewer.
        let mut frontier = self.end_of(run)?;
        let mut seen = frontier.clone();
        let mut layers = Vec::new();
        loop {
            layers.push(frontier.clone());
            for leg in last {
                let arrivals = self.arrivals(&frontier, leg)?;
                if !arrivals.is_empty() {
                    let path = self.path_through(layers, along, leg, arrivals)?;
                    run.0.extend(path);
                    return Ok(None);
                }
            }
            let mut next = self.diagrams.empty();
            for leg in along {
                let arrivals = self.arrivals(&frontier, leg)?;
                next = self.diagrams.union(&next, &arrivals)?;
            }
            let fresh = self.diagrams.difference(&next, &seen)?;
            if fresh.is_empty() {
                return Ok(Some(frontier));
            }
            seen = self.diagrams.union(&seen, &fresh)?;
            frontier = fresh;
        }
    }

    /// A path with a state in each layer, whose last step leads into `goal`.
    fn path_through(
        &mut self,
        mut layers: Vec<Set>,
        along: &[Leg],
        last: &Leg,
        mut goal: Set,
    ) -> Result<Vec<Explained>> {
        let mut path = Vec::new();
        let mut legs = std::slice::from_ref(last);
        while let Some(layer) = layers.pop() {
            let (step, source) = self.step_back(&goal, legs, &layer)?;
            path.push(step);
            goal = source;
            legs = along;
        }
        path.reverse();
        Ok(path)
    }

    /// A step into one of some states from a state of `layer`, and that state.
    fn step_back(&mut self, goal: &Set, legs: &[Leg], layer: &Set) -> Result<(Explained, Set)> {
        let target = self.pick(goal).ok_or_else(no_replay)?;
        let only = self.only(&target)?;
        for leg in legs {
            let entered = self.diagrams.intersection(&only, &leg.states)?;
            let sources = self.image(&entered, Backwards, leg.labels.as_deref(), layer)?;
            let Some(source) = self.pick(&sources) else {
                continue;
            };
            let mut steps = self.model.explain(&source)?.into_iter();
            let step = steps.find(|step| step.target == target && leg.allows(step.label));
            return Ok((step.ok_or_else(no_replay)?, self.only(&source)?));
        }
        Err(no_replay())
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
