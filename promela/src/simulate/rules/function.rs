//! What one path of a step does with one slot.

use std::ops::RangeInclusive;
use std::sync::Arc;

use alesia_engines::Change;

use super::values::Values;
use crate::program::Scalar;
use crate::simulate::world::{decode, encode};
use crate::term::{Binary, Unary};

/// So many values are tried one by one, where a formula cannot be followed on ranges.
pub(super) const FEW_VALUES: i64 = 8;

type Cases = Vec<(RangeInclusive<u64>, Change)>;

/// A value in terms of what one variable held before the step.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Formula {
    Constant(i32),
    /// The old value and so much more, wrapped around at 32 bits.
    Shifted(i32),
    Unary(Unary, Arc<Formula>),
    Binary(Binary, Arc<[Formula; 2]>),
    /// What is left once it is stored.
    Stored(Scalar, Arc<Formula>),
}

impl Formula {
    pub(super) const OLD: Self = Self::Shifted(0);

    pub(super) fn binary(operator: Binary, left: Self, right: Self) -> Self {
        match (operator, &left, &right) {
            (Binary::Add, Self::Shifted(by), Self::Constant(more))
            | (Binary::Add, Self::Constant(more), Self::Shifted(by)) => {
                Self::Shifted(by.wrapping_add(*more))
            }
            (Binary::Subtract, Self::Shifted(by), Self::Constant(less)) => {
                Self::Shifted(by.wrapping_sub(*less))
            }
            _ => Self::Binary(operator, Arc::new([left, right])),
        }
    }

    /// The old value must be one that the path admits so far: the path has tested each divisor.
    pub(super) fn value(&self, old: i32) -> i32 {
        match self {
            Self::Constant(value) => *value,
            Self::Shifted(by) => old.wrapping_add(*by),
            Self::Unary(operator, inner) => operator.apply(inner.value(old)),
            Self::Binary(operator, operands) => {
                let value = operator.apply(operands[0].value(old), operands[1].value(old));
                value.expect("no divisor is 0")
            }
            Self::Stored(scalar, inner) => scalar.wrap(inner.value(old)),
        }
    }

    pub(super) fn size(&self) -> usize {
        match self {
            Self::Constant(_) | Self::Shifted(_) => 1,
            Self::Unary(_, inner) | Self::Stored(_, inner) => 1 + inner.size(),
            Self::Binary(_, operands) => 1 + operands[0].size() + operands[1].size(),
        }
    }

    /// The old values for which it is not 0, if it compares a shifted value with a constant.
    fn truth_by_ranges(&self) -> Option<Values> {
        let (by, operator, constant) = match self {
            Self::Shifted(by) => (*by, Binary::Unequal, 0),
            Self::Binary(operator, operands) => match **operands {
                [Self::Shifted(by), Self::Constant(constant)] => (by, *operator, constant),
                [Self::Constant(constant), Self::Shifted(by)] => {
                    (by, mirrored(*operator), constant)
                }
                _ => return None,
            },
            _ => return None,
        };
        Some(Values::compared(operator, constant)?.before_wrapping_add(by))
    }
}

/// The comparison that means the same with its operands swapped.
fn mirrored(operator: Binary) -> Binary {
    match operator {
        Binary::Less => Binary::Greater,
        Binary::Greater => Binary::Less,
        Binary::AtMost => Binary::AtLeast,
        Binary::AtLeast => Binary::AtMost,
        other => other,
    }
}

/// A partial function on the values of a variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Function {
    pub scalar: Scalar,
    /// The old values that take the path, if they pass the tests too.
    pub admitted: Values,
    /// Formulas that could not be followed on ranges, in order, and whether each must be true.
    pub tests: Vec<(Formula, bool)>,
    /// The old values that are left to the stepper. None of them is admitted.
    pub unknown: Values,
    pub result: Formula,
}

/// What a test does with the admitted values.
pub(super) enum Outcome {
    Always(bool),
    /// The function where it is true, and where it is false.
    Splits(Box<[Function; 2]>),
}

impl Function {
    pub(super) fn identity(scalar: Scalar) -> Self {
        Self {
            scalar,
            admitted: Values::of_type(scalar),
            tests: Vec::new(),
            unknown: Values::default(),
            result: Formula::OLD,
        }
    }

    /// The old value, if only one is admitted and no test may refuse it.
    pub(super) fn only_value(&self) -> Option<i32> {
        if self.admitted.count() == 1 && self.tests.is_empty() {
            return self.admitted.iter().next();
        }
        None
    }

    pub(super) fn has_few_values(&self) -> bool {
        self.admitted.count() <= FEW_VALUES && self.tests.is_empty()
    }

    pub(super) fn test(&self, test: &Formula) -> Outcome {
        let passing = if let Some(values) = test.truth_by_ranges() {
            self.admitted.intersection(&values)
        } else if self.has_few_values() {
            let mut passing = Values::default();
            for old in self.admitted.iter() {
                if test.value(old) != 0 {
                    passing.append(old.into(), old.into());
                }
            }
            passing
        } else {
            return self.test_later(test);
        };
        if passing.is_empty() || passing == self.admitted {
            return Outcome::Always(!passing.is_empty());
        }
        let failing = self.admitted.without(&passing);
        let halves = [passing, failing].map(|admitted| Self {
            admitted,
            ..self.clone()
        });
        Outcome::Splits(Box::new(halves))
    }

    fn test_later(&self, test: &Formula) -> Outcome {
        if let Some(&(_, truth)) = self.tests.iter().find(|(known, _)| known == test) {
            return Outcome::Always(truth);
        }
        let halves = [true, false].map(|truth| {
            let mut half = self.clone();
            half.tests.push((test.clone(), truth));
            half
        });
        Outcome::Splits(Box::new(halves))
    }

    /// Makes a formula the result. Where a counter wraps around, or its slot does as the sign
    /// changes, the step is left to the stepper. So the rule adds one amount to all its values.
    pub(super) fn store(&mut self, formula: Formula) {
        self.result = match formula {
            Formula::Constant(value) => Formula::Constant(self.scalar.wrap(value)),
            Formula::Shifted(by) => {
                let mut regular = Values::default();
                for stretch in self.stretches() {
                    let staying = stretch.intersection(&stretch.before_adding(by.into()));
                    regular = regular.union(&staying);
                }
                self.doubt(&regular.complement());
                formula
            }
            _ => Formula::Stored(self.scalar, Arc::new(formula)),
        };
    }

    /// Leaves those of some values that are admitted to the stepper.
    pub(super) fn doubt(&mut self, values: &Values) {
        self.unknown = self.unknown.union(&self.admitted.intersection(values));
        self.admitted = self.admitted.without(values);
    }

    /// Whether it may make a value negative that was not, other than by an overflow.
    pub(super) fn may_turn_negative(&self) -> bool {
        match self.result {
            Formula::Constant(value) => value < 0,
            Formula::Shifted(by) => {
                let too_small = Values::between(0, -i64::from(by) - 1);
                !self.unknown.intersection(&too_small).is_empty()
            }
            _ => true,
        }
    }

    /// Leaves the negative values to the stepper, unless it admits only small values anyway. For a
    /// variable that never has any, that costs nothing, and makes it look like the place of a net.
    pub(super) fn doubt_negative_values(&mut self) {
        let all = Values::of_type(self.scalar);
        let negative = all.intersection(&Values::between(i64::MIN, -1));
        let values = self.admitted.union(&self.unknown);
        if values.contains(all.hull().1) || !values.intersection(&negative).is_empty() {
            self.admitted = self.admitted.without(&negative);
            self.unknown = self.unknown.union(&negative);
        }
    }

    /// Whether the sign is the lowest bit of the slot, so that a range of values is none in the slot.
    fn is_interleaved(&self) -> bool {
        matches!(self.scalar, Scalar::Signed(_))
    }

    /// The values of the type, apart by sign if the slot keeps them so.
    fn stretches(&self) -> Vec<Values> {
        let all = Values::of_type(self.scalar);
        if self.is_interleaved() {
            return vec![all];
        }
        let negative = Values::between(i64::MIN, -1);
        vec![all.without(&negative), all.intersection(&negative)]
    }

    /// What it does with the content of the slot.
    pub(super) fn change(&self, stored: u64) -> Option<Change> {
        let old = decode(self.scalar, stored);
        if self.unknown.contains(old) {
            return Some(Change::Unknown);
        }
        let passes = |(test, truth): &(Formula, bool)| (test.value(old) != 0) == *truth;
        if !self.admitted.contains(old) || !self.tests.iter().all(passes) {
            return None;
        }
        let new = encode(self.scalar, self.result.value(old));
        Some(Change::Add(new as i64 - stored as i64))
    }

    /// The same by ranges of the slot, if they are few.
    pub(super) fn cases(&self) -> Option<Cases> {
        let mut cases = self.cases_by_ranges().or_else(|| self.cases_by_values())?;
        cases.sort_by_key(|(range, _)| *range.start());
        let mut joined = Cases::new();
        for (range, change) in cases {
            let (low, high) = (*range.start(), self.end_of_case(*range.end()));
            match joined.last_mut() {
                Some((last, same)) if last.end() + 1 == low && *same == change => {
                    *last = *last.start()..=high;
                }
                _ => joined.push((low..=high, change)),
            }
        }
        Some(joined)
    }

    /// A case that ends with the type goes on over the numbers that stand for no value. So
    /// `x > 0` has no upper bound, as the arc of a net has none.
    fn end_of_case(&self, high: u64) -> u64 {
        let (least, greatest) = Values::of_type(self.scalar).hull();
        if self.is_interleaved() || high != encode(self.scalar, greatest) {
            high
        } else if least < 0 {
            encode(self.scalar, least) - 1
        } else {
            u32::MAX.into()
        }
    }

    fn cases_by_ranges(&self) -> Option<Cases> {
        let change = match self.result {
            _ if !self.tests.is_empty() => return None,
            _ if self.admitted.is_empty() => Change::Unknown,
            _ if self.admitted.count() == 1 => {
                self.change(encode(self.scalar, self.only_value()?))?
            }
            Formula::Constant(value) => Change::Set(encode(self.scalar, value)),
            Formula::Shifted(by) => Change::Add(by.into()),
            _ => return None,
        };
        if self.is_interleaved() {
            let is_total = self.admitted == Values::of_type(self.scalar);
            if is_total && matches!(change, Change::Set(_)) {
                return Some(vec![(0..=u32::MAX.into(), change)]);
            }
            return None;
        }
        let mut cases = Cases::new();
        let stored = |value: i64| encode(self.scalar, value as i32);
        for stretch in self.stretches() {
            for (values, change) in [(&self.admitted, change), (&self.unknown, Change::Unknown)] {
                for (low, high) in values.intersection(&stretch).ranges() {
                    cases.push((stored(low)..=stored(high), change));
                }
            }
        }
        Some(cases)
    }

    fn cases_by_values(&self) -> Option<Cases> {
        let values = self.admitted.union(&self.unknown);
        if values.count() > FEW_VALUES {
            return None;
        }
        let mut cases = Cases::new();
        for old in values.iter() {
            let stored = encode(self.scalar, old);
            if let Some(change) = self.change(stored) {
                cases.push((stored..=stored, change));
            }
        }
        Some(cases)
    }
}
