//! Evaluates terms on a path, in all its states at once.

use std::sync::Arc;

use alesia_base::stack::deep;

use super::function::{Formula, Function, Outcome};
use super::paths::{Followed, Stop, Walk};
use crate::program::Scalar;
use crate::simulate::world::Home;
use crate::term::{Binary, Index, Location, Term, Unary};

/// A formula is evaluated as a tree, and `x = x * x` doubles it.
const LARGEST_FORMULA: usize = 100;

#[derive(Clone)]
pub(super) enum Value {
    Known(i32),
    /// It depends on the old value of one slot.
    Of(usize, Formula),
}

impl Value {
    fn slot(&self) -> Option<usize> {
        match self {
            Self::Known(_) => None,
            Self::Of(slot, _) => Some(*slot),
        }
    }

    fn formula(self) -> Formula {
        match self {
            Self::Known(value) => Formula::Constant(value),
            Self::Of(_, formula) => formula,
        }
    }
}

impl Walk<'_> {
    pub(super) fn holds(&mut self, term: &Term) -> Followed<bool> {
        let value = self.value(term)?;
        self.is_true(value)
    }

    /// If that is so in only some states, the path keeps those, and the others get a path of their own.
    pub(super) fn is_true(&mut self, value: Value) -> Followed<bool> {
        let (slot, test) = match value {
            Value::Known(value) => return Ok(value != 0),
            Value::Of(slot, test) => (slot, test),
        };
        match self.path.functions[&slot].test(&test) {
            Outcome::Always(truth) => Ok(truth),
            Outcome::Splits(halves) => {
                let [passing, failing] = *halves;
                let mut other = self.path.clone();
                other.functions.insert(slot, failing);
                self.put_off(other)?;
                self.path.functions.insert(slot, passing);
                Ok(true)
            }
        }
    }

    pub(super) fn equals(&mut self, value: &Value, constant: i32) -> Followed<bool> {
        let test = self.binary(Binary::Equal, value.clone(), Value::Known(constant))?;
        self.is_true(test)
    }

    pub(super) fn value(&mut self, term: &Term) -> Followed<Value> {
        deep(|| self.compute(term))
    }

    fn compute(&mut self, term: &Term) -> Followed<Value> {
        Ok(match term {
            Term::Constant(value) => Value::Known(*value),
            Term::Pid => Value::Known(self.world.instances[self.instance].pid as i32),
            Term::Timeout => Value::Known(self.path.timeout.into()),
            Term::Read(location) => match self.home(location)? {
                Home::Constant(value) => Value::Known(value),
                Home::Slot(slot, scalar) => self.read(slot, scalar),
            },
            Term::Unary(operator @ (Unary::Not | Unary::NotNot), inner) => {
                Value::Known(operator.apply(self.holds(inner)?.into()))
            }
            Term::Unary(operator, inner) => match self.value(inner)? {
                Value::Known(value) => Value::Known(operator.apply(value)),
                Value::Of(slot, inner) => {
                    Value::Of(slot, Formula::Unary(*operator, Arc::new(inner)))
                }
            },
            Term::Binary(operator @ (Binary::And | Binary::Or), operands) => {
                match operator.shortcut(self.holds(&operands[0])?.into()) {
                    Some(result) => Value::Known(result),
                    None => Value::Known(self.holds(&operands[1])?.into()),
                }
            }
            Term::Binary(operator, operands) => {
                let (left, right) = (self.value(&operands[0])?, self.value(&operands[1])?);
                self.binary(*operator, left, right)?
            }
            Term::Conditional(parts) => {
                let [test, yes, no] = &**parts;
                let chosen = if self.holds(test)? { yes } else { no };
                self.value(chosen)?
            }
            _ => return Err(Stop::NoRules),
        })
    }

    fn binary(&mut self, operator: Binary, mut left: Value, mut right: Value) -> Followed<Value> {
        if matches!(operator, Binary::Divide | Binary::Remainder) && !self.is_true(right.clone())? {
            return Err(Stop::Fault);
        }
        if let (Some(one), Some(other)) = (left.slot(), right.slot())
            && one != other
        {
            if self.path.functions[&one].has_few_values() {
                left = Value::Known(self.fix(left)?);
            } else {
                right = Value::Known(self.fix(right)?);
            }
        }
        let slot = left.slot().or(right.slot());
        let formula = Formula::binary(operator, left.formula(), right.formula());
        let Some(slot) = slot else {
            return Ok(Value::Known(formula.value(0)));
        };
        if formula.size() > LARGEST_FORMULA {
            return Err(Stop::NoRules);
        }
        let value = Value::Of(slot, formula);
        if operator.is_comparison() {
            return Ok(Value::Known(self.is_true(value)?.into()));
        }
        Ok(value)
    }

    /// Narrows the path until a value is the same in all its states. That takes a path for each
    /// value of its variable, so those must be few.
    fn fix(&mut self, value: Value) -> Followed<i32> {
        let (slot, formula) = match value {
            Value::Known(value) => return Ok(value),
            Value::Of(slot, formula) => (slot, formula),
        };
        let function = &self.path.functions[&slot];
        let (true, Some(least)) = (function.has_few_values(), function.admitted.iter().next())
        else {
            return Err(Stop::NoRules);
        };
        let is_least = self.equals(&Value::Of(slot, Formula::OLD), least)?;
        debug_assert!(is_least, "the path keeps the states where a test is true");
        Ok(formula.value(least))
    }

    fn function(&mut self, slot: usize, scalar: Scalar) -> &mut Function {
        let functions = &mut self.path.functions;
        functions
            .entry(slot)
            .or_insert_with(|| Function::identity(scalar))
    }

    pub(super) fn read(&mut self, slot: usize, scalar: Scalar) -> Value {
        let function = self.function(slot, scalar);
        match (&function.result, function.only_value()) {
            (Formula::Constant(value), _) => Value::Known(*value),
            (formula, Some(old)) => Value::Known(formula.value(old)),
            (formula, None) => Value::Of(slot, formula.clone()),
        }
    }

    pub(super) fn write(&mut self, slot: usize, scalar: Scalar, mut value: Value) -> Followed<()> {
        if value.slot() != Some(slot) {
            value = Value::Known(self.fix(value)?);
        }
        let function = self.function(slot, scalar);
        function.store(value.formula());
        if function.admitted.is_empty() {
            return Err(Stop::Fault);
        }
        if function.result.size() > LARGEST_FORMULA {
            return Err(Stop::NoRules);
        }
        Ok(())
    }

    pub(super) fn home(&mut self, location: &Location) -> Followed<Home> {
        let mut cell = location.offset;
        for index in &location.indices {
            let element = self.element(index)?;
            cell += index.distance(element).ok_or(Stop::Fault)?;
        }
        self.own.home(&location.owner, cell).ok_or(Stop::NoRules)
    }

    /// The value of an index. One that varies takes a path for each element.
    fn element(&mut self, index: &Index) -> Followed<i32> {
        let value = self.value(&index.term)?;
        if let Value::Known(element) = value {
            return Ok(element);
        }
        for element in 0..index.length as i32 {
            self.spend()?;
            if self.equals(&value, element)? {
                return Ok(element);
            }
        }
        Err(Stop::Fault)
    }
}
