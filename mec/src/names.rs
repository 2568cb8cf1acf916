//! The names of states and labels: words, quoted texts, and tuples such as `e(0.TRUE)` or `(a.b)`.

use std::borrow::Cow;

/// A name as it is compared and printed: without quotes, and without blanks or comments outside them.
pub(crate) fn plain(typed: &str) -> Cow<'_, str> {
    if !typed.contains(['(', '"', '\'', '“', '‘']) {
        return typed.into();
    }
    let mut name = String::new();
    let mut rest = typed;
    while let Some(first) = rest.chars().next() {
        rest = &rest[first.len_utf8()..];
        let closing = match first {
            '"' | '\'' => first,
            '“' => '”',
            '‘' => '’',
            '/' => {
                rest = rest[1..]
                    .split_once("*/")
                    .expect("the parser saw it closed")
                    .1;
                continue;
            }
            _ => {
                if !first.is_whitespace() {
                    name.push(first);
                }
                continue;
            }
        };
        let (inside, after) = rest.split_once(closing).expect("the parser saw it closed");
        name += inside;
        // A doubled quote reads as the end of one text and the start of the next.
        if first == '"' && after.starts_with('"') {
            name.push('"');
        }
        rest = after;
    }
    name.into()
}

/// The parts of a name that is a tuple. Any other name has none.
pub(crate) fn parts(name: &str) -> Vec<&str> {
    let tuple = name.strip_prefix('e').unwrap_or(name);
    let Some(inside) = tuple
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'))
    else {
        return Vec::new();
    };
    let mut parts = Vec::new();
    let (mut start, mut depth) = (0, 0);
    for (at, character) in inside.char_indices() {
        match character {
            '(' => depth += 1,
            ')' => depth -= 1,
            '.' if depth == 0 => {
                parts.push(&inside[start..at]);
                start = at + 1;
            }
            _ => {}
        }
    }
    parts.push(&inside[start..]);
    parts
}
