//! The explicit and the symbolic engine against each other, on random programs.

use alesia_engines::{Explorer, Goal, Settings, Space, Strategy, search};
use alesia_formats::{Limits, Trace};
use alesia_promela::System;

use crate::programs::small_system;
use crate::random;

#[test]
fn both_engines_count_and_find_the_same() {
    assert!(compare_engines(300, 20_000, random::program) > 100);
}

#[test]
fn both_engines_count_and_find_the_same_with_escapes_and_priorities() {
    assert!(compare_engines(150, 2000, random::rich_program) > 30);
}

/// Returns how many of the programs that were compared are not tiny.
fn compare_engines(seeds: u64, most_states: usize, program: fn(u64) -> String) -> usize {
    let mut compared = 0;
    for seed in crate::seeds(seeds) {
        let text = program(seed);
        let Some(system) = small_system(&text, Vec::new(), most_states) else {
            continue;
        };
        let size = Explorer::new(&system, Settings::default())
            .finish()
            .unwrap();
        let mut space = Space::explore(&system, Strategy::Saturation, Limits::default()).unwrap();
        let states = space.diagrams.count(&space.reachable);
        let transitions = space.count_transitions().unwrap();
        assert_eq!(states, size.states.into(), "seed {seed}:\n{text}");
        assert_eq!(transitions, size.transitions.into(), "seed {seed}:\n{text}");

        let goal = Goal {
            deadlock: seed % 2 == 0,
            actions: vec![System::failed_assertion()],
        };
        let outline = |trace: Trace| (trace.steps.len(), trace.ending);
        let symbolic = space.search(&goal).unwrap().map(outline);
        let explicit = search(&system, &goal, Settings::default()).unwrap();
        assert_eq!(symbolic, explicit.map(outline), "seed {seed}:\n{text}");
        if size.states > 50 {
            compared += 1;
        }
    }
    compared
}
