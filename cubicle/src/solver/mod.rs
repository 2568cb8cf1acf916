//! Asks a solver whether clauses can hold together: batsat, which is built in, or for arithmetic
//! z3 or cvc5.

mod process;
mod sat;
mod smt;

use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Instant;

use alesia_formats::Result;

use crate::cube::Cube;
use crate::literal::{Atom, Literal};
use crate::sum::Number;
use crate::system::{Sort, System};
use sat::Sat;
use smt::Smt;

pub(crate) use smt::{numeral, relation};

/// One of its literals holds.
pub(crate) type Clause = Vec<Literal>;

/// Different numbers of a cube's processes are different processes.
pub(crate) trait Solver {
    fn require(&mut self, clause: &[Literal]);

    fn is_satisfiable(&mut self) -> Result<bool>;

    /// The value of an atom in the solution that was just found, if a clause has it. A member is
    /// its position, and the values of other sorts are numbers in the same order.
    fn value(&mut self, atom: Atom) -> Result<Option<Number>>;
}

pub(crate) struct Solvers<'a> {
    system: &'a System,
    /// The program for arithmetic, if the model has any.
    program: Option<PathBuf>,
    deadline: Option<Instant>,
    /// The processes of that program that no thread is using.
    idle: Mutex<Vec<Smt<'a>>>,
}

impl<'a> Solvers<'a> {
    pub(crate) fn new(
        system: &'a System,
        wanted: Option<&str>,
        deadline: Option<Instant>,
    ) -> Result<Self> {
        let program = if system.has_arithmetic() {
            Some(smt::find(wanted)?)
        } else {
            None
        };
        Ok(Self {
            system,
            program,
            deadline,
            idle: Mutex::default(),
        })
    }

    /// Solvers without a past, whose solutions therefore do not depend on the threads.
    pub(crate) fn fresh(&self) -> Self {
        Self {
            program: self.program.clone(),
            idle: Mutex::default(),
            ..*self
        }
    }

    /// Does some work with a solver that has been given a cube, and that can take `clauses` too.
    pub(crate) fn with<T>(
        &self,
        cube: &Cube,
        clauses: &[Clause],
        work: impl FnOnce(&mut dyn Solver) -> Result<T>,
    ) -> Result<T> {
        let begin = |solver: &mut dyn Solver| {
            for literal in &cube.literals {
                solver.require(std::slice::from_ref(literal));
            }
            work(solver)
        };
        let mut literals = cube.literals.iter().chain(clauses.iter().flatten());
        if !literals.any(Literal::is_linear) {
            return begin(&mut Sat::new(self.system));
        }
        let program = self.program.as_ref().expect("the model has arithmetic");
        let idle = self.idle.lock().unwrap().pop();
        let mut solver = match idle {
            Some(solver) => solver,
            None => Smt::start(self.system, program, self.deadline)?,
        };
        // A solver that fails is dropped, and never used again.
        let result = begin(&mut solver)?;
        solver.forget();
        self.idle.lock().unwrap().push(solver);
        Ok(result)
    }

    pub(crate) fn is_satisfiable(&self, cube: &Cube) -> Result<bool> {
        self.with(cube, &[], |solver| solver.is_satisfiable())
    }
}

impl System {
    fn sort_of(&self, atom: Atom) -> Sort {
        match atom {
            Atom::Cell(cell) => self.variable(cell).sort,
            Atom::Process(_) => Sort::Process,
        }
    }
}
