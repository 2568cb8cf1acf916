//! Tells which operations need no decision tree: the primitives, and the user's Rust code.

use alesia_lotos::{Data, Equation, OperationId, Primitive, Shape, SortId, Term, TermId};

/// The machine operation that an operation amounts to. The user's own structural equality is one:
/// `x == x = true; x == y = false`.
pub(crate) fn primitive(data: &Data, id: OperationId) -> Option<Primitive> {
    let operation = &data.operations[id];
    let comments = &operation.declaration.comments;
    if let [same, other] = &operation.equations[..]
        && !comments.external
        && repeats_its_variable(data, same) == Some(true)
        && repeats_its_variable(data, other) == Some(false)
    {
        match (truth(data, same.result), truth(data, other.result)) {
            (Some(true), Some(false)) => return Some(Primitive::Equal),
            (Some(false), Some(true)) => return Some(Primitive::Different),
            _ => {}
        }
    }
    comments.primitive
}

/// For an equation with two variables as its patterns and no premise, whether the two are one.
fn repeats_its_variable(data: &Data, equation: &Equation) -> Option<bool> {
    let is_variable = |term: TermId| matches!(data[term], Term::Variable(_));
    match equation.patterns[..] {
        [left, right]
            if equation.premises.is_empty() && is_variable(left) && is_variable(right) =>
        {
            Some(left == right)
        }
        _ => None,
    }
}

/// Whether the user's Rust code performs an operation. What yields an external sort and has no
/// equation is external without being marked.
pub(crate) fn is_external(data: &Data, id: OperationId) -> bool {
    let operation = &data.operations[id];
    let implied =
        data.sorts[operation.result].shape == Shape::External && operation.equations.is_empty();
    operation.constructor.is_none() && (operation.declaration.comments.external || implied)
}

/// Whether a sort is the built-in `Bool`, or a renaming of it that keeps `false` and `true`.
pub(crate) fn is_boolean(data: &Data, sort: SortId) -> bool {
    let sort = &data.sorts[sort];
    let names = sort
        .constructors
        .iter()
        .map(|&each| &data.operations[each].declaration.name);
    sort.declaration.built_in && names.eq(["false", "true"])
}

/// The value of a term that is `true` or `false`.
pub(super) fn truth(data: &Data, term: TermId) -> Option<bool> {
    match data[term] {
        Term::Apply(id, _) if is_boolean(data, data.sort_of(term)) => {
            data.operations[id].constructor.map(|tag| tag == 1)
        }
        _ => None,
    }
}
