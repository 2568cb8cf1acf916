//! Partition refinement: the classes of strong and of branching bisimulation.

mod blocks;
mod branching;
mod paige_tarjan;
mod signatures;

use alesia_formats::Graph;

pub(crate) use branching::branching_classes;

/// For each state, a number below the number of states. Equal numbers make a class.
pub(crate) type Classes = Vec<u32>;

/// The classes of strong bisimulation, in O(m log n).
pub(crate) fn strong_classes(graph: &Graph) -> Classes {
    let (classes, stable) = signatures::refine_while_fast(graph);
    if stable {
        classes
    } else {
        paige_tarjan::refine(graph, classes).0
    }
}

#[cfg(test)]
mod tests;
