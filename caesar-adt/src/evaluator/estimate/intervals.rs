//! Arithmetic and order on intervals of numbers, each given by its least and its greatest.

use alesia_lotos::{Primitive, Shape};

use super::{Estimate, Truth};

pub(super) type Bounds = (i128, i128);

/// Whether the first or the second constructor of a sort of numbers has built those of an
/// interval, and from what.
pub(super) fn arguments(
    shape: Shape,
    is_first: bool,
    (low, high): Bounds,
) -> (Truth, Vec<Estimate>) {
    let natural = |low, high| vec![Estimate::between(Shape::Natural, low, high)];
    let (for_some, for_all, arguments) = match (shape, is_first) {
        // 0 and Succ (n)
        (Shape::Natural, true) => (low == 0, high == 0, Vec::new()),
        (Shape::Natural, false) => (high > 0, low > 0, natural(low - 1, high - 1)),
        // Pos (n) is n, and Neg (n) is -n - 1.
        (_, true) => (high >= 0, low >= 0, natural(low, high)),
        (_, false) => (low < 0, high < 0, natural(-high - 1, -low - 1)),
    };
    match (for_some, for_all) {
        (false, _) => (Truth::No, Vec::new()),
        (true, false) => (Truth::Maybe, arguments),
        (true, true) => (Truth::Yes, arguments),
    }
}

/// What the first or the second constructor of a sort of numbers builds from an interval.
pub(super) fn built(shape: Shape, is_first: bool, (low, high): Bounds) -> Estimate {
    match (shape, is_first) {
        (Shape::Natural, true) => Estimate::Exact(0),
        (Shape::Natural, false) => Estimate::between(shape, low + 1, high + 1),
        (_, true) => Estimate::between(shape, low, high),
        (_, false) => Estimate::between(shape, -high - 1, -low - 1),
    }
}

pub(super) fn less(left: Bounds, right: Bounds) -> Truth {
    if left.1 < right.0 {
        Truth::Yes
    } else if left.0 >= right.1 {
        Truth::No
    } else {
        Truth::Maybe
    }
}

/// Bounds on the results of an arithmetic primitive. They need not fit any sort.
pub(super) fn arithmetic(primitive: Primitive, left: Bounds, right: Bounds) -> Bounds {
    const UNBOUNDED: Bounds = (i128::MIN, i128::MAX);
    // An operation that is monotone in each argument has its extremes at the corners.
    let corners = |operation: fn(i128, i128) -> i128, right: Bounds| {
        let mut results = [
            operation(left.0, right.0),
            operation(left.0, right.1),
            operation(left.1, right.0),
            operation(left.1, right.1),
        ];
        results.sort_unstable();
        (results[0], results[3])
    };
    let largest_divisor = right.0.abs().max(right.1.abs());
    match primitive {
        Primitive::Add => corners(i128::saturating_add, right),
        Primitive::Subtract => corners(i128::saturating_sub, right),
        Primitive::Multiply => corners(i128::saturating_mul, right),
        Primitive::Minimum => corners(i128::min, right),
        Primitive::Maximum => corners(i128::max, right),
        // A division by zero has no result, so that end of the interval does not count.
        Primitive::Divide if right.0 >= 0 && right.1 > 0 => {
            corners(i128::saturating_div, (right.0.max(1), right.1))
        }
        Primitive::Divide if right.1 < 0 => corners(i128::saturating_div, right),
        Primitive::Power if left.0 >= 1 => corners(power, right),
        Primitive::Power if left.0 >= 0 => (0, power(left.1, right.1).max(1)),
        Primitive::Modulo | Primitive::Remainder if left.0 >= 0 && left.1 < right.0 => left,
        Primitive::Modulo => ((right.0 + 1).min(0), (right.1 - 1).max(0)),
        Primitive::Remainder => (
            left.0.clamp(-largest_divisor, 0),
            left.1.clamp(0, largest_divisor),
        ),
        Primitive::Gcd if left.0 >= 0 && right.0 >= 0 => (0, left.1.max(right.1)),
        _ => UNBOUNDED,
    }
}

/// For a base that is not negative.
fn power(base: i128, exponent: i128) -> i128 {
    base.saturating_pow(exponent.min(128) as u32)
}
