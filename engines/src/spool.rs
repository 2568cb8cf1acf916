//! Keeps transitions on disk until their number, which an `.aut` file starts with, is known.
//!
//! A piece is its length in bytes and then numbers of varying length: two bits in the first byte
//! tell how many bytes each takes. A target is kept as its distance from the target before it,
//! which in a breadth-first order is mostly small.

use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use alesia_base::memory::FileInMemory;
use alesia_formats::{Edge, Label, State};
use tempfile::SpooledTempFile;

use crate::{Piece, scratch};

/// A spool stays in memory up to this size. Beyond, it is a file without a name, which the system
/// removes however the process ends.
const IN_MEMORY: usize = 4 << 20;
/// A stretch of this many bytes is worth a thread's time.
const STRETCH: usize = 1 << 15;
const LONGEST_NUMBER: usize = 5;
/// A number is read and written as a whole word, so this much room must follow the last.
const PADDING: usize = size_of::<u64>();

pub(crate) struct Spool {
    file: BufWriter<SpooledTempFile>,
    length: u64,
    in_memory: Option<FileInMemory>,
}

impl Spool {
    pub(crate) fn new() -> Self {
        Self {
            file: BufWriter::new(SpooledTempFile::new(IN_MEMORY)),
            length: 0,
            in_memory: scratch::counter_for(&std::env::temp_dir()),
        }
    }

    pub(crate) fn add(&mut self, encoded: &[u8]) -> io::Result<()> {
        let length = (encoded.len() as u64).to_le_bytes();
        self.file.write_all(&length)?;
        self.file.write_all(encoded)?;
        self.length += (length.len() + encoded.len()) as u64;
        if let Some(counter) = &mut self.in_memory
            && self.file.get_ref().is_rolled()
        {
            counter.set_length(self.length);
        }
        Ok(())
    }

    pub(crate) fn rewind(self) -> io::Result<SpoolReader> {
        let mut file = self.file.into_inner()?;
        let left = file.stream_position()?;
        file.rewind()?;
        Ok(SpoolReader {
            file: BufReader::new(file),
            left,
            _in_memory: self.in_memory,
        })
    }
}

pub(crate) struct SpoolReader {
    file: BufReader<SpooledTempFile>,
    left: u64,
    _in_memory: Option<FileInMemory>,
}

impl SpoolReader {
    /// Fills a stretch with the next pieces. It is left empty if there are no more.
    pub(crate) fn read(&mut self, stretch: &mut Stretch) -> io::Result<()> {
        stretch.bytes.clear();
        while self.left > 0 && stretch.bytes.len() < STRETCH {
            let mut length = [0; size_of::<u64>()];
            self.file.read_exact(&mut length)?;
            let mut piece = (&mut self.file).take(u64::from_le_bytes(length));
            let read = piece.read_to_end(&mut stretch.bytes)?;
            self.left -= (length.len() + read) as u64;
        }
        Ok(())
    }
}

/// The bytes that a number with a tag takes: 1, 2, 3 or 5. The table has a digit for each tag.
#[inline(always)]
fn length(tag: u64) -> usize {
    (0x5321 >> (4 * tag) & 0xf) as usize
}

#[inline(always)]
fn put(bytes: &mut [u8], at: &mut usize, number: u32) {
    // Beside the tag, one, two and three bytes hold 6, 14 and 22 bits.
    let tag =
        u64::from(number >= 1 << 6) + u64::from(number >= 1 << 14) + u64::from(number >= 1 << 22);
    let word = u64::from(number) << 2 | tag;
    bytes[*at..*at + PADDING].copy_from_slice(&word.to_le_bytes());
    *at += length(tag);
}

#[inline(always)]
fn take(bytes: &[u8], at: &mut usize) -> u32 {
    let word = bytes[*at..*at + PADDING].try_into();
    let word = u64::from_le_bytes(word.expect("the length is right"));
    let length = length(word & 0b11);
    *at += length;
    let own_bytes = word & ((1 << (8 * length)) - 1);
    (own_bytes >> 2) as u32
}

/// Moves the sign of a distance to its lowest bit, so that a short way back is a small number too.
#[inline(always)]
fn zigzag(distance: u32) -> u32 {
    distance << 1 ^ (distance as i32 >> 31) as u32
}

#[inline(always)]
fn unzigzag(number: u32) -> u32 {
    number >> 1 ^ (number & 1).wrapping_neg()
}

/// The numbers are the first state, the count of states, that of the edges of each, and then the edges.
pub(crate) fn encode(piece: &Piece, bytes: &mut Vec<u8>) {
    let numbers = 2 + piece.ends.len() + 2 * piece.edges.len();
    bytes.resize(LONGEST_NUMBER * numbers + PADDING, 0);
    let at = &mut 0;
    put(bytes, at, piece.first as u32);
    put(bytes, at, piece.ends.len() as u32);
    for (_, edges) in piece.states() {
        put(bytes, at, edges.len() as u32);
    }
    // A piece that was cut short at a limit has more edges than its states own.
    let owned = piece.ends.last().map_or(0, |&end| end as usize);
    let mut previous = 0;
    for edge in &piece.edges[..owned] {
        put(bytes, at, edge.label.raw());
        put(bytes, at, zigzag(edge.target.raw().wrapping_sub(previous)));
        previous = edge.target.raw();
    }
    bytes.truncate(*at);
}

/// Encoded pieces, end to end.
#[derive(Clone, Default)]
pub(crate) struct Stretch {
    bytes: Vec<u8>,
    /// Where each is decoded in turn.
    piece: Piece,
}

impl Stretch {
    pub(crate) fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// Visits each of the pieces. It can be done once after each [`SpoolReader::read`].
    pub(crate) fn decode(&mut self, mut visit: impl FnMut(&Piece)) {
        let Self { bytes, piece } = self;
        let (end, at) = (bytes.len(), &mut 0);
        bytes.extend([0; PADDING]);
        while *at < end {
            piece.first = take(bytes, at) as usize;
            let states = take(bytes, at);
            // To extend by a range checks the capacity once, where a loop would at each item.
            let mut edges = 0;
            piece.ends.clear();
            piece.ends.extend((0..states).map(|_| {
                edges += take(bytes, at);
                edges
            }));
            let mut target = 0u32;
            piece.edges.clear();
            piece.edges.extend((0..edges).map(|_| {
                let label = take(bytes, at);
                target = target.wrapping_add(unzigzag(take(bytes, at)));
                Edge {
                    label: Label::from_raw_unchecked(label),
                    target: State::from_raw_unchecked(target),
                }
            }));
            visit(piece);
        }
    }
}
