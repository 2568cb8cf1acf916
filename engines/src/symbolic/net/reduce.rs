//! Takes out the rules that never fire, and the slots whose values follow from the others.
//!
//! States and transitions stay one to one, so all counts and verdicts carry over. A slot goes if it is
//!
//! - *constant*: no rule that may fire changes it;
//! - a *duplicate*: it always changes by the same multiple of what another does, as a complement does.
//!   What rules ask of it, they then ask of that other;
//! - *implied*: it is a sum of others, and holds enough for a rule whenever those do.

use std::collections::{BTreeMap, BTreeSet};

use super::flows::{self, Flow, gcd};
use super::{Cautions, Derived, Net, NetRule};
use crate::symbolic::functions::{Action, Function, Piece, append};

/// Nothing is known of the slots that are opaque.
pub(super) fn reduce(net: &mut Net, initial: &[u64], is_opaque: &[bool], cautions: &Cautions) {
    drop_dead_rules(net, initial, is_opaque);
    drop_constants(net, initial, is_opaque);
    drop_duplicates(net, initial, is_opaque);
    net.flows = flows_of(net, is_opaque);
    if !cautions.keeps_implied && drop_implied(net, initial) {
        net.flows = flows_of(net, is_opaque);
    }
}

/// The least and the greatest value that a slot may take.
type Hull = (u32, u32);

/// The hull after any number of applications of a function, or `None` if it admits no value of it.
fn widened(hull: Hull, function: &Function) -> Option<Hull> {
    let Function::Pieces(pieces) = function else {
        return Some((0, u32::MAX));
    };
    let mut widened = None;
    for &piece in pieces {
        if piece.within(hull.0, hull.1).is_some() {
            let (low, high) = widened.get_or_insert(hull);
            match (piece.action, piece.image()) {
                (Action::Shift(0), _) | (_, None) => {}
                (Action::Shift(1..), Some((_, last))) => *high = last.max(*high),
                (Action::Shift(_), Some((first, _))) => *low = first.min(*low),
                (_, Some((first, last))) => (*low, *high) = (first.min(*low), last.max(*high)),
            }
        }
    }
    widened
}

fn drop_dead_rules(net: &mut Net, initial: &[u64], is_opaque: &[bool]) {
    let mut hulls = vec![(0, u32::MAX); initial.len()];
    let mut users = vec![Vec::new(); initial.len()];
    for (number, rule) in net.rules.iter().enumerate() {
        for &slot in rule.effects.keys() {
            users[slot].push(number);
            if !is_opaque[slot] {
                hulls[slot] = (initial[slot] as u32, initial[slot] as u32);
            }
        }
    }
    let mut may_fire = vec![false; net.rules.len()];
    let mut waiting: BTreeSet<usize> = (0..net.rules.len()).collect();
    while let Some(number) = waiting.pop_first() {
        let effects = &net.rules[number].effects;
        let after = |(&slot, function)| Some((slot, widened(hulls[slot], function)?));
        let Some(after) = effects.iter().map(after).collect::<Option<Vec<_>>>() else {
            continue;
        };
        may_fire[number] = true;
        for (slot, hull) in after {
            if hull != hulls[slot] {
                hulls[slot] = hull;
                waiting.extend(&users[slot]);
            }
        }
    }
    let mut may_fire = may_fire.into_iter();
    net.rules.retain(|_| may_fire.next() == Some(true));
}

fn drop_constants(net: &mut Net, initial: &[u64], is_opaque: &[bool]) {
    let mut may_change = is_opaque.to_vec();
    for rule in &net.rules {
        for (&slot, function) in &rule.effects {
            let value = initial[slot] as u32;
            let keeps = |piece: &Piece| piece.within(value, value).is_some_and(Piece::may_keep);
            may_change[slot] |= !matches!(function, Function::Pieces(own) if own.iter().any(keeps));
        }
    }
    for rule in &mut net.rules {
        rule.effects.retain(|&slot, _| may_change[slot]);
    }
}

/// What a function adds to every value, as far as it can tell, if that is always the same.
fn shift_of(function: &Function) -> Option<i64> {
    let Function::Pieces(pieces) = function else {
        return None;
    };
    let mut shift = None;
    for piece in pieces {
        let by = match piece.action {
            Action::Unknown => continue,
            Action::Shift(by) => by,
            Action::Fill { low, .. } if piece.low == piece.high => {
                i64::from(low) - i64::from(piece.low)
            }
            Action::Fill { .. } => return None,
        };
        if *shift.get_or_insert(by) != by {
            return None;
        }
    }
    Some(shift.unwrap_or(0))
}

/// For each slot to which rules only add, the numbers of those that change it, and by how much.
fn incidence(rules: &[NetRule], is_opaque: &[bool]) -> BTreeMap<usize, Vec<(usize, i64)>> {
    let mut is_irregular = is_opaque.to_vec();
    let mut changes = BTreeMap::<usize, Vec<(usize, i64)>>::new();
    for (number, rule) in rules.iter().enumerate() {
        for (&slot, function) in &rule.effects {
            match shift_of(function) {
                None => is_irregular[slot] = true,
                Some(0) => {}
                Some(by) => changes.entry(slot).or_default().push((number, by)),
            }
        }
    }
    changes.retain(|&slot, _| !is_irregular[slot]);
    changes
}

fn flows_of(net: &Net, is_opaque: &[bool]) -> Vec<Flow> {
    let incidence = incidence(&net.rules, is_opaque);
    let mut changes = vec![Flow::new(); net.rules.len()];
    for (&slot, own) in &incidence {
        for &(rule, by) in own {
            changes[rule].push((slot, by));
        }
    }
    let slots: Vec<usize> = incidence.into_keys().collect();
    flows::basis(&slots, &changes.into_iter().collect())
}

fn drop_duplicates(net: &mut Net, initial: &[u64], is_opaque: &[bool]) {
    // The slots that change in the same proportions, each with its own scale.
    let mut families = BTreeMap::<Vec<(usize, i64)>, Vec<(usize, i64)>>::new();
    for (slot, mut changes) in incidence(&net.rules, is_opaque) {
        let divisor = changes.iter().fold(0, |divisor, &(_, by)| gcd(divisor, by));
        let scale = divisor * changes[0].1.signum();
        for (_, by) in &mut changes {
            *by /= scale;
        }
        families.entry(changes).or_default().push((slot, scale));
    }
    for mut family in families.into_values() {
        family.sort_by_key(|&(_, scale)| scale.abs());
        let (original, unit) = family[0];
        for &(slot, scale) in &family[1..] {
            let factor = scale / unit;
            if scale % unit == 0 && factor.abs() <= i64::from(u16::MAX) {
                let derived = Derived {
                    constant: initial[slot] as i64 - factor * initial[original] as i64,
                    terms: vec![(original, factor)],
                    ceiling: None,
                };
                net.derived.insert(slot, derived);
            }
        }
    }
    for rule in &mut net.rules {
        for (slot, function) in rule.effects.clone() {
            if let (Some(derived), Function::Pieces(pieces)) = (net.derived.get(&slot), function) {
                rule.effects.remove(&slot);
                let anything = Function::Pieces(vec![Piece::IDENTITY]);
                let original = rule.effects.entry(derived.terms[0].0).or_insert(anything);
                if let Function::Pieces(own) = original {
                    *own = restricted(own, &pieces, derived);
                }
            }
        }
    }
}

/// The pieces of an original slot, for the values at which those of its duplicate admit that.
fn restricted(own: &[Piece], others: &[Piece], duplicate: &Derived) -> Vec<Piece> {
    let (constant, factor) = (duplicate.constant, duplicate.terms[0].1);
    let mut parts = Vec::new();
    for other in others {
        // The multiple of the original lies between these.
        let (mut low, mut high) = (
            i64::from(other.low) - constant,
            i64::from(other.high) - constant,
        );
        if factor < 0 {
            (low, high) = (-high, -low);
        }
        let low = (-(-low).div_euclid(factor.abs())).max(0);
        let high = high.div_euclid(factor.abs()).min(u32::MAX.into());
        for piece in own {
            if low <= high
                && let Some(mut part) = piece.within(low as u32, high as u32)
            {
                if other.action == Action::Unknown {
                    part.action = Action::Unknown;
                }
                parts.push(part);
            }
        }
    }
    parts.sort_unstable();
    let mut pieces = Vec::new();
    for part in parts {
        append(&mut pieces, part);
    }
    pieces
}

/// Returns whether any slot was implied.
fn drop_implied(net: &mut Net, initial: &[u64]) -> bool {
    let mut users = vec![Vec::new(); initial.len()];
    for (number, rule) in net.rules.iter().enumerate() {
        for &slot in rule.effects.keys() {
            users[slot].push(number);
        }
    }
    // An implied slot follows from slots that stay.
    let (mut implied, mut needed) = (BTreeSet::new(), BTreeSet::new());
    for flow in &net.flows {
        let odd: Vec<_> = flow.iter().filter(|term| term.1 < 0).collect();
        let [&(slot, -1)] = odd[..] else { continue };
        if needed.contains(&slot) || flow.iter().any(|term| implied.contains(&term.0)) {
            continue;
        }
        let total = |&(slot, weight): &(usize, i64)| i128::from(weight) * i128::from(initial[slot]);
        let Ok(constant) = i64::try_from(-flow.iter().map(total).sum::<i128>()) else {
            continue;
        };
        let mut derived = Derived {
            constant,
            terms: flow.iter().copied().filter(|term| term.1 > 0).collect(),
            ceiling: None,
        };
        let ceiling = |&rule: &usize| ceiling_if_implied(&net.rules[rule], slot, &derived);
        let Some(ceilings) = users[slot].iter().map(ceiling).collect::<Option<Vec<_>>>() else {
            continue;
        };
        derived.ceiling = ceilings.into_iter().min();
        for &rule in &users[slot] {
            net.rules[rule].effects.remove(&slot);
        }
        implied.insert(slot);
        needed.extend(derived.terms.iter().map(|term| term.0));
        net.derived.insert(slot, derived);
    }
    !implied.is_empty()
}

/// The greatest value of a slot that a rule is sure of, if the slot never holds it back.
fn ceiling_if_implied(rule: &NetRule, slot: usize, derived: &Derived) -> Option<u32> {
    let Function::Pieces(pieces) = &rule.effects[&slot] else {
        return None;
    };
    let sure = match pieces[..] {
        [sure] if sure.high == u32::MAX => sure,
        [sure, beyond] if beyond.action == Action::Unknown && beyond.low == sure.high + 1 => sure,
        _ => return None,
    };
    let mut least = i128::from(derived.constant);
    for (other, factor) in &derived.terms {
        let low = rule
            .effects
            .get(other)
            .map_or(0, |function| function.hull().0);
        least += i128::from(*factor) * i128::from(low);
    }
    if sure.action == Action::Unknown || sure.low > 0 && least < i128::from(sure.low) {
        return None;
    }
    Some(sure.high)
}
