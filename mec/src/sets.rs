//! What the evaluator needs of a representation of sets.

use alesia_engines::Direction;
use alesia_formats::Result;
use fixedbitset::FixedBitSet;
use num_bigint::BigUint;

use crate::functions::Function;

/// What a set holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    States,
    Transitions,
}

impl Kind {
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::States => "states",
            Self::Transitions => "transitions",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Union,
    Intersection,
    Difference,
}

/// A state or a transition of each component, by its number there.
pub(crate) type Tuple = Vec<u32>;

/// The states and transitions of one system.
pub(crate) trait Sets {
    type Set: Clone + PartialEq;

    fn all(&mut self, kind: Kind) -> Self::Set;
    fn none(&mut self, kind: Kind) -> Self::Set;
    fn combine(
        &mut self,
        operator: Operator,
        left: &Self::Set,
        right: &Self::Set,
    ) -> Result<Self::Set>;

    /// The states that some transitions start from, in a direction.
    fn origins(&mut self, transitions: &Self::Set, direction: Direction) -> Result<Self::Set>;
    /// The transitions that start from some states, in a direction.
    fn leaving(&mut self, states: &Self::Set, direction: Direction) -> Result<Self::Set>;
    /// Some states, and all that they lead to by some transitions.
    fn closure(
        &mut self,
        states: &Self::Set,
        transitions: &Self::Set,
        direction: Direction,
    ) -> Result<Self::Set>;
    /// The transitions of the strongly connected components of `within` that have one of `needed`.
    fn loops(&mut self, needed: &Self::Set, within: &Self::Set) -> Result<Self::Set>;
    /// A shortest path that is not empty, and the set of its transitions. Of several, it ends in the
    /// least state, and then has the least transitions from its end back.
    fn trace(
        &mut self,
        from: &Self::Set,
        within: &Self::Set,
        to: &Self::Set,
    ) -> Result<(Vec<Tuple>, Self::Set)>;
    /// The result of a function.
    fn solve(&mut self, function: &Function, arguments: &[Self::Set]) -> Result<Self::Set>;

    /// The members whose part in one component is among `parts`.
    fn select(
        &mut self,
        kind: Kind,
        members: &Self::Set,
        component: usize,
        parts: &FixedBitSet,
    ) -> Result<Self::Set>;
    /// The parts that some members have in one component, perhaps with repeats.
    fn project(&self, kind: Kind, members: &Self::Set, component: usize) -> Vec<u32>;
    fn count(&self, members: &Self::Set) -> BigUint;
    /// The members, in any order.
    fn tuples(&self, kind: Kind, members: &Self::Set) -> Vec<Tuple>;
}
