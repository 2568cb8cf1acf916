//! Expressions and patterns as text.
//!
//! Where the context does not tell the type of a literal, `of` does. Parentheses that precedence
//! makes needless are often left out.

use super::super::data::{Type, Value};
use super::super::syntax::{Expression, Form, Pattern, Shape};
use super::Printer;

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Boolean,
    Comparison,
    Sum,
    Product,
    Power,
    Unary,
    Postfix,
}

fn infix(name: &str) -> Option<Precedence> {
    match name {
        "and" | "or" | "xor" | "=>" | "<=>" => Some(Precedence::Boolean),
        "==" | "!=" | "<" | "<=" | ">" | ">=" => Some(Precedence::Comparison),
        "+" | "-" => Some(Precedence::Sum),
        "*" | "div" | "mod" | "rem" => Some(Precedence::Product),
        "**" => Some(Precedence::Power),
        _ => None,
    }
}

impl Printer<'_> {
    /// `typed` tells whether the context fixes the type.
    pub(super) fn expression(&mut self, expression: &Expression, typed: bool) -> String {
        self.ranked(expression, typed).0
    }

    /// The text, in parentheses unless its precedence is `enough`.
    fn operand(
        &mut self,
        expression: &Expression,
        typed: bool,
        enough: impl Fn(Precedence) -> bool,
    ) -> String {
        let (text, precedence) = self.ranked(expression, typed);
        if enough(precedence) && (precedence == Precedence::Postfix || self.random.bool()) {
            return text;
        }
        format!("({text})")
    }

    fn primary(&mut self, expression: &Expression, typed: bool) -> String {
        self.operand(expression, typed, |inner| inner == Precedence::Postfix)
    }

    fn ranked(&mut self, expression: &Expression, typed: bool) -> (String, Precedence) {
        let sort = expression.sort;
        let text = match &expression.form {
            Form::Constant(value) if sort == Type::Gap => {
                if self.random.bool() {
                    return (format!("({} of Gap)", value.number()), Precedence::Postfix);
                }
                format!("Gap ({})", value.number())
            }
            Form::Constant(Value::Number(number)) if *number < 0 && typed => {
                return (number.to_string(), Precedence::Unary);
            }
            Form::Constant(value) => {
                let plain = typed || matches!(sort, Type::Bool | Type::Nat);
                annotate(literal(value), sort, plain)
            }
            Form::Variable(variable) => self.variable(*variable),
            Form::Construct(rank, fields) => {
                let fields = self.each(fields, |this, field| this.expression(field, true));
                self.construct(sort, *rank, &fields)
            }
            Form::Items(items) => {
                let items = self.each(items, |this, item| this.expression(item, true));
                annotate(self.braces(&items), sort, typed)
            }
            Form::Predefined(name, operands) => {
                return self.predefined(name, operands, sort, typed);
            }
            Form::Field(record, name) if self.random.u8(..4) == 0 => {
                format!("get_{name} ({})", self.expression(record, false))
            }
            Form::Field(record, name) => format!("{}.{name}", self.primary(record, false)),
            Form::Update(record, changes) => self.update(record, changes),
            Form::Index(array, index) => {
                let array = self.primary(array, false);
                format!("{array} [{}]", self.expression(index, true))
            }
            Form::Call(call) => self.function_call(call),
        };
        (text, Precedence::Postfix)
    }

    fn update(&mut self, record: &Expression, changes: &[(&str, Expression)]) -> String {
        let record = self.primary(record, false);
        if let [(name, value)] = changes
            && self.random.u8(..4) == 0
        {
            return format!("set_{name} ({}, {record})", self.expression(value, true));
        }
        let arrow = self.either("->", "=>");
        let changes = self.each(changes, |this, (name, value)| {
            format!("{name} {arrow} {}", this.primary(value, true))
        });
        format!("{record}.{{{}}}", changes.join(", "))
    }

    fn predefined(
        &mut self,
        name: &'static str,
        operands: &[Expression],
        sort: Type,
        typed: bool,
    ) -> (String, Precedence) {
        // One operand settles which function of this name is meant, and so types the others.
        let is_list = |operand: &Expression| operand.sort.element().is_some();
        let anchor = operands.iter().position(is_list).unwrap_or(0);
        let is_typed = |index: usize| index != anchor || (typed && operands[index].sort == sort);
        let spelling = self.spelling(name, operands);
        match (operands, infix(name)) {
            ([operand], Some(_)) => {
                let operand = self.primary(operand, is_typed(0));
                (format!("-{operand}"), Precedence::Unary)
            }
            ([left, right], Some(level)) => {
                let left = self.operand(left, is_typed(0), |inner| inner >= level);
                let right = self.operand(right, is_typed(1), |inner| inner > level);
                (format!("{left} {spelling} {right}"), level)
            }
            ([left, right], None) if name != "Row" && self.random.u8(..6) == 0 => {
                let left = self.primary(left, is_typed(0));
                let right = self.primary(right, is_typed(1));
                (format!("({left} {spelling} {right})"), Precedence::Postfix)
            }
            _ => {
                let mut texts = Vec::new();
                for (index, operand) in operands.iter().enumerate() {
                    texts.push(self.expression(operand, is_typed(index)));
                }
                let text = super::applied(spelling, &texts);
                let plain = typed || !matches!(name, "first" | "last" | "val");
                (annotate(text, sort, plain), Precedence::Postfix)
            }
        }
    }

    fn spelling(&mut self, name: &'static str, operands: &[Expression]) -> &'static str {
        let other = match name {
            "==" => "=",
            "!=" => "<>",
            "**" => "^",
            "and" => "and then",
            "or" => "or else",
            "element" => "access",
            "minus" => "diff",
            "length" if operands[0].sort == Type::Palette => "card",
            _ => name,
        };
        self.either(name, other)
    }

    pub(super) fn pattern(&mut self, pattern: &Pattern, typed: bool) -> String {
        let sort = pattern.sort;
        match &pattern.shape {
            Shape::Any if typed && self.random.bool() => "any".to_owned(),
            Shape::Any => format!("any {sort:?}"),
            Shape::Variable(variable) => self.variable(*variable),
            Shape::Constant(value) if typed => literal(value),
            Shape::Constant(value) => format!("{} of {sort:?}", literal(value)),
            Shape::Construct(rank, fields) => {
                let fields = self.each(fields, |this, field| this.pattern(field, true));
                self.construct(sort, *rank, &fields)
            }
            Shape::Items(items) => {
                let items = self.each(items, |this, item| this.pattern(item, true));
                self.braces(&items)
            }
            Shape::Cons(head, tail) => {
                let head = self.pattern(head, true);
                format!("cons ({head}, {})", self.pattern(tail, true))
            }
            Shape::As(variable, inner) => {
                let variable = self.variable(*variable);
                format!("{variable} as {}", self.pattern(inner, true))
            }
            Shape::Where(inner, guard) => {
                let inner = self.pattern(inner, typed);
                format!("({inner} where {})", self.expression(guard, true))
            }
        }
    }

    fn construct(&mut self, sort: Type, rank: usize, fields: &[String]) -> String {
        let name = self.any_case(sort.constructors()[rank].name.to_owned());
        super::applied(&name, fields)
    }

    fn braces(&mut self, items: &[String]) -> String {
        if items.is_empty() && self.random.bool() {
            return "nil".to_owned();
        }
        format!("{{{}}}", items.join(", "))
    }
}

fn literal(value: &Value) -> String {
    match value {
        Value::Bool(truth) => truth.to_string(),
        _ => value.number().to_string(),
    }
}

fn annotate(text: String, sort: Type, plain: bool) -> String {
    if plain {
        return text;
    }
    format!("({text} of {sort:?})")
}
