//! Expansion on demand against the model's own rules, on random models in a random order.

use std::collections::HashMap;

use alesia_engines::{Model, Settings, Store};
use alesia_formats::{Edge, Label, Limits, Severity, State};
use fastrand::Rng;

use crate::counters::Counters;
use crate::with_threads;

/// Numbers states as they are met.
struct Plain<'a> {
    model: &'a Counters,
    states: Vec<Vec<u64>>,
    numbers: HashMap<Vec<u64>, usize>,
}

impl Plain<'_> {
    fn transitions(&self, state: usize, groups: &[usize]) -> Vec<(Label, Vec<u64>)> {
        let (model, state) = (self.model, &self.states[state]);
        let is_stalled = (0..model.groups.len())
            .all(|group| model.groups[group].last_resort || model.moves(group, state).is_empty());
        let mut transitions = Vec::new();
        for &group in groups {
            if model.groups[group].last_resort && !is_stalled {
                continue;
            }
            for (label, writes) in model.moves(group, state) {
                let mut target = state.clone();
                for (slot, value) in writes {
                    target[slot] = value;
                }
                if !transitions.contains(&(label, target.clone())) {
                    transitions.push((label, target));
                }
            }
        }
        transitions
    }

    fn edges(&mut self, state: usize, groups: &[usize]) -> Vec<Edge> {
        let mut edges = Vec::new();
        for (label, target) in self.transitions(state, groups) {
            let number = *self
                .numbers
                .entry(target.clone())
                .or_insert(self.states.len());
            if number == self.states.len() {
                self.states.push(target);
            }
            edges.push(Edge {
                label,
                target: State::new(number),
            });
        }
        edges
    }
}

/// Makes random calls, and returns how many states they have met.
fn compare(seed: u64, size: usize, calls: usize) -> usize {
    let model = Counters::random(seed, size);
    let mut random = Rng::with_seed(seed);
    let mut store = Store::new(&model, Settings::default());
    let initial = model.initial().to_vec();
    let mut plain = Plain {
        model: &model,
        states: vec![initial.clone()],
        numbers: HashMap::from([(initial, 0)]),
    };
    let all: Vec<usize> = (0..model.groups.len()).collect();
    for _ in 0..calls {
        let number = random.usize(..plain.states.len());
        let state = State::new(number);
        assert_eq!(store.state(state), plain.states[number], "seed {seed}");
        assert_eq!(store.slot(state, size - 1), plain.states[number][size - 1]);
        match random.usize(..20) {
            0 => {
                let end = plain.states.len().min(number + random.usize(..300));
                let mut visited = Vec::new();
                let visit =
                    |state: State, edges: &[Edge]| visited.push((state.index(), edges.to_vec()));
                store.visit_successors(number..end, visit).unwrap();
                let expected: Vec<_> = (number..end)
                    .map(|each| (each, plain.edges(each, &all)))
                    .collect();
                assert_eq!(visited, expected, "seed {seed}");
            }
            1..=4 => {
                let group = random.usize(..all.len());
                let is_enabled = !plain.transitions(number, &[group]).is_empty();
                assert_eq!(
                    store.is_enabled(state, group).unwrap(),
                    is_enabled,
                    "seed {seed}"
                );
            }
            5..=9 => {
                let mut some = all.clone();
                some.retain(|_| random.bool());
                assert_eq!(
                    store.successors_by(state, &some).unwrap(),
                    plain.edges(number, &some),
                    "seed {seed}"
                );
            }
            _ => assert_eq!(
                store.successors(state).unwrap(),
                plain.edges(number, &all),
                "seed {seed}"
            ),
        }
        assert_eq!(
            store.progress().states,
            plain.states.len(),
            "seed {seed}: no other state is stored"
        );
    }
    plain.states.len()
}

#[test]
fn any_order_of_calls_gives_the_transitions_of_the_model() {
    let mut largest = 0;
    for seed in crate::seeds(64) {
        let states = with_threads(1 + seed as usize % 3, || {
            compare(seed, 1 + seed as usize % 8, 300)
        });
        largest = largest.max(states);
    }
    assert!(
        largest > 5_000,
        "only {largest} states: the table never grew"
    );
}

#[test]
fn expansion_on_demand_meets_the_limit_of_states() {
    let model = Counters::random(1, 8);
    let limits = Limits {
        states: Some(100),
        memory: None,
    };
    let mut store = Store::new(
        &model,
        Settings {
            limits,
            progress: None,
        },
    );
    let failure = (0..100).find_map(|state| store.successors(State::new(state)).err());
    assert_eq!(failure.unwrap().severity(), Severity::Limit);
}
