//! Turns the existential quantifiers of a formula into further parameters.
//!
//! Parameters are distinct, so each such process makes a case for each one that it may equal, and
//! one more for a new one.

use alesia_formats::{Result, Span};

use super::{Checker, MOST_PARAMETERS};
use crate::system::{Formula, Situation};

const MOST_CASES: usize = 4096;

/// Situations of which one holds, or why there can be none.
type Cases = std::result::Result<Vec<Situation>, &'static str>;

impl Checker<'_> {
    pub(super) fn situations(&self, formula: Formula, span: Span) -> Result<Vec<Situation>> {
        let start = Situation {
            processes: self.parameters.len() as u8,
            names: self.parameters.iter().copied().zip(0..).collect(),
            formula: Formula::default(),
        };
        cases(start, &formula).map_err(|cause| self.sources.error(span, cause))
    }
}

/// The cases of a situation in which a formula holds too.
fn cases(mut situation: Situation, formula: &Formula) -> Cases {
    if !formula.has_existential() {
        let Formula::And(parts) = &mut situation.formula else {
            unreachable!("a situation starts as the empty conjunction")
        };
        parts.push(formula.clone());
        return Ok(vec![situation]);
    }
    let mut found = Vec::new();
    match formula {
        Formula::And(parts) => {
            found.push(situation);
            for part in parts {
                let mut narrower = Vec::new();
                for case in found {
                    narrower = joined(narrower, cases(case, part)?)?;
                }
                found = narrower;
            }
        }
        Formula::Or(parts) => {
            for part in parts {
                found = joined(found, cases(situation.clone(), part)?)?;
            }
        }
        Formula::Exists(name, body) => {
            // A formula that was copied has a name twice, which must not stand for two processes.
            if situation.names.iter().any(|(known, _)| known == name) {
                return Err("a quantified formula is used twice here: write it out");
            }
            // The last position is that of a new process.
            for position in 0..=situation.processes {
                let mut case = situation.clone();
                case.processes = case.processes.max(position + 1);
                case.names.push((*name, position));
                found = joined(found, cases(case, body)?)?;
            }
        }
        Formula::ForAll(..) | Formula::Compare(..) => {
            return Err("`exists` cannot stand inside `forall`");
        }
    }
    Ok(found)
}

fn joined(mut found: Vec<Situation>, more: Vec<Situation>) -> Cases {
    let is_too_large = |case: &Situation| usize::from(case.processes) > MOST_PARAMETERS;
    if found.len() + more.len() > MOST_CASES || more.iter().any(is_too_large) {
        return Err("this speaks of too many processes");
    }
    found.extend(more);
    Ok(found)
}
