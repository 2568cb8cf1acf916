//! The net for Graphviz: round places, square transitions, and a frame around each unit.

use alesia_formats::dot::quoted;

use super::{place_name, unit_name};
use crate::net::{Net, PlaceId, UnitId};

impl Net {
    /// The net for Graphviz. A dashed arrow leads from a composite place to each unit inside it.
    pub fn to_dot(&self) -> String {
        let net = self.with_distinct_variables();
        let mut lines = vec![format!("digraph {} {{", quoted(&net.name))];
        let mut between = Vec::new();
        let names = net.unit_names();
        for (id, places) in net.places_by_unit().into_iter_enumerated() {
            let title = quoted(&net.dot_title(id, &names[id]));
            lines.push(format!("  subgraph cluster_{} {{", unit_name(id)));
            lines.push(format!("    label={title};"));
            for place in places {
                lines.extend(net.dot_place(place));
                for inner in net.inside(place) {
                    let (from, to) = (place_name(place), place_name(net.units[inner].start.place));
                    between.push(format!("  {from} -> {to} [style=dashed];"));
                }
            }
            lines.push("  }".to_owned());
        }
        lines.append(&mut between);
        lines.join("\n") + "\n}\n"
    }

    fn dot_title(&self, id: UnitId, name: &str) -> String {
        let unit = &self.units[id];
        let mut lines = vec![format!("{}: {name}", unit_name(id))];
        for &variable in &unit.variables {
            lines.push(self.variable_text(variable));
        }
        lines.extend(self.arrival_texts(&unit.start));
        lines.join("\n")
    }

    /// The lines for a place and its transitions.
    fn dot_place(&self, id: PlaceId) -> Vec<String> {
        let (place, name) = (&self.places[id], place_name(id));
        let label = match &place.composition {
            Some(composition) => quoted(&format!("{name}\n{}", self.composition_text(composition))),
            None => quoted(&name),
        };
        let tooltip = quoted(&self.origin(id));
        let is_start = id == self.units[place.unit].start.place;
        let borders = if is_start { 2 } else { 1 };
        let mut lines = vec![format!(
            "    {name} [label={label}, tooltip={tooltip}, peripheries={borders}];"
        )];
        for (index, transition) in place.transitions.iter().enumerate() {
            let label = quoted(&self.transition_text(transition).replace("; ", "\n"));
            let target = place_name(transition.arrival.place);
            lines.push(format!("    {name}_{index} [shape=box, label={label}];"));
            lines.push(format!("    {name} -> {name}_{index} -> {target};"));
        }
        lines
    }
}
