//! Evaluates terms in a state, as one process sees it.

use std::cell::RefCell;
use std::fmt;

use super::plan::Birth;
use super::world::{Channel, Home, World, decode, node_of};
use crate::term::{Location, Owner, Pattern, Query, Reception, Term, Whom};

/// What keeps a statement from being carried out. It prints as the claim that fails.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fault {
    Index(i32, usize),
    Division,
    NoChannel,
    NoProcess,
    Fields(usize, usize),
    Blocked,
    OwnEnabled,
    Priority(i32),
    /// After these two the statement is carried out all the same.
    FieldsLeft(usize, usize),
    Choice,
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Index(index, length) => {
                write!(out, "the index {index} lies within 0..{}", length - 1)
            }
            Self::Division => write!(out, "the divisor is not 0"),
            Self::NoChannel => write!(out, "the channel exists"),
            Self::NoProcess => write!(out, "the process runs"),
            Self::Fields(given, wanted) | Self::FieldsLeft(given, wanted) => write!(
                out,
                "the message has {}, not {given}",
                alesia_base::words::count(*wanted, "field")
            ),
            Self::Blocked => write!(out, "nothing blocks inside d_step"),
            Self::OwnEnabled => write!(out, "no process asks whether it is itself enabled"),
            Self::Priority(priority) => write!(out, "the priority {priority} lies within 1..255"),
            Self::Choice => write!(out, "a D_proctype has only one way to go on"),
        }
    }
}

pub(super) type Checked<T> = Result<T, Fault>;

/// Whose the local variables are.
#[derive(Clone, Copy)]
pub(super) enum Actor<'a> {
    /// A formula has none.
    Nobody,
    Instance(usize),
    Newborn(&'a Birth),
}

#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub world: &'a World,
    state: &'a [u64],
    /// If someone asks: the slots that have been looked at.
    reads: Option<&'a RefCell<Vec<usize>>>,
    pub actor: Actor<'a>,
    pub timeout: bool,
    /// How many calls of `enabled` are open.
    pub depth: u32,
}

impl<'a> View<'a> {
    pub(super) fn new(world: &'a World, state: &'a [u64], actor: Actor<'a>) -> Self {
        Self {
            world,
            state,
            reads: None,
            actor,
            timeout: false,
            depth: 0,
        }
    }

    /// The same view, which lists the slots that it looks at if there is a list.
    pub(super) fn telling(self, reads: Option<&'a RefCell<Vec<usize>>>) -> Self {
        Self { reads, ..self }
    }

    /// The same state, as another actor sees it.
    pub(super) fn of<'b>(&self, actor: Actor<'b>) -> View<'b>
    where
        'a: 'b,
    {
        View { actor, ..*self }
    }

    /// Every look at the state goes through here.
    #[inline]
    pub(super) fn slot(&self, slot: usize) -> u64 {
        if let Some(reads) = self.reads {
            reads.borrow_mut().push(slot);
        }
        self.state[slot]
    }

    /// The fields of all messages in a channel, end to end.
    pub(super) fn content(&self, channel: &Channel) -> Vec<i32> {
        match channel.slot {
            Some(slot) => channel.contents.read().unwrap()[self.slot(slot) as usize].to_vec(),
            None => Vec::new(),
        }
    }

    pub(super) fn has_room(&self, channel: &Channel) -> bool {
        self.content(channel).len() < channel.capacity * channel.fields.len()
    }

    /// The node of an instance, if it runs.
    pub(super) fn node(&self, instance: usize) -> Option<usize> {
        node_of(self.slot(self.world.instances[instance].control()))
    }

    /// How many processes run, which is also the pid of the next one.
    pub(super) fn process_count(&self) -> usize {
        (0..self.world.instances.len())
            .filter(|&each| self.node(each).is_some())
            .count()
    }

    /// The pid and the type of the process whose view this is.
    fn identity(&self) -> Checked<(usize, usize)> {
        match self.actor {
            Actor::Nobody => Err(Fault::NoProcess),
            Actor::Instance(instance) => {
                let own = &self.world.instances[instance];
                Ok((own.pid, own.process))
            }
            Actor::Newborn(birth) => Ok((birth.pid, birth.process)),
        }
    }

    pub(super) fn value(&self, term: &Term) -> Checked<i32> {
        Ok(match term {
            Term::Constant(value) => *value,
            Term::Read(location) => self.read(self.home(location)?),
            Term::OwnChannel(channel) => {
                let (pid, process) = self.identity()?;
                self.world.first_channel(pid, process) + *channel as i32
            }
            Term::Pid => self.identity()?.0 as i32,
            Term::ProcessCount => {
                self.process_count() as i32 + i32::from(matches!(self.actor, Actor::Newborn(_)))
            }
            Term::Timeout => self.timeout.into(),
            Term::Unary(operator, inner) => operator.apply(self.value(inner)?),
            Term::Binary(operator, operands) => {
                let left = self.value(&operands[0])?;
                match operator.shortcut(left) {
                    Some(result) => result,
                    None => {
                        let right = self.value(&operands[1])?;
                        operator.apply(left, right).ok_or(Fault::Division)?
                    }
                }
            }
            Term::Conditional(parts) => {
                let [test, yes, no] = &**parts;
                self.value(if self.value(test)? == 0 { no } else { yes })?
            }
            Term::Query(query, location) => {
                self.answer(*query, &self.world.channels[self.channel(location)?])
            }
            Term::Poll(reception) => self.first_match(reception)?.is_some().into(),
            Term::At(whom, label) => self.is_at(whom, *label)?.into(),
            Term::Attribute(attribute, pid) => self.attribute(*attribute, self.value(pid)?)?,
            Term::NoProgress => (!self.makes_progress()).into(),
        })
    }

    fn answer(&self, query: Query, channel: &Channel) -> i32 {
        let length = self.content(channel).len() / channel.fields.len();
        match query {
            Query::Length => length as i32,
            Query::Empty => (length == 0).into(),
            Query::NotEmpty => (length > 0).into(),
            Query::Full => (length == channel.capacity.max(1)).into(),
            Query::NotFull => (length < channel.capacity.max(1)).into(),
        }
    }

    /// The instance that is meant, if it runs.
    fn find(&self, whom: &Whom) -> Checked<Option<usize>> {
        let pid = match &whom.pid {
            Some(pid) => Some(self.value(pid)?),
            None => None,
        };
        let mut instances = self.world.of_type(whom.process, pid);
        Ok(instances.find(|&each| self.node(each).is_some()))
    }

    fn is_at(&self, whom: &Whom, label: usize) -> Checked<bool> {
        let node = self.find(whom)?.and_then(|instance| self.node(instance));
        Ok(node.is_some_and(|node| self.world.program.labels[label].contains(&node)))
    }

    pub(super) fn home(&self, location: &Location) -> Checked<Home> {
        let mut cell = location.offset;
        for index in &location.indices {
            let at = self.value(&index.term)?;
            cell += index.distance(at).ok_or(Fault::Index(at, index.length))?;
        }
        Ok(match (&location.owner, self.actor) {
            (Owner::Global, _) => self.world.globals[cell],
            (Owner::Remote(whom), _) => match self.find(whom)? {
                Some(instance) => self.world.instances[instance].homes[cell],
                // As in SPIN, the variables of a process that does not run read as 0.
                None => Home::Constant(0),
            },
            (Owner::Local, Actor::Instance(instance)) => self.world.instances[instance].homes[cell],
            (Owner::Local, Actor::Newborn(birth)) => Home::Constant(birth.cells[cell]),
            (Owner::Local, Actor::Nobody) => return Err(Fault::NoProcess),
        })
    }

    pub(super) fn read(&self, home: Home) -> i32 {
        match home {
            Home::Constant(value) => value,
            Home::Slot(slot, scalar) => decode(scalar, self.slot(slot)),
        }
    }

    /// The channel that a location stands for. A local one exists only while its process runs.
    pub(super) fn channel(&self, location: &Location) -> Checked<usize> {
        let value = self.read(self.home(location)?);
        let &channel = self.world.by_value.get(&value).ok_or(Fault::NoChannel)?;
        match self.world.channels[channel].owner {
            Some(owner) if self.node(owner).is_none() => Err(Fault::NoChannel),
            _ => Ok(channel),
        }
    }

    /// The message that some terms make on a channel.
    pub(super) fn message(&self, channel: usize, values: &[Term]) -> Checked<Vec<i32>> {
        let fields = &self.world.channels[channel].fields;
        if values.len() != fields.len() {
            return Err(Fault::Fields(values.len(), fields.len()));
        }
        values
            .iter()
            .zip(fields)
            .map(|(term, field)| Ok(field.wrap(self.value(term)?)))
            .collect()
    }

    pub(super) fn matches(&self, patterns: &[Pattern], message: &[i32]) -> Checked<bool> {
        for (pattern, &field) in patterns.iter().zip(message) {
            if let Pattern::Equal(term) = pattern
                && self.value(term)? != field
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The position of the buffered message that a reception would take.
    pub(super) fn first_match(&self, reception: &Reception) -> Checked<Option<usize>> {
        let channel = &self.world.channels[self.channel(&reception.channel)?];
        if reception.patterns.len() > channel.fields.len() {
            return Err(Fault::Fields(
                reception.patterns.len(),
                channel.fields.len(),
            ));
        }
        let candidates = if reception.random { usize::MAX } else { 1 };
        let content = self.content(channel);
        let messages = content.chunks(channel.fields.len());
        for (position, message) in messages.take(candidates).enumerate() {
            if self.matches(&reception.patterns, message)? {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }

    /// The process that `run` makes, with the values of its parameters.
    pub(super) fn birth(&self, pid: usize, process: usize, mut cells: Vec<i32>) -> Checked<Birth> {
        let code = &self.world.program.processes[process];
        for (value, cell) in cells.iter_mut().zip(&code.frame.cells) {
            *value = cell.scalar.wrap(*value);
        }
        cells.resize(code.frame.cells.len(), 0);
        let mut birth = Birth {
            pid,
            process,
            cells,
        };
        for (cell, term) in &code.initial {
            let value = View::new(self.world, self.state, Actor::Newborn(&birth))
                .telling(self.reads)
                .value(term)?;
            birth.cells[*cell] = code.frame.cells[*cell].scalar.wrap(value);
        }
        Ok(birth)
    }
}
