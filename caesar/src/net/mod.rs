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

mod composition;
mod names;
mod transition;

use alesia_base::words::count;
use alesia_formats::{Sources, Span};
use alesia_lotos::{Data, Gate, GateId, ProcessId, VariableId};
use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use composition::{Composition, Ways};
pub(crate) use transition::{Action, Arrival, Source, Step, StepKind, Transition, Use};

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

impl Net {
    /// The places of each unit.
    pub(crate) fn places_by_unit(&self) -> IndexVec<UnitId, Vec<PlaceId>> {
        let mut places = index_vec![Vec::new(); self.units.len()];
        for (id, place) in self.places.iter_enumerated() {
            places[place.unit].push(id);
        }
        places
    }

    /// For each place, the place of each transition that leads to it.
    pub(crate) fn predecessors(&self) -> IndexVec<PlaceId, Vec<PlaceId>> {
        let mut predecessors = index_vec![Vec::new(); self.places.len()];
        for (id, place) in self.places.iter_enumerated() {
            for transition in &place.transitions {
                predecessors[transition.arrival.place].push(id);
            }
        }
        predecessors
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

    /// The arrivals of all transitions in order, and then the starts of all units.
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
        for transition in self.transitions() {
            if !transition.is_silent() {
                markable[transition.arrival.place] = true;
            }
        }
        for unit in &self.units {
            markable[unit.start.place] = true;
        }
        markable
    }

    /// Visits every term that is read and every variable that is written, resets aside.
    pub(crate) fn visit(&mut self, mut visit: impl FnMut(&mut Data, Use)) {
        let visit = &mut |used: Use| visit(&mut self.data, used);
        for place in &mut self.places {
            for transition in &mut place.transitions {
                transition.visit(visit);
            }
        }
        for unit in &mut self.units {
            for step in &mut unit.start.steps {
                step.kind.visit(visit);
            }
        }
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
