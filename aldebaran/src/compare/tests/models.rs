//! Comparison of models that are expanded on demand.

use alesia_engines::generate;
use alesia_formats::{GraphBuilder, Limits, State};
use fastrand::Rng;

use super::super::*;
use super::{graph, questions};
use crate::Network;

/// A graph of one run, through the actions with some numbers.
fn run(actions: &[usize]) -> Graph {
    let step = |(index, action)| (index, format!("a{action}"), index + 1);
    let steps: Vec<_> = actions.iter().enumerate().map(step).collect();
    graph(actions.len() + 1, &steps)
}

/// A network whose graphs are named by their numbers.
fn network(text: &str, graphs: &[Graph]) -> Network {
    let load = |name: &str| Ok(graphs[name.parse::<usize>().unwrap()].clone());
    Network::read("n.exp", text.as_bytes(), load).unwrap()
}

/// So many actions that happen once each, in any order.
fn interleaving(count: usize) -> Network {
    let names: Vec<String> = (0..count).map(|number| number.to_string()).collect();
    let graphs: Vec<Graph> = (0..count).map(|action| run(&[action])).collect();
    network(&names.join(" ||| "), &graphs)
}

fn sweeping(swept_transitions: usize) -> Tuning {
    Tuning {
        swept_transitions,
        ..Tuning::USUAL
    }
}

/// Twelve actions, last first, so that a breadth-first search meets their states late.
const POSSIBLE: [usize; 12] = [23, 22, 21, 20, 19, 18, 17, 16, 15, 14, 13, 12];
/// The same, but that the last one has happened before.
const IMPOSSIBLE: [usize; 12] = [23, 22, 21, 20, 19, 18, 17, 16, 15, 14, 13, 23];

/// Whether a run of 12 steps is related to the interleaving of 24 actions.
fn is_related(actions: [usize; 12], question: Question) -> bool {
    // Acceptance also demands that the run refuse no more than the model does.
    question.preorder && actions == POSSIBLE && question.relation != Relation::Acceptance
}

/// How many states of a model the verdict and its explanation expand, and the explanation.
fn expansions(
    run: &Graph,
    model: &Network,
    question: Question,
    swept_transitions: usize,
) -> (usize, Option<Difference>) {
    let growing = Growing::new(model, Settings::default(), swept_transitions);
    let sources = [Source::Stored(run), Source::Growing(Box::new(growing))];
    let mut sides = Sides::new(sources, run.labels().clone(), Limits::default());
    let difference = find_difference(
        &mut sides,
        &question.directions().unwrap(),
        question.method,
        Tuning::USUAL,
        &mut |_| false,
    )
    .unwrap();
    (sides.expanded(Side::Second), difference)
}

#[test]
fn on_demand_a_run_expands_only_the_states_along_it() {
    let model = interleaving(24);
    for actions in [POSSIBLE, IMPOSSIBLE] {
        for method in [Method::OnTheFly, Method::Automatic] {
            for question in questions(method) {
                let (expanded, difference) = expansions(&run(&actions), &model, question, 0);
                assert_eq!(
                    difference.is_none(),
                    is_related(actions, question),
                    "{question:?}"
                );
                assert!((1..=13).contains(&expanded), "{question:?}: {expanded}");
            }
        }
    }
}

#[test]
fn the_sweep_near_the_start_does_not_grow_with_the_model() {
    for (count, method) in [(24, Method::Automatic), (28, Method::OnTheFly)] {
        let question = Question {
            relation: Relation::Strong,
            preorder: true,
            method,
        };
        for actions in [POSSIBLE, IMPOSSIBLE] {
            let (expanded, difference) = expansions(
                &run(&actions),
                &interleaving(count),
                question,
                SWEPT_TRANSITIONS,
            );
            assert_eq!(difference.is_none(), actions == POSSIBLE);
            assert!(expanded < 70_000, "{expanded} of 2^{count} states");
        }
    }
}

#[test]
fn the_sweep_near_the_start_leaves_most_of_a_limit_on_states_to_the_search() {
    let model = interleaving(24);
    for most in [300, 5_000, 100_000] {
        for method in [Method::OnTheFly, Method::Automatic] {
            let question = Question {
                relation: Relation::Trace,
                preorder: true,
                method,
            };
            let mut settings = Settings::default();
            settings.limits.states = Some(most);
            let operands = [Operand::Graph(run(&POSSIBLE)), Operand::Model(&model)];
            assert!(
                compare(operands, question, settings).unwrap().is_none(),
                "{most}"
            );
        }
    }
}

#[test]
fn the_search_for_a_short_reason_does_not_lose_the_verdict_to_a_limit_on_states() {
    // Internal steps lead to 2^24 states before the first action.
    let names: Vec<String> = (0..25).map(|number| number.to_string()).collect();
    let mut graphs = vec![graph(2, &[(0, "i".to_owned(), 1)]); 24];
    graphs.push(run(&[0, 1]));
    let model = network(&names.join(" ||| "), &graphs);
    for relation in [Relation::Branching, Relation::Safety, Relation::WeakTrace] {
        let question = Question {
            relation,
            preorder: true,
            method: Method::OnTheFly,
        };
        let mut settings = Settings::default();
        settings.limits.states = Some(20_000);
        let operands = [Operand::Model(&model), Operand::Graph(run(&[0]))];
        let difference = compare(operands, question, settings).unwrap().unwrap();
        let text = difference.text(["A", "B"]);
        assert!(text.contains("only A can then do \"a1\""), "{text}");
    }
}

#[test]
fn a_run_is_found_among_the_weak_traces_of_a_model_without_all_its_internal_steps() {
    let names: Vec<String> = (0..30).map(|number| number.to_string()).collect();
    let start = |action| graph(3, &[(0, "i".to_owned(), 1), (1, format!("a{action}"), 2)]);
    let model = network(
        &names.join(" ||| "),
        &(0..30).map(start).collect::<Vec<_>>(),
    );
    let question = Question {
        relation: Relation::WeakTrace,
        preorder: true,
        method: Method::OnTheFly,
    };
    let (expanded, difference) = expansions(&run(&POSSIBLE), &model, question, 0);
    assert!(difference.is_none() && expanded < 10_000, "{expanded}");
}

#[test]
fn a_trace_beyond_the_sweep_is_told_in_terms_of_the_source() {
    let model = interleaving(24);
    let question = Question {
        relation: Relation::WeakTrace,
        preorder: true,
        method: Method::Automatic,
    };
    let operands = [Operand::Graph(run(&IMPOSSIBLE)), Operand::Model(&model)];
    let mut difference = compare(operands, question, Settings::default())
        .unwrap()
        .unwrap();
    let trace = difference.traces_mut(1).next().unwrap();
    assert_eq!(trace.steps.len(), 11);
    for (step, action) in trace.steps.iter().zip(IMPOSSIBLE) {
        assert_eq!(step.label, format!("a{action}"));
        assert_eq!(
            step.story.as_ref().unwrap().parts[0].process,
            action.to_string()
        );
    }
    for (graph, standing) in trace.last_state.iter().enumerate() {
        assert_eq!(
            standing.status,
            format!("is in state {}", usize::from(graph > 12))
        );
    }
    assert_eq!(trace.last_state.len(), 24);
    assert!(
        difference
            .text(["run", "model"])
            .contains("only run can then do \"a23\"")
    );
}

fn random_graph(random: &mut Rng) -> Graph {
    let states = random.usize(1..=3);
    let mut steps = Vec::new();
    for index in 0..random.usize(states..=states + 2) {
        let label = ["a", "a", "b", "c", "i"][random.usize(..5)];
        steps.push((index % states, label.to_owned(), random.usize(..states)));
    }
    graph(states, &steps)
}

/// Two networks that differ a little, and often in no way that matters.
fn random_networks(seed: u64) -> [Network; 2] {
    let mut random = Rng::with_seed(seed);
    let graphs: Vec<Graph> = (0..4).map(|_| random_graph(&mut random)).collect();
    let operator = ["|||", "|[a]|", "|[a, b]|"][random.usize(..3)];
    let hiding = ["", "hide a in", "hide b, c in"][random.usize(..3)];
    let other = ["(1 |[a]| 0)", "(0 |[a]| 3)", "(0 ||| 1)"][random.usize(..3)];
    ["(0 |[a]| 1)", other].map(|pair| network(&format!("{hiding} {pair} {operator} 2"), &graphs))
}

#[test]
fn models_on_demand_get_the_verdicts_of_refinement() {
    let mut verdicts = Vec::new();
    for seed in 0..150 {
        let models = random_networks(seed);
        let graphs = models
            .each_ref()
            .map(|model| generate(model, Settings::default()).unwrap());
        for refining in questions(Method::Refinement) {
            let expected = compare(
                graphs.clone().map(Operand::Graph),
                refining,
                Settings::default(),
            )
            .unwrap()
            .is_none();
            verdicts.push((refining.relation, expected));
            // No sweep at all, and one that ends in the middle of the graph.
            let first_shortcut = if refining.relation.is_weak() {
                0
            } else {
                usize::MAX
            };
            let abridging = Tuning {
                first_shortcut,
                ..sweeping(0)
            };
            // Without attempts, prefixes are compared from the first turn on.
            let hasty = Tuning {
                makes_attempts: false,
                shows_trees: seed % 2 == 0,
                ..sweeping(0)
            };
            for (method, tuning) in [
                (Method::OnTheFly, sweeping(0)),
                (Method::OnTheFly, hasty),
                (Method::Refinement, abridging),
                (Method::Automatic, sweeping(seed as usize % 16)),
            ] {
                let question = Question { method, ..refining };
                let operands = models.each_ref().map(|model| Operand::Model(model));
                // It is an error if the evidence does not replay, in the graphs or in the models.
                let found = compare_tuned(operands, question, Settings::default(), tuning)
                    .unwrap_or_else(|error| panic!("seed {seed}, {question:?}: {error}"));
                assert_eq!(found.is_none(), expected, "seed {seed}, {question:?}");
            }
        }
    }
    for relation in Relation::ALL {
        for verdict in [false, true] {
            let cases = verdicts
                .iter()
                .filter(|&&case| case == (relation, verdict))
                .count();
            assert!(cases >= 15, "{cases} cases of {relation:?} are {verdict}");
        }
    }
}

#[test]
fn a_sweep_after_single_expansions_completes_the_graph() {
    let model = interleaving(8);
    let mut growing = Growing::new(&model, Settings::default(), 0);
    let mut labels = Labels::default();
    let mut state = State::new(0);
    for _ in 0..8 {
        growing.expand(state, &mut labels).unwrap();
        state = growing.edges(state).last().unwrap().target;
    }
    while !growing.is_complete() {
        growing.sweep(&mut labels).unwrap();
    }
    assert_eq!(growing.expanded(), 256, "each state is expanded once");
    let mut builder = GraphBuilder::default();
    for source in (0..growing.state_count()).map(State::new) {
        for edge in growing.edges(source) {
            builder.add(source, edge.label, edge.target);
        }
    }
    let grown = builder.finish(State::new(0), 256, &labels).unwrap();
    let whole = generate(&model, Settings::default()).unwrap();
    let question = Question {
        relation: Relation::Strong,
        preorder: false,
        method: Method::Refinement,
    };
    assert!(
        compare(
            [grown, whole].map(Operand::Graph),
            question,
            Settings::default()
        )
        .unwrap()
        .is_none()
    );
}

#[test]
fn any_number_of_threads_gives_the_same_bytes() {
    let explanations = |threads| {
        let mut texts = Vec::new();
        let mut add = |operands: [Operand; 2], question, swept| {
            let found =
                compare_tuned(operands, question, Settings::default(), sweeping(swept)).unwrap();
            if let Some(difference) = found {
                texts.push(difference.text(["A", "B"]) + &difference.to_json().to_string());
            }
        };
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| {
            for question in questions(Method::OnTheFly) {
                // This sweep is long enough to be shared among the threads.
                if question.relation == Relation::Strong {
                    let model = interleaving(24);
                    add(
                        [Operand::Graph(run(&IMPOSSIBLE)), Operand::Model(&model)],
                        question,
                        100_000,
                    );
                }
                for seed in 0..30 {
                    let models = random_networks(seed);
                    add(
                        models.each_ref().map(|model| Operand::Model(model)),
                        question,
                        seed as usize,
                    );
                }
            }
        });
        texts
    };
    let alone = explanations(1);
    assert!(alone.len() > 60);
    assert_eq!(alone, explanations(2));
    assert_eq!(alone, explanations(5));
}

#[test]
fn a_limit_on_states_leaves_the_same_states_known_for_any_number_of_threads() {
    let model = interleaving(24);
    for most in [20_000, 50_000] {
        let known_transitions = |threads| {
            let mut settings = Settings::default();
            settings.limits.states = Some(most);
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| {
                let mut growing = Growing::new(&model, settings, SWEPT_TRANSITIONS);
                let mut labels = Labels::default();
                while growing.sweep(&mut labels).is_ok() {}
                assert!(!growing.is_complete());
                growing.transition_count()
            })
        };
        assert_eq!(
            known_transitions(1),
            known_transitions(5),
            "at most {most} states"
        );
    }
}

#[test]
fn a_model_is_not_taken_for_whole_because_a_sweep_ran_ahead() {
    let model = interleaving(2);
    let mut growing = Growing::new(&model, Settings::default(), SWEPT_TRANSITIONS);
    let mut labels = Labels::default();
    growing.expand(State::new(3), &mut labels).unwrap();
    assert_eq!(growing.expanded(), 4);
    assert!(!growing.is_complete());
    growing.sweep(&mut labels).unwrap();
    assert!(growing.is_complete());
}

/// Diners of whom only the meals are visible, beside 24 actions that can come only after three meals.
/// A mutant lacks one of those.
fn diners_before_a_wide_space(actions: usize) -> Network {
    let cycle = |labels: &[&str]| {
        let step =
            |(index, label): (usize, &&str)| (index, label.to_string(), (index + 1) % labels.len());
        graph(
            labels.len(),
            &labels.iter().enumerate().map(step).collect::<Vec<_>>(),
        )
    };
    let mut gate = vec![
        (0, "meal".to_owned(), 1),
        (1, "meal".to_owned(), 2),
        (2, "meal".to_owned(), 3),
    ];
    gate.extend((0..actions).map(|action| (3, format!("a{action}"), 3)));
    let mut graphs = vec![cycle(&["i", "i", "i", "meal"]), graph(4, &gate)];
    graphs.extend((0..24).map(|action| run(&[action])));
    let wide: Vec<String> = (2..26).map(|number| number.to_string()).collect();
    let text = format!(
        "(0 ||| 0 ||| 0 ||| 0 ||| 0 ||| {}) || 1",
        wide.join(" ||| ")
    );
    network(&text, &graphs)
}

#[test]
fn a_near_difference_among_many_internal_steps_is_found_in_a_space_too_large_to_generate() {
    let models = [24, 23].map(diners_before_a_wide_space);
    for relation in [
        Relation::Branching,
        Relation::DivBranching,
        Relation::Observational,
        Relation::TauStar,
    ] {
        let sources = models
            .each_ref()
            .map(|model| Source::Growing(Box::new(Growing::new(model, Settings::default(), 0))));
        let mut sides = Sides::new(sources, Labels::default(), Limits::default());
        let directions = Rules::directions(relation, false);
        let difference = find_difference(
            &mut sides,
            &directions,
            Method::OnTheFly,
            Tuning::USUAL,
            &mut |_| false,
        );
        let text = difference.unwrap().unwrap().text(["A", "B"]);
        assert!(text.contains("only A can then do \"a23\""), "{text}");
        assert!(sides.work < 30_000_000, "{relation:?}: {}", sides.work);
        assert!(sides.expanded(Side::First) < 1_000_000, "{relation:?}");
    }
}
