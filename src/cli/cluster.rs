//! Runs a search on several workers, or with checkpoints, or both.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use alesia_engines::{Checkpoints, Cluster, Finished, Goal, Job, Model};
use alesia_formats::{Diagnostic, Result};

use super::graphs::write_streamed;
use super::roster::{self, Children};
use super::{Session, is_standard, seconds};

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
    #[arg(long, value_name = "N", conflicts_with = "symbolic", value_parser = clap::value_parser!(u16).range(1..=256))]
    workers: Option<u16>,
    /// Give up on a worker that has not come, or has been silent, for this long
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    patience: Duration,
    /// Save the search in FOLDER now and then, at the end of a level
    #[arg(long, value_name = "FOLDER", conflicts_with = "symbolic")]
    checkpoint: Option<PathBuf>,
    /// The least time between two checkpoints
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = seconds, requires = "checkpoint")]
    every: Duration,
    /// Go on from the last checkpoint, if there is one
    #[arg(long, requires = "checkpoint")]
    resume: bool,
}

/// This process as one of the workers.
pub(crate) struct Member {
    /// It leaves before the children are ended.
    cluster: Cluster,
    _children: Children,
    identity: String,
    checkpoints: Option<Checkpoints>,
}

impl ClusterFlags {
    pub(crate) fn is_wanted(&self) -> bool {
        self.hosts.is_some() || self.workers.is_some() || self.checkpoint.is_some()
    }

    /// Workers on one machine share its cores.
    pub(crate) fn default_threads(&self) -> Option<usize> {
        self.workers.map(|workers| {
            (std::thread::available_parallelism().map_or(1, usize::from) / usize::from(workers))
                .max(1)
        })
    }

    /// Meets the other workers, if a cluster or checkpoints are wanted. All files of the model must
    /// have been read, and `options` must hold all else that it depends on.
    pub(crate) fn join(
        &self,
        session: &Session,
        model: &Path,
        options: &str,
    ) -> Result<Option<Member>> {
        if !self.is_wanted() {
            return Ok(None);
        } else if is_standard(model) || !model.is_file() {
            return Err(Diagnostic::error(
                "with workers or checkpoints, the model must be in a file",
            ));
        }
        let identity = session.digest(options)?;
        let patience = self
            .patience
            .clamp(Duration::from_millis(100), Duration::from_secs(1 << 24));
        let (roster, children) = match (&self.hosts, self.workers) {
            (Some(hosts), _) => (
                Some(roster::from_hosts(session, hosts, self.rank, patience)?),
                Children::default(),
            ),
            (_, Some(count @ 2..)) => roster::on_loopback(count.into(), patience)
                .map(|(roster, children)| (Some(roster), children))?,
            _ => Default::default(),
        };
        let checkpoints = self.checkpoint.clone().map(|folder| Checkpoints {
            folder,
            interval: self.every,
            resume: self.resume,
        });
        Ok(Some(Member {
            cluster: roster
                .as_ref()
                .map_or(Ok(Cluster::default()), Cluster::connect)?,
            _children: children,
            identity,
            checkpoints,
        }))
    }
}

impl Member {
    /// Whether this is the worker that gives the result.
    pub(crate) fn speaks(&self) -> bool {
        self.cluster.rank() == 0
    }

    /// Explores a model. With `graph`, rank 0 writes it to that file, or else to standard output.
    pub(crate) fn explore(
        &mut self,
        session: &Session,
        (model, variant): (&dyn Model, String),
        goal: Goal,
        graph: Option<Option<&Path>>,
    ) -> Result<Finished> {
        let job = Job {
            identity: self.identity.clone(),
            variant,
            goal,
            keeps_graph: graph.is_some(),
            checkpoints: self.checkpoints.clone(),
        };
        let speaks = self.speaks();
        let mut finished = None;
        let mut run = |out: &mut (dyn io::Write + Send)| {
            Ok(self
                .cluster
                .explore(model, &job, session.settings(), out)?
                .map(|own| finished = Some(own)))
        };
        match graph.filter(|_| speaks) {
            Some(path) => write_streamed(session, path, run)?,
            None => drop(run(&mut io::sink())?),
        }
        // Only a closed pipe leaves it unknown.
        let finished = finished.unwrap_or_default();
        if speaks && !session.quiet {
            finished
                .warnings
                .iter()
                .for_each(|warning| session.remark(warning));
            match finished.resumed {
                Some(level) => session.remark(&format!("resumed at level {level}")),
                None if job
                    .checkpoints
                    .is_some_and(|checkpoints| checkpoints.resume) =>
                {
                    session.remark("there was no checkpoint to resume from");
                }
                None => {}
            }
        }
        Ok(finished)
    }
}
