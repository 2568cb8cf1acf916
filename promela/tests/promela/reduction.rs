//! The reduced search against a plain one, on random programs.

use std::collections::BTreeSet;

use alesia_engines::{Explorer, Settings};
use alesia_promela::Program;
use fastrand::Rng;

use crate::outcomes::{Condition, Without, reduced, whole};
use crate::programs::{constructs, small_system};
use crate::random;

/// Three or four processes that mostly mind their own variables, so that there is much to reduce.
/// Each assertion has a text of its own, and so a label.
fn loose_program(seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    let mut text = "bit g, h, a[2]; byte unread; chan r = [0] of { bit }; chan q = [0] of { bit }; chan c = [1] of { bit };\n".to_owned();
    for process in 0..random.usize(3..5) {
        let body = sequence(random, 2);
        let body = if random.u8(..3) == 0 {
            format!("do :: {body} od")
        } else {
            body
        };
        text += &format!("active proctype P{process}() {{ bit l, m = 1, v[2]; {body} }}\n");
    }
    text
}

fn sequence(random: &mut Rng, depth: usize) -> String {
    let statements: Vec<String> = (0..random.usize(1..4))
        .map(|_| statement(random, depth))
        .collect();
    statements.join("; ")
}

fn variable(random: &mut Rng) -> &'static str {
    let names = [
        "l", "l", "l", "m", "m", "m", "v[l]", "v[0]", "g", "h", "a[l]", "a[1]",
    ];
    names[random.usize(..names.len())]
}

fn statement(random: &mut Rng, depth: usize) -> String {
    let (x, y) = (variable(random), variable(random));
    let channel = ["r", "r", "q", "c"][random.usize(..4)];
    match random.usize(..if depth == 0 { 14 } else { 19 }) {
        0..3 => format!("{x} = 1 - {y}"),
        3 => format!("{x} = {}", random.u8(..2)),
        4 => format!("unread = {x}"),
        5 => format!("{x} || !{y}"),
        6 | 7 => format!(
            "assert({x} + {} != {y} + {})",
            random.u8(1..3),
            random.u8(2..4)
        ),
        8 | 9 => format!("{channel}!{x}"),
        10 | 11 => format!("{channel}?{x}"),
        12 => ["timeout", "empty(c)", "_nr_pr < 3"][random.usize(..3)].to_owned(),
        13 => "printf(\"p\")".to_owned(),
        14 => format!("atomic {{ {} }}", sequence(random, depth - 1)),
        15 => format!("if :: {x} -> {} :: else fi", sequence(random, depth - 1)),
        16 => format!("do :: l = 1 - l :: {}; break od", statement(random, 0)),
        _ => format!(
            "if :: {} :: {} fi",
            sequence(random, depth - 1),
            statement(random, 0)
        ),
    }
}

/// Returns how many programs were compared, and how many of those lose at least a third of their states.
fn compare(texts: impl Iterator<Item = String>) -> (usize, usize) {
    let (mut compared, mut smaller) = (0, 0);
    for text in texts {
        let Some(system) = small_system(&text, Vec::new(), 1500) else {
            continue;
        };
        let (expected, states) = whole(&system, 1500).unwrap();
        let size = Explorer::new(&system, Settings::default())
            .finish()
            .unwrap();
        assert_eq!(size.states, states, "{text}");
        let (found, _, fewer) = reduced(&system, true);
        assert_eq!(found, expected, "{text}");
        assert!(fewer <= states, "{text}");
        compared += 1;
        smaller += usize::from(3 * fewer < 2 * states);
    }
    (compared, smaller)
}

#[test]
fn a_reduced_search_of_loosely_coupled_processes_keeps_every_label_and_every_end() {
    let (compared, smaller) = compare(crate::seeds(2500).map(loose_program));
    assert!(compared > 1500 && smaller > 1000, "{compared}, {smaller}");
}

#[test]
fn so_does_that_of_programs_with_every_construct() {
    let plain = crate::seeds(300).map(random::program);
    let rich = crate::seeds(400).map(random::rich_program);
    let (compared, smaller) = compare(plain.chain(rich));
    assert!(compared > 400 && smaller > 25, "{compared}, {smaller}");
    let valid = constructs()
        .into_iter()
        .filter(|(_, text)| Program::read("", text.as_bytes(), &Default::default()).is_ok());
    assert!(compare(valid.map(|(_, text)| text.to_owned())).0 > 80);
}

#[test]
fn that_fails_without_any_one_condition() {
    for condition in [Condition::Readers, Condition::Writers, Condition::Waits] {
        let differs = |seed| {
            let Some(system) = small_system(&loose_program(seed), Vec::new(), 1500) else {
                return false;
            };
            reduced(&Without(condition, &system), false).0 != whole(&system, 1500).unwrap().0
        };
        assert!((0..500).any(differs), "{condition:?}");
    }
}

#[test]
fn no_step_is_put_off_for_ever() {
    let text = "active proctype idle() { bit l; do :: l = 1 - l; l || !l od }
                active proctype work() { bit m; m = 1; assert(!m) }";
    let system = small_system(text, Vec::new(), 100).unwrap();
    assert_eq!(reduced(&system, true).0.labels.len(), 2);
}

#[test]
fn the_comparison_fails_without_the_condition_on_cycles() {
    let differs = |seed| {
        let Some(system) = small_system(&loose_program(seed), Vec::new(), 1500) else {
            return false;
        };
        // Without that condition the search would end where it first hands out a state again.
        let mut labels = BTreeSet::new();
        for (position, (state, edges)) in reduced(&system, false).1.iter().enumerate() {
            if state.index() != position {
                break;
            }
            labels.extend(edges.iter().map(|edge| edge.label));
        }
        labels != whole(&system, 1500).unwrap().0.labels
    };
    assert!((0..500).any(differs));
}

#[test]
fn every_time_out_is_taken_since_each_disables_the_others() {
    let text = "bit g;
                active proctype first() { timeout; g = 1 }
                active proctype second() { timeout; assert(g) }";
    let system = small_system(text, Vec::new(), 100).unwrap();
    assert_eq!(reduced(&system, true).0, whole(&system, 100).unwrap().0);
}

#[test]
fn independent_processes_take_four_states_each_however_many_they_are() {
    for count in [3, 64, 65, 68, 129, 255] {
        let text =
            format!("active [{count}] proctype p() {{ byte l; l = 1; l = 2; assert(l == 2) }}");
        let program = Program::read("", text.as_bytes(), &Default::default()).unwrap();
        let mut settings = Settings::default();
        settings.limits.states = Some(2000);
        let system = program.settle(settings).unwrap();
        let size = Explorer::reduced(&system, settings).finish().unwrap();
        assert_eq!(size.states, 4 * count + 1);
    }
}

#[test]
fn conflicts_are_seen_among_more_processes_than_a_word_has_bits() {
    // These never move, and put the others on both sides of the end of a word.
    let beside_idle = |seed: u64| {
        let idle = 61 + seed % 4 + 64 * (seed % 3);
        let first = format!("active [{idle}] proctype idle() {{ end: false }}\n");
        first + &loose_program(seed)
    };
    let (compared, smaller) = compare(crate::seeds(60).map(beside_idle));
    assert!(compared > 30 && smaller > 15, "{compared}, {smaller}");
}
