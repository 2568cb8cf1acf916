//! What states can do after internal steps, worked out on demand and remembered.

use std::collections::hash_map::Entry;

use alesia_engines::Components;
use alesia_formats::{Edge, Label, Result, State};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Side, Sides};

/// The number of a set of labels.
pub(crate) type Offers = u32;

#[derive(Default)]
pub(super) struct Internal {
    /// The start of a breadth-first search from each state, and how many of its states are done.
    closures: FxHashMap<(Side, State), (IndexSet<State, FxBuildHasher>, usize)>,
    components: [Components; 2],
    /// For each state the visible actions that it offers through `=a=>`, and whether it lies on a
    /// cycle of internal steps.
    summaries: [Vec<Option<(Offers, bool)>>; 2],
    offer_sets: IndexSet<Box<[Label]>, FxBuildHasher>,
}

pub(super) fn is_subset<T: Ord>(small: &[T], large: &[T]) -> bool {
    small.len() <= large.len() && small.iter().all(|item| large.binary_search(item).is_ok())
}

impl Sides<'_> {
    #[inline]
    fn internal_edges(&mut self, side: Side, state: State) -> Result<&[Edge]> {
        Ok(Edge::with_label(self.edges(side, state)?, Label::INTERNAL))
    }

    /// The `index`-th nearest state that internal steps lead to. The state itself comes first.
    pub(crate) fn closure(
        &mut self,
        side: Side,
        state: State,
        index: usize,
    ) -> Result<Option<State>> {
        if index == 0 || self.internal_edges(side, state)?.is_empty() {
            return Ok((index == 0).then_some(state));
        }
        if let Some(&member) = self
            .internal
            .closures
            .get(&(side, state))
            .and_then(|(members, _)| members.get_index(index))
        {
            return Ok(Some(member));
        }
        let (mut members, mut done) = self
            .internal
            .closures
            .remove(&(side, state))
            .unwrap_or_default();
        members.insert(state);
        while members.len() <= index && done < members.len() {
            members.extend(
                self.internal_edges(side, members[done])?
                    .iter()
                    .map(|edge| edge.target),
            );
            done += 1;
        }
        let member = members.get_index(index).copied();
        self.internal
            .closures
            .insert((side, state), (members, done));
        Ok(member)
    }

    /// All that some states reach by internal steps, sorted, unless that is more than `most`.
    pub(super) fn close(
        &mut self,
        side: Side,
        states: Vec<State>,
        most: usize,
    ) -> Result<Option<Vec<State>>> {
        let mut members: IndexSet<State, FxBuildHasher> = states.into_iter().collect();
        let mut done = 0;
        while done < members.len() && members.len() <= most {
            members.extend(
                self.internal_edges(side, members[done])?
                    .iter()
                    .map(|edge| edge.target),
            );
            done += 1;
        }
        members.sort_unstable();
        Ok((members.len() <= most).then(|| members.into_iter().collect()))
    }

    /// A shortest path of internal steps through states that are `allowed`, ending in an edge that is `wanted`.
    pub(crate) fn search(
        &mut self,
        side: Side,
        from: State,
        allowed: impl Fn(State) -> bool,
        wanted: impl Fn(Edge) -> bool,
    ) -> Result<Option<Vec<Edge>>> {
        let mut queue = vec![from];
        let mut parents = FxHashMap::from_iter([(from, from)]);
        let mut done = 0;
        while let Some(&state) = queue.get(done) {
            let edges = self.edges(side, state)?;
            if let Some(&last) = edges.iter().find(|&&edge| wanted(edge)) {
                let back = std::iter::successors(Some(state), |state| Some(parents[state]))
                    .take_while(|&state| state != from);
                let mut path: Vec<Edge> = [last]
                    .into_iter()
                    .chain(back.map(|target| Edge {
                        label: Label::INTERNAL,
                        target,
                    }))
                    .collect();
                path.reverse();
                return Ok(Some(path));
            }
            for edge in Edge::with_label(edges, Label::INTERNAL)
                .iter()
                .filter(|edge| allowed(edge.target))
            {
                if let Entry::Vacant(entry) = parents.entry(edge.target) {
                    entry.insert(state);
                    queue.push(edge.target);
                }
            }
            done += 1;
        }
        Ok(None)
    }

    /// What a state offers through `=a=>`, and whether it lies on a cycle of internal steps.
    pub(crate) fn summary(&mut self, side: Side, state: State) -> Result<(Offers, bool)> {
        loop {
            if let Some(&Some(summary)) = self.internal.summaries[side].get(state.index()) {
                return Ok(summary);
            }
            let next = |sides: &mut Self, state, cursor: &mut u32| {
                *cursor += 1;
                Ok(sides
                    .edges(side, state)?
                    .get(*cursor as usize - 1)
                    .filter(|edge| edge.label == Label::INTERNAL)
                    .map(|edge| edge.target))
            };
            let mut components = std::mem::take(&mut self.internal.components[side]);
            components.explore(state, self, next, |sides, members| {
                sides.summarise(side, members);
            })?;
            self.internal.components[side] = components;
        }
    }

    fn summarise(&mut self, side: Side, members: &[State]) {
        let mut labels = Vec::new();
        let mut inherited = Vec::new();
        let mut cyclic = false;
        for edge in members
            .iter()
            .flat_map(|&member| self.known_edges(side, member))
        {
            match self.internal.summaries[side].get(edge.target.index()) {
                _ if edge.label != Label::INTERNAL => labels.push(edge.label),
                Some(Some((offers, _))) => inherited.push(*offers),
                _ => cyclic = true,
            }
        }
        inherited.sort_unstable();
        inherited.dedup();
        labels.extend(
            inherited
                .into_iter()
                .flat_map(|offers| self.offer_set(offers)),
        );
        let offers = self.intern_offers(labels);
        let summaries = &mut self.internal.summaries[side];
        for member in members {
            summaries.resize(summaries.len().max(member.index() + 1), None);
            summaries[member.index()] = Some((offers, cyclic));
        }
    }

    fn intern_offers(&mut self, mut labels: Vec<Label>) -> Offers {
        labels.sort_unstable();
        labels.dedup();
        let sets = &mut self.internal.offer_sets;
        sets.get_index_of(&labels[..])
            .unwrap_or_else(|| sets.insert_full(labels.into()).0) as Offers
    }

    pub(crate) fn offer_set(&self, offers: Offers) -> &[Label] {
        &self.internal.offer_sets[offers as usize]
    }

    /// The least of the sets that some states offer.
    pub(crate) fn least_offers(&mut self, side: Side, states: &[State]) -> Result<Vec<Offers>> {
        let mut all = states
            .iter()
            .map(|&state| Ok(self.summary(side, state)?.0))
            .collect::<Result<Vec<Offers>>>()?;
        all.sort_unstable_by_key(|&offers| (self.offer_set(offers).len(), offers));
        let mut least: Vec<Offers> = Vec::new();
        for offers in all {
            if !least
                .iter()
                .any(|&smaller| is_subset(self.offer_set(smaller), self.offer_set(offers)))
            {
                least.push(offers);
            }
        }
        Ok(least)
    }
}
