//! The explicit engine: a breadth-first search that keeps every state, on all threads.
//!
//! States are numbered just as one thread with a queue would number them. The queue is taken in
//! batches, and each batch goes through three phases with the threads side by side: `expand`
//! computes successors and touches nothing shared, `enter` looks them up, and `number` gives the
//! new ones their numbers.

mod cache;
mod crew;
mod expander;
mod growth;
mod hardware;
mod layout;
mod recent;
mod share;
mod table;

use std::sync::atomic::AtomicUsize;
use std::time::{Duration, Instant};

use alesia_formats::{Diagnostic, Edge, Label, Limits, Result, State};

use crate::Model;
use crew::Crew;
use expander::{Expander, Halt, Successors};
use layout::{Layout, Overflow, Width, with_width};
pub(crate) use share::{Packing, Share};
use table::{Batch, Findings, Table};

/// The number of successors that a batch should have for each thread, to stay in its cache.
const SHARE: usize = 1 << 15;
/// Waking other threads pays only for this much work.
const WORTH_SHARING: Duration = Duration::from_micros(20);
const SUCCESSORS_WORTH_SHARING: usize = 1024;

/// How to explore.
#[derive(Clone, Copy, Default)]
pub struct Settings<'a> {
    /// Where to give up.
    pub limits: Limits,
    /// Is told how far the search has come, after each batch.
    pub progress: Option<&'a dyn Observer>,
}

/// Someone who follows a search.
pub trait Observer: Sync {
    /// Takes note of how far it has come.
    fn observe(&self, progress: Progress);
}

/// How far a search has come.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// The states that were found.
    pub states: usize,
    /// Those of them whose transitions are known.
    pub expanded: usize,
    /// Those transitions.
    pub transitions: u64,
}

/// The transitions of some consecutive states.
#[derive(Clone, Debug, Default)]
#[repr(align(128))]
pub struct Piece {
    pub(crate) first: usize,
    /// For each state, the number of edges up to its last.
    pub(crate) ends: Vec<u32>,
    pub(crate) edges: Vec<Edge>,
}

impl Piece {
    /// Each state, with its transitions.
    pub fn states(&self) -> impl Iterator<Item = (State, &[Edge])> {
        let mut start = 0;
        (self.first..).zip(&self.ends).map(move |(state, &end)| {
            (
                State::new(state),
                &self.edges[std::mem::replace(&mut start, end as usize)..end as usize],
            )
        })
    }
}

/// A search under way. State 0 is the initial one.
pub struct Explorer<'a> {
    model: &'a dyn Model,
    settings: Settings<'a>,
    layout: Layout,
    /// The values that have not fitted, some of which may be in no stored state yet.
    overflows: Vec<Overflow>,
    states: Vec<u64>,
    table: Table,
    progress: Progress,
    crew: Crew,
    /// One of each for each thread.
    expanders: Vec<Expander<'a>>,
    successors: Vec<Successors>,
    findings: Vec<Findings>,
    pieces: Vec<Piece>,
    /// The first state of the last batch, and the number of threads that had a share in it.
    batch: (usize, usize),
    /// The states for each of those threads.
    share: usize,
    batch_size: usize,
    time_per_state: Duration,
    /// What ends the search, once the states before it have been handed out.
    failure: Option<Diagnostic>,
}

impl<'a> Explorer<'a> {
    /// A search that has found the initial state. It uses the threads of the current rayon pool.
    pub fn new(model: &'a dyn Model, settings: Settings<'a>) -> Self {
        let layout = Layout::new(model.slots(), model.initial());
        let mut states = vec![0; layout.words];
        layout.pack(model.initial().iter().copied(), &mut states);
        let threads = || 0..rayon::current_num_threads();
        Self {
            model,
            settings,
            crew: Crew::default(),
            overflows: Vec::new(),
            states,
            table: Table::default(),
            progress: Progress {
                states: 1,
                ..Progress::default()
            },
            expanders: threads().map(|_| Expander::new(model, &layout)).collect(),
            successors: threads().map(|_| Successors::default()).collect(),
            findings: threads().map(|_| Findings::default()).collect(),
            pieces: threads().map(|_| Piece::default()).collect(),
            layout,
            batch: (0, 0),
            share: 0,
            batch_size: 16,
            time_per_state: Duration::ZERO,
            failure: None,
        }
    }

    /// How far the search has come.
    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// The slots of a state that has been found.
    pub fn state(&self, state: State) -> Vec<u64> {
        self.layout
            .unpack(&self.states[state.index() * self.layout.words..])
            .collect()
    }

    /// Explores all that is left, without handing out transitions.
    pub fn finish(&mut self) -> Result<Progress> {
        while self.step(false)? {}
        Ok(self.progress)
    }

    /// The transitions of the next few states, or `None` when every state has been expanded.
    ///
    /// An error comes only after all states before the one that caused it.
    pub fn advance(&mut self) -> Result<Option<&[Piece]>> {
        if !self.step(true)? {
            return Ok(None);
        }
        let (mut first, threads) = self.batch;
        let size = self.layout.words + 1;
        for (piece, successors) in self.pieces.iter_mut().zip(&self.successors[..threads]) {
            piece.first = first;
            first += successors.ends.len();
        }
        let table = &self.table;
        let successors = &self.successors;
        self.crew.run(
            self.is_large(),
            self.pieces[..threads].iter_mut().zip(&mut self.findings),
            |thread, (piece, findings)| {
                piece.ends.clone_from(&successors[thread].ends);
                piece.edges.clear();
                let found = successors[thread]
                    .records
                    .chunks_exact(size)
                    .zip(findings.targets(table));
                piece.edges.extend(found.map(|(record, target)| Edge {
                    label: Label::from_raw_unchecked(record[size - 1] as u32),
                    target,
                }));
            },
        );
        self.hide_states_beyond_limit();
        Ok(Some(&self.pieces[..threads]))
    }

    /// Where a batch ends depends on the threads, and what the caller sees must not.
    fn hide_states_beyond_limit(&mut self) {
        let Some(most) = self
            .settings
            .limits
            .states
            .filter(|&most| self.progress.states > most)
        else {
            return;
        };
        let mut reached = false;
        for piece in &mut self.pieces[..self.batch.1] {
            let within = piece
                .states()
                .take_while(|(_, edges)| {
                    !reached && edges.iter().all(|edge| edge.target.index() < most)
                })
                .count();
            reached |= within < piece.ends.len();
            piece.ends.truncate(within);
        }
    }

    fn is_large(&self) -> bool {
        self.batch.1 > 1 && self.successors[0].count() >= SUCCESSORS_WORTH_SHARING / 2
    }

    /// Takes one batch through its phases, and tells whether there was one.
    fn step(&mut self, wants_targets: bool) -> Result<bool> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        if self.progress.expanded == self.progress.states {
            return Ok(false);
        }
        while let Some(overflow) = with_width!(self.layout.words, width => self.expand(width)) {
            self.widen(overflow)
                .inspect_err(|limit| self.failure = Some(limit.clone()))?;
        }
        with_width!(self.layout.words, width => self.enter(width, wants_targets))
            .inspect_err(|limit| self.failure = Some(limit.clone()))?;
        if let Err(limit) = self.settings.limits.check(self.progress.states, 0) {
            self.failure = Some(self.stopped(limit));
        }
        self.settings
            .progress
            .inspect(|observer| observer.observe(self.progress));
        Ok(true)
    }

    /// Computes the successors of the next states, unless one of them needs a wider layout.
    fn expand(&mut self, width: impl Width) -> Option<Overflow> {
        let first = self.progress.expanded;
        self.expand_range(
            width,
            first,
            self.batch_size.min(self.progress.states - first),
        );
        let halted = self.successors[..self.batch.1]
            .iter()
            .position(|out| out.halt.is_some())?;
        self.batch.1 = halted + 1;
        match self.successors[halted].halt.take()? {
            Halt::Overflow(overflow) => return Some(overflow),
            Halt::Error(error) => self.failure = Some(error),
            Halt::Crowded => {}
        }
        None
    }

    fn expand_range(&mut self, width: impl Width, first: usize, count: usize) {
        let shared = self.time_per_state * count as u32 > WORTH_SHARING;
        self.share = count.div_ceil(if shared { self.expanders.len() } else { 1 });
        let shares = self.states[first * width.words()..][..count * width.words()]
            .chunks(self.share * width.words());
        let threads = shares.len();
        let layout = &self.layout;
        let start = Instant::now();
        self.crew.run(
            threads > 1,
            shares.zip(&mut self.expanders).zip(&mut self.successors),
            |_, ((states, expander), out)| {
                expander.expand(width, layout, states, out);
            },
        );
        self.time_per_state = start.elapsed() / self.share as u32;
        self.batch = (first, threads);
    }

    fn enter(&mut self, width: impl Width, wants_targets: bool) -> Result<()> {
        self.insert(width, wants_targets)?;
        let successors = &self.successors[..self.batch.1];
        let expanded = successors.iter().map(|out| out.ends.len()).sum();
        let total = successors.iter().map(Successors::count).sum();
        self.progress.expanded += expanded;
        self.progress.transitions += total as u64;
        self.fit_batch(expanded, total);
        Ok(())
    }

    /// Sizes the next batch by the successors that some states have had.
    fn fit_batch(&mut self, expanded: usize, successors: usize) {
        let fitting = SHARE * self.expanders.len() * expanded
            / (successors * (self.layout.words + 1) / 2)
                .max(expanded)
                .max(1);
        self.batch_size = fitting.clamp(1, 2 * self.batch_size);
    }

    /// Stores the successors that are new.
    fn insert(&mut self, width: impl Width, wants_targets: bool) -> Result<()> {
        let (threads, known) = (self.batch.1, self.progress.states);
        let counts = || self.successors[..threads].iter().map(Successors::count);
        let share_bits = counts()
            .max()
            .unwrap_or(0)
            .next_power_of_two()
            .trailing_zeros();
        self.make_room(
            known + counts().sum::<usize>(),
            known + (threads << share_bits),
        )?;

        let lost: Vec<AtomicUsize> = (0..threads).map(|_| AtomicUsize::new(0)).collect();
        let together = self.is_large();
        let table = &self.table;
        let successors = &self.successors[..threads];
        let batch = Batch {
            states: &self.states,
            successors,
            share_bits,
            lost: &lost,
            wants_targets,
        };
        self.crew.run(
            together,
            &mut self.findings[..threads],
            |thread, findings| table.enter(width, &batch, thread, findings),
        );
        let won = self
            .findings
            .iter()
            .zip(lost)
            .map(|(findings, lost)| findings.claims.len() - lost.into_inner());
        self.number(width, &won.collect::<Vec<_>>(), share_bits);
        Ok(())
    }

    /// Gives the new states their numbers: `won` of them for each thread.
    fn number(&mut self, width: impl Width, won: &[usize], share_bits: u32) {
        let words = width.words();
        let known = self.progress.states;
        let together = self.is_large();
        self.progress.states += won.iter().sum::<usize>();
        growth::resize(&mut self.states, self.progress.states * words);
        let mut rest = &mut self.states[known * words..];
        let mut next = known;
        let shares = won.iter().map(|&count| {
            next += count;
            (
                next - count,
                rest.split_off_mut(..count * words).unwrap_or_default(),
            )
        });
        let table = &self.table;
        let successors = &self.successors;
        let findings = &self.findings;
        self.crew.run(together, shares, |thread, (first, share)| {
            let Findings {
                claims, positions, ..
            } = &findings[thread];
            // A claim that an earlier thread took over has a lower number, provisional or real.
            let held = claims.iter().map(|&index| index as usize);
            let held = held.filter(|&index| {
                table.number_at(positions[index]) == known + (thread << share_bits) + index
            });
            for ((number, state), index) in (first..).zip(share.chunks_exact_mut(words)).zip(held) {
                state.copy_from_slice(&successors[thread].records[index * (words + 1)..][..words]);
                table.renumber(positions[index], number);
            }
        });
    }
}
