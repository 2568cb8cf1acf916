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
use crate::preimage::Firing;
use crate::sum::Number;
use crate::system::{Cell, Environment, Formula, Sort, System, Value, selections, with_name};

/// How many states are looked at, without and with arithmetic.
const MOST_STATES: [usize; 2] = [1_000_000, 100_000];
/// Numbers stay within each of these distances of zero in turn. With the lesser, a search gets deeper.
const RANGES: [i64; 3] = [3, 8, 30];
const OPEN_NUMBERS: [i64; 4] = [0, 1, 2, -1];
const ABSTRACT_VALUES: i64 = 2;
/// A step tries at most so many combinations of values for the cells that were unknown.
const MOST_TRIALS: usize = 20_000;

/// The value of an unknown cell in a [`Sample`].
pub(crate) const UNKNOWN: i8 = i8::MIN;

/// Some reachable states.
pub(crate) struct Sample {
    pub layout: Layout,
    pub count: usize,
    /// For each position, its value in each state. A process is its number.
    pub columns: Vec<Vec<i8>>,
}

/// The last slot tells whether the first group has chosen an initial state.
struct Forward<'a> {
    instance: Instance<'a>,
    cells: Vec<Cell>,
    /// For each further group, its step and the cells that this may change.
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
    let most = MOST_STATES[usize::from(system.has_arithmetic())];
    let mut count = 0;
    let mut columns = vec![Vec::new(); model.cells.len()];
    for range in RANGES {
        (model.range, model.is_cut) = (range, false.into());
        let mut explorer = Explorer::new(
            &model,
            Settings {
                limits: Limits {
                    states: Some(most),
                    ..limits
                },
                progress: None,
            },
        );
        let outcome = explorer.finish();
        let found = explorer.progress().states;
        outcome
            .map(drop)
            .or_else(|error| if found > most { Ok(()) } else { Err(error) })?;
        for state in (1..found.min(most)).map(|state| explorer.state(State::new(state))) {
            columns.iter_mut().zip(state).for_each(|(column, stored)| {
                column.push(decode(stored).map_or(UNKNOWN, |value| value as i8));
            });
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

/// Zero is unknown. Small values of either sign take few bits.
fn encode(value: Option<i64>) -> u64 {
    value.map_or(
        0,
        |value| if value < 0 { 64 - value } else { 1 + value } as u64,
    )
}

fn decode(stored: u64) -> Option<i64> {
    (stored > 0).then(|| {
        if stored > 64 {
            64 - stored as i64
        } else {
            stored as i64 - 1
        }
    })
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
            guard: Some((started, 0)),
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
        let bounds = model.cells.iter().map(|&cell| {
            (!system.variable(cell).sort.is_numeric())
                .then(|| encode(model.domain(cell).last().copied()) + 1)
        });
        model.slots = bounds
            .chain([Some(2)])
            .map(|bound| Slot {
                description: "the small instance".to_owned(),
                bound,
                process: 0,
            })
            .collect();
        for (transition, own) in system.transitions.iter().enumerate() {
            for processes in selections(own.guard.processes, processes, false) {
                model.add_group(Firing {
                    transition,
                    processes,
                });
            }
        }
        model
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
            environment[..2].copy_from_slice(&cell.indices);
            slots.insert(self.instance.layout.position(cell));
            for (condition, value) in &transition.updates[cell.variable as usize] {
                self.add_reads(condition, &mut environment, &mut slots);
                slots.extend(
                    value
                        .iter()
                        .flat_map(Value::cells)
                        .map(|cell| self.instance.layout.position(cell.renamed(&environment))),
                );
            }
        }
        self.groups.push(Group {
            slots: slots.into_iter().collect(),
            guard: Some((started, 1)),
            ..Group::default()
        });
        self.firings.push((firing, changed));
    }

    fn add_reads(
        &self,
        formula: &Formula,
        environment: &mut Environment,
        slots: &mut BTreeSet<usize>,
    ) {
        match formula {
            Formula::Compare(left, _, right) => slots.extend(
                [left, right]
                    .into_iter()
                    .flat_map(Value::cells)
                    .map(|cell| self.instance.layout.position(cell.renamed(environment))),
            ),
            Formula::Junction(_, parts) => parts
                .iter()
                .for_each(|part| self.add_reads(part, environment, slots)),
            Formula::Quantified(_, name, body) => {
                (0..self.instance.layout.processes).for_each(|process| {
                    with_name(environment, *name, process, |inner| {
                        self.add_reads(body, inner, slots);
                    });
                });
            }
        }
    }

    /// The values that an unknown cell is tried with. One of type `proc` is no running process.
    fn domain(&self, cell: Cell) -> Vec<i64> {
        let variable = self.instance.system.variable(cell);
        match variable.sort {
            Sort::Enumerated(_) => (0..64)
                .filter(|member| variable.domain >> member & 1 == 1)
                .collect(),
            Sort::Abstract(_) => (0..ABSTRACT_VALUES).collect(),
            Sort::Process => (0..=self.instance.layout.processes.into()).collect(),
            Sort::Integer | Sort::Real => OPEN_NUMBERS.into(),
        }
    }
}

struct Trial<'a> {
    model: &'a Forward<'a>,
    state: Vec<Option<Number>>,
    /// The unknown cells that have been given a value, each with that as it is stored.
    settled: Vec<(usize, u64)>,
    trials: usize,
}

impl Trial<'_> {
    fn attempt(&mut self, group: usize, moves: &mut Moves) {
        let Forward {
            instance,
            firings,
            cells,
            ..
        } = self.model;
        let outcome = match group.checked_sub(1).map(|index| &firings[index]) {
            Some((firing, changed)) => instance.fire(firing, changed, &self.state),
            None => instance
                .holds(
                    &instance.system.initial,
                    &mut instance.system.environment(&[], &[]),
                    &self.state,
                )
                .map(|holds| holds.then(Vec::new)),
        };
        self.trials += 1;
        match outcome {
            Ok(Some(assigned)) => {
                let is_small = |&(cell, value): &Assigned| {
                    value.is_none_or(|value| {
                        !instance.system.variable(cell).sort.is_numeric()
                            || (value.is_integer() && value.numer().abs() <= self.model.range)
                    })
                };
                if assigned.iter().all(is_small) {
                    let writes = assigned.iter().map(|&(cell, value)| {
                        (
                            instance.layout.position(cell),
                            encode(value.map(|value| value.to_integer())),
                        )
                    });
                    moves.add(
                        Label::INTERNAL,
                        self.settled
                            .iter()
                            .copied()
                            .chain(writes)
                            .chain([(cells.len(), 1)]),
                    );
                } else {
                    self.model.is_cut.store(true, Relaxed);
                }
            }
            Err(Stuck::Unknown(position)) if self.trials < MOST_TRIALS => {
                for value in self.model.domain(cells[position]) {
                    self.state[position] = Some(value.into());
                    self.settled.push((position, encode(Some(value))));
                    alesia_base::stack::deep(|| self.attempt(group, moves));
                    self.settled.pop();
                }
                self.state[position] = None;
            }
            _ => {}
        }
    }
}

impl Stepper for Trial<'_> {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        check_time(self.model.deadline)?;
        if (state[self.model.cells.len()] == 0) == (group == 0) {
            self.model.groups[group]
                .slots
                .iter()
                .for_each(|&slot| self.state[slot] = decode(state[slot]).map(Number::from));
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
