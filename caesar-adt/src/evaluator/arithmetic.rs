//! Arithmetic on naturals and integers of 64 bits. It is done in 128 bits, and never wraps.

use alesia_lotos::{Primitive, Shape};

use super::Value;

/// The value for a number, if the sort has it. The integers 0, -1, 1, -2 are the values 0, 1, 2, 3.
pub(super) fn encode(shape: Shape, number: i128) -> Option<Value> {
    match shape {
        Shape::Integer => i64::try_from(number)
            .ok()
            .map(|number| (number << 1 ^ number >> 63) as Value),
        _ => Value::try_from(number).ok(),
    }
}

pub(super) fn decode(shape: Shape, value: Value) -> i128 {
    match shape {
        Shape::Integer => i128::from(value >> 1) ^ -i128::from(value & 1),
        _ => value.into(),
    }
}

/// The result of an arithmetic primitive, or why there is none.
pub(super) fn apply(
    primitive: Primitive,
    left: i128,
    right: i128,
    result: Shape,
) -> Result<Value, &'static str> {
    let exact = match primitive {
        Primitive::Divide | Primitive::Modulo | Primitive::Remainder if right == 0 => {
            return Err("divides by zero");
        }
        Primitive::Subtract if result == Shape::Natural && left < right => {
            return Err("is below zero");
        }
        Primitive::Add => Some(left + right),
        Primitive::Subtract => Some(left - right),
        Primitive::Multiply => left.checked_mul(right),
        // Past 128, only the parity of the exponent can matter to a result that fits.
        Primitive::Power => left.checked_pow(right.min(128 + right % 2) as u32),
        Primitive::Divide => Some(left / right),
        Primitive::Modulo => Some((left % right + right) % right),
        Primitive::Remainder => Some(left % right),
        Primitive::Minimum => Some(left.min(right)),
        Primitive::Maximum => Some(left.max(right)),
        Primitive::Gcd => Some(gcd(left, right)),
        other => unreachable!("{other:?} is not arithmetic"),
    };
    exact
        .and_then(|number| encode(result, number))
        .ok_or(TOO_LARGE)
}

pub(super) const TOO_LARGE: &str = "overflows 64 bits";

fn gcd(left: i128, right: i128) -> i128 {
    if right == 0 {
        left
    } else {
        gcd(right, left % right)
    }
}
