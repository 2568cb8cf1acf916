//! Labelled transition systems held in memory, as offset arrays.

use std::ops::Range;
use std::sync::Arc;

use index_vec::IndexSlice;
use rayon::prelude::*;

use crate::{Diagnostic, Label, Labels, Result};

index_vec::define_index_type! {
    /// The number of a state.
    pub struct State = u32;
}

/// A transition, seen from its source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    /// The action.
    pub label: Label,
    /// The state that it leads to.
    pub target: State,
}

impl Edge {
    /// Orders edges as their fields do, in one comparison.
    #[inline]
    fn key(&self) -> u64 {
        u64::from(self.label.raw()) << 32 | u64::from(self.target.raw())
    }

    /// Those of some sorted edges that have a label.
    #[inline]
    pub fn with_label(edges: &[Edge], label: Label) -> &[Edge] {
        let rest = &edges[edges.partition_point(|edge| edge.label < label)..];
        &rest[..rest.partition_point(|edge| edge.label == label)]
    }
}

fn too_many_transitions() -> Diagnostic {
    Diagnostic::limit(format!(
        "a graph in memory holds at most {} transitions",
        u32::MAX
    ))
}

/// A graph. The edges of each state are distinct, and sorted by label and then by target, so the
/// internal ones come first. Labels are numbered in the order of their texts.
#[derive(Clone, Debug)]
pub struct Graph {
    initial: State,
    offsets: Vec<u32>,
    edges: Vec<Edge>,
    labels: Arc<Labels>,
}

impl Graph {
    /// A graph whose edges `fill` appends state by state, in any order and on all threads. The
    /// labels are those of another graph, and `expected` is a guess at the number of edges.
    pub fn from_fn(
        like: &Graph,
        initial: State,
        states: usize,
        expected: usize,
        fill: impl Fn(State, &mut Vec<Edge>) + Sync,
    ) -> Result<Graph> {
        const PIECE: usize = 4096;
        let mut offsets = Vec::with_capacity(states + 1);
        let mut edges = Vec::with_capacity(expected);
        offsets.push(0);
        let mut pieces = vec![
            (Vec::new(), Vec::new());
            states
                .div_ceil(PIECE)
                .clamp(1, 8 * rayon::current_num_threads())
        ];
        for first in (0..states).step_by(PIECE * pieces.len()) {
            pieces
                .par_iter_mut()
                .enumerate()
                .for_each(|(piece, (ends, own))| {
                    let (start, mut fresh) = (first + piece * PIECE, Vec::new());
                    ends.clear();
                    own.clear();
                    for state in start..states.min(start + PIECE) {
                        fill(State::new(state), &mut fresh);
                        fresh.sort_unstable_by_key(Edge::key);
                        fresh.dedup();
                        own.append(&mut fresh);
                        ends.push(own.len());
                    }
                });
            for (ends, own) in &pieces {
                offsets.extend(ends.iter().map(|end| (edges.len() + end) as u32));
                edges.extend_from_slice(own);
            }
            u32::try_from(edges.len()).map_err(|_| too_many_transitions())?;
        }
        edges.shrink_to_fit();
        Ok(Graph {
            initial,
            offsets,
            edges,
            labels: like.labels.clone(),
        })
    }

    /// The initial state.
    pub fn initial(&self) -> State {
        self.initial
    }

    /// How many states there are, reachable or not.
    pub fn state_count(&self) -> usize {
        self.offsets.len() - 1
    }

    /// How many transitions there are.
    pub fn transition_count(&self) -> usize {
        self.edges.len()
    }

    /// Every state, in order.
    pub fn states(&self) -> impl DoubleEndedIterator<Item = State> + ExactSizeIterator + use<> {
        (0..self.state_count() as u32).map(State::from_raw)
    }

    /// The transitions that leave a state.
    #[inline]
    pub fn edges(&self, state: State) -> &[Edge] {
        &self.edges[self.edge_numbers(state)]
    }

    /// The targets of the internal transitions that leave a state.
    #[inline]
    pub fn internal_targets(&self, state: State) -> impl Iterator<Item = State> {
        self.edges(state)
            .iter()
            .take_while(|edge| edge.label == Label::INTERNAL)
            .map(|edge| edge.target)
    }

    /// Where the transitions of a state stand among all those of the graph.
    #[inline]
    pub fn edge_numbers(&self, state: State) -> Range<usize> {
        self.offsets[state.index()] as usize..self.offsets[state.index() + 1] as usize
    }

    /// Every transition with its source.
    pub fn transitions(&self) -> impl Iterator<Item = (State, Edge)> {
        self.states()
            .flat_map(|state| self.edges(state).iter().map(move |&edge| (state, edge)))
    }

    /// The texts of the labels.
    pub fn labels(&self) -> &Labels {
        &self.labels
    }

    /// The same states with every label replaced by its image among `labels`.
    pub fn relabelled(mut self, labels: &Labels, image: &IndexSlice<Label, [Label]>) -> Graph {
        let (sorted, order) = labels.sorted();
        let image: Vec<Label> = image.iter().map(|&label| order[label]).collect();
        self.labels = Arc::new(sorted);
        if normalise(&self.offsets, &mut self.edges, &image) {
            self.remove_repeats();
        }
        self
    }

    fn remove_repeats(&mut self) {
        let (mut kept, mut start) = (0, 0);
        for offset in &mut self.offsets[1..] {
            let first = kept;
            for index in start..*offset as usize {
                if kept == first || self.edges[kept - 1] != self.edges[index] {
                    self.edges[kept] = self.edges[index];
                    kept += 1;
                }
            }
            start = std::mem::replace(offset, kept as u32) as usize;
        }
        self.edges.truncate(kept);
    }
}

/// Relabels and sorts the edges of each state, and tells whether any is repeated.
fn normalise(offsets: &[u32], edges: &mut [Edge], image: &[Label]) -> bool {
    let base = offsets[0];
    if edges.len() > 1 << 16 && offsets.len() > 2 {
        let middle = offsets.len() / 2;
        let (low, high) = edges.split_at_mut((offsets[middle] - base) as usize);
        let (left, right) = rayon::join(
            || normalise(&offsets[..=middle], low, image),
            || normalise(&offsets[middle..], high, image),
        );
        return left || right;
    }
    for edge in edges.iter_mut() {
        edge.label = image[edge.label.index()];
    }
    let mut repeated = false;
    for pair in offsets.windows(2) {
        let own = &mut edges[(pair[0] - base) as usize..(pair[1] - base) as usize];
        own.sort_unstable_by_key(Edge::key);
        repeated |= own.windows(2).any(|pair| pair[0] == pair[1]);
    }
    repeated
}

/// Collects transitions in any order. It is fastest, and smallest, when sources never decrease.
#[derive(Clone, Debug, Default)]
pub struct GraphBuilder {
    edges: Vec<Edge>,
    /// The first edge of each state so far, while sources come in order.
    offsets: Vec<u32>,
    /// The source of each edge, once they do not.
    sources: Vec<State>,
}

impl GraphBuilder {
    /// Adds a transition.
    #[inline]
    pub fn add(&mut self, source: State, label: Label, target: State) {
        if source.index() + 1 != self.offsets.len() {
            self.change_source(source);
        }
        self.edges.push(Edge { label, target });
    }

    #[inline]
    fn change_source(&mut self, source: State) {
        // A far jump must not allocate: the number may be a slip that the caller will refuse.
        let ahead = self.offsets.len()..2 * self.edges.len() + (1 << 20);
        if self.sources.is_empty() && ahead.contains(&source.index()) {
            self.offsets
                .resize(source.index() + 1, self.edges.len() as u32);
            return;
        }
        if self.sources.is_empty() {
            let mut offsets = std::mem::take(&mut self.offsets);
            offsets.push(self.edges.len() as u32);
            for (state, &end) in offsets[1..].iter().enumerate() {
                self.sources.resize(end as usize, State::new(state));
            }
        }
        self.sources.push(source);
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
            labels: Arc::default(),
        };
        Ok(graph.relabelled(labels, image))
    }

    fn sort_by_source(&mut self, states: usize) {
        let mut sources = std::mem::take(&mut self.sources);
        self.offsets = vec![0; states + 1];
        for source in &sources {
            self.offsets[source.index()] += 1;
        }
        for state in 0..states {
            self.offsets[state + 1] += self.offsets[state];
        }
        // Each source gives way to the edge that belongs at its position.
        let mut positions: Vec<u32> = vec![0; sources.len()];
        while let Some(source) = sources.pop() {
            self.offsets[source.index()] -= 1;
            positions[self.offsets[source.index()] as usize] = sources.len() as u32;
        }
        drop(sources);
        self.edges = positions
            .par_iter()
            .map(|&at| self.edges[at as usize])
            .collect();
    }
}
