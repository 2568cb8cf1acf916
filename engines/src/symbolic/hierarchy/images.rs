//! Single steps from sets of states.
//!
//! A step of a pair is put together from steps of its operands, edge by edge. Each result is kept
//! for the subsystem and the set, and so serves every copy of that subsystem.

use alesia_base::stack::deep;
use alesia_formats::Result;

use super::HierarchicalSpace;
use super::events::{Event, Filter};
use super::processes::{Move, Process};
use super::sets::{EMPTY, Edge, SetId};
use crate::hierarchy::{Body, Target};
use crate::parts::Offer;

/// What is wanted of the transitions that start, or end, in a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Image {
    Successors,
    Predecessors,
    /// The states of the set that have one.
    Sources,
    /// The transitions themselves, as states whose processes each stand for a source and a target.
    Transitions,
}

/// The number of a [`Filter`].
pub(super) type FilterId = usize;

/// Some transitions of a subsystem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Steps {
    /// Those of its closed events, and of the closed events inside it, that a filter admits.
    Closed(FilterId),
    /// Those that it offers at a port.
    At(usize, Offer),
    /// One from each state to itself.
    Idle,
}

impl HierarchicalSpace<'_> {
    pub(super) fn filter(&mut self, filter: Filter) -> FilterId {
        self.filters.insert_full(filter).0
    }

    pub(super) fn process(&self, subsystem: usize) -> &Process {
        let process = self.processes[subsystem].as_ref();
        process.expect("the subsystem is a process")
    }

    /// The closed events of a subsystem itself that a filter admits.
    pub(super) fn events(&self, subsystem: usize, filter: FilterId) -> Vec<Event> {
        let mut events = Vec::new();
        for (&event, &label) in &self.closed[subsystem] {
            if self.filters[filter].admits(label) {
                events.push(event);
            }
        }
        events
    }

    /// Whether a move of a process is among some steps.
    pub(super) fn is_among(&self, subsystem: usize, step: Move, steps: Steps) -> bool {
        let Move { link, offer, .. } = step;
        match steps {
            Steps::Closed(filter) => self.closed[subsystem]
                .get(&Event { link, offer })
                .is_some_and(|&label| self.filters[filter].admits(label)),
            Steps::At(port, wanted) => {
                offer == wanted
                    && self.outline.0[subsystem].links[link].target == Target::Port(port)
            }
            Steps::Idle => false,
        }
    }

    /// The steps that each operand of a pair takes in an event.
    pub(super) fn steps_in(&self, pair: usize, Event { link, offer }: Event) -> [Steps; 2] {
        let ports = self.outline.0[pair].links[link].ports;
        ports.map(|port| port.map_or(Steps::Idle, |port| Steps::At(port, offer)))
    }

    /// Each way in which the operands of a pair take one of some steps, with the pair's own event for it.
    pub(super) fn ways(&self, pair: usize, steps: Steps) -> Vec<(Option<Event>, [Steps; 2])> {
        let (mut ways, mut events) = (Vec::new(), Vec::new());
        match steps {
            Steps::Closed(filter) => {
                ways.push((None, [steps, Steps::Idle]));
                ways.push((None, [Steps::Idle, steps]));
                events = self.events(pair, filter);
            }
            Steps::At(port, offer) => {
                for (link, own) in self.outline.0[pair].links.iter().enumerate() {
                    if own.target == Target::Port(port) {
                        events.push(Event { link, offer });
                    }
                }
            }
            Steps::Idle => ways.push((None, [Steps::Idle; 2])),
        }
        for event in events {
            ways.push((Some(event), self.steps_in(pair, event)));
        }
        ways
    }

    pub(super) fn step(
        &mut self,
        image: Image,
        subsystem: usize,
        steps: Steps,
        set: SetId,
    ) -> Result<SetId> {
        if set == EMPTY || (steps == Steps::Idle && image != Image::Transitions) {
            return Ok(set);
        }
        self.sets.spend(1)?;
        let key = (image, subsystem, steps, set);
        if let Some(&known) = self.results.steps.get(&key) {
            return Ok(known);
        }
        let result = match self.outline.0[subsystem].body {
            Body::Process(_) => self.step_of_process(image, subsystem, steps, set)?,
            Body::Pair(operands) => deep(|| {
                let (own, mut edges) = (self.sets.edges(set), Vec::new());
                for (_, way) in self.ways(subsystem, steps) {
                    edges.extend(self.step_together(image, operands, way, &own)?);
                }
                self.sets.of_edges(edges)
            })?,
        };
        self.results.steps.insert(key, result);
        Ok(result)
    }

    /// The edges that result if each operand of a pair takes one of its steps.
    pub(super) fn step_together(
        &mut self,
        image: Image,
        operands: [usize; 2],
        steps: [Steps; 2],
        from: &[Edge],
    ) -> Result<Vec<Edge>> {
        let mut edges = Vec::new();
        for &[left, right] in from {
            let left = self.step(image, operands[0], steps[0], left)?;
            if left == EMPTY {
                continue;
            }
            let right = self.step(image, operands[1], steps[1], right)?;
            if right != EMPTY {
                edges.push([left, right]);
            }
        }
        Ok(edges)
    }

    fn step_of_process(
        &mut self,
        image: Image,
        subsystem: usize,
        steps: Steps,
        set: SetId,
    ) -> Result<SetId> {
        let mut ends = Vec::new();
        let mut work = 0;
        for &state in self.sets.states(set) {
            if steps == Steps::Idle {
                ends.push((state, state));
            }
            let moves = self.moves(subsystem, state, image);
            work += moves.len();
            for &step in moves {
                if self.is_among(subsystem, step, steps) {
                    ends.push((state, step.to));
                }
            }
        }
        self.sets.spend(work)?;
        let result = ends.into_iter().map(|(here, there)| match image {
            Image::Successors | Image::Predecessors => there,
            Image::Sources => here,
            Image::Transitions => self.ends.insert_full((here, there)).0 as u32,
        });
        self.sets.of_states(result.collect())
    }

    /// The moves of a process that an image follows from a state.
    pub(super) fn moves(&self, subsystem: usize, state: u32, image: Image) -> &[Move] {
        let local = &self.process(subsystem).locals[state as usize];
        if image == Image::Predecessors {
            &local.predecessors
        } else {
            &local.successors
        }
    }

    /// An image of some states of the whole system, by the events that a filter admits.
    pub(super) fn step_whole(&mut self, image: Image, filter: Filter, set: SetId) -> Result<SetId> {
        let steps = Steps::Closed(self.filter(filter));
        self.step(image, self.whole(), steps, set)
    }
}
