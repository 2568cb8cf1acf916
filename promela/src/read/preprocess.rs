//! The directives of C's preprocessor: definitions, conditions and inclusion.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use alesia_formats::{Diagnostic, Result, Sources, decode};
use rustc_hash::FxHashSet;

use super::definition::Definition;
use super::lexer::{Token, spelling, tokens};
use super::macros::Macros;
use super::{Options, condition};
use crate::report::Report;

const DEEPEST_INCLUSION: usize = 64;
const MOST_INCLUSIONS: usize = 10_000;
const OPENING: &[&str] = &["if", "ifdef", "ifndef"];
const FOLLOWING: &[&str] = &["elif", "elifdef", "elifndef", "else", "endif"];

#[derive(Default)]
pub(super) struct Preprocessor {
    pub sources: Sources,
    pub macros: Macros,
    pub included: Vec<PathBuf>,
    pub out: Vec<Token>,
    folders: Vec<PathBuf>,
    /// The files that have said `#pragma once`.
    once: FxHashSet<PathBuf>,
}

/// An `#if` that is open.
struct Condition {
    directive: Token,
    /// Whether the present branch counts, and whether no later one can.
    active: bool,
    settled: bool,
}

fn is_active(conditions: &[Condition]) -> bool {
    conditions.last().is_none_or(|condition| condition.active)
}

impl Preprocessor {
    pub(super) fn new(options: &Options) -> Result<Self> {
        let mut preprocessor = Self {
            folders: options.folders.clone(),
            ..Self::default()
        };
        for definition in &options.definitions {
            let (name, text) = definition.split_once('=').unwrap_or((definition, "1"));
            match &preprocessor.lex("-D", format!("{name} {text}"))?[..] {
                [name, rest @ ..] if name.is_name() => preprocessor.define(name, rest)?,
                _ => {
                    let cause = format!("-D {definition}: expected NAME or NAME=TEXT");
                    return Err(Diagnostic::error(cause));
                }
            }
        }
        Ok(preprocessor)
    }

    pub(super) fn lex(&mut self, name: &str, text: String) -> Result<Vec<Token>> {
        let file = self.sources.add(name, text)?;
        tokens(&self.sources, file)
    }

    /// Adds the text of a file. The first error ends it, as all that follows may depend on it.
    pub(super) fn file(&mut self, name: &str, bytes: &[u8], report: &mut Report) -> Result<()> {
        let tokens = self.lex(name, decode(bytes))?;
        let mut conditions = Vec::<Condition>::new();
        // What is yet to be expanded. The arguments of a macro may run over lines and conditions.
        let mut text = Vec::new();
        for line in tokens.chunk_by(|_, next| !next.starts_line) {
            let is_directive = line[0].is("#");
            match line {
                [_, word, rest @ ..]
                    if is_directive && (word.is_any(OPENING) || word.is_any(FOLLOWING)) =>
                {
                    self.conditional(word, rest, &mut conditions)?;
                }
                _ if !is_active(&conditions) => {}
                [_, word, rest @ ..] if is_directive => {
                    self.out.extend(self.macros.expand(&self.sources, &text)?);
                    text.clear();
                    self.directive(word, rest, report)?;
                }
                _ if is_directive => {}
                _ => text.extend_from_slice(line),
            }
        }
        self.out.extend(self.macros.expand(&self.sources, &text)?);
        match conditions.last() {
            Some(open) => Err(self.error(&open.directive, "this condition has no #endif")),
            None => Ok(()),
        }
    }

    fn error(&self, token: &Token, cause: impl Into<String>) -> Diagnostic {
        self.sources.error(token.span, cause)
    }

    fn conditional(
        &mut self,
        directive: &Token,
        rest: &[Token],
        conditions: &mut Vec<Condition>,
    ) -> Result<()> {
        let settled = if directive.is_any(OPENING) {
            !is_active(conditions)
        } else {
            let missing = || self.error(directive, "there is no #if for this");
            conditions.pop().ok_or_else(missing)?.settled
        };
        let active = match (&*directive.text, rest.first()) {
            ("endif", _) => return Ok(()),
            _ if settled => false,
            ("else", _) => true,
            (_, None) => return Err(self.error(directive, "the condition is missing")),
            ("ifdef" | "elifdef", Some(name)) => self.macros.is_defined(name),
            ("ifndef" | "elifndef", Some(name)) => !self.macros.is_defined(name),
            _ => {
                // A macro may itself ask a question.
                let expanded = self.macros.expand(&self.sources, &self.answered(rest))?;
                condition::holds(&self.sources, directive.span, &self.answered(&expanded))?
            }
        };
        conditions.push(Condition {
            directive: directive.clone(),
            active,
            settled: settled || active,
        });
        Ok(())
    }

    /// A condition with 0 or 1 for each `defined` and each `__has_include`.
    fn answered(&self, mut rest: &[Token]) -> Vec<Token> {
        let mut plain = Vec::new();
        while let [first, others @ ..] = rest {
            rest = others;
            if let Some((answer, length)) = self.answer(first, others) {
                plain.push(first.spelt(if answer { "1" } else { "0" }));
                rest = &others[length..];
            } else {
                plain.push(first.clone());
            }
        }
        plain
    }

    /// If a word asks a question: the answer, and how many of the tokens after it belong to the question.
    fn answer(&self, word: &Token, rest: &[Token]) -> Option<(bool, usize)> {
        match (&*word.text, rest) {
            ("defined", [name, ..]) if name.is_name() => Some((self.macros.is_defined(name), 1)),
            ("defined", [open, name, close, ..]) if open.is("(") && close.is(")") => {
                Some((self.macros.is_defined(name), 3))
            }
            ("__has_include", [open, name, ..]) if open.is("(") && !name.is_name() => {
                let close = rest.iter().position(|token| token.is(")"))?;
                Some((self.find(word, &rest[1..close]).is_ok(), close + 1))
            }
            _ => None,
        }
    }

    fn directive(&mut self, directive: &Token, rest: &[Token], report: &mut Report) -> Result<()> {
        match (&*directive.text, rest) {
            ("define", [name, body @ ..]) if name.is_name() => self.define(name, body)?,
            ("undef", [name, ..]) => {
                self.macros.definitions.remove(&name.text);
            }
            ("include", [_, ..]) => self.include(directive, rest, report)?,
            ("error", _) => return Err(self.error(directive, format!("#error {}", spelling(rest)))),
            ("warning", _) => {
                let cause = format!("#warning {}", spelling(rest));
                report.warn(self.sources.warning(directive.span, cause));
            }
            ("pragma", [word]) if word.is("once") => {
                if let Ok(file) = Path::new(self.sources.place(word.span).file()).canonicalize() {
                    self.once.insert(file);
                }
            }
            ("pragma" | "ident" | "sccs", _) => {}
            ("line", _) => {
                if let Some(number) = self.macros.expand(&self.sources, rest)?.first() {
                    self.renumber(number);
                }
            }
            (number, _) if number.parse::<u32>().is_ok() => self.renumber(directive),
            _ => {
                let cause =
                    "expected #define NAME, #undef NAME, #include \"FILE\", #error or a condition";
                return Err(self.error(directive, cause));
            }
        }
        Ok(())
    }

    /// Gives the next line a number, for `__LINE__`. Messages keep to the true lines.
    fn renumber(&mut self, number: &Token) {
        if let Ok(wanted) = number.text.parse::<u32>() {
            let next = self.sources.place(number.span).line() + 1;
            self.macros.line_shift = i64::from(wanted) - next as i64;
        }
    }

    fn define(&mut self, name: &Token, rest: &[Token]) -> Result<()> {
        let definition = Rc::new(Definition::of_macro(&self.sources, name, rest)?);
        self.macros
            .definitions
            .insert(name.text.clone(), definition);
        Ok(())
    }

    /// The file that some tokens name, at the place of a token.
    fn find(&self, at: &Token, quoted: &[Token]) -> Result<PathBuf> {
        let quoted = spelling(quoted);
        let name = quoted.trim_matches(['"', '<', '>', '“', '”']);
        let beside = Path::new(self.sources.place(at.span).file()).with_file_name(name);
        let in_folders = self.folders.iter().map(|folder| folder.join(name));
        let mut candidates = [beside].into_iter().chain(in_folders);
        candidates.find(|path| path.is_file()).ok_or_else(|| {
            self.error(at, format!("cannot find {name}"))
                .hint("it is looked for beside this file, and in each -I FOLDER")
        })
    }

    fn include(&mut self, directive: &Token, rest: &[Token], report: &mut Report) -> Result<()> {
        if self.macros.level == DEEPEST_INCLUSION || self.included.len() == MOST_INCLUSIONS {
            let cause = "too many files are included: does one include itself?";
            return Err(self.error(directive, cause));
        }
        let mut quoted = self.macros.expand(&self.sources, rest)?;
        // What follows the name, such as a semicolon, does not count.
        let is_last =
            |token: &Token| (token.text.len() > 1 && token.text.ends_with('"')) || token.is(">");
        if let Some(last) = quoted.iter().position(is_last) {
            quoted.truncate(last + 1);
        }
        let path = self.find(&rest[0], &quoted)?;
        if let Ok(file) = path.canonicalize()
            && self.once.contains(&file)
        {
            return Ok(());
        }
        let bytes = std::fs::read(&path).map_err(|error| {
            self.error(&rest[0], format!("cannot read {}: {error}", path.display()))
        })?;
        self.included.push(path.clone());
        let line_shift = std::mem::take(&mut self.macros.line_shift);
        self.macros.level += 1;
        self.file(&path.display().to_string(), &bytes, report)?;
        self.macros.level -= 1;
        self.macros.line_shift = line_shift;
        Ok(())
    }
}
