//! Sets of actors, with a bit for each.

use std::ops::{BitAnd, BitOr, BitOrAssign};

const WORD_BITS: usize = u64::BITS as usize;
/// Enough for the 255 processes of Promela. Where there are more processes than bits, neighbours share one.
pub(crate) const MOST_WORDS: usize = 4;

/// The loop over states is also compiled for sets of one word, which are enough for most models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Actors<const WORDS: usize = MOST_WORDS>([u64; WORDS]);

impl<const WORDS: usize> Default for Actors<WORDS> {
    fn default() -> Self {
        Self::NONE
    }
}

impl<const WORDS: usize> Actors<WORDS> {
    pub(crate) const NONE: Self = Self([0; WORDS]);
    pub(super) const CAPACITY: usize = WORDS * WORD_BITS;

    /// The set that starts with some words. They must not be too many.
    #[inline(always)]
    pub(crate) fn of_words(words: &[u64]) -> Self {
        let mut set = Self::NONE;
        set.0[..words.len()].copy_from_slice(words);
        set
    }

    #[inline(always)]
    pub(crate) fn words(&self) -> &[u64] {
        &self.0
    }

    /// The members that fit in fewer words.
    #[inline(always)]
    pub(crate) fn narrowed<const FEWER: usize>(&self) -> Actors<FEWER> {
        Actors::of_words(&self.0[..FEWER])
    }

    #[inline(always)]
    pub(super) fn only(actor: usize) -> Self {
        let mut set = Self::NONE;
        set.insert_if(true, actor);
        set
    }

    /// It takes no branch.
    #[inline(always)]
    pub(super) fn insert_if(&mut self, condition: bool, actor: usize) {
        debug_assert!(actor < Self::CAPACITY);
        self.0[actor / WORD_BITS % WORDS] |= u64::from(condition) << (actor % WORD_BITS);
    }

    #[inline(always)]
    pub(super) fn contains(&self, actor: usize) -> bool {
        !(*self & Self::only(actor)).is_empty()
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    #[inline(always)]
    pub(super) fn has_several(&self) -> bool {
        let mut rest = *self;
        rest.take_lowest();
        !rest.is_empty()
    }

    pub(super) fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    #[inline(always)]
    pub(super) fn without(self, others: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] & !others.0[at]))
    }

    /// Lowest first.
    #[inline(always)]
    pub(super) fn members(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || self.take_lowest())
    }

    #[inline(always)]
    fn take_lowest(&mut self) -> Option<usize> {
        for (at, word) in self.0.iter_mut().enumerate() {
            if *word != 0 {
                let bit = word.trailing_zeros() as usize;
                *word &= *word - 1;
                return Some(at * WORD_BITS + bit);
            }
        }
        None
    }
}

impl<const WORDS: usize> BitOr for Actors<WORDS> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] | other.0[at]))
    }
}

impl<const WORDS: usize> BitOrAssign for Actors<WORDS> {
    #[inline(always)]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl<const WORDS: usize> BitAnd for Actors<WORDS> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] & other.0[at]))
    }
}
