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
use super::dictionary::Entry;
use super::layout::LayoutRecord;
use super::message::Warning;

const MARK: &str = "alesia checkpoint ";
const FORMAT: u32 = 2;
const WORD: usize = size_of::<u64>();
const BUFFER: usize = 1 << 20;
/// Where the files of format 1 go if they cannot be used.
pub(super) const SET_ASIDE_FOLDER: &str = "format-1";
/// The words by which the tools of format 1 warned of a cut.
const CUT_IN_FORMAT_1: &str = "the graph is a cut of an infinite one";

pub(super) const START_AFRESH: &str =
    "without -resume the checkpoint is dropped, and the search starts afresh";

/// How far a worker's search has come. Both formats have these fields.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Search {
    pub identity: String,
    /// Where each level starts among the states, the next one included.
    pub starts: Vec<usize>,
    pub states: usize,
    pub transitions: u64,
    /// For each slot, the bits that the packing has room for.
    pub largest: Vec<u64>,
    pub dictionary: Vec<Entry>,
    pub labels: Vec<String>,
    pub spooled: SpooledPart,
}

/// All of a worker's part in a search but its states.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Header {
    #[serde(flatten)]
    pub search: Search,
    pub inputs: Vec<Input>,
    /// Only format 1 has none.
    pub layout: Option<LayoutRecord>,
    pub warnings: Vec<Warning>,
    /// Whether the search began in format 1, whose tools did not warn of every cut.
    pub began_in_format_1: bool,
}

#[derive(Deserialize)]
struct HeaderInFormat1 {
    #[serde(flatten)]
    search: Search,
    warnings: Vec<String>,
}

impl From<HeaderInFormat1> for Header {
    fn from(header: HeaderInFormat1) -> Self {
        let warning = |text: String| Warning {
            is_cut: text.contains(CUT_IN_FORMAT_1),
            text,
        };
        Self {
            search: header.search,
            inputs: Vec::new(),
            layout: None,
            warnings: header.warnings.into_iter().map(warning).collect(),
            began_in_format_1: true,
        }
    }
}

impl Header {
    pub(super) fn is_of_format_1(&self) -> bool {
        self.layout.is_none()
    }
}

/// The part of a worker's file of transitions that counts.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct SpooledPart {
    pub bytes: u64,
    pub checksum: u64,
}

/// The states of a file whose header has been read.
pub(super) struct StateReader {
    path: PathBuf,
    file: BufReader<File>,
    /// How many words they have together.
    pub words: usize,
    header_checksum: u64,
}

impl StateReader {
    /// Hands out each word with its position, and then tells whether they are as they were written.
    pub(super) fn read(mut self, mut take: impl FnMut(usize, u64)) -> Result<()> {
        let mut next = || -> Result<u64> {
            let mut bytes = [0; WORD];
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
    Diagnostic::error(cause).hint(START_AFRESH)
}

/// Adds a word to a checksum. Stored files depend on this very function.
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
pub(super) struct CheckpointFiles<'a> {
    pub folder: &'a Path,
    pub rank: usize,
    /// Each variant of a model has files of its own.
    pub variant: &'a str,
}

impl CheckpointFiles<'_> {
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
    pub(super) fn headers(&self) -> Result<Vec<Header>> {
        let mut headers = Vec::new();
        for rest in self.names("level-")? {
            let (header, _) = self.read(&self.path(&format!("level-{rest}")))?;
            headers.push(header);
        }
        Ok(headers)
    }

    /// The levels that this variant has files of.
    pub(super) fn levels(&self) -> Result<Vec<usize>> {
        let suffix = self.suffix();
        let level = |rest: &String| rest.strip_suffix(&suffix)?.parse().ok();
        Ok(self.names("level-")?.iter().filter_map(level).collect())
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
        let aside = self.folder.join(SET_ASIDE_FOLDER);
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

    pub(super) fn write(&self, header: &Header, states: &[u64]) -> Result<()> {
        let write = || {
            let mut out = BufWriter::with_capacity(BUFFER, File::create(self.path("draft"))?);
            let json = serde_json::to_string(header)? + "\n";
            write!(out, "{MARK}{FORMAT}\n{json}")?;
            let mut sum = checksum(&json);
            for &word in states {
                sum = mix(sum, word);
                out.write_all(&word.to_le_bytes())?;
            }
            out.write_all(&sum.to_le_bytes())?;
            out.into_inner()?.sync_all()?;
            let level = header.search.starts.len() - 1;
            fs::rename(self.path("draft"), self.level_path(level))
        };
        write().map_err(|error| self.failed(error))?;
        // The new name must last before the older file is removed. Not every system can sync a folder.
        let _ = File::open(self.folder).and_then(|folder| folder.sync_all());
        Ok(())
    }

    pub(super) fn open(&self, level: usize) -> Result<(Header, StateReader)> {
        let (header, states) = self.read(&self.level_path(level))?;
        if header.search.starts.len() != level + 1 {
            return Err(damaged(&states.path));
        }
        Ok((header, states))
    }

    fn read(&self, path: &Path) -> Result<(Header, StateReader)> {
        let file = File::open(path).map_err(|error| self.failed(error))?;
        let length = file.metadata().map_err(|error| self.failed(error))?.len();
        let mut file = BufReader::with_capacity(BUFFER, file);
        let (mut first, mut json) = (String::new(), String::new());
        for line in [&mut first, &mut json] {
            file.read_line(line).map_err(|_| damaged(path))?;
        }
        let header = parse_header(path, &first, &json)?;

        // The last word is the checksum.
        let bytes = length.checked_sub((first.len() + json.len() + WORD) as u64);
        let words = bytes.ok_or_else(|| damaged(path))? as usize / WORD;
        let Search { starts, states, .. } = &header.search;
        // The checksum is known only after the states, and these numbers are used before.
        if *states > words || !starts.iter().chain([states]).is_sorted() {
            return Err(damaged(path));
        }
        let states = StateReader {
            path: path.to_owned(),
            file,
            words,
            header_checksum: checksum(&json),
        };
        Ok((header, states))
    }
}

fn parse_header(path: &Path, first_line: &str, json: &str) -> Result<Header> {
    let format = first_line.trim_end().strip_prefix(MARK);
    let header = match format.and_then(|number| number.parse::<u32>().ok()) {
        Some(1) => serde_json::from_str::<HeaderInFormat1>(json)
            .ok()
            .map(Header::from),
        Some(FORMAT) => serde_json::from_str::<Header>(json)
            .ok()
            .filter(|header| header.layout.is_some()),
        Some(later) if later > FORMAT => {
            let cause = format!(
                "{} is a checkpoint of format {later}, and this version reads up to format {FORMAT}",
                path.display()
            );
            return Err(Diagnostic::error(cause).hint(START_AFRESH));
        }
        _ => None,
    };
    header.ok_or_else(|| damaged(path))
}
