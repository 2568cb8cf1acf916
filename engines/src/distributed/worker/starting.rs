//! Starts a worker's search, afresh or from a checkpoint.
//!
//! No worker changes a file until all have agreed that the search can start. So a checkpoint that is
//! refused is left as it was.

use alesia_formats::{Diagnostic, Result};

use super::Worker;
use super::restoring::Restored;
use crate::Model;
use crate::distributed::checkpoint::{
    CheckpointFiles, Header, SET_ASIDE_FOLDER, START_AFRESH, SpooledPart,
};
use crate::distributed::lock::Lock;
use crate::distributed::message::{Check, Failure, Message, Warning};
use crate::distributed::transitions::TransitionFile;

/// Counts the changes in what workers say to each other.
const PROTOCOL: u32 = 3;

#[derive(PartialEq, Eq)]
pub(in crate::distributed) enum Start {
    Ready,
    /// A checkpoint was loaded, proved useless and was set aside. A new worker must start.
    SetAside,
}

impl Worker<'_> {
    pub(in crate::distributed) fn start(&mut self) -> Result<Start> {
        let level = self.greet()?;
        let mut spooled = SpooledPart::default();
        if let Some(level) = level
            && let Some(files) = self.files()
        {
            let outcome = self.restore(&files, level);
            let own = self.all_succeed(outcome)?;
            spooled = own.spooled;
            if !self.all_fit(&files, own)? {
                return Ok(Start::SetAside);
            }
            self.cluster.resumed = Some(level);
        }
        let outcome = self.begin(level, spooled);
        self.note(outcome);
        Ok(Start::Ready)
    }

    fn resumes(&self) -> bool {
        let checkpoints = self.job.checkpoints.as_ref();
        checkpoints.is_some_and(|checkpoints| checkpoints.resume)
    }

    /// A round after which every worker fails if one has.
    fn all_succeed<T>(&mut self, outcome: Result<T>) -> Result<T> {
        let own = outcome.as_ref().err().cloned().map(Failure::from);
        let said = self.cluster.gather(&Message::Failed(own))?;
        for (worker, message) in said.iter().enumerate() {
            if let Message::Failed(Some(failure)) = message {
                return Err(failure.diagnostic(worker, said.len()));
            }
        }
        outcome
    }

    /// All that must be the same on every worker.
    fn signature(&self) -> String {
        format!(
            "{}, {}, saving: {}, strict: {}, layout {:x}, protocol {PROTOCOL} of {}",
            self.identity(&self.job.identity),
            self.job.variant,
            self.job.checkpoints.is_some(),
            self.terms.strict,
            self.layout.checksum(),
            env!("CARGO_PKG_VERSION")
        )
    }

    /// Makes sure that all workers have the same job, and returns the last level that all can resume at.
    fn greet(&mut self) -> Result<Option<usize>> {
        // A failure here is told only after the greeting, which any two versions understand.
        let levels = self.lock().and_then(|()| self.usable_levels());
        let signature = self.signature();
        let mut common = levels.clone().unwrap_or_default();
        let mut first_with_checkpoint = None;
        let hello = Message::Hello(signature.clone(), common.clone());
        for (worker, message) in self.cluster.gather(&hello)?.into_iter().enumerate() {
            let levels = match message {
                Message::Hello(theirs, levels) if theirs == signature => levels,
                _ => {
                    return Err(Diagnostic::error(format!(
                        "worker {worker} has another model, other options or another version than worker {}",
                        self.cluster.rank()
                    )));
                }
            };
            if !levels.is_empty() {
                first_with_checkpoint.get_or_insert(worker);
            }
            common.retain(|level| levels.contains(level));
        }
        self.all_succeed(levels)?;
        if let Some(worker) = first_with_checkpoint
            && common.is_empty()
        {
            return Err(Diagnostic::error(format!(
                "worker {worker} has a checkpoint, but there is none that all workers have"
            ))
            .hint("each worker needs the folder that it had before")
            .hint(START_AFRESH));
        }
        Ok(common.into_iter().max())
    }

    /// The cluster holds the lock, so that it lasts from one variant of the model to the next.
    fn lock(&mut self) -> Result<()> {
        let held = self.cluster.lock.as_ref().map(|lock| &*lock.folder);
        if let Some(files) = self.files()
            && held != Some(files.folder)
        {
            self.cluster.lock = None;
            self.cluster.lock = Some(Lock::take(files.folder, files.rank)?);
        }
        Ok(())
    }

    /// The levels that this worker could resume at.
    fn usable_levels(&self) -> Result<Vec<usize>> {
        match self.files() {
            Some(files) if self.resumes() => {
                for header in files.headers()? {
                    self.require_same_search(&files, &header)?;
                }
                files.levels()
            }
            _ => Ok(Vec::new()),
        }
    }

    fn require_same_search(&self, files: &CheckpointFiles, header: &Header) -> Result<()> {
        let is_of = |model: &String| self.identity(model) == header.search.identity;
        if is_of(&self.job.identity)
            || header.is_of_format_1() && self.terms.identities_in_format_1.iter().any(is_of)
        {
            return Ok(());
        }
        let mut error = Diagnostic::error(format!(
            "the checkpoint in {} is of another model, other options or another number of workers",
            files.folder.display()
        ));
        let mut pairs = self.terms.inputs.iter().zip(&header.inputs);
        if let Some((now, then)) = pairs.find(|(now, then)| now.sha256 != then.sha256) {
            error = error.hint(format!(
                "{} does not hold what {} held then",
                now.name, then.name
            ));
        }
        Err(error.hint(START_AFRESH))
    }

    /// A round in which the workers decide whether to go on from what they have restored.
    fn all_fit(&mut self, files: &CheckpointFiles, own: Restored) -> Result<bool> {
        let said = self.cluster.gather(&Message::Checked(own.check))?;
        let mut checks = Vec::new();
        for message in said {
            if let Message::Checked(check) = message {
                checks.push(check);
            }
        }
        let Some(mismatch) = first_mismatch(&checks) else {
            return Ok(true);
        };
        let folder = files.folder.display();
        if !checks.iter().all(|check| check.is_of_format_1) {
            let cause = format!(
                "the checkpoint in {folder} was written by a version that lays out this model differently: {mismatch}"
            );
            return Err(Diagnostic::error(cause)
                .hint("that version can finish the search")
                .hint(START_AFRESH));
        }
        let cause = format!(
            "the checkpoint in {folder} is of format 1, and does not fit the model as it is read now: {mismatch}"
        );
        if checks.iter().any(|check| check.has_piped_input) {
            return Err(Diagnostic::error(cause)
                .hint("format 1 does not record what came through a pipe, and that may have been something else")
                .hint(START_AFRESH));
        }
        // Format 1 does not say what its states mean, so the only migration is to find them again.
        self.all_succeed(files.set_aside())?;
        let aside = files.folder.join(SET_ASIDE_FOLDER);
        let warning = Diagnostic::warning(cause).hint(format!(
            "the search has started afresh, and the old files are now in {}",
            aside.display()
        ));
        self.cluster.notices.push(Warning::from(&warning));
        Ok(false)
    }

    fn begin(&mut self, level: Option<usize>, spooled: SpooledPart) -> Result<()> {
        let files = self.files();
        // What is left of another run must never be taken together with what this one saves.
        match &files {
            Some(files) if self.resumes() => files.remove_all_but(level)?,
            Some(files) => files.clear()?,
            None => {}
        }
        if level.is_none() && self.initial_owner() == self.cluster.rank() {
            let initial = self.share.pack(self.dictionary.initial());
            self.share.insert(&initial, self.share.words())?;
        }
        if self.job.keeps_graph {
            self.transitions = Some(TransitionFile::new(files.as_ref(), spooled)?);
        }
        Ok(())
    }
}

/// How the checkpoints of all workers differ from the model, if they do.
fn first_mismatch(checks: &[Check]) -> Option<&str> {
    if let Some(mismatch) = checks.iter().find_map(|check| check.mismatch.as_deref()) {
        return Some(mismatch);
    }
    let balances = checks.iter().map(|check| check.balance);
    if checks.iter().all(|check| check.is_whole) && balances.fold(0, u64::wrapping_add) != 0 {
        return Some("its transitions have other labels");
    }
    None
}
