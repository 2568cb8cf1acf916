//! Runs the cycles of silent transitions: recursion with no action between, which guards are to end.
//!
//! Each arrival at the head of a loop starts a *round*. Rounds wait in a queue, each with the
//! slots as it found them, so that neither the stack nor the trail grows with their number.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use alesia_caesar_adt::Value;
use alesia_formats::{Diagnostic, Result};

use super::bids::Mode;
use super::rendezvous::StopId;
use super::stepper::NetStepper;
use crate::net::{PlaceId, UnitId};

const MOST_ROUNDS: usize = 1 << 20;
/// Rounds get slower where data grows, and a million of those would take hours. So a loop that is
/// past `MANY_ROUNDS` is also given up after `LONGEST_TIME`.
const MANY_ROUNDS: usize = 1 << 12;
const LONGEST_TIME: Duration = Duration::from_secs(5);

/// The loops that one unit is in.
#[derive(Debug)]
pub(super) struct Loop {
    unit: UnitId,
    /// The length of the trail before the first round.
    base: usize,
    waiting: VecDeque<Round>,
    rounds: usize,
    /// When `MANY_ROUNDS` were reached.
    slow_since: Option<Instant>,
}

#[derive(Debug)]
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
        self.loops.push(Loop {
            unit,
            base,
            waiting: VecDeque::from([first]),
            rounds: 1,
            slow_since: None,
        });
        while let Some(round) = self.innermost_loop().waiting.pop_front() {
            for (slot, value) in round.changes {
                self.set(slot, value);
            }
            self.go_on(round.stop, mode)?;
            self.undo(base);
        }
        self.loops.pop();
        Ok(())
    }

    fn innermost_loop(&mut self) -> &mut Loop {
        self.loops.last_mut().expect("a loop is under way")
    }

    fn queue_round(&mut self, stop: StopId, head: PlaceId) -> Result<()> {
        let base = self.innermost_loop().base;
        let changed = self.trail[base..]
            .iter()
            .map(|&(slot, _)| (slot, self.slots[slot]));
        let mut changes: Vec<(usize, Value)> = changed.collect();
        changes.sort_unstable();
        changes.dedup();
        let own = self.innermost_loop();
        own.waiting.push_back(Round { stop, changes });
        own.rounds += 1;
        let is_slow = own.rounds > MANY_ROUNDS
            && own.slow_since.get_or_insert_with(Instant::now).elapsed() > LONGEST_TIME;
        let amount = if own.rounds > MOST_ROUNDS {
            format!("more than {MOST_ROUNDS} times")
        } else if is_slow {
            format!("for more than {} seconds", LONGEST_TIME.as_secs())
        } else {
            return Ok(());
        };
        let net = &self.simulation.net;
        let (process, span) = net.places[head].origins[0];
        let limit = Diagnostic::limit(format!(
            "{} seems to recurse for ever: it comes back here {amount} with no action between",
            net.processes[process]
        ));
        Err(self.placed(limit, span).hint(
            "a guard must come to be false; or put an `i;` before the call, \
             to make each round a step",
        ))
    }
}
