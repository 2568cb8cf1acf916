//! Transitions that treat each slot by itself, as those of a Petri net do.
//!
//! The symbolic engine applies a [`Rule`] to whole ranges of values, where it would otherwise ask the
//! model about each combination of them.

use std::ops::RangeInclusive;

use alesia_formats::Label;

/// At most one transition from each state. There is one if every effect admits the value of its slot.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    /// The label of those transitions.
    pub label: Label,
    /// In the order of their slots, at most one for each. Other slots make no difference, and do not change.
    pub effects: Vec<Effect>,
}

/// What a rule does with one slot. That is no [interned](crate::Model::is_interned) one, and its values are below 2^32.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Effect {
    /// The slot.
    pub slot: usize,
    /// The values that are admitted, and what becomes of them.
    pub update: Update,
}

/// A partial function on the values of a slot.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Update {
    /// Ranges that ascend and do not overlap. A value in none of them is not admitted.
    Cases(Vec<(RangeInclusive<u64>, Change)>),
    /// The function with this number, which [`Stepper::update`](crate::Stepper::update) computes for one value at a time.
    Computed(u32),
}

/// What becomes of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Change {
    /// So much is added. To add nothing is only to read the slot.
    Add(i64),
    /// It is replaced.
    Set(u64),
    /// The rules cannot tell, as where the step may fail or draw a warning. In a state where no other effect
    /// of the rule refuses its value, only [`Stepper::step`](crate::Stepper::step) knows the group's transitions.
    Unknown,
}
