//! Graphs of a few states, as plain lists of edges, and random ones. The tests of the logic use them too.

use std::collections::BTreeSet;

use alesia_formats::{Edge, Graph, GraphBuilder, Label, Labels, State};
use fastrand::Rng;

pub type States = BTreeSet<usize>;

/// State 0 is the initial one, and `i` is internal.
#[derive(Clone, Debug)]
pub struct Small {
    pub states: usize,
    pub edges: Vec<(usize, char, usize)>,
}

impl Small {
    pub fn after(&self, from: &States, label: char) -> States {
        self.edges
            .iter()
            .filter(|edge| edge.1 == label && from.contains(&edge.0))
            .map(|edge| edge.2)
            .collect()
    }

    /// All that internal steps reach through states that are `allowed`.
    pub fn closure_within(&self, from: &States, allowed: impl Fn(usize) -> bool) -> States {
        let mut set = from.clone();
        for _ in 0..self.states {
            let targets = self.after(&set, 'i').into_iter();
            set.extend(targets.filter(|&state| allowed(state)));
        }
        set
    }

    pub fn closure(&self, from: &States) -> States {
        self.closure_within(from, |_| true)
    }

    /// The labels that a state can do, perhaps after internal steps.
    pub fn offers(&self, state: usize, weak: bool) -> BTreeSet<char> {
        let from = if weak {
            self.closure(&[state].into())
        } else {
            [state].into()
        };
        self.edges
            .iter()
            .filter(|edge| from.contains(&edge.0) && !(weak && edge.1 == 'i'))
            .map(|edge| edge.1)
            .collect()
    }

    /// Whether a state has an endless path of internal steps through states that are `allowed`.
    pub fn diverges(&self, state: usize, allowed: impl Fn(usize) -> bool) -> bool {
        // A path of more steps than there are states has a cycle.
        let mut ends = States::from([state]);
        for _ in 0..=self.states {
            ends = self.after(&ends, 'i');
            ends.retain(|&state| allowed(state));
        }
        !ends.is_empty()
    }

    pub fn beside(&self, other: &Small) -> Small {
        let shifted = other
            .edges
            .iter()
            .map(|&(source, label, target)| (source + self.states, label, target + self.states));
        Small {
            states: self.states + other.states,
            edges: self.edges.iter().copied().chain(shifted).collect(),
        }
    }
}

impl Small {
    pub fn random(random: &mut Rng, most: usize) -> Self {
        let states = random.usize(1..=most);
        let labels = [
            &['a', 'b', 'i'][..],
            &['a', 'i', 'i'],
            &['a', 'a', 'b', 'c', 'i'],
            &['a', 'b'],
        ][random.usize(..4)];
        let forwards = random.usize(..3) == 0;
        let edge = |index: usize| {
            // The first edges mostly make every state reachable.
            let target = if index + 1 < states {
                index + 1
            } else {
                random.usize(..states)
            };
            let source = if index + 1 < states || forwards {
                random.usize(..target.max(1))
            } else {
                random.usize(..states)
            };
            (source, labels[random.usize(..labels.len())], target)
        };
        let count = states - 1
            + Rng::with_seed(states as u64 + labels.len() as u64).usize(..=states)
            + usize::from(forwards);
        Self {
            states,
            edges: (0..count).map(edge).collect(),
        }
    }

    /// The graph after one edit, of which many keep some relations and not others.
    pub fn edited(mut self, random: &mut Rng) -> Self {
        let Some(index) = random.choice(0..self.edges.len()) else {
            return Self::random(random, 2);
        };
        let (source, label, target) = self.edges[index];
        let fresh = self.states;
        let onward: Vec<_> = self
            .edges
            .iter()
            .copied()
            .filter(|edge| edge.0 == target)
            .collect();
        self.states += 1;
        match random.usize(..8) {
            0 => self.edges[index].2 = random.usize(..fresh),
            1 => self.edges[index].1 = ['a', 'b', 'i'][random.usize(..3)],
            2 => self.edges.push((source, 'i', random.usize(..fresh))),
            // An internal step after the edge, or before it.
            3 => {
                self.edges[index] = (source, label, fresh);
                self.edges.insert(index + 1, (fresh, 'i', target));
            }
            4 => {
                self.edges[index] = (source, 'i', fresh);
                self.edges.insert(index + 1, (fresh, label, target));
            }
            // A short cut for each two steps of which one is internal.
            5 => {
                for (_, next_label, next) in onward {
                    if label == 'i' {
                        self.edges.push((source, next_label, next));
                    } else if next_label == 'i' {
                        self.edges.push((source, label, next));
                    }
                }
            }
            // A twin of the target, with all its steps or with some.
            kind => {
                for (_, next_label, next) in onward {
                    if kind == 6 || random.bool() {
                        self.edges.push((fresh, next_label, next));
                    }
                }
                self.edges.push((source, label, fresh));
            }
        }
        self
    }

    pub fn graph(&self) -> Graph {
        let mut builder = GraphBuilder::default();
        let mut labels = Labels::default();
        for &(source, label, target) in &self.edges {
            let label = if label == 'i' {
                Label::INTERNAL
            } else {
                labels.intern(&label.to_string())
            };
            builder.add(State::new(source), label, State::new(target));
        }
        builder.finish(State::new(0), self.states, &labels).unwrap()
    }

    pub fn of(graph: &Graph) -> Self {
        assert_eq!(graph.initial(), 0);
        let edge = |(source, edge): (State, Edge)| {
            (
                source.index(),
                graph.labels().text(edge.label).parse().unwrap(),
                edge.target.index(),
            )
        };
        Self {
            states: graph.state_count(),
            edges: graph.transitions().map(edge).collect(),
        }
    }
}
