//! Packs states into words.
//!
//! A slot with a known bound gets the bits that it needs. The others start narrow, share what their
//! word has to spare, and are widened when a value does not fit.

use alesia_base::hash::hash_words;

use crate::Slot;

/// The bits that a slot without a bound starts with.
const LEAST_OPEN_BITS: u32 = 2;
/// A slot goes into one of the last so many words, or else into a new one.
const WORDS_TRIED: usize = 8;

/// The bits of one slot.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Field {
    pub word: usize,
    pub shift: u32,
    /// The largest value that fits.
    pub mask: u64,
}

impl Field {
    #[inline(always)]
    pub(super) fn get(self, packed: &[u64]) -> u64 {
        packed[self.word] >> self.shift & self.mask
    }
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

/// The slots that share a word, and the bits that they leave.
struct Word {
    slots: Vec<usize>,
    spare: u32,
}

/// Deals slots of some widths into words, with none across two. There is at least one word.
fn first_fit(widths: &[u32]) -> Vec<Word> {
    let empty = || Word {
        slots: Vec::new(),
        spare: u64::BITS,
    };
    let mut words = vec![empty()];
    for (slot, &width) in widths.iter().enumerate() {
        let first_tried = words.len().saturating_sub(WORDS_TRIED);
        let fitting = (first_tried..words.len()).find(|&index| words[index].spare >= width);
        if fitting.is_none() {
            words.push(empty());
        }
        let index = fitting.unwrap_or(words.len() - 1);
        words[index].spare -= width;
        words[index].slots.push(slot);
    }
    words
}

fn needed_widths(slots: &[Slot], largest: &[u64]) -> Vec<u32> {
    let needed = |(slot, &largest): (&Slot, &u64)| match slot.bound {
        Some(bound) => bits(largest.max(bound.saturating_sub(1))),
        None => bits(largest).max(LEAST_OPEN_BITS),
    };
    slots.iter().zip(largest).map(needed).collect()
}

impl Layout {
    /// A layout with room for values up to `largest` in each slot. Checkpoints depend on it.
    pub(super) fn new(slots: &[Slot], largest: &[u64]) -> Self {
        Self::with_widths(slots, needed_widths(slots, largest))
    }

    /// As [`Self::new`], with the spare bits of all words shared evenly, so that fewer values overflow.
    /// Each slot without a bound gets `headroom` bits, even if that takes more words.
    pub(super) fn roomy(slots: &[Slot], largest: &[u64], headroom: u32) -> Self {
        let needed = needed_widths(slots, largest);
        let widened = |more: u32| -> Vec<u32> {
            let width = |(slot, &width): (&Slot, &u32)| match slot.bound {
                Some(_) => width,
                None => (width + more).min(u64::BITS),
            };
            slots.iter().zip(&needed).map(width).collect()
        };
        let words = first_fit(&widened(headroom)).len();
        let mut more = headroom;
        while more < u64::BITS && first_fit(&widened(more + 1)).len() <= words {
            more += 1;
        }
        Self::with_widths(slots, widened(more))
    }

    fn with_widths(slots: &[Slot], mut widths: Vec<u32>) -> Self {
        let words = first_fit(&widths);
        let mut fields = vec![Field::default(); slots.len()];
        for (index, word) in words.iter().enumerate() {
            // The slots without a bound take the spare bits in turn.
            let open = word
                .slots
                .iter()
                .filter(|&&slot| slots[slot].bound.is_none());
            for &slot in open.cycle().take(word.spare as usize) {
                widths[slot] += 1;
            }
            // A slot with one value needs no bits, and keeps the empty field.
            let mut shift = 0;
            for &slot in word.slots.iter().filter(|&&slot| widths[slot] > 0) {
                let mask = u64::MAX >> (u64::BITS - widths[slot]);
                fields[slot] = Field {
                    word: index,
                    shift,
                    mask,
                };
                shift += widths[slot];
            }
            debug_assert!(shift <= u64::BITS);
        }
        Self {
            fields,
            words: words.len(),
        }
    }

    #[inline]
    pub(super) fn get(&self, packed: &[u64], slot: usize) -> u64 {
        self.fields[slot].get(packed)
    }

    pub(super) fn field(&self, slot: usize) -> Field {
        self.fields[slot]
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
            debug_assert!(value <= field.mask);
            packed[field.word] |= value << field.shift;
        }
    }

    pub(super) fn packed(&self, state: &[u64]) -> Vec<u64> {
        let mut packed = vec![0; self.words];
        self.pack(state.iter().copied(), &mut packed);
        packed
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
pub(super) fn hash(words: &[u64]) -> u64 {
    hash_words(words.iter().copied())
}

/// Compares word by word, which for short states beats a call of `memcmp`.
#[inline(always)]
pub(super) fn same(width: impl Width, left: &[u64], right: &[u64]) -> bool {
    left[..width.words()]
        .iter()
        .zip(&right[..width.words()])
        .all(|(left, right)| left == right)
}
