//! Small programs, construct by construct, with what SPIN 6.5.2 says of each.

use alesia_engines::{Explorer, Goal, Settings, search};
use alesia_promela::System;

use super::{agrees_with_spin, small_system};
use crate::command::Folder;

/// Each program, after its answer.
fn cases() -> Vec<(&'static str, &'static str)> {
    let mut cases = Vec::new();
    for topic in include_str!("constructs.txt").split("\n=== ") {
        for case in topic.split("\n--- ").skip(1) {
            cases.push(case.split_once('\n').unwrap());
        }
    }
    assert!(cases.len() > 100);
    cases
}

#[test]
fn each_construct_has_the_states_and_verdicts_that_spin_gave() {
    for (expected, text) in cases() {
        let system = small_system(text, Vec::new(), 1000).unwrap();
        let size = Explorer::new(&system, Settings::default())
            .finish()
            .unwrap();
        let mut answer = format!("{} states", size.states);
        for (deadlock, actions, fault) in [
            (
                false,
                vec![System::failed_assertion()],
                ", failed assertion",
            ),
            (true, Vec::new(), ", invalid end"),
        ] {
            let goal = Goal { deadlock, actions };
            if search(&system, &goal, Settings::default())
                .unwrap()
                .is_some()
            {
                answer += fault;
            }
        }
        assert_eq!(answer, expected, "{text}");
    }
}

#[test]
#[ignore = "needs spin and gcc"]
fn spin_still_gives_those_answers() {
    for (_, text) in cases() {
        let folder = Folder::new().with("s.pml", format!("{text}\n"));
        assert!(agrees_with_spin(&folder, "s.pml"), "{text}");
    }
}
