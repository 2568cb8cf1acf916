//! Builds values, takes them apart, orders and prints them. Nothing here recurses.

use std::cmp::Ordering;
use std::fmt::Write;

use alesia_formats::{Diagnostic, Result};
use alesia_lotos::{Data, Notation, OperationId, Shape, SortId};

use super::arithmetic::decode;
use super::store::{Layout, tag_bits};
use super::{Machine, Value};
use crate::native::Request;

/// How much of an argument an error message shows.
const LONGEST_ARGUMENT: usize = 200;

/// What is left to print.
enum Piece {
    Text(&'static str),
    Value(SortId, Value),
    /// What follows an element of a list.
    Rest(SortId, Value),
}

/// Whether a sort prints as `{A, B}`: it is marked so, and has an empty list and one constructor
/// of an element and a list.
pub(crate) fn prints_as_list(data: &Data, id: SortId) -> bool {
    let sort = &data.sorts[id];
    let parameters = |index: usize| &data.operations[sort.constructors[index]].parameters[..];
    if !sort.declaration.comments.list || sort.constructors.len() != 2 {
        return false;
    }
    match (parameters(0), parameters(1)) {
        ([], &[element, rest]) | (&[element, rest], []) => rest == id && element != id,
        _ => false,
    }
}

impl Machine<'_> {
    #[inline]
    pub(super) fn intern(&mut self, layout: Layout, fields: &[Value]) -> Result<Value> {
        let value = self.program.store.intern(&mut self.views, layout, fields);
        value.map_err(|_| {
            Diagnostic::limit("one constructor has built more than 2^31 different values")
        })
    }

    /// The constructor of a value of an enumerated or structured sort.
    pub(super) fn constructor(&self, sort: SortId, value: Value) -> OperationId {
        let data = &self.program.data;
        data.sorts[sort].constructors[value as usize & ((1 << tag_bits(data, sort)) - 1)]
    }

    /// An argument of a structured value, with its sort.
    pub(super) fn field(
        &mut self,
        constructor: OperationId,
        value: Value,
        field: usize,
    ) -> (SortId, Value) {
        let sort = self.program.data.operations[constructor].parameters[field];
        let layout = self.program.store.layouts[constructor];
        (sort, self.field_of(layout, value, field as u32))
    }

    /// Numbers go by size and external values by their texts. Other values go by constructor, and
    /// then by their first unequal argument.
    pub(super) fn order(
        &mut self,
        mut sort: SortId,
        mut left: Value,
        mut right: Value,
    ) -> Result<Ordering> {
        while left != right {
            let shape = self.program.data.sorts[sort].shape;
            match shape {
                Shape::Structured => {}
                Shape::External => return Ok(self.text(sort, left)?.cmp(&self.text(sort, right)?)),
                _ => return Ok(decode(shape, left).cmp(&decode(shape, right))),
            }
            let constructor = self.constructor(sort, left);
            let other = self.constructor(sort, right);
            if constructor != other {
                return Ok(constructor.cmp(&other));
            }
            // Values are interned, so two that differ and have one constructor differ in some field.
            let (whole_left, whole_right) = (left, right);
            for field in 0.. {
                (sort, left) = self.field(constructor, whole_left, field);
                (_, right) = self.field(constructor, whole_right, field);
                if left != right {
                    break;
                }
            }
        }
        Ok(Ordering::Equal)
    }

    /// A value as it stands in a label: in upper case, with numbers in decimal.
    pub fn text(&mut self, sort: SortId, value: Value) -> Result<String> {
        const LONGEST: usize = 200 << 20;
        let text = self.start_of_text(sort, value, LONGEST)?;
        if text.len() > LONGEST {
            let name = self.program.data.sort_name(sort);
            return Err(Diagnostic::limit(format!(
                "a value of sort {name} takes more than 200 MB to print"
            )));
        }
        Ok(text)
    }

    /// A value for a message. If it is long, it ends in `...`.
    pub fn short_text(&mut self, sort: SortId, value: Value) -> String {
        let text = self
            .start_of_text(sort, value, LONGEST_ARGUMENT)
            .unwrap_or_else(|error| format!("({})", error.cause()));
        if text.len() > LONGEST_ARGUMENT {
            text + "..."
        } else {
            text
        }
    }

    /// Prints a value until the text is longer than `enough`.
    fn start_of_text(&mut self, sort: SortId, value: Value, enough: usize) -> Result<String> {
        let mut text = String::new();
        let mut pending = vec![Piece::Value(sort, value)];
        while text.len() <= enough
            && let Some(piece) = pending.pop()
        {
            match piece {
                Piece::Text(fixed) => text += fixed,
                Piece::Value(sort, value) if self.program.services(sort).prints => {
                    let own =
                        self.request(Request::Print(sort), &[value], |_, exchange| exchange.text)?;
                    text += &own.replace(['\n', '\r'], " ");
                }
                Piece::Value(sort, value) => self.print_top(sort, value, &mut text, &mut pending),
                Piece::Rest(sort, value) => {
                    self.print_list(sort, value, ["}", ", "], &mut text, &mut pending);
                }
            }
        }
        Ok(text)
    }

    fn print_top(
        &mut self,
        sort: SortId,
        value: Value,
        text: &mut String,
        pending: &mut Vec<Piece>,
    ) {
        let data = &self.program.data;
        if let Some(own) = self.in_notation(sort, value) {
            return text.push_str(&own);
        }
        if let shape @ (Shape::Natural | Shape::Integer) = data.sorts[sort].shape {
            write!(text, "{}", decode(shape, value)).expect("a string takes any text");
            return;
        }
        if prints_as_list(data, sort) {
            return self.print_list(sort, value, ["{}", "{"], text, pending);
        }
        let constructor = self.constructor(sort, value);
        let operation = &data.operations[constructor];
        let start = text.len();
        *text += &operation.declaration.name;
        text[start..].make_ascii_uppercase();
        if !operation.parameters.is_empty() {
            pending.push(Piece::Text(")"));
        }
        for field in (0..operation.parameters.len()).rev() {
            let (sort, value) = self.field(constructor, value, field);
            pending.extend([
                Piece::Value(sort, value),
                Piece::Text(if field == 0 { " (" } else { ", " }),
            ]);
        }
    }

    /// The text of a value whose sort has a notation of its own.
    fn in_notation(&mut self, sort: SortId, mut value: Value) -> Option<String> {
        let own = &self.program.data.sorts[sort];
        let escaped = |code: Value| match code as u8 {
            quote @ (b'\'' | b'"') => char::from(quote).to_string(),
            code => code.escape_ascii().to_string(),
        };
        Some(match own.declaration.comments.notation {
            Notation::Signed => format!("{:+}", decode(own.shape, value)),
            Notation::Character => format!("'{}'", escaped(value)),
            Notation::Text => {
                let mut text = String::from('"');
                let more = own.constructors[1];
                while self.constructor(sort, value) == more {
                    text += &escaped(self.field(more, value, 0).1);
                    value = self.field(more, value, 1).1;
                }
                text + "\""
            }
            Notation::Real => {
                let text = format!("{:.6}", self.float(sort, value));
                // A tiny number keeps its zeros, so that it does not read as 0.
                match text.strip_suffix(".000000") {
                    None | Some("0" | "-0") => text,
                    Some(whole) => whole.to_owned(),
                }
            }
            _ => return None,
        })
    }

    /// Prints `empty` if the list is, and else `more` before its first element.
    fn print_list(
        &mut self,
        sort: SortId,
        value: Value,
        [empty, more]: [&str; 2],
        text: &mut String,
        pending: &mut Vec<Piece>,
    ) {
        let constructor = self.constructor(sort, value);
        if self.program.data.operations[constructor]
            .parameters
            .is_empty()
        {
            *text += empty;
            return;
        }
        *text += more;
        let (element_sort, element) = self.field(constructor, value, 0);
        let (_, rest) = self.field(constructor, value, 1);
        pending.push(Piece::Rest(sort, rest));
        pending.push(Piece::Value(element_sort, element));
    }

    /// An operation applied to the first values of `arguments`.
    pub(super) fn call_text(&mut self, id: OperationId, arguments: &[Value]) -> String {
        let operation = &self.program.data.operations[id];
        let name = &operation.declaration.name;
        let texts: Vec<String> = operation
            .parameters
            .iter()
            .zip(arguments)
            .map(|(&sort, &value)| self.short_text(sort, value))
            .collect();
        match &texts[..] {
            [] => name.clone(),
            [left, right] if operation.infix => format!("{left} {name} {right}"),
            _ => format!("{name} ({})", texts.join(", ")),
        }
    }
}
