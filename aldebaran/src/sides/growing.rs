//! The part of a model's graph that a comparison has asked for.
//!
//! Near the start, a model is generated breadth first. That is cheap, and gives its states the
//! numbers that they have in its written graph. Further on, only the states that are asked for are
//! expanded, and states are numbered as they are met.

use std::ops::Range;

use alesia_engines::{Model, Settings, Store};
use alesia_formats::{Diagnostic, Edge, Label, Labels, Result, Severity, State, Trace};

/// A model is generated breadth first until it has this many transitions.
pub(crate) const SWEPT_TRANSITIONS: usize = 1 << 20;
/// It also ends before it has taken one in so many of the states that the limit allows.
const UNASKED_SHARE: usize = 8;
/// The most states of one sweep. A sweep doubles what is known up to that, whatever the threads.
const LONGEST_SWEEP: usize = 1 << 14;
/// The store notices the limit on states after a batch, whose size depends on the threads. So that
/// no verdict does, a sweep that passes the limit goes on to its end, or until it is this far past.
const STATES_PAST_LIMIT: usize = 1 << 15;

pub(crate) struct Growing<'a> {
    store: Store<'a>,
    known: Known,
    /// It is generated breadth first until it has this many transitions.
    swept_transitions: usize,
    /// The limit on states.
    most_states: usize,
    /// All states below this have been expanded.
    swept: usize,
    /// Whether no other state has.
    is_breadth_first: bool,
    /// Whether a sweep has found nothing left to do. A search that asks for states never makes such a
    /// sweep, so its evidence does not depend on how far ahead the sweeps happen to have run.
    is_complete: bool,
    /// What has ended a sweep. The states before it can still be asked for.
    failure: Option<Diagnostic>,
}

/// The transitions of the states that have been expanded, under the comparison's labels.
struct Known {
    /// For each label of the model, that of the comparison.
    images: Vec<Option<Label>>,
    /// The number of those states and their successors.
    found: usize,
    /// The most edges of one state, or 1.
    widest: usize,
    /// Where each state's edges are.
    extents: Vec<Extent>,
    edges: Vec<Edge>,
}

/// A range of [`Known::edges`], in one word: its start, above its length.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Extent(u64);

impl Extent {
    const UNKNOWN: Self = Self(u64::MAX);
    /// The engine enumerates no more than 2^28 values at once.
    const LENGTH_BITS: u32 = 29;

    fn new(range: Range<usize>) -> Self {
        assert!(
            range.len() < 1 << Self::LENGTH_BITS,
            "a state has too many transitions"
        );
        Self((range.start as u64) << Self::LENGTH_BITS | range.len() as u64)
    }

    #[inline]
    fn range(self) -> Range<usize> {
        let start = (self.0 >> Self::LENGTH_BITS) as usize;
        start..start + (self.0 & ((1 << Self::LENGTH_BITS) - 1)) as usize
    }
}

impl Known {
    #[inline]
    fn has(&self, state: usize) -> bool {
        self.extents
            .get(state)
            .is_some_and(|&extent| extent != Extent::UNKNOWN)
    }

    fn add(&mut self, state: State, edges: &[Edge], model: &dyn Model, labels: &mut Labels) {
        debug_assert!(!self.has(state.index()), "a state is expanded once");
        let first = self.edges.len();
        self.widest = self.widest.max(edges.len());
        for edge in edges {
            if self.images.len() <= edge.label.index() {
                self.images.resize(edge.label.index() + 1, None);
            }
            let label = *self.images[edge.label.index()].get_or_insert_with(|| {
                labels.intern_action(model.labels().lock().unwrap().text(edge.label))
            });
            self.edges.push(Edge { label, ..*edge });
            self.found = self.found.max(edge.target.index() + 1);
        }
        self.edges[first..].sort_unstable();
        if self.extents.len() <= state.index() {
            self.extents.resize(state.index() + 1, Extent::UNKNOWN);
        }
        self.extents[state.index()] = Extent::new(first..self.edges.len());
    }
}

impl<'a> Growing<'a> {
    pub(crate) fn new(
        model: &'a dyn Model,
        settings: Settings<'a>,
        swept_transitions: usize,
    ) -> Self {
        Self {
            swept_transitions,
            store: Store::new(model, settings),
            most_states: settings.limits.states.unwrap_or(usize::MAX),
            known: Known {
                images: vec![Some(Label::INTERNAL)],
                found: 1,
                widest: 1,
                extents: Vec::new(),
                edges: Vec::new(),
            },
            swept: 0,
            is_breadth_first: true,
            is_complete: false,
            failure: None,
        }
    }

    /// Makes sure that the transitions of a state are known.
    #[inline]
    pub(crate) fn expand(&mut self, state: State, labels: &mut Labels) -> Result<()> {
        while !self.known.has(state.index()) {
            let length = self.unasked_sweep();
            if length > 0 || self.is_past_limit() {
                self.sweep_at_most(length, labels)?;
            } else {
                let model = self.store.model();
                self.is_breadth_first = false;
                self.known
                    .add(state, self.store.successors(state)?, model, labels);
            }
        }
        Ok(())
    }

    /// How many states may be expanded although nobody has asked for them.
    fn unasked_sweep(&self) -> usize {
        if self.known.edges.len() >= self.swept_transitions {
            return 0;
        }
        let room = (self.most_states / UNASKED_SHARE).saturating_sub(self.known.found);
        room / self.known.widest
    }

    fn is_past_limit(&self) -> bool {
        self.failure.as_ref().map(Diagnostic::severity) == Some(Severity::Limit)
    }

    /// Expands some more states, in the order of their numbers.
    pub(crate) fn sweep(&mut self, labels: &mut Labels) -> Result<()> {
        self.sweep_at_most(LONGEST_SWEEP, labels)
    }

    fn sweep_at_most(&mut self, most: usize, labels: &mut Labels) -> Result<()> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        self.is_complete = self.swept == self.state_count();
        let model = self.store.model();
        let length = self.swept.clamp(1, LONGEST_SWEEP).min(most);
        let end = (self.swept + length).min(self.store.progress().states);
        let ceiling = self.most_states.saturating_add(STATES_PAST_LIMIT);
        while self.swept < end && self.known.found <= ceiling {
            // A stretch of states that nobody has asked for, and then one that somebody has.
            let start = self.swept;
            let stretch_end = (start..end)
                .find(|&state| self.known.has(state))
                .unwrap_or(end);
            let outcome = self
                .store
                .visit_successors(start..stretch_end, |state, edges| {
                    if self.known.found <= ceiling {
                        self.known.add(state, edges, model, labels);
                    }
                });
            while self.known.has(self.swept) {
                self.swept += 1;
            }
            if let Err(failure) = outcome {
                self.failure = Some(failure);
                let is_past_limit = self.state_count() > self.most_states;
                if !is_past_limit || self.swept == start {
                    break;
                }
            }
        }
        debug_assert!(self.failure.is_some() || self.known.found == self.state_count());
        Ok(())
    }

    /// The transitions of a state that has been expanded, sorted.
    #[inline]
    pub(crate) fn edges(&self, state: State) -> &[Edge] {
        &self.known.edges[self.known.extents[state.index()].range()]
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// How many expansions there have been.
    #[cfg(test)]
    pub(crate) fn expanded(&self) -> usize {
        self.store.progress().expanded
    }

    pub(crate) fn state_count(&self) -> usize {
        self.store.progress().states
    }

    /// How many states the known transitions name. Unlike the store's count, it never depends on the threads.
    pub(crate) fn found(&self) -> usize {
        self.known.found
    }

    pub(crate) fn transition_count(&self) -> usize {
        self.known.edges.len()
    }

    /// Tells traces in terms of the source, if nobody else could: that is, if their states do not
    /// have the numbers that a breadth-first search gives them.
    pub(crate) fn narrate_if_renumbered<'t>(
        &self,
        traces: impl Iterator<Item = &'t mut Trace>,
    ) -> Result<()> {
        if !self.is_breadth_first {
            for trace in traces {
                self.store.narrate(trace)?;
            }
        }
        Ok(())
    }
}
