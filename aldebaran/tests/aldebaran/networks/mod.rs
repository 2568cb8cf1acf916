//! Random networks against the definitions of their operators and of their footprints.

mod definitions;
mod mixed;

use std::collections::BTreeSet;

use alesia_aldebaran::{Method, Network, Operand, Question, Relation, compare};
use alesia_engines::{Footprint, Model, Moves, Settings, Space, Strategy, Wait, audit, generate};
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
        let graph = generate(&network, Settings::default()).unwrap();
        let expected = plain.graph(|parts| parts.join("|"));
        assert!(are_bisimilar([graph, expected]), "seed {seed}: {text}");
    }
}

fn are_bisimilar(graphs: [Graph; 2]) -> bool {
    let question = Question {
        relation: Relation::Strong,
        preorder: false,
        method: Method::Refinement,
    };
    let difference = compare(graphs.map(Operand::Graph), question, Settings::default());
    difference.unwrap().is_none()
}

fn graph_of(text: &str) -> Graph {
    alesia_formats::aut::read("g.aut", text.as_bytes(), None)
        .unwrap()
        .graph
}

#[test]
fn random_networks_of_all_operators_follow_the_definitions() {
    let mut large = 0;
    for seed in crate::seeds(1500) {
        let (files, network, meaning) = mixed::random_network(seed);
        let graph = generate(&network, Settings::default()).unwrap();
        let expected = graph_of(&meaning.text());
        assert_eq!(
            (graph.state_count(), graph.transition_count()),
            (expected.state_count(), expected.transition_count()),
            "seed {seed}: {files}"
        );
        large += usize::from(graph.state_count() >= 6);
        assert!(are_bisimilar([graph, expected]), "seed {seed}: {files}");
    }
    assert!(large >= 200, "{large}");
}

#[test]
fn the_symbolic_engine_counts_what_the_definitions_give() {
    for seed in crate::seeds(300) {
        let (files, network, meaning) = mixed::random_network(seed);
        let expected = graph_of(&meaning.text());
        let limits = Settings::default().limits;
        let mut space = Space::explore(&network, Strategy::default(), limits).unwrap();
        let states = space.diagrams.count(&space.reachable);
        assert_eq!(
            (states, space.count_transitions().unwrap()),
            (
                expected.state_count().into(),
                expected.transition_count().into()
            ),
            "seed {seed}: {files}"
        );
    }
}

#[test]
fn a_rendezvous_is_split_into_small_groups_only_while_they_are_few() {
    let files = [graph_of("des (0, 1, 2)\n(0, a, 1)")];
    let among = |count: usize, branches: usize| {
        let branches = vec!["0"; branches].join(" || ");
        read(&format!("par a #{count} in {branches} end par"), &files)
    };
    let sizes = |model: &Network| -> Vec<usize> {
        let sizes = model.groups().iter().map(|group| group.slots.len());
        sizes.filter(|&size| size > 1).collect()
    };
    assert_eq!(sizes(&among(2, 50)), [2; 1225]);
    assert_eq!(sizes(&among(25, 50)), [50]);
    // 40 graphs leave out 3 in 9,880 ways, and then are stuck.
    let model = among(37, 40);
    assert_eq!(sizes(&model), [40]);
    audit(&model, 3).unwrap();
    let graph = generate(&model, Settings::default()).unwrap();
    assert_eq!(
        (graph.state_count(), graph.transition_count()),
        (9881, 9880)
    );
}

#[test]
fn a_priority_over_many_graphs_reads_them_all() {
    let files = [
        graph_of("des (0, 1, 2)\n(0, a, 1)"),
        graph_of("des (0, 1, 2)\n(0, b, 1)"),
    ];
    let many = vec!["0"; 20].join(" || ");
    let model = read(
        &format!("prio a > b in par a in {many} end par ||| 1 end prio"),
        &files,
    );
    audit(&model, usize::MAX).unwrap();
    let mut groups = 0..model.groups().len();
    assert!(groups.any(|group| model.footprint(group).reads.len() == 21));
    assert_eq!(
        generate(&model, Settings::default())
            .unwrap()
            .transition_count(),
        2
    );
}

#[test]
fn ten_thousand_graphs_need_no_deep_stack() {
    let files = [graph_of("des (0, 1, 2)\n(0, a, 1)")];
    for text in [
        vec!["0"; 10_000].join(" || "),
        format!("par a in {} end par", vec!["0"; 10_000].join(" || ")),
        "par a in 0 || rename a -> a in ".repeat(10_000) + "0" + &" end par".repeat(10_000),
    ] {
        let model = read(&text, &files);
        assert_eq!(model.explain(model.initial()).unwrap().len(), 1);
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
        if enabled.iter().all(|state| state[slot] == example[slot]) {
            footprint.waits.push(Wait {
                slot,
                values: vec![example[slot]],
            });
        }
        if participants.iter().all(|own| own.contains(&slot)) {
            footprint.processes.push(slot);
        } else if participants.iter().any(|own| own.contains(&slot)) {
            footprint.occasional_processes.push(slot);
        }
    }
    Some(footprint)
}

#[test]
fn footprints_claim_neither_too_little_nor_too_much() {
    let mut all = Vec::new();
    for seed in crate::seeds(1200) {
        let (text, model) = if seed % 3 == 0 {
            let mut files = Vec::new();
            let (text, _) = network(&mut Rng::with_seed(seed), 3, &mut files);
            let model = read(&text, &files);
            (text, model)
        } else {
            let (files, model, _) = mixed::random_network(seed);
            (files, model)
        };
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
