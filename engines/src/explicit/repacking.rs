//! Moves packed states from one layout to another, without unpacking them.
//!
//! Bits that move by the same distance, between the same two words, move together.

use std::collections::BTreeMap;

use super::layout::Layout;

/// Some bits of an old word, and how far they are rotated to the left.
struct Shift {
    word: usize,
    mask: u64,
    rotation: u32,
}

/// For each word of the new layout, what goes into it.
pub(super) struct Repacking(Vec<Vec<Shift>>);

impl Repacking {
    /// `used` has the bits that each slot has in some state. They must fit the new layout.
    pub(super) fn new(old: &Layout, new: &Layout, used: &[u64]) -> Self {
        let mut masks: Vec<BTreeMap<(usize, u32), u64>> = vec![BTreeMap::new(); new.words];
        for (slot, &bits) in used.iter().enumerate() {
            let (from, to) = (old.field(slot), new.field(slot));
            debug_assert_eq!(bits & !to.mask, 0);
            if bits != 0 {
                let rotation = to.shift.wrapping_sub(from.shift) % u64::BITS;
                *masks[to.word].entry((from.word, rotation)).or_default() |= bits << from.shift;
            }
        }
        let shift = |((word, rotation), mask)| Shift {
            word,
            mask,
            rotation,
        };
        Self(
            masks
                .into_iter()
                .map(|masks| masks.into_iter().map(shift).collect())
                .collect(),
        )
    }

    #[inline]
    pub(super) fn apply(&self, from: &[u64], to: &mut [u64]) {
        for (word, shifts) in to.iter_mut().zip(&self.0) {
            let mut bits = 0;
            for shift in shifts {
                bits |= (from[shift.word] & shift.mask).rotate_left(shift.rotation);
            }
            *word = bits;
        }
    }
}
