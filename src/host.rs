//! What reading and writing need from whoever has asked for them.
//!
//! There are two hosts. A tool's session takes `-` for standard input, prints warnings at once, and
//! records what it reads for checkpoints. A program that embeds the library gets warnings as values.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use alesia_engines::Settings;
use alesia_formats::{Diagnostic, Result, Sources, refuse_foreign};
use alesia_lotos::Specification;
use flate2::bufread::MultiGzDecoder;

use crate::Options;
use crate::languages::pnml;
use crate::write::file::Writing;

/// So many of the first bytes tell a binary file from text.
const FIRST_BYTES: u64 = 64;
/// Text that people write is never this long, and `/dev/zero` is.
const LONGEST_TEXT: u64 = 1 << 30;
const GZIP_MARK: &[u8] = b"\x1f\x8b";

/// What a file of text is read for. Checkpoints record the [name](Self::name) of each file's role.
#[derive(Clone, Copy)]
pub(crate) enum Role {
    Model,
    Hide,
    Rename,
    Rust,
    Hosts,
    Included,
    Dependency,
}

impl Role {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Model => "model",
            Self::Hide => "hide",
            Self::Rename => "rename",
            Self::Rust => "rust",
            Self::Hosts => "hosts",
            Self::Included => "included",
            Self::Dependency => "dependency",
        }
    }
}

pub(crate) trait Host {
    /// The limits of a search, and who follows it.
    fn settings(&self) -> Settings<'_>;

    fn warn(&self, warnings: Vec<Diagnostic>);

    /// Whether some warning has said that a range may have lost a value.
    fn is_cut(&self) -> bool;

    fn protected(&self) -> &Protected;

    /// How messages call a file.
    fn name(&self, path: &Path) -> String;

    /// Whether a path is that of a file, and not only a name for some other text.
    fn is_on_disk(&self, path: &Path) -> bool;

    fn open(&self, path: &Path) -> Result<Box<dyn Read + Send + '_>>;

    /// The whole of a file of text.
    fn read_as(&self, path: &Path, role: Role) -> Result<Vec<u8>>;

    /// Takes note of a file that a parser has included, and whose text is among `sources`.
    fn note_included(&self, path: &Path, _sources: &Sources) {
        self.protected().add_text(path);
    }

    /// Takes note of a file that another program has just read for the model.
    fn note_dependency(&self, path: &Path) {
        self.protected().add_text(path);
    }

    /// Takes note of a specification whose errors at run time are to come with a trace.
    fn note_fallible(&self, _specification: &Specification, _options: &Options) {}

    /// Whether a MEC script may stand where a graph does.
    fn takes_scripts(&self) -> bool;

    /// Writes to a path, [protected](Protected) or not.
    fn write_unchecked(&self, path: &Path, write: Writing) -> Result<()>;

    /// The whole of a file of text that has no special role.
    fn read(&self, path: &Path) -> Result<Vec<u8>> {
        self.read_as(path, Role::Model)
    }

    /// Writes a graph. It may replace the graph that it was made from, but no other input.
    fn write_graph(&self, path: &Path, write: Writing) -> Result<()> {
        if self.is_on_disk(path) {
            refuse_among(&self.protected().texts, path)?;
        }
        self.write_unchecked(path, write)
    }

    /// Writes anything else, which may replace no input.
    fn write(&self, path: &Path, write: Writing) -> Result<()> {
        if self.is_on_disk(path) {
            refuse_among(&self.protected().texts, path)?;
            refuse_among(&self.protected().graphs, path)?;
        }
        self.write_unchecked(path, write)
    }
}

/// The files that were read, by their canonical paths, so that no result replaces one.
#[derive(Default)]
pub(crate) struct Protected {
    texts: Mutex<Vec<PathBuf>>,
    graphs: Mutex<Vec<PathBuf>>,
}

impl Protected {
    pub(crate) fn add_text(&self, path: &Path) {
        add_if_regular(&self.texts, path);
    }

    pub(crate) fn add_graph(&self, path: &Path) {
        add_if_regular(&self.graphs, path);
    }
}

impl Clone for Protected {
    fn clone(&self) -> Self {
        Self {
            texts: Mutex::new(self.texts.lock().unwrap().clone()),
            graphs: Mutex::new(self.graphs.lock().unwrap().clone()),
        }
    }
}

/// A terminal or another device may well be both read and written, so it is left out.
fn add_if_regular(files: &Mutex<Vec<PathBuf>>, path: &Path) {
    if let Ok(path) = fs::canonicalize(path)
        && path.is_file()
    {
        files.lock().unwrap().push(path);
    }
}

fn refuse_among(inputs: &Mutex<Vec<PathBuf>>, path: &Path) -> Result<()> {
    if let Ok(canonical) = fs::canonicalize(path)
        && inputs.lock().unwrap().contains(&canonical)
    {
        let cause = format!(
            "{} is an input, and will not be overwritten",
            path.display()
        );
        return Err(Diagnostic::error(cause));
    }
    Ok(())
}

/// Opens a file, unless its suffix is that of a format that nothing here reads.
pub(crate) fn open_file(path: &Path) -> Result<File> {
    let name = path.display().to_string();
    refuse_foreign(&name, &[])?;
    File::open(path).map_err(|error| cannot_read(&name, &error))
}

/// Reads to the end, but refuses early what is binary or endless. A compressed net is unpacked.
pub(crate) fn read_text(name: &str, stream: impl Read) -> Result<Vec<u8>> {
    let mut stream = BufReader::new(stream);
    let start = stream
        .fill_buf()
        .map_err(|error| cannot_read(name, &error))?;
    let path = Path::new(name);
    if plain_path(path) != path && start.starts_with(GZIP_MARK) {
        read_plain_text(name, MultiGzDecoder::new(stream))
    } else {
        read_plain_text(name, stream)
    }
}

fn read_plain_text(name: &str, mut stream: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for length in [FIRST_BYTES, LONGEST_TEXT] {
        let read = stream.by_ref().take(length).read_to_end(&mut bytes);
        read.map_err(|error| cannot_read(name, &error))?;
        refuse_foreign(name, &bytes)?;
    }
    if bytes.len() as u64 > LONGEST_TEXT {
        let cause = format!("{name} has more than 1 GB of text");
        return Err(Diagnostic::error(cause));
    }
    Ok(bytes)
}

pub(crate) fn cannot_read(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read {name}: {error}"))
}

/// The path of a compressed net without its `.gz`, and any other path as it is.
pub(crate) fn plain_path(path: &Path) -> PathBuf {
    let shorter = path.with_extension("");
    if suffix(path) == "gz" && suffix(&shorter) == pnml::SUFFIX {
        shorter
    } else {
        path.to_owned()
    }
}

/// The suffix of a path in lower case.
pub(crate) fn suffix(path: &Path) -> String {
    let suffix = path.extension().unwrap_or_default();
    suffix.to_string_lossy().to_lowercase()
}
