//! Values in a form that means the same to every process that runs a program. Nothing here recurses.
//!
//! The form is postfix, in pairs: `0, n` is a value that needs no table, and `1, c` applies the
//! constructor `c` to the values before it.

use alesia_formats::{Diagnostic, Result};
use alesia_lotos::{OperationId, Shape, SortId};

use super::{Machine, Program, Value};

impl Program {
    /// Whether the values of a sort are numbered as they are met. That is an error if some hold an
    /// external value, which only its own process can look into.
    pub fn is_interned(&self, sort: SortId) -> Result<bool> {
        let (data, mut reached) = (&self.data, vec![sort]);
        for index in 0.. {
            let Some(own) = reached.get(index).map(|&sort| &data.sorts[sort]) else {
                break;
            };
            if own.shape == Shape::External {
                let error = Diagnostic::error(format!(
                    "a state holds values of the external sort {}, which can be neither sent nor saved",
                    data.sort_name(reached[index])
                ));
                return Err(error.at(self.sources.place(own.declaration.span)));
            }
            for &inner in own
                .constructors
                .iter()
                .flat_map(|&constructor| &data.operations[constructor].parameters)
            {
                reached.extend((!reached.contains(&inner)).then_some(inner));
            }
        }
        Ok(data.sorts[sort].shape == Shape::Structured)
    }
}

impl Machine<'_> {
    /// A value in portable form.
    pub fn export(&mut self, sort: SortId, value: Value) -> Vec<u64> {
        let data = &self.program.data;
        let mut pending = vec![(sort, value)];
        let mut form = Vec::new();
        while let Some((sort, value)) = pending.pop() {
            let constructor = (data.sorts[sort].shape == Shape::Structured && value != 0)
                .then(|| self.constructor(sort, value));
            match constructor
                .map(|constructor| (constructor, data.operations[constructor].parameters.len()))
            {
                Some((constructor, arity @ 1..)) => {
                    form.extend([constructor.index() as u64, 1]);
                    pending.extend((0..arity).map(|field| self.field(constructor, value, field)));
                }
                _ => form.extend([value, 0]),
            }
        }
        form.reverse();
        form
    }

    /// The value of a form that was exported from the same program.
    pub fn import(&mut self, form: &[u64]) -> Result<Value> {
        let (store, mut stack) = (&self.program.store, Vec::new());
        for &[is_applied, word] in form.as_chunks().0 {
            if is_applied == 0 {
                stack.push(word);
                continue;
            }
            // A checkpoint of another version may number the operations differently.
            let operation = self.program.data.operations.raw.get(word as usize);
            if !operation.is_some_and(|operation| {
                operation.constructor.is_some()
                    && (1..=stack.len()).contains(&operation.parameters.len())
            }) {
                return Err(Diagnostic::error("a value is not of this specification"));
            }
            let layout = store.layouts[OperationId::new(word as usize)];
            let fields = stack.split_off(stack.len() - layout.arity as usize);
            stack.push(
                store
                    .intern(&mut self.views, layout, &fields)
                    .map_err(|_| Diagnostic::limit("one constructor has more than 2^31 values"))?,
            );
        }
        Ok(stack.pop().unwrap_or_default())
    }
}
