//! The actors that one group needs in one state.
//!
//! The group's own side of a conflict is what it really reads and writes there, so `a[i]` is one slot. The
//! other side is a footprint. A group does not count if it waits for this one's actor to be elsewhere:
//! whoever could move that actor is always needed.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Actors;
use super::conflicts::{Reduction, Standstill};

/// The actors that may write a slot, and those that may read it.
#[derive(Clone, Copy)]
struct Users {
    writing: Actors,
    reading: Actors,
}

/// What is known of the users of slots is forgotten when it takes more entries than this.
const MOST_ENTRIES: usize = 1 << 20;

/// One thread's.
pub(crate) struct Needs {
    reduction: Arc<Reduction>,
    /// For each standstill, where its users start: an entry for each slot.
    starts: FxHashMap<Standstill, usize>,
    users: Vec<Option<Users>>,
    /// The group in hand, the standstill of its actor, and where the users for that start.
    group: usize,
    standstill: Standstill,
    start: usize,
}

impl Needs {
    pub(crate) fn new(reduction: Arc<Reduction>) -> Self {
        Self {
            reduction,
            starts: FxHashMap::default(),
            users: Vec::new(),
            group: 0,
            standstill: None,
            start: 0,
        }
    }

    pub(crate) fn reduction(&self) -> &Reduction {
        &self.reduction
    }

    /// Makes a group in a state the one that the other methods are about.
    #[inline]
    pub(crate) fn turn_to(&mut self, group: usize, state: &[u64]) {
        // Only few places are told apart, or the memory of users could grow with the states.
        let place = self.reduction.place(group);
        let place = place.filter(|&place| state[place] < self.reduction.small_bound(place) as u64);
        self.group = group;
        self.standstill = place.map(|place| (place, state[place]));
        if self.users.len() > MOST_ENTRIES {
            self.users.clear();
            self.starts.clear();
        }
        self.start = *self.starts.entry(self.standstill).or_insert_with(|| {
            self.users.resize(self.users.len() + state.len(), None);
            self.users.len() - state.len()
        });
    }

    #[inline]
    fn users(&mut self, slot: usize) -> Users {
        let (reduction, standstill) = (&*self.reduction, self.standstill);
        *self.users[self.start + slot].get_or_insert_with(|| {
            if reduction.forgetting.never_matters(slot) {
                return Users {
                    writing: Actors::NONE,
                    reading: Actors::NONE,
                };
            }
            Users {
                writing: reduction.writing(slot, standstill),
                reading: reduction.reading(slot, standstill),
            }
        })
    }

    /// Those that may move the group's actor.
    fn of_place(&mut self) -> Actors {
        self.standstill
            .map_or(Actors::NONE, |(place, _)| self.users(place).writing)
    }

    /// Those that may change what the group has read: the slots that it has `told`, or else those of its footprint.
    pub(crate) fn of_reads(&mut self, told: Option<&[usize]>) -> Actors {
        let mut actors = self.of_place();
        let count = told
            .unwrap_or(&self.reduction.footprints[self.group].reads)
            .len();
        for position in 0..count {
            let slot = told.unwrap_or(&self.reduction.footprints[self.group].reads)[position];
            actors |= self.users(slot).writing;
        }
        actors
    }

    /// Those that may touch what the transitions of the group set. To set a slot to the value that it has is
    /// only to read it. The slots that are looked at are added to `reads`.
    pub(crate) fn of_writes(
        &mut self,
        state: &[u64],
        writes: &[(usize, u64)],
        reads: &mut Vec<usize>,
    ) -> Actors {
        let mut actors = Actors::NONE;
        for &(slot, value) in writes {
            let users = self.users(slot);
            actors |= users.writing;
            if value != state[slot] {
                actors |= users.reading;
            }
            if !users.reading.is_empty() {
                reads.push(slot);
            }
        }
        actors
    }

    /// A group without a transition stays so while its reads do, for which it needs `actors`, or while one of
    /// its waits is not met. Returns the fewest that will do. The slots that are looked at are added to `reads`.
    pub(crate) fn of_waits(
        &mut self,
        state: &[u64],
        mut actors: Actors,
        reads: &mut Vec<usize>,
    ) -> Actors {
        let (group, least) = (self.group, self.of_place());
        let own = Actors::only(self.reduction.actor(group) as usize);
        let others = |actors: Actors| actors.without(own).count();
        for position in 0..self.reduction.footprints[group].waits.len() {
            let slot = self.reduction.footprints[group].waits[position].slot;
            let instead = least | self.users(slot).writing;
            if others(instead) < others(actors) && !self.reduction.forgetting.never_matters(slot) {
                reads.push(slot);
                if !self.reduction.footprints[group].waits[position].is_met(state) {
                    actors = instead;
                }
            }
        }
        actors
    }
}
