//! Literals in normal form, and what one tells of another without a solver.

use std::cmp::Ordering;
use std::ops::{BitAnd, BitOr, Not};
use std::sync::Arc;

use alesia_formats::Result;

use crate::sum::{Number, Sum};
use crate::system::{Cell, Sort, System, Value};

/// The outcomes of a comparison that are allowed: `<=` is less or equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Signs(u8);

impl Signs {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const LESS: Self = Self(1);
    pub(crate) const EQUAL: Self = Self(2);
    pub(crate) const GREATER: Self = Self(4);

    pub(crate) fn allow(self, order: Ordering) -> bool {
        self.0 >> (order as i8 + 1) & 1 == 1
    }

    /// The same comparison with its sides exchanged.
    pub(crate) fn reversed(self) -> Self {
        Self(self.0 & 2 | self.0 >> 2 | (self.0 & 1) << 2)
    }

    pub(crate) fn symbol(self) -> &'static str {
        ["", "<", "=", "<=", ">", "<>", ">=", ""][self.0 as usize]
    }
}

impl Not for Signs {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 7)
    }
}

impl BitAnd for Signs {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Signs {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Atom {
    Cell(Cell),
    Process(u8),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Literal {
    /// The cell holds a member whose bit is set.
    Among(Cell, u64),
    /// The lesser atom is on the left.
    Compare(Atom, Signs, Atom),
    /// The cells are in order, the coefficients have no common factor, and the first is positive.
    Linear(Arc<[(Cell, i64)]>, Signs, Number),
}

/// A literal, or whether it holds if that is so in every state.
pub(crate) type Reduced = std::result::Result<Literal, bool>;

impl From<Atom> for Value {
    fn from(atom: Atom) -> Self {
        match atom {
            Atom::Cell(cell) => Value::Cell(cell),
            Atom::Process(process) => Value::Process(process),
        }
    }
}

impl Atom {
    fn renamed(self, image: &[u8]) -> Self {
        match self {
            Self::Cell(cell) => Self::Cell(cell.renamed(image)),
            Self::Process(process) => Self::Process(image[process as usize]),
        }
    }
}

fn ordered(left: Atom, signs: Signs, right: Atom) -> Literal {
    if left <= right {
        Literal::Compare(left, signs, right)
    } else {
        Literal::Compare(right, signs.reversed(), left)
    }
}

fn oriented(mut terms: Vec<(Cell, i64)>, signs: Signs, bound: Number) -> Literal {
    terms.sort_unstable();
    if terms[0].1 > 0 {
        return Literal::Linear(terms.into(), signs, bound);
    }
    Literal::Linear(
        terms
            .into_iter()
            .map(|(cell, coefficient)| (cell, -coefficient))
            .collect(),
        signs.reversed(),
        -bound,
    )
}

impl Literal {
    /// The left side of a linear literal, less its right side.
    pub(crate) fn difference(terms: &[(Cell, i64)], bound: Number) -> Sum {
        Sum {
            terms: terms
                .iter()
                .map(|&(cell, coefficient)| (cell, coefficient.into()))
                .collect(),
            constant: -bound,
        }
    }

    pub(crate) fn cells(&self) -> Vec<Cell> {
        match self {
            Self::Among(cell, _) => vec![*cell],
            Self::Compare(left, _, right) => [left, right]
                .into_iter()
                .filter_map(|atom| {
                    if let Atom::Cell(cell) = atom {
                        Some(*cell)
                    } else {
                        None
                    }
                })
                .collect(),
            Self::Linear(terms, ..) => terms.iter().map(|term| term.0).collect(),
        }
    }

    /// A bit for each process that it speaks of.
    #[inline]
    pub(crate) fn processes(&self) -> u64 {
        let of_cell = |cell: Cell| {
            cell.processes()
                .fold(0, |bits, process| bits | 1 << process)
        };
        let of_atom = |atom| match atom {
            Atom::Cell(cell) => of_cell(cell),
            Atom::Process(process) => 1 << process,
        };
        match self {
            Self::Among(cell, _) => of_cell(*cell),
            Self::Compare(left, _, right) => of_atom(*left) | of_atom(*right),
            Self::Linear(terms, ..) => terms.iter().fold(0, |bits, term| bits | of_cell(term.0)),
        }
    }

    /// One more than the highest process that it speaks of.
    #[inline]
    pub(crate) fn rank(&self) -> u8 {
        (u64::BITS - self.processes().leading_zeros()) as u8
    }

    /// Distinct processes must have distinct images.
    pub(crate) fn renamed(&self, image: &[u8]) -> Self {
        match self {
            Self::Among(cell, members) => Self::Among(cell.renamed(image), *members),
            Self::Compare(left, signs, right) => {
                ordered(left.renamed(image), *signs, right.renamed(image))
            }
            Self::Linear(terms, signs, bound) => oriented(
                terms
                    .iter()
                    .map(|&(cell, coefficient)| (cell.renamed(image), coefficient))
                    .collect(),
                *signs,
                *bound,
            ),
        }
    }

    pub(crate) fn negated(&self, system: &System) -> Self {
        match self {
            Self::Among(cell, members) => {
                Self::Among(*cell, system.variable(*cell).domain & !members)
            }
            Self::Compare(left @ Atom::Process(_), signs, right) => {
                Self::Compare(*left, signs.reversed(), *right)
            }
            Self::Compare(left, signs, right) => Self::Compare(*left, !*signs, *right),
            Self::Linear(terms, signs, bound) => system.tightened(terms.clone(), !*signs, *bound),
        }
    }

    /// Whether another literal holds, if this one is enough to tell.
    pub(crate) fn decides(&self, other: &Self) -> Option<bool> {
        let (possible, allowed) = match (self, other) {
            (Self::Among(cell, own), Self::Among(same, members)) if cell == same => {
                return (own & !members == 0 || own & members == 0).then_some(own & members != 0);
            }
            (Self::Compare(left, own, right), Self::Compare(same, signs, also))
                if (left, right) == (same, also) =>
            {
                (*own, *signs)
            }
            (
                Self::Compare(left, Signs::EQUAL, Atom::Process(_)),
                Self::Compare(same, signs, Atom::Process(_)),
            ) if left == same => (!Signs::EQUAL, *signs),
            (Self::Linear(terms, own, bound), Self::Linear(same, signs, limit))
                if terms == same =>
            {
                match bound.cmp(limit) {
                    Ordering::Equal => (*own, *signs),
                    Ordering::Less if !own.allow(Ordering::Greater) => (Signs::LESS, *signs),
                    Ordering::Greater if !own.allow(Ordering::Less) => (Signs::GREATER, *signs),
                    _ => return None,
                }
            }
            _ => return None,
        };
        (possible & allowed == possible || possible & allowed == Signs::NONE)
            .then_some(possible & allowed != Signs::NONE)
    }

    /// The one literal that says as much as two that do not decide each other, if there is one.
    pub(crate) fn merged(&self, other: &Self, system: &System) -> Option<Self> {
        match (self, other) {
            (Self::Among(cell, own), Self::Among(same, members)) if cell == same => {
                Some(Self::Among(*cell, own & members))
            }
            (Self::Compare(left, own, right), Self::Compare(same, signs, also))
                if (left, right) == (same, also) =>
            {
                Some(Self::Compare(*left, *own & *signs, *right))
            }
            (Self::Linear(terms, own, bound), Self::Linear(same, signs, limit))
                if (terms, bound) == (same, limit) =>
            {
                Some(system.tightened(terms.clone(), *own & *signs, *bound))
            }
            _ => None,
        }
    }

    /// The cell that it gives a single value, and that value.
    pub(crate) fn definition(&self) -> Option<(Cell, Value)> {
        match *self {
            Self::Among(cell, members) if members.is_power_of_two() => {
                Some((cell, Value::Member(members.trailing_zeros() as u8)))
            }
            Self::Compare(Atom::Cell(cell), Signs::EQUAL, Atom::Process(process)) => {
                Some((cell, Value::Process(process)))
            }
            Self::Linear(ref terms, Signs::EQUAL, bound) if terms.len() == 1 => {
                Some((terms[0].0, Value::Sum(bound.into())))
            }
            _ => None,
        }
    }
}

impl System {
    pub(crate) fn among(&self, value: &Value, members: u64) -> Reduced {
        match *value {
            Value::Cell(cell) => match (self.variable(cell).domain, members) {
                (domain, _) if domain & members == 0 || domain & !members == 0 => {
                    Err(domain & members != 0)
                }
                (domain, _) => Ok(Literal::Among(cell, domain & members)),
            },
            Value::Member(member) => Err(members >> member & 1 == 1),
            _ => unreachable!("only a value of an enumerated type is among members"),
        }
    }

    /// The comparison of two values of one sort, whose processes are those of a cube.
    pub(crate) fn compare(&self, left: &Value, signs: Signs, right: &Value) -> Result<Reduced> {
        let atom = |value: &Value| match *value {
            Value::Cell(cell) => Atom::Cell(cell),
            Value::Process(process) => Atom::Process(process),
            _ => unreachable!("both sides have one sort"),
        };
        Ok(match (left, right) {
            (Value::Sum(left), Value::Sum(right)) => {
                self.linear(&left.times(1.into())?.plus((-1).into(), right)?, signs)?
            }
            _ if left == right => Err(signs.allow(Ordering::Equal)),
            (value, Value::Member(member)) | (Value::Member(member), value) => self.among(
                value,
                if signs == Signs::EQUAL {
                    1 << member
                } else {
                    !(1 << member)
                },
            ),
            (Value::Process(_), Value::Process(_)) if signs == signs.reversed() => {
                Err(signs != Signs::EQUAL)
            }
            (Value::Process(_), Value::Process(_)) => {
                Ok(ordered(atom(left), signs & !Signs::EQUAL, atom(right)))
            }
            _ => Ok(ordered(atom(left), signs, atom(right))),
        })
    }

    /// The comparison of a sum with zero.
    pub(crate) fn linear(&self, sum: &Sum, signs: Signs) -> Result<Reduced> {
        let Some(&(first, leading)) = sum.terms.first() else {
            return Ok(Err(signs.allow(sum.constant.cmp(&0.into()))));
        };
        // One coefficient is made 1. Each denominator that is then cleared leaves no common factor.
        let mut sum = sum.times(leading.recip())?;
        let signs = if leading < 0.into() {
            signs.reversed()
        } else {
            signs
        };
        while let Some(fraction) = sum.terms.iter().find(|term| !term.1.is_integer()) {
            sum = sum.times((*fraction.1.denom()).into())?;
        }
        let terms = sum
            .terms
            .iter()
            .map(|&(cell, coefficient)| (cell, coefficient.to_integer()))
            .collect();
        let bound = -sum.constant;
        if self.variable(first).sort == Sort::Integer
            && !bound.is_integer()
            && signs == signs.reversed()
        {
            return Ok(Err(signs != Signs::EQUAL));
        }
        let Literal::Linear(terms, signs, bound) = oriented(terms, signs, bound) else {
            unreachable!("it is linear")
        };
        Ok(Ok(self.tightened(terms, signs, bound)))
    }

    /// Among integers an order is never strict, and its bound is whole.
    fn tightened(&self, terms: Arc<[(Cell, i64)]>, signs: Signs, bound: Number) -> Literal {
        let (signs, bound) = match (signs.allow(Ordering::Less), signs.allow(Ordering::Equal)) {
            _ if self.variable(terms[0].0).sort == Sort::Real || signs == signs.reversed() => {
                (signs, bound)
            }
            (true, true) => (signs, bound.floor()),
            (true, false) => (signs | Signs::EQUAL, bound.ceil() - 1),
            (false, true) => (signs, bound.ceil()),
            (false, false) => (signs | Signs::EQUAL, bound.floor() + 1),
        };
        Literal::Linear(terms, signs, bound)
    }

    /// A literal with a value in place of each of its cells.
    pub(crate) fn substituted(
        &self,
        literal: &Literal,
        value: impl Fn(Cell) -> Value,
    ) -> Result<Reduced> {
        let of_atom = |atom| {
            if let Atom::Cell(cell) = atom {
                value(cell)
            } else {
                atom.into()
            }
        };
        match *literal {
            Literal::Among(cell, members) => Ok(self.among(&value(cell), members)),
            Literal::Compare(left, signs, right) => {
                self.compare(&of_atom(left), signs, &of_atom(right))
            }
            Literal::Linear(ref terms, signs, bound) => {
                let add = |sum: Sum, &(cell, coefficient): &(Cell, i64)| {
                    let Value::Sum(part) = value(cell) else {
                        unreachable!("every number is a sum")
                    };
                    sum.plus(coefficient.into(), &part)
                };
                self.linear(&terms.iter().try_fold(Sum::from(-bound), add)?, signs)
            }
        }
    }
}
