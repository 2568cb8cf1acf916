//! Chooses the stubborn set with the fewest transitions in one state.

use std::ops::Range;

use super::Actors;

/// What an actor needs and can do in the state in hand.
#[derive(Clone, Copy)]
struct Entry<const WORDS: usize> {
    needs: Actors<WORDS>,
    /// Where its records are. They follow each other in the order of the actors.
    start: usize,
    end: usize,
}

/// One thread's, for the actors that fit in so many words.
pub(crate) struct Choice<const WORDS: usize> {
    /// The actors that have been noted, and those of them that have a transition.
    noted: Actors<WORDS>,
    enabled: Actors<WORDS>,
    /// One for each bit of a set.
    entries: [[Entry<WORDS>; u64::BITS as usize]; WORDS],
}

impl<const WORDS: usize> Default for Choice<WORDS> {
    fn default() -> Self {
        let blank = Entry {
            needs: Actors::NONE,
            start: 0,
            end: 0,
        };
        Self {
            noted: Actors::NONE,
            enabled: Actors::NONE,
            entries: [[blank; u64::BITS as usize]; WORDS],
        }
    }
}

impl<const WORDS: usize> Choice<WORDS> {
    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        self.noted = Actors::NONE;
        self.enabled = Actors::NONE;
    }

    /// Takes note of some more groups of an actor.
    #[inline(always)]
    pub(crate) fn note(&mut self, actor: u32, needs: Actors<WORDS>, records: Range<usize>) {
        // This changes nothing, and spares a check of the index.
        let actor = actor as usize % Actors::<WORDS>::CAPACITY;
        let entry = &mut self.entries.as_flattened_mut()[actor];
        if !self.noted.contains(actor) {
            entry.needs = Actors::NONE;
            entry.start = records.start;
        }
        self.noted |= Actors::only(actor);
        self.enabled.insert_if(!records.is_empty(), actor);
        entry.needs |= needs;
        entry.end = records.end;
    }

    /// The enabled actors of the best stubborn set that has some, unless that is all of them.
    #[inline(always)]
    pub(crate) fn best(&self) -> Option<Actors<WORDS>> {
        if !self.enabled.has_several() {
            return None;
        }
        let mut best = None;
        let mut fewest = usize::MAX;
        // An actor that needs an earlier one can do no better than that one.
        let mut earlier = Actors::NONE;
        for seed in self.enabled.members() {
            if let Some(chosen) = self.closure(seed, earlier) {
                let size = self.spans(chosen).map(|span| span.len()).sum();
                if size < fewest {
                    (best, fewest) = (Some(chosen), size);
                }
            }
            earlier |= Actors::only(seed);
        }
        best
    }

    /// The first actor that is a stubborn set by itself and whose records are `fit`, if others are enabled too.
    #[inline(always)]
    pub(crate) fn lone(&self, is_fit: impl Fn(Range<usize>) -> bool) -> Option<Actors<WORDS>> {
        for actor in self.enabled.members() {
            let alone = Actors::only(actor);
            let others = self.enabled.without(alone);
            if is_fit(self.span(actor)) && self.closure(actor, others).is_some() {
                return Some(alone);
            }
        }
        None
    }

    /// The enabled actors among all that one needs, unless it needs all of them or one that is `barred`.
    #[inline(always)]
    fn closure(&self, seed: usize, barred: Actors<WORDS>) -> Option<Actors<WORDS>> {
        let mut set = Actors::only(seed);
        let mut done = Actors::NONE;
        while set != done {
            let fresh = set.without(done);
            done = set;
            for actor in (fresh & self.noted).members() {
                set |= self.entries.as_flattened()[actor].needs;
            }
            if !(set & barred).is_empty() || self.enabled.without(set).is_empty() {
                return None;
            }
        }
        Some(set & self.enabled)
    }

    #[inline(always)]
    fn span(&self, actor: usize) -> Range<usize> {
        let entry = &self.entries.as_flattened()[actor];
        entry.start..entry.end
    }

    /// Where the records of some actors are, in order.
    #[inline(always)]
    pub(crate) fn spans(&self, actors: Actors<WORDS>) -> impl Iterator<Item = Range<usize>> {
        actors.members().map(|actor| self.span(actor))
    }
}
