//! Turns the states of a model into the vectors of diagrams, and back.
//!
//! Each slot that can change has a level. A diagram holds not the values of a slot, but their
//! *codes*: they are numbered as they are met, so the initial state is all zeros. One *spare* level
//! follows, with the one code 0. It is the level of the groups that touch no other.

use alesia_formats::Diagnostic;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::order;
use crate::Model;

pub(super) struct Levels {
    slot_at: Vec<usize>,
    level_of: Vec<Option<u32>>,
    /// For each level but the spare one, its values in the order of their codes.
    values: Vec<IndexSet<u64, FxBuildHasher>>,
}

impl Levels {
    pub(super) fn new(model: &dyn Model) -> Self {
        let slot_at = order::slots_from_the_top(model);
        let mut level_of = vec![None; model.slots().len()];
        let mut values = Vec::new();
        for (level, &slot) in slot_at.iter().enumerate() {
            level_of[slot] = Some(level as u32);
            values.push(IndexSet::from_iter([model.initial()[slot]]));
        }
        Self {
            slot_at,
            level_of,
            values,
        }
    }

    /// The length of a vector.
    pub(super) fn count(&self) -> usize {
        self.slot_at.len() + 1
    }

    pub(super) fn spare(&self) -> u32 {
        self.slot_at.len() as u32
    }

    pub(super) fn of_slot(&self, slot: usize) -> Option<u32> {
        self.level_of[slot]
    }

    /// The levels of some slots, in order.
    pub(super) fn of_slots(&self, slots: &[usize]) -> Vec<u32> {
        let levels = slots.iter().filter_map(|&slot| self.level_of[slot]);
        let mut levels: Vec<u32> = levels.collect();
        levels.sort_unstable();
        levels.dedup();
        levels
    }

    /// The code of a value, which gets one if it is new.
    pub(super) fn encode(&mut self, level: u32, value: u64) -> u32 {
        self.values[level as usize].insert_full(value).0 as u32
    }

    /// The code that a state has at a level, unless that value has never been met.
    pub(super) fn code_in(&self, state: &[u64], level: usize) -> Option<u32> {
        let Some(&slot) = self.slot_at.get(level) else {
            return Some(0);
        };
        let code = self.values[level].get_index_of(&state[slot])?;
        Some(code as u32)
    }

    /// Puts the values that some levels have in a vector into their slots of a state.
    pub(super) fn decode(&self, levels: &[u32], vector: &[u32], state: &mut [u64]) {
        debug_assert_eq!(levels.len(), vector.len());
        for (&level, &code) in levels.iter().zip(vector) {
            if let Some(&slot) = self.slot_at.get(level as usize) {
                state[slot] = self.values[level as usize][code as usize];
            }
        }
    }

    /// Adds to the news of a limit which slot has taken the most values.
    pub(super) fn with_largest(&self, limit: Diagnostic, model: &dyn Model) -> Diagnostic {
        let counts = self.values.iter().map(IndexSet::len).zip(&self.slot_at);
        let Some((count, &slot)) = counts.max_by_key(|&(count, _)| count) else {
            return limit;
        };
        let what = &model.slots()[slot].description;
        limit.hint(format!(
            "what grew most is {what}, with {count} different values"
        ))
    }
}
