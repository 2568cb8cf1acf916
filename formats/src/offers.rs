//! Reads a label as a gate and its values.

use crate::gate_of;

/// A label, taken apart.
///
/// ```
/// use alesia_formats::{Action, Datum};
///
/// let action = Action::of("PUT !3 !CONS (1, NIL)");
/// assert_eq!(action.gate, "PUT");
/// assert_eq!(action.values, [Datum::Number(3), Datum::Text("CONS (1, NIL)".into())]);
/// assert_eq!(Action::of("put(3, true)").values, [Datum::Number(3), Datum::Boolean(true)]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Action {
    /// The gate, or the channel.
    pub gate: String,
    /// The values that pass.
    pub values: Vec<Datum>,
}

/// One value of a label.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Datum {
    /// `TRUE` or `FALSE`, in any letter case.
    Boolean(bool),
    /// A number in decimal.
    Number(i128),
    /// Any other value, as it is printed.
    Text(String),
}

impl Action {
    /// Reads `G !v1 !v2`, as LOTOS prints it, or `g(v1, v2)`, as mCRL2 does. Any other label is a gate
    /// with no values. A multi-action should first be cut into its [parts](crate::parts_of).
    pub fn of(label: &str) -> Self {
        let gate = gate_of(label);
        let rest = label.strip_prefix(gate).unwrap_or_default();
        let arguments = rest
            .strip_prefix('(')
            .and_then(|rest| rest.strip_suffix(')'));
        let (gate, texts) = if let Some(offers) = rest.strip_prefix(" !") {
            (gate, split_outside_brackets(offers, " !"))
        } else if let Some(arguments) = arguments {
            (gate, split_outside_brackets(arguments, ","))
        } else {
            (label, Vec::new())
        };
        Self {
            gate: gate.to_owned(),
            values: texts
                .into_iter()
                .map(|text| Datum::of(text.trim()))
                .collect(),
        }
    }
}

impl Datum {
    fn of(text: &str) -> Self {
        if text.eq_ignore_ascii_case("true") || text.eq_ignore_ascii_case("false") {
            Self::Boolean(text.eq_ignore_ascii_case("true"))
        } else if let Ok(number) = text.parse() {
            Self::Number(number)
        } else {
            Self::Text(text.to_owned())
        }
    }
}

/// The pieces of a text between the separators that no bracket and no quotes enclose.
fn split_outside_brackets<'a>(text: &'a str, separator: &str) -> Vec<&'a str> {
    let mut pieces = Vec::new();
    let (mut start, mut depth, mut is_quoted) = (0, 0usize, false);
    for (at, character) in text.char_indices() {
        match character {
            '"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ if depth == 0 && at >= start && text[at..].starts_with(separator) => {
                pieces.push(&text[start..at]);
                start = at + separator.len();
            }
            _ => {}
        }
    }
    pieces.push(&text[start..]);
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_split_only_outside_brackets_and_quotes() {
        let text = |text: &str| Datum::Text(text.to_owned());
        let values = [text("{1, 2}"), text("\"a !b\""), Datum::Number(-4)];
        assert_eq!(Action::of("G !{1, 2} !\"a !b\" !-4").values, values);
        assert_eq!(Action::of("g({1, 2}, \"a !b\",-4)").values, values);
        assert_eq!(Action::of("door.open now").gate, "door.open now");
    }
}
