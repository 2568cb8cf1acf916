//! The reachable states of a model, and what can be asked about sets of them.

use alesia_formats::{Diagnostic, Labels, Limits, Result};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Direction::{Backwards, Forwards};
use super::diagrams::{Diagrams, EMPTY, NodeId, Set};
use super::fire::{ANYWHERE, Extent, Job, Task};
use super::learn::Relation;
use super::{Direction, order};
use crate::{Model, Stepper};

/// How to find the reachable states.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// From the bottom of the diagram up.
    #[default]
    Saturation,
    /// One step at a time.
    BreadthFirst,
}

/// The states of a model as diagrams. Where a function takes `labels`, that tells for each label
/// whether it may be taken, and `None` allows all.
pub struct Space<'a> {
    /// The diagrams, for operations on sets.
    pub diagrams: Diagrams,
    /// The reachable states.
    pub reachable: Set,
    /// The initial state.
    pub initial: Set,
    pub(super) model: &'a dyn Model,
    pub(super) stepper: Box<dyn Stepper + 'a>,
    pub(super) limits: Limits,
    /// One more level follows those of slots. It has the one value 0.
    pub(super) slot_at: Vec<usize>,
    pub(super) level_of: Vec<Option<u32>>,
    /// Diagrams hold the positions of values in these lists, one for each level.
    pub(super) values: Vec<IndexSet<u64, FxBuildHasher>>,
    pub(super) relations: Vec<Relation>,
    /// For each level, the ordinary groups whose top it is, and those of last resort.
    pub(super) groups_at: Vec<[Vec<usize>; 2]>,
    /// The reachable states where the groups of last resort apply, if there are such groups.
    pub(super) stalled: Option<Set>,
    pub(super) learning: bool,
    /// Whether some group has had to start learning again, as a whole.
    pub(super) relearned: bool,
    inverted: bool,
    pub(super) scratch: Vec<u64>,
    jobs: FxHashMap<Job, u32>,
    pub(super) stages: FxHashMap<[u32; 4], u32>,
}

fn job(direction: Direction, extent: Extent, labels: Option<&[bool]>) -> Job {
    Job {
        direction,
        extent,
        last_resort: false,
        labels: labels.map(Vec::from),
    }
}

impl<'a> Space<'a> {
    /// Finds the reachable states of a model.
    pub fn explore(model: &'a dyn Model, strategy: Strategy, limits: Limits) -> Result<Self> {
        let mut space = Self::new(model, limits)?;
        let extent = if strategy == Strategy::Saturation {
            Extent::Saturation
        } else {
            Extent::OneStep
        };
        loop {
            let before = space.reachable.clone();
            space.advance(extent, false, &before)?;
            let settled = if extent == Extent::Saturation {
                space.reachable.clone()
            } else {
                before
            };
            if model.groups().iter().any(|group| group.last_resort) {
                let all = space.reachable.clone();
                let moving = space.run(job(Forwards, Extent::Sources, None), &all, None)?;
                let stalled = space.diagrams.difference(&all, &moving)?;
                space.advance(Extent::OneStep, true, &stalled)?;
                space.stalled = Some(stalled);
            }
            // A group that started again has not seen the states from before, so nothing may be recalled.
            if std::mem::take(&mut space.relearned) {
                space.jobs.clear();
            } else if space.reachable == settled {
                space.learning = false;
                return Ok(space);
            }
        }
    }

    /// Adds what some states lead to.
    fn advance(&mut self, extent: Extent, last_resort: bool, states: &Set) -> Result<()> {
        let more = self.run(
            Job {
                last_resort,
                ..job(Forwards, extent, None)
            },
            states,
            None,
        )?;
        self.reachable = self.diagrams.union(&self.reachable, &more)?;
        Ok(())
    }

    fn new(model: &'a dyn Model, limits: Limits) -> Result<Self> {
        let slot_at = order::levels(model);
        let mut level_of = vec![None; model.slots().len()];
        let mut diagrams = Diagrams::new(limits);
        (0..)
            .zip(&slot_at)
            .for_each(|(level, &slot)| level_of[slot] = Some(level));
        let initial = diagrams.product((0..slot_at.len() + 1).map(|_| [0]))?;
        let mut space = Self {
            diagrams,
            reachable: initial.clone(),
            initial,
            model,
            stepper: model.stepper(),
            limits,
            values: slot_at
                .iter()
                .map(|&slot| IndexSet::from_iter([model.initial()[slot]]))
                .collect(),
            groups_at: vec![Default::default(); slot_at.len() + 1],
            stalled: None,
            slot_at,
            level_of,
            relations: Vec::new(),
            learning: true,
            relearned: false,
            inverted: false,
            scratch: model.initial().to_vec(),
            jobs: FxHashMap::default(),
            stages: FxHashMap::default(),
        };
        for group in 0..model.groups().len() {
            let relation = space.new_relation(group, true);
            space.groups_at[relation.top() as usize]
                [usize::from(model.groups()[group].last_resort)]
            .push(group);
            space.relations.push(relation);
        }
        Ok(space)
    }

    fn run(&mut self, job: Job, states: &Set, bound: Option<&Set>) -> Result<Set> {
        if job.direction == Backwards && !std::mem::replace(&mut self.inverted, true) {
            self.invert()?;
        }
        self.diagrams
            .tidy_but(|| self.relations.iter().flat_map(Relation::nodes).collect());
        let operation = *self
            .jobs
            .entry(job.clone())
            .or_insert_with(|| self.diagrams.new_operations(3));
        let result = self.apply(
            Task {
                job: &job,
                operation,
            },
            states.id(),
            bound.map_or(ANYWHERE, Set::id),
        )?;
        Ok(self.diagrams.handle(result))
    }

    /// The states of `within` that are one step from some reachable states.
    pub fn image(
        &mut self,
        states: &Set,
        direction: Direction,
        labels: Option<&[bool]>,
        within: &Set,
    ) -> Result<Set> {
        let ordinary = self.run(
            job(direction, Extent::OneStep, labels),
            states,
            Some(within),
        )?;
        let more = self.last_resort_image(states, direction, labels, within)?;
        self.diagrams.union(&ordinary, &more)
    }

    fn last_resort_image(
        &mut self,
        states: &Set,
        direction: Direction,
        labels: Option<&[bool]>,
        within: &Set,
    ) -> Result<Set> {
        let Some(stalled) = &self.stalled else {
            return Ok(self.diagrams.empty());
        };
        let mut ends = [states.clone(), within.clone()];
        ends[direction as usize] = self
            .diagrams
            .intersection(&ends[direction as usize], stalled)?;
        self.run(
            Job {
                last_resort: true,
                ..job(direction, Extent::OneStep, labels)
            },
            &ends[0],
            Some(&ends[1]),
        )
    }

    /// Those of some states that lie in `within`, and all that they lead to without leaving it.
    pub fn closure(
        &mut self,
        states: &Set,
        direction: Direction,
        labels: Option<&[bool]>,
        within: &Set,
    ) -> Result<Set> {
        let mut reached = self.diagrams.intersection(states, within)?;
        loop {
            let closed = self.run(
                job(direction, Extent::Saturation, labels),
                &reached,
                Some(within),
            )?;
            let more = self.last_resort_image(&closed, direction, labels, within)?;
            reached = self.diagrams.union(&closed, &more)?;
            if reached == closed {
                return Ok(reached);
            }
        }
    }

    /// The reachable states that can take one of some labels.
    pub fn enabling(&mut self, labels: Option<&[bool]>) -> Result<Set> {
        let ordinary = self.run(
            job(Forwards, Extent::Sources, labels),
            &self.reachable.clone(),
            None,
        )?;
        let Some(stalled) = self.stalled.clone() else {
            return Ok(ordinary);
        };
        let more = self.run(
            Job {
                last_resort: true,
                ..job(Forwards, Extent::Sources, labels)
            },
            &stalled,
            None,
        )?;
        self.diagrams.union(&ordinary, &more)
    }

    /// The model's labels, with that of every transition among them.
    pub fn labels(&mut self) -> Result<Labels> {
        // A group that is learned in parts names a label only when it is counted.
        if self
            .relations
            .iter()
            .any(|relation| relation.factors.len() > 1)
        {
            self.count_transitions()?;
        }
        Ok(self.model.labels().lock().unwrap().clone())
    }

    /// Those of some states that pass a test, which may read only `slots`.
    pub fn such_that(
        &mut self,
        states: &Set,
        slots: &[usize],
        test: impl Fn(&[u64]) -> Result<bool>,
    ) -> Result<Set> {
        let levels = self.levels(slots);
        let operation = self.diagrams.new_operations(1);
        let mut passing = EMPTY;
        let seen = if states.is_empty() {
            EMPTY
        } else {
            self.diagrams
                .project(states.id(), &levels, None, operation)?
        };
        for vector in self.vectors(seen, 0)? {
            self.load(&levels, &vector);
            if test(&self.scratch)? {
                let own = self.diagrams.path(levels.iter().copied().zip(vector))?;
                passing = self.diagrams.unite(passing, own)?;
            }
        }
        self.diagrams
            .restrict(states.id(), passing)
            .map(|node| self.diagrams.handle(node))
    }

    /// The levels of some slots, in order.
    pub(super) fn levels(&self, slots: &[usize]) -> Vec<u32> {
        let mut levels: Vec<u32> = slots
            .iter()
            .filter_map(|&slot| self.level_of[slot])
            .collect();
        levels.sort_unstable();
        levels.dedup();
        levels
    }

    /// The vectors of a node one by one. With `earlier` others, they count against the limit on states.
    pub(super) fn vectors(&self, node: NodeId, earlier: usize) -> Result<Vec<Vec<u32>>> {
        let checked = |(vector, count)| {
            self.limits
                .check(count, 0)
                .map(|()| vector)
                .map_err(|limit| self.stopped(limit))
        };
        self.diagrams
            .paths(node)
            .zip(earlier + 1..)
            .map(checked)
            .collect()
    }

    /// Puts the values of some levels into their slots of the scratch state.
    pub(super) fn load(&mut self, levels: &[u32], vector: &[u32]) {
        for (&level, &value) in levels.iter().zip(vector) {
            self.slot_at
                .get(level as usize)
                .into_iter()
                .for_each(|&slot| self.scratch[slot] = self.values[level as usize][value as usize]);
        }
    }

    /// The slots of one of some states.
    pub(super) fn pick(&self, states: &Set) -> Option<Vec<u64>> {
        let vector = self.diagrams.vectors(states).next()?;
        let mut state = self.model.initial().to_vec();
        self.slot_at
            .iter()
            .zip(&self.values)
            .zip(vector)
            .for_each(|((&slot, values), value)| state[slot] = values[value as usize]);
        Some(state)
    }

    /// The set of one state.
    pub(super) fn only(&mut self, state: &[u64]) -> Result<Set> {
        let value = |level: usize| {
            self.slot_at
                .get(level)
                .map_or(Some(0), |&slot| {
                    self.values[level].get_index_of(&state[slot])
                })
                .map(|index| index as u32)
        };
        self.diagrams
            .product((0..self.slot_at.len() + 1).map(value))
    }

    /// Adds to the news of a limit which slot has taken the most values.
    fn stopped(&self, limit: Diagnostic) -> Diagnostic {
        match self
            .values
            .iter()
            .zip(&self.slot_at)
            .max_by_key(|(values, _)| values.len())
        {
            Some((values, &slot)) => limit.hint(format!(
                "what grew most is {}, with {} different values",
                self.model.slots()[slot].description,
                values.len()
            )),
            None => limit,
        }
    }
}
