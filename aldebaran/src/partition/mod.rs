//! Partition refinement: the classes of strong and of branching bisimulation.
//!
//! Every algorithm here starts from one block, and keeps one invariant: it never parts two states
//! that are equivalent. It ends when the partition is *stable*: the states of each block have the
//! same moves to blocks. A stable partition is a bisimulation, so by the invariant it is the coarsest.

mod agenda;
mod blocks;
mod branching;
mod groups;
mod history;
mod paige_tarjan;
mod plain;
mod signatures;

use alesia_formats::Graph;

pub(crate) use blocks::{Block, Classes, Partition};
pub(crate) use branching::{branching_classes, split_until_parted};
pub(crate) use history::{History, Split};
pub(crate) use plain::plain_history;
use signatures::Progress;

/// The classes of strong bisimulation, in O(m log n).
pub(crate) fn strong_classes(graph: &Graph) -> Classes {
    match signatures::refine_while_fast(graph) {
        Progress::Stable(classes) => classes,
        Progress::Slow(classes) => paige_tarjan::refine(graph, classes).classes,
    }
}

#[cfg(test)]
mod tests;
