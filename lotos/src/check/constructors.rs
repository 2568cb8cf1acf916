//! Settles the constructors and the shape of each sort.

use super::Checker;
use super::scope::Signature;
use crate::{Data, OperationId, Shape, SortId, Term};

/// Whether an operation builds values, as far as the equations so far tell.
pub(super) fn constructs(data: &Data, id: OperationId) -> bool {
    let operation = &data.operations[id];
    let declaration = &operation.declaration;
    let sort = &data.sorts[operation.result];
    let defined =
        !operation.equations.is_empty() || declaration.comments.external || declaration.formal;
    let open = sort.constructors.is_empty()
        && !sort.declaration.formal
        && !sort.declaration.comments.external;
    declaration.comments.constructor || (open && !defined)
}

/// The shape that the constructors so far give to a sort.
pub(super) fn shape(data: &Data, id: SortId) -> Shape {
    let sort = &data.sorts[id];
    let parameters_of = |&each: &OperationId| &data.operations[each].parameters[..];
    let parameters: Vec<&[SortId]> = sort.constructors.iter().map(parameters_of).collect();
    match parameters[..] {
        _ if sort.declaration.comments.external => Shape::External,
        [[], &[only]] | [&[only], []] if only == id => Shape::Natural,
        [[positive], [negative]] if sort.declaration.built_in && positive == negative => {
            Shape::Integer
        }
        _ if parameters.iter().all(|own| own.is_empty()) => Shape::Enumeration,
        _ => Shape::Structured,
    }
}

impl Checker<'_> {
    pub(super) fn settle_constructors(&mut self) {
        let data = &mut self.data;
        for block in &self.blocks {
            mark_usable(data, &block.offered);
        }
        // All are found before any is filed, since `constructs` asks which ones a sort has so far.
        let mut constructors = Vec::new();
        for (id, operation) in data.operations.iter_enumerated() {
            let sort = &data.sorts[operation.result];
            if constructs(data, id) && operation.declaration.generic == sort.declaration.generic {
                constructors.push(id);
            }
        }
        for sort in &mut data.sorts {
            sort.constructors.clear();
        }
        for id in constructors {
            data.sorts[data.operations[id].result].constructors.push(id);
        }
        for id in data.sorts.indices() {
            settle_shape(data, id);
        }
    }
}

/// Notes that what behaviours can see of a signature, or reach through it, is not generic.
fn mark_usable(data: &mut Data, offered: &Signature) {
    for (_, sort) in offered.all_sorts() {
        data.sorts[sort].declaration.generic = false;
    }
    // A hidden operation is in no signature, but the equations of others may call it.
    let mut pending: Vec<OperationId> = offered.all_operations().map(|(_, id)| id).collect();
    while let Some(id) = pending.pop() {
        if data.operations[id].declaration.generic {
            data.operations[id].declaration.generic = false;
            pending.extend(callees(data, id));
        }
    }
}

/// Gives a sort its shape, and each of its constructors a position.
fn settle_shape(data: &mut Data, id: SortId) {
    let shape = shape(data, id);
    let sort = &mut data.sorts[id];
    sort.shape = shape;
    if shape == Shape::Natural {
        let arity = |&each: &OperationId| data.operations[each].parameters.len();
        sort.constructors.sort_by_key(arity);
    } else if shape == Shape::External {
        sort.constructors.clear();
    }
    for (position, &each) in sort.constructors.iter().enumerate() {
        data.operations[each].constructor = Some(position);
    }
}

/// The operations that the equations of an operation evaluate.
pub(super) fn callees(data: &Data, id: OperationId) -> impl Iterator<Item = OperationId> {
    let equations = data.operations[id].equations.iter();
    let terms = data.subterms(equations.flat_map(|equation| equation.evaluated()));
    terms.filter_map(|term| match term {
        Term::Apply(operation, _) => Some(*operation),
        _ => None,
    })
}
