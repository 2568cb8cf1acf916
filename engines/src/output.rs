//! Whole graphs of models: in memory, or as `.aut` text with no transition kept in memory.

use std::io::{self, Seek, SeekFrom, Write};

use alesia_formats::aut::{self, LineWriter};
use alesia_formats::{Diagnostic, Graph, GraphBuilder, Result, State};
use rayon::prelude::*;

use crate::spool::{self, Spool};
use crate::{Explorer, Model, Piece, Progress, Settings};

/// The header of a larger graph is padded with blanks, so that it can be written last.
const SMALL: u64 = 100_000;
const PADDED_HEADER: usize = 48;

/// The graph of a model. States are numbered breadth first.
pub fn generate(model: &dyn Model, settings: Settings) -> Result<Graph> {
    let mut explorer = Explorer::new(model, settings);
    let mut builder = GraphBuilder::default();
    while let Some(pieces) = explorer.advance()? {
        for (source, edges) in pieces.iter().flat_map(Piece::states) {
            for edge in edges {
                builder.add(source, edge.label, edge.target);
            }
        }
    }
    let states = explorer.progress().states;
    drop(explorer);
    builder.finish(State::new(0), states, &model.labels().lock().unwrap())
}

fn header(size: Progress) -> String {
    let width = if size.transitions > SMALL {
        PADDED_HEADER
    } else {
        0
    };
    format!(
        "{:width$}\n",
        aut::header(State::new(0), size.transitions, size.states)
    )
}

fn spool_failed(error: io::Error) -> Diagnostic {
    Diagnostic::error(format!(
        "cannot keep the transitions in {}: {error}",
        std::env::temp_dir().display()
    ))
    .hint("TMPDIR names another folder; -output FILE needs none")
}

/// Runs a task on each piece and its buffer, on several threads if there are several.
fn side_by_side(
    pieces: &[Piece],
    buffers: &mut [Vec<u8>],
    task: impl Fn(&Piece, &mut Vec<u8>) + Sync,
) {
    match pieces {
        [only] => task(only, &mut buffers[0]),
        _ => pieces
            .par_iter()
            .zip(buffers)
            .for_each(|(piece, buffer)| task(piece, buffer)),
    }
}

fn append_lines(lines: &LineWriter, piece: &Piece, text: &mut Vec<u8>) {
    piece
        .states()
        .for_each(|(source, edges)| lines.append(text, source, edges));
}

/// Writes the graph of a model to a stream, which gets nothing unless the search succeeds.
/// The inner result is that of writing.
pub fn write_aut(
    model: &dyn Model,
    settings: Settings,
    out: &mut (dyn Write + Send),
) -> Result<io::Result<Progress>> {
    let mut explorer = Explorer::new(model, settings);
    let mut spool = Spool::new();
    let mut encoded = vec![Vec::new(); rayon::current_num_threads()];
    while let Some(pieces) = explorer.advance()? {
        side_by_side(pieces, &mut encoded, spool::encode);
        encoded[..pieces.len()]
            .iter()
            .try_for_each(|bytes| spool.add(bytes))
            .map_err(spool_failed)?;
    }
    let size = explorer.progress();
    drop(explorer);
    let mut replay = spool.rewind().map_err(spool_failed)?;
    let mut lines = LineWriter::default();
    lines.learn(&model.labels().lock().unwrap());
    // While one round of text is being written, the next is made.
    let mut work = vec![(Vec::new(), Piece::default()); 2 * encoded.len()];
    let mut ready = vec![Vec::new(); work.len()];
    let mut next = vec![Vec::new(); work.len()];
    ready[0] = header(size).into_bytes();
    loop {
        work.iter_mut()
            .try_for_each(|(bytes, _)| replay.next(bytes))
            .map_err(spool_failed)?;
        let last = work[0].0.is_empty();
        let write = || ready.iter().try_for_each(|text| out.write_all(text));
        let (written, ()) = rayon::join(write, || {
            work.par_iter_mut()
                .zip(&mut next)
                .for_each(|((bytes, piece), text)| {
                    text.clear();
                    spool::decode(bytes, piece, |piece| append_lines(&lines, piece, text));
                });
        });
        if written.is_err() || last {
            return Ok(written.map(|()| size));
        }
        std::mem::swap(&mut ready, &mut next);
    }
}

/// Writes the same bytes as [`write_aut`] to an empty file, as the transitions are found. After an
/// error the file has no header.
pub fn write_aut_seeking(
    model: &dyn Model,
    settings: Settings,
    out: &mut (impl Write + Seek + Send),
) -> Result<io::Result<Progress>> {
    let mut explorer = Explorer::new(model, settings);
    let mut lines = LineWriter::default();
    let blank = || vec![Vec::new(); rayon::current_num_threads()];
    // The text of one batch is written while that of the next is made.
    let (mut ready, mut next) = (blank(), blank());
    // The text so far, while the graph may yet be small.
    let (mut held, mut transitions) = (Some(Vec::new()), 0);
    let mut finished = false;
    while !finished {
        let pieces = explorer.advance()?.unwrap_or_default();
        finished = pieces.is_empty();
        lines.learn(&model.labels().lock().unwrap());
        let start = held
            .take_if(|_| transitions > SMALL)
            .map(|text| [vec![b' '; PADDED_HEADER + 1], text]);
        let sink: &mut (dyn Write + Send) = if let Some(held) = &mut held {
            held
        } else {
            out
        };
        let mut write = || {
            start
                .iter()
                .flatten()
                .chain(&ready)
                .try_for_each(|text| sink.write_all(text))
        };
        next.iter_mut().for_each(Vec::clear);
        let mut format = || {
            side_by_side(pieces, &mut next, |piece, text| {
                append_lines(&lines, piece, text);
            });
        };
        if let (Err(error), ()) = if pieces.len() > 1 {
            rayon::join(write, format)
        } else {
            (write(), format())
        } {
            return Ok(Err(error));
        }
        transitions += pieces
            .iter()
            .map(|piece| piece.edges.len() as u64)
            .sum::<u64>();
        std::mem::swap(&mut ready, &mut next);
    }
    let start = [
        header(explorer.progress()).into_bytes(),
        held.unwrap_or_default(),
    ]
    .concat();
    Ok(out
        .seek(SeekFrom::Start(0))
        .and_then(|_| out.write_all(&start))
        .map(|()| explorer.progress()))
}
