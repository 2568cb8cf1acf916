//! Labels, and the table that numbers them.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use hashbrown::HashTable;
use index_vec::{IndexVec, index_vec};
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use crate::multi::{same_action, sorted_parts};

index_vec::define_index_type! {
    /// The number of a label in a [`Labels`] table.
    pub struct Label = u32;
}

impl Label {
    /// The internal action, in every table.
    pub const INTERNAL: Label = Label::from_raw_unchecked(0);
}

/// The texts of the labels of one graph or model.
#[derive(Clone, Debug)]
pub struct Labels {
    /// All texts end to end, and where each ends. A graph may have a label for each transition.
    texts: String,
    ends: IndexVec<Label, usize>,
    /// Visible labels only, with their hashes: a visible label may be spelt like another graph's
    /// internal action. It is built when it is first needed, which for most tables is never.
    index: OnceLock<HashTable<Entry>>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    hash: u32,
    label: Label,
}

/// It is the same for every order of the parts of a multi-action.
fn hash(text: &str) -> u32 {
    match sorted_parts(text) {
        Some(parts) => FxBuildHasher.hash_one(parts) as u32,
        None => FxBuildHasher.hash_one(text) as u32,
    }
}

fn widened(hash: u32) -> u64 {
    alesia_base::hash::spread(hash.into())
}

impl Default for Labels {
    fn default() -> Self {
        Self::new("i")
    }
}

impl Labels {
    /// A table that holds only the internal action, with the given spelling.
    pub fn new(internal: &str) -> Self {
        Self {
            texts: internal.to_owned(),
            ends: index_vec![internal.len()],
            index: OnceLock::new(),
        }
    }

    /// The number of a visible label, which is added if it is new.
    pub fn intern(&mut self, text: &str) -> Label {
        self.find(text).unwrap_or_else(|| self.push(text))
    }

    /// As [`Self::intern`], but a multi-action whose parts are there in another order is not new.
    pub fn intern_action(&mut self, text: &str) -> Label {
        self.find_action(text).unwrap_or_else(|| self.push(text))
    }

    /// Adds a visible label that is known to be new.
    pub(crate) fn push(&mut self, text: &str) -> Label {
        self.texts += text;
        let label = self.ends.push(self.texts.len());
        if let Some(index) = self.index.get_mut() {
            insert(index, label, text);
        }
        label
    }

    /// The number of a visible label.
    pub fn find(&self, text: &str) -> Option<Label> {
        self.find_by(text, |own| own == text)
    }

    /// The number of a visible label, whatever the order of the parts of a multi-action.
    pub fn find_action(&self, text: &str) -> Option<Label> {
        self.find_by(text, |own| same_action(own, text))
    }

    fn find_by(&self, text: &str, is_equal: impl Fn(&str) -> bool) -> Option<Label> {
        let index = self.index.get_or_init(|| {
            let mut index = HashTable::with_capacity(self.count());
            for (label, text) in self.visible() {
                insert(&mut index, label, text);
            }
            index
        });
        let hash = hash(text);
        let is_it = |entry: &Entry| entry.hash == hash && is_equal(self.text(entry.label));
        index.find(widened(hash), is_it).map(|entry| entry.label)
    }

    /// The text of a label.
    pub fn text(&self, label: Label) -> &str {
        let start = if label == Label::INTERNAL {
            0
        } else {
            self.ends[label.index() - 1]
        };
        &self.texts[start..self.ends[label]]
    }

    /// How many labels there are, the internal action included.
    pub fn count(&self) -> usize {
        self.ends.len()
    }

    /// Every label with its text, the internal action first.
    pub fn iter(&self) -> impl Iterator<Item = (Label, &str)> {
        self.ends.indices().map(|label| (label, self.text(label)))
    }

    pub(crate) fn visible(&self) -> impl Iterator<Item = (Label, &str)> {
        self.iter().skip(1)
    }

    /// The same labels numbered in the order of their texts, and the new number of each. Threads
    /// meet labels in any order; this numbering does not depend on it.
    pub(crate) fn sorted(&self) -> (Labels, IndexVec<Label, Label>) {
        let mut order: Vec<(u64, Label)> = self
            .visible()
            .map(|(label, text)| (prefix(text), label))
            .collect();
        order.par_sort_unstable_by(|&(left_prefix, left), &(right_prefix, right)| {
            let by_text = || self.text(left).cmp(self.text(right));
            left_prefix.cmp(&right_prefix).then_with(by_text)
        });
        let mut sorted = Labels::new(self.text(Label::INTERNAL));
        let mut image = index_vec![Label::INTERNAL; self.count()];
        for (_, label) in order {
            image[label] = sorted.push(self.text(label));
        }
        (sorted, image)
    }
}

/// The first eight bytes of a text, as a number that sorts as they do.
fn prefix(text: &str) -> u64 {
    let byte = |at| text.as_bytes().get(at).copied().unwrap_or(0);
    u64::from_be_bytes(std::array::from_fn(byte))
}

fn insert(index: &mut HashTable<Entry>, label: Label, text: &str) {
    let hash = hash(text);
    let rehash = |entry: &Entry| widened(entry.hash);
    index.insert_unique(widened(hash), Entry { hash, label }, rehash);
}

/// The gate of a label: `PUT` of `PUT !3`, and `send` of `send(3)`. A multi-action has one for each
/// of its [parts](crate::parts_of).
pub fn gate_of(label: &str) -> &str {
    label
        .split([' ', '\t', '!', '?', '('])
        .next()
        .unwrap_or_default()
}
