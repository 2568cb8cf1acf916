//! Checks that a model keeps the promises that the engines rely on.
//!
//! The engines trust what a model declares. If a group reads a slot that it does not name, a cache
//! hands out the transitions of another state, and the verdict is wrong without a sign. So this
//! search uses no cache and no packing: it asks the model afresh about every state.

use std::collections::VecDeque;

use alesia_formats::{Diagnostic, Label, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Footprint, Group, Model, Moves, Stepper};

type Transitions = Vec<(Label, Vec<u64>)>;

/// Searches a model breadth first for up to `most_states` states, and fails at the first promise
/// that it breaks there: of its [slots](crate::Slot), its [groups](Group) or their [footprints](Footprint).
/// Call it in the tests of a new model. It is slow.
pub fn audit(model: &dyn Model, most_states: usize) -> Result<()> {
    let mut auditor = Auditor::new(model)?;
    let mut seen = FxHashSet::from_iter([model.initial().to_vec()]);
    let mut queue = VecDeque::from([model.initial().to_vec()]);
    for _ in 0..most_states {
        let Some(state) = queue.pop_front() else {
            break;
        };
        auditor.check_bounds(&state)?;
        let mut is_stalled = true;
        for (number, group) in model.groups().iter().enumerate() {
            if group.last_resort && !is_stalled {
                break;
            }
            for (_, target) in auditor.transitions(number, &state)? {
                is_stalled &= group.last_resort;
                if seen.insert(target.clone()) {
                    queue.push_back(target);
                }
            }
        }
    }
    Ok(())
}

fn broken(group: usize, promise: &str) -> Diagnostic {
    Diagnostic::error(format!("group {group} of the model {promise}"))
}

fn is_ascending<T: Ord>(items: &[T]) -> bool {
    items.is_sorted_by(|left, right| left < right)
}

fn is_within(some: &[usize], all: &[usize]) -> bool {
    some.iter().all(|each| all.contains(each))
}

struct Auditor<'a> {
    model: &'a dyn Model,
    stepper: Box<dyn Stepper + 'a>,
    footprints: Vec<Footprint>,
    /// For each group, its moves in the first state that had some values in the slots that it reads.
    first_moves: Vec<FxHashMap<Vec<u64>, Moves>>,
}

impl<'a> Auditor<'a> {
    /// Checks all that needs no state.
    fn new(model: &'a dyn Model) -> Result<Self> {
        let (slots, groups) = (model.slots().len(), model.groups());
        if model.initial().len() != slots {
            return Err(Diagnostic::error(
                "the initial state of the model has not one value for each slot",
            ));
        }
        if !groups.is_sorted_by_key(|group| group.last_resort) {
            return Err(Diagnostic::error(
                "the model has a group of last resort before an ordinary one",
            ));
        }
        let mut footprints = Vec::new();
        for (
            number,
            Group {
                slots: own, guard, ..
            },
        ) in groups.iter().enumerate()
        {
            if !is_ascending(own) || own.last().is_some_and(|&last| last >= slots) {
                return Err(broken(
                    number,
                    "names slots that are not in order, or do not exist",
                ));
            }
            if guard.is_some_and(|(slot, _)| !own.contains(&slot)) {
                return Err(broken(
                    number,
                    "has a guard on a slot that it does not name",
                ));
            }
            let footprint = model.footprint(number);
            let Footprint {
                reads,
                writes,
                waits,
                processes,
                occasional_processes,
            } = &footprint;
            let is_in_order = [reads, writes, processes, occasional_processes]
                .iter()
                .all(|list| is_ascending(list))
                && waits.iter().all(|wait| is_ascending(&wait.values));
            if !is_in_order || !is_within(reads, own) || !is_within(writes, own) {
                return Err(broken(
                    number,
                    "has a footprint that is not in order, or not within its slots",
                ));
            }
            footprints.push(footprint);
        }
        Ok(Self {
            model,
            stepper: model.stepper(),
            footprints,
            first_moves: groups.iter().map(|_| FxHashMap::default()).collect(),
        })
    }

    fn check_bounds(&self, state: &[u64]) -> Result<()> {
        for (slot, &value) in self.model.slots().iter().zip(state) {
            if let Some(bound) = slot.bound
                && value >= bound
            {
                let what = &slot.description;
                return Err(Diagnostic::error(format!(
                    "{what} holds {value}, which is not below its bound of {bound}"
                )));
            }
        }
        Ok(())
    }

    /// The transitions that a group gives a state, once they have been checked.
    fn transitions(&mut self, group: usize, state: &[u64]) -> Result<Transitions> {
        let mut moves = Moves::default();
        self.stepper.step(group, state, &mut moves)?;
        let transitions: Transitions = moves.targets(state).collect();
        let fault = |promise: &str| broken(group, promise).hint(format!("the state is {state:?}"));
        let footprint = &self.footprints[group];

        let guard = self.model.groups()[group].guard;
        let may_fire = guard.is_none_or(|(slot, value)| state[slot] == value)
            && footprint.waits.iter().all(|wait| wait.is_met(state));
        if !may_fire && !transitions.is_empty() {
            return Err(fault(
                "has a transition although what it waits for is not met",
            ));
        }
        for (_, target) in &transitions {
            let mut changed = (0..state.len()).filter(|&slot| state[slot] != target[slot]);
            if let Some(slot) = changed.find(|slot| !footprint.writes.contains(slot)) {
                return Err(fault(&format!(
                    "changes slot {slot}, which it does not say that it writes"
                )));
            }
        }
        let read = footprint.reads.iter().map(|&slot| state[slot]).collect();
        let first = self.first_moves[group].entry(read).or_insert(moves);
        if !first.targets(state).eq(transitions.iter().cloned()) {
            return Err(fault(
                "depends on a slot that it does not say that it reads",
            ));
        }
        if !transitions.is_empty() {
            let participants = self.model.participants(group, state)?;
            let possible = [&footprint.processes[..], &footprint.occasional_processes].concat();
            let fits = |own: &Vec<usize>| {
                is_within(&footprint.processes, own) && is_within(own, &possible)
            };
            if participants.len() != transitions.len() || !participants.iter().all(fits) {
                return Err(fault("has participants that its footprint does not allow"));
            }
        }
        Ok(transitions)
    }
}
