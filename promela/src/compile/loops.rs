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
pub(super) struct Target(Location, String);

/// A term, and its text.
type Value = (Term, String);

impl<'a> Flow<'a, '_> {
    pub(super) fn named_target(&mut self, variable: Id) -> Result<Target> {
        let tree = self.compiler.tree;
        let location = self.compiler.target(variable)?;
        Ok(Target(location, tree.text(tree.at(variable))))
    }

    pub(super) fn value(&mut self, id: Id) -> Value {
        let tree = self.compiler.tree;
        (self.compiler.term(id), tree.text(tree.at(id)))
    }

    pub(super) fn set(
        &mut self,
        point: usize,
        at: At,
        Target(location, name): &Target,
        (term, text): Value,
    ) -> usize {
        let action = Action::Assign(vec![(location.clone(), term)]);
        self.step(point, action, format!("{name} = {text}"), at)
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
        if let (Term::Constant(low), Term::Constant(high)) = (&low.0, &high.0)
            && let Some(width @ 0..=WIDEST_CHOICE) = high.checked_sub(*low)
            && self.is_plain(at)
        {
            let option = |flow: &mut Self, index, start| {
                flow.set(start, at, &counter, number(low + index as i32))
            };
            return Ok(self.choice(point, at, false, width as usize + 1, option));
        }
        let head = self.set(point, at, &counter, low);
        let test = (Binary::Less, high);
        Ok(self.count_up(head, at, &counter, test, false, |_, point| point))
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
        let body = |flow: &mut Self, point| flow.scoped(point, body);
        Ok(self.count_up(head, at, &counter, (Binary::AtMost, high), true, body))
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
        let [message, channel] = [variable, over].map(|id| tree.text(tree.at(id)));
        let name = format!("(turns of {channel})");
        let turns = Location {
            owner: Owner::Local,
            offset: self.compiler.add_cell(name.clone(), Scalar::Unsigned(8)),
            indices: Vec::new(),
        };
        let counter = Target(self.compiler.assigned(turns), name);
        let head = self.set(point, at, &counter, number(0));
        let length = (
            Term::Query(Query::Length, found.location.clone()),
            format!("len({channel})"),
        );
        let turn = |flow: &mut Self, point| {
            let reception = Reception {
                channel: found.location.clone(),
                random: false,
                patterns: flow.compiler.patterns(&[variable], true),
            };
            let receive = Action::Receive {
                reception,
                keeps: false,
            };
            let point = flow.step(point, receive, format!("{channel}?{message}"), at);
            let send = Action::Send {
                channel: found.location.clone(),
                sorted: false,
                values: flow.compiler.values(&[variable]),
            };
            let point = flow.step(point, send, format!("{channel}!{message}"), at);
            flow.scoped(point, body)
        };
        Ok(self.count_up(head, at, &counter, (Binary::Less, length), true, turn))
    }

    /// `do :: counter < limit -> body; counter++ :: else -> break od`, with the `else` if it goes `to_the_end`.
    fn count_up(
        &mut self,
        head: usize,
        at: At,
        Target(location, name): &Target,
        (order, (limit, text)): (Binary, Value),
        to_the_end: bool,
        mut body: impl FnMut(&mut Self, usize) -> usize,
    ) -> usize {
        self.choice(head, at, true, 2, |flow, index, mut point| {
            if index == 1 {
                if to_the_end {
                    point = flow.otherwise(point, at);
                }
                let exit = flow.exits[flow.exits.len() - 1];
                return flow.jump(point, exit, "break".to_owned(), at);
            }
            let test = Term::binary(order, Term::Read(location.clone()), limit.clone());
            let sign = if order == Binary::Less { "<" } else { "<=" };
            let text = format!("{name} {sign} {text}");
            point = flow.step(point, Action::Condition(test), text, at);
            point = body(flow, point);
            flow.step(point, added(location, 1), format!("{name}++"), at)
        })
    }
}

fn number(value: i32) -> Value {
    (Term::Constant(value), value.to_string())
}
