//! Looks for a deadlock or an action in a hierarchy.
//!
//! Saturation takes turns with a scout that goes breadth first. So a fault near the start is found in
//! a system that is too hard to saturate, or endless, and its trace is a shortest one.

use alesia_base::stack::deep;
use alesia_formats::{Ending, Result, Trace};
use rustc_hash::FxHashMap;

use super::HierarchicalSpace;
use super::events::Filter;
use super::images::Image;
use super::retrace::Retracer;
use super::sets::{EMPTY, SetId};
use super::tell::Teller;
use crate::hierarchy::Body;
use crate::symbolic::paths::no_replay;
use crate::symbolic::{Leg, Run, Set, States};
use crate::{Finding, Goal, Tactics};

/// A longer trace is left out.
const MOST_STEPS: u64 = 1_000_000;
/// The work of the first saturation. Each turn has four times as much as the one before.
const FIRST_TURN: u64 = 1 << 18;
/// The scout gets one unit of work for so many of the saturation.
const WORK_PER_SCOUT_WORK: u64 = 8;
/// In a system of so few processes, flat diagrams are better at finding a short trace.
const FEW_PROCESSES: u64 = 512;

/// The faults among some states.
struct Faults {
    deadlocks: SetId,
    /// The states that can take an action of the goal, and which labels those have.
    sources: SetId,
    wanted: Vec<bool>,
}

impl HierarchicalSpace<'_> {
    /// As [`find_fault`](crate::find_fault). It is `None` if there is a fault whose trace is better left to flat diagrams.
    pub(in crate::symbolic) fn find(
        &mut self,
        goal: &Goal,
        tactics: Tactics,
    ) -> Result<Option<Finding>> {
        let mut work = FIRST_TURN;
        loop {
            let scouting = |space: &mut Self| space.scout(goal);
            if tactics.shortest_within > 0
                && let Some(found) = self.with_at_most(work / WORK_PER_SCOUT_WORK, scouting)?
            {
                return Ok(Some(found.into()));
            }
            if self.with_at_most(work, Self::explore)?.is_some() {
                break;
            }
            work = work.saturating_mul(4);
        }
        let faults = self.faults(goal, self.reachable)?;
        if faults.deadlocks == EMPTY && faults.sources == EMPTY {
            return Ok(Some(None.into()));
        }
        if (tactics.shortest || self.outline.processes() <= FEW_PROCESSES)
            && self.hierarchy.can_unfold()
        {
            return Ok(None);
        }
        let work = if tactics.shortest {
            u64::MAX
        } else {
            tactics.shortest_within as u64
        };
        if work > 0
            && let Some(found) = self.with_at_most(work, |space| space.scout(goal))?
        {
            return Ok(Some(found.into()));
        }
        self.some_trace(faults).map(Some)
    }

    /// A shortest run to the goal, if there is one.
    fn scout(&mut self, goal: &Goal) -> Result<Option<Trace>> {
        let (mut layer, mut seen) = (self.start(), EMPTY);
        while layer != EMPTY {
            self.learn(layer)?;
            let faults = self.faults(goal, layer)?;
            let next = self.step_whole(Image::Successors, Filter::All, layer)?;
            seen = self.sets.union(seen, layer)?;
            if faults.deadlocks != EMPTY || faults.sources != EMPTY {
                // The trace says how it ends, so the moves at its end must be known.
                self.learn(next)?;
                return self.shortest_trace(faults, seen, next).map(Some);
            }
            layer = self.sets.difference(next, seen)?;
        }
        Ok(None)
    }

    /// The faults are in the last layer of those `seen`, whose successors are `next`.
    fn shortest_trace(&mut self, faults: Faults, seen: SetId, next: SetId) -> Result<Trace> {
        let mut run = Run::default();
        let last = if faults.deadlocks != EMPTY {
            Leg::any_step_into(&Set::of(faults.deadlocks))
        } else {
            Leg {
                labels: Some(faults.wanted),
                states: Set::of(next),
            }
        };
        let along = Leg::any_step_into(&Set::of(seen));
        if faults.deadlocks != self.start() && self.extend(&mut run, &[along], &[last])?.is_some() {
            return Err(no_replay());
        }
        let mut trace = self.trace(&run, None)?;
        if faults.deadlocks == EMPTY {
            trace.ending = Ending::Open;
        }
        Ok(trace)
    }

    fn faults(&mut self, goal: &Goal, states: SetId) -> Result<Faults> {
        let labels = self.labels()?;
        let is_wanted = |label| goal.actions.iter().any(|own| own.picks(&labels, label));
        let wanted: Vec<bool> = labels.iter().map(|(label, _)| is_wanted(label)).collect();
        let (mut sources, mut deadlocks) = (EMPTY, EMPTY);
        if wanted.contains(&true) {
            sources = self.step_whole(Image::Sources, Filter::Some(wanted.clone()), states)?;
        }
        if goal.deadlock {
            deadlocks = self.deadlocks(states)?;
        }
        Ok(Faults {
            deadlocks,
            sources,
            wanted,
        })
    }

    /// Those of some states that have no transition and have not terminated.
    pub(super) fn deadlocks(&mut self, states: SetId) -> Result<SetId> {
        let moving = self.step_whole(Image::Sources, Filter::All, states)?;
        let stuck = self.sets.difference(states, moving)?;
        let ended = self.ended(self.whole(), stuck, &mut FxHashMap::default())?;
        self.sets.difference(stuck, ended)
    }

    /// Those of some states in which all processes are final.
    fn ended(
        &mut self,
        subsystem: usize,
        set: SetId,
        known: &mut FxHashMap<(usize, SetId), SetId>,
    ) -> Result<SetId> {
        if let Some(&known) = known.get(&(subsystem, set)) {
            return Ok(known);
        }
        let ended = match self.outline.0[subsystem].body {
            Body::Process(part) => {
                let mut sample = self.hierarchy.initial().to_vec();
                let mut states = self.sets.states(set).to_vec();
                states.retain(|&state| {
                    self.process(subsystem).show(state, &mut sample);
                    self.hierarchy.is_final(part, &sample)
                });
                self.sets.of_states(states)?
            }
            Body::Pair(operands) => {
                let mut edges = self.sets.edges(set);
                for edge in &mut edges {
                    for (half, operand) in edge.iter_mut().zip(operands) {
                        *half = deep(|| self.ended(operand, *half, known))?;
                    }
                }
                self.sets.of_disjoint(edges)?
            }
        };
        known.insert((subsystem, set), ended);
        Ok(ended)
    }

    /// A finding whose trace retraces the saturation.
    fn some_trace(&mut self, faults: Faults) -> Result<Finding> {
        let is_deadlock = faults.sources == EMPTY;
        let goal = if is_deadlock {
            faults.deadlocks
        } else {
            faults.sources
        };
        let end = self.sets.pick(goal)?;
        let mut retracer = Retracer::new(self);
        let path = retracer.path_to(end)?;
        let paths = retracer.paths;
        if paths[path].length.saturating_add(u64::from(!is_deadlock)) > MOST_STEPS {
            let last_state = Teller::new(self).standings(end)?;
            let ending = if is_deadlock {
                Ending::Deadlock
            } else {
                Ending::Open
            };
            return Ok(Finding::without_trace(ending, MOST_STEPS, last_state));
        }
        let wanted = Filter::Some(faults.wanted);
        let mut last = end;
        if !is_deadlock {
            let targets = self.step_whole(Image::Successors, wanted.clone(), end)?;
            last = self.sets.pick(targets)?;
        }
        let mut teller = Teller::new(self);
        teller.follow(Teller::WHOLE, &paths, path)?;
        if !is_deadlock {
            teller.step(Teller::WHOLE, wanted, [end, last])?;
        }
        let mut trace = teller.finish(last, None)?;
        if !is_deadlock {
            trace.ending = Ending::Open;
        }
        Ok(Finding::perhaps_longer(trace))
    }
}
