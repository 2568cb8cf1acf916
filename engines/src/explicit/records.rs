//! The transitions that a cache holds.
//!
//! A transition is kept as a *record*: the bits that it flips, and then its label. So the hot loop
//! finds a successor with one exclusive or, and evaluates no data.

use super::layout::Width;
use super::successors::Successors;
use crate::reduction::{ACTOR_WORDS, Actors};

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
pub(super) struct Records {
    all: Vec<u64>,
    /// How many words of a set of actors an entry has.
    actor_words: usize,
}

/// The record for a successor and its label: the bits in which it differs from a state, and the label.
pub(super) fn flips(state: &[u64], successor: &[u64]) -> impl Iterator<Item = u64> {
    successor
        .iter()
        .zip(state.iter().chain([&0]))
        .map(|(new, old)| new ^ old)
}

impl Records {
    /// The entry with no record, which needs nobody.
    const NOTHING: Extent = Extent {
        start: ACTOR_WORDS as u32,
        count: 0,
    };

    pub(super) fn new(words: usize, actor_words: usize) -> Self {
        Self {
            all: vec![0; ACTOR_WORDS + STRIDE * (words + 1)],
            actor_words,
        }
    }

    pub(super) fn clear(&mut self, words: usize) {
        *self = Self::new(words, self.actor_words);
    }

    pub(super) fn words(&self) -> usize {
        self.all.len()
    }

    /// Adds the records for the successors of a state, each of which is followed by its label.
    pub(super) fn add(&mut self, state: &[u64], successors: &[u64], needs: Actors) -> Extent {
        if successors.is_empty() && needs.is_empty() {
            return Self::NOTHING;
        }
        let size = state.len() + 1;
        self.all.truncate(self.all.len() - STRIDE * size);
        self.all.extend(&needs.words()[..self.actor_words]);
        let start = self.all.len();
        for successor in successors.chunks(size) {
            self.all.extend(flips(state, successor));
        }
        self.all.resize(self.all.len() + STRIDE * size, 0);
        Extent {
            start: start as u32,
            count: (successors.len() / size) as u32,
        }
    }

    pub(super) fn needs(&self, extent: Extent) -> Actors {
        let end = extent.start as usize;
        Actors::of_words(&self.all[end - self.actor_words..end])
    }

    /// The same for the hot loop, which is compiled for the number of words.
    #[inline(always)]
    pub(super) fn needs_in<const WORDS: usize>(&self, extent: Extent) -> Actors<WORDS> {
        debug_assert_eq!(WORDS, self.actor_words);
        let end = extent.start as usize;
        Actors::of_words(&self.all[end - WORDS..end])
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
        let records = &self.all[extent.start as usize..];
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
