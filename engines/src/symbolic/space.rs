//! The reachable states of a model, and what can be asked about sets of them.

use alesia_formats::{Labels, Limits, Result};
use rustc_hash::FxHashMap;

use super::Direction::{self, Backwards, Forwards};
use super::cache::Operation;
use super::diagrams::{Diagrams, EMPTY, NodeId, Set};
use super::fire::{ANYWHERE, Extent, Operations, Query, Stage, Task};
use super::levels::Levels;
use super::relation::Relation;
use super::sets::Literal;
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

/// The two kinds of groups. Those of last resort are fired only on the states that are *stalled*:
/// that have no ordinary transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Tier {
    Ordinary,
    LastResort,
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
    limits: Limits,
    pub(super) levels: Levels,
    /// One for each group.
    pub(super) relations: Vec<Relation>,
    /// For each level and each tier, the groups whose top it is.
    groups_by_top: Vec<[Vec<usize>; 2]>,
    /// The reachable states that are stalled, if there are groups of last resort.
    pub(super) stalled: Option<Set>,
    /// Once this is false, the relations have all moves of all reachable states.
    pub(super) is_learning: bool,
    /// Whether some group has had to start learning again, as a whole.
    pub(super) has_relearned: bool,
    /// Whether the relations have their moves backwards too.
    is_inverted: bool,
    /// A state to ask the model about. Only the slots in question mean anything.
    pub(super) scratch: Vec<u64>,
    queries: FxHashMap<Query, Operations>,
    /// The operation of each stage in each query, but for those of a group's last factor.
    pub(super) stages: FxHashMap<(Operation, Stage), Operation>,
}

fn query(tier: Tier, direction: Direction, extent: Extent, labels: Option<&[bool]>) -> Query {
    Query {
        direction,
        extent,
        tier,
        labels: labels.map(Vec::from),
    }
}

impl<'a> Space<'a> {
    /// Finds the reachable states of a model.
    pub fn explore(model: &'a dyn Model, strategy: Strategy, limits: Limits) -> Result<Self> {
        let mut space = Self::new(model, limits)?;
        let has_last_resort = model.groups().iter().any(|group| group.last_resort);
        loop {
            // The ordinary successors of the states in `expanded` are in `reachable`.
            let before = space.reachable.clone();
            let expanded = match strategy {
                Strategy::Saturation => {
                    space.advance(Tier::Ordinary, Extent::Saturation, &before)?;
                    space.reachable.clone()
                }
                Strategy::BreadthFirst => {
                    space.advance(Tier::Ordinary, Extent::OneStep, &before)?;
                    before
                }
            };
            if has_last_resort {
                space.advance_stalled()?;
            }
            if space.has_relearned {
                // That group has not seen the states from before, so no result may be recalled.
                space.has_relearned = false;
                space.queries.clear();
            } else if space.reachable == expanded {
                space.is_learning = false;
                return Ok(space);
            }
        }
    }

    fn new(model: &'a dyn Model, limits: Limits) -> Result<Self> {
        let mut levels = Levels::new(model);
        let mut diagrams = Diagrams::new(limits);
        let initial = diagrams.product(std::iter::repeat_n([0], levels.count()))?;
        let mut relations = Vec::new();
        let mut groups_by_top = vec![[Vec::new(), Vec::new()]; levels.count()];
        for (number, group) in model.groups().iter().enumerate() {
            let relation = Relation::in_parts(group, &mut levels, &mut diagrams);
            let tier = if group.last_resort {
                Tier::LastResort
            } else {
                Tier::Ordinary
            };
            groups_by_top[relation.top() as usize][tier as usize].push(number);
            relations.push(relation);
        }
        Ok(Self {
            diagrams,
            reachable: initial.clone(),
            initial,
            model,
            stepper: model.stepper(),
            limits,
            levels,
            relations,
            groups_by_top,
            stalled: None,
            is_learning: true,
            has_relearned: false,
            is_inverted: false,
            scratch: model.initial().to_vec(),
            queries: FxHashMap::default(),
            stages: FxHashMap::default(),
        })
    }

    /// The groups of a tier whose top is at a level.
    #[inline]
    pub(super) fn groups_at(&self, level: u32, tier: Tier) -> &[usize] {
        &self.groups_by_top[level as usize][tier as usize]
    }

    /// Adds what some states lead to.
    fn advance(&mut self, tier: Tier, extent: Extent, states: &Set) -> Result<()> {
        let more = self.run(query(tier, Forwards, extent, None), states, None)?;
        self.reachable = self.diagrams.union(&self.reachable, &more)?;
        Ok(())
    }

    /// Finds the stalled states among those reached so far, and adds their successors.
    fn advance_stalled(&mut self) -> Result<()> {
        let all = self.reachable.clone();
        let moving = self.sources(Tier::Ordinary, None, &all)?;
        let stalled = self.diagrams.difference(&all, &moving)?;
        self.advance(Tier::LastResort, Extent::OneStep, &stalled)?;
        self.stalled = Some(stalled);
        Ok(())
    }

    fn run(&mut self, query: Query, states: &Set, bound: Option<&Set>) -> Result<Set> {
        if query.direction == Backwards && !self.is_inverted {
            self.invert()?;
        }
        if self.diagrams.is_collection_due() {
            let mut roots = Vec::new();
            for relation in &self.relations {
                relation.add_roots(&mut roots);
            }
            self.diagrams.collect(roots);
        }
        let known = self.queries.entry(query.clone());
        let operations = *known.or_insert_with(|| Operations::new(&mut self.diagrams));
        let task = Task { query, operations };
        let result = self.apply(&task, states.id(), bound.map_or(ANYWHERE, Set::id))?;
        Ok(self.diagrams.handle(result))
    }

    fn invert(&mut self) -> Result<()> {
        debug_assert!(!self.is_learning, "later moves would go only forwards");
        for relation in &mut self.relations {
            for factor in &mut relation.factors {
                factor.invert(&mut self.diagrams)?;
            }
        }
        self.is_inverted = true;
        Ok(())
    }

    /// Those of some states that have a transition in a tier.
    fn sources(&mut self, tier: Tier, labels: Option<&[bool]>, states: &Set) -> Result<Set> {
        self.run(query(tier, Forwards, Extent::Sources, labels), states, None)
    }

    /// The states of `within` that are one step from some reachable states.
    pub fn image(
        &mut self,
        states: &Set,
        direction: Direction,
        labels: Option<&[bool]>,
        within: &Set,
    ) -> Result<Set> {
        let step = query(Tier::Ordinary, direction, Extent::OneStep, labels);
        let ordinary = self.run(step, states, Some(within))?;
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
        let step = query(Tier::LastResort, direction, Extent::OneStep, labels);
        // It is the source of the transition that must be stalled, whichever way that is followed.
        match direction {
            Forwards => {
                let sources = self.diagrams.intersection(states, stalled)?;
                self.run(step, &sources, Some(within))
            }
            Backwards => {
                let sources = self.diagrams.intersection(within, stalled)?;
                self.run(step, states, Some(&sources))
            }
        }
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
            let saturation = query(Tier::Ordinary, direction, Extent::Saturation, labels);
            let closed = self.run(saturation, &reached, Some(within))?;
            let more = self.last_resort_image(&closed, direction, labels, within)?;
            reached = self.diagrams.union(&closed, &more)?;
            if reached == closed {
                return Ok(reached);
            }
        }
    }

    /// The reachable states that can take one of some labels.
    pub fn enabling(&mut self, labels: Option<&[bool]>) -> Result<Set> {
        let ordinary = self.sources(Tier::Ordinary, labels, &self.reachable.clone())?;
        let Some(stalled) = self.stalled.clone() else {
            return Ok(ordinary);
        };
        let more = self.sources(Tier::LastResort, labels, &stalled)?;
        self.diagrams.union(&ordinary, &more)
    }

    /// The model's labels, with that of every transition among them.
    pub fn labels(&mut self) -> Result<Labels> {
        // A group that is learned in parts names a label only when it is counted.
        let is_in_parts = |relation: &Relation| relation.parts.is_some();
        if self.relations.iter().any(is_in_parts) {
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
        if states.is_empty() {
            return Ok(self.diagrams.empty());
        }
        let levels = self.levels.of_slots(slots);
        let operation = self.diagrams.new_operation();
        let seen = self
            .diagrams
            .project(states.id(), &levels, None, operation)?;
        let mut passing = EMPTY;
        for vector in self.list(seen, 0)? {
            self.levels.decode(&levels, &vector, &mut self.scratch);
            if test(&self.scratch)? {
                let pairs = levels.iter().zip(vector);
                let literals = pairs.map(|(&level, value)| Literal { level, value });
                let own = self.diagrams.singleton(literals)?;
                passing = self.diagrams.unite(passing, own)?;
            }
        }
        let kept = self.diagrams.restrict(states.id(), passing)?;
        Ok(self.diagrams.handle(kept))
    }

    /// The vectors of a node one by one. With `earlier` others, they count against the limit on states.
    pub(super) fn list(&self, node: NodeId, earlier: usize) -> Result<Vec<Vec<u32>>> {
        let mut vectors = Vec::new();
        for vector in self.diagrams.vectors_of(node) {
            vectors.push(vector);
            if let Err(limit) = self.limits.check(earlier + vectors.len(), 0) {
                return Err(self.levels.with_largest(limit, self.model));
            }
        }
        Ok(vectors)
    }

    /// The slots of one of some states.
    pub(super) fn pick(&self, states: &Set) -> Option<Vec<u64>> {
        let vector = self.diagrams.vectors(states).next()?;
        let all_levels: Vec<u32> = (0..=self.levels.spare()).collect();
        let mut state = self.model.initial().to_vec();
        self.levels.decode(&all_levels, &vector, &mut state);
        Some(state)
    }

    /// The set of one state.
    pub(super) fn only(&mut self, state: &[u64]) -> Result<Set> {
        let codes = (0..self.levels.count()).map(|level| self.levels.code_in(state, level));
        self.diagrams.product(codes)
    }
}
