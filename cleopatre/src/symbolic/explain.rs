//! Shows by traces that a formula holds somewhere, from its diagrams.
//!
//! Each operator gets a shortest path from where the one around it has ended. So, unlike that of
//! the explicit engine, the whole trace need not be the shortest.

use std::collections::VecDeque;

use alesia_engines::Run;
use alesia_formats::{Diagnostic, Result, Trace};
use rustc_hash::FxHashSet;

use super::{Evaluation, Points};
use crate::explain::MOST_TRACES;
use crate::formula::{Formula, Node};

/// What is left to show at the end of a run.
enum Rest {
    /// A part of the formula, and whether it is worth a mark.
    Part(Formula, bool),
    /// Nothing. The run loops from this step on, if one is given.
    Nothing(Option<usize>),
}

impl Evaluation<'_, '_> {
    /// Shows a formula at the nearest point where it holds.
    pub(super) fn explain(&mut self, formula: Formula) -> Result<Vec<Trace>> {
        let moving = self.properties.moving(formula);
        let mut run = Run::default();
        let mut traces = Vec::new();
        let anywhere = self.in_every_class(&self.space.reachable);
        let holds = self.truth(formula)?;
        self.go(&mut run, &anywhere, &holds)?;
        let mut pending = VecDeque::from([(run, formula)]);
        while traces.len() < MOST_TRACES
            && let Some((mut run, mut formula)) = pending.pop_front()
        {
            let mut marks = vec![(run.0.len(), formula)];
            let stem = loop {
                match self.unfold(&mut run, formula, &moving, &mut pending)? {
                    Rest::Nothing(stem) => break stem,
                    Rest::Part(part, marked) => {
                        // A mark names the alternative that is shown, rather than the whole disjunction.
                        let is_alternative = !marked
                            && !formula.positive
                            && marks
                                .pop_if(|mark| *mark == (run.0.len(), formula))
                                .is_some();
                        marks.extend((marked || is_alternative).then_some((run.0.len(), part)));
                        formula = part;
                    }
                }
            };
            let marks = marks
                .into_iter()
                .map(|(steps, mark)| (steps, self.properties.mark(mark)))
                .collect();
            traces.push(Trace {
                marks,
                ..self.space.trace(&run, stem)?
            });
        }
        Ok(traces)
    }

    fn ends_in(&mut self, run: &Run, points: &Points) -> Result<bool> {
        let class = run
            .0
            .last()
            .map_or(0, |step| self.classes[step.label.index()]);
        let here = self.space.end_of(run)?;
        Ok(!self
            .space
            .diagrams
            .intersection(&here, &points[class])?
            .is_empty())
    }

    fn holds(&mut self, run: &Run, formula: Formula) -> Result<bool> {
        let points = self.truth(formula)?;
        self.ends_in(run, &points)
    }

    /// Takes one step or more, and tells whether there was a way.
    fn try_steps(&mut self, run: &mut Run, along: &Points, to: &Points) -> Result<bool> {
        let (along, to) = (self.legs(along), self.legs(to));
        Ok(!to.is_empty() && self.space.extend(run, &along, &to)?.is_none())
    }

    /// Takes as few steps as lead to some points, which is known to be possible.
    fn go(&mut self, run: &mut Run, along: &Points, to: &Points) -> Result<()> {
        if self.ends_in(run, to)? || self.try_steps(run, along, to)? {
            Ok(())
        } else {
            Err(missing())
        }
    }

    /// Goes on with a formula that holds at the end of a run.
    fn unfold(
        &mut self,
        run: &mut Run,
        formula: Formula,
        moving: &FxHashSet<Formula>,
        pending: &mut VecDeque<(Run, Formula)>,
    ) -> Result<Rest> {
        Ok(match self.properties[formula] {
            Node::And(left, right) if !formula.positive => {
                let (plain, other) = if moving.contains(&!left) {
                    (!right, !left)
                } else {
                    (!left, !right)
                };
                Rest::Part(
                    if self.holds(run, plain)? {
                        plain
                    } else {
                        other
                    },
                    false,
                )
            }
            _ if !moving.contains(&formula) => Rest::Nothing(None),
            Node::And(left, right) => {
                let (main, other) = if moving.contains(&left) {
                    (left, right)
                } else {
                    (right, left)
                };
                pending.extend(
                    (moving.contains(&other) && pending.len() < MOST_TRACES)
                        .then(|| (run.clone(), other)),
                );
                Rest::Part(main, false)
            }
            Node::Next(inner) => {
                let nowhere = vec![self.space.diagrams.empty(); self.class_count];
                let to = self.truth(inner)?;
                self.try_steps(run, &nowhere, &to)?;
                Rest::Part(inner, true)
            }
            Node::Until {
                every: false, goal, ..
            } => {
                let (along, to) = (self.truth(formula)?, self.truth(goal)?);
                self.go(run, &along, &to)?;
                Rest::Part(goal, true)
            }
            Node::Until { meanwhile, .. } => self.some(run, formula, meanwhile)?,
            _ => Rest::Nothing(None),
        })
    }

    /// A `some` ends at a sink or where `meanwhile` fails if it can, and else in a loop.
    fn some(&mut self, run: &mut Run, some: Formula, meanwhile: Formula) -> Result<Rest> {
        let holds = self.truth(some)?;
        let allowed = self.truth(meanwhile)?;
        let moving = self.space.enabling(None)?;
        let allowed = self.within(&allowed, &moving)?;
        let going = self.both(&holds, &allowed)?;
        let stopped = self.negated(&allowed)?;
        let ends = self.both(&holds, &stopped)?;
        if self.ends_in(run, &ends)? || self.try_steps(run, &going, &ends)? {
            return Ok(if self.holds(run, meanwhile)? {
                Rest::Nothing(None)
            } else {
                Rest::Part(!meanwhile, true)
            });
        }
        // From a state on no cycle it moves as far as it can, which leaves fewer states ahead each time.
        loop {
            let (stem, here) = (run.0.len(), self.space.end_of(run)?);
            let back = self.within(&going, &here)?;
            let (along, back) = (self.legs(&going), self.legs(&back));
            let Some(farthest) = self.space.extend(run, &along, &back)? else {
                return Ok(Rest::Nothing(Some(stem)));
            };
            let ahead = self.within(&going, &farthest)?;
            if !self.try_steps(run, &going, &ahead)? {
                return Err(missing());
            }
        }
    }
}

fn missing() -> Diagnostic {
    Diagnostic::error("internal error: the verdict has no evidence that replays")
}
