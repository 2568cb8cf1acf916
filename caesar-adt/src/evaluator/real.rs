//! Floating-point numbers. One is a constructor of its key, so it is stored and ordered like any other value.

use alesia_formats::Result;
use alesia_lotos::{Data, Notation, OperationId, Primitive, SortId, real_key, real_of_key};

use super::arithmetic::{decode, encode};
use super::{Machine, Value};

pub(crate) fn is_real(data: &Data, sort: SortId) -> bool {
    data.sorts[sort].declaration.comments.notation == Notation::Real
}

impl Machine<'_> {
    /// A real, a natural or an integer, as a floating-point number.
    pub(super) fn float(&mut self, sort: SortId, value: Value) -> f64 {
        let own = &self.program.data.sorts[sort];
        if is_real(&self.program.data, sort) {
            real_of_key(self.field(own.constructors[0], value, 0).1)
        } else {
            decode(own.shape, value) as f64
        }
    }

    /// The result of a primitive, unless its sort has no such number. An integer is rounded towards zero.
    pub(super) fn real_arithmetic(
        &mut self,
        primitive: Primitive,
        id: OperationId,
        arguments: [Value; 2],
    ) -> Result<Option<Value>> {
        let data = &self.program.data;
        let operation = &data.operations[id];
        let [left, right] = [0, 1].map(|at| self.float(operation.parameters[at], arguments[at]));
        let number = match primitive {
            Primitive::Add => left + right,
            Primitive::Subtract => left - right,
            Primitive::Multiply => left * right,
            Primitive::Divide => left / right,
            Primitive::Power => left.powf(right),
            other => unreachable!("{other:?} is not for reals"),
        };
        let result = &data.sorts[operation.result];
        if !number.is_finite() {
            Ok(None)
        } else if is_real(data, operation.result) {
            let layout = self.program.store.layouts[result.constructors[0]];
            self.construct(layout, &[real_key(number)]).map(Some)
        } else {
            Ok(encode(result.shape, number as i128))
        }
    }
}
