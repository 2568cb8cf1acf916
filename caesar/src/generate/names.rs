//! Finds the process that a unit is named after.

use alesia_base::stack::deep;
use alesia_lotos::{ProcessId, TermId};

use super::Generator;
use crate::expand::{Expression, ExpressionId};
use crate::net::StepKind;

/// Copies can call each other in a circle.
const MOST_CALLS_FOR_A_NAME: usize = 16;
const LONGEST_ARGUMENT: usize = 16;

impl Generator<'_> {
    /// The process that an expression starts as, and its first argument if that could name it.
    pub(super) fn first_call(
        &self,
        mut id: ExpressionId,
        depth: usize,
    ) -> Option<(ProcessId, Option<String>)> {
        let mut first_argument = None;
        let process = loop {
            id = match &self.algebra.expressions[id].0 {
                Expression::Step(StepKind::Assign(bindings), then) => {
                    first_argument = bindings.first().map(|&(_, term)| term);
                    *then
                }
                Expression::Relabel(_, then) | Expression::Disable(then, _) => *then,
                Expression::Jump(process) => break *process,
                _ => return None,
            };
        };
        // The last of a row of stations is known by the station that it turns into.
        if process.index() >= self.algebra.first_copy
            && depth < MOST_CALLS_FOR_A_NAME
            && let Some(inner) = deep(|| self.first_call(self.algebra.bodies[&process], depth + 1))
        {
            return Some(inner);
        }
        Some((process, first_argument.and_then(|term| self.as_name(term))))
    }

    /// The text of a term, if it is short and has no variable.
    fn as_name(&self, term: TermId) -> Option<String> {
        let data = &self.net.data;
        if data.variables_of([term]).next().is_some() {
            return None;
        }
        Some(data.text(term)).filter(|text| text.len() <= LONGEST_ARGUMENT)
    }
}
