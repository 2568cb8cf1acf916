//! Hiding and renaming.
//!
//! Each part of a multi-action is hidden or renamed as a label of its own would be. Only a pattern
//! that has a `|` in it may match a multi-action whole, since `tick.*` is not meant to take
//! `alarm(2)` with it out of `tick(1)|alarm(2)`.

mod files;
mod line;

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering};

use index_vec::IndexVec;

use crate::multi::{in_some_order, sorted_parts, split};
use crate::posix::BasicRegex;
use crate::text::starts_comment;
use crate::{Diagnostic, Graph, Label, Labels, Place, gate_of, parts_of};

/// What becomes of each label: first it may be hidden, and else it may be renamed.
#[derive(Debug, Default)]
pub struct Relabelling {
    hidings: Vec<Hiding>,
    renamings: Vec<Renaming>,
    warnings: Vec<Diagnostic>,
}

#[derive(Debug)]
struct Hiding {
    gates: Vec<Gate>,
    patterns: Vec<Pattern>,
    /// Whether it hides all but `exit` and what it picks.
    all_but: bool,
}

#[derive(Debug)]
struct Gate {
    name: String,
    used: AtomicBool,
}

#[derive(Debug)]
struct Pattern {
    regex: BasicRegex,
    typed: String,
    /// Its line.
    place: Place,
    used: AtomicBool,
}

#[derive(Debug)]
struct Renaming {
    pattern: Pattern,
    replacement: Vec<Piece>,
    /// Whether it has renamed a part of a multi-action to what cannot be one.
    has_fused: AtomicBool,
}

/// A piece of a replacement.
#[derive(Debug)]
enum Piece {
    Character(char),
    Group(usize),
}

/// Notes a match, and passes it on.
fn noted(used: &AtomicBool, matches: bool) -> bool {
    if matches {
        used.store(true, Ordering::Relaxed);
    }
    matches
}

impl Hiding {
    /// Marks the parts of a label that it hides. Every rule is tried, so that each knows its use.
    fn hide(&self, label: &str, parts: &[&str], hidden: &mut [bool]) {
        let mut picks_whole = false;
        for pattern in &self.patterns {
            picks_whole |= noted(&pattern.used, pattern.matches_only_whole(label, parts));
        }
        for (part, hidden) in parts.iter().zip(hidden) {
            let own_gate = gate_of(part);
            let mut picks = picks_whole || (self.all_but && own_gate.eq_ignore_ascii_case("exit"));
            for gate in &self.gates {
                picks |= noted(&gate.used, own_gate.eq_ignore_ascii_case(&gate.name));
            }
            for pattern in &self.patterns {
                picks |= noted(&pattern.used, pattern.regex.is_match(part));
            }
            *hidden |= picks != self.all_but;
        }
    }
}

impl Pattern {
    fn matches_a_part(&self, parts: &[&str]) -> bool {
        parts.iter().any(|part| self.regex.is_match(part))
    }

    /// Whether it is about a multi-action as a whole, and not about a part.
    fn matches_only_whole(&self, label: &str, parts: &[&str]) -> bool {
        parts.len() > 1
            && self.regex.names_bar
            && !self.matches_a_part(parts)
            && in_some_order(label, |text| self.regex.is_match(text).then_some(())).is_some()
    }

    fn unused(&self) -> Diagnostic {
        let typed = &self.typed;
        let hint = if starts_comment(typed) {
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
    fn apply(&self, text: &str) -> Option<String> {
        if !self.pattern.regex.is_match(text) {
            return None;
        }
        self.pattern.used.store(true, Ordering::Relaxed);
        Some(self.filled(self.pattern.regex.groups(text)?))
    }

    fn filled(&self, groups: [&str; 10]) -> String {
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

impl Relabelling {
    /// Whether every label stays as it is.
    pub fn is_empty(&self) -> bool {
        self.hidings.is_empty() && self.renamings.is_empty()
    }

    /// Hides these gates.
    pub fn hide_gates(&mut self, gates: &[String]) {
        self.add_gates(gates, false);
    }

    /// Hides all but these gates and `exit`.
    pub fn keep_gates(&mut self, gates: &[String]) {
        self.add_gates(gates, true);
    }

    fn add_gates(&mut self, names: &[String], all_but: bool) {
        let gate = |name: &String| Gate {
            name: name.trim().to_owned(),
            used: AtomicBool::new(false),
        };
        self.hidings.push(Hiding {
            gates: names.iter().map(gate).collect(),
            patterns: Vec::new(),
            all_but,
        });
    }

    /// Takes the warnings about lines of the files that may not mean what they were read as.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings)
    }

    /// What hiding leaves of a label, if anything.
    fn visible<'a>(&self, label: &'a str) -> Option<Cow<'a, str>> {
        let several = split(label);
        let parts = several.as_deref().unwrap_or(std::slice::from_ref(&label));
        let mut hidden = vec![false; parts.len()];
        for hiding in &self.hidings {
            hiding.hide(label, parts, &mut hidden);
        }
        if !hidden.contains(&true) {
            return Some(label.into());
        }
        let mut kept = Vec::new();
        for (&part, is_hidden) in parts.iter().zip(hidden) {
            if !is_hidden {
                kept.push(part);
            }
        }
        (!kept.is_empty()).then(|| kept.join("|").into())
    }

    /// The new text of a label or of each of its parts, unless no rule applies.
    fn renamed(&self, label: &str) -> Option<Vec<String>> {
        let Some(parts) = split(label) else {
            let renamed = self.renamings.iter().find_map(|rule| rule.apply(label))?;
            return Some(vec![renamed]);
        };
        // The first rule that matches decides whether the label is renamed whole or part by part.
        let first = self.renamings.iter().find(|rule| {
            rule.pattern.matches_a_part(&parts) || rule.pattern.matches_only_whole(label, &parts)
        })?;
        if !first.pattern.matches_a_part(&parts) {
            return Some(vec![in_some_order(label, |text| first.apply(text))?]);
        }
        let renamed = |part: &str| {
            for rule in &self.renamings {
                if let Some(text) = rule.apply(part) {
                    noted(&rule.has_fused, split(&format!("{text}|a")).is_none());
                    return text;
                }
            }
            part.to_owned()
        };
        Some(parts.into_iter().map(renamed).collect())
    }

    /// What a visible label becomes, unless that is the internal action.
    fn outcome<'a>(&self, label: &'a str, internal: &str) -> Option<Cow<'a, str>> {
        let visible = self.visible(label)?;
        let Some(renamed) = self.renamed(&visible) else {
            return Some(visible);
        };
        let old_parts = split(&visible).unwrap_or_default();
        let is_internal = |part: &str| {
            // A part that was visible before stays so, whatever its name.
            [internal, "i", "tau"].contains(&part) && !old_parts.contains(&part)
        };
        let mut parts: Vec<&str> = renamed.iter().flat_map(|text| parts_of(text)).collect();
        let count = parts.len();
        parts.retain(|part| !is_internal(part));
        if parts.is_empty() {
            return None;
        }
        if renamed.len() == 1 && parts.len() == count {
            return Some(renamed.concat().into());
        }
        if split(&parts.join("|")).is_none() {
            // The label no longer shows its parts, so equal ones must be spelt alike.
            parts.sort_unstable();
        }
        Some(parts.join("|").into())
    }

    /// What a visible label becomes among `labels`.
    pub fn image(&self, text: &str, labels: &mut Labels) -> Label {
        match self.outcome(text, labels.text(Label::INTERNAL)) {
            Some(outcome) => labels.intern_action(&outcome),
            None => Label::INTERNAL,
        }
    }

    /// One spelling for each multi-action that can be foreseen: in the replacements, or among the
    /// images of some `expected` labels.
    pub fn spellings(&self, expected: &Labels) -> Labels {
        let mut spellings = Labels::new(expected.text(Label::INTERNAL));
        for (_, text) in expected.iter().skip(1) {
            if split(text).is_some() {
                self.image(text, &mut spellings);
            }
        }
        for rule in &self.renamings {
            spellings.intern_action(&rule.filled([""; 10]));
        }
        spellings
    }

    /// As [`Self::image`], for labels that come in no fixed order. A multi-action is spelt as in
    /// [`Self::spellings`], or else with its parts sorted, and not as it happened to come first.
    pub fn image_spelt(&self, text: &str, spellings: &Labels, labels: &mut Labels) -> Label {
        let Some(outcome) = self.outcome(text, labels.text(Label::INTERNAL)) else {
            return Label::INTERNAL;
        };
        let Some(parts) = sorted_parts(&outcome) else {
            return labels.intern(&outcome);
        };
        match spellings.find_action(&outcome) {
            Some(known) => labels.intern(spellings.text(known)),
            None => labels.intern(&parts.join("|")),
        }
    }

    /// A graph with its labels replaced.
    pub fn apply(&self, graph: Graph) -> Graph {
        if self.is_empty() {
            return graph;
        }
        let mut labels = Labels::new(graph.labels().text(Label::INTERNAL));
        let mut image = IndexVec::<Label, Label>::from_vec(vec![Label::INTERNAL]);
        for (_, text) in graph.labels().iter().skip(1) {
            image.push(self.image(text, &mut labels));
        }
        graph.relabelled(&labels, &image)
    }

    /// A warning for each pattern that has matched no label so far, and for each replacement that
    /// has made one plain label of a multi-action.
    pub fn unused(&self) -> Vec<Diagnostic> {
        let is_set = |flag: &AtomicBool| flag.load(Ordering::Relaxed);
        let mut warnings = Vec::new();
        for hiding in &self.hidings {
            for Gate { name, used } in &hiding.gates {
                if !is_set(used) {
                    warnings.push(Diagnostic::warning(format!("no label has the gate {name}")));
                }
            }
            for pattern in &hiding.patterns {
                if !is_set(&pattern.used) {
                    warnings.push(pattern.unused());
                }
            }
        }
        for rule in &self.renamings {
            if !is_set(&rule.pattern.used) {
                warnings.push(rule.pattern.unused());
            }
            if is_set(&rule.has_fused) {
                let cause = "this makes one plain label of a multi-action, with only one gate";
                let warning = Diagnostic::warning(cause).at(rule.pattern.place.clone());
                warnings.push(warning.hint("a part of a multi-action is NAME or NAME(ARGUMENTS)"));
            }
        }
        warnings
    }
}
