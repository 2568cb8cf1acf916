//! The operations on sets of vectors. Position k of a vector lies at level k, counted from the top.

use std::cmp::Ordering;

use alesia_base::stack::deep;
use alesia_formats::Result;
use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::diagrams::{Diagrams, EMPTY, END, NodeId, Operation, Set};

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
            values.into_iter().for_each(|value| self.push(value, node));
            node = self.make_merged(level as u32, base)?;
        }
        Ok(self.handle(node))
    }

    /// The vectors of either set.
    pub fn union(&mut self, left: &Set, right: &Set) -> Result<Set> {
        self.unite(left.id(), right.id())
            .map(|node| self.handle(node))
    }

    /// The vectors of both sets.
    pub fn intersection(&mut self, left: &Set, right: &Set) -> Result<Set> {
        self.intersect(left.id(), right.id())
            .map(|node| self.handle(node))
    }

    /// The vectors of the first set only.
    pub fn difference(&mut self, left: &Set, right: &Set) -> Result<Set> {
        self.subtract(left.id(), right.id())
            .map(|node| self.handle(node))
    }

    #[inline]
    pub(super) fn unite(&mut self, left: NodeId, right: NodeId) -> Result<NodeId> {
        if left == right || left == EMPTY || right == EMPTY {
            return Ok(left.max(right));
        }
        self.merge(
            Operation::Union,
            left.min(right),
            left.max(right),
            [true, true],
            Self::unite,
        )
    }

    #[inline]
    pub(super) fn intersect(&mut self, left: NodeId, right: NodeId) -> Result<NodeId> {
        if left == right || left == EMPTY || right == EMPTY {
            return Ok(left.min(right));
        }
        self.merge(
            Operation::Intersection,
            left.min(right),
            left.max(right),
            [false, false],
            Self::intersect,
        )
    }

    #[inline]
    pub(super) fn subtract(&mut self, left: NodeId, right: NodeId) -> Result<NodeId> {
        if left == right || left == EMPTY || right == EMPTY {
            return Ok(if left == right { EMPTY } else { left });
        }
        self.merge(
            Operation::Difference,
            left,
            right,
            [true, false],
            Self::subtract,
        )
    }

    /// Walks the arcs of two nodes together. `keeps` tells for each whether a value that only it has stays.
    fn merge(
        &mut self,
        operation: Operation,
        left: NodeId,
        right: NodeId,
        keeps: [bool; 2],
        below: impl Fn(&mut Self, NodeId, NodeId) -> Result<NodeId>,
    ) -> Result<NodeId> {
        let key = [operation as u32, left, right, 0];
        if let Some(known) = self.recall(key) {
            return Ok(known);
        }
        let base = self.pending.len();
        let mut first = self.span(left);
        let mut second = self.span(right);
        deep(|| {
            while !first.is_empty() && !second.is_empty() {
                let one = self.arcs[first.start];
                let other = self.arcs[second.start];
                let order = one.0.cmp(&other.0);
                let child = match order {
                    Ordering::Less => {
                        if keeps[0] {
                            one.1
                        } else {
                            EMPTY
                        }
                    }
                    Ordering::Greater => {
                        if keeps[1] {
                            other.1
                        } else {
                            EMPTY
                        }
                    }
                    Ordering::Equal => below(self, one.1, other.1)?,
                };
                self.push(one.0.min(other.0), child);
                first.start += usize::from(order.is_le());
                second.start += usize::from(order.is_ge());
            }
            Ok::<_, alesia_formats::Diagnostic>(())
        })?;
        for (rest, _) in [first, second]
            .into_iter()
            .zip(keeps)
            .filter(|&(_, kept)| kept)
        {
            self.pending.extend_from_slice(&self.arcs[rest]);
        }
        let result = self.make(self.level(left), base)?;
        Ok(self.remember(key, result))
    }

    /// The vectors cut down to some levels, but for those that lack the value of `guard` at its
    /// level. `operation` must stand for the levels and the guard.
    pub(super) fn project(
        &mut self,
        node: NodeId,
        levels: &[u32],
        guard: Option<(u32, u32)>,
        operation: u32,
    ) -> Result<NodeId> {
        let Some(&next) = levels.first() else {
            return Ok(END);
        };
        let key = [operation, node, 0, 0];
        let level = self.level(node);
        if let Some(known) = self.recall(key) {
            return Ok(known);
        }
        let (base, mut union) = (self.pending.len(), EMPTY);
        for at in self.span(node) {
            let (value, child) = self.arcs[at];
            if guard.is_some_and(|guard| guard.0 == level && guard.1 != value) {
                continue;
            }
            let below = deep(|| {
                self.project(
                    child,
                    &levels[usize::from(level == next)..],
                    guard,
                    operation,
                )
            })?;
            if level == next {
                self.push(value, below);
            } else {
                union = self.unite(union, below)?;
            }
        }
        let result = if level == next {
            self.make(level, base)?
        } else {
            union
        };
        Ok(self.remember(key, result))
    }

    /// The vectors that agree with one of `filter`, which may skip levels.
    pub(super) fn restrict(&mut self, node: NodeId, filter: NodeId) -> Result<NodeId> {
        if node == EMPTY || filter <= END {
            return Ok(if filter == END { node } else { EMPTY });
        }
        let key = [Operation::Restriction as u32, node, filter, 0];
        let level = self.level(node);
        if let Some(known) = self.recall(key) {
            return Ok(known);
        }
        let base = self.pending.len();
        for at in self.span(node) {
            let (value, child) = self.arcs[at];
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
        let arcs = |nodes: FxHashSet<NodeId>| {
            nodes
                .into_iter()
                .flat_map(|node| &self.arcs[self.span(node)])
        };
        let nodes = (0..level).fold(FxHashSet::from_iter([set.id()]), |nodes, _| {
            arcs(nodes).map(|arc| arc.1).collect()
        });
        let mut values: Vec<u32> = arcs(nodes).map(|arc| arc.0).collect();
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
        self.select(set.id(), level as u32, &picks, &mut FxHashMap::default())
            .map(|node| self.handle(node))
    }

    fn select(
        &mut self,
        node: NodeId,
        level: u32,
        picks: &impl Fn(u32) -> bool,
        done: &mut FxHashMap<NodeId, NodeId>,
    ) -> Result<NodeId> {
        if self.level(node) > level {
            return Ok(node);
        } else if let Some(&known) = done.get(&node) {
            return Ok(known);
        }
        let base = self.pending.len();
        for at in self.span(node) {
            let (value, child) = self.arcs[at];
            let kept = if self.level(node) == level && !picks(value) {
                EMPTY
            } else {
                deep(|| self.select(child, level, picks, done))?
            };
            self.push(value, kept);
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
            for (node, count) in std::mem::take(&mut paths) {
                self.arcs[self.span(node)]
                    .iter()
                    .for_each(|arc| *paths.entry(arc.1).or_default() += &count);
            }
        }
        paths.remove(&END).unwrap_or_default()
    }

    /// The vectors, in the order of their values from the top.
    pub fn vectors(&self, set: &Set) -> impl Iterator<Item = Vec<u32>> {
        self.paths(set.id())
    }

    pub(super) fn paths(&self, node: NodeId) -> impl Iterator<Item = Vec<u32>> {
        let mut rests: Vec<std::ops::Range<usize>> = Vec::new();
        let mut next = Some(node).filter(|&node| node != EMPTY);
        std::iter::from_fn(move || {
            let mut node = next?;
            while node != END {
                rests.push(self.span(node));
                node = self.arcs[self.span(node).start].1;
            }
            let vector = rests.iter().map(|rest| self.arcs[rest.start].0).collect();
            while rests.pop_if(|rest| rest.len() == 1).is_some() {}
            next = rests.last_mut().map(|rest| {
                rest.start += 1;
                self.arcs[rest.start].1
            });
            Some(vector)
        })
    }

    /// The node of one vector, given as its levels and values.
    pub(super) fn path(
        &mut self,
        steps: impl DoubleEndedIterator<Item = (u32, u32)>,
    ) -> Result<NodeId> {
        steps.rev().try_fold(END, |below, (level, value)| {
            self.push(value, below);
            self.make(level, self.pending.len() - 1)
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::Diagrams;

    #[test]
    fn diagrams_agree_with_plain_sets_across_collections() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut diagrams = Diagrams::new(Default::default());
        let mut sets = vec![(diagrams.empty(), BTreeSet::<Vec<u32>>::new()); 12];
        for round in 0..20_000 {
            let (left, plain_left) = &sets[random.usize(..12)];
            let (right, plain_right) = &sets[random.usize(..12)];
            let (level, value) = (random.usize(..4), random.u32(..3));
            let (set, plain) = match random.usize(..7) {
                0 | 1 => {
                    let vector: Vec<u32> = (0..4).map(|_| random.u32(..3)).collect();
                    (
                        diagrams.product(vector.iter().map(|&value| [value])),
                        [vector].into(),
                    )
                }
                2 | 3 => (diagrams.union(left, right), plain_left | plain_right),
                4 => (diagrams.intersection(left, right), plain_left & plain_right),
                5 => (diagrams.difference(left, right), plain_left - plain_right),
                _ => (
                    diagrams.selection(left, level, |each| each != value),
                    plain_left
                        .iter()
                        .filter(|vector| vector[level] != value)
                        .cloned()
                        .collect(),
                ),
            };
            let set = set.unwrap();
            assert!(
                diagrams.vectors(&set).eq(plain.iter().cloned())
                    && diagrams.count(&set) == plain.len().into()
            );
            assert!(
                diagrams.projection(&set, level).into_iter().eq(plain
                    .iter()
                    .map(|vector| vector[level])
                    .collect::<BTreeSet<_>>())
            );
            assert!(
                sets.iter()
                    .all(|(other, plain_other)| (*other == set) == (*plain_other == plain))
            );
            sets[random.usize(..12)] = (set, plain);
            if round % 50 == 0 {
                diagrams.collect(Vec::new());
                assert!(diagrams.arcs.len() <= 12 * 120);
            }
        }
    }
}
