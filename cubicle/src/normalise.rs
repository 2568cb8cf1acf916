//! Puts comparisons into the normal form of [`Literal`], so that equal ones are spelt alike.

use std::cmp::Ordering;
use std::sync::Arc;

use alesia_formats::Result;

use crate::literal::{Atom, Literal, Reduced, decide_members, ordered, oriented};
use crate::signs::Signs;
use crate::sum::{Number, Sum};
use crate::system::{Cell, Sort, System, Value};

fn atom(value: &Value) -> Atom {
    match *value {
        Value::Cell(cell) => Atom::Cell(cell),
        Value::Process(process) => Atom::Process(process),
        _ => unreachable!("both sides have one sort"),
    }
}

impl System {
    /// That a value of an enumerated type is one of some members.
    fn among(&self, value: &Value, members: u64) -> Reduced {
        match *value {
            Value::Cell(cell) => {
                let domain = self.variable(cell).domain;
                match decide_members(domain, members) {
                    Some(holds) => Reduced::Constant(holds),
                    None => Reduced::Literal(Literal::Among(cell, domain & members)),
                }
            }
            Value::Member(member) => Reduced::Constant(members >> member & 1 == 1),
            _ => unreachable!("only a value of an enumerated type is among members"),
        }
    }

    /// The comparison of two values of one sort, whose processes are those of a cube.
    pub(crate) fn compare(&self, left: &Value, signs: Signs, right: &Value) -> Result<Reduced> {
        Ok(match (left, right) {
            (Value::Sum(left), Value::Sum(right)) => {
                // The product gathers the terms that a renaming has put on one cell.
                let difference = left.times(1.into())?.plus((-1).into(), right)?;
                self.linear(&difference, signs)?
            }
            _ if left == right => Reduced::Constant(signs.allow(Ordering::Equal)),
            (value, Value::Member(member)) | (Value::Member(member), value) => {
                let bit = 1 << member;
                self.among(value, if signs == Signs::EQUAL { bit } else { !bit })
            }
            // The processes of a cube are distinct, so only their order is open.
            (Value::Process(_), Value::Process(_)) if signs.is_symmetric() => {
                Reduced::Constant(signs != Signs::EQUAL)
            }
            (Value::Process(_), Value::Process(_)) => {
                Reduced::Literal(ordered(atom(left), signs & Signs::DIFFERENT, atom(right)))
            }
            _ => Reduced::Literal(ordered(atom(left), signs, atom(right))),
        })
    }

    /// The comparison of a sum with zero.
    fn linear(&self, sum: &Sum, mut signs: Signs) -> Result<Reduced> {
        let Some(&(first, leading)) = sum.terms.first() else {
            return Ok(Reduced::Constant(signs.allow(sum.constant.cmp(&0.into()))));
        };
        // One coefficient is made 1. Each denominator that is then cleared leaves no common factor.
        let mut sum = sum.times(leading.recip())?;
        if leading < 0.into() {
            signs = signs.reversed();
        }
        while let Some((_, fraction)) = sum.terms.iter().find(|term| !term.1.is_integer()) {
            sum = sum.times((*fraction.denom()).into())?;
        }
        let bound = -sum.constant;
        // No sum of integers equals a fraction.
        if self.variable(first).sort == Sort::Integer && !bound.is_integer() && signs.is_symmetric()
        {
            return Ok(Reduced::Constant(signs != Signs::EQUAL));
        }
        let terms = sum
            .terms
            .iter()
            .map(|&(cell, coefficient)| (cell, coefficient.to_integer()));
        let Literal::Linear(terms, signs, bound) = oriented(terms.collect(), signs, bound) else {
            unreachable!("it is linear")
        };
        Ok(Reduced::Literal(self.tightened(terms, signs, bound)))
    }

    /// A linear literal. Among integers its order is never strict, and its bound is whole.
    pub(crate) fn tightened(
        &self,
        terms: Arc<[(Cell, i64)]>,
        signs: Signs,
        bound: Number,
    ) -> Literal {
        if self.variable(terms[0].0).sort == Sort::Real {
            return Literal::Linear(terms, signs, bound);
        }
        match signs {
            Signs::AT_MOST => Literal::Linear(terms, signs, bound.floor()),
            Signs::LESS => Literal::Linear(terms, Signs::AT_MOST, bound.ceil() - 1),
            Signs::AT_LEAST => Literal::Linear(terms, signs, bound.ceil()),
            Signs::GREATER => Literal::Linear(terms, Signs::AT_LEAST, bound.floor() + 1),
            _ => Literal::Linear(terms, signs, bound),
        }
    }

    /// A literal with a value in place of each of its cells.
    pub(crate) fn substituted(
        &self,
        literal: &Literal,
        value: impl Fn(Cell) -> Value,
    ) -> Result<Reduced> {
        match *literal {
            Literal::Among(cell, members) => Ok(self.among(&value(cell), members)),
            Literal::Compare(left, signs, right) => {
                let side = |atom| match atom {
                    Atom::Cell(cell) => value(cell),
                    Atom::Process(process) => Value::Process(process),
                };
                self.compare(&side(left), signs, &side(right))
            }
            Literal::Linear(ref terms, signs, bound) => {
                let mut sum = Sum::from(-bound);
                for &(cell, coefficient) in terms.iter() {
                    let Value::Sum(part) = value(cell) else {
                        unreachable!("every number is a sum")
                    };
                    sum = sum.plus(coefficient.into(), &part)?;
                }
                self.linear(&sum, signs)
            }
        }
    }

    /// A literal with a value in place of one cell.
    pub(crate) fn with_value(
        &self,
        literal: &Literal,
        cell: Cell,
        value: &Value,
    ) -> Result<Reduced> {
        self.substituted(literal, |each| {
            if each == cell {
                value.clone()
            } else {
                self.cell_value(each)
            }
        })
    }
}
