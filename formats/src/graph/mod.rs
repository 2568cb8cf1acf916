//! Labelled transition systems held in memory, as offset arrays.

mod builder;

use std::ops::Range;
use std::sync::Arc;

use index_vec::IndexSlice;
use rayon::prelude::*;

use crate::{Diagnostic, Label, Labels, Result};

pub use builder::GraphBuilder;

/// A thread fills in the edges of so many states at a time.
const PIECE: usize = 4096;
const PIECES_PER_THREAD: usize = 8;
/// More edges than this are worth sharing between two threads.
const WORTH_SHARING: usize = 1 << 16;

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
    /// Where the edges of each state start, and where the last end.
    offsets: Vec<u32>,
    edges: Vec<Edge>,
    labels: Arc<Labels>,
}

/// The edges of some consecutive states, in the order of a graph.
#[derive(Clone, Default)]
struct Piece {
    edges: Vec<Edge>,
    /// Where those of each state end.
    ends: Vec<usize>,
}

impl Piece {
    fn refill(&mut self, states: Range<usize>, fill: &impl Fn(State, &mut Vec<Edge>)) {
        self.edges.clear();
        self.ends.clear();
        let mut own = Vec::new();
        for state in states {
            fill(State::new(state), &mut own);
            own.sort_unstable_by_key(Edge::key);
            own.dedup();
            self.edges.append(&mut own);
            self.ends.push(self.edges.len());
        }
    }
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
        let mut offsets = Vec::with_capacity(states + 1);
        let mut edges = Vec::with_capacity(expected);
        offsets.push(0);
        let most_pieces = PIECES_PER_THREAD * rayon::current_num_threads();
        let mut pieces = vec![Piece::default(); states.div_ceil(PIECE).clamp(1, most_pieces)];
        for first in (0..states).step_by(PIECE * pieces.len()) {
            pieces
                .par_iter_mut()
                .enumerate()
                .for_each(|(index, piece)| {
                    let start = first + index * PIECE;
                    piece.refill(start..states.min(start + PIECE), &fill);
                });
            for piece in &pieces {
                offsets.extend(piece.ends.iter().map(|end| (edges.len() + end) as u32));
                edges.extend_from_slice(&piece.edges);
            }
            if edges.len() > u32::MAX as usize {
                return Err(too_many_transitions());
            }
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

    /// The edges of each state are sorted, so equal ones are neighbours.
    fn remove_repeats(&mut self) {
        let mut kept = 0;
        let mut start = 0;
        for offset in &mut self.offsets[1..] {
            let end = *offset as usize;
            for index in start..end {
                if index == start || self.edges[kept - 1] != self.edges[index] {
                    self.edges[kept] = self.edges[index];
                    kept += 1;
                }
            }
            *offset = kept as u32;
            start = end;
        }
        self.edges.truncate(kept);
    }
}

/// Relabels and sorts the edges of each state, and tells whether any is repeated.
fn normalise(offsets: &[u32], edges: &mut [Edge], image: &[Label]) -> bool {
    let base = offsets[0];
    debug_assert_eq!((offsets[offsets.len() - 1] - base) as usize, edges.len());
    if edges.len() > WORTH_SHARING && offsets.len() > 2 {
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
