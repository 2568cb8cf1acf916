//! A breadth-first search. The list of stored states is its queue.

use std::sync::Arc;

use alesia_formats::{Diagnostic, Edge, Label, Result, State};

use super::batch::Targets;
use super::postponed::Postponed;
use super::{Piece, Progress, Settings, Store};
use crate::Model;
use crate::model::all_moves;
use crate::narrate::no_replay;
use crate::reduction::{Aim, Reduction};

/// A search under way. State 0 is the initial one, and the others are numbered as one thread with
/// a queue would number them.
pub struct Explorer<'a> {
    store: Store<'a>,
    /// What ends the search, once the states before it have been handed out.
    failure: Option<Diagnostic>,
    reduction: Option<Arc<Reduction>>,
    postponed: Postponed,
}

impl<'a> Explorer<'a> {
    /// A search that has found the initial state. It uses the threads of the current rayon pool.
    pub fn new(model: &'a dyn Model, settings: Settings<'a>) -> Self {
        Self::with_reduction(model, settings, None)
    }

    /// A search of a reduced space, which has a deadlock, a label or an error just if the whole space has.
    ///
    /// It leaves out orders of independent transitions, and clears the slots that are
    /// [dead](Model::dead_slots). So its states need not be the model's: [`Self::true_run`] gives those.
    /// Its paths need not be the shortest, and it may hand out a state a second time, with more transitions.
    pub fn reduced(model: &'a dyn Model, settings: Settings<'a>) -> Self {
        let reduction = Reduction::new(model, Aim::Faults);
        if reduction.is_void() {
            return Self::new(model, settings);
        }
        Self::with_reduction(model, settings, Some(Arc::new(reduction)))
    }

    pub(crate) fn with_reduction(
        model: &'a dyn Model,
        settings: Settings<'a>,
        reduction: Option<Arc<Reduction>>,
    ) -> Self {
        Self {
            store: Store::with_reduction(model, settings, reduction.as_ref()),
            failure: None,
            reduction,
            postponed: Postponed::default(),
        }
    }

    /// How far the search has come.
    pub fn progress(&self) -> Progress {
        self.store.progress
    }

    /// The slots of a state that has been found.
    pub fn state(&self, state: State) -> Vec<u64> {
        self.store.state(state)
    }

    /// For a path from the initial state, the labels and the targets of a run of the model with the same labels.
    pub fn true_run(&self, path: &[Edge]) -> Result<Vec<(Label, Vec<u64>)>> {
        let Some(reduction) = &self.reduction else {
            return Ok(path
                .iter()
                .map(|edge| (edge.label, self.state(edge.target)))
                .collect());
        };
        let model = self.store.model;
        let mut stepper = model.stepper();
        let mut run: Vec<(Label, Vec<u64>)> = Vec::new();
        for edge in path {
            let source = run.last().map_or(model.initial(), |(_, state)| state);
            let reduced = self.state(edge.target);
            let is_edge = |(label, target): &(Label, Vec<u64>)| {
                let mut target = target.clone();
                reduction.forgetting.forget(&mut target);
                *label == edge.label && target == reduced
            };
            let step = all_moves(&mut *stepper, model.groups(), source)?
                .targets(source)
                .find(is_edge);
            run.push(step.ok_or_else(no_replay)?);
        }
        Ok(run)
    }

    /// For each state of the last batch, whether a reduction has left some of its transitions out.
    pub(crate) fn are_partial(&self) -> impl Iterator<Item = bool> {
        let successors = &self.store.successors[..self.store.batch.threads];
        successors
            .iter()
            .flat_map(|own| own.are_partial.iter().copied())
    }

    /// Explores all that is left, without handing out transitions.
    pub fn finish(&mut self) -> Result<Progress> {
        if self.reduction.is_some() {
            while self.advance()?.is_some() {}
        }
        while self.next_batch(Targets::Unwanted)? {}
        Ok(self.progress())
    }

    /// The transitions of the next few states, or `None` when every state has been expanded.
    ///
    /// An error comes only after all states before the one that caused it.
    pub fn advance(&mut self) -> Result<Option<&[Piece]>> {
        if !self.postponed.is_pressing() && self.next_batch(Targets::Wanted)? {
            let count = self.store.pieces().len();
            let pieces = &self.store.pieces[..count];
            if self.reduction.is_some() {
                for (piece, own) in pieces.iter().zip(&self.store.successors) {
                    for ((_, edges), &is_partial) in piece.states().zip(&own.are_partial) {
                        self.postponed.note(if is_partial {
                            Some(edges[0].target)
                        } else {
                            None
                        });
                    }
                }
            }
            return Ok(Some(pieces));
        }
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        let Some(state) = self.postponed.next() else {
            return Ok(None);
        };
        if let Err(failure) = self.store.expand_in_full(state) {
            self.failure = Some(failure.clone());
            return Err(failure);
        }
        Ok(Some(&self.store.pieces[..1]))
    }

    /// Expands a batch from the head of the queue, and tells whether there was one.
    fn next_batch(&mut self, targets: Targets) -> Result<bool> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        let Progress {
            states, expanded, ..
        } = self.progress();
        if expanded == states {
            return Ok(false);
        }
        match self.store.run_batch(expanded..states, targets) {
            Ok(outcome) => {
                self.failure = outcome.failure;
                Ok(true)
            }
            Err(limit) => {
                self.failure = Some(limit.clone());
                Err(limit)
            }
        }
    }
}
