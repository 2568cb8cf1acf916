//! Looks for a *pump*: a run from a reachable marking to one that has as many tokens in each place, and
//! more in some. It can be repeated for ever, so those places are unbounded (Karp and Miller). That
//! holds with inhibitor arcs too, if none of the run's transitions has one from a place that grows.
//!
//! A breadth-first search finds the pumps near the initial marking. Random walks find those that are
//! far from it or lost among interleavings: each fires a transition, and then tries to give back
//! what it has taken. If that fails, it may leap to where those steps can no longer be repeated, and so
//! drain a large counter at once. Both count their work and not time, so every process finds the same.

use std::hash::BuildHasherDefault;
use std::sync::Arc;

use alesia_base::hash::hash_pair;
use indexmap::IndexSet;
use rustc_hash::FxHasher;

use crate::Net;
use crate::net::MOST_TOKENS;

/// The work of the search, in places and transitions that are looked at. Once it knows the net to be
/// unbounded it does more, since that decides how much of the net can be explored.
const SEARCH_WORK: usize = 1 << 19;
const FURTHER_SEARCH_WORK: usize = 1 << 22;
/// A marking is compared with so many of those before it.
const MOST_ANCESTORS: usize = 32;
/// The work of the walks, in arcs that are looked at.
const WALK_WORK: usize = 1 << 21;
/// A walk tries to give tokens back for up to two to this power of steps.
const LONGEST_REPAYMENT: u64 = 12;
/// It looks so far back for a transition that is enabled.
const LONGEST_CHAIN: usize = 64;

/// Transitions that can be fired in turn for ever, and add to a place each time.
#[derive(Clone, Debug)]
pub(crate) struct Pump {
    pub place: usize,
    pub transitions: Arc<[usize]>,
    /// The most tokens that the breadth-first search has seen in that place.
    pub tokens_seen: u64,
}

/// At most one pump for each place. An unbounded net may yet have none here.
pub(crate) fn pumps(net: &Net) -> Vec<Pump> {
    let mut search = Search::new(net);
    if search.run(SEARCH_WORK) {
        return Vec::new();
    }
    if search.pumps.is_empty()
        && let Some(run) = Walk::new(net).find_pump()
    {
        search.note(&run);
    }
    if !search.pumps.is_empty() {
        search.run(FURTHER_SEARCH_WORK);
    }
    for pump in &mut search.pumps {
        let seen = search.markings.iter().map(|marking| marking[pump.place]);
        pump.tokens_seen = seen.max().unwrap_or(0);
    }
    search.pumps
}

/// The places to which a run adds tokens, if it is a pump, and else none.
fn growing_places(net: &Net, run: &[usize]) -> Vec<usize> {
    let arcs = run.iter().flat_map(|&number| &net.transitions[number].arcs);
    let mut arcs: Vec<_> = arcs.collect();
    arcs.sort_unstable_by_key(|arcs| arcs.place);
    let mut growing = Vec::new();
    for of_place in arcs.chunk_by(|left, right| left.place == right.place) {
        let change: i64 = of_place.iter().map(|arcs| arcs.change()).sum();
        let inhibits = of_place.iter().any(|arcs| arcs.below.is_some());
        if change < 0 || (change > 0 && inhibits) {
            return Vec::new();
        } else if change > 0 {
            growing.push(of_place[0].place);
        }
    }
    growing
}

/// How the search first came to a marking.
#[derive(Clone, Copy)]
struct Arrival {
    parent: usize,
    transition: usize,
}

struct Search<'a> {
    net: &'a Net,
    markings: IndexSet<Box<[u64]>, BuildHasherDefault<FxHasher>>,
    arrivals: Vec<Option<Arrival>>,
    /// The tokens of each marking. Only one that has more can cover another.
    totals: Vec<u64>,
    expanded: usize,
    pumps: Vec<Pump>,
    has_pump: Vec<bool>,
    work: usize,
}

impl<'a> Search<'a> {
    fn new(net: &'a Net) -> Self {
        let initial = net.initial_marking();
        Self {
            net,
            arrivals: vec![None],
            totals: vec![initial.iter().sum()],
            markings: IndexSet::from_iter([initial.into()]),
            expanded: 0,
            pumps: Vec::new(),
            has_pump: vec![false; net.places.len()],
            work: 0,
        }
    }

    /// Goes on until it has done so much work in all. Returns whether it has seen every marking.
    fn run(&mut self, most_work: usize) -> bool {
        while let Some(marking) = self.markings.get_index(self.expanded).cloned() {
            for (number, transition) in self.net.transitions.iter().enumerate() {
                if self.work > most_work {
                    return false;
                }
                self.work += 1;
                if transition.is_enabled(&marking) {
                    let mut target = marking.clone();
                    transition.fire(&mut target);
                    self.visit(target, number);
                }
            }
            self.expanded += 1;
        }
        true
    }

    fn visit(&mut self, marking: Box<[u64]>, transition: usize) {
        self.work += marking.len();
        let total = marking.iter().sum();
        let (number, is_new) = self.markings.insert_full(marking);
        if !is_new {
            return;
        }
        let parent = self.expanded;
        self.arrivals.push(Some(Arrival { parent, transition }));
        self.totals.push(total);

        let mut backwards = Vec::new();
        let mut ancestor = number;
        while let Some(arrival) = self.arrivals[ancestor]
            && backwards.len() < MOST_ANCESTORS
        {
            backwards.push(arrival.transition);
            ancestor = arrival.parent;
            self.work += 1;
            if self.totals[ancestor] < total && self.shows_new_growth(number, ancestor) {
                self.work += backwards.len();
                let run: Vec<usize> = backwards.iter().rev().copied().collect();
                self.note(&run);
            }
        }
    }

    /// Whether a marking covers another, with more tokens in some place that has no pump yet.
    fn shows_new_growth(&self, later: usize, earlier: usize) -> bool {
        let (later, earlier) = (&self.markings[later], &self.markings[earlier]);
        let mut places = 0..later.len();
        places.clone().all(|place| later[place] >= earlier[place])
            && places.any(|place| later[place] > earlier[place] && !self.has_pump[place])
    }

    /// Takes note of a run that starts at a reachable marking, if it is a pump.
    fn note(&mut self, run: &[usize]) {
        let transitions: Arc<[usize]> = run.into();
        for place in growing_places(self.net, run) {
            if !std::mem::replace(&mut self.has_pump[place], true) {
                self.pumps.push(Pump {
                    place,
                    transitions: transitions.clone(),
                    tokens_seen: 0,
                });
            }
        }
    }
}

struct Walk<'a> {
    net: &'a Net,
    /// For each place, the transitions that add to it.
    producers: Vec<Vec<usize>>,
    marking: Vec<u64>,
    /// The transitions of this round, and what they have added to each place.
    run: Vec<usize>,
    balances: Vec<i64>,
    /// For each place, the fewest tokens that a transition of this round has found there and not needed.
    spare: Vec<u64>,
    /// All places whose balance is negative, and perhaps some whose balance no longer is.
    debts: Vec<usize>,
    draws: u64,
    work: usize,
}

impl<'a> Walk<'a> {
    fn new(net: &'a Net) -> Self {
        let mut producers = Vec::new();
        for changes in net.changes_by_place() {
            let adding = changes.into_iter().filter(|&(_, change)| change > 0);
            producers.push(adding.map(|(transition, _)| transition).collect());
        }
        Self {
            net,
            producers,
            marking: net.initial_marking(),
            run: Vec::new(),
            balances: vec![0; net.places.len()],
            spare: vec![u64::MAX; net.places.len()],
            debts: Vec::new(),
            draws: 0,
            work: 0,
        }
    }

    /// A number below `count`, which is not zero.
    fn draw(&mut self, count: usize) -> usize {
        self.draws += 1;
        (hash_pair(self.draws, 0) >> 32) as usize % count
    }

    fn find_pump(mut self) -> Option<Vec<usize>> {
        let mut round: u64 = 0;
        while self.work < WALK_WORK {
            round += 1;
            // A walk may stray into a part that it cannot leave, so it starts again ever more rarely.
            if round.is_power_of_two() {
                self.restart();
            }
            let Some(first) = self.any_enabled() else {
                self.restart();
                continue;
            };
            self.fire(first);
            // Long rounds are as much rarer as they are longer.
            let patience = 4 << u64::from(round.trailing_zeros()).min(LONGEST_REPAYMENT);
            if self.repay(patience) && !growing_places(self.net, &self.run).is_empty() {
                return Some(self.run);
            }
            let times = if self.draw(2) == 0 {
                self.most_repeats()
            } else {
                0
            };
            self.end_round(times);
        }
        None
    }

    /// How many more times the run of this round can surely be fired.
    fn most_repeats(&self) -> u64 {
        let mut times = MOST_TOKENS;
        for &transition in &self.run {
            for arcs in &self.net.transitions[transition].arcs {
                let balance = self.balances[arcs.place];
                let room = if balance < 0 {
                    self.spare[arcs.place]
                } else if arcs.below.is_some() {
                    0
                } else {
                    MOST_TOKENS.saturating_sub(self.marking[arcs.place])
                };
                if balance != 0 {
                    times = times.min(room / balance.unsigned_abs());
                }
            }
        }
        times
    }

    /// Fires the run of this round so many more times, all at once, and forgets it.
    fn end_round(&mut self, times: u64) {
        for transition in self.run.drain(..) {
            for arcs in &self.net.transitions[transition].arcs {
                let change = std::mem::take(&mut self.balances[arcs.place]) * times as i64;
                let tokens = self.marking[arcs.place].checked_add_signed(change);
                self.marking[arcs.place] = tokens.expect("the tokens were spare");
                self.spare[arcs.place] = u64::MAX;
            }
        }
        self.debts.clear();
    }

    fn restart(&mut self) {
        self.marking = self.net.initial_marking();
        self.work += 1 + self.marking.len();
    }

    fn any_enabled(&mut self) -> Option<usize> {
        let count = self.net.transitions.len();
        // A few draws give each the same chance. A scan makes sure that none is missed.
        let start = self.draw(count);
        for attempt in 0..2 * count {
            self.work += 1;
            let transition = if attempt < count {
                self.draw(count)
            } else {
                (start + attempt) % count
            };
            if self.net.transitions[transition].is_enabled(&self.marking) {
                return Some(transition);
            }
        }
        None
    }

    /// Whether every place has got its tokens back within so many attempts.
    fn repay(&mut self, attempts: usize) -> bool {
        for _ in 0..attempts {
            self.work += self.debts.len();
            self.debts.retain(|&place| self.balances[place] < 0);
            if self.debts.is_empty() {
                return true;
            }
            let debt = self.draw(self.debts.len());
            if let Some(transition) = self.step_towards(self.debts[debt]) {
                self.fire(transition);
            }
        }
        false
    }

    /// An enabled transition that adds to a place, or to one that such a transition waits for, and so on.
    fn step_towards(&mut self, mut place: usize) -> Option<usize> {
        for _ in 0..LONGEST_CHAIN {
            if self.producers[place].is_empty() {
                return None;
            }
            let producer = self.draw(self.producers[place].len());
            let producer = self.producers[place][producer];
            let arcs = &self.net.transitions[producer].arcs;
            self.work += arcs.len();
            match arcs.iter().find(|it| !it.admits(self.marking[it.place])) {
                Some(unmet) => place = unmet.place,
                None => return Some(producer),
            }
        }
        None
    }

    fn fire(&mut self, number: usize) {
        let transition = &self.net.transitions[number];
        for arcs in &transition.arcs {
            let spare = self.marking[arcs.place] - arcs.needs;
            self.spare[arcs.place] = self.spare[arcs.place].min(spare);
            let before = self.balances[arcs.place];
            self.balances[arcs.place] += arcs.change();
            if before >= 0 && self.balances[arcs.place] < 0 {
                self.debts.push(arcs.place);
            }
        }
        transition.fire(&mut self.marking);
        self.work += 1 + transition.arcs.len();
        self.run.push(number);
    }
}
