//! Finds the cycles of silent transitions.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::components::Components;
use crate::net::{Net, PlaceId};

/// The cycles of silent transitions.
pub(super) struct SilentLoops {
    components: Components,
    /// The places of each component that has a cycle.
    members: FxHashMap<usize, BTreeSet<PlaceId>>,
    /// The places that a step of a cycle goes back to, or stays at.
    pub heads: BTreeSet<PlaceId>,
}

impl SilentLoops {
    pub(super) fn new(net: &Net) -> Self {
        let mut steps = Vec::new();
        for (id, place) in net.places.iter_enumerated() {
            for transition in &place.transitions {
                if transition.is_silent() {
                    steps.push((id, transition.arrival.place));
                }
            }
        }
        let edges = steps.iter().map(|(from, to)| (from.raw(), to.raw()));
        let components = Components::new(net.places.len(), edges);
        let mut members: FxHashMap<usize, BTreeSet<PlaceId>> = FxHashMap::default();
        let mut heads = BTreeSet::new();
        for (from, to) in steps {
            if components.is_on_cycle(from.raw(), to.raw()) {
                members
                    .entry(components.of(from.raw()))
                    .or_default()
                    .insert(from);
                // No cycle can go up in number at every step.
                if to <= from {
                    heads.insert(to);
                }
            }
        }
        Self {
            components,
            members,
            heads,
        }
    }

    /// The places on a cycle with this one, if there is such a cycle and it was not taken before.
    pub(super) fn take_members(&mut self, place: PlaceId) -> Option<BTreeSet<PlaceId>> {
        self.members.remove(&self.components.of(place.raw()))
    }
}
