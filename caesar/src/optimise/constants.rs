//! Replaces each variable that only ever holds one value by that value.
//!
//! The assignments to it are then unused, and another pass removes them.

use alesia_lotos::{Data, Term, TermId, VariableId};
use rustc_hash::FxHashMap;

use crate::net::{Net, Use};

/// What is known of the values that a variable is given.
#[derive(Clone, Copy, PartialEq)]
enum Values {
    One(TermId),
    Several,
}

pub(super) fn propagate_constants(net: &mut Net) {
    let mut constants = FxHashMap::default();
    for (variable, values) in values_of_variables(net) {
        if let Values::One(term) = values {
            constants.insert(variable, term);
        }
    }
    if constants.is_empty() {
        return;
    }
    net.visit(|data, used| {
        if let Use::Read(term) = used {
            *term = data.substitute(*term, &|variable| constants.get(&variable).copied());
        }
    });
}

/// A variable goes from absent to `One` to `Several` and never back, so the work ends.
fn values_of_variables(net: &mut Net) -> FxHashMap<VariableId, Values> {
    let mut copies: FxHashMap<VariableId, Vec<VariableId>> = FxHashMap::default();
    let mut pending = Vec::new();
    net.visit(|data, used| {
        let Use::Write(&mut variable, term) = used else {
            return;
        };
        if let Some(term) = term
            && let Term::Variable(original) = data[term]
        {
            copies.entry(original).or_default().push(variable);
        } else if let Some(term) = term
            && is_cheap_constant(data, term)
        {
            pending.push((variable, Values::One(term)));
        } else {
            pending.push((variable, Values::Several));
        }
    });
    let mut known = FxHashMap::default();
    while let Some((variable, given)) = pending.pop() {
        let values = match known.get(&variable) {
            Some(&earlier) if earlier == given || earlier == Values::Several => continue,
            Some(_) => Values::Several,
            None => given,
        };
        known.insert(variable, values);
        for &copy in copies.get(&variable).into_iter().flatten() {
            pending.push((copy, values));
        }
    }
    known
}

/// The evaluator builds terms of constructors once, and remembers the values of constants.
fn is_cheap_constant(data: &Data, term: TermId) -> bool {
    data.subterms([term]).all(|term| match term {
        Term::Variable(_) => false,
        Term::Number(..) => true,
        Term::Apply(id, arguments) => {
            let operation = &data.operations[*id];
            arguments.is_empty()
                || (operation.constructor.is_some() && operation.equations.is_empty())
        }
    })
}
