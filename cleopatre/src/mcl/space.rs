//! The states that a formula is checked on: those of a graph, or those of a model as they are asked for.

use alesia_engines::{Model, Settings, Store};
use alesia_formats::{Edge, Graph, Labels, Result, State, Trace};

pub(super) enum Space<'a> {
    Graph(&'a Graph),
    Model(Box<Generated<'a>>),
}

/// It keeps the transitions, since a state is asked for once for each part of a formula.
pub(super) struct Generated<'a> {
    store: Store<'a>,
    edges: Vec<Edge>,
    /// Where the transitions of each expanded state start, and how many they are.
    ranges: Vec<Option<(usize, u32)>>,
    expanded: usize,
}

impl<'a> Space<'a> {
    pub(super) fn of_model(model: &'a dyn Model, settings: Settings<'a>) -> Self {
        Self::Model(Box::new(Generated {
            store: Store::new(model, settings),
            edges: Vec::new(),
            ranges: Vec::new(),
            expanded: 0,
        }))
    }

    pub(super) fn initial(&self) -> State {
        match self {
            Self::Graph(graph) => graph.initial(),
            Self::Model(_) => Store::INITIAL,
        }
    }

    /// How many states have been met.
    pub(super) fn state_count(&self) -> usize {
        match self {
            Self::Graph(graph) => graph.state_count(),
            Self::Model(own) => own.store.progress().states,
        }
    }

    pub(super) fn is_complete(&self) -> bool {
        match self {
            Self::Graph(_) => true,
            Self::Model(own) => own.expanded == self.state_count(),
        }
    }

    pub(super) fn expand(&mut self, state: State) -> Result<()> {
        let Self::Model(own) = self else {
            return Ok(());
        };
        own.ranges.resize(own.store.progress().states, None);
        if own.ranges[state.index()].is_none() {
            let edges = own.store.successors(state)?;
            own.ranges[state.index()] = Some((own.edges.len(), edges.len() as u32));
            own.edges.extend_from_slice(edges);
            own.expanded += 1;
        }
        Ok(())
    }

    pub(super) fn expand_all(&mut self) -> Result<()> {
        let mut next = 0;
        while next < self.state_count() {
            self.expand(State::new(next))?;
            next += 1;
        }
        Ok(())
    }

    /// The transitions of a state that has been expanded.
    #[inline]
    pub(super) fn edges(&self, state: State) -> &[Edge] {
        match self {
            Self::Graph(graph) => graph.edges(state),
            Self::Model(own) => {
                let (start, count) = own.ranges[state.index()].expect("it was expanded");
                &own.edges[start..][..count as usize]
            }
        }
    }

    pub(super) fn with_labels<T>(&self, look: impl FnOnce(&Labels) -> T) -> T {
        match self {
            Self::Graph(graph) => look(graph.labels()),
            Self::Model(own) => look(&own.store.model().labels().lock().unwrap()),
        }
    }

    /// Checks that a trace exists, and tells it in terms of the source if there is one.
    pub(super) fn narrate(&self, trace: &mut Trace) -> Result<()> {
        match self {
            Self::Graph(graph) => assert!(trace.replays_in(graph), "the evidence replays"),
            Self::Model(own) => own.store.narrate(trace)?,
        }
        Ok(())
    }
}
