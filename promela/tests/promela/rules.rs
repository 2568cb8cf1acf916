//! The rules of groups against their steppers, and the form for diagrams against the usual one.

use alesia_engines::{
    Change, Effect, Explorer, Goal, Model, Settings, Space, Strategy, Update, audit, search,
};
use alesia_formats::{Limits, Trace};
use alesia_promela::{Options, Program, System};

use crate::programs::{constructs, small_system};
use crate::{counters, random};

fn read(text: &str) -> Program {
    Program::read("random.pml", text.as_bytes(), &Options::default())
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn for_diagrams(text: &str) -> System {
    let program = read(text).for_diagrams();
    program.settle(Settings::default()).unwrap()
}

#[derive(Debug, Default)]
struct Tally {
    groups: usize,
    with_rules: usize,
    computed: usize,
}

impl Tally {
    fn audit(&mut self, system: &System, text: &str) {
        audit(system, 150).unwrap_or_else(|error| panic!("{error}\n{text}"));
        self.groups += system.groups().len();
        for rules in (0..system.groups().len()).filter_map(|group| system.rules(group)) {
            self.with_rules += 1;
            for effect in rules.iter().flat_map(|rule| &rule.effects) {
                self.computed += usize::from(matches!(effect.update, Update::Computed(_)));
            }
        }
    }
}

#[test]
fn most_steps_of_counters_have_rules_that_give_just_their_transitions() {
    let mut tally = Tally::default();
    for seed in crate::seeds(200) {
        let text = counters::program(seed);
        tally.audit(&read(&text).settle(Settings::default()).unwrap(), &text);
        tally.audit(&for_diagrams(&text), &text);
    }
    assert!(tally.with_rules * 4 > tally.groups * 3, "{tally:?}");
    assert!(tally.computed > 1000, "{tally:?}");
}

#[test]
fn the_simple_steps_of_any_program_have_rules_that_give_just_their_transitions() {
    let mut texts: Vec<String> = crate::seeds(60).map(random::program).collect();
    texts.extend(constructs().iter().map(|(_, text)| text.to_string()));
    let mut tally = Tally::default();
    for text in texts {
        if small_system(&text, Vec::new(), 1000).is_some() {
            tally.audit(&for_diagrams(&text), &text);
        }
    }
    assert!(tally.with_rules * 3 > tally.groups, "{tally:?}");
}

#[test]
fn diagrams_count_and_find_the_same_in_both_forms_as_the_explicit_engine() {
    let mut compared = 0;
    for seed in crate::seeds(300) {
        let text = counters::program(seed);
        let Some(usual) = small_system(&text, Vec::new(), 2000) else {
            continue;
        };
        let size = Explorer::new(&usual, Settings::default()).finish().unwrap();
        let goal = Goal {
            deadlock: seed % 4 < 2,
            actions: vec![System::failed_assertion()],
        };
        let outline = |trace: Trace| (trace.steps.len(), trace.ending);
        let fault = search(&usual, &goal, Settings::default()).unwrap();
        let expected = (
            size.states.into(),
            size.transitions.into(),
            fault.map(outline),
        );
        for system in [&usual, &for_diagrams(&text)] {
            let mut space =
                Space::explore(system, Strategy::Saturation, Limits::default()).unwrap();
            let found = (
                space.diagrams.count(&space.reachable),
                space.count_transitions().unwrap(),
                space.search(&goal).unwrap().map(outline),
            );
            assert_eq!(found, expected, "seed {seed}:\n{text}");
        }
        compared += usize::from(size.states > 10);
    }
    assert!(compared > 40, "{compared}");
}

/// The amounts that an effect adds, where it does not leave the step to the stepper.
fn amounts(effect: &Effect) -> Vec<i64> {
    let Update::Cases(cases) = &effect.update else {
        panic!("{effect:?} is computed");
    };
    let mut amounts = Vec::new();
    for (_, change) in cases {
        match *change {
            Change::Add(amount) => amounts.push(amount),
            other => assert_eq!(other, Change::Unknown),
        }
    }
    amounts.dedup();
    amounts
}

#[test]
fn a_transition_of_a_net_is_one_rule_on_its_places_in_every_spelling() {
    let options = [
        "atomic { P > 0 && Q >= 2 -> P--; Q = Q - 2; R++ }",
        "d_step { (1 <= P) && !(Q < 2); R = 1 + R; Q--; Q--; P = P - 1 }",
        "atomic { if :: P - 1 >= 0 && Q > 1 -> P = P + -1; Q = Q - 3 + 1; R++ fi }",
    ];
    let places = [
        ("p, q, r", ["p", "q", "r"]),
        ("p[3]", ["p[0]", "p[1]", "p[1 + 1]"]),
    ];
    for scalar in ["byte", "short", "int"] {
        for (option, (declared, [p, q, r])) in options.iter().flat_map(|&o| places.map(|p| (o, p)))
        {
            let option = option.replace('P', p).replace('Q', q).replace('R', r);
            let text =
                format!("{scalar} {declared}; active proctype net() {{ do :: {option} od }}");
            let system = for_diagrams(&text);
            assert_eq!(system.groups().len(), 1, "{text}");
            let rules = system.rules(0).unwrap();
            assert_eq!(rules.len(), 1, "{text}");
            let added: Vec<Vec<i64>> = rules[0].effects.iter().map(amounts).collect();
            assert_eq!(added, [[-1], [-2], [1]], "{text}");
        }
    }
}

#[test]
fn the_else_of_a_large_net_reads_no_place() {
    let option = |place| format!(":: d_step {{ p[{place}] && p[{place} + 1] -> p[{place}]-- }}\n");
    let options: String = (0..40).map(option).collect();
    let text =
        format!("byte p[41] = 1; active proctype net() {{ do {options} :: else -> break od }}");
    let system = for_diagrams(&text);
    for (number, group) in system.groups().iter().enumerate() {
        assert!(group.slots.len() <= 3 && system.rules(number).is_some());
    }
}
