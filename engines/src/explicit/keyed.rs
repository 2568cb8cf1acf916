//! Remembers transitions in a hash table, by all the bits of the state that their groups may touch.
//!
//! That is right because of the promise of [`Group::slots`](crate::Group::slots): two states that agree on
//! those slots have the same transitions, and no transition changes another slot.

use alesia_base::hash::hash_words;

use super::layout::{Width, hash};
use super::records::Extent;

/// A new table has room for 2 to this power of entries.
const FIRST_BITS: u32 = 4;

#[derive(Debug)]
pub(super) struct Keyed {
    /// A state's key is what it has under this mask.
    mask: Vec<u64>,
    /// Open addressing, little more than a third full. An entry is a key and then a packed [`Extent`],
    /// which is zero if the entry is free.
    table: Vec<u64>,
    /// A hash, shifted right by this, is a position in the table.
    shift: u32,
    entries: usize,
    /// The table is doubled when it has fewer positions than this for each entry.
    spread: usize,
}

/// It is never zero.
fn pack(extent: Extent) -> u64 {
    u64::from(extent.start) << 32 | u64::from(extent.count + 1)
}

#[inline(always)]
fn unpack(word: u64) -> Option<Extent> {
    Some(Extent {
        start: (word >> 32) as u32,
        count: (word as u32).checked_sub(1)?,
    })
}

impl Keyed {
    pub(super) fn new(mask: Vec<u64>) -> Self {
        Self {
            table: vec![0; (mask.len() + 1) << FIRST_BITS],
            mask,
            shift: u64::BITS - FIRST_BITS,
            entries: 0,
            spread: 3,
        }
    }

    /// One that may be half full.
    pub(super) fn dense(mask: Vec<u64>) -> Self {
        Self {
            spread: 2,
            ..Self::new(mask)
        }
    }

    pub(super) fn words(&self) -> usize {
        self.table.len()
    }

    /// Whether a transition that flips some bits keeps the promise of its group.
    pub(super) fn covers(&self, flips: impl Iterator<Item = u64>) -> bool {
        flips
            .zip(&self.mask)
            .all(|(flips, mask)| flips & !mask == 0)
    }

    #[inline(always)]
    fn after(&self, position: usize) -> usize {
        (position + 1) & (u64::MAX >> self.shift) as usize
    }

    #[inline(always)]
    pub(super) fn get(&self, width: impl Width, state: &[u64]) -> Option<Extent> {
        let (words, size) = (width.words(), width.words() + 1);
        let key = || {
            state[..words]
                .iter()
                .zip(&self.mask[..words])
                .map(|(word, mask)| word & mask)
        };
        let mut position = (hash_words(key()) >> self.shift) as usize;
        loop {
            let entry = &self.table[position * size..(position + 1) * size];
            let extent = unpack(entry[words])?;
            if key().zip(entry).all(|(key, &stored)| key == stored) {
                return Some(extent);
            }
            position = self.after(position);
        }
    }

    pub(super) fn insert(&mut self, state: &[u64], extent: Extent) {
        let size = state.len() + 1;
        debug_assert!(self.get(state.len(), state).is_none());
        if self.spread * self.entries * size > self.table.len() {
            self.double_table(size);
        }
        let key = state.iter().zip(&self.mask).map(|(word, mask)| word & mask);
        let entry: Vec<u64> = key.chain([pack(extent)]).collect();
        self.place(&entry);
        self.entries += 1;
    }

    fn double_table(&mut self, size: usize) {
        let doubled = vec![0; 2 * self.table.len()];
        let old = std::mem::replace(&mut self.table, doubled);
        self.shift -= 1;
        for entry in old.chunks(size) {
            if unpack(entry[size - 1]).is_some() {
                self.place(entry);
            }
        }
    }

    fn place(&mut self, entry: &[u64]) {
        let (words, size) = (entry.len() - 1, entry.len());
        let mut position = (hash(&entry[..words]) >> self.shift) as usize;
        while unpack(self.table[position * size + words]).is_some() {
            position = self.after(position);
        }
        self.table[position * size..][..size].copy_from_slice(entry);
    }
}
