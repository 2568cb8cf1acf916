//! Actions, and how the branches of a `par` meet on them.
//!
//! A reception makes one step for each value at once. The types are so small that this is the same
//! as waiting for a partner.

use std::rc::Rc;

use super::super::data::{Type, Value, combinations};
use super::super::syntax::{Action, Gate, Offer, Par};
use super::{Halt, Interpreter, Moves, Outcome, Place, State, Store};

#[derive(Clone)]
pub(super) enum Event {
    Internal,
    Gate(Gate, Vec<Datum>),
}

#[derive(Clone)]
pub(super) struct Datum {
    sort: Type,
    value: Value,
    /// Whether some process sends it.
    sent: bool,
}

impl Datum {
    fn new(sort: Type, value: Value, sent: bool) -> Self {
        // The values of a predicate type meet those of its base.
        let sort = if sort == Type::Gap { Type::Nat } else { sort };
        Self { sort, value, sent }
    }
}

impl Event {
    /// A list that nobody sends would have to be enumerated, which has no end.
    pub(super) fn check_enumerable(&self) -> Result<(), Halt> {
        if let Self::Gate(_, data) = self
            && (data.iter()).any(|datum| !datum.sent && datum.sort.element().is_some())
        {
            return Err(Halt::GivenUp);
        }
        Ok(())
    }

    pub(super) fn label(&self) -> Result<String, Halt> {
        self.check_enumerable()?;
        let Self::Gate(gate, data) = self else {
            return Ok("i".to_owned());
        };
        let mut label = format!("G{gate}");
        for datum in data {
            label += &format!(" !{}", datum.sort.show(&datum.value));
        }
        Ok(label)
    }

    fn meet(&self, other: &Self) -> Option<Self> {
        let (Self::Gate(gate, data), Self::Gate(other_gate, other_data)) = (self, other) else {
            return None;
        };
        let agree =
            |(one, other): (&Datum, &Datum)| one.sort == other.sort && one.value == other.value;
        if gate != other_gate
            || data.len() != other_data.len()
            || !data.iter().zip(other_data).all(agree)
        {
            return None;
        }
        let mut data = data.clone();
        for (datum, other) in data.iter_mut().zip(other_data) {
            datum.sent |= other.sent;
        }
        Some(Self::Gate(*gate, data))
    }
}

impl<'a> Interpreter<'a> {
    pub(super) fn action(&mut self, action: &Action, store: &Store) -> Result<Moves<'a>, Halt> {
        let mut choices = Vec::new();
        for offer in &action.offers {
            choices.push(match offer {
                Offer::Send(sent) => vec![Datum::new(sent.sort, self.evaluate(sent, store)?, true)],
                Offer::Receive(pattern) => (pattern.sort.values().iter())
                    .map(|value| Datum::new(pattern.sort, value.clone(), false))
                    .collect(),
            });
        }
        let mut moves = Moves::default();
        for data in combinations(&choices) {
            self.spend(1)?;
            let mut received = Vec::new();
            for (offer, datum) in action.offers.iter().zip(&data) {
                if let Offer::Receive(pattern) = offer {
                    received.push((pattern, &datum.value));
                }
            }
            if let Some(bound) = self.match_all(received, store)?
                && self.allows(&action.guard, &bound)?
            {
                let event = Event::Gate(action.gate, data);
                moves.steps.push((event, Rc::new(State::Done(bound))));
            }
        }
        Ok(moves)
    }

    pub(super) fn par(
        &mut self,
        par: &'a Par,
        before: &Rc<Store>,
        branches: &[Rc<State<'a>>],
    ) -> Result<Moves<'a>, Halt> {
        let mut inner = Vec::new();
        for branch in branches {
            inner.push(self.resume(branch)?);
        }
        let mut moves = Moves::default();
        for (index, own) in inner.iter().enumerate() {
            for (event, target) in &own.steps {
                let party = party(par, index, event);
                // Each meeting is found once, from its first branch.
                if party[0] != index {
                    continue;
                }
                let mut after = branches.to_vec();
                after[index] = target.clone();
                let mut meetings = vec![(event.clone(), after)];
                for &partner in &party[1..] {
                    meetings = join(&meetings, partner, &inner[partner]);
                }
                self.spend(1 + meetings.len())?;
                for (event, after) in meetings {
                    self.note_meeting(par, party.len(), &event);
                    let target = State::Par(Place(par), before.clone(), after);
                    moves.steps.push((event, Rc::new(target)));
                }
            }
        }
        let ends: Vec<_> = inner.into_iter().map(|moves| moves.ends).collect();
        for together in combinations(&ends) {
            self.spend(1)?;
            let mut merged = Store::clone(before);
            for (outcome, store) in together {
                assert!(outcome == Outcome::Normal);
                for (variable, value) in store.into_iter().enumerate() {
                    if value != before[variable] {
                        self.note("variable set in a par that ends");
                        merged[variable] = value;
                    }
                }
            }
            moves.add(Moves::end(Outcome::Normal, merged));
        }
        Ok(moves)
    }

    fn note_meeting(&mut self, par: &Par, size: usize, event: &Event) {
        let Event::Gate(gate, data) = event else {
            return;
        };
        let listing = par.branches.iter().filter(|(own, _)| own.contains(gate));
        match (size, listing.count()) {
            (1, 2..) => self.note("action beside a meeting on its gate"),
            (1, _) => return,
            (2, 0) => self.note("meeting on a common gate"),
            (2, _) => self.note("meeting on a gate of some branches"),
            _ => self.note("meeting of three"),
        }
        if size > 1 && !data.is_empty() {
            self.note("meeting with offers");
        }
    }
}

/// The branches that must all take part when this one offers the event.
fn party(par: &Par, branch: usize, event: &Event) -> Vec<usize> {
    let Event::Gate(gate, _) = event else {
        return vec![branch];
    };
    let listed = |index: &usize| par.common.contains(gate) || par.branches[*index].0.contains(gate);
    if !listed(&branch) {
        return vec![branch];
    }
    (0..par.branches.len()).filter(listed).collect()
}

/// An event, and the states of all branches after it.
type Meeting<'a> = (Event, Vec<Rc<State<'a>>>);

fn join<'a>(meetings: &[Meeting<'a>], partner: usize, moves: &Moves<'a>) -> Vec<Meeting<'a>> {
    let mut joined = Vec::new();
    for (event, branches) in meetings {
        for (offered, target) in &moves.steps {
            if let Some(agreed) = event.meet(offered) {
                let mut after = branches.clone();
                after[partner] = target.clone();
                joined.push((agreed, after));
            }
        }
    }
    joined
}
