//! Follows every run of one side, the leader, with the set of states that the other can be in.
//!
//! Nothing is determinised beforehand. A pair is skipped if its state was met with a smaller set,
//! which would fail no later (De Wulf, Doyen, Henzinger and Raskin's antichains, 2006).
//!
//! This is also the cheap path for every other relation. While the follower never has a choice,
//! simulation is inclusion of traces, and bisimulation is that with equal offers at each pair.

use std::collections::VecDeque;

use alesia_formats::{Edge, Label, Result, State};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::internal::{Offers, is_subset};
use super::{Pair, Rules, Side, Sides};
use crate::Relation;

const NONE: u32 = u32::MAX;
/// Only so many sets of a state are tried as subsets. More would make large searches quadratic.
const MOST_RIVALS: usize = 32;
/// A follower with more states after internal steps is no small service: the cheap path gives up.
const WIDEST_CLOSURE: usize = 64;

/// Why the search stopped.
#[derive(Debug)]
pub(crate) enum Outcome {
    Included,
    /// The leader has this path, and the follower cannot take its last step.
    Escapes(Vec<Edge>),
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

/// What is known of one state of the leader.
#[derive(Clone, Copy)]
struct Met {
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
    sets: IndexSet<Box<[State]>, FxBuildHasher>,
    successors: FxHashMap<(u32, Label), u32>,
    least: FxHashMap<u32, Vec<Offers>>,
    met: Vec<Met>,
    rivals: FxHashMap<State, SmallVec<[u32; 4]>>,
    others: FxHashSet<(State, u32)>,
    visits: Vec<Visit>,
    queues: [VecDeque<Visit>; 2],
    /// How many levels are finished.
    pub depth: usize,
}

impl Inclusion {
    /// `side` leads unless the rules name a leader.
    pub(crate) fn new(rules: Rules, side: Side, visible_last: bool) -> Self {
        let relation = rules.relation;
        let leader = rules.leader.unwrap_or(side);
        let mutual = rules.leader.is_none();
        let (sets, successors, least, met, rivals, others, visits, queues) = Default::default();
        Self {
            relation,
            leader,
            mutual,
            visible_last,
            sets,
            successors,
            least,
            met,
            rivals,
            others,
            visits,
            queues,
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
            self.queue(
                Visit {
                    edge: Edge {
                        label: Label::INTERNAL,
                        target: root[self.leader],
                    },
                    set,
                    parent: NONE,
                },
                false,
            );
        }
        let mut edges = Vec::new();
        while sides.work <= until {
            let Some(visit) = self.queues[0].pop_front() else {
                self.queues.swap(0, 1);
                // Small sets first, so that they spare the search the larger ones of their level.
                if self.relation.is_linear() {
                    self.queues[0]
                        .make_contiguous()
                        .sort_by_key(|visit| self.sets[visit.set as usize].len());
                }
                self.depth += 1;
                return Ok(self.queues[0].is_empty().then_some(Outcome::Included));
            };
            if self.is_new(sides, visit)
                && let Some(outcome) = self.visit(sides, visit, &mut edges)?
            {
                return Ok(Some(outcome));
            }
        }
        Ok(None)
    }

    fn visit(
        &mut self,
        sides: &mut Sides,
        visit: Visit,
        edges: &mut Vec<Edge>,
    ) -> Result<Option<Outcome>> {
        let parent = self.visits.len() as u32;
        self.visits.push(visit);
        if parent.is_multiple_of(1024) {
            sides.check_size(self.visits.len(), self.sets.len() * 2)?;
        }
        edges.clear();
        edges.extend_from_slice(sides.edges(self.leader, visit.edge.target)?);
        sides.work += edges.len();
        for &edge in &*edges {
            if edge.label == Label::INTERNAL && self.relation.is_weak() {
                self.queue(
                    Visit {
                        edge,
                        set: visit.set,
                        parent,
                    },
                    !self.visible_last,
                );
                continue;
            }
            let set = match self.successors.get(&(visit.set, edge.label)) {
                Some(&set) => set,
                None => match self.successor(sides, visit.set, edge.label)? {
                    Some(NONE) => {
                        return Ok(Some(Outcome::Escapes(
                            [self.path(parent), vec![edge]].concat(),
                        )));
                    }
                    Some(set) => set,
                    None => return Ok(Some(Outcome::NotCheap)),
                },
            };
            self.queue(Visit { edge, set, parent }, true);
        }
        Ok((!self.offers_suit(sides, visit, edges)?).then(|| Outcome::Refuses(self.path(parent))))
    }

    #[inline]
    fn queue(&mut self, visit: Visit, next_level: bool) {
        let state = visit.edge.target.index();
        if self.met.len() <= state {
            self.met.resize(
                state + 1,
                Met {
                    first_set: NONE,
                    queued: NONE,
                },
            );
        }
        // For `taustar`, a state must be looked at again when a visible step enters it.
        let met = self.met[state];
        let ticket = visit.set << 1 | u32::from(next_level);
        if self.is_entry(visit) || (met.first_set != visit.set && met.queued != ticket) {
            self.met[state].queued = ticket;
            self.queues[usize::from(next_level)].push_back(visit);
        }
    }

    fn is_entry(&self, visit: Visit) -> bool {
        self.relation == Relation::TauStar
            && (visit.parent == NONE || visit.edge.label != Label::INTERNAL)
    }

    fn is_new(&mut self, sides: &Sides, visit: Visit) -> bool {
        let (state, set) = (visit.edge.target, visit.set);
        if sides.shared
            && self.relation.is_linear()
            && self.sets[set as usize].binary_search(&state).is_ok()
        {
            return false;
        }
        if self.is_entry(visit) {
            return self.others.insert((state, !set));
        }
        let first = &mut self.met[state.index()].first_set;
        if *first == NONE {
            *first = set;
            return true;
        }
        if *first == set || !self.others.insert((state, set)) {
            return false;
        }
        if !self.relation.is_linear() {
            return true;
        }
        let rivals = self
            .rivals
            .entry(state)
            .or_insert_with(|| SmallVec::from_slice(&[*first]));
        let subsumed = rivals
            .iter()
            .any(|&rival| is_subset(&self.sets[rival as usize], &self.sets[set as usize]));
        if !subsumed {
            rivals
                .retain(|rival| !is_subset(&self.sets[set as usize], &self.sets[*rival as usize]));
            rivals.extend((rivals.len() < MOST_RIVALS).then_some(set));
        }
        !subsumed
    }

    /// The set after a step, `NONE` if it is empty, or `None` if the cheap path ends here.
    fn successor(&mut self, sides: &mut Sides, set: u32, label: Label) -> Result<Option<u32>> {
        let mut targets = Vec::new();
        for &state in &self.sets[set as usize] {
            targets.extend(
                Edge::with_label(sides.edges(!self.leader, state)?, label)
                    .iter()
                    .map(|edge| edge.target),
            );
        }
        targets.sort_unstable();
        targets.dedup();
        let successor = match targets.len() {
            0 => Some(NONE),
            2.. if !self.relation.is_linear() => None,
            _ => self.intern(sides, targets)?,
        };
        self.successors
            .extend(successor.map(|successor| ((set, label), successor)));
        Ok(successor)
    }

    fn intern(&mut self, sides: &mut Sides, states: Vec<State>) -> Result<Option<u32>> {
        let side = !self.leader;
        let closed = match self.relation {
            relation if !relation.is_weak() => Some(states),
            relation if relation.is_linear() => sides.close(side, states, usize::MAX)?,
            Relation::Safety => sides.close(side, states, WIDEST_CLOSURE)?,
            _ => Edge::with_label(sides.edges(side, states[0])?, Label::INTERNAL)
                .is_empty()
                .then_some(states),
        };
        Ok(closed.map(|states| self.sets.insert_full(states.into()).0 as u32))
    }

    /// `edges` are the leader's, and the follower is known to have all their labels.
    fn offers_suit(&mut self, sides: &mut Sides, visit: Visit, edges: &[Edge]) -> Result<bool> {
        let state = visit.edge.target;
        let followers = &self.sets[visit.set as usize];
        match self.relation {
            relation if !self.mutual && relation != Relation::Acceptance => Ok(true),
            Relation::TauStar if !self.is_entry(visit) => Ok(true),
            Relation::Strong => Ok(sides
                .edges(!self.leader, followers[0])?
                .iter()
                .all(|edge| !Edge::with_label(edges, edge.label).is_empty())),
            Relation::Acceptance => {
                let (offers, _) = sides.summary(self.leader, state)?;
                if !self.least.contains_key(&visit.set) {
                    self.least
                        .insert(visit.set, sides.least_offers(!self.leader, followers)?);
                }
                Ok(self.least[&visit.set]
                    .iter()
                    .any(|&least| is_subset(sides.offer_set(least), sides.offer_set(offers))))
            }
            _ => {
                let (offers, diverges) = sides.summary(self.leader, state)?;
                let (wanted, _) = sides.summary(!self.leader, followers[0])?;
                Ok(offers == wanted && !(diverges && self.relation == Relation::DivBranching))
            }
        }
    }

    fn path(&self, last: u32) -> Vec<Edge> {
        let back = std::iter::successors(Some(self.visits[last as usize]), |visit| {
            self.visits.get(visit.parent as usize).copied()
        });
        let mut path: Vec<Edge> = back
            .filter(|visit| visit.parent != NONE)
            .map(|visit| visit.edge)
            .collect();
        path.reverse();
        path
    }
}
