//! Builds the ways of each unit from its rules, and from the ways of the units inside it.

use std::collections::{BTreeMap, BTreeSet};

use alesia_base::stack::deep;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::cycles::SilentLoops;
use super::{Rendezvous, Route, Stop, StopId, Way, WayId};
use crate::net::{Net, PlaceId, Port, ROOT, UnitId, Ways};
use crate::simulate::rules::Rules;
use crate::simulate::slots::Slots;

/// The routes of a unit to one port stay apart by the slots that they touch, unless that would
/// make more than this many.
const MOST_KINDS: usize = 32;

/// Routes with the marks that they start from, by the slots that they touch.
type Kinds = BTreeMap<BTreeSet<usize>, Vec<(u64, Route)>>;

impl Rendezvous {
    /// With it come the ways of the whole net.
    pub(in crate::simulate) fn new(
        net: &Net,
        slots: &Slots,
        rules: &Rules,
    ) -> (Self, BTreeMap<Port, WayId>) {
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
            if let Some(way) = inner.remove(&Port::Exit) {
                self.built.exits.insert(place, way);
            }
            for (&port, &way) in &inner {
                self.add(&mut ways, port, way);
            }
            self.inner.insert(place, inner);
        }
        for (port, kinds) in self.kinds(places) {
            for (slots, marked) in kinds {
                let mut routes: FxHashMap<u64, Vec<Route>> = FxHashMap::default();
                for (mark, route) in marked {
                    routes.entry(mark).or_default().push(route);
                }
                let way = self.built.ways.push(Way::Unit {
                    slot: self.slots.of_unit[unit],
                    routes,
                    slots: slots.into_iter().collect(),
                });
                self.add(&mut ways, port, way);
            }
        }
        ways
    }

    /// The routes from the places that can be marked, by port.
    fn kinds(&mut self, places: &[PlaceId]) -> BTreeMap<Port, Kinds> {
        let mut by_port: BTreeMap<Port, Kinds> = BTreeMap::new();
        for &place in places {
            let Some(mark) = self.slots.mark[place] else {
                continue;
            };
            for (port, route) in self.routes(place) {
                let kinds = by_port.entry(port).or_default();
                let kind = kinds.entry(self.slots_of(route)).or_default();
                kind.push((mark, route));
            }
        }
        for kinds in by_port.values_mut() {
            if kinds.len() > MOST_KINDS {
                let slots = kinds.keys().flatten().copied().collect();
                let routes = kinds.values().flatten().copied().collect();
                *kinds = Kinds::from([(slots, routes)]);
            }
        }
        by_port
    }

    /// The slots that a route touches, up to and with its action.
    fn slots_of(&self, route: Route) -> BTreeSet<usize> {
        let mut slots = self.rules.all[route.rule].slots.clone();
        if let Some(stop) = route.next {
            slots.extend(&self.built.stops[stop].slots);
        }
        slots
    }

    fn routes(&mut self, place: PlaceId) -> Vec<(Port, Route)> {
        let mut routes = Vec::new();
        for (index, transition) in self.net.places[place].transitions.iter().enumerate() {
            let rule = self.rules.first[place] + index;
            if transition.joins() && !self.built.exits.contains_key(&place) {
                continue;
            }
            if let Some(action) = &transition.action {
                routes.push((action.port, Route { rule, next: None }));
            } else {
                for (&port, &stop) in self.stops(transition.arrival.place) {
                    let next = Some(stop);
                    routes.push((port, Route { rule, next }));
                }
            }
        }
        routes
    }

    fn stops(&mut self, place: PlaceId) -> &BTreeMap<Port, StopId> {
        if !self.stops.contains_key(&place) {
            match self.loops.take_members(place) {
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
        let mut numbered = BTreeMap::new();
        for (port, stop) in stops {
            numbered.insert(port, self.built.stops.push(stop));
        }
        self.stops.insert(place, numbered);
    }

    /// Adds the stops of places that all lead to each other, and so to the same ports.
    fn add_loop(&mut self, members: &BTreeSet<PlaceId>) {
        // While the members have no stops, their routes are just those that leave the loop.
        for &place in members {
            self.stops.insert(place, BTreeMap::new());
        }
        let slots_by_port = self.slots_of_loop(members);
        for &place in members {
            for (&port, slots) in &slots_by_port {
                let inner = self.inner.get(&place).and_then(|ways| ways.get(&port));
                let stop = self.built.stops.push(Stop {
                    inner: inner.copied(),
                    routes: Vec::new(),
                    head: self.loops.heads.get(&place).copied(),
                    slots: slots.clone(),
                });
                self.stops.entry(place).or_default().insert(port, stop);
            }
        }
        // Now the routes within the loop appear too.
        for &place in members {
            for (port, route) in self.routes(place) {
                let stop = self.stops[&place][&port];
                self.built.stops[stop].routes.push(route);
            }
        }
    }

    /// For each port that a loop leads to, the slots that are touched in the loop and on the way out.
    fn slots_of_loop(&mut self, members: &BTreeSet<PlaceId>) -> BTreeMap<Port, BTreeSet<usize>> {
        let mut by_port: BTreeMap<Port, BTreeSet<usize>> = BTreeMap::new();
        let mut within: BTreeSet<usize> = BTreeSet::new();
        for &place in members {
            for &port in self.inner.get(&place).into_iter().flat_map(BTreeMap::keys) {
                by_port.entry(port).or_default();
            }
            for (port, route) in deep(|| self.routes(place)) {
                by_port
                    .entry(port)
                    .or_default()
                    .extend(self.slots_of(route));
            }
            for (index, transition) in self.net.places[place].transitions.iter().enumerate() {
                if transition.is_silent() && members.contains(&transition.arrival.place) {
                    within.extend(&self.rules.all[self.rules.first[place] + index].slots);
                }
            }
        }
        if by_port.is_empty() {
            // A loop that leads to no action is run all the same, to tell the user if it has no end.
            by_port.insert(Port::Internal, BTreeSet::new());
        }
        for slots in by_port.values_mut() {
            slots.extend(&within);
        }
        by_port
    }
}
