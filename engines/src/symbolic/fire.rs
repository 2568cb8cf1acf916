//! Images, pre-images and saturation (Ciardo, Lüttgen and Siminiceanu; automatic as in Hamez,
//! Thierry-Mieg and Kordon).
//!
//! A group acts on the nodes of its top level, and stops at its last. A node is *saturated* if no
//! group at or below its level adds to it. Saturation builds no other kind, from the bottom up, and so
//! never meets the large diagrams that lie halfway through a breadth-first search.
//!
//! Results can be kept within a *bound*, which is walked along with them (Zhao and Ciardo).

use std::collections::{BTreeMap, VecDeque};

use alesia_base::stack::deep;
use alesia_formats::Result;

use super::Direction;
use super::diagrams::{EMPTY, END, NodeId};
use super::learn::{Branch, Stop};
use super::space::Space;

/// In place of a bound: there is none.
pub(super) const ANYWHERE: NodeId = NodeId::MAX;

/// How far transitions are followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Extent {
    /// Not at all: the result is the states that have one.
    Sources,
    OneStep,
    Saturation,
}

/// What is being computed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Job {
    pub direction: Direction,
    pub extent: Extent,
    /// Whether it takes the groups of last resort, or the others.
    pub last_resort: bool,
    /// Which labels may be taken, unless all may.
    pub labels: Option<Vec<bool>>,
}

/// A job with the number of its operation.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub job: &'a Job,
    pub operation: u32,
}

impl Task<'_> {
    fn saturates(self) -> bool {
        self.job.extent == Extent::Saturation
    }

    /// The value that the result has where a transition goes from one to another.
    fn lands(self, from: u32, to: u32) -> u32 {
        if self.job.extent == Extent::Sources {
            from
        } else {
            to
        }
    }
}

/// How far a transition has come: the factor in hand, and the operation that stands for all this.
#[derive(Clone, Copy)]
struct Stage {
    group: usize,
    factor: usize,
    offer: u32,
    operation: u32,
}

type Fired<T> = std::result::Result<T, Stop>;

impl Space<'_> {
    #[inline]
    fn bound_below(&self, bound: NodeId, value: u32) -> NodeId {
        if bound == ANYWHERE {
            ANYWHERE
        } else {
            self.diagrams.child(bound, value)
        }
    }

    #[inline]
    fn groups_on(&self, task: Task, level: u32) -> &[usize] {
        &self.groups_at[level as usize][usize::from(task.job.last_resort)]
    }

    /// Does a job with all groups at or below the level of a node. For saturation the node must lie within the bound.
    pub(super) fn apply(&mut self, task: Task, node: NodeId, bound: NodeId) -> Result<NodeId> {
        if node <= END || bound == EMPTY {
            return Ok(if task.saturates() { node } else { EMPTY });
        }
        let key = [task.operation, node, bound, 0];
        if let Some(known) = self.diagrams.recall(key) {
            return Ok(known);
        }
        let level = self.diagrams.level(node);
        let base = self.diagrams.pending.len();
        for at in self.diagrams.span(node) {
            let (value, child) = self.diagrams.arcs[at];
            let below = deep(|| self.apply(task, child, self.bound_below(bound, value)))?;
            self.diagrams.push(value, below);
            for index in (0..self.groups_on(task, level).len()).filter(|_| !task.saturates()) {
                self.start(
                    task,
                    self.groups_on(task, level)[index],
                    value,
                    child,
                    bound,
                )?;
            }
        }
        let result = self.finish(task, level, base, bound)?;
        Ok(self.diagrams.remember(key, result))
    }

    /// The node of the pending arcs, saturated if that is the job. What they lead to is so already.
    fn finish(&mut self, task: Task, level: u32, base: usize, bound: NodeId) -> Result<NodeId> {
        let node = self.diagrams.make_merged(level, base)?;
        if !task.saturates() || node == EMPTY || self.groups_on(task, level).is_empty() {
            return Ok(node);
        }
        let key = [task.operation + 1, node, bound, 0];
        if let Some(known) = self.diagrams.recall(key) {
            return Ok(known);
        }
        // For each value, what follows it, and whether it waits for its turn.
        let mut reached: BTreeMap<u32, (NodeId, bool)> = self.diagrams.arcs
            [self.diagrams.span(node)]
        .iter()
        .map(|&(value, child)| (value, (child, true)))
        .collect();
        let mut turns: VecDeque<u32> = reached.keys().copied().collect();
        while let Some(value) = turns.pop_front() {
            reached.entry(value).and_modify(|entry| entry.1 = false);
            for index in 0..self.groups_on(task, level).len() {
                self.start(
                    task,
                    self.groups_on(task, level)[index],
                    value,
                    reached[&value].0,
                    bound,
                )?;
                while self.diagrams.pending.len() > base
                    && let Some((to, more)) = self.diagrams.pending.pop()
                {
                    let (child, waits) = reached.entry(to).or_insert((EMPTY, false));
                    let united = self.diagrams.unite(*child, more)?;
                    if std::mem::replace(child, united) != united && !std::mem::replace(waits, true)
                    {
                        turns.push_back(to);
                    }
                }
            }
        }
        for (value, (child, _)) in reached {
            self.diagrams.push(value, child);
        }
        let result = self.diagrams.make(level, base)?;
        self.diagrams
            .remember([task.operation + 1, result, bound, 0], result);
        Ok(self.diagrams.remember(key, result))
    }

    /// Pushes the arcs that a group makes of one arc at its top level.
    fn start(
        &mut self,
        task: Task,
        group: usize,
        value: u32,
        child: NodeId,
        bound: NodeId,
    ) -> Result<()> {
        let base = self.diagrams.pending.len();
        match self.enter(
            task,
            Stage {
                group,
                factor: 0,
                offer: 0,
                operation: 0,
            },
            value,
            child,
            bound,
        ) {
            Ok(()) => Ok(()),
            Err(Stop::Failed(error)) => Err(error),
            Err(Stop::Inseparable) => {
                self.diagrams.pending.truncate(base);
                self.relations[group] = self.new_relation(group, false);
                self.relearned = true;
                self.start(task, group, value, child, bound)
            }
        }
    }

    /// Pushes the arcs that a factor, and those after it, make of one arc at its top level.
    fn enter(
        &mut self,
        task: Task,
        stage: Stage,
        value: u32,
        child: NodeId,
        bound: NodeId,
    ) -> Fired<()> {
        if self.learning {
            self.learn(stage.group, stage.factor, value, child)?;
        }
        let branch = |space: &Self, index: usize| {
            space.relations[stage.group].factors[stage.factor].branches[task.job.direction as usize]
                .get(&value)?
                .get(index)
                .copied()
        };
        for index in 0.. {
            let Some(Branch { offer, to, rest }) = branch(self, index) else {
                break;
            };
            let taken = match &task.job.labels {
                _ if stage.factor > 0 => offer == stage.offer,
                Some(labels) => labels.get(self.label(stage.group, offer)?.index()) == Some(&true),
                None => true,
            };
            if taken {
                let stage = Stage {
                    offer,
                    operation: self.stage_operation(task, stage.group, stage.factor, offer),
                    ..stage
                };
                let below = self.fire(task, stage, child, rest, self.bound_below(bound, to))?;
                self.diagrams.push(task.lands(value, to), below);
            }
        }
        Ok(())
    }

    /// The last factor of every group does the same with a relation, so all share one operation.
    fn stage_operation(&mut self, task: Task, group: usize, factor: usize, offer: u32) -> u32 {
        if factor + 1 == self.relations[group].factors.len() {
            return task.operation + 2;
        }
        *self
            .stages
            .entry([task.operation, group as u32, factor as u32, offer])
            .or_insert_with(|| self.diagrams.new_operations(1))
    }

    /// Applies the rest of a factor's relation to a node, and then the factors after it.
    fn fire(
        &mut self,
        task: Task,
        stage: Stage,
        node: NodeId,
        relation: NodeId,
        bound: NodeId,
    ) -> Fired<NodeId> {
        if bound == EMPTY {
            return Ok(EMPTY);
        }
        let next = self.relations[stage.group]
            .factors
            .get(stage.factor + 1)
            .filter(|_| relation == END)
            .map(|factor| factor.levels[0]);
        if relation == END && next.is_none() {
            // What lies below is saturated, but perhaps within another bound.
            let kept = if bound == ANYWHERE {
                return Ok(node);
            } else {
                self.diagrams.intersect(node, bound)?
            };
            return Ok(if task.saturates() {
                self.apply(task, kept, bound)?
            } else {
                kept
            });
        }
        let key = [stage.operation, node, bound, relation];
        if let Some(known) = self.diagrams.recall(key) {
            return Ok(known);
        }
        let level = self.diagrams.level(node);
        let base = self.diagrams.pending.len();
        deep(|| {
            self.diagrams.span(node).try_for_each(|at| {
                let (value, child) = self.diagrams.arcs[at];
                if next == Some(level) {
                    return self.enter(
                        task,
                        Stage {
                            factor: stage.factor + 1,
                            ..stage
                        },
                        value,
                        child,
                        bound,
                    );
                } else if self.diagrams.level(relation) > level {
                    let below =
                        self.fire(task, stage, child, relation, self.bound_below(bound, value))?;
                    self.diagrams.push(value, below);
                    return Ok(());
                }
                self.diagrams
                    .span(self.diagrams.child(relation, value))
                    .try_for_each(|at| {
                        let (to, rest) = self.diagrams.arcs[at];
                        let below =
                            self.fire(task, stage, child, rest, self.bound_below(bound, to))?;
                        self.diagrams.push(task.lands(value, to), below);
                        Ok(())
                    })
            })
        })?;
        let result = self.finish(task, level, base, bound)?;
        Ok(self.diagrams.remember(key, result))
    }
}
