//! Holds the values that one thread's computation passes through, and frees those that it has left.
//!
//! A *temporary* is a node in one array: a header, and then its fields. Nodes are interned as those
//! of the store are, in buckets that are chained through the headers. They never move, and are
//! collected by marking and sweeping. Registers have no sorts, so whatever looks like a temporary
//! counts as one: a number that does so only keeps a node for longer.
//!
//! A node that is not free has no field that is free, since marking a node marks its fields.

use super::Value;
use super::store::{Layout, Store, hash};

/// The highest byte of a temporary. Under it are the position of its node, and then its tag.
const SIGN: u64 = 0xa5;
const SIGN_SHIFT: u32 = 56;
/// A stored value has 31 bits above its tag, and so never reaches the sign.
pub(super) const MOST_TAG_BITS: u32 = 24;

/// The position that ends a chain. No node lies there.
const END: u32 = 0;
/// What a free node has in place of the next of its chain.
const FREE: u32 = u32::MAX;

const FEWEST_BUCKETS: usize = 64;
/// So many nodes fit the processor's cache, and are never worth collecting.
const FEWEST_COLLECTED: usize = 1 << 14;
/// To look at so many roots costs about as much as to make a node.
const ROOTS_PER_NODE: usize = 8;

/// Whether a value of a structured sort is a temporary. A value of another sort may look like one.
#[inline(always)]
pub(super) fn is_temporary(value: Value) -> bool {
    value >> SIGN_SHIFT == SIGN
}

#[inline(always)]
fn position(value: Value) -> usize {
    (value >> MOST_TAG_BITS) as u32 as usize
}

#[inline(always)]
fn value_at(position: u32, layout: Layout) -> Value {
    SIGN << SIGN_SHIFT | u64::from(position) << MOST_TAG_BITS | u64::from(layout.tag)
}

/// The first word of a node.
#[derive(Clone, Copy)]
struct Header {
    /// The store's table for its constructor.
    table: u32,
    next: u32,
}

impl Header {
    #[inline(always)]
    fn unpack(word: u64) -> Self {
        Self {
            table: (word >> 32) as u32,
            next: word as u32,
        }
    }

    #[inline(always)]
    fn pack(self) -> u64 {
        u64::from(self.table) << 32 | u64::from(self.next)
    }
}

#[derive(Debug)]
pub(super) struct Temporaries {
    words: Vec<u64>,
    /// The first node of each chain. There are at least twice as many as nodes.
    buckets: Vec<u32>,
    /// For each arity, a free node. Its first field is the position of the next.
    free: Vec<u32>,
    /// The number of nodes that are not free.
    count: usize,
    /// The count at which to collect.
    limit: usize,
    /// The highest count before the last collection or clearing.
    peak: usize,
    /// By half the position of a node, its number in the store, or zero if none is known.
    numbers: Vec<u32>,
}

impl Temporaries {
    pub(super) fn new() -> Self {
        Self {
            words: vec![0],
            buckets: vec![END; FEWEST_BUCKETS],
            free: Vec::new(),
            count: 0,
            limit: FEWEST_COLLECTED,
            peak: 0,
            numbers: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn count(&self) -> usize {
        self.count
    }

    /// The most nodes that there have been at once.
    pub(super) fn peak(&self) -> usize {
        self.peak.max(self.count)
    }

    #[inline(always)]
    pub(super) fn is_due_for_collection(&self) -> bool {
        self.count >= self.limit
    }

    #[inline(always)]
    pub(super) fn field(&self, value: Value, field: u32) -> Value {
        debug_assert_ne!(Header::unpack(self.words[position(value)]).next, FREE);
        self.words[position(value) + 1 + field as usize]
    }

    /// The store's table for the constructor of a temporary.
    pub(super) fn table(&self, value: Value) -> u32 {
        Header::unpack(self.words[position(value)]).table
    }

    #[inline(always)]
    fn bucket(&self, table: u32, hash: u64) -> usize {
        ((hash >> 32) as usize + table as usize) & (self.buckets.len() - 1)
    }

    #[inline(always)]
    pub(super) fn find(&self, layout: Layout, hash: u64, fields: &[Value]) -> Option<Value> {
        let mut position = self.buckets[self.bucket(layout.table, hash)];
        while position != END {
            let node = &self.words[position as usize..];
            let header = Header::unpack(node[0]);
            if header.table == layout.table
                && fields
                    .iter()
                    .zip(&node[1..=fields.len()])
                    .all(|(new, old)| new == old)
            {
                return Some(value_at(position, layout));
            }
            position = header.next;
        }
        None
    }

    /// Adds a value that was not found, unless positions have run out.
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        store: &Store,
        layout: Layout,
        hash: u64,
        fields: &[Value],
    ) -> Option<Value> {
        if 2 * self.count >= self.buckets.len() {
            self.double_buckets(store);
        }
        let bucket = self.bucket(layout.table, hash);
        let header = Header {
            table: layout.table,
            next: self.buckets[bucket],
        };
        let position = if let Some(free) = self.free.get_mut(fields.len())
            && *free != END
        {
            let position = *free;
            let node = &mut self.words[position as usize..][..=fields.len()];
            *free = node[1] as u32;
            node[0] = header.pack();
            node[1..].copy_from_slice(fields);
            position
        } else if self.words.len() < FREE as usize {
            let position = self.words.len() as u32;
            self.words.push(header.pack());
            self.words.extend_from_slice(fields);
            position
        } else {
            return None;
        };
        self.buckets[bucket] = position;
        self.count += 1;
        Some(value_at(position, layout))
    }

    /// The number that a temporary has been given in the store.
    pub(super) fn number(&self, value: Value) -> Option<usize> {
        match self.numbers.get(position(value) / 2) {
            None | Some(0) => None,
            Some(&number) => Some(number as usize),
        }
    }

    pub(super) fn set_number(&mut self, value: Value, number: usize) {
        self.numbers.resize(self.words.len() / 2, 0);
        self.numbers[position(value) / 2] = number as u32;
    }

    /// Frees all nodes, in a time that follows their number.
    pub(super) fn clear(&mut self) {
        self.peak = self.peak();
        // The next computation is likely to need as many buckets as this one.
        let buckets = (2 * self.count.min(FEWEST_COLLECTED)).next_power_of_two();
        self.buckets.clear();
        self.buckets.resize(buckets.max(FEWEST_BUCKETS), END);
        self.words.truncate(1);
        self.numbers.clear();
        self.free.clear();
        self.count = 0;
        if self.limit > FEWEST_COLLECTED {
            self.limit = FEWEST_COLLECTED;
            self.words.shrink_to_fit();
            self.buckets.shrink_to_fit();
            self.numbers.shrink_to_fit();
        }
    }

    /// Frees the nodes that no root leads to.
    pub(super) fn collect(&mut self, store: &Store, roots: &[&[Value]]) {
        self.peak = self.peak();
        let unreached = self.unreached(store, roots);
        self.numbers.clear();
        self.free.clear();
        self.buckets.fill(END);
        self.count = 0;
        let mut position = 1;
        while position < self.words.len() {
            let (header, arity) = self.node(store, position);
            if header.next == FREE || unreached.contains(position) {
                self.put_among_free(position, header.table, arity);
            } else {
                self.put_in_bucket(position, header.table, arity);
                self.count += 1;
            }
            position += 1 + arity;
        }
        // Enough nodes are made between two collections to pay for the second.
        let looked_at: usize = roots.iter().map(|roots| roots.len()).sum();
        self.limit = self.limit.max(2 * self.count + looked_at / ROOTS_PER_NODE);
    }

    /// The nodes that are not free, and that no root leads to.
    fn unreached(&self, store: &Store, roots: &[&[Value]]) -> Positions {
        let mut unreached = Positions(vec![0; self.words.len().div_ceil(64)]);
        let mut start = 1;
        while start < self.words.len() {
            let (header, arity) = self.node(store, start);
            if header.next != FREE {
                unreached.insert(start);
            }
            start += 1 + arity;
        }
        let mut pending = Vec::new();
        for &root in roots.iter().copied().flatten() {
            if is_temporary(root) && unreached.remove(position(root)) {
                pending.push(position(root));
            }
            while let Some(node) = pending.pop() {
                let (_, arity) = self.node(store, node);
                for &field in &self.words[node + 1..][..arity] {
                    if is_temporary(field) && unreached.remove(position(field)) {
                        pending.push(position(field));
                    }
                }
            }
        }
        unreached
    }

    #[cold]
    fn double_buckets(&mut self, store: &Store) {
        let doubled = 2 * self.buckets.len();
        self.buckets.clear();
        self.buckets.resize(doubled, END);
        let mut position = 1;
        while position < self.words.len() {
            let (header, arity) = self.node(store, position);
            if header.next != FREE {
                self.put_in_bucket(position, header.table, arity);
            }
            position += 1 + arity;
        }
    }

    /// The header and the arity of the node at a position.
    #[inline]
    fn node(&self, store: &Store, position: usize) -> (Header, usize) {
        let header = Header::unpack(self.words[position]);
        let arity = store.constructors[header.table as usize].layout.arity;
        (header, arity as usize)
    }

    #[inline]
    fn put_in_bucket(&mut self, position: usize, table: u32, arity: usize) {
        let fields = &self.words[position + 1..][..arity];
        let bucket = self.bucket(table, hash(fields.iter().copied()));
        let next = self.buckets[bucket];
        self.words[position] = Header { table, next }.pack();
        self.buckets[bucket] = position as u32;
    }

    #[inline]
    fn put_among_free(&mut self, position: usize, table: u32, arity: usize) {
        if self.free.len() <= arity {
            self.free.resize(arity + 1, END);
        }
        self.words[position] = Header { table, next: FREE }.pack();
        self.words[position + 1] = self.free[arity].into();
        self.free[arity] = position as u32;
    }
}

/// A set of positions, with a bit for each.
struct Positions(Vec<u64>);

impl Positions {
    fn insert(&mut self, position: usize) {
        self.0[position / 64] |= 1 << (position % 64);
    }

    fn contains(&self, position: usize) -> bool {
        let word = self.0.get(position / 64);
        word.is_some_and(|word| word >> (position % 64) & 1 == 1)
    }

    /// Whether it was there.
    fn remove(&mut self, position: usize) -> bool {
        let was_there = self.contains(position);
        if was_there {
            self.0[position / 64] ^= 1 << (position % 64);
        }
        was_there
    }
}
