//! Gives each expression its meaning: a formula, or a value with its sort.

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Result, Span};

use super::{Checker, TRUE};
use crate::signs::Signs;
use crate::sum::{self, Number};
use crate::syntax::{Connective, Expression, Id};
use crate::system::{Formula, Sort, Value};

const DEEPEST: usize = 500;
/// Predicates and `<=>` copy their operands.
const LARGEST: usize = 2_000_000;

#[derive(Clone)]
pub(super) enum Meaning {
    Formula(Formula),
    Value(Value, Sort),
}

impl Meaning {
    pub(super) fn process(name: u8) -> Self {
        Self::Value(Value::Process(name), Sort::Process)
    }
}

/// A value with its sort.
struct Typed {
    value: Value,
    sort: Sort,
}

/// Two values of one sort.
struct Operands {
    left: Value,
    right: Value,
    sort: Sort,
}

fn choice(test: Formula, yes: Formula, no: Formula) -> Formula {
    let otherwise = Formula::And(vec![!&test, no]);
    Formula::Or(vec![Formula::And(vec![test, yes]), otherwise])
}

impl Checker<'_> {
    pub(super) fn error(&self, id: Id, cause: impl Into<String>) -> Diagnostic {
        self.error_at(self.tree[id].1, cause)
    }

    pub(super) fn formula(&mut self, id: Id) -> Result<Formula> {
        match self.meaning(id)? {
            Meaning::Formula(formula) => Ok(formula),
            Meaning::Value(value, Sort::BOOLEAN) => {
                Ok(Formula::Compare(value, Signs::EQUAL, Value::Member(TRUE)))
            }
            Meaning::Value(_, sort) => {
                let sort = self.system.sort_name(sort);
                let cause = format!("this is a value of type {sort}, where a formula is needed");
                Err(self.error(id, cause))
            }
        }
    }

    fn value(&mut self, id: Id) -> Result<Typed> {
        match self.meaning(id)? {
            Meaning::Value(value, sort) => Ok(Typed { value, sort }),
            Meaning::Formula(_) => {
                let error = self.error(id, "this is a formula, where a value is needed");
                Err(error.hint("the values of bool are True and False"))
            }
        }
    }

    /// A whole number may stand for a real.
    fn fit(&self, id: Id, found: Typed, wanted: Sort) -> Result<Value> {
        let is_whole_number = found.sort == Sort::Integer && found.value.cells().is_empty();
        if found.sort == wanted || (is_whole_number && wanted == Sort::Real) {
            return Ok(found.value);
        }
        let found = self.system.sort_name(found.sort);
        let wanted = self.system.sort_name(wanted);
        Err(self.error(
            id,
            format!("this has type {found}, where {wanted} is needed"),
        ))
    }

    pub(super) fn value_of(&mut self, id: Id, wanted: Sort) -> Result<Value> {
        let found = self.value(id)?;
        self.fit(id, found, wanted)
    }

    fn operands(&mut self, left: Id, right: Id) -> Result<Operands> {
        let first = self.value(left)?;
        let second = self.value(right)?;
        let sort = match (first.sort, second.sort) {
            (Sort::Integer, Sort::Real) => Sort::Real,
            (sort, _) => sort,
        };
        Ok(Operands {
            left: self.fit(left, first, sort)?,
            right: self.fit(right, second, sort)?,
            sort,
        })
    }

    pub(super) fn meaning(&mut self, id: Id) -> Result<Meaning> {
        if self.depth == DEEPEST {
            return Err(self.error(
                id,
                format!("this is nested more than {DEEPEST} deep: does a predicate use itself?"),
            ));
        }
        self.depth += 1;
        let meaning = deep(|| self.work_out(id))?;
        self.depth -= 1;
        self.size += 1;
        if let Meaning::Formula(formula) = &meaning {
            self.size += formula.size();
        }
        if self.size > LARGEST {
            return Err(self.error(id, "the formulas grow too large once they are written out"));
        }
        Ok(meaning)
    }

    fn work_out(&mut self, id: Id) -> Result<Meaning> {
        let formula = match self.tree[id].0 {
            Expression::Number => return self.number(id),
            Expression::Name(name, ref indices) => return self.name(name, indices),
            Expression::Negative(inner) => return self.negative(inner),
            Expression::Call(name, ref arguments) => self.call(name, arguments)?,
            Expression::Truth(true) => Formula::And(Vec::new()),
            Expression::Truth(false) => Formula::Or(Vec::new()),
            Expression::Not(inner) => !&self.formula(inner)?,
            Expression::If(test, yes, no) => {
                choice(self.formula(test)?, self.formula(yes)?, self.formula(no)?)
            }
            Expression::Binary(connective, left, right) => match connective {
                Connective::Add(_) | Connective::Multiply => {
                    return self.arithmetic(id, connective, left, right);
                }
                Connective::Compare(signs) => self.comparison(id, signs, left, right)?,
                Connective::And => Formula::And(self.chain(id, connective)?),
                Connective::Or => Formula::Or(self.chain(id, connective)?),
                Connective::Implies => {
                    Formula::Or(vec![!&self.formula(left)?, self.formula(right)?])
                }
                Connective::Iff => {
                    let (left, right) = (self.formula(left)?, self.formula(right)?);
                    choice(left, right.clone(), !&right)
                }
            },
            Expression::Quantified {
                every,
                others,
                ref names,
                body,
            } => self.quantified(every, others, names, body)?,
        };
        Ok(Meaning::Formula(formula))
    }

    /// The operands of a chain of `&&` or of `||`. However long it is, it counts as one level.
    fn chain(&mut self, mut id: Id, connective: Connective) -> Result<Vec<Formula>> {
        let mut operands = Vec::new();
        while let Expression::Binary(own, left, right) = self.tree[id].0
            && own == connective
        {
            operands.push(right);
            id = left;
        }
        operands.push(id);
        operands
            .into_iter()
            .rev()
            .map(|operand| self.formula(operand))
            .collect()
    }

    fn comparison(&mut self, id: Id, signs: Signs, left: Id, right: Id) -> Result<Formula> {
        let Operands { left, right, sort } = self.operands(left, right)?;
        if !signs.is_symmetric() && !sort.is_numeric() {
            if sort != Sort::Process {
                return Err(self.error(
                    id,
                    format!("the type {} has no order", self.system.sort_name(sort)),
                ));
            }
            self.system.is_ordered = true;
        }
        Ok(Formula::Compare(left, signs, right))
    }

    fn quantified(
        &mut self,
        every: bool,
        others: bool,
        names: &[Span],
        body: Id,
    ) -> Result<Formula> {
        let outer = self.locals.len();
        let own = self.bind(names)?;
        let excluded = if others {
            self.parameters.clone()
        } else {
            Vec::new()
        };
        // The body need not hold where two of the processes are equal, and is no witness there.
        let signs = if every {
            Signs::EQUAL
        } else {
            Signs::DIFFERENT
        };
        let mut parts = Vec::new();
        for (index, &name) in own.iter().enumerate() {
            for &other in own[..index].iter().chain(&excluded) {
                parts.push(Formula::Compare(
                    Value::Process(name),
                    signs,
                    Value::Process(other),
                ));
            }
        }
        parts.push(self.formula(body)?);
        self.locals.truncate(outer);
        let mut formula = if every {
            Formula::Or(parts)
        } else {
            Formula::And(parts)
        };
        for &name in own.iter().rev() {
            formula = if every {
                Formula::ForAll(name, formula.into())
            } else {
                Formula::Exists(name, formula.into())
            };
        }
        Ok(formula)
    }

    fn number(&self, id: Id) -> Result<Meaning> {
        let text = self.text(self.tree[id].1);
        let (sort, decimals) = match text.split_once('.') {
            Some((_, fraction)) => (Sort::Real, fraction.len() as u32),
            None => (Sort::Integer, 0),
        };
        if let Ok(digits) = text.replace('.', "").parse::<i64>()
            && digits < sum::LARGEST as i64
            && let Some(scale) = 10i64.checked_pow(decimals)
        {
            let number = Number::new(digits, scale);
            return Ok(Meaning::Value(Value::Sum(number.into()), sort));
        }
        Err(self.error(id, "this number has too many digits"))
    }

    fn negative(&mut self, inner: Id) -> Result<Meaning> {
        let Typed { value, sort } = self.value(inner)?;
        let Value::Sum(sum) = value else {
            return Err(self.error(inner, "this is no number"));
        };
        Ok(Meaning::Value(Value::Sum(sum.times((-1).into())?), sort))
    }

    fn arithmetic(&mut self, id: Id, operator: Connective, left: Id, right: Id) -> Result<Meaning> {
        let Operands { left, right, sort } = self.operands(left, right)?;
        let (Value::Sum(left), Value::Sum(right)) = (left, right) else {
            return Err(self.error(id, "these are no numbers"));
        };
        let sum = match operator {
            Connective::Add(sign) => left.plus(sign.into(), &right),
            _ if left.terms.is_empty() => right.times(left.constant),
            _ if right.terms.is_empty() => left.times(right.constant),
            _ => return Err(self.error(id, "one factor must be a literal number")),
        };
        let sum = sum.map_err(|_| self.error(id, "this number is too large"))?;
        Ok(Meaning::Value(Value::Sum(sum), sort))
    }
}
