//! Hiding and renaming.
//!
//! Each part of a multi-action is hidden or renamed as a label of its own would be. Only a pattern
//! that has a `|` in it may match a multi-action whole, since `tick.*` is not meant to take
//! `alarm(2)` with it out of `tick(1)|alarm(2)`.

mod files;
mod line;
mod patterns;
mod rules;

use std::borrow::Cow;

use index_vec::IndexVec;

use crate::multi::{in_some_order, sorted_parts, split};
use crate::posix::Groups;
use crate::{Diagnostic, Graph, Label, Labels, parts_of};
pub use patterns::{LabelPattern, Scope};
use rules::{Flag, Gate, Hiding, Renaming};

/// What becomes of each label: first it may be hidden, and else it may be renamed.
#[derive(Debug, Default)]
pub struct Relabelling {
    hidings: Vec<Hiding>,
    renamings: Vec<Renaming>,
    warnings: Vec<Diagnostic>,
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
            used: Flag::default(),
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
        if kept.is_empty() {
            return None;
        }
        Some(kept.join("|").into())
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
        Some(parts.iter().map(|part| self.renamed_part(part)).collect())
    }

    fn renamed_part(&self, part: &str) -> String {
        for rule in &self.renamings {
            if let Some(text) = rule.apply(part) {
                let can_be_part = split(&format!("{text}|a")).is_some();
                if !can_be_part {
                    rule.has_fused.set();
                }
                return text;
            }
        }
        part.to_owned()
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
        // A replacement that has lost no part is kept as it was typed.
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
        for (_, text) in expected.visible() {
            if split(text).is_some() {
                self.image(text, &mut spellings);
            }
        }
        for rule in &self.renamings {
            spellings.intern_action(&rule.filled(Groups::default()));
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
        for (_, text) in graph.labels().visible() {
            image.push(self.image(text, &mut labels));
        }
        graph.relabelled(&labels, &image)
    }

    /// A warning for each pattern that has matched no label so far, and for each replacement that
    /// has made one plain label of a multi-action.
    pub fn unused(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for hiding in &self.hidings {
            for Gate { name, used } in &hiding.gates {
                if !used.is_set() {
                    warnings.push(Diagnostic::warning(format!("no label has the gate {name}")));
                }
            }
            for pattern in &hiding.patterns {
                if !pattern.used.is_set() {
                    warnings.push(pattern.unused());
                }
            }
        }
        for rule in &self.renamings {
            if !rule.pattern.used.is_set() {
                warnings.push(rule.pattern.unused());
            }
            if rule.has_fused.is_set() {
                let cause = "this makes one plain label of a multi-action, with only one gate";
                let warning = Diagnostic::warning(cause).at(rule.pattern.place.clone());
                warnings.push(warning.hint("a part of a multi-action is NAME or NAME(ARGUMENTS)"));
            }
        }
        warnings
    }
}
