//! Depth-first searches that go far from the initial state with little work. They prove nothing.
//!
//! One probe is *steady*: it takes SPIN's order, and never starts again. The other is *restless*:
//! it tries one order after another, each for a while, and twice as long in each round. So no
//! order can lose it for long in a part of the graph that has no fault.

use std::cell::OnceCell;

use alesia_formats::{Edge, Result, Severity, State};

use super::reordered::Reordered;
use super::script::Script;
use super::sweep::Position;
use super::turns::Stops;
use super::{Arrival, Fault, Task, Wanted};
use crate::{Model, Store};

/// The work of expanding a state on its own, beside that of its transitions.
const WORK_PER_STATE: u64 = 4;
const WORK_PER_ERROR: u64 = 1 << 8;
/// The work that each order gets in the first round.
const FIRST_ATTEMPT: u64 = 1 << 10;
/// A probe may store so many states...
const LEAST_ROOM: usize = 1 << 16;
/// ...or one for so many of the main sweep.
const STATES_PER_STEADY_STATE: usize = 16;
const STATES_PER_RESTLESS_STATE: usize = 64;
/// In every other round, no path is longer than the work of an attempt over this.
const WORK_PER_DEPTH: u64 = 256;

/// Which successor of a state is visited first.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    First,
    Last,
    /// The one after that which led here, so that the processes advance together.
    Rotating,
    Random,
    /// One of the state with the fewest transitions, wherever that is. This heads for deadlocks.
    Narrowest,
}

const ORDERS: [Order; 5] = [
    Order::Narrowest,
    Order::First,
    Order::Rotating,
    Order::Random,
    Order::Last,
];

pub(super) struct Probes<'a, 'm> {
    task: Task<'m>,
    reordered: &'a OnceCell<Reordered<'m>>,
    steady: Option<Probe<'a>>,
    restless: Option<Probe<'a>>,
    /// How many attempts the restless probe has begun, and the work that is left to the last.
    attempts: u32,
    attempt_work: u64,
    /// The work of both so far.
    work: u64,
    is_retired: bool,
}

/// Why a probe has stopped.
enum Pause {
    Fault(Fault),
    /// It has used up its work or its room.
    Spent,
    /// It has visited all that it can reach.
    Finished,
    /// At a limit of memory or of the model, which is costly to meet again.
    Limit,
}

impl<'a, 'm> Probes<'a, 'm> {
    /// They take no memory until their first turn.
    pub(super) fn new(task: Task<'m>, reordered: &'a OnceCell<Reordered<'m>>) -> Self {
        Self {
            task,
            reordered,
            steady: None,
            restless: None,
            attempts: 0,
            attempt_work: 0,
            work: 0,
            is_retired: false,
        }
    }

    /// Ends the probes for good.
    fn retire(&mut self) {
        (self.steady, self.restless) = (None, None);
        self.is_retired = true;
    }

    /// Does the probes' share of the work of the main sweep. Returns a run to a fault, if one is met.
    pub(super) fn take_turn(&mut self, main: Position, stops: Stops) -> Result<Option<Script>> {
        let share = main.foreseen_work() / self.task.tactics.work_per_probe_work.max(1);
        if self.is_retired || share <= self.work {
            return Ok(None);
        }
        let most_states = self.task.settings.limits.states.unwrap_or(usize::MAX);
        let room_at = |ratio: usize| (main.states / ratio).max(LEAST_ROOM).min(most_states);
        // The steady probe has the larger part, and the restless one whatever that leaves.
        let steady_work = ((share - self.work) * 3).div_ceil(5);
        if let Some(script) =
            self.run_steady(steady_work, room_at(STATES_PER_STEADY_STATE), stops)?
        {
            return Ok(Some(script));
        }
        let room = room_at(STATES_PER_RESTLESS_STATE);
        while !self.is_retired && self.work < share {
            if let Some(script) = self.run_restless(share - self.work, room, stops)? {
                return Ok(Some(script));
            }
        }
        Ok(None)
    }

    fn run_steady(&mut self, work: u64, room: usize, stops: Stops) -> Result<Option<Script>> {
        let task = self.task;
        let probe = self.steady.get_or_insert_with(|| {
            let model = self
                .reordered
                .get_or_init(|| Reordered::youngest_first(task.model));
            let mut probe = Probe::new(task, model);
            probe.start(Order::First, u32::MAX, 0);
            probe
        });
        let (pause, done) = probe.run(work, room, stops)?;
        self.work += done;
        match pause {
            Pause::Fault(fault) => {
                return Script::of_fault(task.model, &probe.store, &fault).map(Some);
            }
            Pause::Limit => self.retire(),
            Pause::Spent | Pause::Finished => {}
        }
        Ok(None)
    }

    fn run_restless(&mut self, work: u64, room: usize, stops: Stops) -> Result<Option<Script>> {
        if self.attempt_work == 0 {
            self.begin_attempt(room);
        }
        let probe = self.restless.as_mut().expect("an attempt has begun");
        let (pause, done) = probe.run(work.min(self.attempt_work), room, stops)?;
        self.work += done.max(1);
        self.attempt_work = self.attempt_work.saturating_sub(done);
        match pause {
            Pause::Fault(fault) => {
                return Script::of_fault(self.task.model, &probe.store, &fault).map(Some);
            }
            Pause::Limit => self.retire(),
            Pause::Spent if probe.store.progress().states <= room => {}
            Pause::Spent | Pause::Finished => self.attempt_work = 0,
        }
        Ok(None)
    }

    /// Starts the restless probe in its next order. It keeps its store, whose caches are warm,
    /// unless that is filling up.
    fn begin_attempt(&mut self, room: usize) {
        let (task, attempt) = (self.task, self.attempts as usize);
        self.restless
            .take_if(|probe| probe.store.progress().states > room / 2);
        let probe = self.restless.get_or_insert_with(|| {
            self.work += task.model.groups().len() as u64;
            Probe::new(task, task.model)
        });
        let round = attempt / ORDERS.len();
        self.attempts += 1;
        self.attempt_work = FIRST_ATTEMPT << round.min(20);
        let mut depth = u32::MAX;
        if round % 2 == 1 {
            depth = (self.attempt_work / WORK_PER_DEPTH).max(64) as u32;
        }
        probe.start(ORDERS[attempt % ORDERS.len()], depth, attempt as u64);
    }
}

/// A transition that a probe has yet to follow.
#[derive(Clone, Copy)]
struct Pending {
    arrival: Arrival,
    target: State,
    /// Its position among the transitions of its source.
    index: u32,
}

#[derive(Clone, Copy)]
struct Visit {
    arrival: Arrival,
    depth: u32,
    /// The attempt that made it. Attempts count from one.
    attempt: u32,
}

struct Probe<'a> {
    store: Store<'a>,
    wanted: Wanted<'a>,
    order: Order,
    most_depth: u32,
    random: fastrand::Rng,
    attempt: u32,
    /// For each stored state, its last visit.
    visits: Vec<Visit>,
    /// Stacks, of which the first that is not empty is served. Only [`Order::Narrowest`] has several.
    pending: Vec<Vec<Pending>>,
    edges: Vec<Edge>,
}

const UNVISITED: Visit = Visit {
    arrival: Arrival::NONE,
    depth: 0,
    attempt: 0,
};

impl<'a> Probe<'a> {
    /// `model` is that of the task, in some order.
    fn new(task: Task<'a>, model: &'a dyn Model) -> Self {
        Self {
            store: Store::new(model, task.side_settings()),
            wanted: Wanted::new(task.model, task.goal),
            order: Order::First,
            most_depth: 0,
            random: fastrand::Rng::with_seed(0),
            attempt: 0,
            visits: vec![UNVISITED],
            pending: Vec::new(),
            edges: Vec::new(),
        }
    }

    /// Goes back to the initial state, and forgets all visits.
    fn start(&mut self, order: Order, most_depth: u32, seed: u64) {
        (self.order, self.most_depth) = (order, most_depth);
        self.random.seed(seed);
        self.attempt += 1;
        self.pending = vec![vec![Pending {
            arrival: Arrival::NONE,
            target: Store::INITIAL,
            index: 0,
        }]];
    }

    /// Goes on for about so much work, while it stores at most `room` states. Also returns the work done.
    fn run(&mut self, work: u64, room: usize, stops: Stops) -> Result<(Pause, u64)> {
        let mut done = 0;
        while done < work && self.store.progress().states <= room {
            let Some(next) = self.visit_next() else {
                return Ok((Pause::Finished, done));
            };
            self.edges.clear();
            match self.store.successors(next.target) {
                Ok(edges) => self.edges.extend_from_slice(edges),
                Err(error) if stops(&error) => return Err(error),
                Err(error) if error.severity() == Severity::Limit => {
                    return Ok((Pause::Limit, done));
                }
                Err(_) => {
                    done += WORK_PER_ERROR;
                    continue;
                }
            }
            done += WORK_PER_STATE + self.edges.len() as u64;
            let arrival = |state: State| self.visits[state.index()].arrival;
            if let Some(fault) =
                self.wanted
                    .fault_at(&self.store, next.target, &self.edges, arrival)
            {
                return Ok((Pause::Fault(fault), done));
            }
            self.visits.resize(self.store.progress().states, UNVISITED);
            if self.visits[next.target.index()].depth < self.most_depth {
                self.push_successors(next);
            }
        }
        Ok((Pause::Spent, done))
    }

    /// Follows the next transition that leads to a state which has not been visited.
    fn visit_next(&mut self) -> Option<Pending> {
        for stack in &mut self.pending {
            while let Some(next) = stack.pop() {
                if self.visits[next.target.index()].attempt == self.attempt {
                    continue;
                }
                let mut depth = 0;
                if next.target != Store::INITIAL {
                    depth = self.visits[next.arrival.source.index()].depth + 1;
                }
                self.visits[next.target.index()] = Visit {
                    arrival: next.arrival,
                    depth,
                    attempt: self.attempt,
                };
                return Some(next);
            }
        }
        None
    }

    /// Stacks the transitions of the state just visited, with the one to follow first on top.
    fn push_successors(&mut self, visited: Pending) {
        let count = self.edges.len();
        let rank = if self.order == Order::Narrowest {
            count
        } else {
            0
        };
        if self.pending.len() <= rank {
            self.pending.resize_with(rank + 1, Vec::new);
        }
        let stack = &mut self.pending[rank];
        let bottom = stack.len();
        for (index, &Edge { label, target }) in (0..).zip(&self.edges) {
            if self.visits[target.index()].attempt != self.attempt {
                let source = visited.target;
                let arrival = Arrival { source, label };
                stack.push(Pending {
                    arrival,
                    target,
                    index,
                });
            }
        }
        let new = &mut stack[bottom..];
        match self.order {
            Order::Last => {}
            Order::First | Order::Narrowest => new.reverse(),
            Order::Rotating => {
                let passed = new.partition_point(|each| each.index <= visited.index);
                new.rotate_left(passed);
                new.reverse();
            }
            Order::Random => {
                // Numbers of a fixed width, so that every machine draws the same.
                for last in 1..new.len() {
                    new.swap(last, self.random.u32(..=last as u32) as usize);
                }
            }
        }
    }
}
