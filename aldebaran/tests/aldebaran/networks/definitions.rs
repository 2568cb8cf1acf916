//! The operators of networks on whole graphs, one at a time, straight from their definitions.

use std::collections::{BTreeMap, BTreeSet};

/// A step of a product: its label, and the new state of each branch.
type Step = (String, Vec<usize>);

/// A graph whose initial state is 0. The internal label is `i`.
#[derive(Clone)]
pub struct Whole {
    /// The labels and targets of each state's transitions.
    pub edges: Vec<BTreeSet<(String, usize)>>,
}

pub fn gate(label: &str) -> &str {
    label.split(' ').next().unwrap()
}

impl Whole {
    pub fn text(&self) -> String {
        let count: usize = self.edges.iter().map(BTreeSet::len).sum();
        let mut text = format!("des (0, {count}, {})\n", self.edges.len());
        for (source, edges) in self.edges.iter().enumerate() {
            for (label, target) in edges {
                text += &format!("({source}, \"{label}\", {target})\n");
            }
        }
        text
    }

    /// Replaces each visible label, or cuts it.
    pub fn relabel(mut self, image: impl Fn(&str) -> Option<String>) -> Self {
        for edges in &mut self.edges {
            for (label, target) in std::mem::take(edges) {
                let label = if label == "i" {
                    Some(label)
                } else {
                    image(&label)
                };
                edges.extend(label.map(|label| (label, target)));
            }
        }
        self
    }

    pub fn prioritise(mut self, beats: impl Fn(&str, &str) -> bool) -> Self {
        for edges in &mut self.edges {
            let all = edges.clone();
            edges.retain(|(lower, _)| !all.iter().any(|(higher, _)| beats(higher, lower)));
        }
        self
    }

    /// The reachable product. Each set of branches is tried with each choice of a transition for each.
    /// `results` gets the visible label of each branch that takes part, and gives the joint labels.
    pub fn product(branches: &[Self], results: impl Fn(&[Option<&str>]) -> Vec<String>) -> Self {
        let mut states = vec![vec![0; branches.len()]];
        let mut numbers = BTreeMap::from([(states[0].clone(), 0)]);
        let mut edges = Vec::new();
        while let Some(state) = states.get(edges.len()).cloned() {
            let mut own = BTreeSet::new();
            for (label, target) in steps(branches, &state, &results) {
                let number = *numbers.entry(target.clone()).or_insert(states.len());
                if number == states.len() {
                    states.push(target);
                }
                own.insert((label, number));
            }
            edges.push(own);
        }
        Self { edges }
    }
}

fn steps(
    branches: &[Whole],
    state: &[usize],
    results: impl Fn(&[Option<&str>]) -> Vec<String>,
) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut choices: Vec<(Vec<Option<&str>>, Vec<usize>)> = vec![(Vec::new(), state.to_vec())];
    for (number, branch) in branches.iter().enumerate() {
        let before = choices.clone();
        for (labels, _) in &mut choices {
            labels.push(None);
        }
        for (label, next) in &branch.edges[state[number]] {
            if label == "i" {
                let mut target = state.to_vec();
                target[number] = *next;
                steps.push((label.clone(), target));
                continue;
            }
            for (mut labels, mut target) in before.clone() {
                labels.push(Some(label));
                target[number] = *next;
                choices.push((labels, target));
            }
        }
    }
    // In the first choice no branch moves.
    for (labels, target) in &choices[1..] {
        for result in results(labels) {
            steps.push((result, target.clone()));
        }
    }
    steps
}

/// The result of `par` with lists. `counts` gives those of a label in the list before `in`, and
/// `owns` tells whether a branch has it in its own list.
pub fn by_lists(
    labels: &[Option<&str>],
    counts: impl Fn(&str) -> Vec<usize>,
    owns: impl Fn(usize, &str) -> bool,
) -> Vec<String> {
    let movers: Vec<usize> = (0..labels.len())
        .filter(|&each| labels[each].is_some())
        .collect();
    let label = labels[movers[0]].unwrap();
    let owners: Vec<usize> = (0..labels.len())
        .filter(|&each| owns(each, label))
        .collect();
    let is_allowed = if gate(label) == "exit" {
        movers.len() == labels.len()
    } else if counts(label).is_empty() {
        movers == owners || (movers.len() == 1 && !owners.contains(&movers[0]))
    } else {
        counts(label).contains(&movers.len())
    };
    if is_allowed && labels.iter().flatten().all(|other| *other == label) {
        vec![label.to_owned()]
    } else {
        Vec::new()
    }
}
