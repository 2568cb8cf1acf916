//! Starts a worker's search, afresh or from a checkpoint.
//!
//! No worker changes a file until all have agreed that the search can start. So a checkpoint that is
//! refused is left as it was.

use alesia_formats::{Diagnostic, Result};

use super::Worker;
use super::restoring::Restored;
use crate::Model;
use crate::distributed::checkpoint::{AFRESH, ASIDE, Saved, Shelf, Spooled};
use crate::distributed::lock::Lock;
use crate::distributed::message::{Failure, Message, Warning};
use crate::distributed::transitions::Transitions;

/// Counts the changes in what workers say to each other.
const PROTOCOL: u32 = 2;

#[derive(PartialEq, Eq)]
pub(in crate::distributed) enum Start {
    Ready,
    /// A checkpoint was loaded, proved useless and was set aside. A new worker must start.
    Spoilt,
}

impl Worker<'_> {
    pub(in crate::distributed) fn start(&mut self) -> Result<Start> {
        let level = self.greet()?;
        let mut spooled = Spooled::default();
        if let Some((shelf, level)) = self.shelf().zip(level) {
            let outcome = self.restore(&shelf, level);
            let own = self.all_succeed(outcome)?;
            spooled = own.spooled;
            if !self.all_fit(&shelf, own)? {
                return Ok(Start::Spoilt);
            }
            self.cluster.resumed = Some(level);
        }
        let outcome = self.begin(level, spooled);
        self.note(outcome);
        Ok(Start::Ready)
    }

    fn resumes(&self) -> bool {
        self.job
            .checkpoints
            .as_ref()
            .is_some_and(|checkpoints| checkpoints.resume)
    }

    /// A round after which every worker fails if one has.
    fn all_succeed<T>(&mut self, outcome: Result<T>) -> Result<T> {
        let own = outcome.as_ref().err().cloned().map(Failure::from);
        let said = self.cluster.gather(&Message::Failed(own))?;
        for (worker, message) in said.iter().enumerate() {
            if let Message::Failed(Some(failure)) = message {
                return Err(failure.diagnostic((said.len() > 1).then_some(worker)));
            }
        }
        outcome
    }

    /// Makes sure that all workers have the same job, and returns the last level that all can resume at.
    fn greet(&mut self) -> Result<Option<usize>> {
        let levels = self.lock().and_then(|()| self.usable_levels());
        let job = format!(
            "{}, {}, saving: {}, strict: {}, layout {:x}, protocol {PROTOCOL} of {}",
            self.identity(&self.job.identity),
            self.job.variant,
            self.job.checkpoints.is_some(),
            self.terms.strict,
            self.layout.checksum(),
            env!("CARGO_PKG_VERSION")
        );
        let mut common = levels.clone().unwrap_or_default();
        let mut has_any = None;
        let hello = Message::Hello(job.clone(), common.clone());
        for (worker, message) in self.cluster.gather(&hello)?.into_iter().enumerate() {
            match message {
                Message::Hello(own, levels) if own == job => {
                    if has_any.is_none() && !levels.is_empty() {
                        has_any = Some(worker);
                    }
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
        self.all_succeed(levels)?;
        if let Some(worker) = has_any
            && common.is_empty()
        {
            return Err(Diagnostic::error(format!(
                "worker {worker} has a checkpoint, but there is none that all workers have"
            ))
            .hint("each worker needs the folder that it had before")
            .hint(AFRESH));
        }
        Ok(common.into_iter().max())
    }

    /// The cluster holds the lock, so that it lasts from one variant of the model to the next.
    fn lock(&mut self) -> Result<()> {
        let held = self.cluster.lock.as_ref().map(|lock| &*lock.folder);
        if let Some(shelf) = self.shelf()
            && held != Some(shelf.folder)
        {
            self.cluster.lock = None;
            self.cluster.lock = Some(Lock::take(shelf.folder, shelf.rank)?);
        }
        Ok(())
    }

    /// The levels that this worker could resume at.
    fn usable_levels(&self) -> Result<Vec<usize>> {
        match self.shelf() {
            Some(shelf) if self.resumes() => {
                for saved in shelf.headers()? {
                    self.require_same_search(&shelf, &saved)?;
                }
                shelf.levels()
            }
            _ => Ok(Vec::new()),
        }
    }

    fn require_same_search(&self, shelf: &Shelf, saved: &Saved) -> Result<()> {
        let is_of = |model: &String| self.identity(model) == saved.search.identity;
        if is_of(&self.job.identity)
            || saved.is_of_format_1() && self.terms.identities_in_format_1.iter().any(is_of)
        {
            return Ok(());
        }
        let mut error = Diagnostic::error(format!(
            "the checkpoint in {} is of another model, other options or another number of workers",
            shelf.folder.display()
        ));
        let mut pairs = self.terms.inputs.iter().zip(&saved.inputs);
        if let Some((now, then)) = pairs.find(|(now, then)| now.sha256 != then.sha256) {
            error = error.hint(format!(
                "{} does not hold what {} held then",
                now.name, then.name
            ));
        }
        Err(error.hint(AFRESH))
    }

    /// A round in which the workers decide whether to go on from what they have restored.
    fn all_fit(&mut self, shelf: &Shelf, own: Restored) -> Result<bool> {
        let said = self.cluster.gather(&Message::Checked(own.check))?;
        let mut checks = Vec::new();
        for message in said {
            if let Message::Checked(check) = message {
                checks.push(check);
            }
        }
        let balance = checks
            .iter()
            .fold(0, |sum: u64, check| sum.wrapping_add(check.balance));
        let is_whole = checks.iter().all(|check| check.is_whole);
        let misfit = match checks.iter().find_map(|check| check.misfit.clone()) {
            Some(misfit) => misfit,
            None if is_whole && balance != 0 => "its transitions have other labels".to_owned(),
            None => return Ok(true),
        };

        let folder = shelf.folder.display();
        if !checks.iter().all(|check| check.is_of_format_1) {
            let cause = format!(
                "the checkpoint in {folder} was written by a version that lays out this model differently: {misfit}"
            );
            return Err(Diagnostic::error(cause)
                .hint("that version can finish the search")
                .hint(AFRESH));
        }
        let cause = format!(
            "the checkpoint in {folder} is of format 1, and does not fit the model as it is read now: {misfit}"
        );
        if checks.iter().any(|check| check.has_piped_input) {
            return Err(Diagnostic::error(cause)
                .hint("format 1 does not record what came through a pipe, and that may have been something else")
                .hint(AFRESH));
        }
        // Format 1 does not say what its states mean, so the only migration is to find them again.
        self.all_succeed(shelf.set_aside())?;
        let aside = shelf.folder.join(ASIDE);
        let warning = Diagnostic::warning(cause).hint(format!(
            "the search has started afresh, and the old files are now in {}",
            aside.display()
        ));
        self.cluster.notices.push(Warning::from(&warning));
        Ok(false)
    }

    fn begin(&mut self, level: Option<usize>, spooled: Spooled) -> Result<()> {
        let shelf = self.shelf();
        // What is left of another run must never be taken together with what this one saves.
        match &shelf {
            Some(shelf) if self.resumes() => shelf.remove_all_but(level)?,
            Some(shelf) => shelf.clear()?,
            None => {}
        }
        if level.is_none() && self.first_owner() == self.cluster.rank() {
            let initial = self.share.pack(self.dictionary.initial());
            self.share.insert(&initial, self.share.words())?;
        }
        if self.job.keeps_graph {
            self.transitions = Some(Transitions::new(shelf.as_ref(), spooled)?);
        }
        Ok(())
    }
}
