//! Finds the number of a packed state, on all threads at once and without a lock.
//!
//! The table holds only numbers; the states are in a list beside it. An entry is zero if it is
//! free. Else its low bits are one more than a number, and its high bits are a *tag*: as many bits
//! of the hash as are left over. Probing is linear.
//!
//! While a batch is being entered, a new state stands in the table under a [`Provisional`] number,
//! which tells where it is among the successors. When two threads bring the same state, the lower
//! provisional number stays. So which of them numbers the state in the end does not depend on their
//! timing, nor on how many threads there are.
//!
//! # Invariants
//!
//! - An entry that has been taken stands for the same state, with the same tag, until the table is
//!   rebuilt. Only its number changes, and only downwards. So no state has two entries: both would
//!   lie on one probe sequence, and whoever took the later one would have passed the earlier.
//! - At least a quarter of the entries are free, so every probe ends.
//! - Relaxed atomics suffice. All that a number refers to was written before the phase began, and
//!   the threads meet between phases.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};

use super::batch::Targets;
use super::hardware::{prefer_huge_pages, prefetch};
use super::layout::{Width, hash, same};
use super::lookups::Lookups;
use super::successors::Successors;
use crate::parallel;

const FREE: u32 = 0;
pub(super) const SMALLEST_SIZE: usize = 1 << 10;
/// A smaller table grows fourfold: there, rebuilding costs more than memory does.
const LARGE_SIZE: usize = 1 << 21;
/// A table with more entries is so slow to ask that a longer memory of repeats pays.
const SLOW_SIZE: usize = 1 << 22;
/// So many probes are under way at once.
const AHEAD: usize = 32;
/// So many entries from the home of a hash are fetched before its turn.
const FETCHED_ENTRIES: usize = 8;

#[derive(Debug, Default)]
pub(super) struct Table {
    /// Their number is a power of two, or zero.
    entries: Box<[AtomicU32]>,
    /// A hash, shifted right by this, is its *home*: the position where its probe starts.
    shift: u32,
    /// The bits of an entry that are not its tag.
    number_mask: u32,
}

/// The numbers that successors have while they are entered. They follow the real ones, by thread
/// and then by index, which is the order in which one thread would have met them.
#[derive(Clone, Copy)]
pub(super) struct Provisional {
    first: usize,
    /// Each thread has 2 to this power of them.
    index_bits: u32,
}

impl Provisional {
    pub(super) fn new(states: usize, most_per_thread: usize) -> Self {
        Self {
            first: states,
            index_bits: most_per_thread.next_power_of_two().trailing_zeros(),
        }
    }

    #[inline(always)]
    pub(super) fn number(self, thread: usize, index: usize) -> usize {
        self.first + (thread << self.index_bits) + index
    }

    /// The thread and the index of a number, unless it is a real one.
    #[inline(always)]
    fn origin(self, number: usize) -> Option<(usize, usize)> {
        let offset = number.checked_sub(self.first)?;
        Some((
            offset >> self.index_bits,
            offset & ((1 << self.index_bits) - 1),
        ))
    }
}

/// What all threads see while a batch is being entered.
pub(super) struct Entering<'a> {
    /// The states that have their numbers.
    pub states: &'a [u64],
    pub successors: &'a [Successors],
    pub provisional: Provisional,
    /// For each thread, how many of its claims an earlier thread took over.
    pub lost: &'a [AtomicUsize],
    pub targets: Targets,
}

impl Entering<'_> {
    /// Words that start with the state of a number, real or provisional.
    #[inline(always)]
    fn state(&self, width: impl Width, number: usize) -> &[u64] {
        match self.provisional.origin(number) {
            None => &self.states[number * width.words()..],
            Some((thread, index)) => {
                &self.successors[thread].records[index * (width.words() + 1)..]
            }
        }
    }
}

impl Table {
    /// Whether the table can take `states` states, with numbers below `numbers`.
    pub(super) fn holds(&self, states: usize, numbers: usize) -> bool {
        states <= self.size() / 4 * 3 && numbers < self.number_mask as usize
    }

    /// The number of entries in a table that [holds](Self::holds) so much, if there is one.
    pub(super) fn size_for(&self, states: usize, numbers: usize) -> Option<usize> {
        let growth = if self.size() < LARGE_SIZE { 4 } else { 1 };
        let needed = (states * 4 / 3 + 4).max(numbers + 2);
        let size = needed
            .max(growth * self.size())
            .max(SMALLEST_SIZE)
            .next_power_of_two();
        if size <= 1 << 32 && numbers < u32::MAX as usize {
            Some(size)
        } else {
            None
        }
    }

    pub(super) fn size(&self) -> usize {
        self.entries.len()
    }

    /// Replaces the table by one of `size` entries for a list of different states.
    pub(super) fn rebuild(&mut self, width: impl Width, size: usize, states: &[u64]) {
        const STATES_PER_JOB: usize = 1 << 14;
        debug_assert!(size.is_power_of_two() && states.len() / width.words() < size);
        self.allocate(size);
        let jobs = states.chunks(STATES_PER_JOB * width.words()).enumerate();
        parallel::each(jobs, |(job, states)| {
            self.add_all(width, job * STATES_PER_JOB, states)
        });
    }

    fn allocate(&mut self, size: usize) {
        const ENTRIES_PER_PAGE: usize = 1024;
        const ENTRIES_PER_JOB: usize = 1 << 19;
        // The old table goes first, so that the two never take memory together.
        self.entries = Box::default();
        self.entries = bytemuck::zeroed_slice_box(size);
        prefer_huge_pages(self.entries.as_ptr(), size);
        self.shift = u64::BITS - size.trailing_zeros();
        self.number_mask = (size - 1) as u32;
        // A page that is read before it is written would be faulted in twice.
        parallel::each(self.entries.chunks(ENTRIES_PER_JOB), |chunk| {
            for entry in chunk.iter().step_by(ENTRIES_PER_PAGE) {
                entry.store(FREE, Relaxed);
            }
        });
    }

    /// Adds states that are not in the table, under the numbers from `first` on.
    fn add_all(&self, width: impl Width, first: usize, states: &[u64]) {
        let words = width.words();
        let hash_of = |index: usize| hash(&states[index * words..][..words]);
        let add = |index, hash, mut position: usize| {
            let entry = self.entry(hash, first + index);
            while self.entries[position].load(Relaxed) != FREE
                || !self.replace(position, FREE, entry)
            {
                position = self.after(position);
            }
        };
        self.visit_prefetched(states.len() / words, hash_of, |hash| self.home(hash), add);
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        (hash >> self.shift) as usize
    }

    #[inline(always)]
    fn after(&self, position: usize) -> usize {
        (position + 1) & (self.entries.len() - 1)
    }

    /// An entry with a number, and the tag that the low half of `tagged` has.
    #[inline(always)]
    fn entry(&self, tagged: u64, number: usize) -> u32 {
        debug_assert!(number < self.number_mask as usize);
        tagged as u32 & !self.number_mask | (number as u32 + 1)
    }

    /// The number in an entry. For a free one it is `usize::MAX`.
    #[inline(always)]
    fn number_in(&self, entry: u32) -> usize {
        ((entry & self.number_mask) as usize).wrapping_sub(1)
    }

    #[inline(always)]
    fn have_one_tag(&self, left: u32, right: u32) -> bool {
        left ^ right <= self.number_mask
    }

    /// Replaces an entry, unless another thread has changed it.
    #[inline(always)]
    fn replace(&self, position: usize, old: u32, new: u32) -> bool {
        self.entries[position]
            .compare_exchange(old, new, Relaxed, Relaxed)
            .is_ok()
    }

    #[inline(always)]
    pub(super) fn number_at(&self, position: u32) -> usize {
        let entry = self.entries[position as usize].load(Relaxed);
        debug_assert_ne!(entry, FREE);
        self.number_in(entry)
    }

    /// Replaces a provisional number by the real one. Only the thread whose claim holds may.
    #[inline(always)]
    pub(super) fn renumber(&self, position: u32, number: usize) {
        debug_assert!(number <= self.number_at(position));
        let entry = &self.entries[position as usize];
        entry.store(self.entry(entry.load(Relaxed).into(), number), Relaxed);
    }

    /// Starts to load the place where a state will be looked for.
    #[inline(always)]
    pub(super) fn prefetch(&self, state: &[u64]) {
        prefetch(&self.entries, self.home(hash(state)));
    }

    /// The number of one state, outside a batch. If that is the length of the list, the state is
    /// new, and the caller must add it there.
    #[inline(always)]
    pub(super) fn find_or_add(
        &mut self,
        width: impl Width,
        states: &[u64],
        state: &[u64],
    ) -> usize {
        let hash = hash(state);
        let next = states.len() / width.words();
        let own = self.entry(hash, next);
        let mut position = self.home(hash);
        loop {
            let found = *self.entries[position].get_mut();
            if found == FREE {
                *self.entries[position].get_mut() = own;
                return next;
            }
            let number = self.number_in(found);
            if self.have_one_tag(found, own)
                && same(width, &states[number * width.words()..], state)
            {
                return number;
            }
            position = self.after(position);
        }
    }

    /// Visits each of `count` hashes, with its index and the position to start at, in a pipeline.
    /// First the home of a hash is fetched. Some turns later `approach` reads it and tells that
    /// position, and as many turns after that comes the visit.
    #[inline(always)]
    fn visit_prefetched(
        &self,
        count: usize,
        hash_of: impl Fn(usize) -> u64,
        approach: impl Fn(u64) -> usize,
        mut visit: impl FnMut(usize, u64, usize),
    ) {
        let mut hashes = [0; 2 * AHEAD];
        let mut positions = [0; AHEAD];
        for turn in 0..count + AHEAD {
            if turn < count {
                let hash = hash_of(turn);
                prefetch(&self.entries, self.home(hash));
                prefetch(&self.entries, self.home(hash) + FETCHED_ENTRIES - 1);
                hashes[turn % hashes.len()] = hash;
            }
            if let Some(near) = turn.checked_sub(AHEAD / 2)
                && near < count
            {
                positions[near % AHEAD] = approach(hashes[near % hashes.len()]);
            }
            if let Some(due) = turn.checked_sub(AHEAD) {
                visit(due, hashes[due % hashes.len()], positions[due % AHEAD]);
            }
        }
    }

    /// The first position that is free or has the tag of a hash, and its entry. A probe may start
    /// there at any later time, since the entries before it keep their tags.
    #[inline(always)]
    fn first_candidate(&self, hash: u64) -> (usize, u32) {
        let mut position = self.home(hash);
        loop {
            let entry = self.entries[position].load(Relaxed);
            if (entry == FREE) | self.have_one_tag(entry, hash as u32) {
                return (position, entry);
            }
            position = self.after(position);
        }
    }

    /// Enters the successors of one thread, under provisional numbers where they are new.
    pub(super) fn enter(
        &self,
        width: impl Width,
        batch: &Entering,
        thread: usize,
        lookups: &mut Lookups,
    ) {
        let words = width.words();
        let own = &batch.successors[thread];
        if batch.targets == Targets::Sifted {
            lookups.choose_all(own.count());
        } else if batch.targets == Targets::Wanted || self.size() <= SLOW_SIZE {
            lookups.choose_among_twins(width, own.filled(width));
        } else {
            lookups.choose_unless_recent(width, own.filled(width), &batch.states[..words]);
        }
        let Lookups {
            chosen,
            positions,
            claims,
            ..
        } = lookups;
        claims.clear();
        let hash_of = |turn: usize| hash(own.state(width, chosen[turn] as usize));
        let approach = |hash| {
            // The state of the candidate will be compared, so it is fetched too. For a free entry
            // or a provisional number, that of the last stored state is fetched, without a branch.
            let (position, entry) = self.first_candidate(hash);
            let last = batch.provisional.first.saturating_sub(1);
            prefetch(batch.states, self.number_in(entry).min(last) * words);
            position
        };
        self.visit_prefetched(chosen.len(), hash_of, approach, |turn, hash, start| {
            let index = chosen[turn] as usize;
            let entry = self.entry(hash, batch.provisional.number(thread, index));
            let (position, is_claimed) =
                self.claim(width, batch, own.state(width, index), entry, start);
            if is_claimed {
                claims.push(index as u32);
            }
            positions[index] = position as u32;
        });
    }

    /// The position of a state's entry, and whether `own` has become that entry: because the state
    /// is new, or because it had a higher provisional number.
    #[inline(always)]
    fn claim(
        &self,
        width: impl Width,
        batch: &Entering,
        state: &[u64],
        own: u32,
        mut position: usize,
    ) -> (usize, bool) {
        loop {
            let found = self.entries[position].load(Relaxed);
            let number = self.number_in(found);
            if found != FREE {
                if !self.have_one_tag(found, own) || !same(width, batch.state(width, number), state)
                {
                    position = self.after(position);
                    continue;
                }
                // With equal tags, entries compare as their numbers do.
                if found < own {
                    return (position, false);
                }
            }
            // If another thread gets there first, the same position is looked at again.
            if self.replace(position, found, own) {
                if found != FREE {
                    let (loser, _) = batch
                        .provisional
                        .origin(number)
                        .expect("a real number is lower");
                    batch.lost[loser].fetch_add(1, Relaxed);
                }
                return (position, true);
            }
        }
    }
}
