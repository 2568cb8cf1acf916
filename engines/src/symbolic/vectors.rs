//! Counts and lists the vectors of a set.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::diagrams::{Branch, Diagrams, EMPTY, END, NodeId, Set};

/// Adds a multiple of one number to another. The factor is mostly 1.
#[inline]
pub(super) fn add_times(sum: &mut BigUint, count: &BigUint, factor: u64) {
    if factor == 1 {
        *sum += count;
    } else {
        *sum += count * factor;
    }
}

impl Diagrams {
    /// The exact number of vectors.
    pub fn count(&self, set: &Set) -> BigUint {
        self.count_node(set.id())
    }

    /// Level by level, it counts the paths from the top, so only two levels of numbers are kept.
    pub(super) fn count_node(&self, node: NodeId) -> BigUint {
        let mut paths = FxHashMap::from_iter([(node, BigUint::from(1u8))]);
        while !paths.is_empty() && !paths.contains_key(&END) {
            let mut longer = FxHashMap::<NodeId, BigUint>::default();
            for (node, count) in paths {
                for branch in self.branches_of(node) {
                    add_times(
                        longer.entry(branch.child).or_default(),
                        &count,
                        branch.width(),
                    );
                }
            }
            paths = longer;
        }
        debug_assert!(paths.len() <= 1, "all vectors have one length");
        paths.remove(&END).unwrap_or_default()
    }

    /// Visits each branch of a set's diagram, with its level.
    fn visit_branches(&self, set: &Set, mut visit: impl FnMut(u32, Branch)) {
        let mut is_seen = vec![false; self.nodes.len()];
        let mut reached = vec![set.id()];
        while let Some(node) = reached.pop() {
            for &branch in self.branches_of(node) {
                visit(self.level(node), branch);
                if !is_seen[branch.child as usize] {
                    is_seen[branch.child as usize] = true;
                    reached.push(branch.child);
                }
            }
        }
    }

    /// The size of a set's diagram.
    pub(super) fn count_branches(&self, set: &Set) -> u64 {
        let mut count = 0;
        self.visit_branches(set, |_, _| count += 1);
        count
    }

    /// For each of so many levels, the greatest value that the vectors have there.
    pub(super) fn greatest_values(&self, set: &Set, levels: usize) -> Vec<u32> {
        let mut greatest = vec![0; levels];
        self.visit_branches(set, |level, branch| {
            greatest[level as usize] = branch.high.max(greatest[level as usize]);
        });
        greatest
    }

    /// The vectors, in the order of their values from the top.
    pub fn vectors(&self, set: &Set) -> impl Iterator<Item = Vec<u32>> {
        self.vectors_of(set.id())
    }

    pub(super) fn vectors_of(&self, node: NodeId) -> Vectors<'_> {
        Vectors {
            diagrams: self,
            path: Vec::new(),
            next: node,
        }
    }
}

/// Walks a diagram depth first.
pub(super) struct Vectors<'a> {
    diagrams: &'a Diagrams,
    /// For each node on the way down, the value that is taken, and the branches from that value's on.
    path: Vec<(u32, &'a [Branch])>,
    /// Where that way leads. It is [`EMPTY`] at the end of the walk.
    next: NodeId,
}

impl Iterator for Vectors<'_> {
    type Item = Vec<u32>;

    fn next(&mut self) -> Option<Vec<u32>> {
        if self.next == EMPTY {
            return None;
        }
        while self.next != END {
            let branches = self.diagrams.branches_of(self.next);
            self.next = branches[0].child;
            self.path.push((branches[0].low, branches));
        }
        let vector = self.path.iter().map(|&(value, _)| value).collect();

        // Back to the lowest node that has another value.
        self.next = EMPTY;
        while let Some((value, branches)) = self.path.pop() {
            let (value, branches) = match branches {
                [own, ..] if value < own.high => (value + 1, branches),
                [_, next, ..] => (next.low, &branches[1..]),
                _ => continue,
            };
            self.next = branches[0].child;
            self.path.push((value, branches));
            break;
        }
        Some(vector)
    }
}
