//! What each group of a network reads, writes and waits for, and which graphs take part in it.
//!
//! The graphs on the two sides of a rendezvous are different ones. So whatever each side can do in
//! some state, both can do at once in some vector of states, and the footprint is exact over all
//! such vectors. Which of them can be reached is not looked at.
//!
//! Under a priority that no longer holds, since a step also depends on what other graphs cannot do.
//! Such a group is tried in every vector of its graphs' states. If there are too many, its footprint
//! is that without the priority, and it reads all that the priority looks at.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use alesia_base::stack::deep;
use alesia_engines::{Footprint, Wait};
use alesia_formats::{Edge, Label, is_exit};

use super::Network;
use super::ways::{Way, WayId};

mod observed;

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
        let mut watched = Vec::new();
        for way in self.ways.within(self.tasks[group].way) {
            if let Way::Unless(_, higher) = *way {
                watched.extend(self.ways.graphs_of(higher));
            }
        }
        if watched.is_empty() {
            return self.footprint_without_priority(group);
        }
        if let Some(footprint) = self.observed_footprint(group) {
            return footprint;
        }
        let mut footprint = self.footprint_without_priority(group);
        footprint.reads.extend(watched);
        footprint.reads.sort_unstable();
        footprint.reads.dedup();
        footprint
    }

    /// The footprint of a group that has no transition in any state. It waits for what no value meets.
    fn idle_footprint(&self, group: usize) -> Footprint {
        let mut footprint = Footprint::default();
        footprint.waits.push(Wait {
            slot: self.groups[group].slots[0],
            values: Vec::new(),
        });
        footprint
    }

    /// For each graph, those of its labels that are never anything but `exit` in the network.
    pub(super) fn endings(&self) -> Vec<BTreeSet<Label>> {
        let mut endings = vec![BTreeSet::new(); self.term.leaves.len()];
        if self.term.lotos_gates.is_some() {
            // No operator of LOTOS changes `exit`.
            for (leaf, endings) in self.term.leaves.iter().zip(&mut endings) {
                let exits = leaf.graph.labels().iter().filter(|(_, text)| is_exit(text));
                endings.extend(exits.map(|(label, _)| label));
            }
            return endings;
        }
        let mut others = endings.clone();
        for task in &self.tasks {
            for (action, parties) in self.parties(task.way) {
                let ends = !task.hidden && is_exit(self.actions().text(action));
                let sets = if ends { &mut endings } else { &mut others };
                for (leaf, labels) in parties.labels {
                    sets[leaf].extend(labels);
                }
            }
        }
        let pairs = endings.iter().zip(&others);
        pairs.map(|(endings, others)| endings - others).collect()
    }

    fn footprint_without_priority(&self, group: usize) -> Footprint {
        let mut footprint = Footprint::default();
        let by_action = self.parties(self.tasks[group].way);
        let Some(parties) = by_action.into_values().reduce(Parties::or) else {
            return self.idle_footprint(group);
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
        let graph = &self.term.leaves[slot].graph;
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

    fn parties(&self, way: WayId) -> ByAction {
        let inner = |way: WayId| deep(|| self.parties(way));
        let mut all = ByAction::new();
        match self.ways[way] {
            Way::Graph(component, ref labels) => {
                // A graph may know a label that none of its transitions has.
                let used = &self.used_labels.get_or_init(|| self.used_labels())[component];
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
            Way::Some(count, ref ways) => all = self.parties_of_some(count, ways),
            Way::Renamed(whole, ref renaming) => {
                for (action, parties) in inner(whole) {
                    add_alternative(&mut all, renaming.images[&action], parties);
                }
            }
            Way::Unless(lower, _) => all = inner(lower),
        }
        all
    }

    fn parties_of_some(&self, count: usize, ways: &[WayId]) -> ByAction {
        let mut able: BTreeMap<Label, Vec<Parties>> = BTreeMap::new();
        for &way in ways {
            for (action, parties) in deep(|| self.parties(way)) {
                able.entry(action).or_default().push(parties);
            }
        }
        let mut all = ByAction::new();
        for (action, able) in able {
            // With one to spare, each takes part in some rendezvous and none in all.
            let parties = match able.len().cmp(&count) {
                Ordering::Less => None,
                Ordering::Equal => able.into_iter().reduce(Parties::and),
                Ordering::Greater => able.into_iter().reduce(Parties::or),
            };
            all.extend(parties.map(|parties| (action, parties)));
        }
        all
    }

    fn used_labels(&self) -> Vec<BTreeSet<Label>> {
        let mut used = Vec::new();
        for leaf in &self.term.leaves {
            used.push(
                leaf.graph
                    .transitions()
                    .map(|(_, edge)| edge.label)
                    .collect(),
            );
        }
        used
    }
}
