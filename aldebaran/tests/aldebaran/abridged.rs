//! Graphs with priority to confluent steps, against the whole ones.

#[path = "../../../engines/tests/engines/automata.rs"]
mod automata;

use alesia_aldebaran::{Method, Operand, Question, Relation, compare};
use alesia_engines::{Abridged, Settings, generate};

#[test]
fn an_abridged_graph_is_divbranching_bisimilar_to_the_whole() {
    let question = Question {
        relation: Relation::DivBranching,
        preorder: false,
        method: Method::Refinement,
    };
    let mut smaller = 0;
    for seed in crate::seeds(3000) {
        let model = automata::Automata::random(seed);
        let whole = generate(&model, Settings::default()).unwrap();
        let abridged = Abridged::new(&model, &[], Settings::default())
            .finish()
            .unwrap();
        assert!(abridged.state_count() <= whole.state_count());
        smaller += usize::from(abridged.state_count() < whole.state_count());
        let difference = compare(
            [whole, abridged].map(Operand::Graph),
            question,
            Settings::default(),
        );
        assert!(difference.unwrap().is_none(), "seed {seed}");
    }
    assert!(smaller > 1000, "{smaller}");
}
