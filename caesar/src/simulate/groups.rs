//! Deals the ways of the net into groups that each touch few slots.
//!
//! Alternatives become groups of their own. A rendezvous is multiplied out into its combinations
//! only where they are few; else it stays one group, factored by participant.

use std::collections::BTreeMap;

use alesia_base::stack::deep;
use alesia_engines::Group;

use super::rendezvous::{Rendezvous, Way, WayId};
use crate::net::Port;

const MOST_COMBINATIONS: usize = 256;
/// The most that the number of combinations times that of the participants may be.
const MOST_PARTICIPATIONS: usize = 4 * MOST_COMBINATIONS;

/// What a group does.
#[derive(Debug)]
pub(super) struct Task {
    pub port: Port,
    pub way: WayId,
    /// The ways that meet in it.
    pub participants: Vec<WayId>,
}

pub(super) fn deal(
    rendezvous: &mut Rendezvous,
    outermost: BTreeMap<Port, WayId>,
) -> (Vec<Group>, Vec<Task>) {
    let mut groups = Vec::new();
    for (port, way) in outermost {
        for way in alternatives(rendezvous, way) {
            let participants = operands(rendezvous, way, |way| matches!(way, Way::Both(..)));
            let parts = participants
                .iter()
                .map(|&participant| slots(rendezvous, participant))
                .collect();
            let group = Group {
                slots: slots(rendezvous, way),
                parts,
                ..Group::default()
            };
            let task = Task {
                port,
                way,
                participants,
            };
            groups.push((group, task));
        }
    }
    // By the middle of their slots, so that neighbours have most in common.
    groups.sort_by_key(|(group, _)| group.slots[0] + group.slots[group.slots.len() - 1]);
    groups.into_iter().unzip()
}

pub(super) fn slots(rendezvous: &Rendezvous, way: WayId) -> Vec<usize> {
    let mut slots = Vec::new();
    for leaf in operands(rendezvous, way, |_| true) {
        let Way::Unit { slots: own, .. } = &rendezvous.ways[leaf] else {
            unreachable!("every operator was opened")
        };
        slots.extend(own);
    }
    slots.sort_unstable();
    slots.dedup();
    slots
}

/// What is left of a way, from left to right, when the operators that `open` picks are opened.
fn operands(rendezvous: &Rendezvous, way: WayId, open: impl Fn(&Way) -> bool) -> Vec<WayId> {
    let (mut operands, mut pending) = (Vec::new(), vec![way]);
    while let Some(id) = pending.pop() {
        match &rendezvous.ways[id] {
            way @ &(Way::Either(left, right) | Way::Both(left, right)) if open(way) => {
                pending.extend([right, left]);
            }
            _ => operands.push(id),
        }
    }
    operands
}

fn alternatives(rendezvous: &mut Rendezvous, way: WayId) -> Vec<WayId> {
    let mut alternatives = Vec::new();
    for choice in operands(rendezvous, way, |way| matches!(way, Way::Either(..))) {
        alternatives.extend(deep(|| combinations(rendezvous, choice)));
    }
    alternatives
}

fn combinations(rendezvous: &mut Rendezvous, way: WayId) -> Vec<WayId> {
    if !matches!(rendezvous.ways[way], Way::Both(..)) {
        return vec![way];
    }
    let participants = operands(rendezvous, way, |way| matches!(way, Way::Both(..)));
    let parts: Vec<Vec<WayId>> = participants
        .into_iter()
        .map(|participant| alternatives(rendezvous, participant))
        .collect();
    let product = parts
        .iter()
        .fold(1usize, |product, part| product.saturating_mul(part.len()));
    // Many participants make each combination costly.
    let affordable = (MOST_PARTICIPATIONS / parts.len()).min(MOST_COMBINATIONS);
    if product > affordable.max(parts.iter().map(Vec::len).max().unwrap_or(0)) {
        return vec![way];
    }
    let mut combinations = parts[0].clone();
    for part in &parts[1..] {
        let mut longer = Vec::new();
        for &left in &combinations {
            for &right in part {
                longer.push(rendezvous.ways.push(Way::Both(left, right)));
            }
        }
        combinations = longer;
    }
    combinations
}
