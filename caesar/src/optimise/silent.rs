//! Merges silent transitions into their neighbours.
//!
//! A place whose only way on is a silent assignment is passed at once by whatever arrives there.
//! This is what makes the state after `a; P` the same as that of `P`. A silent transition that is
//! the only way into a place takes over the transitions of that place.

use index_vec::IndexVec;

use crate::components::Components;
use crate::net::{Arrival, Net, Place, PlaceId, Step, StepKind, Transition};

pub(super) fn merge_silent_steps(net: &mut Net) {
    pass_through_assignments(net);
    super::prune::prune(net);
    absorb_successors(net);
}

/// Where a place leads, if its only way on is silent and only assigns.
fn only_way_on(place: &Place) -> Option<Arrival> {
    let [only] = &place.transitions[..] else {
        return None;
    };
    let assigns = |step: &Step| matches!(step.kind, StepKind::Assign(_));
    if !only.is_silent() || place.composition.is_some() || !only.before.iter().all(assigns) {
        return None;
    }
    Some(Arrival {
        steps: [&only.before[..], &only.arrival.steps].concat(),
        ..Arrival::at(only.arrival.place)
    })
}

fn pass_through_assignments(net: &mut Net) {
    let mut onward: IndexVec<PlaceId, Option<Arrival>> =
        net.places.iter().map(only_way_on).collect();
    // Assignments that go round in a circle lead nowhere. They stay, for the search to report.
    let steps = onward
        .iter_enumerated()
        .filter_map(|(place, next)| Some((place.raw(), next.as_ref()?.place.raw())));
    let components = Components::new(net.places.len(), steps);
    for (place, next) in onward.iter_mut_enumerated() {
        let Some(arrival) = next else {
            continue;
        };
        if components.is_on_cycle(place.raw(), arrival.place.raw()) {
            *next = None;
        } else {
            // This transition is about to go, and need not be followed itself.
            net.places[place].transitions.clear();
        }
    }
    for arrival in net.arrivals_mut() {
        while let Some(next) = &onward[arrival.place] {
            arrival.steps.extend_from_slice(&next.steps);
            arrival.place = next.place;
        }
    }
}

fn absorb_successors(net: &mut Net) {
    let mut entries: IndexVec<PlaceId, usize> = index_vec::index_vec![0; net.places.len()];
    for arrival in net.arrivals_mut() {
        entries[arrival.place] += 1;
    }
    for place in net.places.indices() {
        let mut pending = std::mem::take(&mut net.places[place].transitions);
        pending.reverse();
        while let Some(mut first) = pending.pop() {
            let next = first.arrival.place;
            let has_steps = first.before.len() + first.arrival.steps.len() > 0;
            let is_only_entry =
                first.is_silent() && entries[next] == 1 && net.places[next].composition.is_none();
            // Steps are not copied into several transitions, which would each repeat them.
            if !is_only_entry || (has_steps && net.places[next].transitions.len() > 1) {
                net.places[place].transitions.push(first);
                continue;
            }
            first.before.append(&mut first.arrival.steps);
            let seconds = std::mem::take(&mut net.places[next].transitions);
            debug_assert!(first.before.is_empty() || seconds.len() <= 1);
            for mut second in seconds.into_iter().rev() {
                first.before.append(&mut second.before);
                pending.push(Transition {
                    before: std::mem::take(&mut first.before),
                    ..second
                });
            }
        }
    }
}
