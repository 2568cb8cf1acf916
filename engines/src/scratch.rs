//! Counts a temporary file as memory where it is: on tmpfs, as `/tmp` often is.

use std::path::Path;

use alesia_base::memory::FileInMemory;

/// What counts the bytes of a file in a folder, unless they go to a disk.
pub(crate) fn counter_for(folder: &Path) -> Option<FileInMemory> {
    if is_in_memory(folder) {
        Some(FileInMemory::default())
    } else {
        None
    }
}

#[cfg(target_os = "linux")]
fn is_in_memory(folder: &Path) -> bool {
    const TMPFS: u32 = 0x0102_1994;
    const RAMFS: u32 = 0x8584_58f6;
    rustix::fs::statfs(folder).is_ok_and(|system| [TMPFS, RAMFS].contains(&(system.f_type as u32)))
}

#[cfg(not(target_os = "linux"))]
fn is_in_memory(_: &Path) -> bool {
    false
}
