//! The function or the process that is being checked: what is in scope, and its graph so far.

use std::rc::Rc;

use alesia_formats::{Result, Span};
use alesia_lotos::{GateId, TermId, VariableId};
use rustc_hash::FxHashMap;

use super::Checker;
use super::overloading::Readings;
use super::signatures::Channel;
use super::types::TypeId;
use crate::flow::{Graph, Node, NodeId, Step};
use crate::read::syntax::{Declared, ExpressionId, Name};

#[derive(Default)]
pub(super) struct Body {
    pub graph: Graph,
    /// In each list, the innermost comes last.
    pub variables: Vec<Variable>,
    pub gates: Vec<Gate>,
    pub exceptions: Vec<Target>,
    /// One for each loop. That of a loop without a label has an empty name.
    pub labels: Vec<Target>,
    /// The numbers of `gates`.
    gates_in_scope: Rc<[GateId]>,
    /// How many branches of `par` lie around the place in hand.
    pub branches: usize,
    /// In a function, where `return` goes, and the variable for its result.
    pub returning: Option<(NodeId, Option<Variable>)>,
    /// In the library, the type that the function is for.
    pub instance: Option<TypeId>,
    /// What the expressions since the last statement may raise: a Boolean that tells whether they do,
    /// and the handler.
    pub raised: Vec<(TermId, NodeId)>,
    pub readings: FxHashMap<ExpressionId, Readings>,
}

#[derive(Clone)]
pub(super) struct Variable {
    pub name: Name,
    pub id: VariableId,
    pub of: TypeId,
}

#[derive(Clone)]
pub(super) struct Gate {
    pub name: Name,
    pub id: GateId,
    pub channel: Channel,
}

/// Where a `break` or a `raise` goes.
#[derive(Clone)]
pub(super) struct Target {
    pub name: Name,
    pub node: NodeId,
    /// [`Body::branches`] at its declaration.
    pub branches: usize,
    /// Whether it is an exception of the routine itself.
    pub is_formal: bool,
}

impl Body {
    /// A node that has yet to be filled.
    pub(super) fn hole(&mut self) -> NodeId {
        self.node(Step::Stop, Span::default())
    }

    pub(super) fn node(&mut self, step: Step, span: Span) -> NodeId {
        let gates = Rc::clone(&self.gates_in_scope);
        self.graph.nodes.push(Node { step, span, gates })
    }

    pub(super) fn fill(&mut self, at: NodeId, step: Step, span: Span) {
        let gates = Rc::clone(&self.gates_in_scope);
        self.graph.nodes[at] = Node { step, span, gates };
    }

    /// Fills a node with a step that has one successor, and returns that.
    pub(super) fn then(
        &mut self,
        at: NodeId,
        span: Span,
        step: impl FnOnce(NodeId) -> Step,
    ) -> NodeId {
        let next = self.hole();
        self.fill(at, step(next), span);
        next
    }

    /// Fills a node with a jump. What follows it cannot be reached.
    pub(super) fn jump(&mut self, at: NodeId, to: NodeId, span: Span) -> NodeId {
        self.then(at, span, |_| Step::Goto(to))
    }

    pub(super) fn set_gates(&mut self, gates: Vec<Gate>) {
        self.gates_in_scope = gates.iter().map(|gate| gate.id).collect();
        self.gates = gates;
    }

    pub(super) fn target(&self, name: Name, node: NodeId) -> Target {
        Target {
            name,
            node,
            branches: self.branches,
            is_formal: false,
        }
    }

    pub(super) fn variable(&self, name: &Name) -> Option<&Variable> {
        self.variables.iter().rfind(|own| own.name.is(&name.text))
    }

    pub(super) fn gate(&self, name: &Name) -> Option<&Gate> {
        self.gates.iter().rfind(|own| own.name.is(&name.text))
    }
}

impl Checker<'_> {
    /// A variable that is in no scope yet.
    pub(super) fn new_variable(&mut self, name: Name, of: TypeId) -> Variable {
        let id = self.terms.variable(&name.text, name.span, self.sort(of));
        Variable { name, id, of }
    }

    /// Brings variables without values into scope.
    pub(super) fn declare(
        &mut self,
        declared: &[Declared],
        at: NodeId,
        span: Span,
    ) -> Result<NodeId> {
        self.check_distinct("variable", declared.iter().map(|own| &own.name))?;
        let mut variables = Vec::new();
        for Declared { name, of, .. } in declared {
            let of = self.type_named(of)?;
            variables.push(self.new_variable(name.clone(), of));
        }
        let ids = variables.iter().map(|own| own.id).collect();
        self.body.variables.extend(variables);
        Ok(self.body.then(at, span, |next| Step::Declare(ids, next)))
    }

    pub(super) fn variable_named(&self, name: &Name) -> Result<Variable> {
        let known = self.body.variables.iter().map(|own| &*own.name.text);
        let found = self.body.variable(name).cloned();
        found.ok_or_else(|| self.unknown("variable", name, known))
    }

    pub(super) fn gate_named(&self, name: &Name) -> Result<Gate> {
        let known = self.body.gates.iter().map(|own| &*own.name.text);
        let found = self.body.gate(name).cloned();
        found.ok_or_else(|| self.unknown("gate", name, known))
    }

    /// Where to go for an exception, unless nothing can trap it.
    pub(super) fn handler(&self, name: &Name) -> Result<Option<NodeId>> {
        let Some(target) = self
            .body
            .exceptions
            .iter()
            .rfind(|own| own.name.is(&name.text))
        else {
            // A process once had its exceptions among its gates.
            if name.is("unexpected") || self.body.gate(name).is_some() {
                return Ok(None);
            }
            return Err(self.unknown(
                "exception",
                name,
                self.body.exceptions.iter().map(|own| &*own.name.text),
            ));
        };
        if target.branches == self.body.branches {
            Ok(Some(target.node))
        } else if target.is_formal {
            Ok(None)
        } else {
            Err(self.error(
                name.span,
                format!("{name} is trapped outside the branch of the par that raises it"),
            ))
        }
    }

    /// The node for raising an exception.
    pub(super) fn raising(&mut self, name: &Name) -> Result<NodeId> {
        let failure = Step::Fail(format!("the exception {name} is raised, and not trapped"));
        Ok(self
            .handler(name)?
            .unwrap_or_else(|| self.body.node(failure, name.span)))
    }

    /// Fills a node with a test.
    pub(super) fn branch(&mut self, at: NodeId, test: TermId, [yes, no]: [NodeId; 2], span: Span) {
        let step = if test == self.terms.truth(true) {
            Step::Goto(yes)
        } else if test == self.terms.truth(false) {
            Step::Goto(no)
        } else {
            Step::Branch(test, [yes, no])
        };
        self.body.fill(at, step, span);
    }

    /// Goes to the handler of each exception that the latest expressions raise. Returns where it goes otherwise.
    pub(super) fn catch(&mut self, mut at: NodeId, span: Span) -> NodeId {
        for (is_raised, handler) in std::mem::take(&mut self.body.raised) {
            let next = self.body.hole();
            self.branch(at, is_raised, [handler, next], span);
            at = next;
        }
        at
    }
}
