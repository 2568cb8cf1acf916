//! The choice of an engine, and the questions that every engine answers.

use std::fmt;

use alesia_cleopatre::{
    Options, Properties, Results, check_model, check_model_reducing, check_symbolically,
};
use alesia_engines::{
    Explorer, Finding, Goal, HierarchicalSpace, Model, Progress, Settings, Space, Strategy,
    Tactics, find_fault, find_fault_symbolically,
};
use alesia_formats::Result;
use num_bigint::BigUint;

/// How the states of a model are held. It changes no verdict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// One by one. A search stops at the first thing that it finds.
    #[default]
    Explicit,
    /// As decision diagrams, which are built by saturation. This suits many loosely coupled processes.
    Symbolic,
    /// As decision diagrams, which are built breadth first.
    SymbolicBreadthFirst,
}

/// The exact size of a system. It prints as `3 states, 2 transitions`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// The number of states.
    pub states: BigUint,
    /// The number of transitions.
    pub transitions: BigUint,
}

impl Size {
    pub(crate) fn new(states: usize, transitions: u64) -> Self {
        Self {
            states: states.into(),
            transitions: transitions.into(),
        }
    }

    /// The size of the reduced space, which a search for faults explores.
    pub(crate) fn reduced(model: &dyn Model, settings: Settings) -> Result<Self> {
        Ok(Self::after(Explorer::reduced(model, settings).finish()?))
    }

    /// The size that a finished search has found.
    pub(crate) fn after(search: Progress) -> Self {
        Self::new(search.states, search.transitions)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "{} states, {} transitions",
            self.states, self.transitions
        )
    }
}

impl Engine {
    /// How diagrams are built, if they are.
    fn strategy(self) -> Option<Strategy> {
        match self {
            Self::Explicit => None,
            Self::Symbolic => Some(Strategy::Saturation),
            Self::SymbolicBreadthFirst => Some(Strategy::BreadthFirst),
        }
    }

    pub(crate) fn count(self, model: &dyn Model, settings: Settings) -> Result<Size> {
        let Some(strategy) = self.strategy() else {
            return Ok(Size::after(Explorer::new(model, settings).finish()?));
        };
        let by_hierarchy = |space: &mut HierarchicalSpace| {
            space.explore()?;
            space.size()
        };
        if strategy == Strategy::Saturation
            && let Some([states, transitions]) =
                HierarchicalSpace::attempt(model, settings.limits, by_hierarchy)?
        {
            return Ok(Size {
                states,
                transitions,
            });
        }
        let mut space = Space::explore(model, strategy, settings.limits)?;
        Ok(Size {
            states: space.diagrams.count(&space.reachable),
            transitions: space.count_transitions()?,
        })
    }

    /// A trace to a goal, in terms of the source.
    pub(crate) fn search(
        self,
        model: &dyn Model,
        goal: &Goal,
        tactics: Tactics,
        settings: Settings,
    ) -> Result<Finding> {
        let Some(strategy) = self.strategy() else {
            return find_fault(model, goal, tactics, settings);
        };
        find_fault_symbolically(model, goal, strategy, tactics, settings)
    }

    /// The explicit engine may `reduce` by partial orders.
    pub(crate) fn check(
        self,
        model: &dyn Model,
        properties: &Properties,
        options: Options,
        reduce: bool,
        settings: Settings,
    ) -> Result<Results> {
        match self.strategy() {
            Some(strategy) => {
                check_symbolically(model, properties, options, strategy, settings.limits)
            }
            None if reduce => check_model_reducing(model, properties, options, settings),
            None => check_model(model, properties, options, settings),
        }
    }
}
