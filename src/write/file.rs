//! Writes a file whole or not at all.
//!
//! A result grows in a file without a name, which the system removes however the process ends. It
//! gets a name only to be renamed over the old file. A device or a pipe is written through.

use std::fs::{self, File};
use std::io::ErrorKind::{InvalidInput, Unsupported};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use alesia_formats::{Diagnostic, Result};
use tempfile::TempPath;

use super::target::{Target, folder_of, open_special, require_writable};

/// The outer result is that of making what is written, and the inner one that of writing it.
pub(crate) type Written = Result<io::Result<()>>;

/// Writes a result. It is called once.
pub(crate) type Writing<'a> = &'a mut dyn FnMut(&mut Destination) -> Written;

/// Where a result is being written.
pub(crate) enum Destination<'a> {
    /// A new file, which nobody sees unless the writing succeeds.
    Draft(BufWriter<&'a File>),
    /// Standard output, another descriptor, a device or a pipe.
    Stream(BufWriter<Box<dyn Write + Send>>),
}

impl Destination<'_> {
    pub(crate) fn stream(stream: impl Write + Send + 'static) -> Self {
        Self::Stream(BufWriter::new(Box::new(stream)))
    }

    pub(crate) fn writer(&mut self) -> &mut (dyn Write + Send) {
        match self {
            Self::Draft(out) => out,
            Self::Stream(out) => out,
        }
    }

    pub(crate) fn fill(mut self, write: Writing) -> Written {
        Ok(write(&mut self)?.and_then(|()| self.writer().flush()))
    }
}

pub(crate) fn cannot_write(path: &Path, error: io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot write {}: {error}", path.display()))
}

/// Replaces the file at a path, or writes through whatever else is there.
pub(crate) fn write(path: &Path, write: Writing) -> Result<()> {
    let failed = |error| cannot_write(path, error);
    match Target::of(path).map_err(failed)? {
        Target::File(target) => {
            require_writable(&target).map_err(failed)?;
            let draft = Draft::beside(&target).map_err(failed)?;
            let destination = Destination::Draft(BufWriter::new(&draft.file));
            destination.fill(write)?.map_err(failed)?;
            draft.replace(&target).map_err(failed)
        }
        Target::Descriptor(_) | Target::Special(_) => {
            let stream = open_special(path).map_err(failed)?;
            Destination::stream(stream).fill(write)?.map_err(failed)
        }
    }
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
            None => {
                let give_name = |name: &Path| system::give_name(&self.file, name);
                let named = draft_names().make_in(folder_of(target), give_name)?;
                named.into_temp_path()
            }
        };
        name.persist(target).map_err(|error| error.error)
    }
}

fn draft_names() -> tempfile::Builder<'static, 'static> {
    let mut names = tempfile::Builder::new();
    names.prefix(".alesia-");
    names
}

#[cfg(target_os = "linux")]
mod system {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    pub(super) fn unnamed_file(folder: &Path) -> Option<File> {
        // Without this, the file could never get a name.
        if !Path::new("/proc/self/fd").exists() {
            return None;
        }
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?;
        Some(File::from(file))
    }

    pub(super) fn give_name(file: &File, name: &Path) -> io::Result<()> {
        let descriptor = format!("/proc/self/fd/{}", file.as_raw_fd());
        rustix::fs::linkat(CWD, descriptor, CWD, name, AtFlags::SYMLINK_FOLLOW)?;
        Ok(())
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub(super) fn unnamed_file(_: &Path) -> Option<File> {
        None
    }

    pub(super) fn give_name(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
