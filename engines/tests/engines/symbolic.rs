//! The decision diagrams against a plain search, on random models.

use alesia_engines::{Goal, Settings, Space, Strategy, search};
use alesia_formats::Limits;

use crate::counters::Counters;

#[test]
fn diagrams_hold_the_states_and_transitions_of_a_plain_search() {
    for seed in crate::seeds(300) {
        let model = Counters::random(seed, 1 + seed as usize % 5);
        let (lines, states) = model.explore_plainly();
        let goal = Goal {
            deadlock: true,
            actions: Vec::new(),
        };
        let shortest = search(&model, &goal, Settings::default())
            .unwrap()
            .map(|trace| trace.steps.len());
        for strategy in [Strategy::Saturation, Strategy::BreadthFirst] {
            let mut space = Space::explore(&model, strategy, Limits::default()).unwrap();
            assert_eq!(
                (
                    space.diagrams.count(&space.reachable),
                    space.count_transitions().unwrap()
                ),
                (states.into(), lines.len().into()),
                "seed {seed}"
            );
            assert_eq!(
                space.search(&goal).unwrap().map(|trace| trace.steps.len()),
                shortest,
                "seed {seed}"
            );
        }
    }
}
