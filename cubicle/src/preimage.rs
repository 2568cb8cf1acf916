//! The states from which one instance of a transition leads into a cube.
//!
//! A pre-image never loses a state. It may hold too many, in two ways: a universal guard is checked
//! only on the cube's own processes, and a free choice is eliminated as if between any two values lay
//! a third. That is why a path must replay before it counts.

use std::cmp::Ordering;

use alesia_formats::{Diagnostic, Result};

use crate::cube::{Cube, MOST_PROCESSES, check_cases};
use crate::literal::{Atom, Literal, Reduced};
use crate::signs::Signs;
use crate::sum::{Number, Sum};
use crate::system::{
    Branch, Cell, Environment, Firing, Formula, IN_STATE, Sort, System, Value, members_in,
    name_indices, selections,
};

/// The [`Cell::choice`] for a step that is looked at alone.
const ONLY_STEP: u16 = 1;

/// A part of the sources of a step.
struct Case {
    cube: Cube,
    /// The values that the step gives there to some cells.
    next: Vec<(Cell, Value)>,
}

/// A comparison that a cell, on its left, must satisfy.
struct Bound {
    signs: Signs,
    value: Value,
}

impl System {
    /// The sources of all steps into a cube, but for the steps that change none of its cells.
    pub(crate) fn predecessors(&self, cube: &Cube) -> Result<Vec<(Firing, Cube)>> {
        let cells: Vec<Cell> = cube.literals.iter().flat_map(Literal::cells).collect();
        debug_assert!(cells.iter().all(|cell| cell.choice == IN_STATE));
        let mut found = Vec::new();
        for (number, transition) in self.transitions.iter().enumerate() {
            let is_assigned = |cell: &Cell| !transition.updates[cell.variable as usize].is_empty();
            if !cells.iter().any(is_assigned) {
                continue;
            }
            let guard = &transition.guard;
            for processes in selections(guard.processes, cube.processes, self.size.is_none()) {
                let firing = Firing {
                    transition: number,
                    processes,
                };
                let mut environment = self.environment(&guard.names, &firing.processes);
                if !cells
                    .iter()
                    .any(|&cell| self.may_change(&firing, cell, &mut environment))
                {
                    continue;
                }
                for with_choices in self.sources(cube, &firing, ONLY_STEP)? {
                    for source in self.without_choices(with_choices)? {
                        if let Some(source) = source.normal(self)? {
                            found.push((firing.clone(), source));
                        }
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
        name_indices(environment, cell);
        self.branches(firing, cell).iter().any(|branch| {
            may_hold(&branch.condition, environment) && !self.keeps(branch, cell, environment)
        })
    }

    /// Whether a branch assigns a cell to itself.
    pub(crate) fn keeps(&self, branch: &Branch, cell: Cell, environment: &Environment) -> bool {
        match &branch.value {
            Some(value) => value.renamed(environment) == self.cell_value(cell),
            None => false,
        }
    }

    /// The sources of a step into a cube. What it chooses freely stays in them, as cells with this
    /// `choice`.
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
            // The sources are split by the branches that assign the cells of the literal.
            let mut cases: Vec<Case> = cubes
                .drain(..)
                .map(|cube| Case {
                    cube,
                    next: Vec::new(),
                })
                .collect();
            for cell in literal.cells() {
                cases = self.next_values(cases, firing, cell, choice, &mut environment)?;
            }
            // In each case, the literal must hold of the next values.
            for Case { mut cube, next } in cases {
                let next_value = |cell| match next.iter().find(|(assigned, _)| *assigned == cell) {
                    Some((_, value)) => value.clone(),
                    None => self.cell_value(cell),
                };
                if cube.add(self, self.substituted(literal, next_value)?) {
                    cubes.push(cube);
                }
            }
        }
        self.restricted(cubes, &guard.formula, true, &mut environment)
    }

    /// Splits some cases by the branch that assigns a cell.
    fn next_values(
        &self,
        cases: Vec<Case>,
        firing: &Firing,
        cell: Cell,
        choice: u16,
        environment: &mut Environment,
    ) -> Result<Vec<Case>> {
        let branches = self.branches(firing, cell);
        if branches.is_empty() || cell.choice != IN_STATE {
            return Ok(cases);
        }
        name_indices(environment, cell);
        let mut found = Vec::new();
        for case in cases {
            // Where no branch so far holds.
            let mut remaining = vec![case.cube];
            for branch in branches {
                let value = match &branch.value {
                    Some(value) => value.renamed(environment),
                    None => self.cell_value(Cell { choice, ..cell }),
                };
                for cube in
                    self.restricted(remaining.clone(), &branch.condition, true, environment)?
                {
                    let next = [&case.next[..], &[(cell, value.clone())]].concat();
                    found.push(Case { cube, next });
                }
                remaining = self.restricted(remaining, &branch.condition, false, environment)?;
            }
            for cube in remaining {
                let next = case.next.clone();
                found.push(Case { cube, next });
            }
            check_cases(found.len())?;
        }
        Ok(found)
    }

    /// The states of a cube for some values of its free choices, or a few more.
    fn without_choices(&self, cube: Cube) -> Result<Vec<Cube>> {
        let chosen = cube
            .literals
            .iter()
            .flat_map(Literal::cells)
            .find(|cell| cell.choice != IN_STATE);
        let Some(chosen) = chosen else {
            return Ok(vec![cube]);
        };
        let (constraints, others): (Vec<Literal>, Vec<Literal>) = cube
            .literals
            .into_iter()
            .partition(|literal| literal.cells().contains(&chosen));
        let mut found = Vec::new();
        for literals in self.eliminate(chosen, &constraints)? {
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

    /// Conjunctions without a cell, of which one holds if some value of the cell meets all constraints.
    fn eliminate(&self, cell: Cell, constraints: &[Literal]) -> Result<Vec<Vec<Reduced>>> {
        let with = |value: &Value| -> Result<Vec<Reduced>> {
            constraints
                .iter()
                .map(|literal| self.with_value(literal, cell, value))
                .collect()
        };
        let variable = self.variable(cell);
        if let Sort::Enumerated(_) = variable.sort {
            return members_in(variable.domain)
                .map(|member| with(&Value::Member(member)))
                .collect();
        }
        let mut bounds = Vec::new();
        for literal in constraints {
            bounds.push(solved(literal, cell)?);
        }
        match bounds.iter().find(|bound| bound.signs == Signs::EQUAL) {
            Some(equation) => Ok(vec![with(&equation.value)?]),
            None => Ok(vec![self.between(&bounds)?]),
        }
    }

    /// What it takes for some value to lie within all bounds (Fourier and Motzkin). What it must
    /// differ from does not matter, since there are ever more values.
    fn between(&self, bounds: &[Bound]) -> Result<Vec<Reduced>> {
        let excluding = |order| bounds.iter().filter(move |bound| !bound.signs.allow(order));
        let mut literals = Vec::new();
        for lower in excluding(Ordering::Less) {
            for upper in excluding(Ordering::Greater) {
                // The bounds may be equal only if neither is strict.
                let signs = Signs::LESS | (lower.signs & upper.signs);
                literals.push(self.compare(&lower.value, signs, &upper.value)?);
            }
        }
        Ok(literals)
    }
}

/// A literal as the comparison of one of its cells with a value.
fn solved(literal: &Literal, cell: Cell) -> Result<Bound> {
    let (signs, value) = match *literal {
        Literal::Among(..) => unreachable!("the members of an enumerated type are tried in turn"),
        Literal::Compare(left, signs, right) if left == Atom::Cell(cell) => (signs, right.into()),
        Literal::Compare(left, signs, _) => (signs.reversed(), left.into()),
        Literal::Linear(ref terms, signs, bound) => {
            let term = terms.iter().find(|&&(own, _)| own == cell);
            let &(_, coefficient) = term.expect("the literal speaks of the cell");
            // The cell cancels out of `cell - difference / coefficient`.
            let factor = -Number::from(coefficient).recip();
            let rest = Sum::of(cell).plus(factor, &Literal::difference(terms, bound))?;
            let signs = if coefficient < 0 {
                signs.reversed()
            } else {
                signs
            };
            (signs, Value::Sum(rest))
        }
    };
    Ok(Bound { signs, value })
}

/// False only if the condition needs two different processes to be equal.
fn may_hold(condition: &Formula, environment: &Environment) -> bool {
    match condition {
        Formula::Compare(Value::Process(left), Signs::EQUAL, Value::Process(right)) => {
            environment[*left as usize] == environment[*right as usize]
        }
        Formula::And(parts) => parts.iter().all(|part| may_hold(part, environment)),
        _ => true,
    }
}
