//! The simulation preorder of a whole graph, by refining a partition and a relation together, as
//! Ranzato and Tapparo do ("An efficient simulation algorithm based on abstract interpretation", 2010).
//!
//! `set` is a row of the relation's bit matrix. `preimage` finds the states with a step into such a
//! set, for 64 sets at once. `levels` orders the graph from its sinks up, and `refine` is the algorithm.

mod levels;
mod preimage;
mod refine;
mod set;
#[cfg(test)]
mod tests;

use alesia_formats::{Edge, Graph, Limits, Result, State};

pub(crate) use refine::{Constraint, Preorder};

/// A game gets a step for so many operations on words that the matrix would take at worst.
const WORDS_PER_GAME_STEP: usize = 1024;
/// Besides, it gets this many steps and a few passes over the graph.
const FREE_GAME_STEPS: usize = 1 << 14;
const GAME_PASSES: usize = 4;

/// The steps that a game may take before the matrix is the better way. A game compares only the states that
/// it must, which often are few, and it is the only hope in a graph of millions.
pub(crate) fn game_allowance(graph: &Graph) -> usize {
    let size = graph.state_count() + graph.transition_count();
    // A pass over the graph serves 64 rows, but only of one level.
    let highest = levels::levels(graph).into_iter().max().unwrap_or(0);
    let passes = graph.state_count() / 64 + highest as usize;
    FREE_GAME_STEPS + GAME_PASSES * size + passes.saturating_mul(size) / WORDS_PER_GAME_STEP
}

/// For each transition `p -a-> q`, by its number, whether there is a `p -a-> r` where r simulates q.
/// Of several that simulate each other, the last does not count.
pub(crate) fn little_brothers(graph: &Graph, limits: Limits) -> Result<Vec<bool>> {
    let mut is_little = vec![false; graph.transition_count()];
    let mut preorder = Preorder::new(graph, limits, false);
    while let Some(level) = preorder.settle_next_level(&[])? {
        for state in level {
            let mut number = graph.edge_numbers(state).start;
            let edges = graph.edges(state);
            for brothers in edges.chunk_by(|left, right| left.label == right.label) {
                for edge in brothers {
                    is_little[number] = has_big_brother(&preorder, edge.target, brothers);
                    number += 1;
                }
            }
        }
    }
    Ok(is_little)
}

fn has_big_brother(preorder: &Preorder, little: State, brothers: &[Edge]) -> bool {
    let outranks = |big: State| big > little || !preorder.simulates(little, big);
    match preorder.simulators(little).as_list() {
        Some(simulators) if simulators.len() < brothers.len() => simulators.iter().any(|&big| {
            let position = brothers.binary_search_by_key(&big, |edge| edge.target);
            position.is_ok() && outranks(big)
        }),
        _ => brothers
            .iter()
            .any(|edge| preorder.simulates(edge.target, little) && outranks(edge.target)),
    }
}

/// One of some claims that is false, by its place. A claim is a state and one that simulates it.
pub(crate) fn false_claim(preorder: &mut Preorder, claims: &[[State; 2]]) -> Result<Option<usize>> {
    while preorder.settle_next_level(claims)?.is_some() {
        if let Some(claim) = preorder.fallen(claims) {
            return Ok(Some(claim));
        }
    }
    Ok(None)
}
