//! The net as JSON.

use serde_json::{Value, json};

use crate::net::{Net, PlaceId, Transition};

impl Net {
    /// The net as JSON. Units and places are referred to by their positions in their lists.
    pub fn to_json(&self) -> Value {
        let net = self.with_distinct_variables();
        let units = net.units.iter().zip(net.unit_names()).map(|(unit, name)| {
            let variables = unit.variables.iter().map(|&id| {
                let variable = &net.data.variables[id];
                json!({"name": variable.name, "sort": net.data.sort_name(variable.sort), "source": net.sources.line(variable.span)})
            });
            json!({"name": name, "variables": variables.collect::<Value>(), "start": unit.start.place.raw(), "setup": net.arrival_texts(&unit.start)})
        });
        let places = net.places.iter_enumerated().map(|(id, place)| {
            json!({
                "unit": place.unit.raw(),
                "source": net.sources.line(place.origins[0].1),
                "process": net.processes[place.origins[0].0],
                "terminal": place.terminal,
                "units": net.inside(id).into_iter().map(|unit| unit.raw()).collect::<Value>(),
                "composition": place.composition.as_ref().map(|composition| net.composition_text(composition)),
            })
        });
        let transitions = net
            .places
            .iter_enumerated()
            .flat_map(|(from, place)| place.transitions.iter().map(move |each| (from, each)));
        json!({
            "name": net.name,
            "units": units.collect::<Value>(),
            "places": places.collect::<Value>(),
            "transitions": transitions.map(|(from, transition)| net.transition_json(from, transition)).collect::<Value>(),
        })
    }

    fn transition_json(&self, from: PlaceId, transition: &Transition) -> Value {
        json!({
            "from": from.raw(),
            "to": transition.arrival.place.raw(),
            "before": transition.before.iter().map(|step| self.step_text(step)).collect::<Value>(),
            "action": transition.action.as_ref().map(|action| self.action_text(action)),
            "after": self.arrival_texts(&transition.arrival),
            "source": transition.action.as_ref().map(|action| self.sources.line(action.source.span)),
        })
    }
}
