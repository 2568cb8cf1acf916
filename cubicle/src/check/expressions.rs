//! Gives each expression its meaning: a formula, or a value with its sort.

use alesia_base::stack::deep;
use alesia_base::words::count;
use alesia_formats::{Diagnostic, Result, Span};

use super::{Checker, Global};
use crate::literal::Signs;
use crate::sum::{Number, Sum};
use crate::syntax::{Connective, Expression, Id};
use crate::system::{ABSENT, Cell, FIRST_CONSTANT, Formula, Sort, Value};

const DEEPEST: usize = 500;
/// Predicates and `<=>` copy their operands.
const LARGEST: usize = 2_000_000;

#[derive(Clone)]
pub(super) enum Meaning {
    Formula(Formula),
    Value(Value, Sort),
}

fn either(left: Formula, right: Formula) -> Formula {
    Formula::Junction(false, vec![left, right])
}

fn choice(test: Formula, yes: Formula, no: Formula) -> Formula {
    let otherwise = Formula::Junction(true, vec![!&test, no]);
    either(Formula::Junction(true, vec![test, yes]), otherwise)
}

impl<'a> Checker<'a> {
    fn error(&self, id: Id, cause: impl Into<String>) -> Diagnostic {
        self.sources.error(self.tree[id].1, cause)
    }

    /// Gives some processes names of their own.
    pub(super) fn bind(&mut self, processes: &[Span]) -> Result<Vec<u8>> {
        let first = self.fresh;
        for (index, &process) in processes.iter().enumerate() {
            if processes[..index]
                .iter()
                .any(|&other| self.text(other) == self.text(process))
                || self.globals.contains_key(self.text(process))
            {
                return Err(self.twice(process));
            } else if self.fresh == ABSENT {
                return Err(self
                    .sources
                    .error(process, "there are too many quantifiers here"));
            }
            self.locals.push((
                self.text(process),
                Meaning::Value(Value::Process(self.fresh), Sort::Process),
            ));
            self.fresh += 1;
        }
        Ok((first..self.fresh).collect())
    }

    pub(super) fn formula(&mut self, id: Id) -> Result<Formula> {
        match self.meaning(id)? {
            Meaning::Formula(formula) => Ok(formula),
            Meaning::Value(value, Sort::Enumerated(0)) => {
                Ok(Formula::Compare(value, Signs::EQUAL, Value::Member(1)))
            }
            Meaning::Value(_, sort) => Err(self.error(
                id,
                format!(
                    "this is a value of type {}, where a formula is needed",
                    self.system.sort_name(sort)
                ),
            )),
        }
    }

    fn value(&mut self, id: Id) -> Result<(Value, Sort)> {
        match self.meaning(id)? {
            Meaning::Value(value, sort) => Ok((value, sort)),
            Meaning::Formula(_) => Err(self
                .error(id, "this is a formula, where a value is needed")
                .hint("the values of bool are True and False")),
        }
    }

    /// A whole number may stand for a real.
    fn fit(&self, id: Id, (value, found): (Value, Sort), wanted: Sort) -> Result<Value> {
        if found == wanted
            || ((found, wanted) == (Sort::Integer, Sort::Real) && value.cells().is_empty())
        {
            return Ok(value);
        }
        Err(self.error(
            id,
            format!(
                "this has type {}, where {} is needed",
                self.system.sort_name(found),
                self.system.sort_name(wanted)
            ),
        ))
    }

    pub(super) fn value_of(&mut self, id: Id, wanted: Sort) -> Result<Value> {
        self.value(id).and_then(|value| self.fit(id, value, wanted))
    }

    /// Two values of one sort.
    fn pair(&mut self, left: Id, right: Id) -> Result<(Value, Value, Sort)> {
        let first = self.value(left)?;
        let second = self.value(right)?;
        let sort = if (first.1, second.1) == (Sort::Integer, Sort::Real) {
            Sort::Real
        } else {
            first.1
        };
        Ok((
            self.fit(left, first, sort)?,
            self.fit(right, second, sort)?,
            sort,
        ))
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
        (self.depth, self.size) = (self.depth - 1, self.size + 1);
        if let Meaning::Formula(formula) = &meaning {
            formula.visit(&mut |_| self.size += 1);
        }
        if self.size > LARGEST {
            return Err(self.error(id, "the formulas grow too large once they are written out"));
        }
        Ok(meaning)
    }

    fn work_out(&mut self, id: Id) -> Result<Meaning> {
        Ok(Meaning::Formula(match self.tree[id].0 {
            Expression::Number => return self.number(id),
            Expression::Name(name, ref indices) => return self.name(name, indices),
            Expression::Call(name, ref arguments) => self.call(name, arguments)?,
            Expression::Negative(inner) => {
                return match self.value(inner)? {
                    (Value::Sum(sum), sort) => {
                        Ok(Meaning::Value(Value::Sum(sum.times((-1).into())?), sort))
                    }
                    _ => Err(self.error(inner, "this is no number")),
                };
            }
            Expression::Binary(
                operator @ (Connective::Add(_) | Connective::Multiply),
                left,
                right,
            ) => return self.arithmetic(id, operator, left, right),
            Expression::Truth(truth) => Formula::Junction(truth, Vec::new()),
            Expression::Not(inner) => !&self.formula(inner)?,
            Expression::If(test, yes, no) => {
                choice(self.formula(test)?, self.formula(yes)?, self.formula(no)?)
            }
            Expression::Binary(Connective::Implies, left, right) => {
                either(!&self.formula(left)?, self.formula(right)?)
            }
            Expression::Binary(Connective::Iff, left, right) => {
                self.formula(left).and_then(|left| {
                    self.formula(right)
                        .map(|right| choice(left, right.clone(), !&right))
                })?
            }
            Expression::Binary(Connective::Compare(signs), left, right) => {
                self.comparison(id, signs, left, right)?
            }
            Expression::Binary(connective, ..) => self.junction(id, connective)?,
            Expression::Quantified {
                every,
                others,
                ref names,
                body,
            } => self.quantified(every, others, names, body)?,
        }))
    }

    /// A long chain of `&&` or of `||` is one level.
    fn junction(&mut self, mut id: Id, connective: Connective) -> Result<Formula> {
        let mut operands = Vec::new();
        while let Expression::Binary(own, left, right) = self.tree[id].0
            && own == connective
        {
            operands.push(right);
            id = left;
        }
        let parts = [id]
            .into_iter()
            .chain(operands.into_iter().rev())
            .map(|operand| self.formula(operand));
        Ok(Formula::Junction(
            connective == Connective::And,
            parts.collect::<Result<_>>()?,
        ))
    }

    fn comparison(&mut self, id: Id, signs: Signs, left: Id, right: Id) -> Result<Formula> {
        let (left, right, sort) = self.pair(left, right)?;
        if signs != signs.reversed() && !sort.is_numeric() {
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
        let signs = if every { Signs::EQUAL } else { !Signs::EQUAL };
        let pairs = own.iter().enumerate().flat_map(|(index, &name)| {
            own[..index].iter().chain(&excluded).map(move |&other| {
                Formula::Compare(Value::Process(name), signs, Value::Process(other))
            })
        });
        let guarded = Formula::Junction(!every, pairs.chain([self.formula(body)?]).collect());
        self.locals.truncate(outer);
        Ok(own.iter().rev().fold(guarded, |body, &name| {
            Formula::Quantified(every, name, body.into())
        }))
    }

    fn number(&self, id: Id) -> Result<Meaning> {
        let text = self.text(self.tree[id].1);
        let decimals = text
            .split_once('.')
            .map(|(_, fraction)| fraction.len() as u32);
        let parts = text
            .replace('.', "")
            .parse::<i64>()
            .ok()
            .filter(|&digits| digits < 1 << 62)
            .zip(10i64.checked_pow(decimals.unwrap_or(0)));
        let (digits, scale) =
            parts.ok_or_else(|| self.error(id, "this number has too many digits"))?;
        Ok(Meaning::Value(
            Value::Sum(Number::new(digits, scale).into()),
            if decimals.is_some() {
                Sort::Real
            } else {
                Sort::Integer
            },
        ))
    }

    fn arithmetic(&mut self, id: Id, operator: Connective, left: Id, right: Id) -> Result<Meaning> {
        let (Value::Sum(left), Value::Sum(right), sort) = self.pair(left, right)? else {
            return Err(self.error(id, "these are no numbers"));
        };
        let sum = match operator {
            Connective::Add(sign) => Sum::plus(left, sign.into(), &right),
            _ if left.terms.is_empty() => right.times(left.constant),
            _ if right.terms.is_empty() => left.times(right.constant),
            _ => return Err(self.error(id, "one factor must be a literal number")),
        };
        Ok(Meaning::Value(
            Value::Sum(sum.map_err(|_| self.error(id, "this number is too large"))?),
            sort,
        ))
    }

    fn unknown(&self, name: Span) -> Diagnostic {
        let known = self
            .globals
            .keys()
            .copied()
            .chain(self.locals.iter().map(|local| local.0));
        self.sources
            .error(name, format!("unknown name {}", self.text(name)))
            .suggest(self.text(name), known)
    }

    pub(super) fn variable(&self, name: Span, indices: usize) -> Result<u16> {
        let Global::Variable(variable) = *self
            .globals
            .get(self.text(name))
            .ok_or_else(|| self.unknown(name))?
        else {
            return Err(self
                .sources
                .error(name, format!("{} is no variable", self.text(name))));
        };
        match self.system.variables[variable as usize].arity {
            arity if arity == indices => Ok(variable),
            arity => Err(self.sources.error(
                name,
                format!(
                    "{} takes {}",
                    self.text(name),
                    ["no index", "one index", "two indices"][arity]
                ),
            )),
        }
    }

    pub(super) fn index(&self, name: Span) -> Result<u8> {
        match self.name(name, &[])? {
            Meaning::Value(Value::Process(process), _) => Ok(process),
            _ => Err(self
                .sources
                .error(
                    name,
                    "an index must be a parameter, or a quantified process",
                )
                .hint("for a variable X of type proc, add a parameter i and require X = i")),
        }
    }

    fn name(&self, name: Span, indices: &[Span]) -> Result<Meaning> {
        let text = self.text(name);
        match (
            self.locals.iter().rfind(|local| local.0 == text),
            self.globals.get(text),
            text.strip_prefix('#'),
            indices,
        ) {
            (Some((_, meaning)), _, _, []) => Ok(meaning.clone()),
            (_, Some(&Global::Member(sort, member)), _, []) => Ok(Meaning::Value(
                Value::Member(member),
                Sort::Enumerated(sort),
            )),
            (_, _, Some(digits), []) => {
                let number = digits
                    .parse::<u8>()
                    .ok()
                    .filter(|number| (1..=self.system.size.unwrap_or(0)).contains(number));
                let number = number.ok_or_else(|| {
                    self.sources
                        .error(name, "number_procs does not provide for this process")
                })?;
                Ok(Meaning::Value(
                    Value::Process(FIRST_CONSTANT + number - 1),
                    Sort::Process,
                ))
            }
            _ => {
                let mut cell = Cell {
                    variable: self.variable(name, indices.len())?,
                    choice: 0,
                    indices: [ABSENT; 2],
                };
                indices
                    .iter()
                    .zip(&mut cell.indices)
                    .try_for_each(|(&index, own)| {
                        self.index(index).map(|process| *own = process)
                    })?;
                Ok(Meaning::Value(
                    self.system.cell_value(cell),
                    self.system.variable(cell).sort,
                ))
            }
        }
    }

    fn call(&mut self, name: Span, arguments: &[Id]) -> Result<Formula> {
        let Global::Predicate(parameters, body) = *self
            .globals
            .get(self.text(name))
            .ok_or_else(|| self.unknown(name))?
        else {
            return Err(self
                .sources
                .error(name, format!("{} is no predicate", self.text(name))));
        };
        if parameters.len() != arguments.len() {
            return Err(self.sources.error(
                name,
                format!(
                    "{} takes {}",
                    self.text(name),
                    count(parameters.len(), "argument")
                ),
            ));
        }
        let bound = parameters
            .iter()
            .zip(arguments)
            .map(|(&parameter, &argument)| Ok((self.text(parameter), self.meaning(argument)?)))
            .collect::<Result<_>>()?;
        let outer = std::mem::replace(&mut self.locals, bound);
        let formula = self.formula(body);
        self.locals = outer;
        formula
    }
}
