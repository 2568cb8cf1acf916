//! Turns the existential quantifiers of a formula into further parameters.
//!
//! Parameters are distinct, so each such process makes a case for each one that it may equal, and
//! one more for a new one.

use alesia_formats::{Result, Span};

use super::{Checker, MOST_PARAMETERS};
use crate::system::{Formula, Situation};

const MOST_CASES: usize = 4096;

impl Checker<'_> {
    pub(super) fn situations(&self, formula: Formula, span: Span) -> Result<Vec<Situation>> {
        let start = Situation {
            processes: self.parameters.len() as u8,
            names: self.parameters.iter().copied().zip(0..).collect(),
            formula: Formula::default(),
        };
        with(start, &formula).map_err(|cause| self.sources.error(span, cause))
    }
}

/// The cases of a situation in which a formula holds too.
fn with(
    mut situation: Situation,
    formula: &Formula,
) -> std::result::Result<Vec<Situation>, &'static str> {
    let all = |cases: &mut dyn Iterator<Item = (Situation, &Formula)>| {
        let mut found = Vec::new();
        for (situation, formula) in cases {
            found.extend(with(situation, formula)?);
            if found.len() > MOST_CASES
                || found
                    .iter()
                    .any(|case| usize::from(case.processes) > MOST_PARAMETERS)
            {
                return Err("this speaks of too many processes");
            }
        }
        Ok(found)
    };
    match formula {
        Formula::Junction(true, parts) if formula.has_quantifier(false) => {
            parts.iter().try_fold(vec![situation], |cases, part| {
                all(&mut cases.into_iter().map(|case| (case, part)))
            })
        }
        Formula::Junction(false, parts) if formula.has_quantifier(false) => {
            all(&mut parts.iter().map(|part| (situation.clone(), part)))
        }
        // A formula that was copied has a name twice, and it must not come to stand for two processes.
        Formula::Quantified(false, name, _)
            if situation.names.iter().any(|known| known.0 == *name) =>
        {
            Err("a quantified formula is used twice here: write it out")
        }
        Formula::Quantified(false, name, body) => {
            all(&mut (0..=situation.processes).map(|position| {
                let names = situation
                    .names
                    .iter()
                    .copied()
                    .chain([(*name, position)])
                    .collect();
                (
                    Situation {
                        processes: situation.processes.max(position + 1),
                        names,
                        formula: situation.formula.clone(),
                    },
                    &**body,
                )
            }))
        }
        _ if formula.has_quantifier(false) => Err("`exists` cannot stand inside `forall`"),
        _ => {
            if let Formula::Junction(_, parts) = &mut situation.formula {
                parts.push(formula.clone());
            }
            Ok(vec![situation])
        }
    }
}
