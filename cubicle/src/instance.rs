//! The model for a given number of processes, run on concrete values. It uses no cube and no literal.

use alesia_formats::Diagnostic;

use crate::preimage::Firing;
use crate::sum::{Number, add_product};
use crate::system::{ABSENT, Cell, Environment, Formula, System, Value, with_name};

/// A position for each cell of so many processes.
#[derive(Debug)]
pub(crate) struct Layout {
    pub processes: u8,
    /// Where each variable starts, and where the last ends.
    starts: Vec<usize>,
}

impl Layout {
    pub(crate) fn new(system: &System, processes: u8) -> Self {
        let ends = system.variables.iter().scan(0, |end, variable| {
            *end += usize::from(processes).pow(variable.arity as u32);
            Some(*end)
        });
        Self {
            processes,
            starts: [0].into_iter().chain(ends).collect(),
        }
    }

    pub(crate) fn size(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    #[inline]
    pub(crate) fn position(&self, cell: Cell) -> usize {
        self.starts[cell.variable as usize]
            + cell.processes().fold(0, |position, process| {
                position * usize::from(self.processes) + usize::from(process)
            })
    }

    /// The cells, in the order of their positions.
    pub(crate) fn cells(&self, system: &System) -> Vec<Cell> {
        let range = |is_there: bool| {
            if is_there {
                (0..self.processes).collect()
            } else {
                vec![ABSENT]
            }
        };
        let own = |(variable, arity): (u16, usize)| {
            range(arity > 0).into_iter().flat_map(move |first| {
                range(arity > 1).into_iter().map(move |second| Cell {
                    variable,
                    choice: 0,
                    indices: [first, second],
                })
            })
        };
        (0..)
            .zip(system.variables.iter().map(|variable| variable.arity))
            .flat_map(own)
            .collect()
    }
}

/// Why a formula has no value.
pub(crate) enum Stuck {
    /// The cell at this position has none yet.
    Unknown(usize),
    Failed(Diagnostic),
}

pub(crate) struct Instance<'a> {
    pub system: &'a System,
    pub layout: Layout,
    /// The value of type `proc` that each process has.
    pub identities: Vec<Number>,
}

/// The value at each position, where it is known.
pub(crate) type State = [Option<Number>];

impl Instance<'_> {
    fn read(&self, cell: Cell, state: &State) -> Result<Number, Stuck> {
        let position = self.layout.position(cell);
        state[position].ok_or(Stuck::Unknown(position))
    }

    fn value(
        &self,
        value: &Value,
        environment: &Environment,
        state: &State,
    ) -> Result<Number, Stuck> {
        match value {
            Value::Member(member) => Ok(i64::from(*member).into()),
            Value::Process(name) => Ok(self.identities[environment[*name as usize] as usize]),
            Value::Cell(cell) => self.read(cell.renamed(environment), state),
            Value::Sum(sum) => {
                sum.terms
                    .iter()
                    .try_fold(sum.constant, |total, &(cell, coefficient)| {
                        add_product(
                            total,
                            coefficient,
                            self.read(cell.renamed(environment), state)?,
                        )
                        .map_err(Stuck::Failed)
                    })
            }
        }
    }

    pub(crate) fn holds(
        &self,
        formula: &Formula,
        environment: &mut Environment,
        state: &State,
    ) -> Result<bool, Stuck> {
        let decided = |every: bool, outcome: &Result<bool, Stuck>| !matches!(outcome, Ok(holds) if *holds == every);
        match formula {
            Formula::Compare(left, signs, right) => Ok(signs.allow(
                self.value(left, environment, state)?.cmp(&self.value(
                    right,
                    environment,
                    state,
                )?),
            )),
            Formula::Junction(every, parts) => parts
                .iter()
                .map(|part| self.holds(part, environment, state))
                .find(|outcome| decided(*every, outcome))
                .unwrap_or(Ok(*every)),
            Formula::Quantified(every, name, body) => {
                let mut outcomes = (0..self.layout.processes).map(|process| {
                    with_name(environment, *name, process, |inner| {
                        self.holds(body, inner, state)
                    })
                });
                outcomes
                    .find(|outcome| decided(*every, outcome))
                    .unwrap_or(Ok(*every))
            }
        }
    }

    /// Those of some cells that a step assigns, with their new values unless these are free. `None` if its guard fails.
    pub(crate) fn fire(
        &self,
        firing: &Firing,
        cells: &[Cell],
        state: &State,
    ) -> Result<Option<Vec<Assigned>>, Stuck> {
        let transition = &self.system.transitions[firing.transition];
        let mut environment = self
            .system
            .environment(&transition.guard.names, &firing.processes);
        let mut assigned = Vec::new();
        if !self.holds(&transition.guard.formula, &mut environment, state)? {
            return Ok(None);
        }
        for &cell in cells {
            environment[..2].copy_from_slice(&cell.indices);
            for (condition, value) in &transition.updates[cell.variable as usize] {
                if self.holds(condition, &mut environment, state)? {
                    // To keep a value, it need not be known.
                    if value.as_ref().is_none_or(|value| {
                        value.renamed(&environment) != self.system.cell_value(cell)
                    }) {
                        assigned.push((
                            cell,
                            value
                                .as_ref()
                                .map(|value| self.value(value, &environment, state))
                                .transpose()?,
                        ));
                    }
                    break;
                }
            }
        }
        Ok(Some(assigned))
    }
}

pub(crate) type Assigned = (Cell, Option<Number>);
