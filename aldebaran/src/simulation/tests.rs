//! The preorder against its definition.

use alesia_formats::{GraphBuilder, Labels};
use fastrand::Rng;

use super::*;

/// Up to `most` states. Most steps lead to near and lower states, so there are levels and long likenesses.
fn random_graph(random: &mut Rng, most: usize) -> Graph {
    let states = random.usize(1..=most);
    let mut labels = Labels::default();
    let alphabet = ["a", "a", "a", "b", "b", "c"].map(|text| labels.intern(text));
    let letters = random.usize(3..=alphabet.len());
    let upward = [0, 10, 50][random.usize(..3)];
    let reach = random.usize(1..=states);
    let mut builder = GraphBuilder::default();
    for source in 0..states {
        for _ in 0..random.usize(..5) {
            let target = if random.usize(..100) < upward {
                (source + random.usize(..reach)) % states
            } else if source > 0 {
                source.saturating_sub(random.usize(1..=reach))
            } else {
                continue;
            };
            let label = alphabet[random.usize(..letters)];
            builder.add(State::new(source), label, State::new(target));
        }
    }
    builder.finish(State::new(0), states, &labels).unwrap()
}

/// For each state, whether each simulates it.
fn by_definition(graph: &Graph) -> Vec<Vec<bool>> {
    let mut below = vec![vec![true; graph.state_count()]; graph.state_count()];
    let mut has_changed = true;
    while has_changed {
        has_changed = false;
        for p in graph.states() {
            for q in graph.states() {
                let is_answered = |step: &Edge| {
                    graph.edges(q).iter().any(|answer| {
                        answer.label == step.label
                            && below[step.target.index()][answer.target.index()]
                    })
                };
                if below[p.index()][q.index()] && !graph.edges(p).iter().all(is_answered) {
                    below[p.index()][q.index()] = false;
                    has_changed = true;
                }
            }
        }
    }
    below
}

fn random_graphs() -> impl Iterator<Item = (u64, Graph)> {
    (0..600).map(|seed| {
        let most = if seed % 10 == 0 { 400 } else { 30 };
        (seed, random_graph(&mut Rng::with_seed(seed), most))
    })
}

#[test]
fn the_rows_of_each_level_are_those_of_the_definition() {
    for (seed, graph) in random_graphs() {
        let expected = by_definition(&graph);
        let mut preorder = Preorder::new(&graph, Limits::default(), seed % 3 == 0);
        let mut settled = 0;
        while let Some(level) = preorder.settle_next_level(&[]).unwrap() {
            for little in level {
                let row = graph.states().map(|big| preorder.simulates(big, little));
                assert_eq!(
                    row.collect::<Vec<_>>(),
                    expected[little.index()],
                    "seed {seed}"
                );
                settled += 1;
            }
        }
        assert_eq!(settled, graph.state_count());
    }
}

#[test]
fn little_brothers_are_those_of_the_definition() {
    let mut found = 0;
    for (seed, graph) in random_graphs() {
        let below = by_definition(&graph);
        let is_little = |(source, edge): (State, Edge)| {
            let brothers = Edge::with_label(graph.edges(source), edge.label).iter();
            brothers.map(|brother| brother.target.index()).any(|big| {
                let little = edge.target.index();
                below[little][big] && (!below[big][little] || big > little)
            })
        };
        let expected: Vec<bool> = graph.transitions().map(is_little).collect();
        found += expected.iter().filter(|&&is_little| is_little).count();
        let little = little_brothers(&graph, Limits::default()).unwrap();
        assert_eq!(little, expected, "seed {seed}");
    }
    assert!(found > 1000);
}
