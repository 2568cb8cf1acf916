//! Follows the paths of a step, as `step` does, but without a state.
//!
//! A path stands for all states in which each slot is admitted by its own function. A test that is true in
//! only some of them splits the path. The half that is put off starts its stage again, so a stage changes no
//! value before its last test.
//!
//! Once its first statement is executable, each state of a path is in some path that ends. So the values
//! that a function leaves to the stepper are in some rule, whatever the other slots hold.

use std::collections::BTreeMap;

use super::function::Function;
use super::terms::Value;
use super::values::Values;
use crate::program::{Action, Edge, Scalar};
use crate::read::syntax::Mode;
use crate::simulate::System;
use crate::simulate::constants::Constants;
use crate::simulate::receivers::{Partners, Site};
use crate::simulate::world::{Home, World, control_value};

/// How many stages, paths and elements a group may take: so many, and more for each of its slots.
const LEAST_WORK: usize = 2048;
const WORK_PER_SLOT: usize = 128;

/// The type that the control of a process is taken to have.
const CONTROL: Scalar = Scalar::Unsigned(31);

/// Why a path goes no further.
pub(super) enum Stop {
    /// Something goes wrong in its states, and the stepper must say what.
    Fault,
    /// The group does not have the form of rules, or they would be too many.
    NoRules,
}

pub(super) type Followed<T> = Result<T, Stop>;

/// The functions of a path, by their slots.
pub(super) type Functions = BTreeMap<usize, Function>;

#[derive(Clone, Copy)]
enum Stage {
    /// The path needs this edge to be executable, and its rivals not to be.
    Trying(Site),
    /// So many assignments of the edge have been made.
    Performing(Site, usize),
    /// The path needs all edges to be blocked at the node that this one has led to.
    Blocked(Site),
}

#[derive(Clone)]
pub(super) struct Path {
    pub functions: Functions,
    pub timeout: bool,
    stage: Stage,
}

pub(super) struct Walk<'a> {
    pub world: &'a World,
    pub instance: usize,
    pub own: Constants<'a>,
    pub path: Path,
    pending: Vec<Path>,
    ended: Vec<Functions>,
    work_left: usize,
}

/// The paths of a group that give a transition, unless it has no rules. The guard is left out if
/// the control never changes.
pub(super) fn of_group(system: &System, group: usize, is_fixed: bool) -> Option<Vec<Functions>> {
    let world = &*system.world;
    let (task, declared) = (system.tasks[group], &system.groups[group]);
    let instance = task.site.instance;
    let is_scheduled = world.program.has_priorities || world.process(instance).provided.is_some();
    if is_scheduled || world.program.last.is_some() || task.partners != Partners::None {
        return None;
    }
    let control = world.instances[instance].control();
    let mut at_node = Function::identity(CONTROL);
    at_node.admitted = Values::only(control_value(task.site.node) as i32);
    let start = Path {
        functions: Functions::from([(control, at_node)]),
        timeout: declared.last_resort,
        stage: Stage::Trying(task.site),
    };
    let mut walk = Walk {
        world,
        instance,
        own: Constants::of(world, instance),
        path: start.clone(),
        pending: vec![start],
        ended: Vec::new(),
        work_left: LEAST_WORK + WORK_PER_SLOT * declared.slots.len(),
    };
    while let Some(path) = walk.pending.pop() {
        walk.path = path;
        match walk.follow() {
            Ok(()) => {}
            Err(Stop::Fault) => walk.end_in_fault(),
            Err(Stop::NoRules) => return None,
        }
    }
    for functions in &mut walk.ended {
        if is_fixed && functions[&control].unknown.is_empty() {
            functions.remove(&control);
        }
    }
    Some(walk.ended)
}

impl<'a> Walk<'a> {
    pub(super) fn spend(&mut self) -> Followed<()> {
        self.work_left = self.work_left.checked_sub(1).ok_or(Stop::NoRules)?;
        Ok(())
    }

    pub(super) fn put_off(&mut self, path: Path) -> Followed<()> {
        self.pending.push(path);
        self.spend()
    }

    /// Takes the path through one stage after the other, until it ends or proves to have no state.
    fn follow(&mut self) -> Followed<()> {
        loop {
            self.spend()?;
            let next = match self.path.stage {
                Stage::Trying(site) => self.attempt(site)?,
                Stage::Performing(site, done) => self.perform(site, done)?,
                Stage::Blocked(site) => self.block(site)?,
            };
            match next {
                Some(stage) => self.path.stage = stage,
                None => return Ok(()),
            }
        }
    }

    fn attempt(&mut self, site: Site) -> Followed<Option<Stage>> {
        let world = self.world;
        if !self.is_executable(world.edge(site))? {
            return Ok(None);
        }
        for rival in world.rivals(site) {
            if self.is_executable(world.edge(rival))? {
                return Ok(None);
            }
        }
        Ok(Some(Stage::Performing(site, 0)))
    }

    fn block(&mut self, last: Site) -> Followed<Option<Stage>> {
        let (world, last) = (self.world, self.world.edge(last));
        for edge in world.edges(self.instance, last.target) {
            if self.is_executable(edge)? {
                return Ok(None);
            }
        }
        if last.then == Mode::Deterministic {
            return Err(Stop::Fault);
        }
        self.end_at(last.target)
    }

    fn is_executable(&mut self, edge: &Edge) -> Followed<bool> {
        if edge.statement.run.is_some() || edge.escapes > 0 || edge.must_be_sole {
            return Err(Stop::NoRules);
        }
        match &edge.statement.action {
            Action::Condition(term) => self.holds(term),
            Action::Die => self.is_youngest(),
            Action::Skip | Action::Evaluate(_) | Action::Assign(_) | Action::Assert(..) => Ok(true),
            Action::Send { .. } | Action::Receive { .. } | Action::SetPriority { .. } => {
                Err(Stop::NoRules)
            }
        }
    }

    fn is_youngest(&mut self) -> Followed<bool> {
        let world = self.world;
        for younger in world.with_pid(world.instances[self.instance].pid + 1) {
            let control = self.read(world.instances[younger].control(), CONTROL);
            if self.is_true(control)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn perform(&mut self, site: Site, done: usize) -> Followed<Option<Stage>> {
        let edge: &'a Edge = self.world.edge(site);
        match &edge.statement.action {
            Action::Assign(assignments) if done < assignments.len() => {
                let (location, term) = &assignments[done];
                let value = self.value(term)?;
                let Home::Slot(slot, scalar) = self.home(location)? else {
                    unreachable!("what may be assigned has a slot")
                };
                self.write(slot, scalar, value)?;
                if done + 1 < assignments.len() {
                    return Ok(Some(Stage::Performing(site, done + 1)));
                }
            }
            Action::Assert(term, _) if !self.holds(term)? => return Err(Stop::Fault),
            Action::Evaluate(terms) => {
                for term in terms {
                    self.value(term)?;
                }
            }
            Action::Die => return self.die(),
            _ => {}
        }
        self.go_on(site)
    }

    /// Ends the path after an edge or, in an atomic sequence, gives each way on a path.
    fn go_on(&mut self, last: Site) -> Followed<Option<Stage>> {
        let (world, edge) = (self.world, self.world.edge(last));
        if edge.then == Mode::Interleaved {
            return self.end_at(edge.target);
        }
        self.path.timeout &= edge.then == Mode::Deterministic;
        let sites = world.sites(self.instance, edge.target);
        let mut stages: Vec<Stage> = sites.map(Stage::Trying).collect();
        let edges = world.edges(self.instance, edge.target);
        if !edges
            .iter()
            .any(|next| next.statement.action.never_blocks())
        {
            stages.push(Stage::Blocked(last));
        }
        let next = stages.pop();
        for stage in stages {
            self.put_off(Path {
                stage,
                ..self.path.clone()
            })?;
        }
        Ok(next)
    }

    fn die(&mut self) -> Followed<Option<Stage>> {
        let own = &self.world.instances[self.instance];
        let mut cleared = vec![(own.control(), CONTROL)];
        for &home in &own.homes {
            if let Home::Slot(slot, scalar) = home {
                cleared.push((slot, scalar));
            }
        }
        let has_channel = cleared.len() < own.slots.len();
        if has_channel {
            return Err(Stop::NoRules);
        }
        for (slot, scalar) in cleared {
            self.write(slot, scalar, Value::Known(0))?;
        }
        self.ended.push(std::mem::take(&mut self.path.functions));
        Ok(None)
    }

    fn end_at(&mut self, node: usize) -> Followed<Option<Stage>> {
        let control = self.world.instances[self.instance].control();
        self.write(control, CONTROL, Value::Known(control_value(node) as i32))?;
        self.ended.push(std::mem::take(&mut self.path.functions));
        Ok(None)
    }

    /// Leaves all states of the path to the stepper. One function that admits nothing says so.
    fn end_in_fault(&mut self) {
        let mut functions = std::mem::take(&mut self.path.functions);
        let control = self.world.instances[self.instance].control();
        let mut chosen = control;
        for (&slot, function) in &functions {
            // A function with tests would leave the values that fail them to the stepper too.
            if slot != control && function.tests.is_empty() {
                chosen = slot;
            }
        }
        if let Some(function) = functions.get_mut(&chosen) {
            function.doubt(&function.admitted.clone());
        }
        self.ended.push(functions);
    }
}
