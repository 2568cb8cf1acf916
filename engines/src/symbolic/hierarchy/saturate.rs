//! Saturation: all that the closed events of a subsystem lead to.
//!
//! The operands of a pair are saturated first, each by itself. Then the events in which they meet
//! are fired, and what each leads to is saturated in the same way, until nothing is new.

use alesia_base::stack::deep;
use alesia_formats::Result;
use rustc_hash::FxHashSet;

use super::HierarchicalSpace;
use super::events::{Event, Filter};
use super::images::{FilterId, Image, Steps};
use super::sets::{EMPTY, Edge, SetId};
use crate::hierarchy::Body;

/// A round of the saturation of a pair that has found new states.
pub(super) struct Round {
    /// The event that was fired from the states of the round before. The first round has none.
    pub event: Option<Event>,
    /// What that led to, before the operands were saturated.
    pub fired: Vec<Edge>,
    /// All states so far.
    pub reached: SetId,
}

impl HierarchicalSpace<'_> {
    pub(super) fn saturate(&mut self, subsystem: usize, set: SetId) -> Result<SetId> {
        self.sets.spend(1)?;
        if let Some(&known) = self.results.saturations.get(&(subsystem, set)) {
            return Ok(known);
        }
        let result = match self.outline.0[subsystem].body {
            Body::Process(_) => {
                let all = self.filter(Filter::All);
                self.close_process(Image::Successors, all, subsystem, set, None)?
            }
            Body::Pair(operands) => {
                let rounds = deep(|| self.rounds(subsystem, operands, set))?;
                rounds.last().map_or(EMPTY, |round| round.reached)
            }
        };
        self.results.saturations.insert((subsystem, set), result);
        self.results.saturations.insert((subsystem, result), result);
        Ok(result)
    }

    /// Saturates a pair.
    pub(super) fn rounds(
        &mut self,
        pair: usize,
        operands: [usize; 2],
        set: SetId,
    ) -> Result<Vec<Round>> {
        let fired = self.sets.edges(set);
        let mut reached = self.saturate_operands(operands, &fired)?;
        let mut rounds = vec![Round {
            event: None,
            fired,
            reached,
        }];
        let all = self.filter(Filter::All);
        let events = self.events(pair, all);
        // So many events in a row have found nothing new.
        let mut idle = 0;
        // For each event, the states that it was last fired from.
        let mut sources = vec![EMPTY; events.len()];
        for (number, &event) in events.iter().enumerate().cycle() {
            let steps = self.steps_in(pair, event);
            let fresh = self.sets.edges_beyond(reached, sources[number]);
            sources[number] = reached;
            let fired = self.step_together(Image::Successors, operands, steps, &fresh)?;
            let more = self.saturate_operands(operands, &fired)?;
            let before = reached;
            reached = self.sets.union(before, more)?;
            if reached != before {
                idle = 0;
                rounds.push(Round {
                    event: Some(event),
                    fired,
                    reached,
                });
                continue;
            }
            idle += 1;
            if idle == events.len() {
                break;
            }
        }
        Ok(rounds)
    }

    fn saturate_operands(&mut self, operands: [usize; 2], edges: &[Edge]) -> Result<SetId> {
        let mut saturated = Vec::new();
        for &[left, right] in edges {
            saturated.push([
                self.saturate(operands[0], left)?,
                self.saturate(operands[1], right)?,
            ]);
        }
        self.sets.of_edges(saturated)
    }

    /// All that some states of `bound` lead to, or come from, without leaving it.
    pub(super) fn close(
        &mut self,
        image: Image,
        filter: FilterId,
        subsystem: usize,
        set: SetId,
        bound: SetId,
    ) -> Result<SetId> {
        if set == EMPTY || set == bound {
            return Ok(set);
        }
        let key = (image, filter, subsystem, [set, bound]);
        if let Some(&known) = self.results.closures.get(&key) {
            return Ok(known);
        }
        let Body::Pair(operands) = self.outline.0[subsystem].body else {
            return self.close_process(image, filter, subsystem, set, Some(bound));
        };
        let mut reached = set;
        loop {
            // Within one edge of the bound, the operands do not hold each other back.
            let mut edges = Vec::new();
            for within in self.sets.edges(bound) {
                for mut edge in self.sets.edges(reached) {
                    for side in 0..2 {
                        edge[side] = self.sets.intersection(edge[side], within[side])?;
                    }
                    if edge.contains(&EMPTY) {
                        continue;
                    }
                    for side in 0..2 {
                        let (operand, own) = (operands[side], edge[side]);
                        edge[side] =
                            deep(|| self.close(image, filter, operand, own, within[side]))?;
                    }
                    edges.push(edge);
                }
            }
            let closed = self.sets.of_edges(edges)?;
            // Any other step is a rendezvous, or crosses from one edge to another.
            let further = self.step(image, subsystem, Steps::Closed(filter), closed)?;
            let further = self.sets.intersection(further, bound)?;
            reached = self.sets.union(closed, further)?;
            if reached == closed {
                self.results.closures.insert(key, reached);
                return Ok(reached);
            }
        }
    }

    fn close_process(
        &mut self,
        image: Image,
        filter: FilterId,
        subsystem: usize,
        set: SetId,
        bound: Option<SetId>,
    ) -> Result<SetId> {
        let is_within =
            |state| bound.is_none_or(|bound| self.sets.states(bound).binary_search(&state).is_ok());
        let mut reached = self.sets.states(set).to_vec();
        let mut seen: FxHashSet<u32> = reached.iter().copied().collect();
        let (mut done, mut work) = (0, 0);
        while let Some(&state) = reached.get(done) {
            done += 1;
            for &step in self.moves(subsystem, state, image) {
                work += 1;
                if self.is_among(subsystem, step, Steps::Closed(filter))
                    && is_within(step.to)
                    && seen.insert(step.to)
                {
                    reached.push(step.to);
                }
            }
        }
        self.sets.spend(work)?;
        self.sets.of_states(reached)
    }
}
