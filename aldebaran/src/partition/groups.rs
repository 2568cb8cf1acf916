//! Sorts the states of one block into groups by their keys, for branching refinement.
//!
//! A *move* is a word: a label above a block, or one of the marks below. A *key* is a sorted set of them.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// The label of an inert step, whose target is a group. It sorts last.
pub(super) const INERT: u64 = (u32::MAX as u64) << 32;
/// The move of a state with an internal loop.
pub(super) const DIVERGES: u64 = INERT - 1;
/// The group of the unmarked states. It alone has no key.
pub(super) const UNMARKED: u32 = 0;

/// The groups of the block being split. Their keys are all different, and name only earlier groups.
#[derive(Default)]
pub(super) struct Groups {
    keys: Vec<u64>,
    /// Where the key of each group ends.
    pub ends: Vec<u32>,
    pub sizes: Vec<u32>,
    /// The groups, by their keys.
    index: HashTable<u32>,
}

fn key_of<'a>(keys: &'a [u64], ends: &[u32], group: u32) -> &'a [u64] {
    &keys[ends[group as usize - 1] as usize..ends[group as usize] as usize]
}

impl Groups {
    /// Starts on a block with so many states of each kind.
    pub(super) fn reset(&mut self, unmarked: u32, marked: usize) {
        self.keys.clear();
        self.ends.clear();
        self.sizes.clear();
        self.ends.push(0);
        self.sizes.push(unmarked);
        // Clearing takes time in proportion to the capacity, which a small block must not pay.
        if self.index.capacity() > 4 * marked + 64 {
            self.index = HashTable::new();
        } else {
            self.index.clear();
        }
    }

    /// Puts a state with these moves in its group.
    #[inline]
    pub(super) fn join(&mut self, moves: &[u64]) -> u32 {
        debug_assert!(moves.is_sorted_by(|left, right| left < right));
        let group = match self.inherited(moves) {
            Some(group) => group,
            None => self.with_key(moves),
        };
        self.sizes[group as usize] += 1;
        group
    }

    /// The group that an inert step leads to, if its key holds all the other moves.
    #[inline]
    fn inherited(&self, moves: &[u64]) -> Option<u32> {
        // A key names only earlier groups, so only the last inert step can lead to the right one.
        let (&last, others) = moves.split_last()?;
        if last <= INERT | u64::from(UNMARKED) {
            return None;
        }
        let group = last as u32;
        let key = key_of(&self.keys, &self.ends, group);
        if others.iter().all(|each| key.binary_search(each).is_ok()) {
            Some(group)
        } else {
            None
        }
    }

    /// The group with a key. It is made if there is none.
    #[inline]
    fn with_key(&mut self, key: &[u64]) -> u32 {
        let Self {
            keys,
            ends,
            sizes,
            index,
        } = self;
        let hash = FxBuildHasher.hash_one(key);
        if let Some(&group) = index.find(hash, |&group| key_of(keys, ends, group) == key) {
            return group;
        }
        let group = sizes.len() as u32;
        keys.extend_from_slice(key);
        ends.push(keys.len() as u32);
        sizes.push(0);
        let rehash = |&group: &u32| FxBuildHasher.hash_one(key_of(keys, ends, group));
        index.insert_unique(hash, group, rehash);
        group
    }
}
