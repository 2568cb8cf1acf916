//! The distributed engine: several processes explore one model, each with the states that hash to it.
//!
//! Timely dataflow carries the messages, and tells when a *round* is over: when all that any worker
//! has sent in it has arrived. In a round each `worker` expands some of its states of the present
//! level, and stores what the others send meanwhile. Then all read the same reports, and so take the
//! same decisions. A cluster of one is the local engine with `checkpoint`s.

mod checkpoint;
mod connect;
mod dictionary;
mod link;
mod message;
mod transitions;
mod worker;

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use alesia_formats::{Result, Trace};

use crate::{Goal, Model, Progress, Settings};
pub use connect::Roster;
pub use link::Cluster;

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

/// How to save a search, at the ends of its levels.
#[derive(Clone, Debug)]
pub struct Checkpoints {
    /// Workers may share it.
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
        let dictionary = dictionary::Dictionary::new(model)?;
        worker::Worker::start(self, &dictionary, job, settings)?.run(out)
    }
}
