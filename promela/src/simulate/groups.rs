//! Makes a group of each edge that a step can start with, and one more for each receiver of a rendezvous.
//!
//! Their order is that of pids, nodes, edges and receivers. So the order of a state's transitions,
//! and with it the numbers of states, does not depend on the plan.

use std::collections::{BTreeMap, BTreeSet};

use alesia_engines::Group;

use super::footprint::{Constants, Footprint, Partners, Receivers};
use super::world::World;
use crate::program::Action;
use crate::read::syntax::Mode;

/// What a group does.
#[derive(Clone, Copy, Debug)]
pub(super) struct Task {
    pub instance: usize,
    pub node: usize,
    pub index: usize,
    pub partners: Partners,
}

/// The nodes that a process can come to, and whether it can be there between two steps.
fn reachable(world: &World, instance: usize) -> BTreeMap<usize, bool> {
    let process = world.process(instance);
    let may_be_held = process.provided.is_some() || world.program.has_priorities;
    let mut nodes = BTreeMap::from([(process.entry, true)]);
    let mut pending = vec![process.entry];
    while let Some(node) = pending.pop() {
        for edge in &process.nodes[node].edges {
            let never_blocks = |edge: &crate::program::Edge| {
                matches!(
                    edge.statement.action,
                    Action::Skip
                        | Action::Evaluate(_)
                        | Action::Assign(_)
                        | Action::Assert(..)
                        | Action::SetPriority { .. }
                )
            };
            let may_block =
                may_be_held || !process.nodes[edge.target].edges.iter().any(never_blocks);
            if !nodes.contains_key(&edge.target) {
                pending.push(edge.target);
            }
            // In a rendezvous the sender loses the control.
            let may_yield = matches!(edge.statement.action, Action::Send { .. });
            *nodes.entry(edge.target).or_default() |= may_yield
                || edge.then == Mode::Interleaved
                || (edge.then == Mode::Atomic && may_block);
        }
    }
    nodes
}

pub(super) fn receivers(world: &World) -> Receivers {
    let mut receivers: Receivers = vec![Vec::new(); world.channels.len()];
    for instance in 0..world.instances.len() {
        let process = world.process(instance);
        let mut own = BTreeMap::<usize, Vec<_>>::new();
        for node in reachable(world, instance).into_keys() {
            for (index, edge) in process.nodes[node].edges.iter().enumerate() {
                let Action::Receive { reception, .. } = &edge.statement.action else {
                    continue;
                };
                let channels = Constants(world, Some(instance))
                    .channels(&reception.channel)
                    .into_iter();
                channels
                    .filter(|&channel| world.channels[channel].capacity == 0)
                    .for_each(|channel| own.entry(channel).or_default().push((node, index)));
            }
        }
        for (channel, edges) in own {
            receivers[channel].push((instance, edges));
        }
    }
    receivers
}

pub(super) fn deal(world: &World, receivers: &Receivers) -> (Vec<Group>, Vec<Task>) {
    let (mut ordinary, mut timeouts) = (Vec::new(), Vec::new());
    for instance in 0..world.instances.len() {
        let process = world.process(instance);
        for (node, _) in reachable(world, instance)
            .into_iter()
            .filter(|&(_, rests)| rests)
        {
            for (index, edge) in process.nodes[node].edges.iter().enumerate() {
                let channels = if let Action::Send { channel, .. } = &edge.statement.action {
                    Constants(world, Some(instance)).channels(channel)
                } else {
                    Vec::new()
                };
                let others: BTreeSet<usize> = channels
                    .into_iter()
                    .flat_map(|channel| &receivers[channel])
                    .map(|each| each.0)
                    .filter(|&other| other != instance)
                    .collect();
                for partners in [Partners::None]
                    .into_iter()
                    .chain(others.into_iter().map(Partners::Only))
                {
                    let slots =
                        Footprint::new(world, receivers).of_step(instance, node, index, partners);
                    let task = Task {
                        instance,
                        node,
                        index,
                        partners,
                    };
                    let group = Group {
                        slots,
                        guard: Some((world.instances[instance].control(), node as u64 + 1)),
                        ..Group::default()
                    };
                    let reads_timeout =
                        edge.statement.reads_timeout || world.program.provides_timeout;
                    timeouts.extend(reads_timeout.then(|| {
                        (
                            Group {
                                last_resort: true,
                                ..group.clone()
                            },
                            task,
                        )
                    }));
                    ordinary.push((group, task));
                }
            }
        }
    }
    ordinary.into_iter().chain(timeouts).unzip()
}
