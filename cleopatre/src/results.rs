//! Verdicts with their evidence, and how they print.

use std::fmt;

use alesia_base::words::count;
use alesia_formats::{Diagnostic, Graph, Trace, seq};
use num_bigint::BigUint;

/// What has become of a property.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is false in no reachable state.
    Valid,
    /// It is false in so many of the reachable states.
    False(BigUint),
    /// Another property was found false first, and generation stopped.
    Undecided,
}

/// A property, checked.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// Its name.
    pub name: String,
    /// Its formula, expanded.
    pub formula: String,
    /// The verdict.
    pub verdict: Verdict,
    /// Counterexamples, or witnesses.
    pub traces: Vec<Trace>,
    /// All shortest traces, if they were asked for.
    pub all_shortest: Option<String>,
}

/// All properties, checked. It prints as a line for each, and then the explanations.
#[derive(Clone, Debug)]
pub struct Results {
    /// The properties, in order.
    pub outcomes: Vec<Outcome>,
    /// The reachable states that were looked at.
    pub states: BigUint,
    /// Whether those are all of them.
    pub complete: bool,
    /// Actions that match no label.
    pub warnings: Vec<Diagnostic>,
    pub(crate) logic: Logic,
    /// For each formula of MCL, the part of the graph that decides it, if that is more than one trace.
    pub(crate) parts: Vec<Option<Graph>>,
}

/// All but LTAC speak of the initial state alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Logic {
    Ltac,
    Ctl,
    Mcl,
}

impl Results {
    /// Whether no property was found false.
    pub fn all_hold(&self) -> bool {
        self.outcomes
            .iter()
            .all(|outcome| !matches!(outcome.verdict, Verdict::False(_)))
    }

    /// The part of the graph that decides a formula of MCL, by its position among the outcomes. There is
    /// none if one trace is all of the evidence.
    pub fn deciding_part(&self, outcome: usize) -> Option<&Graph> {
        self.parts.get(outcome)?.as_ref()
    }

    /// How the traces of an outcome stand to its deciding part.
    pub(crate) fn part_in_words(&self, outcome: usize) -> Option<String> {
        let part = self.deciding_part(outcome)?;
        let (states, transitions) = (
            count(part.state_count(), "state"),
            count(part.transition_count(), "transition"),
        );
        Some(format!(
            "these are runs of the part that decides, which has {states} and {transitions}"
        ))
    }

    /// A verdict in words.
    pub(crate) fn wording(&self, verdict: &Verdict) -> String {
        match verdict {
            Verdict::Valid if self.logic == Logic::Mcl => "TRUE".to_owned(),
            Verdict::False(_) if self.logic == Logic::Mcl => "FALSE".to_owned(),
            Verdict::Valid => "valid".to_owned(),
            Verdict::Undecided => "not decided".to_owned(),
            Verdict::False(_) if self.logic == Logic::Ctl => "false".to_owned(),
            Verdict::False(states) if !self.complete => format!(
                "false in at least {states} of the first {} states",
                self.states
            ),
            Verdict::False(states) if *states == self.states => "always false".to_owned(),
            Verdict::False(states) => format!("false in {states} of {} states", self.states),
        }
    }
}

impl Outcome {
    /// A property that has no verdict yet.
    pub(crate) fn new(name: &str, formula: String) -> Self {
        Self {
            name: name.to_owned(),
            formula,
            verdict: Verdict::Undecided,
            traces: Vec::new(),
            all_shortest: None,
        }
    }

    /// What its traces are.
    pub(crate) fn evidence(&self) -> &'static str {
        if self.verdict == Verdict::Valid {
            "witness"
        } else {
            "counterexample"
        }
    }
}

impl fmt::Display for Results {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for outcome in &self.outcomes {
            let (name, verdict) = (&outcome.name, self.wording(&outcome.verdict));
            match self.logic {
                Logic::Mcl if self.outcomes.len() == 1 => writeln!(out, "{verdict}")?,
                Logic::Mcl => writeln!(out, "{verdict} {name}")?,
                Logic::Ltac | Logic::Ctl => writeln!(out, "{name}: {verdict}")?,
            }
        }
        for (number, outcome) in self.outcomes.iter().enumerate() {
            if outcome.traces.is_empty() {
                continue;
            }
            writeln!(out, "\n-- {} for {}", outcome.evidence(), outcome.name)?;
            out.write_str(&seq::text(&outcome.traces))?;
            if let Some(words) = self.part_in_words(number) {
                writeln!(out, "-- {words}")?;
            }
            if let Some(expression) = &outcome.all_shortest {
                writeln!(out, "-- all the shortest: {expression}")?;
            }
        }
        Ok(())
    }
}
