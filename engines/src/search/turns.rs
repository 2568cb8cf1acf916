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
use super::sweep::{End, Position, Sweep};
use super::{Finding, Task};
use crate::Settings;

/// Beside the reduced sweep, the whole one gets one unit of work in so many...
const WORK_PER_WHOLE_WORK: u64 = 48;
/// ...and no more than this many times the square root of the work, so that its share fades.
const FADING: u64 = 256;

const REMARK: &str = "this trace may not be the shortest; -shortest finds one that is";

/// Whether an error of a side search is to end everything.
pub(super) type Stops<'a> = &'a mut dyn FnMut(&Diagnostic) -> bool;

/// What the turns have led to.
enum Outcome {
    Decided(Finding),
    /// A fault is known, but not the shortest way to one.
    Known(Script),
    /// No search is left.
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

struct Turns<'a> {
    task: Task<'a>,
    whole: Whole<'a>,
    /// An error of the model that the reduced sweep has met.
    deep_error: Option<Diagnostic>,
}

pub(super) fn find(task: Task, stops: Stops) -> Result<Finding> {
    let Task { tactics, .. } = task;
    let mut whole = whole_sweep(task);
    let end = if tactics.shortest && !tactics.reduce {
        Some(whole.finish())
    } else {
        whole.run_to_work(tactics.head_start)
    };
    let mut turns = Turns {
        task,
        whole: Whole::Running(Box::new(whole)),
        deep_error: None,
    };
    if let Some(end) = end
        && let Some(finding) = turns.end_whole(end, false)?
    {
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
                    if let Some(finding) = self.end_whole(end, probes.hold_memory())? {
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
            if let Some(finding) = self.follow_with_whole(position)? {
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
            probes.retire();
        } else if failure.severity() == Severity::Error {
            self.deep_error = Some(failure);
        }
        Ok(None)
    }

    /// Gives the whole sweep its share of the work of the reduced one.
    fn follow_with_whole(&mut self, main: Position) -> Result<Option<Finding>> {
        let Whole::Running(whole) = &mut self.whole else {
            return Ok(None);
        };
        let share = (main.work / WORK_PER_WHOLE_WORK).min(FADING * main.work.isqrt());
        match whole.run_to_work(self.task.tactics.head_start.max(share)) {
            Some(end) => self.end_whole(end, true),
            None => Ok(None),
        }
    }

    /// The verdict that the end of the whole sweep gives, unless it has only grown too large.
    fn end_whole(&mut self, end: End, has_company: bool) -> Result<Option<Finding>> {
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
        self.whole = if has_company && is_of_memory(&failure, self.task.settings) {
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
        if let Whole::Running(whole) = &mut self.whole
            && let Some(end) = whole.run_to_states(states)
        {
            return self.end_whole(end, false);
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
        let mut trace = shorten(task, script).tell(task)?;
        trace.marks.push((0, REMARK.to_owned()));
        Ok(Finding {
            may_be_longer: true,
            ..Some(trace).into()
        })
    }
}
