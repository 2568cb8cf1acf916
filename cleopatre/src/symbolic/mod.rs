//! Evaluates formulas on decision diagrams.
//!
//! The labels that a formula cannot tell apart form a *class*, and class 0 is the absence of a last
//! action. Where a formula holds is a set of states for each class.

mod explain;

use alesia_engines::Direction::{Backwards, Forwards};
use alesia_engines::{Leg, Model, Set, Space, Strategy};
use alesia_formats::{Label, Labels, Limits, Result};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::formula::{Formula, Node};
use crate::{Options, Outcome, Properties, Results, Verdict};

/// A set of states for each class.
type Points = Vec<Set>;

struct Evaluation<'a, 'b> {
    space: &'a mut Space<'b>,
    properties: &'a Properties,
    labels: &'a Labels,
    /// The class of each label.
    classes: Vec<usize>,
    class_count: usize,
    truths: FxHashMap<usize, Points>,
}

/// Checks properties on the diagrams of a model. Of the options, only witnesses apply.
pub fn check_symbolically(
    model: &dyn Model,
    properties: &Properties,
    options: Options,
    strategy: Strategy,
    limits: Limits,
) -> Result<Results> {
    let mut space = Space::explore(model, strategy, limits)?;
    let (labels, mut outcomes) = (space.labels()?, Vec::new());
    for &(ref name, formula) in &properties.named {
        let mut evaluation = Evaluation::new(&mut space, properties, &labels, formula)?;
        let failing = evaluation.failing(formula)?;
        let mut outcome = Outcome::new(name, properties.text(formula));
        if failing.is_empty() {
            outcome.verdict = Verdict::Valid;
            outcome.traces = if options.witnesses {
                evaluation.explain(formula)?
            } else {
                Vec::new()
            };
        } else {
            outcome.verdict = Verdict::False(evaluation.space.diagrams.count(&failing));
            outcome.traces = evaluation.explain(!formula)?;
        }
        outcomes.push(outcome);
    }
    Ok(Results {
        outcomes,
        states: space.diagrams.count(&space.reachable),
        complete: true,
        warnings: properties.unmatched(&labels),
        at_start: properties.is_ctl,
    })
}

impl<'a, 'b> Evaluation<'a, 'b> {
    fn new(
        space: &'a mut Space<'b>,
        properties: &'a Properties,
        labels: &'a Labels,
        formula: Formula,
    ) -> Result<Self> {
        let parts = properties.subformulas(formula);
        let asked = || {
            parts.iter().filter_map(|&part| {
                if let Node::After(action) = properties[part] {
                    Some(&properties.actions[action].pattern)
                } else {
                    None
                }
            })
        };
        let mut answers: IndexSet<Vec<bool>> = IndexSet::new();
        let classes = labels
            .iter()
            .map(|(label, _)| {
                1 + answers
                    .insert_full(asked().map(|action| action.picks(labels, label)).collect())
                    .0
            })
            .collect();
        let mut evaluation = Self {
            space,
            properties,
            labels,
            classes,
            class_count: 1 + answers.len(),
            truths: FxHashMap::default(),
        };
        for part in parts {
            if !evaluation.truths.contains_key(&part.node) {
                let truth = evaluation.node(properties[part])?;
                evaluation.truths.insert(part.node, truth);
            }
        }
        Ok(evaluation)
    }

    fn truth(&mut self, formula: Formula) -> Result<Points> {
        let own = self.truths[&formula.node].clone();
        if formula.positive {
            Ok(own)
        } else {
            self.negated(&own)
        }
    }

    fn in_every_class(&self, states: &Set) -> Points {
        vec![states.clone(); self.class_count]
    }

    fn negated(&mut self, points: &Points) -> Result<Points> {
        points
            .iter()
            .map(|states| {
                self.space
                    .diagrams
                    .difference(&self.space.reachable, states)
            })
            .collect()
    }

    fn both(&mut self, left: &Points, right: &Points) -> Result<Points> {
        left.iter()
            .zip(right)
            .map(|(left, right)| self.space.diagrams.intersection(left, right))
            .collect()
    }

    fn either(&mut self, left: &Points, right: &Points) -> Result<Points> {
        left.iter()
            .zip(right)
            .map(|(left, right)| self.space.diagrams.union(left, right))
            .collect()
    }

    fn within(&mut self, points: &Points, states: &Set) -> Result<Points> {
        self.both(points, &self.in_every_class(states))
    }

    /// The labels of the classes that are picked, or `None` if those are all.
    fn labels_of(&self, picks: impl Fn(usize) -> bool) -> Option<Vec<bool>> {
        Some(
            self.classes
                .iter()
                .map(|&class| picks(class))
                .collect::<Vec<_>>(),
        )
        .filter(|labels| labels.contains(&false))
    }

    /// The steps that lead to some points.
    fn legs(&self, points: &Points) -> Vec<Leg> {
        let distinct: IndexSet<&Set> = points[1..]
            .iter()
            .filter(|states| !states.is_empty())
            .collect();
        distinct
            .into_iter()
            .map(|states| Leg {
                labels: self.labels_of(|class| points[class] == *states),
                states: states.clone(),
            })
            .collect()
    }

    /// The states with a step to one of some points.
    fn before(&mut self, points: &Points) -> Result<Set> {
        let mut sources = self.space.diagrams.empty();
        let all = self.space.reachable.clone();
        for leg in self.legs(points) {
            let more = self
                .space
                .image(&leg.states, Backwards, leg.labels.as_deref(), &all)?;
            sources = self.space.diagrams.union(&sources, &more)?;
        }
        Ok(sources)
    }

    fn sinks(&mut self) -> Result<Set> {
        let moving = self.space.enabling(None)?;
        self.space
            .diagrams
            .difference(&self.space.reachable, &moving)
    }

    fn node(&mut self, node: Node) -> Result<Points> {
        let all = self.space.reachable.clone();
        let none = self.space.diagrams.empty();
        let labels = self.labels;
        let properties = self.properties;
        let picks = |action: usize, label| {
            properties.actions[action]
                .pattern
                .picks(labels, Label::new(label))
        };
        let only = |holds: bool| if holds { all.clone() } else { none.clone() };
        let states = match node {
            Node::True => all,
            Node::Init => self.space.initial.clone(),
            Node::Sink => self.sinks()?,
            Node::Enable(action) => self.space.enabling(Some(
                &(0..labels.count())
                    .map(|label| picks(action, label))
                    .collect::<Vec<_>>(),
            ))?,
            Node::Atom(atom) => self.space.such_that(
                &all,
                &properties.atoms[atom].slots,
                &*properties.atoms[atom].test,
            )?,
            Node::Start => {
                return Ok((0..self.class_count)
                    .map(|class| only(class == 0))
                    .collect());
            }
            Node::After(action) => {
                let member = |class| self.classes.iter().position(|&each| each == class);
                return Ok((0..self.class_count)
                    .map(|class| only(member(class).is_some_and(|label| picks(action, label))))
                    .collect());
            }
            Node::And(left, right) => {
                let (left, right) = (self.truth(left)?, self.truth(right)?);
                return self.both(&left, &right);
            }
            Node::Next(inner) => {
                let (inner, sinks) = (self.truth(inner)?, self.sinks()?);
                let stuck = self.within(&inner, &sinks)?;
                let sources = self.before(&inner)?;
                return self.either(&stuck, &self.in_every_class(&sources));
            }
            Node::Until {
                every,
                meanwhile,
                goal,
            } => {
                let meanwhile = self.truth(meanwhile)?;
                let goal = self.truth(goal)?;
                let onward = if every {
                    self.on_every_run(&meanwhile, &goal)?
                } else {
                    self.on_some_run(&meanwhile, &goal)?
                };
                return self.until(&meanwhile, &goal, &onward);
            }
        };
        Ok(self.in_every_class(&states))
    }

    /// The points that are the goal, or that allow to go on from a state of `onward`.
    fn until(&mut self, meanwhile: &Points, goal: &Points, onward: &Set) -> Result<Points> {
        let going = self.within(meanwhile, onward)?;
        self.either(goal, &going)
    }

    /// Saturates backwards. Each set that `meanwhile` has is a bound, for all labels that allow as much.
    fn on_some_run(&mut self, meanwhile: &Points, goal: &Points) -> Result<Set> {
        let mut onward = self.before(goal)?;
        loop {
            let known = onward.clone();
            for Leg { states: bound, .. } in self.legs(meanwhile) {
                let outside = meanwhile
                    .iter()
                    .map(|allowed| self.space.diagrams.difference(&bound, allowed))
                    .collect::<Result<Points>>()?;
                let closed = self.space.closure(
                    &onward,
                    Backwards,
                    self.labels_of(|class| outside[class].is_empty()).as_deref(),
                    &bound,
                )?;
                onward = self.space.diagrams.union(&onward, &closed)?;
            }
            let going = self.within(meanwhile, &onward)?;
            let more = self.before(&going)?;
            onward = self.space.diagrams.union(&onward, &more)?;
            if onward == known {
                return Ok(onward);
            }
        }
    }

    fn on_every_run(&mut self, meanwhile: &Points, goal: &Points) -> Result<Set> {
        let moving = self.space.enabling(None)?;
        let mut onward = self.space.diagrams.empty();
        loop {
            let good = self.until(meanwhile, goal, &onward)?;
            let bad = self.negated(&good)?;
            let escaping = self.before(&bad)?;
            if std::mem::replace(
                &mut onward,
                self.space.diagrams.difference(&moving, &escaping)?,
            ) == onward
            {
                return Ok(onward);
            }
        }
    }

    /// The reachable states where a formula is false for some way of arriving.
    fn failing(&mut self, formula: Formula) -> Result<Set> {
        let fails = self.truth(!formula)?;
        let all = self.space.reachable.clone();
        let mut failing = self
            .space
            .diagrams
            .intersection(&self.space.initial, &fails[0])?;
        for leg in self.legs(&fails) {
            let arrivals = self
                .space
                .image(&all, Forwards, leg.labels.as_deref(), &leg.states)?;
            failing = self.space.diagrams.union(&failing, &arrivals)?;
        }
        Ok(failing)
    }
}
