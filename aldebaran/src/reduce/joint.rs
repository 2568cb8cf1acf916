//! The two graphs of a comparison, reduced together.

use alesia_formats::{Graph, Result, State};

use super::recipes::reduce;
use super::rooted::Rooted;
use crate::Relation;
use crate::sides::{Pair, Side, Sides};

/// One quotient of both graphs, modulo a bisimulation that is finer than the relation in hand.
pub(crate) struct JointQuotient {
    pub graph: Graph,
    /// The classes of the two initial states.
    pub root: Pair,
    /// The class of each state of the first graph, and then of the second.
    classes: Vec<State>,
    /// Where the states of each graph start in `classes`.
    starts: [usize; 2],
}

impl JointQuotient {
    /// Both graphs must be whole.
    pub(crate) fn of(sides: &Sides, relation: Relation) -> Result<Self> {
        let (union, second_start) = sides.union()?;
        let reduced = reduce(
            Rooted::at_every_state(union),
            relation.foundation(),
            sides.limits,
        )?;
        let classes = reduced.roots;
        let starts = [0, second_start];
        let root = Side::BOTH.map(|side| classes[starts[side] + sides.initial()[side].index()]);
        Ok(Self {
            graph: reduced.graph.into_owned(),
            root,
            classes,
            starts,
        })
    }

    pub(crate) fn class(&self, side: Side, state: State) -> State {
        self.classes[self.starts[side] + state.index()]
    }
}
