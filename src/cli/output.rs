//! The output of a tool: it ends quietly when a pipe is closed, and goes through the descriptors
//! that the shell has opened.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use alesia_formats::{Diagnostic, Result};

use crate::write::file::{self, Destination, Writing, cannot_write};
use crate::write::target::{Target, open_special, require_writable};

/// A pipe of this size, rather than the usual 64 kB, means fewer turns between the tools.
#[cfg(target_os = "linux")]
const PIPE_SIZE: usize = 1 << 20;

pub(super) fn to_standard_output(write: Writing) -> Result<()> {
    let written = Destination::stream(standard_output()).fill(write)?;
    forgive_closed_pipe(written)
        .map_err(|error| Diagnostic::error(format!("cannot write to standard output: {error}")))
}

pub(super) fn to_path(path: &Path, write: Writing) -> Result<()> {
    let failed = |error| cannot_write(path, error);
    let stream = match Target::of(path).map_err(failed)? {
        Target::File(_) => return file::write(path, write),
        Target::Descriptor(number) => duplicate(number).map_err(failed)?,
        Target::Special(special) => open_special(&special).map_err(failed)?,
    };
    let spare = stream.try_clone();
    match Destination::stream(stream).fill(write) {
        Ok(written) => forgive_closed_pipe(written).map_err(failed),
        Err(error) => {
            // A Promela search may start again with larger states. The reader of a FIFO must not
            // see its end before that, so it stays open until the process ends.
            std::mem::forget(spare);
            Err(error)
        }
    }
}

/// Fails now if a path is a file that must not be replaced, rather than after a long search.
pub(super) fn refuse_read_only(path: &Path) -> Result<()> {
    if let Ok(Target::File(file)) = Target::of(path) {
        require_writable(&file).map_err(|error| cannot_write(path, error))?;
    }
    Ok(())
}

/// A reader such as `head` may leave once it has enough.
fn forgive_closed_pipe(written: io::Result<()>) -> io::Result<()> {
    match written {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        other => other,
    }
}

/// Standard output without the buffer that looks for line ends.
#[cfg(target_os = "linux")]
fn standard_output() -> Box<dyn Write + Send> {
    use std::os::fd::AsFd;

    // Anything but a pipe refuses, harmlessly.
    let _ = rustix::pipe::fcntl_setpipe_size(io::stdout(), PIPE_SIZE);
    match io::stdout().as_fd().try_clone_to_owned() {
        Ok(own) => Box::new(File::from(own)),
        Err(_) => Box::new(io::stdout()),
    }
}

#[cfg(not(target_os = "linux"))]
fn standard_output() -> Box<dyn Write + Send> {
    Box::new(io::stdout())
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
