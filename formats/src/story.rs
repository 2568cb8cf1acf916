//! Transitions and states in terms of a model's source.

use std::fmt;

use alesia_base::words::listed;

/// Text shows so many variables of a process. JSON has all.
const MOST_VARIABLES: usize = 200;

/// A process that runs beside others.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lifeline {
    /// Lifelines are drawn in the order of their ranks.
    pub rank: usize,
    /// Its name, which no other has.
    pub name: String,
}

/// What happens in one transition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Story {
    /// The gate and its values, even if they are hidden.
    pub action: String,
    /// Who takes part.
    pub parts: Vec<Part>,
}

/// The part of one process in a transition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    /// The process.
    pub lifeline: Lifeline,
    /// The definition that it is running.
    pub process: String,
    /// `FILE:LINE`
    pub place: String,
    /// Whether it takes a value.
    pub receives: bool,
}

/// Where one process stands in a state.
#[derive(Clone, Debug)]
pub struct Standing {
    /// The process.
    pub lifeline: Lifeline,
    /// Words to follow its name: `is at FILE:LINE in P`.
    pub status: String,
    /// The names and values of its variables.
    pub variables: Vec<(String, String)>,
}

impl Story {
    /// Who takes part, after the action itself unless `label` shows that already. It is empty if
    /// the story adds nothing to the label.
    pub fn beside(&self, label: &str) -> String {
        if self.parts.is_empty() {
            let action = if self.action == label {
                ""
            } else {
                &self.action
            };
            return action.to_owned();
        }
        let parts = listed(
            self.parts
                .iter()
                .map(|part| format!("{} ({})", part.lifeline.name, part.place)),
        );
        if self.action == label {
            format!("by {parts}")
        } else {
            format!("{} by {parts}", self.action)
        }
    }
}

impl fmt::Display for Standing {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} {}", self.lifeline.name, self.status)?;
        if self.variables.is_empty() {
            return Ok(());
        }
        let shown = self.variables.iter().take(MOST_VARIABLES);
        let shown = listed(shown.map(|(name, value)| format!("{name} = {value}")));
        write!(out, ", with {shown}")?;
        if self.variables.len() > MOST_VARIABLES {
            write!(out, ", and {} more", self.variables.len() - MOST_VARIABLES)?;
        }
        Ok(())
    }
}
