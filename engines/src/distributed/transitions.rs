//! Keeps the transitions into a worker's states on its disk, and at the end sends them to rank 0.
//!
//! Only the owner of a state knows its number, and only the end tells where each worker's numbers start.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use alesia_formats::{Diagnostic, Label, Result, State, aut};

use super::Cluster;
use super::checkpoint::{AFRESH, Spooled, mix};
use super::message::{Message, Summary};

/// So many lines go from each worker to rank 0 in one round.
const LINES: u64 = 1 << 16;
/// The sender, the source there, the label there, and the target.
const RECORD: usize = 16;

pub(super) struct Transitions {
    file: BufWriter<File>,
    pub spooled: Spooled,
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

impl Transitions {
    /// Goes on after a part of a file, or starts one without a name.
    pub(super) fn new(file: Option<File>, spooled: Spooled) -> Result<Self> {
        let mut file = file.map_or_else(tempfile::tempfile, Ok).map_err(failed)?;
        let mut earlier = BufReader::new(&file);
        let checksum = (0..spooled.bytes / RECORD as u64).try_fold(0, |sum, _| {
            read_record(&mut earlier).map(|record| summed(sum, record))
        });
        if checksum.ok() != Some(spooled.checksum) {
            return Err(
                Diagnostic::error("the checkpoint's file of transitions is damaged").hint(AFRESH),
            );
        }
        file.set_len(spooled.bytes)
            .and_then(|()| file.seek(io::SeekFrom::End(0)))
            .map_err(failed)?;
        Ok(Self {
            file: BufWriter::with_capacity(1 << 18, file),
            spooled,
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
