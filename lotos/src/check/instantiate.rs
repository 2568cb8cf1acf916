//! Renaming and actualisation.
//!
//! Both copy a part of a signature. A sort is copied if it is renamed or built from a replaced
//! sort. An operation is copied if its profile or its equations mention something replaced. All
//! the rest is shared with the original, so that there stays one `Bool`.

use alesia_formats::{Errors, Result};
use rustc_hash::FxHashMap;

use super::Checker;
use super::constructors::{constructs, head};
use super::faults::already_told;
use super::scope::{Key, Signature};
use crate::lexer::Symbol;
use crate::syntax::{Name, OperationName, Replacements};
use crate::{Comments, Condition, Data, Declaration, OperationId, SortId, Term, Variable};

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
        let operation = &data.operations[id];
        operation
            .parameters
            .iter()
            .chain([&operation.result])
            .any(|sort| self.sorts.contains_key(sort))
    }

    fn touch_equations(&self, data: &Data, id: OperationId) -> bool {
        let terms = data.operations[id]
            .equations
            .iter()
            .flat_map(|equation| equation.evaluated());
        data.subterms(terms)
            .filter_map(head)
            .any(|called| self.operations.contains_key(&called))
    }
}

fn new_sort_name(replacements: &Replacements, old: Symbol) -> Option<Name> {
    replacements
        .sorts
        .iter()
        .find(|pair| pair.1.symbol == old)
        .map(|pair| pair.0)
}

/// `plus for +` renames `_+_` too, and keeps it infix.
fn new_operation_name(replacements: &Replacements, (old, infix): Key) -> Option<OperationName> {
    let pairs = replacements
        .operations
        .iter()
        .filter(|pair| pair.1.name.symbol == old && (infix || !pair.1.infix));
    let &(new, old) = pairs.min_by_key(|pair| pair.1.infix != infix)?;
    Some(OperationName {
        infix: new.infix || (infix && !old.infix),
        ..new
    })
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
        let bound = images.sorts.clone();
        self.copy_sorts(name, base, replacements, &mut images);
        if let Some(actual) = &actual {
            self.bind_formal_operations(name, base, actual, replacements, &mut images)?;
        }
        let bound_operations = images.operations.clone();
        self.copy_operations(base, replacements, &mut images);

        let mut signature = actual.unwrap_or_default();
        for (old, sort) in base
            .all_sorts()
            .filter(|(_, sort)| !bound.contains_key(sort))
        {
            signature.add_sort(
                new_sort_name(replacements, old).map_or(old, |new| new.symbol),
                images.sort(sort),
            );
        }
        for (old, operation) in base
            .all_operations()
            .filter(|(_, each)| !bound_operations.contains_key(each))
        {
            let key = new_operation_name(replacements, old)
                .map_or(old, |new| (new.name.symbol, new.infix));
            signature.add_operation(&self.data, key, images.operation(operation));
        }
        Ok(signature)
    }

    fn check_replaced_names(&self, base: &Signature, replacements: &Replacements) -> Result<()> {
        let mut errors = Errors::default();
        if let Some((_, old)) = replacements.sorts.first()
            && base.sorts.is_empty()
        {
            let error = self.unknown("sort", *old, []);
            return Err(error.hint("the type that has it must be named after `is`"));
        }
        for &(_, old) in &replacements.sorts {
            if !base.sorts.contains_key(&old.symbol) {
                errors.add(self.unknown("sort", old, base.sorts.keys().copied()));
            }
        }
        for &(new, old) in &replacements.operations {
            let mut renamed = base
                .all_operations()
                .filter(|((symbol, _), _)| *symbol == old.name.symbol)
                .peekable();
            if renamed.peek().is_none() {
                errors.add(self.unknown(
                    "operation",
                    old.name,
                    base.operations.keys().map(|key| key.0),
                ));
            }
            let not_binary = |(key, id): (Key, OperationId)| {
                key.1 == old.infix && self.data.operations[id].parameters.len() != 2
            };
            if new.infix && renamed.any(not_binary) {
                errors.add(self.error(new.name.span, "an infix operation takes two arguments"));
            }
        }
        errors.finish()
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
        for (old, sort) in base
            .all_sorts()
            .filter(|&(_, sort)| self.data.sorts[sort].declaration.formal)
        {
            let new = new_sort_name(replacements, old);
            let wanted = match new.map_or(self.upper(old), |new| self.upper(new.symbol)) {
                "FBOOL" if new.is_none() => "BOOL",
                other => other,
            };
            let found = actual
                .all_sorts()
                .chain(base.all_sorts())
                .find(|&(name, other)| self.upper(name) == wanted && other != sort);
            match (found, new) {
                (Some((_, image)), _) => drop(images.sorts.insert(sort, image)),
                (None, Some(new)) => {
                    errors.add(self.unknown("sort", new, actual.sorts.keys().copied()));
                }
                (None, None) => {}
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
        loop {
            let data = &self.data;
            let built_from_replaced = |sort: SortId| {
                let mut own = base
                    .all_operations()
                    .map(|(_, id)| id)
                    .filter(|&id| data.operations[id].result == sort);
                own.any(|id| constructs(data, id) && images.touch_profile(data, id))
            };
            let mut remaining = base
                .all_sorts()
                .filter(|(_, sort)| !images.sorts.contains_key(sort));
            let Some((old, sort)) = remaining.find(|&(old, sort)| {
                new_sort_name(replacements, old).is_some() || built_from_replaced(sort)
            }) else {
                return;
            };
            let mut copy = data.sorts[sort].clone();
            copy.constructors.clear();
            copy.declaration.span = type_name.span;
            self.rename(&mut copy.declaration, new_sort_name(replacements, old));
            images.sorts.insert(sort, self.data.sorts.push(copy));
        }
    }

    fn rename(&self, declaration: &mut Declaration, new: Option<Name>) {
        if let Some(new) = new {
            declaration.name = self.bare_spelling(new);
            declaration.span = new.span;
            let own = self.comments_of_new_name(new);
            let list = own.list || declaration.comments.list;
            declaration.comments = Comments {
                implemented_by: own.implemented_by,
                list,
                ..declaration.comments.clone()
            };
        }
    }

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
        for (old, id) in base
            .all_operations()
            .filter(|&(_, id)| data.operations[id].declaration.formal)
        {
            let formal = &data.operations[id];
            let new = new_operation_name(replacements, old).map(|new| new.name);
            let parameters: Vec<SortId> = formal
                .parameters
                .iter()
                .map(|&sort| images.sort(sort))
                .collect();
            let result = images.sort(formal.result);
            let found = actual.all_operations().chain(base.all_operations()).find(
                |&((symbol, _), other)| {
                    let candidate = &data.operations[other];
                    let named = symbol == new.map_or(old.0, |new| new.symbol);
                    named
                        && other != id
                        && candidate.result == result
                        && candidate.parameters == parameters
                },
            );
            if let Some((_, image)) = found {
                images.operations.insert(id, image);
            } else if new.is_some()
                || !parameters
                    .iter()
                    .chain([&result])
                    .any(|&sort| data.sorts[sort].declaration.formal)
            {
                if self
                    .faults
                    .doubts_operation(new.map_or(old.0, |new| new.symbol))
                {
                    return Err(already_told());
                }
                let name = new.map_or(formal.declaration.name.clone(), |new| {
                    self.bare_spelling(new)
                });
                let parameters =
                    alesia_base::words::listed(parameters.iter().map(|&sort| data.sort_name(sort)));
                let profile = format!("{name} : {parameters} -> {}", data.sort_name(result));
                // They are one error, as the wrong actual type would lack them all.
                let span = formal.declaration.span;
                error = Some(match error {
                    Some(error) => self.note(error, span, format!("this one needs {profile} too")),
                    None => {
                        let cause = format!("the actual types have no operation {profile}");
                        let error = self.error(new.unwrap_or(type_name).span, cause);
                        self.note(error, span, "this formal operation needs it")
                    }
                });
            }
        }
        error.map_or(Ok(()), Err)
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
        let mut settled = false;
        while !std::mem::replace(&mut settled, true) {
            for &(old, id) in &originals {
                let touched = || {
                    images.touch_profile(&self.data, id) || images.touch_equations(&self.data, id)
                };
                if images.operations.contains_key(&id) || !touched() {
                    continue;
                }
                let mut copy = self.data.operations[id].clone();
                copy.parameters
                    .iter_mut()
                    .chain([&mut copy.result])
                    .for_each(|sort| *sort = images.sort(*sort));
                let new = new_operation_name(replacements, old);
                copy.infix = new.map_or(old.1, |new| new.infix);
                self.rename(&mut copy.declaration, new.map(|new| new.name));
                if copy.declaration.comments.constructor {
                    self.data.sorts[copy.result]
                        .constructors
                        .push(self.data.operations.next_idx());
                }
                images
                    .operations
                    .insert(id, self.data.operations.push(copy));
                settled = false;
            }
        }
        self.translate_equations(first_copy, images);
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
                let premises = equation
                    .premises
                    .iter_mut()
                    .flat_map(|Condition(left, right)| [left, right]);
                for term in equation
                    .patterns
                    .iter_mut()
                    .chain(premises)
                    .chain([&mut equation.result])
                {
                    *term = self.data.rewrite(*term, &mut done, &mut translate);
                }
            }
            self.data.operations[id].equations = equations;
        }
    }
}
