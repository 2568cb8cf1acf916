//! The results of operations on diagrams.
//!
//! A key has one position, where a later result replaces an earlier one. So anything may be
//! forgotten, and nothing but speed may depend on what is remembered.

use alesia_base::hash::hash_pair;

use super::diagrams::{EMPTY, NodeId};
use crate::explicit::prefer_huge_pages;

const FIRST_SIZE: usize = 1 << 12;

/// Stands for a function of up to three nodes. All else that the result depends on must be the
/// same at each use of one operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Operation(u32);

impl Operation {
    /// Marks a vacant entry, so that zeroed memory is an empty cache.
    const NONE: Self = Self(0);
    pub(super) const UNION: Self = Self(1);
    pub(super) const INTERSECTION: Self = Self(2);
    pub(super) const DIFFERENCE: Self = Self(3);
    pub(super) const RESTRICTION: Self = Self(4);
    const LAST_FIXED: Self = Self::RESTRICTION;

    /// A later one in a row of operations.
    #[inline]
    pub(super) fn plus(self, offset: u32) -> Self {
        Self(self.0 + offset)
    }

    #[inline]
    pub(super) fn on_one(self, node: NodeId) -> Key {
        self.on_three(node, EMPTY, EMPTY)
    }

    #[inline]
    pub(super) fn on_two(self, first: NodeId, second: NodeId) -> Key {
        self.on_three(first, second, EMPTY)
    }

    #[inline]
    pub(super) fn on_three(self, first: NodeId, second: NodeId, third: NodeId) -> Key {
        [self.0, first, second, third]
    }
}

/// An operation and its operands. It is an array, whose zeroed vectors the allocator gives for free.
pub(super) type Key = [u32; 4];

const VACANT: (Key, NodeId) = ([Operation::NONE.0, EMPTY, EMPTY, EMPTY], EMPTY);

pub(super) struct Cache {
    /// Their number is a power of two.
    entries: Vec<(Key, NodeId)>,
    writes: usize,
    last_operation: Operation,
}

impl Cache {
    pub(super) fn new() -> Self {
        Self {
            entries: vec![VACANT; FIRST_SIZE],
            writes: 0,
            last_operation: Operation::LAST_FIXED,
        }
    }

    fn size(&self) -> usize {
        self.entries.len()
    }

    /// The first of so many operations in a row, of which no result is known.
    pub(super) fn new_operations(&mut self, count: usize) -> Operation {
        let first = self.last_operation.plus(1);
        self.last_operation = self.last_operation.plus(count as u32);
        first
    }

    #[inline]
    fn position(&self, key: Key) -> usize {
        let word = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        let hash = hash_pair(word(key[0], key[1]), word(key[2], key[3]));
        (hash >> 32) as usize & (self.size() - 1)
    }

    #[inline]
    pub(super) fn get(&self, key: Key) -> Option<NodeId> {
        let (known, result) = self.entries[self.position(key)];
        if known == key { Some(result) } else { None }
    }

    /// The cache grows while it is much written to, until it has reached `ample_size`.
    #[inline]
    pub(super) fn insert(&mut self, key: Key, result: NodeId, ample_size: usize) {
        self.writes += 1;
        if 2 * self.writes > self.size() && self.size() < ample_size {
            self.grow();
        }
        let position = self.position(key);
        self.entries[position] = (key, result);
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![VACANT; 2 * self.size()];
        prefer_huge_pages(larger.as_ptr(), larger.len());
        let smaller = std::mem::replace(&mut self.entries, larger);
        for (key, result) in smaller {
            if (key, result) != VACANT {
                let position = self.position(key);
                self.entries[position] = (key, result);
            }
        }
    }

    /// The results that are dead, though their operands are not.
    pub(super) fn results_of_living(&self, is_alive: &[bool]) -> Vec<NodeId> {
        let mut results = Vec::new();
        for &(key, result) in &self.entries {
            if !is_alive[result as usize] && !has_dead_operand(key, is_alive) {
                results.push(result);
            }
        }
        results
    }

    /// Forgets all that mentions a dead node, whose number will be given to another.
    pub(super) fn forget_dead(&mut self, is_alive: &[bool]) {
        for entry in &mut self.entries {
            let (key, result) = *entry;
            if !is_alive[result as usize] || has_dead_operand(key, is_alive) {
                *entry = VACANT;
            }
        }
    }
}

/// An operand beyond `is_alive` is no node, but the mark for no bound.
fn has_dead_operand([_, operands @ ..]: Key, is_alive: &[bool]) -> bool {
    let is_dead = |node: NodeId| is_alive.get(node as usize) == Some(&false);
    operands.into_iter().any(is_dead)
}
