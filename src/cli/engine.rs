//! The choice of an engine, and the questions that every engine answers.

use alesia_cleopatre::{Options, Properties, Results, check_model, check_symbolically};
use alesia_engines::{Explorer, Goal, Model, Progress, Space, Strategy, narrate, search};
use alesia_formats::{Result, Trace, json_count};
use serde_json::json;

use super::Session;

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Engines")]
pub(crate) struct EngineFlags {
    /// Hold sets of states as decision diagrams
    #[arg(long)]
    pub symbolic: bool,
    /// Build the diagrams breadth first, not by saturation
    #[arg(long, requires = "symbolic")]
    bfs: bool,
}

/// The exact numbers of states and of transitions, in decimal.
pub(crate) struct Size(String, String);

impl From<Progress> for Size {
    fn from(size: Progress) -> Self {
        Self::new(size.states, size.transitions)
    }
}

impl Size {
    fn new(states: impl ToString, transitions: impl ToString) -> Self {
        Self(states.to_string(), transitions.to_string())
    }

    pub(crate) fn text(&self) -> String {
        format!("{} states, {} transitions", self.0, self.1)
    }

    pub(crate) fn conclude(&self, session: &Session) -> Result<()> {
        session.conclude(
            || self.text() + "\n",
            || json!({"states": json_count(&self.0), "transitions": json_count(&self.1)}),
        )
    }
}

impl EngineFlags {
    fn strategy(&self) -> Strategy {
        if self.bfs {
            Strategy::BreadthFirst
        } else {
            Strategy::Saturation
        }
    }

    pub(crate) fn count(&self, session: &Session, model: &dyn Model) -> Result<Size> {
        if self.symbolic {
            let mut space = Space::explore(model, self.strategy(), session.limits)?;
            return Ok(Size::new(
                space.diagrams.count(&space.reachable),
                space.count_transitions()?,
            ));
        }
        Ok(Explorer::new(model, session.settings()).finish()?.into())
    }

    /// A shortest trace to a goal, in terms of the source.
    pub(crate) fn search(
        &self,
        session: &Session,
        model: &dyn Model,
        goal: &Goal,
    ) -> Result<Option<Trace>> {
        if self.symbolic {
            return Space::explore(model, self.strategy(), session.limits)?.search(goal);
        }
        let mut found = search(model, goal, session.settings())?;
        narrate(model, &mut found)?;
        Ok(found)
    }

    pub(crate) fn check(
        &self,
        session: &Session,
        model: &dyn Model,
        properties: &Properties,
        options: Options,
    ) -> Result<Results> {
        if self.symbolic {
            check_symbolically(model, properties, options, self.strategy(), session.limits)
        } else {
            check_model(model, properties, options, session.settings())
        }
    }
}
