//! Saturation: makes a transition of each weak step, so that a weak relation becomes a strong one.

use std::borrow::Cow;

use alesia_formats::{Edge, Graph, GraphBuilder, Label, Limits, Result, State};

use super::{Numbering, Rooted};

/// The steps that become transitions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Saturation {
    /// `i* a`
    Visible,
    /// `i* a` and `i*`
    Delay,
    /// `i* a i*` and `i*`
    Observational,
}

/// Closes sets of states under internal steps.
pub(super) struct Closer {
    /// The last set that each state was in.
    stamps: Vec<u64>,
    stamp: u64,
}

impl Closer {
    pub(super) fn new(graph: &Graph) -> Self {
        Self {
            stamps: vec![0; graph.state_count()],
            stamp: 0,
        }
    }

    /// Replaces `set` by all that some states reach, each once.
    pub(super) fn close(
        &mut self,
        graph: &Graph,
        states: impl IntoIterator<Item = State>,
        set: &mut Vec<State>,
    ) {
        self.stamp += 1;
        let mut is_new = |state: &State| {
            std::mem::replace(&mut self.stamps[state.index()], self.stamp) != self.stamp
        };
        set.clear();
        set.extend(states.into_iter().filter(&mut is_new));
        let mut done = 0;
        while let Some(&state) = set.get(done) {
            set.extend(graph.internal_targets(state).filter(&mut is_new));
            done += 1;
        }
    }
}

/// Replaces `edges` by the transitions of some states, sorted and distinct.
pub(super) fn gather(graph: &Graph, states: &[State], with_internal: bool, edges: &mut Vec<Edge>) {
    edges.clear();
    edges.extend(
        states
            .iter()
            .flat_map(|&state| graph.edges(state))
            .filter(|edge| with_internal || edge.label != Label::INTERNAL),
    );
    edges.sort_unstable();
    edges.dedup();
}

/// Only what the roots reach by such steps is built. Distinct roots are numbered first, in order.
pub(super) fn saturate(
    input: Rooted,
    saturation: Saturation,
    limits: Limits,
) -> Result<Rooted<'static>> {
    let graph = &*input.graph;
    let mut numbering = Numbering::new(graph.state_count());
    let mut closer = Closer::new(graph);
    let roots: Vec<State> = input
        .roots
        .iter()
        .map(|root| numbering.meet(root.raw()))
        .collect();
    let mut builder = GraphBuilder::default();
    let mut set = Vec::new();
    let mut edges = Vec::new();
    let mut source = State::new(0);
    while let Some(&state) = numbering.met.get(source.index()) {
        closer.close(graph, [State::from_raw(state)], &mut set);
        gather(graph, &set, false, &mut edges);
        let mut add =
            |label, target: State| builder.add(source, label, numbering.meet(target.raw()));
        set.iter()
            .filter(|_| saturation != Saturation::Visible)
            .for_each(|&target| add(Label::INTERNAL, target));
        if saturation == Saturation::Observational {
            for same in edges.chunk_by(|left, right| left.label == right.label) {
                closer.close(graph, same.iter().map(|edge| edge.target), &mut set);
                for &target in set.iter() {
                    add(same[0].label, target);
                }
            }
        } else {
            for edge in edges.iter() {
                add(edge.label, edge.target);
            }
        }
        source += 1;
        limits.check(0, 0).map_err(|limit| {
            limit.hint(format!(
                "saturation had made {} transitions",
                builder.transition_count()
            ))
        })?;
    }
    Ok(Rooted {
        graph: Cow::Owned(builder.finish(roots[0], source.index(), graph.labels())?),
        roots,
    })
}
