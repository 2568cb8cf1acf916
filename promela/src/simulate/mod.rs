//! The processes of a program, running together, as a [`Model`].
//!
//! A `plan` says which processes there may be, and the `world` gives them slots. Their edges are
//! dealt into `groups`, each with its `footprint`. A `step` is made of `moves`, which evaluate terms
//! in a `view` of the state.

mod explain;
mod footprint;
mod groups;
mod legends;
mod moves;
mod plan;
mod scheduling;
mod step;
mod view;
mod world;

use std::sync::{Arc, Mutex};

use alesia_cleopatre::{Atom, Claim, Ctl, Properties};
use alesia_engines::{Explained, Explorer, Group, Legend, Model, Settings, Slot, Stepper};
use alesia_formats::{ActionPattern, Diagnostic, Labels, Result, Standing};

use crate::Program;
use crate::program::Formula;
use footprint::{Footprint, Receivers};
use groups::Task;
use moves::Machine;
use plan::{Birth, Plan};
use view::{Actor, View};
use world::{Home, World, encode};

/// A program with room for the processes that it has been seen to start.
#[derive(Debug)]
pub struct System {
    world: Arc<World>,
    receivers: Receivers,
    groups: Vec<Group>,
    tasks: Vec<Task>,
    initial: Vec<u64>,
    labels: Mutex<Labels>,
    /// The processes that there was no room for.
    misfits: Mutex<Vec<Birth>>,
}

impl Program {
    /// Does some work on the program's model. If that starts a process that the model has no room
    /// for, the work is done again on a larger one. So it should print nothing until it succeeds.
    pub fn explore<T>(self, work: impl FnMut(&System) -> Result<T>) -> Result<T> {
        self.fit(work).map(|(result, _)| result)
    }

    fn fit<T>(self, mut work: impl FnMut(&System) -> Result<T>) -> Result<(T, System)> {
        let (program, mut plan) = (Arc::new(self), Plan::default());
        loop {
            let mut system = System::new(&program, &plan);
            let outcome = system.start().and_then(|()| work(&system));
            let misfits = std::mem::take(&mut *system.misfits.lock().unwrap());
            if misfits.is_empty() {
                return outcome.map(|result| (result, system));
            }
            for birth in misfits.iter() {
                plan.admit(&program, birth);
            }
        }
    }

    /// A model with room for all its processes. A program that has `run` is explored to find them.
    pub fn settle(self, settings: Settings) -> Result<System> {
        let mut edges = self
            .processes
            .iter()
            .flat_map(|process| &process.nodes)
            .flat_map(|node| &node.edges);
        let runs = edges.any(|edge| edge.statement.run.is_some());
        Ok(self
            .fit(|system| {
                if runs {
                    Explorer::new(system, settings).finish().map(drop)
                } else {
                    Ok(())
                }
            })?
            .1)
    }
}

impl System {
    fn new(program: &Arc<Program>, plan: &Plan) -> Self {
        let world = Arc::new(World::new(program, plan));
        let receivers = groups::receivers(&world);
        let (groups, tasks) = groups::deal(&world, &receivers);
        Self {
            world,
            receivers,
            groups,
            tasks,
            initial: Vec::new(),
            labels: Mutex::default(),
            misfits: Mutex::default(),
        }
    }

    /// Computes the initial state.
    fn start(&mut self) -> Result<()> {
        let program = &self.world.program;
        let mut machine = Machine::new(self, vec![0; self.world.slots.len()]);
        let mut outcome = Ok(());
        for (home, &value) in self.world.globals.iter().zip(&program.initial) {
            if let Home::Slot(slot, scalar) = *home {
                machine.state[slot] = encode(scalar, value);
            }
        }
        for (pid, &process) in program.active.iter().enumerate() {
            let own = &program.processes[process];
            let failed = |fault| {
                let cause = format!(
                    "the variables of {} cannot get their first values: it is false that {fault}",
                    own.name
                );
                program.sources.error(own.nodes[own.entry].span, cause)
            };
            let mut arguments = vec![0; own.parameters];
            if program.has_priorities {
                arguments.push(own.priority);
            }
            let view = View::new(&self.world, &machine.state, Actor::Nobody);
            let birth = view.birth(pid, process, arguments);
            outcome = outcome.and(
                birth
                    .map_err(failed)
                    .and_then(|birth| machine.start(&birth)),
            );
        }
        self.initial = machine.state;
        outcome
    }

    /// Picks the steps that fail an assertion: the program's own, or one such as an index within bounds.
    pub fn failed_assertion() -> ActionPattern {
        ActionPattern::regex(r"assert \(.*").expect("the expression is well formed")
    }

    /// Tells this model from the others that [`Program::explore`] may try.
    pub fn variant(&self) -> String {
        format!("{:?}", self.world.instances)
    }

    /// A warning for each `P[pid]` in a formula that no process has been seen to be.
    pub fn absent_processes(&self) -> Vec<Diagnostic> {
        let program = &self.world.program;
        let warning = |&(process, pid, span): &(usize, i32, _)| {
            let cause = format!(
                "no {} with pid {pid} was met",
                program.processes[process].name
            );
            let warning = program
                .sources
                .warning(span, cause)
                .hint("the number is a pid, and pids count the processes of all types");
            self.world
                .of_type(process, Some(pid))
                .next()
                .is_none()
                .then_some(warning)
        };
        program.named.iter().filter_map(warning).collect()
    }

    /// The formulas that the program was read with.
    pub fn properties(&self) -> Properties {
        let mut ctl = Ctl::default();
        for (text, formula) in &self.world.program.formulas {
            let claim = self.claim(&mut ctl, formula);
            ctl.require(text.clone(), claim);
        }
        ctl.finish()
    }

    fn claim(&self, ctl: &mut Ctl, formula: &Formula) -> Claim {
        match formula {
            Formula::Atom(term, text, span) => {
                let slots = Footprint::new(&self.world, &self.receivers).of_term(term);
                let world = Arc::clone(&self.world);
                let term = term.clone();
                let span = *span;
                let test = move |state: &[u64]| {
                    let failed = |fault| {
                        Diagnostic::error(format!(
                            "in a reachable state this has no value: it is false that {fault}"
                        ))
                        .at(world.program.sources.place(span))
                    };
                    View::new(&world, state, Actor::Nobody)
                        .value(&term)
                        .map(|value| value != 0)
                        .map_err(failed)
                };
                ctl.atom(Atom {
                    text: text.clone(),
                    slots,
                    test: Arc::new(test),
                })
            }
            Formula::Deadlock => ctl.deadlock(),
            Formula::Not(inner) => !self.claim(ctl, inner),
            Formula::And(operands) | Formula::Iff(operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.claim(ctl, operand));
                if matches!(formula, Formula::And(_)) {
                    return ctl.and(left, right);
                }
                let only_left = ctl.and(left, !right);
                let only_right = ctl.and(!left, right);
                ctl.and(!only_left, !only_right)
            }
            Formula::Next(inner) => {
                let inner = self.claim(ctl, inner);
                ctl.next(inner)
            }
            Formula::Until(every, meanwhile, goal) => {
                let meanwhile = meanwhile
                    .as_ref()
                    .map_or(Ctl::TRUE, |meanwhile| self.claim(ctl, meanwhile));
                let goal = self.claim(ctl, goal);
                ctl.until(*every, meanwhile, goal)
            }
        }
    }
}

impl Model for System {
    fn slots(&self) -> &[Slot] {
        &self.world.slots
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
        Box::new(step::Runner::new(self))
    }

    fn is_final(&self, slot: usize, value: u64) -> bool {
        let instance = self
            .world
            .instances
            .binary_search_by_key(&slot, |each| each.control());
        instance
            .ok()
            .zip(value.checked_sub(1))
            .is_none_or(|(instance, node)| self.world.process(instance).nodes[node as usize].is_end)
    }

    fn is_interned(&self, slot: usize) -> Result<bool> {
        Ok(self.world.channel_at(slot).is_some())
    }

    fn legends(&self) -> Vec<Legend> {
        legends::of(&self.world)
    }

    fn explain(&self, state: &[u64]) -> Result<Vec<Explained>> {
        self.transitions(state)
    }

    fn describe(&self, state: &[u64]) -> Vec<Standing> {
        self.standings(state)
    }
}
