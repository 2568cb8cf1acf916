//! Frees the nodes that nothing needs. The others keep their numbers.
//!
//! A saturation comes back to the same nodes again and again, and to forget what became of them
//! costs far more than a collection. So a cached result is spared as long as its operands are.

use super::diagrams::{Branches, Diagrams, EMPTY, END, Node, NodeId};

/// While the nodes take fewer bytes than this, nothing is collected. Tests collect all the time.
pub(super) const FIRST_COLLECTION: usize = if cfg!(test) { 0 } else { 8 << 20 };
/// Each collection waits for twice as many bytes as the last, until it waits for these.
const AMPLE: usize = 256 << 20;
/// It also waits until the nodes take this many times the room of those that were spared.
const GROWTH: usize = 3;

impl Diagrams {
    /// Frees the nodes that no [`Set`](super::Set) needs, if there may be many.
    pub fn tidy(&mut self) {
        if self.is_collection_due() {
            self.collect(Vec::new());
        }
    }

    #[inline]
    pub(super) fn is_collection_due(&self) -> bool {
        self.bytes() >= self.next_collection
    }

    /// Frees the nodes that no [`Set`](super::Set), no pending branch and none of `spared` needs.
    pub(super) fn collect(&mut self, mut spared: Vec<NodeId>) {
        spared.extend([EMPTY, END]);
        spared.extend(self.pending.iter().map(|branch| branch.child));
        for handle in &self.handles {
            if let Some(node) = handle.upgrade() {
                spared.push(*node);
            }
        }
        let mut is_alive = vec![false; self.nodes.len()];
        self.mark(spared, &mut is_alive);
        self.mark(self.cache.results_of_living(&is_alive), &mut is_alive);
        self.unique.retain(|entry| is_alive[entry.node as usize]);
        self.cache.forget_dead(&is_alive);
        self.sweep(&is_alive);
        debug_assert_eq!(
            [EMPTY, END].len() + self.unique.len() + self.free.len(),
            self.nodes.len()
        );
        // The cache, and arrays that double, take several times the room of the nodes.
        let affordable = self
            .limits
            .memory
            .map_or(usize::MAX, |most| most as usize / 16);
        let patience = (2 * self.next_collection).min(AMPLE).min(affordable);
        self.next_collection = patience.max(GROWTH * self.bytes());
        if cfg!(test) {
            self.next_collection = self.bytes() + 500;
        }
    }

    /// Marks all that some nodes lead to.
    fn mark(&self, mut reached: Vec<NodeId>, is_alive: &mut [bool]) {
        while let Some(node) = reached.pop() {
            if is_alive.get(node as usize) == Some(&false) {
                is_alive[node as usize] = true;
                for branch in self.branches_of(node) {
                    if !is_alive[branch.child as usize] {
                        reached.push(branch.child);
                    }
                }
            }
        }
    }

    /// Lists the dead nodes as free, and closes the gaps that their branches leave.
    fn sweep(&mut self, is_alive: &[bool]) {
        self.free.clear();
        let mut by_position = Vec::new();
        // The lowest numbers are used first.
        for (id, node) in self.nodes.iter_mut().enumerate().rev() {
            if !is_alive[id] {
                *node = Node::TERMINAL;
                self.free.push(id as NodeId);
            } else if let Branches::Many { start, end } = node.branches {
                by_position.push((start..end, id));
            }
        }
        by_position.sort_unstable_by_key(|(span, _)| span.start);
        let mut end = 0;
        for (span, id) in by_position {
            let start = end;
            end += span.end - span.start;
            self.overflow
                .copy_within(span.start as usize..span.end as usize, start as usize);
            self.nodes[id].branches = Branches::Many { start, end };
        }
        self.overflow.truncate(end as usize);
    }
}
