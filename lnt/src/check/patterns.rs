//! Turns a pattern into a test of its subject, and the values that its variables get from that.

use alesia_base::stack::deep;
use alesia_formats::Result;
use alesia_lotos::{OperationId, Primitive, Shape, TermId};
use rustc_hash::FxHashSet;

use super::Checker;
use super::signatures::Callee;
use super::types::{Kind, TypeId};
use crate::read::syntax::{Expression, ExpressionId, Name};
use crate::terms::Bindings;

/// What some patterns ask for. A binding is defined only where the test holds.
pub(super) struct Match {
    pub test: TermId,
    pub bindings: Bindings,
}

impl Checker<'_> {
    pub(super) fn empty_match(&self) -> Match {
        Match {
            test: self.terms.truth(true),
            bindings: Bindings::new(),
        }
    }

    /// Adds a test that sees the variables which have been bound so far.
    pub(super) fn require(&mut self, found: &mut Match, condition: TermId) {
        let condition = self.terms.substituted(condition, &found.bindings);
        found.test = self.terms.and(found.test, condition);
    }

    /// Whether a pattern has no variable and no `any`, and so is a value.
    pub(super) fn is_value(&self, id: ExpressionId) -> bool {
        let all =
            |mut inner: Vec<ExpressionId>| inner.drain(..).all(|own| deep(|| self.is_value(own)));
        if let Some(call) = self.as_call(id) {
            return all(call.arguments.iter().map(|own| own.value).collect());
        }
        match self.expression(id) {
            Expression::Name(_)
            | Expression::Any(_)
            | Expression::As(..)
            | Expression::Where(..) => false,
            Expression::Of(inner, _) => all(vec![*inner]),
            Expression::List(elements) => all(elements.clone()),
            _ => true,
        }
    }

    pub(super) fn pattern(
        &mut self,
        id: ExpressionId,
        of: TypeId,
        subject: TermId,
        found: &mut Match,
    ) -> Result<()> {
        self.expect_type(id, of)?;
        if self.is_value(id) {
            let value = self.value(id, of)?;
            let is_equal = self.terms.test(Primitive::Equal, subject, value);
            found.test = self.terms.and(found.test, is_equal);
            return Ok(());
        }
        deep(|| self.open_pattern(id, of, subject, found))
    }

    fn open_pattern(
        &mut self,
        id: ExpressionId,
        of: TypeId,
        mut subject: TermId,
        found: &mut Match,
    ) -> Result<()> {
        if let Some(call) = self.as_call(id) {
            let fit = self.choose(&call, Some(of))?;
            let signature = self.signatures[fit.signature].clone();
            let is_external = self.terms.data.sorts[self.sort(of)].shape == Shape::External;
            let (Callee::Constructor(constructor), false) = (signature.callee, is_external) else {
                let cause = format!(
                    "{} is no constructor, so a pattern cannot take it apart",
                    call.name
                );
                return Err(self.error(call.name.span, cause));
            };
            self.require_constructor(constructor, subject, found);
            for (position, argument) in fit.arguments.iter().enumerate() {
                let field = self.terms.field(constructor, position, subject);
                self.pattern(
                    argument.value,
                    signature.parameters[position].of,
                    field,
                    found,
                )?;
            }
            return Ok(());
        }
        match self.expression(id) {
            Expression::Any(_) => {}
            Expression::Name(name) => self.bind(name, subject, found)?,
            Expression::Of(inner, _) => self.pattern(*inner, of, subject, found)?,
            Expression::As(name, inner) => {
                self.bind(name, subject, found)?;
                self.pattern(*inner, of, subject, found)?;
            }
            Expression::Where(inner, condition) => {
                self.pattern(*inner, of, subject, found)?;
                let condition = self.condition_without_traps(*condition)?;
                self.require(found, condition);
            }
            Expression::List(elements) => {
                let [nil, cons] = self.nil_and_cons(of).expect("the type has such literals");
                let (nil, element, cons) = (nil.operation, cons.fields[0].1, cons.operation);
                for &inner in elements {
                    self.require_constructor(cons, subject, found);
                    let head = self.terms.field(cons, 0, subject);
                    self.pattern(inner, element, head, found)?;
                    subject = self.terms.field(cons, 1, subject);
                }
                self.require_constructor(nil, subject, found);
            }
            _ => unreachable!("all else is a value"),
        }
        Ok(())
    }

    fn require_constructor(
        &mut self,
        constructor: OperationId,
        subject: TermId,
        found: &mut Match,
    ) {
        let is_built = self.terms.is(constructor, subject);
        found.test = self.terms.and(found.test, is_built);
    }

    fn bind(&mut self, name: &Name, subject: TermId, found: &mut Match) -> Result<()> {
        let variable = self.variable_named(name)?.id;
        if found.bindings.iter().any(|own| own.0 == variable) {
            let error = self.error(name.span, format!("{name} gets a value twice here"));
            return Err(error
                .hint("a variable in a pattern is set, and never compared; use `where` for that"));
        }
        found.bindings.push((variable, subject));
        Ok(())
    }

    /// Whether a type, or that of a field at any depth, has a predicate.
    fn has_predicate(&self, of: TypeId) -> bool {
        let (mut pending, mut seen) = (vec![of], FxHashSet::default());
        while let Some(id) = pending.pop() {
            if matches!(self.types[id].kind, Kind::Subset(..)) {
                return true;
            } else if seen.insert(id) {
                let constructors = self.types[id].constructors.iter();
                pending.extend(
                    constructors
                        .flat_map(|own| &own.fields)
                        .map(|field| field.1),
                );
            }
        }
        false
    }

    /// Whether a value of the sort of a type is one of the type. Only an enumeration can give one that is not.
    pub(super) fn is_of_type(&mut self, value: TermId, of: TypeId) -> TermId {
        if !self.has_predicate(of) {
            return self.terms.truth(true);
        }
        if let Kind::Subset(base, predicate) = self.types[of].kind {
            let is_of_base = deep(|| self.is_of_type(value, base));
            let holds = self.terms.apply(predicate, [value]);
            return self.terms.and(is_of_base, holds);
        }
        if !self.validities.contains_key(&of) {
            let Name { text, span } = self.types[of].name.clone();
            let id =
                self.terms
                    .operation_on(&format!("is_{text}"), span, &[value], self.terms.boolean);
            self.validities.insert(of, id);
            for constructor in self.types[of].constructors.clone() {
                let (whole, fields) = self.terms.general(constructor.operation);
                let mut all = self.terms.truth(true);
                for (field, (_, of)) in fields.into_iter().zip(constructor.fields) {
                    let own = deep(|| self.is_of_type(field, of));
                    all = self.terms.and(all, own);
                }
                self.terms.rule(id, vec![whole], all);
            }
        }
        self.terms.apply(self.validities[&of], [value])
    }
}
