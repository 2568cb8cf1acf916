//! Literals in normal form, and what one tells of another without a solver.

use std::cmp::Ordering;
use std::sync::Arc;

use crate::signs::Signs;
use crate::sum::{Number, Sum};
use crate::system::{Cell, System, Value};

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

/// What is left of a comparison in normal form.
#[derive(Clone, Debug)]
pub(crate) enum Reduced {
    Literal(Literal),
    /// It has this truth in every state.
    Constant(bool),
}

impl From<Atom> for Value {
    fn from(atom: Atom) -> Self {
        match atom {
            Atom::Cell(cell) => Value::Cell(cell),
            Atom::Process(process) => Value::Process(process),
        }
    }
}

impl Atom {
    fn cell(self) -> Option<Cell> {
        match self {
            Self::Cell(cell) => Some(cell),
            Self::Process(_) => None,
        }
    }

    fn renamed(self, image: &[u8]) -> Self {
        match self {
            Self::Cell(cell) => Self::Cell(cell.renamed(image)),
            Self::Process(process) => Self::Process(image[process as usize]),
        }
    }
}

/// A comparison with its lesser atom on the left.
pub(crate) fn ordered(left: Atom, signs: Signs, right: Atom) -> Literal {
    if left <= right {
        Literal::Compare(left, signs, right)
    } else {
        Literal::Compare(right, signs.reversed(), left)
    }
}

/// A linear literal with its cells in order, and its first coefficient positive.
pub(crate) fn oriented(mut terms: Vec<(Cell, i64)>, signs: Signs, bound: Number) -> Literal {
    terms.sort_unstable();
    if terms[0].1 > 0 {
        return Literal::Linear(terms.into(), signs, bound);
    }
    for (_, coefficient) in &mut terms {
        *coefficient = -*coefficient;
    }
    Literal::Linear(terms.into(), signs.reversed(), -bound)
}

/// Whether a cell holds an `allowed` member, if to know the `possible` ones is enough to tell.
#[inline]
pub(crate) fn decide_members(possible: u64, allowed: u64) -> Option<bool> {
    if possible & allowed == 0 {
        Some(false)
    } else if possible & !allowed == 0 {
        Some(true)
    } else {
        None
    }
}

/// Whether a comparison has an `allowed` outcome, if to know the `possible` ones is enough to tell.
fn decide_signs(possible: Signs, allowed: Signs) -> Option<bool> {
    if possible & allowed == Signs::NONE {
        Some(false)
    } else if possible & allowed == possible {
        Some(true)
    } else {
        None
    }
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

    pub(crate) fn is_among(&self) -> bool {
        matches!(self, Self::Among(..))
    }

    pub(crate) fn is_linear(&self) -> bool {
        matches!(self, Self::Linear(..))
    }

    pub(crate) fn cells(&self) -> Vec<Cell> {
        match self {
            Self::Among(cell, _) => vec![*cell],
            Self::Compare(left, _, right) => {
                [*left, *right].into_iter().filter_map(Atom::cell).collect()
            }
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
            Self::Linear(terms, signs, bound) => {
                let renamed = terms
                    .iter()
                    .map(|&(cell, coefficient)| (cell.renamed(image), coefficient));
                oriented(renamed.collect(), *signs, *bound)
            }
        }
    }

    pub(crate) fn negated(&self, system: &System) -> Self {
        match self {
            Self::Among(cell, members) => {
                Self::Among(*cell, system.variable(*cell).domain & !members)
            }
            // Cells sort before processes, so these are two processes, which are never equal.
            Self::Compare(left @ Atom::Process(_), signs, right) => {
                Self::Compare(*left, signs.reversed(), *right)
            }
            Self::Compare(left, signs, right) => Self::Compare(*left, !*signs, *right),
            Self::Linear(terms, signs, bound) => system.tightened(terms.clone(), !*signs, *bound),
        }
    }

    /// Whether another literal holds, if this one is enough to tell.
    pub(crate) fn decides(&self, other: &Self) -> Option<bool> {
        match (self, other) {
            (Self::Among(cell, possible), Self::Among(other_cell, allowed))
                if cell == other_cell =>
            {
                decide_members(*possible, *allowed)
            }
            (
                Self::Compare(left, possible, right),
                Self::Compare(other_left, allowed, other_right),
            ) if (left, right) == (other_left, other_right) => decide_signs(*possible, *allowed),
            // What equals one process differs from every other.
            (
                Self::Compare(left, Signs::EQUAL, Atom::Process(_)),
                Self::Compare(other_left, allowed, Atom::Process(_)),
            ) if left == other_left => decide_signs(Signs::DIFFERENT, *allowed),
            (
                Self::Linear(terms, signs, bound),
                Self::Linear(other_terms, allowed, other_bound),
            ) if terms == other_terms => {
                // How the sum may compare with the other's bound.
                let possible = match bound.cmp(other_bound) {
                    Ordering::Equal => *signs,
                    Ordering::Less if !signs.allow(Ordering::Greater) => Signs::LESS,
                    Ordering::Greater if !signs.allow(Ordering::Less) => Signs::GREATER,
                    _ => return None,
                };
                decide_signs(possible, *allowed)
            }
            _ => None,
        }
    }

    /// The one literal that says as much as two that do not decide each other, if there is one.
    pub(crate) fn merged(&self, other: &Self, system: &System) -> Option<Self> {
        match (self, other) {
            (Self::Among(cell, members), Self::Among(other_cell, other_members))
                if cell == other_cell =>
            {
                Some(Self::Among(*cell, members & other_members))
            }
            (
                Self::Compare(left, signs, right),
                Self::Compare(other_left, other_signs, other_right),
            ) if (left, right) == (other_left, other_right) => {
                Some(Self::Compare(*left, *signs & *other_signs, *right))
            }
            (
                Self::Linear(terms, signs, bound),
                Self::Linear(other_terms, other_signs, other_bound),
            ) if (terms, bound) == (other_terms, other_bound) => {
                Some(system.tightened(terms.clone(), *signs & *other_signs, *bound))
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
