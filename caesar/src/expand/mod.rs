//! Expansion: rewrites behaviour in an algebra with fewer operators.
//!
//! Guards, `let` and choices of values become steps on variables. `hide`, `choice` and `par` over
//! gates become relabellings. An instantiation becomes an assignment, a relabelling and a jump.
//! Before that, recursion through an operator that stays is unfolded.

mod recursion;
mod unfold;

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Result, Span};
use alesia_lotos::{
    Behaviour, BehaviourId, Condition, GateId, Language, Offer, ProcessId, Specification,
    Synchronisation, TermId, VariableId,
};
use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::net::{Port, StepKind};
pub(crate) use unfold::{evaluated_terms, operands, unfold};

/// Recursion is unfolded so deep for a net.
pub(crate) const DEEPEST_NESTING: usize = 2_000;

define_index_type! { pub(crate) struct ExpressionId = u32; }

#[derive(Debug)]
pub(crate) enum Expression {
    Stop,
    Exit(Vec<Offer>),
    Action {
        port: Port,
        offers: Vec<Offer>,
        predicate: Option<Condition>,
        then: ExpressionId,
    },
    /// A step on variables, which is not seen and settles no choice.
    Step(StepKind, ExpressionId),
    Choice(ExpressionId, ExpressionId),
    Parallel(ExpressionId, Synchronisation, ExpressionId),
    /// The actions of the operand, with these gates replaced all at once.
    Relabel(Vec<(GateId, Port)>, ExpressionId),
    Enable(ExpressionId, Vec<VariableId>, ExpressionId),
    Disable(ExpressionId, ExpressionId),
    Jump(ProcessId),
}

/// The processes that the root can reach.
#[derive(Debug, Default)]
pub(crate) struct Algebra {
    pub expressions: IndexVec<ExpressionId, (Expression, Span)>,
    pub bodies: FxHashMap<ProcessId, ExpressionId>,
    /// The place of the `hide` that declares each hidden gate.
    pub hidings: FxHashMap<GateId, Span>,
    /// The processes from this number on are copies that unfolding has made.
    pub first_copy: usize,
}

pub(crate) fn expand(
    specification: &mut Specification,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Algebra> {
    let root = &specification.processes[specification.root];
    if !root.parameters.is_empty() {
        let error = specification.sources.error(
            root.span,
            format!(
                "{} has value parameters, so it has no one behaviour",
                root.name
            ),
        );
        return Err(error.hint(format!(
            "give their values with -root '{} (VALUES)'",
            root.name
        )));
    }
    let first_copy = specification.processes.len();
    unfold(specification, DEEPEST_NESTING)?;
    Ok(expand_unfolded(specification, first_copy, warnings))
}

pub(crate) fn expand_unfolded(
    specification: &Specification,
    first_copy: usize,
    warnings: &mut Vec<Diagnostic>,
) -> Algebra {
    let mut expander = Expander {
        specification,
        algebra: Algebra {
            first_copy,
            ..Algebra::default()
        },
        warned: FxHashSet::default(),
        waiting: vec![specification.root],
        warnings,
    };
    while let Some(process) = expander.waiting.pop() {
        if !expander.algebra.bodies.contains_key(&process) {
            let body = expander.behaviour(specification.processes[process].body);
            expander.algebra.bodies.insert(process, body);
        }
    }
    expander.algebra
}

struct Expander<'a> {
    specification: &'a Specification,
    algebra: Algebra,
    waiting: Vec<ProcessId>,
    warnings: &'a mut Vec<Diagnostic>,
    /// The calls that have drawn a warning, which their copies need not repeat.
    warned: FxHashSet<Span>,
}

impl Expander<'_> {
    fn add(&mut self, expression: Expression, span: Span) -> ExpressionId {
        self.algebra.expressions.push((expression, span))
    }

    fn behaviour(&mut self, id: BehaviourId) -> ExpressionId {
        let (behaviour, span) = self.specification.behaviours[id].clone();
        let mut operand = |id| deep(|| self.behaviour(id));
        let expression = match behaviour {
            Behaviour::Stop => Expression::Stop,
            Behaviour::Exit(offers) => Expression::Exit(offers),
            Behaviour::Action {
                gate,
                offers,
                predicate,
                then,
            } => Expression::Action {
                port: gate.map_or(Port::Internal, Port::Gate),
                offers,
                predicate,
                then: operand(then),
            },
            Behaviour::Guard { condition, then } => {
                Expression::Step(StepKind::Guard(condition), operand(then))
            }
            Behaviour::Let { bindings, then } => {
                Expression::Step(StepKind::Assign(bindings), operand(then))
            }
            Behaviour::ValueChoice { variables, then } => {
                Expression::Step(StepKind::Choose(variables), operand(then))
            }
            Behaviour::Choice { left, right } => Expression::Choice(operand(left), operand(right)),
            Behaviour::Parallel {
                left,
                synchronisation,
                right,
            } => Expression::Parallel(operand(left), synchronisation, operand(right)),
            Behaviour::Enable {
                left,
                variables,
                right,
            } => Expression::Enable(operand(left), variables, operand(right)),
            Behaviour::Disable { left, right } => {
                Expression::Disable(operand(left), operand(right))
            }
            Behaviour::Hide { gates, then } => {
                let then = operand(then);
                self.algebra
                    .hidings
                    .extend(gates.iter().map(|&gate| (gate, span)));
                let images = gates.iter().map(|&gate| (gate, Port::Hidden(gate)));
                Expression::Relabel(images.collect(), then)
            }
            Behaviour::GateChoice { gate, among, then } => {
                let then = operand(then);
                return self.copies(gate, &among, then, span, Expression::Choice);
            }
            Behaviour::Par {
                gate,
                among,
                synchronisation,
                then,
            } => {
                let then = operand(then);
                return self.copies(gate, &among, then, span, |left, right| {
                    Expression::Parallel(left, synchronisation.clone(), right)
                });
            }
            Behaviour::Call {
                process,
                gates,
                arguments,
            } => return self.call(process, &gates, arguments, span),
        };
        self.add(expression, span)
    }

    /// A copy of `body` for each gate of `among`, joined by an operator.
    fn copies(
        &mut self,
        gate: GateId,
        among: &[GateId],
        body: ExpressionId,
        span: Span,
        join: impl Fn(ExpressionId, ExpressionId) -> Expression,
    ) -> ExpressionId {
        let mut copies = Vec::new();
        for &actual in among {
            let images = vec![(gate, Port::Gate(actual))];
            copies.push(self.add(Expression::Relabel(images, body), span));
        }
        let mut joined = copies.pop().unwrap_or(body);
        while let Some(left) = copies.pop() {
            joined = self.add(join(left, joined), span);
        }
        joined
    }

    fn warn_of_repeated_gate(&mut self, process: &str, gates: &[GateId], span: Span) {
        let mut sorted = gates.to_vec();
        sorted.sort_unstable();
        // The reader of LNT has warned of the user's calls, and makes such calls itself.
        if self.specification.data.language == Language::Lotos
            && let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1])
            && self.warned.insert(span)
        {
            let gate = &self.specification.gates[pair[0]].name;
            let cause = format!("the gate {gate} is given twice to {process}");
            let warning = self.specification.sources.warning(span, cause);
            self.warnings.push(warning.hint(
                "as in ISO 8807, the two stay distinct inside the process; CADP makes them one",
            ));
        }
    }

    fn call(
        &mut self,
        id: ProcessId,
        gates: &[GateId],
        arguments: Vec<TermId>,
        span: Span,
    ) -> ExpressionId {
        let process = &self.specification.processes[id];
        self.warn_of_repeated_gate(&process.name, gates, span);
        self.waiting.push(id);
        let jump = self.add(Expression::Jump(id), span);
        let images = process
            .gates
            .iter()
            .zip(gates)
            .map(|(&formal, &actual)| (formal, Port::Gate(actual)));
        let relabelled = self.add(Expression::Relabel(images.collect(), jump), span);
        if arguments.is_empty() {
            return relabelled;
        }
        let bindings = process.parameters.iter().copied().zip(arguments).collect();
        self.add(
            Expression::Step(StepKind::Assign(bindings), relabelled),
            span,
        )
    }
}
