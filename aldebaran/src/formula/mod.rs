//! Modal formulas that tell two graphs apart. Equal parts are one node.
//!
//! `check` evaluates them in a graph and keeps their `values`, and `mcl` writes them in MCL's notation.

mod check;
mod mcl;
mod values;

use alesia_formats::Label;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub(crate) use check::Checker;

/// A node of some [`Formulas`]. Its parts have lower numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Formula(u32);

/// What comes after any number of internal steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Last {
    Nothing,
    Step(Label),
    /// Nothing, or one internal step.
    Stutter,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Node {
    /// Of none, this is true.
    All(Box<[Formula]>),
    Not(Formula),
    /// `<a> then`
    Step(Label, Formula),
    /// `<tau*> (guard and <last> then)`
    Weak {
        guard: Formula,
        last: Last,
        then: Formula,
    },
    /// `nu X . (guard and <tau> X)`
    Diverges(Formula),
}

impl Node {
    fn parts(&self) -> Vec<Formula> {
        match *self {
            Self::All(ref parts) => parts.to_vec(),
            Self::Not(part) | Self::Step(_, part) | Self::Diverges(part) => vec![part],
            Self::Weak { guard, then, .. } => vec![guard, then],
        }
    }
}

pub(crate) struct Formulas {
    nodes: IndexSet<Node, FxBuildHasher>,
    /// For each node, see [`Self::is_inherited`].
    inherited: Vec<bool>,
}

impl Formulas {
    pub(crate) const TRUE: Formula = Formula(0);

    pub(crate) fn new() -> Self {
        let mut formulas = Self {
            nodes: IndexSet::default(),
            inherited: Vec::new(),
        };
        formulas.add(Node::All(Box::default()));
        formulas
    }

    fn node(&self, formula: Formula) -> &Node {
        &self.nodes[formula.0 as usize]
    }

    /// Whether its form shows that a state has it whenever an internal step leads to one that has it.
    /// Where such a formula is false, it is false after any internal steps.
    pub(crate) fn is_inherited(&self, formula: Formula) -> bool {
        self.inherited[formula.0 as usize]
    }

    pub(crate) fn speak_of_divergence(&self) -> bool {
        self.nodes
            .iter()
            .any(|node| matches!(node, Node::Diverges(_)))
    }

    fn add(&mut self, node: Node) -> Formula {
        let is_inherited = match &node {
            Node::All(parts) => parts.iter().all(|&part| self.is_inherited(part)),
            Node::Not(_) | Node::Step(..) => false,
            Node::Weak { .. } => true,
            Node::Diverges(guard) => self.is_inherited(*guard),
        };
        let (number, is_new) = self.nodes.insert_full(node);
        if is_new {
            self.inherited.push(is_inherited);
        }
        Formula(number as u32)
    }

    pub(crate) fn all(&mut self, mut parts: Vec<Formula>) -> Formula {
        // The lower ones tend to be the smaller, and are evaluated first.
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [only] => only,
            _ => self.add(Node::All(parts.into())),
        }
    }

    pub(crate) fn not(&mut self, formula: Formula) -> Formula {
        match *self.node(formula) {
            Node::Not(inner) => inner,
            _ => self.add(Node::Not(formula)),
        }
    }

    pub(crate) fn either(&mut self, first: Formula, second: Formula) -> Formula {
        let negations = vec![self.not(first), self.not(second)];
        let neither = self.all(negations);
        self.not(neither)
    }

    pub(crate) fn step(&mut self, label: Label, then: Formula) -> Formula {
        self.add(Node::Step(label, then))
    }

    pub(crate) fn weak(&mut self, guard: Formula, last: Last, then: Formula) -> Formula {
        if guard == Self::TRUE && !matches!(last, Last::Step(_)) {
            if self.is_inherited(then) {
                return then;
            }
            let last = Last::Nothing;
            return self.add(Node::Weak { guard, last, then });
        }
        self.add(Node::Weak { guard, last, then })
    }

    /// Internal steps lead to a cycle of them, along which `guard` holds.
    pub(crate) fn diverges(&mut self, guard: Formula) -> Formula {
        let endless = self.add(Node::Diverges(guard));
        self.weak(Self::TRUE, Last::Nothing, endless)
    }

    /// How often each node up to `root` is a part of one that `root` needs. The root counts once.
    fn uses(&self, root: Formula) -> Vec<u32> {
        let mut uses = vec![0; root.0 as usize + 1];
        uses[root.0 as usize] = 1;
        for number in (0..uses.len()).rev() {
            if uses[number] > 0 {
                for part in self.nodes[number].parts() {
                    uses[part.0 as usize] += 1;
                }
            }
        }
        uses
    }

    /// One formula alone, with each label replaced by its image.
    pub(crate) fn relabelled(
        &self,
        root: Formula,
        image: impl Fn(Label) -> Label,
    ) -> (Self, Formula) {
        let mut copy = Self::new();
        let mut copies: Vec<Formula> = Vec::new();
        for (node, uses) in self.nodes.iter().zip(self.uses(root)) {
            let of = |part: Formula| copies[part.0 as usize];
            let own = match *node {
                _ if uses == 0 => Self::TRUE,
                Node::All(ref parts) => copy.all(parts.iter().map(|&part| of(part)).collect()),
                Node::Not(part) => copy.not(of(part)),
                Node::Step(label, then) => copy.step(image(label), of(then)),
                Node::Weak { guard, last, then } => {
                    let last = match last {
                        Last::Step(label) => Last::Step(image(label)),
                        _ => last,
                    };
                    copy.weak(of(guard), last, of(then))
                }
                Node::Diverges(guard) => copy.add(Node::Diverges(of(guard))),
            };
            copies.push(own);
        }
        (copy, copies[root.0 as usize])
    }
}
