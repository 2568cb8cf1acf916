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

    pub(crate) fn rewind(self) -> io::Result<Replay> {
        let mut file = self.file.into_inner()?;
        let left = file.stream_position()?;
        file.rewind()?;
        Ok(Replay {
            file: BufReader::new(file),
            left,
            _in_memory: self.in_memory,
        })
    }
}

pub(crate) struct Replay {
    file: BufReader<SpooledTempFile>,
    left: u64,
    _in_memory: Option<FileInMemory>,
}

impl Replay {
    /// Appends the next pieces to `encoded` until it is large enough to be worth a thread's time.
    pub(crate) fn next(&mut self, encoded: &mut Vec<u8>) -> io::Result<()> {
        encoded.clear();
        while self.left > 0 && encoded.len() < 1 << 15 {
            let mut length = [0; 8];
            self.file.read_exact(&mut length)?;
            self.left -= 8
                + (&mut self.file)
                    .take(u64::from_le_bytes(length))
                    .read_to_end(encoded)? as u64;
        }
        Ok(())
    }
}

/// A number takes one, two, three or five bytes.
#[inline(always)]
fn put(bytes: &mut [u8], at: &mut usize, number: u32) {
    let size =
        u64::from(number >= 1 << 6) + u64::from(number >= 1 << 14) + u64::from(number >= 1 << 22);
    bytes[*at..*at + PADDING].copy_from_slice(&(u64::from(number) << 2 | size).to_le_bytes());
    *at += length(size);
}

#[inline(always)]
fn length(size: u64) -> usize {
    (0x5321 >> (4 * size) & 0xf) as usize
}

#[inline(always)]
fn take(bytes: &[u8], at: &mut usize) -> u32 {
    let word = u64::from_le_bytes(
        bytes[*at..*at + PADDING]
            .try_into()
            .expect("the length is right"),
    );
    let length = length(word & 3);
    *at += length;
    ((word & ((1 << (8 * length)) - 1)) >> 2) as u32
}

pub(crate) fn encode(piece: &Piece, bytes: &mut Vec<u8>) {
    bytes.resize(
        5 * (2 + piece.ends.len() + 2 * piece.edges.len()) + PADDING,
        0,
    );
    let (at, mut previous) = (&mut 0, 0u32);
    put(bytes, at, piece.first as u32);
    put(bytes, at, piece.ends.len() as u32);
    piece
        .states()
        .for_each(|(_, edges)| put(bytes, at, edges.len() as u32));
    for edge in &piece.edges[..piece.ends.last().map_or(0, |&end| end as usize)] {
        let distance = edge
            .target
            .raw()
            .wrapping_sub(std::mem::replace(&mut previous, edge.target.raw()))
            as i32;
        put(bytes, at, edge.label.raw());
        put(bytes, at, (distance << 1 ^ distance >> 31) as u32);
    }
    bytes.truncate(*at);
}

/// Visits each of the pieces that lie end to end in `bytes`.
pub(crate) fn decode(bytes: &mut Vec<u8>, piece: &mut Piece, mut visit: impl FnMut(&Piece)) {
    let (end, at) = (bytes.len(), &mut 0);
    bytes.extend([0; PADDING]);
    while *at < end {
        let (mut total, mut previous) = (0, 0u32);
        piece.first = take(bytes, at) as usize;
        piece.ends.clear();
        piece.ends.extend((0..take(bytes, at)).map(|_| {
            total += take(bytes, at);
            total
        }));
        piece.edges.clear();
        piece.edges.extend((0..total).map(|_| {
            let (label, distance) = (take(bytes, at), take(bytes, at));
            previous = previous.wrapping_add(distance >> 1 ^ (distance & 1).wrapping_neg());
            Edge {
                label: Label::from_raw_unchecked(label),
                target: State::from_raw_unchecked(previous),
            }
        }));
        visit(piece);
    }
}
