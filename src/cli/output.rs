//! Writes a file whole or not at all, and ends quietly when a pipe is closed.
//!
//! A result grows in a file without a name, which the system removes however the process ends. It
//! gets a name only to be renamed over the old file.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use alesia_formats::{Diagnostic, Result};

const MOST_LINKS: usize = 40;

/// Where a result is being written.
pub(crate) enum Destination<'a> {
    /// A new file, which nobody sees unless the writing succeeds.
    Draft(BufWriter<&'a File>),
    /// Standard output, a device or a pipe.
    Stream(BufWriter<Box<dyn Write + Send>>),
}

impl Destination<'_> {
    pub(crate) fn writer(&mut self) -> &mut (dyn Write + Send) {
        match self {
            Self::Draft(out) => out,
            Self::Stream(out) => out,
        }
    }

    pub(crate) fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer().write_all(bytes)
    }

    fn fill(
        mut self,
        write: impl FnOnce(&mut Self) -> Result<io::Result<()>>,
    ) -> Result<io::Result<()>> {
        let written = write(&mut self)?.and_then(|()| self.writer().flush());
        Ok(written.or_else(|error| {
            if error.kind() == io::ErrorKind::BrokenPipe {
                Ok(())
            } else {
                Err(error)
            }
        }))
    }
}

pub(super) fn to_standard_output(
    write: impl FnOnce(&mut Destination) -> Result<io::Result<()>>,
) -> Result<()> {
    let written = Destination::Stream(BufWriter::new(system::standard_output())).fill(write)?;
    written.map_err(|error| Diagnostic::error(format!("cannot write to standard output: {error}")))
}

pub(super) fn to_file(
    path: &Path,
    write: impl FnOnce(&mut Destination) -> Result<io::Result<()>>,
) -> Result<()> {
    let failed = |error| Diagnostic::error(format!("cannot write {}: {error}", path.display()));
    let existing = fs::metadata(path).ok();
    if existing
        .as_ref()
        .is_some_and(|existing| !existing.is_file())
    {
        let stream = File::options().write(true).open(path).map_err(failed)?;
        return Destination::Stream(BufWriter::new(Box::new(stream)))
            .fill(write)?
            .map_err(failed);
    }
    // Through a symbolic link, it is the file at its end that is replaced.
    let links = std::iter::successors(Some(path.to_owned()), |link| {
        Some(link.with_file_name(fs::read_link(link).ok()?))
    });
    let target = links.take(MOST_LINKS).last().unwrap_or_default();
    let folder = Path::new(".").join(target.parent().unwrap_or(Path::new("")));
    let mut names = tempfile::Builder::new();
    names.prefix(".alesia-");
    let (file, name) = match system::unnamed_file(&folder) {
        Some(file) => (file, None),
        None => names
            .make_in(&folder, |name| File::create_new(name))
            .map(|named| named.into_parts())
            .map(|(file, name)| (file, Some(name)))
            .map_err(failed)?,
    };
    Destination::Draft(BufWriter::new(&file))
        .fill(write)?
        .map_err(failed)?;
    let publish = || {
        existing.map_or(Ok(()), |existing| {
            file.set_permissions(existing.permissions())
        })?;
        let name = name.map_or_else(
            || {
                names
                    .make_in(&folder, |name| system::give_name(&file, name))
                    .map(|named| named.into_temp_path())
            },
            Ok,
        )?;
        name.persist(&target).map_err(|error| error.error)
    };
    publish().map_err(failed)
}

/// The suffix of a path in lower case.
pub(crate) fn suffix(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

/// A path with more text at its end.
pub(crate) fn appended(path: &Path, text: &str) -> PathBuf {
    let mut longer = path.as_os_str().to_owned();
    longer.push(text);
    longer.into()
}

#[cfg(target_os = "linux")]
mod system {
    use std::fs::File;
    use std::io::{self, Write};
    use std::os::fd::{AsFd, AsRawFd};
    use std::path::Path;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    /// Standard output without the buffer that looks for line ends.
    pub(super) fn standard_output() -> Box<dyn Write + Send> {
        // A larger pipe means fewer turns between the tools. Anything but a pipe refuses, harmlessly.
        let _ = rustix::pipe::fcntl_setpipe_size(io::stdout(), 1 << 20);
        match io::stdout().as_fd().try_clone_to_owned() {
            Ok(own) => Box::new(File::from(own)),
            Err(_) => Box::new(io::stdout()),
        }
    }

    pub(super) fn unnamed_file(folder: &Path) -> Option<File> {
        let file = rustix::fs::open(
            folder,
            OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC,
            Mode::from_raw_mode(0o666),
        );
        file.ok()
            .filter(|_| Path::new("/proc/self/fd").exists())
            .map(File::from)
    }

    pub(super) fn give_name(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(
            CWD,
            format!("/proc/self/fd/{}", file.as_raw_fd()),
            CWD,
            name,
            AtFlags::SYMLINK_FOLLOW,
        )?)
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::fs::File;
    use std::io::{self, Write};
    use std::path::Path;

    pub(super) fn standard_output() -> Box<dyn Write + Send> {
        Box::new(io::stdout())
    }

    pub(super) fn unnamed_file(_: &Path) -> Option<File> {
        None
    }

    pub(super) fn give_name(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
