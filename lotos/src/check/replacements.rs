//! The names that `sortnames` and `opnnames` replace.

use alesia_formats::{Errors, Result};

use super::Checker;
use super::scope::{Key, Signature};
use crate::lexer::Symbol;
use crate::syntax::{Name, OperationName, Replacement, Replacements};
use crate::{Declaration, OperationId};

impl Replacements {
    pub(super) fn of_sort(&self, old: Symbol) -> Option<Name> {
        let pair = self.sorts.iter().find(|pair| pair.old.symbol == old)?;
        Some(pair.new)
    }

    /// `plus for +` renames `_+_` too, and keeps it infix. But `plus for _+_` comes first.
    pub(super) fn of_operation(&self, key: Key) -> Option<OperationName> {
        let written = |infix: bool| {
            let mut pairs = self.operations.iter();
            pairs.find(|pair| pair.old.name.symbol == key.symbol && pair.old.infix == infix)
        };
        if let Some(pair) = written(key.infix) {
            return Some(pair.new);
        }
        if !key.infix {
            return None;
        }
        let name = written(false)?.new.name;
        Some(OperationName { name, infix: true })
    }
}

impl Checker<'_> {
    pub(super) fn check_replaced_names(
        &self,
        base: &Signature,
        replacements: &Replacements,
    ) -> Result<()> {
        if let Some(first) = replacements.sorts.first()
            && base.sorts.is_empty()
        {
            let error = self.unknown("sort", first.old, []);
            return Err(error.hint("the type that has it must be named after `is`"));
        }
        let mut errors = Errors::default();
        for &Replacement { old, .. } in &replacements.sorts {
            if !base.sorts.contains_key(&old.symbol) {
                errors.add(self.unknown("sort", old, base.sorts.keys().copied()));
            }
        }
        for &Replacement { new, old } in &replacements.operations {
            let known = base.operations.keys().map(|key| key.symbol);
            if !known.clone().any(|symbol| symbol == old.name.symbol) {
                errors.add(self.unknown("operation", old.name, known));
            }
            let mut renamed = base.operations.get(&Key::of(old)).into_iter().flatten();
            let is_binary = |&id: &OperationId| self.data.operations[id].parameters.len() == 2;
            if new.infix && !renamed.all(is_binary) {
                errors.add(self.error(new.name.span, "an infix operation takes two arguments"));
            }
        }
        errors.finish()
    }

    /// Gives the copy of a sort or of an operation a new name, with the comments that follow that.
    pub(super) fn rename(&self, declaration: &mut Declaration, new: Name) {
        declaration.name = self.bare_spelling(new);
        declaration.span = new.span;
        let own = self.comments_of_new_name(new);
        declaration.comments.implemented_by = own.implemented_by;
        declaration.comments.list |= own.list;
    }
}
