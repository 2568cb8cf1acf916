//! Builds the transitions of `exit`: to the end of the unit, or to the right of a `>>`.

use alesia_formats::Span;
use alesia_lotos::Offer;

use super::{Context, Generator, Sequel};
use crate::expand::{Expression, ExpressionId};
use crate::net::{Action, Arrival, PlaceId, Port, Source, Step, StepKind, Transition};

impl Generator<'_> {
    /// The transition of an `exit`, or of the joint exit of the units in a composite place.
    pub(super) fn exit(
        &mut self,
        offers: Vec<Offer>,
        joins: bool,
        source: Source,
        context: &Context,
    ) -> Transition {
        let action = Action {
            joins,
            ..self.action(Port::Exit, offers, None, source, context.unit)
        };
        match context.sequel {
            Sequel::End => Transition {
                before: Vec::new(),
                action: Some(action),
                arrival: Arrival::at(self.terminal(source.span, context)),
            },
            Sequel::Enable(enable, right) => self.enabling(action, enable, right, context),
        }
    }

    /// The one place where a unit comes after `exit`.
    fn terminal(&mut self, span: Span, context: &Context) -> PlaceId {
        if let Some(&terminal) = self.terminals.get(&context.unit) {
            return terminal;
        }
        let terminal = self.place(span, context);
        self.net.places[terminal].terminal = true;
        self.terminals.insert(context.unit, terminal);
        terminal
    }

    /// An `exit` that gives its values to the variables of a `>>`, and starts the right of that.
    fn enabling(
        &mut self,
        mut action: Action,
        enable: ExpressionId,
        right: PlaceId,
        context: &Context,
    ) -> Transition {
        let Expression::Enable(_, accepted, _) = &self.algebra.expressions[enable].0 else {
            unreachable!("a sequel is made from a >>")
        };
        let mut bindings = Vec::new();
        for (position, &variable) in accepted.iter().enumerate() {
            let variable = self.own(variable, context.unit);
            if action.joins {
                action.offers.push(Offer::Receive(variable));
                continue;
            }
            match action.offers.get_mut(position) {
                Some(Offer::Emit(term)) => bindings.push((variable, *term)),
                Some(Offer::Receive(any)) => *any = variable,
                None => {}
            }
        }
        let mut arrival = Arrival::at(right);
        if !bindings.is_empty() {
            arrival.steps.push(Step {
                kind: StepKind::Assign(bindings),
                source: action.source,
            });
        }
        action.port = Port::HiddenExit;
        let mut transition = Transition {
            before: Vec::new(),
            action: Some(action),
            arrival,
        };
        if self.atomic {
            transition.silence();
        }
        transition
    }
}
