//! The errors for expressions that have no reading, the wrong sort, or several readings.

use alesia_base::words::{count, listed};
use alesia_formats::Diagnostic;

use super::Checker;
use super::faults::Culprit;
use super::readings::{Meaning, Readings, Table, cost_as};
use crate::syntax::{Expression, ExpressionId, OperationName};
use crate::{OperationId, SortId};

/// A longer expression is not quoted in a hint.
const LONGEST_QUOTED: usize = 60;
/// Of more profiles of one name, only the first are listed.
const MOST_PROFILES: usize = 6;

impl Checker<'_> {
    fn is_infix(&self, expression: ExpressionId) -> bool {
        let (expression, _) = &self.parsed.tree.expressions[expression];
        matches!(expression, Expression::Apply(name, _) if name.infix)
    }

    /// The arguments that cannot have the sorts of their parameters.
    fn mismatches(
        arguments: &[ExpressionId],
        parameters: &[SortId],
        table: &Table,
    ) -> Vec<ExpressionId> {
        let mut wrong = Vec::new();
        for (argument, &sort) in arguments.iter().zip(parameters) {
            if cost_as(&table[argument], sort).is_none() {
                wrong.push(*argument);
            }
        }
        wrong
    }
    pub(super) fn sort_names(&self, readings: &Readings) -> String {
        let mut names: Vec<&str> = readings
            .iter()
            .map(|reading| self.data.sort_name(reading.sort))
            .collect();
        names.sort_unstable();
        names.dedup();
        names.join(" or ")
    }

    /// The declarations that may have given an expression the wrong sort.
    pub(super) fn suspects(&self, expression: ExpressionId, table: &Table) -> Option<Culprit> {
        let [only] = table[&expression][..] else {
            return None;
        };
        match (only.meaning, &self.parsed.tree.expressions[expression].0) {
            (Meaning::Variable(variable), _) => Some(Culprit::SortOfVariable(variable)),
            (Meaning::Operation(id), Expression::Apply(name, _))
                if self.is_unconfirmed(id) && self.data.operations[id].constructor.is_none() =>
            {
                Some(Culprit::Profile(name.name.symbol))
            }
            _ => None,
        }
    }

    /// Whether no use has agreed with the profile of an operation.
    fn is_unconfirmed(&self, id: OperationId) -> bool {
        let operation = &self.data.operations[id];
        !operation.declaration.built_in
            && operation.equations.is_empty()
            && !self.applied.contains(&id)
    }

    pub(super) fn wrong_sort(
        &self,
        expression: ExpressionId,
        wanted: SortId,
        table: &Table,
    ) -> Diagnostic {
        let found = self.sort_names(&table[&expression]);
        let wanted = self.data.sort_name(wanted);
        let cause =
            format!("sort mismatch: this is of sort {found}, where the sort {wanted} is needed");
        self.error(self.span(expression), cause)
    }

    pub(super) fn ambiguous(&self, expression: ExpressionId, best: &Readings) -> Diagnostic {
        let meanings: Vec<String> = best
            .iter()
            .map(|reading| match reading.meaning {
                Meaning::Operation(id) => self.data.profile(id),
                _ => format!("of sort {}", self.data.sort_name(reading.sort)),
            })
            .collect();
        let cause = format!("this is ambiguous: it can be {}", meanings.join(", or "));
        let error = self.error(self.span(expression), cause);
        let Some((part, sort)) = self.telling_part(expression, best) else {
            return error.hint("several types declare it alike: rename it in one of them");
        };
        let text = self.parsed.sources.text(self.span(part));
        let sort = self.data.sort_name(sort);
        if text.len() > LONGEST_QUOTED || text.contains('\n') {
            let error = self.note(error, self.span(part), "the sort of this would settle it");
            error.hint(format!("name it with `of`, as in `(...) of {sort}`"))
        } else if self.is_infix(part) {
            error.hint(format!("name a sort, as in `({text}) of {sort}`"))
        } else {
            error.hint(format!("name a sort, as in `{text} of {sort}`"))
        }
    }

    /// The expression or one of its arguments, and a sort for it that the second reading lacks.
    fn telling_part(
        &self,
        expression: ExpressionId,
        best: &Readings,
    ) -> Option<(ExpressionId, SortId)> {
        let differ = |one, other| self.data.sort_name(one) != self.data.sort_name(other);
        let (first, second) = (best[0], best[1]);
        if differ(first.sort, second.sort) {
            return Some((expression, first.sort));
        }
        let (Meaning::Operation(first), Meaning::Operation(second)) =
            (first.meaning, second.meaning)
        else {
            return None;
        };
        let (Expression::Apply(_, arguments), _) = &self.parsed.tree.expressions[expression] else {
            return None;
        };
        let first = &self.data.operations[first].parameters;
        let second = &self.data.operations[second].parameters;
        let index = (0..arguments.len()).find(|&index| differ(first[index], second[index]))?;
        Some((arguments[index], first[index]))
    }

    /// The error for a name that is declared, but not for these arguments.
    pub(super) fn wrong_arguments(
        &self,
        OperationName { name, infix }: OperationName,
        arguments: &[ExpressionId],
        declared: &[OperationId],
        table: &Table,
    ) -> Diagnostic {
        let typed = self.spelling(name);
        let parameters: Vec<&[SortId]> = declared
            .iter()
            .map(|&id| &self.data.operations[id].parameters[..])
            .filter(|parameters| parameters.len() == arguments.len())
            .collect();
        let mut culprits = Vec::new();
        let cause = if parameters.is_empty() {
            let given = count(arguments.len(), "argument");
            format!("wrong number of arguments: no operation {typed} takes {given}")
        } else {
            // An argument is suspect unless the closest profile agrees with it.
            let by_profile = parameters
                .iter()
                .map(|sorts| Self::mismatches(arguments, sorts, table));
            let mismatches: Vec<_> = by_profile.collect();
            let fewest = mismatches.iter().map(Vec::len).min();
            for wrong in mismatches
                .iter()
                .filter(|wrong| Some(wrong.len()) == fewest)
            {
                culprits.extend(wrong.iter().filter_map(|&each| self.suspects(each, table)));
            }
            let given = listed(arguments.iter().map(|each| self.sort_names(&table[each])));
            let mut readings = arguments.iter().flat_map(|each| &table[each]);
            if readings.any(|reading| !self.data.sorts[reading.sort].declaration.built_in) {
                culprits.push(Culprit::MissingOverload(name.symbol, given.clone()));
            }
            format!("sort mismatch: no operation {typed} takes ({given})")
        };
        for &id in declared.iter().filter(|&&id| self.is_unconfirmed(id)) {
            let operation = &self.data.operations[id];
            let shared = Culprit::SharedProfile(operation.parameters.clone(), operation.result);
            culprits.extend([Culprit::Profile(name.symbol), shared]);
        }
        self.faults.blame(culprits, || {
            let mut error = self.error(name.span, cause);
            for &id in declared.iter().take(MOST_PROFILES) {
                error = error.hint(format!("there is {}", self.data.profile(id)));
            }
            if infix && self.is_infix(arguments[0]) {
                let hint = "infix operations all have one precedence and group to the left: \
                            parentheses may be missing";
                error = error.hint(hint);
            }
            error
        })
    }
}
