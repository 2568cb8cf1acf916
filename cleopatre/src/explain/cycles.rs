//! Tells which states lie on a cycle of certain transitions.
//!
//! A lasso mostly closes near the start, so each question first gets a search of its own. Once those
//! have used up their allowance, the components of the whole graph answer all that is left.

use alesia_engines::Components;
use alesia_formats::{Edge, Graph, State};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::truth::Truth;

/// The searches may look at one in so many of the graph's transitions, and at a few more.
const ALLOWED_SHARE: usize = 32;
const LEAST_ALLOWANCE: usize = 8;

pub(super) struct Cycles {
    /// Holds after the transitions that count.
    going: Truth,
    /// How many more transitions the searches may look at.
    allowance: usize,
    answers: FxHashMap<State, bool>,
    all: Option<FixedBitSet>,
}

impl Cycles {
    pub(super) fn new(graph: &Graph, going: Truth) -> Self {
        Self {
            going,
            allowance: graph.transition_count() / ALLOWED_SHARE + LEAST_ALLOWANCE,
            answers: FxHashMap::default(),
            all: None,
        }
    }

    pub(super) fn pass_through(&mut self, graph: &Graph, state: State) -> bool {
        if let Some(all) = &self.all {
            return all.contains(state.index());
        }
        if let Some(&answer) = self.answers.get(&state) {
            return answer;
        }
        if let Some(answer) = self.search(graph, state) {
            self.answers.insert(state, answer);
            return answer;
        }
        let all = self.all.insert(self.cyclic_states(graph));
        all.contains(state.index())
    }

    /// Whether there is a way back to a state, unless the allowance runs out first.
    fn search(&mut self, graph: &Graph, start: State) -> Option<bool> {
        let mut reached = IndexSet::<State, FxBuildHasher>::from_iter([start]);
        let mut next = 0;
        while let Some(&state) = reached.get_index(next) {
            let edges = graph.edges(state);
            self.allowance = self.allowance.checked_sub(edges.len())?;
            for edge in edges.iter().filter(|&&edge| self.going.holds(edge.into())) {
                if edge.target == start {
                    return Some(true);
                }
                reached.insert(edge.target);
            }
            next += 1;
        }
        Some(false)
    }

    fn cyclic_states(&self, graph: &Graph) -> FixedBitSet {
        let counts = |edge: Edge| self.going.holds(edge.into());
        let has_loop = |state| {
            let mut edges = graph.edges(state).iter();
            edges.any(|&edge| edge.target == state && counts(edge))
        };
        let mut cyclic = FixedBitSet::with_capacity(graph.state_count());
        Components::of(graph, counts, |members| {
            if members.len() > 1 || has_loop(members[0]) {
                cyclic.extend(members.iter().map(|member| member.index()));
            }
        });
        cyclic
    }
}
