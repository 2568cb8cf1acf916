//! Generates and compares graphs.

use std::collections::{BTreeSet, HashMap};

use alesia_aldebaran::{Method, Operand, Question, Relation, compare};
use alesia_caesar::Pass;
use alesia_engines::{Settings, generate};
use alesia_formats::Graph;

use crate::interpreter::Edges;
use crate::models::model;

pub fn graph(text: &str, passes: &[Pass]) -> Graph {
    generate(&model(text, passes), Settings::default()).unwrap()
}

/// Splits the states of both graphs into classes, until no class splits.
pub fn bisimilar(expected: &[Edges], found: &Graph) -> bool {
    let mut states = expected.to_vec();
    for state in found.states() {
        let mut edges = Edges::new();
        for edge in found.edges(state) {
            let label = found.labels().text(edge.label).to_owned();
            edges.push((label, expected.len() + edge.target.index()));
        }
        states.push(edges);
    }
    let mut classes = vec![0; states.len()];
    let mut count = 1;
    loop {
        let mut numbers = HashMap::new();
        let mut refined = Vec::new();
        for edges in &states {
            let signature: BTreeSet<(&String, usize)> = edges
                .iter()
                .map(|(label, target)| (label, classes[*target]))
                .collect();
            let next = numbers.len();
            refined.push(*numbers.entry(signature).or_insert(next));
        }
        classes = refined;
        if numbers.len() == count {
            return classes[0] == classes[expected.len()];
        }
        count = numbers.len();
    }
}

pub fn related(relation: Relation, graphs: [Graph; 2]) -> bool {
    let question = Question {
        relation,
        preorder: false,
        method: Method::Automatic,
    };
    compare(graphs.map(Operand::Graph), question, Settings::default())
        .unwrap()
        .is_none()
}
