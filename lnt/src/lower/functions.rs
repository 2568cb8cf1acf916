//! Turns computation into equations.
//!
//! Assignments are substituted into what follows them, and a chain of tests becomes the premises of one
//! operation's equations. Where paths meet, as at the head of a loop, a further operation takes over,
//! with the live variables as its parameters. Calls of those are all tail calls.

use alesia_lotos::{OperationId, SortId, TermId, VariableId};
use rustc_hash::FxHashMap;

use super::Flow;
use crate::flow::{ENTRY, NodeId, Step};
use crate::terms::{Bindings, Terms, Variables};

/// Computes one value.
pub(super) struct Computation<'a> {
    pub flow: &'a Flow,
    pub terms: &'a mut Terms,
    /// What its operations are named after.
    pub name: String,
    pub sort: SortId,
    /// The nodes where it ends, each with the value there.
    pub ends: FxHashMap<NodeId, TermId>,
    /// The variables that can matter to it, unless all can.
    pub needed: Option<Variables>,
    pub operations: FxHashMap<NodeId, OperationId>,
}

/// Gives an operation the equations of a function.
pub(crate) fn define_function(
    flow: &Flow,
    terms: &mut Terms,
    id: OperationId,
    parameters: &[VariableId],
) {
    let operation = &terms.data.operations[id];
    let (name, sort) = (operation.declaration.name.clone(), operation.result);
    let mut ends = FxHashMap::default();
    for node in flow.graph.reached(ENTRY, |_| true) {
        let span = flow.graph.nodes[node].span;
        let value = match &flow.graph[node] {
            Step::Return(values) => values[0],
            Step::Fail(message) => terms.failure(message, span, sort),
            Step::Stop => terms.failure("this loop never ends", span, sort),
            _ => continue,
        };
        ends.insert(node, value);
    }
    let mut computation = Computation {
        flow,
        terms,
        name,
        sort,
        ends,
        needed: None,
        operations: FxHashMap::default(),
    };
    let mut pending = Vec::new();
    computation.define(id, parameters, ENTRY, &mut pending);
    computation.define_all(pending);
}

impl Computation<'_> {
    /// The value, from a node on.
    pub(super) fn value_from(&mut self, start: NodeId) -> TermId {
        let mut pending = Vec::new();
        let value = self.value(start, Bindings::new(), &mut pending);
        self.define_all(pending);
        value
    }

    fn define_all(&mut self, mut pending: Vec<NodeId>) {
        while let Some(node) = pending.pop() {
            self.define(
                self.operations[&node],
                &self.parameters(node),
                node,
                &mut pending,
            );
        }
    }

    fn is_needed(&self, variable: VariableId) -> bool {
        let needed = self.needed.as_ref();
        needed.is_none_or(|needed| needed.contains(&variable))
    }

    fn parameters(&self, node: NodeId) -> Vec<VariableId> {
        let live = self.flow.live[node].iter().copied();
        live.filter(|&variable| self.is_needed(variable)).collect()
    }

    /// `pending` gets the nodes whose operations are called, and have no equations yet.
    fn define(
        &mut self,
        id: OperationId,
        parameters: &[VariableId],
        start: NodeId,
        pending: &mut Vec<NodeId>,
    ) {
        let patterns: Vec<TermId> = parameters
            .iter()
            .map(|&own| self.terms.value_of(own))
            .collect();
        let (mut node, mut bindings) = (start, Bindings::new());
        let mut is_first = true;
        while std::mem::take(&mut is_first) || self.is_inlined(node) {
            if let Step::Branch(condition, [yes, no]) = self.flow.graph[node] {
                let premise = self.terms.substituted(condition, &bindings);
                let result = self.value(yes, bindings.clone(), pending);
                self.terms.equation(id, patterns.clone(), premise, result);
                node = no;
            } else {
                node = self.pass(node, &mut bindings).expect("the node computes");
            }
        }
        let result = self.value(node, bindings, pending);
        self.terms.rule(id, patterns, result);
    }

    fn is_inlined(&self, node: NodeId) -> bool {
        !self.ends.contains_key(&node) && !self.flow.is_shared[node]
    }

    /// The next node, unless this one is a test.
    fn pass(&mut self, node: NodeId, bindings: &mut Bindings) -> Option<NodeId> {
        match &self.flow.graph[node] {
            Step::Assign(own, next) => {
                let mut own = own.clone();
                own.retain(|&(variable, _)| self.is_needed(variable));
                self.terms.compose(bindings, &own);
                Some(*next)
            }
            Step::Goto(next) | Step::Declare(_, next) => Some(*next),
            _ => None,
        }
    }

    fn value(
        &mut self,
        mut node: NodeId,
        mut bindings: Bindings,
        pending: &mut Vec<NodeId>,
    ) -> TermId {
        while self.is_inlined(node)
            && let Some(next) = self.pass(node, &mut bindings)
        {
            node = next;
        }
        if let Some(&end) = self.ends.get(&node) {
            return self.terms.substituted(end, &bindings);
        }
        let parameters = self.parameters(node).into_iter();
        let arguments: Vec<TermId> = parameters.map(|own| self.terms.value_of(own)).collect();
        let id = *self.operations.entry(node).or_insert_with(|| {
            pending.push(node);
            let span = self.flow.graph.nodes[node].span;
            self.terms
                .operation_on(&self.name, span, &arguments, self.sort)
        });
        let call = self.terms.apply(id, arguments);
        self.terms.substituted(call, &bindings)
    }
}
