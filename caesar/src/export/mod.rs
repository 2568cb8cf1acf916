//! Writes a net for people and for other tools.

mod dot;
mod json;
mod pnml;
mod text;

use alesia_base::stack::deep;
use alesia_base::words::listed;
use alesia_lotos::{Condition, Offer, Synchronisation, Term, VariableId};

use crate::net::{
    Action, Arrival, Composition, Net, PlaceId, Port, Step, StepKind, Transition, UnitId,
};

fn unit_name(unit: UnitId) -> String {
    format!("U{}", unit.raw())
}

fn place_name(place: PlaceId) -> String {
    format!("P{}", place.raw())
}

/// The wording that all formats share.
impl Net {
    fn variable_name(&self, variable: VariableId) -> &str {
        &self.data.variables[variable].name
    }

    fn variable_text(&self, variable: VariableId) -> String {
        format!(
            "{} : {}",
            self.variable_name(variable),
            self.data.sort_name(self.data.variables[variable].sort)
        )
    }

    /// A copy in which the variables of one unit have different names.
    fn with_distinct_variables(&self) -> Net {
        let mut net = self.clone();
        for unit in &self.units {
            let mut seen = rustc_hash::FxHashMap::default();
            for &variable in &unit.variables {
                let earlier = *seen
                    .entry(self.variable_name(variable).to_uppercase())
                    .and_modify(|count| *count += 1)
                    .or_insert(0);
                if earlier > 0 {
                    net.data.variables[variable].name += &format!("'{earlier}");
                }
            }
        }
        net
    }

    fn origin(&self, place: PlaceId) -> String {
        let (process, span) = self.places[place].origins[0];
        format!("{} in {}", self.sources.line(span), self.processes[process])
    }

    fn port_text(&self, port: Port) -> String {
        match port {
            Port::Gate(gate) => self.gates[gate].name.clone(),
            Port::Hidden(gate) => format!("hidden {}", self.gates[gate].name),
            Port::Exit => "exit".to_owned(),
            Port::HiddenExit => "hidden exit".to_owned(),
            Port::Internal => "i".to_owned(),
        }
    }

    fn condition_text(&self, Condition(left, right): Condition) -> String {
        let truth = matches!(self.data[right], Term::Apply(..))
            && self.data.text(right).eq_ignore_ascii_case("true");
        if truth {
            format!("[{}]", self.data.text(left))
        } else {
            format!("[{} = {}]", self.data.text(left), self.data.text(right))
        }
    }

    fn step_text(&self, step: &Step) -> String {
        match &step.kind {
            StepKind::Guard(condition) => self.condition_text(*condition),
            StepKind::Assign(bindings) => {
                let variables = listed(
                    bindings
                        .iter()
                        .map(|&(variable, _)| self.variable_name(variable)),
                );
                format!(
                    "{variables} := {}",
                    listed(bindings.iter().map(|&(_, term)| self.data.text(term)))
                )
            }
            StepKind::Choose(variables) => format!(
                "choose {}",
                listed(
                    variables
                        .iter()
                        .map(|&variable| self.variable_name(variable))
                )
            ),
            StepKind::Join(variables) => {
                variables.iter().fold("join".to_owned(), |text, &variable| {
                    text + " ?" + self.variable_name(variable)
                })
            }
        }
    }

    fn action_text(&self, action: &Action) -> String {
        let offers = action.offers.iter().map(|offer| match *offer {
            Offer::Emit(term) => format!("!{}", self.data.text(term)),
            Offer::Receive(variable) => format!("?{}", self.variable_name(variable)),
        });
        let start = action
            .joins
            .then(|| "joint".to_owned())
            .into_iter()
            .chain([self.port_text(action.port)]);
        start
            .chain(offers)
            .chain(
                action
                    .predicate
                    .map(|predicate| self.condition_text(predicate)),
            )
            .collect::<Vec<_>>()
            .join(" ")
    }

    fn arrival_texts(&self, arrival: &Arrival) -> Vec<String> {
        let resets = (!arrival.resets.is_empty()).then(|| {
            format!(
                "reset {}",
                listed(
                    arrival
                        .resets
                        .iter()
                        .map(|&variable| self.variable_name(variable))
                )
            )
        });
        arrival
            .steps
            .iter()
            .map(|step| self.step_text(step))
            .chain(resets)
            .collect()
    }

    /// All that a transition does, in order.
    fn transition_text(&self, transition: &Transition) -> String {
        let before = transition.before.iter().map(|step| self.step_text(step));
        let action = transition
            .action
            .as_ref()
            .map_or("silent".to_owned(), |action| self.action_text(action));
        before
            .chain([action])
            .chain(self.arrival_texts(&transition.arrival))
            .collect::<Vec<_>>()
            .join("; ")
    }

    fn composition_text(&self, composition: &Composition) -> String {
        let operand = |inner| deep(|| self.composition_text(inner));
        match composition {
            Composition::Unit(unit) => unit_name(*unit),
            Composition::Parallel(left, Synchronisation::All, right) => {
                format!("({} || {})", operand(left), operand(right))
            }
            Composition::Parallel(left, Synchronisation::Gates(gates), right) => {
                let names = listed(gates.iter().map(|&gate| &self.gates[gate].name));
                let operator = if gates.is_empty() {
                    "|||".to_owned()
                } else {
                    format!("|[{names}]|")
                };
                format!("({} {operator} {})", operand(left), operand(right))
            }
            Composition::Relabel(images, inner) => {
                let mut images: Vec<_> = images.iter().map(|(&gate, &port)| (gate, port)).collect();
                images.sort_unstable();
                let images = images
                    .into_iter()
                    .map(|(gate, port)| (&self.gates[gate].name, self.port_text(port)));
                match listed(
                    images
                        .filter(|(gate, port)| *gate != port)
                        .map(|(gate, port)| format!("{port} for {gate}")),
                ) {
                    changes if changes.is_empty() => operand(inner),
                    changes => format!("{} [{changes}]", operand(inner)),
                }
            }
        }
    }
}
