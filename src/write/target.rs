//! Finds out what a path for output leads to: a file to replace, or something to write through.
//!
//! `/dev/stdout` looks like a link to the file that the shell has opened. But to replace that file,
//! or to open it again, would lose what the shell has written there and whether it appends.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

const MOST_LINKS: usize = 40;

pub(crate) enum Target {
    /// A regular file, or none yet. No symbolic link is at the end of this path.
    File(PathBuf),
    /// A descriptor of this process.
    Descriptor(i32),
    /// A device, a FIFO, or a descriptor of another process.
    Special(PathBuf),
}

/// Whether output to a path is written through, so that nothing is replaced.
pub(crate) fn is_stream(path: &Path) -> bool {
    !path.is_dir()
        && matches!(
            Target::of(path),
            Ok(Target::Descriptor(_) | Target::Special(_))
        )
}

impl Target {
    /// Follows the links one by one, so as to stop at a descriptor.
    pub(crate) fn of(path: &Path) -> io::Result<Self> {
        let mut path = path.to_owned();
        for _ in 0..MOST_LINKS {
            if let Some(descriptor) = as_descriptor(&path) {
                return Ok(descriptor);
            }
            match fs::read_link(&path) {
                Ok(next) => path = path.with_file_name(next),
                Err(_) if path.exists() && !path.is_file() => {
                    return Ok(Self::Special(path));
                }
                Err(_) => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }
}

/// Opens a device, a FIFO or the path of a descriptor. If that leads to a file, nothing in it is lost.
pub(crate) fn open_special(path: &Path) -> io::Result<File> {
    require_writable(path)?;
    File::options()
        .write(true)
        .append(path.is_file())
        .open(path)
}

pub(crate) fn folder_of(path: &Path) -> PathBuf {
    Path::new(".").join(path.parent().unwrap_or(Path::new("")))
}

/// A rename asks only for the right to change the folder, and root may write anything. Yet a file that
/// has been made read-only is not meant to change.
pub(crate) fn require_writable(path: &Path) -> io::Result<()> {
    let Ok(existing) = fs::metadata(path) else {
        return Ok(());
    };
    if existing.permissions().readonly() {
        return Err(io::Error::new(
            ErrorKind::PermissionDenied,
            "it is read-only",
        ));
    }
    #[cfg(unix)]
    rustix::fs::access(path, rustix::fs::Access::WRITE_OK)?;
    Ok(())
}

fn as_descriptor(path: &Path) -> Option<Target> {
    let number = path.file_name()?.to_str()?.parse::<u32>().ok()?;
    let folder = fs::canonicalize(folder_of(path)).ok()?;
    if !folder.ends_with("fd") {
        return None;
    }
    let is_own = fs::canonicalize("/proc/self").is_ok_and(|own| folder.starts_with(own));
    if is_own || folder == Path::new("/dev/fd") {
        Some(Target::Descriptor(number.try_into().ok()?))
    } else if folder.starts_with("/proc") {
        Some(Target::Special(path.to_owned()))
    } else {
        None
    }
}
