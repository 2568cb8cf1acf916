//! MCL against its definition.

mod formulas;
mod oracle;

use alesia_cleopatre::mcl::{Formulas, check_graph};
use alesia_cleopatre::{Options, Results};
use alesia_formats::{Ending, Graph, Limits, Trace, aut};
use fastrand::Rng;

use formulas::{Formula, Generator, Scope};
use oracle::System;

const LABELS: [&str; 7] = ["a", "a", "b", "i", "G !0", "G !1", "G !2"];

fn random_system(random: &mut Rng, most: usize) -> System {
    let states = random.usize(2..=most);
    let mut edges = Vec::new();
    for source in 0..states {
        for _ in 0..random.choice([0, 1, 1, 2, 2, 2, 3, 3, 4]).unwrap() {
            edges.push((
                source,
                random.choice(LABELS).unwrap().to_owned(),
                random.usize(..states),
            ));
        }
    }
    System { states, edges }
}

fn system_of(graph: &Graph) -> System {
    assert_eq!(graph.initial().index(), 0);
    let edges = graph.transitions().map(|(source, edge)| {
        (
            source.index(),
            graph.labels().text(edge.label).to_owned(),
            edge.target.index(),
        )
    });
    System {
        states: graph.state_count(),
        edges: edges.collect(),
    }
}

fn check(system: &System, text: &str) -> Results {
    let mut lines = format!("des (0, {}, {})\n", system.edges.len(), system.states);
    for (source, label, target) in &system.edges {
        lines += &format!("({source}, \"{label}\", {target})\n");
    }
    let graph = aut::read("random.aut", lines.as_bytes(), None)
        .unwrap()
        .graph;
    let formulas = Formulas::read(&[("random.mcl", text.as_bytes())], &mut |_, _| Ok(None));
    let formulas = formulas.unwrap_or_else(|error| panic!("{text}\n{error}"));
    let options = Options {
        witnesses: true,
        ..Options::default()
    };
    check_graph(&graph, &formulas, options, Limits::default()).unwrap()
}

/// The transitions that a trace takes.
fn along(trace: &Trace, states: usize) -> System {
    let (mut source, mut edges) = (0, Vec::new());
    for step in &trace.steps {
        edges.push((source, step.label.clone(), step.target.index()));
        source = step.target.index();
    }
    System { states, edges }
}

/// Compares verdicts on many formulas. The evidence, taken as a graph, must have the same.
fn agrees(
    count: u64,
    most_states: usize,
    formula: impl Fn(&mut Generator) -> (Box<Formula>, String),
) {
    let mut verdicts = [0; 2];
    for seed in crate::seeds(count) {
        let mut generator = Generator {
            random: Rng::with_seed(seed),
            tests: true,
        };
        let system = random_system(&mut generator.random, most_states);
        let (formula, text) = formula(&mut generator);
        let (results, holds) = (check(&system, &text), system.satisfies(&formula));
        assert_eq!(results.all_hold(), holds, "seed {seed}: {text}\n{system:?}");
        assert_eq!(
            check(&system, &format!("not {text}")).all_hold(),
            !holds,
            "seed {seed}: not {text}"
        );
        let only_trace = || along(&results.outcomes[0].traces[0], system.states);
        let evidence = results.deciding_part(0).map_or_else(only_trace, system_of);
        assert_eq!(
            evidence.satisfies(&formula),
            holds,
            "seed {seed}: {text}\n{system:?}\n{evidence:?}"
        );
        verdicts[usize::from(holds)] += 1;
    }
    assert!(verdicts.iter().all(|&own| own > count / 4), "{verdicts:?}");
}

#[test]
fn formulas_with_data_agree_with_plain_iteration() {
    agrees(2500, 5, |generator| generator.formula(3, &Scope::default()));
}

#[test]
fn alternating_fixed_points_agree_with_plain_iteration() {
    agrees(1200, 7, |generator| {
        let (binders, is_least) = (generator.random.usize(2..=3), generator.random.bool());
        generator.alternating(binders, is_least, &Scope::default())
    });
}

#[test]
fn a_path_is_a_shortest_one_and_a_loop_is_a_lasso() {
    let (mut long_paths, mut lassos) = (0, 0);
    for seed in crate::seeds(3000) {
        let generator = || Generator {
            random: Rng::with_seed(seed),
            tests: false,
        };
        let path = || generator().path(3, &mut Scope::default());
        let (system, text) = (random_system(&mut Rng::with_seed(!seed), 7), path().1);
        let alone =
            |trace: &Trace| system_of(&Trace::to_graph(std::slice::from_ref(trace)).unwrap());

        let possible = Formula::Modal(true, *path().0, Box::new(Formula::Constant(true)));
        let results = check(&system, &format!("[{text}] false"));
        if let (false, [trace]) = (results.all_hold(), &results.outcomes[0].traces[..]) {
            assert!(alone(trace).satisfies(&possible), "seed {seed}: {text}");
            let length = trace.steps.len();
            // All runs that are shorter, with a copy of the states for each step.
            let mut shorter = System {
                states: system.states * length,
                edges: Vec::new(),
            };
            for first in (1..length).map(|step| (step - 1) * system.states) {
                let copies = system.edges.iter().map(|edge| {
                    (
                        first + edge.0,
                        edge.1.clone(),
                        first + system.states + edge.2,
                    )
                });
                shorter.edges.extend(copies);
            }
            assert!(
                length == 0 || shorter.states > 128 || !shorter.satisfies(&possible),
                "seed {seed}: {text}"
            );
            long_paths += usize::from(length > 2);
        } else {
            assert!(results.all_hold(), "seed {seed}: {text}");
        }

        let results = check(&system, &format!("<{text}> @"));
        if results.all_hold() {
            let [trace] = &results.outcomes[0].traces[..] else {
                panic!("seed {seed}: {text}")
            };
            assert!(
                alone(trace).satisfies(&Formula::Looping(*path().0)),
                "seed {seed}: {text}"
            );
            lassos += usize::from(matches!(trace.ending, Ending::Loop(_)));
        }
    }
    assert!(long_paths > 100 && lassos > 100, "{long_paths} {lassos}");
}

/// Such a game is too large for one round, and for a method that is quadratic.
#[test]
fn a_long_ladder_of_loops_is_decided() {
    let states = 100_000;
    let rungs = (1..states).flat_map(|state| {
        [
            (state - 1, "b".to_owned(), state - 1),
            (state - 1, "a".to_owned(), state),
        ]
    });
    let mut system = System {
        states,
        edges: rungs.collect(),
    };
    let fair = "<true* . \"a\"> @";
    assert!(!check(&system, fair).all_hold());
    system.edges.push((states - 1, "a".to_owned(), states - 2));
    assert_eq!(
        check(&system, fair).outcomes[0].traces[0].ending,
        Ending::Loop(states - 2)
    );
}
