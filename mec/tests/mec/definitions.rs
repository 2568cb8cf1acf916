//! MEC's two engines against plain sets of tuples, on random systems and expressions.

use alesia_mec::{Engine, Script};
use fastrand::Rng;

use crate::oracle::End::{Source, Target};
use crate::oracle::{Member, Members, System, at, ends};

/// The members of a mark, read back from its list.
fn listed(script: &Script, mark: &str) -> Vec<Member> {
    let bare = |part: &str| part.replace("e(", "").replace(['(', ')', '.', ' '], "");
    let mut members = Vec::new();
    for line in script.list(mark).unwrap() {
        let (source, rest) = line.split_once("|-").unwrap_or((&line, ""));
        let (label, target) = rest.split_once("->").unwrap_or_default();
        members.push(Member {
            source: bare(source),
            label: bare(label),
            target: bare(target),
        });
    }
    members
}

/// The length of a shortest path that is not empty, or 0 if there is none.
fn distance(from: &Members, within: &Members, goal: &Member) -> usize {
    const MOST_STATES: usize = 27;
    let mut layer = from.clone();
    for length in 1..=MOST_STATES {
        layer = ends(&at(within, Source, &layer), Target);
        if layer.contains(goal) {
            return length;
        }
    }
    0
}

/// Compares four marks and a trace on one random system, and returns the length of that trace.
fn compare(seed: u64) -> usize {
    let mut random = Rng::with_seed(seed);
    let system = System::random(&mut random);
    let marks =
        [true, false, true, false].map(|of_states| system.expression(&mut random, of_states, 2));
    let goal = random.choice(&system.states).unwrap();
    let mut text = system.text.clone();
    for (index, mark) in marks.iter().enumerate() {
        text += &format!("m{index} := {};\n", mark.text);
    }
    let parts: Vec<String> = goal.source.chars().map(String::from).collect();
    let name = parts.join(".");
    text += &format!("path := trace(m0, m1 \\/ m3, !state = \"e({name})\");");

    let sizes = [
        (system.states.len().into(), "states"),
        (system.transitions.len().into(), "transitions"),
    ];
    let mut paths = Vec::new();
    for engine in [Engine::Explicit, Engine::Symbolic] {
        let script = Script::run("random.mec", text.as_bytes(), engine, Default::default())
            .unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!(script.lines[0].1, sizes, "seed {seed}");
        for (index, mark) in marks.iter().enumerate() {
            let members = Members::from_iter(listed(&script, &format!("m{index}")));
            assert_eq!(
                members, mark.members,
                "seed {seed}, {engine:?}, m{index}:\n{text}"
            );
        }
        paths.push(listed(&script, "path"));
    }
    let path = &paths[0];
    let within = &marks[1].members | &marks[3].members;
    let length = distance(&marks[0].members, &within, goal);
    assert_eq!(*path, paths[1], "seed {seed}:\n{text}");
    assert_eq!(path.len(), length, "seed {seed}:\n{text}");
    assert!(path.windows(2).all(|pair| pair[0].target == pair[1].source));
    assert!(path.iter().all(|step| within.contains(step)));
    length
}

#[test]
fn both_engines_compute_the_sets_of_the_definitions() {
    let mut long_paths = 0;
    for seed in crate::seeds(600) {
        if compare(seed) > 1 {
            long_paths += 1;
        }
    }
    assert!(long_paths > 5);
}
