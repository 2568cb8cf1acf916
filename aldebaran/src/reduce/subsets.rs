//! The subset construction.
//!
//! For acceptance, a subset also gets an internal step to one state for each least set of actions
//! that a member offers. That state has just those transitions of the subset.

use alesia_formats::{Diagnostic, Edge, Graph, GraphBuilder, Label, Limits, Result, State};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::rooted::Rooted;
use super::saturate::{Closer, gather};
use crate::Relation;
use crate::sides::{Side, Sides};

/// Without `-max-states`, a construction that explodes stops this far beyond the size of its input.
const MOST_NEW_SUBSETS: usize = 1 << 22;

struct Subsets<'a> {
    graph: &'a Graph,
    /// `None` if internal steps count as any others.
    closer: Option<Closer>,
    sets: IndexSet<Box<[State]>, FxBuildHasher>,
    scratch: Vec<State>,
}

impl<'a> Subsets<'a> {
    fn new(graph: &'a Graph, weak: bool) -> Self {
        let closer = if weak { Some(Closer::new(graph)) } else { None };
        Self {
            graph,
            closer,
            sets: IndexSet::default(),
            scratch: Vec::new(),
        }
    }

    /// One step for each label of some sorted edges, to the set of their targets.
    fn moves(&mut self, edges: &[Edge]) -> Vec<Edge> {
        let mut moves = Vec::new();
        for same in edges.chunk_by(|left, right| left.label == right.label) {
            let target = self.number(same.iter().map(|edge| edge.target));
            moves.push(Edge {
                label: same[0].label,
                target,
            });
        }
        moves
    }

    /// The state that stands for some distinct states, and for all that their internal steps lead to.
    fn number(&mut self, states: impl IntoIterator<Item = State>) -> State {
        if let Some(closer) = &mut self.closer {
            closer.close(self.graph, states, &mut self.scratch);
        } else {
            self.scratch.clear();
            self.scratch.extend(states);
        }
        self.scratch.sort_unstable();
        let set = &self.scratch[..];
        match self.sets.get_index_of(set) {
            Some(number) => State::new(number),
            None => State::new(self.sets.insert_full(set.into()).0),
        }
    }
}

pub(super) fn determinise(
    input: Rooted,
    relation: Relation,
    mut limits: Limits,
) -> Result<Rooted<'static>> {
    let graph = &*input.graph;
    let mut subsets = Subsets::new(graph, relation.is_weak());
    let roots: Vec<State> = input
        .roots
        .iter()
        .map(|&root| subsets.number([root]))
        .collect();
    if limits.states.is_none() {
        limits.states = Some(graph.state_count() + MOST_NEW_SUBSETS);
    }
    let mut builder = GraphBuilder::default();
    let mut sides = Sides::within(graph, limits);
    let mut source = State::new(0);
    let mut edges = Vec::new();
    // Each subset that may refuse some of its moves, and those that it then still offers.
    let mut refusals: Vec<(State, Vec<Edge>)> = Vec::new();
    while let Some(members) = subsets.sets.get_index(source.index()) {
        gather(graph, members, !relation.is_weak(), &mut edges);
        let least = if relation == Relation::Acceptance {
            sides.least_offers(Side::First, members)?
        } else {
            Vec::new()
        };
        let moves = subsets.moves(&edges);
        for edge in &moves {
            builder.add(source, edge.label, edge.target);
        }
        for offers in least {
            let labels = sides.offer_set(offers);
            if labels.len() < moves.len() {
                let offered = labels
                    .iter()
                    .flat_map(|&label| Edge::with_label(&moves, label));
                refusals.push((source, offered.copied().collect()));
            }
        }
        source += 1;
        limits.check(subsets.sets.len(), 0).map_err(exploded)?;
    }
    for (subset, moves) in refusals {
        builder.add(subset, Label::INTERNAL, source);
        for edge in moves {
            builder.add(source, edge.label, edge.target);
        }
        source += 1;
    }
    let deterministic = builder.finish(roots[0], source.index(), graph.labels())?;
    Ok(Rooted::owned(deterministic, roots))
}

fn exploded(limit: Diagnostic) -> Diagnostic {
    limit.hint("a deterministic graph can be exponentially larger; comparing two graphs needs none")
}
