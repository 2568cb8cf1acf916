//! Who may take the message of a rendezvous.

use std::collections::BTreeMap;

use super::constants::Constants;
use super::groups::reachable;
use super::world::World;
use crate::program::{Action, Edge};

/// An edge of an instance.
#[derive(Clone, Copy, Debug)]
pub(super) struct Site {
    pub instance: usize,
    pub node: usize,
    /// Its position among the edges of the node.
    pub index: usize,
}

impl World {
    pub(super) fn edges(&self, instance: usize, node: usize) -> &[Edge] {
        &self.process(instance).nodes[node].edges
    }

    pub(super) fn edge(&self, site: Site) -> &Edge {
        &self.edges(site.instance, site.node)[site.index]
    }

    pub(super) fn sites(&self, instance: usize, node: usize) -> impl Iterator<Item = Site> + use<> {
        (0..self.edges(instance, node).len()).map(move |index| Site {
            instance,
            node,
            index,
        })
    }

    /// The edges that are tested before the one at a site is taken.
    pub(super) fn rivals(&self, site: Site) -> impl Iterator<Item = Site> + use<> {
        let edge = self.edge(site);
        let first_rival = if edge.must_be_sole {
            0
        } else {
            site.index - edge.rivals
        };
        let indices = (0..edge.escapes).chain(first_rival..site.index);
        indices.map(move |index| Site { index, ..site })
    }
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

/// An instance that may receive on a channel, and where it does.
#[derive(Clone, Debug)]
pub(super) struct Receiver {
    pub instance: usize,
    pub sites: Vec<Site>,
}

/// The receivers of each channel, in the order of their pids. Only a rendezvous channel has any.
#[derive(Debug)]
pub(super) struct Receivers(Vec<Vec<Receiver>>);

impl Receivers {
    pub(super) fn new(world: &World) -> Self {
        let mut by_channel = vec![Vec::new(); world.channels.len()];
        for instance in 0..world.instances.len() {
            let mut own = BTreeMap::<usize, Vec<Site>>::new();
            let nodes = reachable(world, instance).into_keys();
            for site in nodes.flat_map(|node| world.sites(instance, node)) {
                let Action::Receive { reception, .. } = &world.edge(site).statement.action else {
                    continue;
                };
                for channel in Constants::of(world, instance).channels(&reception.channel) {
                    if world.channels[channel].capacity == 0 {
                        own.entry(channel).or_default().push(site);
                    }
                }
            }
            for (channel, sites) in own {
                by_channel[channel].push(Receiver { instance, sites });
            }
        }
        Self(by_channel)
    }

    pub(super) fn on(&self, channel: usize) -> &[Receiver] {
        &self.0[channel]
    }

    /// The edges of some partners that may meet the edge at a site. There are none unless that sends.
    pub(super) fn meeting(&self, world: &World, sender: Site, partners: Partners) -> Vec<Site> {
        let mut sites = Vec::new();
        if let Action::Send { channel, .. } = &world.edge(sender).statement.action {
            for channel in Constants::of(world, sender.instance).channels(channel) {
                for receiver in self.on(channel) {
                    if receiver.instance != sender.instance && partners.include(receiver.instance) {
                        sites.extend(&receiver.sites);
                    }
                }
            }
        }
        sites
    }
}
