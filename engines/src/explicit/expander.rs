//! Computes the successors of packed states, for one thread.

use alesia_formats::Diagnostic;
use hashbrown::HashTable;
use rustc_hash::FxHashMap;

use super::cache::{self, Cluster, STRIDE, Section, Verdict};
use super::layout::{Layout, Overflow, Width, hash, same};
use crate::{Model, Moves, Stepper};

/// A thread stops early with this many words of successors, and leaves its other states for later.
const MOST_WORDS: usize = 1 << 23;

/// Why some states were not expanded.
#[derive(Debug)]
pub(super) enum Halt {
    Overflow(Overflow),
    Error(Diagnostic),
    Crowded,
}

/// The successors of consecutive states. Like all that is one thread's own, it shares no cache line.
#[derive(Debug, Default)]
#[repr(align(128))]
pub(super) struct Successors {
    /// Each a packed state and then a label. Only the first `length` words count.
    pub records: Vec<u64>,
    length: usize,
    /// For each state that was expanded, the number of records up to its last.
    pub ends: Vec<u32>,
    pub halt: Option<Halt>,
}

impl Successors {
    pub(super) fn clear(&mut self) {
        self.ends.clear();
        (self.length, self.halt) = (0, None);
    }

    /// Makes the states that some records start with the successors of one state.
    pub(super) fn fill<'a>(
        &mut self,
        width: impl Width,
        records: impl ExactSizeIterator<Item = &'a [u64]>,
    ) {
        let (words, count) = (width.words(), records.len());
        self.clear();
        self.room(count * (words + 1))
            .chunks_exact_mut(words + 1)
            .zip(records)
            .for_each(|(to, from)| to[..words].copy_from_slice(&from[..words]));
        self.ends.push(count as u32);
    }

    pub(super) fn count(&self) -> usize {
        self.ends.last().map_or(0, |&end| end as usize)
    }

    #[inline(always)]
    fn room(&mut self, words: usize) -> &mut [u64] {
        if self.records.len() < self.length + words {
            self.records.resize((self.length + words) * 5 / 4, 0);
        }
        &mut self.records[self.length..]
    }
}

#[repr(align(128))]
pub(super) struct Expander<'a> {
    model: &'a dyn Model,
    stepper: Box<dyn Stepper + 'a>,
    sections: Vec<Section>,
    cases: Vec<Vec<Cluster>>,
    /// Whether a cluster was split while the present state was being expanded.
    has_split: bool,
    /// Whether a cache was dropped in the last batch.
    has_dropped: bool,
    expanded: u64,
    unpacked: Vec<u64>,
    moves: Moves,
    /// The cluster that first had each record, by its hash. Two clusters can give a state the same
    /// transition twice only if they have a record in common, and most never do.
    origins: FxHashMap<u64, usize>,
    may_repeat: bool,
    seen: HashTable<usize>,
}

impl<'a> Expander<'a> {
    pub(super) fn new(model: &'a dyn Model, layout: &Layout) -> Self {
        let (sections, cases) = cache::sections(model, layout, 0);
        Self {
            model,
            stepper: model.stepper(),
            sections,
            cases,
            has_split: false,
            has_dropped: false,
            expanded: 0,
            unpacked: model.initial().to_vec(),
            moves: Moves::default(),
            origins: FxHashMap::default(),
            may_repeat: false,
            seen: HashTable::new(),
        }
    }

    /// Forgets what was cached under another layout.
    pub(super) fn adopt(&mut self, layout: &Layout) {
        (self.sections, self.cases) = cache::sections(self.model, layout, self.expanded);
        self.origins.clear();
    }

    /// Expands states until one of them halts.
    pub(super) fn expand(
        &mut self,
        width: impl Width,
        layout: &Layout,
        states: &[u64],
        out: &mut Successors,
    ) {
        out.clear();
        if std::mem::take(&mut self.has_dropped) {
            self.cases.iter_mut().for_each(cache::join_uncached);
        }
        for state in states.chunks_exact(width.words()) {
            if let Err(halt) = self.expand_one(width, layout, state, out) {
                return out.halt = Some(halt);
            }
            out.ends.push((out.length / (width.words() + 1)) as u32);
        }
    }

    #[inline(always)]
    fn expand_one(
        &mut self,
        width: impl Width,
        layout: &Layout,
        state: &[u64],
        out: &mut Successors,
    ) -> Result<(), Halt> {
        let first = out.length;
        if first > MOST_WORDS {
            return Err(Halt::Crowded);
        }
        self.expanded += 1;
        let mut stalled = None;
        for index in 0..self.sections.len() {
            let section = &self.sections[index];
            if section.last_resort && !*stalled.get_or_insert(out.length == first) {
                break;
            }
            let case = section.cases.start
                + section
                    .selector
                    .map_or(0, |slot| layout.get(state, slot) as usize);
            if case < section.cases.end {
                self.expand_case(width, case, layout, state, out)?;
            }
        }
        if self.may_repeat || std::mem::take(&mut self.has_split) {
            self.remove_repeats(width, first, out);
        }
        Ok(())
    }

    #[inline(always)]
    fn expand_case(
        &mut self,
        width: impl Width,
        case: usize,
        layout: &Layout,
        state: &[u64],
        out: &mut Successors,
    ) -> Result<(), Halt> {
        let (words, mut index) = (width.words(), 0);
        while let Some(cluster) = self.cases[case].get(index) {
            let Some((records, count)) = cluster.get(width, state) else {
                index += self.compute(width, (case, index), layout, state, out)?;
                continue;
            };
            let block = if words <= 2 {
                STRIDE * (words + 1)
            } else {
                words + 1
            };
            let length = count * (words + 1);
            let room = out.room(length + block);
            let mut done = 0;
            loop {
                let from = &records[done..done + block];
                let to = &mut room[done..done + block];
                for (from, to) in from
                    .chunks_exact(words + 1)
                    .zip(to.chunks_exact_mut(words + 1))
                {
                    (0..words).for_each(|word| to[word] = from[word] ^ state[word]);
                    to[words] = from[words];
                }
                done += block;
                if done >= length {
                    break;
                }
            }
            out.length += length;
            index += 1;
        }

        Ok(())
    }

    /// Asks the model for the transitions of a cluster. Returns how many clusters now stand for it.
    #[inline(never)]
    fn compute(
        &mut self,
        width: impl Width,
        (case, index): (usize, usize),
        layout: &Layout,
        state: &[u64],
        out: &mut Successors,
    ) -> Result<usize, Halt> {
        let cluster = &self.cases[case][index];
        let words = width.words();
        let first = out.length;
        for &slot in &cluster.slots {
            self.unpacked[slot] = layout.get(state, slot);
        }
        self.moves.clear();
        for group in cluster.groups.clone() {
            self.stepper
                .step(group, &self.unpacked, &mut self.moves)
                .map_err(Halt::Error)?;
        }
        for (label, writes) in self.moves.iter() {
            let record = &mut out.room(words + 1)[..=words];
            record[..words].copy_from_slice(&state[..words]);
            record[words] = label.raw().into();
            writes
                .iter()
                .try_for_each(|&(slot, value)| layout.set(record, slot, value))
                .map_err(Halt::Overflow)?;
            out.length += words + 1;
        }
        if !cluster.is_cached() {
            return Ok(1);
        }
        self.remove_repeats(width, first, out);
        Ok(self.remember(
            (case, index),
            layout,
            state,
            &out.records[first..out.length],
        ))
    }

    fn remember(
        &mut self,
        (case, index): (usize, usize),
        layout: &Layout,
        state: &[u64],
        successors: &[u64],
    ) -> usize {
        let cluster = &mut self.cases[case][index];
        cluster.insert(state, successors);
        for record in successors.chunks(state.len() + 1) {
            let flipped = hash(
                record
                    .iter()
                    .zip(state.iter().chain([&0]))
                    .map(|(new, old)| new ^ old),
            );
            self.may_repeat = self.may_repeat
                || *self.origins.entry(flipped).or_insert(cluster.groups.start)
                    != cluster.groups.start;
        }
        match cluster.verdict(self.model, self.expanded) {
            Verdict::Keep => {}
            Verdict::Drop => {
                cluster.stop_caching();
                self.has_dropped = true;
                self.may_repeat = true;
                self.origins = FxHashMap::default();
            }
            Verdict::Split => {
                let halves = cluster.halves(self.model, layout, self.expanded);
                self.origins
                    .retain(|_, origin| *origin != cluster.groups.start);
                self.cases[case].splice(index..=index, halves);
                self.has_split = true;
                return 2;
            }
        }
        1
    }

    /// Keeps the first of equal records, from the word `first` on.
    fn remove_repeats(&mut self, width: impl Width, first: usize, out: &mut Successors) {
        let (words, records) = (width.words(), &mut out.records);
        let size = words + 1;
        let few = out.length - first <= 24 * (words + 1);
        let equal = |records: &[u64], left: usize, right: usize| {
            same(width, &records[left..], &records[right..])
                && records[left + words] == records[right + words]
        };
        let hash_at = |records: &[u64], at: usize| {
            hash(records[at..at + size].iter().copied()).rotate_left(26)
        };
        let mut kept = first;
        for at in (first..out.length).step_by(size) {
            let repeated = if few {
                (first..kept)
                    .step_by(size)
                    .any(|earlier| equal(records, earlier, at))
            } else {
                self.seen
                    .find(hash_at(records, at), |&earlier| equal(records, earlier, at))
                    .is_some()
            };
            if !repeated {
                (0..size).for_each(|word| records[kept + word] = records[at + word]);
                if !few {
                    self.seen
                        .insert_unique(hash_at(records, kept), kept, |&earlier| {
                            hash_at(records, earlier)
                        });
                }
                kept += size;
            }
        }
        if !few {
            self.seen.clear();
        }
        out.length = kept;
    }
}
