//! Runs a search on several workers, or with checkpoints, or both.

use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use alesia_engines::{Checkpoints, Cluster, Finished, Goal, Job, Model, Terms};
use alesia_formats::{Diagnostic, Graph, Result, aut};

use super::children::Children;
use super::output::refuse_read_only;
use super::{Session, is_standard, roster, seconds};
use crate::Format;
use crate::host::Host;
use crate::write::file::Written;

const LEAST_PATIENCE: Duration = Duration::from_millis(100);
/// Half a year. It can still be added to the time of day.
const MOST_PATIENCE: Duration = Duration::from_secs(1 << 24);

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Clusters and checkpoints")]
pub(crate) struct ClusterFlags {
    /// Share the states among the workers that FILE lists, one ADDRESS:PORT a line
    #[arg(long, value_name = "FILE", conflicts_with_all = ["workers", "symbolic"])]
    hosts: Option<PathBuf>,
    /// This worker's line among them, from 0 [default: what Slurm or mpirun says]
    #[arg(long, value_name = "K", requires = "hosts")]
    rank: Option<usize>,
    /// Share the states among N processes on this machine
    #[arg(long, value_name = "N", conflicts_with = "symbolic")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=256))]
    workers: Option<u16>,
    /// Give up on a worker that has not come, or has been silent, for this long
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    patience: Duration,
    /// Save the search in FOLDER now and then, at the end of a level
    #[arg(long, value_name = "FOLDER", conflicts_with = "symbolic")]
    checkpoint: Option<PathBuf>,
    /// The least time between two checkpoints
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = seconds)]
    #[arg(requires = "checkpoint")]
    every: Duration,
    /// Go on from the last checkpoint, if there is one
    #[arg(long, requires = "checkpoint")]
    resume: bool,
}

/// This process as one of the workers.
pub(crate) struct Member {
    /// It leaves before the children are ended.
    cluster: Cluster,
    children: Children,
    identity: String,
    terms: Terms,
    checkpoints: Option<Checkpoints>,
}

/// What the workers are to do together.
pub(crate) struct Task<'a> {
    pub model: &'a dyn Model,
    /// Tells the model from others that are made of the same inputs.
    pub variant: String,
    pub goal: Goal,
    /// Where the first worker writes the graph, if that is wanted.
    pub graph: Option<&'a Path>,
}

impl ClusterFlags {
    pub(crate) fn is_wanted(&self) -> bool {
        self.hosts.is_some() || self.workers.is_some() || self.checkpoint.is_some()
    }

    /// The workers that are known to share this machine's memory.
    pub(super) fn local_workers(&self) -> usize {
        self.workers.map_or(1, usize::from)
    }

    /// Workers on one machine share its cores.
    pub(super) fn default_threads(&self) -> Option<usize> {
        let workers = usize::from(self.workers?);
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Some((cores / workers).max(1))
    }

    /// Meets the other workers, if a cluster or checkpoints are wanted. All files of the model must
    /// have been read, and `options` must hold all else that it depends on.
    pub(crate) fn join(
        &self,
        session: &Session,
        model: &Path,
        options: &str,
    ) -> Result<Option<Member>> {
        let Some(inputs) = session.inputs() else {
            return Ok(None);
        };
        let identity = inputs.identity(options);
        let mut terms = Terms::default();
        terms.inputs = inputs.listed();
        terms.has_piped_input = inputs.has_pipe();
        terms.strict = session.strict;
        // The tools of format 1 took a model from a file only.
        if !is_standard(model) {
            terms.identities_in_format_1 = inputs.identities_in_format_1(options);
        }
        // Connecting may read the file of hosts, which is an input too.
        drop(inputs);

        let mut children = Children::default();
        let cluster = self.connect(session, &mut children)?;
        let checkpoints = self.checkpoint.clone().map(|folder| Checkpoints {
            folder,
            interval: self.every,
            resume: self.resume,
        });
        Ok(Some(Member {
            cluster,
            children,
            identity,
            terms,
            checkpoints,
        }))
    }

    fn connect(&self, session: &Session, children: &mut Children) -> Result<Cluster> {
        let patience = self.patience.clamp(LEAST_PATIENCE, MOST_PATIENCE);
        let roster = if let Some(hosts) = &self.hosts {
            roster::from_hosts(session, hosts, self.rank, patience)?
        } else if self.local_workers() > 1
            && let Some(inputs) = session.inputs()
        {
            roster::on_loopback(self.local_workers(), patience, &inputs, children)?
        } else {
            return Ok(Cluster::default());
        };
        Cluster::connect(&roster).map_err(|error| match children.first_ended() {
            Some(rank) => children.explain(error, rank),
            None => error,
        })
    }
}

impl Member {
    /// Whether this is the worker that gives the result.
    pub(crate) fn speaks(&self) -> bool {
        self.cluster.rank() == 0
    }

    /// Does this worker's share of a task.
    pub(crate) fn explore(&mut self, session: &Session, task: Task) -> Result<Finished> {
        let job = Job {
            identity: self.identity.clone(),
            variant: task.variant,
            goal: task.goal,
            keeps_graph: task.graph.is_some(),
            checkpoints: self.checkpoints.clone(),
        };
        // Only LOTOS has ranges, and only LOTOS takes -rename here.
        self.terms.may_be_renamed = task.model.may_be_cut();
        let speaks = self.speaks();
        if speaks && !is_standard(&session.output) {
            // The checkpoints are gone by the time that a verdict is written.
            refuse_read_only(&session.output)?;
        }
        // Only a closed pipe leaves it unknown.
        let mut finished = Finished::default();
        let mut run = |out: &mut (dyn Write + Send)| -> Written {
            let written = self.run(session, task.model, &job, out)?;
            Ok(written.map(|own| finished = own))
        };
        match task.graph {
            Some(path) if speaks => write_streamed(session, path, &mut run)?,
            _ => {
                // Writing to nowhere cannot fail.
                let _ = run(&mut io::sink())?;
            }
        }
        if self.cluster.has_met_cut() {
            session.note_cut();
        }
        if speaks && !session.quiet {
            self.remark_on(session, &finished);
        }
        Ok(finished)
    }

    fn run(
        &mut self,
        session: &Session,
        model: &dyn Model,
        job: &Job,
        out: &mut dyn Write,
    ) -> Result<io::Result<Finished>> {
        let outcome =
            self.cluster
                .explore_on_terms(model, job, &self.terms, session.settings(), out);
        outcome.map_err(|error| match self.cluster.departed() {
            Some(rank) => self.children.explain(error, rank),
            None => error,
        })
    }

    fn remark_on(&self, session: &Session, finished: &Finished) {
        for warning in &finished.warnings {
            session.remark(warning);
        }
        if let Some(level) = finished.resumed {
            session.remark(&format!("resumed at level {level}"));
        } else if self.checkpoints.as_ref().is_some_and(|own| own.resume) {
            session.remark("there was no checkpoint to resume from");
        }
    }
}

/// Runs a search that writes its graph as `.aut` text.
type Search<'a> = &'a mut dyn FnMut(&mut (dyn Write + Send)) -> Written;

fn write_streamed(session: &Session, path: &Path, search: Search) -> Result<()> {
    let file = session.graph_file(path)?;
    match file.format {
        Format::Aut => file.write_bytes(search),
        Format::Mec => file.write_bytes(&mut |out| Ok(file.encode(&read_back(search)?, out))),
        Format::Dot | Format::Json => Err(Diagnostic::error(
            "with workers or checkpoints, a graph is written as .aut or .mec only",
        )),
    }
}

/// The graph that a search writes, by way of a temporary file.
fn read_back(search: Search) -> Result<Graph> {
    let failed = |error: io::Error| {
        let folder = std::env::temp_dir();
        let cause = format!("cannot keep the graph in {}: {error}", folder.display());
        Diagnostic::error(cause).hint("TMPDIR names another folder")
    };
    let mut text = BufWriter::new(tempfile::tempfile().map_err(failed)?);
    search(&mut text)?.map_err(failed)?;
    text.rewind().map_err(failed)?;
    Ok(aut::read("the graph", text.get_ref(), Some("i"))?.graph)
}
