//! The errors for expressions that have no reading, the wrong sort, or several readings.

use alesia_base::words::{count, listed};
use alesia_formats::Diagnostic;

use super::Checker;
use super::faults::{Culprit, Formal, already_told};
use super::scope::Scope;
use super::terms::{Meaning, Readings, Table, cost_as};
use super::unknown::profiles;
use crate::syntax::{Expression, ExpressionId, Name, OperationName, Profile, Type};
use crate::{OperationId, SortId};

impl Checker<'_> {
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
        let is_infix = matches!(self.parsed.tree.expressions[part].0, Expression::Apply(name, _) if name.infix);
        if text.len() > 60 || text.contains('\n') {
            let error = self.note(error, self.span(part), "the sort of this would settle it");
            error.hint(format!("name it with `of`, as in `(...) of {sort}`"))
        } else if is_infix {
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
        let (
            Meaning::Operation(first),
            Meaning::Operation(second),
            Expression::Apply(_, arguments),
        ) = (
            first.meaning,
            second.meaning,
            &self.parsed.tree.expressions[expression].0,
        )
        else {
            return None;
        };
        let first = &self.data.operations[first].parameters;
        let second = &self.data.operations[second].parameters;
        let index = (0..arguments.len()).find(|&index| differ(first[index], second[index]))?;
        Some((arguments[index], first[index]))
    }

    /// Whether an operation takes these arguments. One that has an error fits anywhere.
    fn takes(&self, id: OperationId, arguments: &[ExpressionId], table: &Table) -> bool {
        let parameters = &self.data.operations[id].parameters;
        let fits = |(&sort, argument)| {
            let readings = table.get(argument);
            readings.is_none_or(|readings| cost_as(readings, sort).is_some())
        };
        parameters.len() == arguments.len() && parameters.iter().zip(arguments).all(fits)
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
            let misfits = |sorts: &[SortId]| -> Vec<ExpressionId> {
                let pairs = arguments.iter().zip(sorts);
                let wrong = pairs.filter(|&(each, &sort)| cost_as(&table[each], sort).is_none());
                wrong.map(|(&argument, _)| argument).collect()
            };
            let misfits: Vec<_> = parameters.into_iter().map(misfits).collect();
            let fewest = misfits.iter().map(Vec::len).min();
            for wrong in misfits.iter().filter(|wrong| Some(wrong.len()) == fewest) {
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
            for &id in declared.iter().take(6) {
                error = error.hint(format!("there is {}", self.data.profile(id)));
            }
            if infix
                && matches!(self.parsed.tree.expressions[arguments[0]].0, Expression::Apply(inner, _) if inner.infix)
            {
                error = error.hint("infix operations all have one precedence and group to the left: parentheses may be missing");
            }
            error
        })
    }

    /// The error for a name that no visible variable or operation has.
    pub(super) fn undeclared(
        &self,
        name: OperationName,
        arguments: &[ExpressionId],
        scope: Scope,
        table: &Table,
    ) -> Diagnostic {
        // The search for advice is slow, so it is made once in each definition.
        let culprit = Culprit::UndeclaredIn(self.owner, name.name.symbol);
        let explain = || self.explain_undeclared(name, arguments, scope, table);
        self.faults.blame([culprit], explain)
    }

    fn explain_undeclared(
        &self,
        OperationName { name, infix }: OperationName,
        arguments: &[ExpressionId],
        scope: Scope,
        table: &Table,
    ) -> Diagnostic {
        let typed = self.spelling(name);
        if self.has_gap(scope) {
            // Behaviours will miss it too.
            let missing = Culprit::MissingOperation(name.symbol);
            return self.faults.blame([missing], already_told);
        }
        if arguments.is_empty() && typed.bytes().all(|byte| byte.is_ascii_digit()) {
            return self.unknown_number(name.span, typed, scope);
        }
        let kind = match (arguments, infix) {
            ([], _) => "variable or constant",
            (_, true) => "infix operation",
            (_, false) => "operation",
        };
        let bare = || self.unknown(kind, name, []);
        let fits = |id: &OperationId| self.takes(*id, arguments, table);
        if arguments.is_empty() {
            if let Some(error) = self.out_of_reach(Formal::Value, name, bare()) {
                return self.unknown_local(Formal::Value, name, || error);
            }
            // If it is a variable, the header may lack it.
            self.lacking
                .borrow_mut()
                .insert((self.owner, Formal::Value));
        }
        let missing = Culprit::MissingOperation(name.symbol);
        if infix && self.is_sort_name(name, scope) {
            let hint = format!("{typed} is a sort: is the `ofsort` before it mistyped?");
            return self.faults.blame([missing], || bare().hint(hint));
        }
        let written_otherwise = self.operations((name.symbol, !infix), scope);
        if written_otherwise.iter().any(fits) {
            let place = if infix { "before" } else { "between" };
            let hint = format!("{typed} is written {place} its arguments");
            return self.faults.blame([missing], || bare().hint(hint));
        }
        let declares = |definition: &Type| {
            profiles(definition).any(|profile| {
                let mut names = profile.names.iter();
                names.any(|own| own.name.symbol == name.symbol && own.infix == infix)
                    && self.may_take(profile, arguments, table)
            })
        };
        if let Some(error) = self.out_of_sight(scope, declares, bare) {
            return error;
        }
        if let Some(error) = self.of_basic_library(name, scope, bare) {
            return error;
        }
        let with_nearest = || {
            let operations = self.visible(scope).flat_map(|own| own.all_operations());
            let fitting = operations.filter(|(key, id)| key.1 == infix && fits(id));
            let mut known: Vec<_> = fitting.map(|(key, _)| key.0).collect();
            if arguments.is_empty() {
                known.extend(self.variables.names());
            }
            self.unknown(kind, name, known)
        };
        let mut variables = self.data.variables.iter();
        if arguments.is_empty() && variables.any(|other| other.name.eq_ignore_ascii_case(typed)) {
            return self.unknown_local(Formal::Value, name, with_nearest);
        }
        self.faults.blame([missing], with_nearest)
    }

    fn is_sort_name(&self, name: Name, scope: Scope) -> bool {
        matches!(scope, Scope::Type(_))
            && self
                .visible(scope)
                .any(|own| own.sorts.contains_key(&name.symbol))
    }

    /// Whether a profile that is out of sight would take these arguments, to judge by its names.
    fn may_take(&self, profile: &Profile, arguments: &[ExpressionId], table: &Table) -> bool {
        let fits = |(parameter, argument)| {
            let is_named = |sort: SortId| {
                let name = self.data.sort_name(sort);
                name.eq_ignore_ascii_case(self.spelling(parameter))
            };
            let mut sorts = self.data.sorts.iter_enumerated();
            let is_formal = sorts.any(|(id, sort)| sort.declaration.formal && is_named(id));
            let readings: Option<&Readings> = table.get(argument);
            is_formal || readings.is_none_or(|all| all.iter().any(|one| is_named(one.sort)))
        };
        let parameters = profile.parameters.iter().copied();
        parameters.len() == arguments.len() && parameters.zip(arguments).all(fits)
    }
}
