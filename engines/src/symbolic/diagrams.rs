//! The nodes of decision diagrams, and their garbage collector.
//!
//! These are the sharing trees of Zampuniéris and Le Charlier, and the data decision diagrams of
//! Couvreur and others: a node has a branch for each value that occurs, so no domain need be known.
//!
//! [`Diagrams::make`] alone makes nodes, and it keeps these invariants:
//!
//! 1. A node has at least one branch, its values ascend strictly, and no child is [`EMPTY`].
//! 2. No child lies above its parent. (A relation has two nodes in a row at each of its levels.)
//! 3. No two nodes have the same level and the same branches.
//!
//! So equal sets are one node. A bare [`NodeId`] is good until the next collection, and those
//! happen only between operations. What must last longer is held as a [`Set`].

use std::hash::BuildHasher;
use std::ops::Range;
use std::rc::{Rc, Weak};

use alesia_formats::{Diagnostic, Limits, Result};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::cache::{Cache, Key, Operation};

pub(super) type NodeId = u32;

/// The set without a vector. It is the least of all nodes.
pub(super) const EMPTY: NodeId = 0;
/// The set of the one vector without values.
pub(super) const END: NodeId = 1;
/// The level of [`EMPTY`] and [`END`], below all others.
const BOTTOM: u32 = u32::MAX;

/// With fewer branches than this, nothing is collected.
const FIRST_COLLECTION: usize = 1 << 20;
/// Positions among the branches have 32 bits.
const MOST_BRANCHES: usize = 1 << 31;
/// The limits are checked after so many new nodes, and after so many new branches.
const NODES_PER_CHECK: usize = 1 << 10;
const BRANCHES_PER_CHECK: usize = 1 << 18;
/// The cache may grow to this size however small the diagrams are.
const SMALLEST_AMPLE_CACHE: usize = 1 << 20;

/// A set of vectors of one length. It keeps its nodes alive.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Set(Rc<NodeId>);

impl Set {
    /// Whether it has no vector.
    pub fn is_empty(&self) -> bool {
        self.id() == EMPTY
    }

    pub(super) fn id(&self) -> NodeId {
        *self.0
    }
}

/// A value, and the set of what may follow it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Branch {
    pub value: u32,
    pub child: NodeId,
}

#[derive(Clone, Copy)]
struct Node {
    level: u32,
    start: u32,
    end: u32,
}

impl Node {
    #[inline]
    fn span(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[inline]
fn hash_of(level: u32, branches: &[Branch]) -> u64 {
    FxBuildHasher.hash_one((level, branches))
}

#[inline]
fn values_ascend(branches: &[Branch]) -> bool {
    branches.is_sorted_by(|left, right| left.value < right.value)
}

/// Sets of vectors that share their parts.
pub struct Diagrams {
    nodes: Vec<Node>,
    /// Those of all nodes, end to end.
    pub(super) branches: Vec<Branch>,
    /// A stack of the branches of the nodes that are being built, innermost last. An operation notes
    /// its height as `base`, pushes branches, and has them taken off again as a node.
    pub(super) pending: Vec<Branch>,
    unique: HashTable<NodeId>,
    free: Vec<NodeId>,
    cache: Cache,
    /// Every [`Set`] that has been given out, and may still exist.
    handles: Vec<Weak<NodeId>>,
    /// The number of branches at which garbage is next collected.
    next_collection: usize,
    limits: Limits,
}

impl Diagrams {
    /// No set yet.
    pub fn new(limits: Limits) -> Self {
        let terminal = Node {
            level: BOTTOM,
            start: 0,
            end: 0,
        };
        Self {
            nodes: vec![terminal; END as usize + 1],
            branches: Vec::new(),
            pending: Vec::new(),
            unique: HashTable::new(),
            free: Vec::new(),
            cache: Cache::new(),
            handles: Vec::new(),
            next_collection: FIRST_COLLECTION,
            limits,
        }
    }

    pub(super) fn handle(&mut self, node: NodeId) -> Set {
        if self.handles.len() == self.handles.capacity() {
            self.handles.retain(|handle| handle.strong_count() > 0);
            // With room for as many again, sweeping takes constant time for each handle.
            self.handles.reserve(self.handles.len());
        }
        let set = Set(Rc::new(node));
        self.handles.push(Rc::downgrade(&set.0));
        set
    }

    #[inline]
    pub(super) fn level(&self, node: NodeId) -> u32 {
        self.nodes[node as usize].level
    }

    /// Where the branches of a node stand. Unlike a slice, this can be kept while nodes are made.
    #[inline]
    pub(super) fn span(&self, node: NodeId) -> Range<usize> {
        self.nodes[node as usize].span()
    }

    #[inline]
    pub(super) fn branches_of(&self, node: NodeId) -> &[Branch] {
        &self.branches[self.span(node)]
    }

    /// What may follow a value.
    #[inline]
    pub(super) fn child(&self, node: NodeId, value: u32) -> NodeId {
        let branches = self.branches_of(node);
        match branches.binary_search_by_key(&value, |branch| branch.value) {
            Ok(at) => branches[at].child,
            Err(_) => EMPTY,
        }
    }

    /// Adds a pending branch, unless it leads to nothing.
    #[inline]
    pub(super) fn push(&mut self, value: u32, child: NodeId) {
        if child != EMPTY {
            self.pending.push(Branch { value, child });
        }
    }

    /// The node of the pending branches from `base` on, whose values must ascend strictly.
    pub(super) fn make(&mut self, level: u32, base: usize) -> Result<NodeId> {
        let own = &self.pending[base..];
        if own.is_empty() {
            return Ok(EMPTY);
        }
        debug_assert!(values_ascend(own));
        debug_assert!(own.iter().all(|branch| branch.child != EMPTY));
        debug_assert!(own.iter().all(|branch| self.level(branch.child) >= level));
        let hash = hash_of(level, own);
        let is_same = |&id: &NodeId| self.level(id) == level && self.branches_of(id) == own;
        if let Some(&known) = self.unique.find(hash, is_same) {
            self.pending.truncate(base);
            return Ok(known);
        }

        let start = self.branches.len();
        self.branches.extend(self.pending.drain(base..));
        let end = self.branches.len();
        let id = self.allocate(Node {
            level,
            start: start as u32,
            end: end as u32,
        });
        self.unique.insert_unique(hash, id, |&id| {
            let node = self.nodes[id as usize];
            hash_of(node.level, &self.branches[node.span()])
        });
        if self.unique.len().is_multiple_of(NODES_PER_CHECK)
            || start / BRANCHES_PER_CHECK != end / BRANCHES_PER_CHECK
        {
            self.check_size()?;
        }
        Ok(id)
    }

    #[inline]
    fn allocate(&mut self, node: Node) -> NodeId {
        if let Some(id) = self.free.pop() {
            self.nodes[id as usize] = node;
            return id;
        }
        self.nodes.push(node);
        (self.nodes.len() - 1) as NodeId
    }

    /// The node of the pending branches from `base` on, in any order. Those of one value are united.
    pub(super) fn make_merged(&mut self, level: u32, base: usize) -> Result<NodeId> {
        if !values_ascend(&self.pending[base..]) {
            self.pending[base..].sort_unstable();
            // The branches up to `last` are merged. A union leaves the stack as it has found it.
            let mut last = base;
            for at in base + 1..self.pending.len() {
                let (kept, next) = (self.pending[last], self.pending[at]);
                if next.value == kept.value {
                    self.pending[last].child = self.unite(kept.child, next.child)?;
                } else {
                    last += 1;
                    self.pending[last] = next;
                }
            }
            self.pending.truncate(last + 1);
        }
        self.make(level, base)
    }

    fn check_size(&self) -> Result<()> {
        let (nodes, edges) = (self.unique.len(), self.branches.len());
        let with_size = |limit: Diagnostic| {
            limit.hint(format!("the diagrams had {nodes} nodes and {edges} edges"))
        };
        if edges > MOST_BRANCHES {
            let cause = "no verdict: the diagrams outgrow 2^31 edges";
            return Err(with_size(Diagnostic::limit(cause)));
        }
        self.limits.check(0, 0).map_err(with_size)
    }

    pub(super) fn new_operation(&mut self) -> Operation {
        self.cache.new_operation()
    }

    #[inline]
    pub(super) fn recall(&self, key: Key) -> Option<NodeId> {
        self.cache.get(key)
    }

    /// Caches a result, and returns it. The cache stays in proportion to the diagrams.
    #[inline]
    pub(super) fn remember(&mut self, key: Key, result: NodeId) -> NodeId {
        let ample_size = SMALLEST_AMPLE_CACHE.max(4 * self.nodes.len() + self.branches.len() / 2);
        self.cache.insert(key, result, ample_size);
        result
    }

    /// Frees the nodes that no [`Set`] needs, if there may be many.
    pub fn tidy(&mut self) {
        if self.is_collection_due() {
            self.collect(Vec::new());
        }
    }

    pub(super) fn is_collection_due(&self) -> bool {
        self.branches.len() >= self.next_collection
    }

    /// Frees the nodes that neither a [`Set`] nor one of `spared` needs. The others keep their
    /// numbers. No operation may be under way.
    pub(super) fn collect(&mut self, spared: Vec<NodeId>) {
        let is_alive = self.mark(spared);
        self.unique.retain(|&mut id| is_alive[id as usize]);
        self.cache.forget_dead(&is_alive);
        self.free.clear();
        let mut kept = Vec::new();
        for (id, node) in self.nodes.iter_mut().enumerate() {
            if is_alive[id] {
                let start = kept.len() as u32;
                kept.extend_from_slice(&self.branches[node.span()]);
                (node.start, node.end) = (start, kept.len() as u32);
            } else {
                self.free.push(id as NodeId);
            }
        }
        // The lowest numbers are used first.
        self.free.reverse();
        self.branches = kept;
        debug_assert_eq!(
            [EMPTY, END].len() + self.unique.len() + self.free.len(),
            self.nodes.len()
        );
        // A collection reads all branches and the whole cache, so it waits for as much new work.
        self.next_collection = FIRST_COLLECTION
            .max(3 * self.branches.len())
            .max(self.cache.size());
    }

    /// For each node, whether a [`Set`] or one of some further roots leads to it.
    fn mark(&self, mut reached: Vec<NodeId>) -> Vec<bool> {
        reached.extend([EMPTY, END]);
        for handle in &self.handles {
            if let Some(node) = handle.upgrade() {
                reached.push(*node);
            }
        }
        let mut is_alive = vec![false; self.nodes.len()];
        while let Some(node) = reached.pop() {
            if !is_alive[node as usize] {
                is_alive[node as usize] = true;
                reached.extend(self.branches_of(node).iter().map(|branch| branch.child));
            }
        }
        is_alive
    }
}
