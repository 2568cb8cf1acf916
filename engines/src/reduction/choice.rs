//! Chooses the stubborn set with the fewest transitions in one state.

use std::ops::Range;

use super::Actors;

const MOST_ACTORS: usize = Actors::BITS as usize;

/// What each actor needs and can do in the state in hand.
pub(crate) struct Choice {
    /// The actors that have been noted, and those of them that have a transition.
    noted: Actors,
    enabled: Actors,
    needs: [Actors; MOST_ACTORS],
    /// Where the records of each actor are. They follow each other in the order of the actors.
    spans: [(usize, usize); MOST_ACTORS],
}

impl Default for Choice {
    fn default() -> Self {
        Self {
            noted: 0,
            enabled: 0,
            needs: [0; MOST_ACTORS],
            spans: [(0, 0); MOST_ACTORS],
        }
    }
}

/// The members of a set, lowest first.
#[inline(always)]
fn members(mut actors: Actors) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        if actors == 0 {
            return None;
        }
        let lowest = actors.trailing_zeros() as usize;
        actors &= actors - 1;
        Some(lowest)
    })
}

impl Choice {
    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        self.noted = 0;
        self.enabled = 0;
    }

    /// Takes note of some more groups of an actor.
    #[inline(always)]
    pub(crate) fn note(&mut self, actor: u32, needs: Actors, records: Range<usize>) {
        let actor = actor as usize % MOST_ACTORS;
        if self.noted >> actor & 1 == 0 {
            self.needs[actor] = 0;
            self.spans[actor].0 = records.start;
        }
        self.noted |= 1 << actor;
        self.enabled |= Actors::from(!records.is_empty()) << actor;
        self.needs[actor] |= needs;
        self.spans[actor].1 = records.end;
    }

    /// The enabled actors of the best stubborn set that has some, unless that is all of them.
    #[inline(always)]
    pub(crate) fn best(&self) -> Option<Actors> {
        if self.enabled & self.enabled.wrapping_sub(1) == 0 {
            return None;
        }
        let mut best = None;
        let mut fewest = usize::MAX;
        // An actor that needs an earlier one can do no better than that one.
        let mut earlier = 0;
        for seed in members(self.enabled) {
            if let Some(chosen) = self.closure(seed, earlier) {
                let size = self.spans(chosen).map(|span| span.len()).sum();
                if size < fewest {
                    (best, fewest) = (Some(chosen), size);
                }
            }
            earlier |= 1 << seed;
        }
        best
    }

    /// The first actor that is a stubborn set by itself and whose records are `fit`, if others are enabled too.
    #[inline(always)]
    pub(crate) fn lone(&self, is_fit: impl Fn(Range<usize>) -> bool) -> Option<Actors> {
        for actor in members(self.enabled) {
            let (start, end) = self.spans[actor];
            if is_fit(start..end) && self.closure(actor, self.enabled & !(1 << actor)).is_some() {
                return Some(1 << actor);
            }
        }
        None
    }

    /// The enabled actors among all that one needs, unless it needs all of them or one that is `barred`.
    #[inline(always)]
    fn closure(&self, seed: usize, barred: Actors) -> Option<Actors> {
        let mut set: Actors = 1 << seed;
        let mut done = 0;
        while set != done {
            let fresh = set & !done;
            done = set;
            for actor in members(fresh & self.noted) {
                set |= self.needs[actor];
            }
            if set & barred != 0 || self.enabled & !set == 0 {
                return None;
            }
        }
        Some(set & self.enabled)
    }

    /// Where the records of some actors are, in order.
    #[inline(always)]
    pub(crate) fn spans(&self, actors: Actors) -> impl Iterator<Item = Range<usize>> {
        members(actors).map(|actor| self.spans[actor].0..self.spans[actor].1)
    }
}
