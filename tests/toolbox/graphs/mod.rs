//! Comparison of LOTOS specifications on the fly, against that of their graphs.

use alesia_aldebaran::{Method, Operand, Question, Relation, compare};
use alesia_engines::{Settings, generate};

use crate::command::{Folder, assert_has, aut};

fn are_equivalent(operands: [Operand; 2], relation: Relation, method: Method) -> bool {
    let question = Question {
        relation,
        preorder: false,
        method,
    };
    compare(operands, question, Settings::default())
        .unwrap()
        .is_none()
}

#[test]
fn a_model_on_the_fly_gets_the_verdict_of_its_graph() {
    let mut small = Settings::default();
    small.limits.states = Some(300);
    for seed in crate::seeds(150) {
        let text = crate::behaviour::syntax::Specification::random(seed).text();
        let edits = [("i; ", "i; i; "), ("g0; ", "i; g0; "), ("stop", "i; stop")];
        let (old, new) = edits[seed as usize % edits.len()];
        let changed = text.replacen(old, new, 1);
        let models = [&text, &changed]
            .map(|text| crate::behaviour::model(text, &alesia_caesar::Pass::STRONG));
        let [Ok(first), Ok(second)] = models.each_ref().map(|model| generate(model, small)) else {
            continue;
        };
        for relation in Relation::ALL {
            let graphs = [first.clone(), second.clone()].map(Operand::Graph);
            let expected = are_equivalent(graphs, relation, Method::Refinement);
            let both = [Operand::Model(&models[0]), Operand::Model(&models[1])];
            let mixed = [Operand::Model(&models[0]), Operand::Graph(second.clone())];
            for (operands, method) in [(both, Method::OnTheFly), (mixed, Method::Automatic)] {
                assert_eq!(
                    are_equivalent(operands, relation, method),
                    expected,
                    "seed {seed}, {relation:?}"
                );
            }
        }
    }
}

#[test]
fn a_short_run_is_compared_with_a_huge_specification_in_few_states() {
    let gates: Vec<String> = (0..24).map(|gate| format!("a{gate}")).collect();
    let (list, behaviour) = (gates.join(", "), gates.join("; stop ||| "));
    let specification =
        format!("specification S [{list}] : noexit behaviour {behaviour}; stop endspec");
    let steps: String = (0..11)
        .map(|step| format!("{step} A{} {}, ", 23 - step, step + 1))
        .collect();
    let folder = Folder::new()
        .with("s.lotos", specification)
        .with("possible.aut", aut(&format!("{steps}11 A12 12")))
        .with("impossible.aut", aut(&format!("{steps}11 A23 12")));
    for method in ["-fly", ""] {
        // The specification has 2^24 states, and a search that meets more than the limit fails.
        let line = format!("aldebaran -strong -preorder -max-states 300000 {method}");
        assert_eq!(
            folder.expect(0, &format!("{line} possible.aut s.lotos")),
            "TRUE\n"
        );
        let reason = folder.expect(1, &format!("{line} impossible.aut s.lotos"));
        assert_has(&reason, "only impossible.aut can then do \"A23\"");
        assert_eq!(reason.matches("  -- ").count(), 11, "{reason}");
        assert_has(&reason, "s.lotos:1");
    }
}
