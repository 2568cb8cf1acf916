//! Turns a path of the search into a run of one instance, or finds that it is none.
//!
//! The search lets `forall_other` speak only of the processes that a cube has so far. Here all of
//! the path's processes are there from the start, so its sources are exact. A solver picks an initial
//! state among them, and the free choices. The run is then checked on those values alone.

mod run;

use alesia_base::words::listed;
use alesia_formats::{Diagnostic, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Verdict;
use crate::cube::{Cube, check_cases};
use crate::literal::{Atom, Literal};
use crate::signs::Signs;
use crate::solver::{Clause, Solvers};
use crate::sum::Number;
use crate::system::{Cell, Firing, Goal, Sort, System};
use run::Run;

/// The value of an atom that no clause speaks of.
const UNCONSTRAINED: i64 = i32::MIN as i64;

type Solution = FxHashMap<Atom, Number>;

/// Steps that lead from an initial state to a goal, as far as the search can tell.
pub(crate) struct Path<'a> {
    pub steps: Vec<&'a Firing>,
    /// The cube of the goal, with all processes of the steps.
    pub end: Cube,
    pub goal: &'a Goal,
    /// The processes that the goal speaks of.
    pub goal_processes: &'a [u8],
}

impl System {
    /// `Unsafe` with a run along the path, or else `Unknown`.
    pub(crate) fn replay(&self, path: &Path, solvers: &Solvers) -> Result<Verdict> {
        for cube in self.path_sources(path)? {
            for initial in self.initial_part(&cube)? {
                if let Some(solution) = self.solve(&initial, solvers)? {
                    return Run::new(self, path.end.processes, solution).check(path);
                }
            }
        }
        Ok(Verdict::Unknown(self.why_spurious(path)))
    }

    /// The states from which the whole path can be taken, with the free choices of each step.
    fn path_sources(&self, path: &Path) -> Result<Vec<Cube>> {
        let last = u16::try_from(path.steps.len())
            .map_err(|_| Diagnostic::limit("no verdict: a path has more than 65,535 steps"))?;
        let mut cubes = vec![path.end.clone()];
        for (firing, number) in path.steps.iter().zip(1..=last).rev() {
            let mut seen = FxHashSet::default();
            let mut earlier = Vec::new();
            for cube in &cubes {
                for source in self.sources(cube, firing, number)? {
                    debug_assert_eq!(source.processes, path.end.processes);
                    if let Some(source) = source.normal(self)?
                        && seen.insert(source.clone())
                    {
                        earlier.push(source);
                    }
                }
                check_cases(earlier.len())?;
            }
            cubes = earlier;
        }
        Ok(cubes)
    }

    fn why_spurious(&self, path: &Path) -> Diagnostic {
        let name = |process| format!("#{}", process + 1);
        let steps = listed(
            path.steps
                .iter()
                .map(|firing| self.firing_text(firing, name)),
        );
        let has_universal = |firing: &&Firing| {
            let guard = &self.transitions[firing.transition].guard;
            guard.formula.has_universal()
        };
        let reason = if path.steps.iter().any(has_universal) {
            "the search checks forall_other only on the processes that it has met, \
             as if the others could drop out"
        } else {
            "the search forgets some constraints on a value that is chosen freely, \
             such as that it is a whole number"
        };
        let cause = format!(
            "no verdict: the search leads back to an initial state, \
             but its path cannot be taken by {}",
            processes(path.end.processes)
        );
        Diagnostic::limit(cause)
            .hint(format!("the path is {steps}"))
            .hint(reason)
    }

    /// Values that satisfy a cube. If it can, each cell of type `proc` holds a running process.
    fn solve(&self, cube: &Cube, solvers: &Solvers) -> Result<Option<Solution>> {
        let cells: FxHashSet<Cell> = cube.literals.iter().flat_map(Literal::cells).collect();
        let mut all_running: Vec<Clause> = Vec::new();
        for &cell in &cells {
            if self.variable(cell).sort == Sort::Process {
                let holds = |process| {
                    Literal::Compare(Atom::Cell(cell), Signs::EQUAL, Atom::Process(process))
                };
                all_running.push((0..cube.processes).map(holds).collect());
            }
        }
        match solution(cube, &cells, &all_running, solvers)? {
            Some(preferred) => Ok(Some(preferred)),
            None => solution(cube, &cells, &[], solvers),
        }
    }
}

/// Values for the cells and the processes of a cube that satisfy it and some clauses.
fn solution(
    cube: &Cube,
    cells: &FxHashSet<Cell>,
    clauses: &[Clause],
    solvers: &Solvers,
) -> Result<Option<Solution>> {
    solvers.with(cube, &[], |solver| {
        for clause in clauses {
            solver.require(clause);
        }
        // These always hold. They make the solver give each process a value of its own.
        for process in 1..cube.processes {
            let differs =
                Literal::Compare(Atom::Process(0), Signs::DIFFERENT, Atom::Process(process));
            solver.require(&[differs]);
        }
        if !solver.is_satisfiable()? {
            return Ok(None);
        }
        let processes = (0..cube.processes).map(Atom::Process);
        let mut solution = Solution::default();
        for atom in cells.iter().copied().map(Atom::Cell).chain(processes) {
            solution.insert(atom, solver.value(atom)?.unwrap_or(UNCONSTRAINED.into()));
        }
        Ok(Some(solution))
    })
}

fn processes(number: u8) -> String {
    format!("{number} process{}", if number == 1 { "" } else { "es" })
}
