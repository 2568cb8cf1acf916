//! Which statements can be carried out, and what one of them does to a state.

use alesia_formats::Diagnostic;

use super::System;
use super::footprint::Partners;
use super::plan::Birth;
use super::view::{Actor, Checked, Fault, View};
use super::world::{Home, World, encode};
use crate::compile::MOST_PROCESSES;
use crate::program::{Action, Edge};
use crate::term::{Location, Pattern, Reception};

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
        for rival in &edges[index - edges[index].rivals..index] {
            self.add_own((instance, rival), Partners::Any, moves);
            if moves.len() > first {
                return moves.truncate(first);
            }
        }
        self.add_own((instance, &edges[index]), partners, moves);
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

    fn is_provided(&self, instance: usize) -> Checked<bool> {
        self.world
            .process(instance)
            .provided
            .as_ref()
            .map_or(Ok(true), |term| Ok(self.view(instance).value(term)? != 0))
    }

    /// Any rendezvous is added to `moves` instead.
    fn can_move_alone(
        &self,
        act @ (instance, edge): Act<'a>,
        partners: Partners,
        moves: &mut Vec<Move<'a>>,
    ) -> Checked<bool> {
        let view = self.view(instance);
        Ok(self.is_provided(instance)?
            && match &edge.statement.action {
                Action::Condition(term) => view.value(term)? != 0,
                Action::Receive { reception, .. } => view.first_match(reception)?.is_some(),
                Action::Die => self
                    .world
                    .with_pid(self.world.instances[instance].pid + 1)
                    .all(|younger| view.node(younger).is_none()),
                Action::Send {
                    channel, values, ..
                } => {
                    let number = view.channel(channel)?;
                    let channel = &self.world.channels[number];
                    if channel.capacity == 0 {
                        self.add_rendezvous(
                            act,
                            number,
                            &view.message(number, values)?,
                            partners,
                            moves,
                        );
                    }
                    channel.content(&self.state).len() < channel.capacity * channel.fields.len()
                }
                Action::Skip
                | Action::Evaluate(_)
                | Action::Assign(_)
                | Action::Assert(..)
                | Action::Run { .. } => true,
            })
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
            for &(node, index) in edges
                .iter()
                .filter(|each| Some(each.0) == view.node(*receiver))
            {
                let edge = &self.world.process(*receiver).nodes[node].edges[index];
                let Action::Receive { reception, .. } = &edge.statement.action else {
                    continue;
                };
                // What fails before a message is looked at, the receiver reports alone.
                if matches!((self.is_provided(*receiver), view.channel(&reception.channel)), (Ok(true), Ok(own)) if own == channel)
                {
                    let matches = view.matches(&reception.patterns, message);
                    moves.extend((!matches!(matches, Ok(false))).then_some(Move {
                        act,
                        receiver: Some((*receiver, edge)),
                        fault: matches.err(),
                    }));
                }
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

    fn store_message(
        &mut self,
        instance: usize,
        patterns: &[Pattern],
        message: &[i32],
    ) -> Checked<()> {
        patterns
            .iter()
            .zip(message)
            .try_for_each(|(pattern, &field)| {
                if let Pattern::Store(location) = pattern {
                    self.store(instance, location, field)
                } else {
                    Ok(())
                }
            })
    }

    /// Carries out a move, and tells whether it violates no assertion.
    pub(super) fn perform(
        &mut self,
        Move {
            act: (instance, edge),
            receiver,
            fault,
        }: Move,
    ) -> Result<bool, Halt> {
        fault.map_or(Ok(()), Err)?;
        let mut holds = true;
        match &edge.statement.action {
            Action::Skip | Action::Condition(_) => {}
            Action::Evaluate(terms) => terms
                .iter()
                .try_for_each(|term| self.view(instance).value(term).map(drop))?,
            Action::Assert(term, _) => holds = self.view(instance).value(term)? != 0,
            Action::Assign(assignments) => {
                assignments.iter().try_for_each(|(location, term)| {
                    self.store(instance, location, self.view(instance).value(term)?)
                })?
            }
            Action::Receive { reception, keeps } => self.receive(instance, reception, *keeps)?,
            Action::Send {
                channel,
                sorted,
                values,
            } => {
                let channel = self.view(instance).channel(channel)?;
                self.send(
                    Event {
                        channel,
                        sent: true,
                        message: self.view(instance).message(channel, values)?,
                    },
                    *sorted,
                    receiver,
                )?;
            }
            Action::Run {
                process,
                arguments,
                pid,
            } => {
                let view = self.view(instance);
                let birth = view.birth(
                    view.process_count(),
                    *process,
                    arguments
                        .iter()
                        .map(|term| view.value(term))
                        .collect::<Checked<_>>()?,
                )?;
                self.start(&birth).map_err(|error| {
                    Halt::Failed(error.at(self.world.program.sources.place(edge.statement.span)))
                })?;
                pid.iter()
                    .try_for_each(|location| self.store(instance, location, birth.pid as i32))?;
            }
            Action::Die => {
                self.world.instances[instance]
                    .slots
                    .clone()
                    .for_each(|slot| self.set(slot, 0));
                return Ok(true);
            }
        }
        for (instance, edge) in [(instance, edge)].into_iter().chain(receiver) {
            self.set(
                self.world.instances[instance].control(),
                edge.target as u64 + 1,
            );
        }
        Ok(holds)
    }

    fn send(&mut self, event: Event, sorted: bool, receiver: Option<Act>) -> Checked<()> {
        let channel = &self.world.channels[event.channel];
        if let Some(slot) = channel.slot {
            let mut content = channel.content(&self.state);
            let before = content
                .chunks(channel.fields.len())
                .take_while(|&other| !sorted || *other <= *event.message)
                .count()
                * channel.fields.len();
            content.splice(before..before, event.message.iter().copied());
            self.set(slot, channel.intern(&content));
        } else if let Some((instance, Action::Receive { reception, .. })) =
            receiver.map(|(instance, edge)| (instance, &edge.statement.action))
        {
            self.store_message(instance, &reception.patterns, &event.message)?;
        }
        self.events.push(event);
        Ok(())
    }

    fn receive(&mut self, instance: usize, reception: &Reception, keeps: bool) -> Checked<()> {
        let number = self.view(instance).channel(&reception.channel)?;
        let position = self.view(instance).first_match(reception)?.unwrap_or(0);
        let channel = &self.world.channels[number];
        let mut content = channel.content(&self.state);
        let width = channel.fields.len();
        let message: Vec<i32> = content
            .drain(position * width..(position + 1) * width)
            .collect();
        self.store_message(instance, &reception.patterns, &message)?;
        if let Some(slot) = channel.slot.filter(|_| !keeps) {
            self.set(slot, channel.intern(&content));
            self.events.push(Event {
                channel: number,
                sent: false,
                message,
            });
        }
        Ok(())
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
