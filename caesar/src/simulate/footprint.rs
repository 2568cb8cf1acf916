//! Tells what each group reads, writes and waits for, and which processes take its transitions.

use std::collections::{BTreeMap, BTreeSet};

use alesia_base::stack::deep;
use alesia_caesar_adt::Code;
use alesia_engines::{Footprint, Moves, Stepper, Wait};
use alesia_formats::Result;
use rustc_hash::FxHashSet;

use super::Simulation;
use super::rendezvous::{Route, StopId, Way, WayId};
use super::rules::{Effect, RuleId, Test};
use super::stepper::NetStepper;

pub(super) fn of_group(simulation: &Simulation, group: usize) -> Footprint {
    let way = simulation.tasks[group].way;
    let mut survey = Survey {
        simulation,
        reads: BTreeSet::new(),
        writes: BTreeSet::new(),
        actors: BTreeSet::new(),
        visited: FxHashSet::default(),
    };
    survey.way(way, true);
    let certain = certain_processes(simulation, way);
    // Transient variables and flags are no part of a state.
    let stored = ..simulation.slots.stored.len();
    let mut footprint = Footprint::default();
    footprint.reads.extend(survey.reads.range(stored));
    footprint.writes.extend(survey.writes.range(stored));
    for (slot, marks) in awaited_marks(simulation, way) {
        footprint.waits.push(Wait {
            slot,
            values: marks.into_iter().collect(),
        });
    }
    footprint
        .occasional_processes
        .extend(survey.actors.difference(&certain));
    footprint.processes.extend(certain);
    footprint
}

pub(super) fn participants(
    simulation: &Simulation,
    group: usize,
    state: &[u64],
) -> Result<Vec<Vec<usize>>> {
    let mut stepper = NetStepper::new(simulation);
    stepper.firing.log = Some(Vec::new());
    stepper.step(group, state, &mut Moves::default())?;
    let mut participants = Vec::new();
    for fired in stepper.firing.log.take().unwrap_or_default() {
        let processes: BTreeSet<usize> = fired
            .rules
            .iter()
            .map(|&rule| process_of(simulation, rule))
            .collect();
        participants.push(processes.into_iter().collect());
    }
    Ok(participants)
}

/// The process that a trace shows a rule as a part of.
fn process_of(simulation: &Simulation, rule: RuleId) -> usize {
    let place = simulation.rules.all[rule].from;
    simulation.lifelines[simulation.net.places[place].unit].rank
}

/// For each unit that a way cannot do without, by its slot, the marks that it can start from.
fn awaited_marks(simulation: &Simulation, way: WayId) -> BTreeMap<usize, BTreeSet<u64>> {
    let operand = |way| deep(|| awaited_marks(simulation, way));
    match &simulation.rendezvous.ways[way] {
        Way::Unit { slot, routes, .. } => [(*slot, routes.keys().copied().collect())].into(),
        &Way::Both(left, right) => operand(left).into_iter().chain(operand(right)).collect(),
        &Way::Either(left, right) => {
            let mut others = operand(right);
            let mut common = BTreeMap::new();
            for (slot, marks) in operand(left) {
                if let Some(other) = others.remove(&slot) {
                    common.insert(slot, &marks | &other);
                }
            }
            common
        }
    }
}

/// The processes that act whichever way is taken.
fn certain_processes(simulation: &Simulation, way: WayId) -> BTreeSet<usize> {
    let operand = |way| deep(|| certain_processes(simulation, way));
    match &simulation.rendezvous.ways[way] {
        &Way::Both(left, right) => &operand(left) | &operand(right),
        &Way::Either(left, right) => &operand(left) & &operand(right),
        Way::Unit { routes, .. } => {
            // A silent route may start other processes, which then act in this one's place.
            let routes = || routes.values().flatten();
            if routes().all(|route| route.next.is_none())
                && let Some(first) = routes().next()
            {
                BTreeSet::from([process_of(simulation, first.rule)])
            } else {
                BTreeSet::new()
            }
        }
    }
}

/// Goes through all that a way can lead to.
struct Survey<'a> {
    simulation: &'a Simulation,
    reads: BTreeSet<usize>,
    writes: BTreeSet<usize>,
    /// The processes that may perform the action.
    actors: BTreeSet<usize>,
    visited: FxHashSet<StopId>,
}

impl Survey<'_> {
    /// The units of a joint exit do not `act`: the unit around them does.
    fn way(&mut self, way: WayId, acts: bool) {
        match &self.simulation.rendezvous.ways[way] {
            Way::Unit { slot, routes, .. } => {
                self.reads.insert(*slot);
                for &route in routes.values().flatten() {
                    self.route(route, acts);
                }
            }
            &(Way::Either(left, right) | Way::Both(left, right)) => {
                deep(|| self.way(left, acts));
                deep(|| self.way(right, acts));
            }
        }
    }

    fn route(&mut self, route: Route, acts: bool) {
        let Simulation {
            rules, rendezvous, ..
        } = self.simulation;
        let rule = &rules.all[route.rule];
        let mut joins = false;
        for test in &rule.before {
            match test {
                Test::Guard(left, right, _) => self.read([left, right]),
                Test::Effect(effect) => self.effect(effect),
                Test::Choose(chosen, _) => self.writes.extend(chosen.iter().map(|each| each.0)),
                Test::Settle(deferred) => self.writes.extend(deferred.iter().map(|each| each.slot)),
                Test::Join(slots, _) => {
                    self.writes.extend(slots);
                    joins = true;
                }
                // Its guard reads the same, and its variables are settled.
                Test::Unpack(_) => {}
            }
        }
        if let Some(offers) = &rule.action {
            self.read(offers.values.iter().filter_map(|offer| offer.1.as_ref()));
            if let Some((left, right)) = &offers.predicate {
                self.read([left, right]);
            }
            self.writes
                .extend(offers.receptions.iter().map(|each| each.1));
            joins |= offers.joins;
            if acts {
                self.actors.insert(process_of(self.simulation, route.rule));
            }
        }
        if joins {
            deep(|| self.way(rendezvous.exits[&rule.from], false));
        }
        for effect in &rule.effects {
            self.effect(effect);
        }
        if let Some(stop) = route.next
            && self.visited.insert(stop)
        {
            if let Some(inner) = rendezvous.stops[stop].inner {
                deep(|| self.way(inner, acts));
            }
            for &route in &rendezvous.stops[stop].routes {
                deep(|| self.route(route, acts));
            }
        }
    }

    fn effect(&mut self, effect: &Effect) {
        match effect {
            Effect::Set(slot, _) => {
                self.writes.insert(*slot);
            }
            Effect::Clear(slots) => self.writes.extend(slots.clone()),
            Effect::Assign(bindings, _) => {
                self.read(bindings.iter().map(|binding| &binding.1));
                self.writes.extend(bindings.iter().map(|binding| binding.0));
            }
            Effect::Enter(place) => {
                for effect in &self.simulation.rules.entering[*place] {
                    deep(|| self.effect(effect));
                }
            }
        }
    }

    fn read<'c>(&mut self, codes: impl IntoIterator<Item = &'c Code>) {
        let Simulation { program, slots, .. } = self.simulation;
        let terms = codes.into_iter().map(Code::term);
        for variable in program.data().variables_of(terms) {
            self.reads.insert(slots.of_variable[variable] as usize);
        }
    }
}
