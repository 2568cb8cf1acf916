use alesia_formats::{Graph, GraphBuilder, Labels, State};

use super::{branching_classes, paige_tarjan, signatures};

fn graph(states: usize, edges: impl IntoIterator<Item = (usize, &'static str, usize)>) -> Graph {
    let mut builder = GraphBuilder::default();
    let mut labels = Labels::default();
    for (source, text, target) in edges {
        let label = if text == "i" {
            alesia_formats::Label::INTERNAL
        } else {
            labels.intern(text)
        };
        builder.add(State::new(source), label, State::new(target));
    }
    builder.finish(State::new(0), states, &labels).unwrap()
}

/// Internal steps lead down, as branching refinement needs.
fn hard_families(n: usize) -> Vec<(&'static str, Graph)> {
    let chain = move || (1..n).map(|k| (k, "a", k - 1));
    vec![
        ("chain", graph(n, chain())),
        ("ring", graph(n, chain().chain([(0, "b", n - 1)]))),
        (
            "two hubs over a chain",
            graph(
                n + 2,
                chain().chain((0..n).flat_map(|k| [(n, "b", k), (n + 1, "b", k)])),
            ),
        ),
        (
            "internal chain over a chain",
            graph(
                2 * n,
                chain().chain((1..n).flat_map(|k| [(n + k, "i", n + k - 1), (n + k, "b", k)])),
            ),
        ),
        (
            "internal chain with exits",
            graph(
                n,
                (2..n).flat_map(|k| [(k, "i", k - 1), (k, ["a", "b"][k % 2], 0)]),
            ),
        ),
        ("comb", graph(n, chain().chain((1..n).map(|k| (k, "a", 0))))),
    ]
}

#[test]
fn work_stays_within_m_log_n() {
    for (name, graph) in hard_families(1 << 13) {
        let bound = 2 * graph.transition_count() * 14;
        let strong = paige_tarjan::refine(&graph, vec![0; graph.state_count()]).work;
        let branching = branching_classes(&graph).work;
        assert!(
            strong <= bound && branching <= bound,
            "{name}: {strong} and {branching} against {bound}"
        );
    }
}

#[test]
fn paige_tarjan_alone_finds_the_classes_of_the_definition() {
    for seed in 0..2000 {
        let mut random = fastrand::Rng::with_seed(seed);
        let n = random.usize(1..14);
        let edges: Vec<_> = (0..random.usize(..3 * n))
            .map(|_| {
                (
                    random.usize(..n),
                    ["a", "a", "b"][random.usize(..3)],
                    random.usize(..n),
                )
            })
            .collect();
        let mut related = vec![vec![true; n]; n];
        let follows = |related: &[Vec<bool>], p, q| {
            let steps = |state| edges.iter().filter(move |&&(source, _, _)| source == state);
            steps(p).all(|&(_, label, target)| {
                steps(q).any(|&(_, same, answer)| same == label && related[target][answer])
            })
        };
        for _ in 0..n {
            related = (0..n)
                .map(|p| {
                    (0..n)
                        .map(|q| follows(&related, p, q) && follows(&related, q, p))
                        .collect()
                })
                .collect();
        }
        let classes = paige_tarjan::refine(&graph(n, edges.clone()), vec![0; n]).classes;
        let found: Vec<Vec<bool>> = classes
            .iter()
            .map(|p| classes.iter().map(|q| p == q).collect())
            .collect();
        assert_eq!(found, related, "seed {seed}");
    }
}

#[test]
fn classes_that_a_collision_left_together_are_noticed() {
    // Before the first round, all states are in one class.
    assert!(!signatures::Rounds::new(&graph(2, [(0, "a", 1), (1, "b", 0)])).is_stable());
    assert!(signatures::Rounds::new(&graph(2, [(0, "a", 1), (1, "a", 0)])).is_stable());
}
