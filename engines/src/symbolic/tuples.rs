//! Sets of transitions as diagrams too, as in MEC: a vector holds a transition of each component.

use std::collections::{BTreeMap, BTreeSet};

use alesia_base::stack::deep;
use alesia_formats::Result;

use super::Direction;
use super::diagrams::{Diagrams, EMPTY, END, NodeId, Set};

/// For each level, the source and the target of each of its transitions.
pub struct Ends {
    ends: Vec<Vec<[u32; 2]>>,
    first_operation: u32,
}

#[derive(Clone, Copy)]
enum Kind {
    Origins,
    Leaving,
    Image,
    Closure,
}

impl Ends {
    /// The ends of transitions, for use with these diagrams.
    pub fn new(diagrams: &mut Diagrams, ends: Vec<Vec<[u32; 2]>>) -> Self {
        Self {
            ends,
            first_operation: diagrams.new_operations(8),
        }
    }

    /// Where a transition starts and where it leads, in some direction.
    fn of(&self, direction: Direction, level: u32, transition: u32) -> (u32, u32) {
        let ends = self.ends[level as usize][transition as usize];
        (ends[direction as usize], ends[1 - direction as usize])
    }
}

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
        Walk {
            diagrams: self,
            ends,
            direction,
        }
        .apply(kind, states, transitions.id())
        .map(|node| self.handle(node))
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
    fn apply(&mut self, kind: Kind, states: NodeId, transitions: NodeId) -> Result<NodeId> {
        if states == EMPTY || transitions <= END {
            return Ok(if matches!(kind, Kind::Closure) {
                states
            } else {
                states.min(transitions)
            });
        }
        let key = [
            self.ends.first_operation + 2 * kind as u32 + self.direction as u32,
            states,
            transitions,
            0,
        ];
        if let Some(known) = self.diagrams.recall(key) {
            return Ok(known);
        }
        let level = self.diagrams.level(transitions);
        let base = self.diagrams.pending.len();
        if matches!(kind, Kind::Closure) {
            deep(|| self.saturate(states, transitions))?;
        } else {
            for at in self.diagrams.span(transitions) {
                let (transition, rest) = self.diagrams.arcs[at];
                let (from, to) = self.ends.of(self.direction, level, transition);
                let below = if matches!(kind, Kind::Origins) {
                    END
                } else {
                    self.diagrams.child(states, from)
                };
                let child = deep(|| self.apply(kind, below, rest))?;
                self.diagrams
                    .push([from, transition, to][kind as usize], child);
            }
        }
        let result = self.diagrams.make_merged(level, base)?;
        Ok(self.diagrams.remember(key, result))
    }

    /// Pushes the arcs of a closure. What leaves the top level as it is, is exhausted below it first.
    /// That is saturation for a relation in one piece (Brand, Bäck and Laarman, 2023).
    fn saturate(&mut self, states: NodeId, transitions: NodeId) -> Result<()> {
        let level = self.diagrams.level(states);
        let mut moves: BTreeMap<(u32, u32), NodeId> = BTreeMap::new();
        for at in self.diagrams.span(transitions) {
            let (transition, rest) = self.diagrams.arcs[at];
            let known = moves
                .entry(self.ends.of(self.direction, level, transition))
                .or_insert(EMPTY);
            *known = self.diagrams.unite(*known, rest)?;
        }
        let mut reached: BTreeMap<u32, NodeId> = self.diagrams.arcs[self.diagrams.span(states)]
            .iter()
            .copied()
            .collect();
        let mut changed: BTreeSet<u32> = reached.keys().copied().collect();
        while let Some(from) = changed.pop_first() {
            let closed = self.apply(
                Kind::Closure,
                reached[&from],
                moves.get(&(from, from)).copied().unwrap_or(EMPTY),
            )?;
            reached.insert(from, closed);
            for (&(_, to), &rest) in moves
                .range((from, 0)..=(from, u32::MAX))
                .filter(|(ends, _)| ends.1 != from)
            {
                let image = self.apply(Kind::Image, closed, rest)?;
                let known = reached.entry(to).or_insert(EMPTY);
                let united = self.diagrams.unite(*known, image)?;
                changed.extend((std::mem::replace(known, united) != united).then_some(to));
            }
        }
        for (value, child) in reached {
            self.diagrams.push(value, child);
        }
        Ok(())
    }
}
