//! Merges the places of a unit that are bisimilar when transitions are compared as text.
//!
//! Classes are split until they are stable. Only places with a successor that has just changed
//! class are looked at again, so a long chain takes linear time.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::net::{Net, PlaceId};

pub(super) fn merge_equivalent_places(net: &mut Net) {
    let classes = classes(net);
    let mut first: FxHashMap<usize, PlaceId> = FxHashMap::default();
    let image: IndexVec<PlaceId, PlaceId> = classes
        .iter_enumerated()
        .map(|(place, &class)| *first.entry(class).or_insert(place))
        .collect();
    net.arrivals_mut()
        .for_each(|arrival| arrival.place = image[arrival.place]);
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

fn classes(net: &Net) -> IndexVec<PlaceId, usize> {
    let mut kinds = FxHashMap::default();
    let mut texts = FxHashMap::default();
    let mut sources: IndexVec<PlaceId, Vec<PlaceId>> =
        index_vec::index_vec![Vec::new(); net.places.len()];
    let (mut classes, mut moves): (IndexVec<PlaceId, usize>, IndexVec<PlaceId, Vec<_>>) =
        Default::default();
    for (id, place) in net.places.iter_enumerated() {
        let next = kinds.len();
        classes.push(
            *kinds
                .entry((
                    place.unit,
                    place.terminal,
                    place.composition.as_ref().map(|_| id),
                ))
                .or_insert(next),
        );
        let own = place.transitions.iter().map(|transition| {
            let next = texts.len();
            sources[transition.arrival.place].push(id);
            (
                *texts
                    .entry((
                        &transition.before,
                        &transition.action,
                        &transition.arrival.steps,
                    ))
                    .or_insert(next),
                transition.arrival.place,
            )
        });
        moves.push(own.collect());
    }
    let mut sizes = vec![0; kinds.len()];
    classes.iter().for_each(|&class| sizes[class] += 1);

    let mut doubtful: Vec<PlaceId> = net.places.indices().collect();
    while !doubtful.is_empty() {
        let mut parts: BTreeMap<_, Vec<PlaceId>> = BTreeMap::new();
        for place in doubtful
            .drain(..)
            .filter(|&place| sizes[classes[place]] > 1)
        {
            let mut signature: Vec<_> = moves[place]
                .iter()
                .map(|&(text, target)| (text, classes[target]))
                .collect();
            signature.sort_unstable();
            signature.dedup();
            parts
                .entry((classes[place], signature))
                .or_default()
                .push(place);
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
                }
                sizes.push(part.len());
                doubtful.extend(part.iter().flat_map(|&place| &sources[place]));
            }
        }
        doubtful.sort_unstable();
        doubtful.dedup();
    }
    classes
}
