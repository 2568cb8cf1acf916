//! Words the errors of all generated parsers.

use std::ops::Range;

use alesia_base::words::alternatives;
use lalrpop_util::ParseError;

use crate::{Diagnostic, Sources, Span};

/// Where a parser has stopped, and what it could have taken there. `L` is its type of locations.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mismatch<L> {
    /// The token that it cannot take. The range is empty if there is no token.
    pub found: Range<L>,
    /// The terminals that it could, by their names in the grammar.
    pub expected: Vec<String>,
}

impl<L: Copy> Mismatch<L> {
    /// What the error of a parser says. An error that the grammar itself has raised is given back.
    pub fn of<T, E>(error: ParseError<L, T, E>) -> Result<Self, E> {
        let (found, quoted) = match error {
            ParseError::InvalidToken { location } => (location..location, Vec::new()),
            ParseError::UnrecognizedEof { location, expected } => (location..location, expected),
            ParseError::UnrecognizedToken {
                token: (start, _, end),
                expected,
            } => (start..end, expected),
            ParseError::ExtraToken {
                token: (start, _, end),
            } => (start..end, Vec::new()),
            ParseError::User { error } => return Err(error),
        };
        let unquoted = |name: &String| name.trim_matches('"').replace("\\\\", "\\");
        let expected = quoted.iter().map(unquoted).collect();
        Ok(Self { found, expected })
    }
}

impl Sources {
    /// The diagnostic for an error in parsing the text of `file`.
    pub fn syntax_error<T>(&self, file: Span, error: ParseError<usize, T, &str>) -> Diagnostic {
        let text = self.text(file);
        let is_stray_character = matches!(error, ParseError::InvalidToken { .. });
        let Mismatch {
            mut found,
            expected,
        } = match Mismatch::of(error) {
            Ok(mismatch) => mismatch,
            Err(cause) => return self.error(file, cause),
        };
        let (before, rest) = text.split_at(found.start);
        let first = rest.chars().next();
        if is_stray_character {
            found.end += first.map_or(0, char::len_utf8);
        }
        let token = Some(&text[found.clone()]).filter(|token| !token.is_empty());
        let expected: Vec<&str> = expected.iter().map(String::as_str).collect();
        let error = self.unexpected(file.part(found.clone()), token, &expected);
        match first {
            Some('"' | '\'' | '“' | '‘') if found.len() <= '“'.len_utf8() => {
                error.hint("is the closing quote missing?")
            }
            Some('*') if before.ends_with('(') => error.hint("this comment is never closed"),
            _ => error,
        }
    }

    /// The syntax error for a token, or else for the end of the text. Each of `expected` is a
    /// terminal, a phrase with an article such as `a behaviour`, or `nothing more`.
    pub fn unexpected(&self, span: Span, token: Option<&str>, expected: &[&str]) -> Diagnostic {
        let mut cause = match token {
            Some(token) => format!("syntax error: unexpected `{token}`"),
            None => "syntax error: unexpected end of the text".to_owned(),
        };
        if !expected.is_empty() {
            let words = expected.iter().map(|terminal| in_words(terminal));
            cause += &format!("; expected {}", alternatives(words.collect()));
        }
        self.error(span, cause)
    }
}

fn in_words(terminal: &str) -> String {
    match terminal {
        "name" | "quoted name" | "label" | "regular expression" => format!("a {terminal}"),
        "nothing more" => terminal.to_owned(),
        phrase if phrase.starts_with("a ") || phrase.starts_with("an ") => phrase.to_owned(),
        fixed => format!("`{fixed}`"),
    }
}
