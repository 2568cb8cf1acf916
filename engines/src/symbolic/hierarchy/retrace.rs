//! Some path to a reachable state, found by following the saturation back.
//!
//! A pair came to a state in some round: by an event, and then by a path of each operand. Copies of
//! a subsystem that go the same way share one path, so the length of a run is known before it is written out.

use std::collections::VecDeque;

use alesia_base::stack::deep;
use alesia_formats::Result;
use rustc_hash::FxHashMap;

use super::HierarchicalSpace;
use super::events::Filter;
use super::images::{Image, Steps};
use super::saturate::Round;
use super::sets::{Edge, SetId};
use crate::hierarchy::Body;
use crate::symbolic::paths::no_replay;

/// A run of a subsystem by its closed events. Each state is the set of just that.
pub(super) struct Path {
    pub source: SetId,
    pub stretches: Vec<Stretch>,
    /// Its number of steps, or `u64::MAX` if that is less.
    pub length: u64,
}

#[derive(Clone, Copy)]
pub(super) enum Stretch {
    /// From the first state to the second.
    Step([SetId; 2]),
    /// A path of one operand, by its position among all paths.
    Inside { side: usize, path: usize },
}

pub(super) struct Retracer<'a, 'b> {
    space: &'a mut HierarchicalSpace<'b>,
    pub paths: Vec<Path>,
    known: FxHashMap<(usize, SetId, SetId), usize>,
}

impl<'a, 'b> Retracer<'a, 'b> {
    pub(super) fn new(space: &'a mut HierarchicalSpace<'b>) -> Self {
        Self {
            space,
            paths: Vec::new(),
            known: FxHashMap::default(),
        }
    }

    /// A path of the whole system from its initial state.
    pub(super) fn path_to(&mut self, target: SetId) -> Result<usize> {
        self.path(self.space.whole(), self.space.start(), target)
    }

    /// A path from one of some `sources` to a state that their saturation has.
    fn path(&mut self, subsystem: usize, sources: SetId, target: SetId) -> Result<usize> {
        if let Some(&known) = self.known.get(&(subsystem, sources, target)) {
            return Ok(known);
        }
        let (source, mut stretches) = match self.space.outline.0[subsystem].body {
            _ if self.space.sets.meets(sources, target)? => (target, Vec::new()),
            Body::Process(_) => self.back_in_process(subsystem, sources, target)?,
            Body::Pair(operands) => {
                deep(|| self.back_in_pair(subsystem, operands, sources, target))?
            }
        };
        stretches.reverse();
        let lengths = stretches.iter().map(|stretch| match *stretch {
            Stretch::Step(_) => 1,
            Stretch::Inside { path, .. } => self.paths[path].length,
        });
        let length = lengths.fold(0, u64::saturating_add);
        self.known
            .insert((subsystem, sources, target), self.paths.len());
        self.paths.push(Path {
            source,
            stretches,
            length,
        });
        Ok(self.paths.len() - 1)
    }

    /// The source of a shortest path, and its steps from the last to the first.
    fn back_in_process(
        &mut self,
        subsystem: usize,
        sources: SetId,
        target: SetId,
    ) -> Result<(SetId, Vec<Stretch>)> {
        let space = &mut *self.space;
        let closed = Steps::Closed(space.filter(Filter::All));
        let mut queue: VecDeque<u32> = space.sets.states(sources).iter().copied().collect();
        let mut parents: FxHashMap<u32, Option<u32>> =
            queue.iter().map(|&state| (state, None)).collect();
        while let Some(state) = queue.pop_front() {
            for &step in space.moves(subsystem, state, Image::Successors) {
                if space.is_among(subsystem, step, closed) && !parents.contains_key(&step.to) {
                    parents.insert(step.to, Some(state));
                    queue.push_back(step.to);
                }
            }
        }
        let (mut here, mut stretches) = (target, Vec::new());
        while let Some(parent) = *parents
            .get(&space.sets.states(here)[0])
            .ok_or_else(no_replay)?
        {
            let before = space.sets.of_states(vec![parent])?;
            stretches.push(Stretch::Step([before, here]));
            here = before;
        }
        Ok((here, stretches))
    }

    /// The source of a path, and its stretches from the last to the first.
    fn back_in_pair(
        &mut self,
        pair: usize,
        operands: [usize; 2],
        sources: SetId,
        target: SetId,
    ) -> Result<(SetId, Vec<Stretch>)> {
        let rounds = self.space.rounds(pair, operands, sources)?;
        let (mut here, mut stretches) = (target, Vec::new());
        loop {
            let number = self.first_round_with(&rounds, here)?;
            here = self.back_in_operands(operands, &rounds[number].fired, here, &mut stretches)?;
            let Some(event) = rounds[number].event else {
                return Ok((here, stretches));
            };
            let space = &mut *self.space;
            let steps = space.steps_in(pair, event);
            let from = space.sets.edges(here);
            let edges = space.step_together(Image::Predecessors, operands, steps, &from)?;
            let all = space.sets.of_disjoint(edges)?;
            let earlier = space.sets.intersection(all, rounds[number - 1].reached)?;
            // The earlier the round, the shorter the path.
            let round = self.first_round_with(&rounds, earlier)?;
            let sets = &mut self.space.sets;
            let earliest = sets.intersection(earlier, rounds[round].reached)?;
            let before = sets.pick(earliest)?;
            stretches.push(Stretch::Step([before, here]));
            here = before;
        }
    }

    fn first_round_with(&mut self, rounds: &[Round], states: SetId) -> Result<usize> {
        for (number, round) in rounds.iter().enumerate() {
            if self.space.sets.meets(round.reached, states)? {
                return Ok(number);
            }
        }
        Err(no_replay())
    }

    /// Goes back from a state of a pair to one of the edge from which its operands have the shortest way.
    fn back_in_operands(
        &mut self,
        operands: [usize; 2],
        edges: &[Edge],
        state: SetId,
        stretches: &mut Vec<Stretch>,
    ) -> Result<SetId> {
        let halves = self.space.sets.halves(state);
        let mut ways = Vec::new();
        for edge in edges {
            let mut leads_there = true;
            for side in 0..2 {
                let reached = self.space.saturate(operands[side], edge[side])?;
                leads_there &= self.space.sets.meets(reached, halves[side])?;
            }
            if leads_there {
                ways.push([
                    self.path(operands[0], edge[0], halves[0])?,
                    self.path(operands[1], edge[1], halves[1])?,
                ]);
            }
        }
        let length = |path: usize| u128::from(self.paths[path].length);
        let shortest = ways
            .into_iter()
            .min_by_key(|own| length(own[0]) + length(own[1]));
        let paths = shortest.ok_or_else(no_replay)?;
        for (side, path) in paths.into_iter().enumerate().rev() {
            if self.paths[path].length > 0 {
                stretches.push(Stretch::Inside { side, path });
            }
        }
        let source = paths.map(|path| self.paths[path].source);
        self.space.sets.of_disjoint(vec![source])
    }
}
