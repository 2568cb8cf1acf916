//! The net as JSON.

use serde_json::{Value, json};

use crate::net::{Net, PlaceId, Transition, Unit};

impl Net {
    /// The net as JSON. Units and places are referred to by their positions in their lists.
    pub fn to_json(&self) -> Value {
        let net = self.with_distinct_variables();
        let named = net.units.iter().zip(net.unit_names());
        let units: Value = named
            .map(|(unit, name)| net.unit_json(unit, &name))
            .collect();
        let places: Value = net.places.indices().map(|id| net.place_json(id)).collect();
        let mut transitions = Vec::new();
        for (from, place) in net.places.iter_enumerated() {
            for transition in &place.transitions {
                transitions.push(net.transition_json(from, transition));
            }
        }
        json!({"name": net.name, "units": units, "places": places, "transitions": transitions})
    }

    fn unit_json(&self, unit: &Unit, name: &str) -> Value {
        let mut variables = Vec::new();
        for &id in &unit.variables {
            let variable = &self.data.variables[id];
            variables.push(json!({
                "name": variable.name,
                "sort": self.data.sort_name(variable.sort),
                "source": self.sources.line(variable.span),
            }));
        }
        json!({
            "name": name,
            "variables": variables,
            "start": unit.start.place.raw(),
            "setup": self.arrival_texts(&unit.start),
        })
    }

    fn place_json(&self, id: PlaceId) -> Value {
        let place = &self.places[id];
        let (process, span) = place.origins[0];
        let units: Value = self.inside(id).into_iter().map(|unit| unit.raw()).collect();
        let composition = place.composition.as_ref();
        json!({
            "unit": place.unit.raw(),
            "source": self.sources.line(span),
            "process": self.processes[process],
            "terminal": place.terminal,
            "units": units,
            "composition": composition.map(|composition| self.composition_text(composition)),
        })
    }

    fn transition_json(&self, from: PlaceId, transition: &Transition) -> Value {
        let before = transition.before.iter().map(|step| self.step_text(step));
        let action = transition.action.as_ref();
        json!({
            "from": from.raw(),
            "to": transition.arrival.place.raw(),
            "before": before.collect::<Value>(),
            "action": action.map(|action| self.action_text(action)),
            "after": self.arrival_texts(&transition.arrival),
            "source": action.map(|action| self.sources.line(action.source.span)),
        })
    }
}
