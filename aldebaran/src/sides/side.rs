//! The first graph and the second.

use std::ops::{Index, IndexMut, Not};

use alesia_formats::State;

/// A state of each side.
pub(crate) type Pair = [State; 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    First,
    Second,
}

impl Side {
    pub(crate) const BOTH: [Side; 2] = [Side::First, Side::Second];

    /// Two things in the order of the sides: this side's, and the other's.
    pub(crate) fn arrange<T>(self, own: T, other: T) -> [T; 2] {
        if self == Side::First {
            [own, other]
        } else {
            [other, own]
        }
    }
}

impl Not for Side {
    type Output = Side;

    fn not(self) -> Side {
        if self == Side::First {
            Side::Second
        } else {
            Side::First
        }
    }
}

impl<T> Index<Side> for [T; 2] {
    type Output = T;

    #[inline]
    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

impl<T> IndexMut<Side> for [T; 2] {
    #[inline]
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self[side as usize]
    }
}
