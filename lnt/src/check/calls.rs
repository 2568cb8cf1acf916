//! Calls of the user's functions and processes: their `out` parameters, gates and exceptions.

use alesia_base::words::count;
use alesia_formats::{Result, Span};
use alesia_lotos::{GateId, Primitive, TermId, VariableId};

use super::Checker;
use super::body::Variable;
use super::overloading::arranged;
use super::signatures::{Callee, Channel, Function, Parameter};
use crate::flow::{NodeId, ProcessCall, Step};
use crate::read::syntax::{Argument, Bracketed, Call, Expression, Mode, Name};

/// The arguments of a call.
#[derive(Default)]
struct Passed {
    values: Vec<TermId>,
    /// Where the `out` parameters go.
    results: Vec<VariableId>,
}

impl Checker<'_> {
    pub(super) fn check_modes(
        &self,
        arguments: &[Argument],
        parameters: &[Parameter],
    ) -> Result<()> {
        for (argument, parameter) in arguments.iter().zip(parameters) {
            if argument.mode != parameter.mode {
                let cause = match parameter.mode {
                    Mode::In => "this parameter takes a value, and sets no variable",
                    Mode::Out => "this is for an `out` parameter, and is written ?X",
                    Mode::InOut => "this is for an `in out` parameter, and is written X? or !?X",
                };
                return Err(self.error(self.span(argument.value), cause));
            }
        }
        Ok(())
    }

    fn pass(&mut self, arguments: &[Argument], parameters: &[Parameter]) -> Result<Passed> {
        self.check_modes(arguments, parameters)?;
        let mut passed = Passed::default();
        for (argument, parameter) in arguments.iter().zip(parameters) {
            let (mut id, span) = (argument.value, self.span(argument.value));
            self.expect_type(id, parameter.of)?;
            if parameter.mode != Mode::Out {
                passed.values.push(self.value(id, parameter.of)?);
            }
            if parameter.mode == Mode::In {
                continue;
            }
            while let Expression::Of(inner, _) = *self.expression(id) {
                self.expect_type(inner, parameter.of)?;
                id = inner;
            }
            let variable = match self.expression(id) {
                Expression::Name(name) => self.variable_named(name)?,
                Expression::Any(_) => self.new_variable(Name::new("any", span), parameter.of),
                _ => return Err(self.error(span, "only a variable can be set by a call")),
            };
            if passed.results.contains(&variable.id) {
                return Err(self.error(span, format!("{} gets a value twice here", variable.name)));
            }
            passed.results.push(variable.id);
        }
        Ok(passed)
    }

    /// The actual name for each formal gate or exception of a call.
    fn actual_names(&self, call: &Call, formals: &[&Name]) -> Result<Vec<Name>> {
        let mut actual: Vec<Option<Name>> = vec![None; formals.len()];
        let wrong_number = || {
            let (wanted, given) = (count(formals.len(), "name"), call.brackets.len());
            let cause = format!(
                "{} takes {wanted} in brackets, and is given {given}",
                call.name
            );
            self.error(call.name.span, cause)
        };
        for (position, bracketed) in call.brackets.iter().enumerate() {
            match bracketed {
                &Bracketed::Value(id) => {
                    let Expression::Name(name) = self.expression(id) else {
                        return Err(
                            self.error(self.span(id), "this is no name of a gate or an exception")
                        );
                    };
                    *actual.get_mut(position).ok_or_else(wrong_number)? = Some(name.clone());
                }
                Bracketed::Named(formal, name) => {
                    let known = formals.iter().map(|own| &*own.text);
                    let position = formals.iter().position(|own| own.is(&formal.text));
                    let position =
                        position.ok_or_else(|| self.unknown("formal gate", formal, known))?;
                    if actual[position].replace(name.clone()).is_some() {
                        return Err(self.error(formal.span, format!("{formal} is given twice")));
                    }
                }
                &Bracketed::Rest(span) => {
                    for (own, formal) in actual.iter_mut().zip(formals) {
                        own.get_or_insert_with(|| Name::new(&formal.text, span));
                    }
                }
            }
        }
        actual
            .into_iter()
            .collect::<Option<_>>()
            .ok_or_else(wrong_number)
    }

    /// The outputs of a call of a function. What it may raise is noted.
    fn outputs(
        &mut self,
        call: &Call,
        function: &Function,
        values: Vec<TermId>,
    ) -> Result<Vec<TermId>> {
        let outcome = self.terms.apply(function.operation, values);
        if !call.brackets.is_empty() {
            let formals: Vec<&Name> = function.exceptions.iter().collect();
            for (name, &raised) in self
                .actual_names(call, &formals)?
                .iter()
                .zip(function.outcomes.iter().skip(1))
            {
                if let Some(handler) = self.handler(name)? {
                    let is_raised = self.terms.is(raised, outcome);
                    self.body.raised.push((is_raised, handler));
                }
            }
        }
        let Some(&returned) = function.outcomes.first() else {
            return Ok(vec![outcome]);
        };
        let mut checked = outcome;
        if function.outcomes.len() > 1 {
            let Name { text, span } = &call.name;
            let sort = self.terms.data.sort_of(outcome);
            let id = self
                .terms
                .operation_on("unless_raised", *span, &[outcome], sort);
            let (whole, _) = self.terms.general(returned);
            self.terms.rule(id, vec![whole], whole);
            self.terms.fails_with(
                id,
                format!("{text} raises the exception {{0}}, which is not trapped"),
            );
            checked = self.terms.apply(id, [outcome]);
        }
        let outputs = self.terms.data.operations[returned].parameters.len();
        if outputs == 0 {
            return Ok(vec![checked]);
        }
        Ok((0..outputs)
            .map(|position| self.terms.field(returned, position, checked))
            .collect())
    }

    /// The value of a call of a function that has a result, and no other output.
    pub(super) fn result_of(
        &mut self,
        call: &Call,
        function: &Function,
        values: Vec<TermId>,
    ) -> Result<TermId> {
        Ok(self.outputs(call, function, values)?[0])
    }

    /// A call of a function as a statement, perhaps with a variable for its result.
    pub(super) fn function_call(
        &mut self,
        call: &Call,
        target: Option<&Variable>,
        at: NodeId,
        span: Span,
    ) -> Result<NodeId> {
        let fit = self.choose(call, target.map(|own| own.of))?;
        let signature = self.signatures[fit.signature].clone();
        let Passed {
            values,
            mut results,
        } = self.pass(&fit.arguments, &signature.parameters)?;
        let Callee::Function(function) = &signature.callee else {
            unreachable!("only the user's functions set variables, or have no result")
        };
        if let Some(target) = target {
            if results.contains(&target.id) {
                return Err(self.error(span, format!("{} gets a value twice here", target.name)));
            }
            results.insert(0, target.id);
        }
        let outputs = self.outputs(call, function, values)?;
        let at = self.catch(at, span);
        if results.is_empty() {
            // It is called for its assertions alone, so nothing else would make the call.
            let has_returned = self.terms.test(Primitive::Equal, outputs[0], outputs[0]);
            let nexts = [self.body.hole(), self.body.node(Step::Stop, span)];
            self.branch(at, has_returned, nexts, span);
            return Ok(nexts[0]);
        }
        let bindings = results.into_iter().zip(outputs).collect();
        Ok(self
            .body
            .then(at, span, |next| Step::Assign(bindings, next)))
    }

    pub(super) fn process_call(
        &mut self,
        call: &Call,
        process: usize,
        at: NodeId,
        span: Span,
    ) -> Result<NodeId> {
        let header = self.headers[process].clone();
        let formals: Vec<&Name> = header.routine.gates.iter().map(|own| &own.name).collect();
        let (mut gates, mut sequels) = (Vec::new(), vec![self.body.hole()]);
        for (name, channel) in self
            .actual_names(call, &formals)?
            .iter()
            .zip(&header.channels)
        {
            match channel {
                Some(channel) => gates.push(self.passed_gate(name, channel, &gates)?),
                None => sequels.push(self.raising(name)?),
            }
        }
        let Some(arguments) = arranged(&call.arguments, &header.parameters) else {
            let cause = format!(
                "{} takes {}",
                call.name,
                self.types_in_words(&header.parameters)
            );
            return Err(self.error(call.name.span, cause));
        };
        let Passed { values, results } = self.pass(&arguments, &header.parameters)?;
        let (at, next) = (self.catch(at, span), sequels[0]);
        let call = ProcessCall {
            process,
            gates,
            arguments: values,
            results,
            sequels,
        };
        self.body.fill(at, Step::Call(call), span);
        Ok(next)
    }

    fn passed_gate(&mut self, name: &Name, formal: &Channel, earlier: &[GateId]) -> Result<GateId> {
        let gate = self.gate_named(name)?;
        if let (Some(own), Some(formal)) = (&gate.channel, formal) {
            let is_same = |one: &[Parameter], other: &[Parameter]| {
                one.iter()
                    .map(|own| own.of)
                    .eq(other.iter().map(|own| own.of))
            };
            let lacking = formal
                .iter()
                .find(|&wanted| !own.iter().any(|own| is_same(own, wanted)));
            if let Some(lacking) = lacking {
                let offers = self.types_in_words(lacking);
                let cause = format!(
                    "the channel of {name} does not allow {offers}, as that of the formal gate does"
                );
                return Err(self.error(name.span, cause));
            }
        }
        if earlier.contains(&gate.id) {
            let warning = self
                .modules
                .sources
                .warning(name.span, format!("the gate {name} is given twice"));
            self.warnings
                .push(warning.hint("the two stay distinct inside the process"));
        }
        Ok(gate.id)
    }
}
