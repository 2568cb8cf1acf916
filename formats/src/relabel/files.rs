//! Reads `.hid` and `.ren` files. A line that may not mean what it says draws a warning or an error.

use super::Relabelling;
use super::line::{Excess, check_bare_replacement, check_quotes};
use super::patterns::{RuleReader, Scope};
use super::rules::{Hiding, Renaming};
use crate::text::{OPENING_QUOTES, unquoted};
use crate::{Diagnostic, Result, Sources, Span, decode};

struct Reader<'a> {
    sources: Sources,
    header: Span,
    /// The lines after the first that are not blank.
    lines: Vec<Span>,
    warnings: &'a mut Vec<Diagnostic>,
}

impl Relabelling {
    /// Adds a `.hid` file.
    pub fn hide_file(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let mut reader = Reader::open(name, bytes, &mut self.warnings)?;
        let all_but = reader.hiding_header()?;
        let mut patterns = Vec::new();
        for line in std::mem::take(&mut reader.lines) {
            reader.refuse_header(line, all_but)?;
            let text = reader.unquote(line)?;
            patterns.push(reader.rules().pattern(text, line)?);
        }
        self.hidings.push(Hiding {
            gates: Vec::new(),
            patterns,
            all_but,
        });
        Ok(())
    }

    /// Adds a `.ren` file.
    pub fn rename_file(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let mut reader = Reader::open(name, bytes, &mut self.warnings)?;
        if reader.words(reader.header) != "rename" {
            let cause = "a renaming file starts with a line `rename`";
            return Err(reader.sources.error(reader.header, cause));
        }
        for line in std::mem::take(&mut reader.lines) {
            self.renamings.push(reader.renaming(line)?);
        }
        Ok(())
    }
}

impl<'a> Reader<'a> {
    fn open(name: &str, bytes: &[u8], warnings: &'a mut Vec<Diagnostic>) -> Result<Self> {
        let mut sources = Sources::default();
        let file = sources.add(name, decode(bytes))?;
        let mut lines: Vec<Span> = sources.lines(file).map(|(span, _)| span).collect();
        let header = if lines.is_empty() {
            file.part(0..0)
        } else {
            lines.remove(0)
        };
        Ok(Self {
            sources,
            header,
            lines,
            warnings,
        })
    }

    fn warn(&mut self, span: Span, cause: &str, hint: &str) {
        self.rules().warn(span, cause, hint);
    }

    fn rules(&mut self) -> RuleReader<'_> {
        RuleReader {
            sources: &self.sources,
            scope: Scope::Total,
            warnings: self.warnings,
        }
    }

    /// A text in lower case, with single blanks.
    fn words(&self, span: Span) -> String {
        let words: Vec<&str> = self.sources.text(span).split_whitespace().collect();
        words.join(" ").to_lowercase()
    }

    /// Whether the file starts with `hide all but`, which may run over several lines.
    fn hiding_header(&mut self) -> Result<bool> {
        // The second and the third word may each start a line.
        for index in 0..self.lines.len().min(2) {
            let line = self.lines[index];
            if self.words(Span::new(self.header.start, line.end)) == "hide all but" {
                let cause = "this is taken as the end of `hide all but`, and not as a pattern";
                self.warn(line, cause, "write the three words on one line");
                self.lines.drain(..=index);
                return Ok(true);
            }
        }
        match &*self.words(self.header) {
            "hide" => Ok(false),
            "hide all but" => Ok(true),
            _ => Err(self.sources.error(
                self.header,
                "a hiding file starts with a line `hide` or `hide all but`",
            )),
        }
    }

    /// Fails on a line that would turn the sense of the list around, if it were a header.
    fn refuse_header(&self, line: Span, all_but: bool) -> Result<()> {
        let words = self.words(line) + " ";
        let is_header = words.starts_with("all but ")
            || words.starts_with("hide all but ")
            || (all_but && words == "hide ");
        if !is_header {
            return Ok(());
        }
        let cause = "`hide` or `hide all but` stands once, alone on the first line";
        let error = self.sources.error(line, cause);
        Err(error.hint("if this is a pattern, put it between quotes"))
    }

    /// What stands between the quotes of a text, or all of it if it has none.
    fn unquote(&self, span: Span) -> Result<Span> {
        let text = self.sources.text(span);
        check_quotes(text).map_err(|excess| self.excess(span, excess))?;
        let Some(inside) = unquoted(text) else {
            return Ok(span);
        };
        let start = text.chars().next().map_or(0, char::len_utf8);
        Ok(span.part(start..start + inside.len()))
    }

    fn excess(&self, span: Span, excess: Excess) -> Diagnostic {
        let wrong = Span::new(span.start + excess.start as u32, span.end);
        self.sources
            .error(wrong, excess.cause)
            .hint("a line holds one rule, with no comma and no comment after it")
            .hint(r#"a label that has such text stands between quotes, with \" for a quote in it"#)
    }

    /// What stands before and after the arrow of a line.
    fn sides(&self, line: Span) -> Result<(Span, Span)> {
        let text = self.sources.text(line);
        // An arrow may stand inside a quoted pattern.
        let ends_pattern = |&at: &usize| {
            !text.starts_with(OPENING_QUOTES) || unquoted(text[..at].trim_end()).is_some()
        };
        let mut arrows = text.match_indices("->").map(|(at, _)| at);
        let Some(arrow) = arrows.find(ends_pattern) else {
            return Err(self.sources.error(line, "expected PATTERN -> REPLACEMENT"));
        };
        let left = text[..arrow].trim_end();
        let right = text[arrow + "->".len()..].trim_start();
        Ok((
            line.part(0..left.len()),
            line.part(text.len() - right.len()..text.len()),
        ))
    }

    fn renaming(&mut self, line: Span) -> Result<Renaming> {
        let (left, right) = self.sides(line)?;
        let left = self.unquote(left)?;
        let pattern = self.rules().pattern(left, line)?;
        let text = self.sources.text(right);
        if !text.starts_with(OPENING_QUOTES) {
            check_bare_replacement(text).map_err(|excess| self.excess(right, excess))?;
        }
        if text.len() > 1 && text.starts_with(['\'', '‘']) && text.ends_with(['\'', '’']) {
            let hint = "a replacement stands between double quotes";
            self.warn(right, "single quotes become part of the label", hint);
        }
        let right = self.unquote(right)?;
        self.rules().renaming(pattern, right, line)
    }
}
