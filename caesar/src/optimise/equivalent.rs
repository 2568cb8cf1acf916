//! Merges the places of a unit that are bisimilar when transitions are compared as text.
//!
//! Classes are split until they are stable. Only places with a successor that has just changed
//! class are looked at again, so a long chain takes linear time.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::net::{Net, PlaceId, Transition};

pub(super) fn merge_equivalent_places(net: &mut Net) {
    let classes = classes(net);
    let mut first: FxHashMap<usize, PlaceId> = FxHashMap::default();
    let image: IndexVec<PlaceId, PlaceId> = classes
        .iter_enumerated()
        .map(|(place, &class)| *first.entry(class).or_insert(place))
        .collect();
    for arrival in net.arrivals_mut() {
        arrival.place = image[arrival.place];
    }
    for (place, &kept) in image.iter_enumerated() {
        if place == kept {
            let mut seen = FxHashSet::default();
            net.places[place]
                .transitions
                .retain(|transition| seen.insert(transition.clone()));
        } else {
            let origins = std::mem::take(&mut net.places[place].origins);
            net.places[kept].origins.extend(origins);
        }
    }
}

/// A transition, as the number of its text and the place that it leads to.
type Move = (usize, PlaceId);

/// Places may be alike if they are of one unit, and both terminal or neither. A composite place is
/// like no other.
fn first_classes(net: &Net) -> IndexVec<PlaceId, usize> {
    let mut numbers = FxHashMap::default();
    let mut classes = IndexVec::new();
    for (id, place) in net.places.iter_enumerated() {
        let apart = if place.composition.is_some() {
            Some(id)
        } else {
            None
        };
        let next = numbers.len();
        let class = numbers
            .entry((place.unit, place.terminal, apart))
            .or_insert(next);
        classes.push(*class);
    }
    classes
}

fn moves(net: &Net) -> IndexVec<PlaceId, Vec<Move>> {
    let mut texts = FxHashMap::default();
    let mut moves = IndexVec::new();
    for place in &net.places {
        let mut own = Vec::new();
        for Transition {
            before,
            action,
            arrival,
        } in &place.transitions
        {
            let next = texts.len();
            let text = texts
                .entry((before, action, &arrival.steps))
                .or_insert(next);
            own.push((*text, arrival.place));
        }
        moves.push(own);
    }
    moves
}

/// The texts of some moves, each with the class that it leads to, as a sorted set.
fn signature(moves: &[Move], classes: &IndexVec<PlaceId, usize>) -> Vec<(usize, usize)> {
    let mut signature: Vec<_> = moves
        .iter()
        .map(|&(text, target)| (text, classes[target]))
        .collect();
    signature.sort_unstable();
    signature.dedup();
    signature
}

fn classes(net: &Net) -> IndexVec<PlaceId, usize> {
    let moves = moves(net);
    let predecessors = net.predecessors();
    let mut classes = first_classes(net);
    let mut sizes = vec![0; classes.iter().max().map_or(0, |last| last + 1)];
    for &class in &classes {
        sizes[class] += 1;
    }

    // The places of a class that are not doubtful all have one signature. No doubtful place has
    // it, since each leads to a class that is newer.
    let mut doubtful: Vec<PlaceId> = net.places.indices().collect();
    while !doubtful.is_empty() {
        let mut parts: BTreeMap<_, Vec<PlaceId>> = BTreeMap::new();
        for place in doubtful.drain(..) {
            if sizes[classes[place]] > 1 {
                let key = (classes[place], signature(&moves[place], &classes));
                parts.entry(key).or_default().push(place);
            }
        }
        let mut parts: Vec<Vec<PlaceId>> = parts.into_values().collect();
        // Where a whole class is doubtful, its largest part comes last and stays.
        parts.sort_by_key(Vec::len);
        for part in parts {
            let old = classes[part[0]];
            if sizes[old] > part.len() {
                sizes[old] -= part.len();
                for &place in &part {
                    classes[place] = sizes.len();
                    doubtful.extend(&predecessors[place]);
                }
                sizes.push(part.len());
            }
        }
        doubtful.sort_unstable();
        doubtful.dedup();
    }
    debug_assert!(is_stable(&moves, &classes));
    classes
}

/// Whether all places of each class have one signature.
fn is_stable(moves: &IndexVec<PlaceId, Vec<Move>>, classes: &IndexVec<PlaceId, usize>) -> bool {
    let mut signatures = FxHashMap::default();
    for (own, class) in moves.iter().zip(classes) {
        let own = signature(own, classes);
        if *signatures.entry(class).or_insert_with(|| own.clone()) != own {
            return false;
        }
    }
    true
}
