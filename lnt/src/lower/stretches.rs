//! A *stretch* is all that a process computes from some node until it comes to a choice, an action or
//! anything else that is no computation. There it *halts*.
//!
//! An action takes the stretch after it along, so that no state lies in the middle of one. It then has an
//! alternative for each place to halt at, with a predicate that picks it and one assignment.

use alesia_lotos::{Primitive, SortId, TermId};
use rustc_hash::FxHashMap;

use super::Flow;
use super::functions::Computation;
use crate::flow::{NodeId, Step};
use crate::terms::{Bindings, Terms, Variables};

/// A stretch with more paths is not spelt out, but computed by operations.
const MOST_PATHS: usize = 4;

pub(super) struct Stretch<'a> {
    flow: &'a Flow,
    start: NodeId,
    /// The nodes that compute.
    inner: Vec<NodeId>,
    pub halts: Vec<NodeId>,
}

/// One way through a stretch, in terms of the variables before it.
pub(super) struct Passage {
    pub condition: TermId,
    pub bindings: Bindings,
    pub halt: NodeId,
}

impl<'a> Stretch<'a> {
    /// It also halts at the nodes that are not `inside`.
    pub(super) fn new(flow: &'a Flow, start: NodeId, inside: impl Fn(NodeId) -> bool) -> Self {
        let passes = |node: NodeId| inside(node) && flow.graph[node].computes();
        let reached = flow.graph.reached(start, passes).into_iter();
        let (inner, halts) = reached.partition(|&node| passes(node));
        Self {
            flow,
            start,
            inner,
            halts,
        }
    }

    pub(super) fn has_loop(&self) -> bool {
        let edges = self.inner.iter().flat_map(|&node| {
            let successors = self.flow.graph[node].successors().into_iter();
            successors.map(move |next| (node, next))
        });
        let numbers: FxHashMap<NodeId, u32> = self.inner.iter().copied().zip(0..).collect();
        let within = edges.filter_map(|(from, to)| Some((numbers[&from], *numbers.get(&to)?)));
        let graph = petgraph::graph::DiGraph::<(), ()>::from_edges(within);
        petgraph::algo::toposort(&graph, None).is_err()
    }

    /// Passages of which just one applies, whatever the values.
    pub(super) fn passages(&self, terms: &mut Terms) -> Vec<Passage> {
        if !self.has_loop()
            && let Some(paths) = self.paths(terms)
        {
            return paths;
        }
        self.computed(terms)
    }

    /// One for each path, unless they are too many.
    pub(super) fn paths(&self, terms: &mut Terms) -> Option<Vec<Passage>> {
        let mut paths = Vec::new();
        let mut pending = vec![(self.start, terms.truth(true), Bindings::new())];
        while let Some((node, condition, mut bindings)) = pending.pop() {
            match &self.flow.graph[node] {
                _ if self.halts.contains(&node) => {
                    bindings.retain(|own| self.flow.live[node].contains(&own.0));
                    paths.push(Passage {
                        condition,
                        bindings,
                        halt: node,
                    });
                }
                &Step::Branch(test, [yes, no]) => {
                    let test = terms.substituted(test, &bindings);
                    let negated = terms.not(test);
                    pending.push((no, terms.and(condition, negated), bindings.clone()));
                    pending.push((yes, terms.and(condition, test), bindings));
                }
                step => {
                    if let Step::Assign(own, _) = step {
                        terms.compose(&mut bindings, own);
                    }
                    pending.push((step.successors()[0], condition, bindings));
                }
            }
            if paths.len() + pending.len() > MOST_PATHS {
                return None;
            }
        }
        Some(paths)
    }

    /// One for each halt. An operation tells which applies, and others give the variables their values.
    pub(super) fn computed(&self, terms: &mut Terms) -> Vec<Passage> {
        let mut passages = Vec::new();
        let mut which = None;
        if self.halts.len() > 1 {
            let numbered = self.halts.iter().enumerate();
            let ends = numbered
                .map(|(number, &halt)| (halt, terms.outcome(number)))
                .collect();
            which = Some(self.value("path".to_owned(), terms.counter, ends, terms));
        }
        for (number, &halt) in self.halts.iter().enumerate() {
            let number = terms.outcome(number);
            passages.push(Passage {
                condition: match which {
                    Some(which) => terms.test(Primitive::Equal, which, number),
                    None => terms.truth(true),
                },
                bindings: Bindings::new(),
                halt,
            });
        }
        let written = self
            .inner
            .iter()
            .flat_map(|&node| self.flow.graph[node].writes());
        for variable in written.collect::<Variables>() {
            let is_live = |halt: NodeId| self.flow.live[halt].contains(&variable);
            if !self.halts.iter().copied().any(is_live) {
                continue;
            }
            let own = terms.data.variables[variable].clone();
            let mut ends = FxHashMap::default();
            for &halt in &self.halts {
                let value = if is_live(halt) {
                    terms.value_of(variable)
                } else {
                    terms.failure(
                        "internal error: a dead variable is computed",
                        own.span,
                        own.sort,
                    )
                };
                ends.insert(halt, value);
            }
            let value = self.value(format!("next_{}", own.name), own.sort, ends, terms);
            for passage in &mut passages {
                if is_live(passage.halt) {
                    passage.bindings.push((variable, value));
                }
            }
        }
        passages
    }

    fn value(
        &self,
        name: String,
        sort: SortId,
        ends: FxHashMap<NodeId, TermId>,
        terms: &mut Terms,
    ) -> TermId {
        let needed = Some(self.needed_for(
            terms.data.variables_of(ends.values().copied()).collect(),
            terms,
        ));
        let mut computation = Computation {
            flow: self.flow,
            terms,
            name,
            sort,
            ends,
            needed,
            operations: FxHashMap::default(),
        };
        computation.value_from(self.start)
    }

    /// The variables that the tests depend on, or that some others do.
    fn needed_for(&self, mut needed: Variables, terms: &Terms) -> Variables {
        loop {
            let known = needed.len();
            for &node in self.inner.iter().rev() {
                match &self.flow.graph[node] {
                    &Step::Branch(test, _) => needed.extend(terms.data.variables_of([test])),
                    Step::Assign(bindings, _) => {
                        for &(variable, term) in bindings {
                            if needed.contains(&variable) {
                                needed.extend(terms.data.variables_of([term]));
                            }
                        }
                    }
                    _ => {}
                }
            }
            if needed.len() == known {
                return needed;
            }
        }
    }
}
