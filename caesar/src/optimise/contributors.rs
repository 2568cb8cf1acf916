//! Follows each port of each unit out through the compositions, to see what becomes of it.

use std::collections::{BTreeMap, BTreeSet};

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use crate::net::{Net, PlaceId, Port, ROOT, UnitId, Ways};

/// A port of a unit.
pub(super) struct Contributor {
    pub unit: UnitId,
    pub port: Port,
    /// Whether its transitions fire without a partner.
    pub is_alone: bool,
}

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
        for contributor in &mut all {
            contributor.is_alone = false;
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
            if let Some(composition) = &place.composition {
                for (port, way) in composition.offers(&mut follower) {
                    // The joint exit goes no further: the place has a transition of its own for it.
                    if port == Port::Exit {
                        outcome.exiting.insert(id);
                    } else {
                        follower.add(&mut offers, port, way);
                    }
                }
            }
            for transition in &place.transitions {
                if let Some(action) = &transition.action
                    && (!transition.joins() || outcome.exiting.contains(&id))
                {
                    let own = Contributor {
                        unit,
                        port: action.port,
                        is_alone: true,
                    };
                    follower.add(&mut offers, action.port, vec![own]);
                }
            }
        }
        follower.0[unit] = offers;
    }
    Outcome {
        outermost: follower.of_unit(ROOT),
        ..outcome
    }
}

/// The ports that the whole net may act on.
pub(crate) fn outermost_ports(net: &Net) -> BTreeSet<Port> {
    follow_ports(net).outermost.into_keys().collect()
}
