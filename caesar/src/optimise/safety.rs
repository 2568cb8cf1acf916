//! Makes internal transitions silent, so that they merge with the visible action after them.
//!
//! Safety equivalence sees only `i* a`, and every operator preserves it. A step is removed if its
//! unit takes it alone, and if it lies on no cycle of internal steps.

use rustc_hash::FxHashSet;

use super::contributors::follow_ports;
use crate::components::Components;
use crate::net::{Net, Transition, UnitId};

pub(super) fn silence_internal_steps(net: &mut Net) {
    let mut alone = FxHashSet::default();
    for (port, contributors) in follow_ports(net).outermost {
        for contributor in contributors {
            if contributor.is_alone && !port.is_visible() {
                alone.insert((contributor.unit, contributor.port));
            }
        }
    }
    let unseen = |unit: UnitId, transition: &Transition| {
        transition
            .action
            .as_ref()
            .is_none_or(|action| alone.contains(&(unit, action.port)))
    };

    let mut steps = Vec::new();
    for (id, place) in net.places.iter_enumerated() {
        for transition in &place.transitions {
            if unseen(place.unit, transition) {
                steps.push((id.raw(), transition.arrival.place.raw()));
            }
        }
    }
    let components = Components::new(net.places.len(), steps);
    for (id, place) in net.places.iter_mut_enumerated() {
        for transition in &mut place.transitions {
            if unseen(place.unit, transition)
                && !components.is_on_cycle(id.raw(), transition.arrival.place.raw())
            {
                transition.silence();
            }
        }
    }
}
