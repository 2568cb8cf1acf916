//! The two graphs of a comparison, reduced together.

use std::cell::OnceCell;

use alesia_formats::{Graph, Limits, Result, State};

use super::recipes::reduce;
use super::rooted::{Derived, Rooted};
use super::saturate::{Saturation, estimated_weak_steps, saturate};
use crate::Relation;
use crate::sides::{Pair, Prefixes, Side, Sides, Staged, Stages};

/// A search for a trace may take a step for so many that saturation would.
const SATURATING_PER_TRACE_STEP: usize = 16;

/// One quotient of both graphs, modulo a bisimulation that is finer than the relation in hand.
pub(crate) struct JointQuotient {
    pub graph: Graph,
    /// The classes of the two initial states.
    pub root: Pair,
    /// How many the graph that was reduced had.
    pub transitions_before: usize,
    relation: Relation,
    /// The class of each state of the graph that was reduced.
    classes: Vec<State>,
    union: Union,
    saturated: OnceCell<Derived>,
}

/// What the graph that was reduced is made of.
enum Union {
    /// The first graph and then the second, whose states start at this number.
    Graphs(usize),
    Prefixes(Stages),
}

impl JointQuotient {
    /// Both graphs must be whole.
    pub(crate) fn of(sides: &Sides, relation: Relation) -> Result<Self> {
        let (graph, second_start) = sides.union()?;
        let [first, second] = sides.initial();
        let root = [first, second + second_start];
        Self::new(
            graph,
            root,
            Union::Graphs(second_start),
            relation,
            sides.limits,
        )
    }

    pub(crate) fn of_prefixes(
        prefixes: Prefixes,
        relation: Relation,
        limits: Limits,
    ) -> Result<Self> {
        let root = [0, 1].map(State::new);
        Self::new(
            prefixes.graph,
            root,
            Union::Prefixes(prefixes.states),
            relation,
            limits,
        )
    }

    fn new(
        graph: Graph,
        root: Pair,
        union: Union,
        relation: Relation,
        limits: Limits,
    ) -> Result<Self> {
        let transitions_before = graph.transition_count();
        let reduced = reduce(Rooted::at_every_state(graph), relation.foundation(), limits)?;
        Ok(Self {
            root: root.map(|state| reduced.roots[state.index()]),
            graph: reduced.graph.into_owned(),
            transitions_before,
            relation,
            classes: reduced.roots,
            union,
            saturated: OnceCell::new(),
        })
    }

    /// The class of a state. After more actions than a prefix has, there is none.
    pub(crate) fn class(&self, staged: Staged) -> Option<State> {
        let number = match (&self.union, staged.side) {
            (Union::Graphs(_), Side::First) => staged.state.index(),
            (Union::Graphs(second_start), Side::Second) => second_start + staged.state.index(),
            (Union::Prefixes(states), _) => states.get_index_of(&staged)?,
        };
        Some(self.classes[number])
    }

    /// The work that a search for a missing trace deserves, since it may spare the saturation of every state.
    pub(crate) fn allowance_before_saturation(&self) -> usize {
        let saturates_all = matches!(self.relation, Relation::Delay | Relation::Observational);
        if !saturates_all || self.saturated.get().is_some() {
            return 0;
        }
        estimated_weak_steps(&self.graph) / SATURATING_PER_TRACE_STEP
    }

    /// The graph whose transitions are the weak steps of the relation.
    pub(crate) fn saturated(&self, limits: Limits) -> Result<&Derived> {
        if let Some(saturated) = self.saturated.get() {
            return Ok(saturated);
        }
        let saturation = match self.relation {
            Relation::Delay => Saturation::Delay,
            Relation::Observational => Saturation::Observational,
            _ => Saturation::Visible,
        };
        let saturated = saturate(&self.graph, &self.root, saturation, limits)?;
        Ok(self.saturated.get_or_init(|| saturated))
    }
}
