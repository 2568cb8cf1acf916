//! Searches a program for faults, and widens the plan as the searches start processes.
//!
//! Probes and the reduced search go deep, and may start many processes that the nearest fault does
//! not need. A wide plan makes each state larger, and shows in how a trace is told. So wherever a
//! breadth-first search can give the verdict, it does so on a plan of its own.

use std::sync::Arc;

use alesia_engines::{Finding, Goal, Settings, Tactics, find_fault, find_fault_or_stop};
use alesia_formats::{Diagnostic, Result, Severity};

use super::System;
use super::plan::{Birth, Plan};
use crate::Program;

/// After the deep searches have widened the plan so often, the breadth-first search gets a try alone.
const DEEP_WIDENINGS: usize = 16;

impl Program {
    /// Does [`find_fault`] on the program's model, with room for the processes that it starts.
    pub fn find_fault(self, goal: &Goal, tactics: Tactics, settings: Settings) -> Result<Finding> {
        let program = Arc::new(self);
        let mut plan = Plan::default();
        let mut deep_widenings = 0;
        loop {
            let system = System::started(&program, &mut plan)?;
            let mut is_deep = false;
            let outcome = find_fault_or_stop(&system, goal, tactics, settings, &mut |error| {
                is_deep = system.birth_behind(error).is_some();
                is_deep
            });
            // Other births may have been noted too, but which ones depends on the threads.
            if let Err(error) = &outcome
                && let Some(birth) = system.birth_behind(error)
            {
                plan.admit(&program, &birth);
            } else {
                let is_plan_in_doubt = match &outcome {
                    Ok(finding) if finding.trace.is_none() || finding.may_be_longer => false,
                    Ok(_) => deep_widenings > 0 || !system.unplanned.lock().unwrap().is_empty(),
                    Err(error) => deep_widenings > 0 && error.severity() == Severity::Limit,
                };
                if is_plan_in_doubt {
                    return program.search_breadth_first(goal, settings);
                }
                return outcome;
            }
            deep_widenings += usize::from(is_deep);
            if is_deep && deep_widenings == DEEP_WIDENINGS {
                let mut bounded = settings;
                let most = settings.limits.states.unwrap_or(usize::MAX);
                bounded.limits.states = Some(most.min(tactics.shortest_within));
                if let Ok(finding) = program.search_breadth_first(goal, bounded) {
                    return Ok(finding);
                }
            }
        }
    }

    fn search_breadth_first(&self, goal: &Goal, settings: Settings) -> Result<Finding> {
        self.clone()
            .explore(|system| find_fault(system, goal, Tactics::breadth_first(), settings))
    }
}

impl System {
    /// The model for a plan, which is first widened for the processes that run from the start.
    fn started(program: &Arc<Program>, plan: &mut Plan) -> Result<Self> {
        loop {
            let mut system = Self::new(program, plan);
            let outcome = system.start();
            let unplanned = std::mem::take(&mut *system.unplanned.lock().unwrap());
            if unplanned.is_empty() {
                return outcome.map(|()| system);
            }
            for birth in &unplanned {
                plan.admit(program, birth);
            }
        }
    }

    /// The error of a process that the plan has no room for. It tells that birth from all others.
    pub(super) fn no_room_for(&self, birth: &Birth) -> Diagnostic {
        let name = &self.world.program.processes[birth.process].name;
        let Birth { pid, cells, .. } = birth;
        Diagnostic::error(format!(
            "there is no room for {name} with the pid {pid} and the values {cells:?}"
        ))
    }

    /// The process that an error says there is no room for, if it is such an error.
    fn birth_behind(&self, error: &Diagnostic) -> Option<Birth> {
        let unplanned = self.unplanned.lock().unwrap();
        let is_behind = |birth: &&Birth| self.no_room_for(birth).cause() == error.cause();
        unplanned.iter().find(is_behind).cloned()
    }
}
