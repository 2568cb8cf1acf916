//! Turns the operators of a network into the ways in which its graphs can act.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use alesia_engines::Slot;
use alesia_formats::{Diagnostic, Label, Sources, Span, gate_of, parts_of};
use rustc_hash::FxHashMap;

use super::{Component, Network, Task, Way};

const EXIT: &str = "EXIT";

/// The gates of an action in upper case. Only a multi-action can have several.
type Gates = BTreeSet<String>;

/// How a part of the network performs the actions that have certain gates.
pub(super) struct Offer {
    pub way: usize,
    actions: BTreeSet<Label>,
}

pub(super) type Offers = BTreeMap<Gates, Offer>;

/// A network in the making, and its text.
pub(super) struct Composer<'a> {
    pub network: Network,
    pub sources: &'a Sources,
    pub file: Span,
}

fn gates_of(label: &str) -> Gates {
    let parts = parts_of(label).into_iter();
    parts.map(|part| gate_of(part).to_uppercase()).collect()
}

/// What is left of a label if neither letter case, nor blanks, nor the order of its parts count.
pub(crate) fn blurred(label: &str) -> Vec<String> {
    let blur = |part: &str| part.split_whitespace().collect::<String>().to_uppercase();
    let mut parts: Vec<String> = parts_of(label).into_iter().map(blur).collect();
    parts.sort_unstable();
    parts
}

impl Composer<'_> {
    fn add_way(&mut self, way: Way) -> usize {
        self.network.ways.push(way);
        self.network.ways.len() - 1
    }

    fn add_hidden(&mut self, way: usize) {
        self.network.tasks.push(Task { way, hidden: true });
    }

    fn warn(&self, warning: Diagnostic) {
        self.network.warnings.lock().unwrap().push(warning);
    }

    /// The listed gates in upper case. One that no graph has is probably a slip, and draws a warning.
    fn listed_gates(&self, listed: &[Range<usize>], operands: &[&Offers]) -> Vec<String> {
        let keys = operands.iter().flat_map(|offers| offers.keys());
        let known: BTreeSet<&String> = keys.flatten().collect();
        let mut gates = Vec::new();
        for range in listed {
            let span = self.file.part(range.clone());
            let typed = self.sources.text(span);
            let gate = typed.to_uppercase();
            if !known.contains(&gate) {
                let cause = format!("no graph here can act on the gate {typed}");
                self.warn(self.sources.warning(span, cause));
            }
            gates.push(gate);
        }
        gates
    }

    /// Adds an offer as an alternative, before any that has the same gates.
    fn add_offer(&mut self, offers: &mut Offers, gates: Gates, offer: Offer) {
        if let Some(other) = offers.get_mut(&gates) {
            other.way = self.add_way(Way::Either(offer.way, other.way));
            other.actions.extend(offer.actions);
        } else {
            offers.insert(gates, offer);
        }
    }

    pub(super) fn component(&mut self, component: Component) -> Offers {
        let network = &mut self.network;
        let index = network.components.len();
        let graph = &component.graph;
        let mut by_gates: BTreeMap<Gates, Vec<(Label, Label)>> = BTreeMap::new();
        for (label, text) in graph.labels().iter().skip(1) {
            let action = network.actions.intern_action(text);
            by_gates
                .entry(gates_of(text))
                .or_default()
                .push((label, action));
        }
        network.slots.push(Slot {
            description: format!("the state of {}", component.name),
            bound: Some(graph.state_count() as u64),
            process: index,
        });
        network.initial.push(graph.initial().raw().into());
        network.components.push(component);
        let internal = self.add_way(Way::Graph(index, vec![(Label::INTERNAL, Label::INTERNAL)]));
        self.add_hidden(internal);
        let mut offers = Offers::new();
        for (gates, labels) in by_gates {
            let actions = labels.iter().map(|&(_, action)| action).collect();
            let way = self.add_way(Way::Graph(index, labels));
            offers.insert(gates, Offer { way, actions });
        }
        offers
    }

    pub(super) fn hide(&mut self, listed: &[Range<usize>], inner: Offers) -> Offers {
        let mut hidden: Gates = self.listed_gates(listed, &[&inner]).into_iter().collect();
        hidden.remove(EXIT);
        let mut offers = Offers::new();
        for (gates, offer) in inner {
            if gates.is_subset(&hidden) {
                self.add_hidden(offer.way);
            } else if gates.is_disjoint(&hidden) {
                self.add_offer(&mut offers, gates, offer);
            } else {
                let remainder = self.without_parts(offer, &hidden);
                self.add_offer(&mut offers, &gates - &hidden, remainder);
            }
        }
        offers
    }

    /// An offer of multi-actions, without their parts on some gates.
    fn without_parts(&mut self, offer: Offer, hidden: &Gates) -> Offer {
        let table = &mut self.network.actions;
        let mut remainders = FxHashMap::default();
        for action in offer.actions {
            let mut parts = parts_of(table.text(action));
            parts.retain(|part| !hidden.contains(&gate_of(part).to_uppercase()));
            let remainder = parts.join("|");
            remainders.insert(action, table.intern_action(&remainder));
        }
        Offer {
            actions: remainders.values().copied().collect(),
            way: self.add_way(Way::Shortened(offer.way, remainders)),
        }
    }

    /// `listed` is `None` for `||`. An action needs both sides if any of its gates is listed.
    pub(super) fn join(
        &mut self,
        [mut left, mut right]: [Offers; 2],
        listed: Option<&[Range<usize>]>,
        operator: Span,
    ) -> Offers {
        let all_keys = || left.keys().chain(right.keys());
        let mut shared = match listed {
            Some(listed) => self.listed_gates(listed, &[&left, &right]),
            None => all_keys().flatten().cloned().collect(),
        };
        shared.push(EXIT.to_owned());
        // Ways are made in the order of the list, on which the numbering of the states depends.
        let mut meetings: Vec<Gates> = shared.iter().map(|gate| [gate.clone()].into()).collect();
        let shared: Gates = shared.into_iter().collect();
        let is_multiple = |gates: &&Gates| gates.len() > 1 && !gates.is_disjoint(&shared);
        meetings.extend(all_keys().filter(is_multiple).cloned());

        let mut joined = Offers::new();
        let mut unmatched = [Vec::new(), Vec::new()];
        for gates in meetings {
            match (left.remove(&gates), right.remove(&gates)) {
                (Some(left), Some(right)) => {
                    unmatched[0].extend(left.actions.difference(&right.actions));
                    unmatched[1].extend(right.actions.difference(&left.actions));
                    let offer = Offer {
                        way: self.add_way(Way::Both(left.way, right.way)),
                        actions: &left.actions & &right.actions,
                    };
                    joined.insert(gates, offer);
                }
                (Some(left), None) => unmatched[0].extend(left.actions),
                (None, Some(right)) => unmatched[1].extend(right.actions),
                (None, None) => {}
            }
        }
        self.warn_of_near_misses(&unmatched, operator);
        for (gates, offer) in left {
            self.add_offer(&mut right, gates, offer);
        }
        right.append(&mut joined);
        right
    }

    /// Warns of actions that are blocked for a reason that is easy to overlook. `unmatched` has those of
    /// each side that need a partner and have none.
    fn warn_of_near_misses(&self, unmatched: &[Vec<Label>; 2], operator: Span) {
        let text = |action: &Label| self.network.actions.text(*action);
        let more_like_it = |count: usize| match count {
            1 => String::new(),
            _ => format!(" (and {} more like it)", count - 1),
        };
        let right: FxHashMap<Vec<String>, &str> = unmatched[1]
            .iter()
            .map(text)
            .map(|label| (blurred(label), label))
            .collect();
        let mut slips = Vec::new();
        for label in unmatched[0].iter().map(text) {
            if let Some(&twin) = right.get(&blurred(label)) {
                slips.push((label, twin));
            }
        }
        if let Some((left, right)) = slips.first() {
            let cause = format!(
                "\"{left}\" and \"{right}\" differ only in letter case or spacing, so they never meet{}",
                more_like_it(slips.len())
            );
            self.warn(self.sources.warning(operator, cause).hint(
                "graphs meet on equal labels, and those of LOTOS are in upper case; \
                 aldebaran -sort -rename FILE respells a graph",
            ));
            return;
        }
        let unmatched = unmatched.iter().flatten().map(text);
        let blocked: Vec<&str> = unmatched
            .filter(|label| gates_of(label).len() > 1)
            .collect();
        if let Some(first) = blocked.first() {
            let cause = format!(
                "the multi-action \"{first}\" is blocked, since the other side has no equal label{}",
                more_like_it(blocked.len())
            );
            self.warn(
                self.sources.warning(operator, cause).hint(
                    "one shared gate is enough to need a partner; hide the other parts first",
                ),
            );
        }
    }
}
