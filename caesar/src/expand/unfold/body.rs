//! Copies the body of a process for some constants, without what stands behind a false test.

use alesia_base::stack::deep;
use alesia_caesar_adt::{Estimate, Truth, Value};
use alesia_lotos::{Behaviour, BehaviourId, Condition, Offer, Process, TermId, VariableId};
use rustc_hash::FxHashMap;

use super::{Instance, Unfolded, Unfolder};
use crate::parts::{part_at, parts};

/// A constant with more constructors than this stays in a variable.
const LARGEST_LITERAL: usize = 64;

/// What a variable of the original is in a copy.
#[derive(Clone, Copy)]
struct Image {
    /// The copy's own variable or, for a small constant, its value.
    term: TermId,
    value: Option<Value>,
}

/// The copy that is being made.
struct Frame {
    number: usize,
    images: FxHashMap<VariableId, Image>,
}

impl Frame {
    fn set_value(&mut self, variable: VariableId, value: Option<Value>) {
        self.images
            .get_mut(&variable)
            .expect("it is declared")
            .value = value;
    }

    fn estimate(&self, variable: VariableId) -> Estimate {
        self.images[&variable]
            .value
            .map_or(Estimate::Any, Estimate::Exact)
    }
}

impl Unfolder<'_> {
    pub(super) fn copy_process(&mut self, number: usize) -> Unfolded<()> {
        let Instance {
            process: original,
            constants,
        } = self.instance(number).clone();
        let process = self.specification.processes[original].clone();
        let mut frame = Frame {
            number,
            images: FxHashMap::default(),
        };
        let mut parameters = Vec::new();
        for (&parameter, constant) in process.parameters.iter().zip(constants) {
            parameters.push(self.declare(parameter, constant, &mut frame));
        }
        let body = self.behaviour(process.body, &mut frame)?;
        let id = self.specification.processes.push(Process {
            parameters,
            body,
            ..process
        });
        debug_assert_eq!(id.index(), self.first_copy + number);
        Ok(())
    }

    /// The copy's own variable for one of the original.
    fn declare(
        &mut self,
        variable: VariableId,
        value: Option<Value>,
        frame: &mut Frame,
    ) -> VariableId {
        let data = &mut self.specification.data;
        let own = data.variables.push(data.variables[variable].clone());
        let sort = data.variables[own].sort;
        let literal =
            value.and_then(|value| self.machine.term_of(sort, value, LARGEST_LITERAL, data));
        let term = literal.unwrap_or_else(|| data.intern(alesia_lotos::Term::Variable(own)));
        frame.images.insert(variable, Image { term, value });
        own
    }

    fn declare_unknown(&mut self, variables: &mut [VariableId], frame: &mut Frame) {
        for variable in variables {
            *variable = self.declare(*variable, None, frame);
        }
    }

    /// A term in the copy's own variables.
    fn term(&mut self, term: TermId, frame: &Frame) -> TermId {
        let image = |variable| Some(frame.images[&variable].term);
        self.specification.data.substitute(term, &image)
    }

    /// The value of a term if that is constant, and a term for it in the copy.
    fn evaluated(&mut self, term: TermId, frame: &Frame) -> Image {
        let Estimate::Exact(value) = self.machine.estimate(term, &|each| frame.estimate(each))
        else {
            let term = self.term(term, frame);
            return Image { term, value: None };
        };
        let data = &mut self.specification.data;
        let literal = self
            .machine
            .term_of(data.sort_of(term), value, LARGEST_LITERAL, data);
        Image {
            term: literal.unwrap_or_else(|| self.term(term, frame)),
            value: Some(value),
        }
    }

    /// Rewrites a condition for the copy, and tells what is known of it.
    fn condition(&mut self, condition: &mut Condition, frame: &Frame) -> Truth {
        let truth = self.machine.truth(*condition, &|each| frame.estimate(each));
        *condition = Condition(self.term(condition.0, frame), self.term(condition.1, frame));
        truth
    }

    /// The unknown variables that a test fixes, as `[l = cons (h, t)]` does if `l` is constant.
    fn fixed_by(
        &mut self,
        Condition(left, right): Condition,
        frame: &Frame,
    ) -> Vec<(VariableId, Value)> {
        let mut fixed = Vec::new();
        for (subject, pattern) in [(left, right), (right, left)] {
            let Estimate::Exact(whole) =
                self.machine.estimate(subject, &|each| frame.estimate(each))
            else {
                continue;
            };
            for (variable, path) in parts(self.program, pattern) {
                if frame.images[&variable].value.is_none()
                    && let Some(value) = part_at(&mut self.machine, whole, &path)
                {
                    fixed.push((variable, value));
                }
            }
        }
        fixed
    }

    fn offers(&mut self, offers: &mut [Offer], frame: &mut Frame) {
        for offer in offers {
            *offer = match *offer {
                Offer::Emit(term) => Offer::Emit(self.term(term, frame)),
                Offer::Receive(variable) => Offer::Receive(self.declare(variable, None, frame)),
            };
        }
    }

    fn behaviour(&mut self, id: BehaviourId, frame: &mut Frame) -> Unfolded<BehaviourId> {
        let (mut behaviour, span) = self.specification.behaviours[id].clone();
        // First its own terms and variables, which its operands may see.
        let mut truth = Truth::Maybe;
        let mut fixed = Vec::new();
        match &mut behaviour {
            Behaviour::Exit(offers) => self.offers(offers, frame),
            Behaviour::Action {
                offers, predicate, ..
            } => {
                self.offers(offers, frame);
                if let Some(predicate) = predicate {
                    fixed = self.fixed_by(*predicate, frame);
                    truth = self.condition(predicate, frame);
                }
            }
            Behaviour::Guard { condition, .. } => {
                fixed = self.fixed_by(*condition, frame);
                truth = self.condition(condition, frame);
            }
            Behaviour::Let { bindings, .. } => {
                for (variable, term) in bindings {
                    let image = self.evaluated(*term, frame);
                    *variable = self.declare(*variable, image.value, frame);
                    *term = image.term;
                }
            }
            Behaviour::ValueChoice { variables, .. } | Behaviour::Enable { variables, .. } => {
                self.declare_unknown(variables, frame);
            }
            Behaviour::Call {
                process, arguments, ..
            } => {
                let mut constants = Vec::new();
                for argument in arguments {
                    let image = self.evaluated(*argument, frame);
                    *argument = image.term;
                    constants.push(image.value);
                }
                if self.plan.copied.contains(process) {
                    let instance = Instance {
                        process: *process,
                        constants,
                    };
                    *process = self.callee(instance, id, frame.number)?;
                }
            }
            _ => {}
        }
        if truth == Truth::No {
            behaviour = Behaviour::Stop;
        }
        // What a test fixes is known behind it, and only there.
        for &(variable, value) in &fixed {
            frame.set_value(variable, Some(value));
        }
        for operand in operands(&mut behaviour) {
            *operand = deep(|| self.behaviour(*operand, frame))?;
        }
        for &(variable, _) in &fixed {
            frame.set_value(variable, None);
        }
        // What is settled leaves no trace, so that the net is that of the text written out.
        let is_stop =
            |id: BehaviourId| matches!(self.specification.behaviours[id].0, Behaviour::Stop);
        Ok(match behaviour {
            Behaviour::Guard { then, .. } if truth == Truth::Yes => then,
            Behaviour::Choice { left, right } if is_stop(right) => left,
            Behaviour::Choice { left, right } if is_stop(left) => right,
            _ => self.specification.behaviours.push((behaviour, span)),
        })
    }
}

pub(crate) fn operands(behaviour: &mut Behaviour) -> Vec<&mut BehaviourId> {
    match behaviour {
        Behaviour::Stop | Behaviour::Exit(_) | Behaviour::Call { .. } => Vec::new(),
        Behaviour::Action { then, .. }
        | Behaviour::Guard { then, .. }
        | Behaviour::Let { then, .. }
        | Behaviour::ValueChoice { then, .. }
        | Behaviour::GateChoice { then, .. }
        | Behaviour::Par { then, .. }
        | Behaviour::Hide { then, .. } => vec![then],
        Behaviour::Choice { left, right }
        | Behaviour::Parallel { left, right, .. }
        | Behaviour::Enable { left, right, .. }
        | Behaviour::Disable { left, right } => vec![left, right],
    }
}
