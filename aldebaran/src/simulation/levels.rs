//! Orders a graph from its sinks up.

use alesia_engines::Components;
use alesia_formats::Graph;

/// The level of each state: the most strongly connected components that a run from it can enter
/// besides its own. So a step leads to a lower level, or else lies on a cycle.
pub(super) fn levels(graph: &Graph) -> Vec<u32> {
    const UNKNOWN: u32 = u32::MAX;
    let mut levels = vec![UNKNOWN; graph.state_count()];
    Components::of(
        graph,
        |_| true,
        |members| {
            let mut level = 0;
            for edge in members.iter().flat_map(|&member| graph.edges(member)) {
                // Of all that the members reach, only they have no level yet.
                if levels[edge.target.index()] != UNKNOWN {
                    level = level.max(levels[edge.target.index()] + 1);
                }
            }
            for member in members {
                levels[member.index()] = level;
            }
        },
    );
    levels
}
