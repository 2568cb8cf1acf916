//! One thread's buffer of successors.
//!
//! A *record* is a packed state and then one word for a label. So with `words` in a state, records
//! lie `words + 1` apart.

use std::ops::Range;

use alesia_base::hash::spread;
use alesia_formats::Diagnostic;
use hashbrown::HashTable;

use super::layout::{Overflow, Width, hash, same};

/// Up to so many records are compared with each other, and more are hashed.
const FEW_RECORDS: usize = 24;

/// Why some states were not expanded.
#[derive(Debug)]
pub(super) enum Halt {
    Overflow(Overflow),
    Error(Diagnostic),
    /// The buffer is full enough.
    Crowded,
}

/// The successors of consecutive states. Like all that is one thread's own, it shares no cache line.
#[derive(Debug, Default)]
#[repr(align(128))]
pub(super) struct Successors {
    /// Only the first `length` words count. Some of those may be of a state that has halted.
    pub records: Vec<u64>,
    pub length: usize,
    /// For each state that was expanded, the number of records up to its last.
    pub ends: Vec<u32>,
    /// In a reduction, whether each of those states has had transitions left out.
    pub are_partial: Vec<bool>,
    pub halt: Option<Halt>,
    /// The starts of some records, while repeats are being removed.
    seen: HashTable<usize>,
}

impl Successors {
    pub(super) fn clear(&mut self) {
        self.ends.clear();
        self.are_partial.clear();
        self.length = 0;
        self.halt = None;
    }

    /// The number of records of the states that were expanded.
    pub(super) fn count(&self) -> usize {
        self.ends.last().map_or(0, |&end| end as usize)
    }

    /// Those records.
    #[inline(always)]
    pub(super) fn filled(&self, width: impl Width) -> &[u64] {
        &self.records[..self.count() * (width.words() + 1)]
    }

    /// The state of one record.
    #[inline(always)]
    pub(super) fn state(&self, width: impl Width, record: usize) -> &[u64] {
        &self.records[record * (width.words() + 1)..][..width.words()]
    }

    /// At least so many words after those that count. They may hold anything.
    #[inline(always)]
    pub(super) fn room(&mut self, words: usize) -> &mut [u64] {
        if self.records.len() < self.length + words {
            self.records.resize((self.length + words) * 5 / 4, 0);
        }
        &mut self.records[self.length..]
    }

    /// Makes the records since the last state those of the next.
    #[inline(always)]
    pub(super) fn end_state(&mut self, width: impl Width) {
        self.ends.push((self.length / (width.words() + 1)) as u32);
    }

    /// Makes the states that some slices start with the successors of one state, with any labels.
    pub(super) fn fill<'a>(
        &mut self,
        width: impl Width,
        states: impl ExactSizeIterator<Item = &'a [u64]>,
    ) {
        let (words, count) = (width.words(), states.len());
        self.clear();
        let records = self.room(count * (words + 1)).chunks_exact_mut(words + 1);
        for (record, state) in records.zip(states) {
            record[..words].copy_from_slice(&state[..words]);
        }
        self.ends.push(count as u32);
    }

    /// Keeps, from the word `first` on, only the words in some spans. They must ascend.
    #[inline(always)]
    pub(super) fn keep(&mut self, first: usize, spans: impl Iterator<Item = Range<usize>>) {
        self.length = first;
        for word in spans.flatten() {
            self.records[self.length] = self.records[word];
            self.length += 1;
        }
    }

    /// Whether two of the records from the word `first` on may be equal. It seldom says so of a few that are not.
    #[inline(always)]
    pub(super) fn may_have_repeats(&self, width: impl Width, first: usize) -> bool {
        let mut seen = [0u64; 8];
        let mut is_twice = false;
        for record in self.records[first..self.length].chunks_exact(width.words() + 1) {
            let sum = record
                .iter()
                .fold(0, |sum: u64, &word| sum.rotate_left(23) ^ word);
            let bit = (spread(sum ^ sum >> 29) >> 55) as usize;
            is_twice |= seen[bit / 64] >> (bit % 64) & 1 == 1;
            seen[bit / 64] |= 1 << (bit % 64);
        }
        is_twice
    }

    /// Keeps the first of equal records, from the word `first` on.
    pub(super) fn remove_repeats(&mut self, width: impl Width, first: usize) {
        let Self { records, seen, .. } = self;
        let (words, size) = (width.words(), width.words() + 1);
        let are_few = self.length - first <= FEW_RECORDS * size;
        let equal = |records: &[u64], left: usize, right: usize| {
            same(width, &records[left..], &records[right..])
                && records[left + words] == records[right + words]
        };
        // The best bits of our hash are its highest, and this table starts from the lowest.
        let hash_at = |records: &[u64], at: usize| hash(&records[at..at + size]).rotate_left(26);
        let mut kept = first;
        for at in (first..self.length).step_by(size) {
            let is_repeat = if are_few {
                (first..kept)
                    .step_by(size)
                    .any(|earlier| equal(records, earlier, at))
            } else {
                seen.find(hash_at(records, at), |&earlier| equal(records, earlier, at))
                    .is_some()
            };
            if is_repeat {
                continue;
            }
            for word in 0..size {
                records[kept + word] = records[at + word];
            }
            if !are_few {
                seen.insert_unique(hash_at(records, kept), kept, |&earlier| {
                    hash_at(records, earlier)
                });
            }
            kept += size;
        }
        if !are_few {
            seen.clear();
        }
        self.length = kept;
    }
}
