//! Finds where each variable is live: where its value may yet matter to an action or a guard.
//!
//! A variable that only feeds dead ones, such as a counter that is never shown, is dead too.

use std::collections::BTreeSet;

use alesia_lotos::{Data, Offer, Term, TermId, VariableId};
use index_vec::IndexVec;

use crate::net::{Arrival, Net, PlaceId, Step, StepKind, Transition};

pub(crate) type Live = BTreeSet<VariableId>;

/// Variables that are written at one time, each with the term that it gets, if there is one.
pub(super) type Writes<'a> = &'a [(VariableId, Option<TermId>)];

pub(crate) struct Liveness {
    /// What is live while a place is marked.
    pub at: IndexVec<PlaceId, Live>,
    /// What the units inside a place copy when they start.
    copied: IndexVec<PlaceId, Live>,
}

/// Whether an assignment is kept. Calls are by value, so a call that could fail is made even if its
/// result is dead, unless that would keep its arguments alive.
pub(super) fn is_needed(data: &Data, (variable, term): (VariableId, TermId), after: &Live) -> bool {
    let calls = |term: &Term| matches!(term, Term::Apply(id, _) if data.operations[*id].constructor.is_none());
    after.contains(&variable)
        || (data.subterms([term]).any(calls)
            && data.variables_of([term]).all(|read| after.contains(&read)))
}

impl Liveness {
    /// With `strictly`, every assignment counts as made, whether it is needed or not.
    pub(crate) fn new(net: &Net, strictly: bool) -> Self {
        let nothing = || index_vec::index_vec![Live::new(); net.places.len()];
        let mut liveness = Self {
            at: nothing(),
            copied: nothing(),
        };
        let mut sources: IndexVec<PlaceId, Vec<PlaceId>> =
            index_vec::index_vec![Vec::new(); net.places.len()];
        for (id, place) in net.places.iter_enumerated() {
            place
                .transitions
                .iter()
                .for_each(|transition| sources[transition.arrival.place].push(id));
        }
        let mut waiting: IndexVec<PlaceId, bool> = index_vec::index_vec![true; net.places.len()];
        for mut pending in net.places_by_unit().into_iter().rev() {
            for &place in &pending {
                let starts = net
                    .inside(place)
                    .into_iter()
                    .map(|unit| &net.units[unit].start);
                let copied = starts
                    .flat_map(|start| liveness.walker(net, strictly, |_, _| {}).arrival(start))
                    .collect();
                liveness.copied[place] = copied;
            }
            while let Some(place) = pending.pop() {
                waiting[place] = false;
                let mut walker = liveness.walker(net, strictly, |_, _| {});
                let live: Live = net.places[place]
                    .transitions
                    .iter()
                    .flat_map(|transition| walker.transition(transition))
                    .collect();
                if !live.is_subset(&liveness.at[place]) {
                    liveness.at[place].extend(live);
                    pending.extend(
                        sources[place]
                            .iter()
                            .filter(|&&source| !std::mem::replace(&mut waiting[source], true)),
                    );
                }
            }
        }
        liveness
    }

    /// What is live in a transition once the steps before its action are done.
    pub(crate) fn after_first_steps(&self, net: &Net, transition: &Transition) -> Live {
        self.walker(net, true, |_, _| {}).action(transition)
    }

    /// `written` sees each group of writes, last first, with what is live just after it.
    pub(super) fn walker<'a, F: FnMut(Writes, &Live)>(
        &'a self,
        net: &'a Net,
        strictly: bool,
        written: F,
    ) -> Walker<'a, F> {
        Walker {
            liveness: self,
            data: &net.data,
            strictly,
            written,
        }
    }
}

/// Walks backwards through transitions.
pub(super) struct Walker<'a, F> {
    liveness: &'a Liveness,
    data: &'a Data,
    strictly: bool,
    written: F,
}

impl<F: FnMut(Writes, &Live)> Walker<'_, F> {
    /// What is live before a transition.
    pub(super) fn transition(&mut self, transition: &Transition) -> Live {
        let live = self.action(transition);
        self.steps(&transition.before, live)
    }

    /// What is live before the action of a transition, or where that would be.
    fn action(&mut self, transition: &Transition) -> Live {
        let mut live = self.arrival(&transition.arrival);
        if let Some(action) = &transition.action {
            live.extend(
                self.data.variables_of(
                    action
                        .predicate
                        .iter()
                        .flat_map(|predicate| [predicate.0, predicate.1]),
                ),
            );
            self.write(
                action.received().map(|variable| (variable, None)),
                &mut live,
            );
            let emitted = action.offers.iter().filter_map(|offer| {
                if let Offer::Emit(term) = *offer {
                    Some(term)
                } else {
                    None
                }
            });
            live.extend(self.data.variables_of(emitted));
        }
        live
    }

    /// What is live before an arrival.
    pub(super) fn arrival(&mut self, arrival: &Arrival) -> Live {
        self.steps(
            &arrival.steps,
            &self.liveness.at[arrival.place] | &self.liveness.copied[arrival.place],
        )
    }

    fn steps(&mut self, steps: &[Step], mut live: Live) -> Live {
        for step in steps.iter().rev() {
            match &step.kind {
                StepKind::Guard(condition) => {
                    live.extend(self.data.variables_of([condition.0, condition.1]));
                }
                StepKind::Choose(variables) | StepKind::Join(variables) => self.write(
                    variables.iter().map(|&variable| (variable, None)),
                    &mut live,
                ),
                StepKind::Assign(bindings) => {
                    let made = bindings
                        .iter()
                        .filter(|&&binding| self.strictly || is_needed(self.data, binding, &live));
                    let read: Vec<VariableId> = self
                        .data
                        .variables_of(made.map(|&(_, term)| term))
                        .collect();
                    self.write(
                        bindings
                            .iter()
                            .map(|&(variable, term)| (variable, Some(term))),
                        &mut live,
                    );
                    live.extend(read);
                }
            }
        }
        live
    }

    fn write(
        &mut self,
        writes: impl Iterator<Item = (VariableId, Option<TermId>)>,
        live: &mut Live,
    ) {
        let writes: Vec<_> = writes.collect();
        (self.written)(&writes, live);
        for (variable, _) in writes {
            live.remove(&variable);
        }
    }
}
