//! Turns the states of a model into the vectors of diagrams, and back.
//!
//! Each slot of the [`Net`] has a level. If a rule touches the slot, a diagram holds its values.
//! Those of any other may be far apart, and it holds their *codes*: they are numbered as they are
//! met. One *spare* level follows, with the one code 0. It is the level of the groups that touch no other.

use std::sync::Arc;

use alesia_formats::{Diagnostic, Result};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::functions::{Function, Piece};
use super::links::Chain;
use super::net::{Net, NetRule};
use crate::Model;

pub(super) struct Levels {
    pub net: Arc<Net>,
    slot_at: Vec<usize>,
    level_of: Vec<Option<u32>>,
    /// For each level but the spare one, its values in the order of their codes, if it has codes.
    values: Vec<Option<IndexSet<u64, FxBuildHasher>>>,
}

impl Levels {
    /// `slot_at` has the slots of the net from the top down.
    pub(super) fn new(model: &dyn Model, net: Arc<Net>, slot_at: Vec<usize>) -> Self {
        let is_ruled = net.ruled_slots(model.slots().len());
        let mut level_of = vec![None; model.slots().len()];
        let mut values = vec![None; slot_at.len()];
        for (level, &slot) in slot_at.iter().enumerate() {
            level_of[slot] = Some(level as u32);
            if !is_ruled[slot] {
                values[level] = Some(IndexSet::from_iter([model.initial()[slot]]));
            }
        }
        Self {
            net,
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

    /// The levels that the values of some slots follow from, in order.
    pub(super) fn of_slots(&self, slots: &[usize]) -> Vec<u32> {
        let mut sources = Vec::new();
        for &slot in slots {
            self.net.add_sources(slot, &mut sources);
        }
        let levels = sources.iter().filter_map(|&slot| self.level_of[slot]);
        let mut levels: Vec<u32> = levels.collect();
        levels.sort_unstable();
        levels.dedup();
        levels
    }

    /// The effects of a rule from the top down. There is at least one.
    pub(super) fn chain(&self, rule: &NetRule) -> Chain {
        let mut chain = Chain::new();
        for (&slot, function) in &rule.effects {
            let level = self.level_of[slot].expect("a slot that a rule touches has a level");
            chain.push((level, function.clone()));
        }
        if chain.is_empty() {
            chain.push((self.spare(), Function::Pieces(vec![Piece::IDENTITY])));
        }
        chain.sort_unstable_by_key(|&(level, _)| level);
        chain
    }

    /// The code of a value, which gets one if it is new.
    pub(super) fn encode(&mut self, level: u32, value: u64) -> Result<u32> {
        let code = match &mut self.values[level as usize] {
            Some(values) => values.insert_full(value).0 as u64,
            None => value,
        };
        let cause = "no verdict: a counter has passed 2^32, which is too much for diagrams";
        u32::try_from(code).map_err(|_| Diagnostic::limit(cause))
    }

    /// The code that a state has at a level, unless that value has never been met.
    pub(super) fn code_in(&self, state: &[u64], level: usize) -> Option<u32> {
        let Some(&slot) = self.slot_at.get(level) else {
            return Some(0);
        };
        if let Some(fold) = self.net.folds.get(&slot) {
            let marked = fold.iter().position(|&slot| state[slot] > 0);
            return Some(marked.map_or(0, |index| index as u32 + 1));
        }
        match &self.values[level] {
            Some(values) => Some(values.get_index_of(&state[slot])? as u32),
            None => u32::try_from(state[slot]).ok(),
        }
    }

    /// Puts the values that some levels have in a vector into their slots of a state.
    pub(super) fn decode(&self, levels: &[u32], vector: &[u32], state: &mut [u64]) {
        debug_assert_eq!(levels.len(), vector.len());
        for (&level, &code) in levels.iter().zip(vector) {
            let Some(&slot) = self.slot_at.get(level as usize) else {
                continue;
            };
            if let Some(values) = &self.values[level as usize] {
                state[slot] = values[code as usize];
            } else if let Some(fold) = self.net.folds.get(&slot) {
                for (&slot, value) in fold.iter().zip(1..) {
                    state[slot] = u64::from(code == value);
                }
            } else {
                state[slot] = code.into();
            }
        }
    }

    /// The whole state that a vector stands for.
    pub(super) fn state(&self, vector: &[u32], model: &dyn Model) -> Vec<u64> {
        let all_levels: Vec<u32> = (0..=self.spare()).collect();
        let mut state = model.initial().to_vec();
        self.decode(&all_levels, vector, &mut state);
        for &slot in self.net.derived.keys() {
            state[slot] = self.net.value(slot, &state);
        }
        state
    }

    /// Adds to the news of a limit which slot has taken the most values, be it among some vectors
    /// over `levels` or among those that have codes.
    pub(super) fn with_largest(
        &self,
        limit: Diagnostic,
        levels: &[u32],
        vectors: &[Vec<u32>],
        model: &dyn Model,
    ) -> Diagnostic {
        let mut counts = Vec::new();
        for values in &self.values {
            counts.push(values.as_ref().map_or(0, IndexSet::len));
        }
        for (at, &level) in levels.iter().enumerate() {
            let seen: IndexSet<u32> = vectors.iter().map(|vector| vector[at]).collect();
            if let Some(count) = counts.get_mut(level as usize) {
                *count = seen.len().max(*count);
            }
        }
        match counts
            .into_iter()
            .enumerate()
            .max_by_key(|&(_, count)| count)
        {
            Some((level, count)) => self.with_growth(limit, level as u32, count as u64, model),
            None => limit,
        }
    }

    /// Adds to the news of a limit that a level has taken so many values.
    pub(super) fn with_growth(
        &self,
        limit: Diagnostic,
        level: u32,
        count: u64,
        model: &dyn Model,
    ) -> Diagnostic {
        let Some(&slot) = self.slot_at.get(level as usize) else {
            return limit;
        };
        let what = &model.slots()[slot].description;
        limit.hint(format!(
            "what grew most is {what}, with {count} different values"
        ))
    }
}
