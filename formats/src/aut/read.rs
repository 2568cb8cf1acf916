//! Reads an `.aut` stream on all threads.
//!
//! Each thread takes the next block of lines, parses it alone, and hands it to the assembly, which
//! joins blocks in the order of the stream. The text is never held whole.

use std::io::{self, Read};
use std::sync::Mutex;

use super::assembly::Assembly;
use super::blocks::{Blocks, split_line};
use super::internal::choose_internal;
use super::line;
use super::parser::Parser;
use crate::{Diagnostic, Graph, Labels, Place, Result, State, decode};

/// A graph that was read, and what was odd about it.
#[derive(Debug)]
pub struct Loaded {
    /// The graph.
    pub graph: Graph,
    /// Warnings for the user.
    pub warnings: Vec<Diagnostic>,
}

/// Reads a graph, plain or compressed with gzip. `name` stands for the stream in messages.
///
/// The internal action is `internal` if that is given, else `tau` if it occurs, else `i`. It is
/// taken out of multi-actions, and those that differ only in order become one label.
pub fn read(name: &str, stream: impl Read + Send, internal: Option<&str>) -> Result<Loaded> {
    let failed = |error| Diagnostic::error(format!("cannot read {name}: {error}"));
    let mut blocks = Blocks::new(Box::new(stream)).map_err(failed)?;
    let Some((number, text)) = first_line(&mut blocks).map_err(failed)? else {
        return Err(
            Diagnostic::error(format!("{name} is empty: expected a graph"))
                .hint("in a pipe, this means that the tool before this one failed"),
        );
    };
    crate::refuse_foreign(name, text.as_bytes())?;
    let header = line::header(&text).map_err(|flaw| flaw.in_line(name, number, &text))?;
    let place = Place::in_line(name, number, &text, 0..text.trim_end().len());

    let input = Mutex::new(Input { blocks, taken: 0 });
    let labels = Mutex::new(Labels::default());
    let assembly = Mutex::new(Assembly::after(number));
    rayon::broadcast(|_| {
        let mut parser = Parser::new(header.states, &labels);
        let mut block = Vec::new();
        loop {
            let (number, read) = input.lock().unwrap().take(&mut block);
            let parsed = match read {
                Ok(()) => Ok(parser.parse(&block)),
                Err(error) => Err(failed(error)),
            };
            let mut assembly = assembly.lock().unwrap();
            assembly.join(name, number, parsed);
            if assembly.has_failed() || block.is_empty() {
                break;
            }
        }
    });

    let builder = assembly.into_inner().unwrap().finish(header, place)?;
    let chosen = choose_internal(name, &labels.into_inner().unwrap(), internal);
    let initial = State::new(header.initial as usize);
    let states = header.states as usize;
    Ok(Loaded {
        graph: builder.finish_with(initial, states, &chosen.labels, &chosen.image)?,
        warnings: chosen.warnings,
    })
}

/// The blocks of the body, which the threads take in turn.
struct Input<'a> {
    blocks: Blocks<'a>,
    taken: usize,
}

impl Input<'_> {
    /// Reads the next block, and gives its number whether or not that fails.
    fn take(&mut self, block: &mut Vec<u8>) -> (usize, io::Result<()>) {
        let number = self.taken;
        self.taken += 1;
        (number, self.blocks.next(block))
    }
}

/// The first line that is not blank, with its number.
fn first_line(blocks: &mut Blocks) -> io::Result<Option<(usize, String)>> {
    let (mut block, mut number) = (Vec::new(), 0);
    loop {
        blocks.next(&mut block)?;
        if block.is_empty() {
            return Ok(None);
        }
        let mut rest = &block[..];
        while !rest.is_empty() {
            let line;
            (line, rest) = split_line(rest);
            number += 1;
            let text = decode(line);
            if !text.trim().is_empty() {
                blocks.unread(rest);
                return Ok(Some((number, text)));
            }
        }
    }
}
