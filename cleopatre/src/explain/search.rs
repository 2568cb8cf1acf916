//! A breadth-first search through states and phases, for the shortest way to show a formula.

use alesia_engines::trace_back;
use alesia_formats::{Edge, State};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::phases::{Next, Phase, Phases, Reasons};
use crate::formula::Formula;
use crate::truth::Point;

/// A state from which a phase must take a step.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub point: Point,
    pub phase: Phase,
    parent: Option<u32>,
}

pub(super) struct Search {
    /// In the order of their distances.
    pub visits: Vec<Visit>,
    /// Where the visits at each distance start. The ends are one step beyond the last of these.
    pub levels: Vec<usize>,
    first_phase: Phase,
    /// The first end that was found.
    end: Arrival,
}

/// A point that the search has come to, and what is left to do there.
#[derive(Clone, Copy)]
struct Arrival {
    /// The visit that it is a step from.
    parent: Option<u32>,
    point: Point,
    next: Next,
}

/// What a search has met so far.
struct Met {
    visits: Vec<Visit>,
    /// The states of the visits in each phase.
    seen: FxHashMap<Phase, FixedBitSet>,
    state_count: usize,
    end: Option<Arrival>,
}

impl Met {
    #[inline]
    fn add(&mut self, parent: Option<u32>, point: Point, next: Next) {
        if let Next::Step(phase) = next {
            let seen = self
                .seen
                .entry(phase)
                .or_insert_with(|| FixedBitSet::with_capacity(self.state_count));
            let was_seen = seen.put(point.state.index());
            if !was_seen {
                self.visits.push(Visit {
                    point,
                    phase,
                    parent,
                });
            }
        } else if self.end.is_none() {
            self.end = Some(Arrival {
                parent,
                point,
                next,
            });
        }
    }

    /// Takes every step from one of the visits.
    #[inline]
    fn expand(&mut self, phases: &Phases, index: usize) {
        let Visit { point, phase, .. } = self.visits[index];
        for edge in phases.evaluation.known.edges(point.state) {
            phases.arrive(phase, edge.into(), |next, _| {
                self.add(Some(index as u32), edge.into(), next);
            });
        }
    }
}

/// A shortest way, with the reasons at each of its points.
pub(super) struct Way {
    pub edges: Vec<Edge>,
    pub reasons: Vec<Reasons>,
    pub end: Next,
}

impl Search {
    /// Searches from a point that is reached in a phase. `Phase::Round` must step before it can end.
    pub(super) fn new(phases: &Phases, point: Point, phase: Phase) -> Option<Self> {
        let mut met = Met {
            visits: Vec::new(),
            seen: FxHashMap::default(),
            state_count: phases.evaluation.known.graph.state_count(),
            end: None,
        };
        if let Phase::Round(..) = phase {
            met.add(None, point, Next::Step(phase));
        } else {
            phases.arrive(phase, point, |next, _| met.add(None, point, next));
        }
        let mut levels = Vec::new();
        let mut level = 0..met.visits.len();
        while met.end.is_none() && !level.is_empty() {
            levels.push(level.start);
            for index in level.clone() {
                met.expand(phases, index);
                if met.end.is_some() {
                    // The visits that are as far as the end lie on no shortest way.
                    met.visits.truncate(level.end);
                    break;
                }
            }
            level = level.end..met.visits.len();
        }
        Some(Self {
            visits: met.visits,
            levels,
            first_phase: phase,
            end: met.end?,
        })
    }

    /// The search for the ways round from a state where a `some` can loop.
    pub(super) fn round(phases: &Phases, some: Formula, state: State) -> Option<Self> {
        Self::new(
            phases,
            Point { state, last: None },
            Phase::Round(some, state),
        )
    }

    /// How it ends, if it does so without a step.
    pub(super) fn end_at_once(&self) -> Option<(Next, State)> {
        if self.levels.is_empty() {
            Some((self.end.next, self.end.point.state))
        } else {
            None
        }
    }

    pub(super) fn way(&self, phases: &Phases) -> Way {
        let mut arrivals = trace_back(self.end.parent, |index| {
            let Visit {
                point,
                phase,
                parent,
            } = self.visits[index? as usize];
            Some((
                parent,
                Arrival {
                    parent,
                    point,
                    next: Next::Step(phase),
                },
            ))
        });
        arrivals.push(self.end);
        let mut way = Way {
            edges: Vec::new(),
            reasons: Vec::new(),
            end: self.end.next,
        };
        let mut phase = self.first_phase;
        for Arrival {
            parent,
            point,
            next,
        } in arrivals
        {
            if parent.is_some()
                && let Some(label) = point.last
            {
                way.edges.push(Edge {
                    label,
                    target: point.state,
                });
            }
            // The search has kept no reasons, so they are worked out again.
            way.reasons.push(phases.reasons_for(phase, point, next));
            if let Next::Step(following) = next {
                phase = following;
            }
        }
        way
    }
}
