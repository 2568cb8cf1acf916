//! Checks that the rules of a group are well formed and give just its transitions, and that clusters nest.

use std::cmp::Reverse;

use alesia_formats::Result;

use super::{Transition, are_same_set, is_ascending, is_within, require, require_of};
use crate::{Change, Effect, Model, Rule, Stepper, Update};

/// Checks that any two clusters are disjoint, or one holds the other.
pub(super) fn check_clusters(model: &dyn Model) -> Result<()> {
    let mut clusters = model.clusters();
    clusters.sort_by_key(|cluster| Reverse(cluster.len()));
    // For each slot, the smallest cluster so far that has it. The next must lie within just one.
    let mut innermost = vec![None; model.slots().len()];
    for (number, cluster) in clusters.iter().enumerate() {
        require(
            cluster.iter().all(|&slot| slot < innermost.len()),
            "the model has a cluster with a slot that does not exist",
        )?;
        let around = cluster.first().and_then(|&slot| innermost[slot]);
        for &slot in cluster {
            require(
                innermost[slot] == around,
                "the model has clusters that overlap, or one that has a slot twice",
            )?;
            innermost[slot] = Some(number);
        }
    }
    Ok(())
}

/// The rules of a group, once all that needs no state has been checked.
pub(super) fn checked(model: &dyn Model, group: usize) -> Result<Option<Vec<Rule>>> {
    let Some(rules) = model.rules(group) else {
        return Ok(None);
    };
    let require = |holds, fault| require_of(group, holds, fault);
    for rule in &rules {
        require(
            rule.label.index() < model.labels().lock().unwrap().count(),
            "has a rule whose label is not among those of the model",
        )?;
        let slots: Vec<usize> = rule.effects.iter().map(|effect| effect.slot).collect();
        require(
            is_ascending(&slots) && is_within(&slots, &model.groups()[group].slots),
            "has a rule whose effects are not in order, or not within its slots",
        )?;
        for effect in &rule.effects {
            require(
                matches!(model.is_interned(effect.slot), Ok(false)),
                "has a rule for an interned slot",
            )?;
            if let Update::Cases(cases) = &effect.update {
                let ranges = cases.iter().map(|(range, _)| range);
                let ranges = ranges.filter(|range| !range.is_empty());
                require(
                    ranges.is_sorted_by(|left, right| left.end() < right.start()),
                    "has a rule whose cases overlap, or do not ascend",
                )?;
            }
        }
    }
    Ok(Some(rules))
}

/// Checks rules against the transitions that the stepper has given a state, unless they cannot tell there.
pub(super) fn check_state(
    group: usize,
    rules: &[Rule],
    stepper: &mut dyn Stepper,
    state: &[u64],
    transitions: &[Transition],
) -> Result<()> {
    let fits = |value: u64| u32::try_from(value).is_ok();
    let mut by_rules = Vec::new();
    for rule in rules {
        require_of(
            group,
            rule.effects.iter().all(|effect| fits(state[effect.slot])),
            "has a rule for a slot whose value is not below 2^32",
        )?;
        let changes = rule.effects.iter().map(|each| change(each, stepper, state));
        let Some(changes) = changes.collect::<Option<Vec<Change>>>() else {
            continue;
        };
        let mut target = state.to_vec();
        for (effect, change) in rule.effects.iter().zip(changes) {
            target[effect.slot] = match change {
                Change::Add(amount) => state[effect.slot].wrapping_add_signed(amount),
                Change::Set(value) => value,
                Change::Unknown => return Ok(()),
            };
        }
        by_rules.push((rule.label, target));
    }
    require_of(
        group,
        are_same_set(&by_rules, transitions),
        "has other transitions than its rules give",
    )
}

/// What an effect does in a state, unless it refuses the value of its slot.
fn change(effect: &Effect, stepper: &mut dyn Stepper, state: &[u64]) -> Option<Change> {
    let value = state[effect.slot];
    match &effect.update {
        Update::Cases(cases) => {
            let case = cases.iter().find(|(range, _)| range.contains(&value));
            case.map(|&(_, change)| change)
        }
        Update::Computed(function) => stepper.update(*function, value),
    }
}
