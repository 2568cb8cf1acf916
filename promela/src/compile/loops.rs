//! `select` and `for`, as the very statements that SPIN puts in their place.

use alesia_formats::Result;

use super::actions::added;
use super::flow::Flow;
use super::variables::Type;
use crate::program::{Action, Scalar};
use crate::read::syntax::{At, Id, Statement};
use crate::term::{Binary, Location, Owner, Query, Reception, Term};

/// A `select` between literals that are at most this far apart is one choice. Any other counts up.
const WIDEST_CHOICE: i32 = 32;

/// A variable that is assigned, and its name.
#[derive(Clone)]
pub(super) struct Target {
    location: Location,
    name: String,
}

/// A term, and its text.
pub(super) struct Value {
    term: Term,
    text: String,
}

/// A loop that counts up while `counter order limit` holds.
struct Count {
    counter: Target,
    order: Binary,
    limit: Value,
    /// Whether it must go on while it can, as `for` does. A `select` may stop at any time.
    to_the_end: bool,
}

impl<'a> Flow<'a, '_> {
    pub(super) fn named_target(&mut self, variable: Id) -> Result<Target> {
        let tree = self.compiler.tree;
        let location = self.compiler.target(variable)?;
        let name = tree.text(tree.at(variable));
        Ok(Target { location, name })
    }

    pub(super) fn value(&mut self, id: Id) -> Value {
        let tree = self.compiler.tree;
        Value {
            term: self.compiler.term(id),
            text: tree.text(tree.at(id)),
        }
    }

    pub(super) fn set(&mut self, point: usize, at: At, target: &Target, value: Value) -> usize {
        let action = Action::Assign(vec![(target.location.clone(), value.term)]);
        self.step(
            point,
            action,
            format!("{} = {}", target.name, value.text),
            at,
        )
    }

    /// Whether SPIN makes one choice of a `select`, which it decides by the text: all on one line and
    /// outside any inline, with a name of letters and digits, and two bare numbers.
    fn is_plain(&self, At(start, end): At) -> bool {
        let tokens = &self.compiler.tree.tokens[start..end];
        let [_select, _open, name, _colon, low, _dots, high, _close] = tokens else {
            return false;
        };
        let mut digits = low.text.bytes().chain(high.text.bytes());
        digits.all(|byte| byte.is_ascii_digit())
            && !name.text.contains('_')
            && !name.is_inlined
            && !tokens[1..].iter().any(|token| token.starts_line)
    }

    pub(super) fn select(
        &mut self,
        point: usize,
        at: At,
        variable: Id,
        bounds: [Id; 2],
    ) -> Result<usize> {
        let [low, high] = bounds.map(|bound| self.value(bound));
        let counter = self.named_target(variable)?;
        if let (Term::Constant(low), Term::Constant(high)) = (&low.term, &high.term)
            && let Some(width @ 0..=WIDEST_CHOICE) = high.checked_sub(*low)
            && self.is_plain(at)
        {
            let option = |flow: &mut Self, index, start| {
                flow.set(start, at, &counter, number(low + index as i32))
            };
            return Ok(self.choice(point, at, false, width as usize + 1, option));
        }
        let head = self.set(point, at, &counter, low);
        let count = Count {
            counter,
            order: Binary::Less,
            limit: high,
            to_the_end: false,
        };
        Ok(self.count_up(head, at, &count, |_, point| point))
    }

    pub(super) fn for_range(
        &mut self,
        point: usize,
        at: At,
        variable: Id,
        bounds: [Id; 2],
        body: &'a [Statement],
    ) -> Result<usize> {
        let bounds = bounds.map(|bound| self.value(bound));
        self.for_values(point, at, variable, bounds, body)
    }

    fn for_values(
        &mut self,
        point: usize,
        at: At,
        variable: Id,
        [low, high]: [Value; 2],
        body: &'a [Statement],
    ) -> Result<usize> {
        let counter = self.named_target(variable)?;
        let head = self.set(point, at, &counter, low);
        let count = Count {
            counter,
            order: Binary::AtMost,
            limit: high,
            to_the_end: true,
        };
        Ok(self.count_up(head, at, &count, |flow, point| flow.scoped(point, body)))
    }

    /// Over the indices of an array, or over the messages of a channel, which it takes round once.
    pub(super) fn for_each(
        &mut self,
        point: usize,
        at: At,
        variable: Id,
        over: Id,
        body: &'a [Statement],
    ) -> Result<usize> {
        let found = self.compiler.find(over)?;
        let tree = self.compiler.tree;
        if let Some(length) = found.length {
            let bounds = [number(0), number(length as i32 - 1)];
            return self.for_values(point, at, variable, bounds, body);
        } else if found.of != Type::Scalar(Scalar::Channel) {
            let cause = "this is neither an array nor a channel";
            return Err(self.compiler.error(tree.at(over), cause));
        }
        let channel = tree.text(tree.at(over));
        let name = format!("(turns of {channel})");
        let turns = Location {
            owner: Owner::Local,
            offset: self.compiler.add_cell(name.clone(), Scalar::Unsigned(8)),
            indices: Vec::new(),
        };
        let counter = Target {
            location: self.compiler.assigned(turns),
            name,
        };
        let head = self.set(point, at, &counter, number(0));
        let limit = Value {
            term: Term::Query(Query::Length, found.location.clone()),
            text: format!("len({channel})"),
        };
        let count = Count {
            counter,
            order: Binary::Less,
            limit,
            to_the_end: true,
        };
        let turn = |flow: &mut Self, point| {
            let point = flow.rotate(point, at, [variable, over], &found.location);
            flow.scoped(point, body)
        };
        Ok(self.count_up(head, at, &count, turn))
    }

    /// `over?variable; over!variable`, which moves the first message of a channel to its end.
    fn rotate(
        &mut self,
        point: usize,
        at: At,
        [variable, over]: [Id; 2],
        channel: &Location,
    ) -> usize {
        let tree = self.compiler.tree;
        let [message, name] = [variable, over].map(|id| tree.text(tree.at(id)));
        let reception = Reception {
            channel: channel.clone(),
            random: false,
            patterns: self.compiler.patterns(&[variable], true),
        };
        let receive = Action::Receive {
            reception,
            keeps: false,
        };
        let point = self.step(point, receive, format!("{name}?{message}"), at);
        let send = Action::Send {
            channel: channel.clone(),
            sorted: false,
            values: self.compiler.values(&[variable]),
        };
        self.step(point, send, format!("{name}!{message}"), at)
    }

    /// `do :: counter < limit -> body; counter++ :: else -> break od`, with the `else` if it goes to the end.
    fn count_up(
        &mut self,
        head: usize,
        at: At,
        count: &Count,
        mut body: impl FnMut(&mut Self, usize) -> usize,
    ) -> usize {
        let Target { location, name } = &count.counter;
        self.choice(head, at, true, 2, |flow, option, mut point| {
            if option == 0 {
                let test = Term::binary(
                    count.order,
                    Term::Read(location.clone()),
                    count.limit.term.clone(),
                );
                let sign = if count.order == Binary::Less {
                    "<"
                } else {
                    "<="
                };
                let text = format!("{name} {sign} {}", count.limit.text);
                point = flow.step(point, Action::Condition(test), text, at);
                point = body(flow, point);
                return flow.step(point, added(location, 1), format!("{name}++"), at);
            }
            if count.to_the_end {
                point = flow.otherwise(point, at);
            }
            let exit = *flow.exits.last().expect("this loop is open");
            flow.jump(point, exit, "break".to_owned(), at)
        })
    }
}

fn number(value: i32) -> Value {
    Value {
        term: Term::Constant(value),
        text: value.to_string(),
    }
}
