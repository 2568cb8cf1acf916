//! Makes the term for a call of a predefined function.
//!
//! One that cannot fail has one operation for all its calls. Any other has one for each call, which is
//! declared at the place of that, so an error can say where it is.

use alesia_lotos::{OperationId, Primitive, Shape, TermId};

use super::Predefined;
use crate::Diff;
use crate::check::Checker;
use crate::check::signatures::{Callee, SignatureId};
use crate::check::types::{Kind, TypeId};
use crate::read::syntax::Name;

impl Checker<'_> {
    /// `name` is the function as the call has it.
    pub(in crate::check) fn apply_predefined(
        &mut self,
        id: SignatureId,
        name: &Name,
        arguments: &[TermId],
    ) -> TermId {
        let signature = self.signatures[id].clone();
        let (Callee::Predefined(predefined, own), Some(result)) =
            (signature.callee, signature.result)
        else {
            unreachable!("the function is predefined")
        };
        let is_of_numbers = matches!(self.types[own].kind, Kind::Number | Kind::Range(_));
        match (predefined, arguments) {
            (Predefined::Test(primitive), &[left, right]) => {
                self.terms.test(primitive, left, right)
            }
            (Predefined::Not, &[only]) => self.terms.not(only),
            (Predefined::Implies, &[left, right]) => {
                let negated = self.terms.not(left);
                self.terms.test(Primitive::OrElse, negated, right)
            }
            (Predefined::Arithmetic(primitive), &[left, right]) => {
                self.arithmetic(name, primitive, own, [left, right])
            }
            (Predefined::Negate, &[only]) => {
                let zero = self.zero(own);
                self.arithmetic(name, Primitive::Subtract, own, [zero, only])
            }
            (Predefined::Convert, &[only]) => {
                self.convert(name, only, signature.parameters[0].of, result)
            }
            (Predefined::First, _) if is_of_numbers => {
                self.terms.number(self.sort(own), self.bounds(own)[0])
            }
            (Predefined::Last, _) if is_of_numbers => {
                self.terms.number(self.sort(own), self.bounds(own)[1])
            }
            (Predefined::Neighbour(step), &[only]) if is_of_numbers => {
                self.converted(name, only, step.into(), own)
            }
            (Predefined::Ord, &[only]) if is_of_numbers => {
                self.converted(name, only, -self.bounds(own)[0], result)
            }
            (Predefined::Val, &[only]) if is_of_numbers => {
                self.converted(name, only, self.bounds(own)[0], own)
            }
            (Predefined::Element, &[list, index]) => self.element(name, own, [list, index]),
            (Predefined::Diff, _) => self.diff(name, own, arguments),
            (Predefined::Library(number), _) => {
                let operation = self.shared_operation(id, |checker, _| {
                    let function = &checker.modules.library[number];
                    checker.unchecked.push((id, function, Some(own)));
                });
                self.terms.apply(operation, arguments)
            }
            (predefined, _) => self.apply_to_structure(id, predefined, own, name, arguments),
        }
    }

    /// The operation for all calls of a function. `define` is called when that is made.
    pub(super) fn shared_operation(
        &mut self,
        id: SignatureId,
        define: impl FnOnce(&mut Self, OperationId),
    ) -> OperationId {
        if let Some(&known) = self.instances.get(&id) {
            return known;
        }
        let name = self.signatures[id].name.clone();
        let operation = self.operation_for(id, &name);
        self.instances.insert(id, operation);
        define(self, operation);
        operation
    }

    /// A new operation with the profile of a function, at the place of a name.
    pub(super) fn operation_for(&mut self, id: SignatureId, name: &Name) -> OperationId {
        let signature = &self.signatures[id];
        let parameters = self.sorts(signature.parameters.iter().map(|own| own.of));
        let result = self.sort(signature.result.expect("it has a result"));
        let text = match &signature.callee {
            Callee::Predefined(Predefined::Get(field), _) => format!("get_{field}"),
            Callee::Predefined(Predefined::Set { field, .. }, _) => format!("set_{field}"),
            Callee::Predefined(Predefined::Index, _) => "cell".to_owned(),
            Callee::Predefined(Predefined::Store, _) => "set_cell".to_owned(),
            _ => name.text.clone(),
        };
        self.terms.operation(&text, name.span, parameters, result)
    }

    fn zero(&mut self, of: TypeId) -> TermId {
        if of == self.basic.real {
            self.real(0.0)
        } else {
            self.terms.number(self.sort(of), 0)
        }
    }

    pub(in crate::check) fn convert(
        &mut self,
        name: &Name,
        value: TermId,
        from: TypeId,
        to: TypeId,
    ) -> TermId {
        let (sort, real) = (self.sort(to), self.basic.real);
        if let Kind::Subset(base, predicate) = self.types[to].kind
            && base == from
        {
            let id = self
                .terms
                .operation_on(&name.text, name.span, &[value], sort);
            let formals = self.terms.formals(id);
            let holds = self.terms.apply(predicate, &formals[..]);
            self.terms.equation(id, formals.clone(), holds, formals[0]);
            self.terms.fails_with(
                id,
                format!("{{0}} is not of the type {}", self.types[to].name),
            );
            return self.terms.apply(id, [value]);
        }
        if self.sort(from) == sort {
            return value;
        } else if ![from, to].contains(&real) {
            return self.converted(name, value, 0, to);
        }
        let zero = self.zero(real);
        if to == real {
            return self
                .terms
                .primitive("+", name.span, Primitive::Add, [zero, value], sort);
        }
        let integers = self.sort(self.basic.integer);
        debug_assert_eq!(self.terms.data.sorts[integers].shape, Shape::Integer);
        let whole = self
            .terms
            .primitive("+", name.span, Primitive::Add, [value, zero], integers);
        self.converted(name, whole, 0, to)
    }

    /// Calls a function of the library for a type.
    pub(in crate::check) fn call_library(
        &mut self,
        function: &str,
        own: TypeId,
        arguments: &[TermId],
    ) -> TermId {
        let is_meant = |&id: &SignatureId| matches!(self.signatures[id].callee, Callee::Predefined(Predefined::Library(_), of) if of == own);
        let id = self.overloads[function].iter().copied().find(is_meant);
        let name = Name::new(function, self.terms.library);
        self.apply_predefined(id.expect("the library has it"), &name, arguments)
    }

    fn element(&mut self, name: &Name, list: TypeId, arguments: [TermId; 2]) -> TermId {
        let formals = self.terms.fresh(&self.sorts([list, self.basic.natural]));
        let is_there = self.call_library("has_index", list, &formals);
        let element = self.call_library("at_index", list, &formals);
        let sort = self.terms.data.sort_of(element);
        let id = self
            .terms
            .operation_on(&name.text, name.span, &arguments, sort);
        self.terms.equation(id, formals, is_there, element);
        self.terms
            .fails_with(id, "the index {1} is out of range for {0}");
        self.terms.apply(id, arguments)
    }

    fn diff(&mut self, name: &Name, list: TypeId, arguments: &[TermId]) -> TermId {
        const DOUBT: &str = "diff is taken to mean minus, as it did until September 2024";
        if self.options.diff.is_none() && self.warnings.iter().all(|own| own.cause() != DOUBT) {
            let warning = self.modules.sources.warning(name.span, DOUBT);
            let hint = "since then it is the symmetric difference: say which with -diff minus or -diff symmetric";
            self.warnings.push(warning.hint(hint));
        }
        let function = match self.options.diff {
            Some(Diff::Symmetric) => "symmetric_difference",
            Some(Diff::Minus) | None => "minus",
        };
        self.call_library(function, list, arguments)
    }
}
