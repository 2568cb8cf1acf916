//! Lets the store of states grow, in number and in width, as far as the limits allow.

use alesia_formats::{Diagnostic, Result};
use rustc_hash::FxHashSet;

use super::Store;
use super::hardware::prefer_huge_pages;
use super::layout::{Layout, Overflow, with_width};
use super::repacking::Repacking;
use super::table::SMALLEST_SIZE;
use crate::{Slot, parallel};

/// To tell which slot has grown most, about so many values are looked at.
const SAMPLED_VALUES: usize = 1 << 22;
/// To move so many states to another layout takes no time to speak of.
pub(super) const CHEAPLY_REPACKED: usize = 1 << 10;
/// After so many moves of more, a wider state is better than another move.
const TIGHT_REPACKS: usize = 6;
/// A state of no more words than this gets no other for values that are only foreseen...
const MOST_TIGHT_WORDS: usize = 3;
/// ...unless there have been so many moves.
const MOST_REPACKS: usize = 16;

#[inline]
pub(super) fn resize(states: &mut Vec<u64>, length: usize) {
    if length > states.capacity() {
        states.reserve(length - states.len());
        prefer_huge_pages(states.as_ptr(), states.capacity());
    }
    states.resize(length, 0);
}

/// Whether two slots have no bound, and descriptions that differ only in their digits.
pub(super) fn are_kin(first: &Slot, second: &Slot) -> bool {
    let [left, right] = [first, second].map(|slot| {
        slot.description
            .chars()
            .filter(|letter| !letter.is_ascii_digit())
    });
    first.bound.is_none() && second.bound.is_none() && left.eq(right)
}

impl Store<'_> {
    /// Makes the table hold so many states, with numbers below `numbers`.
    pub(super) fn make_room(&mut self, states: usize, numbers: usize) -> Result<()> {
        if self.table.holds(states, numbers) {
            return Ok(());
        }
        let Some(size) = self.table.size_for(states, numbers) else {
            let limit = Diagnostic::limit("the explicit engine holds at most 3,200 million states");
            return Err(self.with_progress(limit));
        };
        self.check_limits(0, size.saturating_sub(self.table.size()) * size_of::<u32>())?;
        self.rebuild_table(size);
        debug_assert!(self.table.holds(states, numbers));
        Ok(())
    }

    fn rebuild_table(&mut self, size: usize) {
        with_width!(self.layout.words, width => self.table.rebuild(width, size, &self.states));
    }

    /// The bits that each slot has in some state.
    pub(super) fn used_bits(&self) -> Vec<u64> {
        let mut used = vec![0; self.layout.words];
        for state in self.states.chunks(self.layout.words) {
            for (used, word) in used.iter_mut().zip(state) {
                *used |= word;
            }
        }
        self.layout.unpack(&used).collect()
    }

    /// Makes a larger value fit.
    pub(super) fn widen(&mut self, overflow: Overflow) -> Result<()> {
        let mut largest = self.used_bits();
        let slots = self.model.slots();
        self.overflows.push(overflow);
        // Were the earlier ones forgotten, two slots could take each other's room for ever.
        for &Overflow { slot, value } in &self.overflows {
            largest[slot] |= value;
        }
        let tight = Layout::roomy(slots, &largest, 0);
        // The elements of an array, and the variables of twin processes, tend to overflow one after another.
        let is_costly = self.progress.states > CHEAPLY_REPACKED;
        if is_costly {
            self.costly_repacks += 1;
            let kin = (0..slots.len()).filter(|&slot| are_kin(&slots[slot], &slots[overflow.slot]));
            self.foreseen
                .extend(kin.map(|slot| Overflow { slot, ..overflow }));
        }
        for &Overflow { slot, value } in &self.foreseen {
            largest[slot] |= value;
        }
        let headroom = u32::from(self.costly_repacks > TIGHT_REPACKS);
        let generous = Layout::roomy(slots, &largest, headroom);
        if self.stays_tight(&tight, &generous) {
            self.repack(tight)
        } else {
            self.repack(generous)
        }
    }

    /// Whether the room for foreseen values costs too much.
    pub(super) fn stays_tight(&self, tight: &Layout, generous: &Layout) -> bool {
        generous.words > tight.words
            && tight.words <= MOST_TIGHT_WORDS
            && self.costly_repacks <= MOST_REPACKS
    }

    /// Moves all states to another layout, under the same numbers.
    pub(super) fn repack(&mut self, layout: Layout) -> Result<()> {
        const STATES_PER_JOB: usize = 1 << 12;
        let length = self.progress.states * layout.words;
        self.check_limits(0, length * size_of::<u64>())?;
        let mut states = Vec::new();
        resize(&mut states, length);
        let old = &self.layout;
        let repacking = Repacking::new(old, &layout, &self.used_bits());
        let jobs = states
            .chunks_mut(STATES_PER_JOB * layout.words)
            .zip(self.states.chunks(STATES_PER_JOB * old.words));
        parallel::each(jobs, |(to, from)| {
            for (to, from) in to.chunks_mut(layout.words).zip(from.chunks(old.words)) {
                repacking.apply(from, to);
            }
        });

        // Whatever else holds packed states is now useless.
        for expander in &mut self.expanders {
            expander.adopt(&layout);
        }
        self.by_group = None;
        for lookups in &mut self.lookups {
            lookups.recent = None;
        }
        self.states = states;
        self.layout = layout;
        self.rebuild_table(self.table.size().max(SMALLEST_SIZE));
        Ok(())
    }

    /// Fails if `states` are too many, or if there is no room for `bytes` more.
    pub(super) fn check_limits(&self, states: usize, bytes: usize) -> Result<()> {
        let checked = self.settings.limits.check(states, bytes);
        checked.map_err(|limit| self.with_progress(limit))
    }

    /// Adds to the news of a limit how far the search got, and which slot took the most values.
    fn with_progress(&self, limit: Diagnostic) -> Diagnostic {
        self.with_growth(limit.hint(format!(
            "the search had found {} states and {} transitions",
            self.progress.states, self.progress.transitions
        )))
    }

    /// Adds to the news of a limit which slot took the most values.
    pub(super) fn with_growth(&self, limit: Diagnostic) -> Diagnostic {
        let slots = self.model.slots();
        let gap = (self.progress.states * slots.len())
            .div_ceil(SAMPLED_VALUES)
            .max(1);
        let (mut most, mut grown) = (1, None);
        for (index, slot) in slots.iter().enumerate() {
            let sample = self.states.chunks(self.layout.words).step_by(gap);
            let values: FxHashSet<u64> =
                sample.map(|state| self.layout.get(state, index)).collect();
            if values.len() > most {
                (most, grown) = (values.len(), Some(&slot.description));
            }
        }
        let Some(what) = grown else {
            return limit;
        };
        let bound = if gap > 1 { "at least " } else { "" };
        limit.hint(format!(
            "what grew most is {what}, with {bound}{most} different values"
        ))
    }
}
