//! Multiplies the ways of the net out into vectors. A way that lies within one part stays whole.

use std::collections::{BTreeMap, BTreeSet};

use alesia_base::stack::deep;
use alesia_engines::parts::{Port, Vector};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::units::Division;
use super::{Act, Duty, Layout};
use crate::net::PlaceId;
use crate::simulate::Simulation;
use crate::simulate::rendezvous::{Route, Way, WayId};
use crate::simulate::rules::RuleId;

/// The most ports in all the vectors of one way together.
const MOST_PARTICIPATIONS: usize = 1 << 20;

/// What a part does in a vector.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Role {
    act: Option<usize>,
    reset: Option<Reset>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Reset {
    End,
    /// As entering this place does.
    Start(PlaceId),
}

/// A vector, as the role of each part in it.
type Draft = BTreeMap<usize, Role>;

/// The open place that a unit leaves, and the one that it enters.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Passage {
    from: Option<PlaceId>,
    to: Option<PlaceId>,
}

struct Builder<'a> {
    simulation: &'a Simulation,
    division: &'a Division,
    /// For each way, the part whose slots are all that it touches, if there is one.
    owners: IndexVec<WayId, Option<usize>>,
    layout: Layout,
    ports: FxHashMap<(usize, Role), usize>,
}

/// `None` if the vectors are too many.
pub(super) fn lay_out(simulation: &Simulation, division: &Division) -> Option<Layout> {
    let mut builder = Builder {
        simulation,
        division,
        owners: owners(simulation, division),
        layout: Layout::default(),
        ports: FxHashMap::default(),
    };
    builder.layout.structure.parts.clone_from(&division.parts);
    for (&port, &way) in &simulation.outermost {
        let mut result = None;
        if port.is_visible() {
            result = Some(builder.layout.results.len());
            builder.layout.results.push(port);
        }
        for draft in builder.drafts(way)? {
            let roles = draft.into_iter();
            let ports = roles.map(|(part, role)| builder.port(part, role)).collect();
            let vectors = &mut builder.layout.structure.vectors;
            vectors.push(Vector { ports, result });
            builder.layout.actions.push(port);
        }
    }
    Some(builder.layout)
}

fn owners(simulation: &Simulation, division: &Division) -> IndexVec<WayId, Option<usize>> {
    let mut owners: IndexVec<WayId, Option<usize>> = IndexVec::new();
    // A way comes after its operands.
    for way in &simulation.rendezvous.ways {
        let owner = match way {
            Way::Unit { slot, slots, .. } => {
                let part = division.part_of_slot[*slot];
                let is_own = |&slot: &usize| division.part_of_slot[slot] == part;
                slots.iter().all(is_own).then_some(part)
            }
            &(Way::Either(left, right) | Way::Both(left, right)) => {
                owners[left].filter(|&part| owners[right] == Some(part))
            }
        };
        owners.push(owner);
    }
    owners
}

fn participations(drafts: &[Draft]) -> usize {
    drafts.iter().map(Draft::len).sum()
}

impl Builder<'_> {
    /// The vectors of a way, unless they are too many.
    fn drafts(&mut self, way: WayId) -> Option<Vec<Draft>> {
        let (mut drafts, mut size) = (Vec::new(), 0);
        let mut alternatives = vec![way];
        while let Some(way) = alternatives.pop() {
            let more = match (self.owners[way], &self.simulation.rendezvous.ways[way]) {
                (Some(part), _) => vec![Draft::from([(part, self.role(Act::Way(way)))])],
                (None, &Way::Either(left, right)) => {
                    alternatives.extend([right, left]);
                    continue;
                }
                (None, &Way::Both(left, right)) => deep(|| self.meetings(left, right))?,
                (None, Way::Unit { slot, routes, .. }) => {
                    deep(|| self.passages(self.division.part_of_slot[*slot], routes))?
                }
            };
            size += participations(&more);
            if size > MOST_PARTICIPATIONS {
                return None;
            }
            drafts.extend(more);
        }
        Some(drafts)
    }

    fn role(&mut self, act: Act) -> Role {
        self.layout.acts.push(act);
        Role {
            act: Some(self.layout.acts.len() - 1),
            reset: None,
        }
    }

    fn meetings(&mut self, left: WayId, right: WayId) -> Option<Vec<Draft>> {
        let (lefts, rights) = (self.drafts(left)?, self.drafts(right)?);
        let size = participations(&lefts) * rights.len() + participations(&rights) * lefts.len();
        if size > MOST_PARTICIPATIONS {
            return None;
        }
        let mut meetings = Vec::new();
        for left in &lefts {
            for right in &rights {
                let mut both = left.clone();
                both.extend(right);
                debug_assert_eq!(both.len(), left.len() + right.len());
                meetings.push(both);
            }
        }
        Some(meetings)
    }

    /// The vectors of some routes that may enter or leave the open places of a part's unit.
    fn passages(&mut self, part: usize, routes: &FxHashMap<u64, Vec<Route>>) -> Option<Vec<Draft>> {
        let (rules, unit) = (&self.simulation.rules, self.division.units[part]);
        let mut drafts = Vec::new();
        let mut by_passage: BTreeMap<Passage, FxHashMap<u64, Vec<Route>>> = BTreeMap::new();
        for (&mark, routes) in routes.iter().collect::<BTreeMap<_, _>>() {
            for &route in routes {
                let rule = &rules.all[route.rule];
                let from = self.division.if_open(rule.from);
                if from.is_some() && rule.action.as_ref().is_some_and(|offers| offers.joins) {
                    drafts.extend(self.joins(part, route.rule)?);
                    continue;
                }
                for to in self.ends(route) {
                    let alike = by_passage.entry(Passage { from, to }).or_default();
                    alike.entry(mark).or_default().push(route);
                }
            }
        }
        for (passage, routes) in by_passage {
            let to = passage.to;
            let mut draft = Draft::from([(part, self.role(Act::Routes { unit, routes, to }))]);
            self.add_resets(&mut draft, passage);
            drafts.push(draft);
        }
        Some(drafts)
    }

    /// The vectors in which the parts inside an open place exit, and a rule leaves that place.
    fn joins(&mut self, part: usize, rule: RuleId) -> Option<Vec<Draft>> {
        let from = self.simulation.rules.all[rule].from;
        let passage = Passage {
            from: Some(from),
            to: self.division.if_open(self.arrival(rule)),
        };
        let role = self.role(Act::Join(rule));
        let mut drafts = self.drafts(self.simulation.rendezvous.exits[&from])?;
        for draft in &mut drafts {
            draft.insert(part, role);
            self.add_resets(draft, passage);
        }
        Some(drafts)
    }

    fn arrival(&self, rule: RuleId) -> PlaceId {
        let Simulation { net, rules, .. } = self.simulation;
        let from = rules.all[rule].from;
        let index = rule.index() - rules.first[from].index();
        net.places[from].transitions[index].arrival.place
    }

    /// The open places in which a route may end, and `None` if it may end in another.
    fn ends(&self, route: Route) -> BTreeSet<Option<PlaceId>> {
        let (mut ends, mut seen) = (BTreeSet::new(), FxHashSet::default());
        let mut pending = vec![route];
        while let Some(route) = pending.pop() {
            let Some(stop) = route.next else {
                ends.insert(self.division.if_open(self.arrival(route.rule)));
                continue;
            };
            if seen.insert(stop) {
                let stop = &self.simulation.rendezvous.stops[stop];
                if stop.inner.is_some() {
                    // No place that is entered silently is open.
                    ends.insert(None);
                }
                pending.extend(&stop.routes);
            }
        }
        ends
    }

    /// Ends the parts inside the place that is left, and starts those in the one that is entered.
    fn add_resets(&self, draft: &mut Draft, passage: Passage) {
        let ended = passage.from.map(|place| (place, Reset::End));
        let started = passage.to.map(|place| (place, Reset::Start(place)));
        for (place, reset) in ended.into_iter().chain(started) {
            for slot in self.simulation.slots.inside[place].clone() {
                let role = draft.entry(self.division.part_of_slot[slot]).or_default();
                role.reset = Some(reset);
            }
        }
    }

    fn port(&mut self, part: usize, role: Role) -> usize {
        if let Some(&port) = self.ports.get(&(part, role)) {
            return port;
        }
        let mut reset = Vec::new();
        for &slot in &self.division.parts[part].slots {
            match role.reset {
                None => break,
                Some(Reset::End) => reset.push((slot, 0)),
                Some(Reset::Start(place)) => {
                    let first = self.simulation.slots.inside[place].start;
                    reset.push((slot, self.division.open[&place][slot - first]));
                }
            }
        }
        let act = role.act.map(|act| &self.layout.acts[act]);
        let slots = match act {
            Some(&Act::Way(way)) if role.reset.is_none() => {
                crate::simulate::groups::slots(&self.simulation.rendezvous, way)
            }
            _ => self.division.parts[part].slots.clone(),
        };
        let has_values = match act {
            None => false,
            // Without `accept`, a join passes on whatever values the exits agree on.
            Some(&Act::Join(rule)) => !self.simulation.rules.offers(rule).values.is_empty(),
            Some(_) => true,
        };
        let port = self.layout.duties.len();
        let act = role.act;
        self.layout.duties.push(Duty { act, reset });
        self.layout.structure.ports.push(Port {
            part,
            slots,
            has_values,
        });
        self.ports.insert((part, role), port);
        port
    }
}
