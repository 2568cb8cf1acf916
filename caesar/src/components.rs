//! Tells which edges of a small graph lie on cycles.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

/// The strongly connected components of a graph.
pub(crate) struct Components(Vec<usize>);

impl Components {
    /// For the graph with these edges, between nodes that are numbered below `nodes`.
    pub(crate) fn new(nodes: usize, edges: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let mut graph = DiGraph::<(), ()>::with_capacity(nodes, 0);
        for _ in 0..nodes {
            graph.add_node(());
        }
        graph.extend_with_edges(edges);
        let mut numbers = vec![0; nodes];
        for (number, members) in kosaraju_scc(&graph).into_iter().enumerate() {
            for member in members {
                numbers[member.index()] = number;
            }
        }
        Self(numbers)
    }

    /// The number of a node's component.
    pub(crate) fn of(&self, node: u32) -> usize {
        self.0[node as usize]
    }

    /// Whether an edge of the graph lies on a cycle.
    pub(crate) fn is_on_cycle(&self, from: u32, to: u32) -> bool {
        self.of(from) == self.of(to)
    }
}
