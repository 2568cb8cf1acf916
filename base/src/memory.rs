//! How much memory this process holds. Only Linux tells.

use std::fs;
use std::sync::atomic::{AtomicU64, Ordering};

/// The bytes of every [`FileInMemory`].
static IN_FILES: AtomicU64 = AtomicU64::new(0);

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

/// The bytes of every [`FileInMemory`].
pub fn memory_in_files() -> u64 {
    IN_FILES.load(Ordering::Relaxed)
}

/// What a limit of memory bounds: the resident memory, and each [`FileInMemory`].
pub fn held_memory() -> Option<u64> {
    Some(resident_memory()? + memory_in_files())
}

/// The bytes that this process has resident.
pub fn resident_memory() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))?;
    let kilobytes: u64 = line.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes << 10)
}
