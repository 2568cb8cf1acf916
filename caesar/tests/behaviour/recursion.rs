//! Recursion that guards end: through an operator that stays, or with no action between.

use alesia_aldebaran::Relation;
use alesia_caesar::Pass;
use alesia_engines::{Space, Strategy};

use crate::graphs::{bisimilar, graph, related};
use crate::models::model;
use crate::syntax::Specification;

#[test]
fn recursion_that_guards_end_is_bisimilar_to_the_interpreter() {
    let all = crate::seeds(600).count();
    let mut large = 0;
    for seed in crate::seeds(600) {
        let specification = Specification::random_with_depths(seed);
        let Some(expected) = specification.interpret(400) else {
            continue;
        };
        large += usize::from(expected.len() >= 10);
        let text = specification.text();
        let one_pass = [Pass::STRONG[seed as usize % 8]];
        for passes in [&Pass::STRONG[..], &[], &one_pass] {
            let found = graph(&text, passes);
            assert!(
                bisimilar(&expected, &found),
                "seed {seed}, {passes:?}:\n{text}"
            );
        }
        let whole = graph(&text, &Pass::STRONG);
        let model = model(&text, &Pass::STRONG);
        let space = Space::explore(&model, Strategy::Saturation, Default::default()).unwrap();
        let states = space.diagrams.count(&space.reachable).to_string();
        assert_eq!(
            states,
            whole.state_count().to_string(),
            "seed {seed}:\n{text}"
        );
        let safe = graph(&text, &[&Pass::STRONG[..], &[Pass::Safety]].concat());
        assert!(
            related(Relation::Safety, [whole, safe]),
            "seed {seed}:\n{text}"
        );
    }
    assert!(large > all / 8, "only {large} of {all} were not tiny");
}
