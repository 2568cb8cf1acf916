//! Holds equations to the constructor discipline: a left-hand side is a function applied to
//! constructors and variables.

use alesia_base::words::listed;
use alesia_formats::Diagnostic;
use rustc_hash::FxHashSet;

use super::Checker;
use super::faults::Culprit;
use crate::{Equation, OperationId, Shape, SortId, Term};

impl Checker<'_> {
    pub(super) fn check_discipline(&mut self) {
        self.check_literals();
        for id in self.data.operations.indices() {
            self.check_left_sides(id);
        }
        self.warn_of_missing_marks();
    }

    /// Literals in equations were read before all constructors were known.
    fn check_literals(&self) {
        let mut told = FxHashSet::default();
        for term in self.data.terms() {
            if let Term::Number(sort, number) = *term
                && !matches!(self.data.sorts[sort].shape, Shape::Natural | Shape::Integer)
                && !self.has_lost_equations
                && told.insert(sort)
            {
                let sort = &self.data.sorts[sort].declaration;
                let cause = format!(
                    "{number} is used as a {}, but that sort has more than a zero and a successor",
                    sort.name
                );
                self.faults.tell(self.error(sort.span, cause));
            }
        }
    }

    fn check_left_sides(&self, id: OperationId) {
        let operation = &self.data.operations[id];
        let name = &operation.declaration.name;
        if operation.declaration.generic || operation.declaration.comments.external {
            return;
        }
        for equation in &operation.equations {
            let place = self.parsed.sources.place(equation.span);
            if operation.constructor.is_some() && !place.file().starts_with("<library ") {
                let cause = format!("{name} is a constructor, so no equation may define it");
                let error = self.error(equation.span, cause).hint(format!(
                    "give these equations to a new operation, add a last one in which it calls {name} on any arguments, and build values through that operation"
                ));
                // The copies that a renaming makes have the places of their originals.
                let culprit = Culprit::Equation(equation.span.start);
                return self.faults.tell(self.faults.blame([culprit], || error));
            }
            for term in self.data.subterms(equation.patterns.iter().copied()) {
                if let Term::Apply(inner, arguments) = term
                    && self.data.operations[*inner].constructor.is_none()
                {
                    let mut variables = self.data.variables_of(arguments.iter().copied());
                    let is_ground = variables.next().is_none();
                    self.faults
                        .tell(self.not_constructor(*inner, is_ground, equation));
                    break;
                }
            }
        }
    }

    /// `is_ground` says that the operation is applied to no variable.
    fn not_constructor(&self, id: OperationId, is_ground: bool, equation: &Equation) -> Diagnostic {
        let operation = &self.data.operations[id];
        let name = &operation.declaration.name;
        let sort = &self.data.sorts[operation.result];
        let sort_name = &sort.declaration.name;
        let mut culprit = Culprit::NotConstructor(id);
        let hint = if self.lacks_mark(id) {
            culprit = Culprit::MissingMarks(operation.result);
            self.advice_on_marks(operation.result)
        } else if is_ground {
            let arguments = if operation.parameters.is_empty() {
                ""
            } else {
                " (...)"
            };
            format!(
                "put a new variable in its place, and compare the two in a premise, as in `x = {name}{arguments} => ...`"
            )
        } else if sort.constructors.is_empty() {
            format!("{sort_name} has no constructor, so only a variable can match its values")
        } else {
            let constructors = self.names_of(&sort.constructors);
            let mut hint = format!(
                "{name} is a function, and is computed before any matching. Write an equation for each constructor of {sort_name}: {constructors}"
            );
            if !sort.declaration.built_in {
                hint += &format!(
                    ". If {name} is to yield other values, declare constructors for those"
                );
            }
            hint
        };
        let culprits = [culprit, Culprit::Equation(equation.span.start)];
        self.faults.blame(culprits, || {
            let cause =
                format!("{name} is not a constructor, so it cannot stand inside a left-hand side");
            let error = self.error(equation.span, cause);
            self.note(error, operation.declaration.span, "it is declared here")
                .hint(hint)
        })
    }

    fn names_of(&self, operations: &[OperationId]) -> String {
        let name = |&id: &OperationId| &self.data.operations[id].declaration.name;
        listed(operations.iter().map(name))
    }

    /// Whether an operation would be a constructor, if others of its sort were not marked.
    fn lacks_mark(&self, id: OperationId) -> bool {
        let operation = &self.data.operations[id];
        let declaration = &operation.declaration;
        let sort = &self.data.sorts[operation.result];
        let is_defined = !operation.equations.is_empty() || declaration.comments.external;
        let is_users = !declaration.built_in && !sort.declaration.built_in;
        operation.constructor.is_none()
            && !sort.constructors.is_empty()
            && !is_defined
            && is_users
            && !declaration.generic
    }

    fn unmarked(&self, sort: SortId) -> Vec<OperationId> {
        let operations = self.data.operations.indices();
        operations
            .filter(|&id| self.data.operations[id].result == sort && self.lacks_mark(id))
            .collect()
    }

    fn advice_on_marks(&self, sort: SortId) -> String {
        format!(
            "a mark holds only for the name just before it: put (*! constructor *) after each of these that builds values: {}",
            self.names_of(&self.unmarked(sort))
        )
    }

    /// With `red, green (*! constructor *)`, an enumeration of the sort would leave out `red`.
    fn warn_of_missing_marks(&mut self) {
        let mut sorts = FxHashSet::default();
        // The copies that a renaming makes have the place of their original.
        let mut places = FxHashSet::default();
        for (id, operation) in self.data.operations.iter_enumerated() {
            let (sort, span) = (operation.result, operation.declaration.span);
            if self.lacks_mark(id) && sorts.insert(sort) && places.insert(span.start) {
                let cause = format!(
                    "{} has no equation and is not marked as a constructor, so the values of {} are built from {} alone",
                    operation.declaration.name,
                    self.data.sort_name(sort),
                    self.names_of(&self.data.sorts[sort].constructors)
                );
                let warning = self.parsed.sources.warning(span, cause);
                self.warnings.push(warning.hint(self.advice_on_marks(sort)));
            }
        }
    }
}
