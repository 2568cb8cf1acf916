//! The operations on sets of vectors. Position k of a vector lies at level k, counted from the top.

use alesia_formats::Result;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cache::Operation;
use super::diagrams::{ANYWHERE, Branch, Diagrams, EMPTY, END, NodeId, Set, at_level};

/// A value at a level.
#[derive(Clone, Copy)]
pub(super) struct Literal {
    pub level: u32,
    pub value: u32,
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
                self.push(Branch::single(value, node));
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
            self.push(Branch::single(value, node));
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

    /// The vectors of a node that lie within a bound, which may be [`ANYWHERE`].
    #[inline]
    pub(super) fn keep_within(&mut self, node: NodeId, bound: NodeId) -> Result<NodeId> {
        if bound == ANYWHERE {
            return Ok(node);
        }
        self.intersect(node, bound)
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
        let (level, base) = (self.level(left), self.pending.len());
        let (mut lefts, mut rights) = (Cursor::new(self, left), Cursor::new(self, right));
        at_level(level, || -> Result<()> {
            while let (Some(one), Some(other)) = (lefts.rest, rights.rest) {
                // The next stretch of values ends where a branch ends, or before the other starts.
                let mut stretch = if one.low <= other.low { one } else { other };
                if one.low == other.low {
                    stretch.high = one.high.min(other.high);
                    stretch.child = below(self, one.child, other.child)?;
                } else {
                    stretch.high = stretch.high.min(one.low.max(other.low) - 1);
                    let is_left = one.low < other.low;
                    if !(is_left && KEEPS_LEFT || !is_left && KEEPS_RIGHT) {
                        stretch.child = EMPTY;
                    }
                }
                self.push(stretch);
                lefts.pass(self, stretch.high);
                rights.pass(self, stretch.high);
            }
            Ok(())
        })?;
        // At most one of the two has branches left.
        for (mut cursor, is_kept) in [(lefts, KEEPS_LEFT), (rights, KEEPS_RIGHT)] {
            while is_kept && let Some(branch) = cursor.rest {
                self.pending.push(branch);
                cursor.pass(self, branch.high);
            }
        }
        let result = self.make_like([left, right], base)?;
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
        for index in 0..self.degree(node) {
            let mut branch = self.branch(node, index);
            if let Some(guard) = guard
                && guard.level == level
            {
                if !branch.values().contains(&guard.value) {
                    continue;
                }
                branch = Branch::single(guard.value, branch.child);
            }
            let below = at_level(level, || {
                self.project(branch.child, lower, guard, operation)
            })?;
            if is_kept {
                self.push(branch.leading_to(below));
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
        let is_tested = self.level(filter) == level;
        for index in 0..self.degree(node) {
            let branch = self.branch(node, index);
            let mut next = if is_tested {
                self.first_within(filter, branch.low, branch.high)
            } else {
                Some(branch.leading_to(filter))
            };
            while let Some(part) = next {
                let kept = at_level(level, || self.restrict(branch.child, part.child))?;
                self.push(part.leading_to(kept));
                next = self.next_within(filter, part, branch.high);
            }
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
        let mut values: Vec<u32> = branches.flat_map(|branch| branch.values()).collect();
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
        let (own_level, base) = (self.level(node), self.pending.len());
        for index in 0..self.degree(node) {
            let branch = self.branch(node, index);
            if own_level < level {
                let kept = at_level(own_level, || self.select(branch.child, level, picks, done))?;
                self.push(branch.leading_to(kept));
                continue;
            }
            for value in branch.values() {
                if picks(value) {
                    self.push(Branch::single(value, branch.child));
                }
            }
        }
        let result = self.make(own_level, base)?;
        done.insert(node, result);
        Ok(result)
    }
}

/// Goes through the values of a node.
struct Cursor {
    node: NodeId,
    index: usize,
    /// What is left of the branch at that index.
    rest: Option<Branch>,
}

impl Cursor {
    #[inline]
    fn new(diagrams: &Diagrams, node: NodeId) -> Self {
        Self {
            node,
            index: 0,
            rest: diagrams.branches_of(node).first().copied(),
        }
    }

    /// Leaves behind the values up to one, which does not lie beyond the branch in hand.
    #[inline]
    fn pass(&mut self, diagrams: &Diagrams, value: u32) {
        let Some(rest) = &mut self.rest else { return };
        if value < rest.high {
            rest.low = rest.low.max(value + 1);
        } else {
            self.index += 1;
            self.rest = diagrams.branches_of(self.node).get(self.index).copied();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::Diagrams;

    #[test]
    fn diagrams_agree_with_plain_sets_across_collections() {
        const SETS: usize = 12;
        const VALUES: u32 = 5;
        let mut random = fastrand::Rng::with_seed(1);
        let mut diagrams = Diagrams::new(Default::default());
        let mut sets = vec![(diagrams.empty(), BTreeSet::<Vec<u32>>::new()); SETS];
        for round in 0..10_000 {
            let (left, plain_left) = &sets[random.usize(..SETS)];
            let (right, plain_right) = &sets[random.usize(..SETS)];
            let (level, value) = (random.usize(..4), random.u32(..VALUES));
            let (set, plain) = match random.usize(..7) {
                0 | 1 => {
                    let mut values = || {
                        let count = random.usize(1..4);
                        Vec::from_iter((0..count).map(|_| random.u32(..VALUES)))
                    };
                    let lists = [values(), values(), values(), values()];
                    let mut plain = BTreeSet::from([Vec::new()]);
                    for list in &lists {
                        for start in std::mem::take(&mut plain) {
                            plain.extend(list.iter().map(|&last| [&start[..], &[last]].concat()));
                        }
                    }
                    (diagrams.product(lists.into_iter()), plain)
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
                assert!(diagrams.unique.len() < 3000, "{}", diagrams.unique.len());
            }
        }
    }
}
