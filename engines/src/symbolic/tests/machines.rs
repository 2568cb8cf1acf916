//! Random models with rules of every kind, and their graphs by a plain search.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

use alesia_formats::{Label, Labels, Result};
use fastrand::Rng;

use crate::{Change, Effect, Group, Model, Moves, Rule, Slot, Stepper, Update};

/// What the rules leave unknown, the stepper takes modulo this. So every graph is finite.
const VALUES: u64 = 24;

pub(super) struct Machine {
    slots: Vec<Slot>,
    initial: Vec<u64>,
    groups: Vec<Group>,
    rules: Vec<Vec<Rule>>,
    /// For each group, whether it tells its rules.
    tells: Vec<bool>,
    labels: Mutex<Labels>,
}

pub(super) type State = Vec<u64>;

/// For each reachable state, its distance and its transitions.
pub(super) type Graph = BTreeMap<State, (usize, BTreeSet<(Label, State)>)>;

fn computed(function: u32, value: u64) -> Option<Change> {
    match Rng::with_seed(u64::from(function) << 8 | value).u64(..60) {
        0..20 => None,
        20 => Some(Change::Unknown),
        other => Some(Change::Set(other % 5)),
    }
}

/// An arc of a Petri net, or two.
fn arcs(taken: u64, given: u64) -> Update {
    let last = VALUES - 1 - given;
    Update::Cases(vec![
        (taken..=last, Change::Add(given as i64 - taken as i64)),
        (last + 1..=u32::MAX.into(), Change::Unknown),
    ])
}

fn any_update(random: &mut Rng) -> Update {
    if random.u8(..4) == 0 {
        return Update::Computed(random.u32(..4));
    }
    let (mut cases, mut low) = (Vec::new(), random.u64(..3) / 2);
    while low < 5 && (cases.is_empty() || random.bool()) {
        let high = random.u64(low..5);
        let change = match random.u8(..40) {
            0 => Change::Unknown,
            1..15 => Change::Set(random.u64(..5)),
            _ => Change::Add(random.i64(-(low as i64)..=4 - high as i64)),
        };
        cases.push((low..=high, change));
        low = high + random.u64(1..3);
    }
    Update::Cases(cases)
}

/// Transitions that move tokens. The last places are sums and multiples of the others.
fn net_rules(random: &mut Rng, initial: &mut State, count: usize) -> Vec<Vec<Effect>> {
    let places = initial.len();
    if random.bool() {
        initial[1..].fill(0);
    }
    initial[0] = [1, 1, 2, 4, 16][random.usize(..5)];
    let mut sums = Vec::new();
    for _ in 0..random.usize(..3) {
        let terms = [(); 2].map(|()| (random.usize(..places), random.i64(-1..3)));
        let value: i64 = terms
            .iter()
            .map(|&(place, factor)| factor * initial[place] as i64)
            .sum();
        initial.push((value + random.i64(-1..3)).clamp(0, 18) as u64);
        sums.push(terms);
    }
    let mut rules = Vec::new();
    for _ in 0..count {
        let (mut taken, mut given) = (vec![0; initial.len()], vec![0; initial.len()]);
        for _ in 0..1 + random.u8(..3) / 2 {
            taken[random.usize(..places)] += 1;
            given[random.usize(..places)] += u64::from(random.u8(..8) > 0);
        }
        for (sum, terms) in sums.iter().enumerate() {
            let gain = |&(place, factor): &(usize, i64)| {
                factor * (given[place] as i64 - taken[place] as i64)
            };
            let gain: i64 = terms.iter().map(gain).sum();
            (taken[places + sum], given[places + sum]) =
                ((-gain).max(0) as u64, gain.max(0) as u64);
        }
        let touched = (0..initial.len()).filter(|&slot| taken[slot] + given[slot] > 0);
        let effect = |slot| Effect {
            slot,
            update: arcs(taken[slot], given[slot]),
        };
        rules.push(touched.map(effect).collect());
    }
    rules
}

impl Machine {
    pub(super) fn random(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut initial: State = (0..random.usize(2..6)).map(|_| random.u64(..2)).collect();
        let count = random.usize(2..12);
        let mut effects = Vec::new();
        if seed.is_multiple_of(2) {
            effects = net_rules(&mut random, &mut initial, count);
        }
        while effects.len() < count {
            let touched: BTreeSet<usize> = (0..random.usize(..4))
                .map(|_| random.usize(..initial.len()))
                .collect();
            let effect = |slot| Effect {
                slot,
                update: any_update(&mut random),
            };
            effects.push(touched.into_iter().map(effect).collect());
        }
        let mut labels = Labels::default();
        let names = if random.bool() { 2 } else { 100 };
        let mut rules = Vec::<Vec<Rule>>::new();
        for effects in effects {
            let label = labels.intern(&format!("a{}", random.usize(..names)));
            let rule = Rule { label, effects };
            match rules.last_mut() {
                Some(last) if random.u8(..4) == 0 => last.push(rule),
                _ => rules.push(vec![rule]),
            }
        }
        let mut groups = Vec::new();
        for (number, own) in rules.iter().enumerate() {
            let slots: BTreeSet<usize> = own
                .iter()
                .flat_map(|rule| &rule.effects)
                .map(|effect| effect.slot)
                .collect();
            groups.push(Group {
                slots: slots.into_iter().collect(),
                last_resort: seed.is_multiple_of(5) && 2 * number >= rules.len(),
                ..Group::default()
            });
        }
        let slot = |number: usize| Slot {
            description: String::new(),
            bound: None,
            process: number / (1 + seed as usize % 7 / 2),
        };
        Self {
            slots: (0..initial.len()).map(slot).collect(),
            tells: rules
                .iter()
                .map(|_| !seed.is_multiple_of(3) || random.u8(..4) > 0)
                .collect(),
            initial,
            groups,
            rules,
            labels: Mutex::new(labels),
        }
    }

    fn successors(&self, group: usize, state: &[u64]) -> Vec<(Label, State)> {
        let mut successors = Vec::new();
        'rules: for rule in &self.rules[group] {
            let mut target = state.to_vec();
            for Effect { slot, update } in &rule.effects {
                let value = state[*slot];
                let change = match update {
                    Update::Computed(function) => computed(*function, value),
                    Update::Cases(cases) => cases
                        .iter()
                        .find(|case| case.0.contains(&value))
                        .map(|case| case.1),
                };
                target[*slot] = match change {
                    None => continue 'rules,
                    Some(Change::Add(by)) => value.strict_add_signed(by),
                    Some(Change::Set(value)) => value,
                    Some(Change::Unknown) => (value + 5) % VALUES % 5,
                };
            }
            successors.push((rule.label, target));
        }
        successors
    }

    /// The graph, unless it has more than so many states.
    pub(super) fn graph(&self, most: usize) -> Option<Graph> {
        let (mut graph, mut layer) = (Graph::new(), BTreeSet::from([self.initial.clone()]));
        for distance in 0.. {
            let mut next = BTreeSet::new();
            for state in layer {
                let mut transitions = BTreeSet::new();
                for last_resort in [false, true] {
                    if transitions.is_empty() {
                        let tier = (0..self.groups.len())
                            .filter(|&group| self.groups[group].last_resort == last_resort);
                        transitions.extend(tier.flat_map(|group| self.successors(group, &state)));
                    }
                }
                next.extend(transitions.iter().map(|(_, target)| target.clone()));
                graph.insert(state, (distance, transitions));
            }
            next.retain(|state| !graph.contains_key(state));
            if graph.len() > most {
                return None;
            }
            if next.is_empty() {
                break;
            }
            layer = next;
        }
        Some(graph)
    }
}

impl Stepper for &Machine {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        for (label, target) in self.successors(group, state) {
            moves.add(
                label,
                self.groups[group]
                    .slots
                    .iter()
                    .map(|&slot| (slot, target[slot])),
            );
        }
        Ok(())
    }

    fn update(&mut self, function: u32, value: u64) -> Option<Change> {
        computed(function, value)
    }
}

impl Model for Machine {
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

    fn rules(&self, group: usize) -> Option<Vec<Rule>> {
        if self.tells[group] {
            Some(self.rules[group].clone())
        } else {
            None
        }
    }
}
