//! The states that have been found, and the expansion of a chosen one.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use alesia_formats::{Edge, Label, Result, State};

use super::batch::{Batch, Targets};
use super::expander::Expander;
use super::layout::{Layout, Overflow, Width, with_width};
use super::lookups::Lookups;
use super::pace::Pace;
use super::successors::{Halt, Successors};
use super::table::Table;
use super::team::Team;
use super::{Piece, Progress, Settings, growth};
use crate::Model;
use crate::reduction::Reduction;

/// The observer hears of single expansions only this often.
const EXPANSIONS_BETWEEN_NEWS: usize = 1 << 12;

/// The states of a model that have been met so far. Any of them can be expanded, in any order, and
/// no other state costs anything. So a search of this kind works on a model without end.
///
/// States are numbered in the order that they are met, from [`Store::INITIAL`]. The numbers depend
/// on the calls that were made, and not on the threads. Transitions are not kept: a state that is
/// expanded again is computed again, mostly from the caches.
///
/// ```
/// use alesia_engines::{Model, Settings, Store};
/// use alesia_formats::Result;
///
/// /// Whether a run of `length` steps exists, depth first.
/// fn has_run(model: &dyn Model, length: usize) -> Result<bool> {
///     let mut store = Store::new(model, Settings::default());
///     let mut stack = vec![(Store::INITIAL, 0)];
///     while let Some((state, depth)) = stack.pop() {
///         if depth == length {
///             return Ok(true);
///         }
///         for edge in store.successors(state)? {
///             stack.push((edge.target, depth + 1));
///         }
///     }
///     Ok(false)
/// }
/// ```
pub struct Store<'a> {
    pub(super) model: &'a dyn Model,
    pub(super) settings: Settings<'a>,
    pub(super) layout: Layout,
    /// The values that have not fitted, some of which may be in no stored state yet.
    pub(super) overflows: Vec<Overflow>,
    /// Those that are expected of the twins of their slots.
    pub(super) foreseen: Vec<Overflow>,
    /// How often many states have been moved to another layout.
    pub(super) costly_repacks: usize,
    /// The packed states, by number. There are `progress.states` of them, all different.
    pub(super) states: Vec<u64>,
    /// Between batches, it holds the number of each of those states and nothing else.
    pub(super) table: Table,
    pub(super) progress: Progress,
    pub(super) team: Team,
    pub(super) pace: Pace,
    /// How long each thread has been busy beside the others, since the last batch began.
    pub(super) times: Vec<Duration>,
    /// One of each for each thread. A single state is expanded with the first.
    pub(super) expanders: Vec<Expander<'a>>,
    pub(super) successors: Vec<Successors>,
    pub(super) lookups: Vec<Lookups>,
    pub(super) pieces: Vec<Piece>,
    /// The batch in hand, or the last one.
    pub(super) batch: Batch,
    /// An expander with a cache for each group, once single groups have been asked for.
    pub(super) by_group: Option<Expander<'a>>,
    /// The transitions of the last single state.
    edges: Vec<Edge>,
}

impl<'a> Store<'a> {
    /// The number of the initial state.
    pub const INITIAL: State = State::from_raw_unchecked(0);

    /// A store with only the initial state. It uses the threads of the current rayon pool.
    pub fn new(model: &'a dyn Model, settings: Settings<'a>) -> Self {
        Self::with_reduction(model, settings, None)
    }

    /// With a reduction, states have their dead slots cleared, and get only some of their transitions.
    pub(super) fn with_reduction(
        model: &'a dyn Model,
        settings: Settings<'a>,
        reduction: Option<&Arc<Reduction>>,
    ) -> Self {
        let mut initial = model.initial().to_vec();
        if let Some(reduction) = reduction {
            reduction.forgetting.forget(&mut initial);
        }
        let layout = Layout::roomy(model.slots(), &initial, 0);
        let threads = || 0..rayon::current_num_threads();
        Self {
            model,
            settings,
            overflows: Vec::new(),
            foreseen: Vec::new(),
            costly_repacks: 0,
            states: layout.packed(&initial),
            table: Table::default(),
            progress: Progress {
                states: 1,
                ..Progress::default()
            },
            team: Team::default(),
            pace: Pace::even(threads().len()),
            times: vec![Duration::ZERO; threads().len()],
            expanders: threads()
                .map(|_| Expander::new(model, &layout, reduction.cloned()))
                .collect(),
            successors: threads().map(|_| Successors::default()).collect(),
            lookups: threads().map(|_| Lookups::default()).collect(),
            pieces: threads().map(|_| Piece::default()).collect(),
            layout,
            batch: Batch::default(),
            by_group: None,
            edges: Vec::new(),
        }
    }

    /// The model that the states are of.
    pub fn model(&self) -> &'a dyn Model {
        self.model
    }

    /// How many states have been met, and how much has been computed. A state that was expanded
    /// twice counts twice as expanded, and so do its transitions.
    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// The slots of a state that has been met.
    pub fn state(&self, state: State) -> Vec<u64> {
        self.layout.unpack(self.packed(state)).collect()
    }

    /// One slot of a state that has been met.
    pub fn slot(&self, state: State, slot: usize) -> u64 {
        self.layout.get(self.packed(state), slot)
    }

    fn packed(&self, state: State) -> &[u64] {
        &self.states[state.index() * self.layout.words..][..self.layout.words]
    }

    /// The transitions of a state, each once, in the order of the model's groups. Their labels are
    /// those of [`Model::labels`].
    pub fn successors(&mut self, state: State) -> Result<&[Edge]> {
        self.compute(state, None)?;
        self.enter_successors()
    }

    /// All transitions of a state that a reduction has given only some before. They become the first piece.
    pub(super) fn expand_in_full(&mut self, state: State) -> Result<()> {
        self.compute(state, None)?;
        let some = self.successors[0].count();
        self.expanders[0].leaves_out = false;
        let outcome = self.compute(state, None);
        self.expanders[0].leaves_out = true;
        outcome?;
        self.enter_successors()?;
        self.progress.expanded -= 1;
        self.progress.transitions -= some as u64;
        let piece = &mut self.pieces[0];
        piece.first = state.index();
        piece.edges.clone_from(&self.edges);
        piece.ends.clear();
        piece.ends.push(self.edges.len() as u32);
        Ok(())
    }

    /// The transitions of a state that some groups give. The successors by other groups are not
    /// stored, which is what a partial-order reduction saves.
    pub fn successors_by(&mut self, state: State, groups: &[usize]) -> Result<&[Edge]> {
        self.compute_groups(state, groups)?;
        self.enter_successors()
    }

    /// Whether a group gives a state any transition. No state is stored.
    pub fn is_enabled(&mut self, state: State, group: usize) -> Result<bool> {
        self.compute_groups(state, &[group])?;
        Ok(self.successors[0].count() > 0)
    }

    /// Shows `visit` the transitions of consecutive states, in order. That gives the same as
    /// [`Self::successors`] for each, but on all threads and several times faster.
    ///
    /// An error comes only after all states before the one that caused it.
    pub fn visit_successors(
        &mut self,
        mut states: Range<usize>,
        mut visit: impl FnMut(State, &[Edge]),
    ) -> Result<()> {
        assert!(
            states.end <= self.progress.states,
            "only stored states can be expanded"
        );
        while !states.is_empty() {
            let outcome = self.run_batch(states.clone(), Targets::Wanted)?;
            for (state, edges) in self.pieces().iter().flat_map(Piece::states) {
                visit(state, edges);
            }
            if let Some(failure) = outcome.failure {
                return Err(failure);
            }
            states.start += outcome.expanded;
        }
        Ok(())
    }

    /// As [`Self::compute`], where a group of last resort gives nothing unless the state is stalled.
    fn compute_groups(&mut self, state: State, groups: &[usize]) -> Result<()> {
        let all = self.model.groups();
        let is_ordinary = |&group: &usize| !all[group].last_resort;
        if groups.iter().all(is_ordinary) {
            return self.compute(state, Some(groups));
        }
        let ordinary: Vec<usize> = (0..all.len()).filter(is_ordinary).collect();
        self.compute(state, Some(&ordinary))?;
        let mut groups = groups.to_vec();
        if self.successors[0].count() > 0 {
            groups.retain(is_ordinary);
        }
        self.compute(state, Some(&groups))
    }

    /// Leaves the successors of a state, by all groups or by some, in the first thread's buffer.
    fn compute(&mut self, state: State, groups: Option<&[usize]>) -> Result<()> {
        loop {
            let Self { model, layout, .. } = self;
            let packed = &self.states[state.index() * layout.words..][..layout.words];
            let out = &mut self.successors[0];
            if let Some(groups) = groups {
                let expander = self
                    .by_group
                    .get_or_insert_with(|| Expander::by_group(*model, layout));
                expander.expand_groups(layout, packed, groups, out);
            } else {
                let expander = &mut self.expanders[0];
                with_width!(layout.words, width => expander.expand(width, layout, packed, out));
            }
            match out.halt.take() {
                None => return Ok(()),
                Some(Halt::Error(error)) => return Err(error),
                Some(Halt::Overflow(overflow)) => self.widen(overflow)?,
                Some(Halt::Crowded) => unreachable!("a buffer takes at least one state"),
            }
        }
    }

    /// Stores the successors that `compute` has left, and makes edges of them.
    fn enter_successors(&mut self) -> Result<&[Edge]> {
        let count = self.successors[0].count();
        let most = self.progress.states + count;
        self.make_room(most, most)?;
        with_width!(self.layout.words, width => self.number_successors(width));
        self.progress.expanded += 1;
        self.progress.transitions += count as u64;
        self.check_limits(self.progress.states, 0)?;
        if let Some(observer) = self.settings.progress
            && self
                .progress
                .expanded
                .is_multiple_of(EXPANSIONS_BETWEEN_NEWS)
        {
            observer.observe(self.progress);
        }
        Ok(&self.edges)
    }

    fn number_successors(&mut self, width: impl Width) {
        let words = width.words();
        let records = self.successors[0].filled(width).chunks_exact(words + 1);
        for record in records.clone() {
            self.table.prefetch(&record[..words]);
        }
        self.edges.clear();
        for record in records {
            let (successor, label) = (&record[..words], record[words]);
            let number = self.table.find_or_add(width, &self.states, successor);
            if number == self.progress.states {
                self.progress.states += 1;
                growth::resize(&mut self.states, self.progress.states * words);
                self.states[number * words..].copy_from_slice(successor);
            }
            self.edges.push(Edge {
                label: Label::from_raw(label as u32),
                target: State::new(number),
            });
        }
    }
}
