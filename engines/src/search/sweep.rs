//! A breadth-first search for a fault, which can be run a little at a time.
//!
//! An explorer works in batches, whose sizes depend on the threads. So a sweep may run ahead of
//! what it is asked for. It notes how far it had come at each event, and keeps an event to itself
//! until it is asked to go that far.

use std::collections::VecDeque;

use alesia_formats::{Diagnostic, Edge, Result, State, Trace};

use super::script::Script;
use super::{Arrival, Fault, Goal, Wanted};
use crate::narrate::tell;
use crate::{Explorer, Model, Piece, Settings};

/// The work of starting a batch, which each level needs however narrow it is.
const WORK_PER_LEVEL: u64 = 32;

/// How a sweep has ended.
pub(super) enum End {
    Fault(Fault),
    Absent,
    Failed(Diagnostic),
}

/// How far a sweep has come.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    pub work: u64,
    /// The states that have been met...
    pub states: usize,
    /// ...and those whose transitions have been seen.
    pub expanded: usize,
}

impl Position {
    /// The work that the sweep will have done once it has expanded the states that it has met.
    pub(super) fn foreseen_work(self) -> u64 {
        let states = self.states.max(self.expanded) as u128;
        (u128::from(self.work) * states / self.expanded.max(1) as u128) as u64
    }
}

pub(super) struct Sweep<'a> {
    model: &'a dyn Model,
    explorer: Explorer<'a>,
    scan: Scan<'a>,
    /// The end, once it is known, and where the sweep was then.
    end: Option<(End, Position)>,
    /// The work up to which turns have been taken.
    granted: u64,
}

/// What is kept of the transitions that go by.
struct Scan<'a> {
    wanted: Wanted<'a>,
    /// Whether the first of the nearest faults is wanted, or any.
    wants_nearest: bool,
    /// For each state that has been met.
    arrivals: Vec<Arrival>,
    work: u64,
    expanded: usize,
    /// The first transition that matches.
    action: Option<Sighting>,
    /// The first state that is further from the start than the one in hand.
    level_end: usize,
    /// Whether the level of the action's source has been scanned to its end.
    is_past_action: bool,
    /// The work of a turn, and that at which the next one ends.
    turn: u64,
    turn_end: u64,
    /// The position at the end of each turn that has been run but not yet asked for.
    turn_ends: VecDeque<Position>,
}

#[derive(Clone, Copy)]
struct Sighting {
    source: State,
    edge: Edge,
    position: Position,
}

impl<'a> Sweep<'a> {
    /// A sweep of all states, which ends at the nearest fault.
    pub(super) fn whole(model: &'a dyn Model, goal: &'a Goal, settings: Settings<'a>) -> Self {
        Self::new(model, goal, Explorer::new(model, settings), true)
    }

    /// A sweep of a reduced space, which ends at the first fault that it meets.
    pub(super) fn reduced(model: &'a dyn Model, goal: &'a Goal, settings: Settings<'a>) -> Self {
        Self::new(model, goal, Explorer::reduced(model, settings), false)
    }

    fn new(
        model: &'a dyn Model,
        goal: &'a Goal,
        explorer: Explorer<'a>,
        wants_nearest: bool,
    ) -> Self {
        let scan = Scan {
            wanted: Wanted::new(model, goal),
            wants_nearest,
            arrivals: vec![Arrival::NONE],
            work: 0,
            expanded: 0,
            action: None,
            level_end: 1,
            is_past_action: false,
            turn: u64::MAX,
            turn_end: u64::MAX,
            turn_ends: VecDeque::new(),
        };
        Self {
            model,
            explorer,
            scan,
            end: None,
            granted: 0,
        }
    }

    /// Cuts the sweep into turns of so much work. That must come before it runs.
    pub(super) fn in_turns_of(mut self, work: u64) -> Self {
        debug_assert_eq!(self.scan.work, 0);
        self.scan.turn = work.max(1);
        self.scan.turn_end = self.scan.turn;
        self
    }

    /// Goes on to the end.
    pub(super) fn finish(&mut self) -> End {
        self.run_while(|_| true).expect("only an end stops it")
    }

    /// Goes on until so much work has been done since the start.
    pub(super) fn run_to_work(&mut self, work: u64) -> Option<End> {
        self.granted = self.granted.max(work);
        let granted = self.granted;
        self.run_while(|position| position.work <= granted)
    }

    /// Goes on until so many states have been met.
    pub(super) fn run_to_states(&mut self, states: usize) -> Option<End> {
        self.run_while(|position| position.states <= states)
    }

    /// Takes the next turn. Returns the position after it, unless the sweep ends.
    pub(super) fn take_turn(&mut self) -> std::result::Result<Position, End> {
        let work = (self.granted / self.scan.turn + 1) * self.scan.turn;
        if let Some(end) = self.run_to_work(work) {
            return Err(end);
        }
        let turn_ends = &mut self.scan.turn_ends;
        while turn_ends.front().is_some_and(|end| end.work < work) {
            turn_ends.pop_front();
        }
        Ok(*turn_ends.front().expect("the sweep has passed that work"))
    }

    /// The end, if its position is within a bound. It is given only once.
    fn run_while(&mut self, is_within: impl Fn(Position) -> bool) -> Option<End> {
        // Once an action has been seen, the sweep ends with it or with a deadlock in its level.
        while self.end.is_none() && is_within(self.scan.decisive_position()) {
            self.end = self.advance();
        }
        let (end, _) = self.end.take_if(|(_, position)| is_within(*position))?;
        Some(end)
    }

    /// Scans one batch.
    fn advance(&mut self) -> Option<(End, Position)> {
        let scan = &mut self.scan;
        let end = match self.explorer.advance() {
            Ok(Some(pieces)) => {
                for (sink, position) in scan.take_in(pieces) {
                    if !self.model.has_terminated(&self.explorer.state(sink)) {
                        let fault = Fault::deadlock(sink, |state| scan.arrivals[state.index()]);
                        return Some((End::Fault(fault), position));
                    }
                }
                if !scan.is_over() {
                    return None;
                }
                End::Absent
            }
            Ok(None) => End::Absent,
            Err(error) => End::Failed(error),
        };
        // An action that has been found stands, whatever goes wrong further on.
        let Some(Sighting {
            source,
            edge,
            position,
        }) = scan.action
        else {
            return Some((end, scan.position()));
        };
        let fault = Fault::action(source, edge, |state| scan.arrivals[state.index()]);
        Some((End::Fault(fault), position))
    }

    /// The trace to a fault of the whole sweep, in terms of the source.
    pub(super) fn tell(&self, fault: &Fault) -> Result<Trace> {
        let mut trace = fault.trace(self.model);
        tell(self.model, &mut trace, |state| {
            Ok(self.explorer.state(state))
        })?;
        Ok(trace)
    }

    /// A run of the model itself to a fault of this sweep.
    pub(super) fn script(&self, fault: &Fault) -> Result<Script> {
        let run = self.explorer.true_run(&fault.path)?;
        Script::of_run(self.model, run, fault.is_deadlock)
    }
}

impl Scan<'_> {
    fn position(&self) -> Position {
        Position {
            work: self.work,
            states: self.arrivals.len(),
            expanded: self.expanded,
        }
    }

    /// The position that an end would have now.
    fn decisive_position(&self) -> Position {
        self.action
            .map_or(self.position(), |action| action.position)
    }

    /// An action is a step further than its source, so a deadlock in the same level is nearer.
    fn is_over(&self) -> bool {
        let awaits_deadlock =
            self.wants_nearest && self.wanted.goal.deadlock && !self.is_past_action;
        self.action.is_some() && !awaits_deadlock
    }

    /// Takes note of some more states, and returns those that may be the deadlock of the goal.
    fn take_in(&mut self, pieces: &[Piece]) -> Vec<(State, Position)> {
        let mut sinks = Vec::new();
        for (source, edges) in pieces.iter().flat_map(Piece::states) {
            if source.index() == self.level_end {
                self.is_past_action = self.action.is_some();
                self.level_end = self.arrivals.len();
                self.work += WORK_PER_LEVEL;
            }
            if self.is_over() {
                break;
            }
            self.work += 1 + edges.len() as u64;
            self.expanded += 1;
            if edges.is_empty() && self.wanted.goal.deadlock {
                sinks.push((source, self.decisive_position()));
            }
            for &edge in edges {
                // States are numbered as they are met, so a new one has the next number.
                debug_assert!(edge.target.index() <= self.arrivals.len());
                if edge.target.index() == self.arrivals.len() {
                    let label = edge.label;
                    self.arrivals.push(Arrival { source, label });
                }
                if self.wanted.has(edge.label) && self.action.is_none() {
                    let position = self.position();
                    self.action = Some(Sighting {
                        source,
                        edge,
                        position,
                    });
                }
            }
            if self.work >= self.turn_end {
                self.turn_ends.push_back(self.position());
                self.turn_end = (self.work / self.turn + 1) * self.turn;
            }
        }
        sinks
    }
}
