//! What each stage of a reduction takes and gives.

use std::borrow::Cow;

use alesia_formats::{Graph, State};

/// A graph, and what has become of some states of the graph that it was made from. The first of
/// them is its initial state, and it may have lost what they do not reach.
pub(crate) struct Rooted<'a> {
    pub graph: Cow<'a, Graph>,
    pub roots: Vec<State>,
}

impl<'a> Rooted<'a> {
    pub(super) fn owned(graph: Graph, roots: Vec<State>) -> Self {
        Self {
            graph: Cow::Owned(graph),
            roots,
        }
    }

    pub(crate) fn borrowed(graph: &'a Graph, roots: Vec<State>) -> Self {
        Self {
            graph: Cow::Borrowed(graph),
            roots,
        }
    }

    pub(super) fn at_initial_state(graph: Graph) -> Self {
        let roots = vec![graph.initial()];
        Self::owned(graph, roots)
    }

    pub(crate) fn at_every_state(graph: Graph) -> Self {
        let roots = graph.states().collect();
        Self::owned(graph, roots)
    }
}

/// A graph whose states are some of another graph's, under new numbers.
pub(crate) struct Derived {
    pub graph: Graph,
    pub(super) numbering: Numbering,
}

impl Derived {
    /// The new number of a state that is kept.
    pub(crate) fn image(&self, old: State) -> State {
        debug_assert_ne!(self.numbering.numbers[old.index()], UNMET);
        State::from_raw(self.numbering.numbers[old.index()])
    }

    pub(crate) fn origin(&self, new: State) -> State {
        State::from_raw(self.numbering.met[new.index()])
    }
}

const UNMET: u32 = u32::MAX;

/// Numbers the states that are met, in the order that they are met.
pub(super) struct Numbering {
    /// The new number for each old one.
    pub numbers: Vec<u32>,
    /// The old number for each new one.
    pub met: Vec<u32>,
}

impl Numbering {
    pub(super) fn new(count: usize) -> Self {
        Self {
            numbers: vec![UNMET; count],
            met: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn meet(&mut self, old: u32) -> State {
        if self.numbers[old as usize] == UNMET {
            self.numbers[old as usize] = self.met.len() as u32;
            self.met.push(old);
        }
        State::from_raw(self.numbers[old as usize])
    }
}
