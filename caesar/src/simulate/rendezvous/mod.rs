//! The ways to perform an action on each port, kept as a formula over units.

mod build;
mod cycles;

use std::collections::BTreeSet;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

use super::rules::RuleId;
use crate::net::PlaceId;

define_index_type! { pub(super) struct WayId = u32; }
define_index_type! { pub(super) struct StopId = u32; }

#[derive(Debug)]
pub(super) enum Way {
    /// One unit acts, by a route from the place that `slot` marks.
    Unit {
        slot: usize,
        routes: FxHashMap<u64, Vec<Route>>,
        /// Those that its routes touch, in order.
        slots: Vec<usize>,
    },
    Either(WayId, WayId),
    Both(WayId, WayId),
}

/// A transition that acts on the port, or a silent one and where it leads.
#[derive(Clone, Copy, Debug)]
pub(super) struct Route {
    pub rule: RuleId,
    pub next: Option<StopId>,
}

/// A place that a silent transition has reached, and the ways on from there to the port.
#[derive(Debug, Default)]
pub(super) struct Stop {
    /// Through the units inside the place, which have just started.
    pub inner: Option<WayId>,
    pub routes: Vec<Route>,
    /// The place, if a silent loop counts its rounds there. Every loop has such a place.
    pub head: Option<PlaceId>,
    slots: BTreeSet<usize>,
}

#[derive(Debug, Default)]
pub(super) struct Rendezvous {
    pub ways: IndexVec<WayId, Way>,
    pub stops: IndexVec<StopId, Stop>,
    /// How the units inside a place exit together.
    pub exits: FxHashMap<PlaceId, WayId>,
}
