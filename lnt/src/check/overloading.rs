//! Finds the types that an expression can have, from its leaves up, and then picks the function for a
//! type that is wanted.
//!
//! Each *reading* has a cost, by which a bare number is a `Nat` if it can be. Two that cost the same are an error.

use std::rc::Rc;

use alesia_base::stack::deep;
use alesia_base::words::{alternatives, listed};
use alesia_formats::{Diagnostic, Result, Span};

use super::Checker;
use super::signatures::{Callee, Parameter, SignatureId};
use super::types::{Kind, TypeId};
use crate::read::syntax::{Argument, Bracketed, Call, Expression, ExpressionId, INDEX, Mode, Name};

/// A message lists so many types or functions.
const MOST_LISTED: usize = 5;

/// Each type, with the least cost at which an expression has it.
pub(super) type Readings = Rc<[(TypeId, u32)]>;

/// A function that a call can mean, and the arguments in the order of its parameters.
pub(super) struct Fit {
    pub signature: SignatureId,
    pub arguments: Vec<Argument>,
    cost: u32,
}

/// The arguments in the order of some parameters, if they are for just those.
pub(super) fn arranged(arguments: &[Argument], parameters: &[Parameter]) -> Option<Vec<Argument>> {
    if arguments.len() != parameters.len() {
        return None;
    }
    let mut ordered = Vec::new();
    for (position, parameter) in parameters.iter().enumerate() {
        let is_named = |own: &&Argument| {
            own.name
                .as_ref()
                .is_some_and(|name| name.is(&parameter.name))
        };
        let in_place = arguments.get(position).filter(|own| own.name.is_none());
        ordered.push(
            in_place
                .or_else(|| arguments.iter().find(is_named))?
                .clone(),
        );
    }
    Some(ordered)
}

impl<'a> Checker<'a> {
    pub(super) fn expression(&self, id: ExpressionId) -> &'a Expression {
        &self.modules.expressions[id].0
    }

    pub(super) fn span(&self, id: ExpressionId) -> Span {
        self.modules.expressions[id].1
    }

    /// An expression as a call, unless it is a variable or has another form.
    pub(super) fn as_call(&self, id: ExpressionId) -> Option<Call> {
        match self.expression(id) {
            Expression::Name(name) if self.body.variable(name).is_none() => {
                Some(Call::of(name.clone(), &[]))
            }
            Expression::Call(call) => Some(call.clone()),
            Expression::Index(head, brackets) => {
                if let Expression::Name(name) = self.expression(*head)
                    && self.body.variable(name).is_none()
                    && self.takes_exceptions(name)
                {
                    let brackets = brackets.clone();
                    return Some(Call {
                        brackets,
                        ..Call::of(name.clone(), &[])
                    });
                }
                let [Bracketed::Value(index)] = brackets[..] else {
                    return None;
                };
                Some(Call::of(Name::new(INDEX, self.span(id)), &[*head, index]))
            }
            _ => None,
        }
    }

    fn takes_exceptions(&self, name: &Name) -> bool {
        self.candidates(name).into_iter().any(|id| {
            matches!(&self.signatures[id].callee, Callee::Function(own) if !own.exceptions.is_empty())
        })
    }

    /// The functions that a name can mean here. The library sees none of the user's.
    pub(super) fn candidates(&self, name: &Name) -> Vec<SignatureId> {
        let mut all = self.overloads.get(&name.key()).cloned().unwrap_or_default();
        all.retain(|&id| match self.body.instance {
            Some(_) => !matches!(self.signatures[id].callee, Callee::Function(_)),
            None => !self.signatures[id].is_private,
        });
        all
    }

    pub(super) fn readings(&mut self, id: ExpressionId) -> Readings {
        if let Some(known) = self.body.readings.get(&id) {
            return Rc::clone(known);
        }
        let mut readings = deep(|| self.new_readings(id));
        readings.sort_unstable();
        readings.dedup_by_key(|reading| reading.0);
        Rc::clone(self.body.readings.entry(id).or_insert(readings.into()))
    }

    pub(super) fn cost(&mut self, id: ExpressionId, of: TypeId) -> Option<u32> {
        let readings = self.readings(id);
        let position = readings
            .binary_search_by_key(&of, |reading| reading.0)
            .ok()?;
        Some(readings[position].1)
    }

    fn new_readings(&mut self, id: ExpressionId) -> Vec<(TypeId, u32)> {
        if let Some(call) = self.as_call(id) {
            let fits = self.fits(&call).into_iter();
            return fits
                .filter_map(|fit| Some((self.signatures[fit.signature].result?, fit.cost)))
                .collect();
        }
        let all = self.types.indices();
        match self.expression(id) {
            Expression::Name(name) => self
                .body
                .variable(name)
                .map(|own| (own.of, 0))
                .into_iter()
                .collect(),
            &Expression::Number(number) => all
                .filter_map(|of| Some((of, self.cost_of_number(number, of)?)))
                .collect(),
            Expression::Real(_) => vec![(self.basic.real, 0)],
            Expression::Character(_) => {
                let character = self.basic.character;
                let ranges = all.filter(|&of| self.types[of].kind == Kind::Range(character));
                ranges.map(|of| (of, 1)).chain([(character, 0)]).collect()
            }
            Expression::Text(_) => vec![(self.basic.string, 0)],
            // Whether what is inside fits is seen later, where the message can say more.
            Expression::Of(_, name) | Expression::Any(Some(name)) => self
                .type_named(name)
                .map(|of| (of, 0))
                .into_iter()
                .collect(),
            Expression::Any(None) => all.map(|of| (of, 0)).collect(),
            Expression::List(elements) => all
                .filter_map(|of| Some((of, self.cost_of_list(elements, of)?)))
                .collect(),
            Expression::As(name, inner) => {
                let of = self.body.variable(name).map(|own| own.of);
                of.and_then(|of| Some((of, self.cost(*inner, of)?)))
                    .into_iter()
                    .collect()
            }
            Expression::Where(inner, _) => self.readings(*inner).to_vec(),
            Expression::Call(_) | Expression::Index(..) => Vec::new(),
        }
    }

    fn cost_of_number(&self, number: i128, of: TypeId) -> Option<u32> {
        match self.types[of].kind {
            _ if of == self.basic.natural && number >= 0 => Some(0),
            _ if of == self.basic.integer => Some(1),
            Kind::Range(base) | Kind::Subset(base, _) => {
                Some(self.cost_of_number(number, base)? + 2)
            }
            _ => None,
        }
    }

    fn cost_of_list(&mut self, elements: &[ExpressionId], of: TypeId) -> Option<u32> {
        let element = self.nil_and_cons(of)?[1].fields[0].1;
        elements.iter().map(|&own| self.cost(own, element)).sum()
    }

    pub(super) fn cost_of_arguments(
        &mut self,
        arguments: &[Argument],
        parameters: &[Parameter],
    ) -> Option<u32> {
        let costs = arguments.iter().zip(parameters);
        costs
            .map(|(argument, parameter)| self.cost(argument.value, parameter.of))
            .sum()
    }

    fn fits(&mut self, call: &Call) -> Vec<Fit> {
        let mut fits = Vec::new();
        for signature in self.candidates(&call.name) {
            let parameters = Rc::clone(&self.signatures[signature].parameters);
            if let Some(arguments) = arranged(&call.arguments, &parameters)
                && let Some(cost) = self.cost_of_arguments(&arguments, &parameters)
            {
                fits.push(Fit {
                    signature,
                    arguments,
                    cost,
                });
            }
        }
        fits
    }

    /// The function that a call means, if it must have a result of some type, or none.
    pub(super) fn choose(&mut self, call: &Call, result: Option<TypeId>) -> Result<Fit> {
        let mut fits = self.fits(call);
        if fits.is_empty() {
            return Err(self.misfit(call));
        }
        fits.retain(|fit| self.signatures[fit.signature].result == result);
        fits.sort_by_key(|fit| fit.cost);
        let Name { text, span } = &call.name;
        match &fits[..] {
            [] => Err(self.error(*span, format!("the result of {text} is not used"))),
            [first, second, ..] if first.cost == second.cost => {
                let [first, second] = [first, second].map(|fit| self.profile(fit.signature));
                let error = self.error(
                    *span,
                    format!("{text} is ambiguous: it may be {first} or {second}"),
                );
                Err(error.hint("say the type of an argument, as in `V of T`"))
            }
            _ => Ok(fits.swap_remove(0)),
        }
    }

    /// The type of an expression that has no context.
    pub(super) fn infer(&mut self, id: ExpressionId) -> Result<TypeId> {
        let mut readings = self.readings(id).to_vec();
        readings.sort_by_key(|reading| reading.1);
        match readings[..] {
            [] => Err(self.untyped(id)),
            [(_, first), (_, second), ..] if first == second => {
                let message = format!("this is ambiguous: it may be of type {}", self.types_of(id));
                let error = self.error(self.span(id), message);
                Err(error.hint("say which, as in `V of T`"))
            }
            [(best, _), ..] => Ok(best),
        }
    }

    /// Fails unless an expression can have a type.
    pub(super) fn expect_type(&mut self, id: ExpressionId, wanted: TypeId) -> Result<()> {
        if self.cost(id, wanted).is_some() {
            return Ok(());
        } else if self.readings(id).is_empty() {
            return Err(self.untyped(id));
        }
        let cause = format!(
            "this is of type {}, and not {}",
            self.types_of(id),
            self.types[wanted].name
        );
        Err(self.error(self.span(id), cause))
    }

    /// The likeliest types of an expression, in words.
    pub(super) fn types_of(&mut self, id: ExpressionId) -> String {
        let readings = self.readings(id);
        let least = readings.iter().map(|reading| reading.1).min();
        let likeliest = readings.iter().filter(|reading| Some(reading.1) == least);
        alternatives(
            likeliest
                .take(MOST_LISTED)
                .map(|reading| self.types[reading.0].name.to_string())
                .collect(),
        )
    }

    pub(super) fn types_in_words(&self, parameters: &[Parameter]) -> String {
        let each = parameters.iter().map(|own| match own.mode {
            Mode::In => self.types[own.of].name.to_string(),
            Mode::Out => format!("out {}", self.types[own.of].name),
            Mode::InOut => format!("in out {}", self.types[own.of].name),
        });
        format!("({})", listed(each))
    }

    fn profile(&self, id: SignatureId) -> String {
        let signature = &self.signatures[id];
        let result = signature
            .result
            .map(|of| format!(" : {}", self.types[of].name));
        format!(
            "{} {}{}",
            signature.name,
            self.types_in_words(&signature.parameters),
            result.unwrap_or_default()
        )
    }

    /// Why an expression has no type at all.
    pub(super) fn untyped(&mut self, id: ExpressionId) -> Diagnostic {
        if let Some(call) = self.as_call(id) {
            if self.fits(&call).is_empty() {
                return deep(|| self.misfit(&call));
            }
            return self.error(call.name.span, format!("{} has no result", call.name));
        }
        let inner = match self.expression(id) {
            Expression::Of(_, name) | Expression::Any(Some(name)) => self.type_named(name).err(),
            Expression::As(name, inner) => self
                .variable_named(name)
                .and_then(|own| self.expect_type(*inner, own.of))
                .err(),
            Expression::Where(inner, _) => Some(deep(|| self.untyped(*inner))),
            Expression::List(elements) => self.first_untyped(elements.iter().copied()),
            _ => Some(self.error(self.span(id), "an array has one index")),
        };
        inner.unwrap_or_else(|| {
            self.error(self.span(id), "no type of lists or sets has such elements")
        })
    }

    pub(super) fn first_untyped(
        &mut self,
        ids: impl IntoIterator<Item = ExpressionId>,
    ) -> Option<Diagnostic> {
        let first = ids.into_iter().find(|&id| self.readings(id).is_empty())?;
        Some(deep(|| self.untyped(first)))
    }

    /// The likeliest types of some arguments, in words.
    pub(super) fn given(&mut self, arguments: &[Argument]) -> String {
        let types: Vec<String> = arguments
            .iter()
            .map(|own| self.types_of(own.value))
            .collect();
        format!("({})", listed(types))
    }

    /// Why a call fits no function.
    fn misfit(&mut self, call: &Call) -> Diagnostic {
        let (name, candidates) = (&call.name, self.candidates(&call.name));
        let field = name
            .text
            .strip_prefix('.')
            .map(|own| own.trim_end_matches(":="));
        if candidates.is_empty() && field.is_none() && !name.text.starts_with(INDEX) {
            let functions = self.signatures.iter().map(|own| &*own.name.text);
            let variables = self.body.variables.iter().map(|own| &*own.name.text);
            let what = if call.arguments.is_empty() {
                "variable or constant"
            } else {
                "function"
            };
            return self.unknown(what, name, functions.chain(variables));
        } else if let Some(inner) = self.first_untyped(call.arguments.iter().map(|own| own.value)) {
            return inner;
        }
        for named in call.arguments.iter().filter_map(|own| own.name.as_ref()) {
            let mut parameters = candidates
                .iter()
                .flat_map(|&id| &*self.signatures[id].parameters);
            if !parameters.any(|own| named.is(&own.name)) {
                return self.error(named.span, format!("{name} has no parameter {named}"));
            }
        }
        let given = self.given(&call.arguments);
        if let Some(field) = field {
            let of = self.types_of(call.arguments[0].value);
            let what = call
                .arguments
                .get(1)
                .map(|value| format!(" of type {}", self.types_of(value.value)));
            return self.error(
                name.span,
                format!("{of} has no field {field}{}", what.unwrap_or_default()),
            );
        } else if name.text.starts_with(INDEX) {
            return self.error(
                name.span,
                format!("these are no array with its index and its cell: {given}"),
            );
        }
        let error = self.error(name.span, format!("no function {name} takes {given}"));
        if candidates.len() > MOST_LISTED {
            return error;
        }
        error.hint(format!(
            "there is {}",
            alternatives(candidates.into_iter().map(|id| self.profile(id)).collect())
        ))
    }
}
