//! What workers say to each other.

use alesia_formats::{Diagnostic, Severity};
use serde::de::{Deserializer, Error, Visitor};
use serde::{Deserialize, Serialize, Serializer};

use super::dictionary::Entry;
use crate::Progress;

/// The first two keep their places and their shapes, so that any two versions can tell that they differ.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Message {
    /// Shows that the sender is still there.
    Heartbeat,
    /// The sender's job, and the levels that it has checkpoints of.
    Hello(String, Vec<usize>),
    /// Packed states, or transitions, for their owner.
    Records(Words),
    Report(Box<Report>),
    /// The bits that each slot has in some state of the sender.
    Used(Vec<u64>),
    /// The state before another on a shortest path, if the sender has one.
    Predecessor(Option<Vec<u64>>),
    Summary(Summary),
    /// Lines of the graph, for rank 0.
    Lines(String),
    /// How many more lines the sender has.
    LinesLeft(u64),
    /// Why the sender cannot start, if it cannot.
    Failed(Option<Failure>),
    Checked(Check),
}

/// Words that travel as one block of bytes, which is many times faster than one by one.
#[derive(Clone, Debug)]
pub(super) struct Words(pub Vec<u64>);

impl Serialize for Words {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if cfg!(target_endian = "little") {
            return serializer.serialize_bytes(bytemuck::cast_slice(&self.0));
        }
        let bytes: Vec<u8> = self.0.iter().flat_map(|word| word.to_le_bytes()).collect();
        serializer.serialize_bytes(&bytes)
    }
}

impl<'de> Deserialize<'de> for Words {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_bytes(WordsVisitor)
    }
}

struct WordsVisitor;

impl Visitor<'_> for WordsVisitor {
    type Value = Words;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("words of eight bytes")
    }

    fn visit_bytes<E: Error>(self, bytes: &[u8]) -> Result<Words, E> {
        let (words, []) = bytes.as_chunks() else {
            return Err(E::invalid_length(bytes.len(), &self));
        };
        Ok(Words(
            words.iter().map(|&word| u64::from_le_bytes(word)).collect(),
        ))
    }
}

/// What a worker has found on checking its checkpoint against the model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Check {
    /// How the two differ.
    pub mismatch: Option<String>,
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
    /// How many states it has in the present level.
    pub frontier: usize,
    /// How many of them are not expanded yet.
    pub left: usize,
    /// Slots, and values that do not fit them.
    pub overflows: Vec<(usize, u64)>,
    /// Values that have no shared number yet.
    pub new_values: Vec<Entry>,
    /// States that the model refuses to expand.
    pub refused: Vec<Vec<u64>>,
    pub failure: Option<Failure>,
    pub deadlock: Option<Vec<u64>>,
    /// The source and the target of a transition that is looked for.
    pub action: Option<[Vec<u64>; 2]>,
    pub wants_checkpoint: bool,
}

/// States are counted before the last records of a round have come, so that sum is whole only once
/// a level is empty.
pub(super) fn total(reports: &[Report]) -> Progress {
    let mut total = Progress::default();
    for report in reports {
        total.states += report.states;
        total.expanded += report.expanded;
        total.transitions += report.transitions;
    }
    total
}

/// What a worker has to tell at the end of the search.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Summary {
    pub states: usize,
    /// By the numbers that they have on this worker.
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
    /// It names the worker that has failed, unless there is no other.
    pub(super) fn diagnostic(&self, worker: usize, workers: usize) -> Diagnostic {
        let text = if workers > 1 {
            format!("worker {worker}: {}", self.text)
        } else {
            self.text.clone()
        };
        if self.is_limit {
            Diagnostic::limit(text)
        } else {
            Diagnostic::error(text)
        }
    }
}
