//! Reads the usual transition line a word at a time, with hardly a branch.
//!
//! That line has two numbers of up to eight digits, and between them a short label that has been
//! seen before. Anything else is left to the reader of single lines.
//!
//! A *word* is eight bytes of text, the first in the lowest bits. A test of all eight at once gives
//! its answers in their top bits.

use super::Transition;
use crate::Label;

/// A byte times this is a word with that byte eight times.
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
const TOP_BITS: u64 = 0x80 * EACH_BYTE;
/// The most bytes between the two numbers, commas and quotes included.
const LONGEST: usize = 32;
const WORDS: usize = LONGEST / 8;
/// The table of middles has a bucket for each value of so many bits of a hash.
const BUCKET_BITS: u32 = 10;

#[inline(always)]
fn word(text: &[u8], at: usize) -> Option<u64> {
    Some(u64::from_le_bytes(*text.get(at..)?.first_chunk()?))
}

/// The top bit of each byte that is more than `most`, which is less than 128.
#[inline(always)]
fn above(word: u64, most: u64) -> u64 {
    // The sum carries into the top bit of such a byte, and never into the next byte.
    let carried = (word & !TOP_BITS) + (0x7f - most) * EACH_BYTE;
    (carried | word) & TOP_BITS
}

/// The value of each byte as a digit, and the top bit of each that is none.
#[inline(always)]
fn digits(word: u64) -> (u64, u64) {
    let values = word ^ (u64::from(b'0') * EACH_BYTE);
    (values, above(values, 9))
}

/// The number that eight digits spell. Neighbours are joined into twos, fours and the whole.
#[inline(always)]
fn number(digits: u64) -> u32 {
    let twos = (digits.wrapping_mul(10) + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(100) + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000).wrapping_add(fours >> 32)) as u32
}

/// A bit for each line feed among 64 bytes.
#[inline(always)]
fn line_feeds(chunk: &[u8; 64]) -> u64 {
    /// A product with this gathers the lowest bit of each byte in the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let (words, _) = chunk.as_chunks::<8>();
    let mut feeds = 0u64;
    for &bytes in words.iter().rev() {
        let differences = u64::from_le_bytes(bytes) ^ (u64::from(b'\n') * EACH_BYTE);
        let found = !above(differences, 0) & TOP_BITS;
        feeds = feeds << 8 | (found >> 7).wrapping_mul(GATHER) >> 56;
    }
    feeds
}

/// Replaces `ends` by the position of each line feed, and then the length of the text.
pub(super) fn line_ends(text: &[u8], ends: &mut Vec<u32>) {
    let (chunks, rest) = text.as_chunks::<64>();
    ends.clear();
    for (start, chunk) in (0..).step_by(64).zip(chunks) {
        let mut feeds = line_feeds(chunk);
        // Four at a time, so that the loop mostly runs once and is foreseen. The excess is cut off.
        let count = ends.len() + feeds.count_ones() as usize;
        while ends.len() < count {
            let mut positions = [0; 4];
            for position in &mut positions {
                *position = start + feeds.trailing_zeros();
                feeds &= feeds.wrapping_sub(1);
            }
            ends.extend_from_slice(&positions);
        }
        ends.truncate(count);
    }
    let rest_start = text.len() - rest.len();
    for at in memchr::memchr_iter(b'\n', rest) {
        ends.push((rest_start + at) as u32);
    }
    ends.push(text.len() as u32);
}

/// What stands between the numbers of a line.
#[derive(Clone, Copy)]
pub(super) struct Middle {
    /// Its bytes, padded with zeros.
    words: [u64; WORDS],
    length: usize,
}

impl Middle {
    /// No line has this one.
    const FREE: Self = Self {
        words: [0; WORDS],
        length: usize::MAX,
    };

    /// It has one branch, where `==` would have five.
    #[inline(always)]
    fn equals(&self, other: &Self) -> bool {
        let mut differences = (self.length ^ other.length) as u64;
        for index in 0..WORDS {
            differences |= self.words[index] ^ other.words[index];
        }
        differences == 0
    }

    #[inline(always)]
    fn bucket(&self) -> usize {
        let [first, second, third, fourth] = self.words;
        let mixed = (first ^ third.rotate_left(29)).wrapping_mul(0xa076_1d64_78bd_642f);
        let folded = mixed.rotate_left(32) ^ second ^ fourth.rotate_left(29);
        (folded.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - BUCKET_BITS)) as usize
    }
}

/// For each length, the bytes that belong to a middle.
static MASKS: [[u64; WORDS]; LONGEST + 1] = {
    let mut masks = [[0; WORDS]; LONGEST + 1];
    let mut length = 0;
    while length < LONGEST {
        masks[length + 1] = masks[length];
        masks[length + 1][length / 8] |= 0xff << (8 * (length % 8));
        length += 1;
    }
    masks
};

/// The line of `text` from `start` to `end`, if it has the usual shape. The words that are read may
/// reach into other lines, so the first and the last lines of a text may be left out too.
#[inline(always)]
pub(super) fn split(text: &[u8], start: usize, end: usize) -> Option<Transition<u32, Middle>> {
    let has_return = *text.get(end.wrapping_sub(1))? == b'\r';
    let close = end.checked_sub(1 + usize::from(has_return))?;

    // The source starts the word after `(`, and the target ends the word before `)`.
    let (source, after_source) = digits(word(text, start + 1)?);
    let (target, before_target) = digits(word(text, close.checked_sub(8)?)?);
    let source_digits = after_source.trailing_zeros() as usize / 8;
    let target_digits = before_target.leading_zeros() as usize / 8;

    let middle_start = start + 1 + source_digits;
    let middle_end = close - target_digits;
    let length = middle_end.checked_sub(middle_start)?;
    let masks = MASKS.get(length)?;
    let bytes = text.get(middle_start..)?.first_chunk::<LONGEST>()?;
    let (unmasked, _) = bytes.as_chunks::<8>();
    let words = std::array::from_fn(|index| u64::from_le_bytes(unmasked[index]) & masks[index]);

    // A ninth digit would lie in the middle.
    let is_usual = text[start] == b'('
        && text[close] == b')'
        && source_digits > 0
        && target_digits > 0
        && !bytes[0].is_ascii_digit()
        && !text[middle_end - 1].is_ascii_digit();
    if !is_usual {
        return None;
    }
    // Each number is given leading zeros, up to eight digits.
    Some(Transition {
        source: number(source << (64 - 8 * source_digits)),
        label: Middle { words, length },
        target: number(target & (u64::MAX << (64 - 8 * target_digits))),
    })
}

/// The labels that some middles have turned out to be. Each bucket keeps its last two.
pub(super) struct Middles {
    buckets: Box<[[(Middle, Label); 2]]>,
}

impl Middles {
    pub(super) fn new() -> Self {
        let free = [(Middle::FREE, Label::INTERNAL); 2];
        Self {
            buckets: vec![free; 1 << BUCKET_BITS].into(),
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, middle: &Middle) -> Option<Label> {
        for (known, label) in &self.buckets[middle.bucket()] {
            if known.equals(middle) {
                return Some(*label);
            }
        }
        None
    }

    pub(super) fn insert(&mut self, middle: Middle, label: Label) {
        let bucket = &mut self.buckets[middle.bucket()];
        *bucket = [(middle, label), bucket[0]];
    }
}
