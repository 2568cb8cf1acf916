//! The limits at which a tool gives up, and the memory that they are measured against.

use std::cell::Cell;
use std::fs;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crate::{Diagnostic, Result};

/// The bytes of every [`FileInMemory`].
static IN_FILES: AtomicU64 = AtomicU64::new(0);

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
        if let Some(most) = self.states.filter(|&most| states > most) {
            return Err(Diagnostic::limit(format!(
                "no verdict: there are more than {most} states (-max-states)"
            )));
        }
        let Some(most) = self.memory else {
            return Ok(());
        };
        if more < 1 << 20
            && LAST_LOOK
                .get()
                .is_some_and(|last| last.elapsed() < Duration::from_millis(2))
        {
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
    let amount = if most >> 20 > 0 {
        format!("{} MB", most >> 20)
    } else {
        format!("{most} bytes")
    };
    let limit = Diagnostic::limit(format!(
        "no verdict: more than {amount} of memory are needed (-max-memory)"
    ));
    match IN_FILES.load(Ordering::Relaxed) >> 20 {
        0 => limit,
        megabytes => limit.hint(format!(
            "{megabytes} MB of it are transitions that wait on tmpfs; let TMPDIR, or -checkpoint, name a folder on a disk"
        )),
    }
}

/// Counts a file on tmpfs against the limit of memory, for as long as this lasts.
#[derive(Debug, Default)]
pub struct FileInMemory {
    length: u64,
}

impl FileInMemory {
    /// Takes note of how many bytes the file has now.
    pub fn set_length(&mut self, length: u64) {
        // Addition wraps, so the same serves for a file that has shrunk.
        IN_FILES.fetch_add(length.wrapping_sub(self.length), Ordering::Relaxed);
        self.length = length;
    }
}

impl Drop for FileInMemory {
    fn drop(&mut self) {
        self.set_length(0);
    }
}

/// What the limit of memory bounds: the resident memory, and each [`FileInMemory`].
pub fn held_memory() -> Option<u64> {
    Some(resident_memory()? + IN_FILES.load(Ordering::Relaxed))
}

/// The bytes that this process has resident, where the system tells.
pub fn resident_memory() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}
