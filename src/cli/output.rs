//! Writes a file whole or not at all, and ends quietly when a pipe is closed.
//!
//! A result grows in a file without a name, which the system removes however the process ends. It
//! gets a name only to be renamed over the old file. A descriptor or a device is written through.

use std::fs::{self, File};
use std::io::ErrorKind::{InvalidInput, Unsupported};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use alesia_formats::{Diagnostic, Result};
use tempfile::TempPath;

pub(crate) use super::target::is_stream;
use super::target::{Stream, Target, folder_of, require_writable};

/// Where a result is being written.
pub(crate) enum Destination<'a> {
    /// A new file, which nobody sees unless the writing succeeds.
    Draft(BufWriter<&'a File>),
    /// Standard output, another descriptor, a device or a pipe.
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

fn cannot_write(path: &Path, error: io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot write {}: {error}", path.display()))
}

/// Fails now if a path is a file that must not be replaced, rather than after a long search.
pub(super) fn refuse_read_only(path: &Path) -> Result<()> {
    match Target::of(path) {
        Ok(Target::File(file)) => {
            require_writable(&file).map_err(|error| cannot_write(path, error))
        }
        _ => Ok(()),
    }
}

pub(super) fn to_file(
    path: &Path,
    write: impl FnOnce(&mut Destination) -> Result<io::Result<()>>,
) -> Result<()> {
    let failed = |error| cannot_write(path, error);
    match Target::of(path).map_err(failed)? {
        Target::Stream(stream) => to_stream(&stream, write)?.map_err(failed),
        Target::File(target) => {
            require_writable(&target).map_err(failed)?;
            let draft = Draft::beside(&target).map_err(failed)?;
            Destination::Draft(BufWriter::new(&draft.file))
                .fill(write)?
                .map_err(failed)?;
            draft.replace(&target).map_err(failed)
        }
    }
}

fn to_stream(
    stream: &Stream,
    write: impl FnOnce(&mut Destination) -> Result<io::Result<()>>,
) -> Result<io::Result<()>> {
    let file = match stream.open() {
        Ok(file) => file,
        Err(error) => return Ok(Err(error)),
    };
    let spare = file.try_clone();
    let written = Destination::Stream(BufWriter::new(Box::new(file))).fill(write);
    if written.is_err() {
        // A Promela search may start again with larger states. The reader of a FIFO must not see
        // its end before that, so it stays open until the process ends.
        std::mem::forget(spare);
    }
    written
}

/// A new file in the folder of the one that it is to replace.
struct Draft {
    file: File,
    /// It has one only where the system has no files without.
    name: Option<TempPath>,
}

impl Draft {
    fn beside(target: &Path) -> io::Result<Self> {
        let folder = folder_of(target);
        if let Some(file) = system::unnamed_file(&folder) {
            return Ok(Self { file, name: None });
        }
        let named = draft_names().make_in(&folder, |name| File::create_new(name))?;
        let (file, name) = named.into_parts();
        Ok(Self {
            file,
            name: Some(name),
        })
    }

    fn replace(self, target: &Path) -> io::Result<()> {
        // The old file may have been made read-only while this one grew.
        require_writable(target)?;
        if let Ok(old) = fs::metadata(target) {
            self.file.set_permissions(old.permissions())?;
        }
        // Else a loss of power could leave the new name on a file without its contents.
        match self.file.sync_all() {
            Err(error) if matches!(error.kind(), Unsupported | InvalidInput) => {}
            synced => synced?,
        }
        let name = match self.name {
            Some(name) => name,
            None => draft_names()
                .make_in(folder_of(target), |name| {
                    system::give_name(&self.file, name)
                })?
                .into_temp_path(),
        };
        name.persist(target).map_err(|error| error.error)
    }
}

fn draft_names() -> tempfile::Builder<'static, 'static> {
    let mut names = tempfile::Builder::new();
    names.prefix(".alesia-");
    names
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
