//! Reads the usual transition line a word at a time, with hardly a branch.
//!
//! That line has two numbers of up to eight digits, and between them a short label that has been
//! seen before. Anything else is left to the reader of single lines.

use crate::Label;

const ONES: u64 = 0x0101_0101_0101_0101;
const REMEMBERED: usize = 1 << 10;
/// The most bytes between the two numbers, commas and quotes included.
const LONGEST: usize = 32;

#[inline(always)]
fn word(text: &[u8], at: usize) -> Option<u64> {
    Some(u64::from_le_bytes(*text.get(at..)?.first_chunk()?))
}

/// The top bit of each byte that is not zero.
#[inline(always)]
fn nonzero(word: u64) -> u64 {
    (((word & (0x7f * ONES)) + 0x7f * ONES) | word) & (0x80 * ONES)
}

/// The bytes of a word as digits, and the top bit of each that is none.
#[inline(always)]
fn digits(word: u64) -> (u64, u64) {
    let values = word ^ (0x30 * ONES);
    (
        values,
        (((values & (0x7f * ONES)) + 0x76 * ONES) | values) & (0x80 * ONES),
    )
}

/// The number that eight digits spell.
#[inline(always)]
fn number(digits: u64) -> u32 {
    let twos = (digits.wrapping_mul(10) + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(100) + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000).wrapping_add(fours >> 32)) as u32
}

/// Replaces `ends` by the position of each line feed, and then the length of the text.
pub(super) fn line_ends(text: &[u8], ends: &mut Vec<u32>) {
    let (blocks, rest) = text.as_chunks::<64>();
    ends.clear();

    for (start, block) in (0..).step_by(64).zip(blocks) {
        let mut feeds = block
            .as_chunks::<8>()
            .0
            .iter()
            .rev()
            .fold(0u64, |feeds, &bytes| {
                let found =
                    !nonzero(u64::from_le_bytes(bytes) ^ (u64::from(b'\n') * ONES)) & (0x80 * ONES);
                feeds << 8 | (found >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56
            });
        // Four at a time, so that the loop mostly runs once and is foreseen.
        let count = ends.len() + feeds.count_ones() as usize;
        while ends.len() < count {
            ends.extend_from_slice(&[(); 4].map(|()| {
                let position = start + feeds.trailing_zeros();
                feeds &= feeds.wrapping_sub(1);
                position
            }));
        }
        ends.truncate(count);
    }
    ends.extend(
        memchr::memchr_iter(b'\n', rest)
            .map(|at| text.len() - rest.len() + at)
            .chain([text.len()])
            .map(|at| at as u32),
    );
}

/// What stands between the numbers of a line, padded with zeros, and its length.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Middle([u64; LONGEST / 8], usize);

/// For each length, the bytes that belong to a middle.
static MASKS: [[u64; LONGEST / 8]; LONGEST + 1] = {
    let mut masks = [[0; LONGEST / 8]; LONGEST + 1];
    let mut length = 0;
    while length < LONGEST {
        masks[length + 1] = masks[length];
        masks[length + 1][length / 8] |= 0xff << (8 * (length % 8));
        length += 1;
    }
    masks
};

/// The source, the middle and the target of the line of `text` from `start` to `end`.
#[inline(always)]
pub(super) fn split(text: &[u8], start: usize, end: usize) -> Option<(u32, Middle, u32)> {
    let close = end.checked_sub(1 + usize::from(*text.get(end.wrapping_sub(1))? == b'\r'))?;
    let (source, after) = digits(word(text, start + 1)?);
    let (target, before) = digits(word(text, close.checked_sub(8)?)?);
    let first = after.trailing_zeros() as usize / 8;
    let last = before.leading_zeros() as usize / 8;
    let length = (close - last).checked_sub(start + 1 + first)?;
    let masks = MASKS.get(length)?;
    let bytes = text
        .get(start + 1 + first..)?
        .first_chunk::<LONGEST>()?
        .as_chunks::<8>()
        .0;
    let middle = Middle(
        std::array::from_fn(|index| u64::from_le_bytes(bytes[index]) & masks[index]),
        length,
    );
    // A ninth digit would lie in the middle.
    let plain = text[start] == b'('
        && text[close] == b')'
        && first > 0
        && last > 0
        && !bytes[0][0].is_ascii_digit()
        && !text[close - last - 1].is_ascii_digit();
    plain.then(|| {
        (
            number(source << (64 - 8 * first)),
            middle,
            number(target & (u64::MAX << (64 - 8 * last))),
        )
    })
}

/// The labels that some middles have turned out to be.
pub(super) struct Middles(Box<[[(Middle, Label); 2]]>);

impl Middles {
    /// No middle is as long as that of a free entry.
    pub(super) fn new() -> Self {
        Self(
            vec![[(Middle(Default::default(), usize::MAX), Label::INTERNAL); 2]; REMEMBERED].into(),
        )
    }

    #[inline(always)]
    fn position(middle: &Middle) -> usize {
        let [first, second, third, fourth] = middle.0;
        let folded = (first ^ third.rotate_left(29))
            .wrapping_mul(0xa076_1d64_78bd_642f)
            .rotate_left(32)
            ^ second
            ^ fourth.rotate_left(29);
        (folded.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 54) as usize
    }

    #[inline(always)]
    pub(super) fn get(&self, middle: &Middle) -> Option<Label> {
        let differs = |other: &Middle| {
            (0..LONGEST / 8).fold((other.1 ^ middle.1) as u64, |bits, index| {
                bits | (other.0[index] ^ middle.0[index])
            }) != 0
        };
        self.0[Self::position(middle)]
            .iter()
            .find(|(other, _)| !differs(other))
            .map(|entry| entry.1)
    }

    pub(super) fn insert(&mut self, middle: Middle, label: Label) {
        let entries = &mut self.0[Self::position(&middle)];
        *entries = [(middle, label), entries[0]];
    }
}
