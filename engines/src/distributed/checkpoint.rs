//! The files of a checkpoint: one for each worker and level, written whole or not at all.
//!
//! A file is the line `alesia checkpoint FORMAT`, a line of JSON, the packed states as little-endian
//! words, and a checksum of the last two. A worker keeps the file before until all have written the
//! next. Format 2 is written, and formats 1 and 2 are read. `docs/checkpoints.md` lists the fields.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use alesia_formats::{Diagnostic, Result};
use serde::{Deserialize, Serialize};

use super::Input;
use super::layout::Layout;
use super::message::Warning;

const MARK: &str = "alesia checkpoint ";
const FORMAT: u32 = 2;
/// Where the files of format 1 go if they cannot be used.
pub(super) const ASIDE: &str = "format-1";
/// The words by which the tools of format 1 warned of a cut.
const CUT_IN_FORMAT_1: &str = "the graph is a cut of an infinite one";

pub(super) const AFRESH: &str =
    "without -resume the checkpoint is dropped, and the search starts afresh";

/// How far a worker's search has come. Both formats have these fields.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Search {
    pub identity: String,
    /// Where each level starts among the states, the next one included, and how many those are.
    pub starts: Vec<usize>,
    pub states: usize,
    pub transitions: u64,
    pub largest: Vec<u64>,
    pub dictionary: Vec<(usize, Vec<u64>)>,
    pub labels: Vec<String>,
    pub spooled: Spooled,
}

/// All of a worker's part in a search but its states.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Saved {
    #[serde(flatten)]
    pub search: Search,
    pub inputs: Vec<Input>,
    /// Only format 1 has none.
    pub layout: Option<Layout>,
    pub warnings: Vec<Warning>,
    /// Whether the search began in format 1, whose tools did not warn of every cut.
    pub began_in_format_1: bool,
}

#[derive(Deserialize)]
struct SavedInFormat1 {
    #[serde(flatten)]
    search: Search,
    warnings: Vec<String>,
}

impl From<SavedInFormat1> for Saved {
    fn from(saved: SavedInFormat1) -> Self {
        let warning = |text: String| Warning {
            is_cut: text.contains(CUT_IN_FORMAT_1),
            text,
        };
        Self {
            search: saved.search,
            inputs: Vec::new(),
            layout: None,
            warnings: saved.warnings.into_iter().map(warning).collect(),
            began_in_format_1: true,
        }
    }
}

impl Saved {
    pub(super) fn is_of_format_1(&self) -> bool {
        self.layout.is_none()
    }
}

/// The part of a worker's file of transitions that counts.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Spooled {
    pub bytes: u64,
    pub checksum: u64,
}

/// The states of a file whose header has been read.
pub(super) struct States {
    path: PathBuf,
    file: BufReader<File>,
    /// How many words they have together.
    pub words: usize,
    header_checksum: u64,
}

impl States {
    /// Hands out each word with its position, and then tells whether they are as they were written.
    pub(super) fn read(mut self, mut take: impl FnMut(usize, u64)) -> Result<()> {
        let mut next = || -> Result<u64> {
            let mut bytes = [0; 8];
            let read = self.file.read_exact(&mut bytes);
            read.map_err(|_| damaged(&self.path))?;
            Ok(u64::from_le_bytes(bytes))
        };
        let mut sum = self.header_checksum;
        for position in 0..self.words {
            let word = next()?;
            sum = mix(sum, word);
            take(position, word);
        }
        if next()? != sum {
            return Err(damaged(&self.path));
        }
        Ok(())
    }
}

fn damaged(path: &Path) -> Diagnostic {
    let cause = format!("{} is damaged, or is no checkpoint", path.display());
    Diagnostic::error(cause).hint(AFRESH)
}

pub(super) fn mix(sum: u64, word: u64) -> u64 {
    (sum.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

pub(super) fn checksum(text: &str) -> u64 {
    text.bytes().map(u64::from).fold(0, mix)
}

pub(super) fn cannot_keep(folder: &Path, error: io::Error) -> Diagnostic {
    Diagnostic::error(format!(
        "cannot keep a checkpoint in {}: {error}",
        folder.display()
    ))
}

/// One worker's files in the folder.
pub(super) struct Shelf<'a> {
    pub folder: &'a Path,
    pub rank: usize,
    /// Each variant of a model has files of its own.
    pub variant: &'a str,
}

impl Shelf<'_> {
    fn path(&self, what: &str) -> PathBuf {
        self.folder.join(format!("worker-{}.{what}", self.rank))
    }

    fn suffix(&self) -> String {
        format!("-{:x}", checksum(self.variant))
    }

    fn level_path(&self, level: usize) -> PathBuf {
        self.path(&format!("level-{level}{}", self.suffix()))
    }

    fn transitions_path(&self) -> PathBuf {
        self.path(&format!("transitions{}", self.suffix()))
    }

    fn failed(&self, error: io::Error) -> Diagnostic {
        cannot_keep(self.folder, error)
    }

    pub(super) fn transitions(&self) -> Result<File> {
        File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(self.transitions_path())
            .map_err(|error| self.failed(error))
    }

    /// What follows a prefix in the names of this worker's files.
    fn names(&self, prefix: &str) -> Result<Vec<String>> {
        let entries = fs::read_dir(self.folder).map_err(|error| self.failed(error))?;
        let prefix = format!("worker-{}.{prefix}", self.rank);
        let mut names = Vec::new();
        for entry in entries.flatten() {
            if let Some(rest) = entry.file_name().to_string_lossy().strip_prefix(&prefix) {
                names.push(rest.to_owned());
            }
        }
        Ok(names)
    }

    /// The headers of all of this worker's checkpoints, of any variant.
    pub(super) fn headers(&self) -> Result<Vec<Saved>> {
        self.names("level-")?
            .iter()
            .map(|rest| Ok(self.read(&self.path(&format!("level-{rest}")))?.0))
            .collect()
    }

    /// The levels that this variant has files of.
    pub(super) fn levels(&self) -> Result<Vec<usize>> {
        Ok(self
            .names("level-")?
            .iter()
            .filter_map(|level| level.strip_suffix(&self.suffix())?.parse().ok())
            .collect())
    }

    pub(super) fn remove_all_but(&self, kept: Option<usize>) -> Result<()> {
        for level in self.levels()? {
            if Some(level) != kept {
                fs::remove_file(self.level_path(level)).map_err(|error| self.failed(error))?;
            }
        }
        Ok(())
    }

    /// Removes the files of every variant.
    pub(super) fn clear(&self) -> Result<()> {
        for prefix in ["level-", "transitions-", "draft"] {
            for rest in self.names(prefix)? {
                fs::remove_file(self.path(&[prefix, &rest].concat()))
                    .map_err(|error| self.failed(error))?;
            }
        }
        Ok(())
    }

    /// Moves the files of this variant to a folder inside, where the tools that wrote them can use them.
    pub(super) fn set_aside(&self) -> Result<()> {
        let aside = self.folder.join(ASIDE);
        fs::create_dir_all(&aside).map_err(|error| self.failed(error))?;
        let levels = self.levels()?.into_iter();
        let paths = levels.map(|level| self.level_path(level));
        for path in paths.chain([self.transitions_path()]) {
            if path.exists() {
                fs::rename(&path, aside.join(path.file_name().unwrap_or_default()))
                    .map_err(|error| self.failed(error))?;
            }
        }
        Ok(())
    }

    pub(super) fn write(&self, saved: &Saved, states: &[u64]) -> Result<()> {
        let write = || {
            let mut out = BufWriter::with_capacity(1 << 20, File::create(self.path("draft"))?);
            let header = serde_json::to_string(saved)? + "\n";
            write!(out, "{MARK}{FORMAT}\n{header}")?;
            let mut sum = checksum(&header);
            for &word in states {
                sum = mix(sum, word);
                out.write_all(&word.to_le_bytes())?;
            }
            out.write_all(&sum.to_le_bytes())?;
            out.into_inner()?.sync_all()?;
            let level = saved.search.starts.len() - 1;
            fs::rename(self.path("draft"), self.level_path(level))
        };
        write().map_err(|error| self.failed(error))?;
        // The new name must last before the older file is removed. Not every system can sync a folder.
        let _ = File::open(self.folder).and_then(|folder| folder.sync_all());
        Ok(())
    }

    pub(super) fn open(&self, level: usize) -> Result<(Saved, States)> {
        let (saved, states) = self.read(&self.level_path(level))?;
        if saved.search.starts.len() != level + 1 {
            return Err(damaged(&states.path));
        }
        Ok((saved, states))
    }

    fn read(&self, path: &Path) -> Result<(Saved, States)> {
        let file = File::open(path).map_err(|error| self.failed(error))?;
        let length = file.metadata().map_err(|error| self.failed(error))?.len();
        let mut file = BufReader::with_capacity(1 << 20, file);
        let (mut first, mut header) = (String::new(), String::new());
        for line in [&mut first, &mut header] {
            file.read_line(line).map_err(|_| damaged(path))?;
        }
        let saved = parse_header(path, &first, &header)?;

        // The last word is the checksum.
        let bytes = length.checked_sub((first.len() + header.len() + 8) as u64);
        let words = bytes.ok_or_else(|| damaged(path))? as usize / 8;
        let Search { starts, states, .. } = &saved.search;
        if *states > words || !starts.iter().chain([states]).is_sorted() {
            return Err(damaged(path));
        }
        let states = States {
            path: path.to_owned(),
            file,
            words,
            header_checksum: checksum(&header),
        };
        Ok((saved, states))
    }
}

fn parse_header(path: &Path, first_line: &str, header: &str) -> Result<Saved> {
    let format = first_line.trim_end().strip_prefix(MARK);
    let saved = match format.and_then(|number| number.parse::<u32>().ok()) {
        Some(1) => serde_json::from_str::<SavedInFormat1>(header)
            .ok()
            .map(Saved::from),
        Some(FORMAT) => serde_json::from_str::<Saved>(header)
            .ok()
            .filter(|saved| saved.layout.is_some()),
        Some(later) if later > FORMAT => {
            let cause = format!(
                "{} is a checkpoint of format {later}, and this version reads up to format {FORMAT}",
                path.display()
            );
            return Err(Diagnostic::error(cause).hint(AFRESH));
        }
        _ => None,
    };
    saved.ok_or_else(|| damaged(path))
}
