//! Starts a worker's search, afresh or from a checkpoint, and saves it.

use std::time::Instant;

use alesia_formats::{Diagnostic, Result};

use super::Worker;
use crate::Model;
use crate::distributed::checkpoint::{AFRESH, Saved, Shelf, Spooled};
use crate::distributed::message::Message;
use crate::distributed::transitions::Transitions;

impl<'a> Worker<'a> {
    pub(super) fn shelf(&self) -> Option<Shelf<'a>> {
        self.job.checkpoints.as_ref().map(|checkpoints| Shelf {
            folder: &checkpoints.folder,
            rank: self.cluster.rank(),
            variant: &self.job.variant,
        })
    }

    fn resumes(&self) -> bool {
        self.job
            .checkpoints
            .as_ref()
            .is_some_and(|checkpoints| checkpoints.resume)
    }

    fn identity(&self) -> String {
        format!(
            "{} by {} workers, for {:?}, keeping the graph: {}",
            self.job.identity,
            self.cluster.size(),
            (
                self.job.goal.deadlock,
                self.job
                    .goal
                    .actions
                    .iter()
                    .map(ToString::to_string)
                    .collect::<Vec<_>>()
            ),
            self.job.keeps_graph
        )
    }

    /// The levels that this worker could resume at.
    fn usable_levels(&self) -> Result<Vec<usize>> {
        let Some(shelf) = self.shelf().filter(|_| self.resumes()) else {
            return Ok(Vec::new());
        };
        if shelf
            .identities()?
            .iter()
            .any(|identity| *identity != self.identity())
        {
            let cause = format!(
                "the checkpoint in {} is of another model, other options or another number of workers",
                shelf.folder.display()
            );
            return Err(Diagnostic::error(cause).hint(AFRESH));
        }
        shelf.levels()
    }

    /// Makes sure that all workers have the same job, and returns the last level that all can resume at.
    pub(super) fn greet(&mut self) -> Result<Option<usize>> {
        let levels = self.usable_levels();
        let job = format!(
            "{}, {}, saving: {}",
            self.identity(),
            self.job.variant,
            self.job.checkpoints.is_some()
        );
        let mut common = levels.clone().unwrap_or_default();
        let mut has_any = None;
        self.note(levels.map(drop));
        for (worker, message) in self
            .cluster
            .gather(&Message::Hello(job.clone(), common.clone()))?
            .into_iter()
            .enumerate()
        {
            match message {
                Message::Hello(own, levels) if own == job => {
                    has_any = has_any.or(levels.first().map(|_| worker));
                    common.retain(|level| levels.contains(level));
                }
                _ => {
                    return Err(Diagnostic::error(format!(
                        "worker {worker} has another model, other options or another version than worker {}",
                        self.cluster.rank()
                    )));
                }
            }
        }
        if let Some(worker) = has_any.filter(|_| common.is_empty()) {
            self.note(Err(Diagnostic::error(format!(
                "worker {worker} has a checkpoint, but there is none that all workers have"
            ))
            .hint("each worker needs the folder that it had before")
            .hint(AFRESH)));
        }
        Ok(common.into_iter().max())
    }

    pub(super) fn begin(&mut self, level: Option<usize>) -> Result<()> {
        let shelf = self.shelf().filter(|_| self.report.failure.is_none());
        let mut spooled = Spooled::default();
        // What is left of another run must never be taken together with what this one saves.
        if let Some(shelf) = &shelf {
            if self.resumes() {
                shelf.remove_all_but(level)?;
            } else {
                shelf.clear()?;
            }
        }
        if let Some((shelf, level)) = shelf.as_ref().zip(level) {
            let (saved, read) = shelf.open(level)?;
            self.share.widen(
                &saved
                    .largest
                    .iter()
                    .copied()
                    .chain(std::iter::repeat(0))
                    .take(self.largest.len())
                    .collect::<Vec<_>>(),
            )?;
            self.share.restore(saved.states, read)?;
            self.dictionary.grant(saved.dictionary.iter())?;
            self.learn_labels(saved.labels.iter().skip(1));
            self.report.expanded = saved.starts[level];
            self.report.transitions = saved.transitions;
            spooled = saved.spooled;
            self.starts = saved.starts;
            self.largest = saved.largest;
            self.warnings = saved.warnings;
            self.cluster.resumed = Some(level);
        } else if self.first_owner() == self.cluster.rank() {
            self.share.insert(
                &self.share.pack(self.dictionary.initial()),
                self.share.words(),
            )?;
        }
        if self.job.keeps_graph && self.report.failure.is_none() {
            self.transitions = Some(Transitions::new(
                shelf
                    .as_ref()
                    .map(|shelf| shelf.transitions())
                    .transpose()?,
                spooled,
            )?);
        }
        Ok(())
    }

    pub(super) fn save(&mut self) -> Result<()> {
        let Some(shelf) = self.shelf().filter(|_| self.report.failure.is_none()) else {
            return Ok(());
        };
        self.transitions
            .iter_mut()
            .try_for_each(Transitions::make_lasting)?;
        let saved = Saved {
            identity: self.identity(),
            starts: self.starts.clone(),
            states: self.share.count(),
            transitions: self.report.transitions,
            largest: self.largest.clone(),
            dictionary: self.dictionary.entries(),
            labels: self.labels(),
            warnings: self.collect_warnings(),
            spooled: self
                .transitions
                .as_ref()
                .map_or(Spooled::default(), |transitions| transitions.spooled),
        };
        shelf.write(&saved, self.share.packed())?;
        self.last_saved = Instant::now();
        self.unconfirmed = Some(self.starts.len() - 1);
        Ok(())
    }
}
