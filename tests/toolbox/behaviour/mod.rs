//! The net's graph against an interpreter of the operational rules, on random specifications.

mod hidden;
mod interpreter;
mod ranges;
mod recursion;
pub mod syntax;
mod unpacking;

use std::collections::{BTreeSet, HashMap};

use alesia_aldebaran::{Method, Operand, Question, Relation, compare};
use alesia_caesar::{Pass, Simulation};
use alesia_engines::{Settings, generate};
use alesia_formats::Graph;

use syntax::Specification;

pub fn model(text: &str, passes: &[Pass]) -> Simulation {
    let specification = alesia_lotos::read("random.lotos", text.as_bytes(), &Default::default())
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    let net = alesia_caesar::compile(specification, passes)
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
        .net;
    Simulation::new(net, Default::default(), |_| Ok(())).unwrap()
}

fn graph(text: &str, passes: &[Pass]) -> Graph {
    generate(&model(text, passes), Settings::default()).unwrap()
}

fn bisimilar(expected: &[Vec<(String, usize)>], found: &Graph) -> bool {
    let own = |state| {
        found
            .edges(state)
            .iter()
            .map(|edge| {
                (
                    found.labels().text(edge.label),
                    expected.len() + edge.target.index(),
                )
            })
            .collect()
    };
    let borrowed = expected.iter().map(|steps| {
        steps
            .iter()
            .map(|(label, target)| (&**label, *target))
            .collect()
    });
    let states: Vec<Vec<(&str, usize)>> = borrowed.chain(found.states().map(own)).collect();
    let (mut classes, mut count) = (vec![0; states.len()], 1);
    loop {
        let mut numbers = HashMap::new();
        let mut number = |moves: BTreeSet<(&str, usize)>| {
            let next = numbers.len();
            *numbers
                .entry(
                    moves
                        .into_iter()
                        .map(|(label, class)| (label.to_owned(), class))
                        .collect::<Vec<_>>(),
                )
                .or_insert(next)
        };
        classes = states
            .iter()
            .map(|steps| {
                number(
                    steps
                        .iter()
                        .map(|&(label, target)| (label, classes[target]))
                        .collect(),
                )
            })
            .collect();
        if std::mem::replace(&mut count, numbers.len()) == numbers.len() {
            return classes[0] == classes[expected.len()];
        }
    }
}

fn related(relation: Relation, graphs: [Graph; 2]) -> bool {
    let question = Question {
        relation,
        preorder: false,
        method: Method::Automatic,
    };
    compare(graphs.map(Operand::Graph), question, Settings::default())
        .unwrap()
        .is_none()
}

/// Runs a check on each random specification whose graph is small enough, with that graph.
fn for_specifications(usual: u64, check: impl Fn(u64, &str, &[Vec<(String, usize)>]) + Sync) {
    let sizes = crate::seeds(usual).filter_map(|seed| {
        let specification = Specification::random(seed);
        let expected = specification.interpret(400)?;
        check(seed, &specification.text(), &expected);
        Some(expected.len())
    });
    let sizes: Vec<usize> = sizes.collect();
    let all = crate::seeds(usual).count();
    let large = sizes.iter().filter(|&&size| size >= 10).count();
    assert!(
        sizes.len() > all * 3 / 4 && large > all / 4,
        "of {all} specifications, {} were checked, and {large} were not tiny",
        sizes.len()
    );
}

#[test]
fn the_net_is_bisimilar_to_the_interpreter() {
    for_specifications(1500, |seed, text, expected| {
        assert!(
            bisimilar(expected, &graph(text, &Pass::STRONG)),
            "seed {seed}, optimised:\n{text}"
        );
        assert!(
            bisimilar(expected, &graph(text, &[])),
            "seed {seed}, not optimised:\n{text}"
        );
    });
}

#[test]
fn each_pass_keeps_bisimilarity_alone_and_by_its_absence() {
    for_specifications(300, |seed, text, expected| {
        for pass in Pass::STRONG {
            let others: Vec<Pass> = Pass::STRONG
                .into_iter()
                .filter(|&other| other != pass)
                .collect();
            assert!(
                bisimilar(expected, &graph(text, &[pass])),
                "seed {seed}, only {pass:?}:\n{text}"
            );
            assert!(
                bisimilar(expected, &graph(text, &others)),
                "seed {seed}, without {pass:?}:\n{text}"
            );
        }
    });
}

#[test]
fn removing_internal_steps_keeps_safety_equivalence() {
    for_specifications(600, |seed, text, _| {
        let graphs = [
            graph(text, &Pass::STRONG),
            graph(text, &[&Pass::STRONG[..], &[Pass::Safety]].concat()),
        ];
        assert!(related(Relation::Safety, graphs), "seed {seed}:\n{text}");
    });
}

#[test]
fn the_net_reads_writes_and_waits_for_no_more_than_it_says() {
    for seed in crate::seeds(300) {
        for specification in [
            Specification::random(seed),
            Specification::random_with_depths(seed),
        ] {
            let text = specification.text();
            let passes = if seed % 3 == 0 {
                &[][..]
            } else {
                &Pass::STRONG
            };
            if let Err(error) = alesia_engines::audit(&model(&text, passes), 30) {
                panic!("seed {seed}: {error}\n{text}");
            }
        }
    }
}

#[test]
fn a_rendezvous_of_thirty_processes_builds_no_product() {
    let alternatives = [
        "a !0; stop [] a !k; stop",
        "a ?x : Nat [x = 0]; stop [] a ?x : Nat [x = k]; b; stop",
        "a !0; stop [] a ?x : Nat [x = k]; stop",
    ];
    for body in alternatives {
        let processes: Vec<String> = (1..=30).map(|k| format!("P [a, b] ({k})")).collect();
        let text = crate::command::lotos(&format!(
            "{} where process P [a, b] (k : Nat) : noexit := {body} endproc",
            processes.join(" |[a]| ")
        ));
        let graph = graph(&text, &Pass::STRONG);
        assert_eq!(
            (graph.state_count(), graph.transition_count()),
            (2, 1),
            "{body}"
        );
    }
}
