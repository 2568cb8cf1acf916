//! Whole graphs of models: in memory, or as `.aut` text with no transition kept in memory.

use std::io::{self, Seek, SeekFrom, Write};

use alesia_formats::aut::{self, LineWriter};
use alesia_formats::{Diagnostic, Graph, GraphBuilder, Result, State};

use crate::spool::{self, Spool, Stretch};
use crate::{Explorer, Model, Piece, Progress, Settings, parallel};

/// The header of a larger graph is padded with blanks, so that it can be written last.
const SMALL: u64 = 100_000;
const PADDED_HEADER: usize = 48;
/// A thread has this many stretches of the spool to turn into text at a time.
const STRETCHES_PER_THREAD: usize = 2;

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
    // The states go before the graph is built, so that the two never take memory together.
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

/// Runs a task on each piece and its buffer.
fn for_pieces(
    pieces: &[Piece],
    buffers: &mut [Vec<u8>],
    task: &(dyn Fn(&Piece, &mut Vec<u8>) + Sync),
) {
    if let [only] = pieces {
        task(only, &mut buffers[0]);
    } else {
        parallel::each(pieces.iter().zip(buffers), |(piece, buffer)| {
            task(piece, buffer)
        });
    }
}

fn append_lines(lines: &LineWriter, piece: &Piece, text: &mut Vec<u8>) {
    for (source, edges) in piece.states() {
        lines.append(text, source, edges);
    }
}

fn write_texts(out: &mut dyn Write, texts: &[Vec<u8>]) -> io::Result<()> {
    for text in texts {
        out.write_all(text)?;
    }
    Ok(())
}

/// Writes some texts while `format` makes the next.
fn write_while(
    out: &mut (dyn Write + Send),
    texts: &[Vec<u8>],
    format: &mut (dyn FnMut() + Send),
) -> io::Result<()> {
    let mut written = Ok(());
    parallel::both(&mut || written = write_texts(out, texts), format);
    written
}

/// Writes the graph of a model to a stream, which gets nothing unless the search succeeds.
/// The inner result is that of writing.
pub fn write_aut(
    model: &dyn Model,
    settings: Settings,
    out: &mut (dyn Write + Send),
) -> Result<io::Result<Progress>> {
    let (spool, size) = spool_graph(model, settings)?;
    let mut spool = spool.rewind().map_err(spool_failed)?;
    let mut lines = LineWriter::default();
    lines.learn(&model.labels().lock().unwrap());
    let count = STRETCHES_PER_THREAD * rayon::current_num_threads();
    let mut stretches = vec![Stretch::default(); count];
    let (mut ready, mut next) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    ready[0] = header(size).into_bytes();
    loop {
        for stretch in &mut stretches {
            spool.read(stretch).map_err(spool_failed)?;
        }
        let is_last = stretches[0].is_empty();
        let written = write_while(out, &ready, &mut || {
            parallel::each(stretches.iter_mut().zip(&mut next), |(stretch, text)| {
                text.clear();
                stretch.decode(|piece| append_lines(&lines, piece, text));
            });
        });
        if written.is_err() || is_last {
            return Ok(written.map(|()| size));
        }
        std::mem::swap(&mut ready, &mut next);
    }
}

fn spool_graph(model: &dyn Model, settings: Settings) -> Result<(Spool, Progress)> {
    let mut explorer = Explorer::new(model, settings);
    let mut spool = Spool::new();
    let mut encoded = vec![Vec::new(); rayon::current_num_threads()];
    while let Some(pieces) = explorer.advance()? {
        for_pieces(pieces, &mut encoded, &spool::encode);
        for bytes in &encoded[..pieces.len()] {
            spool.add(bytes).map_err(spool_failed)?;
        }
    }
    Ok((spool, explorer.progress()))
}

/// Writes the same bytes as [`write_aut`] to an empty file, as the transitions are found. After an
/// error the file has no header.
pub fn write_aut_seeking(
    model: &dyn Model,
    settings: Settings,
    out: &mut (impl Write + Seek + Send),
) -> Result<io::Result<Progress>> {
    let mut explorer = Explorer::new(model, settings);
    let written = write_body(model, &mut explorer, out)?;
    Ok(written.and_then(|unwritten| {
        out.seek(SeekFrom::Start(0))?;
        out.write_all(&[header(explorer.progress()).into_bytes(), unwritten].concat())?;
        Ok(explorer.progress())
    }))
}

/// Writes the lines of a large graph, after room for its header. Those of a small one are returned instead.
fn write_body(
    model: &dyn Model,
    explorer: &mut Explorer,
    out: &mut (dyn Write + Send),
) -> Result<io::Result<Vec<u8>>> {
    let mut lines = LineWriter::default();
    let blank = || vec![Vec::new(); rayon::current_num_threads()];
    // The text of one batch is written while that of the next is made.
    let (mut ready, mut next) = (blank(), blank());
    // The text so far, while the graph may yet be small.
    let mut held = Some(Vec::new());
    let mut transitions = 0;
    loop {
        let pieces = explorer.advance()?.unwrap_or_default();
        lines.learn(&model.labels().lock().unwrap());
        if transitions > SMALL
            && let Some(text) = held.take()
        {
            let room = vec![b' '; PADDED_HEADER + "\n".len()];
            if let Err(error) = write_texts(out, &[room, text]) {
                return Ok(Err(error));
            }
        }
        let sink: &mut (dyn Write + Send) = match &mut held {
            Some(held) => held,
            None => out,
        };
        for text in &mut next {
            text.clear();
        }
        let mut format = || {
            for_pieces(pieces, &mut next, &|piece, text| {
                append_lines(&lines, piece, text)
            });
        };
        let written = if pieces.len() > 1 {
            write_while(sink, &ready, &mut format)
        } else {
            format();
            write_texts(sink, &ready)
        };
        if written.is_err() || pieces.is_empty() {
            return Ok(written.map(|()| held.unwrap_or_default()));
        }
        for piece in pieces {
            transitions += piece.edges.len() as u64;
        }
        std::mem::swap(&mut ready, &mut next);
    }
}
