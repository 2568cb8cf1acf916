//! Orders the levels, so that what works together lies together.
//!
//! No one method suits all models, so there are several, and a `race` picks among their results.
//! `graph` has those that look only at which groups touch which slots, and `nested` keeps clusters
//! together. `anneal` improves on any, with a `trellis` for the invariants.

mod anneal;
mod graph;
mod nested;
mod trellis;

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::net::{Flow, Net};
use crate::{Model, Moves};
use anneal::{Annealed, Estimate, anneal};
use graph::Hypergraph;
pub use graph::arrange;

/// A rendezvous of more may have too many combinations to try.
const MOST_PARTS: usize = 4;
/// A slot with no greater value is small beside a counter.
const SMALL: u64 = 4;
/// Invariants are left out if there are more weights than this, zeros included.
const MOST_WEIGHTS: usize = 1 << 22;

/// The work of annealing for one estimate.
const ANNEALING_PER_MEMBER: u64 = if cfg!(test) { 300 } else { 100_000 };
const MOST_ANNEALING: u64 = 12_000_000;
/// Each gives one order.
const ESTIMATES: [Estimate; 3] = [
    Estimate {
        invariants: 0.0,
        groups: 1.0,
    },
    Estimate {
        invariants: 0.3,
        groups: 1.0,
    },
    Estimate {
        invariants: 0.7,
        groups: 1.0,
    },
];

/// What ties the slots of a net together. Its *members* are the positions in [`Net::slots`].
pub(super) struct Shape {
    slots: Vec<usize>,
    /// The members that a rule or a group touches, if they are several, and how much that counts.
    groups: Vec<(Vec<usize>, f64)>,
    /// The groups of each member, in order.
    memberships: Vec<Vec<usize>>,
    /// The members of each process and of each cluster.
    clusters: Vec<Vec<usize>>,
    /// Sets of invariants, each with the logarithm of how many values one of its partial sums may have.
    invariants: Vec<(Vec<Flow>, f64)>,
}

impl Shape {
    pub(super) fn new(model: &dyn Model, net: &Net) -> Self {
        let member_of = |slot: &usize| net.slots.binary_search(slot).ok();
        let mut counts = BTreeMap::<Vec<usize>, f64>::new();
        for rule in &net.rules {
            let members = rule.effects.keys().filter_map(member_of).collect();
            *counts.entry(members).or_default() += 1.0;
        }
        for &group in &net.learned {
            let members = model.groups()[group]
                .slots
                .iter()
                .filter_map(member_of)
                .collect();
            *counts.entry(members).or_default() += 1.0;
        }
        let mut groups = Vec::new();
        let mut memberships = vec![Vec::new(); net.slots.len()];
        for (members, _) in counts {
            if members.len() > 1 {
                for &member in &members {
                    memberships[member].push(groups.len());
                }
                groups.push((members, 1.0));
            }
        }
        let mut processes = BTreeMap::<usize, Vec<usize>>::new();
        for (member, &slot) in net.slots.iter().enumerate() {
            processes
                .entry(model.slots()[slot].process)
                .or_default()
                .push(member);
        }
        let mut clusters: Vec<Vec<usize>> = processes.into_values().collect();
        for cluster in model.clusters() {
            clusters.push(cluster.iter().filter_map(member_of).collect());
        }
        clusters.retain(|cluster| cluster.len() > 1);
        Self {
            slots: net.slots.clone(),
            groups,
            memberships,
            clusters,
            invariants: invariants(net, model.initial()),
        }
    }

    fn plain_groups(&self) -> Vec<Vec<usize>> {
        self.groups
            .iter()
            .map(|(members, _)| members.clone())
            .collect()
    }

    fn slots_of(&self, order: Vec<usize>) -> Vec<usize> {
        order.into_iter().map(|member| self.slots[member]).collect()
    }

    /// An order that costs little to find. The slots of one process stay together, so that its part in
    /// a rendezvous can be learned alone.
    pub(super) fn first_order(&self) -> Vec<usize> {
        self.slots_of(self.nested())
    }

    fn nested(&self) -> Vec<usize> {
        nested::nested(
            self.slots.len(),
            self.clusters.clone(),
            &self.plain_groups(),
        )
    }

    /// That order and others, which take a tenth of a second to find.
    pub(super) fn orders(&self) -> Vec<Vec<usize>> {
        let count = self.slots.len();
        let graph = Hypergraph::new(count, self.plain_groups());
        let mut with_flows = self.plain_groups();
        for (flows, _) in &self.invariants {
            for flow in flows {
                with_flows.push(flow.iter().map(|term| term.0).collect());
            }
        }
        let swept = graph.cuthill_mckee();
        let starts = [
            self.nested(),
            graph.narrow_front(&swept),
            (0..count).collect(),
            arrange(count, with_flows),
            graph.forced(swept),
        ];
        let mut orders = starts[..2].to_vec();
        let improved = |estimate: &Estimate| self.annealed(&starts, *estimate);
        orders.par_extend(ESTIMATES.par_iter().map(improved));
        let orders = orders.into_iter();
        orders.map(|order| self.slots_of(order)).collect()
    }

    /// Half the work goes to all of some orders, and half to the best result.
    fn annealed(&self, starts: &[Vec<usize>], estimate: Estimate) -> Vec<usize> {
        let work = (ANNEALING_PER_MEMBER * self.slots.len() as u64).min(MOST_ANNEALING) / 2;
        let mut results = Vec::new();
        for start in starts {
            results.push(anneal(
                self,
                start.clone(),
                estimate,
                work / starts.len() as u64,
            ));
        }
        let by_cost = |one: &Annealed, other: &Annealed| one.cost.total_cmp(&other.cost);
        results.sort_by(by_cost);
        results.push(anneal(self, results[0].order.clone(), estimate, work));
        results.sort_by(by_cost);
        results.swap_remove(0).order
    }
}

/// All invariants count a little. Those that still tie the counters if the small slots are left out count more.
fn invariants(net: &Net, initial: &[u64]) -> Vec<(Vec<Flow>, f64)> {
    if net.flows.is_empty() || net.flows.len() * net.slots.len() > MOST_WEIGHTS {
        return Vec::new();
    }
    let greatest = net
        .slots
        .iter()
        .map(|&slot| initial[slot])
        .max()
        .unwrap_or(0);
    let mut is_small = vec![greatest <= SMALL; initial.len()];
    for flow in &net.flows {
        if flow.iter().all(|&(_, weight)| weight > 0) {
            let total: f64 = flow
                .iter()
                .map(|&(slot, weight)| weight as f64 * initial[slot] as f64)
                .sum();
            for &(slot, weight) in flow {
                is_small[slot] |= total <= SMALL as f64 * weight as f64;
            }
        }
    }
    let (mut all, mut large) = (Vec::new(), Vec::new());
    for flow in &net.flows {
        let (mut own, mut own_large) = (Flow::new(), Flow::new());
        for &(slot, weight) in flow {
            let member = net.slots.binary_search(&slot).expect("a rule changes it");
            own.push((member, weight));
            if !is_small[slot] {
                own_large.push((member, weight));
            }
        }
        all.push(own);
        if !own_large.is_empty() {
            large.push(own_large);
        }
    }
    let mut sets = vec![(all, 2f64.ln())];
    if !large.is_empty() {
        sets.push((large, (greatest as f64 / 2.0).ln()));
    }
    sets
}

/// Turns an order so that the slots that the first steps change lie in the lower half, on average.
/// Saturation works upwards, and mostly does far better if what flows through the model flows that way too.
pub(super) fn orient(orders: &mut [Vec<usize>], model: &dyn Model) {
    let initial = model.initial();
    let mut stepper = model.stepper();
    let mut moves = Moves::default();
    for (number, group) in model.groups().iter().enumerate() {
        if group.parts.len() <= MOST_PARTS {
            // An error is left for the search itself to find.
            let _ = stepper.step(number, initial, &mut moves);
        }
    }
    let mut is_changed = vec![false; initial.len()];
    for (_, writes) in moves.iter() {
        for &(slot, value) in writes {
            is_changed[slot] |= value != initial[slot];
        }
    }
    for order in orders {
        let (mut from_the_top, mut from_the_bottom) = (0, 0);
        for (level, &slot) in order.iter().enumerate() {
            if is_changed[slot] {
                from_the_top += level;
                from_the_bottom += order.len() - 1 - level;
            }
        }
        if from_the_top < from_the_bottom {
            order.reverse();
        }
    }
}
