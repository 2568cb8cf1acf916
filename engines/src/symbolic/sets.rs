//! The operations on sets of vectors. Position k of a vector lies at level k, counted from the top.

use std::cmp::Ordering;
use std::ops::Range;

use alesia_base::stack::deep;
use alesia_formats::Result;
use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cache::Operation;
use super::diagrams::{Branch, Diagrams, EMPTY, END, NodeId, Set};

/// A value at a level.
#[derive(Clone, Copy)]
pub(super) struct Literal {
    pub level: u32,
    pub value: u32,
}

impl Literal {
    /// Whether no vector has both this, and `value` at `level`.
    pub(super) fn excludes(self, level: u32, value: u32) -> bool {
        self.level == level && self.value != value
    }
}

impl Diagrams {
    /// The set without a vector.
    pub fn empty(&mut self) -> Set {
        self.handle(EMPTY)
    }

    /// All vectors that take each value from the list for its level.
    pub fn product<L: IntoIterator<Item = u32>>(
        &mut self,
        levels: impl DoubleEndedIterator<Item = L> + ExactSizeIterator,
    ) -> Result<Set> {
        let mut node = END;
        for (level, values) in levels.enumerate().rev() {
            let base = self.pending.len();
            for value in values {
                self.push(value, node);
            }
            node = self.make_merged(level as u32, base)?;
        }
        Ok(self.handle(node))
    }

    /// The node of one vector, which may skip levels.
    pub(super) fn singleton(
        &mut self,
        literals: impl DoubleEndedIterator<Item = Literal>,
    ) -> Result<NodeId> {
        let mut node = END;
        for Literal { level, value } in literals.rev() {
            let base = self.pending.len();
            self.push(value, node);
            node = self.make(level, base)?;
        }
        Ok(node)
    }

    /// The vectors of either set.
    pub fn union(&mut self, left: &Set, right: &Set) -> Result<Set> {
        let node = self.unite(left.id(), right.id())?;
        Ok(self.handle(node))
    }

    /// The vectors of both sets.
    pub fn intersection(&mut self, left: &Set, right: &Set) -> Result<Set> {
        let node = self.intersect(left.id(), right.id())?;
        Ok(self.handle(node))
    }

    /// The vectors of the first set only.
    pub fn difference(&mut self, left: &Set, right: &Set) -> Result<Set> {
        let node = self.subtract(left.id(), right.id())?;
        Ok(self.handle(node))
    }

    #[inline]
    pub(super) fn unite(&mut self, left: NodeId, right: NodeId) -> Result<NodeId> {
        // In order, the operands have one entry in the cache, and an empty one comes first.
        let (low, high) = (left.min(right), left.max(right));
        if low == high || low == EMPTY {
            return Ok(high);
        }
        self.merge::<true, true>(Operation::UNION, low, high, Self::unite)
    }

    #[inline]
    pub(super) fn intersect(&mut self, left: NodeId, right: NodeId) -> Result<NodeId> {
        let (low, high) = (left.min(right), left.max(right));
        if low == high || low == EMPTY {
            return Ok(low);
        }
        self.merge::<false, false>(Operation::INTERSECTION, low, high, Self::intersect)
    }

    #[inline]
    pub(super) fn subtract(&mut self, left: NodeId, right: NodeId) -> Result<NodeId> {
        if left == right {
            return Ok(EMPTY);
        }
        if left == EMPTY || right == EMPTY {
            return Ok(left);
        }
        self.merge::<true, false>(Operation::DIFFERENCE, left, right, Self::subtract)
    }

    /// Walks the branches of two nodes together. The constants tell for each node whether a value
    /// that only it has stays. The children of a value that both have are combined by `below`.
    fn merge<const KEEPS_LEFT: bool, const KEEPS_RIGHT: bool>(
        &mut self,
        operation: Operation,
        left: NodeId,
        right: NodeId,
        below: impl Fn(&mut Self, NodeId, NodeId) -> Result<NodeId>,
    ) -> Result<NodeId> {
        debug_assert_eq!(self.level(left), self.level(right));
        let key = operation.on_two(left, right);
        if let Some(known) = self.recall(key) {
            return Ok(known);
        }
        let base = self.pending.len();
        let (mut lefts, mut rights) = (self.span(left), self.span(right));
        deep(|| -> Result<()> {
            while !lefts.is_empty() && !rights.is_empty() {
                let (one, other) = (self.branches[lefts.start], self.branches[rights.start]);
                let order = one.value.cmp(&other.value);
                let child = match order {
                    Ordering::Equal => below(self, one.child, other.child)?,
                    Ordering::Less if KEEPS_LEFT => one.child,
                    Ordering::Greater if KEEPS_RIGHT => other.child,
                    _ => EMPTY,
                };
                self.push(one.value.min(other.value), child);
                lefts.start += usize::from(order.is_le());
                rights.start += usize::from(order.is_ge());
            }
            Ok(())
        })?;
        // At most one of the two has branches left.
        if KEEPS_LEFT {
            self.pending.extend_from_slice(&self.branches[lefts]);
        }
        if KEEPS_RIGHT {
            self.pending.extend_from_slice(&self.branches[rights]);
        }
        let result = self.make(self.level(left), base)?;
        Ok(self.remember(key, result))
    }

    /// The vectors of a node that is not empty, cut down to some levels, but for those that `guard`
    /// excludes. `operation` must stand for the levels and the guard.
    pub(super) fn project(
        &mut self,
        node: NodeId,
        levels: &[u32],
        guard: Option<Literal>,
        operation: Operation,
    ) -> Result<NodeId> {
        debug_assert_ne!(node, EMPTY);
        let Some(&next) = levels.first() else {
            return Ok(END);
        };
        let key = operation.on_one(node);
        if let Some(known) = self.recall(key) {
            return Ok(known);
        }
        let level = self.level(node);
        let is_kept = level == next;
        let lower = if is_kept { &levels[1..] } else { levels };
        let base = self.pending.len();
        let mut result = EMPTY;
        for at in self.span(node) {
            let Branch { value, child } = self.branches[at];
            if guard.is_some_and(|guard| guard.excludes(level, value)) {
                continue;
            }
            let below = deep(|| self.project(child, lower, guard, operation))?;
            if is_kept {
                self.push(value, below);
            } else {
                result = self.unite(result, below)?;
            }
        }
        if is_kept {
            result = self.make(level, base)?;
        }
        Ok(self.remember(key, result))
    }

    /// The vectors that agree with one of `filter`, which may skip levels.
    pub(super) fn restrict(&mut self, node: NodeId, filter: NodeId) -> Result<NodeId> {
        if filter == END {
            return Ok(node);
        }
        if node == EMPTY || filter == EMPTY {
            return Ok(EMPTY);
        }
        let key = Operation::RESTRICTION.on_two(node, filter);
        if let Some(known) = self.recall(key) {
            return Ok(known);
        }
        let level = self.level(node);
        let base = self.pending.len();
        for at in self.span(node) {
            let Branch { value, child } = self.branches[at];
            let rest = if self.level(filter) == level {
                self.child(filter, value)
            } else {
                filter
            };
            let kept = deep(|| self.restrict(child, rest))?;
            self.push(value, kept);
        }
        let result = self.make(level, base)?;
        Ok(self.remember(key, result))
    }

    /// The values that the vectors have at one level, in order.
    pub fn projection(&self, set: &Set, level: usize) -> Vec<u32> {
        let mut nodes = FxHashSet::from_iter([set.id()]);
        for _ in 0..level {
            let branches = nodes.into_iter().flat_map(|node| self.branches_of(node));
            nodes = branches.map(|branch| branch.child).collect();
        }
        let branches = nodes.into_iter().flat_map(|node| self.branches_of(node));
        let mut values: Vec<u32> = branches.map(|branch| branch.value).collect();
        values.sort_unstable();
        values.dedup();
        values
    }

    /// The vectors whose value at one level is picked.
    pub fn selection(
        &mut self,
        set: &Set,
        level: usize,
        picks: impl Fn(u32) -> bool,
    ) -> Result<Set> {
        let node = self.select(set.id(), level as u32, &picks, &mut FxHashMap::default())?;
        Ok(self.handle(node))
    }

    /// No operation can stand for a closure, so the results are kept in `done`.
    fn select(
        &mut self,
        node: NodeId,
        level: u32,
        picks: &impl Fn(u32) -> bool,
        done: &mut FxHashMap<NodeId, NodeId>,
    ) -> Result<NodeId> {
        if self.level(node) > level {
            return Ok(node);
        }
        if let Some(&known) = done.get(&node) {
            return Ok(known);
        }
        let base = self.pending.len();
        for at in self.span(node) {
            let Branch { value, child } = self.branches[at];
            if self.level(node) < level || picks(value) {
                let kept = deep(|| self.select(child, level, picks, done))?;
                self.push(value, kept);
            }
        }
        let result = self.make(self.level(node), base)?;
        done.insert(node, result);
        Ok(result)
    }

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
                    *longer.entry(branch.child).or_default() += &count;
                }
            }
            paths = longer;
        }
        debug_assert!(paths.len() <= 1, "all vectors have one length");
        paths.remove(&END).unwrap_or_default()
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
    /// For each node on the way down, the branch that is taken and those after it.
    path: Vec<Range<usize>>,
    /// Where that way leads. It is [`EMPTY`] at the end of the walk.
    next: NodeId,
}

impl Iterator for Vectors<'_> {
    type Item = Vec<u32>;

    fn next(&mut self) -> Option<Vec<u32>> {
        if self.next == EMPTY {
            return None;
        }
        let taken = |span: &Range<usize>| self.diagrams.branches[span.start];
        while self.next != END {
            let span = self.diagrams.span(self.next);
            self.next = taken(&span).child;
            self.path.push(span);
        }
        let vector = self.path.iter().map(|span| taken(span).value).collect();

        // Back to the lowest node that has another branch.
        self.next = EMPTY;
        while let Some(mut span) = self.path.pop() {
            span.start += 1;
            if !span.is_empty() {
                self.next = taken(&span).child;
                self.path.push(span);
                break;
            }
        }
        Some(vector)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::Diagrams;

    #[test]
    fn diagrams_agree_with_plain_sets_across_collections() {
        const SETS: usize = 12;
        /// Those of a full tree of four levels and three values.
        const MOST_BRANCHES: usize = 3 + 9 + 27 + 81;
        let mut random = fastrand::Rng::with_seed(1);
        let mut diagrams = Diagrams::new(Default::default());
        let mut sets = vec![(diagrams.empty(), BTreeSet::<Vec<u32>>::new()); SETS];
        for round in 0..20_000 {
            let (left, plain_left) = &sets[random.usize(..SETS)];
            let (right, plain_right) = &sets[random.usize(..SETS)];
            let (level, value) = (random.usize(..4), random.u32(..3));
            let (set, plain) = match random.usize(..7) {
                0 | 1 => {
                    let vector: Vec<u32> = (0..4).map(|_| random.u32(..3)).collect();
                    let set = diagrams.product(vector.iter().map(|&value| [value]));
                    (set, [vector].into())
                }
                2 | 3 => (diagrams.union(left, right), plain_left | plain_right),
                4 => (diagrams.intersection(left, right), plain_left & plain_right),
                5 => (diagrams.difference(left, right), plain_left - plain_right),
                _ => {
                    let mut plain = plain_left.clone();
                    plain.retain(|vector| vector[level] != value);
                    (diagrams.selection(left, level, |each| each != value), plain)
                }
            };
            let set = set.unwrap();
            assert!(diagrams.vectors(&set).eq(plain.iter().cloned()));
            assert_eq!(diagrams.count(&set), plain.len().into());
            let values: BTreeSet<u32> = plain.iter().map(|vector| vector[level]).collect();
            assert_eq!(diagrams.projection(&set, level), Vec::from_iter(values));
            for (other, plain_other) in &sets {
                assert_eq!(*other == set, *plain_other == plain);
            }
            sets[random.usize(..SETS)] = (set, plain);
            if round % 50 == 0 {
                diagrams.collect(Vec::new());
                assert!(diagrams.branches.len() <= SETS * MOST_BRANCHES);
            }
        }
    }
}
