//! The operators `loop` and `trace` on an explicit graph.

use alesia_engines::Components;
use alesia_engines::Direction::{Backwards, Forwards};
use alesia_formats::{Result, State};
use fixedbitset::FixedBitSet;

use super::Explicit;
use crate::sets::Kind;

const UNREACHED: usize = usize::MAX;

impl Explicit {
    /// See [`Sets::loops`](crate::sets::Sets::loops).
    pub(super) fn find_loops(
        &self,
        needed: &FixedBitSet,
        within: &FixedBitSet,
    ) -> Result<FixedBitSet> {
        let graph = &self.whole.graph;
        let mut found = self.set(Kind::Transitions, []);
        let mut finished = self.set(Kind::States, []);
        let mut components = Components::default();
        // The cursor counts the transitions of a state that have been passed.
        let next = |_: &mut (), state: State, cursor: &mut u32| -> Result<Option<State>> {
            let own = graph.edge_numbers(state);
            let mut rest = own.start + *cursor as usize..own.end;
            let Some(number) = rest.find(|&number| within[number]) else {
                return Ok(None);
            };
            *cursor = (number + 1 - own.start) as u32;
            Ok(Some(self.whole.transitions[number].target))
        };
        for root in graph.states() {
            components.explore(root, &mut (), next, |(), members| {
                // Whatever a component reaches outside itself is finished before it.
                let is_inner =
                    |&each: &usize| within[each] && !finished[self.origin(each, Backwards)];
                let own = members
                    .iter()
                    .flat_map(|&member| graph.edge_numbers(member));
                let inner: Vec<usize> = own.filter(is_inner).collect();
                if inner.iter().any(|&each| needed[each]) {
                    found.extend(inner);
                }
                finished.extend(members.iter().map(|member| member.index()));
            })?;
        }
        Ok(found)
    }

    /// The transitions of [`Sets::trace`](crate::sets::Sets::trace), in order.
    pub(super) fn shortest_path(
        &self,
        from: &FixedBitSet,
        within: &FixedBitSet,
        to: &FixedBitSet,
    ) -> Vec<usize> {
        // A path is not empty, so a state of `from` has a distance only if one leads back to it.
        let mut distances = vec![UNREACHED; self.size(Kind::States)];
        let mut frontier: Vec<usize> = from.ones().collect();
        let mut length = 0;
        let mut state = loop {
            if frontier.is_empty() {
                return Vec::new();
            }
            length += 1;
            frontier = self.next_layer(&frontier, within, length, &mut distances);
            let ends = frontier.iter().copied().filter(|&state| to[state]);
            if let Some(end) = ends.min_by_key(|&state| self.tuple(Kind::States, state)) {
                break end;
            }
        };
        let mut path = Vec::new();
        for before in (0..length).rev() {
            let is_in_layer = |source: usize| match before {
                0 => from[source],
                _ => distances[source] == before,
            };
            let is_step = |&each: &usize| within[each] && is_in_layer(self.origin(each, Forwards));
            let steps = self.starting(state, Backwards).filter(is_step);
            let step = steps.min_by_key(|&each| self.tuple(Kind::Transitions, each));
            let step = step.expect("each state was reached from the layer before");
            state = self.origin(step, Forwards);
            path.push(step);
        }
        path.reverse();
        path
    }

    /// The successors of a layer that have no distance yet. They get this one.
    fn next_layer(
        &self,
        layer: &[usize],
        within: &FixedBitSet,
        distance: usize,
        distances: &mut [usize],
    ) -> Vec<usize> {
        let mut next = Vec::new();
        for &state in layer {
            for transition in self.starting(state, Forwards).filter(|&each| within[each]) {
                let target = self.origin(transition, Backwards);
                if distances[target] == UNREACHED {
                    distances[target] = distance;
                    next.push(target);
                }
            }
        }
        next
    }
}
