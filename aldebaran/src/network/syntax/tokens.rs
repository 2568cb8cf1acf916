//! Cuts the text of a network into tokens.

use alesia_formats::{Result, Sources, Span};

use super::Word;

/// Each comes before those that it starts with.
const SYMBOLS: [&str; 13] = [
    "|||", "||", "|[", "]|", "->", "(", ")", ",", "#", "*", ">", "[|", "[[",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A keyword too.
    Name,
    Quoted,
    /// One of the symbols, or any other character.
    Symbol,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    /// Whether it is this symbol, or this keyword in any letter case.
    pub(super) fn is(self, text: &str) -> bool {
        self.text.eq_ignore_ascii_case(text)
    }

    pub(super) fn is_among(self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }

    /// Whether it can name a file or a gate. All other keywords are known by where they stand.
    pub(super) fn is_word(self) -> bool {
        let is_reserved = self.is_among(&["hide", "in", "behaviour", "behavior"]);
        self.kind == Kind::Quoted || (self.kind == Kind::Name && !is_reserved)
    }

    pub(super) fn word(self) -> Word {
        let mut inside = 0..self.text.len();
        if self.kind == Kind::Quoted {
            inside.start += self.text.chars().next().map_or(0, char::len_utf8);
            inside.end -= self.text.chars().next_back().map_or(0, char::len_utf8);
        }
        Word {
            text: self.span.part(inside),
            whole: self.span,
        }
    }
}

/// The tokens of a file, of which the last is its end. `escapes` tells whether `\"` is a quote
/// that closes nothing.
pub(super) fn tokens(sources: &Sources, file: Span, escapes: bool) -> Result<Vec<Token<'_>>> {
    let text = sources.text(file);
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let unclosed = |length: usize, hint: &str| {
            let span = file.part(start..start + length);
            let error = sources.unexpected(span, Some(&rest[..length]), &[]);
            error.hint(hint)
        };
        if let Some(comment) = rest.strip_prefix("(*") {
            let Some((_, after)) = comment.split_once("*)") else {
                return Err(unclosed("(*".len(), "this comment is never closed"));
            };
            rest = after.trim_start();
            continue;
        }
        if rest.starts_with("--") {
            rest = rest
                .split_once('\n')
                .map_or("", |(_, after)| after.trim_start());
            continue;
        }
        let (kind, length) = if matches!(first, '"' | '“') {
            let Some(length) = quoted_length(rest, escapes) else {
                return Err(unclosed(first.len_utf8(), "is the closing quote missing?"));
            };
            (Kind::Quoted, length)
        } else if starts_name(first) {
            (Kind::Name, name_length(rest))
        } else {
            let symbol = SYMBOLS.iter().find(|&symbol| rest.starts_with(symbol));
            (
                Kind::Symbol,
                symbol.map_or(first.len_utf8(), |symbol| symbol.len()),
            )
        };
        tokens.push(Token {
            kind,
            text: &rest[..length],
            span: file.part(start..start + length),
        });
        rest = rest[length..].trim_start();
    }
    let end = text.trim_end().len();
    tokens.push(Token {
        kind: Kind::End,
        text: "",
        span: file.part(end..end),
    });
    Ok(tokens)
}

fn starts_name(character: char) -> bool {
    if character.is_ascii() {
        return character.is_ascii_alphanumeric() || matches!(character, '_' | '.' | '/');
    }
    // Accents may be characters of their own. Quotes, dashes and arrows come from word processors.
    let is_punctuation =
        matches!(character, '«' | '»' | '\u{2010}'..='\u{2027}' | '\u{2190}'..='\u{22ff}');
    !character.is_whitespace() && !is_punctuation
}

fn name_length(text: &str) -> usize {
    for (at, character) in text.char_indices() {
        let continues = starts_name(character) || matches!(character, '\'' | '-');
        if !continues || text[at..].starts_with("->") {
            return at;
        }
    }
    text.len()
}

/// The length of the quoted word that a text starts with, if it is closed on its line.
fn quoted_length(text: &str, escapes: bool) -> Option<usize> {
    let mut is_escaped = false;
    for (at, character) in text.char_indices().skip(1) {
        match character {
            '\n' => return None,
            _ if is_escaped => is_escaped = false,
            '\\' => is_escaped = escapes,
            '"' | '”' => return Some(at + character.len_utf8()),
            _ => {}
        }
    }
    None
}
