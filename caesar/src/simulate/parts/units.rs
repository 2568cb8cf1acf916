//! Divides the units of a net into parts.
//!
//! The outermost unit is a part, and so is each unit directly inside an open place. A part holds all
//! that lies inside its other places. To enter or leave an open place is then a rendezvous, in which
//! the parts inside are set to values that are known beforehand. That is how a parallel composition
//! is taken apart after an action, and on either side of `>>` and `[>`.

use std::collections::BTreeMap;

use alesia_caesar_adt::Value;
use alesia_engines::parts::Part;
use index_vec::{IndexVec, index_vec};

use crate::net::{PlaceId, ROOT, StepKind, Transition, UnitId};
use crate::simulate::Simulation;
use crate::simulate::rules::Effect;
use crate::simulate::stepper::NetStepper;

pub(super) struct Division {
    /// In the order of their slots.
    pub parts: Vec<Part>,
    /// The outermost unit of each part.
    pub units: Vec<UnitId>,
    pub part_of_slot: Vec<usize>,
    /// The open places, each with the values that entering gives to the slots inside it. There are
    /// none if no transition enters it.
    pub open: BTreeMap<PlaceId, Vec<Value>>,
}

/// How transitions arrive at a place.
#[derive(Clone, Copy, Default)]
struct Arrivals {
    by_action: bool,
    silently: bool,
}

impl Division {
    /// Opens those places that can be open, and that `may_open`.
    pub(super) fn opening(simulation: &Simulation, may_open: impl Fn(PlaceId) -> bool) -> Self {
        let Simulation { net, slots, .. } = simulation;
        let mut arrivals: IndexVec<PlaceId, Arrivals> =
            index_vec![Arrivals::default(); net.places.len()];
        for transition in net.transitions() {
            let own = &mut arrivals[transition.arrival.place];
            own.silently |= transition.is_silent();
            own.by_action |= !transition.is_silent();
        }

        let places = net.places_by_unit();
        let (mut units, mut open) = (Vec::new(), BTreeMap::new());
        let mut pending = vec![ROOT];
        while let Some(unit) = pending.pop() {
            units.push(unit);
            for &place in &places[unit] {
                if may_open(place)
                    && let Some(values) = opening(simulation, place, arrivals[place])
                {
                    open.insert(place, values);
                    pending.extend(net.inside(place));
                }
            }
        }
        units.sort_by_key(|&unit| slots.of_unit[unit]);

        // An inner unit comes later, and so takes its slots from the part around it.
        let mut part_of_slot = vec![0; slots.stored.len()];
        for (part, &unit) in units.iter().enumerate() {
            let control = slots.of_unit[unit];
            let is_own = |&slot: &usize| slots.stored[slot].process == control;
            let own = (control..slots.stored.len()).take_while(is_own);
            let inside = places[unit]
                .iter()
                .flat_map(|&place| slots.inside[place].clone());
            for slot in own.chain(inside) {
                part_of_slot[slot] = part;
            }
        }
        let mut parts = Vec::new();
        for &unit in &units {
            parts.push(Part {
                name: simulation.lifelines[unit].name.clone(),
                slots: Vec::new(),
                size: None,
            });
        }
        for (slot, &part) in part_of_slot.iter().enumerate() {
            parts[part].slots.push(slot);
        }
        Self {
            parts,
            units,
            part_of_slot,
            open,
        }
    }

    pub(super) fn if_open(&self, place: PlaceId) -> Option<PlaceId> {
        self.open.get_key_value(&place).map(|(&open, _)| open)
    }
}

/// The values for [`Division::open`], if a place can be open.
fn opening(simulation: &Simulation, place: PlaceId, arrivals: Arrivals) -> Option<Vec<Value>> {
    let Simulation { net, slots, .. } = simulation;
    let inside = slots.inside[place].clone();
    let is_control = |&slot: &usize| slots.stored[slot].process == slot;
    if inside.clone().filter(is_control).count() < 2 {
        return None;
    }
    // A silent transition fires with the next action, and so would tie the parts to each other.
    let is_entangled = |transition: &Transition| {
        transition.joins() && (transition.is_silent() || !transition.before.is_empty())
    };
    if arrivals.silently || net.places[place].transitions.iter().any(is_entangled) {
        return None;
    }
    if !arrivals.by_action {
        return Some(Vec::new());
    }
    let starts_alike = |&unit: &UnitId| always_starts_alike(simulation, unit);
    if !net.inside(place).iter().all(starts_alike) {
        return None;
    }
    let mut stepper = NetStepper::new(simulation);
    stepper.apply(&Effect::Enter(place)).ok()?;
    Some(stepper.slots[inside].to_vec())
}

/// Whether the start of a unit reads nothing of the unit around it.
fn always_starts_alike(simulation: &Simulation, unit: UnitId) -> bool {
    let unit = &simulation.net.units[unit];
    unit.start.steps.iter().all(|step| {
        let StepKind::Assign(bindings) = &step.kind else {
            return false;
        };
        let terms = bindings.iter().map(|&(_, term)| term);
        let mut read = simulation.program.data().variables_of(terms);
        read.all(|variable| unit.variables.contains(&variable))
    })
}
