//! Saturation: makes a transition of each weak step, so that a weak relation becomes a strong one.

use alesia_formats::{Edge, Graph, GraphBuilder, Label, Limits, Result, State};

use super::rooted::{Derived, Numbering};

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
        set.clear();
        for state in states {
            self.add(state, set);
        }
        let mut done = 0;
        while let Some(&state) = set.get(done) {
            for target in graph.internal_targets(state) {
                self.add(target, set);
            }
            done += 1;
        }
    }

    #[inline]
    fn add(&mut self, state: State, set: &mut Vec<State>) {
        let stamp = &mut self.stamps[state.index()];
        if *stamp != self.stamp {
            *stamp = self.stamp;
            set.push(state);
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

/// About how many transitions all states reach by internal steps, going by a few of them.
pub(super) fn estimated_weak_steps(graph: &Graph) -> usize {
    const SAMPLES: usize = 8;
    let gap = graph.state_count().div_ceil(SAMPLES);
    let mut closer = Closer::new(graph);
    let mut set = Vec::new();
    let mut steps = 0;
    for state in graph.states().step_by(gap) {
        closer.close(graph, [state], &mut set);
        for &member in &set {
            steps += graph.edges(member).len();
        }
    }
    steps.saturating_mul(gap)
}

/// Only what the roots reach by such steps is built. Distinct roots are numbered first, in order.
pub(super) fn saturate(
    graph: &Graph,
    roots: &[State],
    saturation: Saturation,
    limits: Limits,
) -> Result<Derived> {
    let mut numbering = Numbering::new(graph.state_count());
    let mut closer = Closer::new(graph);
    for root in roots {
        numbering.meet(root.raw());
    }
    let mut builder = GraphBuilder::default();
    let mut set = Vec::new();
    let mut edges = Vec::new();
    let mut source = State::new(0);
    while let Some(&state) = numbering.met.get(source.index()) {
        closer.close(graph, [State::from_raw(state)], &mut set);
        gather(graph, &set, false, &mut edges);
        let mut add =
            |label, target: State| builder.add(source, label, numbering.meet(target.raw()));
        if saturation != Saturation::Visible {
            for &target in &set {
                add(Label::INTERNAL, target);
            }
        }
        if saturation == Saturation::Observational {
            for same in edges.chunk_by(|left, right| left.label == right.label) {
                closer.close(graph, same.iter().map(|edge| edge.target), &mut set);
                for &target in &set {
                    add(same[0].label, target);
                }
            }
        } else {
            for edge in &edges {
                add(edge.label, edge.target);
            }
        }
        source += 1;
        if let Err(limit) = limits.check(0, 0) {
            let made = builder.transition_count();
            return Err(limit.hint(format!("saturation had made {made} transitions")));
        }
    }
    let graph = builder.finish(State::new(0), source.index(), graph.labels())?;
    Ok(Derived { graph, numbering })
}
