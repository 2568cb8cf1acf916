//! Remembers the transitions of a run of groups, by the few bits of the state that they touch.
//!
//! A transition is kept as a record: the bits that it flips, and then its label. So the hot loop
//! finds successors with one look-up and one exclusive or each, and evaluates no data.
//!
//! That is right because of the promise of [`Group::slots`]: two states that agree on those slots
//! have the same transitions, and no transition changes another slot.

use std::ops::Range;

use alesia_base::hash::hash_words;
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
/// A cache with fewer entries always stays on...
const FREE_ENTRIES: usize = 1 << 15;
/// ...and a larger one only if this many states have been expanded for each.
const STATES_PER_ENTRY: u64 = 4;
const MOST_WORDS: usize = 1 << 23;
/// A new table has room for 2 to this power of entries.
const FIRST_BITS: u32 = 4;

/// A run of groups, and the transitions that it is known to have.
#[derive(Debug)]
pub(super) struct Cache {
    pub groups: Range<usize>,
    /// The slots that those groups touch.
    pub slots: Vec<usize>,
    /// Their bits. A state's key is what it has under this mask.
    mask: Vec<u64>,
    /// Open addressing, little more than a third full. An entry is a key and then an [`Extent`], which
    /// is zero if the entry is free. The table is empty if the cache is off.
    table: Vec<u64>,
    /// A hash, shifted right by this, is a position in the table.
    shift: u32,
    entries: usize,
    /// Always followed by `STRIDE` records of padding.
    records: Vec<u64>,
    /// How many states had been expanded when the cache was made.
    born: u64,
}

/// Where the records of an entry are, in one word that is never zero: their first word in the upper
/// half, and one more than their number in the lower.
struct Extent;

impl Extent {
    fn pack(start: usize, count: usize) -> u64 {
        (start as u64) << 32 | (count as u64 + 1)
    }

    #[inline(always)]
    fn start(extent: u64) -> usize {
        (extent >> 32) as usize
    }

    /// `None` for a free entry.
    #[inline(always)]
    fn count(extent: u64) -> Option<usize> {
        (extent as u32).checked_sub(1).map(|count| count as usize)
    }
}

/// What a cache has proved to be worth.
pub(super) enum Verdict {
    Keep,
    Split,
    TurnOff,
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

/// The sections of all groups, and the caches of each of their cases.
pub(super) fn sections(
    model: &dyn Model,
    layout: &Layout,
    now: u64,
) -> (Vec<Section>, Vec<Vec<Cache>>) {
    let selector = |group: &Group| group.guard.map(|(slot, _)| slot);
    let value = |group: &Group| group.guard.map_or(0, |(_, value)| value as usize);
    let go_together = |left: &Group, right: &Group| {
        selector(left) == selector(right)
            && left.last_resort == right.last_resort
            && value(left) <= value(right)
    };
    let mut sections = Vec::new();
    let mut cases = Vec::new();
    let mut next_group = 0;
    for section in model.groups().chunk_by(go_together) {
        let first_case = cases.len();
        for case in section.chunk_by(|left, right| left.guard == right.guard) {
            // The values that no guard waits for get empty cases.
            cases.resize_with(first_case + value(&case[0]), Vec::new);
            cases.push(caches(
                model,
                layout,
                next_group..next_group + case.len(),
                now,
            ));
            next_group += case.len();
        }
        sections.push(Section {
            selector: selector(&section[0]),
            cases: first_case..cases.len(),
            last_resort: section[0].last_resort,
        });
    }
    (sections, cases)
}

/// Cuts the groups of a case into runs that are likely to have few keys.
fn caches(model: &dyn Model, layout: &Layout, groups: Range<usize>, now: u64) -> Vec<Cache> {
    let mut caches = Vec::new();
    let mut touched = FxHashSet::<usize>::default();
    let (mut start, mut keys) = (groups.start, 1.0);
    for (index, group) in groups.clone().zip(&model.groups()[groups.clone()]) {
        let values = |slot: &usize| match group.guard {
            Some((guarded, _)) if guarded == *slot => 1.0,
            _ => model.slots()[*slot].bound.unwrap_or(GUESSED_VALUES) as f64,
        };
        let new_slots = group.slots.iter().filter(|slot| !touched.contains(slot));
        let growth: f64 = new_slots.map(values).product();
        keys *= growth;
        if keys > FUSED_ENTRIES && growth > 1.0 && index > start {
            caches.push(Cache::new(model, layout, start..index, now));
            start = index;
            keys = group.slots.iter().map(values).product();
            touched.clear();
        }
        touched.extend(&group.slots);
    }
    caches.push(Cache::new(model, layout, start..groups.end, now));
    caches
}

/// Joins neighbours that are off, since only their tables kept them apart.
pub(super) fn join_those_turned_off(caches: &mut Vec<Cache>) {
    for mut cache in std::mem::take(caches) {
        match caches.last_mut() {
            Some(earlier) if !earlier.is_on() && !cache.is_on() => {
                debug_assert_eq!(earlier.groups.end, cache.groups.start);
                earlier.groups.end = cache.groups.end;
                earlier.slots.append(&mut cache.slots);
                earlier.slots.sort_unstable();
                earlier.slots.dedup();
            }
            _ => caches.push(cache),
        }
    }
}

/// The record for a successor and its label: the bits in which it differs from a state, and the label.
pub(super) fn flips(state: &[u64], successor: &[u64]) -> impl Iterator<Item = u64> {
    successor
        .iter()
        .zip(state.iter().chain([&0]))
        .map(|(new, old)| new ^ old)
}

impl Cache {
    pub(super) fn new(model: &dyn Model, layout: &Layout, groups: Range<usize>, born: u64) -> Self {
        let own = &model.groups()[groups.clone()];
        let mut slots: Vec<usize> = own.iter().flat_map(|group| &group.slots).copied().collect();
        slots.sort_unstable();
        slots.dedup();
        let size = layout.words + 1;
        Self {
            groups,
            mask: layout.mask(&slots),
            slots,
            table: vec![0; size << FIRST_BITS],
            shift: u64::BITS - FIRST_BITS,
            entries: 0,
            records: vec![0; STRIDE * size],
            born,
        }
    }

    pub(super) fn halves(&self, model: &dyn Model, layout: &Layout, now: u64) -> [Self; 2] {
        let Range { start, end } = self.groups;
        debug_assert!(
            end - start > 1,
            "a cache is split only if a group is narrower than it"
        );
        let middle = start.midpoint(end);
        [start..middle, middle..end].map(|groups| Self::new(model, layout, groups, now))
    }

    pub(super) fn is_on(&self) -> bool {
        !self.table.is_empty()
    }

    pub(super) fn turn_off(&mut self) {
        self.table = Vec::new();
        self.records = Vec::new();
    }

    #[inline(always)]
    fn after(&self, position: usize) -> usize {
        (position + 1) & (u64::MAX >> self.shift) as usize
    }

    /// The records of a state, padded, and their number.
    #[inline(always)]
    pub(super) fn get(&self, width: impl Width, state: &[u64]) -> Option<(&[u64], usize)> {
        let (words, size) = (width.words(), width.words() + 1);
        let key = || {
            state[..words]
                .iter()
                .zip(&self.mask[..words])
                .map(|(word, mask)| word & mask)
        };
        let mut position = (hash_words(key()) >> self.shift) as usize;
        loop {
            // In a cache that is off, there is no such entry.
            let entry = self.table.get(position * size..(position + 1) * size)?;
            let count = Extent::count(entry[words])?;
            if key().zip(entry).all(|(key, &stored)| key == stored) {
                return Some((&self.records[Extent::start(entry[words])..], count));
            }
            position = self.after(position);
        }
    }

    /// Remembers the successors of a state, each followed by its label.
    pub(super) fn insert(&mut self, state: &[u64], successors: &[u64]) {
        let size = state.len() + 1;
        debug_assert!(self.is_on() && self.get(state.len(), state).is_none());
        if 3 * self.entries * size > self.table.len() {
            self.double_table(size);
        }
        let start = self.records.len() - STRIDE * size;
        self.records.truncate(start);
        for successor in successors.chunks(size) {
            debug_assert!(
                flips(state, successor)
                    .zip(&self.mask)
                    .all(|(flips, mask)| flips & !mask == 0),
                "a transition of the groups {:?} sets a slot that they do not name",
                self.groups
            );
            self.records.extend(flips(state, successor));
        }
        self.records.resize(self.records.len() + STRIDE * size, 0);
        let key = state.iter().zip(&self.mask).map(|(word, mask)| word & mask);
        let extent = Extent::pack(start, successors.len() / size);
        let entry: Vec<u64> = key.chain([extent]).collect();
        self.place(&entry);
        self.entries += 1;
    }

    fn double_table(&mut self, size: usize) {
        let doubled = vec![0; 2 * self.table.len()];
        let old = std::mem::replace(&mut self.table, doubled);
        self.shift -= 1;
        for entry in old.chunks(size) {
            if Extent::count(entry[size - 1]).is_some() {
                self.place(entry);
            }
        }
    }

    fn place(&mut self, entry: &[u64]) {
        let (words, size) = (entry.len() - 1, entry.len());
        let mut position = (hash(&entry[..words]) >> self.shift) as usize;
        while Extent::count(self.table[position * size + words]).is_some() {
            position = self.after(position);
        }
        self.table[position * size..][..size].copy_from_slice(entry);
    }

    /// A large cache is split while that gives some half fewer slots. Else it must pay its way.
    pub(super) fn verdict(&self, model: &dyn Model, now: u64) -> Verdict {
        let is_too_large = self.table.len() + self.records.len() > MOST_WORDS;
        let is_narrower = |group: &Group| group.slots.len() < self.slots.len();
        if (is_too_large || self.entries == PARTING_ENTRIES)
            && model.groups()[self.groups.clone()].iter().any(is_narrower)
        {
            return Verdict::Split;
        }
        let seldom_hits = STATES_PER_ENTRY * self.entries as u64 > now - self.born;
        if is_too_large || (self.entries > FREE_ENTRIES && seldom_hits) {
            Verdict::TurnOff
        } else {
            Verdict::Keep
        }
    }
}
