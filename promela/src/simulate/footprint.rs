//! The slots that a step may read or write, with all that follows it atomically.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::world::{Home, World};
use crate::program::{Action, Edge};
use crate::read::syntax::Mode;
use crate::term::{Knowledge, Location, Owner, Pattern, Reception, Term, Whom};

/// The constants of the global variables, and those of an instance if there is one.
#[derive(Clone, Copy)]
pub(super) struct Constants<'a>(pub &'a World, pub Option<usize>);

impl Knowledge for Constants<'_> {
    fn pid(&self) -> Option<i32> {
        self.1.map(|instance| self.0.instances[instance].pid as i32)
    }

    fn cell(&self, owner: &Owner, cell: usize) -> Option<i32> {
        if let Home::Constant(value) = self.home(owner, cell)? {
            Some(value)
        } else {
            None
        }
    }
}

impl Constants<'_> {
    fn home(&self, owner: &Owner, cell: usize) -> Option<Home> {
        match owner {
            Owner::Global => Some(self.0.globals[cell]),
            Owner::Local => self
                .1
                .map(|instance| self.0.instances[instance].homes[cell]),
            Owner::Remote(_) => None,
        }
    }

    /// The channels that a location may stand for.
    pub(super) fn channels(&self, location: &Location) -> Vec<usize> {
        let values: Option<Vec<i32>> = location
            .cells(self)
            .into_iter()
            .map(|cell| self.cell(&location.owner, cell))
            .collect();
        values.map_or_else(
            || (0..self.0.channels.len()).collect(),
            |values| {
                values
                    .iter()
                    .filter_map(|value| self.0.by_value.get(value).copied())
                    .collect()
            },
        )
    }
}

/// For each rendezvous channel, the instances that may receive on it, each with the edges that do.
pub(super) type Receivers = Vec<Vec<(usize, Vec<(usize, usize)>)>>;

pub(super) struct Footprint<'a> {
    world: &'a World,
    receivers: &'a Receivers,
    slots: BTreeSet<usize>,
    /// The nodes of instances that atomic sequences lead to, and those whose edges are yet to be added.
    reached: FxHashSet<(usize, usize)>,
    pending: Vec<(usize, usize)>,
}

/// Which receivers of a rendezvous count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Partners {
    /// None: only what a process does alone counts.
    None,
    /// Only a rendezvous with this instance counts.
    Only(usize),
    Any,
}

impl Partners {
    pub(super) fn include(self, instance: usize) -> bool {
        self == Self::Any || self == Self::Only(instance)
    }
}

impl<'a> Footprint<'a> {
    pub(super) fn new(world: &'a World, receivers: &'a Receivers) -> Self {
        Self {
            world,
            receivers,
            slots: BTreeSet::new(),
            reached: FxHashSet::default(),
            pending: Vec::new(),
        }
    }

    pub(super) fn of_step(
        mut self,
        instance: usize,
        node: usize,
        index: usize,
        partners: Partners,
    ) -> Vec<usize> {
        let edges = &self.world.process(instance).nodes[node].edges;
        edges[index - edges[index].rivals..index]
            .iter()
            .for_each(|rival| self.edge(instance, rival, Partners::Any, false));
        self.edge(instance, &edges[index], partners, true);
        while let Some((instance, node)) = self.pending.pop() {
            self.world.process(instance).nodes[node]
                .edges
                .iter()
                .for_each(|edge| self.edge(instance, edge, Partners::Any, true));
        }
        self.slots.into_iter().collect()
    }

    pub(super) fn of_term(mut self, term: &Term) -> Vec<usize> {
        self.term(Constants(self.world, None), term);
        self.slots.into_iter().collect()
    }

    /// An edge that is not `taken` is only tested.
    fn edge(&mut self, instance: usize, edge: &Edge, partners: Partners, taken: bool) {
        let world = self.world;
        let own = Constants(self.world, Some(instance));
        self.slots.insert(world.instances[instance].control());
        world
            .process(instance)
            .provided
            .iter()
            .for_each(|term| self.term(own, term));
        if taken && edge.then != Mode::Interleaved && self.reached.insert((instance, edge.target)) {
            self.pending.push((instance, edge.target));
        }
        match &edge.statement.action {
            Action::Skip => {}
            Action::Evaluate(terms) => terms.iter().for_each(|term| self.term(own, term)),
            Action::Condition(term) | Action::Assert(term, _) => self.term(own, term),
            Action::Assign(assignments) => assignments.iter().for_each(|(location, term)| {
                self.location(own, location);
                self.term(own, term);
            }),
            Action::Receive { reception, .. } => self.reception(own, reception),
            Action::Send {
                channel, values, ..
            } => {
                for term in values.iter() {
                    self.term(own, term);
                }
                let receivers = self.receivers;
                let others = self
                    .channel(own, channel)
                    .into_iter()
                    .flat_map(|channel| &receivers[channel]);
                for (receiver, edges) in
                    others.filter(|each| each.0 != instance && partners.include(each.0))
                {
                    for &(node, index) in edges.iter() {
                        self.edge(
                            *receiver,
                            &world.process(*receiver).nodes[node].edges[index],
                            Partners::None,
                            taken,
                        );
                    }
                }
            }
            Action::Run {
                process,
                arguments,
                pid,
            } => {
                arguments
                    .iter()
                    .chain([&Term::ProcessCount])
                    .for_each(|term| self.term(own, term));
                for location in pid.iter() {
                    self.location(own, location);
                }
                world.program.processes[*process]
                    .initial
                    .iter()
                    .for_each(|(_, term)| self.term(Constants(world, None), term));
                self.slots.extend(
                    world
                        .of_type(*process, None)
                        .flat_map(|each| world.instances[each].slots.clone()),
                );
            }
            Action::Die => {
                self.slots.extend(world.instances[instance].slots.clone());
                self.slots.extend(
                    world
                        .with_pid(world.instances[instance].pid + 1)
                        .map(|each| world.instances[each].control()),
                );
            }
        }
    }

    fn term(&mut self, own: Constants, term: &Term) {
        match term {
            Term::Constant(_) | Term::OwnChannel(_) | Term::Pid | Term::Timeout => {}
            Term::Read(location) => self.location(own, location),
            Term::ProcessCount => self
                .slots
                .extend(self.world.instances.iter().map(|each| each.control())),
            Term::Unary(_, inner) => self.term(own, inner),
            Term::Binary(_, operands) => operands.iter().for_each(|term| self.term(own, term)),
            Term::Conditional(parts) => parts.iter().for_each(|term| self.term(own, term)),
            Term::Query(_, channel) => drop(self.channel(own, channel)),
            Term::Poll(reception) => self.reception(own, reception),
            Term::At(whom, _) => drop(self.whom(own, whom)),
        }
    }

    fn whom(&mut self, own: Constants, whom: &Whom) -> Vec<usize> {
        whom.pid.iter().for_each(|pid| self.term(own, pid));
        let instances: Vec<usize> = self
            .world
            .of_type(
                whom.process,
                whom.pid.as_ref().and_then(|pid| pid.known(&own)),
            )
            .collect();
        self.slots.extend(
            instances
                .iter()
                .map(|&each| self.world.instances[each].control()),
        );
        instances
    }

    fn location(&mut self, own: Constants, location: &Location) {
        location
            .indices
            .iter()
            .for_each(|index| self.term(own, &index.term));
        let world = self.world;
        let others = if let Owner::Remote(whom) = &location.owner {
            self.whom(own, whom)
        } else {
            Vec::new()
        };
        for cell in location.cells(&own) {
            let homes = others
                .iter()
                .map(|&other| world.instances[other].homes[cell])
                .chain(own.home(&location.owner, cell));
            self.slots.extend(homes.filter_map(|home| {
                if let Home::Slot(slot, _) = home {
                    Some(slot)
                } else {
                    None
                }
            }));
        }
    }

    fn channel(&mut self, own: Constants, location: &Location) -> Vec<usize> {
        self.location(own, location);
        let (world, channels) = (self.world, own.channels(location));
        for channel in channels.iter().map(|&channel| &world.channels[channel]) {
            self.slots.extend(
                channel
                    .slot
                    .into_iter()
                    .chain(channel.owner.map(|owner| world.instances[owner].control())),
            );
        }
        channels
    }

    fn reception(&mut self, own: Constants, reception: &Reception) {
        self.channel(own, &reception.channel);
        for pattern in &reception.patterns {
            match pattern {
                Pattern::Equal(term) => self.term(own, term),
                Pattern::Store(location) => self.location(own, location),
                Pattern::Ignore => {}
            }
        }
    }
}
