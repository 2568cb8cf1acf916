//! POSIX basic regular expressions, by translation to the syntax of the `regex` crate.

use std::iter::Peekable;
use std::str::Chars;

use regex::Regex;

/// An expression that must match a whole text, or what is wrong with it.
pub(crate) fn basic_regex(pattern: &str) -> Result<Regex, String> {
    let mut out = String::new();
    let mut characters = pattern.chars().peekable();
    // Whether nothing comes before that a star could repeat.
    let mut at_start = true;
    while let Some(character) = characters.next() {
        let was_at_start = std::mem::take(&mut at_start);
        match character {
            '\\' => match characters.next().ok_or("the pattern ends in a backslash")? {
                special @ ('(' | '|' | ')' | '{' | '}' | '+' | '?') => {
                    at_start = matches!(special, '(' | '|');
                    out.push(special);
                }
                '1'..='9' => {
                    return Err(
                        "a group can be recalled in a replacement, but not in a pattern".to_owned(),
                    );
                }
                other => push_literal(other, &mut out),
            },
            '[' => bracket(&mut characters, &mut out)?,
            '^' if was_at_start => at_start = true,
            '$' if characters.peek().is_none() => {}
            '*' if !was_at_start => out.push('*'),
            '.' => out.push('.'),
            other => push_literal(other, &mut out),
        }
    }
    crate::action::whole_match(&out)
}

fn push_literal(character: char, out: &mut String) {
    *out += &regex::escape(character.encode_utf8(&mut [0; 4]));
}

/// Between brackets a backslash is ordinary, and so is a `]` that comes first.
fn bracket(characters: &mut Peekable<Chars>, out: &mut String) -> Result<(), String> {
    out.push('[');
    out.extend(characters.next_if_eq(&'^'));
    let first = out.len();
    loop {
        match characters.next().ok_or("a [ is never closed")? {
            ']' if out.len() > first => break,
            '[' if characters.peek() == Some(&':') => {
                *out += &format!(
                    "[{}]",
                    characters
                        .by_ref()
                        .take_while(|&character| character != ']')
                        .collect::<String>()
                );
            }
            '-' if out.len() > first && characters.peek() != Some(&']') => out.push('-'),
            other => push_literal(other, out),
        }
    }
    out.push(']');
    Ok(())
}
