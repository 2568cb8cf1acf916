//! Tells transitions and states in terms of the source.

use alesia_caesar_adt::Machine;
use alesia_engines::{Explained, Moves, Stepper};
use alesia_formats::{ActionPattern, Diagnostic, Part, Result, Standing, Story};
use alesia_lotos::VariableId;

use super::Simulation;
use super::rules::RuleId;
use super::stepper::NetStepper;
use crate::net::{Place, PlaceId};

/// A status names this many of the behaviours that a place stands for.
const MOST_ORIGINS: usize = 3;

pub(super) fn transitions(simulation: &Simulation, state: &[u64]) -> Result<Vec<Explained>> {
    let mut stepper = NetStepper::new(simulation);
    let mut explained = Vec::new();
    for group in 0..simulation.groups.len() {
        let mut moves = Moves::default();
        stepper.firing.log = Some(Vec::new());
        stepper.step(group, state, &mut moves)?;
        let log = stepper.firing.log.take().unwrap_or_default();
        for ((label, target), fired) in moves.targets(state).zip(log) {
            let parts = fired.rules.iter().map(|&rule| part(simulation, rule));
            let story = Story {
                action: stepper.action_text(&fired.values)?,
                parts: parts.collect(),
            };
            explained.push(Explained {
                label,
                target,
                story,
            });
        }
    }
    Ok(explained)
}

/// What a rule does in a rendezvous.
pub(super) fn part(simulation: &Simulation, rule: RuleId) -> Part {
    let Simulation { net, rules, .. } = simulation;
    let unit = net.places[rules.all[rule].from].unit;
    let offers = rules.offers(rule);
    Part {
        lifeline: simulation.lifelines[unit].clone(),
        process: net.processes[offers.source.process].clone(),
        place: net.sources.line(offers.source.span),
        receives: !offers.receptions.is_empty(),
    }
}

pub(super) fn standings(simulation: &Simulation, state: &[u64]) -> Vec<Standing> {
    let mut machine = Machine::new(&simulation.program);
    let mut standings = Vec::new();
    for unit in simulation.net.units.indices() {
        let Some(id) = simulation.slots.marked(unit, state) else {
            continue;
        };
        let place = &simulation.net.places[id];
        // The units inside speak for a composite place.
        if place.composition.is_some() {
            continue;
        }
        let mut variables = Vec::new();
        for (named, holder) in named_variables(simulation, id) {
            let variable = &simulation.program.data().variables[named];
            let value = state[simulation.slots.of_variable[holder] as usize];
            variables.push((
                variable.name.clone(),
                machine.short_text(variable.sort, value),
            ));
        }
        standings.push(Standing {
            lifeline: simulation.lifelines[unit].clone(),
            status: status(simulation, place),
            variables,
        });
    }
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
        if let ActionPattern::Regex(regex, _) = action
            && regex.is_match(&name.to_ascii_uppercase())
        {
            return true;
        }
        let mut words = typed.split(|each: char| !each.is_alphanumeric() && each != '_');
        words.any(|word| word.eq_ignore_ascii_case(name))
    };
    let named = net
        .hidings
        .iter()
        .filter(|(gate, _)| is_named(&net.gates[**gate].name));
    let (&gate, &span) = named.min_by_key(|&(gate, span)| (span, gate))?;
    let name = &net.gates[gate].name;
    let cause = format!("{action} matches no label, since the gate {name} is hidden here");
    Some(net.sources.warning(span, cause).hint(format!(
        "its actions may still happen, as i; \
         to look for them, make {name} a gate of the specification"
    )))
}

/// The live variables of a place, each with the variable that holds it.
fn named_variables(simulation: &Simulation, id: PlaceId) -> Vec<(VariableId, VariableId)> {
    let aliases = &simulation.net.places[id].aliases;
    let live = &simulation.live[id];
    let mut named = aliases.clone();
    named.retain(|(_, holder)| live.contains(holder));
    for &variable in live {
        if aliases.iter().all(|&(_, holder)| holder != variable) {
            named.push((variable, variable));
        }
    }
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
    if origins.len() > MOST_ORIGINS {
        origins.truncate(MOST_ORIGINS);
        origins.push("elsewhere".to_owned());
    }
    let verb = if place.transitions.is_empty() {
        "has stopped"
    } else {
        "is"
    };
    format!("{verb} at {}", origins.join(" or "))
}
