//! The net as text.

use super::{place_name, unit_name};
use crate::net::Net;

impl Net {
    /// The net as text for people, unit by unit.
    pub fn to_text(&self) -> String {
        let net = self.with_distinct_variables();
        let mut lines = vec![format!("net {}: {}", net.name, net.size())];
        let names = net.unit_names();
        for (id, places) in net.places_by_unit().into_iter_enumerated() {
            let unit = &net.units[id];
            lines.push(format!("\nunit {}: {}", unit_name(id), names[id]));
            lines.extend(
                unit.variables
                    .iter()
                    .map(|&variable| format!("  variable {}", net.variable_text(variable))),
            );
            let start: String = net
                .arrival_texts(&unit.start)
                .into_iter()
                .map(|step| format!("; {step}"))
                .collect();
            lines.push(format!(
                "  start{start} -> {}",
                place_name(unit.start.place)
            ));
            for id in places {
                let place = &net.places[id];
                lines.push(format!(
                    "  place {}: {}",
                    place_name(id),
                    if place.terminal {
                        "terminated".to_owned()
                    } else {
                        net.origin(id)
                    }
                ));
                lines.extend(
                    place.composition.iter().map(|composition| {
                        format!("    runs {}", net.composition_text(composition))
                    }),
                );
                let transitions = place.transitions.iter();
                lines.extend(transitions.map(|each| {
                    format!(
                        "    {} -> {}",
                        net.transition_text(each),
                        place_name(each.arrival.place)
                    )
                }));
            }
        }
        lines.join("\n") + "\n"
    }
}
