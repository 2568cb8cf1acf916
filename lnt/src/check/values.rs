//! Makes the term of an expression, for the type that is wanted of it.

use alesia_base::stack::deep;
use alesia_formats::Result;
use alesia_lotos::{Primitive, TermId};

use super::Checker;
use super::predefined::Predefined;
use super::signatures::Callee;
use super::types::{Kind, TypeId};
use crate::read::syntax::{Call, Collection, Expression, ExpressionId, Mode, Name};

impl Checker<'_> {
    pub(super) fn value(&mut self, id: ExpressionId, of: TypeId) -> Result<TermId> {
        self.expect_type(id, of)?;
        deep(|| self.typed_value(id, of))
    }

    pub(super) fn condition(&mut self, id: ExpressionId) -> Result<TermId> {
        self.value(id, self.basic.boolean)
    }

    /// A condition that is tested in the middle of an action or a match, where no exception is trapped.
    pub(super) fn condition_without_traps(&mut self, id: ExpressionId) -> Result<TermId> {
        let earlier = self.body.raised.len();
        let condition = self.condition(id);
        self.body.raised.truncate(earlier);
        condition
    }

    fn typed_value(&mut self, id: ExpressionId, of: TypeId) -> Result<TermId> {
        if let Some(call) = self.as_call(id) {
            return self.call(&call, of);
        }
        let span = self.span(id);
        match self.expression(id) {
            Expression::Name(name) => Ok(self.terms.value_of(self.variable_named(name)?.id)),
            &Expression::Number(number) => self.literal(id, number, of),
            &Expression::Character(code) => self.literal(id, code.into(), of),
            &Expression::Real(number) => Ok(self.real(number)),
            Expression::Text(bytes) => Ok(self.text(bytes)),
            Expression::Of(inner, name) => {
                if let Kind::Range(base) | Kind::Subset(base, _) = self.types[of].kind
                    && self.cost(*inner, of).is_none()
                {
                    let value = self.value(*inner, base)?;
                    return Ok(self.convert(name, value, base, of));
                }
                self.value(*inner, of)
            }
            Expression::List(elements) => self.list(elements, of),
            Expression::Any(_) => Err(self.error(
                span,
                "`any` stands only in a pattern, or after `:=` in a process",
            )),
            _ => Err(self.error(span, "this is a pattern, and no value")),
        }
    }

    fn literal(&mut self, id: ExpressionId, number: i128, of: TypeId) -> Result<TermId> {
        if let Kind::Subset(base, _) = self.types[of].kind {
            let value = self.literal(id, number, base)?;
            let name = Name::new(&self.types[of].name.text, self.span(id));
            return Ok(self.convert(&name, value, base, of));
        }
        // The library divides by ten, however few numbers there are.
        if self.body.instance.is_none() {
            self.check_literal(number, of, self.span(id))?;
        }
        Ok(self.terms.number(self.sort(of), number))
    }

    pub(super) fn text(&mut self, bytes: &[u8]) -> TermId {
        let constructors = &self.types[self.basic.string].constructors;
        let (nil, cons) = (constructors[0].operation, constructors[1].operation);
        let mut text = self.terms.apply(nil, []);
        for &code in bytes.iter().rev() {
            let character = self.terms.number(self.sort(self.basic.character), code);
            text = self.terms.apply(cons, [character, text]);
        }
        text
    }

    fn list(&mut self, elements: &[ExpressionId], of: TypeId) -> Result<TermId> {
        let [nil, cons] = self.nil_and_cons(of).expect("the type has such literals");
        let (nil, element, cons) = (nil.operation, cons.fields[0].1, cons.operation);
        let is_sorted = matches!(
            self.types[of].kind,
            Kind::Collection(Collection::Set | Collection::SortedList, _)
        );
        let values = elements.iter().map(|&own| self.value(own, element));
        let values = values.collect::<Result<Vec<_>>>()?;
        let mut list = self.terms.apply(nil, []);
        for (later, value) in values.into_iter().rev().enumerate() {
            list = if is_sorted && later > 0 {
                self.call_library("insert", of, &[value, list])
            } else {
                self.terms.apply(cons, [value, list])
            };
        }
        Ok(list)
    }

    fn call(&mut self, call: &Call, of: TypeId) -> Result<TermId> {
        let fit = self.choose(call, Some(of))?;
        let signature = self.signatures[fit.signature].clone();
        let mut modes = fit
            .arguments
            .iter()
            .map(|own| own.mode)
            .chain(signature.parameters.iter().map(|own| own.mode));
        if modes.any(|mode| mode != Mode::In) {
            self.check_modes(&fit.arguments, &signature.parameters)?;
            let cause = format!(
                "{} sets variables, so its call cannot be part of an expression",
                call.name
            );
            return Err(self.error(call.name.span, cause));
        }
        let mut values = Vec::new();
        for (argument, parameter) in fit.arguments.iter().zip(signature.parameters.iter()) {
            let earlier = self.body.raised.len();
            values.push(self.value(argument.value, parameter.of)?);
            if let (Callee::Predefined(predefined, _), &[left, _]) =
                (&signature.callee, &values[..])
            {
                self.raise_only_if_evaluated(predefined, left, earlier);
            }
        }
        match &signature.callee {
            Callee::Function(function) => self.result_of(call, function, values),
            _ if !call.brackets.is_empty() => {
                Err(self.error(call.name.span, format!("{} takes no exception", call.name)))
            }
            &Callee::Constructor(operation) => Ok(self.terms.apply(operation, values)),
            Callee::Predefined(..) => Ok(self.apply_predefined(fit.signature, &call.name, &values)),
        }
    }

    /// The right of a connective raises nothing where the left one decides.
    fn raise_only_if_evaluated(&mut self, connective: &Predefined, left: TermId, first: usize) {
        if self.body.raised.len() == first {
            return;
        }
        let goes_on = match connective {
            Predefined::Test(Primitive::AndThen) | Predefined::Implies => left,
            Predefined::Test(Primitive::OrElse) => self.terms.not(left),
            _ => return,
        };
        for (is_raised, _) in &mut self.body.raised[first..] {
            *is_raised = self.terms.and(goes_on, *is_raised);
        }
    }
}
