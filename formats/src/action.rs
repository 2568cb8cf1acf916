//! Patterns that pick out labels.

use std::fmt;

use regex::Regex;

use crate::{Diagnostic, gate_of, listed, nearest};

/// An exact `"LABEL"`, a bare gate, or a `'regular expression'`.
#[derive(Clone, Debug)]
pub enum ActionPattern {
    /// This label, letter for letter.
    Exact(String),
    /// Any label on this gate, whatever its letter case and its offers.
    Gate(String),
    /// Any label that the expression matches whole. The text is the expression as it was typed.
    Regex(Regex, String),
}

impl ActionPattern {
    /// A pattern from a regular expression, or what is wrong with it.
    pub fn regex(typed: &str) -> Result<Self, String> {
        whole_match(typed).map(|regex| Self::Regex(regex, typed.to_owned()))
    }

    /// Whether the pattern picks out a label.
    pub fn matches(&self, label: &str) -> bool {
        match self {
            Self::Exact(text) => text == label,
            Self::Gate(gate) => gate_of(label).eq_ignore_ascii_case(gate),
            Self::Regex(regex, _) => regex.is_match(label),
        }
    }

    /// The warning that the pattern matches none of `labels`, with the nearest of them.
    pub fn unmatched<'a>(&self, labels: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        let (Self::Exact(typed) | Self::Gate(typed) | Self::Regex(_, typed)) = self;
        let warning = Diagnostic::warning(format!("{self} matches no label"));
        match &nearest(typed, labels, 3)[..] {
            [] => warning,
            near => warning.hint(format!(
                "the nearest labels are {}",
                listed(near.iter().map(|label| format!("\"{label}\"")))
            )),
        }
    }
}

/// An expression that must match a whole text, or what is wrong with it.
pub(crate) fn whole_match(pattern: &str) -> Result<Regex, String> {
    // Compiled alone first, so that `a)|(b` cannot slip through the anchors.
    Regex::new(pattern)
        .and_then(|_| Regex::new(&format!("^(?:{pattern})$")))
        .map_err(regex_fault)
}

/// The cause of a syntax error, without the drawing that the `regex` crate puts before it.
fn regex_fault(error: regex::Error) -> String {
    let text = error.to_string();
    let cause = text.rsplit("error: ").next().unwrap_or_default();
    format!("bad regular expression: {cause}")
}

impl fmt::Display for ActionPattern {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Exact(text) => write!(out, "\"{text}\""),
            Self::Gate(gate) => write!(out, "{gate}"),
            Self::Regex(_, typed) => write!(out, "'{typed}'"),
        }
    }
}
