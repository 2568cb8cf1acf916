//! Merges a variable with a copy of it in the same unit, unless the two are ever needed with
//! different values. This is Chaitin's coalescing of registers.

use alesia_lotos::{Term, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::liveness::{Assignments, Live, Liveness, Writes};
use crate::net::{Net, Use};

pub(super) fn merge_copies(net: &mut Net) {
    let liveness = Liveness::new(net, Assignments::All);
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
        for (_, holder) in &mut place.aliases {
            *holder = *holders.get(holder).unwrap_or(holder);
        }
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

/// The pairs of variables that cannot be one, since one is written while the other is needed.
#[derive(Default)]
struct Conflicts(FxHashMap<VariableId, FxHashSet<VariableId>>);

impl Conflicts {
    fn add(&mut self, one: VariableId, other: VariableId) {
        if one != other {
            self.0.entry(one).or_default().insert(other);
            self.0.entry(other).or_default().insert(one);
        }
    }

    fn has(&self, one: VariableId, other: VariableId) -> bool {
        self.0.get(&one).is_some_and(|all| all.contains(&other))
    }

    /// The variable that stays takes over the conflicts of the one that goes.
    fn merge(&mut self, stays: VariableId, goes: VariableId) {
        debug_assert!(!self.has(goes, stays));
        for other in self.0.remove(&goes).unwrap_or_default() {
            self.add(stays, other);
        }
    }
}

/// The assignments of one variable to another, as `(copy, original)`, and the conflicts.
fn copies_and_conflicts(
    net: &Net,
    liveness: &Liveness,
) -> (Vec<(VariableId, VariableId)>, Conflicts) {
    let mut conflicts = Conflicts::default();
    let mut copies = Vec::new();
    let mut walker = liveness.walker(net, |writes: Writes, after: &Live| {
        for &(variable, term) in writes {
            let original = match term.map(|term| &net.data[term]) {
                Some(&Term::Variable(original)) => Some(original),
                _ => None,
            };
            if let Some(original) = original {
                copies.push((variable, original));
            }
            // A copy has the value of its original, so that one may well stay live.
            for &other in after {
                if Some(other) != original {
                    conflicts.add(variable, other);
                }
            }
            for &(other, _) in writes {
                conflicts.add(variable, other);
            }
        }
    });
    for transition in net.transitions() {
        walker.transition(transition);
    }
    for unit in &net.units {
        walker.arrival(&unit.start);
    }
    (copies, conflicts)
}

/// The variable that takes the place of each one that goes.
fn choose_holders(net: &Net, liveness: &Liveness) -> FxHashMap<VariableId, VariableId> {
    let (copies, mut conflicts) = copies_and_conflicts(net, liveness);
    let mut owners = FxHashMap::default();
    for (id, unit) in net.units.iter_enumerated() {
        for &variable in &unit.variables {
            owners.insert(variable, id);
        }
    }
    let mut holders = FxHashMap::default();
    for (copy, original) in copies {
        let copy = last_holder(&holders, copy);
        let original = last_holder(&holders, original);
        let (stays, goes) = (copy.min(original), copy.max(original));
        if stays != goes && owners[&stays] == owners[&goes] && !conflicts.has(stays, goes) {
            holders.insert(goes, stays);
            conflicts.merge(stays, goes);
        }
    }
    holders
        .keys()
        .map(|&variable| (variable, last_holder(&holders, variable)))
        .collect()
}

fn last_holder(
    holders: &FxHashMap<VariableId, VariableId>,
    mut variable: VariableId,
) -> VariableId {
    while let Some(&holder) = holders.get(&variable) {
        debug_assert!(holder < variable, "so the chain ends");
        variable = holder;
    }
    variable
}
