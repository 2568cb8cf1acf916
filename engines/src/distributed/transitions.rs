//! Keeps the transitions into a worker's states on its disk, and at the end sends them to rank 0.
//!
//! Only the owner of a state knows its number, and only the end tells where each worker's numbers start.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use alesia_base::memory::FileInMemory;
use alesia_formats::{Diagnostic, Label, Result, State, aut};

use super::Cluster;
use super::checkpoint::{CheckpointFiles, START_AFRESH, SpooledPart, mix};
use super::message::{Message, Summary};
use crate::scratch;

/// So many lines go from each worker to rank 0 in one round.
const LINES_PER_ROUND: u64 = 1 << 16;
const BUFFER: usize = 1 << 18;

/// A transition as it is in the file: these fields in order, little-endian.
#[derive(Clone, Copy)]
struct Record {
    sender: u32,
    /// The numbers that the source and the label have on the sender.
    source: u32,
    label: u32,
    /// The number that the target has here.
    target: u32,
}

impl Record {
    const BYTES: u64 = 16;

    fn read(file: &mut impl Read) -> io::Result<Self> {
        let mut fields = [[0; 4]; 4];
        file.read_exact(fields.as_flattened_mut())?;
        let [sender, source, label, target] = fields.map(u32::from_le_bytes);
        Ok(Self {
            sender,
            source,
            label,
            target,
        })
    }

    fn fields(self) -> [u32; 4] {
        [self.sender, self.source, self.label, self.target]
    }

    fn added_to(self, checksum: u64) -> u64 {
        self.fields().into_iter().map(u64::from).fold(checksum, mix)
    }
}

pub(super) struct TransitionFile {
    file: BufWriter<File>,
    pub spooled: SpooledPart,
    in_memory: Option<FileInMemory>,
}

fn failed(error: io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot keep the transitions on disk: {error}"))
        .hint("they go to the folder of -checkpoint, or else to TMPDIR")
}

/// A hash of a transition as its sender knows it. Sums of weights compare sets, in any order.
pub(super) fn weight(sender: u32, source: u32, label: u32) -> u64 {
    let record = Record {
        sender,
        source,
        label,
        target: 0,
    };
    record.added_to(1).rotate_left(32)
}

/// The total [weight] of the transitions in a checkpoint.
pub(super) fn total_weight(files: &CheckpointFiles, spooled: SpooledPart) -> Result<u64> {
    let mut total = 0u64;
    read_saved(&files.transitions()?, spooled, |record| {
        total = total.wrapping_add(weight(record.sender, record.source, record.label));
    })?;
    Ok(total)
}

/// Visits the records that a checkpoint counts, and fails if they are not as they were written.
fn read_saved(file: &File, spooled: SpooledPart, mut visit: impl FnMut(Record)) -> Result<()> {
    let damaged =
        || Diagnostic::error("the checkpoint's file of transitions is damaged").hint(START_AFRESH);
    let mut file = BufReader::new(file);
    let mut checksum = 0;
    for _ in 0..spooled.bytes / Record::BYTES {
        let record = Record::read(&mut file).map_err(|_| damaged())?;
        checksum = record.added_to(checksum);
        visit(record);
    }
    if checksum != spooled.checksum {
        return Err(damaged());
    }
    Ok(())
}

impl TransitionFile {
    /// Goes on after the part of the file that a checkpoint counts, or starts one without a name.
    pub(super) fn new(files: Option<&CheckpointFiles>, spooled: SpooledPart) -> Result<Self> {
        let (mut file, folder) = match files {
            Some(files) => (files.transitions()?, files.folder.to_owned()),
            None => (tempfile::tempfile().map_err(failed)?, std::env::temp_dir()),
        };
        read_saved(&file, spooled, |_| {})?;
        file.set_len(spooled.bytes).map_err(failed)?;
        file.seek(io::SeekFrom::End(0)).map_err(failed)?;
        Ok(Self {
            file: BufWriter::with_capacity(BUFFER, file),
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
            let record = Record {
                sender: sender as u32,
                source: source.raw(),
                label: label.raw(),
                target: target.raw(),
            };
            let bytes = record.fields().map(u32::to_le_bytes);
            self.file.write_all(bytes.as_flattened()).map_err(failed)?;
            self.spooled.bytes += Record::BYTES;
            self.spooled.checksum = record.added_to(self.spooled.checksum);
        }
        if let Some(counter) = &mut self.in_memory {
            counter.set_length(self.spooled.bytes);
        }
        Ok(())
    }

    pub(super) fn sync(&mut self) -> Result<()> {
        self.file.flush().map_err(failed)?;
        self.file.get_ref().sync_all().map_err(failed)
    }

    /// Sends all to rank 0, which writes the graph. A failure to write does not stop the rounds,
    /// which the others are in too.
    pub(super) fn deliver(
        self,
        cluster: &mut Cluster,
        graph: &WholeGraph,
        out: &mut dyn Write,
    ) -> Result<io::Result<()>> {
        let mut file = self
            .file
            .into_inner()
            .map_err(|error| failed(error.into()))?;
        file.rewind().map_err(failed)?;
        let mut file = BufReader::new(file);
        let mut left = self.spooled.bytes / Record::BYTES;
        let mut written = Ok(());
        if cluster.rank() == 0 {
            let header = aut::header(State::new(0), graph.transitions, graph.states);
            written = writeln!(out, "{header}");
        }
        loop {
            let count = left.min(LINES_PER_ROUND);
            let mut text = String::new();
            for _ in 0..count {
                let record = Record::read(&mut file).map_err(failed)?;
                graph.append_line(&mut text, record, cluster.rank())?;
            }
            left -= count;
            cluster.send(0, Message::Lines(text));
            let mut is_done = true;
            for message in cluster.gather(&Message::LinesLeft(left))? {
                match message {
                    Message::Lines(text) if written.is_ok() => {
                        written = out.write_all(text.as_bytes())
                    }
                    Message::LinesLeft(1..) => is_done = false,
                    _ => {}
                }
            }
            if is_done {
                return Ok(written);
            }
        }
    }
}

/// How the states and labels of all workers are named in one graph.
pub(super) struct WholeGraph<'a> {
    summaries: &'a [Summary],
    /// For each worker, the number of its first state.
    starts: Vec<usize>,
    states: usize,
    transitions: u64,
}

impl<'a> WholeGraph<'a> {
    /// The workers take turns from the owner of the initial state on, so that this gets number 0.
    pub(super) fn new(summaries: &'a [Summary], initial_owner: usize, transitions: u64) -> Self {
        let mut starts = vec![0; summaries.len()];
        let mut states = 0;
        for worker in (initial_owner..summaries.len()).chain(0..initial_owner) {
            starts[worker] = states;
            states += summaries[worker].states;
        }
        Self {
            summaries,
            starts,
            states,
            transitions,
        }
    }

    fn append_line(&self, text: &mut String, record: Record, receiver: usize) -> Result<()> {
        let (sender, label) = (record.sender as usize, record.label as usize);
        let summary = self.summaries.get(sender);
        let Some(name) = summary.and_then(|summary| summary.labels.get(label)) else {
            return Err(failed(io::ErrorKind::InvalidData.into()));
        };
        let quote = if label == Label::INTERNAL.index() {
            ""
        } else {
            "\""
        };
        let source = self.starts[sender] + record.source as usize;
        let target = self.starts[receiver] + record.target as usize;
        // A string takes all that is written to it.
        let _ = writeln!(text, "({source}, {quote}{name}{quote}, {target})");
        Ok(())
    }
}
