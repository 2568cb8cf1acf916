//! The files of a checkpoint: one for each worker and level, written whole or not at all.
//!
//! A file is the line `alesia checkpoint 1`, a line of JSON, the packed states as little-endian words,
//! and a checksum of the last two. A worker keeps the file before until all have written the next.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use alesia_formats::{Diagnostic, Result};
use serde::{Deserialize, Serialize};

const FIRST_LINE: &str = "alesia checkpoint 1\n";

pub(super) const AFRESH: &str =
    "without -resume the checkpoint is dropped, and the search starts afresh";

/// All of a worker's part in a search but its states.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Saved {
    pub identity: String,

    /// Where each level starts among the states, the next one included, and how many those are.
    pub starts: Vec<usize>,
    pub states: usize,
    pub transitions: u64,
    pub largest: Vec<u64>,
    pub dictionary: Vec<(usize, Vec<u64>)>,
    pub labels: Vec<String>,
    pub warnings: Vec<String>,
    pub spooled: Spooled,
}

/// The part of a worker's file of transitions that counts.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Spooled {
    pub bytes: u64,
    pub checksum: u64,
}

/// Fills in the states of a checkpoint.
pub(super) trait Reader: FnOnce(&mut [u64]) -> Result<()> {}

impl<F: FnOnce(&mut [u64]) -> Result<()>> Reader for F {}

pub(super) struct Shelf<'a> {
    pub folder: &'a Path,
    pub rank: usize,
    /// Each layout of a model has files of its own.
    pub variant: &'a str,
}

pub(super) fn mix(sum: u64, word: u64) -> u64 {
    (sum.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn checksum(header: &str, states: &[u64]) -> u64 {
    let words = header.bytes().map(u64::from).chain(states.iter().copied());
    words.fold(0, mix)
}

impl Shelf<'_> {
    fn path(&self, what: &str) -> PathBuf {
        self.folder.join(format!("worker-{}.{what}", self.rank))
    }

    fn suffix(&self) -> String {
        format!("-{:x}", checksum(self.variant, &[]))
    }

    fn level_path(&self, level: usize) -> PathBuf {
        self.path(&format!("level-{level}{}", self.suffix()))
    }

    fn failed(&self, error: io::Error) -> Diagnostic {
        Diagnostic::error(format!(
            "cannot keep a checkpoint in {}: {error}",
            self.folder.display()
        ))
    }

    pub(super) fn transitions(&self) -> Result<File> {
        File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(self.path(&format!("transitions{}", self.suffix())))
            .map_err(|error| self.failed(error))
    }

    /// What follows a prefix in the names of this worker's files.
    fn names(&self, prefix: &str) -> Result<Vec<String>> {
        let entries = fs::create_dir_all(self.folder)
            .and_then(|()| fs::read_dir(self.folder))
            .map_err(|error| self.failed(error))?;
        let prefix = format!("worker-{}.{prefix}", self.rank);
        Ok(entries
            .flatten()
            .filter_map(|entry| {
                Some(
                    entry
                        .file_name()
                        .to_str()?
                        .strip_prefix(&prefix)?
                        .to_owned(),
                )
            })
            .collect())
    }

    /// The identities of all of this worker's checkpoints, of any variant.
    pub(super) fn identities(&self) -> Result<Vec<String>> {
        self.names("level-")?
            .iter()
            .map(|rest| Ok(self.read(&self.path(&format!("level-{rest}")))?.0.identity))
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
        self.levels()?
            .into_iter()
            .filter(|&level| Some(level) != kept)
            .try_for_each(|level| fs::remove_file(self.level_path(level)))
            .map_err(|error| self.failed(error))
    }

    /// Removes the files of every variant.
    pub(super) fn clear(&self) -> Result<()> {
        for prefix in ["level-", "transitions-", "draft"] {
            self.names(prefix)?
                .iter()
                .try_for_each(|rest| fs::remove_file(self.path(&[prefix, rest].concat())))
                .map_err(|error| self.failed(error))?;
        }
        Ok(())
    }

    pub(super) fn write(&self, saved: &Saved, states: &[u64]) -> Result<()> {
        let write = || {
            let mut out = BufWriter::with_capacity(1 << 20, File::create(self.path("draft"))?);
            let header = serde_json::to_string(saved)? + "\n";
            out.write_all([FIRST_LINE, &header].concat().as_bytes())?;
            states
                .iter()
                .chain([&checksum(&header, states)])
                .try_for_each(|word| out.write_all(&word.to_le_bytes()))?;
            out.into_inner()?.sync_all()?;
            fs::rename(self.path("draft"), self.level_path(saved.starts.len() - 1))
        };
        write().map_err(|error| self.failed(error))
    }

    /// The header of a file, and what reads its states.
    pub(super) fn open(&self, level: usize) -> Result<(Saved, impl Reader + use<>)> {
        self.read(&self.level_path(level))
    }

    fn read(&self, path: &Path) -> Result<(Saved, impl Reader + use<>)> {
        let damaged = Diagnostic::error(format!(
            "{} is damaged, or is no checkpoint of this version",
            path.display()
        ))
        .hint(AFRESH);
        let file = File::open(path).map_err(|error| self.failed(error))?;
        let length = file.metadata().map_or(0, |metadata| metadata.len());
        let mut file = BufReader::with_capacity(1 << 20, file);
        let (mut first, mut header) = (String::new(), String::new());
        let is_read = file
            .read_line(&mut first)
            .and_then(|_| file.read_line(&mut header))
            .is_ok()
            && first == FIRST_LINE;
        let saved = serde_json::from_str(&header)
            .ok()
            .filter(|saved: &Saved| is_read && saved.states as u64 <= length)
            .ok_or(damaged.clone())?;
        let read = move |states: &mut [u64]| {
            let mut word = || {
                let mut bytes = [0; 8];
                file.read_exact(&mut bytes)
                    .ok()
                    .map(|()| u64::from_le_bytes(bytes))
            };
            let is_whole = states
                .iter_mut()
                .all(|own| word().map(|read| *own = read).is_some());
            if is_whole && word() == Some(checksum(&header, states)) {
                Ok(())
            } else {
                Err(damaged)
            }
        };
        Ok((saved, read))
    }
}
