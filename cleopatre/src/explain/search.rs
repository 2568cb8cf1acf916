//! A breadth-first search through states and phases, for the shortest way to show a formula.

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
    /// The first end that was found, with the visit that it is a step from.
    end: (Option<u32>, Point, Next),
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
        let known = phases.evaluation.known;
        let mut visits = Vec::new();
        let mut levels = Vec::new();
        let mut end = None;
        let mut seen: FxHashMap<Phase, FixedBitSet> = FxHashMap::default();
        let mut reach =
            |visits: &mut Vec<Visit>, end: &mut Option<_>, parent, point: Point, next| match next {
                Next::Step(phase) => {
                    if !seen
                        .entry(phase)
                        .or_insert_with(|| FixedBitSet::with_capacity(known.graph.state_count()))
                        .put(point.state.index())
                    {
                        visits.push(Visit {
                            point,
                            phase,
                            parent,
                        });
                    }
                }
                _ => *end = end.or(Some((parent, point, next))),
            };
        match phase {
            Phase::Round(..) => reach(&mut visits, &mut end, None, point, Next::Step(phase)),
            _ => phases.arrive(phase, point, |next, _| {
                reach(&mut visits, &mut end, None, point, next);
            }),
        }
        let mut level = 0..visits.len();
        while end.is_none() && !level.is_empty() {
            levels.push(level.start);
            for index in level.clone() {
                let Visit {
                    point: from, phase, ..
                } = visits[index];
                for edge in known.edges(from.state) {
                    phases.arrive(phase, edge.into(), |next, _| {
                        reach(&mut visits, &mut end, Some(index as u32), edge.into(), next);
                    });
                }
                if end.is_some() {
                    break;
                }
            }
            visits.truncate(if end.is_some() {
                level.end
            } else {
                visits.len()
            });
            level = level.end..visits.len();
        }
        Some(Self {
            visits,
            levels,
            first_phase: phase,
            end: end?,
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
        self.levels
            .is_empty()
            .then_some((self.end.2, self.end.1.state))
    }

    pub(super) fn way(&self, phases: &Phases) -> Way {
        let (parent, point, end) = self.end;
        let back = std::iter::successors(parent, |&index| self.visits[index as usize].parent)
            .map(|index| self.visits[index as usize]);
        let mut stops: Vec<(Point, Next)> = [(point, end)]
            .into_iter()
            .chain(back.map(|visit| (visit.point, Next::Step(visit.phase))))
            .collect();
        stops.reverse();
        let mut phase = self.first_phase;
        let mut reasons = Vec::new();
        for &(point, taken) in &stops {
            let mut found = None;
            phases.arrive(phase, point, |next, why| {
                if next == taken && found.is_none() {
                    found = Some(why.clone());
                }
            });
            reasons.push(found.unwrap_or_default());
            phase = if let Next::Step(next) = taken {
                next
            } else {
                phase
            };
        }
        let edges = stops[1..]
            .iter()
            .filter_map(|(point, _)| {
                Some(Edge {
                    label: point.last?,
                    target: point.state,
                })
            })
            .collect();
        Way {
            edges,
            reasons,
            end,
        }
    }
}
