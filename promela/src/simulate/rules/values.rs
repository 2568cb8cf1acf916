//! Sets of values of one variable.

use std::ops::RangeInclusive;

use crate::program::Scalar;
use crate::term::Binary;

const LEAST: i64 = i32::MIN as i64;
const GREATEST: i64 = i32::MAX as i64;

/// Ranges that ascend, are not empty and do not touch. The values fit into an `i32`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Values(Vec<RangeInclusive<i64>>);

impl Values {
    /// Those of a range that fit into an `i32`.
    pub(super) fn between(low: i64, high: i64) -> Self {
        let mut values = Self::default();
        values.append(low.max(LEAST), high.min(GREATEST));
        values
    }

    pub(super) fn only(value: i32) -> Self {
        Self::between(value.into(), value.into())
    }

    pub(super) fn of_type(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Unsigned(32) | Scalar::Channel => Self::between(LEAST, GREATEST),
            Scalar::Unsigned(bits) => Self::between(0, (1 << bits) - 1),
            Scalar::Mtype(_) => Self::between(0, u8::MAX.into()),
            Scalar::Signed(bits) | Scalar::TwosComplement(bits) => {
                Self::between(-(1 << (bits - 1)), (1 << (bits - 1)) - 1)
            }
        }
    }

    /// Those that stand in a relation to a constant. `None` if the operator is no comparison.
    pub(super) fn compared(operator: Binary, constant: i32) -> Option<Self> {
        let bound = i64::from(constant);
        Some(match operator {
            Binary::Equal => Self::only(constant),
            Binary::Unequal => Self::only(constant).complement(),
            Binary::Less => Self::between(LEAST, bound - 1),
            Binary::AtMost => Self::between(LEAST, bound),
            Binary::Greater => Self::between(bound + 1, GREATEST),
            Binary::AtLeast => Self::between(bound, GREATEST),
            _ => return None,
        })
    }

    /// Adds a range that starts no lower than the last.
    pub(super) fn append(&mut self, low: i64, high: i64) {
        if low > high {
            return;
        }
        match self.0.last_mut() {
            Some(last) if low <= last.end() + 1 => *last = *last.start()..=high.max(*last.end()),
            _ => self.0.push(low..=high),
        }
    }

    pub(super) fn ranges(&self) -> impl Iterator<Item = (i64, i64)> {
        self.0.iter().map(|range| (*range.start(), *range.end()))
    }

    /// The least and the greatest. There must be some.
    pub(super) fn hull(&self) -> (i32, i32) {
        let (first, last) = (&self.0[0], &self.0[self.0.len() - 1]);
        (*first.start() as i32, *last.end() as i32)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = i32> {
        self.0.iter().cloned().flatten().map(|value| value as i32)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn count(&self) -> i64 {
        self.ranges().map(|(low, high)| high - low + 1).sum()
    }

    pub(super) fn contains(&self, value: i32) -> bool {
        self.0.iter().any(|range| range.contains(&value.into()))
    }

    pub(super) fn complement(&self) -> Self {
        let (mut others, mut next) = (Self::default(), LEAST);
        for (low, high) in self.ranges() {
            others.append(next, low - 1);
            next = high + 1;
        }
        others.append(next, GREATEST);
        others
    }

    pub(super) fn intersection(&self, other: &Self) -> Self {
        let mut common = Self::default();
        for (low, high) in self.ranges() {
            for (other_low, other_high) in other.ranges() {
                common.append(low.max(other_low), high.min(other_high));
            }
        }
        common
    }

    pub(super) fn without(&self, other: &Self) -> Self {
        self.intersection(&other.complement())
    }

    pub(super) fn union(&self, other: &Self) -> Self {
        self.complement().without(other).complement()
    }

    /// Those that come to lie among these when an amount is added, and the sum does not wrap around.
    pub(super) fn before_adding(&self, amount: i64) -> Self {
        let mut before = Self::default();
        for (low, high) in self.ranges() {
            before.append((low - amount).max(LEAST), (high - amount).min(GREATEST));
        }
        before
    }

    /// The same, where the sum wraps around at 32 bits.
    pub(super) fn before_wrapping_add(&self, amount: i32) -> Self {
        if amount == 0 {
            return self.clone();
        }
        let amount = i64::from(amount);
        let wrapped = self.before_adding(amount - amount.signum() * (1 << 32));
        self.before_adding(amount).union(&wrapped)
    }
}
