//! Orders the levels, so that what works together lies together.
//!
//! A breadth-first order from a far end (Cuthill and McKee) and the given order are each improved
//! by Aloul, Markov and Sakallah's FORCE. The one whose groups span fewer levels wins.

use std::collections::BTreeMap;

use crate::{Model, Moves};

const ROUNDS: usize = 30;
/// A group with more members says nothing about who should be neighbours.
const WIDEST: usize = 24;
/// A rendezvous of more may have too many combinations to try.
const MOST_PARTS: usize = 4;

/// An order of the numbers below `count`, in which the members of each group are near each other.
pub fn arrange(count: usize, groups: impl IntoIterator<Item = Vec<usize>>) -> Vec<usize> {
    Hypergraph::new(count, groups.into_iter().collect()).best_order()
}

struct Hypergraph {
    /// The members of each group.
    groups: Vec<Vec<usize>>,
    /// The groups of each member.
    memberships: Vec<Vec<usize>>,
}

impl Hypergraph {
    fn new(count: usize, mut groups: Vec<Vec<usize>>) -> Self {
        for group in &mut groups {
            group.sort_unstable();
            group.dedup();
        }
        groups.retain(|group| (2..=WIDEST).contains(&group.len()));
        groups.sort_unstable();
        groups.dedup();
        let mut memberships = vec![Vec::new(); count];
        for (number, group) in groups.iter().enumerate() {
            for &member in group {
                memberships[member].push(number);
            }
        }
        Self {
            groups,
            memberships,
        }
    }

    fn best_order(&self) -> Vec<usize> {
        let given = (0..self.memberships.len()).collect();
        let (mut best, mut least_span) = (Vec::new(), usize::MAX);
        for mut order in [given, self.cuthill_mckee()] {
            for _ in 0..ROUNDS {
                let span = self.total_span(&order);
                if span < least_span {
                    (best, least_span) = (order.clone(), span);
                }
                self.force(&mut order);
            }
        }
        best
    }

    fn total_span(&self, order: &[usize]) -> usize {
        let positions = positions(order);
        let span = |group: &Vec<usize>| {
            let levels = || group.iter().map(|&member| positions[member]);
            levels().max().unwrap_or(0) - levels().min().unwrap_or(0)
        };
        self.groups.iter().map(span).sum()
    }

    /// Moves each member to the mean of the centres of its groups.
    fn force(&self, order: &mut [usize]) {
        let mean = |items: &[usize], places: &[f64]| {
            items.iter().map(|&item| places[item]).sum::<f64>() / items.len() as f64
        };
        let mut places: Vec<f64> = positions(order).iter().map(|&at| at as f64).collect();
        let centres = self.groups.iter().map(|group| mean(group, &places));
        let centres: Vec<f64> = centres.collect();
        for (member, groups) in self.memberships.iter().enumerate() {
            if !groups.is_empty() {
                places[member] = mean(groups, &centres);
            }
        }
        order.sort_by(|&left, &right| places[left].total_cmp(&places[right]));
    }

    /// Each connected component is swept twice: to find a far end, and then from there.
    fn cuthill_mckee(&self) -> Vec<usize> {
        let count = self.memberships.len();
        let (mut is_scouted, mut is_placed) = (vec![false; count], vec![false; count]);
        let mut order = Vec::new();
        for first in 0..count {
            if !is_placed[first] {
                let component = self.sweep(first, &mut is_scouted);
                let far_end = component[component.len() - 1];
                order.extend(self.sweep(far_end, &mut is_placed));
            }
        }
        order
    }

    /// The component of a member, breadth first. Of neighbours, those in fewer groups come first.
    fn sweep(&self, start: usize, is_seen: &mut [bool]) -> Vec<usize> {
        let mut queue = vec![start];
        is_seen[start] = true;
        let mut done = 0;
        while let Some(&member) = queue.get(done) {
            let known = queue.len();
            for &group in &self.memberships[member] {
                for &other in &self.groups[group] {
                    if !is_seen[other] {
                        is_seen[other] = true;
                        queue.push(other);
                    }
                }
            }
            queue[known..].sort_by_key(|&other| self.memberships[other].len());
            done += 1;
        }
        queue
    }
}

fn positions(order: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; order.len()];
    for (position, &member) in order.iter().enumerate() {
        positions[member] = position;
    }
    positions
}

/// The slots of a model from the top down, but for those that never change. The slots of one
/// process stay together as a block, so that its part in a rendezvous can be learned alone.
pub(super) fn slots_from_the_top(model: &dyn Model) -> Vec<usize> {
    let blocks = blocks(model);
    let mut places = vec![None; model.slots().len()];
    for (block, slots) in blocks.iter().enumerate() {
        for (index, &slot) in slots.iter().enumerate() {
            places[slot] = Some((block, index));
        }
    }
    // A group ties some blocks together, and within each of them some slots.
    let mut between = Vec::new();
    let mut within = vec![Vec::new(); blocks.len()];
    for group in model.groups() {
        let mut touched = BTreeMap::<usize, Vec<usize>>::new();
        for (block, index) in group.slots.iter().filter_map(|&slot| places[slot]) {
            touched.entry(block).or_default().push(index);
        }
        between.push(touched.keys().copied().collect());
        for (block, indices) in touched {
            within[block].push(indices);
        }
    }
    let mut order = Vec::new();
    for block in arrange(blocks.len(), between) {
        let slots = &blocks[block];
        for index in arrange(slots.len(), std::mem::take(&mut within[block])) {
            order.push(slots[index]);
        }
    }
    if starts_at_the_top(model, &order) {
        order.reverse();
    }
    order
}

/// The slots of each process that some group touches, and that have more than one value.
fn blocks(model: &dyn Model) -> Vec<Vec<usize>> {
    let mut is_touched = vec![false; model.slots().len()];
    for group in model.groups() {
        for &slot in &group.slots {
            is_touched[slot] = true;
        }
    }
    let mut by_process = BTreeMap::<usize, Vec<usize>>::new();
    for (number, slot) in model.slots().iter().enumerate() {
        if is_touched[number] && slot.bound != Some(1) {
            by_process.entry(slot.process).or_default().push(number);
        }
    }
    by_process.into_values().collect()
}

/// Whether the slots that the first steps change lie in the upper half, on average. Saturation
/// works upwards, and does far better if what flows through the model flows that way too.
fn starts_at_the_top(model: &dyn Model, order: &[usize]) -> bool {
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
    let (mut from_the_top, mut from_the_bottom) = (0, 0);
    for (level, &slot) in order.iter().enumerate() {
        if is_changed[slot] {
            from_the_top += level;
            from_the_bottom += order.len() - 1 - level;
        }
    }
    from_the_top < from_the_bottom
}
