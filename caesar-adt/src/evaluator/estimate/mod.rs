//! Evaluates terms whose variables are only partly known.
//!
//! This is abstract interpretation. An [`Estimate`] stands for a set of values, and the estimate of
//! a term holds every value that the term can have. Operations are followed through their
//! equations, so `x IsIn s` is seen to be false for every `x` above the elements of `s`. Where all
//! arguments are known, the compiled operation is called instead.
//!
//! "Any value" is always a right answer. It is the one given for a call that fails, for the user's
//! Rust code, and when the work allowed has been spent.

mod constructors;
mod equations;
mod intervals;
mod loss;
mod prepare;

use std::ops::RangeInclusive;
use std::sync::Arc;

use alesia_base::stack::deep;
use alesia_lotos::{Condition, OperationId, Shape, SortId, TermId, VariableId};

use super::arithmetic::{decode, encode};
use super::{Machine, Value};
use equations::Estimator;
pub use loss::Loss;

/// A set of values of one sort.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Estimate {
    /// One value.
    Exact(Value),
    /// The numbers from the first to the second, which is larger.
    Between(i128, i128),
    /// What a constructor builds from such arguments.
    Built(OperationId, Arc<[Estimate]>),
    /// Any value.
    Any,
}

/// Whether something holds of the values of some estimates. The minimum of two is their
/// conjunction, and the maximum their disjunction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    /// Of none.
    No,
    /// It is not known.
    Maybe,
    /// Of all.
    Yes,
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }
}

impl Truth {
    fn not(self) -> Self {
        match self {
            Self::No => Self::Yes,
            Self::Maybe => Self::Maybe,
            Self::Yes => Self::No,
        }
    }

    /// The estimate of the Boolean that has this truth.
    fn boolean(self) -> Estimate {
        match self {
            Self::Maybe => Estimate::Any,
            known => Estimate::Exact((known == Self::Yes).into()),
        }
    }
}

fn is_numeric(shape: Shape) -> bool {
    matches!(shape, Shape::Natural | Shape::Integer)
}

/// All numbers of a sort.
fn limits(shape: Shape) -> RangeInclusive<i128> {
    match shape {
        Shape::Integer => i64::MIN.into()..=i64::MAX.into(),
        _ => 0..=u64::MAX.into(),
    }
}

impl Estimate {
    /// The numbers of a sort from `low` to `high`. If it has none, the computation that asks has failed.
    fn between(shape: Shape, low: i128, high: i128) -> Self {
        let low = low.max(*limits(shape).start());
        let high = high.min(*limits(shape).end());
        match encode(shape, low) {
            Some(value) if low == high => Self::Exact(value),
            _ if low < high => Self::Between(low, high),
            _ => Self::Any,
        }
    }

    /// The least and the greatest value, for a sort of numbers.
    fn bounds(&self, shape: Shape) -> (i128, i128) {
        debug_assert!(is_numeric(shape));
        match *self {
            Self::Exact(value) => (decode(shape, value), decode(shape, value)),
            Self::Between(low, high) => (low, high),
            Self::Built(..) | Self::Any => limits(shape).into_inner(),
        }
    }

    /// An estimate that holds the values of both.
    fn join(self, other: Self, shape: Shape) -> Self {
        if self == other {
            return self;
        }
        if !is_numeric(shape) {
            return Self::Any;
        }
        let (low, high) = self.bounds(shape);
        let (other_low, other_high) = other.bounds(shape);
        Self::between(shape, low.min(other_low), high.max(other_high))
    }
}

impl Machine<'_> {
    /// A set that holds each value that a term has while its variables keep to their estimates.
    /// See [`Program::prepare_estimates`](crate::Program::prepare_estimates).
    pub fn estimate(&mut self, term: TermId, known: &dyn Fn(VariableId) -> Estimate) -> Estimate {
        Estimator::new(self).term(term, known)
    }

    /// Whether the values of two estimates are equal.
    pub fn equality(&mut self, sort: SortId, left: &Estimate, right: &Estimate) -> Truth {
        match self.structural_equality(sort, left, right) {
            Truth::No if self.program.doubted.contains(&sort) => Truth::Maybe,
            truth => truth,
        }
    }

    fn structural_equality(&mut self, sort: SortId, left: &Estimate, right: &Estimate) -> Truth {
        let shape = self.program.data.sorts[sort].shape;
        match (left, right) {
            (Estimate::Exact(left), Estimate::Exact(right)) => (left == right).into(),
            _ if is_numeric(shape) => {
                let (low, high) = left.bounds(shape);
                let (other_low, other_high) = right.bounds(shape);
                if high < other_low || other_high < low {
                    Truth::No
                } else {
                    Truth::Maybe
                }
            }
            (Estimate::Built(constructor, own), other)
            | (other, Estimate::Built(constructor, own)) => {
                let (mut truth, others) = self.arguments(*constructor, other);
                let sorts = &self.program.data.operations[*constructor].parameters;
                for ((&sort, own), other) in sorts.iter().zip(own.iter()).zip(&others) {
                    truth = truth.min(deep(|| self.equality(sort, own, other)));
                }
                truth
            }
            _ => Truth::Maybe,
        }
    }

    /// Whether the two terms of a condition are equal.
    pub fn truth(&mut self, condition: Condition, known: &dyn Fn(VariableId) -> Estimate) -> Truth {
        Estimator::new(self).condition(condition, known)
    }
}
