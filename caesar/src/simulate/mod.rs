//! Simulation: the net as a [`Model`].
//!
//! A state has a slot for the marked place of each unit, and one for each variable. Transitions are
//! compiled to `rules`, the ways in which units meet to `rendezvous`, and those are dealt into
//! `groups`. To step, each unit follows its `routes` and makes `bids`, and the bids that agree
//! `fire` and leave a `record`. On the way there may be silent `loops` to run and values to
//! `unpack`, and a `probe` of each enumeration finds the `cuts`, where a range may have lost a
//! value. What a unit `offers` is cached by its own slots. The same ways also make `parts`, for
//! compositional reduction, and `slotwise` rules for the symbolic engine.

mod bids;
mod cuts;
mod explain;
mod fire;
mod footprint;
mod groups;
mod legends;
mod loops;
mod offers;
mod parts;
mod probe;
mod record;
mod rendezvous;
mod routes;
mod rules;
mod slots;
mod slotwise;
mod statistics;
mod stepper;
mod unpack;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, OnceLock};

use alesia_caesar_adt::{Program, Ranges};
use alesia_engines::parts::Parts;
use alesia_engines::{Explained, Footprint, Group, Legend, Model, Rule, Slot, Stepper};
use alesia_formats::{ActionPattern, Diagnostic, Labels, Lifeline, Result, Standing};
use alesia_lotos::VariableId;
use index_vec::IndexVec;

use crate::net::{Net, PlaceId, Port, ROOT, UnitId};
use crate::optimise::{Assignments, Liveness};
use cuts::Cuts;
use groups::Task;
pub(crate) use parts::SampleParts;
use rendezvous::{Rendezvous, WayId};
use rules::Rules;
use slots::Slots;
use slotwise::Slotwise;
pub use statistics::Statistics;
use stepper::NetStepper;

/// A net that is ready to be explored.
#[derive(Debug)]
pub struct Simulation {
    /// Its data have moved to the program.
    net: Net,
    program: Program,
    slots: Slots,
    rules: Rules,
    rendezvous: Rendezvous,
    /// The ways of the whole net.
    outermost: BTreeMap<Port, WayId>,
    groups: Vec<Group>,
    /// What each group does.
    tasks: Vec<Task>,
    initial: Vec<u64>,
    lifelines: IndexVec<UnitId, Lifeline>,
    live: IndexVec<PlaceId, BTreeSet<VariableId>>,
    /// A folded specification shares them with its net.
    pub(crate) labels: Arc<Mutex<Labels>>,
    /// They are made when they are first asked for.
    slotwise: OnceLock<Slotwise>,
    cuts: Cuts,
    statistics: Mutex<Statistics>,
}

impl Simulation {
    /// Compiles the data of a net, and computes its initial state. `equip` sees the program before
    /// any term is compiled, and may give it native code.
    pub fn new(
        mut net: Net,
        ranges: Ranges,
        equip: impl FnOnce(&mut Program) -> Result<()>,
    ) -> Result<Self> {
        let slots = Slots::new(&net);
        let liveness = Liveness::new(&net, Assignments::All);
        let needed = rules::needed_at_actions(&net, &liveness);
        let ranks = net.hosts().into_iter().map(|host| slots.of_unit[host]);
        let lifelines = ranks
            .zip(net.unit_names())
            .map(|(rank, name)| Lifeline { rank, name })
            .collect();
        let mut program = Program::new(std::mem::take(&mut net.data), net.sources.clone(), ranges)?;
        equip(&mut program)?;
        let rules = Rules::new(&net, &slots, &needed, &mut program)?;
        let (mut rendezvous, outermost) = Rendezvous::new(&net, &slots, &rules);
        let (groups, tasks) = groups::deal(&mut rendezvous, outermost.clone());
        let mut simulation = Self {
            lifelines,
            net,
            live: liveness.at,
            program,
            slots,
            rules,
            rendezvous,
            outermost,
            groups,
            tasks,
            initial: Vec::new(),
            labels: Arc::default(),
            slotwise: OnceLock::new(),
            cuts: Cuts::default(),
            statistics: Mutex::default(),
        };
        simulation.initial = NetStepper::new(&simulation).initial_state()?;
        Ok(simulation)
    }

    /// Makes it a [limit](Diagnostic::limit), not a warning, that a range may have lost a value.
    pub fn refuse_cuts(&mut self) {
        self.cuts.is_strict = true;
    }

    pub(crate) fn program(&self) -> &Program {
        &self.program
    }

    fn slotwise(&self) -> &Slotwise {
        self.slotwise.get_or_init(|| Slotwise::new(self))
    }

    /// The name of a port, as in a label.
    fn port_name(&self, port: Port) -> String {
        match port {
            Port::Gate(gate) | Port::Hidden(gate) => self.net.gates[gate].name.to_ascii_uppercase(),
            Port::Exit | Port::HiddenExit => "exit".to_owned(),
            Port::Internal => "i".to_owned(),
        }
    }
}

impl Model for Simulation {
    fn slots(&self) -> &[Slot] {
        &self.slots.stored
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
        Box::new(NetStepper::new(self))
    }

    fn footprint(&self, group: usize) -> Footprint {
        footprint::of_group(self, group)
    }

    fn participants(&self, group: usize, state: &[u64]) -> Result<Vec<Vec<usize>>> {
        footprint::participants(self, group, state)
    }

    fn rules(&self, group: usize) -> Option<Vec<Rule>> {
        self.slotwise().of_group[group].clone()
    }

    fn is_final(&self, slot: usize, value: u64) -> bool {
        if slot != self.slots.of_unit[ROOT] {
            return true;
        }
        let place = self.slots.place(ROOT, value);
        place.is_some_and(|place| self.net.places[place].terminal)
    }

    fn is_interned(&self, slot: usize) -> Result<bool> {
        self.slots.sorts[slot].map_or(Ok(false), |sort| self.program.is_interned(sort))
    }

    fn may_be_cut(&self) -> bool {
        true
    }

    fn legends(&self) -> Vec<Legend> {
        legends::of(self)
    }

    fn explain(&self, state: &[u64]) -> Result<Vec<Explained>> {
        explain::transitions(self, state)
    }

    fn describe(&self, state: &[u64]) -> Vec<Standing> {
        explain::standings(self, state)
    }

    fn hiding_of(&self, action: &ActionPattern) -> Option<Diagnostic> {
        explain::hiding_of(self, action)
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        self.cuts.take_warnings(&self.program, &self.net.sources)
    }

    fn parts(&self) -> Option<Box<dyn Parts + '_>> {
        Some(Box::new(parts::NetParts::of(self)?))
    }
}
