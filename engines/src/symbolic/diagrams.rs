//! The nodes of decision diagrams, their cache of results, and their garbage collector.
//!
//! These are the sharing trees of Zampuniéris and Le Charlier, and the data decision diagrams of
//! Couvreur and others: a node has an edge for each value that occurs, so no domain need be known.
//! Equal nodes are one node, so equal sets are too.

use std::hash::BuildHasher;
use std::ops::Range;
use std::rc::{Rc, Weak};

use alesia_base::hash::hash_pair;
use alesia_formats::{Diagnostic, Limits, Result};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

pub(super) type NodeId = u32;
/// A value, and the set of what may follow it.
pub(super) type Arc = (u32, NodeId);

pub(super) const EMPTY: NodeId = 0;
/// The set of the one vector without values. Its level is below all others.
pub(super) const END: NodeId = 1;
const BOTTOM: u32 = u32::MAX;

const FIRST_COLLECTION: usize = 1 << 20;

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

#[derive(Clone, Copy, Default)]
struct Node {
    level: u32,
    start: u32,
    end: u32,
}

/// An operation, and up to three nodes.
pub(super) type Key = [u32; 4];

/// The operations that take no further number. Those from `Operation::Free` on are given out as needed.
#[derive(Clone, Copy)]
pub(super) enum Operation {
    Union = 1,
    Intersection,
    Difference,
    Restriction,
    Free,
}

/// Sets of vectors that share their parts.
pub struct Diagrams {
    nodes: Vec<Node>,
    pub(super) arcs: Vec<Arc>,
    /// The arcs of the nodes that are being built, innermost last.
    pub(super) pending: Vec<Arc>,
    unique: HashTable<NodeId>,
    free: Vec<NodeId>,
    /// A later result replaces an earlier one at the same position.
    cache: Vec<(Key, NodeId)>,
    cache_writes: usize,
    operations: u32,
    handles: Vec<Weak<NodeId>>,
    next_collection: usize,
    limits: Limits,
}

impl Diagrams {
    /// No set yet.
    pub fn new(limits: Limits) -> Self {
        Self {
            nodes: vec![
                Node {
                    level: BOTTOM,
                    ..Node::default()
                };
                2
            ],
            arcs: Vec::new(),
            pending: Vec::new(),
            unique: HashTable::new(),
            free: Vec::new(),
            cache: vec![Default::default(); 1 << 12],
            cache_writes: 0,
            operations: Operation::Free as u32,
            handles: Vec::new(),
            next_collection: FIRST_COLLECTION,
            limits,
        }
    }

    pub(super) fn handle(&mut self, node: NodeId) -> Set {
        if self.handles.len() == self.handles.capacity() {
            self.handles.retain(|handle| handle.strong_count() > 0);
            self.handles.reserve(self.handles.len());
        }
        let set = Set(Rc::new(node));
        self.handles.push(Rc::downgrade(&set.0));
        set
    }

    /// Numbers for `count` new operations, one after another.
    pub(super) fn new_operations(&mut self, count: u32) -> u32 {
        self.operations += count;
        self.operations - count
    }

    #[inline]
    pub(super) fn level(&self, node: NodeId) -> u32 {
        self.nodes[node as usize].level
    }

    /// Where the arcs of a node stand. They are sorted by value, and none leads to the empty set.
    #[inline]
    pub(super) fn span(&self, node: NodeId) -> Range<usize> {
        let node = self.nodes[node as usize];
        node.start as usize..node.end as usize
    }

    #[inline]
    pub(super) fn child(&self, node: NodeId, value: u32) -> NodeId {
        let arcs = &self.arcs[self.span(node)];
        arcs.binary_search_by_key(&value, |arc| arc.0)
            .map_or(EMPTY, |at| arcs[at].1)
    }

    #[inline]
    pub(super) fn push(&mut self, value: u32, child: NodeId) {
        if child != EMPTY {
            self.pending.push((value, child));
        }
    }

    /// The node of the pending arcs from `base` on, which must be sorted and distinct.
    pub(super) fn make(&mut self, level: u32, base: usize) -> Result<NodeId> {
        let Self {
            nodes,
            arcs,
            pending,
            unique,
            free,
            ..
        } = self;
        if pending.len() == base {
            return Ok(EMPTY);
        }
        let contents = |nodes: &[Node], id: NodeId| {
            let node = nodes[id as usize];
            (node.level, node.start as usize..node.end as usize)
        };
        let hash = FxBuildHasher.hash_one((level, &pending[base..]));
        if let Some(&known) = unique.find(hash, |&id| {
            contents(nodes, id).0 == level && arcs[contents(nodes, id).1] == pending[base..]
        }) {
            pending.truncate(base);
            return Ok(known);
        }
        let start = arcs.len() as u32;
        arcs.extend(pending.drain(base..));
        let id = free.pop().unwrap_or(nodes.len() as NodeId);
        nodes.resize(nodes.len().max(id as usize + 1), Node::default());
        nodes[id as usize] = Node {
            level,
            start,
            end: arcs.len() as u32,
        };
        unique.insert_unique(hash, id, |&id| {
            FxBuildHasher.hash_one((contents(nodes, id).0, &arcs[contents(nodes, id).1]))
        });
        if unique.len().is_multiple_of(1 << 10) || arcs.len() >> 18 != start as usize >> 18 {
            self.check_size()?;
        }
        Ok(id)
    }

    /// The node of the pending arcs from `base` on, in any order. Those of one value are united.
    pub(super) fn make_merged(&mut self, level: u32, base: usize) -> Result<NodeId> {
        if !self.pending[base..].is_sorted_by(|left, right| left.0 < right.0) {
            self.pending[base..].sort_unstable();
            let mut kept = base;
            for at in base + 1..self.pending.len() {
                let (value, child) = self.pending[at];
                let merged = if value == self.pending[kept].0 {
                    self.unite(self.pending[kept].1, child)?
                } else {
                    kept += 1;
                    child
                };
                self.pending[kept] = (value, merged);
            }
            self.pending.truncate(kept + 1);
        }
        self.make(level, base)
    }

    fn check_size(&self) -> Result<()> {
        let limit = if self.arcs.len() > 1 << 31 {
            Err(Diagnostic::limit(
                "no verdict: the diagrams outgrow 2^31 edges",
            ))
        } else {
            self.limits.check(0, 0)
        };
        limit.map_err(|limit| {
            limit.hint(format!(
                "the diagrams had {} nodes and {} edges",
                self.unique.len(),
                self.arcs.len()
            ))
        })
    }

    #[inline]
    fn position(&self, key: Key) -> usize {
        let [high, low] = [[key[0], key[1]], [key[2], key[3]]]
            .map(|[left, right]| u64::from(left) << 32 | u64::from(right));
        (hash_pair(high, low) >> 32) as usize & (self.cache.len() - 1)
    }

    #[inline]
    pub(super) fn recall(&self, key: Key) -> Option<NodeId> {
        let (known, result) = self.cache[self.position(key)];
        (known == key).then_some(result)
    }

    /// The cache grows while it is much written to, up to a size in proportion to the diagrams.
    #[inline]
    pub(super) fn remember(&mut self, key: Key, result: NodeId) -> NodeId {
        self.cache_writes += 1;
        if 2 * self.cache_writes > self.cache.len()
            && self.cache.len() < (4 * self.nodes.len() + self.arcs.len() / 2).max(1 << 20)
        {
            self.grow_cache();
        }
        let position = self.position(key);
        self.cache[position] = (key, result);
        result
    }

    #[cold]
    fn grow_cache(&mut self) {
        let larger = vec![Default::default(); 2 * self.cache.len()];
        for entry in std::mem::replace(&mut self.cache, larger)
            .into_iter()
            .filter(|entry| entry.0[0] != 0)
        {
            let position = self.position(entry.0);
            self.cache[position] = entry;
        }
    }

    /// Frees the nodes that no [`Set`] needs, if there may be many.
    pub fn tidy(&mut self) {
        self.tidy_but(Vec::new);
    }

    /// The same, sparing some further nodes. No operation may be under way.
    pub(super) fn tidy_but(&mut self, spared: impl FnOnce() -> Vec<NodeId>) {
        if self.arcs.len() >= self.next_collection {
            self.collect(spared());
        }
    }

    pub(super) fn collect(&mut self, mut reached: Vec<NodeId>) {
        reached.extend(
            self.handles
                .iter()
                .filter_map(Weak::upgrade)
                .map(|node| *node)
                .chain([EMPTY, END]),
        );
        let mut alive = vec![false; self.nodes.len()];
        while let Some(node) = reached.pop() {
            if !std::mem::replace(&mut alive[node as usize], true) {
                reached.extend(self.arcs[self.span(node)].iter().map(|arc| arc.1));
            }
        }
        self.unique.retain(|&mut node| alive[node as usize]);
        self.free = (0..self.nodes.len() as NodeId)
            .rev()
            .filter(|&node| !alive[node as usize])
            .collect();
        let mut arcs = Vec::new();
        for (node, _) in self
            .nodes
            .iter_mut()
            .zip(&alive)
            .filter(|(_, alive)| **alive)
        {
            let start = arcs.len() as u32;
            arcs.extend_from_slice(&self.arcs[node.start as usize..node.end as usize]);
            (node.start, node.end) = (start, arcs.len() as u32);
        }
        let is_stale = |(key, result): &(Key, NodeId)| {
            key[1..]
                .iter()
                .chain([result])
                .any(|&node| alive.get(node as usize) == Some(&false))
        };
        self.cache
            .iter_mut()
            .filter(|entry| is_stale(entry))
            .for_each(|entry| *entry = Default::default());
        self.next_collection = FIRST_COLLECTION.max(3 * arcs.len()).max(self.cache.len());
        self.arcs = arcs;
    }
}
