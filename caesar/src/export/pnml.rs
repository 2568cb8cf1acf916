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
        left.extend(right.into_iter().filter(|_| !self.too_many));
        left
    }

    fn both(&mut self, left: Vec<Flat>, right: Vec<Flat>) -> Vec<Flat> {
        self.too_many |= left.len() * right.len() > MOST_TRANSITIONS;
        let pairs = left
            .iter()
            .filter(|_| !self.too_many)
            .flat_map(|left| right.iter().map(move |right| (left, right)));
        let joined = pairs.map(|(left, right)| Flat {
            inputs: [&left.inputs[..], &right.inputs].concat(),
            outputs: [&left.outputs[..], &right.outputs].concat(),
            texts: [&left.texts[..], &right.texts].concat(),
        });
        joined.collect()
    }
}

impl Flattener<'_> {
    /// A place, and those that are marked along with it.
    fn entered(&self, place: PlaceId) -> Vec<PlaceId> {
        let inner = self
            .net
            .inside(place)
            .into_iter()
            .flat_map(|unit| deep(|| self.entered(self.net.units[unit].start.place)));
        [place].into_iter().chain(inner).collect()
    }

    /// For each way that a place and the units inside it can be marked, a transition that empties them.
    fn emptied(&mut self, place: PlaceId) -> Vec<Flat> {
        let mut ways = vec![Flat {
            inputs: vec![place],
            ..Flat::default()
        }];
        for unit in self.net.inside(place) {
            let own = self.places[unit]
                .clone()
                .into_iter()
                .filter(|&inner| !self.net.places[inner].terminal);
            let own = own.flat_map(|inner| deep(|| self.emptied(inner))).collect();
            ways = self.both(ways, own);
        }
        ways
    }

    fn unit(&mut self, unit: UnitId) -> BTreeMap<Port, Vec<Flat>> {
        let mut ways = BTreeMap::new();
        for id in self.places[unit].clone() {
            let place = &self.net.places[id];
            let mut inner = place
                .composition
                .as_ref()
                .map(|composition| composition.offers(self))
                .unwrap_or_default();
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
                self.add(
                    &mut ways,
                    transition
                        .action
                        .as_ref()
                        .map_or(Port::Internal, |action| action.port),
                    way,
                );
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
                "PNML needs every rendezvous multiplied out, and here that makes more than {MOST_TRANSITIONS} transitions"
            );
            return Err(Diagnostic::limit(cause).hint("the other formats keep them factored"));
        }
        let mut lines = vec![
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<pnml xmlns=\"http://www.pnml.org/version-2009/grammar/pnml\">".to_owned(),
            format!("<net id=\"net\" type=\"http://www.pnml.org/version-2009/grammar/ptnet\">{}\n<page id=\"page\">", named(&net.name)),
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
        let transitions = flattener
            .of_unit(ROOT)
            .into_iter()
            .flat_map(|(port, ways)| ways.into_iter().map(move |flat| (port, flat)));
        for (number, (port, flat)) in transitions.enumerate() {
            lines.push(format!(
                "<transition id=\"T{number}\">{}</transition>",
                named(&format!(
                    "{}: {}",
                    net.port_text(port),
                    flat.texts.join(" | ")
                ))
            ));
            let inputs = flat
                .inputs
                .into_iter()
                .map(|place| (place_name(place), format!("T{number}")));
            let arcs = inputs.chain(
                flat.outputs
                    .into_iter()
                    .map(|place| (format!("T{number}"), place_name(place))),
            );
            lines.extend(arcs.map(|(source, target)| {
                format!("<arc id=\"{source}-{target}\" source=\"{source}\" target=\"{target}\"/>")
            }));
        }
        lines.push("<toolspecific tool=\"alesia\" version=\"1\">".to_owned());
        lines.extend(
            net.units
                .indices()
                .map(|unit| net.unit_pnml(unit, &flattener.places[unit])),
        );
        Ok(lines.join("\n") + "\n</toolspecific>\n</page>\n</net>\n</pnml>\n")
    }

    fn unit_pnml(&self, id: UnitId, places: &[PlaceId]) -> String {
        let unit = &self.units[id];
        let inner = places
            .iter()
            .flat_map(|&place| self.inside(place))
            .map(unit_name)
            .collect::<Vec<_>>()
            .join(" ");
        let places = places
            .iter()
            .copied()
            .map(place_name)
            .collect::<Vec<_>>()
            .join(" ");
        let variables: String = unit
            .variables
            .iter()
            .map(|&variable| {
                format!(
                    "<variable>{}</variable>",
                    escaped(&self.variable_text(variable))
                )
            })
            .collect();
        format!(
            "<unit id=\"{}\" name=\"{}\" places=\"{places}\" units=\"{inner}\">{variables}</unit>",
            unit_name(id),
            escaped(&unit.name)
        )
    }
}
