//! From graphs of control flow to equations and behaviours.
//!
//! `functions` makes an operation of computation: of a whole function, or of a stretch of a process.
//! `processes` makes behaviours of the rest, with `stretches` for what is computed between two
//! actions, and `frames` for `par` and `disrupt`.

mod frames;
mod functions;
mod processes;
mod stretches;

use alesia_lotos::Data;
use index_vec::IndexVec;

use crate::flow::{Graph, Liveness, NodeId, liveness};
pub(crate) use functions::define_function;
pub(crate) use processes::{Behaviours, define_process};

/// A graph that has been tidied, and what is known of it.
pub(crate) struct Flow {
    pub graph: Graph,
    pub live: Liveness,
    /// Whether several edges lead to each node.
    is_shared: IndexVec<NodeId, bool>,
}

impl Flow {
    pub(crate) fn new(mut graph: Graph, data: &Data) -> Self {
        graph.tidy();
        Self {
            live: liveness(&graph, data),
            is_shared: graph
                .predecessors()
                .iter()
                .map(|own| own.len() > 1)
                .collect(),
            graph,
        }
    }
}
