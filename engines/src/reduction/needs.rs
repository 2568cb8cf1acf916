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

/// One thread's.
pub(crate) struct Needs {
    reduction: Arc<Reduction>,
    users: FxHashMap<(usize, Standstill), Users>,
}

impl Needs {
    pub(crate) fn new(reduction: Arc<Reduction>) -> Self {
        Self {
            reduction,
            users: FxHashMap::default(),
        }
    }

    pub(crate) fn reduction(&self) -> &Reduction {
        &self.reduction
    }

    fn standstill(&self, group: usize, state: &[u64]) -> Standstill {
        let place = self.reduction.place(group)?;
        // Else the memory of users could grow with the states.
        if state[place] < self.reduction.small_bound(place) as u64 {
            Some((place, state[place]))
        } else {
            None
        }
    }

    fn users(&mut self, slot: usize, standstill: Standstill) -> Users {
        let reduction = &*self.reduction;
        *self.users.entry((slot, standstill)).or_insert_with(|| {
            if reduction.forgetting.never_matters(slot) {
                return Users {
                    writing: 0,
                    reading: 0,
                };
            }
            Users {
                writing: reduction.writing(slot, standstill),
                reading: reduction.reading(slot, standstill),
            }
        })
    }

    /// Those that may move a group's actor.
    fn of_place(&mut self, standstill: Standstill) -> Actors {
        standstill.map_or(0, |(place, _)| self.users(place, standstill).writing)
    }

    /// Those that may change what a group has read: the slots that it has `told`, or else those of its footprint.
    pub(crate) fn of_reads(
        &mut self,
        group: usize,
        state: &[u64],
        told: Option<&[usize]>,
    ) -> Actors {
        let standstill = self.standstill(group, state);
        let mut actors = self.of_place(standstill);
        let count = told
            .unwrap_or(&self.reduction.footprints[group].reads)
            .len();
        for position in 0..count {
            let slot = told.unwrap_or(&self.reduction.footprints[group].reads)[position];
            actors |= self.users(slot, standstill).writing;
        }
        actors
    }

    /// Those that may touch what the transitions of a group set. To set a slot to the value that it has is
    /// only to read it. The slots that are looked at are added to `reads`.
    pub(crate) fn of_writes(
        &mut self,
        group: usize,
        state: &[u64],
        writes: &[(usize, u64)],
        reads: &mut Vec<usize>,
    ) -> Actors {
        let standstill = self.standstill(group, state);
        let mut actors = 0;
        for &(slot, value) in writes {
            let users = self.users(slot, standstill);
            actors |= users.writing;
            if value != state[slot] {
                actors |= users.reading;
            }
            if users.reading != 0 {
                reads.push(slot);
            }
        }
        actors
    }

    /// A group without a transition stays so while its reads do, for which it needs `actors`, or while one of
    /// its waits is not met. Returns the fewest that will do. The slots that are looked at are added to `reads`.
    pub(crate) fn of_waits(
        &mut self,
        group: usize,
        state: &[u64],
        mut actors: Actors,
        reads: &mut Vec<usize>,
    ) -> Actors {
        let standstill = self.standstill(group, state);
        let least = self.of_place(standstill);
        let own: Actors = 1 << self.reduction.actor(group);
        let others = |actors: Actors| (actors & !own).count_ones();
        for position in 0..self.reduction.footprints[group].waits.len() {
            let slot = self.reduction.footprints[group].waits[position].slot;
            let instead = least | self.users(slot, standstill).writing;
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
