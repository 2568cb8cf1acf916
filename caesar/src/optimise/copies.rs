//! Merges a variable with a copy of it in the same unit, unless the two are ever needed with
//! different values. This is Chaitin's coalescing of registers.

use alesia_lotos::{Term, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::liveness::{Live, Liveness, Writes};
use crate::net::{Net, Use};

pub(super) fn merge_copies(net: &mut Net) {
    let liveness = Liveness::new(net, true);
    let holders = choose_holders(net, &liveness);
    if holders.is_empty() {
        return;
    }
    for (place, live) in net.places.iter_mut().zip(&liveness.at) {
        for &variable in live {
            if !place.aliases.iter().any(|alias| alias.1 == variable) {
                place.aliases.push((variable, variable));
            }
        }
        place
            .aliases
            .iter_mut()
            .for_each(|(_, holder)| *holder = *holders.get(holder).unwrap_or(holder));
    }
    let terms: FxHashMap<_, _> = holders
        .iter()
        .map(|(&variable, &holder)| (variable, net.data.intern(Term::Variable(holder))))
        .collect();
    net.visit(|data, used| match used {
        Use::Read(term) => {
            *term = data.substitute(*term, &|variable| terms.get(&variable).copied());
        }
        Use::Write(variable, _) => *variable = *holders.get(variable).unwrap_or(variable),
    });
}

/// The variable that takes the place of each one that goes.
fn choose_holders(net: &Net, liveness: &Liveness) -> FxHashMap<VariableId, VariableId> {
    let mut conflicts: FxHashMap<VariableId, FxHashSet<VariableId>> = FxHashMap::default();
    let mut copies = Vec::new();
    let mut walker = liveness.walker(net, true, |writes: Writes, after: &Live| {
        for &(variable, term) in writes {
            let original = term.and_then(|term| {
                if let Term::Variable(original) = net.data[term] {
                    Some(original)
                } else {
                    None
                }
            });
            copies.extend(original.map(|original| (variable, original)));
            let others = after
                .iter()
                .copied()
                .filter(|&other| Some(other) != original)
                .chain(writes.iter().map(|write| write.0));
            for other in others.filter(|&other| other != variable) {
                conflicts.entry(variable).or_default().insert(other);
                conflicts.entry(other).or_default().insert(variable);
            }
        }
    });
    net.transitions()
        .for_each(|transition| drop(walker.transition(transition)));
    net.units
        .iter()
        .for_each(|unit| drop(walker.arrival(&unit.start)));

    let owners: FxHashMap<_, _> = net
        .units
        .iter_enumerated()
        .flat_map(|(id, unit)| unit.variables.iter().map(move |&variable| (variable, id)))
        .collect();
    let mut holders: FxHashMap<VariableId, VariableId> = FxHashMap::default();
    let last = |holders: &FxHashMap<_, _>, first| {
        std::iter::successors(Some(first), |each| holders.get(each).copied())
            .last()
            .unwrap_or(first)
    };
    for (copy, original) in copies {
        let copy = last(&holders, copy);
        let original = last(&holders, original);
        let (stays, goes) = (copy.min(original), copy.max(original));
        if stays == goes
            || owners[&stays] != owners[&goes]
            || conflicts
                .get(&stays)
                .is_some_and(|others| others.contains(&goes))
        {
            continue;
        }
        holders.insert(goes, stays);
        for other in conflicts.remove(&goes).unwrap_or_default() {
            conflicts.entry(stays).or_default().insert(other);
            conflicts.entry(other).or_default().insert(stays);
        }
    }
    holders
        .keys()
        .map(|&variable| (variable, last(&holders, variable)))
        .collect()
}
