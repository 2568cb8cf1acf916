//! Proves bounds on the tokens of places, from the arcs alone.
//!
//! Give some places weights, such that no transition raises the weighted sum of their tokens. That sum
//! then never exceeds its initial value, which bounds each of those places. Such weights are grown
//! from one place: while a transition raises the sum, one of the places that it takes from gets more
//! weight. Which one is a guess, so the search is repeated a few times. A bad guess gives a loose
//! bound or none, and never a wrong one.
//!
//! The layout of states follows the bounds, and checkpoints record it. So a change in what is found
//! here makes those that users have stored unfit.

use std::collections::VecDeque;

use alesia_base::hash::hash_pair;

use crate::Net;
use crate::net::MOST_TOKENS;

/// How often a place is tried, unless it is shown to hold at most one token.
const ATTEMPTS: u64 = 6;
/// The work of all attempts, in arcs that are looked at: this much, and more for each arc of the net.
const LEAST_WORK: usize = 1 << 21;
const WORK_PER_ARC: usize = 64;
/// A weight that has been raised so often is taken to grow for ever.
const MOST_RAISES: u32 = 12;
/// A place is judged by so many of its transitions.
const MOST_COMPARED: usize = 256;

/// A number that the tokens of a place never exceed.
#[derive(Clone, Copy)]
pub(crate) struct Bound {
    pub tokens: u64,
    /// The place that the weights were grown from. Those with one seed are mostly one process.
    pub seed: usize,
}

/// For each place, a bound if one was found.
pub(crate) fn bounds(net: &Net) -> Vec<Option<Bound>> {
    let mut search = Search::new(net);
    let mut bounds: Vec<Option<Bound>> = vec![None; net.places.len()];
    for attempt in 0..ATTEMPTS {
        // A place that another has bounded in this round would mostly find the same weights again.
        let mut is_covered = vec![false; net.places.len()];
        for seed in 0..net.places.len() {
            if search.work > search.most_work {
                return bounds;
            }
            let known = bounds[seed].map(|bound| bound.tokens);
            if is_covered[seed] || known.is_some_and(|tokens| tokens <= 1) {
                continue;
            }
            if search.grow(seed, attempt, known) {
                for &place in &search.weighted {
                    let tokens = search.sum / u128::from(search.weights[place]);
                    let tokens = u64::try_from(tokens).unwrap_or(u64::MAX);
                    if bounds[place].is_none_or(|old| tokens < old.tokens) {
                        bounds[place] = Some(Bound { tokens, seed });
                    }
                    is_covered[place] = true;
                }
            }
            search.clear();
        }
    }
    bounds
}

struct Search<'a> {
    net: &'a Net,
    changes: Vec<Vec<(usize, i64)>>,
    /// For each transition, the places that it leaves with fewer tokens, and how many fewer.
    losses: Vec<Vec<(usize, u64)>>,
    weights: Vec<u64>,
    raises: Vec<u32>,
    /// The places that have a weight.
    weighted: Vec<usize>,
    /// The weighted sum of the initial marking.
    sum: u128,
    /// What each transition adds to the weighted sum.
    gains: Vec<i128>,
    /// The transitions that may have a gain. Those that leave no choice come first.
    pending: VecDeque<usize>,
    work: usize,
    most_work: usize,
}

impl<'a> Search<'a> {
    fn new(net: &'a Net) -> Self {
        let mut losses = Vec::new();
        for transition in &net.transitions {
            let losing = transition.arcs.iter().filter(|arcs| arcs.change() < 0);
            let loss = losing.map(|arcs| (arcs.place, arcs.change().unsigned_abs()));
            losses.push(loss.collect());
        }
        Self {
            net,
            changes: net.changes_by_place(),
            losses,
            weights: vec![0; net.places.len()],
            raises: vec![0; net.places.len()],
            weighted: Vec::new(),
            sum: 0,
            gains: vec![0; net.transitions.len()],
            pending: VecDeque::new(),
            work: 0,
            most_work: LEAST_WORK + WORK_PER_ARC * net.arc_count(),
        }
    }

    /// Whether weights were found that no transition gains by. It gives up if they do not promise
    /// the seed a better bound than the `known` one.
    fn grow(&mut self, seed: usize, attempt: u64, known: Option<u64>) -> bool {
        self.raise(seed, 1);
        while let Some(transition) = self.pending.pop_front() {
            let gain = self.gains[transition];
            if gain <= 0 {
                continue;
            }
            let Some((place, loss)) = self.choose(transition, seed, attempt) else {
                return false;
            };
            let more = gain.unsigned_abs().div_ceil(loss.into());
            if self.raises[place] == MOST_RAISES || more > MOST_TOKENS.into() {
                return false;
            }
            self.raise(place, more as u64);
            let bound = self.sum / u128::from(self.weights[seed]);
            if self.work > self.most_work || known.is_some_and(|known| bound >= known.into()) {
                return false;
            }
        }
        true
    }

    /// The place whose loss is to make up for the gain of a transition.
    fn choose(&mut self, transition: usize, seed: usize, attempt: u64) -> Option<(usize, u64)> {
        let candidates = &self.losses[transition];
        if candidates.len() <= 1 {
            return candidates.first().copied();
        }
        for &(place, _) in candidates {
            self.work += self.changes[place].len().min(MOST_COMPARED);
        }
        let cheapest = candidates.iter().min_by_key(|&&(place, _)| {
            // Later attempts stray further from the best guess.
            let noise = (hash_pair(place as u64, self.work as u64) >> 32) % (1 + 2 * attempt);
            self.cost(place, seed) + noise as i64
        });
        cheapest.copied()
    }

    /// A guess at how much a place spoils the weights. The best is the one that the token of a process has just left.
    fn cost(&self, place: usize, seed: usize) -> i64 {
        let (mut mended, mut spoilt) = (0, 0);
        for &(transition, change) in self.changes[place].iter().take(MOST_COMPARED) {
            let gain = self.gains[transition];
            if change < 0 && gain > 0 {
                mended += 1;
            } else if change > 0 && gain >= 0 {
                spoilt += 1;
            }
        }
        let mut cost = spoilt.min(4) - mended.min(4);
        if self.weights[place] > 0 {
            cost += 3;
        }
        if self.net.places[place].tokens > 0 && self.sum > 0 {
            cost += 6;
        }
        let unit = |place: usize| self.net.places[place].unit;
        if unit(place).is_some() && unit(place) == unit(seed) {
            cost -= 8;
        }
        cost
    }

    fn raise(&mut self, place: usize, more: u64) {
        if self.weights[place] == 0 {
            self.weighted.push(place);
        }
        self.weights[place] += more;
        self.raises[place] += 1;
        self.sum += u128::from(more) * u128::from(self.net.places[place].tokens);
        self.work += 1 + self.changes[place].len();
        for &(transition, change) in &self.changes[place] {
            let had_gain = self.gains[transition] > 0;
            self.gains[transition] += i128::from(more) * i128::from(change);
            if had_gain || self.gains[transition] <= 0 {
                continue;
            }
            if self.losses[transition].len() <= 1 {
                self.pending.push_front(transition);
            } else {
                self.pending.push_back(transition);
            }
        }
    }

    fn clear(&mut self) {
        for place in self.weighted.drain(..) {
            self.weights[place] = 0;
            self.raises[place] = 0;
            for &(transition, _) in &self.changes[place] {
                self.gains[transition] = 0;
            }
        }
        self.sum = 0;
        self.pending.clear();
    }
}
