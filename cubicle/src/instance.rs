//! The model for a given number of processes, run on concrete values. It uses no cube and no literal.

use alesia_formats::Diagnostic;

use crate::sum::{Number, add_product};
use crate::system::{
    ABSENT, Cell, Environment, Firing, Formula, IN_STATE, System, Value, name_indices, with_name,
};

/// A position for each cell of so many processes.
#[derive(Debug)]
pub(crate) struct Layout {
    pub processes: u8,
    /// Where each variable starts, and where the last ends.
    starts: Vec<usize>,
}

impl Layout {
    pub(crate) fn new(system: &System, processes: u8) -> Self {
        let mut starts = Vec::with_capacity(system.variables.len() + 1);
        let mut next = 0;
        for variable in &system.variables {
            starts.push(next);
            next += usize::from(processes).pow(variable.arity as u32);
        }
        starts.push(next);
        Self { processes, starts }
    }

    pub(crate) fn size(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    #[inline]
    pub(crate) fn position(&self, cell: Cell) -> usize {
        debug_assert!(cell.processes().all(|process| process < self.processes));
        let offset = cell.processes().fold(0, |offset, process| {
            offset * usize::from(self.processes) + usize::from(process)
        });
        self.starts[cell.variable as usize] + offset
    }

    /// The cells, in the order of their positions.
    pub(crate) fn cells(&self, system: &System) -> Vec<Cell> {
        let processes: Vec<u8> = (0..self.processes).collect();
        let mut cells = Vec::new();
        for (number, variable) in system.variables.iter().enumerate() {
            let values_of = |index| {
                if index < variable.arity {
                    &processes[..]
                } else {
                    &[ABSENT]
                }
            };
            for &first in values_of(0) {
                for &second in values_of(1) {
                    cells.push(Cell {
                        variable: number as u16,
                        choice: IN_STATE,
                        indices: [first, second],
                    });
                }
            }
        }
        cells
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
                let mut total = sum.constant;
                for &(cell, coefficient) in &sum.terms {
                    let value = self.read(cell.renamed(environment), state)?;
                    total = add_product(total, coefficient, value).map_err(Stuck::Failed)?;
                }
                Ok(total)
            }
        }
    }

    pub(crate) fn is_initial(&self, state: &State) -> Result<bool, Stuck> {
        let mut environment = self.system.environment(&[], &[]);
        self.holds(&self.system.initial, &mut environment, state)
    }

    /// Reads from left to right, and no further than it must.
    pub(crate) fn holds(
        &self,
        formula: &Formula,
        environment: &mut Environment,
        state: &State,
    ) -> Result<bool, Stuck> {
        // One part with this truth settles the whole.
        let decisive = matches!(formula, Formula::Or(_) | Formula::Exists(..));
        match formula {
            Formula::Compare(left, signs, right) => {
                let left = self.value(left, environment, state)?;
                let right = self.value(right, environment, state)?;
                return Ok(signs.allow(left.cmp(&right)));
            }
            Formula::And(parts) | Formula::Or(parts) => {
                for part in parts {
                    if self.holds(part, environment, state)? == decisive {
                        return Ok(decisive);
                    }
                }
            }
            Formula::ForAll(name, body) | Formula::Exists(name, body) => {
                for process in 0..self.layout.processes {
                    let holds = with_name(environment, *name, process, |inner| {
                        self.holds(body, inner, state)
                    })?;
                    if holds == decisive {
                        return Ok(decisive);
                    }
                }
            }
        }
        Ok(!decisive)
    }

    /// Those of some cells that a step assigns. `None` if its guard fails.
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
            name_indices(&mut environment, cell);
            for branch in &transition.updates[cell.variable as usize] {
                if !self.holds(&branch.condition, &mut environment, state)? {
                    continue;
                }
                // To keep a value, it need not be known.
                if !self.system.keeps(branch, cell, &environment) {
                    let value = match &branch.value {
                        Some(value) => Some(self.value(value, &environment, state)?),
                        None => None,
                    };
                    assigned.push((cell, value));
                }
                break;
            }
        }
        Ok(Some(assigned))
    }
}

/// A cell with its new value, unless that is free.
pub(crate) type Assigned = (Cell, Option<Number>);
