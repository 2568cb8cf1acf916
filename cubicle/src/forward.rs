//! Explores a small instance forwards, with the explicit engine. What it finds only guides guesses,
//! so it may leave states out: it keeps to few states, and to small whole numbers.
//!
//! A cell that `init` leaves open, or that is assigned any value, stays unknown until it is read.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use alesia_engines::{Explorer, Group, Model, Moves, Settings, Slot, Stepper};
use alesia_formats::{Label, Labels, Limits, Result, State};

use crate::instance::{Assigned, Instance, Layout, Stuck};
use crate::options::check_time;
use crate::sum::Number;
use crate::system::{
    Cell, Environment, Firing, Formula, Sort, System, Value, members_in, name_indices, selections,
    with_name,
};

/// How many states are looked at.
const MOST_STATES: usize = 1_000_000;
const MOST_STATES_WITH_ARITHMETIC: usize = 100_000;
/// Numbers stay within each of these distances of zero in turn. With the lesser, a search gets deeper.
const RANGES: [i64; 3] = [3, 8, 30];
/// The values that an unknown number is tried with, and how many an abstract type has.
const OPEN_NUMBERS: [i64; 4] = [0, 1, 2, -1];
const ABSTRACT_VALUES: i64 = 2;
/// A step tries at most so many combinations of values for the cells that were unknown.
const MOST_TRIALS: usize = 20_000;

/// The group that chooses an initial state. Each further one is a step.
const START: usize = 0;
/// The values of the last slot, before and after that choice.
const NOT_STARTED: u64 = 0;
const STARTED: u64 = 1;

/// A slot holds this for an unknown cell. The values from 0 follow it, and the negative ones follow
/// `NEGATIVE`. So small values of either sign take few bits.
const STORED_UNKNOWN: u64 = 0;
const NEGATIVE: i64 = 64;

/// The value of an unknown cell in a [`Sample`].
pub(crate) const UNKNOWN: i8 = i8::MIN;

/// Some reachable states.
pub(crate) struct Sample {
    pub layout: Layout,
    pub count: usize,
    /// For each position, its value in each state. A process is its number.
    pub columns: Vec<Vec<i8>>,
}

/// An instance as a model of the engines. It has a slot for each cell, and a last one that tells
/// whether it has started.
struct Forward<'a> {
    instance: Instance<'a>,
    cells: Vec<Cell>,
    /// For each group after [`START`], its step and the cells that this may change.
    firings: Vec<(Firing, Vec<Cell>)>,
    slots: Vec<Slot>,
    groups: Vec<Group>,
    initial: Vec<u64>,
    labels: Mutex<Labels>,
    /// The range of numbers, and whether a step was left out for leaving it.
    range: i64,
    is_cut: AtomicBool,
    deadline: Option<Instant>,
}

pub(crate) fn sample(
    system: &System,
    processes: u8,
    limits: Limits,
    deadline: Option<Instant>,
) -> Result<Sample> {
    let mut model = Forward::new(system, processes, deadline);
    let most = if system.has_arithmetic() {
        MOST_STATES_WITH_ARITHMETIC
    } else {
        MOST_STATES
    };
    let settings = Settings {
        limits: Limits {
            states: Some(most),
            ..limits
        },
        progress: None,
    };
    let mut count = 0;
    let mut columns = vec![Vec::new(); model.cells.len()];
    for range in RANGES {
        model.range = range;
        model.is_cut.store(false, Relaxed);
        let mut explorer = Explorer::new(&model, settings);
        let outcome = explorer.finish();
        let found = explorer.progress().states;
        // To stop at the sample's own limit is no failure.
        if found <= most {
            outcome?;
        }
        // State 0 is the one before the start.
        for number in 1..found.min(most) {
            for (column, stored) in columns.iter_mut().zip(explorer.state(State::new(number))) {
                column.push(decode(stored).map_or(UNKNOWN, |value| value as i8));
            }
            count += 1;
        }
        if found > most || !model.is_cut.load(Relaxed) {
            break;
        }
    }
    Ok(Sample {
        layout: model.instance.layout,
        count,
        columns,
    })
}

fn encode(value: Option<i64>) -> u64 {
    match value {
        None => STORED_UNKNOWN,
        Some(value) if value < 0 => (NEGATIVE - value) as u64,
        Some(value) => (value + 1) as u64,
    }
}

fn decode(stored: u64) -> Option<i64> {
    if stored == STORED_UNKNOWN {
        None
    } else if stored > NEGATIVE as u64 {
        Some(NEGATIVE - stored as i64)
    } else {
        Some(stored as i64 - 1)
    }
}

fn slot(bound: Option<u64>) -> Slot {
    Slot {
        description: "the small instance".to_owned(),
        bound,
        process: 0,
    }
}

impl<'a> Forward<'a> {
    fn new(system: &'a System, processes: u8, deadline: Option<Instant>) -> Self {
        let instance = Instance {
            system,
            layout: Layout::new(system, processes),
            identities: (0..processes)
                .map(|process| i64::from(process).into())
                .collect(),
        };
        let cells = instance.layout.cells(system);
        let started = instance.layout.size();
        let first = Group {
            slots: (0..=started).collect(),
            guard: Some((started, NOT_STARTED)),
            ..Group::default()
        };
        let mut model = Self {
            instance,
            cells,
            firings: Vec::new(),
            slots: Vec::new(),
            groups: vec![first],
            initial: vec![0; started + 1],
            labels: Mutex::default(),
            range: 0,
            is_cut: false.into(),
            deadline,
        };
        model.slots = model
            .cells
            .iter()
            .map(|&cell| slot(model.bound(cell)))
            .collect();
        model.slots.push(slot(Some(STARTED + 1)));
        for (number, transition) in system.transitions.iter().enumerate() {
            for processes in selections(transition.guard.processes, processes, false) {
                model.add_group(Firing {
                    transition: number,
                    processes,
                });
            }
        }
        model
    }

    /// One more than the most that the slot of a cell holds, unless it holds a number.
    fn bound(&self, cell: Cell) -> Option<u64> {
        if self.instance.system.variable(cell).sort.is_numeric() {
            return None;
        }
        Some(encode(self.domain(cell).last().copied()) + 1)
    }

    fn add_group(&mut self, firing: Firing) {
        let system = self.instance.system;
        let started = self.cells.len();
        let transition = &system.transitions[firing.transition];
        let mut environment = system.environment(&transition.guard.names, &firing.processes);
        let mut slots = BTreeSet::from([started]);
        self.add_reads(&transition.guard.formula, &mut environment, &mut slots);
        let changed: Vec<Cell> = self
            .cells
            .iter()
            .copied()
            .filter(|&cell| system.may_change(&firing, cell, &mut environment))
            .collect();
        for &cell in &changed {
            name_indices(&mut environment, cell);
            slots.insert(self.instance.layout.position(cell));
            for branch in system.branches(&firing, cell) {
                self.add_reads(&branch.condition, &mut environment, &mut slots);
                if let Some(value) = &branch.value {
                    self.add_cells(value, &environment, &mut slots);
                }
            }
        }
        self.groups.push(Group {
            slots: slots.into_iter().collect(),
            guard: Some((started, STARTED)),
            ..Group::default()
        });
        self.firings.push((firing, changed));
    }

    fn add_cells(&self, value: &Value, environment: &Environment, slots: &mut BTreeSet<usize>) {
        for cell in value.cells() {
            slots.insert(self.instance.layout.position(cell.renamed(environment)));
        }
    }

    fn add_reads(
        &self,
        formula: &Formula,
        environment: &mut Environment,
        slots: &mut BTreeSet<usize>,
    ) {
        match formula {
            Formula::Compare(left, _, right) => {
                self.add_cells(left, environment, slots);
                self.add_cells(right, environment, slots);
            }
            Formula::And(parts) | Formula::Or(parts) => {
                for part in parts {
                    self.add_reads(part, environment, slots);
                }
            }
            Formula::ForAll(name, body) | Formula::Exists(name, body) => {
                for process in 0..self.instance.layout.processes {
                    with_name(environment, *name, process, |inner| {
                        self.add_reads(body, inner, slots)
                    });
                }
            }
        }
    }

    /// The values that an unknown cell is tried with. One of type `proc` is no running process.
    fn domain(&self, cell: Cell) -> Vec<i64> {
        let variable = self.instance.system.variable(cell);
        match variable.sort {
            Sort::Enumerated(_) => members_in(variable.domain).map(i64::from).collect(),
            Sort::Abstract(_) => (0..ABSTRACT_VALUES).collect(),
            Sort::Process => (0..=self.instance.layout.processes.into()).collect(),
            Sort::Integer | Sort::Real => OPEN_NUMBERS.into(),
        }
    }
}

/// Takes steps, and tries values for the unknown cells that they read.
struct Trial<'a> {
    model: &'a Forward<'a>,
    state: Vec<Option<Number>>,
    /// The unknown cells that have been given a value, each with that as it is stored.
    settled: Vec<(usize, u64)>,
    trials: usize,
}

impl Trial<'_> {
    /// What a group assigns in the state in hand. `None` if it cannot be taken.
    fn assignments(&self, group: usize) -> std::result::Result<Option<Vec<Assigned>>, Stuck> {
        let instance = &self.model.instance;
        if group != START {
            let (firing, changed) = &self.model.firings[group - 1];
            return instance.fire(firing, changed, &self.state);
        }
        if instance.is_initial(&self.state)? {
            Ok(Some(Vec::new()))
        } else {
            Ok(None)
        }
    }

    fn attempt(&mut self, group: usize, moves: &mut Moves) {
        self.trials += 1;
        match self.assignments(group) {
            Ok(Some(assigned)) => self.add_move(&assigned, moves),
            Err(Stuck::Unknown(position)) if self.trials < MOST_TRIALS => {
                for value in self.model.domain(self.model.cells[position]) {
                    self.state[position] = Some(value.into());
                    self.settled.push((position, encode(Some(value))));
                    alesia_base::stack::deep(|| self.attempt(group, moves));
                    self.settled.pop();
                }
                self.state[position] = None;
            }
            // A sample may leave out the steps that cannot be worked out.
            Ok(None) | Err(_) => {}
        }
    }

    fn add_move(&self, assigned: &[Assigned], moves: &mut Moves) {
        let model = self.model;
        for &(cell, value) in assigned {
            if let Some(value) = value
                && model.instance.system.variable(cell).sort.is_numeric()
                && (!value.is_integer() || value.numer().abs() > model.range)
            {
                model.is_cut.store(true, Relaxed);
                return;
            }
        }
        let writes = assigned.iter().map(|&(cell, value)| {
            let stored = encode(value.map(|value| value.to_integer()));
            (model.instance.layout.position(cell), stored)
        });
        let settled = self.settled.iter().copied();
        let started = (model.cells.len(), STARTED);
        moves.add(Label::INTERNAL, settled.chain(writes).chain([started]));
    }
}

impl Stepper for Trial<'_> {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        check_time(self.model.deadline)?;
        let awaited = if group == START { NOT_STARTED } else { STARTED };
        if state[self.model.cells.len()] == awaited {
            for &slot in &self.model.groups[group].slots {
                self.state[slot] = decode(state[slot]).map(Number::from);
            }
            self.trials = 0;
            self.attempt(group, moves);
        }
        Ok(())
    }
}

impl Model for Forward<'_> {
    fn slots(&self) -> &[Slot] {
        &self.slots
    }

    fn initial(&self) -> &[u64] {
        &self.initial
    }

    fn groups(&self) -> &[Group] {
        &self.groups
    }

    fn labels(&self) -> &Mutex<Labels> {
        &self.labels
    }

    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(Trial {
            model: self,
            state: vec![None; self.slots.len()],
            settled: Vec::new(),
            trials: 0,
        })
    }
}
