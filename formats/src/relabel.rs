//! Hiding and renaming, and their `.hid` and `.ren` files.

use std::sync::atomic::{AtomicBool, Ordering};

use index_vec::IndexVec;
use regex::Regex;

use crate::posix::basic_regex;
use crate::text::unquoted;
use crate::{
    ActionPattern, Diagnostic, Graph, Label, Labels, Place, Result, Sources, Span, decode,
};

/// What becomes of each label: first it may be hidden, and else it may be renamed.
#[derive(Debug, Default)]
pub struct Relabelling {
    /// Each list of patterns, and whether it hides what they match or all the rest.
    hidings: Vec<(Vec<Rule<ActionPattern>>, bool)>,
    renamings: Vec<Rule<(Regex, String)>>,
}

#[derive(Debug)]
struct Rule<T> {
    pattern: T,
    /// How it was typed, and where.
    typed: (String, Option<Place>),
    used: AtomicBool,
}

impl<T> Rule<T> {
    fn new(pattern: T, typed: &str, place: Option<Place>) -> Self {
        Self {
            pattern,
            typed: (typed.to_owned(), place),
            used: AtomicBool::new(false),
        }
    }

    fn counts(&self, matches: bool) -> bool {
        self.used.fetch_or(matches, Ordering::Relaxed);
        matches
    }

    fn unused(&self) -> Option<&(String, Option<Place>)> {
        (!self.used.load(Ordering::Relaxed)).then_some(&self.typed)
    }
}

/// A file's text, its first line in lower case, and the spans of that line and of the others.
fn open(name: &str, bytes: &[u8]) -> Result<(Sources, String, Span, Vec<Span>)> {
    let mut sources = Sources::default();
    let file = sources.add(name, decode(bytes))?;
    let mut lines: Vec<Span> = sources.lines(file).map(|(span, _)| span).collect();
    let first = if lines.is_empty() {
        Span::new(file.start, file.start)
    } else {
        lines.remove(0)
    };
    let header = sources
        .text(first)
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
        .to_lowercase();
    Ok((sources, header, first, lines))
}

/// Termination stays visible, unless it is hidden by name.
fn exit_rule() -> Rule<ActionPattern> {
    let exit = Rule::new(ActionPattern::Gate("exit".to_owned()), "exit", None);
    exit.counts(true);
    exit
}

fn bare(text: &str) -> &str {
    unquoted(text.trim()).unwrap_or(text.trim())
}

impl Relabelling {
    /// Whether every label stays as it is.
    pub fn is_empty(&self) -> bool {
        self.hidings.is_empty() && self.renamings.is_empty()
    }

    /// Hides these gates.
    pub fn hide_gates(&mut self, gates: &[String]) {
        self.add_gates(gates, true);
    }

    /// Hides all but these gates and `exit`.
    pub fn keep_gates(&mut self, gates: &[String]) {
        self.add_gates(gates, false).push(exit_rule());
    }

    fn add_gates(&mut self, gates: &[String], hides: bool) -> &mut Vec<Rule<ActionPattern>> {
        let rules = gates
            .iter()
            .map(|gate| Rule::new(ActionPattern::Gate(gate.trim().to_owned()), gate, None));
        self.hidings.push((rules.collect(), hides));
        let last = self.hidings.len() - 1;
        &mut self.hidings[last].0
    }

    /// Adds a `.hid` file.
    pub fn hide_file(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let (sources, header, first, lines) = open(name, bytes)?;
        if header != "hide" && header != "hide all but" {
            return Err(sources.error(
                first,
                "a hiding file starts with a line `hide` or `hide all but`",
            ));
        }
        let rule = |span: Span| {
            let typed = bare(sources.text(span));
            let regex = basic_regex(typed).map_err(|cause| sources.error(span, cause))?;
            Ok(Rule::new(
                ActionPattern::Regex(regex, typed.to_owned()),
                typed,
                Some(sources.place(span)),
            ))
        };
        let mut rules: Vec<_> = lines.into_iter().map(rule).collect::<Result<_>>()?;
        rules.extend((header != "hide").then(exit_rule));
        self.hidings.push((rules, header == "hide"));
        Ok(())
    }

    /// Adds a `.ren` file.
    pub fn rename_file(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let (sources, header, first, lines) = open(name, bytes)?;
        if header != "rename" {
            return Err(sources.error(first, "a renaming file starts with a line `rename`"));
        }
        for span in lines {
            let line = sources.text(span);
            // An arrow may stand inside a quoted pattern.
            let mut splits = line
                .match_indices("->")
                .map(|(at, _)| (line[..at].trim(), &line[at + 2..]));
            let (pattern, replacement) = splits
                .find(|(pattern, _)| {
                    !pattern.starts_with(['"', '“']) || unquoted(pattern).is_some()
                })
                .ok_or_else(|| sources.error(span, "expected PATTERN -> REPLACEMENT"))?;
            let regex = basic_regex(bare(pattern)).map_err(|cause| sources.error(span, cause))?;
            let replacement = expansion(bare(replacement), regex.captures_len())
                .map_err(|cause| sources.error(span, cause))?;
            self.renamings.push(Rule::new(
                (regex, replacement),
                bare(pattern),
                Some(sources.place(span)),
            ));
        }
        Ok(())
    }

    /// What a visible label becomes among `labels`.
    pub fn image(&self, text: &str, labels: &mut Labels) -> Label {
        let matched = |rules: &[Rule<ActionPattern>]| {
            rules
                .iter()
                .filter(|rule| rule.counts(rule.pattern.matches(text)))
                .count()
                > 0
        };
        if self
            .hidings
            .iter()
            .filter(|(rules, hides)| matched(rules) == *hides)
            .count()
            > 0
        {
            return Label::INTERNAL;
        }
        let Some(rule) = self
            .renamings
            .iter()
            .find(|rule| rule.counts(rule.pattern.0.is_match(text)))
        else {
            return labels.intern(text);
        };
        let renamed = rule.pattern.0.replace(text, &rule.pattern.1);
        let internal =
            renamed == labels.text(Label::INTERNAL) || renamed == "i" || renamed == "tau";
        if internal {
            Label::INTERNAL
        } else {
            labels.intern(&renamed)
        }
    }

    /// A graph with its labels replaced.
    pub fn apply(&self, graph: Graph) -> Graph {
        if self.is_empty() {
            return graph;
        }
        let mut labels = Labels::new(graph.labels().text(Label::INTERNAL));
        let image = |(label, text)| {
            if label == Label::INTERNAL {
                label
            } else {
                self.image(text, &mut labels)
            }
        };
        let image: IndexVec<Label, Label> = graph.labels().iter().map(image).collect();
        graph.relabelled(&labels, &image)
    }

    /// A warning for each pattern that has matched no label so far.
    pub fn unused(&self) -> Vec<Diagnostic> {
        let hidings = self
            .hidings
            .iter()
            .flat_map(|(rules, _)| rules)
            .filter_map(Rule::unused);
        let warning = |(typed, place): &(String, Option<Place>)| match place {
            Some(place) => Diagnostic::warning("this pattern applies to no label")
                .at(place.clone())
                .hint(format!(
                    "a pattern must match a whole label, as `{typed} .*` would with offers"
                )),
            None => Diagnostic::warning(format!("no label has the gate {typed}")),
        };
        hidings
            .chain(self.renamings.iter().filter_map(Rule::unused))
            .map(warning)
            .collect()
    }
}

/// A replacement with `\1`, in the syntax of the `regex` crate.
fn expansion(replacement: &str, groups: usize) -> std::result::Result<String, String> {
    let mut out = String::new();
    let mut characters = replacement.chars();
    while let Some(character) = characters.next() {
        let escaped = if character == '\\' {
            characters.next()
        } else {
            None
        };
        match (
            escaped.and_then(|next| next.to_digit(10)),
            escaped.unwrap_or(character),
        ) {
            (Some(group), _) if group as usize >= groups => {
                return Err(format!(
                    "the pattern has no group \\{group}; a group is written \\( so \\)"
                ));
            }
            (Some(group), _) => out += &format!("${{{group}}}"),
            (None, '$') => out += "$$",
            (None, other) => out.push(other),
        }
    }
    if out.is_empty() {
        Err("the replacement is empty".to_owned())
    } else {
        Ok(out)
    }
}
