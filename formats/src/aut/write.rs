//! Writes `.aut` text.

use std::io::{self, Write};
use std::ops::Range;

use rayon::prelude::*;

use crate::{Edge, Graph, Label, Labels, State};

/// The first line of a graph, without its line end.
pub fn header(initial: State, transitions: u64, states: usize) -> String {
    format!("des ({}, {transitions}, {states})", initial.raw())
}

/// Writes a whole graph.
pub fn write(graph: &Graph, out: &mut dyn Write) -> io::Result<()> {
    /// A thread formats the lines of so many states at a time.
    const PIECE: usize = 2048;
    const PIECES_PER_THREAD: usize = 4;
    let states = graph.state_count();
    let transitions = graph.transition_count() as u64;
    writeln!(out, "{}", header(graph.initial(), transitions, states))?;
    let mut lines = LineWriter::default();
    lines.learn(graph.labels());
    let mut texts = vec![Vec::new(); PIECES_PER_THREAD * rayon::current_num_threads()];
    for first in (0..states).step_by(PIECE * texts.len()) {
        texts.par_iter_mut().enumerate().for_each(|(piece, text)| {
            text.clear();
            let start = first + piece * PIECE;
            for state in (start..states.min(start + PIECE)).map(State::new) {
                lines.append(text, state, graph.edges(state));
            }
        });
        for text in &texts {
            out.write_all(text)?;
        }
    }
    Ok(())
}

/// Copies of this many bytes compile to a few instructions; copies of any length call `memcpy`.
const SHORT: usize = 32;

/// Formats transition lines.
#[derive(Debug, Default)]
pub struct LineWriter {
    /// `, "LABEL", ` for each label, end to end, then `SHORT` bytes of padding.
    middles: Vec<u8>,
    /// Where the middle of each label lies.
    ranges: Vec<Range<usize>>,
}

impl LineWriter {
    /// Takes note of the labels that were added to the table since the last call.
    pub fn learn(&mut self, labels: &Labels) {
        let without_padding = self.ranges.last().map_or(0, |range| range.end);
        self.middles.truncate(without_padding);
        for label in (self.ranges.len()..labels.count()).map(Label::new) {
            let (start, text) = (self.middles.len(), labels.text(label));
            let quote = if label == Label::INTERNAL && text == "i" {
                ""
            } else {
                "\""
            };
            self.middles
                .extend([", ", quote, text, quote, ", "].concat().bytes());
            self.ranges.push(start..self.middles.len());
        }
        self.middles.extend([0; SHORT]);
    }

    /// Appends a line for each edge of a state.
    pub fn append(&self, text: &mut Vec<u8>, source: State, edges: &[Edge]) {
        let mut opening = [b'('; SHORT];
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(source.raw()).as_bytes();
        opening[1..=digits.len()].copy_from_slice(digits);
        let opening_length = digits.len() + 1;
        for edge in edges {
            append_start(text, &opening, opening_length);
            let middle = &self.ranges[edge.label.index()];
            append_start(text, &self.middles[middle.start..], middle.len());
            append_number(text, edge.target.raw());
            text.extend_from_slice(b")\n");
        }
    }
}

/// Appends the first `length` bytes of `padded`, which has at least `SHORT`.
#[inline]
fn append_start(text: &mut Vec<u8>, padded: &[u8], length: usize) {
    if length <= SHORT {
        let end = text.len() + length;
        text.extend_from_slice(&padded[..SHORT]);
        text.truncate(end);
    } else {
        text.extend_from_slice(&padded[..length]);
    }
}

/// Appends a number in decimal. Up to eight digits are worked out side by side in one word.
#[inline]
fn append_number(text: &mut Vec<u8>, number: u32) {
    if !(1..100_000_000).contains(&number) {
        text.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        return;
    }
    // The word is split into two groups of four digits, four of two, and eight of one. The first digit
    // is lowest. Below 10,000, `* 10_486 >> 20` divides by 100; below 100, `* 103 >> 10` divides by 10.
    let fours = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
    let hundreds = (fours * 10_486) >> 20 & 0x7f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
    let digits = tens | (twos - 10 * tens) << 8;

    let leading_zeros = digits.trailing_zeros() as usize / 8;
    let characters = (digits | u64::from_le_bytes([b'0'; 8])) >> (8 * leading_zeros);
    let end = text.len() + 8 - leading_zeros;
    text.extend_from_slice(&characters.to_le_bytes());
    text.truncate(end);
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_print_as_the_standard_library_prints_them() {
        let mut random = fastrand::Rng::with_seed(1);
        let sampled = (0..200_000).map(|_| random.u32(..) >> random.u32(..32));
        for number in (0..20_000)
            .chain([99_999_999, 100_000_000, u32::MAX])
            .chain(sampled)
        {
            let mut text = b"x".to_vec();
            super::append_number(&mut text, number);
            assert_eq!(text, format!("x{number}").as_bytes());
        }
    }
}
