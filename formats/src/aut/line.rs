//! The syntax of single lines of an `.aut` file.

use std::ops::Range;

/// What is wrong with a line, and which bytes of it.
#[derive(Debug)]
pub(super) struct Flaw {
    pub cause: String,
    pub range: Range<usize>,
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
    let numbers = text
        .split_at_checked(3)
        .filter(|(word, _)| word.eq_ignore_ascii_case("des"))
        .and_then(|(_, rest)| rest.trim_start().strip_prefix('(')?.strip_suffix(')'))
        .ok_or_else(|| flaw(line, text, expected))?;
    match numbers.split(',').collect::<Vec<_>>()[..] {
        [initial, transitions, states] => Ok(Header {
            initial: number(line, initial)?,
            transitions: number(line, transitions)?,
            states: number(line, states)?,
        }),
        _ => Err(flaw(line, text, expected)),
    }
}

/// Reads any transition line: its source, the text of its label, and its target.
pub(super) fn transition(line: &str) -> Result<(u64, &str, u64), Flaw> {
    let text = line.trim();
    let (source, label, target) = (|| {
        let (source, rest) = text.strip_prefix('(')?.strip_suffix(')')?.split_once(',')?;
        let (label, target) = rest.rsplit_once(',')?;
        Some((source, label.trim(), target))
    })()
    .ok_or_else(|| flaw(line, text, "expected a transition, (FROM, LABEL, TO)"))?;
    let source = number(line, source)?;
    let target = number(line, target)?;
    match crate::text::unquoted(label) {
        Some(label) => Ok((source, label, target)),
        None if label.is_empty() => Err(flaw(line, text, "the label is missing")),
        None if label.contains(['"', '“', '”']) => Err(flaw(
            line,
            label,
            "a label must be bare, or begin and end with a quote",
        )),
        None => Ok((source, label, target)),
    }
}

/// Reads the usual shape of a transition line without decoding it: two numbers of up to nine
/// digits, and between them the label as typed, with its quotes and blanks.
#[inline]
pub(super) fn plain_transition(line: &[u8]) -> Option<(u32, &[u8], u32)> {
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
    let mut target = 0u32;
    let mut weight = 1u32;
    let mut end = inside.len();
    while let digit @ b'0'..=b'9' = inside[end - 1] {
        target = target.wrapping_add(weight.wrapping_mul(u32::from(digit - b'0')));
        weight = weight.wrapping_mul(10);
        end -= 1;
    }
    let fits = |digits: usize| (1..=9).contains(&digits);
    (fits(start) && fits(inside.len() - end)).then(|| (source, &inside[start..end], target))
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
