//! The `.seq` format: a quoted label a line, `[]` between traces, and perhaps `<deadlock>` last.
//! Lines that start otherwise are comments; those that we write start with `--`.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::LazyLock;

use regex::RegexSet;

use crate::text::{CLOSING_QUOTES, OPENING_QUOTES, starts_comment, unquoted};
use crate::{Diagnostic, Ending, Place, Result, Sources, Span, Trace, decode};

/// The shapes of the lines that were probably meant as steps.
const STEP_SHAPES: [&str; 6] = [
    // A pattern of CADP's, a marker that is misspelt, or the wrong quotes.
    r"^[\[~<'‘`”„«]",
    // A quoted label after a number, a bullet or a word or two.
    r#"^\W*(\w+\W+){0,2}["“].*["”]\W*$|^[\W\d]*["“].*["”]"#,
    // A label that has lost its opening quote.
    r#"^[^"“]*["”]$"#,
    // A bare gate with offers or arguments, or the start of a multi-action.
    r"^[\W\d]*\w[\w.']*(\s*[!?]\s*\S|\(|\s+\(.*\)$|\s*\|)",
    // Bare gates: one alone, perhaps with a number before it or a comment after it, or a list.
    r"^(\d+\W+|[-*>(]+\s*)?\w[\w.'-]*(\s*[,;]\s*\w[\w.'-]*)*[\s,;*+)]*(\s(--|#|//|\(\*).*)?$",
    // Bare gates in upper case, as LOTOS has them.
    r"^\p{Lu}[\p{Lu}\d_]*(\s+\p{Lu}[\p{Lu}\d_]*)+$",
];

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

/// The traces of a file, and what was odd about it.
#[derive(Debug)]
pub struct Loaded {
    /// There is at least one.
    pub sequences: Vec<Sequence>,
    /// One for each comment that looks like a step, and each step that looks like a comment.
    pub warnings: Vec<Diagnostic>,
}

/// Reads the traces of a file. There is at least one. [`load`] gives the warnings too.
pub fn read(name: &str, bytes: &[u8]) -> Result<Vec<Sequence>> {
    Ok(load(name, bytes)?.sequences)
}

/// Reads the traces of a file.
pub fn load(name: &str, bytes: &[u8]) -> Result<Loaded> {
    let mut sources = Sources::default();
    let file = sources.add(name, decode(bytes))?;
    if sources.lines(file).next().is_none() {
        return Err(Diagnostic::error(format!("{name} is empty")));
    }
    let mut sequences = Vec::new();
    let mut warnings = Vec::new();
    let mut current = Sequence::default();
    // What would close the comment that an earlier line has opened.
    let mut closing = None;
    for (span, line) in sources.lines(file) {
        if line.starts_with(OPENING_QUOTES) {
            current.add_step(&sources, span)?;
            if closing.is_some() {
                let warning = sources.warning(span, "this is a step: a comment ends with its line");
                warnings.push(warning.hint("-- before a step makes it a comment"));
            }
            continue;
        }
        if line == "[]" {
            sequences.push(std::mem::take(&mut current));
        } else if line.eq_ignore_ascii_case("<deadlock>") {
            current.deadlock = Some(sources.place(span));
        } else if let Some(comment) = line.strip_prefix("--") {
            current.add_comment(comment);
        } else if closing.is_none() && looks_like_step(line) {
            let cause = "this looks like a step, but is taken as a comment";
            let hint = "a step is one exact label between double quotes, and -- marks a comment";
            warnings.push(sources.warning(span, cause).hint(hint));
        }
        closing = still_open(closing, line);
    }
    if sequences.is_empty() && current.labels.is_empty() && current.deadlock.is_none() {
        check_empty_trace(&sources, file)?;
    }
    sequences.push(current);
    Ok(Loaded {
        sequences,
        warnings,
    })
}

/// A file without a step is the empty trace only if all its comments are marked as ours are.
fn check_empty_trace(sources: &Sources, file: Span) -> Result<()> {
    for (span, line) in sources.lines(file) {
        if !line.starts_with("--") {
            let error = sources.error(span, "this file holds no label");
            return Err(error.hint("each label stands between quotes, on a line of its own"));
        }
    }
    Ok(())
}

impl Sequence {
    /// Only the first comment after a label is kept.
    fn add_comment(&mut self, comment: &str) {
        if let Some(last) = self.labels.len().checked_sub(1) {
            let story = || comment.trim().to_owned();
            self.comments.entry(last).or_insert_with(story);
        }
    }

    fn add_step(&mut self, sources: &Sources, span: Span) -> Result<()> {
        let line = sources.text(span);
        let Some(label) = unquoted(line) else {
            let body = line.trim_start_matches(OPENING_QUOTES);
            let Some((_, after)) = body.rsplit_once(CLOSING_QUOTES) else {
                return Err(sources.error(span, "this label lacks its closing quote"));
            };
            let after = span.part(line.len() - after.trim_start().len()..line.len());
            let error = sources.error(after, "text follows the closing quote");
            return Err(error.hint("a label stands on a line of its own, and so does a comment"));
        };
        if self.deadlock.is_some() {
            let error = sources.error(span, "nothing can follow <deadlock>");
            return Err(error.hint("a line [] starts another trace"));
        }
        self.labels.push((label.to_owned(), sources.place(span)));
        Ok(())
    }
}

fn looks_like_step(line: &str) -> bool {
    static SHAPES: LazyLock<RegexSet> =
        LazyLock::new(|| RegexSet::new(STEP_SHAPES).expect("the shapes are well formed"));
    // A verdict heads the traces that a tool prints.
    !starts_comment(line) && !["TRUE", "FALSE"].contains(&line) && SHAPES.is_match(line)
}

/// The mark that would close a comment in brackets after a line, given the one before it.
fn still_open(closing: Option<&'static str>, line: &str) -> Option<&'static str> {
    let opened = match line.get(..2) {
        Some("(*") => Some("*)"),
        Some("/*") => Some("*/"),
        _ => None,
    };
    closing.or(opened).filter(|mark| !line.contains(mark))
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
            for mark in self.marks_at(index) {
                writeln!(out, "-- {mark}")?;
            }
            if self.ending == Ending::Loop(index) {
                writeln!(out, "-- then, again and again:")?;
            }
            let Some(step) = self.steps.get(index) else {
                break;
            };
            writeln!(out, "\"{}\"", step.label)?;
            if let Some(story) = step.story.as_ref().map(|story| story.beside(&step.label))
                && !story.is_empty()
            {
                writeln!(out, "    -- {story}")?;
            }
        }
        if self.ending == Ending::Deadlock {
            writeln!(out, "<deadlock>")?;
        }
        if !self.last_state.is_empty() {
            writeln!(out, "-- in the last state:")?;
        }
        for standing in &self.last_state {
            writeln!(out, "--   {standing}")?;
        }
        Ok(())
    }
}
