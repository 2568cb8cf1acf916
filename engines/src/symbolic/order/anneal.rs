//! Improves an order by moving one member at a time, by an estimate of the work of a saturation.
//!
//! The estimate is a sum over the *cuts* between neighbours. A swap changes only one of those.

use super::Shape;
use super::graph::positions;
use super::trellis::Trellis;

/// A member moves at most so far at a time.
const REACH: usize = 40;
/// At first a move is readily made that costs this many times what an average cut does.
const HEAT: f64 = 1.0;
/// In this share of the work, at the end, only improvements are made.
const COLD_SHARE: f64 = 0.1;

/// What makes a cut costly.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    /// How fast the cost grows with the invariants that cross a cut. At 1, each multiplies it by its
    /// number of values.
    pub invariants: f64,
    /// The power of the number of groups that cross it.
    pub groups: f64,
}

#[derive(Clone, Copy, Default)]
struct Cut {
    groups: f64,
    /// The logarithm of the combinations of partial sums.
    entropy: f64,
    cost: f64,
}

struct Annealer<'a> {
    shape: &'a Shape,
    estimate: Estimate,
    order: Vec<usize>,
    /// For each group, its members, and the first and the last position among them.
    spans: Vec<(usize, usize)>,
    /// One for each set of the shape's invariants, with the entropy of one of those.
    trellises: Vec<(Trellis, f64)>,
    /// The cut before each position, and the one after the last.
    cuts: Vec<Cut>,
    work: u64,
}

pub(super) struct Annealed {
    pub order: Vec<usize>,
    pub cost: f64,
}

/// A better order, after about so much work.
pub(super) fn anneal(shape: &Shape, order: Vec<usize>, estimate: Estimate, work: u64) -> Annealed {
    let mut annealer = Annealer::new(shape, order, estimate);
    let mut random = fastrand::Rng::with_seed(work);
    let count = annealer.order.len();
    while count > 2 && annealer.work() < work {
        let mean = annealer.total() / count as f64;
        let warmth = (1.0 - annealer.work() as f64 / work as f64 - COLD_SHARE).max(0.0);
        for _ in 0..count.min(REACH) {
            let temperature = HEAT * warmth * warmth * mean;
            annealer.shift(random.usize(..count), temperature, &mut random);
        }
        annealer.work += count as u64;
    }
    Annealed {
        cost: annealer.total(),
        order: annealer.order,
    }
}

impl<'a> Annealer<'a> {
    fn new(shape: &'a Shape, order: Vec<usize>, estimate: Estimate) -> Self {
        let positions = positions(&order);
        let mut rises = vec![0.0; order.len()];
        let mut spans = Vec::new();
        for (members, weight) in &shape.groups {
            let own = || members.iter().map(|&member| positions[member]);
            let (first, last) = (own().min().unwrap_or(0), own().max().unwrap_or(0));
            rises[first] += weight;
            rises[last] -= weight;
            spans.push((first, last));
        }
        let mut trellises = Vec::new();
        if estimate.invariants > 0.0 {
            for (flows, entropy) in &shape.invariants {
                trellises.push((Trellis::new(flows, &order), *entropy));
            }
        }
        let mut annealer = Self {
            shape,
            estimate,
            cuts: vec![Cut::default(); order.len() + 1],
            order,
            spans,
            trellises,
            work: 0,
        };
        for (position, rise) in rises.into_iter().enumerate() {
            annealer.renew_cut(position, annealer.cuts[position].groups + rise);
        }
        annealer
    }

    fn work(&self) -> u64 {
        let trellises = self.trellises.iter();
        self.work + trellises.map(|(trellis, _)| trellis.work).sum::<u64>()
    }

    fn total(&self) -> f64 {
        self.cuts.iter().map(|cut| cut.cost).sum()
    }

    /// Computes the cut after a position, which so many groups cross.
    #[inline]
    fn renew_cut(&mut self, position: usize, groups: f64) {
        let mut entropy = self.cuts[position].entropy;
        for (trellis, own) in &self.trellises {
            entropy += own * trellis.rise_at(position);
        }
        let logarithm =
            self.estimate.invariants * entropy + self.estimate.groups * (1.0 + groups).ln();
        self.cuts[position + 1] = Cut {
            groups,
            entropy,
            // Far beyond this, sums would overflow.
            cost: logarithm.min(600.0).exp(),
        };
    }

    /// Swaps the members at a position and at the next. Returns what that adds to the estimate.
    fn swap(&mut self, position: usize) -> f64 {
        let (upper, lower) = (position, position + 1);
        let (falling, rising) = (self.order[upper], self.order[lower]);
        self.order.swap(upper, lower);
        let before = self.cuts[lower];
        let mut groups = before.groups;
        let (own, others) = (
            &self.shape.memberships[falling],
            &self.shape.memberships[rising],
        );
        for (moved, stayed, from, to) in [(own, others, upper, lower), (others, own, lower, upper)]
        {
            for &group in moved {
                let (first, last) = &mut self.spans[group];
                // Only a group that has one of the two, at one of its ends, changes its span.
                if (*first == from || *last == from) && stayed.binary_search(&group).is_err() {
                    let old_span = *last - *first;
                    *(if *first == from {
                        &mut *first
                    } else {
                        &mut *last
                    }) = to;
                    let is_longer = *last - *first > old_span;
                    let weight = self.shape.groups[group].1;
                    groups += if is_longer { weight } else { -weight };
                }
            }
        }
        self.work += 20 + (own.len() + others.len()) as u64;
        for (trellis, _) in &mut self.trellises {
            trellis.swapped(position, &self.order);
        }
        self.renew_cut(position, groups);
        self.cuts[lower].cost - before.cost
    }

    /// Walks a member some way up or down, and back to the position that looks best through the noise.
    fn shift(&mut self, start: usize, temperature: f64, random: &mut fastrand::Rng) {
        let is_upwards = random.bool();
        let room = if is_upwards {
            start
        } else {
            self.order.len() - 1 - start
        };
        let reach = if random.u8(..16) == 0 {
            room
        } else {
            random.usize(1..=REACH)
        };
        let swap_of = |step: usize| {
            if is_upwards {
                start - 1 - step
            } else {
                start + step
            }
        };
        // With noise of Gumbel's distribution, each position is picked by its Boltzmann weight.
        let mut noise = || temperature * (-random.f64().max(1e-12).ln()).ln();
        let (mut best, mut least, mut cost) = (0, noise(), 0.0);
        for step in 0..reach.min(room) {
            cost += self.swap(swap_of(step));
            if cost < least + 8.0 * temperature {
                let seeming = cost + noise();
                if seeming < least {
                    (best, least) = (step + 1, seeming);
                }
            }
        }
        for step in (best..reach.min(room)).rev() {
            self.swap(swap_of(step));
        }
    }
}
