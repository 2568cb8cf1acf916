//! The error for a name in an expression that nothing visible has, with its likeliest cause.

use alesia_formats::Diagnostic;

use super::Checker;
use super::faults::{Culprit, Formal, already_told};
use super::readings::{Readings, Table, cost_as};
use super::scope::{Key, Scope};
use super::unknown::profiles;
use crate::lexer::Symbol;
use crate::syntax::{ExpressionId, Name, OperationName, Profile, Type};
use crate::{OperationId, SortId};

impl Checker<'_> {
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
        operation: OperationName,
        arguments: &[ExpressionId],
        scope: Scope,
        table: &Table,
    ) -> Diagnostic {
        let OperationName { name, infix } = operation;
        let typed = self.spelling(name);
        let missing = Culprit::MissingOperation(name.symbol);
        if self.has_gap(scope) {
            // Behaviours will miss it too.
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
        if arguments.is_empty() {
            if let Some(error) = self.out_of_reach(Formal::Value, name, bare()) {
                return self.unknown_local(Formal::Value, name, || error);
            }
            // If it is a variable, the header may lack it.
            self.doubt(Formal::Value);
        }
        if let Some(hint) = self.misplacement(operation, arguments, scope, table) {
            return self.faults.blame([missing], || bare().hint(hint));
        }
        // Some type may declare it, or a library that was not asked for.
        let declares = |definition: &Type| self.declares(definition, operation, arguments, table);
        if let Some(error) = self.out_of_sight(scope, declares, bare) {
            return error;
        }
        if let Some(error) = self.of_basic_library(name, scope, bare) {
            return error;
        }
        // What is left is a slip of typing.
        let with_nearest = || {
            self.unknown(
                kind,
                name,
                self.fitting_names(infix, arguments, scope, table),
            )
        };
        let mut variables = self.data.variables.iter();
        if arguments.is_empty() && variables.any(|other| other.name.eq_ignore_ascii_case(typed)) {
            return self.unknown_local(Formal::Value, name, with_nearest);
        }
        self.faults.blame([missing], with_nearest)
    }

    /// A hint, if the name has a meaning that does not fit its place.
    fn misplacement(
        &self,
        OperationName { name, infix }: OperationName,
        arguments: &[ExpressionId],
        scope: Scope,
        table: &Table,
    ) -> Option<String> {
        let typed = self.spelling(name);
        if infix && self.is_sort_name(name, scope) {
            return Some(format!(
                "{typed} is a sort: is the `ofsort` before it mistyped?"
            ));
        }
        let otherwise = Key {
            symbol: name.symbol,
            infix: !infix,
        };
        let namesakes = self.operations(otherwise, scope);
        if namesakes.iter().any(|&id| self.takes(id, arguments, table)) {
            let place = if infix { "before" } else { "between" };
            return Some(format!("{typed} is written {place} its arguments"));
        }
        None
    }

    /// Whether the text of a type has an operation that would take these arguments.
    fn declares(
        &self,
        definition: &Type,
        operation: OperationName,
        arguments: &[ExpressionId],
        table: &Table,
    ) -> bool {
        profiles(definition).any(|profile| {
            let mut keys = profile.names.iter().map(|&own| Key::of(own));
            keys.any(|key| key == Key::of(operation)) && self.may_take(profile, arguments, table)
        })
    }

    /// The visible names that could stand with these arguments.
    fn fitting_names(
        &self,
        infix: bool,
        arguments: &[ExpressionId],
        scope: Scope,
        table: &Table,
    ) -> Vec<Symbol> {
        let mut names = Vec::new();
        for (key, id) in self.visible(scope).flat_map(|own| own.all_operations()) {
            if key.infix == infix && self.takes(id, arguments, table) {
                names.push(key.symbol);
            }
        }
        if arguments.is_empty() {
            names.extend(self.variables.names());
        }
        names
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

    /// Whether an operation takes these arguments. One that has an error fits anywhere.
    fn takes(&self, id: OperationId, arguments: &[ExpressionId], table: &Table) -> bool {
        let parameters = &self.data.operations[id].parameters;
        let fits = |(&sort, argument)| {
            let readings = table.get(argument);
            readings.is_none_or(|readings| cost_as(readings, sort).is_some())
        };
        parameters.len() == arguments.len() && parameters.iter().zip(arguments).all(fits)
    }
}
