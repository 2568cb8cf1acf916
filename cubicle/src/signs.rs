//! The six comparisons, as sets of outcomes.

use std::cmp::Ordering;
use std::ops::{BitAnd, BitOr, Not};

/// The outcomes of a comparison that are allowed: `<=` is less or equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Signs(u8);

impl Signs {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const LESS: Self = Self(1);
    pub(crate) const EQUAL: Self = Self(2);
    pub(crate) const GREATER: Self = Self(4);
    pub(crate) const AT_MOST: Self = Self(Self::LESS.0 | Self::EQUAL.0);
    pub(crate) const AT_LEAST: Self = Self(Self::GREATER.0 | Self::EQUAL.0);
    pub(crate) const DIFFERENT: Self = Self(Self::LESS.0 | Self::GREATER.0);
    const ALL: Self = Self(Self::DIFFERENT.0 | Self::EQUAL.0);

    pub(crate) fn allow(self, order: Ordering) -> bool {
        // The orders are -1, 0 and 1, and their bits come in that sequence.
        let bit = order as i8 + 1;
        self.0 >> bit & 1 == 1
    }

    /// The same comparison with its sides exchanged.
    pub(crate) fn reversed(self) -> Self {
        let was_greater = self.0 >> 2;
        let was_less = (self.0 & Self::LESS.0) << 2;
        Self(self.0 & Self::EQUAL.0 | was_greater | was_less)
    }

    /// Whether it needs no order, as `=` and `<>` do not.
    pub(crate) fn is_symmetric(self) -> bool {
        self == self.reversed()
    }

    pub(crate) fn symbol(self) -> &'static str {
        ["", "<", "=", "<=", ">", "<>", ">=", ""][self.0 as usize]
    }
}

impl Not for Signs {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ Self::ALL.0)
    }
}

impl BitAnd for Signs {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Signs {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
