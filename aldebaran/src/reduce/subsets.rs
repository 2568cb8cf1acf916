//! The subset construction.
//!
//! For acceptance, a subset also gets an internal step to one state for each least set of actions
//! that a member offers. That state has just those transitions of the subset.

use std::borrow::Cow;

use alesia_formats::{Diagnostic, Edge, Graph, GraphBuilder, Label, Limits, Result, State};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Rooted;
use super::saturate::{Closer, gather};
use crate::Relation;
use crate::compare::{Side, Sides};

/// Without `-max-states`, a construction that explodes stops this far beyond the size of its input.
const MOST_NEW_SUBSETS: usize = 1 << 22;

struct Subsets<'a> {
    graph: &'a Graph,
    /// `None` if internal steps count as any others.
    closer: Option<Closer>,
    sets: IndexSet<Box<[State]>, FxBuildHasher>,
    scratch: Vec<State>,
}

impl Subsets<'_> {
    fn number(&mut self, states: impl IntoIterator<Item = State>) -> State {
        match &mut self.closer {
            Some(closer) => closer.close(self.graph, states, &mut self.scratch),
            None => drop(self.scratch.splice(.., states)),
        }
        self.scratch.sort_unstable();
        State::new(
            self.sets
                .get_index_of(&self.scratch[..])
                .unwrap_or_else(|| self.sets.insert_full(self.scratch[..].into()).0),
        )
    }
}

pub(super) fn determinise(
    input: Rooted,
    relation: Relation,
    limits: Limits,
) -> Result<Rooted<'static>> {
    let graph = &*input.graph;
    let mut subsets = Subsets {
        graph,
        closer: relation.is_weak().then(|| Closer::new(graph)),
        sets: IndexSet::default(),
        scratch: Vec::new(),
    };
    let roots: Vec<State> = input
        .roots
        .iter()
        .map(|&root| subsets.number([root]))
        .collect();
    let limits = Limits {
        states: limits
            .states
            .or(Some(graph.state_count() + MOST_NEW_SUBSETS)),
        ..limits
    };
    let exploded = |limit: Diagnostic| {
        limit.hint(
            "a deterministic graph can be exponentially larger; comparing two graphs needs none",
        )
    };
    let mut builder = GraphBuilder::default();
    let mut sides = Sides::within(graph, limits);
    let mut source = State::new(0);
    let mut edges = Vec::new();
    let mut refusing = Vec::new();
    while let Some(members) = subsets.sets.get_index(source.index()) {
        gather(graph, members, !relation.is_weak(), &mut edges);
        let least = if relation == Relation::Acceptance {
            sides.least_offers(Side::First, members)?
        } else {
            Vec::new()
        };
        let by_label = edges.chunk_by(|left, right| left.label == right.label);
        let moves: Vec<Edge> = by_label
            .map(|same| Edge {
                label: same[0].label,
                target: subsets.number(same.iter().map(|edge| edge.target)),
            })
            .collect();
        for edge in moves.iter() {
            builder.add(source, edge.label, edge.target);
        }
        for offers in least
            .into_iter()
            .map(|offers| sides.offer_set(offers))
            .filter(|offers| offers.len() < moves.len())
        {
            refusing.push((
                source,
                offers
                    .iter()
                    .flat_map(|&label| Edge::with_label(&moves, label))
                    .copied()
                    .collect::<Vec<_>>(),
            ));
        }
        source += 1;
        limits.check(subsets.sets.len(), 0).map_err(exploded)?;
    }
    for (subset, moves) in refusing {
        builder.add(subset, Label::INTERNAL, source);
        for edge in moves {
            builder.add(source, edge.label, edge.target);
        }
        source += 1;
    }
    Ok(Rooted {
        graph: Cow::Owned(builder.finish(roots[0], source.index(), graph.labels())?),
        roots,
    })
}
