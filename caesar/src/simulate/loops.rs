//! Runs the cycles of silent transitions: recursion with no action between, which guards are to end.
//!
//! Each arrival at the head of a loop starts a *round*. Rounds wait for their turn, each with the
//! slots as it found them, so that neither the stack nor the trail grows with their number. They are
//! taken level by level, and equal ones of a level are one: a recursion that branches and meets
//! again stays small, and one that goes in a circle still meets its limit.
//!
//! In LNT a loop may go in a circle. There no round is taken twice, whatever its level.

use alesia_caesar_adt::Value;
use alesia_formats::{Diagnostic, Result};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::bids::Mode;
use super::rendezvous::StopId;
use super::stepper::NetStepper;
use crate::net::{PlaceId, UnitId};

const MOST_ROUNDS: usize = 1 << 20;
/// A million costly rounds would take hours, so their [work](NetStepper::work) is bounded too, to
/// what takes a few seconds. It is counted and not timed, so that every run gives the same result.
const MOST_WORK: u64 = 1 << 27;
/// To try a value costs about as much as so many calls.
const WORK_PER_VALUE: u64 = 8;

/// The loops that one unit is in.
#[derive(Debug)]
pub(super) struct Loop {
    unit: UnitId,
    /// The length of the trail before the first round.
    base: usize,
    next_level: IndexSet<Round, FxBuildHasher>,
    /// In LNT, all rounds so far.
    seen: FxHashSet<Round>,
    rounds: usize,
    /// The stepper's work before the first round.
    work_before: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Round {
    stop: StopId,
    /// The slots that differ from those before the first round.
    changes: Vec<(usize, Value)>,
}

impl NetStepper<'_> {
    /// Goes on from a stop at the head of a loop: now if it is the first round, else in its turn.
    #[cold]
    pub(super) fn start_round(&mut self, stop: StopId, head: PlaceId, mode: Mode) -> Result<()> {
        let unit = self.simulation.net.places[head].unit;
        // Whatever loops while this unit does lies inside it, and has ended before it goes on.
        if self
            .loops
            .last()
            .is_some_and(|innermost| innermost.unit == unit)
        {
            return self.queue_round(stop, head);
        }
        let base = self.trail.len();
        let first = Round {
            stop,
            changes: Vec::new(),
        };
        let mut seen = FxHashSet::default();
        if self.is_lnt() {
            seen.insert(first.clone());
        }
        self.loops.push(Loop {
            seen,
            unit,
            base,
            next_level: IndexSet::from_iter([first]),
            rounds: 1,
            work_before: self.work(),
        });
        let mut held = self.machine.held();
        while !self.innermost_loop().next_level.is_empty() {
            let bids = self.bids.height();
            for round in std::mem::take(&mut self.innermost_loop().next_level) {
                for (slot, value) in round.changes {
                    self.set(slot, value);
                }
                self.go_on(round.stop, mode)?;
                self.undo(base);
            }
            if self.bids.height() == bids && !self.is_lnt() {
                self.hold_only_next_level(held);
            } else {
                // The new bids, or the rounds that have been seen, need values of this level.
                held = self.machine.held();
            }
        }
        self.loops.pop();
        Ok(())
    }

    /// Lets go of the results after the first `held`, but for those that the waiting rounds start from.
    fn hold_only_next_level(&mut self, held: usize) {
        self.machine.release(held);
        let own = self.loops.last().expect("a loop is under way");
        for round in &own.next_level {
            for &(_, value) in &round.changes {
                self.machine.hold(value);
            }
        }
    }

    /// What this stepper has computed so far, in calls of operations.
    pub(super) fn work(&self) -> u64 {
        self.machine.work() + WORK_PER_VALUE * self.values_tried
    }

    fn innermost_loop(&mut self) -> &mut Loop {
        self.loops.last_mut().expect("a loop is under way")
    }

    fn queue_round(&mut self, stop: StopId, head: PlaceId) -> Result<()> {
        let base = self.innermost_loop().base;
        // The first entry for a slot has what that held before the first round.
        let mut changes = self.trail[base..].to_vec();
        changes.sort_by_key(|&(slot, _)| slot);
        changes.dedup_by_key(|&mut (slot, _)| slot);
        changes.retain_mut(|(slot, value)| std::mem::replace(value, self.slots[*slot]) != *value);
        let (round, work, is_lnt) = (Round { stop, changes }, self.work(), self.is_lnt());
        let own = self.innermost_loop();
        if is_lnt && !own.seen.insert(round.clone()) {
            return Ok(());
        }
        if own.next_level.insert(round) {
            own.rounds += 1;
        }
        let amount = if own.rounds > MOST_ROUNDS {
            format!("more than {MOST_ROUNDS} times")
        } else if work - own.work_before > MOST_WORK {
            format!("after more than {MOST_WORK} steps of computation")
        } else {
            return Ok(());
        };
        let net = &self.simulation.net;
        let (process, span) = net.places[head].origins[0];
        let limit = Diagnostic::limit(format!(
            "{} seems to recurse for ever: it comes back here {amount} with no action between",
            net.processes[process]
        ));
        Err(self.placed(limit, span).hint(if is_lnt {
            "the loop must come to an action, or back to values that it has had"
        } else {
            "a guard must come to be false; or put an `i;` before the call, \
             to make each round a step"
        }))
    }
}
