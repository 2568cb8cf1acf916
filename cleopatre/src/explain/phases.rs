//! Takes a formula apart at a point where it holds (Rasse's induction on formulas).
//!
//! What holds there is either plain to see, or needs a further step. The reason for a step is a
//! *phase*: a `pot` whose goal is yet to come, or a `some` that is yet to end.

use std::cell::RefCell;

use alesia_base::stack::deep;
use alesia_formats::State;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cycles::Cycles;
use crate::evaluate::Evaluation;
use crate::formula::{Formula, Node};
use crate::truth::Point;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Phase {
    /// On the way to any point where this formula holds.
    Seek(Formula),
    /// This formula holds right here, and is to be shown.
    Begin(Formula),
    /// This formula holds, and is being shown.
    Show(Formula),
    /// On the way round to this state, with this `some` holding all along.
    Round(Formula, State),
}

/// What is left to do at a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Next {
    Step(Phase),
    Done,
    /// A `some` has come to a state without transitions.
    Sink,
    /// A `some` can go round from here for ever.
    Loop(Formula),
}

/// How a [`Next`] was come to.
#[derive(Clone, Debug, Default)]
pub(super) struct Reasons {
    /// The formulas that were found to hold.
    pub marks: Vec<Formula>,
    /// Conjuncts that need traces of their own.
    pub others: Vec<Formula>,
}

pub(super) struct Phases<'a> {
    pub evaluation: &'a Evaluation<'a>,
    /// The formulas that may need a step to be shown.
    moving: FxHashSet<Formula>,
    /// For each `some`, the cycles along which it holds.
    cycles: RefCell<FxHashMap<Formula, Cycles>>,
}

struct Unfolding<'a, F> {
    phases: &'a Phases<'a>,
    point: Point,
    reasons: Reasons,
    seen: FxHashSet<Formula>,
    visit: F,
}

impl<'a> Phases<'a> {
    pub(super) fn new(evaluation: &'a Evaluation, formula: Formula) -> Self {
        Self {
            evaluation,
            moving: evaluation.properties.moving(formula),
            cycles: RefCell::default(),
        }
    }

    /// Visits each way to go on from a point that was reached in a phase.
    #[inline]
    pub(super) fn arrive(&self, phase: Phase, point: Point, mut visit: impl FnMut(Next, &Reasons)) {
        let (formula, is_new) = match phase {
            Phase::Seek(formula) => {
                visit(Next::Step(phase), &Reasons::default());
                (formula, true)
            }
            Phase::Begin(formula) => (formula, true),
            Phase::Show(formula) => (formula, false),
            Phase::Round(some, anchor) if self.goes_on(some, point) => {
                return visit(
                    if point.state == anchor {
                        Next::Done
                    } else {
                        Next::Step(phase)
                    },
                    &Reasons::default(),
                );
            }
            Phase::Round(..) => return,
        };
        if self.evaluation.holds(formula, point) {
            let mut unfolding = Unfolding {
                phases: self,
                point,
                reasons: Reasons::default(),
                seen: FxHashSet::default(),
                visit,
            };
            if is_new {
                unfolding.marked(formula);
            } else {
                unfolding.unfold(formula);
            }
        }
    }

    /// Whether a `some` holds at a point and is not over there.
    fn goes_on(&self, some: Formula, point: Point) -> bool {
        let Node::Until { meanwhile, .. } = self.evaluation.properties[some] else {
            return false;
        };
        self.evaluation.holds(some, point) && self.evaluation.holds(meanwhile, point)
    }

    fn is_on_cycle(&self, some: Formula, state: State) -> bool {
        let graph = self.evaluation.known.graph;
        let mut cycles = self.cycles.borrow_mut();
        let own = cycles.entry(some).or_insert_with(|| {
            let Node::Until { meanwhile, .. } = self.evaluation.properties[some] else {
                unreachable!("only a some loops")
            };
            let going = self
                .evaluation
                .truth(some)
                .and(&self.evaluation.truth(meanwhile));
            Cycles::new(graph, going)
        });
        own.pass_through(graph, state)
    }
}

impl<F: FnMut(Next, &Reasons)> Unfolding<'_, F> {
    fn marked(&mut self, formula: Formula) {
        self.reasons.marks.push(formula);
        self.unfold(formula);
        self.reasons.marks.pop();
    }

    /// The formula holds at the point.
    fn unfold(&mut self, formula: Formula) {
        let Phases {
            evaluation, moving, ..
        } = self.phases;
        let point = self.point;
        let holds = |formula| evaluation.holds(formula, point);
        match evaluation.properties[formula] {
            Node::And(left, right) if !formula.positive => {
                // A mark names the alternative that is shown, rather than the whole disjunction.
                let whole = self.reasons.marks.pop_if(|mark| *mark == formula);
                for side in [!left, !right].into_iter().filter(|&side| holds(side)) {
                    if self.seen.insert(side) {
                        deep(|| {
                            if whole.is_some() {
                                self.marked(side);
                            } else {
                                self.unfold(side);
                            }
                        });
                    }
                }
                self.reasons.marks.extend(whole);
            }
            _ if !moving.contains(&formula) => (self.visit)(Next::Done, &self.reasons),
            Node::And(left, right) => {
                let (main, other) = if moving.contains(&left) {
                    (left, right)
                } else {
                    (right, left)
                };
                let others = self.reasons.others.len();
                self.reasons
                    .others
                    .extend(moving.contains(&other).then_some(other));
                deep(|| self.unfold(main));
                self.reasons.others.truncate(others);
            }
            Node::Next(inner) if evaluation.known.graph.edges(point.state).is_empty() => {
                deep(|| self.marked(inner));
            }
            Node::Next(inner) => (self.visit)(Next::Step(Phase::Begin(inner)), &self.reasons),
            Node::Until {
                every: false, goal, ..
            } if holds(goal) => deep(|| self.marked(goal)),
            Node::Until {
                every: true,
                meanwhile,
                ..
            } if !holds(meanwhile) => deep(|| self.marked(!meanwhile)),
            Node::Until { every: true, .. }
                if evaluation.known.graph.edges(point.state).is_empty() =>
            {
                (self.visit)(Next::Sink, &self.reasons);
            }
            Node::Until { every: true, .. } if self.phases.is_on_cycle(formula, point.state) => {
                (self.visit)(Next::Loop(formula), &self.reasons);
            }
            _ => {}
        }
        // Even where it could end, a phase may go on, and find a shorter way for the whole.
        if let Node::Until { meanwhile, .. } = evaluation.properties[formula]
            && moving.contains(&formula)
            && holds(meanwhile)
        {
            (self.visit)(Next::Step(Phase::Show(formula)), &self.reasons);
        }
    }
}
