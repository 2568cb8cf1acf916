//! The ways to perform an action on each port, kept as a formula over units.

use std::collections::{BTreeMap, BTreeSet};

use alesia_base::stack::deep;
use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::FxHashMap;

use super::rules::{RuleId, Rules};
use super::slots::Slots;
use crate::components::Components;
use crate::net::{Net, PlaceId, Port, ROOT, UnitId, Ways};

define_index_type! { pub(super) struct WayId = u32; }
define_index_type! { pub(super) struct StopId = u32; }

/// The routes of a unit to one port stay apart by the slots that they touch, unless that would
/// make more than this many.
const MOST_KINDS: usize = 32;

/// Routes with the marks that they start from, by the slots that they touch.
type Kinds = BTreeMap<BTreeSet<usize>, Vec<(u64, Route)>>;

#[derive(Debug)]
pub(super) enum Way {
    /// One unit acts, by a route from the place that `slot` marks.
    Unit {
        slot: usize,
        routes: FxHashMap<u64, Vec<Route>>,
        slots: BTreeSet<usize>,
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

impl Rendezvous {
    /// With it come the ways of the whole net.
    pub(super) fn new(net: &Net, slots: &Slots, rules: &Rules) -> (Self, BTreeMap<Port, WayId>) {
        let mut builder = Builder {
            net,
            slots,
            rules,
            built: Self::default(),
            of_units: index_vec![BTreeMap::new(); net.units.len()],
            inner: FxHashMap::default(),
            stops: FxHashMap::default(),
            loops: SilentLoops::new(net),
        };
        for (unit, places) in net.places_by_unit().into_iter_enumerated().rev() {
            builder.of_units[unit] = builder.unit(unit, &places);
        }
        let outermost = builder.of_unit(ROOT);
        (builder.built, outermost)
    }
}

struct Builder<'a> {
    net: &'a Net,
    slots: &'a Slots,
    rules: &'a Rules,
    built: Rendezvous,
    of_units: IndexVec<UnitId, BTreeMap<Port, WayId>>,
    inner: FxHashMap<PlaceId, BTreeMap<Port, WayId>>,
    stops: FxHashMap<PlaceId, BTreeMap<Port, StopId>>,
    loops: SilentLoops,
}

/// The cycles of silent transitions.
struct SilentLoops {
    components: Components,
    /// The places of each component that has a cycle.
    members: FxHashMap<usize, BTreeSet<PlaceId>>,
    /// The places that a step of a cycle goes back to, or stays at.
    heads: BTreeSet<PlaceId>,
}

impl SilentLoops {
    fn new(net: &Net) -> Self {
        let mut steps = Vec::new();
        for (id, place) in net.places.iter_enumerated() {
            let silent = place
                .transitions
                .iter()
                .filter(|each| each.action.is_none());
            steps.extend(silent.map(|each| (id, each.arrival.place)));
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
}

impl Ways for Builder<'_> {
    type Way = WayId;

    fn of_unit(&mut self, unit: UnitId) -> BTreeMap<Port, WayId> {
        std::mem::take(&mut self.of_units[unit])
    }

    fn either(&mut self, left: WayId, right: WayId) -> WayId {
        self.built.ways.push(Way::Either(left, right))
    }

    fn both(&mut self, left: WayId, right: WayId) -> WayId {
        self.built.ways.push(Way::Both(left, right))
    }
}

impl Builder<'_> {
    fn unit(&mut self, unit: UnitId, places: &[PlaceId]) -> BTreeMap<Port, WayId> {
        let mut ways = BTreeMap::new();
        for &place in places {
            let Some(composition) = &self.net.places[place].composition else {
                continue;
            };
            let mut inner = composition.offers(self);
            self.built
                .exits
                .extend(inner.remove(&Port::Exit).map(|way| (place, way)));
            for (&port, &way) in &inner {
                self.add(&mut ways, port, way);
            }
            self.inner.insert(place, inner);
        }
        let mut kinds: BTreeMap<Port, Kinds> = BTreeMap::new();
        for (place, mark) in places
            .iter()
            .filter_map(|&place| Some((place, self.slots.mark[place]?)))
        {
            for (port, route) in self.routes(place) {
                kinds
                    .entry(port)
                    .or_default()
                    .entry(self.slots_of(route))
                    .or_default()
                    .push((mark, route));
            }
        }
        for (port, mut kinds) in kinds {
            if kinds.len() > MOST_KINDS {
                kinds = [(
                    kinds.keys().flatten().copied().collect(),
                    kinds.into_values().flatten().collect(),
                )]
                .into();
            }
            for (slots, marked) in kinds {
                let mut routes: FxHashMap<u64, Vec<Route>> = FxHashMap::default();
                for (mark, route) in marked {
                    routes.entry(mark).or_default().push(route);
                }
                let way = self.built.ways.push(Way::Unit {
                    slot: self.slots.of_unit[unit],
                    routes,
                    slots,
                });
                self.add(&mut ways, port, way);
            }
        }
        ways
    }

    fn slots_of(&self, route: Route) -> BTreeSet<usize> {
        let further = route
            .next
            .into_iter()
            .flat_map(|stop| &self.built.stops[stop].slots);
        self.rules.all[route.rule]
            .slots
            .iter()
            .chain(further)
            .copied()
            .collect()
    }

    fn routes(&mut self, place: PlaceId) -> Vec<(Port, Route)> {
        let mut routes = Vec::new();
        for (index, transition) in self.net.places[place].transitions.iter().enumerate() {
            let rule = self.rules.first[place] + index;
            match &transition.action {
                _ if transition.joins() && !self.built.exits.contains_key(&place) => {}
                Some(action) => routes.push((action.port, Route { rule, next: None })),
                None => routes.extend(self.stops(transition.arrival.place).iter().map(
                    |(&port, &stop)| {
                        (
                            port,
                            Route {
                                rule,
                                next: Some(stop),
                            },
                        )
                    },
                )),
            }
        }
        routes
    }

    fn stops(&mut self, place: PlaceId) -> &BTreeMap<Port, StopId> {
        if !self.stops.contains_key(&place) {
            match self
                .loops
                .members
                .remove(&self.loops.components.of(place.raw()))
            {
                Some(members) => self.add_loop(&members),
                None => self.add_stops(place),
            }
        }
        &self.stops[&place]
    }

    fn add_stops(&mut self, place: PlaceId) {
        let mut stops: BTreeMap<Port, Stop> = BTreeMap::new();
        for (&port, &way) in self.inner.get(&place).into_iter().flatten() {
            stops.entry(port).or_default().inner = Some(way);
        }
        for (port, route) in deep(|| self.routes(place)) {
            let stop = stops.entry(port).or_default();
            stop.routes.push(route);
            stop.slots.extend(self.slots_of(route));
        }
        let numbered = stops
            .into_iter()
            .map(|(port, stop)| (port, self.built.stops.push(stop)))
            .collect();
        self.stops.insert(place, numbered);
    }

    /// Adds the stops of places that all lead to each other, and so to the same ports.
    fn add_loop(&mut self, members: &BTreeSet<PlaceId>) {
        // While the members have no stops, their routes are just those that leave the loop.
        for &place in members {
            self.stops.insert(place, BTreeMap::new());
        }
        let mut slots_by_port: BTreeMap<Port, BTreeSet<usize>> = BTreeMap::new();
        let mut slots_of_loop = BTreeSet::new();
        for &place in members {
            for &port in self.inner.get(&place).into_iter().flat_map(BTreeMap::keys) {
                slots_by_port.entry(port).or_default();
            }
            for (port, route) in deep(|| self.routes(place)) {
                slots_by_port
                    .entry(port)
                    .or_default()
                    .extend(self.slots_of(route));
            }
            for (index, transition) in self.net.places[place].transitions.iter().enumerate() {
                if transition.action.is_none() && members.contains(&transition.arrival.place) {
                    slots_of_loop.extend(&self.rules.all[self.rules.first[place] + index].slots);
                }
            }
        }
        if slots_by_port.is_empty() {
            // A loop that leads to no action is run all the same, to tell the user if it has no end.
            slots_by_port.insert(Port::Internal, BTreeSet::new());
        }
        for &place in members {
            for (&port, slots) in &slots_by_port {
                let stop = self.built.stops.push(Stop {
                    inner: self
                        .inner
                        .get(&place)
                        .and_then(|ways| ways.get(&port))
                        .copied(),
                    routes: Vec::new(),
                    head: self.loops.heads.get(&place).copied(),
                    slots: slots | &slots_of_loop,
                });
                self.stops.entry(place).or_default().insert(port, stop);
            }
        }
        for &place in members {
            for (port, route) in self.routes(place) {
                self.built.stops[self.stops[&place][&port]]
                    .routes
                    .push(route);
            }
        }
    }
}
