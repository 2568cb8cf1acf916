//! Makes a group of each edge that a step can start with, and one more for each receiver of a rendezvous.
//!
//! Their order is that of pids, nodes, edges and receivers. So the order of a state's transitions,
//! and with it the numbers of states, does not depend on the plan.

use std::collections::{BTreeMap, BTreeSet};

use alesia_engines::Group;
use rustc_hash::FxHashSet;

use super::constants::Constants;
use super::reads::Reads;
use super::receivers::{Partners, Receivers, Site};
use super::world::{World, control_value};
use crate::program::Action;
use crate::read::syntax::Mode;
use crate::term::Attribute;

/// What a group does.
#[derive(Clone, Copy, Debug)]
pub(super) struct Task {
    pub site: Site,
    pub partners: Partners,
}

/// The nodes that a process can come to, and whether it can be there between two steps.
pub(super) fn reachable(world: &World, instance: usize) -> BTreeMap<usize, bool> {
    let process = world.process(instance);
    let may_be_held = process.provided.is_some() || world.program.has_priorities;
    let may_block = |node: usize| {
        let edges = &process.nodes[node].edges;
        may_be_held
            || !edges
                .iter()
                .any(|edge| edge.statement.action.never_blocks())
    };
    let mut nodes = BTreeMap::from([(process.entry, true)]);
    let mut pending = vec![process.entry];
    while let Some(node) = pending.pop() {
        for edge in &process.nodes[node].edges {
            if !nodes.contains_key(&edge.target) {
                pending.push(edge.target);
            }
            // In a rendezvous the sender loses the control.
            let may_yield = matches!(edge.statement.action, Action::Send { .. });
            let may_rest = match edge.then {
                Mode::Interleaved => true,
                Mode::Atomic => may_yield || may_block(edge.target),
                Mode::Deterministic => may_yield,
            };
            *nodes.entry(edge.target).or_default() |= may_rest;
        }
    }
    nodes
}

fn tasks(world: &World, receivers: &Receivers) -> Vec<Task> {
    let mut tasks = Vec::new();
    for instance in 0..world.instances.len() {
        for (node, may_rest) in reachable(world, instance) {
            if !may_rest {
                continue;
            }
            for site in world.sites(instance, node) {
                tasks.push(Task {
                    site,
                    partners: Partners::None,
                });
                let meeting = receivers.meeting(world, site, Partners::Any);
                let others: BTreeSet<usize> = meeting.iter().map(|other| other.instance).collect();
                for other in others {
                    tasks.push(Task {
                        site,
                        partners: Partners::Only(other),
                    });
                }
            }
        }
    }
    tasks
}

/// The groups, and the task of each. One that may read `timeout` comes again, as a last resort.
pub(super) fn deal(world: &World, receivers: &Receivers) -> (Vec<Group>, Vec<Task>) {
    let mut ordinary = Vec::new();
    let mut timeouts = Vec::new();
    for task in tasks(world, receivers) {
        let control = world.instances[task.site.instance].control();
        let group = Group {
            slots: Mentions::of_task(world, receivers, task),
            guard: Some((control, control_value(task.site.node))),
            ..Group::default()
        };
        if world.edge(task.site).statement.reads_timeout || world.program.provides_timeout {
            let again = Group {
                last_resort: true,
                ..group.clone()
            };
            timeouts.push((again, task));
        }
        ordinary.push((group, task));
    }
    ordinary.into_iter().chain(timeouts).unzip()
}

/// Gathers the slots of a group: all that the statements of a step mention, with all that may follow
/// atomically. The footprint of the group is within them, and is sharper.
struct Mentions<'a> {
    world: &'a World,
    receivers: &'a Receivers,
    slots: Reads<'a>,
    /// The instances and nodes that atomic sequences lead to, and the edges there that are yet to be added.
    reached: FxHashSet<(usize, usize)>,
    pending: Vec<Site>,
}

impl<'a> Mentions<'a> {
    fn of_task(world: &'a World, receivers: &'a Receivers, task: Task) -> Vec<usize> {
        let mut mentions = Self {
            world,
            receivers,
            slots: Reads::new(world),
            reached: FxHashSet::default(),
            pending: Vec::new(),
        };
        for rival in world.rivals(task.site) {
            mentions.statement(rival);
            for receiver in receivers.meeting(world, rival, Partners::Any) {
                mentions.statement(receiver);
            }
        }
        mentions.take(task.site, task.partners);
        while let Some(site) = mentions.pending.pop() {
            mentions.take(site, Partners::Any);
        }
        if let Some(cell) = world.program.last {
            mentions.slots.home(world.globals[cell]);
        }
        // Priorities rule out a rendezvous, so the whole step is this instance's.
        mentions.slots.superiors(task.site.instance);
        mentions.slots.finish()
    }

    fn take(&mut self, own: Site, partners: Partners) {
        let meeting = self.receivers.meeting(self.world, own, partners);
        for site in [own].into_iter().chain(meeting) {
            self.statement(site);
            let edge = self.world.edge(site);
            if edge.then != Mode::Interleaved && self.reached.insert((site.instance, edge.target)) {
                self.pending
                    .extend(self.world.sites(site.instance, edge.target));
            }
        }
    }

    fn statement(&mut self, site: Site) {
        let (world, slots) = (self.world, &mut self.slots);
        let own = Constants::of(world, site.instance);
        let statement = &world.edge(site).statement;
        slots.readiness(site.instance);
        slots.guard(site.instance, &statement.action);
        if let Some(run) = &statement.run {
            slots.birth(own, run);
            for child in world.of_type(run.process, None) {
                slots.slots(world.instances[child].slots.clone());
            }
        }
        match &statement.action {
            Action::Skip | Action::Condition(_) => {}
            Action::Evaluate(values) | Action::Send { values, .. } => slots.terms(own, values),
            Action::Assert(term, _) => slots.term(own, term),
            Action::Assign(assignments) => {
                for (location, term) in assignments {
                    slots.location(own, location);
                    slots.term(own, term);
                }
            }
            Action::SetPriority { pid, priority } => {
                slots.attribute(own, Attribute::Priority, pid);
                slots.term(own, priority);
            }
            Action::Receive { reception, .. } => {
                for location in reception.destinations() {
                    slots.location(own, location);
                }
            }
            Action::Die => slots.slots(world.instances[site.instance].slots.clone()),
        }
    }
}
