//! Gives a group as rules, if its step treats each variable by itself.
//!
//! The step is followed along all its `paths`, on which `terms` are evaluated for sets of `values`.
//! Each path ends with a `function` for each slot that it has touched, and is one rule.

mod function;
mod paths;
mod terms;
mod values;

use alesia_engines::{Change, Effect, Rule, Update};
use alesia_formats::Label;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::System;
use super::groups::reachable;
use super::world::control_value;
use crate::program::{Action, Scalar};
use function::Function;
use paths::Functions;

/// The rules of all groups.
#[derive(Debug, Default)]
pub(super) struct Rules {
    pub of_group: Vec<Option<Vec<Rule>>>,
    computed: IndexSet<Function, FxBuildHasher>,
}

impl Rules {
    pub(super) fn new(system: &System) -> Self {
        let instances = 0..system.world.instances.len();
        let is_fixed: Vec<bool> = instances.map(|each| never_moves(system, each)).collect();
        let mut all_paths = Vec::new();
        for (group, task) in system.tasks.iter().enumerate() {
            all_paths.push(paths::of_group(system, group, is_fixed[task.site.instance]));
        }
        let is_natural = natural_slots(system, &all_paths);
        let mut rules = Self::default();
        for paths in all_paths {
            let rule = |path| rules.rule(path, &is_natural);
            let own = paths.map(|paths| paths.into_iter().map(rule).collect());
            rules.of_group.push(own);
        }
        rules
    }

    fn rule(&mut self, path: Functions, is_natural: &[bool]) -> Rule {
        let mut effects = Vec::new();
        for (slot, mut function) in path {
            if function == Function::identity(function.scalar) {
                continue;
            }
            if is_natural[slot] && matches!(function.scalar, Scalar::TwosComplement(_)) {
                function.doubt_negative_values();
            }
            let update = match function.cases() {
                Some(cases) => Update::Cases(cases),
                None => Update::Computed(self.computed.insert_full(function).0 as u32),
            };
            effects.push(Effect { slot, update });
        }
        Rule {
            label: Label::INTERNAL,
            effects,
        }
    }

    /// See [`Stepper::update`](alesia_engines::Stepper::update).
    pub(super) fn update(&self, function: u32, value: u64) -> Option<Change> {
        self.computed[function as usize].change(value)
    }
}

/// For each slot in two's complement, whether nothing but an overflow can make it negative.
fn natural_slots(system: &System, all_paths: &[Option<Vec<Functions>>]) -> Vec<bool> {
    let has_no_sign = |&value: &u64| i32::try_from(value).is_ok();
    let mut is_natural: Vec<bool> = system.initial.iter().map(has_no_sign).collect();
    for (group, paths) in system.groups.iter().zip(all_paths) {
        let Some(paths) = paths else {
            for &slot in &group.slots {
                is_natural[slot] = false;
            }
            continue;
        };
        for (&slot, function) in paths.iter().flatten() {
            is_natural[slot] &= !function.may_turn_negative();
        }
    }
    is_natural
}

/// Whether an instance is at one node in all states, as a loop of atomic options is.
fn never_moves(system: &System, instance: usize) -> bool {
    let world = &*system.world;
    let entry = world.process(instance).entry;
    let mut edges = world.edges(instance, entry).iter();
    let mut nodes = reachable(world, instance).into_iter();
    system.initial[world.instances[instance].control()] == control_value(entry)
        && !edges.any(|edge| matches!(edge.statement.action, Action::Die))
        && nodes.all(|(node, may_rest)| node == entry || !may_rest)
}
