//! CTL on both engines against plain iteration of its fixpoints.

use std::collections::HashMap;

use alesia_cleopatre::{Options, Verdict, check_model, check_symbolically};
use alesia_engines::{Model, Settings, Strategy};
use alesia_formats::Limits;
use alesia_promela::System;
use fastrand::Rng;

use crate::programs::small_system;
use crate::random;

/// Every state has a successor: a stuck one is its own.
struct Kripke {
    successors: Vec<Vec<usize>>,
    stuck: Vec<bool>,
    /// The value of `g` in each state.
    values: Vec<u8>,
}

impl Kripke {
    fn new(system: &System) -> Self {
        let mut states = vec![system.initial().to_vec()];
        let mut numbers = HashMap::from([(system.initial().to_vec(), 0)]);
        let mut kripke = Self {
            successors: Vec::new(),
            stuck: Vec::new(),
            values: Vec::new(),
        };
        while let Some(state) = states.get(kripke.stuck.len()).cloned() {
            let mut successors = Vec::new();
            for step in system.explain(&state).unwrap() {
                let number = *numbers.entry(step.target.clone()).or_insert(states.len());
                if number == states.len() {
                    states.push(step.target);
                }
                successors.push(number);
            }
            kripke.stuck.push(successors.is_empty());
            if successors.is_empty() {
                successors.push(numbers[&state]);
            }
            kripke.successors.push(successors);
            let standings = system.describe(&state).into_iter();
            let mut variables = standings.flat_map(|standing| standing.variables);
            let g = variables.find(|(name, _)| name == "g");
            kripke
                .values
                .push(g.map_or(0, |(_, value)| value.parse().unwrap()));
        }
        kripke
    }

    fn next(&self, every: bool, set: &[bool]) -> Vec<bool> {
        let holds = |successors: &Vec<usize>| {
            if every {
                successors.iter().all(|&next| set[next])
            } else {
                successors.iter().any(|&next| set[next])
            }
        };
        self.successors.iter().map(holds).collect()
    }

    /// A fixpoint of `goal or (meanwhile and next X)`: the least from nothing, the greatest from everything.
    fn iterate(&self, every: bool, from: bool, meanwhile: &[bool], goal: &[bool]) -> Vec<bool> {
        let mut set = vec![from; goal.len()];
        loop {
            let onward = self.next(every, &set);
            let holds = |state: usize| goal[state] || (meanwhile[state] && onward[state]);
            let next: Vec<bool> = (0..goal.len()).map(holds).collect();
            if next == set {
                return set;
            }
            set = next;
        }
    }

    fn formula(&self, random: &mut Rng, depth: usize) -> (String, Vec<bool>) {
        let value = random.u8(..3);
        let every = random.bool();
        let choice = random.usize(..8);
        if depth == 0 {
            return if choice == 0 {
                ("deadlock".to_owned(), self.stuck.clone())
            } else {
                (
                    format!("g == {value}"),
                    self.values.iter().map(|&own| own == value).collect(),
                )
            };
        }
        let (first, left) = self.formula(random, depth - 1);
        let (second, right) = self.formula(random, depth - 1);
        let quantifier = if every { "A" } else { "E" };
        let all = vec![true; left.len()];
        let none = vec![false; left.len()];
        let pairs = |connect: fn(bool, bool) -> bool| {
            left.iter()
                .zip(&right)
                .map(|(&left, &right)| connect(left, right))
                .collect()
        };
        match choice {
            0 => (format!("{quantifier}X ({first})"), self.next(every, &left)),
            1 | 2 => (
                format!("{quantifier}F ({first})"),
                self.iterate(every, false, &all, &left),
            ),
            3 | 4 => (
                format!("{quantifier}G ({first})"),
                self.iterate(every, true, &left, &none),
            ),
            5 => (
                format!("{quantifier}[{first} U {second}]"),
                self.iterate(every, false, &left, &right),
            ),
            6 => (
                format!("({first}) -> ({second})"),
                pairs(|left, right| !left || right),
            ),
            _ => (
                format!("!({first}) <-> ({second}) && true"),
                pairs(|left, right| left != right),
            ),
        }
    }
}

#[test]
fn verdicts_are_those_of_plain_iteration() {
    let mut verdicts = [0; 2];
    for seed in crate::seeds(300) {
        let text = random::program(seed);
        let Some(kripke) = small_system(&text, Vec::new(), 1500).map(|system| Kripke::new(&system))
        else {
            continue;
        };
        let mut random = Rng::with_seed(seed);
        let (formulas, truths): (Vec<_>, Vec<_>) = (0..8)
            .map(|index| kripke.formula(&mut random, 1 + index % 3))
            .unzip();
        let system = small_system(&text, formulas, 1500).unwrap();
        let options = Options {
            witnesses: true,
            complete: true,
            all_shortest: None,
        };
        let properties = system.properties();
        for results in [
            check_model(&system, &properties, options, Settings::default()),
            check_symbolically(
                &system,
                &properties,
                options,
                Strategy::Saturation,
                Limits::default(),
            ),
        ] {
            let results = results.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
            assert_eq!(
                results.states,
                kripke.stuck.len().into(),
                "seed {seed}:\n{text}"
            );
            for (outcome, truth) in results.outcomes.iter().zip(&truths) {
                assert_eq!(
                    outcome.verdict == Verdict::Valid,
                    truth[0],
                    "seed {seed}, {}:\n{text}",
                    outcome.name
                );
                verdicts[usize::from(truth[0])] += 1;
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 500), "{verdicts:?}");
}
