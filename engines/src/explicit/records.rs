//! The transitions that a cache holds.
//!
//! A transition is kept as a *record*: the bits that it flips, and then its label. So the hot loop
//! finds a successor with one exclusive or, and evaluates no data.

use super::layout::Width;
use super::successors::Successors;
use crate::reduction::Actors;

/// Records are copied this many at a time, since a loop of varying length is mispredicted.
const STRIDE: usize = 4;

/// Where the records of one entry are.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub start: u32,
    pub count: u32,
}

/// For each entry, the actors that it needs in a reduction, and its records. They are always followed by
/// [`STRIDE`] records of padding.
#[derive(Debug)]
pub(super) struct Records(Vec<u64>);

/// The record for a successor and its label: the bits in which it differs from a state, and the label.
pub(super) fn flips(state: &[u64], successor: &[u64]) -> impl Iterator<Item = u64> {
    successor
        .iter()
        .zip(state.iter().chain([&0]))
        .map(|(new, old)| new ^ old)
}

impl Records {
    /// The entry with no record, which needs nobody.
    const NOTHING: Extent = Extent { start: 1, count: 0 };

    pub(super) fn new(words: usize) -> Self {
        Self(vec![0; 1 + STRIDE * (words + 1)])
    }

    pub(super) fn words(&self) -> usize {
        self.0.len()
    }

    /// Adds the records for the successors of a state, each of which is followed by its label.
    pub(super) fn add(&mut self, state: &[u64], successors: &[u64], needs: Actors) -> Extent {
        if successors.is_empty() && needs == 0 {
            return Self::NOTHING;
        }
        let size = state.len() + 1;
        self.0.truncate(self.0.len() - STRIDE * size);
        self.0.push(needs);
        let start = self.0.len();
        for successor in successors.chunks(size) {
            self.0.extend(flips(state, successor));
        }
        self.0.resize(self.0.len() + STRIDE * size, 0);
        Extent {
            start: start as u32,
            count: (successors.len() / size) as u32,
        }
    }

    #[inline(always)]
    pub(super) fn needs(&self, extent: Extent) -> Actors {
        self.0[extent.start as usize - 1]
    }

    /// Adds the successors that some records give a state. This is the hottest loop.
    #[inline(always)]
    pub(super) fn apply(
        &self,
        width: impl Width,
        extent: Extent,
        state: &[u64],
        out: &mut Successors,
    ) {
        let (words, size) = (width.words(), width.words() + 1);
        let records = &self.0[extent.start as usize..];
        // Whole blocks are copied, and at least one. Both sides have room for what that adds.
        let block = if words <= 2 { STRIDE * size } else { size };
        let length = extent.count as usize * size;
        let room = out.room(length + block);
        let mut done = 0;
        loop {
            let from = records[done..done + block].chunks_exact(size);
            let to = room[done..done + block].chunks_exact_mut(size);
            for (record, successor) in from.zip(to) {
                for word in 0..words {
                    successor[word] = record[word] ^ state[word];
                }
                successor[words] = record[words];
            }
            done += block;
            if done >= length {
                break;
            }
        }
        out.length += length;
    }
}
