//! What a transition does: its steps, its action and its arrival.

use std::hash::{Hash, Hasher};

use alesia_formats::Span;
use alesia_lotos::{Condition, Offer, ProcessId, TermId, VariableId};

use super::{PlaceId, Port};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Transition {
    pub before: Vec<Step>,
    pub action: Option<Action>,
    pub arrival: Arrival,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Action {
    pub port: Port,
    pub offers: Vec<Offer>,
    pub predicate: Option<Condition>,
    /// Whether this is the joint `exit` of the units inside the place. Its values are then theirs,
    /// and the offers, if there are any, receive them.
    pub joins: bool,
    pub source: Source,
}

/// How a token reaches a place: assignments, then the move, then resets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Arrival {
    pub steps: Vec<Step>,
    pub place: PlaceId,
    pub resets: Vec<VariableId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Step {
    pub kind: StepKind,
    pub source: Source,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum StepKind {
    Guard(Condition),
    /// All at once.
    Assign(Vec<(VariableId, TermId)>),
    /// Any values.
    Choose(Vec<VariableId>),
    /// Waits until the units inside the place can all exit, and takes their values.
    Join(Vec<VariableId>),
}

/// The text that something comes from. It makes no difference when transitions are compared.
#[derive(Clone, Copy, Debug, Eq)]
pub(crate) struct Source {
    pub process: ProcessId,
    pub span: Span,
}

impl PartialEq for Source {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Hash for Source {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl Arrival {
    pub(crate) fn at(place: PlaceId) -> Self {
        Self {
            steps: Vec::new(),
            place,
            resets: Vec::new(),
        }
    }
}

impl Transition {
    /// Turns an internal action into steps that choose the same values without being seen.
    pub(crate) fn silence(&mut self) {
        let Some(action) = self.action.take() else {
            return;
        };
        let received: Vec<VariableId> = action.received().collect();
        let source = action.source;
        let mut add = |kind| self.before.push(Step { kind, source });
        if action.joins {
            add(StepKind::Join(received));
        } else if !received.is_empty() {
            add(StepKind::Choose(received));
        }
        if let Some(predicate) = action.predicate {
            add(StepKind::Guard(predicate));
        }
    }

    pub(crate) fn visit(&mut self, visit: &mut impl FnMut(Use)) {
        for step in self.before.iter_mut().chain(&mut self.arrival.steps) {
            step.kind.visit(visit);
        }
        if let Some(action) = &mut self.action {
            action.visit(visit);
        }
    }

    pub(crate) fn is_silent(&self) -> bool {
        self.action.is_none()
    }

    /// Whether it waits for the units inside its place to exit.
    pub(crate) fn joins(&self) -> bool {
        self.action.as_ref().is_some_and(|action| action.joins)
            || self
                .before
                .iter()
                .any(|step| matches!(step.kind, StepKind::Join(_)))
    }
}

/// What a transition or a step does with a term or a variable.
pub(crate) enum Use<'a> {
    Read(&'a mut TermId),
    /// With the term that is assigned, if there is one.
    Write(&'a mut VariableId, Option<TermId>),
}

impl StepKind {
    pub(crate) fn visit(&mut self, visit: &mut impl FnMut(Use)) {
        match self {
            Self::Guard(Condition(left, right)) => {
                visit(Use::Read(left));
                visit(Use::Read(right));
            }
            Self::Assign(bindings) => {
                for (variable, term) in bindings {
                    visit(Use::Read(term));
                    visit(Use::Write(variable, Some(*term)));
                }
            }
            Self::Choose(variables) | Self::Join(variables) => {
                for variable in variables {
                    visit(Use::Write(variable, None));
                }
            }
        }
    }
}

impl Action {
    pub(crate) fn received(&self) -> impl Iterator<Item = VariableId> {
        self.offers.iter().filter_map(|offer| match *offer {
            Offer::Receive(variable) => Some(variable),
            Offer::Emit(_) => None,
        })
    }

    pub(crate) fn receives(&self, variable: VariableId) -> bool {
        self.received().any(|received| received == variable)
    }

    pub(crate) fn emitted(&self) -> impl Iterator<Item = TermId> {
        self.offers.iter().filter_map(|offer| match *offer {
            Offer::Emit(term) => Some(term),
            Offer::Receive(_) => None,
        })
    }

    pub(crate) fn visit(&mut self, visit: &mut impl FnMut(Use)) {
        for offer in &mut self.offers {
            visit(match offer {
                Offer::Emit(term) => Use::Read(term),
                Offer::Receive(variable) => Use::Write(variable, None),
            });
        }
        if let Some(Condition(left, right)) = &mut self.predicate {
            visit(Use::Read(left));
            visit(Use::Read(right));
        }
    }
}
