//! The `.seq` format: a quoted label a line, `[]` between traces, and perhaps `<deadlock>` last.
//! Lines that start otherwise are comments; those that we write start with `--`.

use std::collections::BTreeMap;
use std::fmt;

use crate::{Ending, Place, Result, Sources, Span, Trace, decode};

/// A trace as a file has it: labels without states.
#[derive(Clone, Debug, Default)]
pub struct Sequence {
    /// The labels, with their places.
    pub labels: Vec<(String, Place)>,
    /// The comment that follows a label, by the position of that. In our files it is its story.
    pub comments: BTreeMap<usize, String>,
    /// The place of `<deadlock>`, if it is there.
    pub deadlock: Option<Place>,
}

/// Reads the traces of a file. There is at least one.
pub fn read(name: &str, bytes: &[u8]) -> Result<Vec<Sequence>> {
    let mut sources = Sources::default();
    let file = sources.add(name, decode(bytes))?;
    if sources.lines(file).next().is_none() {
        return Err(crate::Diagnostic::error(format!("{name} is empty")));
    }
    let mut finished = Vec::new();
    let mut current = Sequence::default();
    for (span, line) in sources.lines(file) {
        if !line.starts_with(['"', '“']) {
            if line == "[]" {
                finished.push(std::mem::take(&mut current));
            } else if line.eq_ignore_ascii_case("<deadlock>") {
                current.deadlock = Some(sources.place(span));
            } else if let Some((comment, last)) = line
                .strip_prefix("--")
                .zip(current.labels.len().checked_sub(1))
            {
                current
                    .comments
                    .entry(last)
                    .or_insert_with(|| comment.trim().to_owned());
            }
            continue;
        }
        let label = crate::text::unquoted(line)
            .ok_or_else(|| sources.error(span, "this label lacks its closing quote"))?;
        if current.deadlock.is_some() {
            return Err(sources
                .error(span, "nothing can follow <deadlock>")
                .hint("a line [] starts another trace"));
        }
        current.labels.push((label.to_owned(), sources.place(span)));
    }
    finished.push(current);
    match (
        &finished[..],
        sources
            .lines(file)
            .find(|(_, line)| !line.starts_with("--")),
    ) {
        (
            [
                Sequence {
                    labels,
                    deadlock: None,
                    ..
                },
            ],
            Some((span, _)),
        ) if labels.is_empty() => Err(no_label(&sources, span)),
        _ => Ok(finished),
    }
}

fn no_label(sources: &Sources, span: Span) -> crate::Diagnostic {
    sources
        .error(span, "this file holds no label")
        .hint("each label stands between quotes, on a line of its own")
}

/// The text of several traces.
pub fn text(traces: &[Trace]) -> String {
    traces
        .iter()
        .map(Trace::to_string)
        .collect::<Vec<_>>()
        .join("[]\n")
}

impl fmt::Display for Trace {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for index in 0..=self.steps.len() {
            self.marks_at(index)
                .try_for_each(|mark| writeln!(out, "-- {mark}"))?;
            if self.ending == Ending::Loop(index) {
                writeln!(out, "-- then, again and again:")?;
            }
            let Some(step) = self.steps.get(index) else {
                break;
            };
            writeln!(out, "\"{}\"", step.label)?;
            if let Some(story) = &step.story {
                writeln!(out, "    -- {}", story.beside(&step.label))?;
            }
        }
        if self.ending == Ending::Deadlock {
            writeln!(out, "<deadlock>")?;
        }
        if !self.last_state.is_empty() {
            writeln!(out, "-- in the last state:")?;
        }
        self.last_state
            .iter()
            .try_for_each(|standing| writeln!(out, "--   {standing}"))
    }
}
