//! The rules of groups against their steppers, and diagrams against the explicit engine.

use alesia_caesar::{Pass, Simulation};
use alesia_engines::{
    Change, Explorer, Model, Moves, Rule, Settings, Space, Strategy, Update, audit,
};
use alesia_formats::Limits;

use crate::counters;
use crate::models::model;
use crate::syntax::Specification;

fn rules_of(model: &Simulation) -> Vec<Option<Vec<Rule>>> {
    let groups = 0..model.groups().len();
    groups.map(|group| model.rules(group)).collect()
}

fn share_with_rules(all: &[Option<Vec<Rule>>]) -> f64 {
    all.iter().flatten().count() as f64 / all.len() as f64
}

/// Whether some rule leaves a state to the stepper.
fn is_unknown(model: &Simulation, rules: &[Rule], state: &[u64]) -> bool {
    let mut stepper = model.stepper();
    rules.iter().any(|rule| {
        let mut changes = Vec::new();
        for effect in &rule.effects {
            let value = state[effect.slot];
            changes.push(match &effect.update {
                Update::Cases(cases) => {
                    let case = cases.iter().find(|(range, _)| range.contains(&value));
                    case.map(|&(_, change)| change)
                }
                Update::Computed(function) => stepper.update(*function, value),
                other => panic!("{other:?} is new"),
            });
        }
        !changes.contains(&None) && changes.contains(&Some(Change::Unknown))
    })
}

#[test]
fn most_steps_of_counters_have_rules_that_give_just_their_transitions() {
    let mut all = Vec::new();
    for seed in crate::seeds(200).filter(|seed| seed % 4 != 0) {
        let text = counters::specification(seed);
        let model = model(&text, crate::passes_for(seed));
        audit(&model, 60).unwrap_or_else(|error| panic!("seed {seed}: {error}\n{text}"));
        all.extend(rules_of(&model));
    }
    assert!(share_with_rules(&all) > 0.6, "{}", share_with_rules(&all));
    let rules = all.iter().flatten().flatten();
    let effects = rules.flat_map(|rule| &rule.effects);
    let computed = effects.filter(|effect| matches!(effect.update, Update::Computed(_)));
    assert!(computed.count() > 300);
}

#[test]
fn the_rules_leave_each_error_to_the_stepper() {
    let mut errors = 0;
    for seed in crate::seeds(100) {
        let text = counters::specification(4 * seed);
        let model = model(&text, crate::passes_for(seed));
        let (all, mut stepper) = (rules_of(&model), model.stepper());
        let mut random = fastrand::Rng::with_seed(seed);
        let mut state = model.initial().to_vec();
        for _ in 0..40 {
            let mut moves = Moves::default();
            for (group, rules) in all.iter().enumerate() {
                if stepper.step(group, &state, &mut moves).is_err()
                    && let Some(rules) = rules
                {
                    assert!(is_unknown(&model, rules, &state), "seed {seed}:\n{text}");
                    errors += 1;
                }
            }
            let targets: Vec<_> = moves.targets(&state).collect();
            state = random.choice(targets).map_or(state, |(_, target)| target);
        }
    }
    assert!(errors > 200, "{errors}");
}

#[test]
fn diagrams_count_and_fail_as_the_explicit_engine_does() {
    let mut texts: Vec<String> = crate::seeds(200).map(counters::specification).collect();
    texts.extend(crate::seeds(200).map(|seed| Specification::random(seed).text()));
    let (mut all, mut large) = (Vec::new(), 0);
    for (text, seed) in texts.iter().zip(0..) {
        let model = model(text, crate::passes_for(seed));
        let mut settings = Settings::default();
        settings.limits.states = Some(5000);
        let explicit = match Explorer::new(&model, settings).finish() {
            Err(error) if error.severity() == alesia_formats::Severity::Limit => continue,
            outcome => outcome.ok(),
        };
        let space = Space::explore(&model, Strategy::Saturation, Limits::default());
        assert_eq!(space.is_ok(), explicit.is_some(), "{text}");
        if let (Ok(mut space), Some(size)) = (space, explicit) {
            let states = space.diagrams.count(&space.reachable);
            assert_eq!(states, size.states.into(), "{text}");
            let transitions = space.count_transitions().unwrap();
            assert_eq!(transitions, size.transitions.into(), "{text}");
            large += usize::from(size.states > 50);
        }
        all.extend(rules_of(&model));
    }
    assert!(large > 30, "{large}");
    assert!(share_with_rules(&all) > 0.5, "{}", share_with_rules(&all));
}

#[test]
fn a_rendezvous_of_counters_is_one_rule_that_adds_to_ranges() {
    let types = "type T is Natural opns pred : Nat -> Nat
        eqns forall n : Nat ofsort Nat pred (Succ (n)) = n; endtype";
    let behaviour = "P [a] (5, 0) || P [a] (7, 1) where process P [a] (m, n : Nat) : noexit :=
        [(m gt 0) and (n < 9)] -> a !3; P [a] (pred (m), n + 2) endproc";
    let model = model(&crate::with_types(types, behaviour), &Pass::STRONG);
    let [Some(rules)] = &rules_of(&model)[..] else {
        panic!("there is not one group with rules");
    };
    let [Rule { label, effects }] = &rules[..] else {
        panic!("{rules:?}");
    };
    assert_eq!(model.labels().lock().unwrap().text(*label), "A !3");
    let down = Update::Cases(vec![(1..=u32::MAX.into(), Change::Add(-1))]);
    let up = Update::Cases(vec![(0..=8, Change::Add(2))]);
    let updates: Vec<&Update> = effects.iter().map(|effect| &effect.update).collect();
    assert_eq!(updates, [&down, &up, &down, &up]);
}
