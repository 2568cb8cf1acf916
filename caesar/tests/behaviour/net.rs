//! The net's graph against an interpreter of the operational rules, with and without each pass.

use alesia_aldebaran::Relation;
use alesia_caesar::Pass;

use crate::graphs::{bisimilar, graph, related};
use crate::interpreter::Edges;
use crate::models::model;
use crate::syntax::Specification;

/// Runs a check on each random specification whose graph is small enough, with that graph.
fn for_specifications(usual: u64, check: impl Fn(u64, &str, &[Edges])) {
    let mut sizes = Vec::new();
    for seed in crate::seeds(usual) {
        let specification = Specification::random(seed);
        if let Some(expected) = specification.interpret(400) {
            check(seed, &specification.text(), &expected);
            sizes.push(expected.len());
        }
    }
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
            let passes = crate::passes_for(seed);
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
        let behaviour = format!(
            "{} where process P [a, b] (k : Nat) : noexit := {body} endproc",
            processes.join(" |[a]| ")
        );
        let text = crate::with_types("", &behaviour);
        let graph = graph(&text, &Pass::STRONG);
        assert_eq!(
            (graph.state_count(), graph.transition_count()),
            (2, 1),
            "{body}"
        );
    }
}
