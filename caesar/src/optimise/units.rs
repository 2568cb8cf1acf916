//! Dissolves each unit that does nothing but hold other units and pass on their joint exit.

use super::contributors::follow_ports;
use crate::net::{Net, Port, Transition, UnitId};

pub(super) fn dissolve_needless_units(net: &mut Net) {
    let exiting = follow_ports(net).exiting;
    let passes_exit = |transition: &Transition| {
        transition.before.is_empty()
            && transition
                .action
                .as_ref()
                .is_some_and(|action| action.joins && action.port == Port::Exit)
    };
    let needless = |net: &Net, unit: UnitId| {
        let (unit, start) = (&net.units[unit], net.units[unit].start.place);
        let transitions = &net.places[start].transitions;
        unit.variables.is_empty()
            && transitions.iter().all(passes_exit)
            && (!transitions.is_empty() || !exiting.contains(&start))
    };
    // Inner units first, so that whole towers go at once.
    for place in net.places_by_unit().into_iter().rev().flatten() {
        let Some(mut composition) = net.places[place].composition.take() else {
            continue;
        };
        composition.visit_units(&mut |unit| {
            let start = net.units[unit].start.place;
            if needless(net, unit) {
                net.places[start].composition.take()
            } else {
                None
            }
        });
        net.places[place].composition = Some(composition);
    }
}
