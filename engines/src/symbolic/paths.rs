//! Shortest paths through a symbolic space.
//!
//! Sets of states are found breadth first. The path is then picked backwards through them, and each
//! step of it is taken from the model itself, so that it replays.

use alesia_formats::{Diagnostic, Ending, Label, Result, State, Trace};

use super::Direction::{Backwards, Forwards};
use super::{Set, Space};
use crate::{Explained, Goal};

/// Steps with these labels, or with any, into these states.
#[derive(Clone)]
pub struct Leg {
    /// For each label, whether it may be taken.
    pub labels: Option<Vec<bool>>,
    /// Where the step may lead.
    pub states: Set,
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
        let mut layers = vec![self.end_of(run)?];
        let mut seen = layers[0].clone();
        let (mut goal, mut legs) = 'search: loop {
            let frontier = layers[layers.len() - 1].clone();
            let mut next = self.diagrams.empty();
            for leg in last {
                match self.arrivals(&frontier, leg)? {
                    arrivals if arrivals.is_empty() => {}
                    arrivals => break 'search (arrivals, std::slice::from_ref(leg)),
                }
            }
            for leg in along {
                let arrivals = self.arrivals(&frontier, leg)?;
                next = self.diagrams.union(&next, &arrivals)?;
            }
            let fresh = self.diagrams.difference(&next, &seen)?;
            if fresh.is_empty() {
                return Ok(Some(frontier));
            }
            seen = self.diagrams.union(&seen, &fresh)?;
            layers.push(fresh);
        };
        let first = run.0.len();
        while let Some(layer) = layers.pop() {
            let (step, source) = self.step_back(&goal, legs, &layer)?;
            run.0.push(step);
            (goal, legs) = (source, along);
        }
        run.0[first..].reverse();
        Ok(None)
    }

    /// A step into one of some states from a state of `layer`, and that state.
    fn step_back(&mut self, goal: &Set, legs: &[Leg], layer: &Set) -> Result<(Explained, Set)> {
        let missing =
            || Diagnostic::error("internal error: a step that the diagrams have does not replay");
        let target = self.pick(goal).ok_or_else(missing)?;
        let only = self.only(&target)?;
        for leg in legs {
            let entered = self.diagrams.intersection(&only, &leg.states)?;
            let sources = self.image(&entered, Backwards, leg.labels.as_deref(), layer)?;
            let Some(source) = self.pick(&sources) else {
                continue;
            };
            let allowed = |label: Label| {
                leg.labels
                    .as_ref()
                    .is_none_or(|labels| labels.get(label.index()) == Some(&true))
            };
            let step = self
                .model
                .explain(&source)?
                .into_iter()
                .find(|step| step.target == target && allowed(step.label));
            return Ok((step.ok_or_else(missing)?, self.only(&source)?));
        }
        Err(missing())
    }

    /// A run as a trace, which loops from step `stem` on if that is given. States are numbered along it.
    pub fn trace(&self, run: &Run, stem: Option<usize>) -> Result<Trace> {
        let end = self.last_state(run);
        let number = |index: usize| {
            State::new(
                stem.filter(|_| index + 1 == run.0.len())
                    .unwrap_or(index + 1),
            )
        };
        let steps = run
            .0
            .iter()
            .enumerate()
            .map(|(index, step)| step.as_step(self.model, number(index)))
            .collect();
        let stuck = !self.model.has_terminated(end) && self.model.explain(end)?.is_empty();
        let ending = stem.map_or(
            if stuck {
                Ending::Deadlock
            } else {
                Ending::Open
            },
            Ending::Loop,
        );
        Ok(Trace {
            steps,
            ending,
            marks: Vec::new(),
            last_state: self.model.describe(end),
        })
    }

    /// The reachable states that have no transition and have not terminated.
    fn deadlocks(&mut self) -> Result<Set> {
        let (moving, model) = (self.enabling(None)?, self.model);
        let sinks = self.diagrams.difference(&self.reachable, &moving)?;
        let mut ended = sinks.clone();
        for slot in 0..model.slots().len() {
            ended = self.such_that(&ended, &[slot], |state| {
                Ok(model.is_final(slot, state[slot]))
            })?;
        }
        self.diagrams.difference(&sinks, &ended)
    }

    /// A shortest run to the goal, if there is one.
    pub fn search(&mut self, goal: &Goal) -> Result<Option<Trace>> {
        let mut run = Run::default();
        let mut last = Vec::new();
        let mut wanted = Vec::new();
        if !goal.actions.is_empty() {
            let labels = self.labels()?;
            wanted.extend(labels.iter().map(|(label, _)| {
                goal.actions
                    .iter()
                    .any(|action| action.picks(&labels, label))
            }));
            if wanted.contains(&true) && !self.enabling(Some(&wanted))?.is_empty() {
                last.push(Leg {
                    labels: Some(wanted.clone()),
                    states: self.reachable.clone(),
                });
            }
        }
        let stuck = if goal.deadlock {
            self.deadlocks()?
        } else {
            self.diagrams.empty()
        };
        last.extend((!stuck.is_empty()).then(|| Leg {
            labels: None,
            states: stuck.clone(),
        }));
        if last.is_empty() {
            return Ok(None);
        } else if stuck != self.initial {
            self.extend(
                &mut run,
                &[Leg {
                    labels: None,
                    states: self.reachable.clone(),
                }],
                &last,
            )?;
        }
        let is_action = run
            .0
            .last()
            .is_some_and(|step| wanted.get(step.label.index()) == Some(&true));
        let trace = self.trace(&run, None)?;
        Ok(Some(Trace {
            ending: if is_action {
                Ending::Open
            } else {
                trace.ending
            },
            ..trace
        }))
    }
}
