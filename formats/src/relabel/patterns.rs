//! Reads patterns and replacements, be they in a `.hid` or `.ren` file or in some other text.

use super::Relabelling;
use super::rules::{Flag, Hiding, Pattern, Piece, Renaming};
use crate::posix::BasicRegex;
use crate::{Diagnostic, Result, Sources, Span, parts_of};

/// What a pattern must match in a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scope {
    /// The whole gate. A pattern that is [just a name](Self::is_gate_name) matches in any letter case.
    Gate,
    /// The whole label.
    Total,
    /// Any part. Renaming replaces the first that matches, taken as long as it can be.
    Partial,
}

impl Scope {
    /// Whether a pattern is nothing but the name of a gate.
    pub fn is_gate_name(pattern: &str) -> bool {
        let is_plain = |each: char| each.is_alphanumeric() || matches!(each, '_' | '\'' | '-');
        !pattern.is_empty() && pattern.chars().all(is_plain)
    }
}

/// A basic regular expression for labels, which remembers whether it has matched one.
#[derive(Debug)]
pub struct LabelPattern(Pattern);

impl LabelPattern {
    /// Reads a pattern without its quotes. What is doubtful in it is added to `warnings`.
    pub fn read(
        sources: &Sources,
        span: Span,
        scope: Scope,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let mut reader = RuleReader {
            sources,
            scope,
            warnings,
        };
        Ok(Self(reader.pattern(span, span)?))
    }

    /// Whether it matches a label, or some part of a multi-action.
    pub fn matches(&self, label: &str) -> bool {
        let parts = parts_of(label);
        let matches = self.0.matches_a_part(&parts) || self.0.matches_only_whole(label, &parts);
        if matches {
            self.0.used.set();
        }
        matches
    }

    /// A warning, if it has matched no label so far.
    pub fn unused(&self) -> Option<Diagnostic> {
        if self.0.used.is_set() {
            None
        } else {
            Some(self.0.unused())
        }
    }
}

impl Relabelling {
    /// Hides what these patterns match, or else all but that and `exit`.
    pub fn hide_patterns(&mut self, patterns: Vec<LabelPattern>, all_but: bool) {
        self.hidings.push(Hiding {
            gates: Vec::new(),
            patterns: patterns.into_iter().map(|pattern| pattern.0).collect(),
            all_but,
        });
    }

    /// Adds a rule of renaming, after all others. The replacement comes without its quotes.
    pub fn rename_pattern(
        &mut self,
        pattern: LabelPattern,
        sources: &Sources,
        replacement: Span,
    ) -> Result<()> {
        let mut reader = RuleReader {
            sources,
            scope: pattern.0.scope,
            warnings: &mut self.warnings,
        };
        let rule = reader.renaming(pattern.0, replacement, replacement)?;
        self.renamings.push(rule);
        Ok(())
    }

    /// Gives a scope to all patterns so far. Those of a file are otherwise about whole labels.
    pub fn set_scope(&mut self, scope: Scope) {
        for hiding in &mut self.hidings {
            for pattern in &mut hiding.patterns {
                pattern.scope = scope;
            }
        }
        for rule in &mut self.renamings {
            rule.pattern.scope = scope;
        }
    }

    /// Whether a visible label is hidden, or some part of it.
    pub fn hides(&self, label: &str) -> bool {
        self.visible(label).is_none_or(|rest| rest != label)
    }
}

/// Reads the two sides of a rule. What is said of the rule as a whole is placed at its `line`.
pub(super) struct RuleReader<'a> {
    pub sources: &'a Sources,
    pub scope: Scope,
    pub warnings: &'a mut Vec<Diagnostic>,
}

impl RuleReader<'_> {
    pub(super) fn warn(&mut self, span: Span, cause: &str, hint: &str) {
        let warning = self.sources.warning(span, cause);
        self.warnings.push(warning.hint(hint));
    }

    pub(super) fn pattern(&mut self, span: Span, line: Span) -> Result<Pattern> {
        let typed = self.sources.text(span).to_owned();
        let mut doubts = Vec::new();
        let regex = BasicRegex::new(&typed, &mut doubts)
            .map_err(|fault| self.sources.error(span.part(fault.range), fault.cause))?;
        for doubt in doubts {
            let hint = "a digit is [0-9], and a blank is [[:blank:]]";
            self.warn(span.part(doubt.range), &doubt.cause, hint);
        }
        Ok(Pattern {
            regex,
            scope: self.scope,
            typed,
            place: self.sources.place(line),
            used: Flag::default(),
        })
    }

    pub(super) fn renaming(
        &mut self,
        pattern: Pattern,
        replacement: Span,
        line: Span,
    ) -> Result<Renaming> {
        Ok(Renaming {
            replacement: self.replacement(replacement, line, pattern.regex.group_count())?,
            pattern,
            has_fused: Flag::default(),
        })
    }

    fn replacement(&mut self, span: Span, line: Span, groups: usize) -> Result<Vec<Piece>> {
        let text = self.sources.text(span).to_owned();
        if text.is_empty() {
            return Err(self.sources.error(line, "the replacement is empty"));
        }
        let names_group = |digit: char| {
            digit
                .to_digit(10)
                .is_some_and(|group| (group as usize) < groups)
        };
        let mut pieces = Vec::new();
        let mut characters = text.char_indices();
        while let Some((at, character)) = characters.next() {
            // In sed and in Perl, these would recall what was matched.
            if character == '&' || (character == '$' && text[at + 1..].starts_with(names_group)) {
                let cause = format!("{character} is an ordinary character here");
                let hint = format!(
                    r"\1 recalls a group and \0 the whole label; \{character} draws no warning"
                );
                self.warn(span.part(at..at + 1), &cause, &hint);
            }
            if character != '\\' {
                pieces.push(Piece::Character(character));
                continue;
            }
            let escaped = characters.next().map_or('\\', |(_, escaped)| escaped);
            if let Some(group) = escaped.to_digit(10) {
                if !names_group(escaped) {
                    let cause =
                        format!(r"the pattern has no group \{group}; a group is written \( so \)");
                    return Err(self.sources.error(line, cause));
                }
                pieces.push(Piece::Group(group as usize));
                continue;
            }
            if escaped.is_ascii_alphabetic() {
                let cause = format!(r"\{escaped} is just {escaped} in a replacement");
                let warning = self.sources.warning(span.part(at..at + 2), cause);
                self.warnings.push(warning);
            }
            pieces.push(Piece::Character(escaped));
        }
        Ok(pieces)
    }
}
