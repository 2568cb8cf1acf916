//! What each group of a network reads, writes and waits for, and which graphs take part in it.
//!
//! The graphs on the two sides of a rendezvous are different ones. So whatever each side can do in
//! some state, both can do at once in some vector of states, and the footprint is exact over all
//! such vectors. Which of them can be reached is not looked at.

use std::collections::{BTreeMap, BTreeSet};

use alesia_base::stack::deep;
use alesia_engines::{Footprint, Wait};
use alesia_formats::{Edge, Label};

use super::{Network, Way};

/// Who takes part in some transitions, of which there is at least one.
struct Parties {
    /// Each graph that takes part in some, with its own labels for them.
    labels: BTreeMap<usize, BTreeSet<Label>>,
    /// The graphs that take part in all.
    always: BTreeSet<usize>,
}

/// The parties to each action that can happen.
type ByAction = BTreeMap<Label, Parties>;

impl Parties {
    /// The parties to these transitions and to others beside them.
    fn or(mut self, mut other: Self) -> Self {
        self.always = &self.always & &other.always;
        for (component, labels) in &mut other.labels {
            self.labels.entry(*component).or_default().append(labels);
        }
        self
    }

    /// The parties to rendezvous of these transitions with those of other graphs.
    fn and(mut self, mut other: Self) -> Self {
        debug_assert!(
            other
                .labels
                .keys()
                .all(|component| !self.labels.contains_key(component))
        );
        self.always.append(&mut other.always);
        self.labels.append(&mut other.labels);
        self
    }
}

fn add_alternative(all: &mut ByAction, action: Label, mut parties: Parties) {
    if let Some(known) = all.remove(&action) {
        parties = known.or(parties);
    }
    all.insert(action, parties);
}

impl Network {
    pub(super) fn exact_footprint(&self, group: usize) -> Footprint {
        let mut footprint = Footprint::default();
        let by_action = self.parties(self.tasks[group].way);
        let Some(parties) = by_action.into_values().reduce(Parties::or) else {
            // The group has no transition in any state. It waits for what no value meets.
            let slot = self.groups[group].slots[0];
            footprint.waits.push(Wait {
                slot,
                values: Vec::new(),
            });
            return footprint;
        };
        for (&component, labels) in &parties.labels {
            self.add_party(
                &mut footprint,
                component,
                labels,
                parties.always.contains(&component),
            );
        }
        footprint
    }

    /// Adds a graph that takes part with some of its labels. Its slot and its process have its number.
    fn add_party(
        &self,
        footprint: &mut Footprint,
        slot: usize,
        labels: &BTreeSet<Label>,
        always: bool,
    ) {
        let graph = &self.components[slot].graph;
        let is_used = |edge: &&Edge| labels.contains(&edge.label);
        let steps = |state| graph.edges(state).iter().filter(is_used);
        if graph
            .states()
            .any(|state| steps(state).ne(steps(graph.initial())))
        {
            footprint.reads.push(slot);
        }
        if graph
            .states()
            .any(|state| steps(state).any(|edge| edge.target != state))
        {
            footprint.writes.push(slot);
        }
        if !always {
            footprint.occasional_processes.push(slot);
            return;
        }
        footprint.processes.push(slot);
        let ready = graph
            .states()
            .filter(|&state| steps(state).next().is_some());
        let values: Vec<u64> = ready.map(|state| state.raw().into()).collect();
        if values.len() < graph.state_count() {
            footprint.waits.push(Wait { slot, values });
        }
    }

    fn parties(&self, way: usize) -> ByAction {
        let inner = |way: usize| deep(|| self.parties(way));
        let mut all = ByAction::new();
        match self.ways[way] {
            Way::Graph(component, ref labels) => {
                // A graph may know a label that none of its transitions has.
                let transitions = self.components[component].graph.transitions();
                let used: BTreeSet<Label> = transitions.map(|(_, edge)| edge.label).collect();
                for &(label, action) in labels.iter().filter(|(label, _)| used.contains(label)) {
                    let alone = Parties {
                        labels: [(component, [label].into())].into(),
                        always: [component].into(),
                    };
                    add_alternative(&mut all, action, alone);
                }
            }
            Way::Either(left, right) => {
                all = inner(right);
                for (action, parties) in inner(left) {
                    add_alternative(&mut all, action, parties);
                }
            }
            Way::Both(left, right) => {
                let mut partners = inner(right);
                for (action, parties) in inner(left) {
                    if let Some(partner) = partners.remove(&action) {
                        all.insert(action, parties.and(partner));
                    }
                }
            }
            Way::Shortened(whole, ref remainders) => {
                for (action, parties) in inner(whole) {
                    add_alternative(&mut all, remainders[&action], parties);
                }
            }
        }
        all
    }
}
