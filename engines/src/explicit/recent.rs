//! Remembers the states that were met lately, to spare a large table or the network their repeats.
//!
//! Neighbouring states have most of their successors in common.

use super::hardware::prefetch;
use super::layout::{Width, hash, same};

/// About so many words are kept, as a power of two: what fits a processor's cache.
const WORD_BITS: u32 = 18;
/// An entry is fetched so many records early.
const AHEAD: usize = 24;

/// By hash, the state that was met last. It is good for one layout only.
#[derive(Debug, Default)]
pub(super) struct Recent(Vec<u64>);

impl Recent {
    /// One that knows only a state that has been dealt with.
    pub(super) fn new(known: &[u64]) -> Self {
        let bits = WORD_BITS.saturating_sub(known.len().ilog2()).max(8);
        Self(known.repeat(1 << bits))
    }

    /// Lists the records, each a state and a label, whose states were not met lately.
    pub(super) fn sift(&mut self, width: impl Width, records: &[u64], fresh: &mut Vec<u32>) {
        let words = width.words();
        let shift = u64::BITS - (self.0.len() / words).ilog2();
        let home = |record: &[u64]| (hash(&record[..words]) >> shift) as usize * words;
        let mut later = records.chunks_exact(words + 1).skip(AHEAD);
        let mut kept = 0;
        fresh.resize(records.len() / (words + 1), 0);
        for (index, record) in (0..).zip(records.chunks_exact(words + 1)) {
            if let Some(later) = later.next() {
                prefetch(&self.0, home(later));
            }
            let entry = &mut self.0[home(record)..][..words];
            // Each index is written, and only a fresh one is kept: there is no branch to mispredict.
            fresh[kept] = index;
            kept += usize::from(!same(width, entry, record));
            entry.copy_from_slice(&record[..words]);
        }
        fresh.truncate(kept);
    }
}
