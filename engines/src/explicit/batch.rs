//! Expands consecutive states on all threads.
//!
//! A batch goes through three phases, with the threads side by side in each:
//!
//! 1. `expand` computes successors, and touches nothing that is shared;
//! 2. `enter` looks them up, and puts the new ones in the table under provisional numbers;
//! 3. `number` gives the new ones their real numbers, and stores them.
//!
//! Each thread has a stretch of the batch, in order. So the successors of all threads, end to end,
//! are in the order that one thread would meet them, and that is the order of their numbers.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::time::{Duration, Instant};

use alesia_formats::{Diagnostic, Edge, Label, Result, State};

use super::layout::{Width, with_width};
use super::successors::{Halt, Successors};
use super::table::{Entering, Provisional};
use super::{Store, growth};

/// The number of one-word successors that a batch should have for each thread, to stay in its cache.
const SUCCESSORS_PER_THREAD: usize = 1 << 15;
/// Waking other threads pays only for this much work.
const TIME_WORTH_SHARING: Duration = Duration::from_micros(20);
pub(super) const SUCCESSORS_WORTH_SHARING: usize = 1024;

/// Whether the number of each successor will be asked for. To count states, it need not be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Targets {
    Wanted,
    Unwanted,
    /// Unwanted, and the repeats among the successors have been taken out already.
    Sifted,
}

/// How a batch is dealt among the threads, and what is known for the next.
pub(super) struct Batch {
    pub first: usize,
    /// The states of each thread.
    pub stretches: Vec<Range<usize>>,
    /// The threads whose successors count.
    pub threads: usize,
    /// The most states for the next batch.
    next_size: usize,
    time_per_state: Duration,
}

impl Default for Batch {
    fn default() -> Self {
        Self {
            first: 0,
            stretches: Vec::new(),
            threads: 0,
            next_size: 16,
            time_per_state: Duration::ZERO,
        }
    }
}

/// What came of a batch whose states can be handed out.
pub(super) struct Outcome {
    pub expanded: usize,
    /// Why no state after those can be.
    pub failure: Option<Diagnostic>,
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
            let edges = &self.edges[start..end as usize];
            start = end as usize;
            (State::new(state), edges)
        })
    }
}

impl Store<'_> {
    /// Takes the first few of some states through all phases.
    pub(super) fn run_batch(&mut self, states: Range<usize>, targets: Targets) -> Result<Outcome> {
        let mut failure = None;
        loop {
            self.expand(states.clone());
            match self.first_halt() {
                Some(Halt::Overflow(overflow)) => {
                    self.widen(overflow)?;
                    continue;
                }
                Some(Halt::Error(error)) => failure = Some(error),
                Some(Halt::Crowded) | None => {}
            }
            break;
        }
        self.enter(targets)?;

        let successors = &self.successors[..self.batch.threads];
        let expanded = successors.iter().map(|own| own.ends.len()).sum();
        let transitions = successors.iter().map(Successors::count).sum();
        self.progress.expanded += expanded;
        self.progress.transitions += transitions as u64;
        self.size_next_batch(expanded, transitions);
        if let Err(limit) = self.check_limits(self.progress.states, 0) {
            failure = Some(limit);
        }
        if let Some(observer) = self.settings.progress {
            observer.observe(self.progress);
        }
        Ok(Outcome { expanded, failure })
    }

    /// The first phase, for the first few of some states.
    pub(super) fn expand(&mut self, states: Range<usize>) {
        let count = states.len().min(self.batch.next_size);
        let is_shared = self.batch.time_per_state * count as u32 > TIME_WORTH_SHARING;
        self.pace.learn(&self.batch.stretches, &self.times);
        self.times.fill(Duration::ZERO);
        let states = states.start..states.start + count;
        self.batch.first = states.start;
        self.batch.stretches = if is_shared {
            self.pace.deal(states)
        } else {
            vec![states]
        };
        self.batch.threads = self.batch.stretches.len();

        let start = Instant::now();
        let (layout, stored, stretches) = (&self.layout, &self.states, &self.batch.stretches);
        let jobs = stretches
            .iter()
            .zip(&mut self.expanders)
            .zip(&mut self.successors);
        self.team.run(
            stretches.len() > 1,
            &mut self.times,
            jobs,
            |_, ((stretch, expander), out)| {
                let packed = &stored[stretch.start * layout.words..stretch.end * layout.words];
                with_width!(layout.words, width => expander.expand(width, layout, packed, out));
            },
        );
        self.batch.time_per_state = start.elapsed() / count.div_ceil(stretches.len()) as u32;
    }

    /// Why the first thread that has stopped early did so. The work of later threads is dropped,
    /// since a batch has no gaps.
    fn first_halt(&mut self) -> Option<Halt> {
        let successors = &mut self.successors[..self.batch.threads];
        let halted = successors.iter().position(|own| own.halt.is_some())?;
        self.batch.threads = halted + 1;
        successors[halted].halt.take()
    }

    /// Sizes the next batch by the successors that some states have had. It at most doubles.
    pub(super) fn size_next_batch(&mut self, expanded: usize, successors: usize) {
        // A record of one word and a label counts as one.
        let weight = successors * (self.layout.words + 1) / 2;
        let room = SUCCESSORS_PER_THREAD * self.expanders.len();
        let fitting = room * expanded / weight.max(expanded).max(1);
        self.batch.next_size = fitting.clamp(1, 2 * self.batch.next_size);
    }

    /// Whether the later phases have enough work for several threads.
    fn is_large(&self) -> bool {
        self.batch.threads > 1 && self.successors[0].count() >= SUCCESSORS_WORTH_SHARING / 2
    }

    /// The second phase and the third.
    pub(super) fn enter(&mut self, targets: Targets) -> Result<()> {
        let (threads, known) = (self.batch.threads, self.progress.states);
        let counts = || self.successors[..threads].iter().map(Successors::count);
        let provisional = Provisional::new(known, counts().max().unwrap_or(0));
        self.make_room(
            known + counts().sum::<usize>(),
            provisional.number(threads, 0),
        )?;

        let lost: Vec<AtomicUsize> = (0..threads).map(|_| AtomicUsize::new(0)).collect();
        let entering = Entering {
            states: &self.states,
            successors: &self.successors[..threads],
            provisional,
            lost: &lost,
            targets,
        };
        let (table, words) = (&self.table, self.layout.words);
        self.team.run(
            self.is_large(),
            &mut self.times,
            &mut self.lookups[..threads],
            |thread, lookups| {
                with_width!(words, width => table.enter(width, &entering, thread, lookups));
            },
        );

        let mut won = Vec::new();
        for (lookups, lost) in self.lookups.iter().zip(lost) {
            won.push(lookups.claims.len() - lost.into_inner());
        }
        with_width!(words, width => self.number(width, &won, provisional));
        Ok(())
    }

    /// Gives the new states their numbers: `won` of them for each thread.
    fn number(&mut self, width: impl Width, won: &[usize], provisional: Provisional) {
        let words = width.words();
        let is_large = self.is_large();
        let mut next = self.progress.states;
        self.progress.states += won.iter().sum::<usize>();
        growth::resize(&mut self.states, self.progress.states * words);

        // Each thread gets its own stretch of the list to fill, and the number that it starts at.
        let mut rest = &mut self.states[next * words..];
        let mut stretches = Vec::new();
        for &count in won {
            let (own, later) = rest.split_at_mut(count * words);
            stretches.push((next, own));
            (next, rest) = (next + count, later);
        }
        let (table, successors, lookups) = (&self.table, &self.successors, &self.lookups);
        self.team.run(
            is_large,
            &mut self.times,
            stretches,
            |thread, (first, stretch)| {
                let mut places = (first..).zip(stretch.chunks_exact_mut(words));
                for &claim in &lookups[thread].claims {
                    let (claim, position) =
                        (claim as usize, lookups[thread].positions[claim as usize]);
                    // A claim that an earlier thread took over has a lower number, provisional or real.
                    if table.number_at(position) == provisional.number(thread, claim) {
                        let (number, place) =
                            places.next().expect("each claim that holds was counted");
                        place.copy_from_slice(successors[thread].state(width, claim));
                        table.renumber(position, number);
                    }
                }
                debug_assert!(places.next().is_none(), "each claim that was counted holds");
            },
        );
    }

    /// The transitions of the last batch, whose targets must have been wanted.
    pub(super) fn pieces(&mut self) -> &[Piece] {
        let Batch {
            mut first, threads, ..
        } = self.batch;
        for (piece, successors) in self.pieces.iter_mut().zip(&self.successors[..threads]) {
            piece.first = first;
            first += successors.ends.len();
        }
        let (is_large, words) = (self.is_large(), self.layout.words);
        let (table, successors) = (&self.table, &self.successors);
        let jobs = self.pieces[..threads].iter_mut().zip(&mut self.lookups);
        self.team.run(
            is_large,
            &mut self.times,
            jobs,
            |thread, (piece, lookups)| {
                let records = successors[thread].records.chunks_exact(words + 1);
                let edges = records
                    .zip(lookups.targets(table))
                    .map(|(record, target)| Edge {
                        label: Label::from_raw_unchecked(record[words] as u32),
                        target,
                    });
                piece.ends.clone_from(&successors[thread].ends);
                piece.edges.clear();
                piece.edges.extend(edges);
            },
        );
        self.hide_states_beyond_limit();
        &self.pieces[..threads]
    }

    /// Where a batch ends depends on the threads, and what the caller sees must not. So it sees
    /// just the states before the first that leads beyond `-max-states`.
    fn hide_states_beyond_limit(&mut self) {
        let most = self.settings.limits.states.unwrap_or(usize::MAX);
        if self.progress.states <= most {
            return;
        }
        let mut is_beyond = false;
        for piece in &mut self.pieces[..self.batch.threads] {
            let leads_beyond = |(_, edges): (State, &[Edge])| {
                is_beyond || edges.iter().any(|edge| edge.target.index() >= most)
            };
            let first_beyond = piece.states().position(leads_beyond);
            if let Some(within) = first_beyond {
                piece.ends.truncate(within);
                is_beyond = true;
            }
        }
    }
}
