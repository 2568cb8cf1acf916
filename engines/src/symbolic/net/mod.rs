//! A model as far as its structure shows: its rules, and the slots that need a level.
//!
//! `flows` finds the sums that no rule changes. With those, `reduce` takes out the slots whose
//! values follow from the others. `fold` gives one level to the places of a process.

mod flows;
mod fold;
mod reduce;

use std::collections::{BTreeMap, BTreeSet};

use alesia_formats::Label;

use super::functions::Function;
use super::task::Tier;
use crate::Model;
pub(super) use flows::Flow;

/// A [`Rule`](crate::Rule), and where it comes from.
#[derive(Clone)]
pub(super) struct NetRule {
    pub group: usize,
    pub tier: Tier,
    pub label: Label,
    /// By slot.
    pub effects: BTreeMap<usize, Function>,
}

/// The value of a slot without a level: a constant, plus multiples of other slots.
#[derive(Clone)]
pub(super) struct Derived {
    pub constant: i64,
    pub terms: Vec<(usize, i64)>,
    /// The rules say nothing of this slot any more, and are right only if it never exceeds this.
    /// If there is such a ceiling, the terms are positive, and their slots have levels.
    pub ceiling: Option<u32>,
}

/// What earlier attempts have shown to be wrong.
#[derive(Clone, Default)]
pub(super) struct Cautions {
    /// The groups whose rules cannot tell every step.
    pub doubtful: BTreeSet<usize>,
    /// Whether a derived slot may pass its ceiling.
    pub keeps_implied: bool,
    /// Whether some slots that seemed to share one token may hold more.
    pub keeps_unfolded: bool,
}

#[derive(Clone)]
pub(super) struct Net {
    pub rules: Vec<NetRule>,
    /// The groups without rules.
    pub learned: Vec<usize>,
    /// The slots that have a level, in order. Any other is derived, or never changes.
    pub slots: Vec<usize>,
    pub derived: BTreeMap<usize, Derived>,
    /// The slots that share a level, by the first of them, which stands for all in `slots` and `rules`.
    pub folds: BTreeMap<usize, Vec<usize>>,
    /// For each of those, that first one, and the value of the level when it holds the token.
    pub folded_into: BTreeMap<usize, (usize, u32)>,
    /// A basis of the invariants of the slots that have a level, unless it was too hard to find.
    pub flows: Vec<Flow>,
}

impl Net {
    pub(super) fn new(model: &dyn Model, initial: &[u64], cautions: &Cautions) -> Self {
        let (mut rules, mut learned) = (Vec::new(), Vec::new());
        // What happens to these slots is not known beforehand.
        let mut is_opaque = vec![false; model.slots().len()];
        for (group, declared) in model.groups().iter().enumerate() {
            if !cautions.doubtful.contains(&group)
                && let Some(own) = model.rules(group)
            {
                for rule in own {
                    let effects = rule.effects.iter();
                    let effects = effects.map(|each| (each.slot, Function::new(&each.update)));
                    rules.push(NetRule {
                        group,
                        tier: Tier::of(declared),
                        label: rule.label,
                        effects: effects.collect(),
                    });
                }
            } else {
                learned.push(group);
                for &slot in &declared.slots {
                    is_opaque[slot] = model.slots()[slot].bound != Some(1);
                }
            }
        }
        let mut net = Self {
            rules,
            learned,
            slots: Vec::new(),
            derived: BTreeMap::new(),
            folds: BTreeMap::new(),
            folded_into: BTreeMap::new(),
            flows: Vec::new(),
        };
        reduce::reduce(&mut net, initial, &is_opaque, cautions);
        let is_ruled = net.ruled_slots(is_opaque.len());
        let has_level = |&slot: &usize| is_opaque[slot] || is_ruled[slot];
        net.slots = (0..is_opaque.len()).filter(has_level).collect();
        net
    }

    /// For each of so many slots, whether a rule touches it.
    pub(super) fn ruled_slots(&self, count: usize) -> Vec<bool> {
        let mut is_ruled = vec![false; count];
        for rule in &self.rules {
            for &slot in rule.effects.keys() {
                is_ruled[slot] = true;
            }
        }
        is_ruled
    }

    /// The slots that change.
    pub(super) fn counters(&self) -> Vec<usize> {
        let mut slots = self.slots.clone();
        slots.extend(self.derived.keys());
        slots
    }

    /// The value of any slot, in a state where those that it follows from are right.
    pub(super) fn value(&self, slot: usize, state: &[u64]) -> u64 {
        let Some(derived) = self.derived.get(&slot) else {
            return state[slot];
        };
        let mut value = i128::from(derived.constant);
        for &(other, factor) in &derived.terms {
            value += i128::from(factor) * i128::from(self.value(other, state));
        }
        value as u64
    }

    /// Adds a slot to a list or, if it is derived, those that it follows from.
    pub(super) fn add_sources(&self, slot: usize, sources: &mut Vec<usize>) {
        let Some(derived) = self.derived.get(&slot) else {
            sources.push(self.folded_into.get(&slot).map_or(slot, |into| into.0));
            return;
        };
        for &(other, _) in &derived.terms {
            self.add_sources(other, sources);
        }
    }
}
