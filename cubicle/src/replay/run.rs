//! Checks a run on concrete values, and tells it as a trace.

use alesia_base::words::{count, listed};
use alesia_formats::{Diagnostic, Lifeline, Part, Result, Standing, State, Step, Story, Trace};

use super::{Path, Solution, processes};
use crate::Verdict;
use crate::instance::{Instance, Layout, Stuck};
use crate::literal::Atom;
use crate::sum::Number;
use crate::system::{Cell, Firing, Sort, System};

pub(super) struct Run<'a> {
    instance: Instance<'a>,
    cells: Vec<Cell>,
    solution: Solution,
    /// Every value is known.
    state: Vec<Option<Number>>,
}

fn does_not_replay() -> Diagnostic {
    Diagnostic::error("internal error: the run that was found does not replay")
}

fn failure(stuck: Stuck) -> Diagnostic {
    match stuck {
        Stuck::Failed(error) => error,
        Stuck::Unknown(_) => does_not_replay(),
    }
}

/// The lifeline of the variables that belong to no process. It comes last.
fn memory() -> Lifeline {
    Lifeline {
        rank: usize::MAX,
        name: "memory".to_owned(),
    }
}

impl<'a> Run<'a> {
    pub(super) fn new(system: &'a System, processes: u8, solution: Solution) -> Self {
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

    /// Takes the steps of a path, from an initial state to its goal.
    pub(super) fn check(mut self, path: &Path) -> Result<Verdict> {
        let system = self.instance.system;
        if !self.instance.is_initial(&self.state).map_err(failure)? {
            return Err(does_not_replay());
        }
        let mut trace = Trace::default();
        for standing in self.standings() {
            trace.marks.push((0, format!("at first {standing}")));
        }
        for (firing, number) in path.steps.iter().zip(1..=u16::MAX) {
            let changes = self.take(firing, number)?;
            trace
                .steps
                .push(self.step(firing, &changes, State::new(number.into())));
        }
        let situation = &path.goal.situation;
        let mut environment = system.environment(&situation.names, path.goal_processes);
        let is_reached = self
            .instance
            .holds(&situation.formula, &mut environment, &self.state);
        if !is_reached.map_err(failure)? {
            return Err(does_not_replay());
        }
        trace.last_state = self.standings();
        let what = if path.goal.is_invariant {
            "what is ruled out by the invariant"
        } else {
            "the unsafe states"
        };
        let summary = format!(
            "{} can reach {what} of {} in {}",
            processes(self.instance.layout.processes),
            system.sources.line(path.goal.span),
            count(path.steps.len(), "step")
        );
        Ok(Verdict::Unsafe(summary, trace))
    }

    /// Takes the step with this number, and tells what it changes.
    fn take(&mut self, firing: &Firing, number: u16) -> Result<Vec<String>> {
        let fired = self.instance.fire(firing, &self.cells, &self.state);
        let Some(assigned) = fired.map_err(failure)? else {
            return Err(does_not_replay());
        };
        let mut changes = Vec::new();
        for (cell, value) in assigned {
            let value = value.unwrap_or_else(|| {
                self.chosen(Cell {
                    choice: number,
                    ..cell
                })
            });
            let position = self.instance.layout.position(cell);
            if self.state[position] != Some(value) {
                self.state[position] = Some(value);
                changes.push(format!(
                    "{} = {}",
                    self.cell_text(cell),
                    self.value_text(cell)
                ));
            }
        }
        Ok(changes)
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
        let Instance {
            system,
            layout,
            identities,
        } = &self.instance;
        let value = self.state[layout.position(cell)].unwrap_or_default();
        match system.variable(cell).sort {
            Sort::Enumerated(sort) => {
                system.types[sort].members[value.to_integer() as usize].clone()
            }
            Sort::Abstract(sort) => format!("{}({value})", system.types[sort].name),
            Sort::Process => match identities.iter().position(|&identity| identity == value) {
                Some(process) => self.lifeline(process as u8).name,
                None => format!("outsider({value})"),
            },
            Sort::Integer | Sort::Real => value.to_string(),
        }
    }

    fn step(&self, firing: &Firing, changes: &[String], target: State) -> Step {
        let system = self.instance.system;
        let transition = &system.transitions[firing.transition];
        let part = |lifeline| Part {
            lifeline,
            process: transition.name.clone(),
            place: system.sources.line(transition.span),
            receives: false,
        };
        let mut parts: Vec<Part> = firing
            .processes
            .iter()
            .map(|&process| part(self.lifeline(process)))
            .collect();
        if parts.is_empty() {
            parts.push(part(memory()));
        }
        let action = if changes.is_empty() {
            "no change".to_owned()
        } else {
            listed(changes)
        };
        Step {
            label: system.firing_text(firing, |process| self.lifeline(process).name),
            internal: false,
            target,
            story: Some(Story { action, parts }),
        }
    }

    /// The names and values of the cells whose first index is `owner`.
    fn variables_of(&self, owner: Option<u8>) -> Vec<(String, String)> {
        let owned = self
            .cells
            .iter()
            .filter(|cell| cell.processes().next() == owner);
        owned
            .map(|&cell| (self.cell_text(cell), self.value_text(cell)))
            .collect()
    }

    fn standings(&self) -> Vec<Standing> {
        let mut standings = Vec::new();
        for process in 0..self.instance.layout.processes {
            standings.push(Standing {
                lifeline: self.lifeline(process),
                status: "runs".to_owned(),
                variables: self.variables_of(Some(process)),
            });
        }
        standings.push(Standing {
            lifeline: memory(),
            status: "is shared".to_owned(),
            variables: self.variables_of(None),
        });
        standings.retain(|standing| !standing.variables.is_empty());
        standings.sort_by_key(|standing| standing.lifeline.rank);
        standings
    }
}
