//! Keeps a second run out of a folder of checkpoints.
//!
//! Each worker locks a file of its rank, so the workers of one run can share the folder, and every
//! run has a rank 0. The system drops the lock however the process ends.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use alesia_formats::{Diagnostic, Result};

use super::checkpoint::cannot_keep;

/// When rank 0 is killed, the other workers of its run take a moment to notice and leave.
const TIME_TO_LEAVE: Duration = Duration::from_secs(3);
const RETRY: Duration = Duration::from_millis(20);

pub(super) struct Lock {
    pub folder: PathBuf,
    path: PathBuf,
    _file: File,
}

impl Lock {
    /// Makes the folder if there is none.
    pub(super) fn take(folder: &Path, rank: usize) -> Result<Self> {
        let failed = |error| cannot_keep(folder, error);
        fs::create_dir_all(folder).map_err(failed)?;
        let path = folder.join(format!(".worker-{rank}.lock"));
        let start = Instant::now();
        loop {
            let file = File::options().append(true).create(true).open(&path);
            let file = file.map_err(failed)?;
            if try_lock(&file, &path).map_err(failed)? {
                return Ok(Self {
                    folder: folder.to_owned(),
                    path,
                    _file: file,
                });
            }
            if rank == 0 || start.elapsed() > TIME_TO_LEAVE {
                let cause = format!(
                    "the checkpoint folder {} is locked: it is in use by another run",
                    folder.display()
                );
                return Err(Diagnostic::error(cause)
                    .hint("wait until that run has ended, or name another folder"));
            }
            std::thread::sleep(RETRY);
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // A file that stays does no harm, since it is not locked.
        let _ = fs::remove_file(&self.path);
    }
}

/// Whether the lock was free, and is now held.
#[cfg(unix)]
fn try_lock(file: &File, path: &Path) -> io::Result<bool> {
    use std::os::unix::fs::MetadataExt;

    use rustix::fs::{FlockOperation, flock};
    use rustix::io::Errno;

    match flock(file, FlockOperation::NonBlockingLockExclusive) {
        Ok(()) => {}
        Err(Errno::WOULDBLOCK) => return Ok(false),
        // Some file systems of clusters are mounted without locks, and must still take checkpoints.
        Err(Errno::NOLCK | Errno::NOSYS | Errno::OPNOTSUPP) => return Ok(true),
        Err(error) => return Err(error.into()),
    }
    // The run before may have removed the file since it was opened here. A lock on that keeps nobody out.
    let locked = file.metadata()?.ino();
    Ok(fs::metadata(path).is_ok_and(|named| named.ino() == locked))
}

#[cfg(not(unix))]
fn try_lock(_: &File, _: &Path) -> io::Result<bool> {
    Ok(true)
}
