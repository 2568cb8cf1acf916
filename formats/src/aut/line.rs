//! The syntax of single lines of an `.aut` file.

use std::ops::Range;

use super::Transition;
use crate::{Diagnostic, Place};

/// A number of so many digits fits in 32 bits.
const MOST_PLAIN_DIGITS: usize = 9;

/// What is wrong with a line, and which bytes of it.
#[derive(Debug)]
pub(super) struct Flaw {
    pub cause: String,
    pub range: Range<usize>,
}

impl Flaw {
    /// The error, given the name of the file, and the number and the text of the line.
    pub(super) fn in_line(self, name: &str, number: usize, text: &str) -> Diagnostic {
        Diagnostic::error(self.cause).at(Place::in_line(name, number, text, self.range))
    }
}

/// The three numbers of `des (INITIAL, TRANSITIONS, STATES)`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    pub initial: u64,
    pub transitions: u64,
    pub states: u64,
}

pub(super) fn header(line: &str) -> Result<Header, Flaw> {
    let expected = "expected a header, des (INITIAL, TRANSITIONS, STATES)";
    let text = line.trim();
    if text.starts_with("transition_system") {
        let cause = "this is a system of MEC; `mec -graph FILE` writes its graph as .aut";
        return Err(flaw(line, text, cause));
    }
    let numbers = match text.split_at_checked("des".len()) {
        Some((word, rest)) if word.eq_ignore_ascii_case("des") => in_parentheses(rest.trim_start()),
        _ => None,
    };
    let numbers = numbers.ok_or_else(|| flaw(line, text, expected))?;
    match numbers.split(',').collect::<Vec<_>>()[..] {
        [initial, transitions, states] => Ok(Header {
            initial: number(line, initial)?,
            transitions: number(line, transitions)?,
            states: number(line, states)?,
        }),
        _ => Err(flaw(line, text, expected)),
    }
}

/// What stands between the parentheses that a text starts and ends with.
fn in_parentheses(text: &str) -> Option<&str> {
    text.strip_prefix('(')?.strip_suffix(')')
}

/// A label may have commas, so it reaches from the first to the last.
fn fields(text: &str) -> Option<Transition<&str, &str>> {
    let (source, rest) = in_parentheses(text)?.split_once(',')?;
    let (label, target) = rest.rsplit_once(',')?;
    Some(Transition {
        source,
        label: label.trim(),
        target,
    })
}

/// Reads any transition line.
pub(super) fn transition(line: &str) -> Result<Transition<u64, &str>, Flaw> {
    let text = line.trim();
    let Some(typed) = fields(text) else {
        return Err(flaw(line, text, "expected a transition, (FROM, LABEL, TO)"));
    };
    let source = number(line, typed.source)?;
    let target = number(line, typed.target)?;
    let label = match crate::text::unquoted(typed.label) {
        Some(label) => label,
        None if typed.label.is_empty() => return Err(flaw(line, text, "the label is missing")),
        None if typed.label.contains(['"', '“', '”']) => {
            let cause = "a label must be bare, or begin and end with a quote";
            return Err(flaw(line, typed.label, cause));
        }
        None => typed.label,
    };
    Ok(Transition {
        source,
        label,
        target,
    })
}

/// Reads the usual shape of a transition line without decoding it: two numbers of up to nine
/// digits, and between them the label as typed, with its quotes and blanks.
#[inline]
pub(super) fn plain_transition(line: &[u8]) -> Option<Transition<u32, &[u8]>> {
    let [b'(', inside @ .., b')'] = line else {
        return None;
    };
    let (mut source, mut start) = (0u32, 0);
    while let digit @ b'0'..=b'9' = *inside.get(start)? {
        source = source
            .wrapping_mul(10)
            .wrapping_add(u32::from(digit - b'0'));
        start += 1;
    }
    // The target is read backwards. The byte at `start` is no digit, so this stops there at the latest.
    let mut target = 0u32;
    let mut weight = 1u32;
    let mut end = inside.len();
    while let digit @ b'0'..=b'9' = inside[end - 1] {
        target = target.wrapping_add(weight.wrapping_mul(u32::from(digit - b'0')));
        weight = weight.wrapping_mul(10);
        end -= 1;
    }
    let fits = |digits: usize| (1..=MOST_PLAIN_DIGITS).contains(&digits);
    if !fits(start) || !fits(inside.len() - end) {
        return None;
    }
    Some(Transition {
        source,
        label: &inside[start..end],
        target,
    })
}

fn number(line: &str, typed: &str) -> Result<u64, Flaw> {
    let typed = typed.trim();
    if typed.contains('/') {
        let cause = "this is a probabilistic graph; write one plain transition for each target, \
                     or make the model with mCRL2 without `dist`";
        return Err(flaw(line, typed, cause));
    }
    if typed
        .strip_prefix('-')
        .is_some_and(|digits| digits.parse::<u64>().is_ok())
    {
        let cause = "states are counted from 0; LTSA writes -1 for its ERROR state: \
                     give that the next free number, and count it in the header";
        return Err(flaw(line, typed, cause));
    }
    if typed.is_empty() || !typed.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(flaw(line, typed, "expected a number"));
    }
    typed
        .parse()
        .map_err(|_| flaw(line, typed, "the number is too large"))
}

/// A flaw in `part`, which is a slice of `line`.
fn flaw(line: &str, part: &str, cause: &str) -> Flaw {
    let start = part.as_ptr() as usize - line.as_ptr() as usize;
    Flaw {
        cause: cause.to_owned(),
        range: start..start + part.len(),
    }
}
