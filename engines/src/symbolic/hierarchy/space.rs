//! The reachable states of a hierarchy, and what can be asked about sets of them.

use alesia_formats::{Diagnostic, Label, Labels, Limits, Result, Story, Trace};
use indexmap::IndexSet;
use num_bigint::BigUint;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::events::{Closed, Filter, closed_events};
use super::images::{FilterId, Image, Steps};
use super::processes::{Learner, Process, no_values};
use super::sets::{EMPTY, SetId, Sets};
use super::tell::Teller;
use crate::hierarchy::{Body, Hierarchy, Outline};
use crate::parts::{Offers, Parts};
use crate::symbolic::budget::{Budget, within_budget};
use crate::symbolic::paths::no_replay;
use crate::symbolic::{Direction, Leg, Run, Set, States};
use crate::{Explained, Model};

/// The work that a hierarchy gets before the model is unfolded: so much, and more for each process.
const HEAD_START: u64 = 3_000_000;
const HEAD_START_PER_PROCESS: u64 = 5_000;
/// The work that the traces for one formula may take.
const EXPLAINING: u64 = 30_000_000;
/// A count with more bits would take hours to multiply out.
const MOST_BITS: u64 = 1 << 26;

/// The results that depend on the moves of the processes.
#[derive(Default)]
pub(super) struct Results {
    pub steps: FxHashMap<(Image, usize, Steps, SetId), SetId>,
    pub saturations: FxHashMap<(usize, SetId), SetId>,
    pub closures: FxHashMap<(Image, FilterId, usize, [SetId; 2]), SetId>,
}

/// The states of a model with a [`Hierarchy`], as diagrams of diagrams.
pub struct HierarchicalSpace<'a> {
    pub(super) model: &'a dyn Model,
    pub(super) hierarchy: &'a dyn Hierarchy,
    pub(super) parts: &'a dyn Parts,
    pub(super) outline: &'a Outline,
    pub(super) sets: Sets,
    /// The work at which the whole task gives up.
    most_work: u64,
    /// One for each subsystem that is a process.
    pub(super) processes: Vec<Option<Process>>,
    pub(super) learner: Learner<'a>,
    pub(super) closed: Vec<Closed>,
    pub(super) results: Results,
    /// Whether processes have learned moves that the events and the results do not know of.
    is_stale: bool,
    pub(super) filters: IndexSet<Filter, FxBuildHasher>,
    /// The source and the target that each state of a process stands for in [`Image::Transitions`].
    pub(super) ends: IndexSet<(u32, u32), FxBuildHasher>,
    /// The initial state of each subsystem.
    pub(super) starts: Vec<SetId>,
    /// All of them, once [`explore`](Self::explore) has succeeded.
    pub(super) reachable: SetId,
}

impl<'a> HierarchicalSpace<'a> {
    /// Does a task on the hierarchy of a model. The result is `None` if flat diagrams are to do it instead:
    /// if there is no hierarchy, or if the task is hard or fails and the model [can be unfolded](Hierarchy::can_unfold).
    ///
    /// The task may be started twice.
    pub fn attempt<T>(
        model: &dyn Model,
        limits: Limits,
        mut task: impl FnMut(&mut HierarchicalSpace) -> Result<T>,
    ) -> Result<Option<T>> {
        let Some(hierarchy) = model.hierarchy() else {
            return Ok(None);
        };
        let parts = hierarchy.parts();
        let mut space = HierarchicalSpace::new(model, &*hierarchy, &*parts, limits)?;
        let processes = space.outline.processes();
        let work = HEAD_START_PER_PROCESS.saturating_mul(processes);
        space.most_work = work.saturating_add(HEAD_START);
        space.narrow_budget(u64::MAX);
        match within_budget(task(&mut space)) {
            Ok(Some(found)) => Ok(Some(found)),
            _ if hierarchy.can_unfold() => Ok(None),
            Ok(None) => {
                space.most_work = u64::MAX;
                space.narrow_budget(u64::MAX);
                task(&mut space).map(Some)
            }
            Err(failure) => Err(failure),
        }
    }

    fn new(
        model: &'a dyn Model,
        hierarchy: &'a dyn Hierarchy,
        parts: &'a dyn Parts,
        limits: Limits,
    ) -> Result<Self> {
        let (outline, initial) = (hierarchy.outline(), hierarchy.initial());
        let mut sets = Sets::new(limits);
        let (mut processes, mut starts) = (Vec::new(), Vec::new());
        for subsystem in &outline.0 {
            match subsystem.body {
                Body::Process(part) => {
                    let slots = &parts.structure().parts[part].slots;
                    processes.push(Some(Process::new(part, &subsystem.links, slots, initial)));
                    starts.push(sets.of_states(vec![0])?);
                }
                Body::Pair(operands) => {
                    processes.push(None);
                    starts.push(sets.of_disjoint(vec![operands.map(|own| starts[own])])?);
                }
            }
        }
        Ok(Self {
            model,
            hierarchy,
            parts,
            outline,
            sets,
            most_work: u64::MAX,
            processes,
            learner: Learner {
                stepper: parts.stepper(),
                sample: initial.to_vec(),
                offers: Offers::default(),
            },
            closed: Vec::new(),
            results: Results::default(),
            is_stale: true,
            filters: IndexSet::default(),
            ends: IndexSet::default(),
            reachable: starts[starts.len() - 1],
            starts,
        })
    }

    /// The position of the whole system in the outline.
    pub(super) fn whole(&self) -> usize {
        self.outline.0.len() - 1
    }

    pub(super) fn start(&self) -> SetId {
        self.starts[self.whole()]
    }

    /// Finds the reachable states. All that [`States`] tells is about those.
    pub fn explore(&mut self) -> Result<()> {
        self.learn(self.reachable)?;
        loop {
            self.reachable = self.saturate(self.whole(), self.reachable)?;
            if !self.learn(self.reachable)? {
                return Ok(());
            }
        }
    }

    /// Sees to it that all transitions from some reachable states are known. Tells whether any were not.
    pub(super) fn learn(&mut self, reached: SetId) -> Result<bool> {
        for (subsystem, mut states) in self.states_of_processes(reached)? {
            let Some(process) = &mut self.processes[subsystem] else {
                continue;
            };
            states.retain(|&state| !process.locals[state as usize].is_expanded);
            if !states.is_empty() {
                self.is_stale = true;
                process.learn(states, &mut self.learner, &mut self.sets)?;
            }
        }
        let has_learned = self.is_stale;
        if self.is_stale {
            for process in self.processes.iter_mut().flatten() {
                process.hear_offers(&mut self.learner, &mut self.sets)?;
            }
            self.closed = closed_events(self.outline, &self.processes, &mut *self.learner.stepper)?;
            self.results = Results::default();
            self.is_stale = false;
        }
        self.check(reached)?;
        Ok(has_learned)
    }

    /// Gives the failures and the cuts of some reachable states, which are expanded.
    fn check(&mut self, reached: SetId) -> Result<()> {
        for (subsystem, states) in self.states_of_processes(reached)? {
            self.sets.limits.check(states.len(), 0)?;
            let Some(process) = &mut self.processes[subsystem] else {
                continue;
            };
            for state in states {
                let local = &mut process.locals[state as usize];
                if let Some(failure) = &local.failure {
                    return Err(failure.clone());
                }
                for &cut in &local.cuts {
                    self.parts.confirm(cut)?;
                }
                local.cuts.clear();
            }
        }
        let mut labels = self.closed.iter().flat_map(|closed| closed.values());
        if labels.any(Option::is_none)
            && self.step_whole(Image::Sources, Filter::Open, reached)? != EMPTY
        {
            return Err(no_values());
        }
        Ok(())
    }

    /// The states that each process has in some states of the whole.
    fn states_of_processes(&mut self, set: SetId) -> Result<Vec<(usize, Vec<u32>)>> {
        let mut found = Vec::new();
        let mut sets = vec![FxHashSet::default(); self.outline.0.len()];
        sets[self.whole()].insert(set);
        for (subsystem, own) in self.outline.0.iter().enumerate().rev() {
            let nodes = std::mem::take(&mut sets[subsystem]);
            self.sets.spend(nodes.len())?;
            if let Body::Pair([left, right]) = own.body {
                for edge in nodes.into_iter().flat_map(|node| self.sets.edges(node)) {
                    sets[left].insert(edge[0]);
                    sets[right].insert(edge[1]);
                }
                continue;
            }
            let all = nodes.into_iter().flat_map(|node| self.sets.states(node));
            let mut states: Vec<u32> = all.copied().collect();
            states.sort_unstable();
            states.dedup();
            found.push((subsystem, states));
        }
        Ok(found)
    }

    /// The labels of the events that processes have moves for, whether the system reaches those or not.
    fn possible_labels(&self) -> IndexSet<Label, FxBuildHasher> {
        let labels = self.closed.iter().flat_map(|closed| closed.values());
        labels.flatten().copied().collect()
    }

    /// The exact numbers of reachable states and of transitions.
    pub fn size(&mut self) -> Result<[BigUint; 2]> {
        self.check_countable(self.reachable)?;
        // Two events with one label may have a transition in common, and a set has it only once.
        let mut sets = vec![self.reachable];
        for label in self.possible_labels() {
            sets.push(self.step_whole(Image::Transitions, Filter::One(label), self.reachable)?);
        }
        let counts = self.sets.count(&sets)?;
        Ok([counts[0].clone(), counts[1..].iter().sum()])
    }

    fn check_countable(&self, set: SetId) -> Result<()> {
        if self.sets.is_smaller_than(set, MOST_BITS) {
            return Ok(());
        }
        let cause = "no verdict: the number of states has over 20 million digits";
        Err(Diagnostic::limit(cause).hint("-deadlock and -find need not count them"))
    }

    /// Runs a part of a task with at most so much work. It is `None` if that does not suffice.
    pub(super) fn with_at_most<T>(
        &mut self,
        work: u64,
        part: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.narrow_budget(work);
        let found = part(self);
        self.restore_budget(found)
    }

    fn narrow_budget(&mut self, work: u64) {
        let end = self.sets.work.saturating_add(work);
        self.sets.budget = Budget::until(end.min(self.most_work));
    }

    /// What was found since the budget was narrowed, unless that did not suffice.
    fn restore_budget<T>(&mut self, found: Result<T>) -> Result<Option<T>> {
        self.narrow_budget(u64::MAX);
        self.sets.budget.check(self.sets.work)?;
        within_budget(found)
    }
}

fn image_of(direction: Direction) -> Image {
    match direction {
        Direction::Forwards => Image::Successors,
        Direction::Backwards => Image::Predecessors,
    }
}

/// The target of a step of a [`Run`] is the number of the set of that state. Stories come with the trace.
impl States for HierarchicalSpace<'_> {
    fn initial(&self) -> Set {
        Set::of(self.start())
    }

    fn reachable(&self) -> Set {
        Set::of(self.reachable)
    }

    fn empty(&mut self) -> Set {
        Set::of(EMPTY)
    }

    fn union(&mut self, left: &Set, right: &Set) -> Result<Set> {
        self.sets.union(left.id(), right.id()).map(Set::of)
    }

    fn intersection(&mut self, left: &Set, right: &Set) -> Result<Set> {
        self.sets.intersection(left.id(), right.id()).map(Set::of)
    }

    fn difference(&mut self, left: &Set, right: &Set) -> Result<Set> {
        self.sets.difference(left.id(), right.id()).map(Set::of)
    }

    fn count(&self, states: &Set) -> Result<BigUint> {
        self.check_countable(states.id())?;
        Ok(self.sets.count(&[states.id()])?.remove(0))
    }

    fn image(
        &mut self,
        states: &Set,
        direction: Direction,
        labels: Option<&[bool]>,
        within: &Set,
    ) -> Result<Set> {
        let image = self.step_whole(image_of(direction), Filter::of(labels), states.id())?;
        self.sets.intersection(image, within.id()).map(Set::of)
    }

    fn closure(
        &mut self,
        states: &Set,
        direction: Direction,
        labels: Option<&[bool]>,
        within: &Set,
    ) -> Result<Set> {
        let (filter, bound) = (self.filter(Filter::of(labels)), within.id());
        let start = self.sets.intersection(states.id(), bound)?;
        self.close(image_of(direction), filter, self.whole(), start, bound)
            .map(Set::of)
    }

    fn enabling(&mut self, labels: Option<&[bool]>) -> Result<Set> {
        self.step_whole(Image::Sources, Filter::of(labels), self.reachable)
            .map(Set::of)
    }

    fn labels(&mut self) -> Result<Labels> {
        Ok(self.model.labels().lock().unwrap().clone())
    }

    fn such_that(
        &mut self,
        _states: &Set,
        _slots: &[usize],
        _test: &dyn Fn(&[u64]) -> Result<bool>,
    ) -> Result<Set> {
        Err(Diagnostic::limit(
            "no verdict: a hierarchy has no slots for a formula to test",
        ))
    }

    fn pick_one(&mut self, states: &Set) -> Result<Set> {
        self.sets.pick(states.id()).map(Set::of)
    }

    fn end_of(&mut self, run: &Run) -> Result<Set> {
        let last = run.0.last().map(|step| step.target[0] as SetId);
        Ok(Set::of(last.unwrap_or(self.start())))
    }

    fn step_between(&mut self, source: &Set, target: &Set, leg: &Leg) -> Result<Explained> {
        for label in self.possible_labels() {
            if !leg.allows(label) {
                continue;
            }
            let successors = self.step_whole(Image::Successors, Filter::One(label), source.id())?;
            if self.sets.meets(successors, target.id())? {
                let (action, parts) = (String::new(), Vec::new());
                return Ok(Explained {
                    label,
                    target: vec![target.id().into()],
                    story: Story { action, parts },
                });
            }
        }
        Err(no_replay())
    }

    fn trace(&mut self, run: &Run, stem: Option<usize>) -> Result<Trace> {
        let mut state = self.start();
        let mut teller = Teller::new(self);
        for step in &run.0 {
            let target = step.target[0] as SetId;
            teller.step(Teller::WHOLE, Filter::One(step.label), [state, target])?;
            state = target;
        }
        teller.finish(state, stem)
    }

    fn start_explaining(&mut self) {
        self.narrow_budget(EXPLAINING);
    }

    fn end_explaining(&mut self, traces: Result<Vec<Trace>>) -> Result<Option<Vec<Trace>>> {
        self.restore_budget(traces)
    }
}
