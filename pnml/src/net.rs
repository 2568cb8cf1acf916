//! A net without its pages and references.

use alesia_formats::{Diagnostic, Sources, Span};

/// No place ever holds more, and no arc has a greater weight.
pub(crate) const MOST_TOKENS: u64 = u32::MAX as u64;

/// A place/transition net, perhaps with inhibitor arcs and read arcs.
#[derive(Clone, Debug)]
pub struct Net {
    pub(crate) id: String,
    /// In the order of the text, as the transitions are.
    pub(crate) places: Vec<Place>,
    pub(crate) transitions: Vec<Transition>,
    /// Each comes after the one that it lies in.
    pub(crate) units: Vec<Unit>,
    pub(crate) sources: Sources,
    pub(crate) warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub id: String,
    /// What an editor shows, if that is not the id.
    pub name: Option<String>,
    pub span: Span,
    /// In the initial marking.
    pub tokens: u64,
    pub unit: Option<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Transition {
    pub id: String,
    pub name: Option<String>,
    pub span: Span,
    /// In the order of their places, one for each.
    pub arcs: Vec<Arcs>,
}

/// All the arcs between one transition and one place.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Arcs {
    pub place: usize,
    pub takes: u64,
    pub gives: u64,
    /// The tokens that must be there. That is more than it takes only with a read arc.
    pub needs: u64,
    /// With an inhibitor arc, there must be fewer than this. It is not zero.
    pub below: Option<u64>,
}

/// Places that the text says are those of one sequential process. No result rests on that.
#[derive(Clone, Debug)]
pub(crate) struct Unit {
    pub id: String,
    pub parent: Option<usize>,
}

impl Arcs {
    /// What a firing adds to the place.
    #[inline]
    pub(crate) fn change(&self) -> i64 {
        self.gives as i64 - self.takes as i64
    }

    #[inline]
    pub(crate) fn admits(&self, tokens: u64) -> bool {
        tokens >= self.needs && self.below.is_none_or(|below| tokens < below)
    }

    /// The tokens after a firing, given those that were admitted before it.
    #[inline]
    pub(crate) fn after(&self, tokens: u64) -> u64 {
        tokens - self.takes + self.gives
    }
}

impl Transition {
    #[inline]
    pub(crate) fn is_enabled(&self, marking: &[u64]) -> bool {
        self.arcs
            .iter()
            .all(|arcs| arcs.admits(marking[arcs.place]))
    }

    pub(crate) fn fire(&self, marking: &mut [u64]) {
        for arcs in &self.arcs {
            marking[arcs.place] = arcs.after(marking[arcs.place]);
        }
    }
}

impl Net {
    /// Takes the warnings that reading has drawn.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings)
    }

    pub(crate) fn initial_marking(&self) -> Vec<u64> {
        self.places.iter().map(|place| place.tokens).collect()
    }

    /// The pairs of a place and a transition that some arc joins.
    pub(crate) fn arc_count(&self) -> usize {
        self.transitions.iter().map(|each| each.arcs.len()).sum()
    }

    /// For each place, the transitions that change it, and by how much.
    pub(crate) fn changes_by_place(&self) -> Vec<Vec<(usize, i64)>> {
        let mut changes = vec![Vec::new(); self.places.len()];
        for (number, transition) in self.transitions.iter().enumerate() {
            for arcs in &transition.arcs {
                if arcs.change() != 0 {
                    changes[arcs.place].push((number, arcs.change()));
                }
            }
        }
        changes
    }
}
