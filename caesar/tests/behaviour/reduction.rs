//! The reduced search against a plain one, on random specifications.

use alesia_aldebaran::Relation;
use alesia_engines::{Abridged, Settings, generate};
use fastrand::Rng;

use crate::graphs::related;
use crate::models::model;
use crate::outcomes::{Condition, Without, reduced, whole};
use crate::syntax::Specification;
use crate::{passes_for, with_types};

/// Three or four small processes, which meet on some of their gates.
fn loose_specification(seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    let count = random.usize(3..5);
    let mut behaviour = "P0 [a, b, c] (0)".to_owned();
    let mut definitions = String::new();
    for process in 0..count {
        if process > 0 {
            let operator = ["|||", "|||", "|[a]|", "|[b]|", "|[a, c]|"][random.usize(..5)];
            behaviour = format!("({behaviour}) {operator} P{process} [a, b, c] (0)");
        }
        let body = sequence(random, process, 4);
        definitions +=
            &format!("process P{process} [a, b, c] (n : Nat) : exit := {body} endproc\n");
    }
    let after = ["", "", ">> c !7; exit", "[> c !8; stop"][random.usize(..4)];
    with_types("", &format!("({behaviour}) {after}\nwhere\n{definitions}"))
}

fn sequence(random: &mut Rng, process: usize, depth: usize) -> String {
    if depth == 0 {
        let again = format!("i; P{process} [a, b, c] ({})", random.u8(..2));
        return ["stop", "exit", "exit", &again][random.usize(..4)].to_owned();
    }
    let gate = ["a", "b", "c"][random.usize(..3)];
    let rest = sequence(random, process, depth - 1);
    match random.usize(..8) {
        0..3 => format!("i; {rest}"),
        3 => format!("{gate} !n; {rest}"),
        4 => format!("{gate} !{}; {rest}", random.u8(..3)),
        5 => format!("{gate} ?n : Nat [n < 2]; {rest}"),
        _ => format!(
            "({gate} !n; {} [] i; {rest})",
            sequence(random, process, depth / 2)
        ),
    }
}

/// Returns how many were compared, and how many of those lose at least a third of their states.
fn compare(seeds: u64, specification: fn(u64) -> String) -> (usize, usize) {
    let (mut compared, mut smaller) = (0, 0);
    for seed in crate::seeds(seeds) {
        let text = specification(seed);
        let model = model(&text, passes_for(seed));
        let Some((expected, states)) = whole(&model, 1000) else {
            continue;
        };
        let (found, _, fewer) = reduced(&model, true);
        assert_eq!(found, expected, "seed {seed}:\n{text}");
        compared += 1;
        smaller += usize::from(3 * fewer < 2 * states);
    }
    (compared, smaller)
}

#[test]
fn a_reduced_search_keeps_every_label_and_every_end() {
    let (compared, smaller) = compare(1500, loose_specification);
    assert!(compared > 1000 && smaller > 500, "{compared}, {smaller}");
    let (compared, _) = compare(700, |seed| Specification::random(seed).text());
    assert!(compared > 500, "{compared}");
}

#[test]
fn that_fails_without_the_condition_on_writers_or_on_waits() {
    for condition in [Condition::Writers, Condition::Waits] {
        let differs = |seed| {
            let model = model(&loose_specification(seed), passes_for(seed));
            whole(&model, 1000).is_some_and(|(expected, _)| {
                reduced(&Without(condition, &model), false).0 != expected
            })
        };
        assert!((0..500).any(differs), "{condition:?}");
    }
}

/// Returns how many were compared, and how many of those lose states.
fn compare_abridged(seeds: u64, specification: fn(u64) -> String) -> (usize, usize) {
    let (mut compared, mut smaller) = (0, 0);
    for seed in crate::seeds(seeds) {
        let text = specification(seed);
        let model = model(&text, passes_for(seed));
        if whole(&model, 1000).is_none() {
            continue;
        }
        let graph = generate(&model, Settings::default()).unwrap();
        let abridged = Abridged::new(&model, &[], Settings::default())
            .finish()
            .unwrap();
        compared += 1;
        smaller += usize::from(abridged.state_count() < graph.state_count());
        assert!(
            related(Relation::DivBranching, [graph, abridged]),
            "seed {seed}:\n{text}"
        );
    }
    (compared, smaller)
}

#[test]
fn an_abridged_graph_is_divbranching_bisimilar_to_the_whole() {
    let (compared, smaller) = compare_abridged(600, loose_specification);
    assert!(compared > 400 && smaller > 200, "{compared}, {smaller}");
    let (compared, _) = compare_abridged(300, |seed| Specification::random(seed).text());
    assert!(compared > 200, "{compared}");
}
