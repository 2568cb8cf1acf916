//! Keeps each compiled library under the hash of all that went into it.
//!
//! Whoever can write to the cache can run code as its user, so it must belong to that user alone.
//! A file is made aside and then renamed, so tools that run side by side see it whole or not at all.

use std::env;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

use alesia_formats::{Diagnostic, Result};
use sha2::{Digest, Sha256};
use tempfile::TempDir;

const ASIDE: &str = "building-";
/// A build that is older than this was killed.
const ABANDONED: Duration = Duration::from_secs(24 * 3600);

/// A name for a file that stands for these parts, and for where each ends.
pub(super) fn digest(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> String {
    let mut digest = Sha256::new();
    for part in parts {
        digest.update(Sha256::digest(part));
    }
    let bytes = digest.finalize();
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(super) struct Cache {
    pub folder: PathBuf,
}

impl Cache {
    pub(super) fn open() -> Result<Self> {
        let named = |name| {
            env::var_os(name)
                .filter(|value| !value.is_empty())
                .map(PathBuf::from)
        };
        let usual = || {
            named("XDG_CACHE_HOME")
                .or_else(|| Some(env::home_dir()?.join(".cache")))
                .map(|base| base.join("alesia"))
        };
        let elsewhere = "ALESIA_CACHE names another folder";
        let folder = named("ALESIA_CACHE").or_else(usual).ok_or_else(|| {
            Diagnostic::error("there is no home folder for the cache of -native").hint(elsewhere)
        })?;
        make_private(&folder).map_err(|error| {
            Diagnostic::error(format!(
                "cannot use {} as the cache of -native: {error}",
                folder.display()
            ))
            .hint(elsewhere)
        })?;
        Ok(Self { folder })
    }

    /// A folder to build in, which is removed when it is dropped.
    pub(super) fn aside(&self) -> Result<TempDir> {
        self.sweep();
        tempfile::Builder::new()
            .prefix(ASIDE)
            .tempdir_in(&self.folder)
            .map_err(|error| cannot_write(&self.folder, &error))
    }

    /// Moves a file that was made aside to its name in the cache.
    pub(super) fn keep(&self, made: &Path, name: &str) -> Result<PathBuf> {
        let kept = self.folder.join(name);
        fs::File::open(made)
            .and_then(|file| file.sync_all())
            .and_then(|()| fs::rename(made, &kept))
            .map_err(|error| cannot_write(&self.folder, &error))?;
        Ok(kept)
    }

    /// Removes what killed builds have left. That is a courtesy, so a failure is of no account.
    fn sweep(&self) {
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let is_abandoned = entry
                .metadata()
                .and_then(|facts| facts.modified())
                .is_ok_and(|time| time.elapsed().is_ok_and(|age| age > ABANDONED));
            if is_abandoned && entry.file_name().to_string_lossy().starts_with(ASIDE) {
                let _ = fs::remove_dir_all(entry.path());
            }
        }
    }
}

pub(super) fn cannot_write(folder: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot write to {}: {error}", folder.display()))
}

#[cfg(unix)]
fn make_private(folder: &Path) -> io::Result<()> {
    use std::os::unix::fs::{DirBuilderExt, MetadataExt};
    fs::DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(folder)?;
    let facts = fs::metadata(folder)?;
    if facts.uid() != rustix::process::geteuid().as_raw() || facts.mode() & 0o022 != 0 {
        return Err(io::Error::other("other users can write to it"));
    }
    Ok(())
}

#[cfg(not(unix))]
fn make_private(folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)
}
