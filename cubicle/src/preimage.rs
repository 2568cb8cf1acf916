//! The states from which one instance of a transition leads into a cube.

use std::cmp::Ordering;

use alesia_formats::{Diagnostic, Result};

use crate::cube::{Cube, MOST_PROCESSES, check_cases};
use crate::literal::{Atom, Literal, Reduced, Signs};
use crate::sum::Sum;
use crate::system::{Cell, Environment, Formula, Sort, System, Value, selections};

/// A transition, and the processes that take it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Firing {
    pub transition: usize,
    pub processes: Vec<u8>,
}

/// A part of the sources, and the next values there of some cells.
type Case = (Cube, Vec<(Cell, Value)>);

impl System {
    /// The sources of all steps into a cube, but for the steps that change none of its cells.
    pub(crate) fn predecessors(&self, cube: &Cube) -> Result<Vec<(Firing, Cube)>> {
        let cells = cube
            .literals
            .iter()
            .flat_map(Literal::cells)
            .collect::<Vec<_>>();
        let mut found = Vec::new();
        for (transition, own) in self.transitions.iter().enumerate() {
            if cells
                .iter()
                .all(|cell| own.updates[cell.variable as usize].is_empty())
            {
                continue;
            }
            for processes in selections(own.guard.processes, cube.processes, self.size.is_none()) {
                let firing = Firing {
                    transition,
                    processes,
                };
                let mut environment = self.environment(&own.guard.names, &firing.processes);
                if !cells
                    .iter()
                    .any(|&cell| self.may_change(&firing, cell, &mut environment))
                {
                    continue;
                }
                for source in self.sources(cube, &firing, 1)? {
                    for source in self.without_choices(source)? {
                        found.extend(source.normal(self)?.map(|source| (firing.clone(), source)));
                    }
                }
            }
        }
        Ok(found)
    }

    /// Whether a step may change a cell, as far as the processes alone tell.
    pub(crate) fn may_change(
        &self,
        firing: &Firing,
        cell: Cell,
        environment: &mut Environment,
    ) -> bool {
        environment[..2].copy_from_slice(&cell.indices);
        let branches = self.transitions[firing.transition].updates[cell.variable as usize].iter();
        branches
            .filter(|(condition, _)| may_hold(condition, environment))
            .any(|(_, value)| {
                value
                    .as_ref()
                    .is_none_or(|value| value.renamed(environment) != self.cell_value(cell))
            })
    }

    /// The sources of a step into a cube. What it chooses freely stays in them, as cells with this `choice`.
    pub(crate) fn sources(&self, cube: &Cube, firing: &Firing, choice: u16) -> Result<Vec<Cube>> {
        let guard = &self.transitions[firing.transition].guard;
        let processes = firing
            .processes
            .iter()
            .fold(cube.processes, |count, &process| count.max(process + 1));
        if processes > MOST_PROCESSES {
            return Err(Diagnostic::limit(format!(
                "no verdict: a cube speaks of more than {MOST_PROCESSES} processes"
            )));
        }
        let mut cubes = vec![Cube::whole(processes)];
        let mut environment = self.environment(&guard.names, &firing.processes);
        for literal in &cube.literals {
            let mut cases: Vec<Case> = cubes.drain(..).map(|cube| (cube, Vec::new())).collect();
            for cell in literal.cells() {
                cases = self.next_values(cases, firing, cell, choice, &mut environment)?;
            }
            for (mut cube, values) in cases {
                let next = |cell| {
                    values
                        .iter()
                        .find(|value| value.0 == cell)
                        .map_or_else(|| self.cell_value(cell), |value| value.1.clone())
                };
                cubes.extend(
                    cube.add(self, self.substituted(literal, next)?)
                        .then_some(cube),
                );
            }
        }
        self.restricted(cubes, &guard.formula, true, &mut environment)
    }

    fn next_values(
        &self,
        cases: Vec<Case>,
        firing: &Firing,
        cell: Cell,
        choice: u16,
        environment: &mut Environment,
    ) -> Result<Vec<Case>> {
        let branches = &self.transitions[firing.transition].updates[cell.variable as usize];
        let mut found = Vec::new();
        if branches.is_empty() || cell.choice != 0 {
            return Ok(cases);
        }
        environment[..2].copy_from_slice(&cell.indices);
        for (cube, values) in cases {
            let mut left = vec![cube];
            for (condition, value) in branches {
                let value = value.as_ref().map_or_else(
                    || self.cell_value(Cell { choice, ..cell }),
                    |value| value.renamed(environment),
                );
                let taken = self.restricted(left.clone(), condition, true, environment)?;
                found.extend(
                    taken
                        .into_iter()
                        .map(|cube| (cube, [&values[..], &[(cell, value.clone())]].concat())),
                );
                left = self.restricted(left, condition, false, environment)?;
            }
            found.extend(left.into_iter().map(|cube| (cube, values.clone())));
            check_cases(found.len())?;
        }
        Ok(found)
    }

    /// The states of a cube for some values of its free choices, or a few more.
    fn without_choices(&self, cube: Cube) -> Result<Vec<Cube>> {
        let Some(cell) = cube
            .literals
            .iter()
            .flat_map(Literal::cells)
            .find(|cell| cell.choice != 0)
        else {
            return Ok(vec![cube]);
        };
        let (own, others): (Vec<Literal>, Vec<Literal>) = cube
            .literals
            .into_iter()
            .partition(|literal| literal.cells().contains(&cell));
        let bounds: Vec<(Signs, Value)> = own
            .iter()
            .filter_map(|literal| solved(literal, cell).transpose())
            .collect::<Result<_>>()?;
        let equal = bounds.iter().find(|bound| bound.0 == Signs::EQUAL);
        let with = |value: &Value| {
            own.iter()
                .map(|literal| {
                    self.substituted(literal, |each| {
                        if each == cell {
                            value.clone()
                        } else {
                            self.cell_value(each)
                        }
                    })
                })
                .collect::<Result<Vec<Reduced>>>()
        };
        let alternatives = match (self.variable(cell).sort, equal) {
            (Sort::Enumerated(_), _) => (0..64)
                .filter(|member| self.variable(cell).domain >> member & 1 == 1)
                .map(|member| with(&Value::Member(member)))
                .collect::<Result<_>>()?,
            (_, Some((_, value))) => vec![with(value)?],
            _ => vec![self.between(&bounds)?],
        };
        let mut found = Vec::new();
        for literals in alternatives {
            let mut cube = Cube {
                processes: cube.processes,
                literals: others.clone(),
            };
            if literals.into_iter().all(|literal| cube.add(self, literal)) {
                found.extend(self.without_choices(cube)?);
                check_cases(found.len())?;
            }
        }
        Ok(found)
    }

    /// What it takes for some value to lie within all bounds (Fourier and Motzkin). What it must
    /// differ from does not matter, since there are ever more values.
    fn between(&self, bounds: &[(Signs, Value)]) -> Result<Vec<Reduced>> {
        let without = |order| bounds.iter().filter(move |bound| !bound.0.allow(order));
        let pairs = without(Ordering::Less)
            .flat_map(|lower| without(Ordering::Greater).map(move |upper| (lower, upper)));
        pairs
            .map(|(lower, upper)| {
                self.compare(&lower.1, Signs::LESS | (lower.0 & upper.0), &upper.1)
            })
            .collect()
    }
}

/// A literal as the comparison of one of its cells with a value.
fn solved(literal: &Literal, cell: Cell) -> Result<Option<(Signs, Value)>> {
    Ok(match *literal {
        Literal::Among(..) => None,
        Literal::Compare(left, signs, right) if left == Atom::Cell(cell) => {
            Some((signs, right.into()))
        }
        Literal::Compare(left, signs, _) => Some((signs.reversed(), left.into())),
        Literal::Linear(ref terms, signs, bound) => {
            let coefficient = terms
                .iter()
                .find(|term| term.0 == cell)
                .map_or(1, |term| term.1);
            let rest = Sum::of(cell).plus(
                -crate::sum::Number::from(coefficient).recip(),
                &Literal::difference(terms, bound),
            )?;
            Some((
                if coefficient < 0 {
                    signs.reversed()
                } else {
                    signs
                },
                Value::Sum(rest),
            ))
        }
    })
}

/// False only if the condition needs two different processes to be equal.
fn may_hold(condition: &Formula, environment: &Environment) -> bool {
    match condition {
        Formula::Compare(Value::Process(left), Signs::EQUAL, Value::Process(right)) => {
            environment[*left as usize] == environment[*right as usize]
        }
        Formula::Junction(true, parts) => parts.iter().all(|part| may_hold(part, environment)),
        _ => true,
    }
}
