//! Computes the successors of packed states, for one thread.
//!
//! The model's groups are cut into `sections`. A section has one *case* for each value of the slot
//! that its guards test, and a case is a list of runs of groups, each with its [`Cache`]. Whatever
//! becomes of the caches, a state gets its transitions in the same order, each once. Without a
//! reduction, that is the order of the groups.

mod misses;

use std::sync::Arc;

use alesia_formats::Label;
use rustc_hash::FxHashMap;

use super::asking::Asker;
use super::cache::{self, Maker};
use super::layout::{Layout, Width};
use super::pools::Pools;
use super::records::flips;
use super::sections::{Case, Section, sections};
use super::successors::{Halt, Successors};
use crate::Model;
use crate::reduction::{ACTOR_WORDS, Actors, Aim, Choice, Reduction};
use misses::Position;

/// A thread stops early with this many words of successors, and leaves its other states for later.
const MOST_WORDS: usize = 1 << 23;

/// The words of a set of actors where there is no reduction.
const UNREDUCED: usize = 0;

/// A [`Choice`] that is wide enough for the actors of a model.
enum AnyChoice {
    Few(Box<Choice<1>>),
    Many(Box<Choice<ACTOR_WORDS>>),
}

#[repr(align(128))]
pub(super) struct Expander<'a> {
    model: &'a dyn Model,
    asker: Asker<'a>,
    sections: Vec<Section>,
    cases: Vec<Case>,
    /// While they are on, the caches serve only a state that halts.
    pools: Pools,
    /// If there is a reduction, what the actors can do in the present state.
    choice: Option<AnyChoice>,
    /// If it keeps the branching, the bits that a chosen step must not change.
    watched: Option<Vec<u64>>,
    /// Whether a reduction may leave transitions out. It forgets dead slots in any case.
    pub leaves_out: bool,
    /// Whether a cache was split while the present state was being expanded.
    has_split: bool,
    /// Whether a cache was turned off in the last batch.
    has_turned_off: bool,
    /// Counts the states, as the clock by which caches are judged.
    expanded: u64,
    /// For each record in a cache, by its hash, the first group of that cache. Two caches can give
    /// a state the same transition only if they have a record in common, and most never do.
    origins: FxHashMap<u64, usize>,
    /// Whether two do, or that is no longer known.
    may_repeat: bool,
}

impl<'a> Expander<'a> {
    pub(super) fn new(
        model: &'a dyn Model,
        layout: &Layout,
        reduction: Option<Arc<Reduction>>,
    ) -> Self {
        let mut expander = Self::without_caches(model, reduction);
        expander.adopt(layout);
        expander
    }

    /// One for [`Self::expand_groups`], in which each group is the case with its number.
    pub(super) fn by_group(model: &'a dyn Model, layout: &Layout) -> Self {
        let mut expander = Self::without_caches(model, None);
        expander.may_repeat = true;
        for (number, group) in model.groups().iter().enumerate() {
            let case = Case {
                selector: group.guard.map(|(slot, _)| slot),
                caches: vec![expander.maker(layout).cache(&[number])],
                needs: Actors::NONE,
            };
            expander.cases.push(case);
        }
        expander
    }

    fn without_caches(model: &'a dyn Model, reduction: Option<Arc<Reduction>>) -> Self {
        let choice = match &reduction {
            None => None,
            Some(reduction) if reduction.has_few_actors => Some(AnyChoice::Few(Box::default())),
            Some(_) => Some(AnyChoice::Many(Box::default())),
        };
        Self {
            model,
            choice,
            watched: None,
            leaves_out: true,
            asker: Asker::new(model, reduction),
            sections: Vec::new(),
            cases: Vec::new(),
            pools: Pools::default(),
            has_split: false,
            has_turned_off: false,
            expanded: 0,
            origins: FxHashMap::default(),
            may_repeat: false,
        }
    }

    fn maker<'b>(&self, layout: &'b Layout) -> Maker<'b>
    where
        'a: 'b,
    {
        let actor_words = match self.asker.reduction() {
            Some(reduction) if !reduction.has_few_actors => ACTOR_WORDS,
            _ => 1,
        };
        Maker {
            actor_words,
            model: self.model,
            layout,
            uses_trees: self.asker.suits_trees(),
            now: self.expanded,
        }
    }

    /// Forgets what was cached under another layout.
    pub(super) fn adopt(&mut self, layout: &Layout) {
        if self.asker.reduction().is_none() {
            self.pools.adopt(self.model, layout);
        }
        self.empty_caches(layout);
    }

    fn empty_caches(&mut self, layout: &Layout) {
        (self.sections, self.cases) = sections(self.maker(layout), self.asker.reduction());
        self.origins.clear();
        if let Some(Aim::Branching(watched)) =
            self.asker.reduction().map(|reduction| &reduction.aim)
        {
            self.watched = Some(layout.mask(watched));
        }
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
                cache::join_those_turned_off(&mut case.caches);
            }
        }
        let outcome = if let Some(mut choice) = self.choice.take() {
            let outcome = match &mut choice {
                AnyChoice::Few(few) => self.expand_reduced(width, layout, states, few, out),
                // The states of so many actors are wide, so this is not compiled for each width.
                AnyChoice::Many(many) => {
                    self.expand_reduced(layout.words, layout, states, many, out)
                }
            };
            self.choice = Some(choice);
            outcome
        } else if self.uses_pools(layout, states) {
            self.expand_pooled(width, layout, states, out)
        } else {
            self.expand_whole(width, layout, states, out)
        };
        out.halt = outcome.err();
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
            if let Err(halt) =
                self.expand_case::<UNREDUCED>(layout.words, group, layout, state, out)
            {
                out.halt = Some(halt);
                return;
            }
        }
        out.remove_repeats(layout.words, 0);
        out.end_state(layout.words);
    }

    pub(super) fn uses_pools(&mut self, layout: &Layout, states: &[u64]) -> bool {
        let were_on = self.pools.are_on();
        let caches = self.cases.first().map_or(0, |case| case.caches.len());
        self.pools.prepare(self.model, layout, states, caches);
        if self.pools.are_on() && !were_on {
            self.empty_caches(layout);
        }
        self.pools.are_on()
    }

    #[inline(never)]
    fn expand_pooled(
        &mut self,
        width: impl Width,
        layout: &Layout,
        states: &[u64],
        out: &mut Successors,
    ) -> Result<(), Halt> {
        for state in states.chunks_exact(width.words()) {
            self.start_state(out)?;
            if self
                .pools
                .expand(width, layout, &mut self.asker, state, out)
            {
                out.end_state(width);
            } else {
                self.expand_whole(width, layout, state, out)?;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn expand_whole(
        &mut self,
        width: impl Width,
        layout: &Layout,
        states: &[u64],
        out: &mut Successors,
    ) -> Result<(), Halt> {
        for state in states.chunks_exact(width.words()) {
            let first = self.start_state(out)?;
            // Whether the ordinary groups gave nothing, as seen on reaching the first of last resort.
            let mut is_stalled = None;
            for index in 0..self.sections.len() {
                let section = &self.sections[index];
                if section.last_resort && !*is_stalled.get_or_insert(out.length == first) {
                    break;
                }
                self.expand_case::<UNREDUCED>(width, case_of(section, state), layout, state, out)?;
            }
            self.end_state(width, first, out);
        }
        Ok(())
    }

    /// Computes all transitions, and then keeps those of the actors that the reduction chooses.
    #[inline(never)]
    fn expand_reduced<const WORDS: usize>(
        &mut self,
        width: impl Width,
        layout: &Layout,
        states: &[u64],
        choice: &mut Choice<WORDS>,
        out: &mut Successors,
    ) -> Result<(), Halt> {
        for state in states.chunks_exact(width.words()) {
            let first = self.start_state(out)?;
            choice.clear();
            let mut is_stalled = None;
            for index in 0..self.sections.len() {
                let section = &self.sections[index];
                if section.last_resort && !*is_stalled.get_or_insert(out.length == first) {
                    break;
                }
                let (actor, start) = (section.actor, out.length);
                let needs =
                    self.expand_case::<WORDS>(width, case_of(section, state), layout, state, out)?;
                choice.note(actor, needs, start..out.length);
            }
            let mut is_partial = false;
            if self.leaves_out
                && is_stalled != Some(true)
                && let Some(chosen) = self.choose(choice, state, out)
            {
                out.keep(first, choice.spans(chosen));
                is_partial = true;
            }
            self.end_state(width, first, out);
            out.are_partial.push(is_partial);
        }
        Ok(())
    }

    /// The actors whose transitions are enough, unless those are all.
    #[inline(always)]
    fn choose<const WORDS: usize>(
        &self,
        choice: &Choice<WORDS>,
        state: &[u64],
        out: &Successors,
    ) -> Option<Actors<WORDS>> {
        let Some(watched) = &self.watched else {
            return choice.best();
        };
        choice.lone(|records| {
            let [target @ .., label] = &out.records[records] else {
                return false;
            };
            let is_unseen = || {
                flips(state, target)
                    .zip(watched)
                    .all(|(flips, watched)| flips & watched == 0)
            };
            target.len() == state.len() && *label == u64::from(Label::INTERNAL.raw()) && is_unseen()
        })
    }

    /// Returns where the records of the next state start.
    #[inline(always)]
    fn start_state(&mut self, out: &Successors) -> Result<usize, Halt> {
        if out.length > MOST_WORDS {
            return Err(Halt::Crowded);
        }
        self.expanded += 1;
        Ok(out.length)
    }

    #[inline(always)]
    fn end_state(&mut self, width: impl Width, first: usize, out: &mut Successors) {
        // The records of a cache that has just been split are no longer in `origins`.
        if (self.may_repeat || std::mem::take(&mut self.has_split))
            && out.may_have_repeats(width, first)
        {
            out.remove_repeats(width, first);
        }
        out.end_state(width);
    }

    /// Adds the transitions of a case, and returns the actors that they need.
    #[inline(always)]
    fn expand_case<const WORDS: usize>(
        &mut self,
        width: impl Width,
        case: usize,
        layout: &Layout,
        state: &[u64],
        out: &mut Successors,
    ) -> Result<Actors<WORDS>, Halt> {
        let mut needs = self.cases[case].needs.narrowed();
        let mut index = 0;
        while let Some(cache) = self.cases[case].caches.get(index) {
            if let Some(extent) = cache.get(width, state) {
                // A narrow state is copied faster than a branch is mispredicted.
                if width.words() <= 2 || extent.count > 0 {
                    cache.records.apply(width, extent, state, out);
                }
                if WORDS != UNREDUCED {
                    needs |= cache.records.needs_in(extent);
                }
                index += 1;
            } else {
                let computed = self.compute(Position { case, index }, layout, state, out)?;
                needs |= computed.needs.narrowed();
                index += computed.caches;
            }
        }
        Ok(needs)
    }
}

#[inline(always)]
fn case_of(section: &Section, state: &[u64]) -> usize {
    let value = section.selector.get(state) as usize;
    section.cases.start + value.min(section.cases.end - section.cases.start - 1)
}
