//! Follows terms, and the equations that they call, for a whole range of values of one slot.
//!
//! Each value is a number: a natural, or the position of a constant. It is either the same all over the
//! range, or goes up or down with the slot. Where a test has another outcome further up, the range is cut
//! short there. That leaves all that was found so far true, and the next range starts after it.

use std::ops::RangeInclusive;

use alesia_base::stack::deep;
use alesia_caesar_adt::Value;
use alesia_engines::Change;
use alesia_lotos::{
    Condition, Data, Equation, OperationId, Primitive, Shape, SortId, Term, TermId, VariableId,
};

use super::formula::{Check, Formula, Function};

/// So many terms may be followed for one function.
const MOST_WORK: usize = 20_000;

pub(super) type Cases = Vec<(RangeInclusive<u64>, Change)>;

/// `slope * old + offset`, where the slope is -1, 0 or 1.
#[derive(Clone, Copy)]
struct Line {
    slope: i128,
    offset: i128,
}

impl Line {
    fn constant(value: impl Into<i128>) -> Self {
        let offset = value.into();
        Self { slope: 0, offset }
    }

    fn at(self, old: u64) -> i128 {
        self.slope * i128::from(old) + self.offset
    }
}

enum Stop {
    /// The machine would give an error, all over the range.
    Error,
    /// The value is no line, or takes too long to find.
    TooHard,
}

type Followed<T> = Result<T, Stop>;
type Bindings = Vec<(VariableId, Line)>;

struct Range<'a> {
    data: &'a Data,
    low: u64,
    high: u64,
    work_left: usize,
}

/// What a function does with the values up to `greatest`, if ranges can tell.
pub(super) fn cases(data: &Data, function: &Function, greatest: u64) -> Option<Cases> {
    let mut cases = Cases::new();
    let mut range = Range::new(data);
    while range.low <= greatest {
        range.high = greatest;
        let change = match range.change(function) {
            Ok(change) => change,
            Err(Stop::Error) => Some(Change::Unknown),
            Err(Stop::TooHard) => return None,
        };
        if let Some(change) = change {
            match cases.last_mut() {
                Some((last, same)) if last.end() + 1 == range.low && *same == change => {
                    *last = *last.start()..=range.high;
                }
                _ => cases.push((range.low..=range.high, change)),
            }
        }
        range.low = range.high + 1;
    }
    Some(cases)
}

/// The value of a formula that depends on no slot.
pub(super) fn constant(data: &Data, formula: &Formula) -> Option<Value> {
    let line = Range::new(data).formula(formula).ok()?;
    Some(line.offset as Value)
}

/// The value of an operation on constants.
pub(super) fn applied(data: &Data, id: OperationId, arguments: &[Value]) -> Option<Value> {
    let arguments: Vec<Line> = arguments.iter().map(|&each| Line::constant(each)).collect();
    let line = Range::new(data).apply(id, &arguments).ok()?;
    Some(line.offset as Value)
}

impl<'a> Range<'a> {
    fn new(data: &'a Data) -> Self {
        Self {
            data,
            low: 0,
            high: 0,
            work_left: MOST_WORK,
        }
    }

    fn change(&mut self, function: &Function) -> Followed<Option<Change>> {
        for check in &function.checks {
            match check {
                Check::Equal(left, right) => {
                    let (left, right) = (self.formula(left)?, self.formula(right)?);
                    if !self.are_equal(left, right) {
                        return Ok(None);
                    }
                }
                Check::Defined(formula) => {
                    self.formula(formula)?;
                }
            }
        }
        let Some(result) = &function.result else {
            return Ok(None);
        };
        let line = self.formula(result)?;
        let amount = i64::try_from(line.at(self.low) - i128::from(self.low));
        match amount {
            Ok(amount) if line.slope == 1 || self.low == self.high => Ok(Some(Change::Add(amount))),
            _ if line.slope == 0 => Ok(Some(Change::Set(line.offset as u64))),
            _ => Err(Stop::TooHard),
        }
    }

    /// Whether one line is below another at the start of the range, which then ends where that changes.
    fn is_below(&mut self, left: Line, right: Line) -> bool {
        let is_below = |old| left.at(old) < right.at(old);
        let outcome = is_below(self.low);
        if is_below(self.high) != outcome {
            // Two lines cross at most once.
            let mut other = self.high;
            self.high = self.low;
            while self.high + 1 < other {
                let middle = self.high.midpoint(other);
                if is_below(middle) == outcome {
                    self.high = middle;
                } else {
                    other = middle;
                }
            }
        }
        outcome
    }

    fn are_equal(&mut self, left: Line, right: Line) -> bool {
        !self.is_below(left, right) && !self.is_below(right, left)
    }

    /// A natural, unless it is below zero or takes more than 64 bits.
    fn natural(&mut self, slope: i128, offset: i128) -> Followed<Line> {
        let line = Line { slope, offset };
        if slope.abs() > 1 {
            return Err(Stop::TooHard);
        }
        if self.is_below(line, Line::constant(0)) || self.is_below(Line::constant(u64::MAX), line) {
            return Err(Stop::Error);
        }
        Ok(line)
    }

    fn shape(&self, sort: SortId) -> Followed<Shape> {
        match self.data.sorts[sort].shape {
            shape @ (Shape::Natural | Shape::Enumeration) => Ok(shape),
            _ => Err(Stop::TooHard),
        }
    }

    fn formula(&mut self, formula: &Formula) -> Followed<Line> {
        match formula {
            Formula::Constant(value) => Ok(Line::constant(*value)),
            Formula::Old(_) => Ok(Line {
                slope: 1,
                offset: 0,
            }),
            Formula::Term(closure) => {
                let mut bindings = Bindings::new();
                for (variable, inner) in &closure.bindings {
                    bindings.push((*variable, self.formula(inner)?));
                }
                self.term(closure.term, &bindings)
            }
        }
    }

    fn term(&mut self, term: TermId, bindings: &Bindings) -> Followed<Line> {
        self.work_left = self.work_left.checked_sub(1).ok_or(Stop::TooHard)?;
        let data = self.data;
        match &data[term] {
            Term::Variable(variable) => bound(bindings, *variable).ok_or(Stop::TooHard),
            Term::Number(sort, number) => {
                self.shape(*sort)?;
                self.natural(0, *number)
            }
            Term::Apply(id, arguments) => deep(|| {
                let primitive = data.operations[*id].declaration.comments.primitive;
                let mut lines = Vec::new();
                for &argument in arguments {
                    let line = self.term(argument, bindings)?;
                    if let Some(lazy @ (Primitive::AndThen | Primitive::OrElse)) = primitive
                        && self.are_equal(line, Line::constant(lazy == Primitive::OrElse))
                    {
                        return Ok(line);
                    }
                    lines.push(line);
                }
                self.apply(*id, &lines)
            }),
        }
    }

    fn apply(&mut self, id: OperationId, arguments: &[Line]) -> Followed<Line> {
        let operation = &self.data.operations[id];
        let shape = self.shape(operation.result)?;
        if let Some(primitive) = operation.declaration.comments.primitive {
            for &sort in &operation.parameters {
                self.shape(sort)?;
            }
            return self.primitive(primitive, arguments[0], arguments[1]);
        }
        for equation in &operation.equations {
            if let Some(bindings) = self.fit(equation, arguments)? {
                return self.term(equation.result, &bindings);
            }
        }
        match (operation.constructor, arguments) {
            (Some(position), []) => Ok(Line::constant(position as u64)),
            (Some(_), [before]) if shape == Shape::Natural => {
                self.natural(before.slope, before.offset + 1)
            }
            _ => Err(Stop::Error),
        }
    }

    fn primitive(&mut self, primitive: Primitive, left: Line, right: Line) -> Followed<Line> {
        let truth = match primitive {
            Primitive::Equal => self.are_equal(left, right),
            Primitive::Different => !self.are_equal(left, right),
            Primitive::Less => self.is_below(left, right),
            Primitive::LessOrEqual => !self.is_below(right, left),
            Primitive::Greater => self.is_below(right, left),
            Primitive::GreaterOrEqual => !self.is_below(left, right),
            Primitive::AndThen => [left, right].iter().all(|&each| self.is_true(each)),
            Primitive::OrElse => [left, right].iter().any(|&each| self.is_true(each)),
            _ => return self.arithmetic(primitive, left, right),
        };
        Ok(Line::constant(truth))
    }

    fn is_true(&mut self, line: Line) -> bool {
        self.is_below(Line::constant(0), line)
    }

    fn arithmetic(&mut self, primitive: Primitive, left: Line, right: Line) -> Followed<Line> {
        let are_constant = left.slope == 0 && right.slope == 0;
        let constant = match primitive {
            Primitive::Add => {
                return self.natural(left.slope + right.slope, left.offset + right.offset);
            }
            Primitive::Subtract => {
                return self.natural(left.slope - right.slope, left.offset - right.offset);
            }
            Primitive::Minimum | Primitive::Maximum => {
                let is_left = self.is_below(left, right) == (primitive == Primitive::Minimum);
                return Ok(if is_left { left } else { right });
            }
            Primitive::Multiply if are_constant => left.offset.checked_mul(right.offset),
            Primitive::Divide if are_constant => left.offset.checked_div(right.offset),
            Primitive::Modulo if are_constant => left.offset.checked_rem(right.offset),
            _ => return Err(Stop::TooHard),
        };
        self.natural(0, constant.ok_or(Stop::Error)?)
    }

    /// The values of an equation's variables, if it applies to some arguments.
    fn fit(&mut self, equation: &Equation, arguments: &[Line]) -> Followed<Option<Bindings>> {
        let mut bindings = Bindings::new();
        for (&pattern, &argument) in equation.patterns.iter().zip(arguments) {
            if !self.matches(pattern, argument, &mut bindings)? {
                return Ok(None);
            }
        }
        for &Condition(left, right) in &equation.premises {
            let (left, right) = (self.term(left, &bindings)?, self.term(right, &bindings)?);
            if !self.are_equal(left, right) {
                return Ok(None);
            }
        }
        Ok(Some(bindings))
    }

    fn matches(
        &mut self,
        mut pattern: TermId,
        mut line: Line,
        bindings: &mut Bindings,
    ) -> Followed<bool> {
        let data = self.data;
        // Of the constructors of numbers, only the successor has an argument.
        while let Term::Apply(_, arguments) = &data[pattern]
            && let [inner] = arguments[..]
        {
            self.shape(data.sort_of(pattern))?;
            if !self.is_true(line) {
                return Ok(false);
            }
            line.offset -= 1;
            pattern = inner;
        }
        if let Term::Variable(variable) = data[pattern]
            && bound(bindings, variable).is_none()
        {
            bindings.push((variable, line));
            return Ok(true);
        }
        let wanted = self.term(pattern, bindings)?;
        Ok(self.are_equal(line, wanted))
    }
}

fn bound(bindings: &Bindings, variable: VariableId) -> Option<Line> {
    let binding = bindings.iter().find(|(known, _)| *known == variable);
    binding.map(|&(_, line)| line)
}
