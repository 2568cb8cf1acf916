//! Formulas, once definitions and quantifiers have been expanded.
//!
//! There are two temporal operators. `al` and `some` are their negations, and `or` is that of `and`.

use std::ops::{Index, Not};

use alesia_formats::{ActionPattern, Diagnostic, Labels, Place};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::Atom;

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

impl Formula {
    /// One of this formula's operands, with this formula's negation pushed in to it.
    pub(crate) fn signed(self, operand: Formula) -> Formula {
        if self.positive { operand } else { !operand }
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
    /// With the number of a test on states.
    Atom(usize),
    And(Formula, Formula),
    /// CTL's `EX`. A sink is its own successor.
    Next(Formula),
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
    pub(crate) atoms: Vec<Atom>,
    pub(crate) named: Vec<(String, Formula)>,
    /// Whether they are to be shown in the notation of CTL.
    pub(crate) is_ctl: bool,
}

impl Index<Formula> for Properties {
    type Output = Node;

    fn index(&self, formula: Formula) -> &Node {
        &self.nodes[formula.node]
    }
}

impl Node {
    pub(crate) fn operands(self) -> impl Iterator<Item = Formula> {
        let operands = match self {
            Node::And(left, right) => [Some(left), Some(right)],
            Node::Until {
                meanwhile, goal, ..
            } => [Some(meanwhile), Some(goal)],
            Node::Next(inner) => [Some(inner), None],
            _ => [None; 2],
        };
        operands.into_iter().flatten()
    }
}

impl Properties {
    pub(crate) fn new() -> Self {
        Self {
            nodes: IndexSet::from_iter([Node::True]),
            actions: Vec::new(),
            atoms: Vec::new(),
            named: Vec::new(),
            is_ctl: false,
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
        let mut found: IndexSet<Formula, FxBuildHasher> = IndexSet::from_iter([formula]);
        let mut done = 0;
        while let Some(&outer) = found.get_index(done) {
            found.extend(self[outer].operands().map(|inner| outer.signed(inner)));
            done += 1;
        }
        found.sort_unstable_by_key(|formula| formula.node);
        found.into_iter().collect()
    }

    /// A warning for each action that matches none of some labels.
    pub(crate) fn unmatched(&self, labels: &Labels) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for action in &self.actions {
            if let Some(place) = &action.place
                && let Some(warning) = action.pattern.unmatched(labels)
            {
                warnings.push(warning.at(place.clone()));
            }
        }
        warnings
    }

    /// Whether a finite piece of a graph is enough to show a formula false.
    pub(crate) fn is_safety(&self, formula: Formula) -> bool {
        self.subformulas(formula)
            .into_iter()
            .all(|inner| match self[inner] {
                Node::Until { every, .. } => !every && !inner.positive,
                Node::Next(_) => !inner.positive,
                _ => true,
            })
    }

    /// Those parts of a formula, with either sign, that may need a step to be shown.
    pub(crate) fn moving(&self, formula: Formula) -> FxHashSet<Formula> {
        let mut moving = FxHashSet::default();
        let parts = self.subformulas(formula).into_iter();
        for part in parts.flat_map(|part| [part, !part]) {
            let moves = match self[part] {
                // A run shows `pot` and `some`. None shows `inev` or `al`.
                Node::Until { every, .. } => every != part.positive,
                Node::Next(_) => part.positive,
                node => node
                    .operands()
                    .any(|inner| moving.contains(&part.signed(inner))),
            };
            if moves {
                moving.insert(part);
            }
        }
        moving
    }
}
