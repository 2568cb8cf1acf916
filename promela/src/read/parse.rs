//! Runs the parser, and goes on after a syntax error.
//!
//! The statement with the error is cut out, and the program is parsed again. If the error may lie
//! in the nesting, the whole process goes. Names in what is cut out draw no further error.

use std::ops::Range;

use alesia_base::words::alternatives;
use alesia_formats::{Diagnostic, Result, Sources, Span};
use lalrpop_util::ParseError;

use super::grammar::{ExpressionParser, ProgramParser};
use super::lexer::Token;
use super::syntax::{Id, Tree, Unit};
use super::terminals::{Terminal, Vocabulary};
use crate::report::Report;

/// Of more tokens that could come next, none is named.
const MOST_EXPECTED: usize = 6;
/// An error in an inline takes one attempt for each call.
const MOST_ATTEMPTS: usize = 100;

/// The tokens that give statements their nesting.
const NESTING: &[&str] = &["{", "}", "if", "fi", "do", "od", "::"];
/// The words that stand only at the start of a process or a `typedef`.
const HEADS: &[&str] = &["active", "proctype", "D_proctype", "init", "typedef"];

/// The position of the token that the parser cannot take, and what it could.
struct Mismatch {
    at: usize,
    expected: Vec<String>,
}

impl Mismatch {
    fn new(error: ParseError<usize, Terminal, &str>, tokens: &[Token]) -> Self {
        let (at, expected) = match error {
            ParseError::UnrecognizedToken { token, expected } => (token.0, expected),
            ParseError::UnrecognizedEof { expected, .. } => (tokens.len(), expected),
            ParseError::ExtraToken { token } => (token.0, Vec::new()),
            ParseError::InvalidToken { .. } | ParseError::User { .. } => (tokens.len(), Vec::new()),
        };
        Self { at, expected }
    }

    /// The name before it, if it looks like the call of an inline.
    fn called<'a>(&self, tokens: &'a [Token]) -> Option<&'a Token> {
        match tokens.get(self.at.checked_sub(1)?..=self.at)? {
            [name, open] if name.is_name() && open.is("(") => Some(name),
            _ => None,
        }
    }

    fn error(&self, sources: &Sources, tokens: &[Token], end: Span) -> Diagnostic {
        let token = tokens.get(self.at);
        let (span, found) = match token {
            Some(token) => (token.span, format!("`{}`", token.text)),
            None => (end, "end of the text".to_owned()),
        };
        let mut cause = format!("syntax error: unexpected {found}");
        let mut words = Vec::new();
        for word in self.expected.iter().map(|word| word.trim_matches('"')) {
            if word.starts_with("a ") {
                words.push(word.to_owned());
            } else if word != "unless" {
                words.push(format!("`{word}`"));
            }
        }
        if (1..=MOST_EXPECTED).contains(&words.len()) {
            cause += &format!("; expected {}", alternatives(words));
        }
        let error = sources.error(span, cause);
        if let Some(name) = self.called(tokens) {
            error.hint(format!(
                "{} is no inline and no macro; a process is started by `run`",
                name.text
            ))
        } else if token.is_some_and(|token| token.is("inline")) {
            error.hint("the value of an inline can only be assigned, as in `x = f()`")
        } else {
            error
        }
    }
}

/// The terminals of the tokens from `first` on, each between its position and the next.
fn terminals(
    vocabulary: &Vocabulary,
    tokens: &[Token],
    first: usize,
) -> impl Iterator<Item = (usize, Terminal, usize)> + use<> {
    let all = vocabulary.terminals(tokens).into_iter().enumerate();
    all.skip(first).map(|(at, terminal)| (at, terminal, at + 1))
}

/// Adds the tokens of a formula to a tree, and parses them.
pub(super) fn formula(
    sources: &Sources,
    vocabulary: &Vocabulary,
    tree: &mut Tree,
    tokens: Vec<Token>,
    end: Span,
) -> Result<Id> {
    let first = tree.tokens.len();
    tree.tokens.extend(tokens);
    let terminals = terminals(vocabulary, &tree.tokens, first);
    ExpressionParser::new()
        .parse(&mut tree.expressions, terminals)
        .map_err(|error| Mismatch::new(error, &tree.tokens).error(sources, &tree.tokens, end))
}

/// Parses the tokens of a tree, without those that have syntax errors. It fails if there are too many.
pub(super) fn program(
    sources: &Sources,
    vocabulary: &Vocabulary,
    tree: &mut Tree,
    report: &mut Report,
) -> Result<Vec<Unit>> {
    let end = tree.tokens.last().map(|last| last.span).unwrap_or_default();
    // The error before, and the position just after what was cut out for it.
    let mut previous: Option<(Diagnostic, usize)> = None;
    let mut attempts = 0;
    loop {
        tree.expressions.clear();
        let terminals = terminals(vocabulary, &tree.tokens, 0);
        let mismatch = match ProgramParser::new().parse(&mut tree.expressions, terminals) {
            Ok(units) => return Ok(units),
            Err(error) => Mismatch::new(error, &tree.tokens),
        };
        let tokens = &mut tree.tokens;
        let unit = unit_around(tokens, mismatch.at);
        let in_nesting = (tokens.get(mismatch.at))
            .is_none_or(|token| token.is_any(NESTING) || token.is_any(HEADS));
        // The cut before has not helped, or it may have taken a misspelt `if` or `fi` with it.
        let follows = previous.take().filter(|&(_, cut)| {
            mismatch.at <= cut || (in_nesting && unit.start < cut && cut < unit.end)
        });
        let (error, piece) = match follows {
            Some((error, _)) => (error, None),
            None => {
                let mut error = mismatch.error(sources, tokens, end);
                if let Some(name) = mismatch
                    .called(tokens)
                    .filter(|name| vocabulary.is_free(name))
                {
                    error = report.blame(&format!("{}()", name.text), error);
                }
                let piece = (!in_nesting).then(|| piece_around(tokens, &unit, mismatch.at));
                (error, piece.flatten())
            }
        };
        attempts += 1;
        if report.is_full() || attempts == MOST_ATTEMPTS {
            return Err(error);
        }
        report.add(error.clone());
        let is_piece = piece.is_some();
        let (cut, filling) = piece.unwrap_or((unit, None));
        let after = cut.start + usize::from(filling.is_some());
        for token in tokens.splice(cut, filling) {
            if token.is_name() {
                report.blame(&token.text, error.clone());
            }
        }
        if is_piece {
            previous = Some((error, after));
        }
    }
}

/// From the start of the process or `typedef` before a position to that of the next.
fn unit_around(tokens: &[Token], at: usize) -> Range<usize> {
    let mut start = 0;
    let mut is_active = false;
    for (position, token) in tokens.iter().enumerate() {
        let is_head = token.is_any(HEADS) && !(is_active && token.text.ends_with("proctype"));
        if token.is_any(HEADS) {
            is_active = token.is("active");
        }
        if is_head && position >= at && position > 0 {
            return start..position;
        } else if is_head {
            start = position;
        }
    }
    start..tokens.len()
}

/// The statement or the global declaration at a position, and what is to stand in its place.
fn piece_around(
    tokens: &[Token],
    unit: &Range<usize>,
    at: usize,
) -> Option<(Range<usize>, Option<Token>)> {
    let before = &tokens[unit.start..at];
    let braces = |brace| before.iter().filter(|token| token.is(brace)).count();
    let is_global = braces("{") <= braces("}");
    let is_bound = |token: &Token| token.is(";") || token.is_any(NESTING) || token.is_any(HEADS);
    let start = unit.start
        + before
            .iter()
            .rposition(is_bound)
            .map_or(0, |bound| bound + 1);
    let length = tokens[at..unit.end].iter().position(is_bound);
    let end = length.map_or(unit.end, |length| at + length);
    if !is_global {
        return Some((start..end, Some(tokens[at].spelt("skip"))));
    }
    // Anything but a declaration is most likely the rest of a process that a brace has closed early.
    if !Vocabulary::is_type(&tokens[start]) {
        return None;
    }
    let has_separator = tokens.get(end).is_some_and(|token| token.is(";"));
    Some((start..end + usize::from(has_separator), None))
}
