//! Tells transitions and states in terms of the source.

use alesia_caesar_adt::Machine;
use alesia_engines::{Explained, Moves, Stepper};
use alesia_formats::{ActionPattern, Diagnostic, Part, Result, Standing, Story};
use alesia_lotos::VariableId;

use super::Simulation;
use super::rules::RuleId;
use super::stepper::NetStepper;
use crate::net::{Place, PlaceId, UnitId};

pub(super) fn transitions(simulation: &Simulation, state: &[u64]) -> Result<Vec<Explained>> {
    let mut stepper = NetStepper::new(simulation);
    let mut explained = Vec::new();
    for group in 0..simulation.groups.len() {
        let mut moves = Moves::default();
        stepper.firing.log = Some(Vec::new());
        stepper.step(group, state, &mut moves)?;
        for ((label, target), (rules, values)) in moves
            .targets(state)
            .zip(stepper.firing.log.take().unwrap_or_default())
        {
            let part = |rule: RuleId| {
                let (net, offers) = (&simulation.net, stepper.offers(rule));
                Part {
                    lifeline: simulation.lifelines
                        [net.places[simulation.rules.all[rule].from].unit]
                        .clone(),
                    process: net.processes[offers.source.process].clone(),
                    place: net.sources.line(offers.source.span),
                    receives: !offers.receptions.is_empty(),
                }
            };
            let parts = rules.into_iter().map(part).collect();
            explained.push(Explained {
                label,
                target,
                story: Story {
                    action: stepper.action_text(&values)?,
                    parts,
                },
            });
        }
    }
    Ok(explained)
}

pub(super) fn standings(simulation: &Simulation, state: &[u64]) -> Vec<Standing> {
    let mut machine = Machine::new(&simulation.program);
    let standing = |unit: UnitId| {
        let id = simulation.slots.marked(unit, state)?;
        let place = &simulation.net.places[id];
        // The units inside speak for a composite place.
        if place.composition.is_some() {
            return None;
        }
        let variables = named_variables(simulation, id)
            .into_iter()
            .map(|(named, holder)| {
                let variable = &simulation.program.data().variables[named];
                (
                    variable.name.clone(),
                    machine.short_text(
                        variable.sort,
                        state[simulation.slots.of_variable[holder] as usize],
                    ),
                )
            });
        Some(Standing {
            lifeline: simulation.lifelines[unit].clone(),
            status: status(simulation, place),
            variables: variables.collect(),
        })
    };
    let mut standings: Vec<Standing> = simulation
        .net
        .units
        .indices()
        .filter_map(standing)
        .collect();
    standings.sort_by_key(|standing| standing.lifeline.rank);
    standings
}

/// A warning at the first `hide` of a gate that a pattern may speak of.
pub(super) fn hiding_of(simulation: &Simulation, action: &ActionPattern) -> Option<Diagnostic> {
    let (ActionPattern::Exact(typed) | ActionPattern::Gate(typed) | ActionPattern::Regex(_, typed)) =
        action;
    let net = &simulation.net;
    // The offers of a hidden action are never printed, so only the words of the pattern can tell.
    let is_named = |name: &str| {
        let mut words = typed.split(|each: char| !each.is_alphanumeric() && each != '_');
        words.any(|word| word.eq_ignore_ascii_case(name))
            || matches!(action, ActionPattern::Regex(regex, _) if regex.is_match(&name.to_ascii_uppercase()))
    };
    let named = net
        .hidings
        .iter()
        .filter(|(gate, _)| is_named(&net.gates[**gate].name));
    let (&gate, &span) = named.min_by_key(|&(gate, span)| (span, gate))?;
    let name = &net.gates[gate].name;
    let cause = format!("{action} matches no label, since the gate {name} is hidden here");
    Some(net.sources.warning(span, cause).hint(format!(
        "its actions may still happen, as i; to look for them, make {name} a gate of the specification"
    )))
}

/// The live variables of a place, each with the variable that holds it.
fn named_variables(simulation: &Simulation, id: PlaceId) -> Vec<(VariableId, VariableId)> {
    let aliases = &simulation.net.places[id].aliases;
    let live = &simulation.live[id];
    let mut named: Vec<_> = aliases
        .iter()
        .copied()
        .filter(|(_, holder)| live.contains(holder))
        .collect();
    named.extend(
        live.iter()
            .filter(|&&variable| aliases.iter().all(|alias| alias.1 != variable))
            .map(|&variable| (variable, variable)),
    );
    named.sort_unstable();
    named
}

fn status(simulation: &Simulation, place: &Place) -> String {
    if place.terminal {
        return "has terminated".to_owned();
    }
    let net = &simulation.net;
    let mut origins: Vec<String> = place
        .origins
        .iter()
        .map(|&(process, span)| format!("{} in {}", net.sources.line(span), net.processes[process]))
        .collect();
    origins.dedup();
    if origins.len() > 3 {
        origins.splice(3.., ["elsewhere".to_owned()]);
    }
    format!(
        "{} at {}",
        if place.transitions.is_empty() {
            "has stopped"
        } else {
            "is"
        },
        origins.join(" or ")
    )
}
