//! Builds formulas of CTL over tests on the states of a model, for a language that has its own
//! syntax for them. They are made of the nodes of LTAC, and one more for `EX`.

use std::fmt;
use std::sync::Arc;

use alesia_formats::Result;

use crate::Properties;
use crate::formula::{Formula, Node, TRUE};

/// Tells whether something holds in a state.
pub type Test = Arc<dyn Fn(&[u64]) -> Result<bool> + Send + Sync>;

/// A test on the states of a model.
#[derive(Clone)]
pub struct Atom {
    /// How the user wrote it.
    pub text: String,
    /// The slots that it reads.
    pub slots: Vec<usize>,
    /// The test.
    pub test: Test,
}

impl fmt::Debug for Atom {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.text)
    }
}

/// A formula that a [`Ctl`] has made.
#[derive(Clone, Copy, Debug)]
pub struct Claim(Formula);

impl std::ops::Not for Claim {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}

/// Properties in the making. A state without a successor repeats for ever.
#[derive(Debug)]
pub struct Ctl(Properties);

impl Default for Ctl {
    fn default() -> Self {
        Self(Properties {
            is_ctl: true,
            ..Properties::new()
        })
    }
}

impl Ctl {
    /// What always holds.
    pub const TRUE: Claim = Claim(TRUE);

    /// A test as a formula.
    pub fn atom(&mut self, atom: Atom) -> Claim {
        self.0.atoms.push(atom);
        Claim(self.0.add(Node::Atom(self.0.atoms.len() - 1)))
    }

    /// Holds where nothing can happen.
    pub fn deadlock(&mut self) -> Claim {
        Claim(self.0.add(Node::Sink))
    }

    /// `left && right`
    pub fn and(&mut self, left: Claim, right: Claim) -> Claim {
        Claim(self.0.add(Node::And(left.0, right.0)))
    }

    /// `EX inner`
    pub fn next(&mut self, inner: Claim) -> Claim {
        Claim(self.0.add(Node::Next(inner.0)))
    }

    /// `E[meanwhile U goal]`, or `A[meanwhile U goal]` if it speaks of `every` run.
    pub fn until(&mut self, every: bool, meanwhile: Claim, goal: Claim) -> Claim {
        Claim(self.0.add(Node::Until {
            every,
            meanwhile: meanwhile.0,
            goal: goal.0,
        }))
    }

    /// Adds the property that a formula holds in the initial state.
    pub fn require(&mut self, name: String, formula: Claim) {
        let start = Claim(self.0.add(Node::Start));
        let fails = self.and(start, !formula);
        self.0.named.push((name, !fails.0));
    }

    /// The properties, to be checked on the model that their tests are about.
    pub fn finish(self) -> Properties {
        self.0
    }
}
