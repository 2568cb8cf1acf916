//! The net as text.

use super::{place_name, unit_name};
use crate::net::{Net, PlaceId};

impl Net {
    /// The net as text for people, unit by unit.
    pub fn to_text(&self) -> String {
        let net = self.with_distinct_variables();
        let mut lines = vec![format!("net {}: {}", net.name, net.size())];
        let names = net.unit_names();
        for (id, places) in net.places_by_unit().into_iter_enumerated() {
            let unit = &net.units[id];
            lines.push(format!("\nunit {}: {}", unit_name(id), names[id]));
            for &variable in &unit.variables {
                lines.push(format!("  variable {}", net.variable_text(variable)));
            }
            let mut start = "start".to_owned();
            for step in net.arrival_texts(&unit.start) {
                start += &format!("; {step}");
            }
            lines.push(format!("  {start} -> {}", place_name(unit.start.place)));
            for place in places {
                lines.extend(net.place_lines(place));
            }
        }
        lines.join("\n") + "\n"
    }

    fn place_lines(&self, id: PlaceId) -> Vec<String> {
        let place = &self.places[id];
        let title = if place.terminal {
            "terminated".to_owned()
        } else {
            self.origin(id)
        };
        let mut lines = vec![format!("  place {}: {title}", place_name(id))];
        if let Some(composition) = &place.composition {
            lines.push(format!("    runs {}", self.composition_text(composition)));
        }
        for transition in &place.transitions {
            let (text, target) = (self.transition_text(transition), transition.arrival.place);
            lines.push(format!("    {text} -> {}", place_name(target)));
        }
        lines
    }
}
