//! The audit accepts models that keep their promises, and names each promise that is broken.

use std::sync::Mutex;

use alesia_engines::{
    Explained, Footprint, Group, Legend, Model, Moves, Slot, Stepper, Wait, audit,
};
use alesia_formats::{Label, Labels, Result, Story};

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

/// A promise that a [`Meeting`] breaks.
#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    SetsForeignSlot,
    UnknownLabel,
    PartsLackASlot,
    PartLacksAMove,
    PartReadsAnother,
    PartSetsAnother,
    ExplainsNothing,
    TerminatesEarly,
    LosesOnExport,
    NoLegends,
}

/// Slots 0 and 1 meet, and each is set to 0 or to 1. No group touches slot 2.
struct Meeting {
    slots: Vec<Slot>,
    groups: Vec<Group>,
    labels: Mutex<Labels>,
    fault: Fault,
}

fn meeting(fault: Fault) -> Meeting {
    let slot = |process| Slot {
        description: "a bit".into(),
        bound: Some(2),
        process,
    };
    let second_part = if fault == Fault::PartsLackASlot {
        vec![]
    } else {
        vec![1]
    };
    Meeting {
        slots: (0..3).map(slot).collect(),
        groups: vec![Group {
            slots: vec![0, 1],
            parts: vec![vec![0], second_part],
            ..Group::default()
        }],
        labels: Mutex::default(),
        fault,
    }
}

impl Stepper for &Meeting {
    fn step(&mut self, _: usize, _: &[u64], moves: &mut Moves) -> Result<()> {
        for (left, right) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            moves.add(Label::INTERNAL, [(0, left), (1, right)]);
        }
        match self.fault {
            Fault::SetsForeignSlot => moves.add(Label::INTERNAL, [(2, 0)]),
            Fault::UnknownLabel => moves.add(Label::new(1), []),
            _ => {}
        }
        Ok(())
    }

    fn step_part(&mut self, _: usize, part: usize, state: &[u64], moves: &mut Moves) -> bool {
        let other = 1 - part;
        let writes = match self.fault {
            Fault::PartLacksAMove => [(part, 0), (part, 0)],
            Fault::PartReadsAnother => [(part, state[other]), (part, 1 - state[other])],
            Fault::PartSetsAnother => [(other, 0), (other, 1)],
            _ => [(part, 0), (part, 1)],
        };
        for write in writes {
            moves.add(Label::INTERNAL, [write]);
        }
        true
    }

    fn export(&mut self, _: usize, value: u64) -> Vec<u64> {
        vec![if self.fault == Fault::LosesOnExport {
            0
        } else {
            value
        }]
    }
}

impl Model for Meeting {
    fn slots(&self) -> &[Slot] {
        &self.slots
    }
    fn initial(&self) -> &[u64] {
        &[0, 0, 0]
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
    fn is_interned(&self, _: usize) -> Result<bool> {
        Ok(true)
    }
    fn has_terminated(&self, _: &[u64]) -> bool {
        self.fault == Fault::TerminatesEarly
    }
    fn legends(&self) -> Vec<Legend> {
        let count = if self.fault == Fault::NoLegends { 0 } else { 3 };
        vec![Legend::default(); count]
    }
    fn explain(&self, state: &[u64]) -> Result<Vec<Explained>> {
        let mut moves = Moves::default();
        if self.fault != Fault::ExplainsNothing {
            self.stepper().step(0, state, &mut moves)?;
        }
        let story = || Story {
            action: String::new(),
            parts: Vec::new(),
        };
        let explained = |(label, target)| Explained {
            label,
            target,
            story: story(),
        };
        Ok(moves.targets(state).map(explained).collect())
    }
}

#[test]
fn each_broken_promise_of_a_stepper_or_of_an_optional_method_is_named() {
    audit(&meeting(Fault::None), 100).unwrap();
    for (fault, cause) in [
        (Fault::SetsForeignSlot, "sets a slot that it does not name"),
        (Fault::UnknownLabel, "gives a label"),
        (Fault::PartsLackASlot, "parts whose slots"),
        (Fault::PartLacksAMove, "than its parts combine to"),
        (Fault::PartReadsAnother, "part that depends"),
        (Fault::PartSetsAnother, "part that sets"),
        (Fault::ExplainsNothing, "explains other transitions"),
        (Fault::TerminatesEarly, "has terminated"),
        (Fault::LosesOnExport, "exported"),
        (Fault::NoLegends, "legend"),
    ] {
        let error = audit(&meeting(fault), 100).unwrap_err();
        assert!(error.cause().contains(cause), "{error}");
    }
}
