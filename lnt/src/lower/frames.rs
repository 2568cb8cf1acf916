//! Lowers `par` and `disrupt`.
//!
//! What is inside those runs with copies of the variables, in a *frame*. It leaves that by `exit`, with the
//! values that it has set and that are still needed, and with the number of the node to go on at.

use std::ops::Range;
use std::rc::Rc;

use alesia_lotos::{Behaviour, BehaviourId, GateId, Offer, ProcessId, Synchronisation, VariableId};

use super::processes::{Context, Lowering};
use crate::flow::{Branch, Inside, NodeId, Step};
use crate::terms::Variables;

pub(super) struct Frame {
    pub nodes: Range<NodeId>,
    /// The nodes outside that it can go on at.
    targets: Vec<NodeId>,
    /// The variables that it ends with.
    variables: Vec<VariableId>,
}

impl Lowering<'_> {
    /// The values of the `exit` that a node amounts to, if it does.
    pub(super) fn exit_at(&mut self, node: NodeId, context: &Context) -> Option<Vec<Offer>> {
        let step = &self.flow.graph[node];
        let Some(frame) = &context.frame else {
            let Step::Return(values) = step else {
                return None;
            };
            return Some(values.iter().copied().map(Offer::Emit).collect());
        };
        let mut offers = Vec::new();
        if let Some(number) = frame.targets.iter().position(|&own| own == node) {
            if frame.targets.len() > 1 {
                offers.push(Offer::Emit(self.terms.outcome(number)));
            }
            for &variable in &frame.variables {
                let mut value = None;
                if !self.flow.live[node].contains(&variable) {
                    value = self
                        .terms
                        .some_value(self.terms.data.variables[variable].sort);
                }
                offers.push(Offer::Emit(
                    value.unwrap_or_else(|| self.terms.value_of(variable)),
                ));
            }
            return Some(offers);
        }
        let Step::Join(written, _) = step else {
            debug_assert!(frame.nodes.contains(&node));
            return None;
        };
        // Each value comes from one branch, and the others take any.
        for &variable in &frame.variables {
            offers.push(if written.contains(&variable) {
                Offer::Emit(self.terms.value_of(variable))
            } else {
                let any = self.terms.data.variables[variable].clone();
                Offer::Receive(self.terms.data.variables.push(any))
            });
        }
        Some(offers)
    }

    /// A behaviour that runs beside others, with other gates in place of some.
    fn apart(
        &mut self,
        entry: NodeId,
        at: NodeId,
        context: &Context,
        image: impl Fn(GateId) -> GateId,
    ) -> BehaviourId {
        let gates = self.flow.graph.nodes[at].gates.to_vec();
        let mut model = self.process;
        let body = match &self.flow.graph[entry] {
            // Such a branch is known by the process that it calls.
            Step::Call(call) if context.has(entry) && !self.flow.is_shared[entry] => {
                model = ProcessId::new(call.process);
                self.node(entry, context)
            }
            _ => self.go(entry, context),
        };
        if let (Behaviour::Call { gates, process, .. }, _) = &mut self.behaviours.all[body]
            && *process == model
        {
            for gate in gates {
                *gate = image(*gate);
            }
            return body;
        }
        // Its own process takes a copy of each variable at once, before it sets any.
        let process = self.new_process(model, entry, gates.clone(), body);
        self.enter(process, gates.into_iter().map(image).collect(), entry)
    }

    fn acts_on(&self, inside: &Inside, gate: GateId) -> bool {
        let mut nodes = self.flow.graph.within(&inside.nodes).iter();
        nodes.any(|node| match &node.step {
            Step::Action(action, _) => action.gate == Some(gate),
            Step::Call(call) => call.gates.contains(&gate),
            _ => false,
        })
    }

    pub(super) fn par(
        &mut self,
        node: NodeId,
        branches: &[Branch],
        next: NodeId,
        context: &Context,
    ) -> BehaviourId {
        let written = branches.iter().flat_map(|own| &own.written).copied();
        let variables: Vec<VariableId> = written
            .filter(|own| self.flow.live[next].contains(own))
            .collect();
        // A branch that is no party to a gate's rendezvous acts on a twin of that gate.
        let mut twins: Vec<(GateId, GateId)> = Vec::new();
        let mut operands = Vec::new();
        for branch in branches {
            let mut own_twins = Vec::new();
            for &gate in self.flow.graph.nodes[node].gates.iter() {
                let parties = branches.iter().filter(|own| own.gates.contains(&gate));
                if parties.count() > 1
                    && !branch.gates.contains(&gate)
                    && self.acts_on(&branch.inside, gate)
                {
                    let twin = self.behaviours.gates[gate].clone();
                    own_twins.push((gate, self.behaviours.gates.push(twin)));
                }
            }
            let inner = Context {
                frame: Some(Rc::new(Frame {
                    nodes: branch.inside.nodes.clone(),
                    targets: Vec::new(),
                    variables: variables.clone(),
                })),
                nesting: Some("inside a par"),
            };
            let image = |gate| {
                own_twins
                    .iter()
                    .find(|own| own.0 == gate)
                    .map_or(gate, |own| own.1)
            };
            operands.push(self.apart(branch.inside.entry, node, &inner, image));
            twins.append(&mut own_twins);
        }
        let mut composed = self.composed(node, branches, operands);
        if !twins.is_empty() {
            let in_scope = self.flow.graph.nodes[node]
                .gates
                .iter()
                .map(|&gate| (gate, gate));
            let (actual, formal) = in_scope.chain(twins).unzip();
            let process = self.new_process(self.process, node, formal, composed);
            composed = self.enter(process, actual, node);
        }
        if variables.is_empty() && self.exit_at(next, context) == Some(Vec::new()) {
            return composed;
        }
        self.followed(
            composed,
            node,
            &variables,
            vec![(next, variables.clone())],
            context,
        )
    }

    /// Each branch meets those to its right on the gates that it and one of them have.
    fn composed(
        &mut self,
        node: NodeId,
        branches: &[Branch],
        mut operands: Vec<BehaviourId>,
    ) -> BehaviourId {
        let mut right = operands.pop().expect("a par has a branch");
        for (number, left) in operands.into_iter().enumerate().rev() {
            let mut gates = branches[number].gates.clone();
            gates.retain(|gate| {
                branches[number + 1..]
                    .iter()
                    .any(|own| own.gates.contains(gate))
            });
            let parallel = Behaviour::Parallel {
                left,
                synchronisation: Synchronisation::Gates(gates),
                right,
            };
            right = self.add(parallel, node);
        }
        right
    }

    /// The nodes that statements lead to, beyond some range.
    fn targets(&self, entry: NodeId, nodes: &Range<NodeId>) -> Vec<NodeId> {
        let mut reached = self.flow.graph.reached(entry, |own| nodes.contains(&own));
        reached.retain(|own| !nodes.contains(own));
        reached
    }

    pub(super) fn disrupt(
        &mut self,
        node: NodeId,
        [left, right]: &[Inside; 2],
        context: &Context,
    ) -> BehaviourId {
        let mut targets = self.targets(left.entry, &left.nodes);
        // If the left can only end as all around it would, the right needs no frame, and may recurse.
        let mut outer = context.clone();
        let is_framed = !targets
            .iter()
            .all(|&own| self.exit_at(own, context).is_some());
        let nodes = left.nodes.start..right.nodes.end;
        let mut variables = Vec::new();
        if is_framed {
            targets.extend(self.targets(right.entry, &nodes));
            targets.sort_unstable();
            targets.dedup();
            let live: Variables = targets
                .iter()
                .flat_map(|&own| &self.flow.live[own])
                .copied()
                .collect();
            variables.extend(&self.flow.graph.written_in(&nodes) & &live);
            outer.frame = Some(Rc::new(Frame {
                nodes,
                targets: targets.clone(),
                variables: variables.clone(),
            }));
            outer.nesting.get_or_insert("with more to do afterwards");
        }
        let inner = Context {
            nesting: Some("on the left of disrupt"),
            ..outer.clone()
        };
        let disabling = Behaviour::Disable {
            left: self.apart(left.entry, node, &inner, |gate| gate),
            right: self.go(right.entry, &outer),
        };
        let disabling = self.add(disabling, node);
        if !is_framed {
            return disabling;
        }
        let sequels = targets
            .into_iter()
            .map(|own| (own, variables.clone()))
            .collect();
        self.followed(disabling, node, &variables, sequels, context)
    }
}
