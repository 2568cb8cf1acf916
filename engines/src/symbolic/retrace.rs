//! Some path to a reachable state, where a shortest one costs too much.
//!
//! It retraces a saturation. At each level the states are found again in *rings*: each is what one step
//! of that level's groups adds to the last, closed under the groups below. The path goes back from ring
//! to ring by such a step, and within a ring by the same method one level down.

use alesia_base::stack::deep;
use alesia_formats::Result;
use rustc_hash::FxHashMap;

use super::Direction::{Backwards, Forwards};
use super::diagrams::{ANYWHERE, Branch, EMPTY, END, NodeId, Set};
use super::paths::{Run, no_replay};
use super::sets::Literal;
use super::space::Space;
use super::task::{Extent, Query, Task, Tier};

/// A walk backwards.
struct Retracer<'a, 'b> {
    space: &'a mut Space<'b>,
    saturation: &'a Task,
    backwards: &'a Task,
    /// Where it stands.
    vector: Vec<u32>,
    /// Where it has been, the latest last.
    visited: Vec<Vec<u32>>,
}

impl Space<'_> {
    /// A run to one of some reachable states.
    pub(super) fn retrace(&mut self, goal: &Set) -> Result<Run> {
        let vector = self.diagrams.vectors(goal).next().ok_or_else(no_replay)?;
        let saturation = self.start(Query::new(
            Tier::Ordinary,
            Forwards,
            Extent::Saturation,
            None,
        ))?;
        let backwards = self.start(Query::new(Tier::Ordinary, Backwards, Extent::OneStep, None))?;
        let mut retracer = Retracer {
            space: self,
            saturation: &saturation,
            backwards: &backwards,
            vector,
            visited: Vec::new(),
        };
        retracer.back_to_the_start()?;
        let Retracer {
            vector,
            mut visited,
            ..
        } = retracer;
        visited.push(vector);
        let states = visited
            .iter()
            .rev()
            .map(|vector| self.levels.state(vector, self.model));
        self.run_through(&states.collect::<Vec<_>>())
    }

    /// A run along some states, which skips those that it can.
    fn run_through(&self, states: &[Vec<u64>]) -> Result<Run> {
        let positions: FxHashMap<&Vec<u64>, usize> = states.iter().zip(0..).collect();
        let (mut run, mut position) = (Run::default(), 0);
        while position + 1 < states.len() {
            let steps = self.model.explain(&states[position])?.into_iter();
            let known = steps.filter_map(|step| Some((*positions.get(&step.target)?, step)));
            match known.max_by_key(|&(next, _)| next) {
                Some((next, step)) if next > position => {
                    run.0.push(step);
                    position = next;
                }
                _ => return Err(no_replay()),
            }
        }
        Ok(run)
    }
}

impl Retracer<'_, '_> {
    /// Whether a node has what the vector has from its level on.
    fn is_in(&self, mut node: NodeId) -> bool {
        let diagrams = &self.space.diagrams;
        while node > END {
            node = diagrams.child(node, self.vector[diagrams.level(node) as usize]);
        }
        node != EMPTY
    }

    /// Steps to the first vector of a node, from its level on.
    fn step_into(&mut self, node: NodeId) -> Result<()> {
        let rest = self
            .space
            .diagrams
            .vectors_of(node)
            .next()
            .ok_or_else(no_replay)?;
        self.visited.push(self.vector.clone());
        self.vector.truncate(self.vector.len() - rest.len());
        self.vector.extend(rest);
        Ok(())
    }

    /// The node of what the vector has from a level on.
    fn singleton(&mut self, first: u32) -> Result<NodeId> {
        let literal = |level: u32| Literal {
            level,
            value: self.vector[level as usize],
        };
        let literals = (first..self.vector.len() as u32).map(literal);
        self.space.diagrams.singleton(literals)
    }

    /// The groups of last resort make the outermost rings.
    fn back_to_the_start(&mut self) -> Result<()> {
        let all = self.space.reachable.clone();
        let (mut seeds, mut rings) = (self.space.initial.clone(), Vec::new());
        loop {
            let ring = self.space.saturate(self.saturation, seeds.id(), ANYWHERE)?;
            if self.is_in(ring) {
                break;
            }
            let ring = self.space.diagrams.handle(ring);
            let more = self.space.last_resort_image(&ring, Forwards, None, &all)?;
            let next = self.space.diagrams.union(&ring, &more)?;
            rings.push((std::mem::replace(&mut seeds, next), ring));
        }
        self.back_into(&seeds)?;
        for (seeds, ring) in rings.into_iter().rev() {
            if !self.is_in(ring.id()) {
                let only = self.singleton(0)?;
                let only = self.space.diagrams.handle(only);
                let sources = self
                    .space
                    .last_resort_image(&only, Backwards, None, &ring)?;
                self.step_into(sources.id())?;
            }
            self.back_into(&seeds)?;
        }
        Ok(())
    }

    /// Walks back into a node, from its saturation, by the groups at and below its level.
    fn back_into(&mut self, node: &Set) -> Result<()> {
        if self.is_in(node.id()) {
            return Ok(());
        }
        let level = self.space.diagrams.level(node.id());
        let (mut seeds, mut rings) = (node.clone(), Vec::new());
        while !self.is_found_below(&seeds, level)? {
            let ring = self.closed_below(&seeds, level)?;
            let more = self.step(self.saturation, ring.id(), level, ANYWHERE)?;
            let next = self.space.diagrams.unite(ring.id(), more)?;
            if next == seeds.id() {
                return Err(no_replay());
            }
            let next = self.space.diagrams.handle(next);
            rings.push((std::mem::replace(&mut seeds, next), ring));
        }
        self.back_below(&seeds, level)?;
        for (seeds, ring) in rings.into_iter().rev() {
            if !self.is_in(ring.id()) {
                let only = self.singleton(level)?;
                let sources = self.step(self.backwards, only, level, ring.id())?;
                self.step_into(sources)?;
            }
            self.back_below(&seeds, level)?;
        }
        Ok(())
    }

    /// Whether the groups below a level lead from some seeds to the vector.
    fn is_found_below(&mut self, seeds: &Set, level: u32) -> Result<bool> {
        let child = self
            .space
            .diagrams
            .child(seeds.id(), self.vector[level as usize]);
        let closed = self.space.saturate(self.saturation, child, ANYWHERE)?;
        Ok(self.is_in(closed))
    }

    fn back_below(&mut self, seeds: &Set, level: u32) -> Result<()> {
        let child = self
            .space
            .diagrams
            .child(seeds.id(), self.vector[level as usize]);
        let child = self.space.diagrams.handle(child);
        deep(|| self.back_into(&child))
    }

    /// A node with its children saturated.
    fn closed_below(&mut self, node: &Set, level: u32) -> Result<Set> {
        let base = self.space.diagrams.pending.len();
        for index in 0..self.space.diagrams.degree(node.id()) {
            let branch: Branch = self.space.diagrams.branch(node.id(), index);
            let closed = self
                .space
                .saturate(self.saturation, branch.child, ANYWHERE)?;
            self.space.diagrams.push(branch.leading_to(closed));
        }
        let closed = self.space.diagrams.make(level, base)?;
        Ok(self.space.diagrams.handle(closed))
    }

    /// What the groups whose top is at a level make of a node there.
    fn step(&mut self, task: &Task, node: NodeId, level: u32, bound: NodeId) -> Result<NodeId> {
        let base = self.space.diagrams.pending.len();
        for index in 0..self.space.diagrams.degree(node) {
            let branch = self.space.diagrams.branch(node, index);
            self.space.fire_all(task, level, branch, bound)?;
        }
        self.space.diagrams.make_merged(level, base)
    }
}
