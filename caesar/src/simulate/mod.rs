//! Simulation: the net as a [`Model`].
//!
//! A state has a slot for the marked place of each unit, and one for each variable. Transitions are
//! compiled to `rules`, the ways in which units meet to `rendezvous`, and those are dealt into
//! `groups`. To step, each unit makes `bids`, and the bids that agree `fire`.

mod bids;
mod explain;
mod fire;
mod groups;
mod legends;
mod rendezvous;
mod rules;
mod slots;
mod stepper;

use std::collections::BTreeSet;
use std::sync::Mutex;

use alesia_caesar_adt::{Program, Ranges};
use alesia_engines::{Explained, Group, Legend, Model, Slot, Stepper};
use alesia_formats::{Diagnostic, Labels, Lifeline, Result, Span, Standing};
use alesia_lotos::{SortId, VariableId};
use index_vec::IndexVec;

use crate::net::{Net, PlaceId, Port, ROOT, UnitId};
use groups::Task;
use rendezvous::Rendezvous;
use rules::Rules;
use slots::Slots;
use stepper::NetStepper;

/// A place in the source where the last number of a sort's range was enumerated.
type Cut = (Span, SortId);

/// A net that is ready to be explored.
#[derive(Debug)]
pub struct Simulation {
    /// Its data have moved to the program.
    net: Net,
    program: Program,
    slots: Slots,
    rules: Rules,
    rendezvous: Rendezvous,
    groups: Vec<Group>,
    /// What each group does.
    tasks: Vec<Task>,
    initial: Vec<u64>,
    lifelines: IndexVec<UnitId, Lifeline>,
    live: IndexVec<PlaceId, BTreeSet<VariableId>>,
    labels: Mutex<Labels>,
    cuts: Mutex<BTreeSet<Cut>>,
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
        let live = crate::optimise::live_variables(&net);
        let ranks = net.hosts().into_iter().map(|host| slots.of_unit[host]);
        let lifelines = ranks
            .zip(net.unit_names())
            .map(|(rank, name)| Lifeline { rank, name })
            .collect();
        let mut program = Program::new(std::mem::take(&mut net.data), net.sources.clone(), ranges)?;
        equip(&mut program)?;
        let rules = Rules::new(&net, &slots, &mut program)?;
        let (mut rendezvous, outermost) = Rendezvous::new(&net, &slots, &rules);
        let (groups, tasks) = groups::deal(&mut rendezvous, outermost);
        let mut simulation = Self {
            lifelines,
            net,
            live,
            program,
            slots,
            rules,
            rendezvous,
            groups,
            tasks,
            initial: Vec::new(),
            labels: Mutex::default(),
            cuts: Mutex::default(),
        };
        simulation.initial = NetStepper::new(&simulation).initial_state()?;
        Ok(simulation)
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

    fn is_final(&self, slot: usize, value: u64) -> bool {
        slot != self.slots.of_unit[ROOT]
            || self
                .slots
                .place(ROOT, value)
                .is_some_and(|place| self.net.places[place].terminal)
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

    fn take_warnings(&self) -> Vec<Diagnostic> {
        let warning = |(span, sort): Cut| {
            let name = self.program.data().sort_name(sort);
            let (low, high) = self.program.range(sort).into_inner();
            let cause = format!(
                "{name} is enumerated over {low}..{high} here, and the end of that range is taken: the graph is a cut of an infinite one"
            );
            Diagnostic::cut(cause).at(self.net.sources.place(span)).hint(format!(
                "bound the value with a predicate, or choose the range with -range {name}=LO..HI"
            ))
        };
        std::mem::take(&mut *self.cuts.lock().unwrap())
            .into_iter()
            .map(warning)
            .collect()
    }
}
