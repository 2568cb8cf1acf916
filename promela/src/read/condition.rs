//! The value of the condition of an `#if`. As in C, numbers have 64 bits, with or without a sign.

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Result, Sources, Span};

use super::lexer::Token;

/// The binary operators, from the loosest to the tightest.
const TIERS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];
const DEEPEST: usize = 1000;

#[derive(Clone, Copy)]
struct Value {
    bits: i64,
    is_unsigned: bool,
}

impl Value {
    fn signed(bits: impl Into<i64>) -> Self {
        Self {
            bits: bits.into(),
            is_unsigned: false,
        }
    }

    fn is_true(self) -> bool {
        self.bits != 0
    }

    /// The number that it stands for.
    fn exact(self) -> i128 {
        if self.is_unsigned {
            self.bits.cast_unsigned().into()
        } else {
            self.bits.into()
        }
    }
}

/// Evaluates as it reads. A part that does not `count` is one that C would skip: it may divide by zero.
struct Reader<'a> {
    sources: &'a Sources,
    rest: &'a [Token],
    /// The place of the token that was taken last.
    span: Span,
    depth: usize,
}

/// Whether a condition holds, once its macros are expanded. A name that is left counts as 0.
pub(super) fn holds(sources: &Sources, directive: Span, tokens: &[Token]) -> Result<bool> {
    let mut reader = Reader {
        sources,
        rest: tokens,
        span: directive,
        depth: 0,
    };
    let value = reader.list(true)?;
    if reader.rest.is_empty() {
        Ok(value.is_true())
    } else {
        Err(reader.expected("an operator"))
    }
}

impl<'a> Reader<'a> {
    fn take_if(&mut self, wanted: impl Fn(&Token) -> bool) -> Option<&'a Token> {
        let (token, rest) = self.rest.split_first()?;
        if !wanted(token) {
            return None;
        }
        self.rest = rest;
        self.span = token.span;
        Some(token)
    }

    fn takes(&mut self, text: &str) -> bool {
        self.take_if(|token| token.is(text)).is_some()
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let (span, found) = match self.rest.first() {
            Some(token) => (token.span, format!("`{}`", token.text)),
            None => (self.span, "end of the line".to_owned()),
        };
        self.sources.error(
            span,
            format!("syntax error: unexpected {found}; expected {what}"),
        )
    }

    fn nested(&mut self, work: impl FnOnce(&mut Self) -> Result<Value>) -> Result<Value> {
        if self.depth == DEEPEST {
            let cause = format!("this condition is more than {DEEPEST} operators deep");
            return Err(self.sources.error(self.span, cause));
        }
        self.depth += 1;
        let value = deep(|| work(self));
        self.depth -= 1;
        value
    }

    fn list(&mut self, counts: bool) -> Result<Value> {
        loop {
            let value = self.conditional(counts)?;
            if !self.takes(",") {
                return Ok(value);
            }
        }
    }

    fn conditional(&mut self, counts: bool) -> Result<Value> {
        let test = self.binary(0, counts)?;
        if !self.takes("?") {
            return Ok(test);
        }
        let yes = self.nested(|this| this.list(counts && test.is_true()))?;
        if !self.takes(":") {
            return Err(self.expected("`:`"));
        }
        let no = self.nested(|this| this.conditional(counts && !test.is_true()))?;
        Ok(Value {
            bits: if test.is_true() { yes.bits } else { no.bits },
            is_unsigned: yes.is_unsigned || no.is_unsigned,
        })
    }

    fn binary(&mut self, tier: usize, counts: bool) -> Result<Value> {
        let Some(operators) = TIERS.get(tier) else {
            return self.nested(|this| this.operand(counts));
        };
        let mut left = self.binary(tier + 1, counts)?;
        while let Some(operator) = self.take_if(|token| token.is_any(operators)) {
            let is_decided = operator.is(if left.is_true() { "||" } else { "&&" });
            let right = self.binary(tier + 1, counts && !is_decided)?;
            if counts && operator.is_any(&["/", "%"]) && !right.is_true() {
                return Err(self.sources.error(operator.span, "this divides by zero"));
            }
            left = apply(&operator.text, left, right);
        }
        Ok(left)
    }

    fn operand(&mut self, counts: bool) -> Result<Value> {
        if let Some(sign) = self.take_if(|token| token.is_any(&["+", "-", "~", "!", "!!"])) {
            let value = self.nested(|this| this.operand(counts))?;
            let with = |bits| Value { bits, ..value };
            return Ok(match &*sign.text {
                "-" => with(value.bits.wrapping_neg()),
                "~" => with(!value.bits),
                "!" => Value::signed(!value.is_true()),
                "!!" => Value::signed(value.is_true()),
                _ => value,
            });
        }
        if self.takes("(") {
            let value = self.list(counts)?;
            if !self.takes(")") {
                return Err(self.expected("`)`"));
            }
            return Ok(value);
        }
        if let Some(name) = self.take_if(Token::is_name) {
            // `L'a'` is a wide character.
            let is_prefix = name.is_any(&["L", "u", "U"])
                && matches!(self.rest, [next, ..] if next.text.starts_with('\''));
            if !is_prefix {
                return Ok(Value::signed(0));
            }
        }
        let value = self.rest.first().and_then(|token| constant(&token.text));
        let value = value.ok_or_else(|| self.expected("a number"))?;
        self.take_if(|_| true);
        Ok(value)
    }
}

/// A division by zero gives 0.
fn apply(operator: &str, left: Value, right: Value) -> Value {
    if let "<<" | ">>" = operator {
        let distance = right.exact().unsigned_abs().min(64) as u32;
        let shifted = if (operator == "<<") == (right.exact() >= 0) {
            left.exact() << distance
        } else {
            left.exact() >> distance
        };
        return Value {
            bits: shifted as i64,
            ..left
        };
    }
    let is_unsigned = left.is_unsigned || right.is_unsigned;
    let [left, right] = [left.bits, right.bits].map(|bits| Value { bits, is_unsigned }.exact());
    let number = |exact: i128| Value {
        bits: exact as i64,
        is_unsigned,
    };
    match operator {
        "||" => Value::signed(left != 0 || right != 0),
        "&&" => Value::signed(left != 0 && right != 0),
        "==" => Value::signed(left == right),
        "!=" => Value::signed(left != right),
        "<" => Value::signed(left < right),
        "<=" => Value::signed(left <= right),
        ">" => Value::signed(left > right),
        ">=" => Value::signed(left >= right),
        "|" => number(left | right),
        "^" => number(left ^ right),
        "&" => number(left & right),
        "+" => number(left + right),
        "-" => number(left - right),
        "*" => number(left.wrapping_mul(right)),
        "/" => number(left.checked_div(right).unwrap_or(0)),
        "%" => number(left.checked_rem(right).unwrap_or(0)),
        _ => unreachable!("{operator} is in no tier"),
    }
}

fn constant(text: &str) -> Option<Value> {
    if let Some(quoted) = text.strip_prefix('\'') {
        return character(quoted.strip_suffix('\'')?).map(Value::signed);
    }
    let text = text.to_ascii_lowercase();
    let digits = text.trim_end_matches(['l', 'u']);
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0b", digits)) => (digits, 2),
        _ if digits.starts_with('0') => (digits, 8),
        _ => (digits, 10),
    };
    let bits = u64::from_str_radix(digits, radix).ok()?.cast_signed();
    Some(Value {
        bits,
        is_unsigned: text.contains('u') || bits < 0,
    })
}

/// The value of what stands between two apostrophes.
fn character(inside: &str) -> Option<i8> {
    let code = match inside.as_bytes() {
        [plain] => *plain,
        [b'\\', b'x', ..] => u8::from_str_radix(&inside[2..], 16).ok()?,
        [b'\\', b'0'..=b'7', ..] => u8::from_str_radix(&inside[1..], 8).ok()?,
        br"\a" => 7,
        br"\b" => 8,
        br"\t" => 9,
        br"\n" => 10,
        br"\v" => 11,
        br"\f" => 12,
        br"\r" => 13,
        br"\e" => 27,
        [b'\\', other] => *other,
        _ => return None,
    };
    Some(code.cast_signed())
}
