//! Searches a program for faults, and starts again whenever the model proves too narrow.
//!
//! Probes and the reduced search go deep. There they may start many processes, or run into an atomic
//! sequence that takes gigabytes, and the nearest fault may need neither. A wide plan also shows in
//! how a trace is told. So a breadth-first search on a model of its own gets a try before such a
//! price is paid, and has the last word on a shortest trace.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use alesia_engines::{Finding, Goal, Settings, Tactics, find_fault, find_fault_or_stop};
use alesia_formats::{Diagnostic, Result, Severity};

use super::System;
use super::plan::{Birth, Plan};
use crate::Program;

/// After the deep searches have widened the plan so often, the breadth-first search gets its try.
const DEEP_WIDENINGS: usize = 16;

/// Makes a long atomic sequence an error, until one proves to be needed.
#[derive(Debug, Default)]
pub(super) struct Haste {
    has_put_off: AtomicBool,
}

impl Haste {
    pub(super) const MOST_STATEMENTS: usize = 1 << 16;
    const CAUSE: &str = "a long atomic sequence has been put off";

    pub(super) fn put_off(&self) -> Diagnostic {
        self.has_put_off.store(true, Ordering::Relaxed);
        Diagnostic::error(Self::CAUSE)
    }
}

/// What a model lacks, so that a search must start again.
enum Lack {
    Room(Birth),
    Patience,
}

impl Program {
    /// Does [`find_fault`] on the program's model, with room for the processes that it starts.
    pub fn find_fault(self, goal: &Goal, tactics: Tactics, settings: Settings) -> Result<Finding> {
        let program = Arc::new(self);
        let mut plan = Plan::default();
        let mut is_hasty = true;
        let mut deep_widenings = 0;
        loop {
            let mut system = System::started(&program, &mut plan)?;
            if is_hasty {
                system.haste = Some(Haste::default());
            }
            let mut is_deep = false;
            let outcome = find_fault_or_stop(&system, goal, tactics, settings, &mut |error| {
                is_deep = system.lack_behind(error).is_some();
                is_deep
            });
            let lack = outcome
                .as_ref()
                .err()
                .and_then(|error| system.lack_behind(error));
            let is_costly = match lack {
                Some(Lack::Room(birth)) => {
                    plan.admit(&program, &birth);
                    deep_widenings += usize::from(is_deep);
                    deep_widenings == DEEP_WIDENINGS
                }
                Some(Lack::Patience) => {
                    is_hasty = false;
                    true
                }
                None if system.may_have_skewed(&outcome, deep_widenings > 0) => {
                    drop(system);
                    return program.search_breadth_first(goal, settings);
                }
                None => return outcome,
            };
            if is_deep && is_costly {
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

    /// What an error says that this model lacks, if it is such an error.
    fn lack_behind(&self, error: &Diagnostic) -> Option<Lack> {
        if error.cause() == Haste::CAUSE {
            return Some(Lack::Patience);
        }
        // Other births may have been noted too, but which ones depends on the threads.
        let unplanned = self.unplanned.lock().unwrap();
        let is_behind = |birth: &&Birth| self.no_room_for(birth).cause() == error.cause();
        unplanned.iter().find(is_behind).cloned().map(Lack::Room)
    }

    /// Whether the breadth-first search may tell another trace on a model of its own, or get further.
    fn may_have_skewed(&self, outcome: &Result<Finding>, is_widened_by_others: bool) -> bool {
        match outcome {
            Ok(finding) if finding.trace.is_none() || finding.may_be_longer => false,
            Ok(_) => {
                // An action that has been found hides the errors of the rest of its level.
                let has_put_off = |haste: &Haste| haste.has_put_off.load(Ordering::Relaxed);
                is_widened_by_others
                    || self.haste.as_ref().is_some_and(has_put_off)
                    || !self.unplanned.lock().unwrap().is_empty()
            }
            Err(error) => is_widened_by_others && error.severity() == Severity::Limit,
        }
    }
}
