//! Automata, their products, and the names of what is in them.

use std::rc::Rc;

use alesia_formats::{Edge, Graph, Label, Labels, State};
use rustc_hash::FxHashMap;

use crate::sets::{Kind, Tuple};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Transition {
    pub source: State,
    pub label: Label,
    pub target: State,
}

/// Named states and a graph. A transition goes by its position in the graph.
#[derive(Debug)]
pub(crate) struct Automaton {
    pub name: String,
    pub states: Vec<String>,
    pub graph: Graph,
    pub transitions: Vec<Transition>,
}

impl Automaton {
    pub(crate) fn new(name: String, states: Vec<String>, graph: Graph) -> Self {
        let transition = |(source, Edge { label, target })| Transition {
            source,
            label,
            target,
        };
        Self {
            name,
            states,
            transitions: graph.transitions().map(transition).collect(),
            graph,
        }
    }

    pub(crate) fn size(&self, kind: Kind) -> usize {
        match kind {
            Kind::States => self.graph.state_count(),
            Kind::Transitions => self.transitions.len(),
        }
    }

    /// The name of a state, or the label of a transition.
    pub(crate) fn text(&self, kind: Kind, member: usize) -> &str {
        match kind {
            Kind::States => &self.states[member],
            Kind::Transitions => self.graph.labels().text(self.transitions[member].label),
        }
    }

    /// The number of a transition that exists.
    pub(crate) fn number_of(&self, transition: Transition) -> usize {
        let Transition {
            source,
            label,
            target,
        } = transition;
        let (edge, edges) = (Edge { label, target }, self.graph.edges(source));
        let index = edges.partition_point(|other| *other < edge);
        debug_assert_eq!(edges[index], edge);
        self.graph.edge_numbers(source).start + index
    }

    /// The transitions that are picked, by their numbers.
    pub(crate) fn transitions_where(&self, picks: impl Fn(&Transition) -> bool) -> Vec<u32> {
        let numbers = 0..self.transitions.len() as u32;
        numbers
            .filter(|&number| picks(&self.transitions[number as usize]))
            .collect()
    }

    /// Whether a label is always possible and never changes anything, as `e` is by custom.
    fn is_idle(&self, label: Label) -> bool {
        self.graph.states().all(|state| {
            let edges = Edge::with_label(self.graph.edges(state), label);
            matches!(edges, [only] if only.target == state)
        })
    }
}

/// Automata that move together.
#[derive(Debug)]
pub(crate) struct Product {
    pub components: Vec<Rc<Automaton>>,
    /// The ways to move: each has a label of each component.
    pub vectors: Vec<Vec<Label>>,
    /// Whether it is an automaton alone, whose names have no parentheses.
    pub is_lone: bool,
}

/// What a name has around its parts.
pub(crate) struct Punctuation {
    pub open: &'static str,
    pub between: &'static str,
    pub close: &'static str,
}

impl Product {
    /// An automaton alone, as a product of one with a vector for each label but the internal one.
    pub(crate) fn lone(automaton: Automaton) -> Self {
        let labels = automaton.graph.labels().iter().skip(1);
        Self {
            vectors: labels.map(|(label, _)| vec![label]).collect(),
            components: vec![Rc::new(automaton)],
            is_lone: true,
        }
    }

    /// The number of components.
    pub(crate) fn width(&self) -> usize {
        self.components.len()
    }

    /// For each vector, the components that it asks something of.
    pub(crate) fn involved(&self) -> Vec<Vec<usize>> {
        let mut is_idle = FxHashMap::default();
        let mut involved = Vec::new();
        for vector in &self.vectors {
            let mut own = Vec::new();
            for (component, &label) in vector.iter().enumerate() {
                let known = is_idle.entry((component, label));
                if !*known.or_insert_with(|| self.components[component].is_idle(label)) {
                    own.push(component);
                }
            }
            involved.push(own);
        }
        involved
    }

    pub(crate) fn punctuation(&self, kind: Kind) -> Punctuation {
        let [open, between, close] = match kind {
            _ if self.is_lone => [""; 3],
            Kind::States => ["e(", ".", ")"],
            Kind::Transitions => ["(", ".", ")"],
        };
        Punctuation {
            open,
            between,
            close,
        }
    }

    fn join(&self, kind: Kind, parts: Vec<&str>) -> String {
        let Punctuation {
            open,
            between,
            close,
        } = self.punctuation(kind);
        format!("{open}{}{close}", parts.join(between))
    }

    /// The internal label, and then one for each vector in order.
    pub(crate) fn labels(&self) -> Labels {
        let mut labels = Labels::default();
        for vector in &self.vectors {
            let pairs = self.components.iter().zip(vector);
            let parts = pairs.map(|(component, &label)| component.graph.labels().text(label));
            let mut text = self.join(Kind::Transitions, parts.collect());
            // Parts that have dots in their own names can add up to the same text.
            while labels.find(&text).is_some() {
                text.push('\'');
            }
            labels.intern(&text);
        }
        labels
    }

    /// The name of a state, or the label of a transition.
    pub(crate) fn text(&self, kind: Kind, tuple: &[u32]) -> String {
        let pairs = self.components.iter().zip(tuple);
        let parts = pairs.map(|(component, &part)| component.text(kind, part as usize));
        self.join(kind, parts.collect())
    }

    /// The names of the source and the target of a transition.
    pub(crate) fn end_texts(&self, transition: &[u32]) -> (String, String) {
        let (mut source, mut target) = (Tuple::new(), Tuple::new());
        for (component, &part) in self.components.iter().zip(transition) {
            let own = component.transitions[part as usize];
            source.push(own.source.raw());
            target.push(own.target.raw());
        }
        (
            self.text(Kind::States, &source),
            self.text(Kind::States, &target),
        )
    }
}
