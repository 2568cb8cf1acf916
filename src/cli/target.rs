//! Finds out what a path for output leads to: a file to replace, or something to write through.
//!
//! `/dev/stdout` looks like a link to the file that the shell has opened. But to replace that file,
//! or to open it again, would lose what the shell has written there and whether it appends.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

const MOST_LINKS: usize = 40;

pub(super) enum Target {
    /// A regular file, or none yet. No symbolic link is at the end of this path.
    File(PathBuf),
    Stream(Stream),
}

pub(super) enum Stream {
    /// A descriptor of this process.
    Descriptor(i32),
    /// A device, a FIFO, or a descriptor of another process.
    Special(PathBuf),
}

/// Whether output to a path is written through, so that nothing is replaced.
pub(crate) fn is_stream(path: &Path) -> bool {
    !path.is_dir() && matches!(Target::of(path), Ok(Target::Stream(_)))
}

impl Target {
    /// Follows the links one by one, so as to stop at a descriptor.
    pub(super) fn of(path: &Path) -> io::Result<Self> {
        let mut path = path.to_owned();
        for _ in 0..MOST_LINKS {
            if let Some(stream) = as_descriptor(&path) {
                return Ok(Self::Stream(stream));
            }
            match fs::read_link(&path) {
                Ok(next) => path = path.with_file_name(next),
                Err(_) if path.exists() && !path.is_file() => {
                    return Ok(Self::Stream(Stream::Special(path)));
                }
                Err(_) => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }
}

impl Stream {
    pub(super) fn open(&self) -> io::Result<File> {
        match self {
            Self::Descriptor(number) => duplicate(*number),
            Self::Special(path) => {
                require_writable(path)?;
                File::options()
                    .write(true)
                    .append(path.is_file())
                    .open(path)
            }
        }
    }
}

pub(super) fn folder_of(path: &Path) -> PathBuf {
    Path::new(".").join(path.parent().unwrap_or(Path::new("")))
}

/// A rename asks only for the right to change the folder, and root may write anything. Yet a file that
/// has been made read-only is not meant to change.
pub(super) fn require_writable(path: &Path) -> io::Result<()> {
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

fn as_descriptor(path: &Path) -> Option<Stream> {
    let number = path.file_name()?.to_str()?.parse::<u32>().ok()?;
    let folder = fs::canonicalize(folder_of(path)).ok()?;
    if !folder.ends_with("fd") {
        return None;
    }
    let is_own = fs::canonicalize("/proc/self").is_ok_and(|own| folder.starts_with(own));
    if is_own || folder == Path::new("/dev/fd") {
        Some(Stream::Descriptor(number.try_into().ok()?))
    } else if folder.starts_with("/proc") {
        Some(Stream::Special(path.to_owned()))
    } else {
        None
    }
}

/// A copy of a descriptor that this process was started with. The two share their position.
#[cfg(unix)]
#[allow(unsafe_code)]
fn duplicate(number: i32) -> io::Result<File> {
    // SAFETY: this only asks for flags, and fails if the number is no descriptor.
    let flags = unsafe { libc::fcntl(number, libc::F_GETFD) };
    // All that the tool opens itself is closed on exec, and nothing that it has inherited can be.
    if flags < 0 || flags & libc::FD_CLOEXEC != 0 {
        return Err(io::Error::other(format!("descriptor {number} is not open")));
    }
    // SAFETY: the descriptor is open, and nothing in the process closes one that it has inherited.
    let inherited = unsafe { std::os::fd::BorrowedFd::borrow_raw(number) };
    Ok(inherited.try_clone_to_owned()?.into())
}

#[cfg(not(unix))]
fn duplicate(_: i32) -> io::Result<File> {
    Err(ErrorKind::Unsupported.into())
}
