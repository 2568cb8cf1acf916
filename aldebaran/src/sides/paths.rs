//! Shortest paths through one of the two graphs.

use alesia_engines::trace_back;
use alesia_formats::{Edge, Label, Result, State};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::graphs::Sides;
use super::side::Side;

/// What an edge does for a path that goes through stages, from stage 0.
enum Effect {
    Ends,
    LeadsToStage(usize),
    Forbidden,
}

impl Sides<'_> {
    /// A shortest path of internal steps through states that are `allowed`, ending in an edge that is `wanted`.
    pub(crate) fn path_to_edge(
        &mut self,
        side: Side,
        from: State,
        allowed: impl Fn(State) -> bool,
        wanted: impl Fn(Edge) -> bool,
    ) -> Result<Option<Vec<Edge>>> {
        self.shortest_path(side, from, &|stage, edge| {
            if wanted(edge) {
                Effect::Ends
            } else if edge.label == Label::INTERNAL && allowed(edge.target) {
                Effect::LeadsToStage(stage)
            } else {
                Effect::Forbidden
            }
        })
    }

    /// A shortest path of one internal step or more.
    pub(crate) fn internal_path(
        &mut self,
        side: Side,
        from: State,
        to: State,
    ) -> Result<Option<Vec<Edge>>> {
        let last = Edge {
            label: Label::INTERNAL,
            target: to,
        };
        self.path_to_edge(side, from, |_| true, |edge| edge == last)
    }

    /// A shortest path to a state with one visible label, and any internal steps before and after it.
    pub(crate) fn path_through(
        &mut self,
        side: Side,
        from: State,
        label: Label,
        to: State,
    ) -> Result<Option<Vec<Edge>>> {
        self.shortest_path(side, from, &|taken, edge| {
            let taken = taken + usize::from(edge.label != Label::INTERNAL);
            if taken > 1 || (edge.label != label && edge.label != Label::INTERNAL) {
                Effect::Forbidden
            } else if taken == 1 && edge.target == to {
                Effect::Ends
            } else {
                Effect::LeadsToStage(taken)
            }
        })
    }

    /// A shortest path with these labels and, if it is `weak`, any internal steps before each.
    pub(crate) fn path_with_labels(
        &mut self,
        side: Side,
        from: State,
        labels: &[Label],
        weak: bool,
    ) -> Result<Option<Vec<Edge>>> {
        if labels.is_empty() {
            return Ok(Some(Vec::new()));
        }
        self.shortest_path(side, from, &|taken, edge| {
            if edge.label == labels[taken] {
                if taken + 1 == labels.len() {
                    Effect::Ends
                } else {
                    Effect::LeadsToStage(taken + 1)
                }
            } else if weak && edge.label == Label::INTERNAL {
                Effect::LeadsToStage(taken)
            } else {
                Effect::Forbidden
            }
        })
    }

    /// Searches stages and states breadth first. Of two paths of one length, that by the earlier edges wins.
    fn shortest_path(
        &mut self,
        side: Side,
        from: State,
        effect: &dyn Fn(usize, Edge) -> Effect,
    ) -> Result<Option<Vec<Edge>>> {
        // Each node, with the position of its parent and the edge from there.
        let mut tree = IndexMap::with_hasher(FxBuildHasher);
        tree.insert((0, from), None);
        let mut position = 0;
        while let Some((&(stage, state), _)) = tree.get_index(position) {
            for &edge in self.edges(side, state)? {
                match effect(stage, edge) {
                    Effect::Ends => {
                        let mut path = trace_back(position, |node: usize| tree[node]);
                        path.push(edge);
                        return Ok(Some(path));
                    }
                    Effect::LeadsToStage(next) => {
                        tree.entry((next, edge.target))
                            .or_insert(Some((position, edge)));
                    }
                    Effect::Forbidden => {}
                }
            }
            position += 1;
        }
        Ok(None)
    }
}
