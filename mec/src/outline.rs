//! What is known of a system before it is built, which is enough to check what is said of it.

use alesia_base::words::count;
use alesia_formats::{Label, Labels, Result, Sources, Span};
use rustc_hash::FxHashMap;

use crate::names;
use crate::sets::Kind;

/// The mark of the initial states, which every system has.
pub(crate) const INITIAL: &str = "initial";

pub(crate) struct Outline {
    pub name: String,
    /// The systems that it is the product of. An automaton has none.
    pub components: Vec<usize>,
    /// For a product that was read as MEC prints it, how many parts its names have. Else 0.
    pub printed_width: usize,
    pub marks: FxHashMap<String, Kind>,
    /// Those of a product are in the order of its vectors.
    pub labels: Labels,
    /// A label that two vectors of a product have, if there is one.
    pub shared_label: Option<String>,
}

impl Outline {
    pub(crate) fn new(name: &str, components: Vec<usize>, labels: Labels) -> Self {
        Self {
            name: name.to_owned(),
            components,
            printed_width: 0,
            marks: FxHashMap::from_iter([(INITIAL.to_owned(), Kind::States)]),
            labels,
            shared_label: None,
        }
    }

    pub(crate) fn is_printed(&self) -> bool {
        self.printed_width > 0
    }

    /// A component, which the user counts from 1.
    pub(crate) fn component(&self, sources: &Sources, index: Span) -> Result<usize> {
        if self.is_printed() {
            let cause = format!(
                "{} has only the names of its components' states and labels",
                self.name
            );
            let error = sources.error(index, cause);
            return Err(error.hint("their marks need a product that sync has made"));
        }
        self.part(sources, index)
    }

    /// A part of the names of the states and labels, which the user counts from 1.
    pub(crate) fn part(&self, sources: &Sources, index: Span) -> Result<usize> {
        let width = self.components.len().max(self.printed_width);
        match sources.text(index).parse::<usize>() {
            Ok(number) if (1..=width).contains(&number) => Ok(number - 1),
            _ => {
                let has = count(width, "component");
                Err(sources.error(index, format!("{} has {has}, counted from 1", self.name)))
            }
        }
    }

    /// A label of a product is written as it prints, or with only `_` between its parts.
    pub(crate) fn label(&self, sources: &Sources, name: Span) -> Result<Label> {
        let text = &*names::plain(sources.text(name));
        if let Some(label) = self.labels.find(text) {
            return Ok(label);
        }
        let mut spellings = Vec::new();
        let mut found = Vec::new();
        for (label, printed) in self.labels.iter().skip(1) {
            let spelling = printed.replace(['(', ')'], "").replace('.', "_");
            if spelling == text {
                found.push((label, printed));
            }
            spellings.push(spelling);
        }
        match found[..] {
            [(label, _)] => Ok(label),
            [(_, one), (_, other), ..] => {
                let error = sources.error(name, format!("this may be {one} or {other}"));
                Err(error.hint("rename a label that has `_` in it"))
            }
            [] => {
                let error = sources.error(name, format!("{} has no label {text}", self.name));
                Err(error.suggest(text, spellings.iter().map(String::as_str)))
            }
        }
    }

    pub(crate) fn mark(&self, sources: &Sources, name: Span) -> Result<Kind> {
        let text = sources.text(name);
        if let Some(&kind) = self.marks.get(text) {
            return Ok(kind);
        }
        let error = sources.error(name, format!("{} has no mark {text}", self.name));
        Err(error.suggest(text, self.marks.keys().map(String::as_str)))
    }
}
