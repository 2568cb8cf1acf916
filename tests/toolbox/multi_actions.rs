//! The multi-actions of mCRL2, wherever a label or a gate is used.

use std::collections::BTreeSet;

use alesia_aldebaran::{Method, Network, Operand, Question, Relation, compare};
use alesia_engines::{Settings, generate};
use alesia_formats::Graph;
use fastrand::Rng;

use crate::command::{Folder, assert_has, aut, lotos};

/// A graph with a loop for each label.
pub fn loops(labels: &[&str]) -> String {
    let lines: String = labels
        .iter()
        .map(|label| format!("(0, \"{label}\", 0)\n"))
        .collect();
    format!("des (0, {}, 1)\n{lines}", labels.len())
}

/// The labels of the transitions in `.aut` text.
pub fn labels_in(text: &str) -> Vec<&str> {
    fn label(line: &str) -> &str {
        let label = line
            .split_once(", ")
            .unwrap()
            .1
            .rsplit_once(", ")
            .unwrap()
            .0;
        label
            .strip_prefix('"')
            .map_or(label, |rest| &rest[..rest.len() - 1])
    }
    text.lines().skip(1).map(label).collect()
}

#[test]
fn reading_merges_orders_drops_tau_and_keeps_repeats_and_spelling() {
    let labels = [
        "z|y", "b|a", "a | b", "a|tau", "a", "a|a", "tau|tau", "G !b|a", "G !a|b",
    ];
    let folder = Folder::new().with("g.aut", loops(&labels));
    assert_eq!(
        labels_in(&folder.expect(0, "aldebaran -sort g.aut")),
        ["tau", "G !a|b", "G !b|a", "a", "a | b", "a|a", "z|y"]
    );
    assert!(labels_in(&folder.expect(0, "aldebaran -sort g.aut -tau a")).contains(&"tau|tau"));
}

#[test]
fn two_graphs_may_list_the_parts_in_different_orders() {
    let folder = Folder::new()
        .with("x.aut", aut("0 a(1)|b 1, 1 c 2"))
        .with("y.aut", aut("0 b|a(1) 1, 1 c 2"))
        .with("z.aut", aut("0 b|a(1) 1, 1 c|c 2"))
        .with("y.exp", "y.aut")
        .with("z.exp", "z.aut");
    for method in ["-std", "-fly"] {
        for suffix in ["aut", "exp"] {
            folder.expect(0, &format!("aldebaran -strong {method} x.aut y.{suffix}"));
            let line = format!("aldebaran -strong -json {method} x.aut z.{suffix}");
            let reason = folder.expect(1, &line);
            assert_has(&reason, "\"a(1)|b\"");
            assert_has(&reason, "\"b|a(1)\"");
        }
    }
}

#[test]
fn hiding_and_renaming_take_one_part_at_a_time() {
    let folder = Folder::new()
        .with("g.aut", loops(&["tick(1)|alarm(2)|tick(3)"]))
        .with("g.exp", "g.aut");
    for (flags, file, expected) in [
        ("-hide-gates TICK", "", "alarm(2)"),
        ("-hide-gates alarm", "", "tick(1)|tick(3)"),
        ("-hide-gates alarm,tick", "", "i"),
        ("-keep-gates alarm", "", "alarm(2)"),
        ("-hide f", "hide\ntick.*", "alarm(2)"),
        ("-hide f", "hide\ntick(3)", "tick(1)|alarm(2)"),
        ("-hide f", "hide\ntick(3)|tick(1)|alarm.*", "i"),
        ("-hide f", "hide all but\ntick(.*)", "tick(1)|tick(3)"),
        (
            "-hide f",
            "hide all but\nalarm(2)|.*",
            "tick(1)|alarm(2)|tick(3)",
        ),
        (
            "-rename f",
            "rename\ntick(\\(.*\\)) -> t\\1",
            "t1|alarm(2)|t3",
        ),
        ("-rename f", "rename\ntick.* -> tau", "alarm(2)"),
        (
            "-rename f",
            "rename\nalarm(2)|tick(3)|tick(1) -> all",
            "all",
        ),
        (
            "-rename f -hide-gates tick",
            "rename\nalarm(2) -> A !2",
            "A !2",
        ),
    ] {
        folder.write("f", file);
        for graph in ["g.aut", "g.exp"] {
            let done = folder.run(&format!("aldebaran -sort {graph} {flags}"));
            assert_eq!(labels_in(&done.out), [expected], "{flags} {file}");
            assert_eq!(done.err, "", "{flags} {file}");
        }
    }
    folder.write("f", "rename\nalarm(2) -> A !2");
    assert_has(
        &folder.run("aldebaran -sort g.aut -rename f").err,
        "f:2:1: warning",
    );
}

#[test]
fn what_hiding_makes_equal_is_one_label() {
    let folder = Folder::new()
        .with("g.aut", loops(&["c|x|a", "a|c"]))
        .with("g.exp", "g.aut");
    for graph in ["g.aut", "g.exp"] {
        let graph = folder.expect(0, &format!("aldebaran -sort {graph} -hide-gates x"));
        assert_eq!(labels_in(&graph), ["a|c"]);
    }
}

#[test]
fn a_gate_picks_any_part_and_a_label_any_order() {
    let folder = Folder::new()
        .with("g.aut", loops(&["tick(1)|alarm(2)", "say(x|y)"]))
        .with("g.exp", "g.aut");
    for input in ["g.aut", "g.exp", "-symbolic g.exp"] {
        for action in [
            "ALARM",
            r#""alarm(2)|tick(1)""#,
            r#""alarm(2)|tau|tick(1)""#,
            "'alarm.*'",
        ] {
            folder.write("p.ltac", format!("never({action})"));
            assert_eq!(
                folder.run(&format!("cleopatre {input} p.ltac")).status,
                1,
                "{action}"
            );
        }
    }
    for (action, warning) in [("y", "matches no label"), ("\"alarm(2)\"", "a part of")] {
        let done = folder.run(&format!("cleopatre g.aut -e 'never({action})'"));
        assert_eq!(done.status, 0);
        assert_has(&done.err, warning);
    }
}

#[test]
fn a_search_and_a_replay_know_multi_actions() {
    let folder = Folder::new()
        .with("s.lotos", lotos("a; b; stop"))
        .with("r.ren", "rename\nA -> y|x\nB -> x|y")
        .with("t.seq", "\"x|y\"\n\"y|x\"\n<deadlock>");
    assert_eq!(
        labels_in(&folder.expect(0, "caesar s.lotos -rename r.ren")),
        ["y|x"; 2]
    );
    for flags in ["-find x", "-find '\"x|y\"'", "-find x -symbolic"] {
        let found = folder.expect(1, &format!("caesar s.lotos -rename r.ren {flags}"));
        assert_has(&found, "found after 1 step");
    }
    folder.expect(0, "caesar s.lotos -rename r.ren -replay t.seq");
}

#[test]
fn a_network_says_why_its_graphs_cannot_meet() {
    let folder = Folder::new()
        .with("s.lotos", lotos("a !1; stop"))
        .with("lower.aut", loops(&["a !1"]))
        .with("tight.aut", loops(&["A!1"]))
        .with("multi.aut", loops(&["a|b"]));
    for (network, warning) in [
        (
            "s.lotos |[a]| lower.aut",
            "n.exp:1:9: warning: \"A !1\" and \"a !1\" differ",
        ),
        (
            "hide a in tight.aut || (s.lotos ||| s.lotos)",
            "case or spacing",
        ),
        ("multi.aut |[a]| s.lotos", "\"a|b\" is blocked"),
    ] {
        folder.write("n.exp", network);
        let done = folder.run("aldebaran -dead n.exp");
        assert_eq!(done.status, 1);
        assert_has(&done.err, warning);
    }
    folder.write("n.exp", "s.lotos ||| lower.aut ||| multi.aut");
    assert_eq!(folder.run("aldebaran -dead n.exp").err, "");
}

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
    let gates: Vec<char> = ('a'..='c').filter(|_| random.usize(..3) == 0).collect();
    let list = alesia_formats::listed(&gates);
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

#[test]
fn random_networks_of_multi_actions_follow_the_definitions() {
    for seed in crate::seeds(400) {
        let mut files = Vec::new();
        let (text, plain) = network(&mut Rng::with_seed(seed), 3, &mut files);
        let load = |name: &str| Ok(files[name.parse::<usize>().unwrap()].clone());
        let network = Network::read("n.exp", text.as_bytes(), load).unwrap();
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
