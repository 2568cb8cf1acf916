//! The evaluator and the static check against a naive rewriter, on random types.

use crate::evaluate::{evaluate, read};
use crate::random::{Case, Types};

fn texts(cases: &[Case]) -> Vec<String> {
    cases.iter().map(|case| case.call.text()).collect()
}

#[test]
fn the_evaluator_agrees_with_a_naive_rewriter() {
    let mut uncovered = 0;
    for seed in crate::seeds(400) {
        let mut types = Types::random(seed);
        let cases = types.cases();
        let text = types.text();
        for (case, found) in cases.iter().zip(evaluate(&text, &texts(&cases))) {
            uncovered += usize::from(case.value.is_none());
            assert_eq!(found.ok(), case.value, "{}\n{text}", case.call.text());
        }
    }
    assert!(
        (100..crate::seeds(6000).count()).contains(&uncovered),
        "{uncovered} calls were not covered"
    );
}

#[test]
fn a_call_that_the_static_check_passes_is_covered_or_has_a_premise() {
    for seed in crate::seeds(300) {
        let mut types = Types::random(seed);
        let cases = types.cases();
        let text = types.text();
        let read = read(&text, &[]);
        let warnings = alesia_caesar_adt::check(&read.data, &read.sources);
        for result in evaluate(&text, &texts(&cases)) {
            let Err(cause) = result else {
                continue;
            };
            let call = cause.strip_prefix("no equation covers ").unwrap();
            let name = call.split(' ').next().unwrap();
            let is_foreseen = warnings
                .iter()
                .any(|warning| warning.cause().contains(&format!("covers {name}")));
            let mut equations = types.operation(name).equations.iter().flatten();
            assert!(
                is_foreseen || equations.any(|equation| equation.is_conditional()),
                "{cause}\n{text}"
            );
        }
    }
}
