//! Replaces each variable that only ever holds one value by that value.
//!
//! The assignments to it are then unused, and another pass removes them.

use alesia_lotos::{Data, Term, TermId, VariableId};
use rustc_hash::FxHashMap;

use crate::net::{Net, Use};

pub(super) fn propagate_constants(net: &mut Net) {
    // `None` stands for several values. A variable that is absent has none so far.
    let mut values: FxHashMap<VariableId, Option<TermId>> = FxHashMap::default();
    let mut copies: FxHashMap<VariableId, Vec<VariableId>> = FxHashMap::default();
    let mut pending = Vec::new();
    net.visit(|data, used| {
        let Use::Write(variable, term) = used else {
            return;
        };
        match term.map(|term| &data[term]) {
            Some(Term::Variable(original)) => copies.entry(*original).or_default().push(*variable),
            _ => pending.push((
                *variable,
                term.filter(|&term| is_cheap_constant(data, term)),
            )),
        }
    });
    while let Some((variable, value)) = pending.pop() {
        let merged = if values.get(&variable).is_none_or(|&known| known == value) {
            value
        } else {
            None
        };
        if values.insert(variable, merged) != Some(merged) {
            pending.extend(
                copies
                    .get(&variable)
                    .into_iter()
                    .flatten()
                    .map(|&copy| (copy, merged)),
            );
        }
    }
    if values.values().any(Option::is_some) {
        net.visit(|data, used| {
            if let Use::Read(term) = used {
                *term =
                    data.substitute(*term, &|variable| values.get(&variable).copied().flatten());
            }
        });
    }
}

/// The evaluator builds terms of constructors once, and remembers the values of constants.
fn is_cheap_constant(data: &Data, term: TermId) -> bool {
    data.subterms([term]).all(|term| match term {
        Term::Variable(_) => false,
        Term::Number(..) => true,
        Term::Apply(id, arguments) => {
            arguments.is_empty()
                || data.operations[*id].equations.is_empty()
                    && data.operations[*id].constructor.is_some()
        }
    })
}
