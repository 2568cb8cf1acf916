//! Follows each port of each unit out through the compositions, to see what becomes of it.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use crate::net::{Net, PlaceId, Port, ROOT, UnitId, Ways};

/// A port of a unit, and whether its transitions fire without a partner.
pub(super) type Contributor = (UnitId, Port, bool);

#[derive(Default)]
pub(super) struct Outcome {
    /// For each port of the whole net, the ports of units that take part in it.
    pub outermost: BTreeMap<Port, Vec<Contributor>>,
    /// The composite places whose units may all exit.
    pub exiting: FxHashSet<PlaceId>,
}

struct Follower(IndexVec<UnitId, BTreeMap<Port, Vec<Contributor>>>);

impl Ways for Follower {
    type Way = Vec<Contributor>;

    fn of_unit(&mut self, unit: UnitId) -> BTreeMap<Port, Self::Way> {
        std::mem::take(&mut self.0[unit])
    }

    fn either(&mut self, left: Self::Way, right: Self::Way) -> Self::Way {
        let (mut long, short) = if left.len() < right.len() {
            (right, left)
        } else {
            (left, right)
        };
        long.extend(short);
        long
    }

    fn both(&mut self, left: Self::Way, right: Self::Way) -> Self::Way {
        let mut all = self.either(left, right);
        for (_, _, alone) in &mut all {
            *alone = false;
        }
        all
    }
}

pub(super) fn follow_ports(net: &Net) -> Outcome {
    let mut follower = Follower(net.units.iter().map(|_| BTreeMap::new()).collect());
    let mut outcome = Outcome::default();
    for (unit, places) in net.places_by_unit().into_iter_enumerated().rev() {
        let mut offers = BTreeMap::new();
        for id in places {
            let place = &net.places[id];
            let mut inner = place
                .composition
                .as_ref()
                .map(|composition| composition.offers(&mut follower))
                .unwrap_or_default();
            outcome
                .exiting
                .extend(inner.remove(&Port::Exit).map(|_| id));
            let possible = place
                .transitions
                .iter()
                .filter(|transition| !transition.joins() || outcome.exiting.contains(&id));
            let own = possible
                .filter_map(|transition| transition.action.as_ref())
                .map(|action| (action.port, vec![(unit, action.port, true)]));
            inner
                .into_iter()
                .chain(own)
                .for_each(|(port, way)| follower.add(&mut offers, port, way));
        }
        follower.0[unit] = offers;
    }
    Outcome {
        outermost: follower.of_unit(ROOT),
        ..outcome
    }
}
