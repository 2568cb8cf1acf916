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
                let name = self.variable_name(variable).to_uppercase();
                let earlier = seen.entry(name).or_insert(0);
                if *earlier > 0 {
                    net.data.variables[variable].name += &format!("'{earlier}");
                }
                *earlier += 1;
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

    fn variable_names(&self, variables: &[VariableId]) -> String {
        listed(variables.iter().map(|&each| self.variable_name(each)))
    }

    fn step_text(&self, step: &Step) -> String {
        match &step.kind {
            StepKind::Guard(condition) => self.condition_text(*condition),
            StepKind::Assign(bindings) => {
                let names = bindings.iter().map(|&(each, _)| self.variable_name(each));
                let terms = bindings.iter().map(|&(_, term)| self.data.text(term));
                format!("{} := {}", listed(names), listed(terms))
            }
            StepKind::Choose(variables) => format!("choose {}", self.variable_names(variables)),
            StepKind::Join(variables) => {
                let mut text = "join".to_owned();
                for &variable in variables {
                    text += &format!(" ?{}", self.variable_name(variable));
                }
                text
            }
        }
    }

    fn action_text(&self, action: &Action) -> String {
        let mut words = Vec::new();
        if action.joins {
            words.push("joint".to_owned());
        }
        words.push(self.port_text(action.port));
        for offer in &action.offers {
            words.push(match *offer {
                Offer::Emit(term) => format!("!{}", self.data.text(term)),
                Offer::Receive(variable) => format!("?{}", self.variable_name(variable)),
            });
        }
        if let Some(predicate) = action.predicate {
            words.push(self.condition_text(predicate));
        }
        words.join(" ")
    }

    fn step_texts(&self, steps: &[Step]) -> Vec<String> {
        steps.iter().map(|step| self.step_text(step)).collect()
    }

    fn arrival_texts(&self, arrival: &Arrival) -> Vec<String> {
        let mut texts = self.step_texts(&arrival.steps);
        if !arrival.resets.is_empty() {
            texts.push(format!("reset {}", self.variable_names(&arrival.resets)));
        }
        texts
    }

    /// All that a transition does, in order.
    fn transition_text(&self, transition: &Transition) -> String {
        let mut texts = self.step_texts(&transition.before);
        texts.push(match &transition.action {
            Some(action) => self.action_text(action),
            None => "silent".to_owned(),
        });
        texts.extend(self.arrival_texts(&transition.arrival));
        texts.join("; ")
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
                let mut changes = Vec::new();
                for (gate, port) in images {
                    let (gate, port) = (&self.gates[gate].name, self.port_text(port));
                    if *gate != port {
                        changes.push(format!("{port} for {gate}"));
                    }
                }
                if changes.is_empty() {
                    operand(inner)
                } else {
                    format!("{} [{}]", operand(inner), listed(changes))
                }
            }
        }
    }
}
