//! What states offer after internal steps, worked out on demand and remembered.

use alesia_formats::{Label, Result, State};

use super::graphs::Sides;
use super::memo::{Offers, Outlook};
use super::side::Side;

/// `large` must be sorted.
pub(crate) fn is_subset<T: Ord>(small: &[T], large: &[T]) -> bool {
    small.len() <= large.len() && small.iter().all(|item| large.binary_search(item).is_ok())
}

impl Sides<'_> {
    /// What a state offers through `=a=>`, and whether it lies on a cycle of internal steps.
    pub(crate) fn outlook(&mut self, side: Side, state: State) -> Result<Outlook> {
        if let Some(outlook) = self.known_outlook(side, state) {
            return Ok(outlook);
        }
        let next = |sides: &mut Self, state, cursor: &mut u32| {
            // The internal transitions of a state come first.
            match sides.edges(side, state)?.get(*cursor as usize) {
                Some(edge) if edge.label == Label::INTERNAL => {
                    *cursor += 1;
                    Ok(Some(edge.target))
                }
                _ => Result::Ok(None),
            }
        };
        let mut components = std::mem::take(&mut self.memo.components[side]);
        components.explore(state, self, next, |sides, members| {
            sides.add_outlook(side, members);
        })?;
        self.memo.components[side] = components;
        Ok(self
            .known_outlook(side, state)
            .expect("the search finishes its root"))
    }

    #[inline]
    fn known_outlook(&self, side: Side, state: State) -> Option<Outlook> {
        *self.memo.outlooks[side].get(state.index())?
    }

    /// Gives a component of internal steps its outlook. Those that it reaches have theirs.
    fn add_outlook(&mut self, side: Side, members: &[State]) {
        let mut labels = Vec::new();
        let mut inherited = Vec::new();
        let mut is_on_cycle = false;
        for &member in members {
            for edge in self.known_edges(side, member) {
                if edge.label != Label::INTERNAL {
                    labels.push(edge.label);
                } else if let Some(below) = self.known_outlook(side, edge.target) {
                    inherited.push(below.offers);
                } else {
                    // Only the members have no outlook yet.
                    is_on_cycle = true;
                }
            }
        }
        debug_assert!(is_on_cycle || members.len() == 1);
        inherited.sort_unstable();
        inherited.dedup();
        for offers in inherited {
            labels.extend(self.offer_set(offers));
        }
        let offers = self.intern_offers(labels);
        let outlooks = &mut self.memo.outlooks[side];
        for member in members {
            if outlooks.len() <= member.index() {
                outlooks.resize(member.index() + 1, None);
            }
            outlooks[member.index()] = Some(Outlook {
                offers,
                is_on_cycle,
            });
        }
    }

    fn intern_offers(&mut self, mut labels: Vec<Label>) -> Offers {
        labels.sort_unstable();
        labels.dedup();
        let sets = &mut self.memo.offer_sets;
        match sets.get_index_of(&labels[..]) {
            Some(number) => number as Offers,
            None => sets.insert_full(labels.into()).0 as Offers,
        }
    }

    /// The labels of a set, sorted.
    pub(crate) fn offer_set(&self, offers: Offers) -> &[Label] {
        &self.memo.offer_sets[offers as usize]
    }

    /// Whether one of some sets is a subset of another set.
    pub(crate) fn has_subset(&self, candidates: &[Offers], offers: Offers) -> bool {
        candidates
            .iter()
            .any(|&candidate| is_subset(self.offer_set(candidate), self.offer_set(offers)))
    }

    /// The least of the sets that some states offer.
    pub(crate) fn least_offers(&mut self, side: Side, states: &[State]) -> Result<Vec<Offers>> {
        let mut all = Vec::with_capacity(states.len());
        for &state in states {
            all.push(self.outlook(side, state)?.offers);
        }
        // A set then comes after all its subsets.
        all.sort_unstable_by_key(|&offers| (self.offer_set(offers).len(), offers));
        let mut least = Vec::new();
        for offers in all {
            if !self.has_subset(&least, offers) {
                least.push(offers);
            }
        }
        Ok(least)
    }
}
