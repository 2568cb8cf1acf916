//! The search for faults by turns, on random programs and on deep faults.

use std::sync::atomic::{AtomicUsize, Ordering};

use alesia_engines::{Finding, Goal, Observer, Progress, Settings, Tactics, find_fault};
use alesia_formats::{Result, Severity};
use alesia_promela::{Options, Program, System};

use crate::findings::{Tally, tiny_tactics};
use crate::programs::small_system;
use crate::random;

fn faults() -> Goal {
    Goal {
        deadlock: true,
        actions: vec![System::failed_assertion()],
    }
}

fn program(text: &str) -> Program {
    Program::read("deep.pml", text.as_bytes(), &Options::default()).unwrap()
}

fn find(text: &str, tactics: Tactics) -> Result<Finding> {
    program(text).find_fault(&faults(), tactics, Settings::default())
}

/// The probes start at once, and get as much work as the main sweep.
fn eager(reduce: bool) -> Tactics {
    let mut tactics = Tactics::default();
    tactics.reduce = reduce;
    tactics.head_start = 0;
    tactics.turn = 64;
    tactics.work_per_probe_work = 1;
    tactics
}

/// Asserts that the outcome is that of the breadth-first search alone, whatever the probes meet.
fn assert_undisturbed(text: &str) {
    let shown = |outcome: Result<Finding>| match outcome {
        Ok(finding) => finding.trace.unwrap().to_json().to_string(),
        Err(error) => error.to_string(),
    };
    let expected = shown(find(text, Tactics::breadth_first()));
    for reduce in [false, true] {
        assert_eq!(shown(find(text, eager(reduce))), expected, "{text}");
    }
}

#[test]
fn every_verdict_is_that_of_the_whole_search_and_every_trace_ends_in_its_fault() {
    let mut tally = Tally::default();
    for seed in crate::seeds(500) {
        let text = if seed % 4 == 3 {
            random::rich_program(seed)
        } else {
            random::program(seed)
        };
        let Some(system) = small_system(&text, Vec::new(), 2000) else {
            continue;
        };
        let mut goal = faults();
        goal.deadlock = seed % 2 == 0;
        let name = format!("seed {seed}:\n{text}");
        tally.search(&system, &goal, tiny_tactics(seed), &name);
        let widening = program(&text).find_fault(&goal, tiny_tactics(seed), Settings::default());
        let nearest = find_fault(
            &system,
            &goal,
            Tactics::breadth_first(),
            Settings::default(),
        );
        assert_eq!(
            widening.unwrap().trace.is_some(),
            nearest.unwrap().trace.is_some(),
            "{name}"
        );
    }
    assert!(
        tally.absent > 30 && tally.shortest > 10 && tally.shortened > 30,
        "{tally:?}"
    );
    assert!(tally.longer * 10 < tally.shortened, "{tally:?}");
}

/// Keeps the most states that a sweep has found.
#[derive(Default)]
struct MostStates(AtomicUsize);

impl Observer for MostStates {
    fn observe(&self, progress: Progress) {
        self.0.fetch_max(progress.states, Ordering::Relaxed);
    }
}

#[test]
fn a_deep_fault_takes_little_work_and_its_trace_has_no_idle_step() {
    // No two steps are independent, so the reduction cannot help.
    let text = "byte height[6]; bit wind;
        active [6] proctype climber() {
          do
          :: d_step { height[_pid] < 100 -> height[_pid]++; wind = 1 - wind }
          :: height[_pid] == 100 -> assert(false)
          od
        }";
    for reduce in [false, true] {
        let mut tactics = Tactics::default();
        tactics.reduce = reduce;
        tactics.shortest_within = 0;
        let most = MostStates::default();
        let settings = Settings {
            progress: Some(&most),
            ..Settings::default()
        };
        let finding = program(text)
            .find_fault(&faults(), tactics, settings)
            .unwrap();
        assert!(finding.may_be_longer);
        assert_eq!(finding.trace.unwrap().steps.len(), 102);
        assert!(most.0.into_inner() < 300_000);
    }
}

/// Three counters, the first of which fails an assertion after 25 steps, and then a younger process.
fn beside_counters(younger: &str) -> String {
    format!(
        "byte n[3], zero;
         active [3] proctype counter() {{ do :: n[_pid]++ :: d_step {{ n[0] == 25 -> assert(false) }} od }}
         {younger}"
    )
}

#[test]
fn an_error_beyond_the_nearest_fault_does_not_replace_it() {
    let text = beside_counters(
        "active proctype divider() { byte k; do :: k < 20 -> k++ :: else -> k = k / zero od }",
    );
    assert_undisturbed(&text);
    assert!(find(&text, eager(true)).unwrap().trace.is_some());
}

#[test]
fn processes_that_start_beyond_the_nearest_fault_do_not_disturb_it() {
    assert_undisturbed(&beside_counters(
        "proctype child(byte rank) { skip; skip; skip; skip; skip; skip; run child(rank + 1) }
         init { run child(0) }",
    ));
}

#[test]
fn an_endless_atomic_sequence_beyond_the_nearest_fault_does_not_disturb_it() {
    assert_undisturbed(&beside_counters(
        "active proctype late() { int k; do :: k < 20 -> k++ :: else -> atomic { do :: k++ od } od }",
    ));
}

#[test]
fn a_long_atomic_sequence_on_the_way_to_a_fault_is_carried_out() {
    let text = "init { int k; skip; d_step { do :: k < 50000 -> k++ :: else -> break od }; assert(k < 50000) }";
    assert_undisturbed(text);
    assert!(find(text, Tactics::default()).unwrap().trace.is_some());
}

#[test]
fn a_probe_gets_room_for_the_processes_that_it_starts() {
    let text = "byte n[5]; bit wind;
        proctype late() { assert(false) }
        active [5] proctype counter() {
          do :: d_step { n[_pid] < 99 -> n[_pid]++; wind = 1 - wind } :: n[_pid] == 99 -> break od;
          run late()
        }";
    let mut tactics = eager(false);
    tactics.shortest_within = 1000;
    assert_eq!(find(text, tactics).unwrap().trace.unwrap().steps.len(), 102);
}

#[test]
fn a_limit_met_while_shortening_is_an_error_only_for_whoever_insists() {
    let text = beside_counters("");
    let mut settings = Settings::default();
    settings.limits.states = Some(2000);
    let mut tactics = eager(false);
    assert!(
        program(&text)
            .find_fault(&faults(), tactics, settings)
            .unwrap()
            .may_be_longer
    );
    tactics.shortest = true;
    let limit = program(&text)
        .find_fault(&faults(), tactics, settings)
        .unwrap_err();
    assert_eq!(limit.severity(), Severity::Limit);
}
