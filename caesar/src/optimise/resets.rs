//! Resets each variable where it dies, so that stale values never tell states apart.
//!
//! After this pass, a variable is zero in every state in which it is not live. One that is live in
//! no state is *transient*: it has no slot in a state, and needs no reset.

use super::liveness::{Assignments, Live, Liveness, Writes};
use crate::net::{Arrival, Net};

pub(super) fn reset_dead_variables(net: &mut Net) {
    let liveness = Liveness::new(net, Assignments::All);
    let mut lasting = Live::new();
    for (live, is_markable) in liveness.at.iter().zip(net.markable()) {
        if is_markable {
            lasting.extend(live);
        }
    }
    // Of the variables that may have a value on arrival, those that are dead there.
    let dying = |mut valued: Live, arrival: &Arrival| -> Vec<_> {
        let live = &liveness.at[arrival.place];
        valued.retain(|variable| lasting.contains(variable) && !live.contains(variable));
        valued.into_iter().collect()
    };
    let mut resets = Vec::new();
    for (place, live) in net.places.iter().zip(&liveness.at) {
        for transition in &place.transitions {
            let mut valued = live.clone();
            liveness
                .walker(net, adding_to(&mut valued))
                .transition(transition);
            resets.push(dying(valued, &transition.arrival));
        }
    }
    for unit in &net.units {
        let mut valued = Live::new();
        liveness
            .walker(net, adding_to(&mut valued))
            .arrival(&unit.start);
        resets.push(dying(valued, &unit.start));
    }
    debug_assert_eq!(resets.len(), net.arrivals_mut().count());
    for (arrival, resets) in net.arrivals_mut().zip(resets) {
        arrival.resets = resets;
    }
    let variables = net.units.iter().flat_map(|unit| &unit.variables).copied();
    net.transient = variables
        .filter(|variable| !lasting.contains(variable))
        .collect();
}

/// What a walker is to call, so that a set gets each variable that is written.
fn adding_to(set: &mut Live) -> impl FnMut(Writes, &Live) {
    move |writes, _| set.extend(writes.iter().map(|&(variable, _)| variable))
}
