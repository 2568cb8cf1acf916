//! Lets the searches take turns, and decides what their results mean together.
//!
//! The whole sweep has a head start, in which small models are done with. Then the *main* sweep is
//! the reduced one, or the whole one if there is no other. After each of its turns the others get
//! their shares of the work that it is sure to need if there is no fault.
//!
//! The whole sweep has the last word. An error that another search meets may lie beyond the nearest
//! fault, so it only ends that search. Whatever the whole sweep would decide alone within the
//! limits is still decided.

use std::cell::OnceCell;

use alesia_formats::{Diagnostic, Result, Severity, out_of_memory};

use super::probes::Probes;
use super::reordered::Reordered;
use super::script::Script;
use super::shorten::shorten;
use super::sweep::{End, Sweep};
use super::{Finding, Task};
use crate::Settings;

/// Beside the reduced sweep, the whole one gets one unit of work in so many...
const WORK_PER_WHOLE_WORK: u64 = 48;
/// ...and no more than this many times the square root of the work, so that its share fades.
const FADING: u64 = 256;
/// When it runs alone, freed memory is released after so many states, and after each eighth more.
const FIRST_REACH: usize = 1 << 16;

/// Whether an error of a side search is to end everything.
pub(super) type Stops<'a> = &'a mut dyn FnMut(&Diagnostic) -> bool;

/// What the turns have led to.
enum Outcome {
    Decided(Finding),
    /// A fault is known, but not the shortest way to one.
    Known(Script),
    /// It is left to the whole sweep alone.
    Exhausted,
}

/// The whole sweep, or why it has stopped.
enum Whole<'a> {
    Running(Box<Sweep<'a>>),
    /// At a limit that it would have met alone too.
    Stopped(Diagnostic),
    /// For want of memory, some of which other searches held.
    CrowdedOut,
}

/// Whether other searches hold memory beside the whole sweep.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Company {
    Alone,
    Others,
}

struct Turns<'a> {
    task: Task<'a>,
    whole: Whole<'a>,
    /// An error of the model that the reduced sweep has met.
    deep_error: Option<Diagnostic>,
}

pub(super) fn find(task: Task, stops: Stops) -> Result<Finding> {
    let Task { tactics, .. } = task;
    let mut turns = Turns {
        task,
        whole: Whole::Running(Box::new(whole_sweep(task))),
        deep_error: None,
    };
    if tactics.shortest && !tactics.reduce {
        return turns.finish_alone();
    }
    if let Some(finding) = turns.run_whole(tactics.head_start, Company::Alone)? {
        return Ok(finding);
    }
    let finding = match turns.alternate(stops)? {
        Outcome::Decided(finding) => finding,
        Outcome::Known(script) if !tactics.shortest => turns.improve(script)?,
        Outcome::Known(_) | Outcome::Exhausted => turns.finish_alone()?,
    };
    Ok(Finding {
        looked_further: true,
        ..finding
    })
}

fn whole_sweep(task: Task) -> Sweep {
    Sweep::whole(task.model, task.goal, task.settings).in_turns_of(task.tactics.turn)
}

/// Whether a failure only says that a search is too large. The refusal of a cut is a limit too, but
/// one by which the user has asked for no verdict.
fn is_of_size(failure: &Diagnostic) -> bool {
    failure.severity() == Severity::Limit && !failure.cause().ends_with("(-strict)")
}

fn is_of_memory(failure: &Diagnostic, settings: Settings) -> bool {
    let memory = settings.limits.memory;
    memory.is_some_and(|most| failure.cause() == out_of_memory(most).cause())
}

impl<'a> Turns<'a> {
    /// Runs the searches in turn. All but the whole sweep are gone afterwards, with their memory.
    fn alternate(&mut self, stops: Stops) -> Result<Outcome> {
        let task = self.task;
        let reordered = OnceCell::<Reordered>::new();
        let mut probes = Probes::new(task, &reordered);
        if task.tactics.reduce
            && let Some(outcome) = self.lead_by_reduced(&mut probes, stops)?
        {
            return Ok(outcome);
        }
        if task.tactics.shortest {
            return Ok(Outcome::Exhausted);
        }
        while let Whole::Running(whole) = &mut self.whole {
            match whole.take_turn() {
                Ok(position) => {
                    if let Some(script) = probes.take_turn(position, stops)? {
                        return Ok(Outcome::Known(script));
                    }
                }
                Err(end) => {
                    if let Some(finding) = self.end_whole(end, Company::Others)? {
                        return Ok(Outcome::Decided(finding));
                    }
                }
            }
        }
        Ok(Outcome::Exhausted)
    }

    /// Takes turns with the reduced sweep as the main one. Returns `None` if that fails.
    fn lead_by_reduced(&mut self, probes: &mut Probes, stops: Stops) -> Result<Option<Outcome>> {
        let Task {
            model,
            goal,
            tactics,
            settings,
        } = self.task;
        let mut reduced = Sweep::reduced(model, goal, settings).in_turns_of(tactics.turn);
        let failure = loop {
            let position = match reduced.take_turn() {
                Ok(position) => position,
                Err(End::Absent) => return Ok(Some(Outcome::Decided(None.into()))),
                Err(End::Fault(fault)) => return Ok(Some(Outcome::Known(reduced.script(&fault)?))),
                Err(End::Failed(failure)) => break failure,
            };
            let share = (position.work / WORK_PER_WHOLE_WORK).min(FADING * position.work.isqrt());
            if let Some(finding) = self.run_whole(share, Company::Others)? {
                return Ok(Some(Outcome::Decided(finding)));
            }
            if let Some(script) = probes.take_turn(position, stops)? {
                return Ok(Some(Outcome::Known(script)));
            }
        };
        if stops(&failure) {
            return Err(failure);
        }
        if is_of_memory(&failure, settings) {
            return Ok(Some(Outcome::Exhausted));
        }
        if failure.severity() == Severity::Error {
            self.deep_error = Some(failure);
        }
        Ok(None)
    }

    /// Runs the whole sweep until it has done so much work since the start.
    fn run_whole(&mut self, work: u64, company: Company) -> Result<Option<Finding>> {
        if let Whole::Running(whole) = &mut self.whole
            && let Some(end) = whole.run_to_work(work)
        {
            return self.end_whole(end, company);
        }
        Ok(None)
    }

    /// The verdict that the end of the whole sweep gives, unless it has only grown too large.
    fn end_whole(&mut self, end: End, company: Company) -> Result<Option<Finding>> {
        let Whole::Running(whole) = &self.whole else {
            unreachable!("a sweep ends only once");
        };
        let failure = match end {
            End::Fault(fault) => return Ok(Some(Some(whole.tell(&fault)?).into())),
            End::Absent => return Ok(Some(None.into())),
            End::Failed(failure) => failure,
        };
        if !is_of_size(&failure) {
            return Err(failure);
        }
        self.whole = if company == Company::Others && is_of_memory(&failure, self.task.settings) {
            Whole::CrowdedOut
        } else {
            Whole::Stopped(failure)
        };
        Ok(None)
    }

    /// Runs the whole sweep with all the memory, until it ends or has met so many states.
    fn run_alone(&mut self, states: usize) -> Result<Option<Finding>> {
        if let Whole::CrowdedOut = self.whole {
            self.whole = Whole::Running(Box::new(whole_sweep(self.task)));
        }
        // The sweep grows through the holes that the others have left, and so frees them again and again.
        let mut reach = FIRST_REACH.min(states);
        while let Whole::Running(whole) = &mut self.whole {
            self.task.make_room();
            if let Some(end) = whole.run_to_states(reach) {
                return self.end_whole(end, Company::Alone);
            }
            if reach == states {
                break;
            }
            reach = states.min(reach + reach / 8);
        }
        Ok(None)
    }

    fn finish_alone(mut self) -> Result<Finding> {
        if let Some(finding) = self.run_alone(usize::MAX)? {
            return Ok(finding);
        }
        let Whole::Stopped(limit) = self.whole else {
            unreachable!("a sweep that is alone gives a verdict or stops");
        };
        Err(self.deep_error.unwrap_or(limit))
    }

    /// A shortest trace if that is within reach, and else the known one made shorter.
    fn improve(mut self, script: Script) -> Result<Finding> {
        let task = self.task;
        if let Some(finding) = self.run_alone(task.tactics.shortest_within)? {
            assert!(
                finding.trace.is_some(),
                "the whole graph has each fault that was found"
            );
            return Ok(finding);
        }
        drop(self);
        task.make_room();
        Ok(Finding::perhaps_longer(shorten(task, script).tell(task)?))
    }
}
