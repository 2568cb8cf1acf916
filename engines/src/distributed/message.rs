//! What workers say to each other.

use alesia_formats::{Diagnostic, Severity};
use serde::{Deserialize, Serialize};

/// The first two keep their places and their shapes, so that any two versions can tell that they differ.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Message {
    /// Shows that the sender is still there.
    Beat,
    /// The sender's job, and the levels that it has checkpoints of.
    Hello(String, Vec<usize>),
    /// Packed states, or transitions, for their owner.
    Records(Vec<u64>),
    Report(Box<Report>),
    /// The bits that each slot has in some state of the sender.
    Used(Vec<u64>),
    /// The state before another on a shortest path, if the sender has one.
    Predecessor(Option<Vec<u64>>),
    Summary(Summary),
    /// Lines of the graph, for rank 0, and how many more the sender has.
    Lines(String),
    Left(u64),
    /// Why the sender cannot start, if it cannot.
    Failed(Option<Failure>),
    Checked(Check),
}

/// What a worker has found on checking its checkpoint against the model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Check {
    /// How the two differ.
    pub misfit: Option<String>,
    /// Whether every state that had been expanded was expanded again.
    pub is_whole: bool,
    /// The weight of the transitions from its states, less that of the saved transitions into them.
    /// Over all workers, that comes to nothing.
    pub balance: u64,
    pub is_of_format_1: bool,
    pub has_piped_input: bool,
}

/// A warning, ready to be shown.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Warning {
    pub text: String,
    pub is_cut: bool,
}

impl From<&Diagnostic> for Warning {
    fn from(warning: &Diagnostic) -> Self {
        Self {
            text: warning.to_string(),
            is_cut: warning.is_cut(),
        }
    }
}

/// What a worker has to tell at the end of a round. States are lists of the values that all share.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Report {
    pub states: usize,
    pub expanded: usize,
    pub transitions: u64,
    /// The states of the present level, and those of them that are not expanded yet.
    pub level: usize,
    pub left: usize,
    /// Values that do not fit their slots, and values that have no shared number yet.
    pub overflows: Vec<(usize, u64)>,
    pub wishes: Vec<(usize, Vec<u64>)>,
    /// States that the model refuses to expand.
    pub refused: Vec<Vec<u64>>,
    pub failure: Option<Failure>,
    pub deadlock: Option<Vec<u64>>,
    /// The source and the target of a transition that is looked for.
    pub action: Option<[Vec<u64>; 2]>,
    pub wants_checkpoint: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Summary {
    pub states: usize,
    pub labels: Vec<String>,
    pub warnings: Vec<Warning>,
    pub bytes_sent: u64,
}

/// A diagnostic that concerns one worker's machine, and not the model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Failure {
    is_limit: bool,
    text: String,
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self {
            is_limit: diagnostic.severity() == Severity::Limit,
            text: diagnostic.to_string(),
        }
    }
}

impl Failure {
    /// `worker` is `None` if there is only one.
    pub(super) fn diagnostic(&self, worker: Option<usize>) -> Diagnostic {
        let text = worker.map_or_else(
            || self.text.clone(),
            |worker| format!("worker {worker}: {}", self.text),
        );
        if self.is_limit {
            Diagnostic::limit(text)
        } else {
            Diagnostic::error(text)
        }
    }
}
