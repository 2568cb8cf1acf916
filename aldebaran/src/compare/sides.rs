//! The two graphs of a comparison, under one table of labels. A model is generated as it is needed.

use std::ops::{Index, IndexMut, Not};

use alesia_formats::{Edge, Graph, GraphBuilder, Labels, Limits, Result, State, Trace};

use super::growing::Growing;
use super::internal::Internal;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    First,
    Second,
}

impl Side {
    pub(crate) const BOTH: [Side; 2] = [Side::First, Side::Second];

    /// Two things in the order of the sides: this side's, and the other's.
    pub(crate) fn arrange<T>(self, own: T, other: T) -> [T; 2] {
        if self == Side::First {
            [own, other]
        } else {
            [other, own]
        }
    }
}

impl Not for Side {
    type Output = Side;

    fn not(self) -> Side {
        if self == Side::First {
            Side::Second
        } else {
            Side::First
        }
    }
}

impl<T> Index<Side> for [T; 2] {
    type Output = T;

    #[inline]
    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

impl<T> IndexMut<Side> for [T; 2] {
    #[inline]
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self[side as usize]
    }
}

pub(crate) enum Source<'a> {
    /// Its labels are those of the table.
    Stored(&'a Graph),
    Growing(Box<Growing<'a>>),
}

pub(crate) struct Sides<'a> {
    sources: [Source<'a>; 2],
    pub labels: Labels,
    /// Whether both sides are one graph, in which each state is related to itself.
    pub shared: bool,
    pub limits: Limits,
    /// Counts the transitions that have been looked at.
    pub work: usize,
    pub(super) internal: Internal,
}

impl<'a> Sides<'a> {
    pub(crate) fn new(sources: [Source<'a>; 2], labels: Labels, limits: Limits) -> Self {
        Self {
            sources,
            labels,
            shared: false,
            limits,
            work: 0,
            internal: Internal::default(),
        }
    }

    /// For comparing the states of one graph.
    pub(crate) fn within(graph: &'a Graph, limits: Limits) -> Self {
        Self {
            shared: true,
            ..Self::new(
                [Source::Stored(graph), Source::Stored(graph)],
                graph.labels().clone(),
                limits,
            )
        }
    }

    pub(crate) fn initial(&self) -> [State; 2] {
        self.sources.each_ref().map(|source| {
            if let Source::Stored(graph) = source {
                graph.initial()
            } else {
                State::new(0)
            }
        })
    }

    /// The transitions of a state, sorted.
    #[inline]
    pub(crate) fn edges(&mut self, side: Side, state: State) -> Result<&[Edge]> {
        if let Source::Growing(growing) = &mut self.sources[side] {
            growing.expand(state, &mut self.labels)?;
        }
        self.work += 1;
        Ok(self.known_edges(side, state))
    }

    /// The transitions of a state that have been asked for before.
    #[inline]
    pub(crate) fn known_edges(&self, side: Side, state: State) -> &[Edge] {
        match &self.sources[side] {
            Source::Stored(graph) => graph.edges(state),
            Source::Growing(growing) => growing.edges(state),
        }
    }

    /// How many transitions are in memory.
    pub(crate) fn size(&self) -> usize {
        let size = |source: &Source| match source {
            Source::Stored(graph) => graph.transition_count(),
            Source::Growing(growing) => growing.transition_count(),
        };
        self.sources.iter().map(size).sum()
    }

    /// Generates some more of each model, and tells whether both graphs are now whole.
    pub(super) fn generate_more(&mut self) -> Result<bool> {
        for source in &mut self.sources {
            if let Source::Growing(growing) = source {
                growing.sweep(&mut self.labels)?;
            }
        }
        Ok(self.is_complete())
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.sources
            .iter()
            .all(|source| !matches!(source, Source::Growing(growing) if !growing.is_complete()))
    }

    /// See [`Growing::narrate_if_renumbered`].
    pub(crate) fn narrate_if_renumbered<'t>(
        &self,
        side: Side,
        traces: impl Iterator<Item = &'t mut Trace>,
    ) -> Result<()> {
        match &self.sources[side] {
            Source::Stored(_) => Ok(()),
            Source::Growing(growing) => growing.narrate_if_renumbered(traces),
        }
    }

    /// Both graphs as one, which must be whole, and the number that the states of the second start at.
    /// Its labels are numbered afresh.
    pub(crate) fn union(&self) -> Result<(Graph, usize)> {
        let counts = self.sources.each_ref().map(|source| match source {
            Source::Stored(graph) => graph.state_count(),
            Source::Growing(growing) => growing.state_count(),
        });
        if counts[0] + counts[1] >= u32::MAX as usize {
            return Err(alesia_formats::Diagnostic::limit(
                "the two graphs together have more than 2^32 states",
            ));
        }
        let mut builder = GraphBuilder::default();
        for (side, shift) in [(Side::First, 0), (Side::Second, counts[0])] {
            for state in (0..counts[side]).map(State::new) {
                self.known_edges(side, state)
                    .iter()
                    .for_each(|edge| builder.add(state + shift, edge.label, edge.target + shift));
            }
        }
        Ok((
            builder.finish(self.initial()[0], counts[0] + counts[1], &self.labels)?,
            counts[0],
        ))
    }
}
