//! LTAC against plain iteration of its fixpoints, on random graphs and formulas.

use std::collections::BTreeSet;

use alesia_cleopatre::{Options, Outcome, Properties, Verdict, check_graph};
use alesia_formats::{Ending, Limits};
use fastrand::Rng;

use crate::formulas::Formula;
use crate::oracle::{Oracle, Point, Points};
use crate::small::Small;

fn outcome(graph: &Small, formula: &str) -> (Outcome, usize) {
    let properties = Properties::read(&[("formula", formula.as_bytes())]).unwrap();
    let built = graph.graph();
    let options = Options {
        witnesses: true,
        all_shortest: Some(2000),
        complete: true,
    };
    let mut results = check_graph(&built, &properties, options, Limits::default())
        .unwrap_or_else(|error| panic!("{error}: {formula} on {graph:?}"));
    for trace in &results.outcomes[0].traces {
        let mut states = vec![0];
        for (index, step) in trace.steps.iter().enumerate() {
            let target = step.target.index();
            let edge = (states[index], step.label.parse().unwrap(), target);
            assert!(graph.edges.contains(&edge));
            states.push(target);
        }
        if let Ending::Loop(stem) = trace.ending {
            assert_eq!(states[stem], states[trace.steps.len()]);
        }
    }
    assert!(!results.outcomes[0].traces.is_empty());
    (
        results.outcomes.remove(0),
        results.states.try_into().unwrap(),
    )
}

#[test]
fn verdicts_and_counts_are_those_of_plain_iteration() {
    let mut valid = 0;
    for seed in crate::seeds(4000) {
        let mut random = Rng::with_seed(seed);
        let graph = Small::random(&mut random, if seed % 20 == 0 { 30 } else { 7 });
        let formula = Formula::random(&mut random, 3, true);
        let oracle = Oracle::new(&graph);
        let (outcome, states) = outcome(&graph, &formula.text());
        let count = |points: &Points| {
            points
                .iter()
                .map(|point| point.0)
                .collect::<BTreeSet<_>>()
                .len()
        };
        let failing = count(&(&oracle.all - &oracle.points(&formula)));
        let expected = if failing == 0 {
            Verdict::Valid
        } else {
            Verdict::False(failing.into())
        };
        assert_eq!(
            (outcome.verdict, states),
            (expected, count(&oracle.all)),
            "seed {seed}: {} on {graph:?}",
            formula.text()
        );
        if failing == 0 {
            valid += 1;
        }
    }
    assert!((400..crate::seeds(3600).count()).contains(&valid));
}

#[test]
fn fixpoints_are_right_where_sweeps_do_not_settle() {
    for seed in crate::seeds(20) {
        let mut random = Rng::with_seed(seed);
        let mut order: Vec<usize> = (0..60).collect();
        random.shuffle(&mut order[1..]);
        let mut edges: Vec<_> = order
            .windows(2)
            .map(|pair| (pair[0], 'a', pair[1]))
            .collect();
        edges.extend([
            (order[59], 'b', 0),
            (order[random.usize(..30)], 'i', order[random.usize(..30)]),
        ]);
        let graph = Small { states: 60, edges };
        for name in ["pot", "inev"] {
            let formula = Formula::Temporal(
                name,
                Formula::Not(Formula::Atom("after", 'i').into()).into(),
                Formula::Atom("enable", 'b').into(),
            );
            let oracle = Oracle::new(&graph);
            let failing: BTreeSet<usize> = (&oracle.all - &oracle.points(&formula))
                .iter()
                .map(|point| point.0)
                .collect();
            assert_eq!(
                outcome(&graph, &formula.text()).0.verdict,
                Verdict::False(failing.len().into()),
                "seed {seed}, {name}"
            );
        }
    }
}

#[test]
fn a_counterexample_is_as_short_as_a_naive_search_finds() {
    let mut lassos = 0;
    for seed in crate::seeds(3000) {
        let mut random = Rng::with_seed(seed);
        let graph = Small::random(&mut random, 9);
        let [trigger, meanwhile, goal] =
            [1, 2, 1].map(|depth| Formula::random(&mut random, depth, false));
        let oracle = Oracle::new(&graph);
        let name = ["al", "inev"][seed as usize % 2];
        let formula = format!(
            "{} => {name}[{}] {}",
            trigger.text(),
            meanwhile.text(),
            goal.text()
        );
        let going = oracle.points(&meanwhile);
        let missed = &oracle.all - &oracle.points(&goal);
        let (along, ends) = if name == "al" {
            (going, missed)
        } else {
            let along = &going & &missed;
            let is_end = |point: Point| {
                !going.contains(&point)
                    || oracle.successors(&[point].into()).is_empty()
                    || oracle.loops(point, &along)
            };
            let ends = missed
                .iter()
                .copied()
                .filter(|&point| is_end(point))
                .collect();
            (along, ends)
        };
        let expected = oracle.distance(&[(&oracle.all, &oracle.points(&trigger)), (&along, &ends)]);
        let (outcome, _) = outcome(&graph, &formula);
        let trace = &outcome.traces[0];
        let stem = if let Ending::Loop(stem) = trace.ending {
            stem
        } else {
            trace.steps.len()
        };
        let found = if outcome.verdict == Verdict::Valid {
            None
        } else {
            Some(stem)
        };
        assert_eq!(
            found, expected,
            "seed {seed}: {formula} on {graph:?}\n{trace}"
        );
        if stem < trace.steps.len() {
            lassos += 1;
        }
    }
    assert!(lassos > 100);
}

#[test]
fn the_expression_holds_just_the_shortest_counterexamples() {
    /// The words of an expression without loops, taken from the front of its tokens.
    fn words(tokens: &mut impl Iterator<Item = char>) -> BTreeSet<String> {
        let mut all = BTreeSet::new();
        let mut current = BTreeSet::from([String::new()]);
        while let Some(token) = tokens.next()
            && token != ')'
        {
            let next = match token {
                '|' => {
                    all.append(&mut current);
                    current.insert(String::new());
                    continue;
                }
                '(' => words(tokens),
                label => [label.to_string()].into(),
            };
            current = current
                .iter()
                .flat_map(|start| next.iter().map(move |end| format!("{start}{end}")))
                .collect();
        }
        &all | &current
    }
    for seed in crate::seeds(500) {
        let graph = Small::random(&mut Rng::with_seed(seed), 12);
        let (outcome, _) = outcome(&graph, "not sink");
        if outcome.verdict == Verdict::Valid {
            continue;
        }
        // All runs as long as the counterexample, each as its word and its last state.
        let mut runs = vec![(String::new(), 0)];
        for _ in &outcome.traces[0].steps {
            let mut longer = Vec::new();
            for (word, state) in &runs {
                for (source, label, target) in &graph.edges {
                    if source == state {
                        longer.push((format!("{word}{label}"), *target));
                    }
                }
            }
            runs = longer;
        }
        runs.retain(|&(_, state)| graph.offers(state, false).is_empty());
        let expected = runs.into_iter().map(|(word, _)| word).collect();
        let expression = outcome.all_shortest.unwrap();
        let mut tokens = expression.chars().filter(|token| !" \"ε".contains(*token));
        assert_eq!(words(&mut tokens), expected, "seed {seed}");
    }
}
