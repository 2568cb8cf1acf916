//! What each group says that it reads, writes and waits for, against what it does.

use alesia_engines::{Footprint, Model, Moves, audit};
use alesia_formats::Label;
use alesia_promela::System;

use crate::programs::{constructs, small_system};
use crate::random;

/// The transitions of a group, from a stepper that still has the slots of an earlier state.
fn step_after(
    system: &System,
    earlier: &[u64],
    group: usize,
    state: &[u64],
) -> Vec<(Label, Vec<u64>)> {
    let mut stepper = system.stepper();
    for other in 0..system.groups().len() {
        // Only what it leaves in the stepper matters.
        let _ = stepper.step(other, earlier, &mut Moves::default());
    }
    let mut moves = Moves::default();
    stepper.step(group, state, &mut moves).unwrap();
    moves.targets(state).collect()
}

/// A step is computed twice: in a reachable state, and in one that has only the slots of its group
/// from that, and the others from another reachable state.
#[test]
fn a_group_reads_and_writes_only_its_own_slots() {
    let mut steps = 0;
    for seed in crate::seeds(150) {
        let text = random::rich_program(seed);
        let Some(system) = small_system(&text, Vec::new(), 5000) else {
            continue;
        };
        let mut random = fastrand::Rng::with_seed(seed);
        let mut walk = vec![system.initial().to_vec()];
        for _ in 0..40 {
            let successors = system.explain(&walk[walk.len() - 1]).unwrap();
            let next = random.choice(successors).map(|step| step.target);
            walk.push(next.unwrap_or_else(|| system.initial().to_vec()));
        }
        for state in &walk {
            for (number, group) in system.groups().iter().enumerate() {
                if group
                    .guard
                    .is_some_and(|(slot, value)| state[slot] != value)
                {
                    continue;
                }
                let earlier = &walk[random.usize(..walk.len())];
                let own = step_after(&system, state, number, state);
                let mixed = step_after(&system, earlier, number, state);
                assert_eq!(own, mixed, "seed {seed}:\n{text}");
                for (_, target) in own {
                    let mut changed = (0..state.len()).filter(|&slot| target[slot] != state[slot]);
                    assert!(changed.all(|slot| group.slots.contains(&slot)), "{text}");
                    steps += 1;
                }
            }
        }
    }
    assert!(steps > 5000, "{steps}");
}

/// Whether the program was small enough to be audited.
fn passes_audit(text: &str, most_states: usize) -> bool {
    let Some(system) = small_system(text, Vec::new(), most_states) else {
        return false;
    };
    if let Err(error) = audit(&system, most_states) {
        panic!("{error}\n{text}");
    }
    true
}

#[test]
fn random_programs_keep_to_their_footprints() {
    let mut audited = 0;
    for seed in crate::seeds(200) {
        for text in [random::program(seed), random::rich_program(seed)] {
            if passes_audit(&text, 2000) {
                audited += 1;
            }
        }
    }
    assert!(audited > 250, "{audited}");
}

#[test]
fn each_construct_keeps_to_its_footprint() {
    for (_, text) in constructs() {
        assert!(passes_audit(text, 1000), "{text}");
    }
}

#[test]
fn faults_and_atomic_loops_keep_to_their_footprints() {
    let others = "byte x, y, i, a[2]; short s; chan none;
        active proctype q() { do :: x = 1 - x :: y = 1 - y :: i = 2 - i :: s = -1 - s od }";
    for process in [
        "() { a[i] == 0 && x == 1 }",
        "() { 1 / y > 0 && x == 1 }",
        "() { len(none) > 0 && x == 1 }",
        "() provided (1 / y > 0) { x == 1 }",
        "() { s == -1 && x == 1; 65535 == s }",
        "() { timeout || x == 1 }",
        "() { atomic { do :: s = 0 :: a[0] = (a[0] + 1) % 150 :: a[0] == 149 -> break od } }",
        "() { atomic { do :: a[0] < 150 -> a[0]++ :: else -> break od; if :: x = 1 :: skip fi; skip } }",
    ] {
        let text = format!("{others} active proctype p{process}");
        assert!(passes_audit(&text, 5000), "{text}");
    }
}

/// A footprint on one line, with its slots and processes by name.
fn told(system: &System, footprint: &Footprint) -> String {
    let name = |slot: &usize| {
        system.slots()[*slot]
            .description
            .rsplit(' ')
            .next()
            .unwrap()
    };
    let names = |slots: &[usize]| slots.iter().map(name).collect::<Vec<_>>().join(" ");
    let mut line = format!(
        "reads {}; writes {}",
        names(&footprint.reads),
        names(&footprint.writes)
    );
    for wait in &footprint.waits {
        line += &format!("; {} in {:?}", name(&wait.slot), wait.values);
    }
    line + &format!("; by {}", names(&footprint.processes))
}

fn footprints(system: &System) -> Vec<String> {
    let groups = 0..system.groups().len();
    groups
        .map(|group| told(system, &system.footprint(group)))
        .collect()
}

#[test]
fn a_footprint_is_sharper_than_the_slots_of_its_group() {
    let text = "byte x, y; chan r = [0] of { byte };
        active proctype p() { atomic { x < 2 && y == 0 -> y = x }; r!y }
        active proctype q() { r?x }";
    let system = small_system(text, Vec::new(), 100).unwrap();
    let default = |group: usize| {
        told(
            &system,
            &Footprint::of(&system.groups()[group], system.slots()),
        )
    };
    let exact = footprints(&system);
    let expected = [
        "reads x y p[0]; writes y p[0]; x in [0, 1]; y in [0]; p[0] in [1]; by p[0]",
        "reads y p[0]; writes ; p[0] in [5]; by p[0]",
        "reads y p[0] q[1]; writes x p[0] q[1]; p[0] in [5]; q[1] in [1]; by p[0] q[1]",
    ];
    assert_eq!(exact[..3], expected);
    assert_eq!(
        default(0),
        "reads x y p[0]; writes x y p[0]; p[0] in [1]; by p[0]"
    );
    assert_eq!(
        default(2),
        "reads x y p[0] q[1]; writes x y p[0] q[1]; p[0] in [5]; by p[0]"
    );
}

#[test]
fn a_receiver_that_passes_a_message_on_brings_in_a_third_process() {
    let text = "chan r = [0] of { bit }, s = [0] of { bit };
        active proctype p() { r!1 }
        active proctype q() { atomic { r?_; if :: s!1 :: skip fi } }
        active proctype t() { s?_ }";
    let system = small_system(text, Vec::new(), 100).unwrap();
    let [p, q, t] = [0, 1, 2].map(|control| system.slots()[control].process);
    // The first group is what p does alone.
    let footprint = system.footprint(1);
    assert_eq!(footprint.processes, [p, q]);
    assert_eq!(footprint.occasional_processes, [t]);
    let participants = system.participants(1, system.initial()).unwrap();
    assert_eq!(participants, [vec![p, q, t], vec![p, q]]);
}
