//! Looks for a deadlock or an action, without waiting for all reachable states if it is near.
//!
//! Between the rounds of the `race`, two scouts get a share of the work: diagrams that grow breadth
//! first, and the [explicit searches](crate::find_fault). Once a fault is known, the effort for a
//! shortest trace is bounded.

use alesia_formats::{Ending, Result, Severity, Trace};

use super::budget::{Budget, within_budget};
use super::diagrams::Set;
use super::hierarchy::HierarchicalSpace;
use super::paths::{Leg, Run, no_replay};
use super::race::Race;
use super::space::{Space, Strategy};
use crate::{Finding, Goal, Model, Settings, Tactics, find_fault};

/// Each scout gets one unit of work for so many of a runner.
const WORK_PER_SCOUT_WORK: u64 = 4;
/// The explicit searches get at least so many states, and at most so many.
const FEWEST_STATES: u64 = 2_000;
const MOST_STATES: u64 = 2_000_000;
/// The work that is spent on a shortest trace, once a fault is known.
const SHORTENING: u64 = 30_000_000;

/// As [`find_fault`], with sets of states as decision diagrams. The trace is a shortest one unless that
/// takes seconds more than to find the fault, and the tactics do not insist.
pub fn find_fault_symbolically(
    model: &dyn Model,
    goal: &Goal,
    strategy: Strategy,
    tactics: Tactics,
    settings: Settings,
) -> Result<Finding> {
    let by_hierarchy = |space: &mut HierarchicalSpace| space.find(goal, tactics);
    if strategy == Strategy::Saturation
        && let Some(Some(found)) = HierarchicalSpace::attempt(model, settings.limits, by_hierarchy)?
    {
        return Ok(found);
    }
    let mut race = Race::new(model, strategy, settings.limits);
    let (mut scouted, mut known) = (0, None::<Finding>);
    // With groups of last resort, a round of diagrams takes up to two steps, and so its layers are uneven.
    let mut scout = None;
    if !model.groups().iter().any(|group| group.last_resort) {
        scout = Some(race.fresh_space()?);
    }
    loop {
        let failure = match race.run_round() {
            Ok(Some(mut space)) => {
                drop((race, scout));
                return space.find(goal, tactics, known);
            }
            Ok(None) => None,
            Err(failure) => Some(failure),
        };
        // A limit, or an error of the model, may lie beyond a fault.
        let work = race.budget() / WORK_PER_SCOUT_WORK;
        if work > scouted || failure.is_some() {
            scouted = work;
            if let Some(space) = &mut scout {
                match space.scout(goal, work) {
                    Ok(Some(trace)) => return Ok(Some(trace).into()),
                    Ok(None) => {}
                    // The race comes to that too, and knows what to do.
                    Err(_) => scout = None,
                }
            }
            match search_explicitly(model, goal, tactics, settings, work)? {
                Some(finding) if !finding.may_be_longer => return Ok(finding),
                Some(finding) => known = Some(finding),
                None => {}
            }
        }
        if (failure.is_some() || race.budget() > SHORTENING)
            && let Some(finding) = known
        {
            return Ok(finding);
        }
        if let Some(failure) = failure {
            return Err(failure);
        }
    }
}

/// What the explicit searches decide with about so much work, if anything.
fn search_explicitly(
    model: &dyn Model,
    goal: &Goal,
    mut tactics: Tactics,
    settings: Settings,
    work: u64,
) -> Result<Option<Finding>> {
    let work_per_state = 8 + (model.groups().len() + model.slots().len()) as u64 / 8;
    let states = (work / work_per_state).clamp(FEWEST_STATES, MOST_STATES) as usize;
    let mut limits = settings.limits;
    limits.states = Some(limits.states.map_or(states, |most| most.min(states)));
    tactics.shortest_within = states;
    tactics.work_per_probe_work = 2;
    tactics.head_start = states as u64;
    tactics.turn = tactics.turn.min(states as u64);
    let progress = None;
    match find_fault(model, goal, tactics, Settings { limits, progress }) {
        Ok(finding) => Ok(Some(finding)),
        Err(failure) if failure.severity() == Severity::Limit => Ok(None),
        Err(failure) => Err(failure),
    }
}

/// The faults among the reachable states.
struct Faults {
    /// The steps that take an action of the goal, if there are any.
    wanted: Option<Leg>,
    deadlocks: Set,
}

impl Faults {
    fn is_empty(&self) -> bool {
        self.wanted.is_none() && self.deadlocks.is_empty()
    }
}

impl Space<'_> {
    /// A shortest run to the goal, if there is one.
    pub fn search(&mut self, goal: &Goal) -> Result<Option<Trace>> {
        let faults = self.faults(goal)?;
        if faults.is_empty() {
            return Ok(None);
        }
        self.shortest_trace(&faults).map(Some)
    }

    /// The same within a budget. Beyond that, it is a finding that is known already, or a new one.
    pub(super) fn find(
        &mut self,
        goal: &Goal,
        tactics: Tactics,
        known: Option<Finding>,
    ) -> Result<Finding> {
        let faults = self.faults(goal)?;
        if faults.is_empty() {
            return Ok(None.into());
        }
        if !tactics.shortest {
            let work = SHORTENING.min(8 * tactics.shortest_within as u64);
            self.diagrams
                .set_budget(Budget::until(self.diagrams.work + work));
        }
        let shortest = within_budget(self.shortest_trace(&faults))?;
        self.diagrams.set_budget(Budget::default());
        match (shortest, known) {
            (Some(trace), _) => Ok(Some(trace).into()),
            (None, Some(finding)) => Ok(finding),
            (None, None) => Ok(Finding::perhaps_longer(self.some_trace(&faults)?)),
        }
    }

    /// Goes on breadth first until it has done so much work, or has a shortest run to the goal.
    pub(super) fn scout(&mut self, goal: &Goal, work: u64) -> Result<Option<Trace>> {
        self.diagrams.set_budget(Budget::until(work));
        let found = within_budget(self.grow_to_a_fault(goal))?;
        self.diagrams.set_budget(Budget::default());
        if found != Some(true) {
            return Ok(None);
        }
        // The targets of the wanted steps must be there too. The moves of all states before them are known.
        self.expand(Strategy::BreadthFirst)?;
        let faults = self.faults(goal)?;
        if self.has_relearned || !self.respects_ceilings() {
            return Err(no_replay());
        }
        self.is_learning = false;
        self.shortest_trace(&faults).map(Some)
    }

    /// Returns whether there is a fault.
    fn grow_to_a_fault(&mut self, goal: &Goal) -> Result<bool> {
        loop {
            let is_complete = self.expand(Strategy::BreadthFirst)?;
            let has_fault = !self.faults(goal)?.is_empty();
            if has_fault || is_complete {
                return Ok(has_fault);
            }
        }
    }

    fn faults(&mut self, goal: &Goal) -> Result<Faults> {
        let wanted = self.wanted_steps(goal)?;
        let deadlocks = if goal.deadlock {
            self.deadlocks()?
        } else {
            self.diagrams.empty()
        };
        Ok(Faults { wanted, deadlocks })
    }

    /// The reachable states that have no transition and have not terminated.
    fn deadlocks(&mut self) -> Result<Set> {
        let model = self.model;
        let sinks = self.stuck()?;
        let mut ended = sinks.clone();
        for slot in 0..model.slots().len() {
            ended = self.such_that(&ended, &[slot], |state| {
                Ok(model.is_final(slot, state[slot]))
            })?;
        }
        self.diagrams.difference(&sinks, &ended)
    }

    /// The steps that take an action of the goal, if some reachable state has one.
    fn wanted_steps(&mut self, goal: &Goal) -> Result<Option<Leg>> {
        if goal.actions.is_empty() {
            return Ok(None);
        }
        let labels = self.labels()?;
        let is_wanted = |label| {
            goal.actions
                .iter()
                .any(|action| action.picks(&labels, label))
        };
        let wanted: Vec<bool> = labels.iter().map(|(label, _)| is_wanted(label)).collect();
        if !wanted.contains(&true) || self.enabling(Some(&wanted))?.is_empty() {
            return Ok(None);
        }
        Ok(Some(Leg {
            labels: Some(wanted),
            states: self.reachable.clone(),
        }))
    }

    fn shortest_trace(&mut self, faults: &Faults) -> Result<Trace> {
        let mut run = Run::default();
        // If the initial state is stuck, there is no other.
        if faults.deadlocks != self.initial {
            let mut last = Vec::from_iter(faults.wanted.clone());
            if !faults.deadlocks.is_empty() {
                last.push(Leg::any_step_into(&faults.deadlocks));
            }
            let along = [Leg::any_step_into(&self.reachable)];
            if self.extend(&mut run, &along, &last)?.is_some() {
                return Err(no_replay());
            }
        }
        self.trace_to(faults, run)
    }

    fn some_trace(&mut self, faults: &Faults) -> Result<Trace> {
        let Some(wanted) = &faults.wanted else {
            let run = self.retrace(&faults.deadlocks)?;
            return self.trace_to(faults, run);
        };
        let sources = self.enabling(wanted.labels.as_deref())?;
        let mut run = self.retrace(&sources)?;
        if self
            .extend(&mut run, &[], std::slice::from_ref(wanted))?
            .is_some()
        {
            return Err(no_replay());
        }
        self.trace_to(faults, run)
    }

    /// A run is shown up to its first wanted action, and for that, even if a deadlock follows.
    fn trace_to(&self, faults: &Faults, mut run: Run) -> Result<Trace> {
        if let Some(wanted) = &faults.wanted
            && let Some(last) = run.0.iter().position(|step| wanted.allows(step.label))
        {
            run.0.truncate(last + 1);
            let mut trace = self.trace(&run, None)?;
            trace.ending = Ending::Open;
            return Ok(trace);
        }
        self.trace(&run, None)
    }
}
