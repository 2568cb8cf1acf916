//! Sets of transitions as diagrams too, as in MEC: a vector holds a transition of each component.

use std::collections::{BTreeMap, BTreeSet};

use alesia_base::stack::deep;
use alesia_formats::Result;

use super::Direction;
use super::cache::Operation;
use super::diagrams::{Branch, Diagrams, EMPTY, END, NodeId, Set};

/// For each level, the source and the target of each of its transitions.
pub struct Ends {
    ends: Vec<Vec<[u32; 2]>>,
    /// One for each [`Kind`] and each direction.
    operations: [[Operation; 2]; 4],
}

/// The four functions of [`Diagrams`] below.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Origins,
    Leaving,
    Image,
    Closure,
}

impl Ends {
    /// The ends of transitions, for use with these diagrams.
    pub fn new(diagrams: &mut Diagrams, ends: Vec<Vec<[u32; 2]>>) -> Self {
        let both_ways = |_| [diagrams.new_operation(), diagrams.new_operation()];
        Self {
            ends,
            operations: std::array::from_fn(both_ways),
        }
    }

    /// Where a transition starts and where it leads, in some direction.
    fn of(&self, direction: Direction, level: u32, transition: u32) -> (u32, u32) {
        let ends = self.ends[level as usize][transition as usize];
        (ends[direction as usize], ends[!direction as usize])
    }
}

/// Goes down a set of states and a set of transitions together.
struct Walk<'a> {
    diagrams: &'a mut Diagrams,
    ends: &'a Ends,
    direction: Direction,
}

impl Diagrams {
    fn walk(
        &mut self,
        kind: Kind,
        ends: &Ends,
        direction: Direction,
        states: NodeId,
        transitions: &Set,
    ) -> Result<Set> {
        let mut walk = Walk {
            diagrams: self,
            ends,
            direction,
        };
        let node = walk.apply(kind, states, transitions.id())?;
        Ok(self.handle(node))
    }

    /// The states that some transitions start from, in a direction.
    pub fn origins(&mut self, transitions: &Set, ends: &Ends, direction: Direction) -> Result<Set> {
        self.walk(Kind::Origins, ends, direction, END, transitions)
    }

    /// Those of some transitions that start from some states.
    pub fn leaving(
        &mut self,
        states: &Set,
        transitions: &Set,
        ends: &Ends,
        direction: Direction,
    ) -> Result<Set> {
        self.walk(Kind::Leaving, ends, direction, states.id(), transitions)
    }

    /// The states that one of some transitions leads to from some states.
    pub fn image(
        &mut self,
        states: &Set,
        transitions: &Set,
        ends: &Ends,
        direction: Direction,
    ) -> Result<Set> {
        self.walk(Kind::Image, ends, direction, states.id(), transitions)
    }

    /// The states that any number of them lead to.
    pub fn closure(
        &mut self,
        states: &Set,
        transitions: &Set,
        ends: &Ends,
        direction: Direction,
    ) -> Result<Set> {
        self.walk(Kind::Closure, ends, direction, states.id(), transitions)
    }
}

impl Walk<'_> {
    /// [`Kind::Origins`] reads no states, and is given [`END`] for them at every level.
    fn apply(&mut self, kind: Kind, states: NodeId, transitions: NodeId) -> Result<NodeId> {
        if states == EMPTY || transitions == END {
            return Ok(states);
        }
        if transitions == EMPTY {
            return Ok(if kind == Kind::Closure { states } else { EMPTY });
        }
        let operation = self.ends.operations[kind as usize][self.direction as usize];
        let key = operation.on_two(states, transitions);
        if let Some(known) = self.diagrams.recall(key) {
            return Ok(known);
        }
        let level = self.diagrams.level(transitions);
        debug_assert!(kind == Kind::Origins || self.diagrams.level(states) == level);
        let base = self.diagrams.pending.len();
        if kind == Kind::Closure {
            deep(|| self.saturate(states, transitions))?;
        } else {
            for index in 0..self.diagrams.degree(transitions) {
                let branch = self.diagrams.branch(transitions, index);
                for transition in branch.values() {
                    let (from, to) = self.ends.of(self.direction, level, transition);
                    let (value, below) = match kind {
                        Kind::Origins => (from, END),
                        Kind::Leaving => (transition, self.diagrams.child(states, from)),
                        Kind::Image | Kind::Closure => (to, self.diagrams.child(states, from)),
                    };
                    let child = deep(|| self.apply(kind, below, branch.child))?;
                    self.diagrams.push(Branch::single(value, child));
                }
            }
        }
        let result = self.diagrams.make_merged(level, base)?;
        Ok(self.diagrams.remember(key, result))
    }

    /// For each start and end at the top level of some transitions, what they do below.
    fn by_ends(&mut self, transitions: NodeId) -> Result<BTreeMap<(u32, u32), NodeId>> {
        let level = self.diagrams.level(transitions);
        let mut moves = BTreeMap::new();
        for index in 0..self.diagrams.degree(transitions) {
            let branch = self.diagrams.branch(transitions, index);
            for transition in branch.values() {
                let ends = self.ends.of(self.direction, level, transition);
                let known = moves.entry(ends).or_insert(EMPTY);
                *known = self.diagrams.unite(*known, branch.child)?;
            }
        }
        Ok(moves)
    }

    /// Pushes the branches of a closure. What leaves the top level as it is, is exhausted below it
    /// first. That is saturation for a relation in one piece (Brand, Bäck and Laarman, 2023).
    fn saturate(&mut self, states: NodeId, transitions: NodeId) -> Result<()> {
        let moves = self.by_ends(transitions)?;
        let mut reached = BTreeMap::<u32, NodeId>::new();
        for branch in self.diagrams.branches_of(states) {
            reached.extend(branch.values().map(|value| (value, branch.child)));
        }
        // What follows any other value has all its successors in `reached`.
        let mut changed: BTreeSet<u32> = reached.keys().copied().collect();
        while let Some(from) = changed.pop_first() {
            let staying = moves.get(&(from, from)).copied().unwrap_or(EMPTY);
            let closed = self.apply(Kind::Closure, reached[&from], staying)?;
            reached.insert(from, closed);
            for (&(_, to), &rest) in moves.range((from, 0)..=(from, u32::MAX)) {
                if to == from {
                    continue;
                }
                let image = self.apply(Kind::Image, closed, rest)?;
                let known = reached.entry(to).or_insert(EMPTY);
                let united = self.diagrams.unite(*known, image)?;
                if united != *known {
                    *known = united;
                    changed.insert(to);
                }
            }
        }
        for (value, child) in reached {
            self.diagrams.push(Branch::single(value, child));
        }
        Ok(())
    }
}
