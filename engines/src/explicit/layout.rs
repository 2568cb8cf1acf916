//! Packs states into words.
//!
//! A slot with a known bound gets the bits that it needs. The others start narrow, share what the
//! last word has to spare, and are widened when a value does not fit.

use crate::Slot;

#[derive(Clone, Copy, Debug, Default)]
struct Field {
    word: usize,
    shift: u32,
    /// The largest value that fits.
    mask: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Layout {
    fields: Vec<Field>,
    pub words: usize,
}

/// A value that does not fit its slot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Overflow {
    pub slot: usize,
    pub value: u64,
}

fn bits(largest: u64) -> u32 {
    u64::BITS - largest.leading_zeros()
}

impl Layout {
    /// A layout with room for values up to `largest` in each slot.
    pub(super) fn new(slots: &[Slot], largest: &[u64]) -> Self {
        let needed = slots
            .iter()
            .zip(largest)
            .map(|(slot, &largest)| match slot.bound {
                Some(bound) => bits(largest.max(bound.saturating_sub(1))),
                None => bits(largest | 3),
            });
        let mut widths: Vec<u32> = needed.collect();
        // First fit, with no slot across two words.
        let mut words: Vec<(u32, Vec<usize>)> = vec![(u64::BITS, Vec::new())];
        for (slot, &width) in widths.iter().enumerate() {
            let recent = words.len().saturating_sub(8);
            let word = (recent..words.len())
                .find(|&word| words[word].0 >= width)
                .unwrap_or_else(|| {
                    words.push((u64::BITS, Vec::new()));
                    words.len() - 1
                });
            words[word].0 -= width;
            words[word].1.push(slot);
        }
        let mut fields = vec![Field::default(); slots.len()];
        for (word, (spare, members)) in words.iter().enumerate() {
            let open = members.iter().filter(|&&slot| slots[slot].bound.is_none());
            open.cycle()
                .take(*spare as usize)
                .for_each(|&slot| widths[slot] += 1);
            let mut shift = 0;
            for &slot in members.iter().filter(|&&slot| widths[slot] > 0) {
                fields[slot] = Field {
                    word,
                    shift,
                    mask: u64::MAX >> (u64::BITS - widths[slot]),
                };
                shift += widths[slot];
            }
        }
        Self {
            fields,
            words: words.len(),
        }
    }

    #[inline]
    pub(super) fn get(&self, packed: &[u64], slot: usize) -> u64 {
        let field = self.fields[slot];
        packed[field.word] >> field.shift & field.mask
    }

    #[inline]
    pub(super) fn set(&self, packed: &mut [u64], slot: usize, value: u64) -> Result<(), Overflow> {
        let field = self.fields[slot];
        if value > field.mask {
            return Err(Overflow { slot, value });
        }
        packed[field.word] =
            packed[field.word] & !(field.mask << field.shift) | value << field.shift;
        Ok(())
    }

    pub(super) fn unpack<'a>(&'a self, packed: &'a [u64]) -> impl Iterator<Item = u64> + 'a {
        (0..self.fields.len()).map(move |slot| self.get(packed, slot))
    }

    /// Packs a state that is known to fit.
    pub(super) fn pack(&self, state: impl IntoIterator<Item = u64>, packed: &mut [u64]) {
        packed.fill(0);
        for (field, value) in self.fields.iter().zip(state) {
            packed[field.word] |= value << field.shift;
        }
    }

    /// Each bit of each slot, with its position in a packed state.
    pub(super) fn bits(&self) -> impl Iterator<Item = (usize, u32, usize)> {
        self.fields.iter().enumerate().flat_map(|(slot, field)| {
            (0..bits(field.mask))
                .map(move |bit| (slot, bit, 64 * field.word + (field.shift + bit) as usize))
        })
    }

    /// For each slot, the position of its lowest bit in a packed state, and its number of bits.
    pub(super) fn fields(&self) -> Vec<(usize, u32)> {
        let place = |field: &Field| (64 * field.word + field.shift as usize, bits(field.mask));
        self.fields.iter().map(place).collect()
    }

    /// The bits of some slots.
    pub(super) fn mask(&self, slots: &[usize]) -> Vec<u64> {
        let mut mask = vec![0; self.words];
        for field in slots.iter().map(|&slot| self.fields[slot]) {
            mask[field.word] |= field.mask << field.shift;
        }
        mask
    }
}

/// The number of words in a state. Where it is a constant, loops over them compile to nothing.
pub(super) trait Width: Copy + Send + Sync {
    fn words(self) -> usize;
}

#[derive(Clone, Copy)]
pub(super) struct Fixed<const WORDS: usize>;

impl<const WORDS: usize> Width for Fixed<WORDS> {
    #[inline(always)]
    fn words(self) -> usize {
        WORDS
    }
}

impl Width for usize {
    #[inline(always)]
    fn words(self) -> usize {
        self
    }
}

/// Evaluates an expression with `$width` bound to the best [`Width`] for a number of words.
macro_rules! with_width {
    ($words:expr, $width:ident => $body:expr) => {{
        use $crate::explicit::layout::Fixed;
        match $words {
            1 => {
                let $width = Fixed::<1>;
                $body
            }
            2 => {
                let $width = Fixed::<2>;
                $body
            }
            3 => {
                let $width = Fixed::<3>;
                $body
            }
            $width => $body,
        }
    }};
}
pub(super) use with_width;

#[inline(always)]
pub(super) fn hash(words: impl IntoIterator<Item = u64>) -> u64 {
    let fold = |left: u64, right: u64| {
        let wide = u128::from(left) * u128::from(right);
        (wide >> 64) as u64 ^ wide as u64
    };
    let mixed = words.into_iter().fold(0x243f_6a88_85a3_08d3, |hash, word| {
        fold(hash ^ word, 0xa076_1d64_78bd_642f)
    });
    mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Compares word by word, which for short states beats a call of `memcmp`.
#[inline(always)]
pub(super) fn same(width: impl Width, left: &[u64], right: &[u64]) -> bool {
    left[..width.words()]
        .iter()
        .zip(&right[..width.words()])
        .all(|(left, right)| left == right)
}
