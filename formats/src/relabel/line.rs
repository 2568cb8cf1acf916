//! Checks that a text is one pattern or one replacement, with nothing after it.
//!
//! Quotes are optional, and a label may hold quotes of its own, so this goes by what follows them.

use crate::text::{CLOSING_QUOTES, OPENING_QUOTES, starts_comment, unquoted};

/// Why a text is not one pattern or replacement.
pub(super) struct Excess {
    pub cause: &'static str,
    /// The first byte that is wrong.
    pub start: usize,
}

/// Fails with the end of a text, which is `rest`.
fn excess(text: &str, rest: &str, cause: &'static str) -> Result<(), Excess> {
    let start = text.len() - rest.trim_start().len();
    Err(Excess { cause, start })
}

/// Whether a text is at most a comma or a semicolon, and a comment.
fn is_trailer(text: &str) -> bool {
    let text = text.trim_start();
    let text = text.strip_prefix([',', ';']).unwrap_or(text).trim_start();
    text.is_empty() || starts_comment(text)
}

/// If a text starts with a quote, the quote that closes it must be its end.
pub(super) fn check_quotes(text: &str) -> Result<(), Excess> {
    const FOLLOWS: &str = "text follows the closing quote";
    let Some(body) = text.strip_prefix(OPENING_QUOTES) else {
        return Ok(());
    };
    let Some(inside) = unquoted(text) else {
        return match body.rsplit_once(CLOSING_QUOTES) {
            Some((_, after)) => excess(text, after, FOLLOWS),
            None => excess(text, text, "the closing quote is missing"),
        };
    };
    let quotes: Vec<(usize, &str)> = inside.match_indices(['"', '“', '”']).collect();
    for pair in quotes.chunks_exact(2) {
        // In `"say "hi""` the second quote opens something, and in `"a", "b"` it closes.
        let (at, quote) = pair[0];
        let after = &body[at + quote.len()..];
        let opens = body[..at].ends_with([' ', '\t', '(', ',', '!', '=', '\\', '[', '^']);
        let is_parted = after.starts_with([' ', '\t', ',', ';']) || after.starts_with("->");
        if !opens && (is_parted || starts_comment(after)) {
            return excess(text, after, FOLLOWS);
        }
    }
    Ok(())
}

/// Checks a replacement without quotes. A comment starts after a blank, and outside parentheses.
pub(super) fn check_bare_replacement(text: &str) -> Result<(), Excess> {
    let mut depth = 0;
    let mut is_quoted = false;
    for (at, character) in text.char_indices() {
        let rest = &text[at..];
        if depth <= 0 && !is_quoted {
            if at > 0 && matches!(character, ' ' | '\t' | ',' | ';') && is_trailer(rest) {
                return excess(text, rest, "text follows the replacement");
            }
            if rest.starts_with("->") {
                return excess(text, rest, "this line has a second arrow");
            }
        }
        match character {
            '(' => depth += 1,
            ')' => depth -= 1,
            '"' | '“' | '”' if !text[..at].ends_with('\\') => is_quoted = !is_quoted,
            _ => {}
        }
    }
    if is_quoted && text.ends_with(CLOSING_QUOTES) {
        return excess(text, text, "the opening quote is missing");
    }
    Ok(())
}
