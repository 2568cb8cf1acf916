//! Linear sums with exact coefficients. An overflow is a limit, never a wrap.

use alesia_formats::{Diagnostic, Result};
use num_traits::{CheckedAdd, CheckedMul, Zero};

use crate::system::Cell;

pub(crate) type Number = num_rational::Rational64;

/// Far enough from the ends of 64 bits to negate a number, or to add one.
pub(crate) const LARGEST: u64 = 1 << 62;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sum {
    pub terms: Vec<(Cell, Number)>,
    pub constant: Number,
}

/// `base + factor * number`
pub(crate) fn add_product(base: Number, factor: Number, number: Number) -> Result<Number> {
    let product = factor.checked_mul(&number);
    match product.and_then(|product| base.checked_add(&product)) {
        Some(result) if result.numer().unsigned_abs() < LARGEST => Ok(result),
        _ => Err(Diagnostic::limit("no verdict: a number outgrows 62 bits")),
    }
}

impl From<Number> for Sum {
    fn from(constant: Number) -> Self {
        Self {
            terms: Vec::new(),
            constant,
        }
    }
}

impl Sum {
    pub(crate) fn of(cell: Cell) -> Self {
        Self {
            terms: vec![(cell, 1.into())],
            constant: Number::zero(),
        }
    }

    /// This and a multiple of another sum. Each cell of the other then occurs at most once.
    pub(crate) fn plus(mut self, factor: Number, other: &Sum) -> Result<Self> {
        for &(cell, coefficient) in &other.terms {
            let known = match self.terms.iter().position(|&(own, _)| own == cell) {
                Some(at) => self.terms.remove(at).1,
                None => Number::zero(),
            };
            let total = add_product(known, factor, coefficient)?;
            if !total.is_zero() {
                self.terms.push((cell, total));
            }
        }
        self.constant = add_product(self.constant, factor, other.constant)?;
        Ok(self)
    }

    pub(crate) fn times(&self, factor: Number) -> Result<Self> {
        Self::default().plus(factor, self)
    }

    pub(crate) fn renamed(&self, image: &[u8]) -> Self {
        Self {
            terms: self
                .terms
                .iter()
                .map(|&(cell, coefficient)| (cell.renamed(image), coefficient))
                .collect(),
            constant: self.constant,
        }
    }
}
