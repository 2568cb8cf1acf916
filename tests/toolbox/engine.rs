//! The engines against a plain queue and a plain set, on random models.

use std::collections::HashMap;
use std::io::Cursor;
use std::sync::Mutex;

use alesia_engines::{
    Goal, Group, Model, Moves, Settings, Slot, Space, Stepper, Strategy, search, write_aut,
    write_aut_seeking,
};
use alesia_formats::{Label, Labels, Limits, Result};

use crate::command::Folder;

/// Counters with random rules. A slot holds its counter times a scale, so that layouts overflow.
struct Counters {
    slots: Vec<Slot>,
    ranges: Vec<(u64, u64)>,
    groups: Vec<Group>,
    initial: Vec<u64>,
    labels: Mutex<Labels>,
    seed: u64,
}

impl Counters {
    fn random(seed: u64, size: usize) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let ranges: Vec<(u64, u64)> = (0..size)
            .map(|_| {
                (
                    random.u64(2..8),
                    [1, 1, 1, 1000, 1 << 40, 1 << 60][random.usize(..6)],
                )
            })
            .collect();
        let slots = ranges
            .iter()
            .map(|&(count, scale)| Slot {
                description: String::new(),
                bound: random.bool().then_some(count * scale),
                process: random.usize(..size),
            })
            .collect();
        let group = |index: usize| {
            let mut slots: Vec<usize> = (0..size)
                .filter(|&slot| {
                    slot == index % size
                        || random.usize(..size) == 0
                        || (index == 0 && seed % 2 == 1)
                })
                .collect();
            slots.dedup();
            let guard = (seed.is_multiple_of(3) && index > 1 && ranges[slots[0]].1 == 1)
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

    fn moves(&self, group: usize, state: &[u64]) -> Vec<(Label, Vec<(usize, u64)>)> {
        let Group { slots, guard, .. } = &self.groups[group];
        if guard.is_some_and(|(slot, value)| state[slot] != value) {
            return Vec::new();
        }
        let key = slots
            .iter()
            .fold(self.seed * 977 + group as u64, |key, &slot| {
                key.wrapping_mul(31) ^ (state[slot] / self.ranges[slot].1)
            });
        let mut random = fastrand::Rng::with_seed(key);
        let step = |_| {
            let slot = slots[random.usize(..slots.len())];
            (
                Label::new(random.usize(..2)),
                vec![(
                    slot,
                    random.u64(..self.ranges[slot].0) * self.ranges[slot].1,
                )],
            )
        };
        (0..[0, 1, 2, 3, 6, 0, 0, 0, 0, 0][key as usize
            % if slots.len() + self.slots.len() < 6 {
                10
            } else {
                5
            }])
            .map(step)
            .collect()
    }

    /// The `.aut` lines, and the number of states.
    fn explore_plainly(&self) -> (Vec<String>, usize) {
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
                states.extend((target == states.len()).then_some(next));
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
        self.moves(group, state)
            .into_iter()
            .for_each(|(label, writes)| moves.add(label, writes));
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

fn with_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
        .install(work)
}

#[test]
fn any_number_of_threads_writes_the_graph_of_a_plain_search() {
    let mut largest = 0;
    for (seed, size) in crate::seeds(60)
        .map(|seed| (seed, 1 + seed as usize % 6))
        .chain([(1, 8), (2, 8), (3, 8)])
    {
        let model = Counters::random(seed, size);
        let (lines, states) = model.explore_plainly();
        largest = largest.max(states);
        for threads in [1, 2, 7] {
            let mut piped = Vec::new();
            let mut filed = Cursor::new(Vec::new());
            with_threads(threads, || {
                write_aut(&model, Settings::default(), &mut piped)
                    .and_then(|_| write_aut_seeking(&model, Settings::default(), &mut filed))
            })
            .unwrap()
            .unwrap();
            assert!(
                piped == *filed.get_ref(),
                "seed {seed}: a pipe and a file differ"
            );
            let text = String::from_utf8(piped).unwrap();
            assert_eq!(
                text.lines().next().unwrap().trim_end(),
                format!("des (0, {}, {states})", lines.len()),
                "seed {seed}"
            );
            assert!(
                text.lines().skip(1).eq(&lines),
                "seed {seed}, {threads} threads"
            );
        }
    }
    assert!(
        largest > 50_000,
        "only {largest} states: caches were never split or dropped"
    );
}

#[test]
fn millions_of_states_are_counted_exactly_when_the_layout_changes_late() {
    // Three counters go from 0 to 170. Near the end, one step gives a fourth variable a huge value.
    let text = "specification Grid [x, y, z, jump] : noexit library Natural endlib
behaviour (Count [x, jump] (0, 170) |[jump]| Count [y, jump] (0, 170) |[jump]| Count [z, jump] (0, 80))
  |[jump]| Keep [jump] (0)
where process Count [step, jump] (n, at : Nat) : noexit :=
  [n < 170] -> step; Count [step, jump] (n + 1, at) [] [n == at] -> jump; Count [step, jump] (n, at) endproc
process Keep [jump] (n : Nat) : noexit := [n == 0] -> jump; Keep [jump] (4000000000000000000) endproc
endspec";
    let folder = Folder::new().with("grid.lotos", text);
    let (states, transitions) = (171 * 171 * 171 + 91, 3 * 171 * 171 * 170 + 91);
    assert_eq!(
        folder.expect(0, "caesar -count -threads 2 grid.lotos"),
        format!("{states} states, {transitions} transitions\n")
    );
}

#[test]
fn a_limit_never_reads_as_the_absence_of_a_deadlock() {
    let mut outcomes = [0; 3];
    for seed in crate::seeds(150) {
        let model = Counters::random(seed, 3);
        let (lines, states) = model.explore_plainly();
        let has_deadlock = (0..states).any(|state| {
            !lines
                .iter()
                .any(|line| line.starts_with(&format!("({state},")))
        });
        let settings = Settings {
            limits: Limits {
                states: Some(30),
                memory: None,
            },
            progress: None,
        };
        let found = [1, 7].map(|threads| {
            with_threads(threads, || {
                search(
                    &model,
                    &Goal {
                        deadlock: true,
                        actions: Vec::new(),
                    },
                    settings,
                )
                .ok()
                .map(|trace| trace.map(|trace| trace.to_string()))
            })
        });
        assert_eq!(found[0], found[1], "seed {seed}");
        let outcome = found[0]
            .as_ref()
            .map_or(0, |trace| 1 + usize::from(trace.is_some()));
        assert!(
            [states > 30, states <= 30 && !has_deadlock, has_deadlock][outcome],
            "seed {seed}"
        );
        outcomes[outcome] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 0), "{outcomes:?}");
}

#[test]
fn diagrams_hold_the_states_and_transitions_of_a_plain_search() {
    for seed in crate::seeds(300) {
        let model = Counters::random(seed, 1 + seed as usize % 5);
        let (lines, states) = model.explore_plainly();
        let goal = Goal {
            deadlock: true,
            actions: Vec::new(),
        };
        let shortest = search(&model, &goal, Settings::default())
            .unwrap()
            .map(|trace| trace.steps.len());
        for strategy in [Strategy::Saturation, Strategy::BreadthFirst] {
            let mut space = Space::explore(&model, strategy, Limits::default()).unwrap();
            assert_eq!(
                (
                    space.diagrams.count(&space.reachable),
                    space.count_transitions().unwrap()
                ),
                (states.into(), lines.len().into()),
                "seed {seed}"
            );
            assert_eq!(
                space.search(&goal).unwrap().map(|trace| trace.steps.len()),
                shortest,
                "seed {seed}"
            );
        }
    }
}
