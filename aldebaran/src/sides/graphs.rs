//! The two graphs of a comparison, under one table of labels. A model is generated as it is needed.

use alesia_formats::{Diagnostic, Edge, Graph, GraphBuilder, Labels, Limits, Result, State, Trace};

use super::growing::Growing;
use super::memo::Memo;
use super::side::{Pair, Side};

pub(crate) enum Source<'a> {
    /// Its labels are those of the table.
    Stored(&'a Graph),
    Growing(Box<Growing<'a>>),
}

impl Source<'_> {
    fn initial(&self) -> State {
        match self {
            Self::Stored(graph) => graph.initial(),
            Self::Growing(_) => alesia_engines::Store::INITIAL,
        }
    }

    fn state_count(&self) -> usize {
        match self {
            Self::Stored(graph) => graph.state_count(),
            Self::Growing(growing) => growing.state_count(),
        }
    }

    fn transition_count(&self) -> usize {
        match self {
            Self::Stored(graph) => graph.transition_count(),
            Self::Growing(growing) => growing.transition_count(),
        }
    }

    fn is_complete(&self) -> bool {
        match self {
            Self::Stored(_) => true,
            Self::Growing(growing) => growing.is_complete(),
        }
    }
}

pub(crate) struct Sides<'a> {
    sources: [Source<'a>; 2],
    pub labels: Labels,
    /// Whether both sides are one graph, in which each state is related to itself.
    pub shared: bool,
    pub limits: Limits,
    /// Counts the transitions that have been looked at.
    pub work: usize,
    pub(super) memo: Memo,
}

impl<'a> Sides<'a> {
    pub(crate) fn new(sources: [Source<'a>; 2], labels: Labels, limits: Limits) -> Self {
        Self {
            sources,
            labels,
            shared: false,
            limits,
            work: 0,
            memo: Memo::default(),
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

    pub(crate) fn initial(&self) -> Pair {
        self.sources.each_ref().map(Source::initial)
    }

    /// Whether a pair is one state twice, which every relation relates.
    #[inline]
    pub(crate) fn is_identity(&self, pair: Pair) -> bool {
        self.shared && pair[0] == pair[1]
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

    /// How many states of a model have been expanded.
    #[cfg(test)]
    pub(crate) fn expanded(&self, side: Side) -> usize {
        match &self.sources[side] {
            Source::Stored(_) => 0,
            Source::Growing(growing) => growing.expanded(),
        }
    }

    /// How many transitions are in memory.
    pub(crate) fn size(&self) -> usize {
        self.sources.iter().map(Source::transition_count).sum()
    }

    /// Generates some more of each model, and tells whether both graphs are now whole.
    pub(crate) fn generate_more(&mut self) -> Result<bool> {
        for source in &mut self.sources {
            if let Source::Growing(growing) = source {
                growing.sweep(&mut self.labels)?;
            }
        }
        Ok(self.is_complete())
    }

    /// The most states that a model has been seen to have.
    pub(crate) fn generated(&self) -> usize {
        let found = self.sources.iter().map(|source| match source {
            Source::Stored(_) => 0,
            Source::Growing(growing) => growing.found(),
        });
        found.max().unwrap_or(0)
    }

    /// Whether the models are far enough below the limit on states for a search that may be in vain.
    pub(crate) fn has_states_to_spare(&self) -> bool {
        let most = self.limits.states.unwrap_or(usize::MAX);
        self.sources.iter().all(|source| match source {
            Source::Stored(_) => true,
            Source::Growing(growing) => growing.found() <= most / 2,
        })
    }

    /// Whether a search that may be in vain must end: its work is past `until`, or it could use up the states.
    pub(crate) fn is_attempt_over(&self, until: usize) -> bool {
        self.work > until || !(self.is_complete() || self.has_states_to_spare())
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.sources.iter().all(Source::is_complete)
    }

    /// Fails if a search has too many pairs, or more `entries` of any kind than can be numbered.
    pub(crate) fn check_size(&self, pairs: usize, entries: usize) -> Result<()> {
        if pairs.max(entries) > 1 << 31 {
            return Err(Diagnostic::limit(
                "no verdict: the search outgrows 2^31 pairs of states",
            ));
        }
        self.limits
            .check(pairs, 0)
            .map_err(|limit| limit.hint(format!("the search had met {pairs} pairs of states")))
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
        debug_assert!(self.is_complete());
        let counts = self.sources.each_ref().map(Source::state_count);
        let total = counts[0] + counts[1];
        if total >= u32::MAX as usize {
            return Err(Diagnostic::limit(
                "the two graphs together have more than 2^32 states",
            ));
        }
        let mut builder = GraphBuilder::default();
        for (side, shift) in [(Side::First, 0), (Side::Second, counts[0])] {
            for state in (0..counts[side]).map(State::new) {
                for edge in self.known_edges(side, state) {
                    builder.add(state + shift, edge.label, edge.target + shift);
                }
            }
        }
        let union = builder.finish(self.initial()[0], total, &self.labels)?;
        Ok((union, counts[0]))
    }
}
