//! Labels, and the table that numbers them.

use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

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
    texts: IndexVec<Label, Arc<str>>,
    /// Visible labels only: a visible label may be spelt like another graph's internal action.
    visible: FxHashMap<Arc<str>, Label>,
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
            texts: IndexVec::from_vec(vec![internal.into()]),
            visible: FxHashMap::default(),
        }
    }

    /// The number of a visible label, which is added if it is new.
    pub fn intern(&mut self, text: &str) -> Label {
        self.find(text).unwrap_or_else(|| {
            let label = self.texts.push(text.into());
            self.visible.insert(self.texts[label].clone(), label);
            label
        })
    }

    /// The number of a visible label.
    pub fn find(&self, text: &str) -> Option<Label> {
        self.visible.get(text).copied()
    }

    /// The text of a label.
    pub fn text(&self, label: Label) -> &str {
        &self.texts[label]
    }

    /// How many labels there are, the internal action included.
    pub fn count(&self) -> usize {
        self.texts.len()
    }

    /// Every label with its text, the internal action first.
    pub fn iter(&self) -> impl Iterator<Item = (Label, &str)> {
        self.texts
            .iter_enumerated()
            .map(|(label, text)| (label, &**text))
    }

    /// The same labels numbered in the order of their texts, and the new number of each. Threads
    /// meet labels in any order; this numbering does not depend on it.
    pub(crate) fn sorted(&self) -> (Labels, IndexVec<Label, Label>) {
        let mut order: Vec<_> = self.iter().skip(1).collect();
        order.sort_unstable_by_key(|&(_, text)| text);
        let mut sorted = Labels::new(self.text(Label::INTERNAL));
        let mut image = index_vec::index_vec![Label::INTERNAL; self.count()];
        for (label, text) in order {
            image[label] = sorted.intern(text);
        }
        (sorted, image)
    }
}

/// The gate of a label: `PUT` of `PUT !3`, and `send` of `send(3)`.
pub fn gate_of(label: &str) -> &str {
    label
        .split([' ', '\t', '!', '?', '('])
        .next()
        .unwrap_or_default()
}
