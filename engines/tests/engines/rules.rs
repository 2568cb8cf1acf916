//! The audit compares rules with steps, and hiding keeps the rules.

use std::sync::Mutex;

use alesia_engines::{
    Change, Effect, Group, Model, Moves, Relabelled, Rule, Slot, Stepper, Update, audit,
};
use alesia_formats::{Label, Labels, Relabelling, Result};

/// Takes one from slot 0 and doubles slot 1, three times. No group touches slot 2.
struct Doubler {
    slots: Vec<Slot>,
    groups: Vec<Group>,
    labels: Mutex<Labels>,
    label: Label,
    rule: Rule,
    clusters: Vec<Vec<usize>>,
}

fn doubler() -> Doubler {
    let slot = |process| Slot {
        description: "a counter".into(),
        bound: None,
        process,
    };
    let mut labels = Labels::default();
    let label = labels.intern("double");
    let effects = vec![
        Effect {
            slot: 0,
            update: Update::Cases(vec![(1..=3, Change::Add(-1))]),
        },
        Effect {
            slot: 1,
            update: Update::Computed(2),
        },
    ];
    Doubler {
        slots: (0..3).map(slot).collect(),
        groups: vec![Group {
            slots: vec![0, 1],
            ..Group::default()
        }],
        labels: Mutex::new(labels),
        label,
        rule: Rule { label, effects },
        clusters: vec![vec![0, 1], vec![0, 1, 2]],
    }
}

impl Stepper for &Doubler {
    fn step(&mut self, _: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        if state[0] > 0 {
            moves.add(self.label, [(0, state[0] - 1), (1, 2 * state[1])]);
        }
        Ok(())
    }

    fn update(&mut self, factor: u32, value: u64) -> Option<Change> {
        Some(Change::Set(u64::from(factor) * value))
    }
}

impl Model for Doubler {
    fn slots(&self) -> &[Slot] {
        &self.slots
    }
    fn initial(&self) -> &[u64] {
        &[3, 1, 0]
    }
    fn groups(&self) -> &[Group] {
        &self.groups
    }
    fn labels(&self) -> &Mutex<Labels> {
        &self.labels
    }
    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(self)
    }
    fn rules(&self, _: usize) -> Option<Vec<Rule>> {
        Some(vec![self.rule.clone()])
    }
    fn clusters(&self) -> Vec<Vec<usize>> {
        self.clusters.clone()
    }
}

#[test]
fn rules_may_leave_a_value_to_the_stepper() {
    audit(&doubler(), 100).unwrap();
    let mut model = doubler();
    let cases = vec![(0..=1, Change::Unknown), (2..=3, Change::Add(-1))];
    model.rule.effects[0].update = Update::Cases(cases);
    audit(&model, 100).unwrap();
}

#[test]
fn each_fault_of_a_rule_or_a_cluster_is_named() {
    let fails = |breaking: &dyn Fn(&mut Doubler), cause: &str| {
        let mut model = doubler();
        breaking(&mut model);
        let error = audit(&model, 100).unwrap_err();
        assert!(error.cause().contains(cause), "{error}");
    };
    let (down, differs) = (Change::Add(-1), "than its rules give");
    for (cases, cause) in [
        (vec![(2..=3, down)], differs),
        (vec![(0..=3, down)], differs),
        (vec![(1..=3, Change::Set(2))], differs),
        (vec![(1..=2, down), (2..=3, down)], "cases overlap"),
    ] {
        let update = Update::Cases(cases);
        fails(
            &|model| model.rule.effects[0].update = update.clone(),
            cause,
        );
    }
    fails(
        &|model| model.rule.effects[1].update = Update::Computed(3),
        differs,
    );
    fails(&|model| model.rule.label = Label::INTERNAL, differs);
    fails(&|model| model.rule.label = Label::new(2), "whose label");
    fails(&|model| model.rule.effects.reverse(), "not in order");
    fails(&|model| model.rule.effects[1].slot = 2, "not within");
    fails(&|model| model.clusters.push(vec![1, 2]), "overlap");
    fails(&|model| model.clusters.push(vec![3]), "does not exist");
}

#[test]
fn hiding_keeps_rules_functions_and_clusters() {
    let mut relabelling = Relabelling::default();
    relabelling.hide_gates(&["double".to_owned()]);
    let model = Relabelled::wrap(Box::new(doubler()), &relabelling);
    audit(&*model, 100).unwrap();
    assert_eq!(model.rules(0).unwrap()[0].label, Label::INTERNAL);
    assert_eq!(model.stepper().update(2, 5), Some(Change::Set(10)));
    assert_eq!(model.clusters(), doubler().clusters);
}
