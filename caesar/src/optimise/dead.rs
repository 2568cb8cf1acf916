//! Removes the transitions that can never fire: those that have no partner, and those behind a
//! guard that is always false. The places behind them go too.

use alesia_caesar_adt::{Machine, Program, Ranges};
use alesia_lotos::Condition;
use rustc_hash::{FxHashMap, FxHashSet};

use super::contributors::follow_ports;
use crate::net::{Net, Port, Step, StepKind, Transition};

pub(super) fn remove_dead_transitions(net: &mut Net) {
    let outcome = follow_ports(net);
    let settled = settled_guards(net);
    let partnered: FxHashSet<_> = outcome
        .outermost
        .into_values()
        .flatten()
        .map(|(unit, port, _)| (unit, port))
        .collect();
    let exiting: FxHashSet<_> = outcome
        .exiting
        .iter()
        .flat_map(|&place| net.inside(place))
        .collect();
    let value = |step: &Step| {
        if let StepKind::Guard(condition) = &step.kind {
            settled.get(condition).copied()
        } else {
            None
        }
    };
    for (id, place) in net.places.iter_mut_enumerated() {
        let has_partners = |port| {
            partnered.contains(&(place.unit, port))
                || (port == Port::Exit && exiting.contains(&place.unit))
        };
        let can_fire = |transition: &Transition| {
            transition
                .action
                .as_ref()
                .is_none_or(|action| has_partners(action.port))
                && (!transition.joins() || outcome.exiting.contains(&id))
                && transition
                    .before
                    .iter()
                    .all(|step| value(step) != Some(false))
        };
        place.transitions.retain(can_fire);
        place
            .transitions
            .iter_mut()
            .for_each(|transition| transition.before.retain(|step| value(step).is_none()));
    }
}

/// The values of the guards without variables. One that fails is left to fail when it is reached.
fn settled_guards(net: &Net) -> FxHashMap<Condition, bool> {
    let guards = net
        .transitions()
        .flat_map(|transition| &transition.before)
        .filter_map(|step| match step.kind {
            StepKind::Guard(condition)
                if net
                    .data
                    .variables_of([condition.0, condition.1])
                    .next()
                    .is_none() =>
            {
                Some(condition)
            }
            _ => None,
        });
    let guards: FxHashSet<Condition> = guards.collect();
    if guards.is_empty() {
        return FxHashMap::default();
    }
    let Ok(mut program) = Program::new(net.data.clone(), net.sources.clone(), Ranges::default())
    else {
        return FxHashMap::default();
    };
    let compiled = guards.into_iter().map(|guard| {
        Some((
            guard,
            program.compile(guard.0).ok()?,
            program.compile(guard.1).ok()?,
        ))
    });
    let compiled: Vec<_> = compiled.collect::<Option<_>>().unwrap_or_default();
    let mut machine = Machine::new(&program);
    let mut value = |code| machine.evaluate(code, |_| 0).ok();
    compiled
        .iter()
        .filter_map(|(guard, left, right)| Some((*guard, value(left)? == value(right)?)))
        .collect()
}
