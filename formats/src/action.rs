//! Patterns that pick out labels.

use std::fmt;

use alesia_base::words::{listed, nearest};
use regex::Regex;

use crate::multi::{has_gate, holds_in_some_order, same_action, split, without_internal};
use crate::{Diagnostic, Label, Labels};

/// A warning names so many labels that are near a pattern.
const MOST_SUGGESTED: usize = 3;

/// An exact `"LABEL"`, a bare gate, or a `'regular expression'`.
#[derive(Clone, Debug)]
pub enum ActionPattern {
    /// This label, letter for letter. The parts of a multi-action may come in any order.
    Exact(String),
    /// Any label on this gate, whatever its letter case and its offers, and any multi-action with
    /// such a part.
    Gate(String),
    /// Any label that the expression matches whole, in some order of its parts. The text is the
    /// expression as it was typed.
    Regex(Regex, String),
}

impl ActionPattern {
    /// A pattern from a regular expression, or what is wrong with it.
    pub fn regex(typed: &str) -> Result<Self, String> {
        whole_match(typed).map(|regex| Self::Regex(regex, typed.to_owned()))
    }

    /// The regular expression that matches just this text.
    pub fn literal(text: &str) -> String {
        regex::escape(text)
    }

    /// Whether the pattern picks out a label. The internal action answers to `i` and to `tau`,
    /// unless a visible one has that name.
    pub fn picks(&self, labels: &Labels, label: Label) -> bool {
        // A multi-action is read without its internal parts, so `a|tau` must pick out `a`.
        if let Self::Exact(typed) = self {
            let internal = labels.text(Label::INTERNAL);
            let tau = if internal == "i" { "tau" } else { internal };
            if let Some(visible) = without_internal(typed, tau)
                && Self::Exact(visible).picks(labels, label)
            {
                return true;
            }
        }
        if self.matches(labels.text(label)) {
            return true;
        }
        let answers_to = |name| self.matches(name) && labels.find(name).is_none();
        label == Label::INTERNAL
            && !matches!(self, Self::Regex(..))
            && (answers_to("i") || answers_to("tau"))
    }

    fn matches(&self, label: &str) -> bool {
        match self {
            Self::Exact(text) => same_action(text, label),
            Self::Gate(gate) => has_gate(label, |own| own.eq_ignore_ascii_case(gate)),
            Self::Regex(regex, _) => holds_in_some_order(label, |text| regex.is_match(text)),
        }
    }

    /// A warning, with the nearest labels, if the pattern picks out none.
    pub fn unmatched(&self, labels: &Labels) -> Option<Diagnostic> {
        if labels.iter().any(|(label, _)| self.picks(labels, label)) {
            return None;
        }
        let (Self::Exact(typed) | Self::Gate(typed) | Self::Regex(_, typed)) = self;
        let mut warning = Diagnostic::warning(format!("{self} matches no label"));
        if matches!(self, Self::Regex(..)) && typed.contains(" (") {
            warning = warning.hint("a parenthesis that is part of the label is written \\(");
        }
        let has_as_part = |label: &&str| {
            split(label).is_some_and(|parts| parts.iter().any(|part| self.matches(part)))
        };
        let texts = labels.iter().map(|(_, text)| text);
        if let Some(label) = texts.filter(has_as_part).min() {
            warning = warning.hint(format!(
                "it matches a part of the multi-action \"{label}\"; \
                 only a bare gate picks out parts"
            ));
        }
        let visible = labels.visible().map(|(_, text)| text);
        let near = nearest(typed, visible, MOST_SUGGESTED);
        if !near.is_empty() {
            let near = listed(near.iter().map(|label| format!("\"{label}\"")));
            warning = warning.hint(format!("the nearest labels are {near}"));
        }
        Some(warning)
    }
}

/// An expression that must match a whole text, or what is wrong with it.
fn whole_match(pattern: &str) -> Result<Regex, String> {
    // Compiled alone first, so that `a)|(b` cannot slip through the anchors.
    Regex::new(pattern).map_err(regex_fault)?;
    Regex::new(&format!("^(?:{pattern})$")).map_err(regex_fault)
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
