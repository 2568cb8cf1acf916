//! Values in a form that means the same to every process that runs a program. Nothing here recurses.
//!
//! The form is postfix, in pairs: `0, n` is a value that needs no table, and `1, c` applies the
//! constructor `c` to the values before it.

use alesia_formats::{Diagnostic, Result};
use alesia_lotos::{OperationId, Shape, SortId};

use super::{Machine, Program, Value};

/// The first word of a pair whose second is a value.
const PLAIN: u64 = 0;
/// The first word of a pair whose second is a constructor.
const APPLIED: u64 = 1;

impl Program {
    /// Whether the values of a sort are numbered as they are met. That is an error if some hold an
    /// external value, which only its own process can look into.
    pub fn is_interned(&self, sort: SortId) -> Result<bool> {
        let data = &self.data;
        let mut reached = vec![sort];
        let mut next = 0;
        while let Some(&id) = reached.get(next) {
            next += 1;
            let own = &data.sorts[id];
            if own.shape == Shape::External {
                let error = Diagnostic::error(format!(
                    "a state holds values of the external sort {}, \
                     which can be neither sent nor saved",
                    data.sort_name(id)
                ));
                return Err(error.at(self.sources.place(own.declaration.span)));
            }
            for &constructor in &own.constructors {
                for &inner in &data.operations[constructor].parameters {
                    if !reached.contains(&inner) {
                        reached.push(inner);
                    }
                }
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
        // The form is written from its end.
        let mut form = Vec::new();
        while let Some((sort, value)) = pending.pop() {
            // Zero is what a variable is reset to, and is in no table.
            if data.sorts[sort].shape == Shape::Structured && value != 0 {
                let constructor = self.constructor(sort, value);
                let arity = data.operations[constructor].parameters.len();
                if arity > 0 {
                    form.extend([constructor.index() as u64, APPLIED]);
                    for field in 0..arity {
                        pending.push(self.field(constructor, value, field));
                    }
                    continue;
                }
            }
            form.extend([value, PLAIN]);
        }
        form.reverse();
        form
    }

    /// The value of a form that was exported from the same program.
    pub fn import(&mut self, form: &[u64]) -> Result<Value> {
        let (store, mut stack) = (&self.program.store, Vec::new());
        for &[kind, word] in form.as_chunks().0 {
            if kind == PLAIN {
                stack.push(word);
                continue;
            }
            // A checkpoint of another version may number the operations differently.
            let operation = self.program.data.operations.raw.get(word as usize);
            let applies = operation.is_some_and(|operation| {
                operation.constructor.is_some()
                    && (1..=stack.len()).contains(&operation.parameters.len())
            });
            if !applies {
                return Err(Diagnostic::error("a value is not of this specification"));
            }
            let layout = store.layouts[OperationId::new(word as usize)];
            let fields = stack.split_off(stack.len() - layout.arity as usize);
            let Ok(value) = store.intern(&mut self.views, layout, &fields) else {
                return Err(Diagnostic::limit(
                    "one constructor has more than 2^31 values",
                ));
            };
            stack.push(value);
        }
        Ok(stack.pop().unwrap_or_default())
    }
}
