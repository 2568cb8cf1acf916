//! One step of the system: a statement, and all that follows it atomically.
//!
//! An atomic sequence is searched depth first, until it ends or blocks. In a rendezvous the control
//! passes to the receiver. A step that cannot be carried out, or that never ends, leads back to its
//! source, so that it is not taken for a deadlock.

use alesia_engines::{Moves, Stepper};
use alesia_formats::{Diagnostic, Label, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use super::System;
use super::footprint::Partners;
use super::moves::{Complaint, Event, Halt, Machine, Move};
use super::view::Fault;
use crate::program::Statement;
use crate::read::syntax::Mode;

/// An atomic sequence is watched for loops once it has taken so many statements.
const UNWATCHED: usize = 256;
const MOST_STATEMENTS: usize = 1 << 22;

/// The statement that went wrong, and how.
pub(super) type Violation<'a> = (&'a Statement, Complaint);

/// A point of an atomic sequence, and its moves that are yet to be tried.
struct Branching<'a> {
    untried: std::ops::Range<usize>,
    trail: usize,
    events: usize,
    violation: Option<Violation<'a>>,
    timeout: bool,
    /// How many statements had been taken before.
    serial: usize,
}

pub(super) struct Runner<'a> {
    machine: Machine<'a>,
    moves: Vec<Move<'a>>,
    stack: Vec<Branching<'a>>,
    violation: Option<Violation<'a>>,
    /// Where on the stack each configuration was met last, and with which events it has been met.
    places: FxHashMap<Vec<u64>, (usize, usize)>,
    explored: FxHashSet<(Vec<u64>, Vec<Event>, bool)>,
    labels: FxHashMap<Vec<Event>, Label>,
    /// If someone asks: the moves of each transition.
    pub log: Option<Vec<Vec<Move<'a>>>>,
}

impl<'a> Runner<'a> {
    pub(super) fn new(system: &'a System) -> Self {
        Self {
            machine: Machine::new(system, system.initial.clone()),
            moves: Vec::new(),
            stack: Vec::new(),
            violation: None,
            places: FxHashMap::default(),
            explored: FxHashSet::default(),
            labels: FxHashMap::default(),
            log: None,
        }
    }

    fn branch(&mut self, first: usize, serial: usize) {
        self.stack.push(Branching {
            untried: first..self.moves.len(),
            trail: self.machine.trail.len(),
            events: self.machine.events.len(),
            violation: self.violation,
            timeout: self.machine.timeout,
            serial,
        });
    }

    /// Goes back to the last point that has a move left, and takes that.
    fn next_move(&mut self) -> Option<Move<'a>> {
        while self
            .stack
            .pop_if(|point| point.untried.is_empty())
            .is_some()
        {}
        let point = self.stack.last_mut()?;
        self.moves.truncate(point.untried.end);
        self.machine.undo(point.trail);
        self.machine.events.truncate(point.events);
        self.violation = point.violation;
        self.machine.timeout = point.timeout;
        point.untried.next().map(|index| self.moves[index])
    }

    fn search(&mut self, slots: &[usize], out: &mut Moves) -> Result<()> {
        let mut serial = 0;
        while let Some(taken) = self.next_move() {
            let (instance, edge) = taken.receiver.unwrap_or(taken.act);
            let outcome = self.machine.perform(taken);
            serial += 1;
            // A `d_step` is one statement to SPIN.
            self.machine.in_d_step = edge.then == Mode::Deterministic;
            self.machine.timeout &= self.machine.in_d_step;
            match outcome {
                Ok(None) => {}
                Ok(Some(complaint)) => {
                    self.violation.get_or_insert((&edge.statement, complaint));
                }
                Err(Halt::Failed(error)) => return Err(error),
                Err(Halt::Fault(fault)) => {
                    self.go_nowhere(Some((&edge.statement, Complaint::Fault(fault))), out);
                    continue;
                }
            }
            let first = self.moves.len();
            let node = &self.machine.world.process(instance).nodes[edge.target];
            for index in (0..node.edges.len()).filter(|_| edge.then != Mode::Interleaved) {
                self.machine.add_moves(
                    instance,
                    &node.edges,
                    index,
                    Partners::Any,
                    &mut self.moves,
                );
            }
            if self.moves.len() == first && edge.then == Mode::Deterministic {
                self.go_nowhere(
                    Some((&node.edges[0].statement, Complaint::Fault(Fault::Blocked))),
                    out,
                );
            } else if self.moves.len() == first {
                self.record(out);
            } else if serial > MOST_STATEMENTS {
                let limit = Diagnostic::limit(format!(
                    "no verdict: this atomic sequence takes more than {MOST_STATEMENTS} statements"
                ));
                return Err(limit.at(self
                    .machine
                    .world
                    .program
                    .sources
                    .place(edge.statement.span)));
            } else if !self.is_watched(first, serial, slots)
                || self.is_new(instance, slots, serial, out)
            {
                self.branch(first, serial);
            }
        }
        Ok(())
    }

    /// To note a configuration costs as much as it has slots. Where there is no choice, it is done so
    /// seldom that a long loop over a large array stays linear.
    fn is_watched(&self, first: usize, serial: usize, slots: &[usize]) -> bool {
        serial > UNWATCHED
            && (self.moves.len() > first + 1
                || self.stack.len().is_multiple_of(1 + slots.len() / 8))
    }

    /// Whether the present configuration has yet to be explored. One that closes a loop is recorded.
    fn is_new(&mut self, instance: usize, slots: &[usize], serial: usize, out: &mut Moves) -> bool {
        let configuration: Vec<u64> = slots
            .iter()
            .map(|&slot| self.machine.state[slot])
            .chain([instance as u64])
            .collect();
        if self
            .places
            .get(&configuration)
            .is_some_and(|&(depth, serial)| {
                self.stack
                    .get(depth)
                    .is_some_and(|point| point.serial == serial)
            })
        {
            self.go_nowhere(None, out);
            return false;
        }
        self.places
            .insert(configuration.clone(), (self.stack.len(), serial));
        // With many events it is only looked out for on the stack: copying them would be quadratic.
        self.machine.events.len() > UNWATCHED
            || self.explored.insert((
                configuration,
                self.machine.events.clone(),
                self.violation.is_some(),
            ))
    }

    fn go_nowhere(&mut self, violation: Option<Violation<'a>>, out: &mut Moves) {
        let label = self
            .violation
            .or(violation)
            .map_or(Label::INTERNAL, |violation| {
                self.machine.system.violation_label(violation)
            });
        out.add(label, []);
        self.note();
    }

    fn record(&mut self, out: &mut Moves) {
        let Machine {
            system,
            events,
            trail,
            state,
            ..
        } = &self.machine;
        let label = match (self.violation, self.labels.get(events)) {
            (Some(violation), _) => system.violation_label(violation),
            (None, _) if events.is_empty() => Label::INTERNAL,
            (None, Some(&known)) => known,
            (None, None) => *self
                .labels
                .entry(events.clone())
                .or_insert(system.events_label(events)),
        };
        out.add(label, trail.iter().map(|&(slot, _)| (slot, state[slot])));
        self.note();
    }

    fn note(&mut self) {
        if let Some(log) = &mut self.log {
            log.push(
                self.stack
                    .iter()
                    .map(|point| self.moves[point.untried.start - 1])
                    .collect(),
            );
        }
    }
}

impl Stepper for Runner<'_> {
    fn step(&mut self, number: usize, state: &[u64], out: &mut Moves) -> Result<()> {
        let system = self.machine.system;
        let group = &system.groups[number];
        let task = system.tasks[number];
        if group
            .guard
            .is_some_and(|(slot, value)| state[slot] != value)
        {
            return Ok(());
        }
        group
            .slots
            .iter()
            .for_each(|&slot| self.machine.state[slot] = state[slot]);
        self.machine.trail.clear();
        self.machine.events.clear();
        self.moves.clear();
        self.stack.clear();
        if !self.places.is_empty() {
            (self.places, self.explored) = Default::default();
        }
        self.violation = None;
        self.machine.timeout = group.last_resort;
        self.machine.in_d_step = false;
        self.machine.add_moves(
            task.instance,
            &system.world.process(task.instance).nodes[task.node].edges,
            task.index,
            task.partners,
            &mut self.moves,
        );
        self.branch(0, 0);
        self.search(&group.slots, out)
    }

    fn export(&mut self, slot: usize, value: u64) -> Vec<u64> {
        let content = self
            .machine
            .world
            .channel_at(slot)
            .map(|channel| channel.contents.read().unwrap()[value as usize].clone());
        content
            .iter()
            .flatten()
            .map(|&field| field as u64)
            .collect()
    }

    fn import(&mut self, slot: usize, form: &[u64]) -> Result<u64> {
        Ok(self.machine.world.channel_at(slot).map_or(0, |channel| {
            channel.intern(&form.iter().map(|&field| field as i32).collect::<Vec<_>>())
        }))
    }
}
