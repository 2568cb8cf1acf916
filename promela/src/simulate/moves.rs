//! Which statements can be carried out, and what one of them does to a state.

use alesia_formats::Diagnostic;

use super::System;
use super::footprint::Partners;
use super::plan::Birth;
use super::view::{Actor, Checked, Fault, View};
use super::world::{Home, World, encode};
use crate::compile::MOST_PROCESSES;
use crate::program::{Action, Edge, Run};
use crate::read::syntax::Mode;
use crate::term::{Location, Pattern, Reception, Term};

/// An instance, and an edge of its process.
pub(super) type Act<'a> = (usize, &'a Edge);

/// One statement, or the two of a rendezvous.
#[derive(Clone, Copy)]
pub(super) struct Move<'a> {
    pub act: Act<'a>,
    pub receiver: Option<Act<'a>>,
    /// Testing the statement has failed already.
    pub fault: Option<Fault>,
}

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
            events: Vec::new(),
            timeout: false,
            in_d_step: false,
        }
    }

    pub(super) fn view(&self, instance: usize) -> View<'_> {
        View {
            timeout: self.timeout,
            ..View::new(self.world, &self.state, Actor::Instance(instance))
        }
    }

    /// Adds the moves of one of some edges, unless it has a rival that can move.
    pub(super) fn add_moves(
        &self,
        instance: usize,
        edges: &'a [Edge],
        index: usize,
        partners: Partners,
        moves: &mut Vec<Move<'a>>,
    ) {
        let first = moves.len();
        let edge = &edges[index];
        if self.escapes(instance, &edges[..edge.escapes], moves)
            || self.can_take_any(instance, &edges[index - edge.rivals..index], moves)
        {
            return;
        }
        self.add_own((instance, edge), partners, moves);
        if edge.must_be_sole && self.can_take_any(instance, &edges[..index], moves) {
            for each in &mut moves[first..] {
                each.fault.get_or_insert(Fault::Choice);
            }
        }
    }

    /// Whether one of some escapes is taken. As in SPIN, a rendezvous that finds no receiver makes a
    /// process forget the edges before it of the same escape.
    fn escapes(&self, instance: usize, escapes: &'a [Edge], moves: &mut Vec<Move<'a>>) -> bool {
        for escape in escapes.chunk_by(|one, next| one.escapes == next.escapes) {
            for edge in escape.iter().rev() {
                if self.can_take_any(instance, std::slice::from_ref(edge), moves) {
                    return true;
                }
                if let Action::Send { channel, .. } = &edge.statement.action
                    && let Ok(channel) = self.view(instance).channel(channel)
                    && self.world.channels[channel].capacity == 0
                {
                    break;
                }
            }
        }
        false
    }

    /// It leaves the `moves` as they were.
    fn can_take_any(&self, instance: usize, edges: &'a [Edge], moves: &mut Vec<Move<'a>>) -> bool {
        let first = moves.len();
        for edge in edges {
            self.add_own((instance, edge), Partners::Any, moves);
            if moves.len() > first {
                moves.truncate(first);
                return true;
            }
        }
        false
    }

    fn add_own(&self, act: Act<'a>, partners: Partners, moves: &mut Vec<Move<'a>>) {
        let alone = self.can_move_alone(act, partners, moves);
        if !matches!(partners, Partners::Only(_)) && !matches!(alone, Ok(false)) {
            moves.push(Move {
                act,
                receiver: None,
                fault: alone.err(),
            });
        }
    }

    /// Any rendezvous is added to `moves` instead.
    fn can_move_alone(
        &self,
        act @ (instance, edge): Act<'a>,
        partners: Partners,
        moves: &mut Vec<Move<'a>>,
    ) -> Checked<bool> {
        let view = self.view(instance);
        if !self.in_d_step
            && (!view.is_provided(instance)?
                || self.world.program.has_priorities && view.is_outranked(instance))
        {
            return Ok(false);
        }
        let action = &edge.statement.action;
        let Action::Send {
            channel, values, ..
        } = action
        else {
            return view.is_executable(instance, action);
        };
        let number = view.channel(channel)?;
        let channel = &self.world.channels[number];
        if channel.capacity == 0 {
            let message = view.message(number, values)?;
            self.add_rendezvous(act, number, &message, partners, moves);
        }
        Ok(channel.has_room(&self.state))
    }

    fn add_rendezvous(
        &self,
        act: Act<'a>,
        channel: usize,
        message: &[i32],
        partners: Partners,
        moves: &mut Vec<Move<'a>>,
    ) {
        for (receiver, edges) in self.system.receivers[channel]
            .iter()
            .filter(|each| each.0 != act.0 && partners.include(each.0))
        {
            let view = self.view(*receiver);
            let at = view.node(*receiver);
            // The first of its edges that takes the message. As in SPIN, no other escape counts here.
            let mut first_taker = None;
            for &(node, index) in edges.iter().filter(|each| Some(each.0) == at) {
                let edge = &self.world.process(*receiver).nodes[node].edges[index];
                let Action::Receive { reception, .. } = &edge.statement.action else {
                    continue;
                };
                // What fails before a message is looked at, the receiver reports alone.
                let listens = matches!(view.is_provided(*receiver), Ok(true))
                    && view.channel(&reception.channel).ok() == Some(channel);
                if !listens || first_taker.is_some_and(|first| first < edge.escapes) {
                    continue;
                }
                let mut fault = match view.matches(&reception.patterns, message) {
                    Ok(false) => continue,
                    matches => matches.err(),
                };
                if edge.must_be_sole && first_taker.is_some() {
                    fault.get_or_insert(Fault::Choice);
                }
                first_taker.get_or_insert(index);
                moves.push(Move {
                    act,
                    receiver: Some((*receiver, edge)),
                    fault,
                });
            }
        }
    }

    fn set(&mut self, slot: usize, value: u64) {
        self.trail
            .push((slot, std::mem::replace(&mut self.state[slot], value)));
    }

    /// Takes back all changes but the first `kept`.
    pub(super) fn undo(&mut self, kept: usize) {
        self.trail
            .drain(kept..)
            .rev()
            .for_each(|(slot, value)| self.state[slot] = value);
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
        let (instance, edge) = taken.act;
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
            for (instance, edge) in [taken.act].into_iter().chain(taken.receiver) {
                let control = self.world.instances[instance].control();
                self.set(control, edge.target as u64 + 1);
            }
        }
        // The receiver moves after the sender, and a `d_step` has not moved until it ends.
        let (mover, last_edge) = taken.receiver.unwrap_or(taken.act);
        if let Some(cell) = self.world.program.last
            && let Home::Slot(slot, _) = self.world.globals[cell]
            && last_edge.then != Mode::Deterministic
        {
            self.set(slot, self.world.instances[mover].pid as u64);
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
                fault = self.send(event, *sorted, receiver)?;
            }
            Action::Die => {
                for slot in self.world.instances[instance].slots.clone() {
                    self.set(slot, 0);
                }
            }
        }
        Ok(fault.map(Complaint::Fault))
    }

    fn run(&mut self, (instance, edge): Act, run: &Run) -> Result<(), Halt> {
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
        if !(1..=255).contains(&priority) {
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
        event: Event,
        sorted: bool,
        receiver: Option<Act>,
    ) -> Checked<Option<Fault>> {
        let channel = &self.world.channels[event.channel];
        let mut fault = None;
        if let Some(slot) = channel.slot {
            let mut content = channel.content(&self.state);
            let before = content
                .chunks(channel.fields.len())
                .take_while(|&other| !sorted || *other <= *event.message)
                .count()
                * channel.fields.len();
            content.splice(before..before, event.message.iter().copied());
            self.set(slot, channel.intern(&content));
        } else if let Some((instance, edge)) = receiver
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
        let position = self.view(instance).first_match(reception)?.unwrap_or(0);
        let channel = &self.world.channels[number];
        let mut content = channel.content(&self.state);
        let width = channel.fields.len();
        let message: Vec<i32> = content
            .drain(position * width..(position + 1) * width)
            .collect();
        let fault = self.store_message(instance, &reception.patterns, &message)?;
        // A message that stays in its channel need not be read to its end.
        let (Some(slot), false) = (channel.slot, keeps) else {
            return Ok(None);
        };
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
        let fits = |&instance: &usize| {
            world.instances[instance]
                .homes
                .iter()
                .zip(&birth.cells)
                .all(|(home, value)| !matches!(home, Home::Constant(constant) if constant != value))
        };
        let Some(instance) = world
            .of_type(birth.process, Some(birth.pid as i32))
            .find(fits)
        else {
            self.system.misfits.lock().unwrap().push(birth.clone());
            return Err(Diagnostic::error(format!(
                "there is no room for {} as it starts here",
                world.name(birth.pid, birth.process)
            )));
        };
        self.set(
            world.instances[instance].control(),
            world.process(instance).entry as u64 + 1,
        );
        for (home, &value) in world.instances[instance].homes.iter().zip(&birth.cells) {
            if let Home::Slot(slot, scalar) = *home {
                self.set(slot, encode(scalar, value));
            }
        }
        Ok(())
    }
}
