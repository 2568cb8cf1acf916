//! Removes the transitions that can never fire: those that have no partner, and those behind a
//! guard that is always false. The places behind them go too.

use alesia_caesar_adt::{Machine, Program, Ranges, Truth};
use alesia_lotos::Condition;
use rustc_hash::{FxHashMap, FxHashSet};

use super::contributors::follow_ports;
use crate::net::{Net, Port, Step, StepKind, Transition};

pub(super) fn remove_dead_transitions(net: &mut Net) {
    let outcome = follow_ports(net);
    let mut partnered = FxHashSet::default();
    for contributor in outcome.outermost.values().flatten() {
        partnered.insert((contributor.unit, contributor.port));
    }
    for &place in &outcome.exiting {
        for unit in net.inside(place) {
            partnered.insert((unit, Port::Exit));
        }
    }
    let settled = settled_guards(net);
    let truth = |step: &Step| match &step.kind {
        StepKind::Guard(condition) => settled.get(condition).copied(),
        _ => None,
    };
    for (id, place) in net.places.iter_mut_enumerated() {
        let can_fire = |transition: &Transition| {
            let has_partners = match &transition.action {
                Some(action) => partnered.contains(&(place.unit, action.port)),
                None => true,
            };
            let waits_in_vain = transition.joins() && !outcome.exiting.contains(&id);
            let has_false_guard = transition
                .before
                .iter()
                .any(|step| truth(step) == Some(false));
            has_partners && !waits_in_vain && !has_false_guard
        };
        place.transitions.retain(can_fire);
        for transition in &mut place.transitions {
            transition.before.retain(|step| truth(step).is_none());
        }
    }
}

fn guards_without_variables(net: &Net) -> FxHashSet<Condition> {
    let mut guards = FxHashSet::default();
    for step in net.transitions().flat_map(|transition| &transition.before) {
        if let StepKind::Guard(guard @ Condition(left, right)) = step.kind
            && net.data.variables_of([left, right]).next().is_none()
        {
            guards.insert(guard);
        }
    }
    guards
}

/// The values of the guards without variables. One that fails is left to fail when it is reached.
fn settled_guards(net: &Net) -> FxHashMap<Condition, bool> {
    let mut settled = FxHashMap::default();
    let guards = guards_without_variables(net);
    if guards.is_empty() {
        return settled;
    }
    let Ok(mut program) = Program::new(net.data.clone(), net.sources.clone(), Ranges::default())
    else {
        return settled;
    };
    let mut compiled = Vec::new();
    for guard in guards {
        // A term that needs external code leaves the program half compiled, and so of no use.
        let Ok(left) = program.compile(guard.0) else {
            return settled;
        };
        let Ok(right) = program.compile(guard.1) else {
            return settled;
        };
        compiled.push((guard, [left, right]));
    }
    let has_doubts = program.doubt_own_equalities();
    if has_doubts {
        let sides = compiled.iter().flat_map(|(guard, _)| [guard.0, guard.1]);
        program.prepare_estimates(sides);
    }
    let mut machine = Machine::new(&program);
    for (guard, [left, right]) in compiled {
        // The user's code is not at hand, and its equality may give another answer.
        if has_doubts
            && machine.truth(guard, &|_| unreachable!("it has no variable")) == Truth::Maybe
        {
            continue;
        }
        if let Ok(left) = machine.evaluate(&left, |_| 0)
            && let Ok(right) = machine.evaluate(&right, |_| 0)
        {
            settled.insert(guard, left == right);
        }
    }
    settled
}
