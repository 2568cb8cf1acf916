//! Merges silent transitions into their neighbours.
//!
//! A place whose only way on is a silent assignment is passed at once by whatever arrives there.
//! This is what makes the state after `a; P` the same as that of `P`. A silent transition that is
//! the only way into a place takes over the transitions of that place.

use index_vec::IndexVec;

use crate::components::Components;
use crate::net::{Arrival, Net, PlaceId, StepKind, Transition};

pub(super) fn merge_silent_steps(net: &mut Net) {
    pass_through_assignments(net);
    super::prune::prune(net);
    absorb_successors(net);
}

fn pass_through_assignments(net: &mut Net) {
    let mut onward: IndexVec<PlaceId, Option<Arrival>> = net
        .places
        .iter()
        .map(|place| match &place.transitions[..] {
            [
                Transition {
                    before,
                    action: None,
                    arrival,
                },
            ] if place.composition.is_none()
                && before
                    .iter()
                    .all(|step| matches!(step.kind, StepKind::Assign(_))) =>
            {
                Some(Arrival {
                    steps: [&before[..], &arrival.steps].concat(),
                    ..Arrival::at(arrival.place)
                })
            }
            _ => None,
        })
        .collect();
    // Assignments that go round in a circle lead nowhere. They stay, for the search to report.
    let steps = onward
        .iter_enumerated()
        .filter_map(|(place, next)| Some((place.raw(), next.as_ref()?.place.raw())));
    let components = Components::new(net.places.len(), steps);
    for (place, next) in onward.iter_mut_enumerated() {
        next.take_if(|next| components.is_on_cycle(place.raw(), next.place.raw()));
        if next.is_some() {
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
    net.arrivals_mut()
        .for_each(|arrival| entries[arrival.place] += 1);
    for place in net.places.indices() {
        let mut pending = std::mem::take(&mut net.places[place].transitions);
        pending.reverse();
        while let Some(mut first) = pending.pop() {
            let next = first.arrival.place;
            let has_steps = first.before.len() + first.arrival.steps.len() > 0;
            let sole = first.action.is_none()
                && entries[next] == 1
                && net.places[next].composition.is_none();
            // Steps are not copied into several transitions, which would each repeat them.
            if !sole || (has_steps && net.places[next].transitions.len() > 1) {
                net.places[place].transitions.push(first);
                continue;
            }
            first.before.append(&mut first.arrival.steps);
            for mut second in std::mem::take(&mut net.places[next].transitions)
                .into_iter()
                .rev()
            {
                first.before.append(&mut second.before);
                pending.push(Transition {
                    before: std::mem::take(&mut first.before),
                    ..second
                });
            }
        }
    }
}
