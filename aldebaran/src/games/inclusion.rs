//! Follows every run of one side, the leader, with the set of states that the other can be in.
//!
//! Nothing is determinised beforehand. A pair is skipped if its state was met with a smaller set,
//! which would fail no later (De Wulf, Doyen, Henzinger and Raskin's antichains, 2006).
//!
//! This is also the cheap path for every other relation. While the follower never has a choice,
//! simulation is inclusion of traces, and bisimulation is that with equal offers at each pair.
//!
//! The invariants: the set of a visit is sorted, is not empty, and holds just the states that the
//! follower can be in after the labels of the visit's path. Unless the relation is linear, they all
//! come of one choice. Visits are made level by level, so the first failure is a nearest one.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use alesia_engines::trace_back;
use alesia_formats::{Edge, Label, Result, State};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::rules::Rules;
use crate::Relation;
use crate::sides::{Offers, Pair, Side, Sides, is_subset};

/// No set, or no visit.
const NONE: u32 = u32::MAX;
const VISITS_BETWEEN_SIZE_CHECKS: u32 = 1024;
/// Only so many sets of a state are tried as subsets. More would make large searches quadratic.
const LONGEST_ANTICHAIN: usize = 32;
/// A follower with more states after internal steps is no small service: the cheap path gives up.
const WIDEST_CLOSURE: usize = 64;
/// A set that has been followed by so many labels has its transitions gathered, to serve all the others.
const FOLLOWS_BEFORE_GATHERING: u32 = 16;

/// Why the search stopped.
#[derive(Debug)]
pub(crate) enum Outcome {
    Included,
    /// After this path the leader can take a step with this label, and the follower cannot.
    Escapes(Vec<Edge>, Label),
    /// After this path, the leader's offers are not as the relation demands.
    Refuses(Vec<Edge>),
    /// The follower has a choice, and the relation cares about that.
    NotCheap,
}

#[derive(Clone, Copy)]
struct Visit {
    /// The step that led here.
    edge: Edge,
    set: u32,
    parent: u32,
}

/// Where the follower can be after a step.
enum Followed {
    Set(u32),
    Nowhere,
    NotCheap,
}

/// What is known of one state of the leader.
#[derive(Clone, Copy)]
struct Met {
    /// The set of its first visit. Most states have no other.
    first_set: u32,
    /// Twice the set that it was last queued with, plus one if that was for the next level.
    queued: u32,
}

pub(crate) struct Inclusion {
    relation: Relation,
    leader: Side,
    /// Whether the relation is a bisimulation, so that the follower may offer no more than the leader.
    mutual: bool,
    /// Whether all internal steps come before the next visible one, for the fewest visible actions.
    visible_last: bool,
    /// The follower's sets, by number.
    sets: IndexSet<Box<[State]>, FxBuildHasher>,
    successors: FxHashMap<(u32, Label), u32>,
    /// For each set, by how many labels it has been followed.
    follows: Vec<u32>,
    /// The transitions of the sets that have been followed by many, sorted.
    gathered: FxHashMap<u32, Vec<Edge>>,
    /// For acceptance, the least offers of each set.
    least_offers: FxHashMap<u32, Vec<Offers>>,
    met: Vec<Met>,
    /// The visits that were not the first of their states.
    later_visits: FxHashSet<(State, u32)>,
    /// The visits that were [entries](Self::is_entry).
    entries: FxHashSet<(State, u32)>,
    /// For a state with several visits, some of their least sets.
    antichains: FxHashMap<State, SmallVec<[u32; 4]>>,
    visits: Vec<Visit>,
    this_level: VecDeque<Visit>,
    next_level: VecDeque<Visit>,
    /// How many levels are finished.
    pub depth: usize,
}

impl Inclusion {
    /// `side` leads unless the rules name a leader.
    pub(crate) fn new(rules: Rules, side: Side, visible_last: bool) -> Self {
        Self {
            relation: rules.relation,
            leader: rules.leader.unwrap_or(side),
            mutual: rules.leader.is_none(),
            visible_last,
            sets: IndexSet::default(),
            successors: FxHashMap::default(),
            follows: Vec::new(),
            gathered: FxHashMap::default(),
            least_offers: FxHashMap::default(),
            met: Vec::new(),
            later_visits: FxHashSet::default(),
            entries: FxHashSet::default(),
            antichains: FxHashMap::default(),
            visits: Vec::new(),
            this_level: VecDeque::new(),
            next_level: VecDeque::new(),
            depth: 0,
        }
    }

    /// Searches from a pair until the count of work passes `until`, or a level is finished.
    pub(crate) fn run(
        &mut self,
        sides: &mut Sides,
        root: Pair,
        until: usize,
    ) -> Result<Option<Outcome>> {
        if self.sets.is_empty() {
            let Some(set) = self.intern(sides, vec![root[!self.leader]])? else {
                return Ok(Some(Outcome::NotCheap));
            };
            let edge = Edge {
                label: Label::INTERNAL,
                target: root[self.leader],
            };
            self.queue(
                Visit {
                    edge,
                    set,
                    parent: NONE,
                },
                false,
            );
        }
        let mut edges = Vec::new();
        while sides.work <= until {
            let Some(visit) = self.this_level.pop_front() else {
                return Ok(self.finish_level());
            };
            if self.is_new(sides, visit)
                && let Some(outcome) = self.visit(sides, visit, &mut edges)?
            {
                return Ok(Some(outcome));
            }
        }
        Ok(None)
    }

    fn finish_level(&mut self) -> Option<Outcome> {
        std::mem::swap(&mut self.this_level, &mut self.next_level);
        self.depth += 1;
        if self.this_level.is_empty() {
            return Some(Outcome::Included);
        }
        // Small sets first, so that they spare the search the larger ones of their level.
        if self.relation.is_linear() {
            let visits = self.this_level.make_contiguous();
            visits.sort_by_key(|visit| self.sets[visit.set as usize].len());
        }
        None
    }

    /// Queues the steps of a visit, unless it ends the search. `edges` is a buffer.
    fn visit(
        &mut self,
        sides: &mut Sides,
        visit: Visit,
        edges: &mut Vec<Edge>,
    ) -> Result<Option<Outcome>> {
        let parent = self.visits.len() as u32;
        self.visits.push(visit);
        if parent.is_multiple_of(VISITS_BETWEEN_SIZE_CHECKS) {
            // `Met::queued` holds twice the number of a set.
            sides.check_size(self.visits.len(), self.sets.len() * 2)?;
        }
        edges.clear();
        edges.extend_from_slice(sides.edges(self.leader, visit.edge.target)?);
        sides.work += edges.len();
        for &edge in &*edges {
            if edge.label == Label::INTERNAL && self.relation.is_weak() {
                // The follower stays where it is.
                let set = visit.set;
                self.queue(Visit { edge, set, parent }, !self.visible_last);
                continue;
            }
            let followed = match self.successors.get(&(visit.set, edge.label)) {
                Some(&set) => Followed::Set(set),
                None => self.follow(sides, visit.set, edge.label)?,
            };
            match followed {
                Followed::Set(set) => self.queue(Visit { edge, set, parent }, true),
                Followed::Nowhere => {
                    return Ok(Some(Outcome::Escapes(self.path(parent), edge.label)));
                }
                Followed::NotCheap => return Ok(Some(Outcome::NotCheap)),
            }
        }
        if self.offers_suit(sides, visit, edges)? {
            Ok(None)
        } else {
            Ok(Some(Outcome::Refuses(self.path(parent))))
        }
    }

    #[inline]
    fn queue(&mut self, visit: Visit, next_level: bool) {
        let state = visit.edge.target.index();
        if self.met.len() <= state {
            let unmet = Met {
                first_set: NONE,
                queued: NONE,
            };
            self.met.resize(state + 1, unmet);
        }
        // Most repeats are caught here, and never take room in a queue. `is_new` catches the rest.
        let met = self.met[state];
        let queued = visit.set << 1 | u32::from(next_level);
        if self.is_entry(visit) || (met.first_set != visit.set && met.queued != queued) {
            self.met[state].queued = queued;
            if next_level {
                self.next_level.push_back(visit);
            } else {
                self.this_level.push_back(visit);
            }
        }
    }

    /// `taustar` compares offers only at the start and after a visible step. So a state that is
    /// entered in that way must be looked at, even if internal steps have led to it before.
    fn is_entry(&self, visit: Visit) -> bool {
        self.relation == Relation::TauStar
            && (visit.parent == NONE || visit.edge.label != Label::INTERNAL)
    }

    /// Whether a visit may show something that no earlier one does. If so, it is recorded.
    fn is_new(&mut self, sides: &mut Sides, visit: Visit) -> bool {
        let (state, set) = (visit.edge.target, visit.set);
        let is_linear = self.relation.is_linear();
        // A follower that can be in the leader's own state can do all that the leader does.
        if sides.shared && is_linear && self.sets[set as usize].binary_search(&state).is_ok() {
            return false;
        }
        if self.is_entry(visit) {
            return self.entries.insert((state, set));
        }
        let first_set = &mut self.met[state.index()].first_set;
        if *first_set == NONE {
            *first_set = set;
            return true;
        }
        if *first_set == set || !self.later_visits.insert((state, set)) {
            return false;
        }
        sides.work += self.sets[set as usize].len();
        !is_linear || self.add_to_antichain(state, set)
    }

    /// Returns false if the state has been met with a subset of the set.
    fn add_to_antichain(&mut self, state: State, set: u32) -> bool {
        let is_within = |small: u32, large: u32| {
            is_subset(&self.sets[small as usize], &self.sets[large as usize])
        };
        let antichain = self
            .antichains
            .entry(state)
            .or_insert_with(|| SmallVec::from_slice(&[self.met[state.index()].first_set]));
        if antichain.iter().any(|&other| is_within(other, set)) {
            return false;
        }
        antichain.retain(|other| !is_within(set, *other));
        if antichain.len() < LONGEST_ANTICHAIN {
            antichain.push(set);
        }
        true
    }

    /// Where the follower can be after a step from a set.
    fn follow(&mut self, sides: &mut Sides, set: u32, label: Label) -> Result<Followed> {
        let targets = self.targets(sides, set, label)?;
        if targets.is_empty() {
            return Ok(Followed::Nowhere);
        }
        if targets.len() > 1 && !self.relation.is_linear() {
            return Ok(Followed::NotCheap);
        }
        let Some(successor) = self.intern(sides, targets)? else {
            return Ok(Followed::NotCheap);
        };
        self.successors.insert((set, label), successor);
        Ok(Followed::Set(successor))
    }

    /// The targets of a set's steps with a label, sorted and distinct.
    fn targets(&mut self, sides: &mut Sides, set: u32, label: Label) -> Result<Vec<State>> {
        let (side, members) = (!self.leader, &self.sets[set as usize]);
        self.follows.resize(self.sets.len(), 0);
        let follows = &mut self.follows[set as usize];
        *follows += 1;
        let mut targets = Vec::new();
        if *follows <= FOLLOWS_BEFORE_GATHERING || members.len() == 1 {
            for &state in members {
                let steps = Edge::with_label(sides.edges(side, state)?, label);
                targets.extend(steps.iter().map(|edge| edge.target));
            }
        } else {
            let gathered = self.gathered.entry(set).or_insert_with(|| {
                let edges = members
                    .iter()
                    .flat_map(|&state| sides.known_edges(side, state));
                let mut edges: Vec<Edge> = edges.copied().collect();
                edges.sort_unstable();
                edges.dedup();
                edges
            });
            targets.extend(
                Edge::with_label(gathered, label)
                    .iter()
                    .map(|edge| edge.target),
            );
        }
        sides.work += targets.len();
        targets.sort_unstable();
        targets.dedup();
        Ok(targets)
    }

    /// The number of a set with all that its internal steps lead to, or `None` if the cheap path ends here.
    fn intern(&mut self, sides: &mut Sides, states: Vec<State>) -> Result<Option<u32>> {
        debug_assert!(!states.is_empty() && states.is_sorted());
        debug_assert!(self.relation.is_linear() || states.len() == 1);
        let side = !self.leader;
        let closed = if !self.relation.is_weak() {
            Some(states)
        } else if self.relation.is_linear() {
            sides.close(side, states, usize::MAX)?
        } else if self.relation == Relation::Safety {
            sides.close(side, states, WIDEST_CLOSURE)?
        } else if sides.internal_edges(side, states[0])?.is_empty() {
            Some(states)
        } else {
            // To the other weak relations, an internal step is a choice.
            None
        };
        let Some(closed) = closed else {
            return Ok(None);
        };
        let (number, _) = self.sets.insert_full(closed.into());
        Ok(Some(number as u32))
    }

    /// `edges` are the leader's, and the follower is known to have all their labels.
    fn offers_suit(&mut self, sides: &mut Sides, visit: Visit, edges: &[Edge]) -> Result<bool> {
        let state = visit.edge.target;
        let followers = &self.sets[visit.set as usize];
        if self.relation == Relation::Acceptance {
            let offers = sides.outlook(self.leader, state)?.offers;
            let least = match self.least_offers.entry(visit.set) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(place) => place.insert(sides.least_offers(!self.leader, followers)?),
            };
            return Ok(sides.has_subset(least, offers));
        }
        if !self.mutual || (self.relation == Relation::TauStar && !self.is_entry(visit)) {
            return Ok(true);
        }
        // In a bisimulation the follower is in one state, and may offer no more than the leader.
        debug_assert_eq!(followers.len(), 1);
        if self.relation == Relation::Strong {
            let is_offered = |edge: &Edge| !Edge::with_label(edges, edge.label).is_empty();
            return Ok(sides
                .edges(!self.leader, followers[0])?
                .iter()
                .all(is_offered));
        }
        let leader = sides.outlook(self.leader, state)?;
        let follower = sides.outlook(!self.leader, followers[0])?;
        // The follower has no internal step, so it cannot diverge.
        let diverges_alone = self.relation == Relation::DivBranching && leader.is_on_cycle;
        Ok(leader.offers == follower.offers && !diverges_alone)
    }

    fn path(&self, last: u32) -> Vec<Edge> {
        trace_back(last, |number| match self.visits[number as usize] {
            Visit { parent: NONE, .. } => None,
            Visit { parent, edge, .. } => Some((parent, edge)),
        })
    }
}
