//! The buffer in which a stepper hands transitions to an engine.

use alesia_formats::Label;

/// A slot, and the value that it is set to.
type Write = (usize, u64);

/// Transitions from one state, each as its label and the slots that it sets.
#[derive(Debug, Default)]
pub struct Moves {
    /// For each transition, its label and the number of writes up to its last.
    ends: Vec<(Label, usize)>,
    writes: Vec<Write>,
}

impl Moves {
    /// Adds a transition, with the slots that it sets and their new values. The other slots keep
    /// theirs. Where it sets a slot twice, the last value counts.
    #[inline]
    pub fn add(&mut self, label: Label, writes: impl IntoIterator<Item = (usize, u64)>) {
        self.writes.extend(writes);
        self.ends.push((label, self.writes.len()));
    }

    /// The label and the target of each transition, given its source.
    pub fn targets(&self, source: &[u64]) -> impl Iterator<Item = (Label, Vec<u64>)> {
        self.iter().map(|(label, writes)| {
            let mut target = source.to_vec();
            for &(slot, value) in writes {
                target[slot] = value;
            }
            (label, target)
        })
    }

    /// The transitions with the slots that they set, in the order that they were added.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (Label, &[(usize, u64)])> {
        let mut start = 0;
        self.ends.iter().map(move |&(label, end)| {
            let writes = &self.writes[start..end];
            start = end;
            (label, writes)
        })
    }

    pub(crate) fn count(&self) -> usize {
        self.ends.len()
    }

    /// Forgets all transitions.
    #[inline]
    pub fn clear(&mut self) {
        self.ends.clear();
        self.writes.clear();
    }

    /// Replaces the label of each transition from number `first` on.
    pub(crate) fn relabel(&mut self, first: usize, mut image: impl FnMut(Label) -> Label) {
        for (label, _) in &mut self.ends[first..] {
            *label = image(*label);
        }
    }

    /// What the transitions from number `first` on set.
    pub(crate) fn writes_from(&mut self, first: usize) -> &mut [Write] {
        let start = self.ends[..first].last().map_or(0, |&(_, end)| end);
        &mut self.writes[start..]
    }
}
