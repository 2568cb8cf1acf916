//! Turns the control flow of a process into behaviours.
//!
//! A node that control can wait at, or that several others lead to, becomes a process of its own, with the
//! gates in scope and the live variables. To go there is to call that. An assignment is a `let`, and what
//! follows a call is the right of a `>>`, which makes no step here. The optimiser of the net then takes
//! all those calls out again.

use std::rc::Rc;

use alesia_base::stack::deep;
use alesia_formats::Span;
use alesia_lotos::{
    Behaviour, BehaviourId, Gate, GateId, Offer, Process, ProcessId, SortId, TermId, VariableId,
};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::Flow;
use super::frames::Frame;
use super::stretches::{Passage, Stretch};
use crate::flow::{Action, ENTRY, NodeId, ProcessCall, Step};
use crate::terms::{Bindings, Terms};

/// The behaviour part of the specification. The user's processes come first, in order.
#[derive(Default)]
pub(crate) struct Behaviours {
    pub gates: IndexVec<GateId, Gate>,
    pub processes: IndexVec<ProcessId, Process>,
    pub all: IndexVec<BehaviourId, (Behaviour, Span)>,
    pub calls: Vec<Recorded>,
}

/// A call of one of the user's processes by another.
pub(crate) struct Recorded {
    pub caller: ProcessId,
    pub called: ProcessId,
    pub span: Span,
    /// Why something is left of the caller while it runs, if anything is.
    pub nesting: Option<&'static str>,
}

/// Where a node stands.
#[derive(Clone, Default)]
pub(super) struct Context {
    /// The innermost frame around it.
    pub frame: Option<Rc<Frame>>,
    /// Whether that is inside a `par` or a `disrupt`, in words.
    pub nesting: Option<&'static str>,
}

pub(super) struct Lowering<'a> {
    pub flow: &'a Flow,
    pub terms: &'a mut Terms,
    pub behaviours: &'a mut Behaviours,
    /// The user's process.
    pub process: ProcessId,
    of_nodes: FxHashMap<NodeId, ProcessId>,
    /// The nodes whose processes have no bodies yet.
    pending: Vec<(NodeId, Context)>,
}

/// Gives a process its body.
pub(crate) fn define_process(
    flow: &Flow,
    terms: &mut Terms,
    behaviours: &mut Behaviours,
    process: ProcessId,
) {
    let mut lowering = Lowering {
        flow,
        terms,
        behaviours,
        process,
        of_nodes: FxHashMap::default(),
        pending: Vec::new(),
    };
    lowering.behaviours.processes[process].body = lowering.node(ENTRY, &Context::default());
    while let Some((node, context)) = lowering.pending.pop() {
        let body = lowering.node(node, &context);
        lowering.behaviours.processes[lowering.of_nodes[&node]].body = body;
    }
}

impl Context {
    pub(super) fn has(&self, node: NodeId) -> bool {
        let frame = self.frame.as_ref();
        frame.is_none_or(|frame| frame.nodes.contains(&node))
    }
}

impl Lowering<'_> {
    pub(super) fn add(&mut self, behaviour: Behaviour, node: NodeId) -> BehaviourId {
        let span = self.flow.graph.nodes[node].span;
        self.behaviours.all.push((behaviour, span))
    }

    pub(super) fn values_of(
        &mut self,
        variables: impl IntoIterator<Item = VariableId>,
    ) -> Vec<TermId> {
        variables
            .into_iter()
            .map(|own| self.terms.value_of(own))
            .collect()
    }

    /// A further process, named after another.
    pub(super) fn new_process(
        &mut self,
        model: ProcessId,
        node: NodeId,
        gates: Vec<GateId>,
        body: BehaviourId,
    ) -> ProcessId {
        let process = Process {
            name: self.behaviours.processes[model].name.clone(),
            span: self.flow.graph.nodes[node].span,
            gates,
            parameters: self.flow.live[node].iter().copied().collect(),
            exit: Some(Vec::new()),
            body,
        };
        self.behaviours.processes.push(process)
    }

    /// A call of a further process, with the variables that have the names of its parameters.
    pub(super) fn enter(
        &mut self,
        process: ProcessId,
        gates: Vec<GateId>,
        node: NodeId,
    ) -> BehaviourId {
        let arguments = self.values_of(self.behaviours.processes[process].parameters.clone());
        let call = Behaviour::Call {
            process,
            gates,
            arguments,
        };
        self.add(call, node)
    }

    /// What it takes to go on at a node.
    pub(super) fn go(&mut self, node: NodeId, context: &Context) -> BehaviourId {
        if let Some(offers) = self.exit_at(node, context) {
            return self.add(Behaviour::Exit(offers), node);
        }
        let step = &self.flow.graph[node];
        if matches!(step, Step::Stop) || (step.computes() && !self.flow.is_shared[node]) {
            return deep(|| self.node(node, context));
        }
        let gates = self.flow.graph.nodes[node].gates.to_vec();
        if !self.of_nodes.contains_key(&node) {
            let body = self.behaviours.processes[self.process].body;
            let process = self.new_process(self.process, node, gates.clone(), body);
            self.of_nodes.insert(node, process);
            self.pending.push((node, context.clone()));
        }
        self.enter(self.of_nodes[&node], gates, node)
    }

    /// What a node does.
    pub(super) fn node(&mut self, node: NodeId, context: &Context) -> BehaviourId {
        let behaviour = match &self.flow.graph[node] {
            Step::Stop => Behaviour::Stop,
            Step::Goto(next) | Step::Round(next) | Step::Declare(_, next) => {
                return self.go(*next, context);
            }
            Step::Assign(bindings, next) => {
                let then = self.go(*next, context);
                return self.assigning(bindings.clone(), then, node);
            }
            &Step::Branch(test, nexts) => return self.branch(node, test, nexts, context),
            Step::Fail(message) => return self.fail(node, message),
            Step::Alt(branches) => {
                let branches = branches.iter().map(|&own| self.go(own, context)).collect();
                return self.choice(branches, node);
            }
            &Step::Any(variable, condition, next) => {
                let then = self.go(next, context);
                Behaviour::ValueChoice {
                    variables: vec![variable],
                    then: self.guarded(condition, then, node),
                }
            }
            Step::Action(action, next) => return self.action(node, action, *next, context),
            Step::Hide(gates, next) => Behaviour::Hide {
                gates: gates.clone(),
                then: self.go(*next, context),
            },
            Step::Call(call) => return self.call(node, call, context),
            Step::Par(branches, next) => return self.par(node, branches, *next, context),
            Step::Disrupt(sides) => return self.disrupt(node, sides, context),
            Step::Return(_) | Step::Join(..) => return self.go(node, context),
            Step::NoResult => unreachable!("only a function has a result"),
        };
        self.add(behaviour, node)
    }

    pub(super) fn assigning(
        &mut self,
        bindings: Bindings,
        then: BehaviourId,
        node: NodeId,
    ) -> BehaviourId {
        if bindings.is_empty() {
            return then;
        }
        self.add(Behaviour::Let { bindings, then }, node)
    }

    pub(super) fn guarded(
        &mut self,
        test: TermId,
        mut then: BehaviourId,
        node: NodeId,
    ) -> BehaviourId {
        for condition in self.terms.conjuncts(test).into_iter().rev() {
            then = self.add(Behaviour::Guard { condition, then }, node);
        }
        then
    }

    pub(super) fn choice(&mut self, branches: Vec<BehaviourId>, node: NodeId) -> BehaviourId {
        let branches = branches.into_iter().rev();
        let joined =
            branches.reduce(|right, left| self.add(Behaviour::Choice { left, right }, node));
        joined.unwrap_or_else(|| self.add(Behaviour::Stop, node))
    }

    /// The test comes before an internal step, so that it is made whatever the partners can do.
    fn fail(&mut self, node: NodeId, message: &str) -> BehaviourId {
        let span = self.flow.graph.nodes[node].span;
        let failure = self.terms.failure(message, span, self.terms.boolean);
        let never = Behaviour::Action {
            gate: None,
            offers: Vec::new(),
            predicate: None,
            then: self.add(Behaviour::Stop, node),
        };
        let never = self.add(never, node);
        self.guarded(failure, never, node)
    }

    fn branch(
        &mut self,
        node: NodeId,
        test: TermId,
        [yes, no]: [NodeId; 2],
        context: &Context,
    ) -> BehaviourId {
        let stretch = Stretch::new(self.flow, node, |own| context.has(own));
        let mut passages = Vec::new();
        // What goes to one place whatever the tests say is an assignment, and control need not wait before it.
        if stretch.halts.len() == 1 || stretch.has_loop() {
            passages = stretch.computed(self.terms);
        } else {
            for (condition, halt) in [(test, yes), (self.terms.not(test), no)] {
                passages.push(Passage {
                    condition,
                    bindings: Bindings::new(),
                    halt,
                });
            }
        }
        passages.retain(|own| {
            !context.has(own.halt) || !matches!(self.flow.graph[own.halt], Step::Stop)
        });
        let mut branches = Vec::new();
        for passage in passages {
            let then = self.go(passage.halt, context);
            let then = self.assigning(passage.bindings, then, node);
            branches.push(self.guarded(passage.condition, then, node));
        }
        self.choice(branches, node)
    }

    fn action(
        &mut self,
        node: NodeId,
        action: &Action,
        next: NodeId,
        context: &Context,
    ) -> BehaviourId {
        let mut passages =
            Stretch::new(self.flow, next, |own| context.has(own)).passages(self.terms);
        let mut alternatives = Vec::new();
        if passages.is_empty() {
            // A loop that has no way out.
            let then = self.add(Behaviour::Stop, next);
            return self.prefix(node, action, action.predicate, then);
        }
        for passage in passages.drain(..) {
            let then = self.go(passage.halt, context);
            let then = self.assigning(passage.bindings, then, next);
            let predicate = self.terms.and(action.predicate, passage.condition);
            alternatives.push(self.prefix(node, action, predicate, then));
        }
        self.choice(alternatives, node)
    }

    fn prefix(
        &mut self,
        node: NodeId,
        action: &Action,
        test: TermId,
        then: BehaviourId,
    ) -> BehaviourId {
        let mut predicate = None;
        if test != self.terms.truth(true) {
            predicate = Some(self.terms.condition(test));
        }
        let prefix = Behaviour::Action {
            gate: action.gate,
            offers: action.offers.clone(),
            predicate,
            then,
        };
        self.add(prefix, node)
    }

    /// Whether the caller would only pass on what the call ends with.
    fn is_tail_call(&mut self, call: &ProcessCall, context: &Context) -> bool {
        let mut values = self.values_of(call.results.clone());
        if call.sequels.len() > 1 {
            values.insert(0, self.terms.outcome(0));
        }
        for (number, &sequel) in call.sequels.iter().enumerate().skip(1) {
            let outcome = self.terms.outcome(number);
            let is_passed_on = matches!(&self.flow.graph[sequel], Step::Return(own) if own.first() == Some(&outcome));
            if !is_passed_on || context.frame.is_some() {
                return false;
            }
        }
        self.exit_at(call.sequels[0], context)
            == Some(values.into_iter().map(Offer::Emit).collect())
    }

    fn call(&mut self, node: NodeId, call: &ProcessCall, context: &Context) -> BehaviourId {
        let called = ProcessId::new(call.process);
        let instance = Behaviour::Call {
            process: called,
            gates: call.gates.clone(),
            arguments: call.arguments.clone(),
        };
        let instance = self.add(instance, node);
        let is_tail = self.is_tail_call(call, context);
        let mut nesting = context.nesting;
        if !is_tail {
            nesting.get_or_insert("with more to do afterwards");
        }
        self.behaviours.calls.push(Recorded {
            caller: self.process,
            called,
            span: self.flow.graph.nodes[node].span,
            nesting,
        });
        if is_tail {
            return instance;
        }
        // Only a normal end sets the variables.
        let mut sequels: Vec<_> = call.sequels.iter().map(|&own| (own, Vec::new())).collect();
        sequels[0].1.clone_from(&call.results);
        self.followed(instance, node, &call.results, sequels, context)
    }

    /// A behaviour that ends with values for some variables, after the number of its outcome if it has
    /// several. For each of those, a node follows, and some of the variables are set.
    pub(super) fn followed(
        &mut self,
        left: BehaviourId,
        node: NodeId,
        variables: &[VariableId],
        sequels: Vec<(NodeId, Vec<VariableId>)>,
        context: &Context,
    ) -> BehaviourId {
        if let [(only, _)] = sequels[..] {
            let (variables, right) = (variables.to_vec(), self.go(only, context));
            return self.add(
                Behaviour::Enable {
                    left,
                    variables,
                    right,
                },
                node,
            );
        }
        let span = self.flow.graph.nodes[node].span;
        let mut declared: Vec<(String, SortId)> = vec![("outcome".to_owned(), self.terms.counter)];
        for &variable in variables {
            let own = &self.terms.data.variables[variable];
            declared.push((own.name.clone(), own.sort));
        }
        let accepted = declared
            .iter()
            .map(|(name, sort)| self.terms.variable(name, span, *sort));
        let accepted: Vec<VariableId> = accepted.collect();
        let values = self.values_of(accepted.clone());
        let mut branches = Vec::new();
        for (number, (sequel, set)) in sequels.into_iter().enumerate() {
            let mut bindings: Bindings = variables
                .iter()
                .copied()
                .zip(values[1..].to_vec())
                .collect();
            bindings.retain(|own| set.contains(&own.0));
            let then = self.go(sequel, context);
            let then = self.assigning(bindings, then, node);
            let number = self.terms.outcome(number);
            let condition = alesia_lotos::Condition(values[0], number);
            branches.push(self.add(Behaviour::Guard { condition, then }, node));
        }
        let (variables, right) = (accepted, self.choice(branches, node));
        self.add(
            Behaviour::Enable {
                left,
                variables,
                right,
            },
            node,
        )
    }
}
