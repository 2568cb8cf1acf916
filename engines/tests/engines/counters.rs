//! Random models, and a search of them with a plain queue and a plain set.

use std::collections::HashMap;
use std::sync::Mutex;

use alesia_engines::{Group, Model, Moves, Slot, Stepper};
use alesia_formats::{Label, Labels, Result};

/// Counters with random rules. A slot holds its counter times a scale, so that layouts overflow.
pub struct Counters {
    slots: Vec<Slot>,
    ranges: Vec<Range>,
    pub groups: Vec<Group>,
    initial: Vec<u64>,
    labels: Mutex<Labels>,
    seed: u64,
}

/// A counter is below `count`, and its slot holds it times `scale`.
struct Range {
    count: u64,
    scale: u64,
}

impl Counters {
    pub fn random(seed: u64, size: usize) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let range = |_| Range {
            count: random.u64(2..8),
            scale: [1, 1, 1, 1000, 1 << 40, 1 << 60][random.usize(..6)],
        };
        let ranges: Vec<Range> = (0..size).map(range).collect();
        let slots = ranges
            .iter()
            .map(|&Range { count, scale }| Slot {
                description: String::new(),
                bound: random.bool().then_some(count * scale),
                process: random.usize(..size),
            })
            .collect();
        let group = |index: usize| {
            let is_wide = index == 0 && seed % 2 == 1;
            let is_touched =
                |&slot: &usize| slot == index % size || random.usize(..size) == 0 || is_wide;
            let slots: Vec<usize> = (0..size).filter(is_touched).collect();
            let guard = (seed.is_multiple_of(3) && index > 1 && ranges[slots[0]].scale == 1)
                .then_some((slots[0], index as u64 % 2));
            Group {
                slots,
                guard,
                last_resort: seed % 4 == 2 && index >= size,
                ..Group::default()
            }
        };
        let groups = (0..size + 2).map(group).collect();
        let mut labels = Labels::default();
        labels.intern("a");
        Self {
            slots,
            ranges,
            groups,
            initial: vec![0; size],
            labels: Mutex::new(labels),
            seed,
        }
    }

    pub fn moves(&self, group: usize, state: &[u64]) -> Vec<(Label, Vec<(usize, u64)>)> {
        let Group { slots, guard, .. } = &self.groups[group];
        if guard.is_some_and(|(slot, value)| state[slot] != value) {
            return Vec::new();
        }
        // The moves are random, but the same wherever the group's slots are.
        let mut key = self.seed * 977 + group as u64;
        for &slot in slots {
            key = key.wrapping_mul(31) ^ (state[slot] / self.ranges[slot].scale);
        }
        let mut random = fastrand::Rng::with_seed(key);
        // Small models have more states without a move.
        let counts: &[usize] = if slots.len() + self.slots.len() < 6 {
            &[0, 1, 2, 3, 6, 0, 0, 0, 0, 0]
        } else {
            &[0, 1, 2, 3, 6]
        };
        let mut moves = Vec::new();
        for _ in 0..counts[key as usize % counts.len()] {
            let slot = slots[random.usize(..slots.len())];
            let label = Label::new(random.usize(..2));
            let Range { count, scale } = self.ranges[slot];
            moves.push((label, vec![(slot, random.u64(..count) * scale)]));
        }
        moves
    }

    /// The `.aut` lines, and the number of states.
    pub fn explore_plainly(&self) -> (Vec<String>, usize) {
        let mut states = vec![self.initial.clone()];
        let mut numbers = HashMap::from([(self.initial.clone(), 0)]);
        let mut lines = Vec::new();
        let mut source = 0;
        while source < states.len() {
            let (state, first) = (states[source].clone(), lines.len());
            let moves = |last_resort| {
                (0..self.groups.len())
                    .filter(|&group| self.groups[group].last_resort == last_resort)
                    .flat_map(|group| self.moves(group, &state))
                    .collect::<Vec<_>>()
            };
            for (label, writes) in moves(moves(false).is_empty()) {
                let mut next = state.clone();
                for (slot, value) in writes {
                    next[slot] = value;
                }
                let target = *numbers.entry(next.clone()).or_insert(states.len());
                if target == states.len() {
                    states.push(next);
                }
                let line = format!("({source}, {}, {target})", ["i", "\"a\""][label.index()]);
                if !lines[first..].contains(&line) {
                    lines.push(line);
                }
            }
            source += 1;
        }
        (lines, states.len())
    }
}

impl Stepper for &Counters {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        for (label, writes) in self.moves(group, state) {
            moves.add(label, writes);
        }
        Ok(())
    }
}

impl Model for Counters {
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
}
