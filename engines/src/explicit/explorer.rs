//! A breadth-first search. The list of stored states is its queue.

use alesia_formats::{Diagnostic, Result, State};

use super::batch::Targets;
use super::{Piece, Progress, Settings, Store};
use crate::Model;

/// A search under way. State 0 is the initial one, and the others are numbered as one thread with
/// a queue would number them.
pub struct Explorer<'a> {
    store: Store<'a>,
    /// What ends the search, once the states before it have been handed out.
    failure: Option<Diagnostic>,
}

impl<'a> Explorer<'a> {
    /// A search that has found the initial state. It uses the threads of the current rayon pool.
    pub fn new(model: &'a dyn Model, settings: Settings<'a>) -> Self {
        Self {
            store: Store::new(model, settings),
            failure: None,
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

    /// Explores all that is left, without handing out transitions.
    pub fn finish(&mut self) -> Result<Progress> {
        while self.next_batch(Targets::Unwanted)? {}
        Ok(self.progress())
    }

    /// The transitions of the next few states, or `None` when every state has been expanded.
    ///
    /// An error comes only after all states before the one that caused it.
    pub fn advance(&mut self) -> Result<Option<&[Piece]>> {
        if self.next_batch(Targets::Wanted)? {
            Ok(Some(self.store.pieces()))
        } else {
            Ok(None)
        }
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
