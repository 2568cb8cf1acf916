//! Turns a path of the search into a run of one instance, or finds that it is none.
//!
//! The search lets `forall_other` speak only of the processes that a cube has so far. Here all of
//! the path's processes are there from the start, so its sources are exact. A solver picks an initial
//! state among them, and the free choices. The run is then checked on those values alone.

use alesia_base::words::{count, listed};
use alesia_formats::{Diagnostic, Lifeline, Part, Result, Standing, State, Step, Story, Trace};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Verdict;
use crate::cube::{Cube, check_cases};
use crate::instance::{Instance, Layout, Stuck};
use crate::literal::{Atom, Literal, Signs};
use crate::preimage::Firing;
use crate::solver::{Clause, Solvers};
use crate::sum::Number;
use crate::system::{Cell, Sort, System};

type Solution = FxHashMap<Atom, Number>;

impl System {
    /// `end` has all processes of the steps, and `goal` is the number of its goal with the processes there.
    pub(crate) fn replay(
        &self,
        steps: &[&Firing],
        end: &Cube,
        goal: (usize, &[u8]),
        solvers: &Solvers,
    ) -> Result<Verdict> {
        let last = u16::try_from(steps.len())
            .map_err(|_| Diagnostic::limit("no verdict: a path has more than 65,535 steps"))?;
        let mut cubes = vec![end.clone()];
        for (firing, choice) in steps.iter().rev().zip((1..=last).rev()) {
            let mut seen = FxHashSet::default();
            let later = std::mem::take(&mut cubes);
            for cube in later {
                for source in self.sources(&cube, firing, choice)? {
                    cubes.extend(
                        source
                            .normal(self)?
                            .filter(|source| seen.insert(source.clone())),
                    );
                }
                check_cases(cubes.len())?;
            }
        }
        for cube in cubes {
            for initial in self.initial_part(&cube)? {
                if let Some(solution) = self.solve(&initial, solvers)? {
                    return Run::new(self, end.processes, solution).check(steps, goal);
                }
            }
        }
        let path = listed(
            steps
                .iter()
                .map(|firing| self.firing_text(firing, |process| format!("#{}", process + 1))),
        );
        let reason = Diagnostic::limit(format!(
            "no verdict: the search leads back to an initial state, but its path cannot be taken by {}",
            processes(end.processes)
        ));
        let has_universal = |firing: &&Firing| {
            self.transitions[firing.transition]
                .guard
                .formula
                .has_quantifier(true)
        };
        let cause = if steps.iter().any(has_universal) {
            "the search checks forall_other only on the processes that it has met, as if the others could drop out"
        } else {
            "the search forgets some constraints on a value that is chosen freely, such as that it is a whole number"
        };
        Ok(Verdict::Unknown(
            reason.hint(format!("the path is {path}")).hint(cause),
        ))
    }

    /// If it can, each cell of type `proc` holds a running process.
    fn solve(&self, cube: &Cube, solvers: &Solvers) -> Result<Option<Solution>> {
        let cells: FxHashSet<Cell> = cube.literals.iter().flat_map(Literal::cells).collect();
        let running = |&cell: &Cell| {
            (0..cube.processes)
                .map(|process| {
                    Literal::Compare(Atom::Cell(cell), Signs::EQUAL, Atom::Process(process))
                })
                .collect()
        };
        let wishes: Vec<Clause> = cells
            .iter()
            .filter(|&&cell| self.variable(cell).sort == Sort::Process)
            .map(running)
            .collect();
        let solve = |wishes: &[Clause]| {
            solvers.with(cube, &[], |solver| {
                for clause in wishes {
                    solver.require(clause);
                }
                (1..cube.processes).for_each(|process| {
                    solver.require(&[Literal::Compare(
                        Atom::Process(0),
                        !Signs::EQUAL,
                        Atom::Process(process),
                    )]);
                });
                let atoms = cells
                    .iter()
                    .map(|&cell| Atom::Cell(cell))
                    .chain((0..cube.processes).map(Atom::Process));
                solver
                    .is_satisfiable()?
                    .then(|| {
                        atoms
                            .map(|atom| {
                                Ok((
                                    atom,
                                    solver.value(atom)?.unwrap_or(i64::from(i32::MIN).into()),
                                ))
                            })
                            .collect()
                    })
                    .transpose()
            })
        };
        solve(&wishes)?.map_or_else(|| solve(&[]), |solution| Ok(Some(solution)))
    }
}

fn processes(number: u8) -> String {
    format!("{number} process{}", if number == 1 { "" } else { "es" })
}

struct Run<'a> {
    instance: Instance<'a>,
    cells: Vec<Cell>,
    solution: Solution,
    state: Vec<Option<Number>>,
}

impl<'a> Run<'a> {
    fn new(system: &'a System, processes: u8, solution: Solution) -> Self {
        let instance = Instance {
            system,
            layout: Layout::new(system, processes),
            identities: (0..processes)
                .map(|process| solution[&Atom::Process(process)])
                .collect(),
        };
        let mut run = Self {
            cells: instance.layout.cells(system),
            instance,
            solution,
            state: Vec::new(),
        };
        run.state = run
            .cells
            .iter()
            .map(|&cell| Some(run.chosen(cell)))
            .collect();
        run
    }

    /// What the solver has picked for a cell, or else some value of its type.
    fn chosen(&self, cell: Cell) -> Number {
        let variable = self.instance.system.variable(cell);
        self.solution
            .get(&Atom::Cell(cell))
            .copied()
            .unwrap_or(match variable.sort {
                Sort::Enumerated(_) => i64::from(variable.domain.trailing_zeros()).into(),
                Sort::Process => self.instance.identities[0],
                _ => 0.into(),
            })
    }

    fn check(mut self, steps: &[&Firing], (goal, own): (usize, &[u8])) -> Result<Verdict> {
        let system = self.instance.system;
        let wrong = || Diagnostic::error("internal error: the run that was found does not replay");
        let stuck = |stuck| {
            if let Stuck::Failed(error) = stuck {
                error
            } else {
                wrong()
            }
        };
        let mut trace = Trace {
            marks: self
                .standings()
                .iter()
                .map(|standing| (0, format!("at first {standing}")))
                .collect(),
            ..Trace::default()
        };
        let mut environment = system.environment(&[], &[]);
        let is_initial = self
            .instance
            .holds(&system.initial, &mut environment, &self.state);
        if !is_initial.map_err(stuck)? {
            return Err(wrong());
        }
        for (firing, choice) in steps.iter().zip(1..=u16::MAX) {
            let mut changes = Vec::new();
            let fired = self.instance.fire(firing, &self.cells, &self.state);
            for (cell, value) in fired.map_err(stuck)?.ok_or_else(wrong)? {
                let value = value.unwrap_or_else(|| self.chosen(Cell { choice, ..cell }));
                if self.state[self.instance.layout.position(cell)].replace(value) != Some(value) {
                    changes.push(format!(
                        "{} = {}",
                        self.cell_text(cell),
                        self.value_text(cell)
                    ));
                }
            }
            trace
                .steps
                .push(self.step(firing, &changes, State::new(choice.into())));
        }
        let goal = &system.goals[goal];
        let mut environment = system.environment(&goal.situation.names, own);
        let is_reached =
            self.instance
                .holds(&goal.situation.formula, &mut environment, &self.state);
        if !is_reached.map_err(stuck)? {
            return Err(wrong());
        }
        trace.last_state = self.standings();
        let what = if goal.is_invariant {
            "what is ruled out by the invariant"
        } else {
            "the unsafe states"
        };
        let size = self.instance.layout.processes;
        Ok(Verdict::Unsafe(
            format!(
                "{} can reach {what} of {} in {}",
                processes(size),
                system.sources.line(goal.span),
                count(steps.len(), "step")
            ),
            trace,
        ))
    }

    /// Processes are numbered in their order.
    fn lifeline(&self, process: u8) -> Lifeline {
        let identities = &self.instance.identities;
        let rank = identities
            .iter()
            .filter(|&other| *other < identities[process as usize])
            .count();
        Lifeline {
            rank,
            name: format!("#{}", rank + 1),
        }
    }

    fn cell_text(&self, cell: Cell) -> String {
        self.instance
            .system
            .cell_text(cell, |process| self.lifeline(process).name)
    }

    fn value_text(&self, cell: Cell) -> String {
        let system = self.instance.system;
        let value = self.state[self.instance.layout.position(cell)].unwrap_or_default();
        match (
            system.variable(cell).sort,
            self.instance
                .identities
                .iter()
                .position(|&identity| identity == value),
        ) {
            (Sort::Enumerated(sort), _) => {
                system.types[sort].1[value.to_integer() as usize].clone()
            }
            (Sort::Abstract(sort), _) => format!("{}({value})", system.types[sort].0),
            (Sort::Process, Some(process)) => self.lifeline(process as u8).name,
            (Sort::Process, None) => format!("outsider({value})"),
            _ => value.to_string(),
        }
    }

    fn shared(&self) -> Lifeline {
        Lifeline {
            rank: usize::MAX,
            name: "memory".to_owned(),
        }
    }

    fn step(&self, firing: &Firing, changes: &[String], target: State) -> Step {
        let system = self.instance.system;
        let transition = &system.transitions[firing.transition];
        let label = system.firing_text(firing, |process| self.lifeline(process).name);
        let lifelines = firing
            .processes
            .iter()
            .map(|&process| self.lifeline(process))
            .chain(firing.processes.is_empty().then(|| self.shared()));
        let parts = lifelines
            .map(|lifeline| Part {
                lifeline,
                process: transition.name.clone(),
                place: system.sources.line(transition.span),
                receives: false,
            })
            .collect();
        let action = if changes.is_empty() {
            "no change".to_owned()
        } else {
            listed(changes)
        };
        Step {
            label,
            internal: false,
            target,
            story: Some(Story { action, parts }),
        }
    }

    fn standings(&self) -> Vec<Standing> {
        let standing = |owner: Option<u8>| {
            let own = self
                .cells
                .iter()
                .filter(|cell| cell.processes().next() == owner);
            let (lifeline, status) = owner.map_or((self.shared(), "is shared"), |process| {
                (self.lifeline(process), "runs")
            });
            Standing {
                lifeline,
                status: status.to_owned(),
                variables: own
                    .map(|&cell| (self.cell_text(cell), self.value_text(cell)))
                    .collect(),
            }
        };
        let mut standings: Vec<Standing> = (0..self.instance.layout.processes)
            .map(Some)
            .chain([None])
            .map(standing)
            .filter(|standing| !standing.variables.is_empty())
            .collect();
        standings.sort_by_key(|standing| standing.lifeline.rank);
        standings
    }
}
