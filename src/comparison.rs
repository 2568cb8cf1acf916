//! Compares two systems, and tells their difference in terms of their sources.

use std::fmt;

use alesia_aldebaran::{Difference, Operand, Question};
use alesia_engines::{Settings, narrate};
use alesia_formats::{Diagnostic, Result, Trace};
use serde_json::{Value, json};

/// Whether two systems are related and, if not, why. It prints as `TRUE`, or as `FALSE` and the reason.
#[derive(Debug)]
#[must_use]
pub struct Comparison {
    names: [String; 2],
    difference: Option<Difference>,
}

impl Comparison {
    /// `warn` gets the warnings of each side that is a model, with the number of that side.
    pub(crate) fn decide(
        operands: [Operand; 2],
        names: [String; 2],
        question: Question,
        settings: Settings,
        warn: &dyn Fn(usize, Vec<Diagnostic>),
    ) -> Result<Self> {
        let mut models = Vec::new();
        for (side, operand) in operands.iter().enumerate() {
            if let Operand::Model(model) = *operand {
                models.push((side, model));
            }
        }
        let pass_on_warnings = || {
            for &(side, model) in &models {
                warn(side, model.take_warnings());
            }
        };

        let outcome = alesia_aldebaran::compare(operands, question, settings);
        pass_on_warnings();
        let mut difference = outcome?;
        if let Some(difference) = &mut difference {
            for &(side, model) in &models {
                narrate(model, difference.traces_mut(side))?;
            }
            // Telling the traces may have run a model further than the comparison did.
            pass_on_warnings();
        }
        Ok(Self { names, difference })
    }

    /// Whether the systems are related.
    pub fn holds(&self) -> bool {
        self.difference.is_none()
    }

    /// The runs that show the difference, each marked with what only one system can then do.
    /// There is none if the systems are related.
    pub fn traces(&self) -> Vec<Trace> {
        match &self.difference {
            Some(difference) => difference.traces(self.names()),
            None => Vec::new(),
        }
    }

    /// The verdict and the difference, with the fields that `aldebaran -json` gives them.
    pub fn to_json(&self) -> Value {
        match &self.difference {
            Some(difference) => json!({"verdict": false, "difference": difference.to_json()}),
            None => json!({"verdict": true}),
        }
    }

    fn names(&self) -> [&str; 2] {
        [&self.names[0], &self.names[1]]
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.difference {
            Some(difference) => write!(out, "FALSE\n{}", difference.text(self.names())),
            None => writeln!(out, "TRUE"),
        }
    }
}
