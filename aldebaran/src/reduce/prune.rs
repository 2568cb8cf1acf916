//! Drops `p -a-> q` where `p -a-> r` and r simulates q: q is a "little brother" (Bustan and Grumberg).
//!
//! The graph is a quotient already, so its states are classes. At first only brothers are compared, in one
//! game that remembers what it has found. If that meets too many pairs, the whole preorder is computed.

use std::cell::LazyCell;

use alesia_engines::Components;
use alesia_formats::{Edge, Graph, GraphBuilder, Label, Limits, Result, State};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::Relation;
use crate::games::{Game, Rules};
use crate::sides::{Side, Sides};
use crate::simulation::{game_allowance, little_brothers};

/// Up to this many brothers are simply compared with each other.
const FEW: usize = 8;

/// The graph without little brothers, or `None` if it has none.
pub(super) fn drop_little_brothers(graph: &Graph, limits: Limits) -> Result<Option<Graph>> {
    let is_little = match by_game(graph, limits)? {
        Some(is_little) => is_little,
        None => little_brothers(graph, limits)?,
    };
    if !is_little.contains(&true) {
        return Ok(None);
    }
    let mut builder = GraphBuilder::default();
    for ((source, edge), is_little) in graph.transitions().zip(is_little) {
        if !is_little {
            builder.add(source, edge.label, edge.target);
        }
    }
    let pruned = builder.finish(graph.initial(), graph.state_count(), graph.labels())?;
    Ok(Some(pruned))
}

/// What [`little_brothers`] gives, unless a game takes too long to find it.
fn by_game(graph: &Graph, limits: Limits) -> Result<Option<Vec<bool>>> {
    // The limit on states does not bound the pairs of an attempt.
    let mut sides = Sides::within(
        graph,
        Limits {
            states: None,
            ..limits
        },
    );
    let mut game = Game::new(Rules {
        relation: Relation::Simulation,
        leader: Some(Side::First),
    });
    let heights = LazyCell::new(|| heights(graph));
    let allowance = LazyCell::new(|| game_allowance(graph));
    let mut simulates = |big: State, little: State| {
        sides.work += 1;
        if sides.work > *allowance {
            return Ok(None);
        }
        if heights[big.index()] < heights[little.index()] {
            return Ok(Some(false));
        }
        game.play(&mut sides, [little, big], *allowance)
    };
    let mut is_little = Vec::with_capacity(graph.transition_count());
    for source in graph.states() {
        let edges = graph.edges(source);
        for brothers in edges.chunk_by(|left, right| left.label == right.label) {
            if brothers.len() == 1 {
                is_little.push(false);
            } else if let Some(found) = littleness(graph, brothers, &mut simulates)? {
                is_little.extend(found);
            } else {
                return Ok(None);
            }
        }
    }
    Ok(Some(is_little))
}

/// The length of the longest run from each state, or the most if one is endless. No state simulates
/// a higher one, and along a chain the game would take long to find that out.
fn heights(graph: &Graph) -> Vec<u32> {
    let mut heights = vec![u32::MAX; graph.state_count()];
    // A state on a cycle keeps the most. So does one with a loop, which is its own successor.
    let measure = |members: &[State]| {
        if let [only] = *members {
            let by_step = |edge: &Edge| heights[edge.target.index()].saturating_add(1);
            heights[only.index()] = graph.edges(only).iter().map(by_step).max().unwrap_or(0);
        }
    };
    Components::of(graph, |_| true, measure);
    heights
}

/// Whether each of some brothers is a little one, unless `simulates` gives up.
fn littleness(
    graph: &Graph,
    brothers: &[Edge],
    simulates: &mut impl FnMut(State, State) -> Result<Option<bool>>,
) -> Result<Option<Vec<bool>>> {
    let labels = |state| {
        graph
            .edges(state)
            .chunk_by(|left, right| left.label == right.label)
            .map(|same| same[0].label)
    };
    // Whoever simulates a state has all its labels, so only the holders of its rarest are asked.
    let mut holders: FxHashMap<Label, SmallVec<[usize; 2]>> = FxHashMap::default();
    if brothers.len() > FEW {
        holders.reserve(brothers.len());
        for (index, brother) in brothers.iter().enumerate() {
            for label in labels(brother.target) {
                holders.entry(label).or_default().push(index);
            }
        }
    }
    let everyone: Vec<usize> = (0..brothers.len()).collect();
    let mut is_little = vec![false; brothers.len()];
    for (index, little) in brothers.iter().enumerate() {
        let rivals = labels(little.target)
            .filter_map(|label| holders.get(&label))
            .min_by_key(|rivals| rivals.len())
            .map_or(&everyone[..], SmallVec::as_slice);
        // Neighbours first: they are the likeliest to be alike, so their games are shared most.
        for rival in nearest_first(rivals, index) {
            // One that was dropped may still show that this one must go, unless the two are equivalent.
            let big = brothers[rival].target;
            let outranks = match simulates(big, little.target)? {
                Some(true) if rival < index => simulates(little.target, big)?.map(|back| !back),
                answer => answer,
            };
            let Some(outranks) = outranks else {
                return Ok(None);
            };
            if outranks {
                is_little[index] = true;
                break;
            }
        }
    }
    Ok(Some(is_little))
}

/// Sorted numbers but for `centre`, taken in turn from above it and from below.
fn nearest_first(numbers: &[usize], centre: usize) -> impl Iterator<Item = usize> {
    let (below, above) = numbers.split_at(numbers.partition_point(|&number| number < centre));
    let at_distance = move |distance: usize| [above.get(distance), below.iter().nth_back(distance)];
    (0..below.len().max(above.len()))
        .flat_map(at_distance)
        .flatten()
        .copied()
        .filter(move |&number| number != centre)
}
