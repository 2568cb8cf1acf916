//! Automata, their products, and the names of what is in them.

use std::rc::Rc;

use alesia_formats::{Edge, Graph, Label, State};

use crate::sets::{Kind, Tuple};

/// Named states and a graph. A transition goes by its position in the graph.
#[derive(Debug)]
pub(crate) struct Automaton {
    pub name: String,
    pub states: Vec<String>,
    pub graph: Graph,
    pub transitions: Vec<(State, Edge)>,
}

impl Automaton {
    pub(crate) fn new(name: String, states: Vec<String>, graph: Graph) -> Self {
        Self {
            name,
            states,
            transitions: graph.transitions().collect(),
            graph,
        }
    }

    pub(crate) fn size(&self, kind: Kind) -> usize {
        if kind == Kind::States {
            self.states.len()
        } else {
            self.transitions.len()
        }
    }

    /// The name of a state, or the label of a transition.
    pub(crate) fn text(&self, kind: Kind, member: usize) -> &str {
        if kind == Kind::States {
            &self.states[member]
        } else {
            self.graph.labels().text(self.transitions[member].1.label)
        }
    }

    /// The number of a transition that exists.
    pub(crate) fn transition(&self, source: State, edge: Edge) -> usize {
        self.graph.edge_numbers(source).start
            + self
                .graph
                .edges(source)
                .partition_point(|other| *other < edge)
    }

    /// Whether a label is always possible and never changes anything, as `e` is by custom.
    fn is_idle(&self, label: Label) -> bool {
        self.graph.states().all(|state| {
            Edge::with_label(self.graph.edges(state), label)
                == [Edge {
                    label,
                    target: state,
                }]
        })
    }
}

/// Automata that move together. An automaton alone is a product of one, with a vector for each label.
#[derive(Debug)]
pub(crate) struct Product {
    pub components: Vec<Rc<Automaton>>,
    pub vectors: Vec<Vec<Label>>,
    /// Whether it is an automaton alone, whose names have no parentheses.
    pub plain: bool,
}

impl Product {
    /// For each vector, the components that it asks something of.
    pub(crate) fn involved(&self) -> Vec<Vec<usize>> {
        let mut idle = rustc_hash::FxHashMap::default();
        let mut is_idle = |component: usize, label| {
            *idle
                .entry((component, label))
                .or_insert_with(|| self.components[component].is_idle(label))
        };
        self.vectors
            .iter()
            .map(|vector| {
                (0..vector.len())
                    .filter(|&component| !is_idle(component, vector[component]))
                    .collect()
            })
            .collect()
    }

    /// What comes before the first part of a name, between two, and after the last.
    pub(crate) fn punctuation(&self, kind: Kind) -> [&'static str; 3] {
        match kind {
            _ if self.plain => [""; 3],
            Kind::States => ["e(", ".", ")"],
            Kind::Transitions => ["(", ".", ")"],
        }
    }

    pub(crate) fn joined<'a>(&self, kind: Kind, parts: impl Iterator<Item = &'a str>) -> String {
        let [open, between, close] = self.punctuation(kind);
        format!("{open}{}{close}", parts.collect::<Vec<_>>().join(between))
    }

    /// The name of a state, or the label of a transition.
    pub(crate) fn text(&self, kind: Kind, tuple: &[u32]) -> String {
        self.joined(
            kind,
            self.components
                .iter()
                .zip(tuple)
                .map(|(component, &part)| component.text(kind, part as usize)),
        )
    }

    /// The source and the target of a transition.
    pub(crate) fn ends(&self, transition: &[u32]) -> [Tuple; 2] {
        let parts = || {
            self.components
                .iter()
                .zip(transition)
                .map(|(component, &part)| component.transitions[part as usize])
        };
        [
            parts().map(|part| part.0.raw()).collect(),
            parts().map(|part| part.1.target.raw()).collect(),
        ]
    }
}
