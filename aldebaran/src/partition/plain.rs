//! Branching refinement by plain signatures (Blom and Orzan): all the moves out of its block that a
//! state has after inert steps.
//!
//! That is slower than by inductive signatures, and quadratic along a chain. But a round looks only one move
//! further, be that internal or visible, so the history gives reasons that nest as little as they can.

use std::cmp::Reverse;

use alesia_formats::{Graph, Label, State};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::groups::DIVERGES;
use super::history::{Birth, History};

/// A block, and a sorted set of moves out of it.
type Signatures = IndexSet<(u32, Vec<u64>), FxBuildHasher>;

/// The history up to the round that parts two states, if so much work gets there. The graph must be as
/// [`branching_classes`](super::branching_classes) needs it.
pub(crate) fn plain_history(
    graph: &Graph,
    states: [State; 2],
    mut allowance: usize,
) -> Option<History> {
    let mut history = History {
        classes: vec![0; graph.state_count()],
        births: vec![Birth::FIRST],
        is_inductive: false,
    };
    let mut round = 0;
    while history.split(states).is_none() {
        round += 1;
        let (signatures, numbers) = sign(graph, &history.classes, &mut allowance)?;
        split(&mut history, round, &signatures, &numbers);
    }
    Some(history)
}

/// The signatures, and the number of each state's.
fn sign(graph: &Graph, classes: &[u32], allowance: &mut usize) -> Option<(Signatures, Vec<usize>)> {
    let mut signatures = Signatures::default();
    let mut numbers: Vec<usize> = Vec::with_capacity(graph.state_count());
    let mut own = (0, Vec::new());
    for state in graph.states() {
        let (class, moves) = &mut own;
        *class = classes[state.index()];
        moves.clear();
        for edge in graph.edges(state) {
            let target_class = classes[edge.target.index()];
            if edge.label != Label::INTERNAL || target_class != *class {
                moves.push(u64::from(edge.label.raw()) << 32 | u64::from(target_class));
            } else if edge.target == state {
                moves.push(DIVERGES);
            } else {
                moves.extend(&signatures[numbers[edge.target.index()]].1);
            }
        }
        *allowance = allowance.checked_sub(1 + moves.len())?;
        // This sort merges the runs that are sorted already.
        moves.sort();
        moves.dedup();
        numbers.push(match signatures.get_index_of(&own) {
            Some(number) => number,
            None => signatures.insert_full(own.clone()).0,
        });
    }
    Some((signatures, numbers))
}

/// Makes a block of the states of each signature. The largest part of a block keeps its number.
fn split(history: &mut History, round: u32, signatures: &Signatures, numbers: &[usize]) {
    let mut sizes = vec![0; signatures.len()];
    for &number in numbers {
        sizes[number] += 1;
    }
    let mut order: Vec<usize> = (0..signatures.len()).collect();
    order.sort_by_key(|&number| (signatures[number].0, Reverse(sizes[number])));
    // An inert step leads to a state with no more moves, so their count will do as a place.
    let place = |number: usize| signatures[number].1.len() as u32;
    let mut blocks = vec![0; signatures.len()];
    for parts in order.chunk_by(|&left, &right| signatures[left].0 == signatures[right].0) {
        let parent = signatures[parts[0]].0;
        blocks[parts[0]] = parent;
        for &part in &parts[1..] {
            blocks[part] = history.births.len() as u32;
            history.births.push(Birth {
                parent,
                round,
                place: place(part),
                parents_place: place(parts[0]),
            });
        }
    }
    for (class, &number) in history.classes.iter_mut().zip(numbers) {
        *class = blocks[number];
    }
}
