//! The audit accepts models that keep their promises, and names each promise that is broken.

use std::sync::Mutex;

use alesia_engines::{Footprint, Group, Model, Moves, Slot, Stepper, Wait, audit};
use alesia_formats::{Label, Labels, Result};

use crate::counters::Counters;

/// Group 0 counts slot 0 up to 2. Group 1 copies it to slot 1, unless it is zero.
struct Copier {
    slots: Vec<Slot>,
    groups: Vec<Group>,
    copy: Footprint,
    labels: Mutex<Labels>,
}

fn copier() -> Copier {
    let slot = |process| Slot {
        description: "a counter".into(),
        bound: Some(3),
        process,
    };
    let slots = vec![slot(0), slot(1)];
    let groups = [vec![0], vec![0, 1]].map(|slots| Group {
        slots,
        ..Group::default()
    });
    let mut copy = Footprint::of(&groups[1], &slots);
    copy.reads = vec![0];
    copy.writes = vec![1];
    copy.waits = vec![Wait {
        slot: 0,
        values: vec![1, 2],
    }];
    Copier {
        slots,
        groups: groups.into(),
        copy,
        labels: Mutex::default(),
    }
}

impl Stepper for &Copier {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        match (group, state[0]) {
            (0, 0 | 1) => moves.add(Label::INTERNAL, [(0, state[0] + 1)]),
            (1, 1 | 2) => moves.add(Label::INTERNAL, [(1, state[0])]),
            _ => {}
        }
        Ok(())
    }
}

impl Model for Copier {
    fn slots(&self) -> &[Slot] {
        &self.slots
    }
    fn initial(&self) -> &[u64] {
        &[0, 0]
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
    fn footprint(&self, group: usize) -> Footprint {
        [
            Footprint::of(&self.groups[0], &self.slots),
            self.copy.clone(),
        ][group]
            .clone()
    }
}

#[test]
fn a_model_that_keeps_its_promises_passes() {
    audit(&copier(), 100).unwrap();
    for seed in crate::seeds(50) {
        audit(&Counters::random(seed, 1 + seed as usize % 4), 200).unwrap();
    }
}

#[test]
fn each_broken_promise_is_named() {
    let fails = |breaking: fn(&mut Copier), cause: &str| {
        let mut model = copier();
        breaking(&mut model);
        let error = audit(&model, 100).unwrap_err();
        assert!(error.cause().contains(cause), "{error}");
    };
    fails(
        |model| model.copy.reads.clear(),
        "does not say that it reads",
    );
    fails(|model| model.copy.writes.clear(), "changes slot 1");
    fails(|model| model.copy.waits[0].values.truncate(1), "waits for");
    fails(|model| model.groups[1].guard = Some((0, 1)), "waits for");
    fails(|model| model.groups[1].slots.reverse(), "not in order");
    fails(
        |model| model.groups[1].slots.truncate(1),
        "not within its slots",
    );
    fails(|model| model.groups[0].last_resort = true, "last resort");
    fails(|model| model.slots[1].bound = Some(2), "holds 2");
}
