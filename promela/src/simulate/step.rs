//! One step of the system: a statement, and all that follows it atomically.
//!
//! An atomic sequence is searched depth first, until it ends or blocks. In a rendezvous the control
//! passes to the receiver. A step that cannot be carried out, or that never ends, leads back to its
//! source, so that it is not taken for a deadlock.

use std::cell::RefCell;

use alesia_engines::{Change, Moves, Stepper};
use alesia_formats::{Diagnostic, Label, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use super::System;
use super::faults::Haste;
use super::machine::{Complaint, Event, Halt, Machine};
use super::moves::{Act, Move};
use super::quick::Quick;
use super::receivers::Partners;
use super::view::Fault;
use crate::program::Statement;
use crate::read::syntax::Mode;

/// An atomic sequence is watched for loops once it has taken so many statements.
pub(super) const UNWATCHED: usize = 256;
/// Where there is no choice, a configuration is noted once in as many statements as it has slots, over this.
const SLOTS_PER_STATEMENT: usize = 8;
const MOST_STATEMENTS: usize = 1 << 22;

/// The statement that went wrong, and how.
#[derive(Clone, Copy)]
pub(super) struct Violation<'a> {
    pub statement: &'a Statement,
    pub complaint: Complaint,
}

/// The values of a group's slots, and then the instance that has the control.
type Configuration = Vec<u64>;

/// Where on the stack a configuration was met. It is still there if that point has the same serial.
struct Visit {
    depth: usize,
    serial: usize,
}

/// All that decides which transitions the rest of an atomic sequence gives.
#[derive(PartialEq, Eq, Hash)]
struct Progress {
    configuration: Configuration,
    events: Vec<Event>,
    has_violation: bool,
}

/// A point of an atomic sequence, and its moves that are yet to be tried.
struct Branching<'a> {
    /// Among the moves of the runner. The one before them is being tried.
    untried: std::ops::Range<usize>,
    /// The lengths of the machine's trail and events there.
    trail: usize,
    events: usize,
    violation: Option<Violation<'a>>,
    timeout: bool,
    /// How many statements had been taken before.
    serial: usize,
}

pub(super) struct Runner<'a> {
    quick: Quick<'a>,
    machine: Machine<'a>,
    /// The moves of all points on the stack, one point after the other.
    moves: Vec<Move<'a>>,
    stack: Vec<Branching<'a>>,
    /// The first thing that has gone wrong on the way to the present configuration.
    violation: Option<Violation<'a>>,
    /// The last visit of each configuration that was noted.
    visits: FxHashMap<Configuration, Visit>,
    explored: FxHashSet<Progress>,
    labels: FxHashMap<Vec<Event>, Label>,
    /// If someone asks: the moves of each transition.
    pub log: Option<Vec<Vec<Move<'a>>>>,
}

impl<'a> Runner<'a> {
    pub(super) fn new(system: &'a System) -> Self {
        Self {
            quick: Quick::new(system),
            machine: Machine::new(system, system.initial.clone()),
            moves: Vec::new(),
            stack: Vec::new(),
            violation: None,
            visits: FxHashMap::default(),
            explored: FxHashSet::default(),
            labels: FxHashMap::default(),
            log: None,
        }
    }

    /// Makes a point of the present configuration, whose moves are those from `first` on.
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
        while self.stack.last()?.untried.is_empty() {
            self.stack.pop();
        }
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
            let Act { instance, edge } = taken.last_act();
            let statement = &*edge.statement;
            let outcome = self.machine.perform(taken);
            serial += 1;
            // A `d_step` is one statement to SPIN.
            self.machine.in_d_step = edge.then == Mode::Deterministic;
            self.machine.timeout &= self.machine.in_d_step;
            match outcome {
                Ok(None) => {}
                Ok(Some(complaint)) => self.complain(statement, complaint),
                Err(Halt::Failed(error)) => return Err(error),
                Err(Halt::Fault(fault)) => {
                    self.complain(statement, Complaint::Fault(fault));
                    self.go_nowhere(out);
                    continue;
                }
            }
            // Whoever has moved last goes on, if it is in an atomic sequence and can.
            let first = self.moves.len();
            let edges = self.machine.world.edges(instance, edge.target);
            if edge.then != Mode::Interleaved {
                for index in 0..edges.len() {
                    self.machine
                        .add_moves(instance, edges, index, Partners::Any, &mut self.moves);
                }
            }
            let is_at_end = self.moves.len() == first;
            if is_at_end && edge.then == Mode::Deterministic {
                self.complain(&edges[0].statement, Complaint::Fault(Fault::Blocked));
                self.go_nowhere(out);
            } else if is_at_end {
                self.record(out);
            } else if serial > Haste::MOST_STATEMENTS
                && let Some(haste) = &self.machine.system.haste
            {
                return Err(haste.put_off());
            } else if serial > MOST_STATEMENTS {
                return Err(self.too_long(statement));
            } else if !self.is_watched(first, serial, slots)
                || self.is_new(instance, slots, serial, out)
            {
                self.branch(first, serial);
            }
        }
        Ok(())
    }

    fn complain(&mut self, statement: &'a Statement, complaint: Complaint) {
        self.violation.get_or_insert(Violation {
            statement,
            complaint,
        });
    }

    fn too_long(&self, statement: &Statement) -> Diagnostic {
        let cause = format!(
            "no verdict: this atomic sequence takes more than {MOST_STATEMENTS} statements"
        );
        let sources = &self.machine.world.program.sources;
        Diagnostic::limit(cause).at(sources.place(statement.span))
    }

    /// To note a configuration costs as much as it has slots. Where there is no choice, it is done so
    /// seldom that a long loop over a large array stays linear.
    fn is_watched(&self, first: usize, serial: usize, slots: &[usize]) -> bool {
        if serial <= UNWATCHED {
            return false;
        }
        let has_choice = self.moves.len() - first > 1;
        let period = 1 + slots.len() / SLOTS_PER_STATEMENT;
        has_choice || self.stack.len().is_multiple_of(period)
    }

    /// Whether the present configuration has yet to be explored. One that closes a loop is recorded.
    fn is_new(&mut self, instance: usize, slots: &[usize], serial: usize, out: &mut Moves) -> bool {
        let view = self.machine.view(instance);
        let values = slots.iter().map(|&slot| view.slot(slot));
        let configuration: Configuration = values.chain([instance as u64]).collect();
        if let Some(visit) = self.visits.get(&configuration)
            && let Some(point) = self.stack.get(visit.depth)
            && point.serial == visit.serial
        {
            self.go_nowhere(out);
            return false;
        }
        let depth = self.stack.len();
        self.visits
            .insert(configuration.clone(), Visit { depth, serial });
        // With many events it is only looked out for on the stack: copying them would be quadratic.
        if self.machine.events.len() > UNWATCHED {
            return true;
        }
        self.explored.insert(Progress {
            configuration,
            events: self.machine.events.clone(),
            has_violation: self.violation.is_some(),
        })
    }

    /// Adds a transition back to the source.
    fn go_nowhere(&mut self, out: &mut Moves) {
        let label = match self.violation {
            Some(violation) => self.machine.system.violation_label(violation),
            None => Label::INTERNAL,
        };
        out.add(label, []);
        self.note();
    }

    /// Adds a transition to the present configuration.
    fn record(&mut self, out: &mut Moves) {
        let label = self.label();
        let Machine { trail, state, .. } = &self.machine;
        out.add(label, trail.iter().map(|&(slot, _)| (slot, state[slot])));
        self.note();
    }

    fn label(&mut self) -> Label {
        let Machine { system, events, .. } = &self.machine;
        if let Some(violation) = self.violation {
            return system.violation_label(violation);
        }
        if events.is_empty() {
            return Label::INTERNAL;
        }
        if let Some(&known) = self.labels.get(events) {
            return known;
        }
        let label = system.events_label(events);
        self.labels.insert(events.clone(), label);
        label
    }

    /// Logs the moves that lead to the present configuration, if there is a log.
    fn note(&mut self) {
        if let Some(log) = &mut self.log {
            let being_tried = |point: &Branching| self.moves[point.untried.start - 1];
            log.push(self.stack.iter().map(being_tried).collect());
        }
    }
}

impl Runner<'_> {
    /// Adds the transitions of a group whose guard is met, whatever they are.
    fn step_generally(&mut self, number: usize, state: &[u64], out: &mut Moves) -> Result<()> {
        let system = self.machine.system;
        let group = &system.groups[number];
        let task = system.tasks[number];
        // The other slots keep what earlier steps left there: this one does not look at them.
        for &slot in &group.slots {
            self.machine.state[slot] = state[slot];
        }
        self.machine.trail.clear();
        self.machine.events.clear();
        self.moves.clear();
        self.stack.clear();
        // Clearing would keep the tables at their largest size, and cost as much each time.
        if !self.visits.is_empty() {
            self.visits = FxHashMap::default();
            self.explored = FxHashSet::default();
        }
        self.violation = None;
        self.machine.timeout = group.last_resort;
        self.machine.in_d_step = false;
        let site = task.site;
        let edges = system.world.edges(site.instance, site.node);
        self.machine.add_moves(
            site.instance,
            edges,
            site.index,
            task.partners,
            &mut self.moves,
        );
        // Most statements that are tried are blocked.
        if self.moves.is_empty() {
            return Ok(());
        }
        self.branch(0, 0);
        self.search(&group.slots, out)
    }
}

impl Stepper for Runner<'_> {
    fn step(&mut self, number: usize, state: &[u64], out: &mut Moves) -> Result<()> {
        if let Some((slot, value)) = self.machine.system.groups[number].guard
            && state[slot] != value
        {
            return Ok(());
        }
        if self.log.is_none() && self.quick.step(number, state, out, None) {
            return Ok(());
        }
        self.step_generally(number, state, out)
    }

    fn step_reading(
        &mut self,
        number: usize,
        state: &[u64],
        out: &mut Moves,
        reads: &mut Vec<usize>,
    ) -> Result<()> {
        if let Some((slot, value)) = self.machine.system.groups[number].guard {
            reads.push(slot);
            if state[slot] != value {
                return Ok(());
            }
        }
        if self.quick.step(number, state, out, Some(reads)) {
            return Ok(());
        }
        self.machine.reads = Some(RefCell::new(std::mem::take(reads)));
        let outcome = self.step_generally(number, state, out);
        *reads = self.machine.reads.take().unwrap_or_default().into_inner();
        outcome
    }

    fn update(&mut self, function: u32, value: u64) -> Option<Change> {
        self.machine.system.all_rules().update(function, value)
    }

    fn export(&mut self, slot: usize, value: u64) -> Vec<u64> {
        let Some(channel) = self.machine.world.channel_at(slot) else {
            return Vec::new();
        };
        let contents = channel.contents.read().unwrap();
        contents[value as usize]
            .iter()
            .map(|&field| field as u64)
            .collect()
    }

    fn import(&mut self, slot: usize, form: &[u64]) -> Result<u64> {
        let Some(channel) = self.machine.world.channel_at(slot) else {
            return Ok(0);
        };
        let content: Vec<i32> = form.iter().map(|&field| field as i32).collect();
        Ok(channel.intern(&content))
    }
}
