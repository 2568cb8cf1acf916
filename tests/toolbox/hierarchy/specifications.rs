//! Random specifications, of which copies are put side by side.

use alesia_caesar::{Folded, Folding, Pass};
use alesia_caesar_adt::Ranges;
use fastrand::Rng;

use super::assert_agree;
use crate::behaviour::model;
use crate::behaviour::syntax::{Behaviour, GATES, Process, Specification};
use crate::command::lotos;

fn folded(text: &str) -> Option<Folded> {
    let specification = alesia_lotos::read("random.lotos", text.as_bytes(), &Default::default());
    let folding = Folding::of(&specification.unwrap())?;
    let mut folded = folding.simulate(Ranges::default(), |_| Ok(())).unwrap();
    folded.refuse_unfolding();
    Some(folded)
}

/// Adds a new root, made of instances of the last processes.
fn compose(specification: &mut Specification, first: usize, random: &mut Rng) {
    let processes = &mut specification.processes;
    let operand = |random: &mut Rng| {
        let mut gates = [0, 1, 2];
        random.shuffle(&mut gates);
        if random.usize(..4) == 0 {
            gates[0] = gates[1];
        }
        let process = random.usize(first..processes.len());
        Box::new(Behaviour::Call(process, gates, Vec::new()))
    };
    let gates = (0..GATES).filter(|_| random.bool()).collect();
    let meeting = if random.usize(..6) == 0 {
        None
    } else {
        Some(gates)
    };
    let mut body = if random.usize(..5) == 0 {
        Behaviour::Par {
            gate: random.usize(..GATES),
            among: vec![random.usize(..GATES), random.usize(..GATES)],
            meeting,
            then: operand(random),
        }
    } else {
        Behaviour::Parallel(operand(random), meeting, operand(random))
    };
    if random.usize(..3) == 0 {
        body = Behaviour::Hide(random.usize(..GATES), Box::new(body));
    }
    processes.push(Process {
        parameters: Vec::new(),
        exit: processes[first].exit.clone(),
        body,
    });
}

#[test]
fn a_folded_specification_has_the_counts_the_faults_and_the_verdicts_of_its_net() {
    let (mut compared, mut large) = (0, 0);
    for seed in crate::seeds(700) {
        let mut specification = if seed % 2 == 0 {
            Specification::random(seed)
        } else {
            Specification::random_with_depths(seed)
        };
        let (first, mut random) = (specification.processes.len() - 1, Rng::with_seed(seed));
        for _ in 0..seed % 3 {
            compose(&mut specification, first, &mut random);
        }
        let text = specification.text().replace("g1", "b").replace("g0", "a");
        if let Some(folded) = folded(&text)
            && let Some(states) = assert_agree(&model(&text, &Pass::STRONG), &folded, seed, &text)
        {
            compared += 1;
            large += usize::from(states > 20);
        }
    }
    assert!(compared > 300 && large > 60, "{compared}, {large}");
}

/// Stages of a pipeline. By itself, each has no end of states, or would fail.
const STAGES: [&str; 6] = [
    "get ?x : Nat; put !x; Stage0 [get, put] (n)",
    "get ?x : Nat; put !(x + 1); Stage1 [get, put] (n)",
    "get ?x : Nat; put !(x + n); Stage2 [get, put] (n + 1)",
    "get ?x : Nat [x < 400]; i; put !(300 div (400 - x)); Stage3 [get, put] (n)",
    "get ?x : Nat; ([(x mod 2) == 0] -> put !x; Stage4 [get, put] (n) [] i; Stage4 [get, put] (n))",
    "get ?x : Nat; put !(1000 div (30 - n)); Stage5 [get, put] (n + 1)",
];

#[test]
fn values_that_partners_give_are_learned_as_far_as_the_system_goes() {
    let mut compared = 0;
    for seed in crate::seeds(60) {
        let mut random = Rng::with_seed(seed);
        let [first, second] = [0, 1].map(|_| random.usize(..STAGES.len()));
        let (low, high) = (random.usize(..300), random.usize(1..24));
        let mut text = format!(
            "hide m in Source [m] ({low}) |[m]| Line [m, b] ({}) where
             process Source [put] (n : Nat) : noexit :=
               [n < ({low} + {high})] -> put !n; Source [put] (n + 1)
             endproc
             process Line [get, put] (k : Nat) : noexit :=
                  [k == 0] -> (hide m in Stage{first} [get, m] (0) |[m]| Stage{second} [m, put] (0))
               [] [k > 0] -> (hide m in Line [get, m] (k - 1) |[m]| Line [m, put] (k - 1))
             endproc",
            seed % 2
        );
        for (number, body) in STAGES.iter().enumerate() {
            text +=
                &format!("\nprocess Stage{number} [get, put] (n : Nat) : noexit := {body} endproc");
        }
        let text = lotos(&text);
        let flat = model(&text, &Pass::STRONG);
        compared +=
            usize::from(assert_agree(&flat, &folded(&text).unwrap(), seed, &text).is_some());
    }
    assert!(compared > 30, "{compared}");
}
