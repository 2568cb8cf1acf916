//! The search for faults by turns, against the breadth-first search alone.

use alesia_engines::{Goal, Settings, find_fault, search};
use alesia_formats::ActionPattern;

use crate::counters::Counters;
use crate::findings::{Tally, tiny_tactics};
use crate::with_threads;

fn goal(seed: u64) -> Goal {
    let mut goal = Goal {
        deadlock: true,
        actions: Vec::new(),
    };
    if seed % 11 < 2 {
        goal.actions.push(ActionPattern::Gate("a".to_owned()));
    }
    goal
}

fn model(seed: u64) -> Counters {
    Counters::random(seed, 2 + seed as usize % 3)
}

#[test]
fn every_verdict_is_that_of_the_whole_search_and_every_trace_ends_in_its_fault() {
    let mut tally = Tally::default();
    for seed in crate::seeds(600) {
        tally.search(
            &model(seed),
            &goal(seed),
            tiny_tactics(seed),
            &format!("seed {seed}"),
        );
    }
    assert!(
        tally.absent > 50 && tally.shortest > 20 && tally.shortened > 20,
        "{tally:?}"
    );
}

#[test]
fn whoever_insists_gets_the_shortest_trace() {
    let mut tally = Tally::default();
    for seed in crate::seeds(300) {
        let mut tactics = tiny_tactics(seed);
        tactics.shortest = true;
        tally.search(&model(seed), &goal(seed), tactics, &format!("seed {seed}"));
    }
    assert!(tally.shortest > 20 && tally.shortened == 0, "{tally:?}");
}

#[test]
fn the_finding_is_the_same_for_any_number_of_threads() {
    let findings = || -> Vec<String> {
        let find = |seed: u64| {
            let mut tactics = tiny_tactics(seed);
            tactics.turn *= 1 + seed % 40;
            let model = Counters::random(seed, 3 + seed as usize % 3);
            let finding = find_fault(&model, &goal(seed), tactics, Settings::default());
            format!("seed {seed}: {:?}", finding.unwrap())
        };
        crate::seeds(150).map(find).collect()
    };
    let alone = with_threads(1, findings);
    for threads in [2, 5] {
        for (found, expected) in with_threads(threads, findings).iter().zip(&alone) {
            assert_eq!(found, expected, "{threads} threads");
        }
    }
}

#[test]
fn a_limit_on_states_costs_no_verdict_of_the_whole_search_and_gives_no_wrong_one() {
    let (mut kept, mut limits) = (0, 0);
    for seed in crate::seeds(600) {
        let (model, goal) = (model(seed), goal(seed));
        let mut settings = Settings::default();
        let has_fault = search(&model, &goal, settings).unwrap().is_some();
        settings.limits.states = Some(5 + seed as usize % 40);
        let had_verdict = search(&model, &goal, settings).is_ok();
        if let Ok(finding) = find_fault(&model, &goal, tiny_tactics(seed), settings) {
            assert_eq!(finding.trace.is_some(), has_fault, "seed {seed}");
            kept += usize::from(had_verdict);
        } else {
            assert!(!had_verdict, "seed {seed}");
            limits += 1;
        }
    }
    assert!(kept > 50 && limits > 50, "{kept}, {limits}");
}
