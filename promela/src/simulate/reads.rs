//! The slots that terms and guards may read.

use std::collections::BTreeSet;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::constants::Constants;
use super::world::{Home, World};
use crate::program::{Action, Run};
use crate::term::{Attribute, Location, Owner, Pattern, Reception, Term, Whom};

/// Gathers slots. Each method adds those that are needed to evaluate something.
pub(super) struct Reads<'a> {
    world: &'a World,
    slots: BTreeSet<usize>,
    /// The instances of which it is asked whether they can move. Their guards are added last, as
    /// these may ask the same about others.
    asked: Vec<usize>,
}

impl<'a> Reads<'a> {
    pub(super) fn new(world: &'a World) -> Self {
        Self {
            world,
            slots: BTreeSet::new(),
            asked: Vec::new(),
        }
    }

    /// The slots of one term, in order.
    pub(super) fn of_term(world: &'a World, own: Constants, term: &Term) -> Vec<usize> {
        let mut reads = Self::new(world);
        reads.term(own, term);
        reads.finish()
    }

    /// The slots, in order.
    pub(super) fn finish(mut self) -> Vec<usize> {
        let mut answered = FxHashSet::default();
        while let Some(instance) = self.asked.pop() {
            if answered.insert(instance) {
                self.guards(instance);
            }
        }
        self.slots.into_iter().collect()
    }

    pub(super) fn slots(&mut self, slots: impl IntoIterator<Item = usize>) {
        self.slots.extend(slots);
    }

    pub(super) fn home(&mut self, home: Home) {
        if let Home::Slot(slot, _) = home {
            self.slots.insert(slot);
        }
    }

    fn controls(&mut self, instances: impl IntoIterator<Item = usize>) {
        for instance in instances {
            self.slots.insert(self.world.instances[instance].control());
        }
    }

    /// Where an instance is, and whether its `provided` lets it move.
    pub(super) fn readiness(&mut self, instance: usize) {
        self.controls([instance]);
        if let Some(term) = &self.world.process(instance).provided {
            self.term(Constants::of(self.world, instance), term);
        }
    }

    /// Whether a process runs that is younger than an instance, and so keeps it from ending.
    fn younger(&mut self, instance: usize) {
        self.controls(self.world.with_pid(self.world.instances[instance].pid + 1));
    }

    /// Whether a process of a higher priority can move.
    pub(super) fn superiors(&mut self, instance: usize) {
        let world = self.world;
        if !world.program.has_priorities {
            return;
        }
        self.home(world.priority(instance));
        for other in 0..world.instances.len() {
            let may_outrank = match (world.priority(other), world.priority(instance)) {
                (Home::Constant(theirs), Home::Constant(own)) => theirs > own,
                _ => other != instance,
            };
            if may_outrank {
                self.home(world.priority(other));
                self.readiness(other);
                self.asked.push(other);
            }
        }
    }

    /// Whether an instance is enabled, wherever it is.
    fn guards(&mut self, instance: usize) {
        self.controls([instance]);
        let nodes = &self.world.process(instance).nodes;
        for edge in nodes.iter().flat_map(|node| &node.edges) {
            self.guard(instance, &edge.statement.action);
            // This claims more than the test reads. It keeps the destinations among the slots of a group.
            if let Action::Receive { reception, .. } = &edge.statement.action {
                for location in reception.destinations() {
                    self.location(Constants::of(self.world, instance), location);
                }
            }
        }
    }

    /// Whether an instance can carry out an action without a partner.
    pub(super) fn guard(&mut self, instance: usize, action: &Action) {
        let own = Constants::of(self.world, instance);
        match action {
            Action::Condition(term) => self.term(own, term),
            Action::Receive { reception, .. } => self.reception(own, reception),
            Action::Send { channel, .. } => self.channel(own, channel),
            Action::Die => self.younger(instance),
            _ => debug_assert!(action.never_blocks()),
        }
    }

    /// The pid of a new process, and the first values of its variables.
    pub(super) fn birth(&mut self, own: Constants, run: &Run) {
        let world = self.world;
        self.terms(own, &run.arguments);
        self.term(own, &Term::ProcessCount);
        for (_, term) in &world.program.processes[run.process].initial {
            self.term(Constants::global(world), term);
        }
    }

    /// Which instance runs with a pid. It returns those that may.
    pub(super) fn running(&mut self, own: Constants, pid: &Term) -> Range<usize> {
        self.term(own, pid);
        let instances = match pid.known(&own).map(usize::try_from) {
            Some(Ok(pid)) => self.world.with_pid(pid),
            Some(Err(_)) => 0..0,
            None => 0..self.world.instances.len(),
        };
        self.controls(instances.clone());
        instances
    }

    pub(super) fn attribute(&mut self, own: Constants, attribute: Attribute, pid: &Term) {
        for instance in self.running(own, pid) {
            match attribute {
                Attribute::Enabled => self.asked.push(instance),
                Attribute::Priority => self.home(self.world.priority(instance)),
                Attribute::Point => {}
            }
        }
    }

    pub(super) fn terms(&mut self, own: Constants, terms: &[Term]) {
        for term in terms {
            self.term(own, term);
        }
    }

    pub(super) fn term(&mut self, own: Constants, term: &Term) {
        match term {
            Term::Constant(_) | Term::OwnChannel(_) | Term::Pid | Term::Timeout => {}
            Term::Read(location) => self.location(own, location),
            Term::ProcessCount | Term::NoProgress => self.controls(0..self.world.instances.len()),
            Term::Attribute(attribute, pid) => self.attribute(own, *attribute, pid),
            Term::Unary(_, inner) => self.term(own, inner),
            Term::Binary(_, operands) => self.terms(own, &**operands),
            Term::Conditional(parts) => self.terms(own, &**parts),
            Term::Query(_, channel) => self.channel(own, channel),
            Term::Poll(reception) => self.reception(own, reception),
            Term::At(whom, _) => {
                self.whom(own, whom);
            }
        }
    }

    /// Which instance is meant. It returns those that may be.
    fn whom(&mut self, own: Constants, whom: &Whom) -> Vec<usize> {
        let mut known_pid = None;
        if let Some(pid) = &whom.pid {
            self.term(own, pid);
            known_pid = pid.known(&own);
        }
        let instances: Vec<usize> = self.world.of_type(whom.process, known_pid).collect();
        self.controls(instances.iter().copied());
        instances
    }

    /// Which cell a location stands for, but not its value.
    pub(super) fn indices(&mut self, own: Constants, location: &Location) {
        for index in &location.indices {
            self.term(own, &index.term);
        }
    }

    pub(super) fn location(&mut self, own: Constants, location: &Location) {
        self.indices(own, location);
        let others = match &location.owner {
            Owner::Remote(whom) => self.whom(own, whom),
            Owner::Global | Owner::Local => Vec::new(),
        };
        for cell in location.cells(&own) {
            if let Some(home) = own.home(&location.owner, cell) {
                self.home(home);
            }
            for &other in &others {
                self.home(self.world.instances[other].homes[cell]);
            }
        }
    }

    /// Which channel a location stands for, whether that exists, and what it holds.
    fn channel(&mut self, own: Constants, location: &Location) {
        self.location(own, location);
        for channel in own.channels(location) {
            let channel = &self.world.channels[channel];
            if let Some(slot) = channel.slot {
                self.slots.insert(slot);
            }
            if let Some(owner) = channel.owner {
                self.controls([owner]);
            }
        }
    }

    /// Whether a message matches.
    fn reception(&mut self, own: Constants, reception: &Reception) {
        self.channel(own, &reception.channel);
        for pattern in &reception.patterns {
            if let Pattern::Equal(term) = pattern {
                self.term(own, term);
            }
        }
    }
}
