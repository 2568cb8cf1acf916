//! The processes of a program, running together, as a [`Model`].
//!
//! A `plan` says which processes there may be, and the `world` gives them slots. Their edges are
//! dealt into `groups`. A `step` is made of `moves`, which the `machine` carries out, and which
//! evaluate terms in a `view` of the state. Simple steps take a `quick` way.
//! Without a state, `reads`, `footprint` and `waits` tell
//! what a step may depend on and change, `liveness` which values no longer matter, and
//! `rules` what a step does with each variable.

mod constants;
mod explain;
mod faults;
mod footprint;
mod groups;
mod legends;
mod liveness;
mod machine;
mod moves;
mod plan;
mod properties;
mod quick;
mod reads;
mod receivers;
mod rules;
mod scheduling;
mod step;
mod view;
mod waits;
mod world;

use std::sync::{Arc, Mutex, OnceLock};

use alesia_engines::{
    Dead, Explained, Explorer, Footprint, Group, Legend, Model, Rule, Settings, Slot, Stepper,
};
use alesia_formats::{ActionPattern, Labels, Result, Standing};

use crate::Program;
use groups::Task;
use machine::Machine;
use plan::{Birth, Plan};
use receivers::Receivers;
use rules::Rules;
use view::{Actor, View};
use world::{Home, World, encode, node_of};

/// A program with room for the processes that it has been seen to start.
#[derive(Debug)]
pub struct System {
    world: Arc<World>,
    receivers: Receivers,
    groups: Vec<Group>,
    tasks: Vec<Task>,
    initial: Vec<u64>,
    labels: Mutex<Labels>,
    /// They are made when they are first asked for.
    rules: OnceLock<Rules>,
    /// The processes that there was no room for.
    unplanned: Mutex<Vec<Birth>>,
    /// If it is there, a long atomic sequence is put off. See `faults`.
    haste: Option<faults::Haste>,
}

impl Program {
    /// Does some work on the program's model. If that starts a process that the model has no room
    /// for, the work is done again on a larger one. So it should print nothing until it succeeds.
    pub fn explore<T>(self, work: impl FnMut(&System) -> Result<T>) -> Result<T> {
        self.fit(work).map(|(result, _)| result)
    }

    /// Widens the plan until the work meets no process that is not in it.
    fn fit<T>(self, mut work: impl FnMut(&System) -> Result<T>) -> Result<(T, System)> {
        let program = Arc::new(self);
        let mut plan = Plan::default();
        loop {
            let mut system = System::new(&program, &plan);
            let outcome = system.start().and_then(|()| work(&system));
            let unplanned = std::mem::take(&mut *system.unplanned.lock().unwrap());
            if unplanned.is_empty() {
                return Ok((outcome?, system));
            }
            for birth in &unplanned {
                plan.admit(&program, birth);
            }
        }
    }

    /// A model with room for all its processes. A program that has `run` is explored to find them.
    pub fn settle(self, settings: Settings) -> Result<System> {
        let nodes = self.processes.iter().flat_map(|process| &process.nodes);
        let mut edges = nodes.flat_map(|node| &node.edges);
        let has_run = edges.any(|edge| edge.statement.run.is_some());
        let ((), system) = self.fit(|system| {
            if has_run {
                Explorer::new(system, settings).finish()?;
            }
            Ok(())
        })?;
        Ok(system)
    }
}

impl System {
    fn new(program: &Arc<Program>, plan: &Plan) -> Self {
        let world = Arc::new(World::new(program, plan));
        let receivers = Receivers::new(&world);
        let (groups, tasks) = groups::deal(&world, &receivers);
        Self {
            world,
            receivers,
            groups,
            tasks,
            initial: Vec::new(),
            labels: Mutex::default(),
            rules: OnceLock::new(),
            unplanned: Mutex::default(),
            haste: None,
        }
    }

    /// Computes the initial state.
    fn start(&mut self) -> Result<()> {
        let program = &self.world.program;
        let mut machine = Machine::new(self, vec![0; self.world.slots.len()]);
        for (home, &value) in self.world.globals.iter().zip(&program.initial) {
            if let Home::Slot(slot, scalar) = *home {
                machine.state[slot] = encode(scalar, value);
            }
        }
        // All are tried even after a failure, so that the next plan has room for them all.
        let mut outcome = Ok(());
        for (pid, &process) in program.active.iter().enumerate() {
            let birth = self.active_birth(&machine.state, pid, process);
            let started = birth.and_then(|birth| machine.start(&birth));
            outcome = outcome.and(started);
        }
        self.initial = machine.state;
        outcome
    }

    /// A process that runs from the start, after those that a state has.
    fn active_birth(&self, state: &[u64], pid: usize, process: usize) -> Result<Birth> {
        let program = &self.world.program;
        let own = &program.processes[process];
        let mut arguments = vec![0; own.parameters];
        if program.has_priorities {
            arguments.push(own.priority);
        }
        let view = View::new(&self.world, state, Actor::Nobody);
        view.birth(pid, process, arguments).map_err(|fault| {
            let cause = format!(
                "the variables of {} cannot get their first values: it is false that {fault}",
                own.name
            );
            program.sources.error(own.nodes[own.entry].span, cause)
        })
    }

    fn all_rules(&self) -> &Rules {
        self.rules.get_or_init(|| Rules::new(self))
    }

    /// Picks the steps that fail an assertion: the program's own, or one such as an index within bounds.
    pub fn failed_assertion() -> ActionPattern {
        ActionPattern::regex(r"assert \(.*").expect("the expression is well formed")
    }

    /// Tells this model from the others that [`Program::explore`] may try.
    pub fn variant(&self) -> String {
        format!("{:?}", self.world.instances)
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

    fn footprint(&self, group: usize) -> Footprint {
        footprint::of_group(self, group)
    }

    fn participants(&self, group: usize, state: &[u64]) -> Result<Vec<Vec<usize>>> {
        footprint::participants(self, group, state)
    }

    fn tells_reads(&self) -> bool {
        true
    }

    fn rules(&self, group: usize) -> Option<Vec<Rule>> {
        self.all_rules().of_group[group].clone()
    }

    fn dead_slots(&self) -> Vec<Dead> {
        liveness::dead_slots(&self.world)
    }

    fn is_final(&self, slot: usize, value: u64) -> bool {
        let instances = &self.world.instances;
        let controlled = instances.binary_search_by_key(&slot, |each| each.control());
        match (controlled, node_of(value)) {
            (Ok(instance), Some(node)) => self.world.process(instance).nodes[node].is_end,
            _ => true,
        }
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
