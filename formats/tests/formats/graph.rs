//! Graphs in memory against plain sets of transitions.

use std::collections::BTreeSet;

use alesia_formats::{Edge, Graph, GraphBuilder, Label, Labels, State};
use fastrand::Rng;

fn transitions(graph: &Graph) -> Vec<(State, Edge)> {
    graph.transitions().collect()
}

#[test]
fn a_graph_is_the_sorted_set_of_its_transitions_however_it_is_made() {
    let mut labels = Labels::default();
    let choices = [Label::INTERNAL, labels.intern("a"), labels.intern("b")];
    for seed in crate::seeds(100) {
        let mut random = Rng::with_seed(seed);
        // The large ones are shared among threads.
        let states = if seed < 2 { 40_000 } else { random.usize(1..8) };
        let mut added = Vec::new();
        for _ in 0..2 * states {
            let source = State::new(random.usize(..states));
            let label = choices[random.usize(..choices.len())];
            let target = State::new(random.usize(..states));
            added.push((source, Edge { label, target }));
        }
        let set: BTreeSet<(State, Edge)> = added.iter().copied().collect();
        let expected: Vec<(State, Edge)> = set.into_iter().collect();

        // The sources come in order throughout, or only at first.
        let ordered = if seed % 2 == 0 { added.len() } else { states };
        added[..ordered].sort_by_key(|&(source, _)| source);
        let mut builder = GraphBuilder::default();
        for &(source, edge) in &added {
            builder.add(source, edge.label, edge.target);
        }
        let built = builder.finish(State::new(0), states, &labels).unwrap();
        assert_eq!(transitions(&built), expected, "seed {seed}");

        let twice = |state, edges: &mut Vec<Edge>| {
            edges.extend(built.edges(state).iter().rev());
            edges.extend(built.edges(state));
        };
        let filled = Graph::from_fn(&built, built.initial(), states, 0, twice).unwrap();
        assert_eq!(transitions(&filled), expected, "seed {seed}");
    }
}
