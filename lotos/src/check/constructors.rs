//! Settles the constructors and the shape of each sort, and holds equations to the constructor
//! discipline: a left-hand side is a function applied to constructors and variables.

use alesia_formats::Result;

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
    pub(super) fn settle_constructors(&mut self) -> Result<()> {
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
        self.check_literals()?;
        self.data
            .operations
            .indices()
            .try_for_each(|id| self.check_discipline(id))
    }

    /// Literals in equations were read before all constructors were known.
    fn check_literals(&self) -> Result<()> {
        for term in self.data.terms() {
            if let Term::Number(sort, number) = *term
                && !matches!(self.data.sorts[sort].shape, Shape::Natural | Shape::Integer)
            {
                let sort = &self.data.sorts[sort].declaration;
                let cause = format!(
                    "{number} is used as a {}, but that sort has more than a zero and a successor",
                    sort.name
                );
                return Err(self.error(sort.span, cause));
            }
        }
        Ok(())
    }

    fn check_discipline(&self, id: OperationId) -> Result<()> {
        let operation = &self.data.operations[id];
        let name = &operation.declaration.name;
        let comments = &operation.declaration.comments;
        if operation.declaration.generic || comments.external {
            return Ok(());
        }
        for equation in &operation.equations {
            let in_library = self
                .parsed
                .sources
                .place(equation.span)
                .file()
                .starts_with("<library ");
            if operation.constructor.is_some() && !in_library {
                let error = self.error(
                    equation.span,
                    format!("{name} is a constructor, so no equation may define it"),
                );
                return Err(error.hint("declare a second operation with these equations, and build values through that one"));
            }
            let mut heads = self
                .data
                .subterms(equation.patterns.iter().copied())
                .filter_map(head);
            if let Some(inner) =
                heads.find(|&inner| self.data.operations[inner].constructor.is_none())
            {
                let inner = &self.data.operations[inner].declaration;
                let cause = format!(
                    "{} is not a constructor, so it cannot stand inside a left-hand side",
                    inner.name
                );
                let error = self.note(
                    self.error(equation.span, cause),
                    inner.span,
                    "it is declared here",
                );
                return Err(error.hint(format!(
                    "match on constructors, or put a variable in its place and test that in a premise. If {} builds values, mark it (*! constructor *)",
                    inner.name
                )));
            }
        }
        Ok(())
    }
}

pub(super) fn head(term: &Term) -> Option<OperationId> {
    match term {
        Term::Apply(operation, _) => Some(*operation),
        _ => None,
    }
}
