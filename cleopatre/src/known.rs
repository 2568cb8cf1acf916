//! The part of a graph that has been generated.

use alesia_formats::{Edge, Graph, State};
use fixedbitset::FixedBitSet;

use crate::truth::Point;

/// A graph, of which perhaps only the first states have their transitions yet. The others, and the
/// steps into them, are left out. That can hide the violation of a safety property, but not make one up.
#[derive(Clone, Copy)]
pub(crate) struct Known<'a> {
    pub graph: &'a Graph,
    pub horizon: usize,
    /// For each test on states, those that pass it.
    pub atoms: &'a [FixedBitSet],
}

impl<'a> Known<'a> {
    #[inline]
    pub(crate) fn edges(self, state: State) -> impl Iterator<Item = Edge> + 'a {
        self.graph
            .edges(state)
            .iter()
            .copied()
            .filter(move |edge| edge.target.index() < self.horizon)
    }

    pub(crate) fn is_complete(self) -> bool {
        self.horizon == self.graph.state_count()
    }

    /// In a graph that is numbered breadth first this is one pass in order, with no stack.
    pub(crate) fn reachable(self) -> FixedBitSet {
        let mut reached = FixedBitSet::with_capacity(self.graph.state_count());
        reached.insert(self.graph.initial().index());
        let mut pending = Vec::new();
        for next in self.graph.states() {
            if reached.contains(next.index()) {
                pending.push(next);
            }
            while let Some(state) = pending.pop() {
                for edge in self.edges(state) {
                    // A state that the pass has left behind is expanded at once.
                    let was_reached = reached.put(edge.target.index());
                    if !was_reached && edge.target < next {
                        pending.push(edge.target);
                    }
                }
            }
        }
        reached
    }

    pub(crate) fn start(self) -> Point {
        Point {
            state: self.graph.initial(),
            last: None,
        }
    }
}
