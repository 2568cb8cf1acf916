//! Shows by traces that a formula holds somewhere, from its diagrams.
//!
//! Each operator gets a shortest path from where the one around it has ended. So, unlike that of
//! the explicit engine, the whole trace need not be the shortest.

use std::collections::VecDeque;

use alesia_engines::Run;
use alesia_formats::{Result, Trace};
use rustc_hash::FxHashSet;

use super::{Evaluation, NO_ACTION, Points};
use crate::explain::{MOST_TRACES, missing};
use crate::formula::{Formula, Node};

/// What is left to show at the end of a run.
enum Rest {
    /// What a temporal operator has led to. It is worth a mark.
    Reached(Formula),
    /// The operand of a disjunction that holds.
    Alternative(Formula),
    /// The operand of a conjunction that needs steps.
    Conjunct(Formula),
    /// Nothing. The run loops from this step on, if one is given.
    Nothing(Option<usize>),
}

impl Evaluation<'_> {
    /// Shows a formula at the nearest point where it holds.
    pub(super) fn explain(&mut self, formula: Formula) -> Result<Vec<Trace>> {
        let moving = self.properties.moving(formula);
        let mut run = Run::default();
        let mut traces = Vec::new();
        let anywhere = self.in_every_class(&self.reachable);
        let holds = self.truth(formula)?;
        self.go(&mut run, &anywhere, &holds)?;
        let mut pending = VecDeque::from([(run, formula)]);
        while traces.len() < MOST_TRACES
            && let Some((mut run, mut formula)) = pending.pop_front()
        {
            let mut marks = vec![(run.0.len(), formula)];
            let stem = loop {
                let rest = self.unfold(&mut run, formula, &moving, &mut pending)?;
                let steps = run.0.len();
                formula = match rest {
                    Rest::Nothing(stem) => break stem,
                    Rest::Reached(part) => {
                        marks.push((steps, part));
                        part
                    }
                    Rest::Alternative(part) => {
                        // A mark names the alternative that is shown, rather than the whole disjunction.
                        if let Some(mark) = marks.last_mut()
                            && *mark == (steps, formula)
                        {
                            *mark = (steps, part);
                        }
                        part
                    }
                    Rest::Conjunct(part) => part,
                };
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
            .map_or(NO_ACTION, |step| self.classes[step.label.index()]);
        let here = self.space.end_of(run)?;
        let common = self.space.intersection(&here, &points[class])?;
        Ok(!common.is_empty())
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
                // One that needs no step is tried first.
                let (plain, other) = if moving.contains(&!left) {
                    (!right, !left)
                } else {
                    (!left, !right)
                };
                let holds = self.holds(run, plain)?;
                Rest::Alternative(if holds { plain } else { other })
            }
            _ if !moving.contains(&formula) => Rest::Nothing(None),
            Node::And(left, right) => {
                let (main, other) = if moving.contains(&left) {
                    (left, right)
                } else {
                    (right, left)
                };
                if moving.contains(&other) && pending.len() < MOST_TRACES {
                    pending.push_back((run.clone(), other));
                }
                Rest::Conjunct(main)
            }
            Node::Next(inner) => {
                let nowhere = vec![self.space.empty(); self.class_count];
                let to = self.truth(inner)?;
                // At a sink there is no step, and the formula holds where the run stays.
                self.try_steps(run, &nowhere, &to)?;
                Rest::Reached(inner)
            }
            Node::Until {
                every: false, goal, ..
            } => {
                let (along, to) = (self.truth(formula)?, self.truth(goal)?);
                self.go(run, &along, &to)?;
                Rest::Reached(goal)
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
                Rest::Reached(!meanwhile)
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
