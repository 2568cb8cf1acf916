//! The single rules of hiding and renaming. Each remembers whether it has applied to a label.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Scope;
use crate::multi::holds_in_some_order;
use crate::posix::{BasicRegex, Groups};
use crate::text::starts_comment;
use crate::{Diagnostic, Place, gate_of};

/// Something that has happened once, on any thread.
#[derive(Debug, Default)]
pub(super) struct Flag(AtomicBool);

impl Flag {
    pub(super) fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

#[derive(Debug)]
pub(super) struct Hiding {
    pub gates: Vec<Gate>,
    pub patterns: Vec<Pattern>,
    /// Whether it hides all but `exit` and what it picks.
    pub all_but: bool,
}

#[derive(Debug)]
pub(super) struct Gate {
    pub name: String,
    pub used: Flag,
}

#[derive(Debug)]
pub(super) struct Pattern {
    pub regex: BasicRegex,
    pub scope: Scope,
    pub typed: String,
    /// Its line.
    pub place: Place,
    pub used: Flag,
}

#[derive(Debug)]
pub(super) struct Renaming {
    pub pattern: Pattern,
    pub replacement: Vec<Piece>,
    /// Whether it has renamed a part of a multi-action to what cannot be one.
    pub has_fused: Flag,
}

/// A piece of a replacement.
#[derive(Debug)]
pub(super) enum Piece {
    Character(char),
    Group(usize),
}

impl Hiding {
    /// Marks the parts of a label that it hides. Every rule is tried, so that each knows its use.
    pub(super) fn hide(&self, label: &str, parts: &[&str], hidden: &mut [bool]) {
        let mut picks_whole = false;
        for pattern in &self.patterns {
            if pattern.matches_only_whole(label, parts) {
                pattern.used.set();
                picks_whole = true;
            }
        }
        for (part, hidden) in parts.iter().zip(hidden) {
            let picks = self.picks(part) || picks_whole;
            *hidden |= picks != self.all_but;
        }
    }

    fn picks(&self, part: &str) -> bool {
        let own_gate = gate_of(part);
        let mut picks = self.all_but && own_gate.eq_ignore_ascii_case("exit");
        for gate in &self.gates {
            if own_gate.eq_ignore_ascii_case(&gate.name) {
                gate.used.set();
                picks = true;
            }
        }
        for pattern in &self.patterns {
            if pattern.find(part).is_some() {
                pattern.used.set();
                picks = true;
            }
        }
        picks
    }
}

impl Pattern {
    /// What it matches in a label that is no multi-action.
    pub(super) fn find(&self, label: &str) -> Option<Range<usize>> {
        let subject = match self.scope {
            Scope::Gate => gate_of(label),
            Scope::Total => label,
            Scope::Partial => return self.regex.find(label),
        };
        let names_gate = self.scope == Scope::Gate
            && Scope::is_gate_name(&self.typed)
            && self.typed.to_uppercase() == subject.to_uppercase();
        if names_gate || self.regex.is_match(subject) {
            Some(0..subject.len())
        } else {
            None
        }
    }

    pub(super) fn matches_a_part(&self, parts: &[&str]) -> bool {
        parts.iter().any(|part| self.find(part).is_some())
    }

    /// Whether it is about a multi-action as a whole, and not about a part.
    pub(super) fn matches_only_whole(&self, label: &str, parts: &[&str]) -> bool {
        parts.len() > 1
            && self.regex.names_bar
            && self.scope != Scope::Gate
            && !self.matches_a_part(parts)
            && holds_in_some_order(label, |text| self.find(text).is_some())
    }

    pub(super) fn unused(&self) -> Diagnostic {
        let typed = &self.typed;
        let hint = if self.scope == Scope::Gate {
            "it must match a whole gate; after the word `total` it is about whole labels".to_owned()
        } else if self.scope == Scope::Partial {
            "it must match a part of a label, in the same letter case".to_owned()
        } else if starts_comment(typed) {
            "these files have no comments".to_owned()
        } else if self.regex.names_bar {
            r"| is an ordinary character, as in a multi-action; alternatives are written A\|B"
                .to_owned()
        } else if typed.contains(',') && !typed.contains('(') {
            "each pattern stands on a line of its own".to_owned()
        } else {
            format!("a pattern must match a whole label, as `{typed} .*` would with offers")
        };
        Diagnostic::warning("this pattern applies to no label")
            .at(self.place.clone())
            .hint(hint)
    }
}

impl Renaming {
    pub(super) fn apply(&self, text: &str) -> Option<String> {
        let found = self.pattern.find(text)?;
        self.pattern.used.set();
        let matched = &text[found.clone()];
        let groups = self.pattern.regex.groups(matched).unwrap_or_else(|| {
            // This is a gate that was named in another letter case.
            let mut groups = Groups::default();
            groups[0] = matched;
            groups
        });
        let replacement = self.filled(groups);
        if self.pattern.scope == Scope::Gate && ["i", "tau"].contains(&&*replacement) {
            // An internal step has no offers.
            return Some(replacement);
        }
        Some([&text[..found.start], &replacement, &text[found.end..]].concat())
    }

    pub(super) fn filled(&self, groups: Groups) -> String {
        let mut text = String::new();
        for piece in &self.replacement {
            match *piece {
                Piece::Character(character) => text.push(character),
                Piece::Group(group) => text += groups[group],
            }
        }
        text
    }
}
