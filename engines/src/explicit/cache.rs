//! Remembers the transitions of a run of groups, for as long as that pays.
//!
//! Its `records` are found by a `tree` if the model tells what each step reads, and else by a
//! table that is `keyed` by all that the groups may touch.

use std::time::Duration;

use super::keyed::Keyed;
use super::layout::{Layout, Width};
use super::records::{Extent, Records, flips};
use super::tree::Tree;
use crate::Model;
use crate::reduction::Actors;

/// Groups that share a table part when it has this many entries.
const PARTING_ENTRIES: usize = 8192;
/// Groups that share a tree part then too, or at fewer if those have come within so many states for each.
const EARLY_PARTING_ENTRIES: usize = 1024;
const STATES_PER_LEAF: u64 = 8;
/// A cache with fewer entries always stays on...
const FREE_ENTRIES: usize = 1 << 15;
/// ...and a larger one only if this many states have been expanded for each.
const STATES_PER_ENTRY: u64 = 4;
const MOST_WORDS: usize = 1 << 23;
/// A tree of more words is no longer near the processor. It is then no faster than a stepper that takes less
/// than this time. What becomes of a cache changes no result, so it may depend on the clock.
const NEAR_WORDS: usize = 1 << 16;
const QUICK_STEP: Duration = Duration::from_nanos(200);

#[derive(Debug)]
enum Index {
    Keyed(Keyed),
    Tree(Tree),
    Off,
}

/// Some groups, and the transitions that they are known to have.
#[derive(Debug)]
pub(super) struct Cache {
    index: Index,
    pub records: Records,
    pub groups: Vec<usize>,
    /// The slots that those groups touch.
    pub slots: Vec<usize>,
    entries: usize,
    /// How many of them the stepper gave within [`QUICK_STEP`].
    quick_entries: usize,
    /// Whether it is a tree that takes only the states with no transition, which read little.
    is_for_guards: bool,
    /// How many states had been expanded when the cache was made.
    born: u64,
}

/// What a cache has proved to be worth.
pub(super) enum Verdict {
    Keep,
    Split,
    TurnOff,
    /// Its groups never have a transition, and always need these actors.
    Idle(Actors),
}

/// What new caches are made for.
#[derive(Clone, Copy)]
pub(super) struct Maker<'a> {
    pub model: &'a dyn Model,
    pub layout: &'a Layout,
    pub uses_trees: bool,
    /// How many words of a set of actors are kept.
    pub actor_words: usize,
    /// How many states have been expanded.
    pub now: u64,
}

impl Maker<'_> {
    pub(super) fn cache(self, groups: &[usize]) -> Cache {
        let touched = groups
            .iter()
            .flat_map(|&group| &self.model.groups()[group].slots);
        let mut slots: Vec<usize> = touched.copied().collect();
        slots.sort_unstable();
        slots.dedup();
        let index = if self.uses_trees {
            Index::Tree(Tree::new())
        } else {
            Index::Keyed(Keyed::new(self.layout.mask(&slots)))
        };
        Cache {
            index,
            records: Records::new(self.layout.words, self.actor_words),
            groups: groups.to_vec(),
            slots,
            entries: 0,
            quick_entries: 0,
            is_for_guards: false,
            born: self.now,
        }
    }

    pub(super) fn halves(self, cache: &Cache) -> [Cache; 2] {
        debug_assert!(
            cache.groups.len() > 1,
            "a cache of one group is never split"
        );
        let (first, second) = cache.groups.split_at(cache.groups.len() / 2);
        [self.cache(first), self.cache(second)]
    }
}

/// Joins neighbours that are off, since only their tables kept them apart.
pub(super) fn join_those_turned_off(caches: &mut Vec<Cache>) {
    for mut cache in std::mem::take(caches) {
        match caches.last_mut() {
            Some(earlier) if !earlier.is_on() && !cache.is_on() => {
                earlier.groups.append(&mut cache.groups);
                earlier.slots.append(&mut cache.slots);
                earlier.slots.sort_unstable();
                earlier.slots.dedup();
            }
            _ => caches.push(cache),
        }
    }
}

impl Cache {
    pub(super) fn is_on(&self) -> bool {
        !matches!(self.index, Index::Off)
    }

    /// Whether it would remember any state.
    pub(super) fn takes_all(&self) -> bool {
        self.is_on() && !self.is_for_guards
    }

    /// Takes note of how long the stepper took for the last entry.
    pub(super) fn note_time(&mut self, time: Duration) {
        self.quick_entries += usize::from(time < QUICK_STEP);
    }

    /// Whether it would remember a state with these successors.
    pub(super) fn takes(&self, successors: &[u64]) -> bool {
        self.is_on() && (successors.is_empty() || !self.is_for_guards)
    }

    /// A tree gets a second life, in which it only spares the stepper the steps that are blocked.
    pub(super) fn turn_off(&mut self, layout: &Layout, now: u64) {
        self.index = match self.index {
            Index::Tree(_) if !self.is_for_guards => Index::Tree(Tree::new()),
            _ => Index::Off,
        };
        self.records.clear(layout.words);
        self.is_for_guards = true;
        self.entries = 0;
        self.quick_entries = 0;
        self.born = now;
    }

    #[inline(always)]
    pub(super) fn get(&self, width: impl Width, state: &[u64]) -> Option<Extent> {
        match &self.index {
            Index::Keyed(keyed) => keyed.get(width, state),
            Index::Tree(tree) => tree.get(state),
            Index::Off => None,
        }
    }

    /// Remembers the successors of a state, each followed by its label. For a tree, `reads` are the
    /// distinct slots that they depend on or change.
    pub(super) fn insert(
        &mut self,
        layout: &Layout,
        state: &[u64],
        reads: &[usize],
        successors: &[u64],
        needs: Actors,
    ) {
        let extent = self.records.add(state, successors, needs);
        self.entries += 1;
        match &mut self.index {
            Index::Keyed(keyed) => {
                debug_assert!(
                    successors
                        .chunks(state.len() + 1)
                        .all(|successor| keyed.covers(flips(state, successor))),
                    "a transition of the groups {:?} sets a slot that they do not name",
                    self.groups
                );
                keyed.insert(state, extent);
            }
            Index::Tree(tree) => tree.insert(layout, state, reads, extent),
            Index::Off => unreachable!("a cache that is off takes nothing"),
        }
    }

    /// A large cache is split while that may give some half fewer slots. Else it must pay its way.
    pub(super) fn verdict(&self, model: &dyn Model, now: u64) -> Verdict {
        let age = now - self.born;
        let (words, is_due, is_divisible) = match &self.index {
            Index::Keyed(keyed) => {
                let is_due = self.entries == PARTING_ENTRIES;
                (keyed.words(), is_due, None)
            }
            Index::Tree(tree) => {
                if let Some(extent @ Extent { count: 0, .. }) = tree.constant() {
                    return Verdict::Idle(self.records.needs(extent));
                }
                let is_early = self.entries >= EARLY_PARTING_ENTRIES
                    && STATES_PER_LEAF * self.entries as u64 > age;
                let is_due = is_early || self.entries == PARTING_ENTRIES;
                (tree.words(), is_due, Some(self.groups.len() > 1))
            }
            Index::Off => return Verdict::Keep,
        };
        let is_quick =
            matches!(self.index, Index::Tree(_)) && 2 * self.quick_entries > self.entries;
        let is_too_large =
            words + self.records.words() > if is_quick { NEAR_WORDS } else { MOST_WORDS };
        let is_narrower = |&group: &usize| model.groups()[group].slots.len() < self.slots.len();
        if (is_too_large || is_due)
            && is_divisible.unwrap_or_else(|| self.groups.iter().any(is_narrower))
        {
            return Verdict::Split;
        }
        let seldom_hits = STATES_PER_ENTRY * self.entries as u64 > age;
        if is_too_large || (self.entries > FREE_ENTRIES && seldom_hits) {
            Verdict::TurnOff
        } else {
            Verdict::Keep
        }
    }
}
