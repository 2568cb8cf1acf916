//! The net for Graphviz: round places, square transitions, and a frame around each unit.

use alesia_formats::dot::quoted;

use super::{place_name, unit_name};
use crate::net::Net;

impl Net {
    /// The net for Graphviz. A dashed arrow leads from a composite place to each unit inside it.
    pub fn to_dot(&self) -> String {
        let net = self.with_distinct_variables();
        let mut lines = vec![format!("digraph {} {{", quoted(&net.name))];
        let mut between = Vec::new();
        let names = net.unit_names();
        for (id, places) in net.places_by_unit().into_iter_enumerated() {
            let unit = &net.units[id];
            let title = [format!("{}: {}", unit_name(id), names[id])]
                .into_iter()
                .chain(
                    unit.variables
                        .iter()
                        .map(|&variable| net.variable_text(variable)),
                );
            let title = title
                .chain(net.arrival_texts(&unit.start))
                .collect::<Vec<_>>()
                .join("\n");
            lines.push(format!(
                "  subgraph cluster_{} {{\n    label={};",
                unit_name(id),
                quoted(&title)
            ));
            for id in places {
                let (place, name) = (&net.places[id], place_name(id));
                let inside = place
                    .composition
                    .iter()
                    .map(|composition| format!("\n{}", net.composition_text(composition)))
                    .collect::<String>();
                let label = quoted(&format!("{name}{inside}"));
                let tooltip = quoted(&net.origin(id));
                let borders = 1 + usize::from(id == unit.start.place);
                lines.push(format!(
                    "    {name} [label={label}, tooltip={tooltip}, peripheries={borders}];"
                ));
                for (index, transition) in place.transitions.iter().enumerate() {
                    lines.push(format!(
                        "    {name}_{index} [shape=box, label={}];",
                        quoted(&net.transition_text(transition).replace("; ", "\n"))
                    ));
                    lines.push(format!(
                        "    {name} -> {name}_{index} -> {};",
                        place_name(transition.arrival.place)
                    ));
                }
                let starts = net
                    .inside(id)
                    .into_iter()
                    .map(|inner| place_name(net.units[inner].start.place));
                between.extend(starts.map(|start| format!("  {name} -> {start} [style=dashed];")));
            }
            lines.push("  }".to_owned());
        }
        lines.append(&mut between);
        lines.join("\n") + "\n}\n"
    }
}
