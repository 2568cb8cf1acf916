//! Evaluates expressions, calls functions and matches patterns.

use super::super::data::{Type, Value};
use super::super::syntax::{Argument, Call, Expression, Form, Pattern, Routine, Shape};
use super::predefined::{cell, predefined};
use super::{Halt, Interpreter, Outcome, Store, list};

impl<'a> Interpreter<'a> {
    pub(super) fn holds(&mut self, test: &Expression, store: &Store) -> Result<bool, Halt> {
        Ok(self.evaluate(test, store)?.truth())
    }

    pub(super) fn allows(
        &mut self,
        guard: &Option<Expression>,
        store: &Store,
    ) -> Result<bool, Halt> {
        match guard {
            Some(guard) => self.holds(guard, store),
            None => Ok(true),
        }
    }

    pub(super) fn evaluate_all(
        &mut self,
        expressions: &[Expression],
        store: &Store,
    ) -> Result<Vec<Value>, Halt> {
        (expressions.iter())
            .map(|expression| self.evaluate(expression, store))
            .collect()
    }

    pub(super) fn evaluate(
        &mut self,
        expression: &Expression,
        store: &Store,
    ) -> Result<Value, Halt> {
        let sort = expression.sort;
        match &expression.form {
            Form::Constant(value) => Ok(value.clone()),
            Form::Variable(variable) => {
                assert_ne!(store[*variable], Value::Unset);
                Ok(store[*variable].clone())
            }
            Form::Construct(rank, fields) => {
                Ok(Value::Built(*rank, self.evaluate_all(fields, store)?))
            }
            Form::Items(items) => list(sort, self.evaluate_all(items, store)?),
            Form::Predefined(name @ ("and" | "or" | "=>"), operands) => {
                match (*name, self.holds(&operands[0], store)?) {
                    ("and", false) => Ok(Value::Bool(false)),
                    ("or", true) | ("=>", false) => Ok(Value::Bool(true)),
                    _ => self.evaluate(&operands[1], store),
                }
            }
            Form::Predefined(name, operands) => {
                let values = self.evaluate_all(operands, store)?;
                let operand = operands.first().map_or(sort, |first| first.sort);
                predefined(name, operand, sort, &values)
            }
            Form::Field(record, name) => {
                self.note("field");
                Ok(field(record.sort, &mut self.evaluate(record, store)?, name)?.clone())
            }
            Form::Update(record, changes) => {
                self.note("update");
                let mut value = self.evaluate(record, store)?;
                for (name, change) in changes {
                    *field(sort, &mut value, name)? = self.evaluate(change, store)?;
                }
                Ok(value)
            }
            Form::Index(array, index) => {
                self.note("index");
                let array = self.evaluate(array, store)?;
                let index = self.evaluate(index, store)?;
                Ok(array.items()[cell(&array, &index)?].clone())
            }
            Form::Call(call) => self.call_function(call, &mut store.clone()),
        }
    }

    /// Returns the result, which is unset if the function has none.
    pub(super) fn call_function(&mut self, call: &Call, store: &mut Store) -> Result<Value, Halt> {
        let function = &self.program.functions[call.routine];
        let entry = self.copy_in(function, call, store)?;
        let (outcome, exit) = self.compute(&function.body, entry.clone())?;
        let result = match outcome {
            Outcome::Normal => Value::Unset,
            Outcome::Return(result) => result,
            Outcome::Raise(_) => {
                self.note("exception out of a function");
                return Err(Halt::raise(call.exception.unwrap()));
            }
            _ => unreachable!("a jump out of a function"),
        };
        if let Some(ensure) = &function.ensure {
            self.note("ensure");
            if !self.holds(
                ensure,
                &[&entry, &exit, &vec![result.clone()]]
                    .map(Vec::as_slice)
                    .concat(),
            )? {
                return Err(Halt::Error);
            }
        }
        if copy_out(call, &exit, store) {
            self.note("function that writes a parameter");
        }
        Ok(result)
    }

    /// The variables with which a routine starts.
    pub(super) fn copy_in(
        &mut self,
        routine: &'a Routine,
        call: &Call,
        store: &Store,
    ) -> Result<Store, Halt> {
        let mut entry = Store::new();
        for argument in &call.arguments {
            entry.push(match argument {
                Argument::In(value) => self.evaluate(value, store)?,
                Argument::InOut(variable) => store[*variable].clone(),
                Argument::Out(_) => Value::Unset,
            });
        }
        if routine.require.is_some() {
            self.note("require");
        }
        if !self.allows(&routine.require, &entry)? {
            return Err(Halt::Error);
        }
        Ok(entry)
    }

    /// The variables after the match, unless it fails.
    pub(super) fn match_all<'p>(
        &mut self,
        pairs: impl IntoIterator<Item = (&'p Pattern, &'p Value)>,
        store: &Store,
    ) -> Result<Option<Store>, Halt> {
        let mut store = store.clone();
        for (pattern, value) in pairs {
            if !self.bind(pattern, value, &mut store)? {
                return Ok(None);
            }
        }
        Ok(Some(store))
    }

    fn bind(&mut self, pattern: &Pattern, value: &Value, store: &mut Store) -> Result<bool, Halt> {
        let (patterns, values) = match (&pattern.shape, value) {
            (Shape::Any, _) => return Ok(true),
            (Shape::Constant(constant), _) => return Ok(constant == value),
            (Shape::Variable(variable), _) => {
                store[*variable] = value.clone();
                return Ok(true);
            }
            (Shape::As(variable, inner), _) => {
                self.note("as in a pattern");
                store[*variable] = value.clone();
                return self.bind(inner, value, store);
            }
            (Shape::Where(inner, guard), _) => {
                self.note("where in a pattern");
                return Ok(self.bind(inner, value, store)? && self.holds(guard, store)?);
            }
            (Shape::Cons(head, tail), Value::Items(items)) if !items.is_empty() => {
                let rest = Value::Items(items[1..].to_vec());
                return Ok(self.bind(head, &items[0], store)? && self.bind(tail, &rest, store)?);
            }
            (Shape::Construct(wanted, patterns), Value::Built(rank, fields)) if wanted == rank => {
                (patterns, fields)
            }
            (Shape::Items(patterns), _) if patterns.iter().all(|own| constant(own).is_some()) => {
                let items = patterns.iter().filter_map(constant).collect();
                return Ok(*value == Value::Items(pattern.sort.arrange(items)));
            }
            (Shape::Items(patterns), Value::Items(items)) if patterns.len() == items.len() => {
                (patterns, items)
            }
            _ => return Ok(false),
        };
        for (pattern, value) in patterns.iter().zip(values) {
            self.note("nested pattern");
            if !self.bind(pattern, value, store)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Gives the caller its `out` and `in out` arguments, and tells whether there are any.
pub(super) fn copy_out(call: &Call, exit: &Store, store: &mut Store) -> bool {
    let mut any = false;
    for (argument, value) in call.arguments.iter().zip(exit) {
        if let Argument::Out(variable) | Argument::InOut(variable) = argument {
            store[*variable] = value.clone();
            any = true;
        }
    }
    any
}

fn field<'v>(sort: Type, record: &'v mut Value, name: &str) -> Result<&'v mut Value, Halt> {
    let Value::Built(rank, values) = record else {
        unreachable!("{record:?} has no fields")
    };
    let fields = sort.constructors()[*rank].fields;
    let index = fields.iter().position(|field| field.0 == name);
    Ok(&mut values[index.ok_or(Halt::Error)?])
}

/// The value of an element that is written out. Braces that hold only such are a literal, in any order.
fn constant(pattern: &Pattern) -> Option<Value> {
    match &pattern.shape {
        Shape::Constant(value) => Some(value.clone()),
        Shape::Construct(rank, fields) if fields.is_empty() => {
            Some(Value::Built(*rank, Vec::new()))
        }
        _ => None,
    }
}
