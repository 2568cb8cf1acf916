//! Comparison and reduction against the definitions, on random graphs.

use alesia_aldebaran::Relation::{self, *};
use alesia_aldebaran::{Method, Operand, Question, classes, compare, minimise};
use alesia_engines::Settings;
use alesia_formats::{Limits, State};
use fastrand::Rng;
use serde_json::Value;

use crate::small::Small;

fn is_weak(relation: Relation) -> bool {
    !matches!(relation, Strong | Simulation | Trace)
}

/// Checks that each run is in both graphs and that its claim is true. Returns the length of the longest.
fn number(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

/// Checks that one side's trace is in its graph. Returns its state at the claim, and what is seen up to there.
fn replay(graph: &Small, weak: bool, own: &Value) -> (usize, String) {
    let claimed_after = number(&own["steps"]);
    let mut states = vec![0];
    let mut seen = String::new();
    for (index, step) in own["trace"]["steps"].as_array().unwrap().iter().enumerate() {
        let label: char = step["label"].as_str().unwrap().parse().unwrap();
        let target = number(&step["target"]);
        assert!(
            graph.edges.contains(&(states[index], label, target)),
            "a step does not replay"
        );
        states.push(target);
        if index < claimed_after && !(weak && label == 'i') {
            seen.push(label);
        }
    }
    assert_eq!(states[claimed_after], number(&own["state"]));
    (states[claimed_after], seen)
}

/// Checks that each run is in both graphs and that its claim is true. Returns the length of the longest.
fn check_evidence(graphs: [&Small; 2], weak: bool, evidence: &Value) -> usize {
    let mut lengths = Vec::new();
    for run in evidence["runs"].as_array().unwrap() {
        let [(first, seen), (second, also_seen)] =
            [0, 1].map(|side| replay(graphs[side], weak, &run["graphs"][side]));
        assert_eq!(seen, also_seen);
        let states = [first, second];
        let offers = |side: usize| graphs[side].offers(states[side], weak);
        let diverges = |side: usize| graphs[side].diverges(states[side], |_| true);
        let own = number(&run["only"]);
        let other = 1 - own;
        match run["claim"].as_str().unwrap() {
            "does" => {
                let action = run["action"].as_str().unwrap().parse().unwrap();
                assert!(offers(own).contains(&action) && !offers(other).contains(&action));
            }
            "diverges" => assert!(diverges(own) && !diverges(other)),
            _ => assert!(!offers(other).is_subset(&offers(own))),
        }
        lengths.push(seen.len());
    }
    lengths.into_iter().max().unwrap()
}

/// Two graphs, of which one is mostly the other after an edit or two.
fn random_pair(seed: u64) -> [Small; 2] {
    let mut random = Rng::with_seed(seed);
    let first = Small::random(&mut random, 5);
    let second = if seed.is_multiple_of(8) {
        Small::random(&mut random, 3)
    } else if seed % 3 == 2 {
        first.clone().edited(&mut random).edited(&mut random)
    } else {
        first.clone().edited(&mut random)
    };
    if random.bool() {
        [first, second]
    } else {
        [second, first]
    }
}

/// Checks the verdict and the evidence of each method, and returns the verdict.
fn check_methods(
    seed: u64,
    [first, second]: &[Small; 2],
    relation: Relation,
    preorder: bool,
) -> bool {
    let union = first.beside(second);
    let q = first.states;
    let expected = if preorder {
        union.below(relation, 0, q)
    } else {
        union.equivalent(relation, 0, q)
    };
    for method in [Method::Refinement, Method::OnTheFly, Method::Automatic] {
        let question = Question {
            relation,
            preorder,
            method,
        };
        let context = || format!("seed {seed}, {question:?}\n{first:?}\n{second:?}");
        let operands = [first.graph(), second.graph()].map(Operand::Graph);
        let difference = compare(operands, question, Settings::default())
            .unwrap_or_else(|error| panic!("{error}: {}", context()));
        assert_eq!(difference.is_none(), expected, "{}", context());
        let Some(difference) = difference else {
            continue;
        };
        assert!(difference.text(["A", "B"]).contains("state"));
        let length = check_evidence([first, second], is_weak(relation), &difference.to_json());
        let shortest = match relation {
            Strong => union.greatest(Strong, !preorder)[0][q],
            Trace | WeakTrace | Acceptance if preorder => union.first_escape(relation, 0, q),
            Trace | WeakTrace | Acceptance => {
                let escapes = [(0, q), (q, 0)].map(|(p, q)| union.first_escape(relation, p, q));
                escapes.into_iter().flatten().min()
            }
            _ => continue,
        };
        assert_eq!(Some(length), shortest, "{}", context());
    }
    expected
}

#[test]
fn every_method_agrees_with_the_definitions_and_its_evidence_replays() {
    let mut verdicts = Vec::new();
    for seed in crate::seeds(2000) {
        let graphs = random_pair(seed);
        for relation in Relation::ALL {
            verdicts.push((relation, check_methods(seed, &graphs, relation, false)));
            if relation != DivBranching {
                verdicts.push((relation, check_methods(seed, &graphs, relation, true)));
            }
        }
    }
    for relation in Relation::ALL {
        for kind in [(relation, false), (relation, true)] {
            let cases = verdicts.iter().filter(|&&verdict| verdict == kind).count();
            assert!(cases > 150, "too few cases of {kind:?}");
        }
    }
}

#[test]
fn a_quotient_is_equivalent_to_its_input_and_cannot_be_reduced_again() {
    for seed in crate::seeds(500) {
        let mut random = Rng::with_seed(seed);
        let input = Small::random(&mut random, 5).edited(&mut random);
        for relation in Relation::ALL {
            let reduced = |graph: &Small| {
                Small::of(&minimise(graph.graph(), relation, Limits::default()).unwrap())
            };
            let quotient = reduced(&input);
            let context = format!("seed {seed}, {relation:?}, {input:?}");
            assert!(
                input
                    .beside(&quotient)
                    .equivalent(relation, 0, input.states),
                "{context}"
            );
            let again = reduced(&quotient);
            assert_eq!(
                (again.states, again.edges.len()),
                (quotient.states, quotient.edges.len()),
                "{context}"
            );
            let pairs = |count: usize| (0..count).flat_map(|p| (0..p).map(move |q| (p, q)));
            assert!(
                relation == Acceptance
                    || pairs(quotient.states.min(6))
                        .all(|(p, q)| !quotient.equivalent(relation, p, q)),
                "{context}"
            );
            let classes = classes(input.graph(), relation, Limits::default()).unwrap();
            let class = |state| {
                classes
                    .iter()
                    .position(|class| class.contains(&State::new(state)))
                    .unwrap()
            };
            assert!(
                pairs(input.states)
                    .all(|(p, q)| (class(p) == class(q)) == input.equivalent(relation, p, q)),
                "{context}"
            );
        }
    }
}

#[test]
fn branching_classes_of_larger_graphs_are_those_of_the_definition() {
    for seed in crate::seeds(100) {
        let input = Small::random(&mut Rng::with_seed(seed), 24);
        let fallen = input.greatest(Branching, true);
        let classes = classes(input.graph(), Branching, Limits::default()).unwrap();
        for class in classes {
            let expected =
                (0..input.states).filter(|&other| fallen[class[0].index()][other].is_none());
            assert!(
                expected.eq(class.iter().map(|state| state.index())),
                "seed {seed}"
            );
        }
    }
}
