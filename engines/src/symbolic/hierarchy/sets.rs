//! Sets of states of subsystems.
//!
//! A set of states of a process is a list of their numbers. A set of states of a pair is a union of
//! *edges*, each the product of a set on the left and a set on the right. The left sets of a node are
//! disjoint, its right sets differ, and none is empty. They are sorted by their right sets.
//! So equal sets are one node.
//!
//! Nodes are never freed: what makes a hierarchy worth while is that it has few.

use std::cmp::Ordering;

use alesia_base::hash::hash_words;
use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Limits, Result};
use hashbrown::HashTable;
use num_bigint::BigUint;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::symbolic::budget::Budget;

pub(super) type SetId = u32;
/// The left set and the right one.
pub(super) type Edge = [SetId; 2];

pub(super) const EMPTY: SetId = 0;
/// The limits are checked after so much work.
const WORK_PER_CHECK: u64 = 1 << 12;
/// To multiply numbers of so many bits is worth another thread.
const LONG_NUMBER: u64 = 1 << 14;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    Union,
    Intersection,
    Difference,
}

/// Its states, or its edges, are a stretch of [`Sets::words`].
#[derive(Clone, Copy)]
struct Node {
    start: usize,
    length: u32,
    is_of_pair: bool,
}

pub(super) struct Sets {
    words: Vec<u32>,
    nodes: Vec<Node>,
    unique: HashTable<(u64, SetId)>,
    results: FxHashMap<(Operation, SetId, SetId), SetId>,
    pub limits: Limits,
    pub budget: Budget,
    /// About the number of operations that have been asked for.
    pub work: u64,
    next_check: u64,
}

impl Sets {
    pub(super) fn new(limits: Limits) -> Self {
        let empty = Node {
            start: 0,
            length: 0,
            is_of_pair: false,
        };
        Self {
            words: Vec::new(),
            nodes: vec![empty],
            unique: HashTable::new(),
            results: FxHashMap::default(),
            limits,
            budget: Budget::default(),
            work: 0,
            next_check: 0,
        }
    }

    pub(super) fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work as u64;
        if self.work < self.next_check {
            return Ok(());
        }
        self.next_check = self.work + WORK_PER_CHECK;
        self.budget.check(self.work)?;
        self.limits.check(0, 0)
    }

    fn words_of(&self, set: SetId) -> &[u32] {
        let Node { start, length, .. } = self.nodes[set as usize];
        &self.words[start..start + length as usize]
    }

    fn is_of_pair(&self, set: SetId) -> bool {
        self.nodes[set as usize].is_of_pair
    }

    /// The states of a process, in order.
    pub(super) fn states(&self, set: SetId) -> &[u32] {
        debug_assert!(!self.is_of_pair(set));
        self.words_of(set)
    }

    pub(super) fn edges(&self, set: SetId) -> Vec<Edge> {
        debug_assert!(set == EMPTY || self.is_of_pair(set));
        self.words_of(set).as_chunks().0.to_vec()
    }

    /// The edges of a node that another does not have.
    pub(super) fn edges_beyond(&self, set: SetId, other: SetId) -> Vec<Edge> {
        let others: &[Edge] = self.words_of(other).as_chunks().0;
        let by_right = |edge: &Edge| (edge[1], edge[0]);
        let mut edges = self.edges(set);
        edges.retain(|edge| {
            others
                .binary_search_by_key(&by_right(edge), by_right)
                .is_err()
        });
        edges
    }

    /// The states of the operands in one state of a pair.
    pub(super) fn halves(&self, state: SetId) -> Edge {
        let words = self.words_of(state);
        words.try_into().expect("one state is one edge")
    }

    fn intern(&mut self, words: &[u32], is_of_pair: bool) -> Result<SetId> {
        if words.is_empty() {
            return Ok(EMPTY);
        }
        self.spend(1 + words.len() / 8)?;
        let hash = hash_words(words.iter().map(|&word| word.into())).rotate_left(32);
        let is_same = |&(own, set): &(u64, SetId)| {
            own == hash && self.is_of_pair(set) == is_of_pair && self.words_of(set) == words
        };
        if let Some(&(_, known)) = self.unique.find(hash, is_same) {
            return Ok(known);
        }
        let Ok(set) = SetId::try_from(self.nodes.len()) else {
            return Err(Diagnostic::limit(
                "no verdict: the diagrams have more than 2^32 nodes",
            ));
        };
        self.nodes.push(Node {
            start: self.words.len(),
            length: words.len() as u32,
            is_of_pair,
        });
        self.words.extend_from_slice(words);
        self.unique
            .insert_unique(hash, (hash, set), |entry| entry.0);
        Ok(set)
    }

    pub(super) fn of_states(&mut self, mut states: Vec<u32>) -> Result<SetId> {
        states.sort_unstable();
        states.dedup();
        self.intern(&states, false)
    }

    /// The union of some edges whose left sets are disjoint.
    pub(super) fn of_disjoint(&mut self, mut edges: Vec<Edge>) -> Result<SetId> {
        self.merge_edges(&mut edges, 1)?;
        self.intern(edges.as_flattened(), true)
    }

    /// The union of any edges.
    pub(super) fn of_edges(&mut self, mut edges: Vec<Edge>) -> Result<SetId> {
        // To merge first leaves fewer to hold against each other.
        self.merge_edges(&mut edges, 0)?;
        self.merge_edges(&mut edges, 1)?;
        let mut disjoint = Vec::new();
        for edge in edges {
            disjoint = self.overlay(&disjoint, &[edge], Operation::Union)?;
            self.merge_edges(&mut disjoint, 1)?;
        }
        self.intern(disjoint.as_flattened(), true)
    }

    /// Drops the empty edges, sorts the others by one side, and makes one of those that are the same there.
    fn merge_edges(&mut self, edges: &mut Vec<Edge>, side: usize) -> Result<()> {
        let other = 1 - side;
        edges.retain(|edge| !edge.contains(&EMPTY));
        edges.sort_unstable_by_key(|edge| (edge[side], edge[other]));
        let mut kept = 0;
        for at in 0..edges.len() {
            let edge = edges[at];
            if kept > 0 && edges[kept - 1][side] == edge[side] {
                edges[kept - 1][other] = self.union(edges[kept - 1][other], edge[other])?;
            } else {
                edges[kept] = edge;
                kept += 1;
            }
        }
        edges.truncate(kept);
        Ok(())
    }

    pub(super) fn union(&mut self, one: SetId, other: SetId) -> Result<SetId> {
        self.combine(Operation::Union, one, other)
    }

    pub(super) fn intersection(&mut self, one: SetId, other: SetId) -> Result<SetId> {
        self.combine(Operation::Intersection, one, other)
    }

    pub(super) fn difference(&mut self, one: SetId, other: SetId) -> Result<SetId> {
        self.combine(Operation::Difference, one, other)
    }

    pub(super) fn meets(&mut self, one: SetId, other: SetId) -> Result<bool> {
        Ok(self.intersection(one, other)? != EMPTY)
    }

    fn combine(&mut self, operation: Operation, first: SetId, second: SetId) -> Result<SetId> {
        if first == second || first == EMPTY || second == EMPTY {
            return Ok(match operation {
                Operation::Union => first.max(second),
                Operation::Intersection => first.min(second),
                Operation::Difference if first == second => EMPTY,
                Operation::Difference => first,
            });
        }
        if first > second && operation != Operation::Difference {
            return self.combine(operation, second, first);
        }
        self.spend(1)?;
        if let Some(&known) = self.results.get(&(operation, first, second)) {
            return Ok(known);
        }
        let result = if self.is_of_pair(first) {
            let (firsts, seconds) = (self.edges(first), self.edges(second));
            deep(|| {
                let edges = self.overlay(&firsts, &seconds, operation)?;
                self.of_disjoint(edges)
            })?
        } else {
            let states = combine_lists(operation, self.states(first), self.states(second));
            self.intern(&states, false)?
        };
        self.results.insert((operation, first, second), result);
        Ok(result)
    }

    /// Combines two lists of edges, in each of which the left sets are disjoint. So are those of the result.
    fn overlay(
        &mut self,
        firsts: &[Edge],
        seconds: &[Edge],
        operation: Operation,
    ) -> Result<Vec<Edge>> {
        let mut edges = Vec::new();
        // Most left sets are the same in both lists, and so meet no other.
        let (mut firsts, mut seconds) = (firsts.to_vec(), seconds.to_vec());
        for [left, first, second] in take_common_lefts(&mut firsts, &mut seconds) {
            edges.push([left, self.combine(operation, first, second)?]);
        }
        // These keep the part of each left set that has met no edge of the other list so far.
        let mut unmet = firsts.to_vec();
        for [left, right] in seconds {
            let mut rest = left;
            for (first, unmet) in firsts.iter().zip(&mut unmet) {
                if unmet[0] == EMPTY {
                    continue;
                }
                let common = self.intersection(first[0], left)?;
                if common == EMPTY {
                    continue;
                }
                edges.push([common, self.combine(operation, first[1], right)?]);
                if operation != Operation::Intersection || common == first[0] {
                    unmet[0] = self.difference(unmet[0], common)?;
                }
                if operation == Operation::Union || common == left {
                    rest = self.difference(rest, common)?;
                }
                if rest == EMPTY {
                    break;
                }
            }
            if operation == Operation::Union {
                edges.push([rest, right]);
            }
        }
        if operation != Operation::Intersection {
            edges.append(&mut unmet);
        }
        Ok(edges)
    }

    /// The nodes of some sets, in rows. Those of one row are made only of those of the rows before.
    fn rows(&self, sets: &[SetId]) -> Vec<Vec<SetId>> {
        let mut rows = Vec::new();
        let mut heights = FxHashMap::default();
        for &set in sets {
            self.add_to_rows(set, &mut heights, &mut rows);
        }
        rows
    }

    fn add_to_rows(
        &self,
        set: SetId,
        heights: &mut FxHashMap<SetId, usize>,
        rows: &mut Vec<Vec<SetId>>,
    ) -> usize {
        if let Some(&known) = heights.get(&set) {
            return known;
        }
        let mut height = 0;
        if self.is_of_pair(set) {
            for &inner in self.words_of(set) {
                height = height.max(1 + deep(|| self.add_to_rows(inner, heights, rows)));
            }
        }
        rows.resize(rows.len().max(height + 1), Vec::new());
        rows[height].push(set);
        heights.insert(set, height);
        height
    }

    /// The number of states in each of some sets. The numbers may have millions of digits.
    pub(super) fn count(&self, sets: &[SetId]) -> Result<Vec<BigUint>> {
        let mut counts: FxHashMap<SetId, BigUint> = FxHashMap::default();
        let mut longest = 0;
        for row in self.rows(sets) {
            // A product is at most twice as long as its factors.
            self.limits
                .check(0, (longest as usize / 4).saturating_mul(row.len()))?;
            let product = |&[left, right]: &Edge| &counts[&left] * &counts[&right];
            let count = |&set: &SetId| -> BigUint {
                if !self.is_of_pair(set) {
                    self.states(set).len().into()
                } else if longest < LONG_NUMBER {
                    self.edges(set).iter().map(product).sum()
                } else {
                    self.edges(set).par_iter().map(product).sum()
                }
            };
            let own: Vec<BigUint> = if longest < LONG_NUMBER {
                row.iter().map(count).collect()
            } else {
                row.par_iter().map(count).collect()
            };
            longest = own.iter().map(BigUint::bits).fold(longest, u64::max);
            counts.extend(row.into_iter().zip(own));
        }
        Ok(sets.iter().map(|set| counts[set].clone()).collect())
    }

    /// Whether a set has fewer than 2^`bits` states. This takes no time, however many they are.
    pub(super) fn is_smaller_than(&self, set: SetId, bits: u64) -> bool {
        let mut logarithms: FxHashMap<SetId, f64> = FxHashMap::default();
        for node in self.rows(&[set]).concat() {
            let logarithm = if self.is_of_pair(node) {
                let edges = self.edges(node);
                let sum = |&[left, right]: &Edge| logarithms[&left] + logarithms[&right];
                edges.iter().map(sum).fold(0.0, f64::max) + (edges.len() as f64).log2()
            } else {
                (self.states(node).len() as f64).log2()
            };
            logarithms.insert(node, logarithm);
        }
        logarithms[&set] < bits as f64
    }

    /// The set of one of some states.
    pub(super) fn pick(&mut self, set: SetId) -> Result<SetId> {
        self.pick_with(set, &mut FxHashMap::default())
    }

    fn pick_with(&mut self, set: SetId, picked: &mut FxHashMap<SetId, SetId>) -> Result<SetId> {
        if let Some(&known) = picked.get(&set) {
            return Ok(known);
        }
        let one = if self.is_of_pair(set) {
            let mut edge = self.edges(set)[0];
            for half in &mut edge {
                *half = deep(|| self.pick_with(*half, picked))?;
            }
            self.intern(&edge, true)?
        } else {
            let first = self.states(set).iter().copied().take(1).collect();
            self.of_states(first)?
        };
        picked.insert(set, one);
        Ok(one)
    }
}

/// Takes out the edges whose left set is in both lists. Gives each such set with its two right sets.
fn take_common_lefts(firsts: &mut Vec<Edge>, seconds: &mut Vec<Edge>) -> Vec<[SetId; 3]> {
    let mut common = Vec::new();
    firsts.sort_unstable();
    seconds.retain(|&[left, right]| {
        let Ok(at) = firsts.binary_search_by_key(&left, |edge| edge[0]) else {
            return true;
        };
        common.push([left, std::mem::replace(&mut firsts[at][1], EMPTY), right]);
        false
    });
    firsts.retain(|edge| edge[1] != EMPTY);
    common
}

fn combine_lists(operation: Operation, mut first: &[u32], mut second: &[u32]) -> Vec<u32> {
    let keeps_first = operation != Operation::Intersection;
    let keeps_second = operation == Operation::Union;
    let keeps_both = operation != Operation::Difference;
    let mut states = Vec::new();
    while let (Some(&one), Some(&other)) = (first.first(), second.first()) {
        let is_kept = match one.cmp(&other) {
            Ordering::Less => keeps_first,
            Ordering::Equal => keeps_both,
            Ordering::Greater => keeps_second,
        };
        if is_kept {
            states.push(one.min(other));
        }
        first = &first[usize::from(one <= other)..];
        second = &second[usize::from(other <= one)..];
    }
    if keeps_first {
        states.extend(first);
    }
    if keeps_second {
        states.extend(second);
    }
    states
}
