//! Compares two systems, and tells their difference in terms of their sources.

use std::fmt;

use alesia_aldebaran::{
    Difference, Numbering, Operand, Plan, Question, compare, compare_by_parts, compare_reducing,
};
use alesia_engines::{Model, Settings, narrate};
use alesia_formats::{Diagnostic, Result, Trace};
use serde_json::{Value, json};

/// Whether two systems are related and, if not, why. It prints as `TRUE`, or as `FALSE` and the reason.
#[derive(Debug)]
#[must_use]
pub struct Comparison {
    names: [String; 2],
    difference: Option<Difference>,
    /// What the numbers of each side's states mean in the difference.
    numberings: [Numbering; 2],
}

impl Comparison {
    /// `warn` gets the warnings of each side that is a model, with the number of that side.
    /// It may `reduce` by partial orders.
    pub(crate) fn decide(
        operands: [Operand; 2],
        names: [String; 2],
        question: Question,
        reduce: bool,
        settings: Settings,
        warn: &dyn Fn(usize, Vec<Diagnostic>),
    ) -> Result<Self> {
        let models = models_among(&operands);
        let pass_on_warnings = || {
            for &(side, model) in &models {
                warn(side, model.take_warnings());
            }
        };

        let compare = if reduce { compare_reducing } else { compare };
        let outcome = compare(operands, question, settings);
        pass_on_warnings();
        let mut difference = outcome?;
        if let Some(difference) = &mut difference {
            for &(side, model) in &models {
                narrate(model, difference.traces_mut(side))?;
            }
            // Telling the traces may have run a model further than the comparison did.
            pass_on_warnings();
        }
        Ok(Self {
            names,
            difference,
            numberings: [Numbering::Own; 2],
        })
    }

    /// As [`Self::decide`], where each side is first reduced part by part, as its plan then tells.
    pub(crate) fn decide_by_parts(
        operands: [Operand; 2],
        names: [String; 2],
        question: Question,
        settings: Settings,
        warn: &dyn Fn(usize, Vec<Diagnostic>),
        plans: &mut [Plan; 2],
    ) -> Result<Self> {
        let models = models_among(&operands);
        let outcome = compare_by_parts(operands, question, settings, plans);
        for (side, model) in models {
            warn(side, model.take_warnings());
        }
        let (difference, numberings) = match outcome? {
            Some(told) => (Some(told.difference), told.numberings),
            None => (None, [Numbering::Own; 2]),
        };
        Ok(Self {
            names,
            difference,
            numberings,
        })
    }

    /// Whether the systems are related.
    pub fn holds(&self) -> bool {
        self.difference.is_none()
    }

    /// The runs that show the difference, each marked with what only one system can then do.
    /// There is none if the systems are related.
    pub fn traces(&self) -> Vec<Trace> {
        let Some(difference) = &self.difference else {
            return Vec::new();
        };
        let mut traces = difference.traces(self.names());
        for trace in &mut traces {
            let after = trace.marks.last().map_or(0, |&(after, _)| after);
            trace
                .marks
                .extend(self.notes().into_iter().map(|note| (after, note)));
        }
        traces
    }

    /// The verdict and the difference, with the fields that `aldebaran -json` gives them.
    pub fn to_json(&self) -> Value {
        let Some(difference) = &self.difference else {
            return json!({"verdict": true});
        };
        let mut object = json!({"verdict": false, "difference": difference.to_json()});
        if self.numberings != [Numbering::Own; 2] {
            object["numbering"] = json!(self.numberings.map(|numbering| match numbering {
                Numbering::Own => "graph",
                Numbering::AlongRuns => "runs",
                _ => "reduced",
            }));
        }
        object
    }

    /// A line for each side whose states do not have the numbers of its own graph.
    fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        for (name, numbering) in self.names.iter().zip(self.numberings) {
            notes.push(match numbering {
                Numbering::Own => continue,
                Numbering::AlongRuns => format!(
                    "note: the states of {name} are numbered as these runs meet them, \
                     since its whole graph was not generated"
                ),
                _ => format!("note: the steps and states of {name} are those of its reduced graph"),
            });
        }
        notes
    }

    fn names(&self) -> [&str; 2] {
        [&self.names[0], &self.names[1]]
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Some(difference) = &self.difference else {
            return writeln!(out, "TRUE");
        };
        write!(out, "FALSE\n{}", difference.text(self.names()))?;
        for note in self.notes() {
            writeln!(out, "{note}")?;
        }
        Ok(())
    }
}

/// The operands that are models, each with the number of its side.
fn models_among<'a>(operands: &[Operand<'a>; 2]) -> Vec<(usize, &'a dyn Model)> {
    let mut models = Vec::new();
    for (side, operand) in operands.iter().enumerate() {
        if let Operand::Model(model) = *operand {
            models.push((side, model));
        }
    }
    models
}
