//! Settles the constructors and the shape of each sort.

use super::Checker;
use crate::{Data, Operation, OperationId, Shape, SortId, Term};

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
    let parameters: Vec<&[SortId]> = sort
        .constructors
        .iter()
        .map(|&each| &data.operations[each].parameters[..])
        .collect();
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
        for signature in self.blocks.iter().map(|block| &block.offered) {
            signature
                .all_sorts()
                .for_each(|(_, sort)| data.sorts[sort].declaration.generic = false);
            let mut reached: Vec<_> = signature
                .all_operations()
                .map(|(_, operation)| operation)
                .collect();
            // A hidden operation is in no signature, but the equations of others may call it.
            while let Some(operation) = reached.pop() {
                if std::mem::take(&mut data.operations[operation].declaration.generic) {
                    let terms = data.operations[operation]
                        .equations
                        .iter()
                        .flat_map(|equation| equation.evaluated());
                    reached.extend(data.subterms(terms).filter_map(head));
                }
            }
        }
        let usable = |id: &OperationId| {
            let Operation {
                declaration,
                result,
                ..
            } = &data.operations[*id];
            declaration.generic == data.sorts[*result].declaration.generic
        };
        let constructors: Vec<_> = data
            .operations
            .indices()
            .filter(|&id| constructs(data, id))
            .filter(usable)
            .collect();
        data.sorts
            .iter_mut()
            .for_each(|sort| sort.constructors.clear());
        for id in constructors {
            data.sorts[data.operations[id].result].constructors.push(id);
        }
        for id in data.sorts.indices() {
            let (shape, sort) = (shape(data, id), &mut data.sorts[id]);
            sort.shape = shape;
            match shape {
                Shape::Natural => sort
                    .constructors
                    .sort_by_key(|&each| data.operations[each].parameters.len()),
                Shape::External => sort.constructors.clear(),
                _ => {}
            }
            for (position, &each) in sort.constructors.iter().enumerate() {
                data.operations[each].constructor = Some(position);
            }
        }
    }
}

pub(super) fn head(term: &Term) -> Option<OperationId> {
    match term {
        Term::Apply(operation, _) => Some(*operation),
        _ => None,
    }
}
