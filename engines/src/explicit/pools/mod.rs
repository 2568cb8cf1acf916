//! Caches together the groups that have the same key, although they are not neighbours.
//!
//! A gate of five senders and four receivers has twenty groups, and each costs every state a look-up.
//! Most differ only in slots that have never changed, or have a bit or two. A *pool* has one table
//! for all such groups. Its key is still all their slots, so a wrong guess costs only time. Each
//! record has its group above its label, and by that a state's successors are put back in order.

#[cfg(test)]
mod tests;

use alesia_base::hash::hash_words;
use rustc_hash::FxHashMap;

use super::asking::Asker;
use super::keyed::Keyed;
use super::layout::{Layout, Width};
use super::records::Records;
use super::successors::Successors;
use crate::reduction::Actors;
use crate::{Group, Model};

/// Pools are not thought of before so many states have been expanded.
const FIRST_PLAN: u64 = 1 << 14;
/// To plan takes the square of the number of groups.
const MOST_GROUPS: usize = 1024;
/// A group may widen the key of a pool up to so many bits that vary...
const FREE_BITS: u32 = 12;
/// ...or to so many more than it has itself.
const SPARE_BITS: u32 = 3;
/// Pools are used if the caches are at least so many times as many...
const LEAST_GAIN: usize = 2;
/// ...and given up if, beyond so many entries in all...
const FREE_ENTRIES: u64 = 1 << 16;
/// ...fewer states than this have been expanded for each, or one takes more words than this.
const STATES_PER_ENTRY: u64 = 2;
const MOST_WORDS: usize = 1 << 23;
/// Up to so many successors are ordered by counting.
const FEW_RECORDS: usize = 16;

struct Pool {
    keyed: Keyed,
    records: Records,
    groups: Vec<usize>,
    slots: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Pools {
    all: Vec<Pool>,
    /// The bits of a packed state that have differed from the initial state's, under this layout.
    changed: Vec<u64>,
    initial: Vec<u64>,
    /// The same for each slot, under any layout.
    changed_in_slot: Vec<u64>,
    is_plan_due: bool,
    is_given_up: bool,
    entries: u64,
    /// How many states have been seen in all, and how many when the pools were made.
    seen: u64,
    born: u64,
    /// By the hash of a label and of the slots that change with it, the first group that has had them.
    origins: FxHashMap<u64, usize>,
    may_repeat: bool,
    spare: Vec<u64>,
}

impl Pools {
    pub(super) fn are_on(&self) -> bool {
        !self.all.is_empty()
    }

    /// Forgets what was cached under another layout.
    pub(super) fn adopt(&mut self, model: &dyn Model, layout: &Layout) {
        self.all.clear();
        self.initial = layout.packed(model.initial());
        self.changed = vec![0; layout.words];
        self.changed_in_slot.resize(model.slots().len(), 0);
        self.is_plan_due = true;
        let groups = model.groups();
        let is_special = |group: &Group| group.guard.is_some() || group.last_resort;
        self.is_given_up |=
            model.tells_reads() || groups.len() > MOST_GROUPS || groups.iter().any(is_special);
    }

    /// Looks at some states that are about to be expanded, and plans anew if a slot has changed for
    /// the first time. Without pools, a state takes `caches` look-ups.
    pub(super) fn prepare(
        &mut self,
        model: &dyn Model,
        layout: &Layout,
        states: &[u64],
        caches: usize,
    ) {
        if self.is_given_up {
            return;
        }
        self.watch(layout, states);
        let is_large = |pool: &Pool| pool.keyed.words() + pool.records.words() > MOST_WORDS;
        let seldom_hit = self.entries > FREE_ENTRIES + (self.seen - self.born) / STATES_PER_ENTRY;
        if seldom_hit || self.all.iter().any(is_large) {
            *self = Self {
                is_given_up: true,
                ..Self::default()
            };
        } else if self.is_plan_due && self.seen >= FIRST_PLAN {
            self.plan(model, layout, caches);
        }
    }

    fn watch(&mut self, layout: &Layout, states: &[u64]) {
        self.seen += (states.len() / layout.words) as u64;
        let mut has_grown = false;
        for (word, (changed, initial)) in self.changed.iter_mut().zip(&self.initial).enumerate() {
            let before = *changed;
            for value in states.iter().skip(word).step_by(layout.words) {
                *changed |= value ^ initial;
            }
            has_grown |= *changed != before;
        }
        if has_grown {
            for (known, bits) in self
                .changed_in_slot
                .iter_mut()
                .zip(layout.unpack(&self.changed))
            {
                self.is_plan_due |= *known == 0 && bits != 0;
                *known |= bits;
            }
        }
    }

    fn bits(&self, slots: &[usize]) -> u32 {
        slots
            .iter()
            .map(|&slot| self.changed_in_slot[slot].count_ones())
            .sum()
    }

    /// Deals the groups, the widest first, each to the narrowest pool that it widens little.
    fn plan(&mut self, model: &dyn Model, layout: &Layout, caches: usize) {
        let groups = model.groups();
        let mut order: Vec<usize> = (0..groups.len()).collect();
        order.sort_by_key(|&group| std::cmp::Reverse(self.bits(&groups[group].slots)));
        // The groups and the slots of each pool.
        let mut dealt: Vec<(Vec<usize>, Vec<usize>)> = Vec::new();
        for group in order {
            let own = &groups[group].slots;
            let most = FREE_BITS.max(self.bits(own) + SPARE_BITS);
            let mut best: Option<(u32, usize)> = None;
            for (index, (_, slots)) in dealt.iter().enumerate() {
                let bits = self.bits(&union(slots, own));
                let fits = bits <= most || bits == self.bits(slots);
                if fits && best.is_none_or(|(least, _)| bits < least) {
                    best = Some((bits, index));
                }
            }
            if let Some((_, index)) = best {
                let (members, slots) = &mut dealt[index];
                members.push(group);
                *slots = union(slots, own);
            } else {
                dealt.push((vec![group], own.clone()));
            }
        }
        self.all.clear();
        self.origins.clear();
        (self.is_plan_due, self.entries, self.born) = (false, 0, self.seen);
        if LEAST_GAIN * dealt.len() > caches {
            return;
        }
        for (mut groups, slots) in dealt {
            groups.sort_unstable();
            self.all.push(Pool {
                keyed: Keyed::dense(layout.mask(&slots)),
                records: Records::new(layout.words, 1),
                groups,
                slots,
            });
        }
    }

    /// Adds the successors of a state. False, with none added, if a group halts: the groups must then
    /// be asked in their order, to find the first that does.
    #[inline(always)]
    pub(super) fn expand(
        &mut self,
        width: impl Width,
        layout: &Layout,
        asker: &mut Asker,
        state: &[u64],
        out: &mut Successors,
    ) -> bool {
        let first = out.length;
        for index in 0..self.all.len() {
            let pool = &self.all[index];
            if let Some(extent) = pool.keyed.get(width, state) {
                pool.records.apply(width, extent, state, out);
            } else if !self.compute(index, layout, asker, state, out) {
                out.length = first;
                return false;
            }
        }
        order_by_group(width, &mut out.records[first..out.length], &mut self.spare);
        if self.may_repeat {
            out.remove_repeats(width, first);
        }
        true
    }

    #[inline(never)]
    fn compute(
        &mut self,
        index: usize,
        layout: &Layout,
        asker: &mut Asker,
        state: &[u64],
        out: &mut Successors,
    ) -> bool {
        let (pool, first) = (&mut self.all[index], out.length);
        asker.unpack(&pool.slots, layout, state);
        for &group in &pool.groups {
            let start = out.length;
            if asker.ask_group(group, layout, state, out).is_err() {
                return false;
            }
            out.remove_repeats(layout.words, start);
            for successor in out.records[start..out.length].chunks_mut(layout.words + 1) {
                if !self.may_repeat {
                    let slots = pool.slots.iter().copied();
                    let changed = slots
                        .filter(|&slot| layout.get(state, slot) != layout.get(successor, slot));
                    let label = successor[layout.words];
                    let record = hash_words(changed.map(|slot| slot as u64).chain([label]));
                    self.may_repeat = *self.origins.entry(record).or_insert(group) != group;
                }
                successor[layout.words] |= (group as u64) << 32;
            }
        }
        let extent = pool
            .records
            .add(state, &out.records[first..out.length], Actors::NONE);
        pool.keyed.insert(state, extent);
        self.entries += 1;
        true
    }
}

fn union(left: &[usize], right: &[usize]) -> Vec<usize> {
    let mut slots = [left, right].concat();
    slots.sort_unstable();
    slots.dedup();
    slots
}

/// Sorts records by the groups above their labels, stably, and takes those away.
#[inline(always)]
fn order_by_group(width: impl Width, records: &mut [u64], spare: &mut Vec<u64>) {
    const LABEL: u64 = u32::MAX as u64;
    let (words, size) = (width.words(), width.words() + 1);
    spare.clear();
    spare.extend_from_slice(records);
    if records.len() > FEW_RECORDS * size {
        let mut sorted: Vec<&[u64]> = spare.chunks_exact(size).collect();
        sorted.sort_by_key(|record| record[words] >> 32);
        for (to, from) in records.chunks_exact_mut(size).zip(sorted) {
            to.copy_from_slice(from);
            to[words] &= LABEL;
        }
        return;
    }
    // A record's place is the number of lower keys. To count them takes no branch.
    let mut keys = [i16::MAX; FEW_RECORDS];
    for (index, (key, record)) in keys.iter_mut().zip(spare.chunks_exact(size)).enumerate() {
        *key = ((record[words] >> 32) as usize * FEW_RECORDS + index) as i16;
    }
    for (&key, from) in keys.iter().zip(spare.chunks_exact(size)) {
        let place: i16 = keys.iter().map(|&other| i16::from(other < key)).sum();
        let to = &mut records[place as usize * size..][..size];
        to.copy_from_slice(from);
        to[words] = from[words] & LABEL;
    }
}
