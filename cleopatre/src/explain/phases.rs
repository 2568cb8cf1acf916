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
            Phase::Round(some, anchor) => {
                if self.goes_on(some, point) {
                    let next = if point.state == anchor {
                        Next::Done
                    } else {
                        Next::Step(phase)
                    };
                    visit(next, &Reasons::default());
                }
                return;
            }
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

    /// The reasons for the first of the ways to go on that comes to `taken`.
    pub(super) fn reasons_for(&self, phase: Phase, point: Point, taken: Next) -> Reasons {
        let mut found = None;
        self.arrive(phase, point, |next, reasons| {
            if next == taken && found.is_none() {
                found = Some(reasons.clone());
            }
        });
        found.unwrap_or_default()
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
        match evaluation.properties[formula] {
            Node::And(left, right) if !formula.positive => {
                self.disjunction(formula, [!left, !right])
            }
            _ if !moving.contains(&formula) => self.go_on(Next::Done),
            Node::And(left, right) => self.conjunction(left, right),
            Node::Next(inner) if self.is_at_sink() => deep(|| self.marked(inner)),
            Node::Next(inner) => self.go_on(Next::Step(Phase::Begin(inner))),
            Node::Until {
                every,
                meanwhile,
                goal,
            } => {
                // What moves is a `pot`, or the negation of an `inev`.
                if every {
                    self.end_some(formula, meanwhile);
                } else if self.holds(goal) {
                    deep(|| self.marked(goal));
                }
                // Even where it could end, a phase may go on, and find a shorter way for the whole.
                if self.holds(meanwhile) {
                    self.go_on(Next::Step(Phase::Show(formula)));
                }
            }
            _ => unreachable!("an atom needs no step"),
        }
    }

    fn disjunction(&mut self, whole: Formula, alternatives: [Formula; 2]) {
        // A mark names the alternative that is shown, rather than the whole disjunction.
        let is_marked = self.reasons.marks.last() == Some(&whole);
        if is_marked {
            self.reasons.marks.pop();
        }
        for alternative in alternatives {
            if !self.holds(alternative) || !self.seen.insert(alternative) {
                continue;
            }
            if is_marked {
                deep(|| self.marked(alternative));
            } else {
                deep(|| self.unfold(alternative));
            }
        }
        if is_marked {
            self.reasons.marks.push(whole);
        }
    }

    /// This trace shows the first conjunct that needs steps. If both do, the other gets a trace of its own.
    fn conjunction(&mut self, left: Formula, right: Formula) {
        let moving = &self.phases.moving;
        if !moving.contains(&left) {
            deep(|| self.unfold(right));
        } else if !moving.contains(&right) {
            deep(|| self.unfold(left));
        } else {
            self.reasons.others.push(right);
            deep(|| self.unfold(left));
            self.reasons.others.pop();
        }
    }

    /// Ends a `some` here, if it can end here.
    fn end_some(&mut self, some: Formula, meanwhile: Formula) {
        if !self.holds(meanwhile) {
            deep(|| self.marked(!meanwhile));
        } else if self.is_at_sink() {
            self.go_on(Next::Sink);
        } else if self.phases.is_on_cycle(some, self.point.state) {
            self.go_on(Next::Loop(some));
        }
    }

    #[inline]
    fn go_on(&mut self, next: Next) {
        (self.visit)(next, &self.reasons);
    }

    #[inline]
    fn holds(&self, formula: Formula) -> bool {
        self.phases.evaluation.holds(formula, self.point)
    }

    fn is_at_sink(&self) -> bool {
        let graph = self.phases.evaluation.known.graph;
        graph.edges(self.point.state).is_empty()
    }
}
