//! A network in terms of labels alone: nested networks are inlined, and no gate or pattern is left.
//!
//! All labels are those of one table, [`Term::labels`]. An operator lists only the labels that it
//! does something to, and may list one that never occurs. No label is special but the internal one:
//! what `exit` and multi-actions do is spelt out in the operators.
//!
//! To make a model of a part of a network, or of other graphs, start from [`Term::new`], add the
//! nodes from the leaves up, and give the term to `Network::of`.

use std::collections::{BTreeMap, BTreeSet};

use alesia_formats::{Graph, Label, Labels, gate_of, parts_of};
use rustc_hash::FxHashMap;

/// A position in [`Term::nodes`].
pub(crate) type NodeId = usize;

/// A tree of operators over graphs.
#[derive(Debug, Default)]
pub(crate) struct Term {
    /// Each node comes after its operands, and is the operand of just one other. The last is the
    /// whole network. So a loop over this list needs no recursion.
    pub nodes: Vec<Node>,
    /// The graphs from left to right. Each has the slot of its number in a state of the network.
    pub leaves: Vec<Leaf>,
    /// The labels of the graphs, and all that the operators make of them.
    pub labels: Labels,
    /// Only for a network that was written with nothing but the operators of LOTOS: the gates that
    /// each of them names. The numbers of such a network's states are stable from one release to
    /// the next, and depend even on the gates on which nothing can happen.
    pub(super) lotos_gates: Option<FxHashMap<NodeId, Vec<Gates>>>,
}

/// One use of a graph. A file that is named twice makes two leaves.
#[derive(Clone, Debug)]
pub(crate) struct Leaf {
    /// The name of its file, from the folder of the outermost network.
    pub name: String,
    /// `FILE:LINE` in the network that names it.
    pub place: String,
    pub graph: Graph,
    /// For each label of the graph, by its index, the same label in [`Term::labels`].
    pub labels: Vec<Label>,
}

#[derive(Clone, Debug)]
pub(crate) enum Node {
    /// A position in [`Term::leaves`].
    Leaf(usize),
    /// `hide`, `cut` and `rename`.
    Relabel {
        inner: NodeId,
        /// What some visible labels become: another label, [`Label::INTERNAL`], or `None` if their
        /// transitions are cut. All others stay as they are.
        images: BTreeMap<Label, Option<Label>>,
    },
    /// Every form of parallel composition. A branch takes a step alone, with the label unchanged,
    /// unless that branch and label are a party to some rule, or are blocked. So it always takes its
    /// internal steps alone.
    Parallel {
        branches: Vec<NodeId>,
        /// Several may have the same result, or share a party.
        rules: Vec<Rule>,
        /// The steps that never happen. None is a party to a rule.
        blocked: Vec<Party>,
    },
    /// `prio`. It looks at the transitions of `inner` as they are, before any is dropped.
    Priority { inner: NodeId, ranks: Vec<Rank> },
}

/// Any `count` of the parties take a step together, while the other branches stay where they are.
///
/// In a vector and in a plain rendezvous `count` is the number of parties. It is less only for
/// `G #n`, and then the label of each party is the result.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    /// In the order of their branches, of which none comes twice.
    pub parties: Vec<Party>,
    /// At least 1, and at most the number of parties.
    pub count: usize,
    /// The label of the joint step. It may be internal.
    pub result: Label,
}

/// A branch with one of its visible labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Party {
    /// A position in the `branches` of the node.
    pub branch: usize,
    pub label: Label,
}

/// A transition with a `lower` label is dropped if one with a `higher` label leaves the same state.
///
/// The two sets are disjoint, and either may hold the internal label. The ranks of a node are
/// transitively closed, and have no cycle.
#[derive(Clone, Debug)]
pub(crate) struct Rank {
    pub higher: BTreeSet<Label>,
    pub lower: BTreeSet<Label>,
}

/// The gates of a label in upper case. Only a multi-action can have several.
pub(super) type Gates = BTreeSet<String>;

pub(super) fn gates_of(label: &str) -> Gates {
    let parts = parts_of(label).into_iter();
    parts.map(|part| gate_of(part).to_uppercase()).collect()
}

impl Term {
    /// A term without nodes yet, whose table starts with `labels`.
    pub(crate) fn new(labels: Labels) -> Self {
        Self {
            labels,
            ..Self::default()
        }
    }

    /// A spelling of the internal action that no visible action has, so that a written graph tells them apart.
    pub(super) fn internal_spelling(&self) -> &str {
        let mut visible = BTreeSet::new();
        for (_, text) in self.labels.iter().skip(1) {
            visible.extend(parts_of(text));
        }
        // If both of the usual ones are visible, the graphs were read with some other.
        let leaves = self.leaves.iter();
        let of_leaves = leaves.map(|leaf| leaf.graph.labels().text(Label::INTERNAL));
        let mut spellings = ["i", "tau"].into_iter().chain(of_leaves);
        spellings
            .find(|text| !visible.contains(text))
            .unwrap_or("i")
    }

    /// Adds a node whose operands are there already.
    pub(crate) fn add(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// Adds a graph, to the right of all others, and its node.
    pub(crate) fn add_leaf(&mut self, name: String, place: String, graph: Graph) -> NodeId {
        let mut labels = vec![Label::INTERNAL];
        for (_, text) in graph.labels().iter().skip(1) {
            labels.push(self.labels.intern_action(text));
        }
        self.leaves.push(Leaf {
            name,
            place,
            graph,
            labels,
        });
        self.add(Node::Leaf(self.leaves.len() - 1))
    }
}
