//! Gives one level to some slots of which at most one holds a token, as the places of a process do.
//!
//! Its value tells which, counted from 1, and is 0 if none does. Nothing is taken on trust: a step to
//! two tokens is one that the folded rules cannot tell, and whoever meets it gives up the folding.

use std::collections::BTreeMap;

use super::{Flow, Net};
use crate::Model;
use crate::symbolic::functions::{Action, Function, Piece, append};

/// A rule takes a look at each slot of a fold that it touches.
const MOST_SLOTS: usize = 1024;
/// A folding is worth a try if it leaves no more than this share of the levels.
const MOST_LEFT: f64 = 0.8;

impl Net {
    /// The same net with fewer levels, if that is possible.
    pub(in crate::symbolic) fn folded(&self, model: &dyn Model) -> Option<Self> {
        let mut net = self.clone();
        for slots in self.foldable(model) {
            for (index, &slot) in slots.iter().enumerate() {
                net.folded_into.insert(slot, (slots[0], index as u32 + 1));
            }
            net.folds.insert(slots[0], slots);
        }
        let is_kept = |slot: &usize| net.folded_into.get(slot).is_none_or(|into| into.0 == *slot);
        net.slots = self.slots.iter().copied().filter(is_kept).collect();
        if net.slots.len() as f64 > MOST_LEFT * self.slots.len() as f64 || net.folds.is_empty() {
            return None;
        }
        for rule in &mut net.rules {
            let mut by_fold = BTreeMap::<usize, BTreeMap<u32, Function>>::new();
            for (slot, function) in std::mem::take(&mut rule.effects) {
                match net.folded_into.get(&slot) {
                    Some(&(first, value)) => {
                        by_fold.entry(first).or_default().insert(value, function)
                    }
                    None => rule.effects.insert(slot, function),
                };
            }
            for (first, effects) in by_fold {
                rule.effects
                    .insert(first, joined(&effects, net.folds[&first].len() as u32));
            }
        }
        net.flows = self
            .flows
            .iter()
            .map(|flow| net.folded_flow(flow))
            .collect();
        net.flows.retain(|flow| flow.len() > 1);
        Some(net)
    }

    /// Sets that do not overlap: first the processes, then the invariants that share one token.
    fn foldable(&self, model: &dyn Model) -> Vec<Vec<usize>> {
        let initial = model.initial();
        let mut is_free = self.ruled_slots(initial.len());
        for &group in &self.learned {
            for &slot in &model.groups()[group].slots {
                is_free[slot] = false;
            }
        }
        for rule in &self.rules {
            for (&slot, function) in &rule.effects {
                is_free[slot] &= initial[slot] <= 1 && may_be_a_bit(function);
            }
        }
        let mut processes = BTreeMap::<usize, Vec<usize>>::new();
        for &slot in &self.slots {
            processes
                .entry(model.slots()[slot].process)
                .or_default()
                .push(slot);
        }
        let mut invariants = Vec::<Vec<usize>>::new();
        for flow in &self.flows {
            if flow.iter().all(|&(_, weight)| weight == 1) {
                invariants.push(flow.iter().map(|&(slot, _)| slot).collect());
            }
        }
        invariants.sort_by_key(|slots| std::cmp::Reverse(slots.len()));
        let mut folds = Vec::new();
        for mut slots in processes.into_values().chain(invariants) {
            let tokens: u64 = slots.iter().map(|&slot| initial[slot].min(2)).sum();
            slots.retain(|&slot| is_free[slot]);
            if tokens <= 1 && (2..=MOST_SLOTS).contains(&slots.len()) {
                for &slot in &slots {
                    is_free[slot] = false;
                }
                folds.push(slots);
            }
        }
        folds
    }

    /// Only orders look at this. A fold counts as one mixture of its slots, with weights that mean nothing.
    fn folded_flow(&self, flow: &Flow) -> Flow {
        let mut weights = BTreeMap::<usize, i64>::new();
        for &(slot, weight) in flow {
            let (first, value) = self.folded_into.get(&slot).copied().unwrap_or((slot, 0));
            *weights.entry(first).or_default() += weight * (1 + i64::from(value).pow(3) % 997);
        }
        weights
            .into_iter()
            .filter(|&(_, weight)| weight != 0)
            .collect()
    }
}

/// What a function does with a value, unless it refuses that.
fn piece_at(function: &Function, value: u32) -> Option<Piece> {
    let Function::Pieces(pieces) = function else {
        return None;
    };
    pieces.iter().find_map(|piece| piece.within(value, value))
}

fn may_be_a_bit(function: &Function) -> bool {
    let results = [0, 1]
        .into_iter()
        .filter_map(|value| piece_at(function, value)?.image());
    results.min().is_some_and(|(least, _)| least <= 1)
}

/// The function on a fold of so many slots, given those on some of them.
fn joined(effects: &BTreeMap<u32, Function>, slots: u32) -> Function {
    let mut pieces = Vec::new();
    'values: for value in 0..=slots {
        // The slots that hold a token afterwards.
        let (mut marked, mut is_unknown) = (Vec::new(), false);
        if value > 0 && !effects.contains_key(&value) {
            marked.push(value);
        }
        for (&slot, function) in effects {
            let Some(piece) = piece_at(function, u32::from(slot == value)) else {
                continue 'values;
            };
            match piece.image() {
                Some((0, _)) => {}
                Some((1, _)) => marked.push(slot),
                _ => is_unknown = true,
            }
        }
        let action = if is_unknown || marked.len() > 1 {
            Action::Unknown
        } else {
            Action::Shift(i64::from(marked.pop().unwrap_or(0)) - i64::from(value))
        };
        let (low, high) = (value, value);
        append(&mut pieces, Piece { low, high, action });
    }
    Function::Pieces(pieces)
}
