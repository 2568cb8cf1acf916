//! Checks the assignments of a transition, and turns them into branches.

use alesia_formats::{Result, Span};

use super::Checker;
use super::expressions::Meaning;
use crate::signs::Signs;
use crate::syntax::{Assignment, Id};
use crate::system::{Branch, FIRST_CONSTANT, Formula, Value, Variable};

/// The cells that one assignment is about.
struct Target {
    variable: u16,
    /// The name of each index, or `None` where it ranges over all processes.
    indices: Vec<Option<u8>>,
    /// That a cell is one of them.
    conditions: Vec<Formula>,
}

impl Target {
    fn overlaps(&self, other: &Target) -> bool {
        let mut pairs = self.indices.iter().zip(&other.indices);
        self.variable == other.variable
            && pairs.all(|(left, right)| left.is_none() || right.is_none() || left == right)
    }
}

impl Checker<'_> {
    /// The branches of each variable.
    pub(super) fn updates(&mut self, assignments: &[Assignment]) -> Result<Vec<Vec<Branch>>> {
        let mut updates = vec![Vec::new(); self.system.variables.len()];
        let mut targets: Vec<Target> = Vec::new();
        for assignment in assignments {
            let outer = self.locals.len();
            let target = self.target(assignment.name, &assignment.indices)?;
            let variable = usize::from(target.variable);
            let Variable { sort, constant, .. } = self.system.variables[variable];
            let text = self.text(assignment.name);
            if constant {
                return Err(self.error_at(assignment.name, format!("{text} is a constant")));
            }
            if targets.iter().any(|earlier| earlier.overlaps(&target)) {
                return Err(self.error_at(assignment.name, format!("{text} is assigned twice")));
            }
            for &(condition, value) in &assignment.branches {
                let mut conditions = target.conditions.clone();
                if let Some(condition) = condition {
                    conditions.push(self.case_condition(condition)?);
                }
                let value = match value {
                    Some(value) => Some(self.value_of(value, sort)?),
                    None => None,
                };
                updates[variable].push(Branch {
                    condition: Formula::And(conditions),
                    value,
                });
            }
            targets.push(target);
            self.locals.truncate(outer);
        }
        Ok(updates)
    }

    /// An index that is not known yet ranges over all processes, and is bound here.
    fn target(&mut self, name: Span, indices: &[Span]) -> Result<Target> {
        let mut target = Target {
            variable: self.variable(name, indices.len())?,
            indices: Vec::new(),
            conditions: Vec::new(),
        };
        for (&index, position) in indices.iter().zip(0..) {
            let text = self.text(index);
            let is_known = text.starts_with('#')
                || self.globals.contains_key(text)
                || self.local(text).is_some();
            if !is_known {
                self.locals.push((text, Meaning::process(position)));
                target.indices.push(None);
                continue;
            }
            let named = self.index(index)?;
            target.conditions.push(Formula::Compare(
                Value::Process(position),
                Signs::EQUAL,
                Value::Process(named),
            ));
            // In `A[k, k]` the second index is the first, which ranges over all.
            let is_fixed = named >= FIRST_CONSTANT;
            target
                .indices
                .push(if is_fixed { Some(named) } else { None });
        }
        Ok(target)
    }

    fn case_condition(&mut self, id: Id) -> Result<Formula> {
        let formula = self.formula(id)?;
        if formula.has_universal() || formula.has_existential() {
            return Err(self.error(id, "the condition of a case cannot have a quantifier"));
        }
        Ok(formula)
    }
}
