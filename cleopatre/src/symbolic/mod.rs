//! Evaluates formulas on decision diagrams.
//!
//! The labels that a formula cannot tell apart form a *class*, and class 0 is the absence of a last
//! action. Where a formula holds is a set of states for each class.

mod explain;

use alesia_engines::Direction::{Backwards, Forwards};
use alesia_engines::{HierarchicalSpace, Leg, Model, Set, Space, States, Strategy};
use alesia_formats::{Diagnostic, Labels, Limits, Result};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::formula::{Formula, Node};
use crate::results::Logic;
use crate::{Options, Outcome, Properties, Results, Verdict};

/// The class of the point where a run starts.
const NO_ACTION: usize = 0;
/// The classes of labels are numbered from here.
const FIRST_LABEL_CLASS: usize = 1;

/// A set of states for each class.
type Points = Vec<Set>;

struct Evaluation<'a> {
    space: &'a mut dyn States,
    reachable: Set,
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
    let by_hierarchy = |space: &mut HierarchicalSpace| {
        space.explore()?;
        check_states(space, properties, options)
    };
    if strategy == Strategy::Saturation
        && let Some(results) = HierarchicalSpace::attempt(model, limits, by_hierarchy)?
    {
        return Ok(results);
    }
    let mut space = Space::explore(model, strategy, limits)?;
    check_states(&mut space, properties, options)
}

fn check_states(
    space: &mut dyn States,
    properties: &Properties,
    options: Options,
) -> Result<Results> {
    let labels = space.labels()?;
    let states = space.count(&space.reachable())?;
    let mut warnings = properties.unmatched(&labels);
    let mut outcomes = Vec::new();
    for &(ref name, formula) in &properties.named {
        let mut evaluation = Evaluation::new(space, properties, &labels, formula)?;
        let failing = evaluation.failing(formula)?;
        let mut outcome = Outcome::new(name, properties.text(formula));
        let mut shown = formula;
        outcome.verdict = Verdict::Valid;
        if !failing.is_empty() {
            outcome.verdict = Verdict::False(evaluation.space.count(&failing)?);
            shown = !formula;
        }
        if options.witnesses || !failing.is_empty() {
            evaluation.space.start_explaining();
            let traces = evaluation.explain(shown);
            match evaluation.space.end_explaining(traces)? {
                Some(traces) => outcome.traces = traces,
                None => warnings.push(Diagnostic::warning(format!(
                    "the trace for {name} is left out: it is too long to find"
                ))),
            }
        }
        outcomes.push(outcome);
    }
    Ok(Results {
        outcomes,
        states,
        complete: true,
        warnings,
        logic: if properties.is_ctl {
            Logic::Ctl
        } else {
            Logic::Ltac
        },
        parts: Vec::new(),
    })
}

impl<'a> Evaluation<'a> {
    fn new(
        space: &'a mut dyn States,
        properties: &'a Properties,
        labels: &'a Labels,
        formula: Formula,
    ) -> Result<Self> {
        let parts = properties.subformulas(formula);
        // Only `after` tells labels apart. Two are in one class if each `after` says the same of both.
        let mut asked = Vec::new();
        for &part in &parts {
            if let Node::After(action) = properties[part] {
                asked.push(&properties.actions[action].pattern);
            }
        }
        let mut answers: IndexSet<Vec<bool>> = IndexSet::new();
        let mut classes = Vec::new();
        for (label, _) in labels.iter() {
            let own = asked.iter().map(|action| action.picks(labels, label));
            let (number, _) = answers.insert_full(own.collect());
            classes.push(FIRST_LABEL_CLASS + number);
        }
        let mut evaluation = Self {
            reachable: space.reachable(),
            space,
            properties,
            labels,
            classes,
            class_count: FIRST_LABEL_CLASS + answers.len(),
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
            .map(|states| self.space.difference(&self.reachable, states))
            .collect()
    }

    fn both(&mut self, left: &Points, right: &Points) -> Result<Points> {
        left.iter()
            .zip(right)
            .map(|(left, right)| self.space.intersection(left, right))
            .collect()
    }

    fn either(&mut self, left: &Points, right: &Points) -> Result<Points> {
        left.iter()
            .zip(right)
            .map(|(left, right)| self.space.union(left, right))
            .collect()
    }

    fn within(&mut self, points: &Points, states: &Set) -> Result<Points> {
        self.both(points, &self.in_every_class(states))
    }

    /// The labels of the classes that are picked, or `None` if those are all.
    fn labels_of(&self, picks: impl Fn(usize) -> bool) -> Option<Vec<bool>> {
        let labels: Vec<bool> = self.classes.iter().map(|&class| picks(class)).collect();
        if labels.contains(&false) {
            Some(labels)
        } else {
            None
        }
    }

    /// The steps that lead to some points.
    fn legs(&self, points: &Points) -> Vec<Leg> {
        let distinct: IndexSet<&Set> = points[FIRST_LABEL_CLASS..]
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
        let mut sources = self.space.empty();
        let all = self.reachable.clone();
        for leg in self.legs(points) {
            let more = self
                .space
                .image(&leg.states, Backwards, leg.labels.as_deref(), &all)?;
            sources = self.space.union(&sources, &more)?;
        }
        Ok(sources)
    }

    fn sinks(&mut self) -> Result<Set> {
        let moving = self.space.enabling(None)?;
        self.space.difference(&self.reachable, &moving)
    }

    /// For each label, whether an action matches it.
    fn picked(&self, action: usize) -> Vec<bool> {
        let pattern = &self.properties.actions[action].pattern;
        self.labels
            .iter()
            .map(|(label, _)| pattern.picks(self.labels, label))
            .collect()
    }

    /// All points of some classes, and no others.
    fn whole_classes(&mut self, classes: &[usize]) -> Points {
        let mut points = vec![self.space.empty(); self.class_count];
        for &class in classes {
            points[class] = self.reachable.clone();
        }
        points
    }

    /// The operands of the node have been evaluated.
    fn node(&mut self, node: Node) -> Result<Points> {
        let all = self.reachable.clone();
        let states = match node {
            Node::True => all,
            Node::Init => self.space.initial(),
            Node::Sink => self.sinks()?,
            Node::Enable(action) => self.space.enabling(Some(&self.picked(action)))?,
            Node::Atom(atom) => {
                let atom = &self.properties.atoms[atom];
                self.space.such_that(&all, &atom.slots, &*atom.test)?
            }
            Node::Start => return Ok(self.whole_classes(&[NO_ACTION])),
            Node::After(action) => {
                let picked = self.picked(action);
                let labels = (0..picked.len()).filter(|&label| picked[label]);
                let classes: Vec<usize> = labels.map(|label| self.classes[label]).collect();
                return Ok(self.whole_classes(&classes));
            }
            Node::And(left, right) => {
                let (left, right) = (self.truth(left)?, self.truth(right)?);
                return self.both(&left, &right);
            }
            Node::Next(inner) => return self.next(inner),
            Node::Until {
                every,
                meanwhile,
                goal,
            } => return self.fixpoint(every, meanwhile, goal),
        };
        Ok(self.in_every_class(&states))
    }

    fn next(&mut self, inner: Formula) -> Result<Points> {
        let inner = self.truth(inner)?;
        let sinks = self.sinks()?;
        let by_staying = self.within(&inner, &sinks)?;
        let by_step = self.before(&inner)?;
        self.either(&by_staying, &self.in_every_class(&by_step))
    }

    fn fixpoint(&mut self, every: bool, meanwhile: Formula, goal: Formula) -> Result<Points> {
        let meanwhile = self.truth(meanwhile)?;
        let goal = self.truth(goal)?;
        let onward = if every {
            self.on_every_run(&meanwhile, &goal)?
        } else {
            self.on_some_run(&meanwhile, &goal)?
        };
        self.until(&meanwhile, &goal, &onward)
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
                    .map(|allowed| self.space.difference(&bound, allowed))
                    .collect::<Result<Points>>()?;
                let labels = self.labels_of(|class| outside[class].is_empty());
                let closed = self
                    .space
                    .closure(&onward, Backwards, labels.as_deref(), &bound)?;
                onward = self.space.union(&onward, &closed)?;
            }
            let going = self.within(meanwhile, &onward)?;
            let more = self.before(&going)?;
            onward = self.space.union(&onward, &more)?;
            if onward == known {
                return Ok(onward);
            }
        }
    }

    fn on_every_run(&mut self, meanwhile: &Points, goal: &Points) -> Result<Set> {
        let moving = self.space.enabling(None)?;
        let mut onward = self.space.empty();
        loop {
            let good = self.until(meanwhile, goal, &onward)?;
            let bad = self.negated(&good)?;
            let escaping = self.before(&bad)?;
            let next = self.space.difference(&moving, &escaping)?;
            if next == onward {
                return Ok(onward);
            }
            onward = next;
        }
    }

    /// The reachable states where a formula is false for some way of arriving.
    fn failing(&mut self, formula: Formula) -> Result<Set> {
        let fails = self.truth(!formula)?;
        let all = self.reachable.clone();
        let mut failing = self
            .space
            .intersection(&self.space.initial(), &fails[NO_ACTION])?;
        for leg in self.legs(&fails) {
            let arrivals = self
                .space
                .image(&all, Forwards, leg.labels.as_deref(), &leg.states)?;
            failing = self.space.union(&failing, &arrivals)?;
        }
        Ok(failing)
    }
}
