//! What each frame makes of the moves of the behaviour inside it.

use std::collections::HashSet;
use std::rc::Rc;

use super::super::syntax::{Loop, Test};
use super::actions::Event;
use super::expressions::copy_out;
use super::{Caller, Frame, Halt, Interpreter, Moves, Outcome, State, Store};

impl<'a> Interpreter<'a> {
    pub(super) fn leave(
        &mut self,
        frame: Rc<Frame<'a>>,
        inner: Moves<'a>,
    ) -> Result<Moves<'a>, Halt> {
        match &*frame {
            Frame::Loop(looping) => return self.repeat(&frame, looping.0, inner),
            Frame::Call(caller) => return self.leave_call(caller, inner, 0),
            _ => {}
        }
        let mut moves = self.wrap(&frame, inner.steps)?;
        for (outcome, mut store) in inner.ends {
            match (&*frame, &outcome) {
                (Frame::Before(next), Outcome::Normal) => {
                    moves.add(self.start(next.0, store)?);
                    continue;
                }
                (Frame::Trap(handlers), Outcome::Raise(raised)) => {
                    if let Some((_, handler)) = handlers.0.iter().find(|pair| pair.0 == *raised) {
                        self.note("handler");
                        moves.add(self.start(handler, store)?);
                        continue;
                    }
                }
                // The variables are no longer those of this scope.
                (Frame::Scope(_), Outcome::Recur(_)) => {}
                (Frame::Scope(outside), _) => store.truncate(*outside),
                (Frame::Disrupt(..), Outcome::Break(_)) => self.note("break out of disrupt"),
                (Frame::Disrupt(..), Outcome::Raise(_)) => self.note("exception out of disrupt"),
                _ => {}
            }
            moves.add(Moves::end(outcome, store));
        }
        if let Frame::Disrupt(by, store) = &*frame {
            moves.add(self.start(by.0, store.clone())?);
        }
        Ok(moves)
    }

    /// The steps as they look from outside the frame, which stays around what remains.
    fn wrap(
        &mut self,
        frame: &Rc<Frame<'a>>,
        steps: Vec<(Event, Rc<State<'a>>)>,
    ) -> Result<Moves<'a>, Halt> {
        self.spend(steps.len())?;
        let mut moves = Moves::default();
        for (mut event, target) in steps {
            match (&**frame, &mut event) {
                (Frame::Call(caller), Event::Gate(gate, _)) => *gate = caller.gates[*gate],
                (Frame::Hide(first), Event::Gate(gate, _)) if *gate >= *first => {
                    self.note("hidden action");
                    event.check_enumerable()?;
                    event = Event::Internal;
                }
                _ => {}
            }
            let target = State::Inside(frame.clone(), target);
            moves.steps.push((event, Rc::new(target)));
        }
        Ok(moves)
    }

    /// Goes round silently, until no new values come up at the end of the body.
    fn repeat(
        &mut self,
        frame: &Rc<Frame<'a>>,
        looping: &'a Loop,
        first: Moves<'a>,
    ) -> Result<Moves<'a>, Halt> {
        let mut moves = Moves::default();
        let mut rounds = vec![first];
        let mut visited = HashSet::new();
        while let Some(round) = rounds.pop() {
            moves.add(self.wrap(frame, round.steps)?);
            for (outcome, store) in round.ends {
                if outcome == Outcome::Break(looping.label) {
                    moves.add(Moves::end(Outcome::Normal, store));
                } else if outcome != Outcome::Normal {
                    moves.add(Moves::end(outcome, store));
                } else if visited.insert(store.clone()) {
                    let next = self.next_round(looping, store.clone());
                    rounds.push(Moves::or_raised(next, store)?);
                } else {
                    self.note("silent cycle");
                }
            }
        }
        Ok(moves)
    }

    fn next_round(&mut self, looping: &'a Loop, mut store: Store) -> Result<Moves<'a>, Halt> {
        if let Test::Until(test) = &looping.test
            && self.holds(test, &store)?
        {
            return Ok(Moves::end(Outcome::Break(looping.label), store));
        }
        if let Some((_, step)) = &looping.counting {
            store = self.compute(step, store)?.1;
        }
        self.round(looping, store)
    }

    pub(super) fn round(&mut self, looping: &'a Loop, store: Store) -> Result<Moves<'a>, Halt> {
        if let Test::While(test) = &looping.test {
            match self.holds(test, &store) {
                Ok(true) => {}
                Ok(false) => return Ok(Moves::end(Outcome::Break(looping.label), store)),
                Err(halt) => return Moves::or_raised(Err(halt), store),
            }
        }
        self.start(&looping.body, store)
    }

    /// `depth` counts the recursive calls since the last action.
    fn leave_call(
        &mut self,
        caller: &Caller<'a>,
        inner: Moves<'a>,
        depth: usize,
    ) -> Result<Moves<'a>, Halt> {
        // A recursion that never acts may be an error.
        if depth > 8 {
            return Err(Halt::GivenUp);
        }
        let mut moves = self.wrap(&Rc::new(Frame::Call(caller.clone())), inner.steps)?;
        for (outcome, exit) in inner.ends {
            let mut store = caller.store.clone();
            match outcome {
                Outcome::Normal => {
                    if copy_out(caller.call.0, &exit, &mut store) {
                        self.note("process that writes a parameter");
                    }
                    moves.add(Moves::end(Outcome::Normal, store));
                }
                Outcome::Raise(_) => {
                    self.note("exception out of a process");
                    let halt = Halt::raise(caller.call.0.exception.unwrap());
                    moves.add(Moves::or_raised(Err(halt), store)?);
                }
                Outcome::Recur(call) => {
                    let gates = call.0.gates.iter().map(|gate| caller.gates[*gate]);
                    let next = Caller {
                        gates: gates.collect(),
                        ..caller.clone()
                    };
                    let inner = self.start(&self.program.processes[call.0.routine].body, exit)?;
                    moves.add(self.leave_call(&next, inner, depth + 1)?);
                }
                Outcome::Break(_) | Outcome::Return(_) => unreachable!("a jump out of a process"),
            }
        }
        Ok(moves)
    }
}
