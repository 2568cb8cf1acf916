//! Turns the operators of a [`Term`] into the ways in which its graphs can act.
//!
//! Actions with the same gates share a way for as long as the operators treat them alike.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use alesia_formats::Label;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Task;
use super::term::{Gates, Node, Party, Rank, Rule, Term, gates_of};
use super::ways::{Renaming, Way, WayId, Ways};

/// How a part of the network performs the actions that have certain gates.
struct Offer {
    way: WayId,
    /// All that the way can give, and perhaps more.
    actions: BTreeSet<Label>,
}

type Offers = BTreeMap<Gates, Offer>;

/// All that a part of the network can do.
#[derive(Default)]
struct Part {
    offers: Offers,
    internal: Vec<WayId>,
}

/// What some rules have in common, if their parties all have the result as their label.
#[derive(PartialEq, Eq, Hash)]
struct Meeting {
    gates: Gates,
    branches: Vec<usize>,
    count: usize,
}

struct Composer<'a> {
    term: &'a Term,
    ways: Ways,
}

/// The ways of a network, and those of them that give its transitions.
pub(super) fn compose(term: &Term) -> (Ways, Vec<Task>) {
    let mut composer = Composer {
        term,
        ways: Ways::default(),
    };
    let mut parts: Vec<Part> = Vec::new();
    for (number, node) in term.nodes.iter().enumerate() {
        let mut take = |operand: &usize| std::mem::take(&mut parts[*operand]);
        let lotos_gates = term.lotos_gates.as_ref().and_then(|all| all.get(&number));
        let lotos_gates = lotos_gates.map_or(&[][..], Vec::as_slice);
        let part = match node {
            Node::Leaf(leaf) => composer.leaf(*leaf),
            Node::Relabel { inner, images } => {
                composer.relabel(take(inner), images, lotos_gates.first())
            }
            Node::Parallel {
                branches,
                rules,
                blocked,
            } => {
                let branches = branches.iter().map(take).collect();
                composer.parallel(branches, rules, blocked, lotos_gates)
            }
            Node::Priority { inner, ranks } => composer.priority(take(inner), ranks),
        };
        parts.push(part);
    }
    let whole = parts.pop().unwrap_or_default();
    let mut tasks = Vec::new();
    for way in whole.internal {
        tasks.push(Task { way, hidden: true });
    }
    for Offer { way, .. } in whole.offers.into_values() {
        tasks.push(Task { way, hidden: false });
    }
    (composer.ways, tasks)
}

impl Composer<'_> {
    fn gates(&self, label: Label) -> Gates {
        gates_of(self.term.labels.text(label))
    }

    /// Adds an offer as an alternative, before any that has the same gates.
    fn add_offer(&mut self, offers: &mut Offers, gates: Gates, offer: Offer) {
        if let Some(other) = offers.get_mut(&gates) {
            other.way = self.ways.add(Way::Either(offer.way, other.way));
            other.actions.extend(offer.actions);
        } else {
            offers.insert(gates, offer);
        }
    }

    /// The way of some of an offer's actions, unless it has none of them.
    fn only(&mut self, offer: &Offer, actions: &BTreeSet<Label>) -> Option<WayId> {
        if offer.actions.is_subset(actions) {
            Some(offer.way)
        } else {
            self.ways.restrict(offer.way, actions)
        }
    }

    fn leaf(&mut self, leaf: usize) -> Part {
        let mut by_gates: BTreeMap<Gates, Vec<(Label, Label)>> = BTreeMap::new();
        for (label, &action) in self.term.leaves[leaf].labels.iter().enumerate().skip(1) {
            let labels = by_gates.entry(self.gates(action)).or_default();
            labels.push((Label::new(label), action));
        }
        let mut part = Part::default();
        let internal = Way::Graph(leaf, vec![(Label::INTERNAL, Label::INTERNAL)]);
        part.internal.push(self.ways.add(internal));
        for (gates, labels) in by_gates {
            let actions = labels.iter().map(|&(_, action)| action).collect();
            let way = self.ways.add(Way::Graph(leaf, labels));
            part.offers.insert(gates, Offer { way, actions });
        }
        part
    }

    /// `hidden` are the gates of a `hide` of LOTOS.
    fn relabel(
        &mut self,
        mut part: Part,
        images: &BTreeMap<Label, Option<Label>>,
        hidden: Option<&Gates>,
    ) -> Part {
        let touched: BTreeSet<Gates> = images.keys().map(|&label| self.gates(label)).collect();
        for (mut gates, offer) in std::mem::take(&mut part.offers) {
            if touched.contains(&gates) {
                self.relabel_offer(&offer, images, &mut part);
                continue;
            }
            if let Some(hidden) = hidden {
                // This changes only an offer without actions.
                gates.retain(|gate| !hidden.contains(gate));
            }
            if gates.is_empty() {
                part.internal.push(offer.way);
            } else {
                self.add_offer(&mut part.offers, gates, offer);
            }
        }
        part
    }

    fn relabel_offer(
        &mut self,
        offer: &Offer,
        images: &BTreeMap<Label, Option<Label>>,
        part: &mut Part,
    ) {
        let mut hidden = BTreeSet::new();
        let mut by_gates: BTreeMap<Gates, FxHashMap<Label, Label>> = BTreeMap::new();
        for &action in &offer.actions {
            let Some(image) = images.get(&action).copied().unwrap_or(Some(action)) else {
                continue;
            };
            if image == Label::INTERNAL {
                hidden.insert(action);
            } else {
                by_gates
                    .entry(self.gates(image))
                    .or_default()
                    .insert(action, image);
            }
        }
        if !hidden.is_empty() {
            part.internal.extend(self.only(offer, &hidden));
        }
        for (gates, images) in by_gates {
            let Some(mut way) = self.only(offer, &images.keys().copied().collect()) else {
                continue;
            };
            let actions = images.values().copied().collect();
            if images.iter().any(|(action, image)| action != image) {
                let renaming = Renaming {
                    images,
                    is_told: false,
                };
                way = self.ways.add(Way::Renamed(way, Arc::new(renaming)));
            }
            self.add_offer(&mut part.offers, gates, Offer { way, actions });
        }
    }

    /// `lotos_gates` are those that an operator of LOTOS shares.
    fn parallel(
        &mut self,
        mut branches: Vec<Part>,
        rules: &[Rule],
        blocked: &[Party],
        lotos_gates: &[Gates],
    ) -> Part {
        let mut joint = Part::default();
        if self.term.lotos_gates.is_some() {
            self.meet_on_gates(&mut branches, lotos_gates, &mut joint);
        } else {
            self.meet_by_rules(&branches, rules, &mut joint);
            let parties = rules.iter().flat_map(|rule| &rule.parties);
            self.take_out(&mut branches, parties.chain(blocked));
        }
        for branch in branches.into_iter().rev() {
            joint = self.side_by_side(branch, joint);
        }
        joint
    }

    /// Two sides meet on all their equal labels that have some gates, which is what the rules of
    /// an operator of LOTOS come to. A way is made even if no labels are equal.
    fn meet_on_gates(&mut self, sides: &mut [Part], shared: &[Gates], joint: &mut Part) {
        for gates in shared {
            let offers = [0, 1].map(|side| sides[side].offers.remove(gates));
            if let [Some(left), Some(right)] = offers {
                let offer = Offer {
                    way: self.ways.add(Way::Both(left.way, right.way)),
                    actions: &left.actions & &right.actions,
                };
                joint.offers.insert(gates.clone(), offer);
            }
        }
    }

    fn meet_by_rules(&mut self, branches: &[Part], rules: &[Rule], joint: &mut Part) {
        let mut meetings: IndexMap<Meeting, BTreeSet<Label>> = IndexMap::new();
        for rule in rules {
            if rule.parties.iter().any(|party| party.label != rule.result) {
                self.add_vector(branches, rule, joint);
                continue;
            }
            let meeting = Meeting {
                gates: self.gates(rule.result),
                branches: rule.parties.iter().map(|party| party.branch).collect(),
                count: rule.count,
            };
            meetings.entry(meeting).or_default().insert(rule.result);
        }
        for (meeting, actions) in meetings {
            let mut ways = Vec::new();
            for &branch in &meeting.branches {
                if let Some(offer) = branches[branch].offers.get(&meeting.gates) {
                    ways.extend(self.only(offer, &actions));
                }
            }
            if let Some(way) = self.ways.meet(meeting.count, &ways) {
                self.add_offer(&mut joint.offers, meeting.gates, Offer { way, actions });
            }
        }
    }

    /// Gives the label of each party the name of the result, so that they meet as equals.
    fn add_vector(&mut self, branches: &[Part], rule: &Rule, joint: &mut Part) {
        let mut ways = Vec::new();
        for &Party { branch, label } in &rule.parties {
            if let Some(offer) = branches[branch].offers.get(&self.gates(label))
                && let Some(way) = self.only(offer, &[label].into())
            {
                let images = FxHashMap::from_iter([(label, rule.result)]);
                let renaming = Renaming {
                    images,
                    is_told: rule.count > 1,
                };
                ways.push(self.ways.add(Way::Renamed(way, Arc::new(renaming))));
            }
        }
        let Some(way) = self.ways.meet(rule.count, &ways) else {
            return;
        };
        if rule.result == Label::INTERNAL {
            joint.internal.push(way);
        } else {
            let actions = [rule.result].into();
            self.add_offer(
                &mut joint.offers,
                self.gates(rule.result),
                Offer { way, actions },
            );
        }
    }

    /// Leaves the branches with the steps that they take alone.
    fn take_out<'a>(&mut self, branches: &mut [Part], bound: impl Iterator<Item = &'a Party>) {
        let mut by_offer: BTreeMap<(usize, Gates), BTreeSet<Label>> = BTreeMap::new();
        for &Party { branch, label } in bound {
            by_offer
                .entry((branch, self.gates(label)))
                .or_default()
                .insert(label);
        }
        for ((branch, gates), labels) in by_offer {
            let offers = &mut branches[branch].offers;
            let Some(offer) = offers.remove(&gates) else {
                continue;
            };
            let actions = &offer.actions - &labels;
            if !actions.is_empty()
                && let Some(way) = self.only(&offer, &actions)
            {
                offers.insert(gates, Offer { way, actions });
            }
        }
    }

    /// The smaller part goes into the larger, so that a long chain of operators takes little time.
    fn side_by_side(&mut self, mut left: Part, mut right: Part) -> Part {
        if left.internal.len() > right.internal.len() {
            std::mem::swap(&mut left.internal, &mut right.internal);
        }
        right.internal.append(&mut left.internal);
        if left.offers.len() > right.offers.len() {
            // Whichever goes into which, the left way must come first.
            let small = std::mem::replace(&mut right.offers, std::mem::take(&mut left.offers));
            for (gates, offer) in small {
                if let Some(first) = right.offers.insert(gates.clone(), offer) {
                    left.offers.insert(gates, first);
                }
            }
        }
        for (gates, offer) in left.offers {
            self.add_offer(&mut right.offers, gates, offer);
        }
        right
    }

    fn priority(&mut self, inner: Part, ranks: &[Rank]) -> Part {
        let higher: Vec<Option<WayId>> = ranks
            .iter()
            .map(|rank| self.any_of(&inner, &rank.higher))
            .collect();
        let ways_above = |label: Label| {
            let mut ways = Vec::new();
            for (rank, &way) in ranks.iter().zip(&higher) {
                if rank.lower.contains(&label) {
                    ways.extend(way);
                }
            }
            ways
        };
        let mut part = Part::default();
        for way in inner.internal {
            part.internal
                .push(self.unless(way, &ways_above(Label::INTERNAL)));
        }
        for (gates, offer) in inner.offers {
            let mut by_rank: BTreeMap<Vec<WayId>, BTreeSet<Label>> = BTreeMap::new();
            for &action in &offer.actions {
                by_rank
                    .entry(ways_above(action))
                    .or_default()
                    .insert(action);
            }
            for (above, actions) in by_rank {
                if let Some(way) = self.only(&offer, &actions) {
                    let way = self.unless(way, &above);
                    self.add_offer(&mut part.offers, gates.clone(), Offer { way, actions });
                }
            }
        }
        part
    }

    /// The way of a part's steps with some labels, unless it has none.
    fn any_of(&mut self, part: &Part, labels: &BTreeSet<Label>) -> Option<WayId> {
        let mut ways = Vec::new();
        if labels.contains(&Label::INTERNAL) {
            ways.extend(part.internal.iter().filter(|&&way| !self.is_idle(way)));
        }
        for offer in part.offers.values() {
            if !offer.actions.is_disjoint(labels) {
                ways.extend(self.only(offer, labels));
            }
        }
        self.ways.any(&ways)
    }

    /// Whether a way is that of the internal steps of a graph that has none.
    fn is_idle(&self, way: WayId) -> bool {
        let Way::Graph(leaf, ref labels) = self.ways[way] else {
            return false;
        };
        let mut transitions = self.term.leaves[leaf].graph.transitions();
        labels[0].0 == Label::INTERNAL && transitions.all(|(_, edge)| edge.label != Label::INTERNAL)
    }

    fn unless(&mut self, way: WayId, above: &[WayId]) -> WayId {
        match self.ways.any(above) {
            Some(higher) if !self.is_idle(way) => self.ways.add(Way::Unless(way, higher)),
            _ => way,
        }
    }
}
