//! The net as PNML (ISO/IEC 15909-2): a place/transition net of its control.
//!
//! That format has no rendezvous, so here, and only here, the combinations are multiplied out. Nor
//! has it data: guards and assignments are kept as names, and restrict nothing. Silent transitions
//! become ordinary ones. So every run of the specification is a run of this net, and not conversely.

use std::collections::BTreeMap;

use alesia_base::stack::deep;
use alesia_formats::svg::escaped;
use alesia_formats::{Diagnostic, Result};
use index_vec::{IndexVec, index_vec};

use super::{place_name, unit_name};
use crate::net::{Net, PlaceId, Port, ROOT, UnitId, Ways};

const GRAMMAR: &str = "http://www.pnml.org/version-2009/grammar";
const MOST_TRANSITIONS: usize = 1_000_000;

/// A transition of the flat net.
#[derive(Clone, Default)]
struct Flat {
    inputs: Vec<PlaceId>,
    outputs: Vec<PlaceId>,
    texts: Vec<String>,
}

struct Flattener<'a> {
    net: &'a Net,
    places: IndexVec<UnitId, Vec<PlaceId>>,
    of_units: IndexVec<UnitId, BTreeMap<Port, Vec<Flat>>>,
    too_many: bool,
}

impl Ways for Flattener<'_> {
    type Way = Vec<Flat>;

    fn of_unit(&mut self, unit: UnitId) -> BTreeMap<Port, Vec<Flat>> {
        std::mem::take(&mut self.of_units[unit])
    }

    fn either(&mut self, mut left: Vec<Flat>, right: Vec<Flat>) -> Vec<Flat> {
        self.too_many |= left.len() + right.len() > MOST_TRANSITIONS;
        if !self.too_many {
            left.extend(right);
        }
        left
    }

    fn both(&mut self, left: Vec<Flat>, right: Vec<Flat>) -> Vec<Flat> {
        self.too_many |= left.len() * right.len() > MOST_TRANSITIONS;
        let mut joined = Vec::new();
        if self.too_many {
            return joined;
        }
        for left in &left {
            for right in &right {
                joined.push(Flat {
                    inputs: [&left.inputs[..], &right.inputs].concat(),
                    outputs: [&left.outputs[..], &right.outputs].concat(),
                    texts: [&left.texts[..], &right.texts].concat(),
                });
            }
        }
        joined
    }
}

impl Flattener<'_> {
    /// A place, and those that are marked along with it.
    fn entered(&self, place: PlaceId) -> Vec<PlaceId> {
        let mut places = vec![place];
        for unit in self.net.inside(place) {
            places.extend(deep(|| self.entered(self.net.units[unit].start.place)));
        }
        places
    }

    /// For each way that a place and the units inside it can be marked, a transition that empties them.
    fn emptied(&mut self, place: PlaceId) -> Vec<Flat> {
        let mut ways = vec![Flat {
            inputs: vec![place],
            ..Flat::default()
        }];
        for unit in self.net.inside(place) {
            let mut own = Vec::new();
            for inner in self.places[unit].clone() {
                if !self.net.places[inner].terminal {
                    own.extend(deep(|| self.emptied(inner)));
                }
            }
            ways = self.both(ways, own);
        }
        ways
    }

    fn unit(&mut self, unit: UnitId) -> BTreeMap<Port, Vec<Flat>> {
        let mut ways = BTreeMap::new();
        for id in self.places[unit].clone() {
            let place = &self.net.places[id];
            let mut inner = match &place.composition {
                Some(composition) => composition.offers(self),
                None => BTreeMap::new(),
            };
            let exits = inner.remove(&Port::Exit).unwrap_or_default();
            let exits: Vec<Flat> = exits
                .into_iter()
                .map(|exit| Flat {
                    inputs: [&[id], &exit.inputs[..]].concat(),
                    ..Flat::default()
                })
                .collect();
            for (port, way) in inner {
                self.add(&mut ways, port, way);
            }
            for transition in &place.transitions {
                let leaving = if transition.joins() {
                    exits.clone()
                } else {
                    self.emptied(id)
                };
                let arriving = Flat {
                    outputs: self.entered(transition.arrival.place),
                    texts: vec![self.net.transition_text(transition)],
                    ..Flat::default()
                };
                let way = self.both(leaving, vec![arriving]);
                let port = match &transition.action {
                    Some(action) => action.port,
                    None => Port::Internal,
                };
                self.add(&mut ways, port, way);
            }
        }
        ways
    }
}

fn named(text: &str) -> String {
    format!("<name><text>{}</text></name>", escaped(text))
}

impl Net {
    /// The control of the net as PNML.
    pub fn to_pnml(&self) -> Result<String> {
        let net = &self.with_distinct_variables();
        let mut flattener = Flattener {
            net,
            places: net.places_by_unit(),
            of_units: index_vec![BTreeMap::new(); net.units.len()],
            too_many: false,
        };
        for unit in net.units.indices().rev() {
            flattener.of_units[unit] = flattener.unit(unit);
        }
        if flattener.too_many {
            let cause = format!(
                "PNML needs every rendezvous multiplied out, \
                 and here that makes more than {MOST_TRANSITIONS} transitions"
            );
            return Err(Diagnostic::limit(cause).hint("the other formats keep them factored"));
        }
        let mut lines = vec![
            r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned(),
            format!(r#"<pnml xmlns="{GRAMMAR}/pnml">"#),
            format!(
                r#"<net id="net" type="{GRAMMAR}/ptnet">{}"#,
                named(&net.name)
            ),
            r#"<page id="page">"#.to_owned(),
        ];
        let marked = flattener.entered(net.units[ROOT].start.place);
        for place in net.places.indices() {
            let marking = if marked.contains(&place) {
                "<initialMarking><text>1</text></initialMarking>"
            } else {
                ""
            };
            lines.push(format!(
                "<place id=\"{}\">{}{marking}</place>",
                place_name(place),
                named(&net.origin(place))
            ));
        }
        let mut number = 0;
        for (port, ways) in flattener.of_unit(ROOT) {
            for flat in ways {
                lines.extend(net.transition_pnml(&format!("T{number}"), port, &flat));
                number += 1;
            }
        }
        lines.push("<toolspecific tool=\"alesia\" version=\"1\">".to_owned());
        for (unit, places) in flattener.places.iter_enumerated() {
            lines.push(net.unit_pnml(unit, places));
        }
        Ok(lines.join("\n") + "\n</toolspecific>\n</page>\n</net>\n</pnml>\n")
    }

    /// The lines for a transition and its arcs.
    fn transition_pnml(&self, id: &str, port: Port, flat: &Flat) -> Vec<String> {
        let name = named(&format!(
            "{}: {}",
            self.port_text(port),
            flat.texts.join(" | ")
        ));
        let arc = |source: &str, target: &str| {
            format!(r#"<arc id="{source}-{target}" source="{source}" target="{target}"/>"#)
        };
        let mut lines = vec![format!(r#"<transition id="{id}">{name}</transition>"#)];
        for &place in &flat.inputs {
            lines.push(arc(&place_name(place), id));
        }
        for &place in &flat.outputs {
            lines.push(arc(id, &place_name(place)));
        }
        lines
    }

    fn unit_pnml(&self, id: UnitId, places: &[PlaceId]) -> String {
        let unit = &self.units[id];
        let inner = places.iter().flat_map(|&place| self.inside(place));
        let inner: Vec<String> = inner.map(unit_name).collect();
        let places: Vec<String> = places.iter().copied().map(place_name).collect();
        let mut variables = String::new();
        for &variable in &unit.variables {
            let text = self.variable_text(variable);
            variables += &format!("<variable>{}</variable>", escaped(&text));
        }
        format!(
            r#"<unit id="{}" name="{}" places="{}" units="{}">{variables}</unit>"#,
            unit_name(id),
            escaped(&unit.name),
            places.join(" "),
            inner.join(" ")
        )
    }
}
