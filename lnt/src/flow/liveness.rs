//! Finds where each variable is live: where its value may yet be read. One that is live where it is
//! declared may be read before it is set.

use alesia_lotos::{Data, VariableId};
use index_vec::{IndexVec, index_vec};

use super::{ENTRY, Graph, NodeId, Step};
use crate::terms::Variables;

/// For each node, the variables that are live before it.
pub(crate) type Liveness = IndexVec<NodeId, Variables>;

/// Whether the value that a variable has before a step is still its value at one of the step's successors.
fn carries(step: &Step, successor: usize, variable: VariableId) -> bool {
    match step {
        Step::Declare(variables, _) => !variables.contains(&variable),
        // A call that raises an exception sets nothing.
        Step::Call(_) if successor > 0 => true,
        // What a branch sets comes through that branch, and all else goes past them.
        Step::Par(branches, _) if successor == branches.len() => {
            branches.iter().all(|own| !own.written.contains(&variable))
        }
        Step::Join(written, _) => written.contains(&variable),
        _ => !step.writes().contains(&variable),
    }
}

pub(crate) fn liveness(graph: &Graph, data: &Data) -> Liveness {
    let mut live: Liveness = index_vec![Variables::new(); graph.nodes.len()];
    let predecessors = graph.predecessors();
    let successors: IndexVec<NodeId, Vec<NodeId>> = graph
        .nodes
        .iter()
        .map(|node| node.step.successors())
        .collect();
    let mut pending = Vec::new();
    for node in graph.reached(ENTRY, |_| true) {
        pending.extend(graph[node].reads(data).into_iter().map(|read| (node, read)));
    }
    while let Some((node, variable)) = pending.pop() {
        if !live[node].insert(variable) {
            continue;
        }
        for &before in &predecessors[node] {
            for (number, &next) in successors[before].iter().enumerate() {
                if next == node && carries(&graph[before], number, variable) {
                    pending.push((before, variable));
                }
            }
        }
    }
    live
}

/// Each variable that may be read before it is set, with a node that does so.
pub(crate) fn reads_before_writes(
    graph: &Graph,
    live: &Liveness,
    data: &Data,
) -> Vec<(VariableId, NodeId)> {
    let mut found = Vec::new();
    for node in graph.reached(ENTRY, |_| true) {
        if let Step::Declare(variables, next) = &graph[node] {
            for &variable in variables {
                if live[*next].contains(&variable) {
                    found.push((variable, first_read(graph, live, data, *next, variable)));
                }
            }
        }
    }
    found
}

fn first_read(
    graph: &Graph,
    live: &Liveness,
    data: &Data,
    start: NodeId,
    variable: VariableId,
) -> NodeId {
    let (mut reached, mut done) = (indexmap::IndexSet::from([start]), 0);
    loop {
        let node = reached[done];
        if graph[node].reads(data).contains(&variable) {
            return node;
        }
        for (number, next) in graph[node].successors().into_iter().enumerate() {
            if live[next].contains(&variable) && carries(&graph[node], number, variable) {
                reached.insert(next);
            }
        }
        done += 1;
    }
}
