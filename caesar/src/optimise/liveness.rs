//! Finds where each variable is live: where its value may yet matter to an action or a guard.
//!
//! A variable that only feeds dead ones, such as a counter that is never shown, is dead too.

use std::collections::BTreeSet;

use alesia_lotos::{Condition, Data, Term, TermId, VariableId};
use index_vec::{IndexVec, index_vec};

use crate::net::{Arrival, Net, PlaceId, Step, StepKind, Transition};

pub(crate) type Live = BTreeSet<VariableId>;

/// Variables that are written at one time, each with the term that it gets, if there is one.
pub(super) type Writes<'a> = &'a [(VariableId, Option<TermId>)];

/// The assignments that count as made, and so as reading their terms.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Assignments {
    All,
    /// Those of which [`is_needed`] holds.
    Needed,
}

pub(crate) struct Liveness {
    assignments: Assignments,
    /// What is live while a place is marked.
    pub at: IndexVec<PlaceId, Live>,
    /// What the units inside a place copy when they start.
    copied: IndexVec<PlaceId, Live>,
}

/// Whether an assignment is kept. Calls are by value, so a call that could fail is made even if its
/// result is dead, unless that would keep its arguments alive.
pub(super) fn is_needed(data: &Data, variable: VariableId, term: TermId, after: &Live) -> bool {
    let calls = |term: &Term| match term {
        Term::Apply(id, _) => data.operations[*id].constructor.is_none(),
        _ => false,
    };
    after.contains(&variable)
        || (data.subterms([term]).any(calls)
            && data.variables_of([term]).all(|read| after.contains(&read)))
}

impl Liveness {
    pub(crate) fn new(net: &Net, assignments: Assignments) -> Self {
        let nothing = index_vec![Live::new(); net.places.len()];
        let mut liveness = Self {
            assignments,
            at: nothing.clone(),
            copied: nothing,
        };
        let predecessors = net.predecessors();
        let mut is_pending = index_vec![true; net.places.len()];
        // Inner units come first: what they copy as they start is live in the unit around them.
        for mut pending in net.places_by_unit().into_iter().rev() {
            for &place in &pending {
                liveness.copied[place] = liveness.copied_inside(net, place);
            }
            // The sets only grow, and a place that is not pending has all that its successors need.
            while let Some(place) = pending.pop() {
                is_pending[place] = false;
                let live = liveness.before_transitions(net, place);
                if live.is_subset(&liveness.at[place]) {
                    continue;
                }
                liveness.at[place].extend(live);
                for &predecessor in &predecessors[place] {
                    if !is_pending[predecessor] {
                        is_pending[predecessor] = true;
                        pending.push(predecessor);
                    }
                }
            }
        }
        debug_assert!(liveness.is_fixed_point(net));
        liveness
    }

    fn copied_inside(&self, net: &Net, place: PlaceId) -> Live {
        let mut walker = self.walker(net, |_, _| {});
        let units = net.inside(place).into_iter();
        units
            .flat_map(|unit| walker.arrival(&net.units[unit].start))
            .collect()
    }

    fn before_transitions(&self, net: &Net, place: PlaceId) -> Live {
        let mut walker = self.walker(net, |_, _| {});
        let transitions = net.places[place].transitions.iter();
        transitions
            .flat_map(|transition| walker.transition(transition))
            .collect()
    }

    fn is_fixed_point(&self, net: &Net) -> bool {
        let mut places = net.places.indices();
        places.all(|place| self.before_transitions(net, place) == self.at[place])
    }

    /// What is live in a transition once the steps before its action are done.
    pub(crate) fn after_first_steps(&self, net: &Net, transition: &Transition) -> Live {
        self.walker(net, |_, _| {}).action(transition)
    }

    /// `written` sees each group of writes, last first, with what is live just after it.
    pub(super) fn walker<'a, F: FnMut(Writes, &Live)>(
        &'a self,
        net: &'a Net,

        written: F,
    ) -> Walker<'a, F> {
        Walker {
            liveness: self,
            data: &net.data,
            written,
        }
    }
}

/// Walks backwards through transitions.
pub(super) struct Walker<'a, F> {
    liveness: &'a Liveness,
    data: &'a Data,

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
            // The predicate sees what is received, and the other offers do not.
            if let Some(Condition(left, right)) = action.predicate {
                live.extend(self.data.variables_of([left, right]));
            }
            let received = action.received().map(|variable| (variable, None));
            self.write(received, &mut live);
            live.extend(self.data.variables_of(action.emitted()));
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
                StepKind::Assign(bindings) => self.assignment(bindings, &mut live),
            }
        }
        live
    }

    fn assignment(&mut self, bindings: &[(VariableId, TermId)], live: &mut Live) {
        let are_all_made = self.liveness.assignments == Assignments::All;
        let mut read = Vec::new();
        for &(variable, term) in bindings {
            if are_all_made || is_needed(self.data, variable, term, live) {
                read.push(term);
            }
        }
        let writes = bindings
            .iter()
            .map(|&(variable, term)| (variable, Some(term)));
        self.write(writes, live);
        live.extend(self.data.variables_of(read));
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
