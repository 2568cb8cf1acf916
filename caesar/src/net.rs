//! The extended Petri net.
//!
//! A *unit* is a sequential process: at most one of its places is marked, and only it touches its
//! variables. A *composite* place stands for a parallel composition, or for the left of `[>`. To
//! mark it starts the units inside it; to leave it ends them.
//!
//! A transition belongs to one unit. A rendezvous fires one transition in each unit that takes part,
//! as the compositions around them demand. The combinations are never listed.
//!
//! A transition without an action is *silent*. It fires only together with the action that it leads
//! to, so it settles no choice on its own. Silent transitions may form a cycle, which
//! guards are to end.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};

use alesia_base::stack::deep;
use alesia_base::words::count;
use alesia_formats::{Sources, Span};
use alesia_lotos::{
    Condition, Data, Gate, GateId, Offer, ProcessId, Synchronisation, TermId, VariableId,
};
use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxHashMap, FxHashSet};

define_index_type! { pub(crate) struct UnitId = u32; }
define_index_type! { pub(crate) struct PlaceId = u32; }

/// The unit that holds all others. A unit always has a higher number than the one around it.
pub(crate) const ROOT: UnitId = UnitId::from_raw_unchecked(0);

/// An extended Petri net.
#[derive(Clone, Debug)]
pub struct Net {
    pub(crate) name: String,
    pub(crate) sources: Sources,
    pub(crate) data: Data,
    pub(crate) gates: IndexVec<GateId, Gate>,
    /// The place of the `hide` that declares each hidden gate.
    pub(crate) hidings: FxHashMap<GateId, Span>,
    pub(crate) processes: IndexVec<ProcessId, String>,
    pub(crate) units: IndexVec<UnitId, Unit>,
    pub(crate) places: IndexVec<PlaceId, Place>,
    /// Variables whose values never last from one state to the next.
    pub(crate) transient: FxHashSet<VariableId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Unit {
    /// The process that it starts as.
    pub name: String,
    /// The first argument of that process, if it is short and has no variable.
    pub first_argument: Option<String>,
    pub variables: Vec<VariableId>,
    /// Its steps may read the variables of the unit around.
    pub start: Arrival,
}

#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub unit: UnitId,
    /// The behaviours that it stands for.
    pub origins: Vec<(ProcessId, Span)>,
    /// Variables that live here in others, since the two were merged: `(original, holder)`.
    pub aliases: Vec<(VariableId, VariableId)>,
    /// Whether it is where the unit comes after `exit`.
    pub terminal: bool,
    pub composition: Option<Composition>,
    pub transitions: Vec<Transition>,
}

/// The units inside a composite place, and how their actions combine.
#[derive(Clone, Debug)]
pub(crate) enum Composition {
    Unit(UnitId),
    Parallel(Box<Composition>, Synchronisation, Box<Composition>),
    Relabel(FxHashMap<GateId, Port>, Box<Composition>),
}

/// Where an action is offered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Port {
    Gate(GateId),
    Exit,
    /// `i`
    Internal,
    Hidden(GateId),
    /// The `exit` that a `>>` takes.
    HiddenExit,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Transition {
    pub before: Vec<Step>,
    pub action: Option<Action>,
    pub arrival: Arrival,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Action {
    pub port: Port,
    pub offers: Vec<Offer>,
    pub predicate: Option<Condition>,
    /// Whether this is the joint `exit` of the units inside the place. Its values are then theirs,
    /// and the offers, if there are any, receive them.
    pub joins: bool,
    pub source: Source,
}

/// How a token reaches a place: assignments, then the move, then resets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Arrival {
    pub steps: Vec<Step>,
    pub place: PlaceId,
    pub resets: Vec<VariableId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Step {
    pub kind: StepKind,
    pub source: Source,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum StepKind {
    Guard(Condition),
    /// All at once.
    Assign(Vec<(VariableId, TermId)>),
    /// Any values.
    Choose(Vec<VariableId>),
    /// Waits until the units inside the place can all exit, and takes their values.
    Join(Vec<VariableId>),
}

/// The text that something comes from. It makes no difference when transitions are compared.
#[derive(Clone, Copy, Debug, Eq)]
pub(crate) struct Source {
    pub process: ProcessId,
    pub span: Span,
}

impl PartialEq for Source {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Hash for Source {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl Port {
    pub(crate) fn is_visible(self) -> bool {
        matches!(self, Self::Gate(_) | Self::Exit)
    }

    /// The port after a relabelling.
    pub(crate) fn through(self, images: &FxHashMap<GateId, Port>) -> Port {
        match self {
            Self::Gate(gate) => images.get(&gate).copied().unwrap_or(self),
            _ => self,
        }
    }
}

impl Arrival {
    pub(crate) fn at(place: PlaceId) -> Self {
        Self {
            steps: Vec::new(),
            place,
            resets: Vec::new(),
        }
    }
}

impl Transition {
    /// Turns an internal action into steps that choose the same values without being seen.
    pub(crate) fn silence(&mut self) {
        let Some(action) = self.action.take() else {
            return;
        };
        let received: Vec<VariableId> = action.received().collect();
        let binding = if action.joins {
            Some(StepKind::Join(received))
        } else {
            (!received.is_empty()).then_some(StepKind::Choose(received))
        };
        let kinds = binding
            .into_iter()
            .chain(action.predicate.map(StepKind::Guard));
        self.before.extend(kinds.map(|kind| Step {
            kind,
            source: action.source,
        }));
    }

    pub(crate) fn joins(&self) -> bool {
        self.action.as_ref().is_some_and(|action| action.joins)
            || self
                .before
                .iter()
                .any(|step| matches!(step.kind, StepKind::Join(_)))
    }
}

/// What a transition or a step does with a term or a variable.
pub(crate) enum Use<'a> {
    Read(&'a mut TermId),
    /// With the term that is assigned, if there is one.
    Write(&'a mut VariableId, Option<TermId>),
}

impl StepKind {
    pub(crate) fn visit(&mut self, visit: &mut impl FnMut(Use)) {
        match self {
            Self::Guard(Condition(left, right)) => [left, right]
                .into_iter()
                .for_each(|term| visit(Use::Read(term))),
            Self::Assign(bindings) => {
                for (variable, term) in bindings {
                    visit(Use::Read(term));
                    visit(Use::Write(variable, Some(*term)));
                }
            }
            Self::Choose(variables) | Self::Join(variables) => variables
                .iter_mut()
                .for_each(|variable| visit(Use::Write(variable, None))),
        }
    }
}

impl Action {
    pub(crate) fn received(&self) -> impl Iterator<Item = VariableId> {
        self.offers.iter().filter_map(|offer| {
            if let Offer::Receive(variable) = *offer {
                Some(variable)
            } else {
                None
            }
        })
    }

    pub(crate) fn visit(&mut self, visit: &mut impl FnMut(Use)) {
        for offer in &mut self.offers {
            visit(match offer {
                Offer::Emit(term) => Use::Read(term),
                Offer::Receive(variable) => Use::Write(variable, None),
            });
        }
        self.predicate
            .iter_mut()
            .flat_map(|Condition(left, right)| [left, right])
            .for_each(|term| visit(Use::Read(term)));
    }
}

/// How [`Composition::offers`] combines the ways to perform an action.
pub(crate) trait Ways {
    type Way;
    fn of_unit(&mut self, unit: UnitId) -> BTreeMap<Port, Self::Way>;
    fn either(&mut self, left: Self::Way, right: Self::Way) -> Self::Way;
    fn both(&mut self, left: Self::Way, right: Self::Way) -> Self::Way;

    fn add(&mut self, ways: &mut BTreeMap<Port, Self::Way>, port: Port, way: Self::Way) {
        let way = match ways.remove(&port) {
            Some(earlier) => self.either(earlier, way),
            None => way,
        };
        ways.insert(port, way);
    }
}

impl Composition {
    /// The units directly inside, from left to right.
    pub(crate) fn units(&self) -> Vec<UnitId> {
        let (mut units, mut pending) = (Vec::new(), vec![self]);
        while let Some(composition) = pending.pop() {
            match composition {
                Self::Unit(unit) => units.push(*unit),
                Self::Parallel(left, _, right) => pending.extend([&**right, left]),
                Self::Relabel(_, inner) => pending.push(inner),
            }
        }
        units
    }

    /// Visits each `Composition::Unit`, which the visitor may replace.
    pub(crate) fn visit_units(&mut self, visit: &mut impl FnMut(UnitId) -> Option<Composition>) {
        match self {
            Self::Unit(unit) => visit(*unit)
                .into_iter()
                .for_each(|replacement| *self = replacement),
            Self::Parallel(left, _, right) => [left, right]
                .into_iter()
                .for_each(|side| deep(|| side.visit_units(visit))),
            Self::Relabel(_, inner) => deep(|| inner.visit_units(visit)),
        }
    }

    /// The ports that the composition can act on, each with the ways to do so.
    pub(crate) fn offers<W: Ways>(&self, ways: &mut W) -> BTreeMap<Port, W::Way> {
        match self {
            Self::Unit(unit) => ways.of_unit(*unit),
            Self::Relabel(images, inner) => {
                let mut offers = BTreeMap::new();
                for (port, way) in deep(|| inner.offers(ways)) {
                    ways.add(&mut offers, port.through(images), way);
                }
                offers
            }
            Self::Parallel(left, synchronisation, right) => {
                let (mut left, mut right) = deep(|| (left.offers(ways), right.offers(ways)));
                let shared: Vec<Port> = match synchronisation {
                    Synchronisation::All => left
                        .keys()
                        .chain(right.keys())
                        .copied()
                        .filter(|port| port.is_visible())
                        .collect(),
                    Synchronisation::Gates(gates) => gates
                        .iter()
                        .copied()
                        .map(Port::Gate)
                        .chain([Port::Exit])
                        .collect(),
                };
                let mut meet = |port| {
                    left.remove(&port)
                        .zip(right.remove(&port))
                        .map(|(left, right)| (port, ways.both(left, right)))
                };
                let met: Vec<_> = shared.into_iter().filter_map(&mut meet).collect();
                if left.len() < right.len() {
                    std::mem::swap(&mut left, &mut right);
                }
                right
                    .into_iter()
                    .chain(met)
                    .for_each(|(port, way)| ways.add(&mut left, port, way));
                left
            }
        }
    }
}

impl Net {
    /// The places of each unit.
    pub(crate) fn places_by_unit(&self) -> IndexVec<UnitId, Vec<PlaceId>> {
        let mut places = index_vec::index_vec![Vec::new(); self.units.len()];
        self.places
            .iter_enumerated()
            .for_each(|(id, place)| places[place.unit].push(id));
        places
    }

    /// For each unit, the outermost one that it is the same process as: the left of `[>` is a unit
    /// of its own, but runs beside nothing.
    pub(crate) fn hosts(&self) -> IndexVec<UnitId, UnitId> {
        let mut hosts: IndexVec<UnitId, UnitId> = self.units.indices().collect();
        for (unit, places) in self.places_by_unit().into_iter_enumerated() {
            for place in places {
                if let [only] = self.inside(place)[..] {
                    hosts[only] = hosts[unit];
                }
            }
        }
        hosts
    }

    /// A name for each unit's host. Hosts of one name differ by their first arguments, or else by numbers.
    pub(crate) fn unit_names(&self) -> IndexVec<UnitId, String> {
        let hosts = self.hosts();
        let mut namesakes = FxHashMap::<&str, Vec<UnitId>>::default();
        for (id, unit) in self
            .units
            .iter_enumerated()
            .filter(|&(id, _)| hosts[id] == id)
        {
            namesakes.entry(&unit.name).or_default().push(id);
        }
        let mut names = index_vec::index_vec![String::new(); self.units.len()];
        for (name, units) in namesakes {
            let arguments: FxHashSet<&String> = units
                .iter()
                .filter_map(|&unit| self.units[unit].first_argument.as_ref())
                .collect();
            for (number, &unit) in (1..).zip(&units) {
                names[unit] = match &self.units[unit].first_argument {
                    _ if units.len() == 1 => name.to_owned(),
                    Some(argument) if arguments.len() == units.len() => {
                        format!("{name} ({argument})")
                    }
                    _ => format!("{name} #{number}"),
                };
            }
        }
        hosts.iter().map(|&host| names[host].clone()).collect()
    }

    /// The units directly inside a place.
    pub(crate) fn inside(&self, place: PlaceId) -> Vec<UnitId> {
        self.places[place]
            .composition
            .as_ref()
            .map(Composition::units)
            .unwrap_or_default()
    }

    pub(crate) fn transitions(&self) -> impl Iterator<Item = &Transition> {
        self.places.iter().flat_map(|place| &place.transitions)
    }

    pub(crate) fn arrivals_mut(&mut self) -> impl Iterator<Item = &mut Arrival> {
        let moves = self
            .places
            .iter_mut()
            .flat_map(|place| &mut place.transitions)
            .map(|transition| &mut transition.arrival);
        moves.chain(self.units.iter_mut().map(|unit| &mut unit.start))
    }

    /// Which places can be marked in a state. Tokens only pass through the others.
    pub(crate) fn markable(&self) -> IndexVec<PlaceId, bool> {
        let mut markable: IndexVec<PlaceId, bool> = self
            .places
            .iter()
            .map(|place| place.composition.is_some())
            .collect();
        let acted = self
            .transitions()
            .filter(|transition| transition.action.is_some())
            .map(|transition| &transition.arrival);
        acted
            .chain(self.units.iter().map(|unit| &unit.start))
            .for_each(|arrival| markable[arrival.place] = true);
        markable
    }

    /// Visits every term that is read and every variable that is written, resets aside.
    pub(crate) fn visit(&mut self, mut visit: impl FnMut(&mut Data, Use)) {
        let visit = &mut |used: Use| visit(&mut self.data, used);
        for transition in self
            .places
            .iter_mut()
            .flat_map(|place| &mut place.transitions)
        {
            transition
                .before
                .iter_mut()
                .chain(&mut transition.arrival.steps)
                .for_each(|step| step.kind.visit(visit));
            transition
                .action
                .iter_mut()
                .for_each(|action| action.visit(visit));
        }
        self.units
            .iter_mut()
            .flat_map(|unit| &mut unit.start.steps)
            .for_each(|step| step.kind.visit(visit));
    }

    /// The numbers of units, places, transitions and variables, in words.
    pub fn size(&self) -> String {
        let variables = self.units.iter().map(|unit| unit.variables.len()).sum();
        let sizes = [
            (self.units.len(), "unit"),
            (self.places.len(), "place"),
            (self.transitions().count(), "transition"),
            (variables, "variable"),
        ];
        alesia_base::words::listed(sizes.map(|(number, noun)| count(number, noun)))
    }
}
