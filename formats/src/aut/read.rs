//! Reads an `.aut` stream on all threads.
//!
//! Each thread takes the next block of lines, parses it alone, and hands it to the assembly, which
//! joins blocks in the order of the stream. The text is never held whole.

use std::collections::BTreeMap;
use std::io::Read;
use std::sync::Mutex;

use index_vec::{IndexVec, index_vec};

use super::blocks::{Blocks, split_line};
use super::line::{self, Flaw, Header};
use super::parser::{Parsed, Parser};
use crate::multi::{same_action, split, without_internal};
use crate::{
    Diagnostic, Graph, GraphBuilder, Label, Labels, Place, Result, State, decode, parts_of,
};

/// States that no transition mentions cost memory on the header's word alone, so only this many
/// are taken on trust.
const UNMENTIONED_STATES: u64 = 1 << 24;
pub(super) const MOST_STATES: u64 = u32::MAX as u64 - 1;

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
    let header = line::header(&text).map_err(|flaw| flawed(name, number, &text, flaw))?;
    let place = Place::in_line(name, number, &text, 0..text.trim_end().len());

    let input = Mutex::new((blocks, 0));
    let labels = Mutex::new(Labels::default());
    let assembly = Mutex::new(Assembly {
        lines: number,
        ..Assembly::default()
    });
    rayon::broadcast(|_| {
        let mut parser = Parser::new(header.states, &labels);
        let mut block = Vec::new();
        loop {
            let mut guard = input.lock().unwrap();
            let (read, turn) = (guard.0.next(&mut block), guard.1);
            guard.1 += 1;
            drop(guard);
            let parsed = read.map(|()| parser.parse(&block)).map_err(failed);
            if !assembly.lock().unwrap().join(name, turn, parsed) || block.is_empty() {
                break;
            }
        }
    });
    let assembly = assembly.into_inner().unwrap();
    assembly.check(header, place)?;
    let (labels, image, warnings) = choose_internal(name, &labels.into_inner().unwrap(), internal);
    let initial = State::new(header.initial as usize);
    let graph = assembly
        .builder
        .finish_with(initial, header.states as usize, &labels, &image)?;
    Ok(Loaded { graph, warnings })
}

/// The first line that is not blank, with its number.
fn first_line(blocks: &mut Blocks) -> std::io::Result<Option<(usize, String)>> {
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

fn flawed(name: &str, number: usize, text: &str, flaw: Flaw) -> Diagnostic {
    Diagnostic::error(flaw.cause).at(Place::in_line(name, number, text, flaw.range))
}

#[derive(Default)]
struct Assembly {
    builder: GraphBuilder,
    /// Blocks that came before their turn.
    waiting: BTreeMap<usize, Result<Parsed>>,
    turn: usize,
    lines: usize,
    highest_state: u64,
    stray: Option<Place>,
    error: Option<Diagnostic>,
}

impl Assembly {
    /// Takes a block, and tells whether more are wanted.
    fn join(&mut self, name: &str, turn: usize, parsed: Result<Parsed>) -> bool {
        self.waiting.insert(turn, parsed);
        while self.error.is_none()
            && let Some(parsed) = self.waiting.remove(&self.turn)
        {
            self.turn += 1;
            self.error = parsed.and_then(|parsed| self.append(name, parsed)).err();
        }
        self.error.is_none()
    }

    fn append(&mut self, name: &str, parsed: Parsed) -> Result<()> {
        if let Some((text, flaw)) = parsed.flaw {
            return Err(flawed(name, self.lines + parsed.lines, &text, flaw));
        }
        if let (None, Some((line, text))) = (&self.stray, parsed.stray) {
            self.stray = Some(Place::in_line(
                name,
                self.lines + line,
                &text,
                0..text.len(),
            ));
        }
        self.lines += parsed.lines;
        self.highest_state = self.highest_state.max(parsed.highest_state);
        for (source, label, target) in parsed.transitions {
            self.builder.add(source, label, target);
        }
        Ok(())
    }

    /// Refuses a header that is at odds with the body.
    fn check(&self, header: Header, place: Place) -> Result<()> {
        if let Some(error) = &self.error {
            return Err(error.clone());
        }
        let transitions = self.builder.transition_count() as u64;
        let needed = self.highest_state.max(header.initial).saturating_add(1);
        let believable = (2 * transitions + UNMENTIONED_STATES).min(MOST_STATES);
        let said = header.states;
        let error = if header.initial >= said {
            let cause = format!(
                "the initial state is {}, but the header allows {said} states, counted from 0",
                header.initial
            );
            Diagnostic::error(cause).at(place)
        } else if let Some(stray) = &self.stray {
            let cause = format!(
                "the header allows {said} states, counted from 0, and this line names one beyond them"
            );
            Diagnostic::error(cause).at(stray.clone())
        } else if header.transitions != transitions {
            let said = header.transitions;
            let cause =
                format!("the header announces {said} transitions, but the file has {transitions}");
            let error = Diagnostic::error(cause).at(place);
            if said > transitions {
                error.hint("the file may have been cut short")
            } else {
                error
            }
        } else if said > believable {
            let cause = format!(
                "the header announces {said} states, far more than {transitions} transitions can connect"
            );
            Diagnostic::error(cause).at(place)
        } else {
            return Ok(());
        };
        if needed > believable {
            return Err(error.hint("number the states from 0, without gaps"));
        }
        let states = if said > believable {
            needed
        } else {
            needed.max(said)
        };
        Err(error.hint(format!(
            "the header that fits this body is des ({}, {transitions}, {states})",
            header.initial
        )))
    }
}

/// Makes one of the labels, which were all read as visible, the internal action.
fn choose_internal(
    name: &str,
    read: &Labels,
    wanted: Option<&str>,
) -> (Labels, IndexVec<Label, Label>, Vec<Diagnostic>) {
    // Sorted, so that it does not depend on the threads which spelling of one is kept.
    let mut multi_actions: Vec<(Label, &str)> = read
        .iter()
        .filter(|(_, text)| split(text).is_some())
        .collect();
    multi_actions.sort_unstable_by_key(|&(_, text)| text);
    let is_part = |action| {
        let has_it = |(_, text): &(Label, &str)| parts_of(text).contains(&action);
        multi_actions.iter().any(has_it)
    };
    let has = |action| read.find(action).is_some() || is_part(action);
    let internal = wanted.unwrap_or(if has("tau") { "tau" } else { "i" });
    let mut warnings = Vec::new();
    if wanted.is_none() && has("tau") && has("i") {
        let cause =
            format!("{name} has both i and tau: tau is taken as internal, and i as visible");
        warnings.push(Diagnostic::warning(cause).hint("-tau LABEL chooses the internal action"));
    } else if wanted.is_none() && is_part("i") {
        let cause = format!("{name} has i in a multi-action, and no tau: i is taken as internal");
        warnings.push(Diagnostic::warning(cause).hint("-tau tau keeps it visible"));
    }

    let mut labels = Labels::new(internal);
    let mut image = index_vec![Label::INTERNAL; read.count()];
    for (label, text) in read.iter().skip(1) {
        if text != internal && (multi_actions.is_empty() || split(text).is_none()) {
            image[label] = labels.push(text);
        }
    }
    for &(label, text) in &multi_actions {
        let shorter = without_internal(text, internal);
        let visible = shorter.as_deref().unwrap_or(text);
        if !same_action(visible, internal) {
            image[label] = labels.intern_action(visible);
        }
    }
    (labels, image, warnings)
}
