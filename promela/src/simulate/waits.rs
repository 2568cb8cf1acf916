//! What a group waits for: that its processes are at their statements, and those parts of its
//! condition that speak of one slot.
//!
//! A test that fails with a fault is a transition too. So a part counts only if nothing that is
//! evaluated before it can fail.

use std::collections::{BTreeMap, BTreeSet};

use alesia_engines::Wait;

use super::System;
use super::constants::Constants;
use super::groups::Task;
use super::reads::Reads;
use super::receivers::Partners;
use super::view::{Actor, View};
use super::world::{Home, World, control_value, encode};
use crate::program::{Action, Scalar};
use crate::term::{Binary, Owner, Term};

/// Each value of a variable is tried if it has no more bits than this.
const MOST_BITS: u32 = 8;

pub(super) fn of_group(system: &System, group: usize) -> Vec<Wait> {
    let world = &*system.world;
    let Task { site, partners } = system.tasks[group];
    let control = |instance: usize| world.instances[instance].control();
    let mut allowed = BTreeMap::<usize, BTreeSet<u64>>::new();
    allowed.insert(control(site.instance), [control_value(site.node)].into());
    if let Partners::Only(receiver) = partners {
        let sites = system.receivers.meeting(world, site, partners);
        let values = sites.iter().map(|site| control_value(site.node));
        allowed.insert(control(receiver), values.collect());
    }

    let mut parts = Vec::new();
    if let Some(provided) = &world.process(site.instance).provided {
        add_conjuncts(provided, &mut parts);
    }
    if let Action::Condition(condition) = &world.edge(site).statement.action {
        add_conjuncts(condition, &mut parts);
    }
    let tester = Tester {
        world,
        instance: site.instance,
        timeout: system.groups[group].last_resort,
    };
    for part in parts {
        if let Some((slot, values)) = tester.passing_values(part) {
            let earlier = allowed.entry(slot).or_insert_with(|| values.clone());
            earlier.retain(|value| values.contains(value));
        }
        if !never_fails(part, Constants::of(world, site.instance)) {
            break;
        }
    }
    let wait = |(slot, values): (usize, BTreeSet<u64>)| Wait {
        slot,
        values: values.into_iter().collect(),
    };
    allowed.into_iter().map(wait).collect()
}

/// Adds the operands of `&&`, in the order that they are evaluated.
fn add_conjuncts<'a>(condition: &'a Term, parts: &mut Vec<&'a Term>) {
    let mut pending = vec![condition];
    while let Some(term) = pending.pop() {
        match term {
            Term::Binary(Binary::And, operands) => pending.extend(operands.iter().rev()),
            _ => parts.push(term),
        }
    }
}

/// It may say no although the term never fails.
pub(super) fn never_fails(term: &Term, own: Constants) -> bool {
    match term {
        Term::Constant(_) | Term::Pid | Term::ProcessCount | Term::Timeout => true,
        Term::Read(location) => {
            !matches!(location.owner, Owner::Remote(_)) && location.known_cell(&own).is_some()
        }
        Term::Unary(_, inner) => never_fails(inner, own),
        Term::Binary(Binary::Divide | Binary::Remainder, operands) => {
            never_fails(&operands[0], own)
                && operands[1].known(&own).is_some_and(|divisor| divisor != 0)
        }
        Term::Binary(_, operands) => operands.iter().all(|operand| never_fails(operand, own)),
        Term::Conditional(parts) => parts.iter().all(|part| never_fails(part, own)),
        _ => false,
    }
}

/// Evaluates conditions as a step of one instance does.
struct Tester<'a> {
    world: &'a World,
    instance: usize,
    timeout: bool,
}

impl Tester<'_> {
    /// The one slot that a condition reads, and the values of it for which the condition holds or fails
    /// with a fault. `None` if it reads others too, or if the values are too many to try.
    fn passing_values(&self, condition: &Term) -> Option<(usize, BTreeSet<u64>)> {
        let own = Constants::of(self.world, self.instance);
        let [slot] = Reads::of_term(self.world, own, condition)[..] else {
            return None;
        };
        let mut state = vec![0; self.world.slots.len()];
        let mut passing = BTreeSet::new();
        for value in self.candidates(slot, condition)? {
            state[slot] = value;
            let mut view = View::new(self.world, &state, Actor::Instance(self.instance));
            view.timeout = self.timeout;
            if !matches!(view.value(condition), Ok(0)) {
                passing.insert(value);
            }
        }
        Some((slot, passing))
    }

    /// Some values of a slot, among which are all that pass a condition on it.
    fn candidates(&self, slot: usize, condition: &Term) -> Option<Vec<u64>> {
        if let Some(bound) = self.world.slots[slot].bound {
            return Some((0..bound).collect());
        }
        let homes = self
            .world
            .globals
            .iter()
            .chain(&self.world.instances[self.instance].homes);
        let scalar = homes.copied().find_map(|home| match home {
            Home::Slot(own, scalar) if own == slot => Some(scalar),
            _ => None,
        })?;
        match scalar {
            Scalar::Unsigned(bits) if bits <= MOST_BITS => Some((0..1 << bits).collect()),
            Scalar::Mtype(_) => Some((0..=u8::MAX.into()).collect()),
            _ => Some(vec![encode(scalar, self.demanded_value(condition)?)]),
        }
    }

    /// The constant of `variable == constant`.
    fn demanded_value(&self, condition: &Term) -> Option<i32> {
        let own = Constants::of(self.world, self.instance);
        let Term::Binary(Binary::Equal, operands) = condition else {
            return None;
        };
        match &**operands {
            [variable @ Term::Read(_), other] | [other, variable @ Term::Read(_)]
                if never_fails(variable, own) && other.known(&own).is_some() =>
            {
                other.known(&own)
            }
            _ => None,
        }
    }
}
