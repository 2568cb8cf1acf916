//! Gives a group as the [`Rule`]s of the engines, if it treats each slot by itself.
//!
//! Its ways are followed along all their `paths`, with a `formula` for each value, and its `guards`
//! are taken apart by slots. What a path does with one slot is then found for whole `ranges` of values,
//! where the equations allow. Otherwise the machine computes it for one value at a time.

mod formula;
mod guards;
mod paths;
mod ranges;

use alesia_caesar_adt::Machine;
use alesia_engines::{Change, Effect, Model, Rule, Update};
use alesia_formats::Label;
use alesia_lotos::{Data, Shape};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Simulation;
use super::stepper::NetStepper;
use formula::{Codes, Function};
use paths::Ending;

/// The rules of all groups.
#[derive(Debug, Default)]
pub(super) struct Slotwise {
    pub of_group: Vec<Option<Vec<Rule>>>,
    codes: Codes,
    /// Each function that was met, with its cases if ranges can tell them. Its position is its number.
    functions: IndexMap<Function, Option<ranges::Cases>, FxBuildHasher>,
}

impl Slotwise {
    pub(super) fn new(simulation: &Simulation) -> Self {
        let mut slotwise = Self::default();
        let mut stepper = NetStepper::new(simulation);
        let may_evaluate = !calls_rust(simulation.program.data());
        let mut is_plain = Vec::new();
        for (slot, &first) in simulation.initial.iter().enumerate() {
            let is_small = u32::try_from(first).is_ok();
            is_plain.push(is_small && matches!(simulation.is_interned(slot), Ok(false)));
        }
        for (number, group) in simulation.groups.iter().enumerate() {
            let mut rules = None;
            if may_evaluate && group.slots.iter().all(|&slot| is_plain[slot]) {
                rules = slotwise.rules(&mut stepper, number);
            }
            slotwise.of_group.push(rules);
        }
        slotwise
    }

    fn rules(&mut self, stepper: &mut NetStepper, group: usize) -> Option<Vec<Rule>> {
        let simulation = stepper.simulation;
        let task = &simulation.tasks[group];
        let mut kept = Vec::new();
        for Ending { values, functions } in paths::of_way(stepper, &mut self.codes, task.way)? {
            let effects = self.effects(simulation, functions)?;
            let admits_nothing = |effect: &Effect| effect.update == Update::Cases(Vec::new());
            if !effects.iter().any(admits_nothing) {
                kept.push((values, effects));
            }
        }
        (stepper.group, stepper.port) = (group, task.port);
        let mut rules = Vec::new();
        for (values, effects) in kept {
            let label = match values {
                Some(values) => stepper.label(&values).ok()?,
                None => Label::INTERNAL,
            };
            rules.push(Rule { label, effects });
        }
        Some(rules)
    }

    fn effects(&mut self, simulation: &Simulation, all: Vec<Function>) -> Option<Vec<Effect>> {
        let mut effects = Vec::new();
        for function in all {
            let slot = function.slot;
            let bound = simulation.slots.stored[slot].bound;
            let greatest = bound.map_or(u32::MAX.into(), |bound| bound.saturating_sub(1));
            let update = self.update_of(simulation.program.data(), function, greatest)?;
            if update != Update::Cases(vec![(0..=greatest, Change::Add(0))]) {
                effects.push(Effect { slot, update });
            }
        }
        Some(effects)
    }

    fn update_of(&mut self, data: &Data, function: Function, greatest: u64) -> Option<Update> {
        let entry = self.functions.entry(function);
        let number = entry.index();
        entry.or_insert_with_key(|function| ranges::cases(data, function, greatest));
        match self.functions.get_index(number)? {
            (_, Some(cases)) => Some(Update::Cases(cases.clone())),
            (function, None) if function.is_compiled(&self.codes) => {
                Some(Update::Computed(number as u32))
            }
            _ => None,
        }
    }

    /// See [`Stepper::update`](alesia_engines::Stepper::update).
    pub(super) fn update(&self, number: u32, old: u64, machine: &mut Machine) -> Option<Change> {
        let (function, _) = self.functions.get_index(number as usize)?;
        machine.open_scope();
        let change = function.change(old, &self.codes, machine);
        machine.close_scope();
        change
    }
}

/// Whether the user's own code may run. It must not be given values that no state leads to.
fn calls_rust(data: &Data) -> bool {
    for sort in &data.sorts {
        let comments = &sort.declaration.comments;
        if sort.shape == Shape::External
            || comments.compared_by.is_some()
            || comments.printed_by.is_some()
        {
            return true;
        }
    }
    let mut operations = data.operations.iter();
    operations.any(|operation| operation.declaration.comments.external)
}
