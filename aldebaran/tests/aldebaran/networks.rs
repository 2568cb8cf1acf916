//! Random networks against the definitions of their operators and of their footprints.

use std::collections::BTreeSet;

use alesia_aldebaran::{Method, Network, Operand, Question, Relation, compare};
use alesia_engines::{Footprint, Model, Moves, Settings, Wait, audit, generate};
use alesia_formats::Graph;
use fastrand::Rng;

/// A graph as the definitions have it. A label is a sorted list of gates, and the empty one is internal.
struct Plain {
    states: usize,
    transitions: BTreeSet<(usize, Vec<char>, usize)>,
}

impl Plain {
    fn random(random: &mut Rng) -> Self {
        let mut transitions = BTreeSet::new();
        for _ in 0..random.usize(2..7) {
            let mut label: Vec<char> = (0..random.usize(..4))
                .map(|_| random.char('a'..='c'))
                .collect();
            label.sort_unstable();
            transitions.insert((random.usize(..2), label, random.usize(..2)));
        }
        Self {
            states: 2,
            transitions,
        }
    }

    fn hide(self, gates: &[char]) -> Self {
        let mut transitions = BTreeSet::new();
        for (source, mut label, target) in self.transitions {
            label.retain(|gate| !gates.contains(gate));
            transitions.insert((source, label, target));
        }
        Self {
            transitions,
            ..self
        }
    }

    fn parallel(&self, gates: &[char], other: &Self) -> Self {
        let pair = |left, right| left * other.states + right;
        let is_shared = |label: &[char]| label.iter().any(|gate| gates.contains(gate));
        let mut transitions = BTreeSet::new();
        for (source, label, target) in &self.transitions {
            if is_shared(label) {
                for (from, _, to) in other.transitions.iter().filter(|each| each.1 == *label) {
                    transitions.insert((pair(*source, *from), label.clone(), pair(*target, *to)));
                }
            } else {
                for idle in 0..other.states {
                    transitions.insert((pair(*source, idle), label.clone(), pair(*target, idle)));
                }
            }
        }
        for (from, label, to) in other.transitions.iter().filter(|each| !is_shared(&each.1)) {
            for idle in 0..self.states {
                transitions.insert((pair(idle, *from), label.clone(), pair(idle, *to)));
            }
        }
        Self {
            states: self.states * other.states,
            transitions,
        }
    }

    fn graph(&self, mut spell: impl FnMut(Vec<String>) -> String) -> Graph {
        let mut text = format!("des (0, {}, {})\n", self.transitions.len(), self.states);
        for (source, label, target) in &self.transitions {
            let mut parts: Vec<String> = label.iter().map(char::to_string).collect();
            if parts.is_empty() {
                parts.push("tau".to_owned());
            }
            text += &format!("({source}, \"{}\", {target})\n", spell(parts));
        }
        alesia_formats::aut::read("g.aut", text.as_bytes(), None)
            .unwrap()
            .graph
    }
}

/// The text of a network whose graphs are named by their numbers in `files`, and its meaning.
fn network(random: &mut Rng, depth: usize, files: &mut Vec<Graph>) -> (String, Plain) {
    if depth == 0 {
        let plain = Plain::random(random);
        files.push(plain.graph(|mut parts| {
            if random.usize(..4) == 0 {
                parts.push("tau".to_owned());
            }
            random.shuffle(&mut parts);
            parts.join("|")
        }));
        return ((files.len() - 1).to_string(), plain);
    }
    let mut gates = Vec::new();
    for gate in 'a'..='c' {
        if random.usize(..3) == 0 {
            gates.push(gate);
        }
    }
    let list = alesia_base::words::listed(&gates);
    let (text, inner) = network(random, depth - 1, files);
    if !gates.is_empty() && random.bool() {
        return (format!("(hide {list} in {text})"), inner.hide(&gates));
    }
    let other_depth = random.usize(..depth);
    let (other_text, other) = network(random, other_depth, files);
    if random.usize(..6) == 0 {
        return (
            format!("({text} || {other_text})"),
            inner.parallel(&['a', 'b', 'c'], &other),
        );
    }
    (
        format!("({text} |[{list}]| {other_text})"),
        inner.parallel(&gates, &other),
    )
}

/// A network whose graphs are named by their numbers.
fn read(text: &str, files: &[Graph]) -> Network {
    let load = |name: &str| Ok(files[name.parse::<usize>().unwrap()].clone());
    Network::read("n.exp", text.as_bytes(), load).unwrap()
}

#[test]
fn random_networks_of_multi_actions_follow_the_definitions() {
    for seed in crate::seeds(400) {
        let mut files = Vec::new();
        let (text, plain) = network(&mut Rng::with_seed(seed), 3, &mut files);
        let network = read(&text, &files);
        let graphs = [
            generate(&network, Settings::default()).unwrap(),
            plain.graph(|parts| parts.join("|")),
        ];
        let question = Question {
            relation: Relation::Strong,
            preorder: false,
            method: Method::Refinement,
        };
        let difference = compare(graphs.map(Operand::Graph), question, Settings::default());
        assert!(difference.unwrap().is_none(), "seed {seed}: {text}");
    }
}

/// What a group is seen to do over all vectors of states, where each graph has two. Its reads are left out.
fn observed_footprint(model: &Network, group: usize) -> Option<Footprint> {
    let slots = model.slots().len();
    let mut enabled = Vec::new();
    let mut written = BTreeSet::new();
    let mut participants = Vec::new();
    for bits in 0..1u64 << slots {
        let state: Vec<u64> = (0..slots).map(|slot| (bits >> slot) & 1).collect();
        let mut moves = Moves::default();
        model.stepper().step(group, &state, &mut moves).unwrap();
        for (_, target) in moves.targets(&state) {
            written.extend((0..slots).filter(|&slot| state[slot] != target[slot]));
            enabled.push(state.clone());
        }
        participants.extend(model.participants(group, &state).unwrap());
    }
    let example = enabled.first()?;
    let mut footprint = Footprint::default();
    footprint.writes.extend(written);
    for slot in 0..slots {
        if participants.iter().all(|own| own.contains(&slot)) {
            footprint.processes.push(slot);
            if enabled.iter().all(|state| state[slot] == example[slot]) {
                footprint.waits.push(Wait {
                    slot,
                    values: vec![example[slot]],
                });
            }
        } else if participants.iter().any(|own| own.contains(&slot)) {
            footprint.occasional_processes.push(slot);
        }
    }
    Some(footprint)
}

#[test]
fn footprints_claim_neither_too_little_nor_too_much() {
    let mut all = Vec::new();
    for seed in crate::seeds(400) {
        let mut files = Vec::new();
        let (text, _) = network(&mut Rng::with_seed(seed), 3, &mut files);
        let model = read(&text, &files);
        audit(&model, usize::MAX).unwrap_or_else(|error| panic!("{error}: seed {seed}: {text}"));
        for group in 0..model.groups().len() {
            let footprint = model.footprint(group);
            if let Some(mut observed) = observed_footprint(&model, group) {
                observed.reads.clone_from(&footprint.reads);
                assert_eq!(footprint, observed, "seed {seed}, group {group}: {text}");
                all.push(footprint);
            } else {
                assert!(footprint.waits[0].values.is_empty(), "seed {seed}: {text}");
            }
        }
    }
    let count = |has: fn(&Footprint) -> bool| all.iter().filter(|&each| has(each)).count();
    assert!(count(|each| !each.occasional_processes.is_empty()) >= 10);
    assert!(count(|each| each.processes.len() > 1) >= 10);
    assert!(count(|each| each.reads != each.writes) >= 10);
}

#[test]
fn a_guard_is_only_read_and_a_reset_is_only_written() {
    let graph = |steps: &str| {
        let text = format!("des (0, {}, 2)\n{steps}", steps.lines().count());
        alesia_formats::aut::read("g.aut", text.as_bytes(), None)
            .unwrap()
            .graph
    };
    let files = [
        graph("(0, a, 0)"),
        graph("(0, a, 1)\n(1, a, 1)"),
        graph("(1, a, 0)"),
    ];
    let model = read("0 |[a]| (1 |[a]| 2)", &files);
    let group = model
        .groups()
        .iter()
        .position(|group| group.slots.len() == 3)
        .unwrap();
    let footprint = model.footprint(group);
    assert_eq!(
        (footprint.reads, footprint.writes),
        (vec![0, 2], vec![1, 2])
    );
    assert_eq!(model.participants(group, &[0, 0, 1]).unwrap(), [[0, 1, 2]]);
}
