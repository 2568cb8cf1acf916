//! Tells what a group reads and writes, and which processes take its transitions.
//!
//! It follows `moves` and `step` without a state. An edge is *tested*, which only reads. Then it is
//! *performed*, alone or with a receiver, and whoever has the control may go on atomically.

use std::collections::BTreeSet;

use alesia_engines::{Footprint, Moves, Stepper};
use alesia_formats::Result;
use rustc_hash::FxHashSet;

use super::constants::Constants;
use super::groups::Task;
use super::reads::Reads;
use super::receivers::{Partners, Site};
use super::step::{Runner, UNWATCHED};
use super::world::{Home, World};
use super::{System, waits};
use crate::program::Action;
use crate::read::syntax::Mode;
use crate::term::Location;

pub(super) fn of_group(system: &System, group: usize) -> Footprint {
    let world = &*system.world;
    let task = system.tasks[group];
    let Survey {
        mut reads,
        writes,
        actors,
        ..
    } = Survey::of_task(system, task);
    // To find its loops, a long step compares whole configurations. So how many transitions it gives
    // may depend on the old values of what it overwrites.
    if may_be_watched(system, task) {
        reads.slots(writes.iter().copied());
    }
    let mut certain = BTreeSet::from([task.site.instance]);
    if let Partners::Only(receiver) = task.partners {
        certain.insert(receiver);
    }
    let mut footprint = Footprint::default();
    footprint.reads = reads.finish();
    footprint.writes = writes.into_iter().collect();
    footprint.waits = waits::of_group(system, group);
    footprint.processes = process_numbers(world, &certain);
    footprint.occasional_processes = process_numbers(world, &(&actors - &certain));
    footprint
}

pub(super) fn participants(
    system: &System,
    group: usize,
    state: &[u64],
) -> Result<Vec<Vec<usize>>> {
    let mut runner = Runner::new(system);
    runner.log = Some(Vec::new());
    runner.step(group, state, &mut Moves::default())?;
    let mut participants = Vec::new();
    for moves in runner.log.unwrap_or_default() {
        let acts = moves.iter().flat_map(|each| each.acts());
        let instances = acts.map(|act| act.instance).collect();
        participants.push(process_numbers(&system.world, &instances));
    }
    Ok(participants)
}

/// The numbers that the engines know some instances by.
fn process_numbers(world: &World, instances: &BTreeSet<usize>) -> Vec<usize> {
    let number = |&instance: &usize| world.slots[world.instances[instance].control()].process;
    instances.iter().map(number).collect()
}

/// Whether the edge at a site may be performed without a receiver.
fn may_move_alone(world: &World, site: Site, partners: Partners) -> bool {
    let channel = match &world.edge(site).statement.action {
        _ if matches!(partners, Partners::Only(_)) => return false,
        Action::Send { channel, .. } => channel,
        Action::Receive { reception, .. } => &reception.channel,
        _ => return true,
    };
    let channels = Constants::of(world, site.instance).channels(channel);
    channels
        .iter()
        .any(|&channel| world.channels[channel].capacity > 0)
}

/// Whether a step may try so many statements, over all its ways, that it is watched for loops.
fn may_be_watched(system: &System, task: Task) -> bool {
    let world = &*system.world;
    let mut statements = 0;
    let mut pending = vec![task];
    while let Some(Task { site, partners }) = pending.pop() {
        // The statement alone counts even where it can only be a fault.
        let meeting = system.receivers.meeting(world, site, partners);
        for mover in [site].into_iter().chain(meeting) {
            statements += 1;
            if statements > UNWATCHED {
                return true;
            }
            let edge = world.edge(mover);
            if edge.then != Mode::Interleaved {
                for site in world.sites(mover.instance, edge.target) {
                    pending.push(Task {
                        site,
                        partners: Partners::Any,
                    });
                }
            }
        }
    }
    false
}

/// Goes through all that a step can lead to.
struct Survey<'a> {
    system: &'a System,
    world: &'a World,
    reads: Reads<'a>,
    writes: BTreeSet<usize>,
    /// The instances that may perform a statement.
    actors: BTreeSet<usize>,
    /// The instances and nodes that atomic sequences lead to, and the edges there that are yet to be tried.
    reached: FxHashSet<(usize, usize)>,
    pending: Vec<Site>,
}

impl<'a> Survey<'a> {
    fn of_task(system: &'a System, task: Task) -> Self {
        let world = &*system.world;
        let mut survey = Self {
            system,
            world,
            reads: Reads::new(world),
            writes: BTreeSet::new(),
            actors: BTreeSet::new(),
            reached: FxHashSet::default(),
            pending: Vec::new(),
        };
        // Priorities rule out a rendezvous, so the whole step is this instance's.
        survey.reads.superiors(task.site.instance);
        for rival in world.rivals(task.site) {
            survey.test(rival, Partners::Any);
        }
        survey.attempt(task.site, task.partners);
        // All edges of a later node are tried, and so their rivals are.
        while let Some(site) = survey.pending.pop() {
            survey.attempt(site, Partners::Any);
        }
        survey
    }

    fn test(&mut self, site: Site, partners: Partners) {
        let world = self.world;
        let meeting = self.system.receivers.meeting(world, site, partners);
        for tested in [site].into_iter().chain(meeting) {
            self.reads.readiness(tested.instance);
            self.reads
                .guard(tested.instance, &world.edge(tested).statement.action);
        }
        // The message of a rendezvous is made before a receiver is looked for.
        if let Action::Send {
            channel, values, ..
        } = &world.edge(site).statement.action
        {
            let own = Constants::of(world, site.instance);
            if own
                .channels(channel)
                .iter()
                .any(|&channel| world.channels[channel].capacity == 0)
            {
                self.reads.terms(own, values);
            }
        }
    }

    fn attempt(&mut self, site: Site, partners: Partners) {
        self.test(site, partners);
        if may_move_alone(self.world, site, partners) {
            self.perform(site);
            self.use_buffer(site);
            self.go_on(site);
        }
        // In a rendezvous the sender loses the control.
        for receiver in self.system.receivers.meeting(self.world, site, partners) {
            self.perform(site);
            self.perform(receiver);
            self.go_on(receiver);
        }
    }

    fn go_on(&mut self, site: Site) {
        let edge = self.world.edge(site);
        if edge.then != Mode::Interleaved && self.reached.insert((site.instance, edge.target)) {
            self.pending
                .extend(self.world.sites(site.instance, edge.target));
        }
    }

    /// All that a statement does, but for what it does to the content of a channel.
    fn perform(&mut self, site: Site) {
        let world = self.world;
        let edge = world.edge(site);
        self.actors.insert(site.instance);
        if edge.target != site.node {
            self.writes.insert(world.instances[site.instance].control());
        }
        if let Some(cell) = world.program.last {
            self.write(world.globals[cell]);
        }
        if let Some(run) = &edge.statement.run {
            self.reads.birth(Constants::of(world, site.instance), run);
            for child in world.of_type(run.process, None) {
                self.writes.insert(world.instances[child].control());
                for &home in &world.instances[child].homes {
                    self.write(home);
                }
            }
        }
        self.act(site.instance, &edge.statement.action);
    }

    fn act(&mut self, instance: usize, action: &Action) {
        let world = self.world;
        let own = Constants::of(world, instance);
        match action {
            Action::Skip | Action::Condition(_) => {}
            Action::Evaluate(values) | Action::Send { values, .. } => self.reads.terms(own, values),
            Action::Assert(term, _) => self.reads.term(own, term),
            Action::Assign(assignments) => {
                for (location, term) in assignments {
                    self.reads.term(own, term);
                    self.store(own, location);
                }
            }
            Action::SetPriority { pid, priority } => {
                self.reads.term(own, priority);
                for other in self.reads.running(own, pid) {
                    self.write(world.priority(other));
                }
            }
            Action::Receive { reception, .. } => {
                for location in reception.destinations() {
                    self.store(own, location);
                }
            }
            Action::Die => self.writes.extend(world.instances[instance].slots.clone()),
        }
    }

    fn use_buffer(&mut self, site: Site) {
        let location = match &self.world.edge(site).statement.action {
            Action::Send { channel, .. } => channel,
            Action::Receive {
                reception,
                keeps: false,
            } => &reception.channel,
            _ => return,
        };
        for channel in Constants::of(self.world, site.instance).channels(location) {
            if let Some(slot) = self.world.channels[channel].slot {
                self.writes.insert(slot);
            }
        }
    }

    fn store(&mut self, own: Constants, location: &Location) {
        self.reads.indices(own, location);
        for cell in location.cells(&own) {
            let home = own.home(&location.owner, cell);
            self.write(home.expect("no process assigns the variables of another"));
        }
    }

    fn write(&mut self, home: Home) {
        if let Home::Slot(slot, _) = home {
            self.writes.insert(slot);
        }
    }
}
