//! The distributed engine: several processes explore one model, each with the states that hash to it.
//!
//! The workers of a `cluster` talk in *rounds*, over a `link` whose sockets `connect` has opened. In
//! a round each `worker` expands some of its states of the present level, fills `outboxes`, and stores
//! what the others send meanwhile. Then all read the same reports, and so take the same decisions. The `dictionary`
//! makes values mean the same to all, and `placing` chooses the slots that are hashed.
//! A cluster of one is the local engine with `checkpoint`s.

mod checkpoint;
mod cluster;
mod connect;
mod dictionary;
mod layout;
mod link;
mod lock;
mod message;
mod outboxes;
mod placing;
mod socket;
mod transitions;
mod worker;

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use alesia_formats::{Result, Trace};
use serde::{Deserialize, Serialize};

use crate::{Goal, Model, Progress, Settings};
pub use cluster::Cluster;
pub use connect::Roster;
use worker::{Start, Worker};

/// What the workers of a cluster are to do.
#[derive(Clone, Debug, Default)]
pub struct Job {
    /// Stands for the model and the options. Workers and checkpoints with another are refused.
    pub identity: String,
    /// Tells apart the layouts that one model may have. Each has checkpoints of its own.
    pub variant: String,
    /// What to look for.
    pub goal: Goal,
    /// Whether the graph is to be written.
    pub keeps_graph: bool,
    /// Where and when to save the search.
    pub checkpoints: Option<Checkpoints>,
}

/// What decides, beside its [`Job`], whether a search may go on from a checkpoint and give a result.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Terms {
    /// What the job's identity was made from. Checkpoints record it, to tell which input has changed.
    pub inputs: Vec<Input>,
    /// What else a checkpoint of format 1 may have in place of the job's identity.
    pub identities_in_format_1: Vec<String>,
    /// Whether some input has come through a pipe, which those identities do not cover.
    pub has_piped_input: bool,
    /// Whether a search that was saved in format 1 may have had a renaming that they do not cover.
    pub may_be_renamed: bool,
    /// Whether a graph that may be a cut gives a limit in place of a result.
    pub strict: bool,
}

/// A file that a model was read from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Input {
    /// How messages call it.
    pub name: String,
    /// What it was read as.
    pub role: String,
    /// The digest of the bytes that were read.
    pub sha256: String,
}

/// How to save a search, at the ends of its levels.
#[derive(Clone, Debug)]
pub struct Checkpoints {
    /// The workers of one run may share it. It is locked against others while the [`Cluster`] lasts.
    pub folder: PathBuf,
    /// The least time between two.
    pub interval: Duration,
    /// Whether to go on from the last that every worker has.
    pub resume: bool,
}

/// A search that has ended. Every worker gets the same.
#[derive(Debug, Default)]
pub struct Finished {
    /// The whole graph, or as much of it as was needed.
    pub size: Progress,
    /// A shortest run to the goal. Its states are numbered along it.
    pub trace: Option<Trace>,
    /// The warnings that the model has drawn on any worker, ready to be shown.
    pub warnings: Vec<String>,
    /// The level that the search was resumed at.
    pub resumed: Option<usize>,
    /// The bytes of states that all workers have sent to others, since then.
    pub bytes_sent: u64,
}

impl Cluster {
    /// Explores a model together with the other workers. If the job keeps the graph, rank 0 writes it
    /// to `out` as `.aut` once it is whole. The inner result is that of writing.
    pub fn explore(
        &mut self,
        model: &dyn Model,
        job: &Job,
        settings: Settings,
        out: &mut dyn Write,
    ) -> Result<io::Result<Finished>> {
        self.explore_on_terms(model, job, &Terms::default(), settings, out)
    }

    /// The same as [`explore`](Self::explore), on further terms.
    pub fn explore_on_terms(
        &mut self,
        model: &dyn Model,
        job: &Job,
        terms: &Terms,
        settings: Settings,
        out: &mut dyn Write,
    ) -> Result<io::Result<Finished>> {
        // A checkpoint has its states placed by all slots.
        let mut placing = None;
        if job.checkpoints.is_none() && self.size() > 1 {
            placing = placing::choose(model, self.size());
        }
        // It takes a second turn only after a checkpoint has been set aside, or the balance has been lost.
        loop {
            let dictionary = dictionary::Dictionary::new(model)?;
            let mut worker = Worker::new(self, &dictionary, job, terms, settings, placing.take())?;
            if worker.start()? == Start::Ready
                && let Some(reports) = worker.search()?
            {
                return worker.conclude(&reports, out);
            }
        }
    }

    /// Whether a warning of the last search that ended, on any worker or before a checkpoint, says
    /// that the graph is a cut.
    pub fn has_met_cut(&self) -> bool {
        self.has_met_cut
    }
}
