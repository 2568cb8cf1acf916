//! Pools against the groups, asked one by one.

use std::sync::Mutex;

use alesia_formats::{Diagnostic, Label, Labels, Result};
use fastrand::Rng;

use super::*;
use crate::explicit::expander::Expander;
use crate::explicit::successors::Halt;
use crate::{Moves, Slot, Stepper};

const SLOTS: usize = 6;
const VALUES: u64 = 40;

/// Many groups on a few pairs of slots, in no order. Their moves are random, and often alike.
struct Pairs {
    slots: Vec<Slot>,
    groups: Vec<Group>,
    labels: Mutex<Labels>,
}

impl Stepper for &Pairs {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        let slots = &self.groups[group].slots;
        let values = slots.iter().map(|&slot| state[slot]);
        let mut random = Rng::with_seed(hash_words(values.chain([group as u64])));
        if random.u32(..20_000) == 0 {
            return Err(Diagnostic::error(group.to_string()));
        }
        for _ in 0..random.usize(..8).saturating_sub(5) {
            moves.add(
                Label::new(random.usize(..2)),
                [(slots[random.usize(..2)], random.u64(..3))],
            );
        }
        Ok(())
    }
}

impl Model for Pairs {
    fn slots(&self) -> &[Slot] {
        &self.slots
    }
    fn initial(&self) -> &[u64] {
        &[0; SLOTS]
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
}

/// The records of a state, or the first error.
fn by_definition(mut model: &Pairs, layout: &Layout, state: &[u64]) -> Result<Vec<u64>> {
    let mut moves = Moves::default();
    for group in 0..model.groups.len() {
        model.step(group, state, &mut moves)?;
    }
    let mut records: Vec<Vec<u64>> = Vec::new();
    for (label, target) in moves.targets(state) {
        let record = [layout.packed(&target), vec![label.raw().into()]].concat();
        if !records.contains(&record) {
            records.push(record);
        }
    }
    Ok(records.concat())
}

#[test]
fn pools_give_the_transitions_and_the_first_error_of_the_groups_in_their_order() {
    let mut errors = 0;
    for seed in 0..4 {
        let random = &mut Rng::with_seed(seed);
        let slot = Slot {
            description: String::new(),
            bound: Some(VALUES),
            process: 0,
        };
        let group = |pair: usize| Group {
            slots: vec![2 * pair, 2 * pair + 1],
            ..Group::default()
        };
        let model = Pairs {
            slots: vec![slot; SLOTS],
            groups: (0..24 + 16 * seed)
                .map(|_| group(random.usize(..SLOTS / 2)))
                .collect(),
            labels: Mutex::default(),
        };
        let layout = Layout::new(&model.slots, model.initial());
        let mut expander = Expander::new(&model, &layout, None);
        let mut out = Successors::default();
        for _ in 0..FIRST_PLAN + 6000 {
            let state: Vec<u64> = (0..SLOTS).map(|_| random.u64(..VALUES)).collect();
            expander.expand(layout.words, &layout, &layout.packed(&state), &mut out);
            match (by_definition(&model, &layout, &state), &out.halt) {
                (Ok(records), None) => assert_eq!(out.filled(layout.words), records),
                (Err(expected), Some(Halt::Error(error))) => {
                    assert_eq!(error.cause(), expected.cause());
                    errors += 1;
                }
                (_, halt) => panic!("seed {seed}: {halt:?} in {state:?}"),
            }
        }
        assert!(expander.uses_pools(&layout, &[]), "seed {seed}");
    }
    assert!(errors > 20, "{errors}");
}
