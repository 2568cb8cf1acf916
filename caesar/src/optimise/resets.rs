//! Resets each variable where it dies, so that stale values never tell states apart.

use super::liveness::{Live, Liveness, Writes};
use crate::net::{Arrival, Net};

pub(super) fn reset_dead_variables(net: &mut Net) {
    let liveness = Liveness::new(net, true);
    let markable = net.markable();
    let lasting: Live = liveness
        .at
        .iter()
        .zip(markable)
        .filter(|&(_, markable)| markable)
        .flat_map(|(live, _)| live.iter().copied())
        .collect();
    let mut resets = Vec::new();
    let mut note = |mut set: Live, arrival: &Arrival| {
        set.retain(|variable| {
            lasting.contains(variable) && !liveness.at[arrival.place].contains(variable)
        });
        resets.push(set.into_iter().collect());
    };
    for (place, live) in net.places.iter().zip(&liveness.at) {
        for transition in &place.transitions {
            let mut set = live.clone();
            liveness
                .walker(net, true, |writes: Writes, _: &Live| {
                    set.extend(writes.iter().map(|write| write.0));
                })
                .transition(transition);
            note(set, &transition.arrival);
        }
    }
    for unit in &net.units {
        let mut set = Live::new();
        liveness
            .walker(net, true, |writes: Writes, _: &Live| {
                set.extend(writes.iter().map(|write| write.0));
            })
            .arrival(&unit.start);
        note(set, &unit.start);
    }
    net.arrivals_mut()
        .zip(resets)
        .for_each(|(arrival, resets)| arrival.resets = resets);
    net.transient = net
        .units
        .iter()
        .flat_map(|unit| &unit.variables)
        .copied()
        .filter(|variable| !lasting.contains(variable))
        .collect();
}
