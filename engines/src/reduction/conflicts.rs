//! Which actors may touch each slot, by the footprints of their groups.

use std::collections::BTreeSet;

use super::Actors;
use super::forgetting::Forgetting;
use crate::{Footprint, Model};

/// A place with no more values than this has each of them looked at.
const MOST_PLACES: u64 = 1 << 12;

/// What a reduction must keep.
pub(crate) enum Aim {
    /// Which labels, errors and states without a transition there are.
    Faults,
    /// Divbranching bisimulation, and the order in which these slots change.
    Branching(Vec<usize>),
}

/// What is known of a model without a state.
pub(crate) struct Reduction {
    pub(crate) aim: Aim,
    pub(super) footprints: Vec<Footprint>,
    /// For each group, the slot that tells where its actor is, if one does.
    places: Vec<Option<usize>>,
    actors: Vec<u32>,
    /// Whether all actors fit in the first word of a set.
    pub(crate) has_few_actors: bool,
    /// For each slot, the ordinary groups that may write it, and those that may read it.
    writers: Vec<Vec<usize>>,
    readers: Vec<Vec<usize>>,
    bounds: Vec<Option<u64>>,
    pub(crate) forgetting: Forgetting,
}

/// A slot and its value, which no group will change.
pub(super) type Standstill = Option<(usize, u64)>;

impl Reduction {
    pub(crate) fn new(model: &dyn Model, aim: Aim) -> Self {
        let (groups, slots) = (model.groups(), model.slots());
        let footprints: Vec<Footprint> = (0..groups.len())
            .map(|group| model.footprint(group))
            .collect();
        let mut places = Vec::new();
        let mut writers = vec![Vec::new(); slots.len()];
        let mut readers = writers.clone();
        for (number, (group, footprint)) in groups.iter().zip(&footprints).enumerate() {
            let awaited = footprint.waits.first().map(|wait| wait.slot);
            places.push(group.guard.map(|(slot, _)| slot).or(awaited));
            // While a chosen transition waits, no group of last resort can act.
            if !group.last_resort {
                for &slot in &footprint.writes {
                    writers[slot].push(number);
                }
                for &slot in &footprint.reads {
                    readers[slot].push(number);
                }
            }
        }
        // A group that waits for nothing is an actor of its own, beside its first slot.
        let owner = |number: usize| match places[number] {
            Some(slot) => (slot, 0),
            None => (
                groups[number].slots.first().copied().unwrap_or(0),
                number + 1,
            ),
        };
        let owners: BTreeSet<(usize, usize)> = (0..groups.len()).map(owner).collect();
        let owners: Vec<(usize, usize)> = owners.into_iter().collect();
        let bits = owners.len().min(<Actors>::CAPACITY);
        let actor = |number: usize| {
            let rank = owners.partition_point(|&other| other < owner(number));
            (rank * bits / owners.len()) as u32
        };
        let watches = matches!(&aim, Aim::Branching(watched) if !watched.is_empty());
        let dead = if watches {
            Vec::new()
        } else {
            model.dead_slots()
        };
        Self {
            aim,
            actors: (0..groups.len()).map(actor).collect(),
            has_few_actors: bits <= Actors::<1>::CAPACITY,
            footprints,
            places,
            writers,
            readers,
            bounds: slots.iter().map(|slot| slot.bound).collect(),
            forgetting: Forgetting::new(slots.len(), dead),
        }
    }

    pub(crate) fn actor(&self, group: usize) -> u32 {
        self.actors[group]
    }

    pub(crate) fn place(&self, group: usize) -> Option<usize> {
        self.places[group]
    }

    pub(crate) fn forgets(&self) -> bool {
        !self.forgetting.is_empty()
    }

    /// Whether it can change nothing: there is no choice among actors, and no slot to clear.
    pub(crate) fn is_void(&self) -> bool {
        !self.forgets() && self.actors.windows(2).all(|pair| pair[0] == pair[1])
    }

    /// The number of a slot's values if they are few, and else zero.
    pub(crate) fn small_bound(&self, slot: usize) -> usize {
        self.bounds[slot]
            .filter(|&bound| bound <= MOST_PLACES)
            .unwrap_or(0) as usize
    }

    /// The actors that may change a slot from a value, or from any.
    pub(crate) fn movers(&self, slot: usize, value: Option<u64>) -> Actors {
        self.writing(slot, value.map(|value| (slot, value)))
    }

    pub(super) fn writing(&self, slot: usize, standstill: Standstill) -> Actors {
        self.able(&self.writers[slot], standstill)
    }

    pub(super) fn reading(&self, slot: usize, standstill: Standstill) -> Actors {
        self.able(&self.readers[slot], standstill)
    }

    /// The actors of those groups that do not wait for the end of a standstill.
    fn able(&self, groups: &[usize], standstill: Standstill) -> Actors {
        let mut actors = Actors::NONE;
        for &group in groups {
            let is_held = standstill.is_some_and(|(slot, value)| {
                let mut waits = self.footprints[group].waits.iter();
                waits.any(|wait| wait.slot == slot && wait.values.binary_search(&value).is_err())
            });
            if !is_held {
                actors |= Actors::only(self.actors[group] as usize);
            }
        }
        actors
    }
}
