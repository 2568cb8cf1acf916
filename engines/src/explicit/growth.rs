//! Lets the store of states grow, in number and in width, as far as the limits allow.

use alesia_formats::{Diagnostic, Result};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Explorer;
use super::hardware::prefer_huge_pages;
use super::layout::{Layout, Overflow, with_width};

pub(super) fn resize(states: &mut Vec<u64>, length: usize) {
    if length > states.capacity() {
        states.reserve(length - states.len());
        prefer_huge_pages(states.as_ptr(), states.capacity());
    }
    states.resize(length, 0);
}

impl Explorer<'_> {
    /// Makes the table hold so many states, with numbers below `numbers`.
    pub(super) fn make_room(&mut self, states: usize, numbers: usize) -> Result<()> {
        if self.table.holds(states, numbers) {
            return Ok(());
        }
        let most = || Diagnostic::limit("the explicit engine holds at most 3,200 million states");
        let size = self
            .table
            .size_for(states, numbers)
            .ok_or_else(|| self.stopped(most()))?;
        let more = size.saturating_sub(self.table.size()) * size_of::<u32>();
        self.settings
            .limits
            .check(0, more)
            .map_err(|limit| self.stopped(limit))?;
        with_width!(self.layout.words, width => self.table.rebuild(width, size, &self.states));
        Ok(())
    }

    /// The bits that each slot has in some state.
    pub(super) fn used(&self) -> Vec<u64> {
        let mut used = vec![0; self.layout.words];
        for state in self.states.chunks(self.layout.words) {
            used.iter_mut()
                .zip(state)
                .for_each(|(used, word)| *used |= word);
        }
        self.layout.unpack(&used).collect()
    }

    /// Makes a larger value fit.
    pub(super) fn widen(&mut self, overflow: Overflow) -> Result<()> {
        let mut largest = self.used();
        self.overflows.push(overflow);
        self.overflows
            .iter()
            .for_each(|&Overflow { slot, value }| largest[slot] |= value);
        self.repack(Layout::new(self.model.slots(), &largest))
    }

    pub(super) fn repack(&mut self, new: Layout) -> Result<()> {
        let old = self.layout.clone();
        let count = self.progress.states;
        self.settings
            .limits
            .check(0, count * new.words * size_of::<u64>())
            .map_err(|limit| self.stopped(limit))?;
        let mut states = Vec::new();
        resize(&mut states, count * new.words);
        let pairs = states
            .par_chunks_mut(new.words)
            .zip(self.states.par_chunks(old.words))
            .with_min_len(1 << 12);
        pairs.for_each(|(to, from)| new.pack(old.unpack(from), to));
        self.expanders
            .iter_mut()
            .for_each(|expander| expander.adopt(&new));
        for findings in &mut self.findings {
            findings.recent = None;
        }
        (self.states, self.layout) = (states, new);
        let size = self.table.size().max(1 << 10);
        with_width!(self.layout.words, width => self.table.rebuild(width, size, &self.states));
        Ok(())
    }

    /// Adds to the news of a limit how far the search got, and which slot took the most values.
    pub(super) fn stopped(&self, limit: Diagnostic) -> Diagnostic {
        let progress = self.progress;
        self.with_growth(limit.hint(format!(
            "the search had found {} states and {} transitions",
            progress.states, progress.transitions
        )))
    }

    pub(super) fn with_growth(&self, limit: Diagnostic) -> Diagnostic {
        let gap = (self.progress.states * self.model.slots().len())
            .div_ceil(1 << 22)
            .max(1);
        let sample = || self.states.chunks(self.layout.words).step_by(gap);
        let values = |slot| {
            sample()
                .map(|state| self.layout.get(state, slot))
                .collect::<FxHashSet<_>>()
                .len()
        };
        match (0..self.model.slots().len())
            .rev()
            .map(|slot| (values(slot), slot))
            .max_by_key(|&(values, _)| values)
            .filter(|&(values, _)| values > 1)
        {
            Some((values, slot)) => {
                let what = &self.model.slots()[slot].description;
                let bound = if gap > 1 { "at least " } else { "" };
                limit.hint(format!(
                    "what grew most is {what}, with {bound}{values} different values"
                ))
            }
            None => limit,
        }
    }
}
