//! Small random automata side by side, with many internal steps. The tests of the checkers use them too.

use std::sync::Mutex;

use alesia_engines::{Footprint, Group, Model, Moves, Slot, Stepper, Wait};
use alesia_formats::{Label, Labels, Result};
use fastrand::Rng;

const PLACES: u64 = 4;

/// A slot for each automaton. A group is one step, of one automaton or of two.
pub struct Automata {
    slots: Vec<Slot>,
    initial: Vec<u64>,
    groups: Vec<Group>,
    /// The label of each group, and for each of its slots the values before and after.
    steps: Vec<(Label, Vec<(u64, u64)>)>,
    labels: Mutex<Labels>,
}

impl Automata {
    pub fn random(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let count = random.usize(2..5);
        let mut labels = Labels::default();
        let visible = ["a", "b", "c"].map(|text| labels.intern(text));
        let (mut groups, mut steps) = (Vec::new(), Vec::new());
        for own in 0..count {
            for from in 0..PLACES {
                for _ in 0..[0, 1, 1, 1, 1, 1, 1, 2][random.usize(usize::from(from == 0)..8)] {
                    let to = if random.u8(..3) > 0 {
                        (from + 1) % PLACES
                    } else {
                        random.u64(..PLACES)
                    };
                    let (mut slots, mut moves) = (vec![own], vec![(from, to)]);
                    if own + 1 < count && random.u8(..5) == 0 {
                        slots.push(random.usize(own + 1..count));
                        moves.push((random.u64(..PLACES), random.u64(..PLACES)));
                    }
                    let label = if random.bool() {
                        Label::INTERNAL
                    } else {
                        visible[random.usize(..3)]
                    };
                    groups.push(Group {
                        slots,
                        guard: Some((own, from)),
                        ..Group::default()
                    });
                    steps.push((label, moves));
                }
            }
        }
        let slot = |process| Slot {
            description: String::new(),
            bound: Some(PLACES),
            process,
        };
        Self {
            slots: (0..count).map(slot).collect(),
            initial: vec![0; count],
            groups,
            steps,
            labels: Mutex::new(labels),
        }
    }
}

impl Stepper for &Automata {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        let (label, own) = &self.steps[group];
        let each = || self.groups[group].slots.iter().zip(own);
        if each().all(|(&slot, &(from, _))| state[slot] == from) {
            moves.add(*label, each().map(|(&slot, &(_, to))| (slot, to)));
        }
        Ok(())
    }
}

impl Model for Automata {
    fn slots(&self) -> &[Slot] {
        &self.slots
    }
    fn initial(&self) -> &[u64] {
        &self.initial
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
        let mut footprint = Footprint::of(&self.groups[group], &self.slots);
        let each = self.groups[group].slots.iter().zip(&self.steps[group].1);
        footprint.waits = each
            .map(|(&slot, &(from, _))| Wait {
                slot,
                values: vec![from],
            })
            .collect();
        footprint
    }
}
