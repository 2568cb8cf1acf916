//! Clears up after a pass: drops the places, units and variables that nothing leads to.

use index_vec::{Idx, IndexVec};
use rustc_hash::FxHashSet;

use crate::net::{Composition, Net, PlaceId, ROOT, Use};

pub(super) fn prune(net: &mut Net) {
    drop_unreached_places(net);
    drop_unmentioned_variables(net);
}

fn reached_places(net: &Net) -> IndexVec<PlaceId, bool> {
    let mut reached = index_vec::index_vec![false; net.places.len()];
    let mut pending = vec![net.units[ROOT].start.place];
    while let Some(place) = pending.pop() {
        if reached[place] {
            continue;
        }
        reached[place] = true;
        for transition in &net.places[place].transitions {
            pending.push(transition.arrival.place);
        }
        for unit in net.inside(place) {
            pending.push(net.units[unit].start.place);
        }
    }
    reached
}

fn drop_unreached_places(net: &mut Net) {
    let places = reached_places(net);
    let units = net
        .units
        .iter()
        .map(|unit| places[unit.start.place])
        .collect();
    let place_image = keep(&mut net.places, &places);
    let unit_image = keep(&mut net.units, &units);
    for arrival in net.arrivals_mut() {
        arrival.place = place_image[arrival.place];
    }
    for place in &mut net.places {
        place.unit = unit_image[place.unit];
        if let Some(composition) = &mut place.composition {
            composition.visit_units(&mut |unit| Some(Composition::Unit(unit_image[unit])));
        }
    }
}

fn drop_unmentioned_variables(net: &mut Net) {
    let mut mentioned = FxHashSet::default();
    net.visit(|data, used| match used {
        Use::Write(variable, _) => {
            mentioned.insert(*variable);
        }
        Use::Read(term) => mentioned.extend(data.variables_of([*term])),
    });
    for unit in &mut net.units {
        unit.variables
            .retain(|variable| mentioned.contains(variable));
    }
}

/// Keeps some items, in order, and returns their new numbers.
fn keep<I: Idx, T>(items: &mut IndexVec<I, T>, kept: &IndexVec<I, bool>) -> IndexVec<I, I> {
    let mut image = IndexVec::with_capacity(items.len());
    for (old, item) in std::mem::take(items).into_iter_enumerated() {
        image.push(if kept[old] { items.push(item) } else { old });
    }
    image
}
