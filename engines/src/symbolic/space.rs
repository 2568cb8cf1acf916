//! The reachable states of a model, and what can be asked about sets of them.

use std::sync::Arc;

use alesia_formats::{Labels, Limits, Result};
use rustc_hash::FxHashMap;

use super::Direction::{self, Backwards, Forwards};
use super::cache::Operation;
use super::diagrams::{ANYWHERE, Diagrams, EMPTY, NodeId, Set};
use super::fire::Stage;
use super::frontier::Frontier;
use super::functions::{Function, Tables};
use super::levels::Levels;
use super::links::{Links, Repeats};
use super::net::Net;
use super::race::Race;
use super::relation::Relation;
use super::sets::Literal;
use super::task::{Extent, Query, Task, Tier};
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
    pub(super) levels: Levels,
    /// One for each group that has no rules.
    pub(super) relations: Vec<Option<Relation>>,
    /// For each level and each tier, those of them whose top it is.
    groups_by_top: Vec<[Vec<usize>; 2]>,
    pub(super) tables: Tables,
    /// The level and the domain of a function that could not tell a step, if that has ended the search.
    pub(super) doubtful: Option<(u32, Function)>,
    /// For each level, the node that is being saturated there.
    pub(super) frontiers: Vec<Frontier>,
    /// The nodes that are being saturated, as they were at the start.
    pub(super) held: Vec<NodeId>,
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
    tasks: FxHashMap<Query, Arc<Task>>,
    /// The operation of each stage in each query, but for those of a group's last factor.
    pub(super) stages: FxHashMap<(Operation, Stage), Operation>,
}

impl<'a> Space<'a> {
    /// Finds the reachable states of a model.
    pub fn explore(model: &'a dyn Model, strategy: Strategy, limits: Limits) -> Result<Self> {
        Race::new(model, strategy, limits).finish()
    }

    /// A space with some slots from the top down, of which only `start` is known to be reachable.
    pub(super) fn new(
        model: &'a dyn Model,
        net: &Arc<Net>,
        order: Vec<usize>,
        start: &[u64],
        limits: Limits,
    ) -> Result<Self> {
        let mut levels = Levels::new(model, Arc::clone(net), order);
        let mut diagrams = Diagrams::new(limits);
        let initial =
            diagrams.product((0..levels.count()).map(|level| levels.code_in(start, level)))?;
        let mut relations: Vec<_> = model.groups().iter().map(|_| None).collect();
        let mut groups_by_top = vec![[Vec::new(), Vec::new()]; levels.count()];
        for &number in &net.learned {
            let group = &model.groups()[number];
            let relation = Relation::in_parts(group, &mut levels, &mut diagrams)?;
            groups_by_top[relation.top() as usize][Tier::of(group) as usize].push(number);
            relations[number] = Some(relation);
        }
        Ok(Self {
            diagrams,
            reachable: initial.clone(),
            initial,
            model,
            stepper: model.stepper(),
            frontiers: (0..levels.count()).map(|_| Frontier::default()).collect(),
            levels,
            relations,
            groups_by_top,
            tables: Tables::default(),
            doubtful: None,
            held: Vec::new(),
            stalled: None,
            is_learning: true,
            has_relearned: false,
            is_inverted: false,
            scratch: model.initial().to_vec(),
            tasks: FxHashMap::default(),
            stages: FxHashMap::default(),
        })
    }

    /// Finds the reachable states. If that fails at the end of a budget, it may be called again.
    pub(super) fn complete(&mut self, strategy: Strategy) -> Result<()> {
        while !self.expand(strategy)? {}
        self.is_learning = false;
        Ok(())
    }

    /// Adds states to those that are known to be reachable. Returns whether they are all.
    pub(super) fn expand(&mut self, strategy: Strategy) -> Result<bool> {
        if self.has_relearned {
            // That group has not seen the states from before, so no result may be recalled.
            self.has_relearned = false;
            self.tasks.clear();
        }
        // The ordinary successors of the states in `expanded` are in `reachable`.
        let before = self.reachable.clone();
        let expanded = match strategy {
            Strategy::Saturation => {
                self.advance(Tier::Ordinary, Extent::Saturation, &before)?;
                self.reachable.clone()
            }
            Strategy::BreadthFirst => {
                self.advance(Tier::Ordinary, Extent::OneStep, &before)?;
                before
            }
        };
        if self.model.groups().iter().any(|group| group.last_resort) {
            self.advance_stalled()?;
        }
        Ok(self.reachable == expanded && !self.has_relearned)
    }

    /// The groups of a tier whose top is at a level.
    #[inline]
    pub(super) fn groups_at(&self, level: u32, tier: Tier) -> &[usize] {
        &self.groups_by_top[level as usize][tier as usize]
    }

    /// Adds what some states lead to.
    fn advance(&mut self, tier: Tier, extent: Extent, states: &Set) -> Result<()> {
        let more = self.run(Query::new(tier, Forwards, extent, None), states, None)?;
        self.reachable = self.diagrams.union(&self.reachable, &more)?;
        Ok(())
    }

    /// Finds the stalled states among those reached so far, and adds their successors.
    fn advance_stalled(&mut self) -> Result<()> {
        let all = self.reachable.clone();
        let stalled = self.stuck_in(Tier::Ordinary, &all)?;
        self.advance(Tier::LastResort, Extent::OneStep, &stalled)?;
        self.stalled = Some(stalled);
        Ok(())
    }

    fn run(&mut self, query: Query, states: &Set, bound: Option<&Set>) -> Result<Set> {
        let task = self.start(query)?;
        let bound = bound.map_or(ANYWHERE, Set::id);
        let result = match task.query.extent {
            Extent::Saturation => self.saturate(&task, states.id(), bound)?,
            Extent::Sources | Extent::OneStep => self.step(&task, states.id(), bound)?,
        };
        Ok(self.diagrams.handle(result))
    }

    /// Clears away what earlier tasks have left, and makes the next one ready.
    pub(super) fn start(&mut self, query: Query) -> Result<Arc<Task>> {
        debug_assert!(
            self.held.is_empty(),
            "a saturation that was cut short is salvaged"
        );
        self.diagrams.pending.clear();
        if query.direction == Backwards && !self.is_inverted {
            self.invert()?;
        }
        if self.diagrams.is_collection_due() {
            self.collect();
        }
        if let Some(known) = self.tasks.get(&query) {
            return Ok(Arc::clone(known));
        }
        let links = self.links_for(&query);
        let task = Arc::new(Task::new(query.clone(), links, &mut self.diagrams));
        self.tasks.insert(query, Arc::clone(&task));
        Ok(task)
    }

    fn links_for(&self, query: &Query) -> Links {
        let mut chains = Vec::new();
        for rule in &self.levels.net.rules {
            let allows = |labels: &Vec<bool>| labels.get(rule.label.index()) == Some(&true);
            if rule.tier != query.tier || !query.labels.as_ref().is_none_or(allows) {
                continue;
            }
            let mut chain = self.levels.chain(rule);
            for (_, function) in &mut chain {
                if query.direction == Backwards {
                    *function = self.tables.inverse(function);
                } else if query.extent == Extent::Sources {
                    *function = function.domain();
                }
            }
            chains.push(chain);
        }
        Links::new(chains, self.levels.count(), Repeats::Ignored)
    }

    fn invert(&mut self) -> Result<()> {
        debug_assert!(!self.is_learning, "later moves would go only forwards");
        for relation in self.relations.iter_mut().flatten() {
            for factor in &mut relation.factors {
                factor.invert(&mut self.diagrams)?;
            }
        }
        self.is_inverted = true;
        Ok(())
    }

    /// Those of some states that have a transition in a tier.
    fn sources(&mut self, tier: Tier, labels: Option<&[bool]>, states: &Set) -> Result<Set> {
        self.run(
            Query::new(tier, Forwards, Extent::Sources, labels),
            states,
            None,
        )
    }

    /// Those of some states that have no transition in a tier.
    fn stuck_in(&mut self, tier: Tier, states: &Set) -> Result<Set> {
        let task = self.start(Query::new(tier, Forwards, Extent::Sources, None))?;
        let result = self.sinks(&task, states.id())?;
        Ok(self.diagrams.handle(result))
    }

    /// The reachable states that have no transition at all.
    pub(super) fn stuck(&mut self) -> Result<Set> {
        match self.stalled.clone() {
            Some(stalled) => self.stuck_in(Tier::LastResort, &stalled),
            None => self.stuck_in(Tier::Ordinary, &self.reachable.clone()),
        }
    }

    /// The states of `within` that are one step from some reachable states.
    pub fn image(
        &mut self,
        states: &Set,
        direction: Direction,
        labels: Option<&[bool]>,
        within: &Set,
    ) -> Result<Set> {
        let step = Query::new(Tier::Ordinary, direction, Extent::OneStep, labels);
        let ordinary = self.run(step, states, Some(within))?;
        let more = self.last_resort_image(states, direction, labels, within)?;
        self.diagrams.union(&ordinary, &more)
    }

    pub(super) fn last_resort_image(
        &mut self,
        states: &Set,
        direction: Direction,
        labels: Option<&[bool]>,
        within: &Set,
    ) -> Result<Set> {
        let Some(stalled) = &self.stalled else {
            return Ok(self.diagrams.empty());
        };
        let step = Query::new(Tier::LastResort, direction, Extent::OneStep, labels);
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
            let saturation = Query::new(Tier::Ordinary, direction, Extent::Saturation, labels);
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
        if labels.is_none() {
            let stuck = self.stuck()?;
            return self.diagrams.difference(&self.reachable, &stuck);
        }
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
        if self.relations.iter().flatten().any(is_in_parts) {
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
        for vector in self.list(seen, &levels, 0)? {
            self.levels.decode(&levels, &vector, &mut self.scratch);
            for &slot in slots {
                self.scratch[slot] = self.levels.net.value(slot, &self.scratch);
            }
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

    /// The vectors of a node over some levels, one by one. With `earlier` others, they count against the
    /// limit on states.
    pub(super) fn list(
        &self,
        node: NodeId,
        levels: &[u32],
        earlier: usize,
    ) -> Result<Vec<Vec<u32>>> {
        let mut vectors = Vec::new();
        for vector in self.diagrams.vectors_of(node) {
            vectors.push(vector);
            if let Err(limit) = self.diagrams.limits.check(earlier + vectors.len(), 0) {
                return Err(self
                    .levels
                    .with_largest(limit, levels, &vectors, self.model));
            }
        }
        Ok(vectors)
    }

    /// The slots of one of some states.
    pub(super) fn pick(&self, states: &Set) -> Option<Vec<u64>> {
        let vector = self.diagrams.vectors(states).next()?;
        Some(self.levels.state(&vector, self.model))
    }

    /// The set of one state.
    pub(super) fn only(&mut self, state: &[u64]) -> Result<Set> {
        let codes = (0..self.levels.count()).map(|level| self.levels.code_in(state, level));
        self.diagrams.product(codes)
    }
}
