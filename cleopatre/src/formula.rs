//! Formulas, once definitions and quantifiers have been expanded.
//!
//! There are two temporal operators. `al` and `some` are their negations, and `or` is that of `and`.

use std::ops::{Index, Not};

use alesia_formats::{ActionPattern, Place, deep};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// A node, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Formula {
    /// A node has a higher number than its operands.
    pub node: usize,
    pub positive: bool,
}

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        Formula {
            positive: !self.positive,
            ..self
        }
    }
}

pub(crate) const TRUE: Formula = Formula {
    node: 0,
    positive: true,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    True,
    Init,
    /// No action has been taken yet.
    Start,
    Sink,
    /// With the number of an action.
    Enable(usize),
    After(usize),
    And(Formula, Formula),
    /// `pot[meanwhile] goal`, or `inev[meanwhile] goal` if it speaks of `every` run.
    Until {
        every: bool,
        meanwhile: Formula,
        goal: Formula,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Action {
    pub pattern: ActionPattern,
    /// Where the user wrote it. A built-in pattern's own actions have no place, and draw no warning.
    pub place: Option<Place>,
}

/// Named formulas.
#[derive(Clone, Debug)]
pub struct Properties {
    pub(crate) nodes: IndexSet<Node, FxBuildHasher>,
    pub(crate) actions: Vec<Action>,
    pub(crate) named: Vec<(String, Formula)>,
}

impl Index<Formula> for Properties {
    type Output = Node;

    fn index(&self, formula: Formula) -> &Node {
        &self.nodes[formula.node]
    }
}

impl Node {
    pub(crate) fn operands(self) -> impl Iterator<Item = Formula> {
        match self {
            Node::And(left, right)
            | Node::Until {
                meanwhile: left,
                goal: right,
                ..
            } => Some([left, right]),
            _ => None,
        }
        .into_iter()
        .flatten()
    }
}

const LONGEST_TEXT: usize = 300;

impl Properties {
    pub(crate) fn new() -> Self {
        Self {
            nodes: IndexSet::from_iter([Node::True]),
            actions: Vec::new(),
            named: Vec::new(),
        }
    }

    pub(crate) fn add(&mut self, node: Node) -> Formula {
        match node {
            Node::And(TRUE, other) | Node::And(other, TRUE) => other,
            Node::And(left, right) if left == !TRUE || right == !TRUE => !TRUE,
            _ => Formula {
                node: self.nodes.insert_full(node).0,
                positive: true,
            },
        }
    }

    /// The subformulas of a formula, each with the sign that it has there, innermost first.
    pub(crate) fn subformulas(&self, formula: Formula) -> Vec<Formula> {
        let (mut found, mut done): (IndexSet<Formula, FxBuildHasher>, _) =
            (IndexSet::from_iter([formula]), 0);
        while let Some(&outer) = found.get_index(done) {
            found.extend(
                self[outer]
                    .operands()
                    .map(|inner| if outer.positive { inner } else { !inner }),
            );
            done += 1;
        }
        found.sort_unstable_by_key(|formula| formula.node);
        found.into_iter().collect()
    }

    /// Whether a finite piece of a graph is enough to show a formula false.
    pub(crate) fn is_safety(&self, formula: Formula) -> bool {
        self.subformulas(formula)
            .into_iter()
            .all(|inner| match self[inner] {
                Node::Until { every, .. } => !every && !inner.positive,
                _ => true,
            })
    }

    /// A formula as text, with its negations pushed inwards. One that is too long to read ends in `...`.
    pub(crate) fn text(&self, formula: Formula) -> String {
        let mut text = String::new();
        self.append(formula, None, &mut text);
        if text.len() > LONGEST_TEXT {
            text + "..."
        } else {
            text
        }
    }

    /// `inside` is the operator around the formula: a connective, or "" for any prefix.
    fn append(&self, formula: Formula, inside: Option<&str>, text: &mut String) {
        if text.len() > LONGEST_TEXT {
            return;
        }
        let signed = |inner: Formula| if formula.positive { inner } else { !inner };
        let atom = match self[formula] {
            Node::True => return *text += if formula.positive { "true" } else { "false" },
            Node::Init => "init".to_owned(),
            Node::Start => "start".to_owned(),
            Node::Sink => "sink".to_owned(),
            Node::Enable(action) => format!("enable({})", self.actions[action].pattern),
            Node::After(action) => format!("after({})", self.actions[action].pattern),
            Node::And(left, right) => {
                let connective = if formula.positive { " and " } else { " or " };
                let (open, close) = if inside.is_none_or(|outer| outer == connective) {
                    ("", "")
                } else {
                    ("(", ")")
                };
                for (before, operand) in [(open, left), (connective, right)] {
                    *text += if text.len() > LONGEST_TEXT {
                        ""
                    } else {
                        before
                    };
                    deep(|| self.append(signed(operand), Some(connective), text));
                }
                return *text += if text.len() > LONGEST_TEXT { "" } else { close };
            }
            Node::Until {
                every,
                meanwhile,
                goal,
            } => {
                *text += [["al", "pot"], ["some", "inev"]][usize::from(every)]
                    [usize::from(formula.positive)];
                if meanwhile != TRUE {
                    text.push('[');
                    self.append(meanwhile, None, text);
                    text.push(']');
                }
                text.push(' ');
                return self.append(signed(goal), Some(""), text);
            }
        };
        *text += if formula.positive { "" } else { "not " };
        *text += &atom;
    }
}
