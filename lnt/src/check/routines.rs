//! Checks whole functions and processes, and lowers those that have no mistake.

use alesia_formats::Span;
use alesia_lotos::{OperationId, ProcessId, TermId, VariableId};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::Checker;
use super::body::{Body, Gate, Target, Variable};
use super::signatures::{Callee, Parameter, SignatureId};
use super::types::{Kind, TypeId};
use crate::flow::{ENTRY, NodeId, Step, reads_before_writes};
use crate::lower::{Flow, define_function, define_process};
use crate::read::syntax::{Assertion, Mode, Name, Routine, TypeBody, has_pragma};
use crate::terms::Bindings;

/// The variables for the parameters of a routine.
#[derive(Default)]
struct Formals {
    inputs: Vec<VariableId>,
    outputs: Vec<TermId>,
}

impl Checker<'_> {
    /// Starts a new body, and returns its entry.
    pub(super) fn begin(&mut self, instance: Option<TypeId>) -> NodeId {
        self.body = Body::default();
        self.body.instance = instance;
        self.body.hole()
    }

    fn formals(&mut self, routine: &Routine, parameters: &[Parameter]) -> Formals {
        let mut formals = Formals::default();
        for (declared, parameter) in routine.parameters.iter().zip(parameters) {
            let variable = self.new_variable(declared.name.clone(), parameter.of);
            if parameter.mode != Mode::Out {
                formals.inputs.push(variable.id);
            }
            if parameter.mode != Mode::In {
                formals.outputs.push(self.terms.value_of(variable.id));
            }
            self.body.variables.push(variable);
        }
        formals
    }

    fn add_exception(&mut self, name: &Name, values: Vec<TermId>, span: Span) {
        let node = self.body.node(Step::Return(values), span);
        self.body.exceptions.push(Target {
            is_formal: true,
            ..self.body.target(name.clone(), node)
        });
    }

    fn assertions(&mut self, all: &[Assertion], failure: &str, mut at: NodeId) -> NodeId {
        for assertion in all {
            let next = self.assertion(assertion, failure, at);
            at = self.note(next).unwrap_or(at);
        }
        at
    }

    /// Fills the graph with a routine's statements between its contracts. `ending` is the node before the
    /// postconditions. Returns the node after the last statement, and the one after the postconditions.
    fn between_contracts(
        &mut self,
        routine: &Routine,
        ending: NodeId,
        result: Option<Variable>,
    ) -> [NodeId; 2] {
        let (name, parameters) = (&routine.name, self.body.variables.clone());
        let (mut unset, mut saved) = (Vec::new(), Bindings::new());
        let mut at_the_end = Vec::from_iter(result);
        for (declared, variable) in routine.parameters.iter().zip(&parameters) {
            let renamed = |text: String, own: &Variable| Variable {
                name: Name::new(text, declared.name.span),
                ..own.clone()
            };
            at_the_end.push(variable.clone());
            at_the_end.push(renamed(format!("{}.out", declared.name), variable));
            if declared.mode == Mode::Out {
                unset.push(variable.id);
            } else if !routine.ensures.is_empty() {
                let old = self.new_variable(declared.name.clone(), variable.of);
                saved.push((old.id, self.terms.value_of(variable.id)));
                at_the_end.push(renamed(format!("{}.in", declared.name), &old));
                if declared.mode == Mode::In {
                    at_the_end.push(old);
                }
            }
        }
        let mut at = self
            .body
            .then(ENTRY, name.span, |next| Step::Declare(unset, next));
        if !saved.is_empty() {
            at = self
                .body
                .then(at, name.span, |next| Step::Assign(saved, next));
        }
        at = self.assertions(
            &routine.requires,
            &format!("this precondition of {name} is broken"),
            at,
        );
        if has_pragma(&routine.pragmas, "virtual") {
            at = self.body.then(at, name.span, |_| {
                Step::Fail(format!("{name} is virtual, and no module defines it"))
            });
        }
        at = self.block(&routine.body, at);
        self.body.variables = at_the_end;
        let broken = format!("this postcondition of {name} is broken");
        [at, self.assertions(&routine.ensures, &broken, ending)]
    }

    /// The graph of the body, unless there have been errors since there were so many.
    pub(super) fn finish(&mut self, error_count: usize, name: &Name) -> Option<Flow> {
        if self.error_count > error_count {
            return None;
        }
        let flow = Flow::new(std::mem::take(&mut self.body.graph), &self.terms.data);
        let graph = &flow.graph;
        for node in graph.reached(ENTRY, |_| true) {
            if let Step::NoResult = graph[node] {
                let cause = format!("the function {name} can end without a result");
                self.report(self.error(graph.nodes[node].span, cause));
            }
        }
        for (variable, node) in reads_before_writes(graph, &flow.live, &self.terms.data) {
            let variable = &self.terms.data.variables[variable];
            let cause = match graph[node] {
                Step::Return(_) => format!("{name} can end without setting {}", variable.name),
                _ => format!("{} may be read before it is set", variable.name),
            };
            let declared = self.modules.sources.place(variable.span);
            self.report(
                self.error(graph.nodes[node].span, cause)
                    .related(declared, "it is declared here"),
            );
        }
        (self.error_count == error_count).then_some(flow)
    }

    /// Those of the user, and those of the library that any body calls.
    pub(super) fn check_functions(&mut self) {
        while let Some((id, routine, instance)) = self.unchecked.pop() {
            self.check_function(id, routine, instance);
        }
    }

    fn check_function(&mut self, id: SignatureId, routine: &Routine, instance: Option<TypeId>) {
        let (error_count, signature) = (self.error_count, self.signatures[id].clone());
        let (operation, outcomes): (OperationId, &[OperationId]) = match &signature.callee {
            Callee::Function(function) => (function.operation, &function.outcomes),
            _ => (self.instances[&id], &[]),
        };
        self.begin(instance);
        let Formals {
            inputs,
            mut outputs,
        } = self.formals(routine, &signature.parameters);
        let result = signature
            .result
            .map(|of| self.new_variable(Name::new("result", routine.name.span), of));
        if let Some(result) = &result {
            outputs.insert(0, self.terms.value_of(result.id));
        }
        for (declared, &raised) in routine.gates.iter().zip(outcomes.iter().skip(1)) {
            let outcome = self.terms.apply(raised, []);
            self.add_exception(&declared.name, vec![outcome], routine.end);
        }
        let ending = self.body.hole();
        self.body.returning = Some((ending, result.clone()));
        let [last, end] = self.between_contracts(routine, ending, result);
        let fallen = signature
            .result
            .map_or(Step::Goto(ending), |_| Step::NoResult);
        self.body.fill(last, fallen, routine.end);
        if let Some(&returned) = outcomes.first() {
            outputs = vec![self.terms.apply(returned, outputs)];
        }
        self.body.fill(end, Step::Return(outputs), routine.end);
        if let Some(flow) = self.finish(error_count, &routine.name) {
            define_function(&flow, &mut self.terms, operation, &inputs);
        }
    }

    pub(super) fn check_predicates(&mut self) {
        for own in &self.modules.types {
            let (TypeBody::Subset(declared, condition), Ok(id)) =
                (&own.body, self.type_named(&own.name))
            else {
                continue;
            };
            let Kind::Subset(base, predicate) = self.types[id].kind else {
                unreachable!("the type has a predicate")
            };
            self.begin(None);
            let variable = self.new_variable(declared.name.clone(), base);
            let subject = self.terms.value_of(variable.id);
            self.body.variables.push(variable);
            let holds = condition.map_or(Ok(self.terms.truth(true)), |own| self.condition(own));
            if let Some(holds) = self.note(holds) {
                self.terms.rule(predicate, vec![subject], holds);
            }
        }
    }

    pub(super) fn check_processes(&mut self) {
        for number in 0..self.headers.len() {
            self.check_process(ProcessId::new(number));
        }
    }

    fn check_process(&mut self, id: ProcessId) {
        let (error_count, header) = (self.error_count, self.headers[id.index()].clone());
        let routine = header.routine;
        self.begin(None);
        let Formals {
            inputs,
            mut outputs,
        } = self.formals(routine, &header.parameters);
        let (mut ids, mut gates) = (
            self.behaviours.processes[id].gates.clone().into_iter(),
            Vec::new(),
        );
        for (declared, channel) in routine.gates.iter().zip(header.channels) {
            let name = declared.name.clone();
            if let Some(channel) = channel {
                let id = ids.next().expect("each gate has been declared");
                gates.push(Gate { name, id, channel });
                continue;
            }
            // The caller does not look at the other values.
            let mut values = vec![self.terms.outcome(self.body.exceptions.len() + 1)];
            for &output in &outputs {
                values.push(
                    self.terms
                        .some_value(self.terms.data.sort_of(output))
                        .unwrap_or(output),
                );
            }
            self.add_exception(&name, values, routine.end);
        }
        self.body.set_gates(gates);
        if !self.body.exceptions.is_empty() {
            outputs.insert(0, self.terms.outcome(0));
        }
        let ending = self.body.hole();
        let [last, end] = self.between_contracts(routine, ending, None);
        self.body.fill(last, Step::Goto(ending), routine.end);
        self.body.fill(end, Step::Return(outputs), routine.end);
        self.behaviours.processes[id].parameters = inputs;
        if let Some(flow) = self.finish(error_count, &routine.name) {
            define_process(&flow, &mut self.terms, &mut self.behaviours, id);
        }
    }

    /// Reports each call that can lead back to its caller while something is left of that.
    pub(super) fn check_recursion(&mut self) {
        let calls = std::mem::take(&mut self.behaviours.calls);
        let edges = calls
            .iter()
            .map(|call| (call.caller.raw(), call.called.raw()));
        let graph = DiGraph::<(), ()>::from_edges(edges);
        let mut component_of = vec![0; graph.node_count()];
        for (number, component) in kosaraju_scc(&graph).into_iter().enumerate() {
            for node in component {
                component_of[node.index()] = number;
            }
        }
        for call in calls {
            if let Some(nesting) = call.nesting
                && component_of[call.caller.index()] == component_of[call.called.index()]
            {
                let name = &self.behaviours.processes[call.caller].name;
                let error = self.error(
                    call.span,
                    format!("{name} comes back to itself here, {nesting}"),
                );
                self.report(
                    error.hint(
                        "a process may recurse only as the last thing that it does; use a loop",
                    ),
                );
            }
        }
    }
}
