//! Finds the number of a packed state.
//!
//! The table holds only numbers, under as many bits of the hash as are left over; the states are
//! in a list beside it. While a batch is being entered, a new state stands in the table under a
//! provisional number, which tells its position in the batch. When two threads bring the same
//! state, the lower provisional number stays. So which of them numbers the state in the end does
//! not depend on their timing, nor on how many threads there are.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};

use alesia_formats::State;
use rayon::prelude::*;

use super::expander::Successors;
use super::hardware::{prefer_huge_pages, prefetch};
use super::layout::{Width, hash, same};
use super::recent::Recent;

/// So many probes are under way at once.
const AHEAD: usize = 32;
/// So many entries from the home of a hash are fetched before its turn.
const GLANCE: usize = 8;
const TWIN_BITS: u32 = 14;
/// A table with more entries is so slow to ask that a longer memory of repeats pays.
const NEAR_ENTRIES: usize = 1 << 22;

#[derive(Debug, Default)]
pub(super) struct Table {
    /// Linear probing. Zero is free, so each entry holds one more than a number.
    entries: Box<[AtomicU32]>,
    shift: u32,
    number_mask: u32,
}

/// The successors of all threads, while they are being entered.
pub(super) struct Batch<'a> {
    /// The states that have their numbers.
    pub states: &'a [u64],
    pub successors: &'a [Successors],
    /// Each thread has `1 << share_bits` provisional numbers, which follow the real ones.
    pub share_bits: u32,
    /// For each thread, how many of its claims an earlier thread took over.
    pub lost: &'a [AtomicUsize],
    /// Whether the number of each successor will be asked for.
    pub wants_targets: bool,
}

/// What one thread found when it entered its successors.
#[derive(Debug, Default)]
#[repr(align(128))]
pub(super) struct Findings {
    /// For each successor, one with the same state that was looked up: itself, or an earlier one.
    twins: Vec<u32>,
    /// The successors that were looked up.
    looked_up: Vec<u32>,
    /// For each of those, the position of its entry.
    pub positions: Vec<u32>,
    /// And the number there, once someone has asked.
    numbers: Vec<u32>,
    /// The successors that were new, or that came before the one in the table.
    pub claims: Vec<u32>,
    /// By hash, the last successor that was looked up. Stale entries do no harm.
    latest: Vec<u32>,
    /// Stands in for the twins where no targets are wanted. It lasts from batch to batch.
    pub recent: Option<Recent>,
}

impl Findings {
    /// For each successor, its number, once the batch is numbered. Only one of some twins asks the table.
    pub(super) fn targets<'a>(
        &'a mut self,
        table: &Table,
    ) -> impl Iterator<Item = State> + use<'a> {
        self.numbers.resize(self.twins.len(), 0);
        for &index in &self.looked_up {
            self.numbers[index as usize] = table.number_at(self.positions[index as usize]) as u32;
        }
        let number = |&twin: &u32| self.numbers[twin as usize];
        self.twins.iter().map(number).map(State::from_raw_unchecked)
    }

    /// Picks the successors to look up, where none will be asked for its number. `known` is a stored state.
    fn skip_recent(&mut self, width: impl Width, records: &[u64], known: &[u64]) {
        let recent = self.recent.get_or_insert_with(|| Recent::new(known));
        recent.sift(width, records, &mut self.looked_up);
        self.positions
            .resize(records.len() / (width.words() + 1), 0);
    }

    /// Neighbouring states share most of their successors. Finding those here, without a branch and
    /// in the thread's own cache, spares the table most of its look-ups.
    fn find_twins(&mut self, width: impl Width, records: &[u64]) {
        let (size, mut kept) = (width.words() + 1, 0);
        self.latest.resize(1 << TWIN_BITS, 0);
        for each in [&mut self.twins, &mut self.looked_up, &mut self.positions] {
            each.resize(records.len() / size, 0);
        }
        for ((index, record), twin) in (0..).zip(records.chunks_exact(size)).zip(&mut self.twins) {
            let latest = &mut self.latest
                [(hash(record[..width.words()].iter().copied()) >> (64 - TWIN_BITS)) as usize];
            let earlier = (*latest).min(index);
            let repeats =
                (earlier < index) & same(width, &records[earlier as usize * size..], record);
            *twin = std::hint::select_unpredictable(repeats, earlier, index);
            *latest = *twin;
            self.looked_up[kept] = index;
            kept += usize::from(!repeats);
        }
        self.looked_up.truncate(kept);
    }
}

impl Table {
    /// Whether the table can take `states` states, with numbers below `numbers`.
    pub(super) fn holds(&self, states: usize, numbers: usize) -> bool {
        states <= self.entries.len() / 4 * 3 && numbers < self.number_mask as usize
    }

    /// The number of entries in a table that holds so much, if there is one.
    pub(super) fn size_for(&self, states: usize, numbers: usize) -> Option<usize> {
        // Small tables grow faster: there, rebuilding costs more than memory does.
        let growth = if self.entries.len() < 1 << 21 { 4 } else { 1 };
        let size = (states * 4 / 3 + 4)
            .max(numbers + 2)
            .max(growth * self.entries.len())
            .max(1 << 10)
            .next_power_of_two();
        (size <= 1 << 32 && numbers < u32::MAX as usize).then_some(size)
    }

    pub(super) fn size(&self) -> usize {
        self.entries.len()
    }

    /// Replaces the table by one of `size` entries for a list of states.
    pub(super) fn rebuild(&mut self, width: impl Width, size: usize, states: &[u64]) {
        const CHUNK: usize = 1 << 14;
        // The old table goes first, so that the two never take memory together.
        self.entries = Box::default();
        self.entries = bytemuck::zeroed_slice_box(size);
        prefer_huge_pages(self.entries.as_ptr(), size);
        self.shift = u64::BITS - size.trailing_zeros();
        self.number_mask = (size - 1) as u32;
        let this = &*self;
        // A page that is read before it is written would be faulted in twice.
        this.entries.par_chunks(1 << 19).for_each(|chunk| {
            chunk
                .iter()
                .step_by(1024)
                .for_each(|entry| entry.store(0, Relaxed));
        });
        states
            .par_chunks(CHUNK * width.words())
            .enumerate()
            .for_each(|(chunk, states)| {
                let hash_of = |index: usize| {
                    hash(
                        states[index * width.words()..][..width.words()]
                            .iter()
                            .copied(),
                    )
                };
                this.each_prefetched(
                    states.len() / width.words(),
                    hash_of,
                    |hash| this.home(hash),
                    |index, hash, mut position| {
                        let entry = this.entry(hash, chunk * CHUNK + index);
                        while this.entries[position].load(Relaxed) != 0
                            || this.entries[position]
                                .compare_exchange(0, entry, Relaxed, Relaxed)
                                .is_err()
                        {
                            position = (position + 1) & (size - 1);
                        }
                    },
                );
            });
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        (hash >> self.shift) as usize
    }

    #[inline(always)]
    fn entry(&self, hash: u64, number: usize) -> u32 {
        hash as u32 & !self.number_mask | (number as u32 + 1)
    }

    /// The number in an entry.
    #[inline(always)]
    pub(super) fn number_at(&self, position: u32) -> usize {
        (self.entries[position as usize].load(Relaxed) & self.number_mask) as usize - 1
    }

    #[inline(always)]
    pub(super) fn renumber(&self, position: u32, number: usize) {
        let entry = &self.entries[position as usize];
        entry.store(
            entry.load(Relaxed) & !self.number_mask | (number as u32 + 1),
            Relaxed,
        );
    }

    /// Visits each of `count` hashes once its home is in the cache. Halfway there, `approach` tells the
    /// position at which the visit is to start.
    #[inline(always)]
    fn each_prefetched(
        &self,
        count: usize,
        hash_of: impl Fn(usize) -> u64,
        approach: impl Fn(u64) -> usize,
        mut visit: impl FnMut(usize, u64, usize),
    ) {
        let mut hashes = [0; 2 * AHEAD];
        let mut positions = [0; AHEAD];
        for index in 0..count + AHEAD {
            if index < count {
                let hash = hash_of(index);
                prefetch(&self.entries, self.home(hash));
                prefetch(&self.entries, self.home(hash) + GLANCE - 1);
                hashes[index % hashes.len()] = hash;
            }
            if let Some(near) = index.checked_sub(AHEAD / 2).filter(|&near| near < count) {
                positions[near % AHEAD] = approach(hashes[near % hashes.len()]);
            }
            if let Some(due) = index.checked_sub(AHEAD) {
                visit(due, hashes[due % hashes.len()], positions[due % AHEAD]);
            }
        }
    }

    /// The first position that is free or has the same bits of the hash, and the number there plus one.
    /// A probe may start there at any later time, since the entries before it never change those bits.
    #[inline(always)]
    fn candidate(&self, hash: u64) -> (usize, usize) {
        let mut position = self.home(hash);
        loop {
            let entry = self.entries[position].load(Relaxed);
            if (entry == 0) | ((entry ^ hash as u32) <= self.number_mask) {
                return (position, (entry & self.number_mask) as usize);
            }
            position = (position + 1) & (self.entries.len() - 1);
        }
    }

    /// Enters the successors of one thread, under provisional numbers where they are new.
    pub(super) fn enter(
        &self,
        width: impl Width,
        batch: &Batch,
        thread: usize,
        findings: &mut Findings,
    ) {
        let words = width.words();
        let own = &batch.successors[thread];
        let known = batch.states.len() / words;
        let records = &own.records[..own.count() * (words + 1)];
        let state_of = |number: usize| match number.checked_sub(known) {
            None => &batch.states[number * words..],
            Some(at) => {
                &batch.successors[at >> batch.share_bits].records
                    [(at & ((1 << batch.share_bits) - 1)) * (words + 1)..]
            }
        };
        let approach = |hash| {
            let (position, number) = self.candidate(hash);
            prefetch(batch.states, (number.min(known).max(1) - 1) * words);
            position
        };
        if batch.wants_targets || self.size() <= NEAR_ENTRIES {
            findings.find_twins(width, records);
        } else {
            findings.skip_recent(width, records, &batch.states[..words]);
        }
        let Findings {
            looked_up,
            positions,
            claims,
            ..
        } = findings;
        claims.clear();
        let hash_of = |turn: usize| {
            hash(
                records[looked_up[turn] as usize * (words + 1)..][..words]
                    .iter()
                    .copied(),
            )
        };
        self.each_prefetched(
            looked_up.len(),
            hash_of,
            approach,
            |turn, hash, mut position| {
                let index = looked_up[turn] as usize;
                let mine = self.entry(hash, known + (thread << batch.share_bits) + index);
                loop {
                    let found = self.entries[position].load(Relaxed);
                    let number = ((found & self.number_mask) as usize).wrapping_sub(1);
                    if found != 0 {
                        if (found ^ mine) > self.number_mask
                            || !same(width, state_of(number), &records[index * (words + 1)..])
                        {
                            position = (position + 1) & (self.entries.len() - 1);
                            continue;
                        }
                        if found < mine {
                            break;
                        }
                    }
                    if self.entries[position]
                        .compare_exchange(found, mine, Relaxed, Relaxed)
                        .is_ok()
                    {
                        if found != 0 {
                            batch.lost[(number - known) >> batch.share_bits].fetch_add(1, Relaxed);
                        }
                        claims.push(index as u32);
                        break;
                    }
                }
                positions[index] = position as u32;
            },
        );
    }
}
