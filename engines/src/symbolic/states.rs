//! What a checker asks of sets of reachable states, whichever kind of diagram holds them.

use alesia_formats::{Labels, Result, Trace};
use num_bigint::BigUint;

use super::Direction::{self, Backwards, Forwards};
use super::paths::no_replay;
use super::{Leg, Run, Set, Space};
use crate::Explained;

/// The reachable states of a model, as a [`Space`] or a [`HierarchicalSpace`](super::HierarchicalSpace) has them.
///
/// Where a function takes `labels`, that tells for each label whether it may be taken, and `None` allows all.
pub trait States {
    /// The initial state.
    fn initial(&self) -> Set;

    /// All of them.
    fn reachable(&self) -> Set;

    /// None of them.
    fn empty(&mut self) -> Set;

    /// The states of either set.
    fn union(&mut self, left: &Set, right: &Set) -> Result<Set>;

    /// The states of both sets.
    fn intersection(&mut self, left: &Set, right: &Set) -> Result<Set>;

    /// The states of the first set alone.
    fn difference(&mut self, left: &Set, right: &Set) -> Result<Set>;

    /// The number of some states.
    fn count(&self, states: &Set) -> Result<BigUint>;

    /// See [`Space::image`].
    fn image(
        &mut self,
        states: &Set,
        direction: Direction,
        labels: Option<&[bool]>,
        within: &Set,
    ) -> Result<Set>;

    /// See [`Space::closure`].
    fn closure(
        &mut self,
        states: &Set,
        direction: Direction,
        labels: Option<&[bool]>,
        within: &Set,
    ) -> Result<Set>;

    /// See [`Space::enabling`].
    fn enabling(&mut self, labels: Option<&[bool]>) -> Result<Set>;

    /// See [`Space::labels`].
    fn labels(&mut self) -> Result<Labels>;

    /// See [`Space::such_that`].
    fn such_that(
        &mut self,
        states: &Set,
        slots: &[usize],
        test: &dyn Fn(&[u64]) -> Result<bool>,
    ) -> Result<Set>;

    /// The set of one of some states, of which there is at least one.
    fn pick_one(&mut self, states: &Set) -> Result<Set>;

    /// See [`Space::end_of`].
    fn end_of(&mut self, run: &Run) -> Result<Set>;

    /// A step between two states, each given as its set, with a label that a leg allows.
    fn step_between(&mut self, source: &Set, target: &Set, leg: &Leg) -> Result<Explained>;

    /// See [`Space::trace`].
    fn trace(&mut self, run: &Run, stem: Option<usize>) -> Result<Trace>;

    /// Bounds the work until [`end_explaining`](Self::end_explaining), where traces may be too long to find.
    fn start_explaining(&mut self) {}

    /// The traces that were found since, or `None` if they failed for want of work.
    fn end_explaining(&mut self, traces: Result<Vec<Trace>>) -> Result<Option<Vec<Trace>>> {
        traces.map(Some)
    }

    /// See [`Space::extend`].
    fn extend(&mut self, run: &mut Run, along: &[Leg], last: &[Leg]) -> Result<Option<Set>> {
        // Layer n has the states that n steps along lead to, and no fewer.
        let mut frontier = self.end_of(run)?;
        let mut seen = frontier.clone();
        let mut layers = Vec::new();
        loop {
            layers.push(frontier.clone());
            for leg in last {
                let arrivals = arrivals(self, &frontier, leg)?;
                if !arrivals.is_empty() {
                    run.0
                        .extend(path_through(self, layers, along, leg, &arrivals)?);
                    return Ok(None);
                }
            }
            let mut next = self.empty();
            for leg in along {
                let arrivals = arrivals(self, &frontier, leg)?;
                next = self.union(&next, &arrivals)?;
            }
            let fresh = self.difference(&next, &seen)?;
            if fresh.is_empty() {
                return Ok(Some(frontier));
            }
            seen = self.union(&seen, &fresh)?;
            frontier = fresh;
        }
    }
}

fn arrivals(space: &mut (impl States + ?Sized), from: &Set, leg: &Leg) -> Result<Set> {
    space.image(from, Forwards, leg.labels.as_deref(), &leg.states)
}

/// A path with a state in each layer, whose last step leads into `goal`.
fn path_through(
    space: &mut (impl States + ?Sized),
    mut layers: Vec<Set>,
    along: &[Leg],
    last: &Leg,
    goal: &Set,
) -> Result<Vec<Explained>> {
    let mut path = Vec::new();
    let mut legs = std::slice::from_ref(last);
    let mut target = space.pick_one(goal)?;
    while let Some(layer) = layers.pop() {
        let (step, source) = step_back(space, &target, legs, &layer)?;
        path.push(step);
        target = source;
        legs = along;
    }
    path.reverse();
    Ok(path)
}

/// A step into a state from a state of `layer`, and that state.
fn step_back(
    space: &mut (impl States + ?Sized),
    target: &Set,
    legs: &[Leg],
    layer: &Set,
) -> Result<(Explained, Set)> {
    for leg in legs {
        let entered = space.intersection(target, &leg.states)?;
        let sources = space.image(&entered, Backwards, leg.labels.as_deref(), layer)?;
        if !sources.is_empty() {
            let source = space.pick_one(&sources)?;
            return Ok((space.step_between(&source, target, leg)?, source));
        }
    }
    Err(no_replay())
}

impl States for Space<'_> {
    fn initial(&self) -> Set {
        self.initial.clone()
    }

    fn reachable(&self) -> Set {
        self.reachable.clone()
    }

    fn empty(&mut self) -> Set {
        self.diagrams.empty()
    }

    fn union(&mut self, left: &Set, right: &Set) -> Result<Set> {
        self.diagrams.union(left, right)
    }

    fn intersection(&mut self, left: &Set, right: &Set) -> Result<Set> {
        self.diagrams.intersection(left, right)
    }

    fn difference(&mut self, left: &Set, right: &Set) -> Result<Set> {
        self.diagrams.difference(left, right)
    }

    fn count(&self, states: &Set) -> Result<BigUint> {
        Ok(self.diagrams.count(states))
    }

    fn image(
        &mut self,
        states: &Set,
        direction: Direction,
        labels: Option<&[bool]>,
        within: &Set,
    ) -> Result<Set> {
        Space::image(self, states, direction, labels, within)
    }

    fn closure(
        &mut self,
        states: &Set,
        direction: Direction,
        labels: Option<&[bool]>,
        within: &Set,
    ) -> Result<Set> {
        Space::closure(self, states, direction, labels, within)
    }

    fn enabling(&mut self, labels: Option<&[bool]>) -> Result<Set> {
        Space::enabling(self, labels)
    }

    fn labels(&mut self) -> Result<Labels> {
        Space::labels(self)
    }

    fn such_that(
        &mut self,
        states: &Set,
        slots: &[usize],
        test: &dyn Fn(&[u64]) -> Result<bool>,
    ) -> Result<Set> {
        Space::such_that(self, states, slots, test)
    }

    fn pick_one(&mut self, states: &Set) -> Result<Set> {
        let state = self.pick(states).ok_or_else(no_replay)?;
        self.only(&state)
    }

    fn end_of(&mut self, run: &Run) -> Result<Set> {
        Space::end_of(self, run)
    }

    fn step_between(&mut self, source: &Set, target: &Set, leg: &Leg) -> Result<Explained> {
        let source = self.pick(source).ok_or_else(no_replay)?;
        let target = self.pick(target).ok_or_else(no_replay)?;
        let mut steps = self.model.explain(&source)?.into_iter();
        let step = steps.find(|step| step.target == target && leg.allows(step.label));
        step.ok_or_else(no_replay)
    }

    fn trace(&mut self, run: &Run, stem: Option<usize>) -> Result<Trace> {
        Space::trace(self, run, stem)
    }
}
