//! Words the errors of the parsers that cut their own text into tokens.

use alesia_base::words::alternatives;
use lalrpop_util::ParseError;

use crate::{Diagnostic, Sources, Span};

impl Sources {
    /// The diagnostic for an error in parsing the text of `file`.
    pub fn syntax_error<T>(&self, file: Span, error: ParseError<usize, T, &str>) -> Diagnostic {
        let text = self.text(file);
        let (range, expected) = match error {
            ParseError::InvalidToken { location } => (
                location..location + text[location..].chars().next().map_or(0, char::len_utf8),
                Vec::new(),
            ),
            ParseError::UnrecognizedEof { location, expected } => (location..location, expected),
            ParseError::UnrecognizedToken {
                token: (start, _, end),
                expected,
            } => (start..end, expected),
            ParseError::ExtraToken {
                token: (start, _, end),
            } => (start..end, Vec::new()),
            ParseError::User { error } => return self.error(file, error),
        };
        let found = if range.is_empty() {
            "end of the text".to_owned()
        } else {
            format!("`{}`", &text[range.clone()])
        };
        let expected = expected.iter().map(|token| match token.trim_matches('"') {
            class @ ("name" | "quoted name" | "label" | "regular expression") => {
                format!("a {class}")
            }
            fixed => format!("`{}`", fixed.replace("\\\\", "\\")),
        });
        let expected = Some(alternatives(expected.collect()))
            .filter(|words| !words.is_empty())
            .map(|words| format!("; expected {words}"));
        let error = self.error(
            file.part(range.clone()),
            format!(
                "syntax error: unexpected {found}{}",
                expected.unwrap_or_default()
            ),
        );
        match text[range.start..].chars().next() {
            Some('"' | '\'' | '“' | '‘') if range.len() <= 3 => {
                error.hint("is the closing quote missing?")
            }
            Some('*') if text[..range.start].ends_with('(') => {
                error.hint("this comment is never closed")
            }
            _ => error,
        }
    }
}
