//! The reasons that come from each kind of strategy, and the work that they take.

use alesia_formats::Limits;
use fastrand::Rng;

use super::super::*;
use super::mcl::satisfies;
use super::small::Small;
use super::{graph, questions};
use crate::minimise;

const BY_FORMULA: Tuning = Tuning {
    swept_transitions: 0,
    makes_attempts: false,
    tries_plain_signatures: false,
    shows_trees: false,
    ..Tuning::USUAL
};

fn random_pair(seed: u64) -> [Small; 2] {
    let mut random = Rng::with_seed(seed);
    let first = Small::random(&mut random, [6, 12, 24][seed as usize % 3]).edited(&mut random);
    let second = first.clone().edited(&mut random).edited(&mut random);
    [first, second]
}

/// Checks a formula on the graphs, and on their quotients, in which it must mean the same if `is_invariant`.
fn check_formula(
    graphs: &[Small; 2],
    question: Question,
    difference: &Difference,
    is_invariant: bool,
) {
    let formula = &difference.to_json()["formula"];
    let context = format!("{question:?}\n{graphs:?}\n{formula}");
    let text = formula["text"].as_str().expect(&context);
    let only = formula["only"].as_u64().unwrap() as usize;
    assert!(only == 0 || !question.preorder, "{context}");
    let relation = question.directions().unwrap()[0].relation;
    for (side, own) in graphs.iter().enumerate() {
        assert_eq!(satisfies(own, text), side == only, "{context}");
        if is_invariant {
            let quotient = minimise(own.graph(), relation, Limits::default()).unwrap();
            assert_eq!(
                satisfies(&Small::of(&quotient), text),
                side == only,
                "{context}"
            );
        }
    }
}

#[test]
fn without_attempts_the_verdict_is_the_same_and_a_formula_tells_the_graphs_apart() {
    let mut formulas = Vec::new();
    for seed in 0..600 {
        let graphs = random_pair(seed);
        for question in questions(Method::Refinement) {
            if question.relation.is_linear() {
                continue;
            }
            let compared = |tuning| {
                let operands = graphs.each_ref().map(|own| Operand::Graph(own.graph()));
                compare_tuned(operands, question, Settings::default(), tuning)
                    .unwrap_or_else(|error| panic!("seed {seed}, {question:?}: {error}"))
            };
            let tuning = Tuning {
                tries_plain_signatures: seed % 4 == 0,
                ..BY_FORMULA
            };
            let difference = compared(tuning);
            assert_eq!(
                difference.is_some(),
                compared(Tuning::USUAL).is_some(),
                "seed {seed}, {question:?}"
            );
            if let Some(difference) = difference {
                check_formula(&graphs, question, &difference, true);
                // It is an error if a run of the tree does not replay, or its claim is false.
                assert!(
                    compared(Tuning {
                        shows_trees: true,
                        ..tuning
                    })
                    .is_some()
                );
                formulas.push(question.relation);
            }
        }
    }
    for relation in Relation::ALL {
        let count = formulas.iter().filter(|&&each| each == relation).count();
        assert!(relation.is_linear() || count > 100, "{relation:?}: {count}");
    }
}

#[test]
fn a_game_in_graphs_that_were_not_reduced_gives_a_formula_too() {
    let mut formulas = 0;
    for seed in 0..300 {
        let graphs = random_pair(seed);
        for question in questions(Method::Refinement) {
            let operands = || graphs.each_ref().map(|own| Operand::Graph(own.graph()));
            if question.relation.is_linear()
                || compare(operands(), question, Settings::default())
                    .unwrap()
                    .is_none()
            {
                continue;
            }
            let ([Operand::Graph(first), Operand::Graph(second)], labels) =
                with_common_labels(operands())
            else {
                unreachable!()
            };
            let mut sides = Sides::new(
                [&first, &second].map(Source::Stored),
                labels,
                Limits::default(),
            );
            let difference = explain(
                &mut sides,
                None,
                &question.directions().unwrap(),
                BY_FORMULA,
            )
            .unwrap();
            if question.relation != Relation::DivBranching
                || !difference.to_json()["formula"].is_null()
            {
                check_formula(&graphs, question, &difference, false);
                formulas += 1;
            }
        }
    }
    assert!(formulas > 1000, "{formulas}");
}

/// Two graphs, each a chain of internal steps with a way out of every state, that differ in the middle.
fn chains(shape: &str, length: usize) -> [Graph; 2] {
    [false, true].map(|is_mutant| {
        let mut steps = Vec::new();
        for k in 0..length {
            let is_edited = is_mutant && k == length / 2;
            steps.push((k, "i".to_owned(), k + 1));
            match shape {
                "a label for each" if is_edited => {}
                "a label for each" => steps.push((k, format!("e{k}"), length)),
                "into a chain" => {
                    let entry = length + 3 + k;
                    steps.push((k, "a".to_owned(), entry + usize::from(is_edited)));
                    steps.push((entry, "b".to_owned(), entry + 1));
                }
                "two labels in turn" => steps.push((
                    k,
                    ["a", "b"][(k + usize::from(is_edited)) % 2].to_owned(),
                    length,
                )),
                _ => steps.push((
                    k,
                    "a".to_owned(),
                    length + 1 + (k + usize::from(is_edited)) % 2,
                )),
            }
        }
        steps.push((length + 1, "b".to_owned(), length));
        let last = steps.iter().map(|&(_, _, target)| target).max().unwrap();
        graph((last + 1).max(length + 3), &steps)
    })
}

#[test]
fn simulation_settles_the_coarser_preorders_only_where_it_holds() {
    // Each state counts the steps since some `a`, and the second graph can also do `c` from each.
    let graphs = [false, true].map(|has_more| {
        let mut steps = vec![(0, "a".to_owned(), 1), (40, "d".to_owned(), 41)];
        for k in 0..40 {
            let target = if k == 0 { 0 } else { k + 1 };
            steps.extend(["a", "b"].map(|label| (k, label.to_owned(), target)));
            if has_more {
                steps.push((k, "c".to_owned(), 41));
            }
        }
        graph(42, &steps)
    });
    for relation in [Relation::Trace, Relation::WeakTrace, Relation::Branching] {
        let question = Question {
            relation,
            preorder: true,
            method: Method::Refinement,
        };
        for tuning in [Tuning::USUAL, BY_FORMULA] {
            let is_below = |operands: [&Graph; 2]| {
                let operands = operands.map(|graph| Operand::Graph(graph.clone()));
                let found = compare_tuned(operands, question, Settings::default(), tuning);
                found.unwrap().is_none()
            };
            assert!(is_below([&graphs[0], &graphs[1]]), "{relation:?}");
            assert!(!is_below([&graphs[1], &graphs[0]]), "{relation:?}");
        }
    }
}

#[test]
fn a_missing_trace_spares_a_chain_of_internal_steps_its_saturation() {
    for relation in [Relation::Delay, Relation::Observational] {
        let graphs = chains("a label for each", 4000);
        let (operands, labels) = with_common_labels(graphs.map(Operand::Graph));
        let [Operand::Graph(first), Operand::Graph(second)] = &operands else {
            unreachable!()
        };
        let sources = [first, second].map(Source::Stored);
        let mut sides = Sides::new(sources, labels, Limits::default());
        let quotient = JointQuotient::of(&sides, relation).unwrap();
        let directions = Rules::directions(relation, false);
        assert!(!are_roots_related(&quotient, &directions, sides.limits, Tuning::USUAL).unwrap());
        let reason = explain(&mut sides, Some(&quotient), &directions, Tuning::USUAL).unwrap();
        let text = reason.text(["A", "B"]);
        assert!(text.contains("only A can then do \"e2000\""), "{text}");
        // Once the graph is saturated, there is no allowance.
        assert!(quotient.allowance_before_saturation() > 0, "{relation:?}");
    }
}

#[test]
fn a_deep_reason_takes_few_passes_over_a_graph_that_saturation_has_blown_up() {
    for relation in [Relation::Delay, Relation::Observational] {
        let (operands, labels) =
            with_common_labels(chains("into a chain", 600).map(Operand::Graph));
        let [Operand::Graph(first), Operand::Graph(second)] = &operands else {
            unreachable!()
        };
        let sources = [first, second].map(Source::Stored);
        let mut sides = Sides::new(sources, labels, Limits::default());
        let quotient = JointQuotient::of(&sides, relation).unwrap();
        let directions = Rules::directions(relation, false);
        explain(&mut sides, Some(&quotient), &directions, BY_FORMULA).unwrap();
        let saturated = quotient.saturated(sides.limits).unwrap();
        let passes = sides.work / saturated.graph.transition_count();
        assert!(passes < 32, "{relation:?}: {passes}");
    }
}

#[test]
fn the_reason_for_a_chain_of_internal_steps_takes_nearly_linear_work() {
    let work = |shape, length, relation, method, tuning| {
        let (operands, labels) = with_common_labels(chains(shape, length).map(Operand::Graph));
        let [Operand::Graph(first), Operand::Graph(second)] = &operands else {
            unreachable!()
        };
        let mut sides = Sides::new(
            [first, second].map(Source::Stored),
            labels,
            Limits::default(),
        );
        let difference = find_difference(
            &mut sides,
            &Rules::directions(relation, false),
            method,
            tuning,
            &mut |_| false,
        );
        let evidence = difference.unwrap().unwrap().to_json();
        assert!(
            evidence
                .get("formula")
                .is_none_or(|formula| formula.is_object()),
            "{shape}"
        );
        sides.work
    };
    for shape in [
        "a label for each",
        "two labels in turn",
        "two targets in turn",
    ] {
        for (relation, method, tuning) in [
            (Relation::Branching, Method::Automatic, Tuning::USUAL),
            (Relation::Branching, Method::Refinement, BY_FORMULA),
            (Relation::DivBranching, Method::OnTheFly, Tuning::USUAL),
        ] {
            let [short, long] =
                [1000, 8000].map(|length| work(shape, length, relation, method, tuning));
            assert!(
                long < 12 * short && long < 1000 * 8000,
                "{shape}, {method:?}: {short} and {long}"
            );
        }
    }
}
