//! Sets to zero the slots whose values no longer matter, so that states that differ only there are one.

use rustc_hash::FxHashMap;

/// Slots whose values make no difference to what a model can do from then on: to its labels, its errors
/// and its ends. See [`Model::dead_slots`](crate::Model::dead_slots).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dead {
    /// The slot and the value with which that is so, or `None` if it always is.
    pub when: Option<(usize, u64)>,
    /// The slots, in order.
    pub slots: Vec<usize>,
}

impl Dead {
    /// Slots that are dead in every state in which a slot has a value, or in all states.
    pub fn new(when: Option<(usize, u64)>, slots: Vec<usize>) -> Self {
        Self { when, slots }
    }
}

pub(crate) struct Forgetting {
    never_matters: Vec<bool>,
    /// For each slot that is sometimes dead, the slot that tells when.
    tellers: Vec<Option<usize>>,
    dead: FxHashMap<(usize, u64), Vec<usize>>,
}

impl Forgetting {
    /// `count` is that of all slots.
    pub(super) fn new(count: usize, dead: Vec<Dead>) -> Self {
        let mut forgetting = Self {
            never_matters: vec![false; count],
            tellers: vec![None; count],
            dead: FxHashMap::default(),
        };
        for Dead { when, slots } in dead {
            for &slot in &slots {
                match when {
                    Some((teller, _)) => forgetting.tellers[slot] = Some(teller),
                    None => forgetting.never_matters[slot] = true,
                }
            }
            if let Some(when) = when {
                forgetting.dead.insert(when, slots);
            }
        }
        forgetting
    }

    pub(super) fn is_empty(&self) -> bool {
        self.dead.is_empty() && !self.never_matters.contains(&true)
    }

    pub(super) fn never_matters(&self, slot: usize) -> bool {
        self.never_matters[slot]
    }

    fn dead_with(&self, teller: usize, value: u64) -> &[usize] {
        self.dead.get(&(teller, value)).map_or(&[], Vec::as_slice)
    }

    /// Clears all that is dead in a state.
    pub(crate) fn forget(&self, state: &mut [u64]) {
        for slot in 0..state.len() {
            let is_dead = |teller: usize| {
                self.dead_with(teller, state[teller])
                    .binary_search(&slot)
                    .is_ok()
            };
            if self.never_matters[slot] || self.tellers[slot].is_some_and(is_dead) {
                state[slot] = 0;
            }
        }
    }

    /// The writes of a transition from a state in which all that is dead is clear, changed so that this
    /// holds of its target too. Only the slots that it sets are looked at in the state.
    pub(crate) fn writes(
        &self,
        state: &[u64],
        writes: &[(usize, u64)],
        out: &mut Vec<(usize, u64)>,
    ) {
        out.clear();
        let last_value = |slot: usize| {
            let write = writes.iter().rfind(|write| write.0 == slot);
            write.map(|&(_, value)| value)
        };
        for &(slot, value) in writes {
            let is_dead = |teller: usize| {
                let value = last_value(teller)
                    .expect("whoever sets a slot that may be dead sets its teller");
                self.dead_with(teller, value).binary_search(&slot).is_ok()
            };
            if !self.never_matters[slot] && !self.tellers[slot].is_some_and(is_dead) {
                out.push((slot, value));
            }
        }
        for &(teller, value) in writes {
            let dying = self.dead_with(teller, value);
            if !dying.is_empty() && last_value(teller) == Some(value) {
                let dead_before = self.dead_with(teller, state[teller]);
                for &slot in dying {
                    if dead_before.binary_search(&slot).is_err() {
                        out.push((slot, 0));
                    }
                }
            }
        }
    }
}
