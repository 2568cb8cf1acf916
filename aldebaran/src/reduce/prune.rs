//! Drops `p -a-> q` where `p -a-> r` and r simulates q: q is a "little brother" (Bustan and Grumberg).
//!
//! The graph is a quotient already, so its states are classes. Even so the whole preorder is never
//! computed: only brothers are compared, in one game that remembers what it has found.

use std::cell::LazyCell;

use alesia_engines::Components;
use alesia_formats::{Edge, Graph, GraphBuilder, Label, Limits, Result, State};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::Relation;
use crate::games::{Game, Rules};
use crate::sides::{Side, Sides};

/// Up to this many brothers are simply compared with each other.
const FEW: usize = 8;

/// The graph without little brothers, or `None` if it has none.
pub(super) fn drop_little_brothers(graph: &Graph, limits: Limits) -> Result<Option<Graph>> {
    let mut sides = Sides::within(graph, limits);
    let mut game = Game::new(Rules {
        relation: Relation::Simulation,
        leader: Some(Side::First),
    });
    let mut builder = GraphBuilder::default();
    let heights = LazyCell::new(|| heights(graph));
    for source in graph.states() {
        for brothers in graph
            .edges(source)
            .chunk_by(|left, right| left.label == right.label)
        {
            if let [only] = brothers {
                builder.add(source, only.label, only.target);
                continue;
            }
            let mut simulates = |big: State, little: State| {
                Ok(heights[big.index()] >= heights[little.index()]
                    && game.decide(&mut sides, [little, big])?)
            };
            for target in greatest(graph, brothers, &mut simulates)? {
                builder.add(source, brothers[0].label, target);
            }
        }
    }
    if builder.transition_count() == graph.transition_count() {
        return Ok(None);
    }
    let pruned = builder.finish(graph.initial(), graph.state_count(), graph.labels())?;
    Ok(Some(pruned))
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

/// One of each greatest class among some brothers.
fn greatest(
    graph: &Graph,
    brothers: &[Edge],
    simulates: &mut impl FnMut(State, State) -> Result<bool>,
) -> Result<Vec<State>> {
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
    let mut kept = Vec::new();
    'brothers: for (index, little) in brothers.iter().enumerate() {
        let rivals = labels(little.target)
            .filter_map(|label| holders.get(&label))
            .min_by_key(|rivals| rivals.len())
            .map_or(&everyone[..], SmallVec::as_slice);
        // Neighbours first: they are the likeliest to be alike, so their games are shared most.
        for rival in nearest_first(rivals, index) {
            // One that was dropped may still show that this one must go, unless the two are equivalent.
            let big = brothers[rival].target;
            if simulates(big, little.target)? && (rival > index || !simulates(little.target, big)?)
            {
                continue 'brothers;
            }
        }
        kept.push(little.target);
    }
    Ok(kept)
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
