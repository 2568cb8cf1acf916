//! Place invariants: the weighted sums of slots that no rule changes.

use std::collections::{BTreeMap, BTreeSet};

/// Slots in order, each with a weight that is not 0.
pub(in crate::symbolic) type Flow = Vec<(usize, i64)>;

/// Elimination gives up after so many operations on weights, and thinning out stops after so many.
const MOST_WORK: usize = 20_000_000;
const MOST_THINNING: usize = 5_000_000;
/// With no greater weights, nothing overflows.
const HEAVIEST: i64 = 1 << 24;

pub(super) fn gcd(mut one: i64, mut other: i64) -> i64 {
    while other != 0 {
        (one, other) = (other, one % other);
    }
    one.abs()
}

/// `one` times `first` less `other` times `second`, in lowest terms, unless that is too heavy.
fn difference(one: &Flow, first: i64, other: &Flow, second: i64) -> Option<Flow> {
    let mut terms = Vec::with_capacity(one.len() + other.len());
    for &(slot, weight) in one {
        terms.push((slot, weight.checked_mul(first)?));
    }
    for &(slot, weight) in other {
        terms.push((slot, weight.checked_mul(-second)?));
    }
    terms.sort_by_key(|&(slot, _)| slot);
    let (mut flow, mut divisor) = (Flow::new(), 0);
    for same in terms.chunk_by(|one, other| one.0 == other.0) {
        let weight = same[0]
            .1
            .checked_add(same.get(1).map_or(0, |term| term.1))?;
        if weight != 0 {
            flow.push((same[0].0, weight));
            divisor = gcd(divisor, weight);
        }
    }
    for (_, weight) in &mut flow {
        *weight /= divisor;
        if weight.abs() > HEAVIEST {
            return None;
        }
    }
    Some(flow)
}

fn weight_in(flow: &Flow, slot: usize) -> i64 {
    match flow.binary_search_by_key(&slot, |&(slot, _)| slot) {
        Ok(at) => flow[at].1,
        Err(_) => 0,
    }
}

/// Independent sums. One that has been used up is empty.
struct Basis {
    sums: Vec<Flow>,
    /// For each slot, the sums that it is in.
    holders: Vec<BTreeSet<usize>>,
    work: usize,
}

impl Basis {
    fn replace(&mut self, number: usize, sum: Flow) -> Flow {
        self.work += sum.len() + self.sums[number].len();
        for &(slot, _) in &self.sums[number] {
            if weight_in(&sum, slot) == 0 {
                self.holders[slot].remove(&number);
            }
        }
        for &(slot, _) in &sum {
            self.holders[slot].insert(number);
        }
        std::mem::replace(&mut self.sums[number], sum)
    }

    /// Goes over to the sums that a change leaves as they are, by a step of Gauss's elimination.
    fn withstand(&mut self, change: &Flow) -> Option<()> {
        let mut gains = BTreeMap::<usize, i64>::new();
        for &(slot, by) in change {
            self.work += self.holders[slot].len();
            for &number in &self.holders[slot] {
                let gain = gains.entry(number).or_default();
                *gain = gain.checked_add(by * weight_in(&self.sums[number], slot))?;
            }
        }
        gains.retain(|_, gain| *gain != 0);
        let Some(&shortest) = gains.keys().min_by_key(|&&number| self.sums[number].len()) else {
            return Some(());
        };
        let pivot = self.replace(shortest, Flow::new());
        let pivot_gain = gains.remove(&shortest)?;
        for (number, gain) in gains {
            let sum = difference(&self.sums[number], pivot_gain, &pivot, gain)?;
            self.replace(number, sum);
        }
        if self.work > MOST_WORK {
            None
        } else {
            Some(())
        }
    }

    /// Combines a sum with each other that makes it shorter, or of one sign. Returns whether any did.
    fn thin_out(&mut self, number: usize) -> bool {
        let mut neighbours = BTreeMap::new();
        for &(slot, _) in &self.sums[number] {
            self.work += self.holders[slot].len();
            neighbours.extend(self.holders[slot].iter().map(|&other| (other, slot)));
        }
        neighbours.remove(&number);
        let clumsiness = |sum: &Flow| {
            let positive = sum.iter().filter(|term| term.1 > 0).count();
            sum.len() + positive.min(sum.len() - positive)
        };
        let mut is_thinner = false;
        for (other, slot) in neighbours {
            let (own, other) = (&self.sums[number], &self.sums[other]);
            self.work += own.len() + other.len();
            if let Some(sum) = difference(own, weight_in(other, slot), other, weight_in(own, slot))
                && clumsiness(&sum) < clumsiness(own)
            {
                self.replace(number, sum);
                is_thinner = true;
            }
        }
        is_thinner
    }
}

/// Short sums of some slots, of which all are combinations that none of some changes affects. Most
/// weights in each are positive. There are none if the numbers, or the work, grow too large.
pub(super) fn basis(slots: &[usize], changes: &BTreeSet<Flow>) -> Vec<Flow> {
    let mut basis = Basis {
        sums: vec![Flow::new(); slots.len()],
        holders: vec![BTreeSet::new(); slots.last().map_or(0, |last| last + 1)],
        work: 0,
    };
    for (number, &slot) in slots.iter().enumerate() {
        basis.replace(number, vec![(slot, 1)]);
    }
    // Small changes first keep the sums short.
    let mut changes: Vec<&Flow> = changes.iter().collect();
    changes.sort_by_key(|change| change.len());
    for change in changes {
        if basis.withstand(change).is_none() {
            return Vec::new();
        }
    }
    basis.work = 0;
    let mut is_thinner = true;
    while is_thinner {
        is_thinner = false;
        for number in 0..slots.len() {
            is_thinner |= basis.work < MOST_THINNING && basis.thin_out(number);
        }
    }
    let mut flows = basis.sums;
    flows.retain(|flow| !flow.is_empty());
    for flow in &mut flows {
        if flow.iter().map(|term| term.1.signum()).sum::<i64>() < 0 {
            for (_, weight) in flow {
                *weight = -*weight;
            }
        }
    }
    flows
}
