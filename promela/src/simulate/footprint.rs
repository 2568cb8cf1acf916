//! The slots that a step may read or write, with all that follows it atomically.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::world::{Home, World};
use crate::program::{Action, Edge, Run};
use crate::read::syntax::Mode;
use crate::term::{Attribute, Knowledge, Location, Owner, Pattern, Reception, Term, Whom};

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
    /// The instances whose guards have all been added, and those that are yet to be.
    probed: FxHashSet<usize>,
    unprobed: Vec<usize>,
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
            probed: FxHashSet::default(),
            unprobed: Vec::new(),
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
        let Edge {
            escapes, rivals, ..
        } = edges[index];
        for rival in edges[..escapes].iter().chain(&edges[index - rivals..index]) {
            self.edge(instance, rival, Partners::Any, false);
        }
        if edges[index].must_be_sole {
            for earlier in &edges[..index] {
                self.edge(instance, earlier, Partners::Any, false);
            }
        }
        self.edge(instance, &edges[index], partners, true);
        while let Some((instance, node)) = self.pending.pop() {
            for edge in &self.world.process(instance).nodes[node].edges {
                self.edge(instance, edge, Partners::Any, true);
            }
        }
        if let Some(cell) = self.world.program.last {
            self.home(self.world.globals[cell]);
        }
        // Priorities rule out a rendezvous, so the whole step is this instance's.
        if self.world.program.has_priorities {
            self.superiors(instance);
        }
        self.finish()
    }

    pub(super) fn of_term(mut self, term: &Term) -> Vec<usize> {
        self.term(Constants(self.world, None), term);
        self.finish()
    }

    fn finish(mut self) -> Vec<usize> {
        while let Some(instance) = self.unprobed.pop() {
            if self.probed.insert(instance) {
                self.guards(instance);
            }
        }
        self.slots.into_iter().collect()
    }

    fn home(&mut self, home: Home) {
        if let Home::Slot(slot, _) = home {
            self.slots.insert(slot);
        }
    }

    fn controls(&mut self, instances: impl IntoIterator<Item = usize>) {
        for instance in instances {
            self.slots.insert(self.world.instances[instance].control());
        }
    }

    /// What decides whether a process of a higher priority can move.
    fn superiors(&mut self, instance: usize) {
        let world = self.world;
        self.home(world.priority(instance));
        for other in (0..world.instances.len()).filter(|&other| other != instance) {
            if let (Home::Constant(own), Home::Constant(theirs)) =
                (world.priority(instance), world.priority(other))
                && theirs <= own
            {
                continue;
            }
            self.home(world.priority(other));
            self.provided(other);
            self.unprobed.push(other);
        }
    }

    fn provided(&mut self, instance: usize) {
        if let Some(term) = &self.world.process(instance).provided {
            self.term(Constants(self.world, Some(instance)), term);
        }
    }

    /// What decides whether an instance is enabled, wherever it is.
    fn guards(&mut self, instance: usize) {
        let world = self.world;
        let own = Constants(world, Some(instance));
        self.controls([instance]);
        for edge in world
            .process(instance)
            .nodes
            .iter()
            .flat_map(|node| &node.edges)
        {
            match &edge.statement.action {
                Action::Condition(term) => self.term(own, term),
                Action::Receive { reception, .. } => self.reception(own, reception),
                Action::Send { channel, .. } => drop(self.channel(own, channel)),
                Action::Die => self.controls(world.with_pid(world.instances[instance].pid + 1)),
                Action::Skip
                | Action::Evaluate(_)
                | Action::Assign(_)
                | Action::Assert(..)
                | Action::SetPriority { .. } => {}
            }
        }
    }

    /// An edge that is not `taken` is only tested.
    fn edge(&mut self, instance: usize, edge: &Edge, partners: Partners, taken: bool) {
        let world = self.world;
        let own = Constants(self.world, Some(instance));
        self.controls([instance]);
        self.provided(instance);
        if taken && edge.then != Mode::Interleaved && self.reached.insert((instance, edge.target)) {
            self.pending.push((instance, edge.target));
        }
        if let Some(run) = &edge.statement.run {
            self.run(own, run);
        }
        match &edge.statement.action {
            Action::Skip => {}
            Action::Evaluate(terms) => self.terms(own, terms),
            Action::Condition(term) | Action::Assert(term, _) => self.term(own, term),
            Action::Assign(assignments) => {
                for (location, term) in assignments {
                    self.location(own, location);
                    self.term(own, term);
                }
            }
            Action::SetPriority { pid, priority } => {
                self.attribute(own, Attribute::Priority, pid);
                self.term(own, priority);
            }
            Action::Receive { reception, .. } => self.reception(own, reception),
            Action::Send {
                channel, values, ..
            } => {
                self.terms(own, values);
                let receivers = self.receivers;
                let others = self
                    .channel(own, channel)
                    .into_iter()
                    .flat_map(|channel| &receivers[channel]);
                for (receiver, edges) in
                    others.filter(|each| each.0 != instance && partners.include(each.0))
                {
                    for &(node, index) in edges {
                        let receive = &world.process(*receiver).nodes[node].edges[index];
                        self.edge(*receiver, receive, Partners::None, taken);
                    }
                }
            }
            Action::Die => {
                self.slots.extend(world.instances[instance].slots.clone());
                self.controls(world.with_pid(world.instances[instance].pid + 1));
            }
        }
    }

    fn run(&mut self, own: Constants, run: &Run) {
        let world = self.world;
        self.terms(own, &run.arguments);
        self.term(own, &Term::ProcessCount);
        for (_, term) in &world.program.processes[run.process].initial {
            self.term(Constants(world, None), term);
        }
        for instance in world.of_type(run.process, None) {
            self.slots.extend(world.instances[instance].slots.clone());
        }
    }

    fn attribute(&mut self, own: Constants, attribute: Attribute, pid: &Term) {
        let world = self.world;
        self.term(own, pid);
        let instances = match pid.known(&own).map(usize::try_from) {
            Some(Ok(pid)) => world.with_pid(pid),
            Some(Err(_)) => 0..0,
            None => 0..world.instances.len(),
        };
        self.controls(instances.clone());
        for instance in instances {
            match attribute {
                Attribute::Enabled => self.unprobed.push(instance),
                Attribute::Priority => self.home(world.priority(instance)),
                Attribute::Point => {}
            }
        }
    }

    fn terms(&mut self, own: Constants, terms: &[Term]) {
        for term in terms {
            self.term(own, term);
        }
    }

    fn term(&mut self, own: Constants, term: &Term) {
        match term {
            Term::Constant(_) | Term::OwnChannel(_) | Term::Pid | Term::Timeout => {}
            Term::Read(location) => self.location(own, location),
            Term::ProcessCount | Term::NoProgress => self.controls(0..self.world.instances.len()),
            Term::Attribute(attribute, pid) => self.attribute(own, *attribute, pid),
            Term::Unary(_, inner) => self.term(own, inner),
            Term::Binary(_, operands) => self.terms(own, &**operands),
            Term::Conditional(parts) => self.terms(own, &**parts),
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
