//! The control flow of a function or a process, as a graph.
//!
//! A statement is given a node to fill, and gives back a new one for what follows it. So the nodes of
//! the statements inside it have consecutive numbers, and are known by that range.

mod liveness;

use std::ops::Range;
use std::rc::Rc;

use alesia_formats::Span;
use alesia_lotos::{Data, GateId, Offer, TermId, VariableId};
use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::FxHashSet;

use crate::terms::{Bindings, Variables};
pub(crate) use liveness::{Liveness, liveness, reads_before_writes};

define_index_type! { pub(crate) struct NodeId = u32; }

#[derive(Clone, Debug)]
pub(crate) enum Step {
    Stop,
    Goto(NodeId),
    /// The start of a loop that has more than computation in it.
    Round(NodeId),
    /// From here on, these variables have no value.
    Declare(Vec<VariableId>, NodeId),
    Assign(Bindings, NodeId),
    /// It goes to the first node if a Boolean is true, and else to the second.
    Branch(TermId, [NodeId; 2]),
    Fail(String),
    /// The end of a function that has given no result.
    NoResult,
    /// A function has one value. A process has its `out` parameters, after the number of its
    /// outcome if it has exceptions.
    Return(Vec<TermId>),

    Alt(Vec<NodeId>),
    Any(VariableId, TermId, NodeId),
    Action(Action, NodeId),
    Hide(Vec<GateId>, NodeId),
    Call(ProcessCall),
    /// With the node that its branches join at.
    Par(Vec<Branch>, NodeId),
    /// The end of a branch, which has set some variables.
    Join(Variables, NodeId),
    Disrupt([Inside; 2]),
}

#[derive(Clone, Debug)]
pub(crate) struct Action {
    /// `None` for `i`.
    pub gate: Option<GateId>,
    pub offers: Vec<Offer>,
    pub predicate: TermId,
}

#[derive(Clone, Debug)]
pub(crate) struct ProcessCall {
    /// A position among the user's processes.
    pub process: usize,
    pub gates: Vec<GateId>,
    pub arguments: Vec<TermId>,
    /// The variables that its `out` parameters go to.
    pub results: Vec<VariableId>,
    /// Where it goes on when it ends, and then when it raises each of its exceptions.
    pub sequels: Vec<NodeId>,
}

/// The statements inside another.
#[derive(Clone, Debug)]
pub(crate) struct Inside {
    pub entry: NodeId,
    pub nodes: Range<NodeId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Branch {
    pub inside: Inside,
    /// Those that it meets others on.
    pub gates: Vec<GateId>,
    pub written: Variables,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub step: Step,
    pub span: Span,
    /// Those in scope.
    pub gates: Rc<[GateId]>,
}

#[derive(Debug, Default)]
pub(crate) struct Graph {
    pub nodes: IndexVec<NodeId, Node>,
}

/// Where each graph starts. Nothing leads back there.
pub(crate) const ENTRY: NodeId = NodeId::from_raw_unchecked(0);

impl Step {
    fn successors_mut(&mut self) -> Vec<&mut NodeId> {
        match self {
            Self::Stop | Self::Fail(_) | Self::NoResult | Self::Return(_) => Vec::new(),
            Self::Goto(next)
            | Self::Round(next)
            | Self::Declare(_, next)
            | Self::Assign(_, next)
            | Self::Any(_, _, next)
            | Self::Action(_, next)
            | Self::Hide(_, next)
            | Self::Join(_, next) => vec![next],
            Self::Branch(_, nexts) => nexts.iter_mut().collect(),
            Self::Alt(nexts) | Self::Call(ProcessCall { sequels: nexts, .. }) => {
                nexts.iter_mut().collect()
            }
            Self::Par(branches, next) => {
                let entries = branches.iter_mut().map(|own| &mut own.inside.entry);
                entries.chain([next]).collect()
            }
            Self::Disrupt(sides) => sides.iter_mut().map(|own| &mut own.entry).collect(),
        }
    }

    pub(crate) fn successors(&self) -> Vec<NodeId> {
        self.clone()
            .successors_mut()
            .into_iter()
            .map(|next| *next)
            .collect()
    }

    /// Whether it only computes, and leaves no choice.
    pub(crate) fn computes(&self) -> bool {
        matches!(
            self,
            Self::Goto(_) | Self::Declare(..) | Self::Assign(..) | Self::Branch(..)
        )
    }

    pub(crate) fn writes(&self) -> Vec<VariableId> {
        match self {
            Self::Assign(bindings, _) => bindings.iter().map(|own| own.0).collect(),
            Self::Any(variable, ..) => vec![*variable],
            Self::Call(call) => call.results.clone(),
            Self::Action(action, _) => {
                let received = action.offers.iter().filter_map(|offer| match *offer {
                    Offer::Receive(variable) => Some(variable),
                    Offer::Emit(_) => None,
                });
                received.collect()
            }
            _ => Vec::new(),
        }
    }

    /// The variables whose values from before it are read.
    pub(crate) fn reads(&self, data: &Data) -> Variables {
        let (mut before, mut after) = (Vec::new(), None);
        match self {
            Self::Assign(bindings, _) => before.extend(bindings.iter().map(|own| own.1)),
            Self::Branch(condition, _) => before.push(*condition),
            Self::Return(terms) => before.extend(terms),
            Self::Call(call) => before.extend(&call.arguments),
            Self::Any(_, condition, _) => after = Some(*condition),
            Self::Action(action, _) => {
                for offer in &action.offers {
                    if let Offer::Emit(term) = *offer {
                        before.push(term);
                    }
                }
                after = Some(action.predicate);
            }
            _ => {}
        }
        let written = self.writes();
        let after = data
            .variables_of(after)
            .filter(|own| !written.contains(own));
        data.variables_of(before).chain(after).collect()
    }
}

impl std::ops::Index<NodeId> for Graph {
    type Output = Step;

    fn index(&self, node: NodeId) -> &Step {
        &self.nodes[node].step
    }
}

impl Graph {
    pub(crate) fn within(&self, range: &Range<NodeId>) -> &[Node] {
        &self.nodes.raw[range.start.index()..range.end.index()]
    }

    /// The variables that are set in a range of nodes.
    pub(crate) fn written_in(&self, range: &Range<NodeId>) -> Variables {
        let nodes = self.within(range).iter();
        nodes.flat_map(|node| node.step.writes()).collect()
    }

    /// The nodes that `start` leads to, itself first. It goes on only from those that `passes`.
    pub(crate) fn reached(&self, start: NodeId, passes: impl Fn(NodeId) -> bool) -> Vec<NodeId> {
        let (mut reached, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = vec![start];
        while let Some(node) = pending.pop() {
            if seen.insert(node) {
                reached.push(node);
                if passes(node) {
                    pending.extend(self[node].successors().into_iter().rev());
                }
            }
        }
        reached
    }

    /// Makes all edges skip the nodes that do nothing. A [`Step::Round`] stays only if its loop can
    /// come round by computation alone, and so may never get anywhere.
    pub(crate) fn tidy(&mut self) {
        for node in self.nodes.indices() {
            if let Step::Round(body) = self[node] {
                let passes = |own| self[own].computes() || matches!(self[own], Step::Round(_));
                if !self.reached(body, passes).contains(&node) {
                    self.nodes[node].step = Step::Goto(body);
                }
            }
        }
        let mut ends: IndexVec<NodeId, Option<NodeId>> = index_vec![None; self.nodes.len()];
        for start in self.nodes.indices() {
            let (mut passed, mut node) = (FxHashSet::default(), start);
            while let (None, &Step::Goto(next)) = (ends[node], &self[node]) {
                if !passed.insert(node) {
                    // A loop with nothing in it.
                    self.nodes[node].step = Step::Stop;
                    break;
                }
                node = next;
            }
            let end = ends[node].unwrap_or(node);
            for own in passed.into_iter().chain([node]) {
                ends[own] = Some(end);
            }
        }
        for node in &mut self.nodes {
            for next in node.step.successors_mut() {
                *next = ends[*next].expect("each node has its end");
            }
        }
    }

    /// For each node that can be reached, those that lead to it.
    pub(crate) fn predecessors(&self) -> IndexVec<NodeId, Vec<NodeId>> {
        let mut predecessors = index_vec![Vec::new(); self.nodes.len()];
        for node in self.reached(ENTRY, |_| true) {
            for next in self[node].successors() {
                predecessors[next].push(node);
            }
        }
        predecessors
    }
}
