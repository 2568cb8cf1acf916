//! A bound on the work of an attempt that has others beside it.
//!
//! It counts work and never time, so which attempt succeeds is the same on any machine.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use alesia_formats::{Diagnostic, Result};

const SPENT: &str = "internal error: an attempt has used up its budget";

/// The work at which operations on diagrams fail. Its clones share that figure.
#[derive(Clone)]
pub(super) struct Budget(Arc<AtomicU64>);

impl Default for Budget {
    /// One without an end.
    fn default() -> Self {
        Self::until(u64::MAX)
    }
}

impl Budget {
    pub(super) fn until(work: u64) -> Self {
        Self(Arc::new(AtomicU64::new(work)))
    }

    /// Stops those who have done more than this.
    pub(super) fn cut_to(&self, work: u64) {
        self.0.fetch_min(work, Relaxed);
    }

    pub(super) fn check(&self, work: u64) -> Result<()> {
        if work > self.0.load(Relaxed) {
            return Err(Diagnostic::limit(SPENT));
        }
        Ok(())
    }
}

/// What an attempt has found, or `None` if its budget did not suffice.
pub(super) fn within_budget<T>(attempt: Result<T>) -> Result<Option<T>> {
    match attempt {
        Ok(found) => Ok(Some(found)),
        Err(failure) if failure.cause() == SPENT => Ok(None),
        Err(failure) => Err(failure),
    }
}
