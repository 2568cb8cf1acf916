//! The nodes of decision diagrams.
//!
//! These are the sharing trees of Zampuniéris and Le Charlier, and the data decision diagrams of
//! Couvreur and others: a node has branches only for the values that occur, so no domain need be
//! known. One branch stands for a whole range of values that have the same child.
//!
//! [`Diagrams::make`] alone makes nodes, and it keeps these invariants:
//!
//! 1. A node has at least one branch, its ranges ascend and do not overlap, and no child is [`EMPTY`].
//! 2. Two ranges that touch have different children.
//! 3. No child lies above its parent. (A relation has two nodes in a row at each of its levels.)
//! 4. No two nodes have the same level and the same branches.
//!
//! So equal sets are one node. A bare [`NodeId`] is good until the next collection of `garbage`.
//! What must last longer is held as a [`Set`].

use std::ops::RangeInclusive;
use std::sync::{Arc, Weak};

use alesia_base::hash::{mix, spread};
use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Limits, Result};
use hashbrown::HashTable;

use super::budget::Budget;
use super::cache::{Cache, Key, Operation};
use super::garbage::FIRST_COLLECTION;
use crate::explicit::prefer_huge_pages;

pub(super) type NodeId = u32;

/// The set without a vector. It is the least of all nodes.
pub(super) const EMPTY: NodeId = 0;
/// The set of the one vector without values.
pub(super) const END: NodeId = 1;
/// In place of a set that results must lie within: there is none.
pub(super) const ANYWHERE: NodeId = NodeId::MAX;
/// The level of [`EMPTY`] and [`END`], below all others.
pub(super) const BOTTOM: u32 = u32::MAX;

/// The numbers of nodes, and the positions of branches, have 32 bits.
const MOST_ITEMS: usize = 1 << 31;
/// The limits are checked after so much work.
const WORK_PER_CHECK: u64 = if cfg!(test) { 8 } else { 1 << 13 };
/// The cache may grow to this size however small the diagrams are.
const SMALLEST_AMPLE_CACHE: usize = 1 << 17;
/// A recursion looks at the room on the stack once in so many levels.
const LEVELS_PER_LOOK: u32 = 8;

/// A set of vectors of one length. It keeps its nodes alive.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Set(Arc<NodeId>);

impl Set {
    /// Whether it has no vector.
    pub fn is_empty(&self) -> bool {
        self.id() == EMPTY
    }

    /// One that keeps nothing alive, for a hierarchy, whose nodes are never freed.
    pub(super) fn of(node: NodeId) -> Self {
        Self(Arc::new(node))
    }

    pub(super) fn id(&self) -> NodeId {
        *self.0
    }
}

/// The values from `low` to `high`, and the set of what may follow each of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Branch {
    pub low: u32,
    pub high: u32,
    pub child: NodeId,
}

impl Branch {
    #[inline]
    pub(super) fn single(value: u32, child: NodeId) -> Self {
        Self {
            low: value,
            high: value,
            child,
        }
    }

    #[inline]
    pub(super) fn values(self) -> RangeInclusive<u32> {
        self.low..=self.high
    }

    /// The number of its values.
    #[inline]
    pub(super) fn width(self) -> u64 {
        u64::from(self.high - self.low) + 1
    }

    #[inline]
    pub(super) fn leading_to(self, child: NodeId) -> Self {
        Self { child, ..self }
    }
}

/// Most nodes have so few branches that those fit into the node itself.
#[derive(Clone, Copy)]
pub(super) enum Branches {
    One([Branch; 1]),
    Two([Branch; 2]),
    /// Positions in [`Diagrams::overflow`].
    Many {
        start: u32,
        end: u32,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub level: u32,
    pub branches: Branches,
}

impl Node {
    pub(super) const TERMINAL: Self = Self {
        level: BOTTOM,
        branches: Branches::Many { start: 0, end: 0 },
    };
}

/// A node in the table of all. With its hash at hand, the table grows without a look at the nodes.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    hash: u32,
    pub node: NodeId,
}

#[inline]
fn hash_of(level: u32, branches: &[Branch]) -> u32 {
    let mut hash = spread(u64::from(level) + 1);
    for branch in branches {
        let range = u64::from(branch.low) << 12 ^ u64::from(branch.high);
        hash = mix(hash, range << 32 ^ u64::from(branch.child));
    }
    (spread(hash) >> 32) as u32
}

/// The table reads both the highest and the lowest bits of a hash.
#[inline]
fn widen(hash: u32) -> u64 {
    spread(u64::from(hash)) & !u64::from(u32::MAX) | u64::from(hash)
}

#[inline]
fn are_apart(branches: &[Branch]) -> bool {
    branches.is_sorted_by(|left, right| left.high < right.low)
}

/// Runs one level of a recursion down a diagram, on a stack that grows as needed.
#[inline(always)]
pub(super) fn at_level<R>(level: u32, work: impl FnOnce() -> R) -> R {
    if level.is_multiple_of(LEVELS_PER_LOOK) {
        deep(work)
    } else {
        work()
    }
}

/// Sets of vectors that share their parts.
pub struct Diagrams {
    pub(super) nodes: Vec<Node>,
    /// The branches of the nodes that have many, end to end.
    pub(super) overflow: Vec<Branch>,
    /// A stack of the branches of the nodes that are being built, innermost last. An operation notes
    /// its height as `base`, pushes branches, and has them taken off again as a node.
    pub(super) pending: Vec<Branch>,
    pub(super) unique: HashTable<Entry>,
    pub(super) free: Vec<NodeId>,
    pub(super) cache: Cache,
    /// Every [`Set`] that has been given out, and may still exist.
    pub(super) handles: Vec<Weak<NodeId>>,
    /// The [size](Self::bytes) at which garbage is next collected.
    pub(super) next_collection: usize,
    pub(super) limits: Limits,
    /// About the number of branches that operations have looked at.
    pub(super) work: u64,
    next_check: u64,
    budget: Budget,
}

impl Diagrams {
    /// No set yet.
    pub fn new(limits: Limits) -> Self {
        Self {
            nodes: vec![Node::TERMINAL; END as usize + 1],
            overflow: Vec::new(),
            pending: Vec::new(),
            unique: HashTable::new(),
            free: Vec::new(),
            cache: Cache::new(),
            handles: Vec::new(),
            next_collection: FIRST_COLLECTION,
            limits,
            work: 0,
            next_check: 0,
            budget: Budget::default(),
        }
    }

    pub(super) fn handle(&mut self, node: NodeId) -> Set {
        if self.handles.len() == self.handles.capacity() {
            self.handles.retain(|handle| handle.strong_count() > 0);
            // With room for as many again, sweeping takes constant time for each handle.
            self.handles.reserve(self.handles.len());
        }
        let set = Set(Arc::new(node));
        self.handles.push(Arc::downgrade(&set.0));
        set
    }

    #[inline]
    pub(super) fn level(&self, node: NodeId) -> u32 {
        self.nodes[node as usize].level
    }

    #[inline]
    pub(super) fn branches_of(&self, node: NodeId) -> &[Branch] {
        match &self.nodes[node as usize].branches {
            Branches::One(branches) => branches,
            Branches::Two(branches) => branches,
            &Branches::Many { start, end } => &self.overflow[start as usize..end as usize],
        }
    }

    /// The number of branches. A loop over their indices, unlike one over the slice, can make nodes.
    #[inline]
    pub(super) fn degree(&self, node: NodeId) -> usize {
        self.branches_of(node).len()
    }

    #[inline]
    pub(super) fn branch(&self, node: NodeId, index: usize) -> Branch {
        self.branches_of(node)[index]
    }

    /// What may follow a value.
    #[inline]
    pub(super) fn child(&self, node: NodeId, value: u32) -> NodeId {
        match self.first_within(node, value, value) {
            Some(branch) => branch.child,
            None => EMPTY,
        }
    }

    /// The first branch that has values from `low` to `high`, cut down to those. The node may be [`ANYWHERE`].
    #[inline]
    pub(super) fn first_within(&self, node: NodeId, low: u32, high: u32) -> Option<Branch> {
        let mut found = Branch {
            low,
            high,
            child: ANYWHERE,
        };
        if node != ANYWHERE {
            let branches = self.branches_of(node);
            let branch = branches.get(branches.partition_point(|branch| branch.high < low))?;
            found = Branch {
                low: low.max(branch.low),
                high: high.min(branch.high),
                child: branch.child,
            };
        }
        if found.low <= found.high {
            Some(found)
        } else {
            None
        }
    }

    /// The next such branch after `last`.
    #[inline]
    pub(super) fn next_within(&self, node: NodeId, last: Branch, high: u32) -> Option<Branch> {
        if last.high == high {
            return None;
        }
        self.first_within(node, last.high + 1, high)
    }

    /// Adds a pending branch, unless it leads to nothing.
    #[inline]
    pub(super) fn push(&mut self, branch: Branch) {
        if branch.child != EMPTY {
            self.pending.push(branch);
        }
    }

    /// The node of the pending branches from `base` on, which must ascend and not overlap.
    pub(super) fn make(&mut self, level: u32, base: usize) -> Result<NodeId> {
        let count = self.pending.len() - base;
        self.spend(1 + count as u64)?;
        if count == 0 {
            return Ok(EMPTY);
        }
        self.join_neighbours(base);
        let own = &self.pending[base..];
        debug_assert!(are_apart(own));
        debug_assert!(own.iter().all(|branch| branch.child != EMPTY));
        debug_assert!(own.iter().all(|branch| self.level(branch.child) >= level));
        let hash = hash_of(level, own);
        let is_same = |entry: &Entry| {
            entry.hash == hash
                && self.level(entry.node) == level
                && self.branches_of(entry.node) == own
        };
        let node = match self.unique.find(widen(hash), is_same) {
            Some(known) => known.node,
            None => {
                let node = self.allocate(level, base);
                let entry = Entry { hash, node };
                self.unique
                    .insert_unique(widen(hash), entry, |entry| widen(entry.hash));
                node
            }
        };
        self.pending.truncate(base);
        Ok(node)
    }

    /// The same, if the result is likely to be one of some nodes. To compare is quicker than to look it up.
    #[inline]
    pub(super) fn make_like<const COUNT: usize>(
        &mut self,
        likely: [NodeId; COUNT],
        base: usize,
    ) -> Result<NodeId> {
        for node in likely {
            if self.branches_of(node) == &self.pending[base..] {
                self.spend((self.pending.len() - base) as u64)?;
                self.pending.truncate(base);
                return Ok(node);
            }
        }
        self.make(self.level(likely[0]), base)
    }

    /// Makes one of each two pending branches that touch and have the same child.
    #[inline]
    fn join_neighbours(&mut self, base: usize) {
        let own = &mut self.pending[base..];
        let mut last = 0;
        for at in 1..own.len() {
            let next = own[at];
            if next.child == own[last].child && next.low == own[last].high + 1 {
                own[last].high = next.high;
            } else {
                last += 1;
                own[last] = next;
            }
        }
        self.pending.truncate(base + last + 1);
    }

    #[inline]
    fn allocate(&mut self, level: u32, base: usize) -> NodeId {
        let branches = match self.pending[base..] {
            [only] => Branches::One([only]),
            [first, second] => Branches::Two([first, second]),
            ref many => {
                let start = self.overflow.len() as u32;
                self.overflow.extend_from_slice(many);
                let end = self.overflow.len() as u32;
                Branches::Many { start, end }
            }
        };
        let node = Node { level, branches };
        if let Some(id) = self.free.pop() {
            self.nodes[id as usize] = node;
            return id;
        }
        if self.nodes.len() == self.nodes.capacity() {
            self.nodes.reserve(1);
            prefer_huge_pages(self.nodes.as_ptr(), self.nodes.capacity());
        }
        self.nodes.push(node);
        (self.nodes.len() - 1) as NodeId
    }

    /// The node of the pending branches from `base` on, in any order. Where they overlap, they are united.
    #[inline]
    pub(super) fn make_merged(&mut self, level: u32, base: usize) -> Result<NodeId> {
        if !are_apart(&self.pending[base..]) {
            self.pending[base..].sort_by_key(|branch| branch.low);
            // The merged branches grow above the others. A union leaves the stack as it has found it.
            let merged = self.pending.len();
            for at in base..merged {
                self.merge_branch(self.pending[at], merged)?;
            }
            self.pending.drain(base..merged);
        }
        self.make(level, base)
    }

    /// Unites a branch with the pending ones from `base` on, which are made of branches that start no later.
    /// So those leave no gap between its first value and their last.
    fn merge_branch(&mut self, mut added: Branch, base: usize) -> Result<()> {
        let mut at = self.pending.len();
        while at > base && self.pending[at - 1].high >= added.low {
            at -= 1;
        }
        if at < self.pending.len() && self.pending[at].low < added.low {
            self.split_pending(at, added.low);
            at += 1;
        }
        while at < self.pending.len() {
            if self.pending[at].high > added.high {
                self.split_pending(at, added.high + 1);
            }
            let known = self.pending[at];
            debug_assert_eq!(known.low, added.low);
            self.pending[at].child = self.unite(known.child, added.child)?;
            if known.high == added.high {
                return Ok(());
            }
            added.low = known.high + 1;
            at += 1;
        }
        self.pending.push(added);
        Ok(())
    }

    /// Cuts a pending branch in two, of which the second starts at `low`.
    fn split_pending(&mut self, at: usize, low: u32) {
        let whole = self.pending[at];
        self.pending[at].high = low - 1;
        self.pending.insert(at + 1, Branch { low, ..whole });
    }

    pub(super) fn set_budget(&mut self, budget: Budget) {
        self.budget = budget;
        self.next_check = self.work;
    }

    /// Counts some work, and fails at a limit or at the end of the budget.
    #[inline]
    pub(super) fn spend(&mut self, work: u64) -> Result<()> {
        self.work += work;
        if self.work < self.next_check {
            return Ok(());
        }
        self.check()
    }

    #[cold]
    fn check(&mut self) -> Result<()> {
        self.next_check = self.work + WORK_PER_CHECK;
        self.budget.check(self.work)?;
        let nodes = self.unique.len();
        let with_size = |limit: Diagnostic| limit.hint(format!("the diagrams had {nodes} nodes"));
        if nodes.max(self.overflow.len()) > MOST_ITEMS {
            let cause = "no verdict: the diagrams outgrow 2^31 edges";
            return Err(with_size(Diagnostic::limit(cause)));
        }
        self.limits.check(0, 0).map_err(with_size)
    }

    /// About the memory that the nodes in use take, be they garbage or not.
    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.unique.len() * (size_of::<Node>() + size_of::<Entry>())
            + self.overflow.len() * size_of::<Branch>()
    }

    pub(super) fn new_operation(&mut self) -> Operation {
        self.cache.new_operations(1)
    }

    #[inline]
    pub(super) fn recall(&self, key: Key) -> Option<NodeId> {
        self.cache.get(key)
    }

    /// Caches a result, and returns it. The cache stays in proportion to the diagrams.
    #[inline]
    pub(super) fn remember(&mut self, key: Key, result: NodeId) -> NodeId {
        let ample_size = SMALLEST_AMPLE_CACHE.max(3 * self.nodes.len() + self.overflow.len() / 4);
        self.cache.insert(key, result, ample_size);
        result
    }
}
