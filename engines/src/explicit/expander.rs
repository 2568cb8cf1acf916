//! Computes the successors of packed states, for one thread.
//!
//! The model's groups are cut into *sections*. A section has one *case* for each value of the slot
//! that its guards test, and a case is a list of runs of groups, each with its [`Cache`]. Whatever
//! becomes of the caches, a state gets its transitions in the order of the groups, each once.

use alesia_base::hash::hash_words;
use rustc_hash::FxHashMap;

use super::cache::{self, Cache, STRIDE, Section, Verdict};
use super::layout::{Layout, Width};
use super::successors::{Halt, Successors};
use crate::{Model, Moves, Stepper};

/// A thread stops early with this many words of successors, and leaves its other states for later.
const MOST_WORDS: usize = 1 << 23;

/// Where a cache is among an expander's cases.
#[derive(Clone, Copy)]
struct Position {
    case: usize,
    index: usize,
}

#[repr(align(128))]
pub(super) struct Expander<'a> {
    model: &'a dyn Model,
    stepper: Box<dyn Stepper + 'a>,
    sections: Vec<Section>,
    cases: Vec<Vec<Cache>>,
    /// Whether a cache was split while the present state was being expanded.
    has_split: bool,
    /// Whether a cache was turned off in the last batch.
    has_turned_off: bool,
    /// Counts the states, as the clock by which caches are judged.
    expanded: u64,
    /// Only the slots of the cache that has missed are up to date.
    unpacked: Vec<u64>,
    moves: Moves,
    /// For each record in a cache, by its hash, the first group of that cache. Two caches can give
    /// a state the same transition only if they have a record in common, and most never do.
    origins: FxHashMap<u64, usize>,
    /// Whether two do, or that is no longer known.
    may_repeat: bool,
}

impl<'a> Expander<'a> {
    pub(super) fn new(model: &'a dyn Model, layout: &Layout) -> Self {
        let (sections, cases) = cache::sections(model, layout, 0);
        Self::with_caches(model, sections, cases)
    }

    /// One for [`Self::expand_groups`], in which each group is the case with its number.
    pub(super) fn by_group(model: &'a dyn Model, layout: &Layout) -> Self {
        let own_cache = |group| vec![Cache::new(model, layout, group..group + 1, 0)];
        let cases = (0..model.groups().len()).map(own_cache).collect();
        Self {
            may_repeat: true,
            ..Self::with_caches(model, Vec::new(), cases)
        }
    }

    fn with_caches(model: &'a dyn Model, sections: Vec<Section>, cases: Vec<Vec<Cache>>) -> Self {
        Self {
            model,
            stepper: model.stepper(),
            sections,
            cases,
            has_split: false,
            has_turned_off: false,
            expanded: 0,
            unpacked: model.initial().to_vec(),
            moves: Moves::default(),
            origins: FxHashMap::default(),
            may_repeat: false,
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
        if std::mem::take(&mut self.has_turned_off) {
            for case in &mut self.cases {
                cache::join_those_turned_off(case);
            }
        }
        for state in states.chunks_exact(width.words()) {
            if let Err(halt) = self.expand_one(width, layout, state, out) {
                out.halt = Some(halt);
                return;
            }
            out.end_state(width);
        }
    }

    /// Expands one state by some groups, even those of last resort.
    pub(super) fn expand_groups(
        &mut self,
        layout: &Layout,
        state: &[u64],
        groups: &[usize],
        out: &mut Successors,
    ) {
        debug_assert!(self.sections.is_empty(), "its cases are the groups");
        out.clear();
        self.expanded += 1;
        for &group in groups {
            let guard = self.model.groups()[group].guard;
            if guard.is_some_and(|(slot, value)| layout.get(state, slot) != value) {
                continue;
            }
            if let Err(halt) = self.expand_case(layout.words, group, layout, state, out) {
                out.halt = Some(halt);
                return;
            }
        }
        out.remove_repeats(layout.words, 0);
        out.end_state(layout.words);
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
        // Whether the ordinary groups gave nothing, as seen on reaching the first of last resort.
        let mut is_stalled = None;
        for index in 0..self.sections.len() {
            let section = &self.sections[index];
            if section.last_resort && !*is_stalled.get_or_insert(out.length == first) {
                break;
            }
            let value = section
                .selector
                .map_or(0, |slot| layout.get(state, slot) as usize);
            if value < section.cases.len() {
                self.expand_case(width, section.cases.start + value, layout, state, out)?;
            }
        }
        // The records of a cache that has just been split are no longer in `origins`.
        if self.may_repeat || std::mem::take(&mut self.has_split) {
            out.remove_repeats(width, first);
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
        let mut index = 0;
        while let Some(cache) = self.cases[case].get(index) {
            if let Some((records, count)) = cache.get(width, state) {
                apply_records(width, records, count, state, out);
                index += 1;
            } else {
                index += self.compute(width, Position { case, index }, layout, state, out)?;
            }
        }
        Ok(())
    }

    /// Asks the model for the transitions that a cache lacks. Returns how many caches now stand in its place.
    #[inline(never)]
    fn compute(
        &mut self,
        width: impl Width,
        position: Position,
        layout: &Layout,
        state: &[u64],
        out: &mut Successors,
    ) -> Result<usize, Halt> {
        let cache = &self.cases[position.case][position.index];
        let (words, first) = (width.words(), out.length);
        for &slot in &cache.slots {
            self.unpacked[slot] = layout.get(state, slot);
        }
        self.moves.clear();
        for group in cache.groups.clone() {
            self.stepper
                .step(group, &self.unpacked, &mut self.moves)
                .map_err(Halt::Error)?;
        }
        for (label, writes) in self.moves.iter() {
            let record = &mut out.room(words + 1)[..=words];
            record[..words].copy_from_slice(&state[..words]);
            record[words] = label.raw().into();
            for &(slot, value) in writes {
                layout.set(record, slot, value).map_err(Halt::Overflow)?;
            }
            out.length += words + 1;
        }
        if !cache.is_on() {
            return Ok(1);
        }
        out.remove_repeats(width, first);
        self.remember(position, state, &out.records[first..out.length]);
        Ok(self.judge(position, layout))
    }

    fn remember(&mut self, position: Position, state: &[u64], successors: &[u64]) {
        let cache = &mut self.cases[position.case][position.index];
        cache.insert(state, successors);
        for successor in successors.chunks(state.len() + 1) {
            if self.may_repeat {
                break;
            }
            let record = hash_words(cache::flips(state, successor));
            let origin = *self.origins.entry(record).or_insert(cache.groups.start);
            self.may_repeat = origin != cache.groups.start;
        }
    }

    /// Keeps a cache, turns it off or splits it. Returns how many caches now stand in its place.
    fn judge(&mut self, Position { case, index }: Position, layout: &Layout) -> usize {
        let cache = &mut self.cases[case][index];
        match cache.verdict(self.model, self.expanded) {
            Verdict::Keep => 1,
            Verdict::TurnOff => {
                cache.turn_off();
                self.has_turned_off = true;
                self.may_repeat = true;
                self.origins = FxHashMap::default();
                1
            }
            Verdict::Split => {
                let halves = cache.halves(self.model, layout, self.expanded);
                self.origins
                    .retain(|_, origin| *origin != cache.groups.start);
                self.cases[case].splice(index..=index, halves);
                self.has_split = true;
                2
            }
        }
    }
}

/// Adds the successors that `count` records of a cache give a state. This is the hottest loop.
#[inline(always)]
fn apply_records(
    width: impl Width,
    records: &[u64],
    count: usize,
    state: &[u64],
    out: &mut Successors,
) {
    let (words, size) = (width.words(), width.words() + 1);
    // Whole blocks are copied, and at least one. Both sides have room for what that adds.
    let block = if words <= 2 { STRIDE * size } else { size };
    let length = count * size;
    let room = out.room(length + block);
    let mut done = 0;
    loop {
        let from = records[done..done + block].chunks_exact(size);
        let to = room[done..done + block].chunks_exact_mut(size);
        for (record, successor) in from.zip(to) {
            for word in 0..words {
                successor[word] = record[word] ^ state[word];
            }
            successor[words] = record[words];
        }
        done += block;
        if done >= length {
            break;
        }
    }
    out.length += length;
}
