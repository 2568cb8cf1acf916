//! Which statements can be carried out in a state.

use super::machine::Machine;
use super::receivers::Partners;
use super::view::{Checked, Fault};
use crate::program::{Action, Edge};

/// An instance, and an edge of its process.
#[derive(Clone, Copy)]
pub(super) struct Act<'a> {
    pub instance: usize,
    pub edge: &'a Edge,
}

/// One statement, or the two of a rendezvous.
#[derive(Clone, Copy)]
pub(super) struct Move<'a> {
    pub act: Act<'a>,
    pub receiver: Option<Act<'a>>,
    /// Testing the statement has failed already.
    pub fault: Option<Fault>,
}

impl<'a> Move<'a> {
    pub(super) fn acts(self) -> impl Iterator<Item = Act<'a>> + Clone {
        [self.act].into_iter().chain(self.receiver)
    }

    /// That of the instance that has the control afterwards: the receiver moves after the sender.
    pub(super) fn last_act(self) -> Act<'a> {
        self.receiver.unwrap_or(self.act)
    }
}

impl<'a> Machine<'a> {
    /// Adds the moves of one of some edges, unless it has a rival that can move.
    #[inline]
    pub(super) fn add_moves(
        &self,
        instance: usize,
        edges: &'a [Edge],
        index: usize,
        partners: Partners,
        moves: &mut Vec<Move<'a>>,
    ) {
        let edge = &edges[index];
        if edge.escapes == 0 && edge.rivals == 0 && !edge.must_be_sole {
            self.add_own(Act { instance, edge }, partners, moves);
        } else {
            self.add_among_rivals(instance, edges, index, partners, moves);
        }
    }

    #[inline(never)]
    fn add_among_rivals(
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
        self.add_own(Act { instance, edge }, partners, moves);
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
            self.add_own(Act { instance, edge }, Partners::Any, moves);
            if moves.len() > first {
                moves.truncate(first);
                return true;
            }
        }
        false
    }

    fn add_own(&self, act: Act<'a>, partners: Partners, moves: &mut Vec<Move<'a>>) {
        let alone = self.can_move_alone(act, partners, moves);
        // A test that fails with a fault is a move too, so that the fault is reported.
        let is_blocked = matches!(alone, Ok(false));
        if !is_blocked && !matches!(partners, Partners::Only(_)) {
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
        act: Act<'a>,
        partners: Partners,
        moves: &mut Vec<Move<'a>>,
    ) -> Checked<bool> {
        let Act { instance, edge } = act;
        let view = self.view(instance);
        if !self.in_d_step {
            if !view.is_provided(instance)? {
                return Ok(false);
            }
            if self.world.program.has_priorities && view.is_outranked(instance) {
                return Ok(false);
            }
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
        Ok(view.has_room(channel))
    }

    fn add_rendezvous(
        &self,
        act: Act<'a>,
        channel: usize,
        message: &[i32],
        partners: Partners,
        moves: &mut Vec<Move<'a>>,
    ) {
        for receiver in self.system.receivers.on(channel) {
            let instance = receiver.instance;
            if instance == act.instance || !partners.include(instance) {
                continue;
            }
            let view = self.view(instance);
            let at = view.node(instance);
            // The first of its edges that takes the message. As in SPIN, no other escape counts here.
            let mut first_taker = None;
            for &site in receiver.sites.iter().filter(|site| Some(site.node) == at) {
                let edge = self.world.edge(site);
                let Action::Receive { reception, .. } = &edge.statement.action else {
                    continue;
                };
                // What fails before a message is looked at, the receiver reports alone.
                let listens = matches!(view.is_provided(instance), Ok(true))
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
                first_taker.get_or_insert(site.index);
                moves.push(Move {
                    act,
                    receiver: Some(Act { instance, edge }),
                    fault,
                });
            }
        }
    }
}
