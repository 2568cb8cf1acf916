//! `select` and `for`, as the very statements that SPIN puts in their place.

use alesia_formats::Result;

use super::flow::Flow;
use super::statements::added;
use super::variables::Type;
use crate::program::{Action, Scalar};
use crate::read::syntax::{At, Expression, Id, Statement};
use crate::term::{Binary, Location, Owner, Query, Reception, Term};

/// A `select` between literals that are at most this far apart is one choice. Any other counts up.
const WIDEST_CHOICE: i32 = 32;

/// A variable that counts, and its name.
struct Counter(Location, String);

/// A term, and its text.
type Bound = (Term, String);

impl<'a> Flow<'a, '_> {
    fn counter(&mut self, variable: Id) -> Result<Counter> {
        Ok(Counter(
            self.target(variable)?,
            self.compiler.tree.text(self.compiler.tree.at(variable)),
        ))
    }

    fn bounds(&mut self, [low, high]: [Id; 2]) -> Result<[Bound; 2]> {
        let mut bound = |id| {
            self.compiler
                .term(id)
                .map(|term| (term, self.compiler.tree.text(self.compiler.tree.at(id))))
        };
        Ok([bound(low)?, bound(high)?])
    }

    fn set(
        &mut self,
        point: usize,
        at: At,
        Counter(location, name): &Counter,
        (term, text): Bound,
    ) -> usize {
        self.step(
            point,
            Action::Assign(vec![(location.clone(), term)]),
            format!("{name} = {text}"),
            at,
        )
    }

    pub(super) fn select(
        &mut self,
        point: usize,
        at: At,
        variable: Id,
        bounds: [Id; 2],
    ) -> Result<usize> {
        let is_plain = self.compiler.bare_name(variable).is_some()
            && bounds
                .iter()
                .all(|&id| matches!(self.compiler.tree.expressions[id].0, Expression::Number(_)));
        let counter = self.counter(variable)?;
        let [low, high] = self.bounds(bounds)?;
        if let (Term::Constant(low), Term::Constant(high), true) = (&low.0, &high.0, is_plain)
            && let Some(width @ 0..=WIDEST_CHOICE) = high.checked_sub(*low)
        {
            return self.choice(
                point,
                at,
                false,
                width as usize + 1,
                |flow, index, start| Ok(flow.set(start, at, &counter, number(low + index as i32))),
            );
        }
        let head = self.set(point, at, &counter, low);
        self.count_up(
            head,
            at,
            &counter,
            (Binary::Less, high),
            false,
            |_, point| Ok(point),
        )
    }

    pub(super) fn for_range(
        &mut self,
        point: usize,
        at: At,
        variable: Id,
        bounds: [Id; 2],
        body: &'a [Statement],
    ) -> Result<usize> {
        let counter = self.counter(variable)?;
        let [low, high] = self.bounds(bounds)?;
        let head = self.set(point, at, &counter, low);
        self.count_up(
            head,
            at,
            &counter,
            (Binary::AtMost, high),
            true,
            |flow, point| flow.scoped(point, body),
        )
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
            let counter = self.counter(variable)?;
            let head = self.set(point, at, &counter, number(0));
            return self.count_up(
                head,
                at,
                &counter,
                (Binary::AtMost, number(length as i32 - 1)),
                true,
                |flow, point| flow.scoped(point, body),
            );
        } else if found.of != Type::Scalar(Scalar::Channel) {
            return Err(self
                .compiler
                .error(tree.at(over), "this is neither an array nor a channel"));
        }
        let [message, channel] = [variable, over].map(|id| tree.text(tree.at(id)));
        let name = format!("(turns of {channel})");
        let offset = self.compiler.add_cell(name.clone(), Scalar::Unsigned(8));
        let counter = Counter(
            self.compiler.assigned(Location {
                owner: Owner::Local,
                offset,
                indices: Vec::new(),
            }),
            name,
        );
        let head = self.set(point, at, &counter, number(0));
        let length = (
            Term::Query(Query::Length, found.location.clone()),
            format!("len({channel})"),
        );
        self.count_up(
            head,
            at,
            &counter,
            (Binary::Less, length),
            true,
            |flow, point| {
                let reception = Reception {
                    channel: found.location.clone(),
                    random: false,
                    patterns: flow.compiler.patterns(&[variable], true)?,
                };
                let point = flow.step(
                    point,
                    Action::Receive {
                        reception,
                        keeps: false,
                    },
                    format!("{channel}?{message}"),
                    at,
                );
                let send = Action::Send {
                    channel: found.location.clone(),
                    sorted: false,
                    values: flow.compiler.values(&[variable])?,
                };
                let point = flow.step(point, send, format!("{channel}!{message}"), at);
                flow.scoped(point, body)
            },
        )
    }

    /// `do :: counter < limit -> body; counter++ :: else -> break od`, with the `else` if it goes `to_the_end`.
    fn count_up(
        &mut self,
        head: usize,
        at: At,
        Counter(location, name): &Counter,
        (order, (limit, text)): (Binary, Bound),
        to_the_end: bool,
        mut body: impl FnMut(&mut Self, usize) -> Result<usize>,
    ) -> Result<usize> {
        self.choice(head, at, true, 2, |flow, index, start| {
            if index == 1 {
                let point = if to_the_end {
                    flow.otherwise(start, at)
                } else {
                    start
                };
                return Ok(flow.jump(
                    point,
                    flow.exits[flow.exits.len() - 1],
                    "break".to_owned(),
                    at,
                ));
            }
            let test = Term::binary(order, Term::Read(location.clone()), limit.clone());
            let sign = if order == Binary::Less { "<" } else { "<=" };
            let point = flow.step(
                start,
                Action::Condition(test),
                format!("{name} {sign} {text}"),
                at,
            );
            let point = body(flow, point)?;
            Ok(flow.step(point, added(location, 1), format!("{name}++"), at))
        })
    }
}

fn number(value: i32) -> Bound {
    (Term::Constant(value), value.to_string())
}
