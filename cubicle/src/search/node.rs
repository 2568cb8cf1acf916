//! The cubes of a search, where each came from, and the queue in which they wait.

use std::collections::BTreeMap;

use crate::cover::Pattern;
use crate::cube::Cube;
use crate::options::Options;
use crate::system::Firing;

/// A cube waits so many levels for each of its processes. So none waits for ever.
const POSTPONEMENT: i64 = 20;

/// A cube of the search. Visited nodes are numbered in the order of their visits.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub pattern: Pattern,
    pub origin: Origin,
    /// How many steps lie between it and a goal.
    pub(super) depth: i64,
    /// The first guess about numbers on the way here.
    pub(super) numeric_guess: Option<usize>,
    /// Whether a later cube includes it.
    pub deleted: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    /// The number of a goal, and the processes that it speaks of.
    Goal(usize, Vec<u8>),
    Assumed,
    /// It stands in for a cube that has this origin.
    Guess(Box<Origin>),
    /// A step leads from it into this node, its parent.
    Step(Firing, usize),
}

impl Node {
    /// A node that the search starts with.
    pub(super) fn root(cube: Cube, origin: Origin) -> Self {
        Self {
            pattern: cube.into(),
            origin,
            depth: 0,
            numeric_guess: None,
            deleted: false,
        }
    }

    pub(crate) fn cube(&self) -> &Cube {
        &self.pattern.cube
    }

    pub(crate) fn is_assumed(&self) -> bool {
        matches!(self.origin, Origin::Assumed)
    }
}

/// The cubes that count for covering.
pub(super) fn live(nodes: &[Node]) -> impl Iterator<Item = &Pattern> + Clone {
    nodes
        .iter()
        .filter(|node| !node.deleted)
        .map(|node| &node.pattern)
}

/// The nodes that have been found but not visited.
#[derive(Default)]
pub(super) struct Queue {
    /// By priority, and then by the order of arrival.
    waiting: BTreeMap<(i64, u64), Node>,
    /// How many have arrived, in all rounds.
    pub arrivals: u64,
}

impl Queue {
    pub(super) fn len(&self) -> usize {
        self.waiting.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub(super) fn clear(&mut self) {
        self.waiting.clear();
    }

    pub(super) fn push(&mut self, node: Node, options: &Options) {
        let mut priority = if options.depth_first {
            -node.depth
        } else {
            node.depth
        };
        if options.postpone {
            priority += POSTPONEMENT * i64::from(node.cube().processes);
        }
        self.arrivals += 1;
        self.waiting.insert((priority, self.arrivals), node);
    }

    /// Removes the first nodes, up to `most`.
    pub(super) fn take(&mut self, most: usize) -> Vec<Node> {
        let mut batch = Vec::new();
        while batch.len() < most
            && let Some((_, node)) = self.waiting.pop_first()
        {
            batch.push(node);
        }
        batch
    }
}
