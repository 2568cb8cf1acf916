//! Renaming and actualisation.
//!
//! Both copy a part of a signature. A sort is copied if it is renamed or built from a replaced
//! sort. An operation is copied if its profile or its equations mention something replaced. All
//! the rest is shared with the original, so that there stays one `Bool`.

use alesia_base::words::listed;
use alesia_formats::{Diagnostic, Errors, Result};
use rustc_hash::FxHashMap;

use super::Checker;
use super::constructors::{callees, constructs};
use super::faults::already_told;
use super::scope::{Key, Signature};
use crate::lexer::Symbol;
use crate::syntax::{Name, OperationName, Replacements};
use crate::{Condition, Data, Operation, OperationId, SortId, Term, Variable};

/// What stands for each replaced sort and operation.
#[derive(Default)]
struct Images {
    sorts: FxHashMap<SortId, SortId>,
    operations: FxHashMap<OperationId, OperationId>,
}

impl Images {
    fn sort(&self, sort: SortId) -> SortId {
        self.sorts.get(&sort).copied().unwrap_or(sort)
    }

    fn operation(&self, operation: OperationId) -> OperationId {
        self.operations
            .get(&operation)
            .copied()
            .unwrap_or(operation)
    }

    fn touch_profile(&self, data: &Data, id: OperationId) -> bool {
        let mut sorts = data.operations[id].sorts();
        sorts.any(|sort| self.sorts.contains_key(&sort))
    }

    fn touch_equations(&self, data: &Data, id: OperationId) -> bool {
        callees(data, id).any(|called| self.operations.contains_key(&called))
    }

    fn replace_profile(&self, operation: &mut Operation) {
        for sort in &mut operation.parameters {
            *sort = self.sort(*sort);
        }
        operation.result = self.sort(operation.result);
    }
}

impl Checker<'_> {
    /// The signature of the type `name`, which renames `base`, or actualises it by `actual`.
    pub(super) fn instantiate(
        &mut self,
        name: Name,
        base: &Signature,
        actual: Option<Signature>,
        replacements: &Replacements,
    ) -> Result<Signature> {
        self.check_replaced_names(base, replacements)?;
        let mut images = Images::default();
        if let Some(actual) = &actual {
            self.bind_formal_sorts(base, actual, replacements, &mut images)?;
        }
        let bound_sorts = images.sorts.clone();
        self.copy_sorts(name, base, replacements, &mut images);
        if let Some(actual) = &actual {
            self.bind_formal_operations(name, base, actual, replacements, &mut images)?;
        }
        let bound_operations = images.operations.clone();
        self.copy_operations(base, replacements, &mut images);

        // What was bound is there already, under its actual name.
        let mut signature = actual.unwrap_or_default();
        for (old, sort) in base.all_sorts() {
            if !bound_sorts.contains_key(&sort) {
                let symbol = replacements.of_sort(old).map_or(old, |new| new.symbol);
                signature.add_sort(symbol, images.sort(sort));
            }
        }
        for (old, operation) in base.all_operations() {
            if !bound_operations.contains_key(&operation) {
                let key = replacements.of_operation(old).map_or(old, Key::of);
                signature.add_operation(&self.data, key, images.operation(operation));
            }
        }
        Ok(signature)
    }

    /// A formal sort that finds no actual one stays formal.
    fn bind_formal_sorts(
        &self,
        base: &Signature,
        actual: &Signature,
        replacements: &Replacements,
        images: &mut Images,
    ) -> Result<()> {
        let mut errors = Errors::default();
        for (old, sort) in base.all_sorts() {
            if !self.data.sorts[sort].declaration.formal {
                continue;
            }
            let new = replacements.of_sort(old);
            let wanted = match new {
                Some(new) => self.upper(new.symbol),
                None if self.upper(old) == "FBOOL" => "BOOL",
                None => self.upper(old),
            };
            let mut candidates = actual.all_sorts().chain(base.all_sorts());
            let found =
                candidates.find(|&(name, other)| self.upper(name) == wanted && other != sort);
            if let Some((_, image)) = found {
                images.sorts.insert(sort, image);
            } else if let Some(new) = new {
                errors.add(self.unknown("sort", new, actual.sorts.keys().copied()));
            }
        }
        errors.finish()
    }

    fn copy_sorts(
        &mut self,
        type_name: Name,
        base: &Signature,
        replacements: &Replacements,
        images: &mut Images,
    ) {
        // Each copy may call for others, even of sorts that come before it.
        while let Some((old, sort)) = self.next_sort_to_copy(base, replacements, images) {
            let mut copy = self.data.sorts[sort].clone();
            copy.constructors.clear();
            copy.declaration.span = type_name.span;
            if let Some(new) = replacements.of_sort(old) {
                self.rename(&mut copy.declaration, new);
            }
            images.sorts.insert(sort, self.data.sorts.push(copy));
        }
    }

    /// The first sort without an image that is renamed, or built from a sort that has one.
    fn next_sort_to_copy(
        &self,
        base: &Signature,
        replacements: &Replacements,
        images: &Images,
    ) -> Option<(Symbol, SortId)> {
        let data = &self.data;
        let is_built_from_replaced = |sort: SortId| {
            base.all_operations().any(|(_, id)| {
                data.operations[id].result == sort
                    && constructs(data, id)
                    && images.touch_profile(data, id)
            })
        };
        base.all_sorts().find(|&(old, sort)| {
            !images.sorts.contains_key(&sort)
                && (replacements.of_sort(old).is_some() || is_built_from_replaced(sort))
        })
    }

    /// A formal operation that finds no actual one stays formal, if a sort of its profile does.
    fn bind_formal_operations(
        &self,
        type_name: Name,
        base: &Signature,
        actual: &Signature,
        replacements: &Replacements,
        images: &mut Images,
    ) -> Result<()> {
        let data = &self.data;
        let mut error = None;
        for (old, id) in base.all_operations() {
            if !data.operations[id].declaration.formal {
                continue;
            }
            let new = replacements.of_operation(old).map(|new| new.name);
            let symbol = new.map_or(old.symbol, |new| new.symbol);
            let mut wanted = data.operations[id].clone();
            images.replace_profile(&mut wanted);
            let fits = |&(key, other): &(Key, OperationId)| {
                key.symbol == symbol
                    && other != id
                    && data.operations[other].has_profile_of(&wanted)
            };
            let mut candidates = actual.all_operations().chain(base.all_operations());
            let stays_formal = wanted
                .sorts()
                .any(|sort| data.sorts[sort].declaration.formal);
            if let Some((_, image)) = candidates.find(fits) {
                images.operations.insert(id, image);
            } else if new.is_some() || !stays_formal {
                if self.faults.doubts_operation(symbol) {
                    return Err(already_told());
                }
                error = Some(self.missing_actual(error, type_name, new, &wanted));
            }
        }
        error.map_or(Ok(()), Err)
    }

    /// The error for an operation that the actual types lack. It joins an `earlier` one, as the wrong
    /// actual type would lack them all.
    fn missing_actual(
        &self,
        earlier: Option<Diagnostic>,
        type_name: Name,
        new: Option<Name>,
        wanted: &Operation,
    ) -> Diagnostic {
        let data = &self.data;
        let name = match new {
            Some(new) => self.bare_spelling(new),
            None => wanted.declaration.name.clone(),
        };
        let parameters = listed(wanted.parameters.iter().map(|&sort| data.sort_name(sort)));
        let profile = format!("{name} : {parameters} -> {}", data.sort_name(wanted.result));
        let formal = wanted.declaration.span;
        if let Some(error) = earlier {
            return self.note(error, formal, format!("this one needs {profile} too"));
        }
        let cause = format!("the actual types have no operation {profile}");
        let error = self.error(new.unwrap_or(type_name).span, cause);
        self.note(error, formal, "this formal operation needs it")
    }

    fn copy_operations(
        &mut self,
        base: &Signature,
        replacements: &Replacements,
        images: &mut Images,
    ) {
        let first_copy = self.data.operations.next_idx();
        // Constructors keep their order: primitives rely on that of `Bool` and of `Int`.
        let mut originals: Vec<_> = base.all_operations().collect();
        originals.sort_by_key(|&(_, id)| id);
        // Each copy may call for others: those of the operations that use it.
        loop {
            let copies_before = images.operations.len();
            for &(old, id) in &originals {
                if images.operations.contains_key(&id) {
                    continue;
                }
                if images.touch_profile(&self.data, id) || images.touch_equations(&self.data, id) {
                    let copy = self.copy_operation(id, old, replacements.of_operation(old), images);
                    images.operations.insert(id, copy);
                }
            }
            if images.operations.len() == copies_before {
                break;
            }
        }
        self.translate_equations(first_copy, images);
    }

    /// The copy still has the equations of its original.
    fn copy_operation(
        &mut self,
        id: OperationId,
        old: Key,
        new: Option<OperationName>,
        images: &Images,
    ) -> OperationId {
        let mut copy = self.data.operations[id].clone();
        images.replace_profile(&mut copy);
        copy.infix = old.infix;
        if let Some(new) = new {
            copy.infix = new.infix;
            self.rename(&mut copy.declaration, new.name);
        }
        if copy.declaration.comments.constructor {
            let constructors = &mut self.data.sorts[copy.result].constructors;
            constructors.push(self.data.operations.next_idx());
        }
        self.data.operations.push(copy)
    }

    fn translate_equations(&mut self, first_copy: OperationId, images: &Images) {
        let mut done = FxHashMap::default();
        let mut translate = |data: &mut Data, term: Term| {
            let image = match term {
                Term::Number(sort, number) => Term::Number(images.sort(sort), number),
                Term::Apply(operation, arguments) => {
                    Term::Apply(images.operation(operation), arguments)
                }
                Term::Variable(old) => {
                    let old = data.variables[old].clone();
                    Term::Variable(data.variables.push(Variable {
                        sort: images.sort(old.sort),
                        ..old
                    }))
                }
            };
            data.intern(image)
        };
        for id in self.data.operations.indices().skip(first_copy.index()) {
            let mut equations = std::mem::take(&mut self.data.operations[id].equations);
            for equation in &mut equations {
                let mut terms: Vec<_> = equation.patterns.iter_mut().collect();
                for Condition(left, right) in &mut equation.premises {
                    terms.extend([left, right]);
                }
                terms.push(&mut equation.result);
                for term in terms {
                    *term = self.data.rewrite(*term, &mut done, &mut translate);
                }
            }
            self.data.operations[id].equations = equations;
        }
    }
}
