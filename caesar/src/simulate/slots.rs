//! Gives units and variables their slots. Those inside a composite place lie side by side.

use std::ops::Range;

use alesia_base::stack::deep;
use alesia_engines::Slot;
use alesia_lotos::{Shape, SortId, VariableId};
use index_vec::{IndexVec, index_vec};

use crate::net::{Net, PlaceId, ROOT, UnitId};

#[derive(Debug)]
pub(super) struct Slots {
    /// The slots of a state. Transient variables have further ones while a step is computed.
    pub stored: Vec<Slot>,
    pub total: usize,
    /// The sort of each stored slot that holds a variable.
    pub sorts: Vec<Option<SortId>>,
    pub of_unit: IndexVec<UnitId, usize>,
    pub of_variable: IndexVec<VariableId, u32>,
    /// The value of its unit's slot while a place is marked.
    pub mark: IndexVec<PlaceId, Option<u64>>,
    /// The slots of everything inside a place. They are all zero unless it is marked.
    pub inside: IndexVec<PlaceId, Range<usize>>,
    /// The place for each value of a unit's slot. Zero is none, unless the unit always runs.
    places: IndexVec<UnitId, Vec<Option<PlaceId>>>,
}

impl Slots {
    pub(super) fn new(net: &Net) -> Self {
        let mut slots = Self {
            stored: Vec::new(),
            total: 0,
            sorts: Vec::new(),
            of_unit: index_vec![0; net.units.len()],
            of_variable: index_vec![0; net.data.variables.len()],
            mark: index_vec![None; net.places.len()],
            inside: index_vec![0..0; net.places.len()],
            places: index_vec![Vec::new(); net.units.len()],
        };
        let mut places = net.places_by_unit();
        let markable = net.markable();
        for own in &mut places {
            own.retain(|&place| markable[place]);
        }
        slots.add_unit(net, &places, ROOT, true);
        slots.total = slots.stored.len();
        for &variable in net.units.iter().flat_map(|unit| &unit.variables) {
            if net.transient.contains(&variable) {
                slots.of_variable[variable] = slots.total as u32;
                slots.total += 1;
            }
        }
        slots
    }

    fn add_unit(
        &mut self,
        net: &Net,
        places: &IndexVec<UnitId, Vec<PlaceId>>,
        id: UnitId,
        always_runs: bool,
    ) {
        let (unit, process) = (&net.units[id], self.stored.len());
        if !always_runs {
            self.places[id].push(None);
        }
        let first_mark = self.places[id].len() as u64;
        self.places[id].extend(places[id].iter().copied().map(Some));
        self.of_unit[id] = self.stored.len();
        self.sorts.push(None);
        self.stored.push(Slot {
            description: format!("the control of {}", unit.name),
            bound: Some(self.places[id].len() as u64),
            process,
        });
        for &variable in &unit.variables {
            if !net.transient.contains(&variable) {
                self.add_variable(net, variable, id);
            }
        }
        for (mark, &place) in (first_mark..).zip(&places[id]) {
            let first = self.stored.len();
            let stays = always_runs && places[id].len() == 1;
            for inner in net.inside(place) {
                deep(|| self.add_unit(net, places, inner, stays));
            }
            self.mark[place] = Some(mark);
            self.inside[place] = first..self.stored.len();
        }
    }

    fn add_variable(&mut self, net: &Net, id: VariableId, unit: UnitId) {
        let variable = &net.data.variables[id];
        let sort = &net.data.sorts[variable.sort];
        let description = format!(
            "the variable {} of {} ({})",
            variable.name,
            net.units[unit].name,
            net.sources.place(variable.span)
        );
        let bound = match sort.shape {
            Shape::Enumeration => Some(sort.constructors.len() as u64),
            _ => None,
        };
        self.of_variable[id] = self.stored.len() as u32;
        self.sorts.push(Some(variable.sort));
        self.stored.push(Slot {
            description,
            bound,
            process: self.of_unit[unit],
        });
    }

    pub(super) fn marked(&self, unit: UnitId, state: &[u64]) -> Option<PlaceId> {
        self.place(unit, state[self.of_unit[unit]])
    }

    /// The place that a value of a unit's slot marks.
    pub(super) fn place(&self, unit: UnitId, value: u64) -> Option<PlaceId> {
        self.places[unit][value as usize]
    }
}
