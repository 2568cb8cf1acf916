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
            groups.push((
                Group {
                    slots: slots(rendezvous, way),
                    parts,
                    ..Group::default()
                },
                Task {
                    port,
                    way,
                    participants,
                },
            ));
        }
    }
    // By the middle of their slots, so that neighbours have most in common.
    groups.sort_by_key(|(group, _)| group.slots[0] + group.slots[group.slots.len() - 1]);
    groups.into_iter().unzip()
}

fn slots(rendezvous: &Rendezvous, way: WayId) -> Vec<usize> {
    let leaves = operands(rendezvous, way, |_| true).into_iter();
    let mut slots: Vec<usize> = leaves
        .flat_map(|leaf| match &rendezvous.ways[leaf] {
            Way::Unit { slots, .. } => slots.iter().copied(),
            _ => unreachable!("every operator was opened"),
        })
        .collect();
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
    let choices = operands(rendezvous, way, |way| matches!(way, Way::Either(..)));
    choices
        .into_iter()
        .flat_map(|choice| deep(|| combinations(rendezvous, choice)))
        .collect()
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
    // Many participants make each combination dear.
    let affordable = (4 * MOST_COMBINATIONS / parts.len()).min(MOST_COMBINATIONS);
    if product > affordable.max(parts.iter().map(Vec::len).max().unwrap_or(0)) {
        return vec![way];
    }
    let extend = |so_far: Vec<WayId>, part: Vec<WayId>| {
        let pairs = so_far
            .iter()
            .flat_map(|&left| part.iter().map(move |&right| Way::Both(left, right)));
        pairs.map(|both| rendezvous.ways.push(both)).collect()
    };
    parts.into_iter().reduce(extend).unwrap_or_default()
}
