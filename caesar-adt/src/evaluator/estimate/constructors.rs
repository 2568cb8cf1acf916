//! Takes estimates and values apart by their constructors.

use alesia_lotos::{Data, OperationId, Shape, SortId, Term, TermId};

use super::{Estimate, Truth, intervals, is_numeric};
use crate::evaluator::arithmetic::decode;
use crate::evaluator::{Machine, Program, Value};

impl Program {
    /// Whether an operation is a constructor whose values tell their arguments. That of a set does
    /// not, since its equations reorder them, nor one of a sort that the user's code compares.
    pub fn is_free_constructor(&self, id: OperationId) -> bool {
        let operation = &self.data.operations[id];
        operation.constructor.is_some()
            && operation.equations.is_empty()
            && self.data.sorts[operation.result].shape != Shape::External
            && !self.services(operation.result).compares
    }
}

impl Machine<'_> {
    /// Whether a constructor has built the values of an estimate, and from what. There are no
    /// arguments if it has built none.
    pub(super) fn arguments(
        &mut self,
        constructor: OperationId,
        whole: &Estimate,
    ) -> (Truth, Vec<Estimate>) {
        let data = &self.program.data;
        let operation = &data.operations[constructor];
        let sort = &data.sorts[operation.result];
        if is_numeric(sort.shape) {
            let is_first = operation.constructor == Some(0);
            return intervals::arguments(sort.shape, is_first, whole.bounds(sort.shape));
        }
        let arity = operation.parameters.len();
        match whole {
            Estimate::Exact(value) if self.constructor(operation.result, *value) == constructor => {
                let field = |index| Estimate::Exact(self.field(constructor, *value, index).1);
                (Truth::Yes, (0..arity).map(field).collect())
            }
            Estimate::Built(own, fields) if *own == constructor => (Truth::Yes, fields.to_vec()),
            Estimate::Exact(_) | Estimate::Built(..) => (Truth::No, Vec::new()),
            _ if sort.constructors.len() == 1 => (Truth::Yes, vec![Estimate::Any; arity]),
            _ => (Truth::Maybe, vec![Estimate::Any; arity]),
        }
    }

    /// The argument at `index` of a value, if `constructor` has built that value.
    pub fn argument(
        &mut self,
        constructor: OperationId,
        value: Value,
        index: usize,
    ) -> Option<Value> {
        let (_, arguments) = self.arguments(constructor, &Estimate::Exact(value));
        match arguments.get(index) {
            Some(&Estimate::Exact(argument)) => Some(argument),
            _ => None,
        }
    }

    /// A term of constructors for a value, unless it would have more than `most` of them. It is
    /// added to `data`, which has the sorts and the operations of this program.
    pub fn term_of(
        &mut self,
        sort: SortId,
        value: Value,
        most: usize,
        data: &mut Data,
    ) -> Option<TermId> {
        let mut room = most;
        self.term_within(sort, value, &mut room, data)
    }

    fn term_within(
        &mut self,
        sort: SortId,
        value: Value,
        room: &mut usize,
        data: &mut Data,
    ) -> Option<TermId> {
        *room = room.checked_sub(1)?;
        let shape = data.sorts[sort].shape;
        if is_numeric(shape) {
            return Some(data.intern(Term::Number(sort, decode(shape, value))));
        }
        if shape == Shape::External {
            return None;
        }
        let constructor = self.constructor(sort, value);
        let mut arguments = Vec::new();
        for index in 0..data.operations[constructor].parameters.len() {
            let (sort, field) = self.field(constructor, value, index);
            arguments.push(self.term_within(sort, field, room, data)?);
        }
        Some(data.intern(Term::Apply(constructor, arguments.into())))
    }
}
