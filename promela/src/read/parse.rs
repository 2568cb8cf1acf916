//! Runs the parser, and goes on after a syntax error.
//!
//! The statement with the error is cut out, and the program is parsed again. If the error may lie
//! in the nesting, the whole process goes. Names in what is cut out draw no further error.

use std::ops::Range;

use alesia_formats::{Diagnostic, Mismatch, Result, Sources, Span};

use super::grammar::TextParser;
use super::lexer::Token;
use super::syntax::{Id, Text, Tree, Unit};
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
struct SyntaxError {
    at: usize,
    expected: Vec<String>,
}

impl SyntaxError {
    /// The name before it, if it looks like the call of an inline.
    fn called<'a>(&self, tokens: &'a [Token]) -> Option<&'a Token> {
        match tokens.get(self.at.checked_sub(1)?..=self.at)? {
            [name, open] if name.is_name() && open.is("(") => Some(name),
            _ => None,
        }
    }

    fn diagnostic(&self, sources: &Sources, tokens: &[Token], end: Span) -> Diagnostic {
        let mut expected: Vec<&str> = self.expected.iter().map(String::as_str).collect();
        expected.retain(|terminal| !["unless", "<program>", "<formula>"].contains(terminal));
        if expected.len() > MOST_EXPECTED {
            expected.clear();
        }
        let error = match tokens.get(self.at) {
            Some(token) => sources.unexpected(token.span, Some(&token.text), &expected),
            None => sources.unexpected(end, None, &expected),
        };
        if let Some(name) = self.called(tokens) {
            error.hint(format!(
                "{} is no inline and no macro; a process is started by `run`",
                name.text
            ))
        } else if tokens.get(self.at).is_some_and(|token| token.is("inline")) {
            error.hint("the value of an inline can only be assigned, as in `x = f()`")
        } else {
            error
        }
    }
}

/// Parses the terminals from `first` on, between two marks. Each lies between its position and the next.
fn run(
    tree: &mut Tree,
    mark: Terminal,
    terminals: &[Terminal],
    first: usize,
) -> std::result::Result<Text, SyntaxError> {
    let end = terminals.len();
    let located = (first..end).map(|at| (at, terminals[at], at + 1));
    let marked = [(first, mark, first)]
        .into_iter()
        .chain(located)
        .chain([(end, mark, end)]);
    TextParser::new()
        .parse(&mut tree.expressions, marked)
        .map_err(|error| {
            let Ok(mismatch) = Mismatch::of(error);
            SyntaxError {
                at: mismatch.found.start,
                expected: mismatch.expected,
            }
        })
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
    let mut terminals = vocabulary.terminals(&tree.tokens);
    loop {
        let error = match run(tree, Terminal::FormulaMark, &terminals, first) {
            Ok(Text::Formula(id)) => return Ok(id),
            Ok(Text::Program(_)) => unreachable!("a text is what its marks say"),
            Err(error) => error,
        };
        match terminals.get_mut(error.at) {
            // The parser has closed the expression, and no longer knows how that could have gone on.
            Some(wrong) if wrong.follows_only_in_programs() => *wrong = Terminal::Unknown,
            _ => return Err(error.diagnostic(sources, &tree.tokens, end)),
        }
    }
}

/// Tokens to be cut out for an error.
struct Cut {
    range: Range<usize>,
    /// What is to stand in their place.
    filling: Option<Token>,
}

/// A statement or a declaration that has been cut out.
struct Mended {
    error: Diagnostic,
    /// The position just after the cut.
    after: usize,
}

/// Parses the tokens of a tree, without those that have syntax errors. It fails if there are too many.
pub(super) fn program(
    sources: &Sources,
    vocabulary: &Vocabulary,
    tree: &mut Tree,
    report: &mut Report,
) -> Result<Vec<Unit>> {
    let end = tree.tokens.last().map(|last| last.span).unwrap_or_default();
    let mut previous: Option<Mended> = None;
    let mut attempts = 0;
    loop {
        tree.expressions.clear();
        let terminals = vocabulary.terminals(&tree.tokens);
        let wrong = match run(tree, Terminal::ProgramMark, &terminals, 0) {
            Ok(Text::Program(units)) => return Ok(units),
            Ok(Text::Formula(_)) => unreachable!("a text is what its marks say"),
            Err(wrong) => wrong,
        };
        let tokens = &mut tree.tokens;
        let unit = unit_around(tokens, wrong.at);
        let in_nesting = tokens.get(wrong.at).is_none_or(is_nesting);
        // The cut before has not helped, or it may have taken a misspelt `if` or `fi` with it.
        let is_cause = |&Mended { after, .. }: &Mended| {
            wrong.at <= after || (in_nesting && unit.start < after && after < unit.end)
        };
        let mut piece = None;
        let mut error;
        if let Some(cause) = previous.take().filter(is_cause) {
            error = cause.error;
        } else {
            error = wrong.diagnostic(sources, tokens, end);
            if let Some(name) = wrong.called(tokens)
                && vocabulary.is_free(name)
            {
                error = report.blame(&format!("{}()", name.text), error);
            }
            if !in_nesting {
                piece = piece_around(tokens, &unit, wrong.at);
            }
        }
        attempts += 1;
        if report.is_full() || attempts == MOST_ATTEMPTS {
            return Err(error);
        }
        report.add(error.clone());
        if let Some(piece) = piece {
            let after = piece.apply(tokens, &error, report);
            previous = Some(Mended { error, after });
        } else {
            Cut {
                range: unit,
                filling: None,
            }
            .apply(tokens, &error, report);
        }
    }
}

impl Cut {
    /// Blames an error for the names that are lost, and returns the position just after the cut.
    fn apply(self, tokens: &mut Vec<Token>, error: &Diagnostic, report: &mut Report) -> usize {
        let after = self.range.start + usize::from(self.filling.is_some());
        for token in tokens.splice(self.range, self.filling) {
            if token.is_name() {
                report.blame(&token.text, error.clone());
            }
        }
        after
    }
}

fn is_nesting(token: &Token) -> bool {
    token.is_any(NESTING) || token.is_any(HEADS)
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

/// The statement or the global declaration at a position.
fn piece_around(tokens: &[Token], unit: &Range<usize>, at: usize) -> Option<Cut> {
    let before = &tokens[unit.start..at];
    let is_bound = |token: &Token| token.is(";") || is_nesting(token);
    let bound_before = before.iter().rposition(is_bound);
    let bound_after = tokens[at..unit.end].iter().position(is_bound);
    let start = unit.start + bound_before.map_or(0, |bound| bound + 1);
    let mut end = bound_after.map_or(unit.end, |length| at + length);

    let braces = |brace| before.iter().filter(|token| token.is(brace)).count();
    if braces("{") > braces("}") {
        return Some(Cut {
            range: start..end,
            filling: Some(tokens[at].spelt("skip")),
        });
    }
    // Anything but a declaration is most likely the rest of a process that a brace has closed early.
    if !Vocabulary::is_type(&tokens[start]) {
        return None;
    }
    if tokens.get(end).is_some_and(|token| token.is(";")) {
        end += 1;
    }
    Some(Cut {
        range: start..end,
        filling: None,
    })
}
