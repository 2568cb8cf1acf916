//! What an expander does when a cache lacks a state: it asks the model, and judges the cache.

use std::time::Instant;

use alesia_base::hash::hash_words;
use rustc_hash::FxHashMap;

use super::Expander;
use crate::explicit::cache::Verdict;
use crate::explicit::layout::Layout;
use crate::explicit::records::flips;
use crate::explicit::successors::{Halt, Successors};
use crate::reduction::Actors;

/// Where a cache is among an expander's cases.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub case: usize,
    pub index: usize,
}

/// What has come of a miss.
pub(super) struct Computed {
    /// How many caches now stand in the place of the one that missed.
    pub caches: usize,
    pub needs: Actors,
}

impl Expander<'_> {
    /// Asks the model for the transitions that a cache lacks.
    #[inline(never)]
    pub(super) fn compute(
        &mut self,
        position: Position,
        layout: &Layout,
        state: &[u64],
        out: &mut Successors,
    ) -> Result<Computed, Halt> {
        let case = &mut self.cases[position.case];
        let cache = &mut case.caches[position.index];
        let first = out.length;
        if !cache.takes_all() {
            let needs = self.asker.ask(cache, layout, state, out, false)?;
            if !cache.takes(&out.records[first..out.length]) {
                return Ok(Computed { caches: 1, needs });
            }
        }
        let start = Instant::now();
        let needs = self.asker.ask(cache, layout, state, out, true)?;
        cache.note_time(start.elapsed());
        // What a reduction chooses depends on how many transitions there are, so repeats stay until it has.
        let is_reduced = self.asker.reduction().is_some();
        if !is_reduced {
            out.remove_repeats(layout.words, first);
        }
        let successors = &out.records[first..out.length];
        cache.insert(
            layout,
            state,
            self.asker.reads(case.selector),
            successors,
            needs,
        );
        let group = cache.groups[0];
        self.note_origins(group, state, successors, is_reduced);
        let caches = self.judge(position, layout);
        Ok(Computed { caches, needs })
    }

    fn note_origins(
        &mut self,
        group: usize,
        state: &[u64],
        successors: &[u64],
        may_have_repeats: bool,
    ) {
        let mut own = Vec::new();
        for successor in successors.chunks(state.len() + 1) {
            if self.may_repeat {
                break;
            }
            let record = hash_words(flips(state, successor));
            self.may_repeat = *self.origins.entry(record).or_insert(group) != group;
            if may_have_repeats {
                own.push(record);
            }
        }
        own.sort_unstable();
        self.may_repeat |= own.windows(2).any(|pair| pair[0] == pair[1]);
    }

    /// Keeps a cache, turns it off, splits it or drops it. Returns how many caches now stand in its place.
    fn judge(&mut self, Position { case, index }: Position, layout: &Layout) -> usize {
        let maker = self.maker(layout);
        let case = &mut self.cases[case];
        let cache = &mut case.caches[index];
        match cache.verdict(self.model, self.expanded) {
            Verdict::Keep => 1,
            Verdict::TurnOff => {
                cache.turn_off(layout, self.expanded);
                self.has_turned_off = true;
                self.may_repeat = true;
                self.origins = FxHashMap::default();
                1
            }
            Verdict::Split => {
                let halves = maker.halves(cache);
                self.origins.retain(|_, origin| *origin != cache.groups[0]);
                case.caches.splice(index..=index, halves);
                self.has_split = true;
                2
            }
            Verdict::Idle(needs) => {
                case.needs |= needs;
                case.caches.remove(index);
                0
            }
        }
    }
}
