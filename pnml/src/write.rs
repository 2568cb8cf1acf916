//! Shows a net as text, JSON, a drawing, or plain PNML on one page.

use alesia_base::words::count;
use alesia_formats::svg::escaped;
use serde_json::{Value, json};

use crate::Net;
use crate::net::{Arcs, Place, Transition};

const GRAMMAR: &str = "http://www.pnml.org/version-2009/grammar";

/// One arc, as the formats with a list of arcs have it.
struct Arc<'a> {
    source: &'a str,
    target: &'a str,
    kind: &'static str,
    weight: u64,
}

fn title(id: &str, name: Option<&str>) -> String {
    match name {
        Some(name) => format!("{id} ({name})"),
        None => id.to_owned(),
    }
}

impl Place {
    /// Its id, and its name if it has another.
    pub(crate) fn title(&self) -> String {
        title(&self.id, self.name.as_deref())
    }
}

impl Transition {
    fn title(&self) -> String {
        title(&self.id, self.name.as_deref())
    }
}

impl Net {
    /// How large it is, in words.
    pub fn size(&self) -> String {
        let places = count(self.places.len(), "place");
        let transitions = count(self.transitions.len(), "transition");
        let arcs = count(self.arcs().len(), "arc");
        format!("{places}, {transitions}, {arcs}")
    }

    /// `react: 2 H2 + O2 -> 2 H2O if spark >= 1`
    pub(crate) fn transition_text(&self, transition: &Transition) -> String {
        let side = |weight: fn(&Arcs) -> u64| {
            let mut terms = Vec::new();
            for arcs in &transition.arcs {
                let place = self.places[arcs.place].title();
                match weight(arcs) {
                    0 => {}
                    1 => terms.push(place),
                    weight => terms.push(format!("{weight} {place}")),
                }
            }
            if terms.is_empty() {
                return "nothing".to_owned();
            }
            terms.join(" + ")
        };
        let mut tests = Vec::new();
        for arcs in &transition.arcs {
            let place = &self.places[arcs.place];
            if arcs.needs > arcs.takes {
                tests.push(format!("{} >= {}", place.title(), arcs.needs));
            }
            if let Some(below) = arcs.below {
                tests.push(format!("{} < {below}", place.title()));
            }
        }
        let (inputs, outputs) = (side(|arcs| arcs.takes), side(|arcs| arcs.gives));
        let mut text = format!("{}: {inputs} -> {outputs}", transition.title());
        if !tests.is_empty() {
            text += &format!(" if {}", tests.join(" and "));
        }
        text
    }

    fn arcs(&self) -> Vec<Arc<'_>> {
        let mut list = Vec::new();
        for transition in &self.transitions {
            for arcs in &transition.arcs {
                let (place, transition) = (&*self.places[arcs.place].id, &*transition.id);
                let mut add = |source, target, kind, weight| {
                    if weight > 0 {
                        list.push(Arc {
                            source,
                            target,
                            kind,
                            weight,
                        });
                    }
                };
                add(place, transition, "normal", arcs.takes);
                if arcs.needs > arcs.takes {
                    add(place, transition, "read", arcs.needs);
                }
                add(place, transition, "inhibitor", arcs.below.unwrap_or(0));
                add(transition, place, "normal", arcs.gives);
            }
        }
        list
    }

    /// A line for each place and each transition.
    pub fn to_text(&self) -> String {
        let mut text = format!("net {}: {}\n\n", self.id, self.size());
        for place in &self.places {
            text += &format!("place {}", place.title());
            if let Some(unit) = place.unit {
                text += &format!(" in {}", self.units[unit].id);
            }
            if place.tokens > 0 {
                text += &format!(": {}", count(place.tokens as usize, "token"));
            }
            text.push('\n');
        }
        text.push('\n');
        for transition in &self.transitions {
            text += &format!("transition {}\n", self.transition_text(transition));
        }
        text
    }

    /// Its places, transitions, arcs and units.
    pub fn to_json(&self) -> Value {
        let unit_id = |unit: Option<usize>| unit.map(|unit| &self.units[unit].id);
        let (mut places, mut transitions) = (Vec::new(), Vec::new());
        let (mut arcs, mut units) = (Vec::new(), Vec::new());
        for place in &self.places {
            let unit = unit_id(place.unit);
            places.push(
                json!({"id": place.id, "name": place.name, "tokens": place.tokens, "unit": unit}),
            );
        }
        for transition in &self.transitions {
            transitions.push(json!({"id": transition.id, "name": transition.name}));
        }
        for arc in self.arcs() {
            arcs.push(json!({"source": arc.source, "target": arc.target, "kind": arc.kind, "weight": arc.weight}));
        }
        for unit in &self.units {
            units.push(json!({"id": unit.id, "parent": unit_id(unit.parent)}));
        }
        json!({"net": self.id, "places": places, "transitions": transitions, "arcs": arcs, "units": units})
    }

    /// A drawing for Graphviz.
    pub fn to_dot(&self) -> String {
        let quoted = |text: &str| {
            let text = text.replace('\\', "\\\\").replace('"', "\\\"");
            format!("\"{text}\"")
        };
        let mut text = format!("digraph {} {{\n", quoted(&self.id));
        for place in &self.places {
            let label = match place.tokens {
                0 => place.title(),
                tokens => format!("{}: {tokens}", place.title()),
            };
            text += &format!("  {} [label={}];\n", quoted(&place.id), quoted(&label));
        }
        for transition in &self.transitions {
            let (id, label) = (quoted(&transition.id), quoted(&transition.title()));
            text += &format!("  {id} [shape=box, label={label}];\n");
        }
        for arc in self.arcs() {
            let head = match arc.kind {
                "inhibitor" => "odot",
                "read" => "dot",
                _ => "normal",
            };
            let (source, target) = (quoted(arc.source), quoted(arc.target));
            text += &format!("  {source} -> {target} [arrowhead={head}");
            if arc.weight > 1 {
                text += &format!(", label={}", arc.weight);
            }
            text += "];\n";
        }
        text + "}\n"
    }

    /// The net in the spelling of the standard, without its layout and its units.
    pub fn to_pnml(&self) -> String {
        let label = |name: &str, text: &str| format!("<{name}><text>{text}</text></{name}>");
        let named = |name: &Option<String>| match name {
            Some(name) => label("name", &escaped(name)),
            None => String::new(),
        };
        // The ids of the page and the arcs start in a way that no other does.
        let places = self.places.iter().map(|place| &place.id);
        let ids = places.chain(self.transitions.iter().map(|each| &each.id));
        let underscores = |id: &String| id.len() - id.trim_start_matches('_').len();
        let prefix = "_".repeat(1 + ids.map(underscores).fold(underscores(&self.id), usize::max));

        let mut text = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<pnml xmlns=\"{GRAMMAR}/pnml\">\n\
             <net id=\"{}\" type=\"{GRAMMAR}/ptnet\">\n<page id=\"{prefix}page\">\n",
            escaped(&self.id)
        );
        for place in &self.places {
            text += &format!(
                "<place id=\"{}\">{}",
                escaped(&place.id),
                named(&place.name)
            );
            if place.tokens > 0 {
                text += &label("initialMarking", &place.tokens.to_string());
            }
            text += "</place>\n";
        }
        for transition in &self.transitions {
            let (id, name) = (escaped(&transition.id), named(&transition.name));
            text += &format!("<transition id=\"{id}\">{name}</transition>\n");
        }
        for (number, arc) in self.arcs().iter().enumerate() {
            let (source, target) = (escaped(arc.source), escaped(arc.target));
            text +=
                &format!("<arc id=\"{prefix}{number}\" source=\"{source}\" target=\"{target}\">");
            if arc.weight > 1 {
                text += &label("inscription", &arc.weight.to_string());
            }
            if arc.kind != "normal" {
                text += &format!("<type value=\"{}\"/>", arc.kind);
            }
            text += "</arc>\n";
        }
        text + "</page>\n</net>\n</pnml>\n"
    }
}
