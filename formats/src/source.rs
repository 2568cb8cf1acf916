//! Source text, and places in it.
//!
//! A [`Span`] is small and means something only to the [`Sources`] that it came from. A [`Place`]
//! carries its file with it, so a diagnostic can be shown anywhere.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::{Diagnostic, Result};

/// A range of bytes in the files of a [`Sources`], laid end to end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

impl Span {
    /// The bytes from `start` up to `end`.
    pub fn new(start: u32, end: u32) -> Self {
        Self { start, end }
    }

    /// A part of the span, counted from its start.
    pub fn part(self, range: Range<usize>) -> Self {
        Self::new(
            self.start + range.start as u32,
            self.start + range.end as u32,
        )
    }

    /// Whether `other` begins inside this span.
    pub fn contains(self, other: Span) -> bool {
        (self.start..=self.end).contains(&other.start)
    }
}

#[derive(Debug)]
struct File {
    name: String,
    text: String,
    /// The number of the first line of `text`, which may be an excerpt.
    first_line: usize,
    line_starts: Vec<usize>,
}

impl File {
    fn new(name: String, text: String, first_line: usize) -> Arc<Self> {
        let breaks = memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Arc::new(Self {
            name,
            text,
            first_line,
            line_starts,
        })
    }
}

/// The files that make up one input.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<(Span, Arc<File>)>,
}

impl Sources {
    /// Adds a file and returns the span of all its text.
    pub fn add(&mut self, name: impl Into<String>, text: String) -> Result<Span> {
        let name = name.into();
        // One spare byte between files keeps the end of each its own.
        let start = self.files.last().map_or(0, |(span, _)| span.end + 1);
        let end = u32::try_from(start as usize + text.len() + 1)
            .map_err(|_| Diagnostic::error(format!("{name}: more than 4 GB of source text")))?;
        let span = Span::new(start, end - 1);
        self.files.push((span, File::new(name, text, 1)));
        Ok(span)
    }

    /// The text of each file that was added under a name.
    pub fn texts_of(&self, name: &str) -> Vec<&str> {
        let named = self.files.iter().filter(|(_, file)| file.name == name);
        named.map(|(_, file)| &*file.text).collect()
    }

    /// The text under a span.
    pub fn text(&self, span: Span) -> &str {
        let (file, range) = self.locate(span);
        &file.text[range]
    }

    /// The lines of a file that are not blank, without the blanks around them.
    pub fn lines(&self, file: Span) -> impl Iterator<Item = (Span, &str)> {
        let whole = self.text(file);
        let lines = whole.split('\n').map(move |line| {
            let line = line.trim();
            // The line is a slice of the whole, so their addresses tell where it starts.
            let start = line.as_ptr().addr() - whole.as_ptr().addr();
            (file.part(start..start + line.len()), line)
        });
        lines.filter(|(_, line)| !line.is_empty())
    }

    /// The place of a span. One that runs on into another file stops at the end of its own.
    pub fn place(&self, span: Span) -> Place {
        let (file, range) = self.locate(span);
        Place {
            file: file.clone(),
            range,
        }
    }

    /// `FILE:LINE`
    pub fn line(&self, span: Span) -> String {
        let place = self.place(span);
        format!("{}:{}", place.file(), place.line())
    }

    /// An error at a span.
    pub fn error(&self, span: Span, cause: impl Into<String>) -> Diagnostic {
        Diagnostic::error(cause).at(self.place(span))
    }

    /// A warning at a span.
    pub fn warning(&self, span: Span, cause: impl Into<String>) -> Diagnostic {
        Diagnostic::warning(cause).at(self.place(span))
    }

    fn locate(&self, span: Span) -> (&Arc<File>, Range<usize>) {
        let after = self
            .files
            .partition_point(|(whole, _)| whole.start <= span.start);
        let (whole, file) = &self.files[after - 1];
        let start = span.start.min(whole.end);
        let end = span.end.clamp(start, whole.end);
        let in_file = |at: u32| (at - whole.start) as usize;
        (file, in_file(start)..in_file(end))
    }
}

/// A stretch of text in a named file. It prints as `FILE:LINE:COLUMN`.
#[derive(Clone, Debug)]
pub struct Place {
    file: Arc<File>,
    range: Range<usize>,
}

impl Place {
    /// A place in one line of a file that is not kept in memory.
    pub(crate) fn in_line(name: &str, line: usize, text: &str, range: Range<usize>) -> Self {
        Self {
            file: File::new(name.to_owned(), text.to_owned(), line),
            range,
        }
    }

    /// The name of the file.
    pub fn file(&self) -> &str {
        &self.file.name
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.file.first_line + self.line_index()
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        let (text, range) = self.excerpt();
        text[..range.start].chars().count() + 1
    }

    /// The first line of the place, and the part of it that is meant.
    pub(crate) fn excerpt(&self) -> (&str, Range<usize>) {
        let start = self.file.line_starts[self.line_index()];
        let line = self.file.text[start..]
            .split('\n')
            .next()
            .unwrap_or_default();
        let end = (self.range.end - start).min(line.len());
        (line, self.range.start - start..end)
    }

    fn line_index(&self) -> usize {
        let starts = &self.file.line_starts;
        starts.partition_point(|&start| start <= self.range.start) - 1
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}:{}", self.file(), self.line(), self.column())
    }
}
