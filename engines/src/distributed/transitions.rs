//! Keeps the transitions into a worker's states on its disk, and at the end sends them to rank 0.
//!
//! Only the owner of a state knows its number, and only the end tells where each worker's numbers start.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use alesia_base::memory::FileInMemory;
use alesia_formats::{Diagnostic, Label, Result, State, aut};

use super::Cluster;
use super::checkpoint::{AFRESH, Shelf, Spooled, mix};
use super::message::{Message, Summary};
use crate::scratch;

/// So many lines go from each worker to rank 0 in one round.
const LINES: u64 = 1 << 16;
/// The sender, the source there, the label there, and the target.
const RECORD: usize = 16;

pub(super) struct Transitions {
    file: BufWriter<File>,
    pub spooled: Spooled,
    in_memory: Option<FileInMemory>,
}

fn failed(error: io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot keep the transitions on disk: {error}"))
        .hint("they go to the folder of -checkpoint, or else to TMPDIR")
}

fn read_record(file: &mut impl Read) -> io::Result<[u32; 4]> {
    let mut record = [[0; 4]; 4];
    file.read_exact(record.as_flattened_mut())?;
    Ok(record.map(u32::from_le_bytes))
}

fn summed(sum: u64, record: [u32; 4]) -> u64 {
    record.into_iter().map(u64::from).fold(sum, mix)
}

/// A hash of a transition as its sender knows it. Sums of weights compare sets, in any order.
pub(super) fn weight(sender: u32, source: u32, label: u32) -> u64 {
    summed(1, [sender, source, label, 0]).rotate_left(32)
}

/// The total [weight] of the transitions in a checkpoint.
pub(super) fn total_weight(shelf: &Shelf, spooled: Spooled) -> Result<u64> {
    let mut total = 0u64;
    read_saved(
        &shelf.transitions()?,
        spooled,
        |[sender, source, label, _]| {
            total = total.wrapping_add(weight(sender, source, label));
        },
    )?;
    Ok(total)
}

/// Visits the records that a checkpoint counts, and fails if they are not as they were written.
fn read_saved(file: &File, spooled: Spooled, mut visit: impl FnMut([u32; 4])) -> Result<()> {
    let damaged =
        || Diagnostic::error("the checkpoint's file of transitions is damaged").hint(AFRESH);
    let mut file = BufReader::new(file);
    let mut checksum = 0;
    for _ in 0..spooled.bytes / RECORD as u64 {
        let record = read_record(&mut file).map_err(|_| damaged())?;
        checksum = summed(checksum, record);
        visit(record);
    }
    if checksum != spooled.checksum {
        return Err(damaged());
    }
    Ok(())
}

impl Transitions {
    /// Goes on after a part of the file on a shelf, or starts one without a name.
    pub(super) fn new(shelf: Option<&Shelf>, spooled: Spooled) -> Result<Self> {
        let (mut file, folder) = match shelf {
            Some(shelf) => (shelf.transitions()?, shelf.folder.to_owned()),
            None => (tempfile::tempfile().map_err(failed)?, std::env::temp_dir()),
        };
        read_saved(&file, spooled, |_| {})?;
        file.set_len(spooled.bytes)
            .and_then(|()| file.seek(io::SeekFrom::End(0)))
            .map_err(failed)?;
        Ok(Self {
            file: BufWriter::with_capacity(1 << 18, file),
            spooled,
            in_memory: scratch::counter_for(&folder),
        })
    }

    pub(super) fn add(
        &mut self,
        sender: usize,
        transitions: impl Iterator<Item = (State, Label, State)>,
    ) -> Result<()> {
        for (source, label, target) in transitions {
            let record = [sender as u32, source.raw(), label.raw(), target.raw()];
            self.file
                .write_all(record.map(u32::to_le_bytes).as_flattened())
                .map_err(failed)?;
            self.spooled.bytes += RECORD as u64;
            self.spooled.checksum = summed(self.spooled.checksum, record);
        }
        if let Some(counter) = &mut self.in_memory {
            counter.set_length(self.spooled.bytes);
        }
        Ok(())
    }

    pub(super) fn make_lasting(&mut self) -> Result<()> {
        self.file
            .flush()
            .and_then(|()| self.file.get_ref().sync_all())
            .map_err(failed)
    }

    /// Numbers start with the worker `first`, which has the initial state. A failure to write does
    /// not stop the rounds, which the others are in too.
    pub(super) fn deliver(
        self,
        cluster: &mut Cluster,
        summaries: &[Summary],
        (first, transitions): (usize, u64),
        out: &mut dyn Write,
    ) -> Result<io::Result<()>> {
        let total: usize = summaries.iter().map(|summary| summary.states).sum();
        let before = |worker: usize| {
            summaries[..worker]
                .iter()
                .map(|summary| summary.states)
                .sum::<usize>()
        };
        let starts: Vec<usize> = (0..summaries.len())
            .map(|worker| (total + before(worker) - before(first)) % total)
            .collect();
        let mut file = self
            .file
            .into_inner()
            .map_err(|error| failed(error.into()))
            .and_then(|mut file| file.rewind().map(|()| BufReader::new(file)).map_err(failed))?;
        let mut left = self.spooled.bytes / RECORD as u64;
        let mut written = if cluster.rank() == 0 {
            writeln!(out, "{}", aut::header(State::new(0), transitions, total))
        } else {
            Ok(())
        };
        loop {
            let (mut text, count) = (String::new(), left.min(LINES));
            for _ in 0..count {
                let [sender, source, label, target] = read_record(&mut file)
                    .map_err(failed)?
                    .map(|word| word as usize);
                let known = summaries
                    .get(sender)
                    .and_then(|summary| summary.labels.get(label));
                let name = known.ok_or_else(|| failed(io::ErrorKind::InvalidData.into()))?;
                let quote = if label == 0 { "" } else { "\"" };
                let _ = writeln!(
                    text,
                    "({}, {quote}{name}{quote}, {})",
                    starts[sender] + source,
                    starts[cluster.rank()] + target
                );
            }
            left -= count;
            cluster.send(0, Message::Lines(text));
            let said = cluster.gather(&Message::Left(left))?;
            for message in &said {
                if let Message::Lines(text) = message {
                    written = written.and_then(|()| out.write_all(text.as_bytes()));
                }
            }
            if !said
                .iter()
                .any(|message| matches!(message, Message::Left(1..)))
            {
                return Ok(written);
            }
        }
    }
}
