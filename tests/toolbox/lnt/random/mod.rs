//! The compiler of LNT against a plain interpreter, on random programs.
//!
//! The compiler need not compute what nothing uses, and may meet an error a step early. So a
//! program in which the interpreter meets an error proves nothing, unless the error is certain.

mod data;
mod generator;
mod interpreter;
mod syntax;
mod text;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use alesia::{Graph, Options, System};

use interpreter::{Edges, Halt, interpret};

/// Smaller graphs are not worth the time to compile their programs.
const FEWEST_STATES: usize = 5;
/// How many constructs and situations the interpreter tells apart.
const FEATURES: usize = 56;

#[test]
fn a_program_has_the_graph_that_the_rules_give() {
    let (mut compared, mut large) = (0, 0);
    let mut occurrences = BTreeMap::new();
    for seed in crate::seeds(3000) {
        let program = generator::program(seed);
        let Ok(meaning) = interpret(&program) else {
            continue;
        };
        if meaning.states.len() < FEWEST_STATES {
            continue;
        }
        let classes = Case::new(&program, seed).assert_graph(&meaning.states);
        compared += 1;
        large += usize::from(classes >= 10);
        for feature in meaning.features {
            *occurrences.entry(feature).or_insert(0) += 1;
        }
    }
    let summary = format!("{compared} compared, {large} large: {occurrences:#?}");
    println!("{summary}");
    assert!(compared >= 1500 && large >= 700, "{summary}");
    assert_eq!(occurrences.len(), FEATURES, "{summary}");
    assert!(occurrences.values().all(|count| *count >= 40), "{summary}");
}

#[test]
fn an_error_that_is_certain_stops_the_run() {
    let mut failed = 0;
    for seed in crate::seeds(500) {
        let [safe, hazardous] = [false, true].map(|is| generator::program_with_hazard(seed, is));
        // Only then is it the hazard that fails.
        if interpret(&safe).is_err() {
            continue;
        }
        let case = Case::new(&hazardous, seed);
        match interpret(&hazardous) {
            Ok(meaning) => drop(case.assert_graph(&meaning.states)),
            Err(Halt::Error) => {
                assert!(case.open().graph().is_err());
                failed += 1;
            }
            Err(_) => {}
        }
    }
    println!("{failed} failed");
    assert!(failed >= 100, "only {failed} failed");
}

/// The text of a program. It is shown at any panic, even one inside the compiler.
struct Case {
    seed: u64,
    text: String,
}

impl Case {
    fn new(program: &syntax::Program, seed: u64) -> Self {
        let text = text::text(program, seed);
        Self { seed, text }
    }

    fn open(&self) -> System {
        System::parse("random.lnt", &self.text, &Options::default())
            .unwrap_or_else(|error| panic!("{error}"))
    }

    /// Returns the number of states of the minimal graph.
    fn assert_graph(&self, expected: &[Edges]) -> usize {
        let system = self.open();
        let found = system.graph().unwrap_or_else(|error| panic!("{error}"));
        let classes = bisimilarity(&side_by_side(expected, &found));
        assert!(
            classes[0] == classes[expected.len()],
            "expected {expected:?}"
        );
        BTreeSet::from_iter(classes).len()
    }
}

impl Drop for Case {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("seed {}:\n{}", self.seed, self.text);
        }
    }
}

fn side_by_side(expected: &[Edges], found: &Graph) -> Vec<Edges> {
    let mut states = expected.to_vec();
    for state in found.states() {
        let mut edges = Edges::new();
        for edge in found.edges(state) {
            let label = found.labels().text(edge.label).to_owned();
            edges.push((label, expected.len() + edge.target.index()));
        }
        states.push(edges);
    }
    states
}

/// The class of each state. Classes are split until none splits.
fn bisimilarity(states: &[Edges]) -> Vec<usize> {
    let mut classes = vec![0; states.len()];
    loop {
        let mut numbers = HashMap::new();
        let mut refined = Vec::new();
        for edges in states {
            let signature: BTreeSet<_> = (edges.iter())
                .map(|(label, target)| (label, classes[*target]))
                .collect();
            let next = numbers.len();
            refined.push(*numbers.entry(signature).or_insert(next));
        }
        if refined == classes {
            return classes;
        }
        classes = refined;
    }
}
