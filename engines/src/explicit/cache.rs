//! Remembers the transitions of a run of groups, by the few bits of the state that they touch.
//!
//! A transition is kept as a record: the bits that it flips, and then its label. So the hot loop
//! finds successors with one look-up and one exclusive or each, and evaluates no data.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::layout::{Layout, Width, hash};
use crate::{Group, Model};

/// Records are copied this many at a time, since a loop of varying length is mispredicted.
pub(super) const STRIDE: usize = 4;
/// Neighbouring groups share a cache while it would probably have no more entries than this...
const FUSED_ENTRIES: f64 = 4096.0;
/// ...and part when it really has this many.
const PARTING_ENTRIES: usize = 8192;
/// The number of values that a slot without a bound is guessed to take.
const GUESSED_VALUES: u64 = 6;
/// A cache with fewer entries always stays. A larger one must be hit several times for each.
const FREE_ENTRIES: usize = 1 << 15;
const MOST_WORDS: usize = 1 << 23;

/// A run of groups and its cache.
#[derive(Debug)]
pub(super) struct Cluster {
    pub groups: Range<usize>,
    pub slots: Vec<usize>,
    mask: Vec<u64>,
    /// Open addressing. An entry is a masked state, and then the place of its records: their start
    /// in the upper half, and one more than their number in the lower. Empty if caching is off.
    table: Vec<u64>,
    shift: u32,
    entries: usize,
    /// Always followed by `STRIDE` records of padding.
    records: Vec<u64>,
    /// How many states had been expanded when the cache was made.
    born: u64,
}

/// What a cache has proved to be worth.
pub(super) enum Verdict {
    Keep,
    Split,
    Drop,
}

/// A run of groups whose guards are on one slot, or that have none. Only one of its cases applies
/// to a state, so a process with a hundred statements costs one look-up.
#[derive(Debug)]
pub(super) struct Section {
    pub selector: Option<usize>,
    /// The case for each value of the selector, among those of all sections.
    pub cases: Range<usize>,
    pub last_resort: bool,
}

/// The sections of all groups, and the clusters of each of their cases.
pub(super) fn sections(
    model: &dyn Model,
    layout: &Layout,
    now: u64,
) -> (Vec<Section>, Vec<Vec<Cluster>>) {
    let mut sections = Vec::new();
    let mut cases = Vec::new();
    let mut start = 0;
    let selector = |group: &Group| group.guard.map(|guard| guard.0);
    let value = |group: &Group| group.guard.map_or(0, |guard| guard.1 as usize);
    let go_together = |left: &Group, right: &Group| {
        (selector(left), left.last_resort) == (selector(right), right.last_resort)
            && value(left) <= value(right)
    };
    for section in model.groups().chunk_by(go_together) {
        let first = cases.len();
        for case in section.chunk_by(|left, right| left.guard == right.guard) {
            cases.resize_with(first + value(&case[0]), Vec::new);
            cases.push(clusters(model, layout, start..start + case.len(), now));
            start += case.len();
        }
        sections.push(Section {
            selector: selector(&section[0]),
            cases: first..cases.len(),
            last_resort: section[0].last_resort,
        });
    }
    (sections, cases)
}

fn clusters(model: &dyn Model, layout: &Layout, groups: Range<usize>, now: u64) -> Vec<Cluster> {
    let mut clusters = Vec::new();
    let mut touched = FxHashSet::<usize>::default();
    let (mut start, mut entries) = (groups.start, 1.0);
    for (index, group) in groups.clone().zip(&model.groups()[groups.clone()]) {
        let values = |slot: &usize| match group.guard {
            Some((guarded, _)) if guarded == *slot => 1.0,
            _ => model.slots()[*slot].bound.unwrap_or(GUESSED_VALUES) as f64,
        };
        let growth: f64 = group
            .slots
            .iter()
            .filter(|slot| !touched.contains(slot))
            .map(values)
            .product();
        entries *= growth;
        if entries > FUSED_ENTRIES && growth > 1.0 && index > start {
            clusters.push(Cluster::new(model, layout, start..index, now));
            start = index;
            entries = group.slots.iter().map(values).product();
            touched.clear();
        }
        touched.extend(&group.slots);
    }
    clusters.push(Cluster::new(model, layout, start..groups.end, now));
    clusters
}

/// Joins the neighbours that have no cache, since only their caches kept them apart.
pub(super) fn join_uncached(clusters: &mut Vec<Cluster>) {
    clusters.dedup_by(|next, joined| {
        let joins = !next.is_cached() && !joined.is_cached();
        if joins {
            joined.groups.end = next.groups.end;
            joined.slots.append(&mut next.slots);
            joined.slots.sort_unstable();
            joined.slots.dedup();
        }
        joins
    });
}

impl Cluster {
    fn new(model: &dyn Model, layout: &Layout, groups: Range<usize>, born: u64) -> Self {
        let mut slots: Vec<usize> = model.groups()[groups.clone()]
            .iter()
            .flat_map(|group| group.slots.iter().copied())
            .collect();
        slots.sort_unstable();
        slots.dedup();
        let (mask, record) = (layout.mask(&slots), layout.words + 1);
        Self {
            groups,
            slots,
            mask,
            table: vec![0; 16 * record],
            shift: 60,
            entries: 0,
            records: vec![0; STRIDE * record],
            born,
        }
    }

    pub(super) fn halves(&self, model: &dyn Model, layout: &Layout, now: u64) -> [Self; 2] {
        let Range { start, end } = self.groups;
        let middle = start.midpoint(end);
        [
            Self::new(model, layout, start..middle, now),
            Self::new(model, layout, middle..end, now),
        ]
    }

    pub(super) fn is_cached(&self) -> bool {
        !self.table.is_empty()
    }

    pub(super) fn stop_caching(&mut self) {
        (self.table, self.records) = (Vec::new(), Vec::new());
    }

    /// The records of a state, padded, and their number.
    #[inline(always)]
    pub(super) fn get(&self, width: impl Width, state: &[u64]) -> Option<(&[u64], usize)> {
        let words = width.words();
        let key = || {
            state[..words]
                .iter()
                .zip(&self.mask[..words])
                .map(|(word, mask)| word & mask)
        };
        let mut position = (hash(key()) >> self.shift) as usize;
        loop {
            let entry = self
                .table
                .get(position * (words + 1)..(position + 1) * (words + 1))?;
            let count = (entry[words] as u32).checked_sub(1)?;
            if key().zip(entry).all(|(key, &stored)| key == stored) {
                return Some((
                    &self.records[(entry[words] >> 32) as usize..],
                    count as usize,
                ));
            }
            position = (position + 1) & (u64::MAX >> self.shift) as usize;
        }
    }

    /// Remembers the successors of a state, each followed by its label.
    pub(super) fn insert(&mut self, state: &[u64], successors: &[u64]) {
        let record = state.len() + 1;
        if 3 * self.entries * record > self.table.len() {
            let old = std::mem::replace(&mut self.table, vec![0; record << (65 - self.shift)]);
            self.shift -= 1;
            old.chunks(record)
                .filter(|entry| entry[record - 1] != 0)
                .for_each(|entry| self.place(entry));
        }
        let start = self.records.len() - STRIDE * record;
        self.records.truncate(start);
        for successor in successors.chunks(record) {
            self.records.extend(
                successor
                    .iter()
                    .zip(state.iter().chain([&0]))
                    .map(|(new, old)| new ^ old),
            );
        }
        self.records.resize(self.records.len() + STRIDE * record, 0);
        let key = state.iter().zip(&self.mask).map(|(word, mask)| word & mask);
        let entry: Vec<u64> = key
            .chain([(start as u64) << 32 | (successors.len() / record + 1) as u64])
            .collect();
        self.place(&entry);
        self.entries += 1;
    }

    fn place(&mut self, entry: &[u64]) {
        let record = entry.len();
        let mut position = (hash(entry[..record - 1].iter().copied()) >> self.shift) as usize;
        while self.table[(position + 1) * record - 1] != 0 {
            position = (position + 1) & (u64::MAX >> self.shift) as usize;
        }
        self.table[position * record..][..record].copy_from_slice(entry);
    }

    pub(super) fn verdict(&self, model: &dyn Model, now: u64) -> Verdict {
        let narrower = |group: &Group| group.slots.len() < self.slots.len();
        let too_large = self.table.len() + self.records.len() > MOST_WORDS;
        if (self.entries == PARTING_ENTRIES || too_large)
            && model.groups()[self.groups.clone()].iter().any(narrower)
        {
            Verdict::Split
        } else if too_large
            || (self.entries > FREE_ENTRIES && 4 * self.entries as u64 > now - self.born)
        {
            Verdict::Drop
        } else {
            Verdict::Keep
        }
    }
}
