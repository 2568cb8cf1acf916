//! Remembers transitions in a decision tree, by the slots that were really read to compute them.
//!
//! A step with `a[i]` in it may touch a whole array, but reads only `i` and one element. Which slot a
//! stepper reads next depends only on what it has read so far, so its runs form a tree. A node asks for
//! a slot of the packed state, and has a child for each value that was met there.

use rustc_hash::FxHashMap;

use super::layout::{Field, Layout};
use super::records::Extent;

/// The children for values below this are side by side. The others are found by hashing.
const MOST_NEAR: u64 = 256;
const LEAST_NEAR: u32 = 2;

/// A node, a leaf, or a gap where nothing is known.
#[derive(Clone, Copy, Debug)]
struct Entry {
    /// The largest value of a node's slot. It is zero for the others, and only for them.
    mask: u32,
    /// A node's first child, or the start of a leaf's records. It is zero for a gap.
    first: u32,
    /// How many children a node has side by side, or how many records a leaf has.
    count: u32,
    /// The position of the slot's lowest bit in a packed state.
    position: u32,
}

const GAP: Entry = Entry {
    mask: 0,
    first: 0,
    count: 0,
    position: 0,
};

impl Entry {
    #[inline(always)]
    fn value(self, state: &[u64]) -> u32 {
        (state[self.position as usize / 64] >> (self.position % 64)) as u32 & self.mask
    }
}

#[derive(Debug)]
pub(super) struct Tree {
    /// A copy of the first entry, which saves a load.
    root: Entry,
    entries: Vec<Entry>,
    /// The child of a node for a large value. Such a node has all its near children, so its first never moves.
    far: FxHashMap<(u32, u32), u32>,
}

impl Tree {
    pub(super) fn new() -> Self {
        Self {
            root: GAP,
            entries: vec![GAP],
            far: FxHashMap::default(),
        }
    }

    pub(super) fn words(&self) -> usize {
        2 * (self.entries.len() + self.far.len())
    }

    /// The records of every state, if no slot was read.
    pub(super) fn constant(&self) -> Option<Extent> {
        if self.root.mask == 0 {
            self.get(&[])
        } else {
            None
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, state: &[u64]) -> Option<Extent> {
        let mut entry = self.root;
        while entry.mask != 0 {
            let value = entry.value(state);
            entry = if value < entry.count {
                self.entries[(entry.first + value) as usize]
            } else {
                self.far_child(entry.first, value)?
            };
        }
        if entry.first == 0 {
            return None;
        }
        Some(Extent {
            start: entry.first,
            count: entry.count,
        })
    }

    #[inline(never)]
    fn far_child(&self, first: u32, value: u32) -> Option<Entry> {
        Some(self.entries[*self.far.get(&(first, value))? as usize])
    }

    /// Remembers the records of a state for which some distinct slots were read, in this order.
    pub(super) fn insert(
        &mut self,
        layout: &Layout,
        state: &[u64],
        reads: &[usize],
        extent: Extent,
    ) {
        let mut at = 0;
        for &slot in reads {
            let Field { word, shift, mask } = layout.field(slot);
            // A slot of more than 32 bits takes two nodes, and one without bits takes none.
            for (mask, shift) in [(mask as u32, shift), ((mask >> 32) as u32, shift + 32)] {
                if mask != 0 {
                    at = self.descend(at, 64 * word as u32 + shift, mask, state);
                }
            }
        }
        assert!(
            self.entries[at].mask == 0,
            "a stepper stops reading where it went on before"
        );
        self.entries[at] = Entry {
            first: extent.start,
            count: extent.count,
            ..GAP
        };
        self.root = self.entries[0];
    }

    /// The child for a state of the node at a place. Both are made if they are missing.
    fn descend(&mut self, at: usize, position: u32, mask: u32, state: &[u64]) -> usize {
        let mut node = self.entries[at];
        if node.mask == 0 && node.first == 0 {
            node = Entry {
                mask,
                position,
                ..GAP
            };
        }
        assert!(
            (node.mask, node.position) == (mask, position),
            "a stepper reads another slot after the same values"
        );
        let value = node.value(state);
        let wanted = (u64::from(value) + 1).next_power_of_two().min(MOST_NEAR) as u32;
        if wanted > node.count {
            let children = node.first as usize..(node.first + node.count) as usize;
            node.first = self.entries.len() as u32;
            node.count = wanted.max(LEAST_NEAR);
            self.entries.extend_from_within(children);
            self.entries.resize((node.first + node.count) as usize, GAP);
        }
        self.entries[at] = node;
        if value < node.count {
            return (node.first + value) as usize;
        }
        *self.far.entry((node.first, value)).or_insert_with(|| {
            self.entries.push(GAP);
            self.entries.len() as u32 - 1
        }) as usize
    }
}
