//! The values of formulas, their types, and the predefined functions.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use alesia_base::words::listed;
use alesia_formats::Datum;

/// Those that have names, and not signs.
pub(super) const FUNCTIONS: &str = "abs card concat div empty index insert inter isin length max member min minus mod \
    nth pred prefix real remove rindex string subset substr succ suffix union";
const LONGEST_STRING: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Bool,
    Nat,
    Int,
    Real,
    Char,
    String,
    NatSet,
}

impl Type {
    pub(super) const ALL: [Self; 7] = [
        Self::Bool,
        Self::Nat,
        Self::Int,
        Self::Real,
        Self::Char,
        Self::String,
        Self::NatSet,
    ];

    /// Whether a value of another type may stand for one of this. A `Nat` is checked as it is stored.
    pub(super) fn takes(self, other: Self) -> bool {
        self == other
            || matches!(
                (self, other),
                (Self::Nat, Self::Int) | (Self::Int, Self::Nat)
            )
    }

    /// An offer of a label as a value of this type, if it looks like one.
    pub(super) fn read(self, datum: &Datum) -> Option<Value> {
        match (self, datum) {
            (Self::Bool, &Datum::Boolean(truth)) => Some(Value::Bool(truth)),
            (Self::Nat, &Datum::Number(number @ 0..)) | (Self::Int, &Datum::Number(number)) => {
                Some(Value::Number(number))
            }
            (Self::Real, &Datum::Number(number)) => Value::real(number as f64),
            (Self::Real, Datum::Text(text)) => Value::real(text.parse().ok()?),
            (Self::Char, Datum::Text(text)) => {
                character(text.strip_prefix('\'')?.strip_suffix('\'')?)
            }
            (Self::String, Datum::Text(text)) => {
                let is_other = Self::Real
                    .read(datum)
                    .or_else(|| Self::Char.read(datum))
                    .is_some();
                let unquoted = text.strip_prefix('"').and_then(|own| own.strip_suffix('"'));
                (!is_other).then(|| Value::String(unquoted.unwrap_or(text).into()))
            }
            (Self::NatSet, Datum::Text(text)) => {
                let elements = text
                    .strip_prefix('{')?
                    .strip_suffix('}')?
                    .split_terminator(',');
                let numbers = elements.map(|own| own.trim().parse::<u64>().ok().map(i128::from));
                Some(Value::Set(Arc::new(numbers.collect::<Option<_>>()?)))
            }
            _ => None,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{self:?}")
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Value {
    Bool(bool),
    Number(i128),
    /// The bits of a finite number that is not -0.
    Real(u64),
    Char(char),
    String(Arc<str>),
    Set(Arc<BTreeSet<i128>>),
}

/// A text of just one character, as a value.
pub(super) fn character(text: &str) -> Option<Value> {
    text.parse().ok().map(Value::Char)
}

impl Value {
    pub(super) fn real(number: f64) -> Option<Self> {
        number
            .is_finite()
            .then(|| Self::Real((number + 0.0).to_bits()))
    }

    pub(super) fn of_type(&self) -> Type {
        match self {
            Self::Bool(_) => Type::Bool,
            Self::Number(0..) => Type::Nat,
            Self::Number(_) => Type::Int,
            Self::Real(_) => Type::Real,
            Self::Char(_) => Type::Char,
            Self::String(_) => Type::String,
            Self::Set(_) => Type::NatSet,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Bool(truth) => out.write_str(if *truth { "TRUE" } else { "FALSE" }),
            Self::Number(number) => write!(out, "{number}"),
            Self::Real(bits) => write!(out, "{:?}", f64::from_bits(*bits)),
            Self::Char(character) => write!(out, "'{character}'"),
            Self::String(text) => write!(out, "\"{text}\""),
            Self::Set(set) => write!(out, "{{{}}}", listed(set.iter())),
        }
    }
}

/// The type of a function's result, if there is one of that name for such arguments.
pub(super) fn result_type(name: &str, arguments: &[Type]) -> Option<Type> {
    use Type::{Bool, Char, Int, Nat, NatSet, Real, String};
    Some(match (name, arguments) {
        ("not", [Bool]) | ("and" | "or" | "xor" | "implies" | "equ", [Bool, Bool]) => Bool,
        ("=" | "<>" | "<" | "<=" | ">" | ">=", &[left, right]) if left.takes(right) => Bool,
        ("+" | "-" | "*" | "/" | "div" | "mod" | "^" | "min" | "max", [Nat | Int, Nat | Int]) => {
            Int
        }
        ("-" | "abs" | "succ" | "pred", [Nat | Int]) => Int,
        ("+" | "-" | "*" | "/" | "^" | "min" | "max", [Real, Real])
        | ("-" | "abs", [Real])
        | ("real", [Nat | Int]) => Real,
        ("string", [_])
        | ("concat" | "+", [String, String])
        | ("prefix" | "suffix", [String, Nat | Int]) => String,
        ("substr", [String, Nat | Int, Nat | Int]) => String,
        ("length", [String]) | ("index" | "rindex", [String, String]) | ("card", [NatSet]) => Nat,
        ("nth", [String, Nat | Int]) => Char,
        ("empty", [])
        | ("insert" | "remove", [Nat | Int, NatSet])
        | ("union" | "inter" | "minus", [NatSet, NatSet]) => NatSet,
        ("member" | "isin", [Nat | Int, NatSet]) | ("subset", [NatSet, NatSet]) => Bool,
        _ => return None,
    })
}

/// The result of a function on arguments of the right types, unless it has none for these.
pub(super) fn apply(name: &str, arguments: &[Value]) -> Option<Value> {
    use Value::{Bool, Number, Real, Set, String};
    let order = || match arguments {
        [Real(left), Real(right)] => f64::from_bits(*left).partial_cmp(&f64::from_bits(*right)),
        [Set(left), Set(right)]
            if left != right && !left.is_subset(right) && !right.is_subset(left) =>
        {
            None
        }
        [Set(left), Set(right)] => Some(left.len().cmp(&right.len())),
        _ => Some(arguments[0].cmp(&arguments[1])),
    };
    Some(match (name, arguments) {
        ("not", [Bool(truth)]) => Bool(!truth),
        ("=" | "equ", [left, right]) => Bool(left == right),
        ("<>" | "xor", [left, right]) => Bool(left != right),
        ("<", _) => Bool(order().is_some_and(|order| order.is_lt())),
        ("<=" | "subset", _) => Bool(order().is_some_and(|order| order.is_le())),
        (">", _) => Bool(order().is_some_and(|order| order.is_gt())),
        (">=", _) => Bool(order().is_some_and(|order| order.is_ge())),
        ("min" | "max", _) => arguments[usize::from(order()?.is_lt() == (name == "max"))].clone(),
        ("string", [String(text)]) => String(text.clone()),
        ("string", [Value::Char(character)]) => String(character.to_string().into()),
        ("string", [other]) => String(other.to_string().into()),
        ("real", &[Number(number)]) => Value::real(number as f64)?,
        (_, &[Number(only)]) => Number(on_number(name, only)?),
        (_, &[Number(left), Number(right)]) => Number(on_numbers(name, left, right)?),
        ("-", &[Real(only)]) => Value::real(-f64::from_bits(only))?,
        ("abs", &[Real(only)]) => Value::real(f64::from_bits(only).abs())?,
        (_, &[Real(left), Real(right)]) => {
            Value::real(on_reals(name, f64::from_bits(left), f64::from_bits(right)))?
        }
        (_, [String(text), rest @ ..]) => on_string(name, text, rest)?,
        _ => on_sets(name, arguments)?,
    })
}

fn on_number(name: &str, number: i128) -> Option<i128> {
    match name {
        "-" => number.checked_neg(),
        "abs" => number.checked_abs(),
        "succ" => number.checked_add(1),
        _ => number.checked_sub(1),
    }
}

fn on_numbers(name: &str, left: i128, right: i128) -> Option<i128> {
    match name {
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "mod" => left.checked_rem_euclid(right),
        "^" => left.checked_pow(right.try_into().ok()?),
        _ => left.checked_div(right),
    }
}

fn on_reals(name: &str, left: f64, right: f64) -> f64 {
    match name {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" => left / right,
        _ => left.powf(right),
    }
}

/// Places are counted in characters, from 1.
fn on_string(name: &str, text: &str, rest: &[Value]) -> Option<Value> {
    use Value::{Number, String};
    let count = |text: &str| text.chars().count() as i128;
    let place = |byte: Option<usize>| Number(byte.map_or(0, |byte| count(&text[..byte]) + 1));
    let part = |skipped: i128, taken: i128| {
        let characters = text
            .chars()
            .skip(skipped.try_into().ok()?)
            .take(taken.try_into().ok()?);
        Some(characters.collect::<std::string::String>())
    };
    Some(match (name, rest) {
        ("length", []) => Number(count(text)),
        ("index", [String(wanted)]) => place(text.find(&**wanted)),
        ("rindex", [String(wanted)]) => place(text.rfind(&**wanted)),
        ("concat" | "+", [String(more)]) if text.len() + more.len() <= LONGEST_STRING => {
            String(format!("{text}{more}").into())
        }
        ("prefix", &[Number(length)]) => String(part(0, length)?.into()),
        ("suffix", &[Number(length)]) => {
            String(part(count(text).checked_sub(length)?.max(0), length)?.into())
        }
        ("substr", &[Number(first), Number(length)]) => {
            String(part(first.checked_sub(1)?, length)?.into())
        }
        ("nth", &[Number(place)]) => character(&part(place.checked_sub(1)?, 1)?)?,
        _ => return None,
    })
}

fn on_sets(name: &str, arguments: &[Value]) -> Option<Value> {
    use Value::{Bool, Number, Set};
    let set = match (name, arguments) {
        ("card", [Set(set)]) => return Some(Number(set.len() as i128)),
        ("member" | "isin", [Number(number), Set(set)]) => return Some(Bool(set.contains(number))),
        ("empty", []) => BTreeSet::new(),
        ("insert", [Number(number @ 0..), Set(set)]) => &**set | &BTreeSet::from([*number]),
        ("remove", [Number(number), Set(set)]) => &**set - &BTreeSet::from([*number]),
        ("union", [Set(left), Set(right)]) => &**left | &**right,
        ("inter", [Set(left), Set(right)]) => &**left & &**right,
        ("minus", [Set(left), Set(right)]) => &**left - &**right,
        _ => return None,
    };
    Some(Set(Arc::new(set)))
}
