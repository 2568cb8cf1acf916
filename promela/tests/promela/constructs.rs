//! Small programs, construct by construct, with what SPIN 6.5.2 says of each.

use alesia_engines::{Explorer, Goal, Settings, search};
use alesia_promela::System;

use crate::programs::{constructs, small_system};

#[test]
fn each_construct_has_the_states_and_verdicts_that_spin_gave() {
    for (expected, text) in constructs() {
        let system = small_system(text, Vec::new(), 1000).unwrap();
        let settings = Settings::default();
        let finds = |goal| search(&system, &goal, settings).unwrap().is_some();
        let size = Explorer::new(&system, settings).finish().unwrap();
        let mut answer = format!("{} states", size.states);
        if finds(Goal {
            deadlock: false,
            actions: vec![System::failed_assertion()],
        }) {
            answer += ", failed assertion";
        }
        if finds(Goal {
            deadlock: true,
            actions: Vec::new(),
        }) {
            answer += ", invalid end";
        }
        assert_eq!(answer, expected, "{text}");
    }
}
