//! What a move does to a state.

use std::cell::RefCell;

use alesia_formats::Diagnostic;

use super::System;
use super::moves::{Act, Move};
use super::plan::Birth;
use super::view::{Actor, Checked, Fault, View};
use super::world::{Home, World, control_value, encode};
use crate::compile::MOST_PROCESSES;
use crate::program::{Action, HIGHEST_PRIORITY, Run, USUAL_PRIORITY};
use crate::read::syntax::Mode;
use crate::term::{Location, Pattern, Reception, Term};

/// A message that was put on a channel, or taken from it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Event {
    pub channel: usize,
    pub sent: bool,
    pub message: Vec<i32>,
}

/// What is wrong with a move that has been carried out.
#[derive(Clone, Copy)]
pub(super) enum Complaint {
    Assertion,
    Fault(Fault),
}

pub(super) enum Halt {
    /// The program is at fault.
    Fault(Fault),
    /// The exploration cannot go on.
    Failed(Diagnostic),
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// A state that can be changed, and changed back.
pub(super) struct Machine<'a> {
    pub system: &'a System,
    pub world: &'a World,
    pub state: Vec<u64>,
    /// The slots that were changed, with what they held.
    pub trail: Vec<(usize, u64)>,
    /// If someone asks: the slots that have been looked at.
    pub reads: Option<RefCell<Vec<usize>>>,
    pub events: Vec<Event>,
    pub timeout: bool,
    /// Whether a `d_step` has begun. Neither `provided` nor a priority then holds its process up.
    pub in_d_step: bool,
}

impl<'a> Machine<'a> {
    pub(super) fn new(system: &'a System, state: Vec<u64>) -> Self {
        Self {
            system,
            world: &system.world,
            state,
            trail: Vec::new(),
            reads: None,
            events: Vec::new(),
            timeout: false,
            in_d_step: false,
        }
    }

    pub(super) fn view(&self, instance: usize) -> View<'_> {
        let mut view = View::new(self.world, &self.state, Actor::Instance(instance))
            .telling(self.reads.as_ref());
        view.timeout = self.timeout;
        view
    }

    fn set(&mut self, slot: usize, value: u64) {
        self.trail.push((slot, self.state[slot]));
        self.state[slot] = value;
    }

    /// Takes back all changes but the first `kept`.
    pub(super) fn undo(&mut self, kept: usize) {
        for (slot, value) in self.trail.drain(kept..).rev() {
            self.state[slot] = value;
        }
    }

    fn store(&mut self, instance: usize, location: &Location, value: i32) -> Checked<()> {
        let Home::Slot(slot, scalar) = self.view(instance).home(location)? else {
            unreachable!("what may be assigned has a slot")
        };
        self.set(slot, encode(scalar, value));
        Ok(())
    }

    /// Gives a fault if the patterns leave some fields out.
    fn store_message(
        &mut self,
        instance: usize,
        patterns: &[Pattern],
        message: &[i32],
    ) -> Checked<Option<Fault>> {
        for (pattern, &field) in patterns.iter().zip(message) {
            if let Pattern::Store(location) = pattern {
                self.store(instance, location, field)?;
            }
        }
        if patterns.len() < message.len() {
            return Ok(Some(Fault::FieldsLeft(patterns.len(), message.len())));
        }
        Ok(None)
    }

    /// Carries out a move.
    pub(super) fn perform(&mut self, taken: Move) -> Result<Option<Complaint>, Halt> {
        let Act { instance, edge } = taken.act;
        if let Some(fault) = taken.fault
            && !matches!(fault, Fault::Choice)
        {
            return Err(fault.into());
        }
        if let Some(run) = &edge.statement.run {
            self.run(taken.act, run)?;
        }
        let complaint = self.act(instance, &edge.statement.action, taken.receiver)?;
        if !matches!(edge.statement.action, Action::Die) {
            for act in taken.acts() {
                let control = self.world.instances[act.instance].control();
                self.set(control, control_value(act.edge.target));
            }
        }
        // To `_last`, a `d_step` has not moved until it ends.
        let last = taken.last_act();
        if let Some(cell) = self.world.program.last
            && let Home::Slot(slot, _) = self.world.globals[cell]
            && last.edge.then != Mode::Deterministic
        {
            self.set(slot, self.world.instances[last.instance].pid as u64);
        }
        Ok(taken.fault.map(Complaint::Fault).or(complaint))
    }

    fn act(
        &mut self,
        instance: usize,
        action: &Action,
        receiver: Option<Act>,
    ) -> Checked<Option<Complaint>> {
        let mut fault = None;
        match action {
            Action::Skip | Action::Condition(_) => {}
            Action::Evaluate(terms) => {
                for term in terms {
                    self.view(instance).value(term)?;
                }
            }
            Action::Assert(term, _) => {
                if self.view(instance).value(term)? == 0 {
                    return Ok(Some(Complaint::Assertion));
                }
            }
            Action::Assign(assignments) => {
                for (location, term) in assignments {
                    self.store(instance, location, self.view(instance).value(term)?)?;
                }
            }
            Action::SetPriority { pid, priority } => self.set_priority(instance, pid, priority)?,
            Action::Receive { reception, keeps } => {
                fault = self.receive(instance, reception, *keeps)?;
            }
            Action::Send {
                channel,
                sorted,
                values,
            } => {
                let channel = self.view(instance).channel(channel)?;
                let event = Event {
                    channel,
                    sent: true,
                    message: self.view(instance).message(channel, values)?,
                };
                fault = self.send(instance, event, *sorted, receiver)?;
            }
            Action::Die => {
                for slot in self.world.instances[instance].slots.clone() {
                    self.set(slot, 0);
                }
            }
        }
        Ok(fault.map(Complaint::Fault))
    }

    fn run(&mut self, Act { instance, edge }: Act, run: &Run) -> Result<(), Halt> {
        let view = self.view(instance);
        let arguments = run.arguments.iter().map(|term| view.value(term));
        let arguments = arguments.collect::<Checked<_>>()?;
        let birth = view.birth(view.process_count(), run.process, arguments)?;
        self.start(&birth).map_err(|error| {
            Halt::Failed(error.at(self.world.program.sources.place(edge.statement.span)))
        })
    }

    /// As in SPIN, it does nothing if no process has the pid.
    fn set_priority(&mut self, instance: usize, pid: &Term, priority: &Term) -> Checked<()> {
        let view = self.view(instance);
        let (pid, priority) = (view.value(pid)?, view.value(priority)?);
        let Some((other, _)) = view.running(pid) else {
            return Ok(());
        };
        if !(USUAL_PRIORITY..=HIGHEST_PRIORITY).contains(&priority) {
            return Err(Fault::Priority(priority));
        }
        let Home::Slot(slot, scalar) = self.world.priority(other) else {
            unreachable!("a priority that may be set has a slot")
        };
        self.set(slot, encode(scalar, priority));
        Ok(())
    }

    fn send(
        &mut self,
        sender: usize,
        event: Event,
        sorted: bool,
        receiver: Option<Act>,
    ) -> Checked<Option<Fault>> {
        let channel = &self.world.channels[event.channel];
        let mut fault = None;
        if let Some(slot) = channel.slot {
            let mut content = self.view(sender).content(channel);
            let width = channel.fields.len();
            let mut position = content.len();
            if sorted {
                let messages = content.chunks(width);
                position = width
                    * messages
                        .take_while(|&other| *other <= *event.message)
                        .count();
            }
            content.splice(position..position, event.message.iter().copied());
            self.set(slot, channel.intern(&content));
        } else if let Some(Act { instance, edge }) = receiver
            && let Action::Receive { reception, .. } = &edge.statement.action
        {
            fault = self.store_message(instance, &reception.patterns, &event.message)?;
        }
        self.events.push(event);
        Ok(fault)
    }

    fn receive(
        &mut self,
        instance: usize,
        reception: &Reception,
        keeps: bool,
    ) -> Checked<Option<Fault>> {
        let number = self.view(instance).channel(&reception.channel)?;
        let position = self.view(instance).first_match(reception)?;
        let position = position.expect("a receive is performed alone only if a message matches");
        let channel = &self.world.channels[number];
        let mut content = self.view(instance).content(channel);
        let width = channel.fields.len();
        let message: Vec<i32> = content
            .drain(position * width..(position + 1) * width)
            .collect();
        let fault = self.store_message(instance, &reception.patterns, &message)?;
        // A message that stays in its channel need not be read to its end.
        if keeps {
            return Ok(None);
        }
        let slot = channel.slot.expect("a channel with a message has a slot");
        self.set(slot, channel.intern(&content));
        self.events.push(Event {
            channel: number,
            sent: false,
            message,
        });
        Ok(fault)
    }

    /// Lets a process run. One that the plan has no room for is noted, so that the next plan has.
    pub(super) fn start(&mut self, birth: &Birth) -> alesia_formats::Result<()> {
        if birth.pid == MOST_PROCESSES {
            return Err(Diagnostic::limit(format!(
                "no verdict: more than {MOST_PROCESSES} processes run at once"
            )));
        }
        let world = self.world;
        // The plan has fixed some cells of an instance, and the process must start with those values.
        let allows = |(home, value): (&Home, &i32)| match home {
            Home::Constant(constant) => constant == value,
            Home::Slot(..) => true,
        };
        let fits = |&instance: &usize| {
            let homes = world.instances[instance].homes.iter();
            homes.zip(&birth.cells).all(allows)
        };
        let mut candidates = world.of_type(birth.process, Some(birth.pid as i32));
        let Some(instance) = candidates.find(fits) else {
            self.system.unplanned.lock().unwrap().push(birth.clone());
            return Err(self.system.no_room_for(birth));
        };
        let entry = control_value(world.process(instance).entry);
        self.set(world.instances[instance].control(), entry);
        for (home, &value) in world.instances[instance].homes.iter().zip(&birth.cells) {
            if let Home::Slot(slot, scalar) = *home {
                self.set(slot, encode(scalar, value));
            }
        }
        Ok(())
    }
}
