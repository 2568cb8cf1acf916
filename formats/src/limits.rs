//! The limits at which a tool gives up.

use std::cell::Cell;
use std::time::{Duration, Instant};

use alesia_base::memory::{held_memory, memory_in_files};

use crate::{Diagnostic, Result};

const MEGABYTE: u64 = 1 << 20;
/// To ask the system for the memory in use is slow, so a thread lets this much time pass between two
/// small requests.
const BETWEEN_LOOKS: Duration = Duration::from_millis(2);

/// Where to give up without a verdict.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// The most states that a search may find.
    pub states: Option<usize>,
    /// The most bytes that the process may hold.
    pub memory: Option<u64>,
}

impl Limits {
    /// Fails if `states` are too many, or if there is no room for `more` bytes. It is cheap enough
    /// to call after every few states.
    pub fn check(&self, states: usize, more: usize) -> Result<()> {
        thread_local!(static LAST_LOOK: Cell<Option<Instant>> = const { Cell::new(None) });
        if let Some(most) = self.states
            && states > most
        {
            return Err(Diagnostic::limit(format!(
                "no verdict: there are more than {most} states (-max-states)"
            )));
        }
        let Some(most) = self.memory else {
            return Ok(());
        };
        let is_recent = |last: Instant| last.elapsed() < BETWEEN_LOOKS;
        if (more as u64) < MEGABYTE && LAST_LOOK.get().is_some_and(is_recent) {
            return Ok(());
        }
        LAST_LOOK.set(Some(Instant::now()));
        if held_memory().unwrap_or(0) + more as u64 > most {
            Err(out_of_memory(most))
        } else {
            Ok(())
        }
    }
}

/// The news that `most` bytes did not suffice.
pub fn out_of_memory(most: u64) -> Diagnostic {
    let amount = if most >= MEGABYTE {
        format!("{} MB", most / MEGABYTE)
    } else {
        format!("{most} bytes")
    };
    let limit = Diagnostic::limit(format!(
        "no verdict: more than {amount} of memory are needed (-max-memory)"
    ));
    match memory_in_files() / MEGABYTE {
        0 => limit,
        megabytes => limit.hint(format!(
            "{megabytes} MB of it are transitions that wait on tmpfs; \
             let TMPDIR, or -checkpoint, name a folder on a disk"
        )),
    }
}
