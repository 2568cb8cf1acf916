//! How many independent invariants tie what lies above each cut of an order to what lies below.
//!
//! A diagram must remember a partial sum for each of them, so that number is about the logarithm of
//! its width (Amparore, Ciardo, Donatelli and Miner). If no two sums of a basis start at one position,
//! and no two end at one, it is just the number of those that cross the cut. To keep a basis so while
//! neighbours are swapped takes little work.

use crate::symbolic::net::Flow;

/// Weights are kept modulo this prime, which changes a rank only by rare chance.
const PRIME: u64 = (1 << 31) - 1;

struct Sum {
    /// By member.
    weights: Vec<u32>,
    /// No weight lies outside these positions. Once it is settled, it has one at each.
    first: usize,
    last: usize,
}

pub(super) struct Trellis {
    sums: Vec<Sum>,
    /// For each position, the settled sum that starts there, and the one that ends there.
    starting: Vec<Option<usize>>,
    ending: Vec<Option<usize>>,
    unsettled: Vec<usize>,
    pub work: u64,
}

impl Trellis {
    pub(super) fn new(flows: &[Flow], order: &[usize]) -> Self {
        let mut sums = Vec::new();
        for flow in flows {
            let mut weights = vec![0; order.len()];
            for &(member, weight) in flow {
                weights[member] = weight.rem_euclid(PRIME as i64) as u32;
            }
            let (first, last) = (0, order.len() - 1);
            sums.push(Sum {
                weights,
                first,
                last,
            });
        }
        let mut trellis = Self {
            unsettled: (0..sums.len()).collect(),
            sums,
            starting: vec![None; order.len()],
            ending: vec![None; order.len()],
            work: 0,
        };
        trellis.settle(order);
        trellis
    }

    /// By how many the sums that cross the cut after a position exceed those that cross the one before.
    #[inline]
    pub(super) fn rise_at(&self, position: usize) -> f64 {
        f64::from(
            i8::from(self.starting[position].is_some()) - i8::from(self.ending[position].is_some()),
        )
    }

    /// Takes note that the members at a position and at the next have been swapped.
    #[inline]
    pub(super) fn swapped(&mut self, position: usize, order: &[usize]) {
        for at in [position, position + 1] {
            if let Some(number) = self.starting[at] {
                self.unsettle(number);
            }
            if let Some(number) = self.ending[at] {
                self.unsettle(number);
            }
        }
        for &number in &self.unsettled {
            let sum = &mut self.sums[number];
            (sum.first, sum.last) = (sum.first.min(position), sum.last.max(position + 1));
        }
        self.settle(order);
    }

    fn unsettle(&mut self, number: usize) {
        let Sum { first, last, .. } = self.sums[number];
        (self.starting[first], self.ending[last]) = (None, None);
        self.unsettled.push(number);
    }

    fn settle(&mut self, order: &[usize]) {
        while let Some(number) = self.unsettled.pop() {
            let sum = &mut self.sums[number];
            let has_weight = |&position: &usize| sum.weights[order[position]] != 0;
            // A sum that depended on the others has vanished.
            let Some(first) = (sum.first..=sum.last).find(has_weight) else {
                continue;
            };
            let last = (first..=sum.last).rfind(has_weight).unwrap_or(first);
            (sum.first, sum.last) = (first, last);
            let (rival, shared) = match (self.starting[first], self.ending[last]) {
                (Some(rival), _) => (rival, first),
                (_, Some(rival)) => (rival, last),
                (None, None) => {
                    (self.starting[first], self.ending[last]) = (Some(number), Some(number));
                    continue;
                }
            };
            // One of the two lies within the other, and makes that shorter.
            let is_rival_longer = self.sums[rival].first < first || self.sums[rival].last > last;
            if is_rival_longer {
                self.unsettle(rival);
                self.eliminate(rival, number, order[shared], order);
            } else {
                self.eliminate(number, rival, order[shared], order);
            }
            self.unsettled.push(number);
        }
    }

    /// Takes a member out of the longer of two sums.
    fn eliminate(&mut self, longer: usize, shorter: usize, member: usize, order: &[usize]) {
        let both = self.sums.get_disjoint_mut([longer, shorter]);
        let [longer, shorter] = both.expect("a sum is not its own rival");
        let own_factor = u64::from(shorter.weights[member]);
        let other_factor = PRIME - u64::from(longer.weights[member]);
        for &member in &order[longer.first..=longer.last] {
            let weight = u64::from(longer.weights[member]) * own_factor
                + u64::from(shorter.weights[member]) * other_factor;
            longer.weights[member] = (weight % PRIME) as u32;
        }
        self.work += (longer.last - longer.first) as u64;
    }
}
