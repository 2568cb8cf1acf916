//! What a search has found.

use alesia_formats::{Diagnostic, Trace};

use crate::search::{Node, Origin};
use crate::system::System;

/// What has become of a model.
#[derive(Debug)]
pub enum Verdict {
    /// No instance reaches an unsafe state.
    Safe,
    /// This run does, or else violates an invariant. The words say which, and with how many processes.
    Unsafe(String, Trace),
    /// Neither was shown, for this reason.
    Unknown(Diagnostic),
}

/// A search that has ended.
#[derive(Debug)]
pub struct Outcome<'a> {
    /// Its verdict.
    pub verdict: Verdict,
    /// What was odd about the model.
    pub warnings: Vec<Diagnostic>,
    /// How many guesses were wrong.
    pub restarts: usize,
    pub(crate) system: &'a System,
    /// The cubes that were visited since the last of them.
    pub(crate) nodes: Vec<Node>,
}

impl Outcome<'_> {
    /// How many cubes were visited in the last round, and how many of those were guesses.
    pub fn sizes(&self) -> (usize, usize) {
        let guesses = self
            .nodes
            .iter()
            .filter(|node| matches!(node.origin, Origin::Guess(_)));
        (self.nodes.len(), guesses.count())
    }

    /// Whether an invariant was taken on trust.
    pub fn has_assumptions(&self) -> bool {
        self.nodes.iter().any(Node::is_assumed)
    }
}
