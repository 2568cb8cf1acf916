//! Orders the levels, so that what works together lies together.
//!
//! A breadth-first order from a far end (Cuthill and McKee) and the given order are each improved
//! by Aloul, Markov and Sakallah's FORCE. The one whose groups span fewer levels wins.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

const ROUNDS: usize = 30;
/// A group with more members says nothing about who should be neighbours.
const WIDEST: usize = 24;

/// An order of the numbers below `count`, in which the members of each group are near each other.
pub fn arrange(count: usize, groups: impl IntoIterator<Item = Vec<usize>>) -> Vec<usize> {
    Hypergraph::new(count, groups.into_iter().collect()).best_order()
}

pub(super) struct Hypergraph {
    /// The members of each group.
    groups: Vec<Vec<usize>>,
    /// The groups of each member.
    memberships: Vec<Vec<usize>>,
}

impl Hypergraph {
    pub(super) fn new(count: usize, mut groups: Vec<Vec<usize>>) -> Self {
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
        let given = self.forced((0..self.memberships.len()).collect());
        let swept = self.forced(self.cuthill_mckee());
        if self.total_span(&swept) < self.total_span(&given) {
            swept
        } else {
            given
        }
    }

    /// The best order that some rounds of FORCE come by.
    pub(super) fn forced(&self, mut order: Vec<usize>) -> Vec<usize> {
        let (mut best, mut least_span) = (Vec::new(), usize::MAX);
        for _ in 0..ROUNDS {
            let span = self.total_span(&order);
            if span < least_span {
                (best, least_span) = (order.clone(), span);
            }
            self.force(&mut order);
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
    pub(super) fn cuthill_mckee(&self) -> Vec<usize> {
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

    /// Places next whichever member leaves the fewest that are not placed, but have a neighbour that
    /// is. Among equals it is the first in a breadth-first order. That is near to Sloan's method.
    pub(super) fn narrow_front(&self, swept: &[usize]) -> Vec<usize> {
        let (count, rank) = (swept.len(), positions(swept));
        let mut neighbours = vec![Vec::new(); count];
        for (member, own) in neighbours.iter_mut().enumerate() {
            own.push(member);
            for &group in &self.memberships[member] {
                own.extend(&self.groups[group]);
            }
            own.sort_unstable();
            own.dedup();
        }
        // How many of its neighbours, and itself, each would bring to the front.
        let mut growth: Vec<usize> = neighbours.iter().map(Vec::len).collect();
        let (mut is_met, mut is_placed) = (vec![false; count], vec![false; count]);
        let (mut order, mut waiting) = (Vec::new(), BinaryHeap::new());
        for &first in swept {
            waiting.push(Reverse((0, 0, first)));
            while let Some(Reverse((_, _, member))) = waiting.pop() {
                if std::mem::replace(&mut is_placed[member], true) {
                    continue;
                }
                order.push(member);
                for &met in &neighbours[member] {
                    if !std::mem::replace(&mut is_met[met], true) {
                        for &other in &neighbours[met] {
                            growth[other] -= 1;
                            waiting.push(Reverse((growth[other], rank[other], other)));
                        }
                    }
                }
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

pub(super) fn positions(order: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; order.len()];
    for (position, &member) in order.iter().enumerate() {
        positions[member] = position;
    }
    positions
}
