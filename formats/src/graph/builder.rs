//! Makes a graph from its transitions, in any order.

use index_vec::IndexSlice;
use rayon::prelude::*;

use super::{Edge, Graph, State, too_many_transitions};
use crate::{Label, Labels, Result};

/// While sources come in order, one may lie so far beyond twice the number of edges.
const LONGEST_JUMP: usize = 1 << 20;

/// Collects transitions in any order. It is fastest, and smallest, when sources never decrease.
#[derive(Clone, Debug, Default)]
pub struct GraphBuilder {
    edges: Vec<Edge>,
    /// The first edge of each state so far, while sources come in order. After that it is empty.
    offsets: Vec<u32>,
    /// The source of each edge, once they do not. Until then it is empty.
    sources: Vec<State>,
}

impl GraphBuilder {
    /// Adds a transition.
    #[inline]
    pub fn add(&mut self, source: State, label: Label, target: State) {
        let is_last_source = source.index() + 1 == self.offsets.len();
        if !is_last_source {
            self.change_source(source);
        }
        self.edges.push(Edge { label, target });
    }

    #[inline]
    fn change_source(&mut self, source: State) {
        if self.sources.is_empty() {
            // A far jump must not allocate: the number may be a slip that the caller will refuse.
            let ahead = self.offsets.len()..2 * self.edges.len() + LONGEST_JUMP;
            if ahead.contains(&source.index()) {
                self.offsets
                    .resize(source.index() + 1, self.edges.len() as u32);
                return;
            }
            self.list_sources();
        }
        debug_assert!(self.offsets.is_empty() && self.sources.len() == self.edges.len());
        self.sources.push(source);
    }

    /// Gives up the offsets, for the source of each edge so far.
    fn list_sources(&mut self) {
        let mut offsets = std::mem::take(&mut self.offsets);
        offsets.push(self.edges.len() as u32);
        for (state, &end) in offsets[1..].iter().enumerate() {
            self.sources.resize(end as usize, State::new(state));
        }
    }

    /// How many transitions were added, repeats included.
    pub fn transition_count(&self) -> usize {
        self.edges.len()
    }

    /// The graph with `states` states, which must be more than any state that was named.
    pub fn finish(self, initial: State, states: usize, labels: &Labels) -> Result<Graph> {
        let identity: Vec<Label> = labels.iter().map(|(label, _)| label).collect();
        self.finish_with(initial, states, labels, IndexSlice::new(&identity))
    }

    /// As [`Self::finish`], with each label replaced by its image among `labels`.
    pub(crate) fn finish_with(
        mut self,
        initial: State,
        states: usize,
        labels: &Labels,
        image: &IndexSlice<Label, [Label]>,
    ) -> Result<Graph> {
        let total = u32::try_from(self.edges.len()).map_err(|_| too_many_transitions())?;
        if self.sources.is_empty() {
            self.offsets.resize(states + 1, total);
        } else {
            self.sort_by_source(states);
        }
        self.edges.shrink_to_fit();
        let graph = Graph {
            initial,
            offsets: self.offsets,
            edges: self.edges,
            labels: Default::default(),
        };
        Ok(graph.relabelled(labels, image))
    }

    fn sort_by_source(&mut self, states: usize) {
        let sources = std::mem::take(&mut self.sources);
        let order = self.count_sources(sources, states);
        self.edges = order
            .par_iter()
            .map(|&at| self.edges[at as usize])
            .collect();
    }

    /// A counting sort. Sets the offsets, and gives the edge that belongs at each position. The
    /// sources are freed before the edges are copied.
    fn count_sources(&mut self, sources: Vec<State>, states: usize) -> Vec<u32> {
        self.offsets = vec![0; states + 1];
        for source in &sources {
            self.offsets[source.index()] += 1;
        }
        for state in 0..states {
            self.offsets[state + 1] += self.offsets[state];
        }
        // Each offset is now the end of its state's edges, and is counted down to their start.
        let mut order = vec![0; sources.len()];
        for (edge, source) in sources.iter().enumerate().rev() {
            let offset = &mut self.offsets[source.index()];
            *offset -= 1;
            order[*offset as usize] = edge as u32;
        }
        order
    }
}
