//! Chooses which components to compose next.
//!
//! A *candidate* is a small set of neighbours. Its score is the combined metric of Crouzen and Lang's
//! smart reduction: high if much of what its members do becomes hidden, and if they seldom interleave.
//! A score is only a guess, so each candidate has a budget, which grows each time that it is not
//! enough. The next to be tried is the one whose budget is least for its score. So a part without end
//! delays the others by a bounded factor, and never stops them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use alesia_engines::parts::{Offer, PartStepper, Parts, Structure, Vector};
use alesia_formats::Label;
use rustc_hash::{FxHashMap, FxHashSet};

use super::flat::{ComponentId, Flat, PortId};

/// No budget is less than this many states and transitions.
pub(super) const LEAST_BUDGET: u64 = 1 << 12;
/// A budget starts at so many times the size of the members, and grows by the same factor.
const GROWTH: u64 = 4;
/// A score of 1 makes up for so many doublings of the budget.
const DOUBLINGS_PER_SCORE: f64 = 12.0;
/// The score of a part alone: the first time it goes before all others, and later it is middling.
const FIRST_SCORE_ALONE: f64 = 4.0;
const LATER_SCORE_ALONE: f64 = 0.2;
/// The first survey comes when all parts have been tried alone.
const FIRST_SCORE_OF_SURVEY: f64 = 2.0;
const LATER_SCORE_OF_SURVEY: f64 = 0.6;
/// A guess at the transitions for each state that an unexpanded part has on a port.
const UNKNOWN_DENSITY: f64 = 0.5;
/// In a vector with more components, only those side by side count as neighbours. A component with
/// more neighbours is tried with one of them at a time.
const MANY: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Candidate {
    /// From left to right. A survey of the parts that wait for values has none.
    pub members: Vec<ComponentId>,
    pub budget: u64,
    score: f64,
}

impl Candidate {
    pub(super) fn is_survey(&self) -> bool {
        self.members.is_empty()
    }
}

/// The vectors that have the same components, and are all hidden or all visible.
struct Link {
    /// From left to right.
    components: Vec<ComponentId>,
    is_hidden: bool,
    vectors: f64,
    /// For each component, its transitions for each state, summed over the vectors.
    densities: Vec<f64>,
}

pub(super) struct Agenda<'a> {
    structure: &'a Structure,
    labeller: Box<dyn PartStepper + 'a>,
    /// Whether each result is hidden, as far as one of its labels tells.
    hidden: FxHashMap<usize, bool>,
    links: Vec<Link>,
    links_of: FxHashMap<ComponentId, BTreeSet<usize>>,
    /// All that were ever proposed.
    candidates: Vec<Candidate>,
    known: FxHashSet<Vec<ComponentId>>,
    /// The rank of each that waits, and its position in `candidates`.
    queue: BinaryHeap<Reverse<(i64, usize)>>,
    /// The parts that have been found to need the values of a partner.
    waiting: BTreeSet<ComponentId>,
}

impl<'a> Agenda<'a> {
    pub(super) fn new(parts: &'a dyn Parts, flat: &Flat) -> Self {
        let mut agenda = Self {
            structure: parts.structure(),
            labeller: parts.stepper(),
            hidden: FxHashMap::default(),
            links: Vec::new(),
            links_of: FxHashMap::default(),
            candidates: Vec::new(),
            known: FxHashSet::default(),
            queue: BinaryHeap::new(),
            waiting: BTreeSet::new(),
        };
        agenda.link(flat, 0..flat.vectors.len());
        for component in flat.active() {
            agenda.propose(flat, vec![component]);
        }
        agenda
    }

    /// Takes the best candidate. All components together are none.
    pub(super) fn pop(&mut self, flat: &Flat) -> Option<Candidate> {
        loop {
            while let Some(Reverse((_, number))) = self.queue.pop() {
                let candidate = &self.candidates[number];
                let members = &candidate.members;
                if members.len() < flat.active_count()
                    && members.iter().all(|&id| flat.is_active(id))
                {
                    return Some(candidate.clone());
                }
            }
            // Even graphs that never meet may shrink together, if they have labels in common.
            let mut active = flat.active();
            active.sort_by_key(|&id| self.size(flat, id));
            if active.len() <= 2 || !self.propose(flat, active[..2].to_vec()) {
                return None;
            }
        }
    }

    pub(super) fn push(&mut self, candidate: Candidate) {
        let doublings = f64::from(candidate.budget.ilog2());
        let rank = (doublings - DOUBLINGS_PER_SCORE * candidate.score) * 1000.0;
        self.queue
            .push(Reverse((rank as i64, self.candidates.len())));
        self.candidates.push(candidate);
    }

    /// Puts a candidate back with a larger budget.
    pub(super) fn postpone(&mut self, mut candidate: Candidate) {
        candidate.budget = candidate.budget.saturating_mul(GROWTH);
        if candidate.members.len() == 1 {
            candidate.score = LATER_SCORE_ALONE;
        } else if candidate.is_survey() {
            candidate.score = LATER_SCORE_OF_SURVEY;
        }
        self.push(candidate);
    }

    /// Proposes what has become possible, now that a new graph stands for some members.
    pub(super) fn note_graph(&mut self, flat: &Flat, members: &[ComponentId], new: ComponentId) {
        for member in members {
            for link in self.links_of.remove(member).unwrap_or_default() {
                for component in std::mem::take(&mut self.links[link].components) {
                    if let Some(links) = self.links_of.get_mut(&component) {
                        links.remove(&link);
                    }
                }
            }
        }
        self.link(flat, flat.component(new).vectors.iter().copied());
        for neighbour in self.neighbours(new) {
            // The graph may tell which values a part has to receive.
            self.wake(flat, neighbour);
        }
        self.propose_around(flat, new);
    }

    /// Proposes again some parts whose values are known now.
    pub(super) fn note_bounds(&mut self, flat: &Flat, parts: &BTreeSet<ComponentId>) {
        for &part in parts {
            self.wake(flat, part);
        }
    }

    /// The parts that still wait for the values of a partner.
    pub(super) fn waiting(&mut self, flat: &Flat) -> BTreeSet<ComponentId> {
        self.waiting.retain(|&part| flat.is_active(part));
        self.waiting.clone()
    }

    fn wake(&mut self, flat: &Flat, part: ComponentId) {
        if self.waiting.remove(&part) {
            self.known.remove(&vec![part]);
            self.propose(flat, vec![part]);
        }
    }

    /// Proposes larger sets for some members that need values from these partners.
    pub(super) fn note_need(&mut self, flat: &Flat, members: &[ComponentId], rests: &[Vector]) {
        if let [only] = *members {
            self.waiting.insert(only);
            if self.known.insert(Vec::new()) {
                self.push(Candidate {
                    members: Vec::new(),
                    budget: LEAST_BUDGET * GROWTH,
                    score: FIRST_SCORE_OF_SURVEY,
                });
            }
            self.propose_around(flat, only);
        }
        let mut larger: BTreeSet<ComponentId> = members.iter().copied().collect();
        for rest in rests {
            if flat.common_offers(&rest.ports).is_none() {
                larger.extend(rest.ports.iter().map(|&port| flat.ports[port].owner));
            }
        }
        self.propose(flat, larger.into_iter().collect());
    }

    /// Proposes larger sets for some members that go too far, in the hope that neighbours stop them.
    pub(super) fn note_excess(&mut self, flat: &Flat, members: &[ComponentId]) {
        if let [only] = *members {
            self.propose_around(flat, only);
        }
        let mut larger: BTreeSet<ComponentId> = members.iter().copied().collect();
        for &member in members {
            if !flat.is_expanded(member) {
                larger.extend(self.neighbours(member));
            }
        }
        if larger.len() <= MANY {
            self.propose(flat, larger.into_iter().collect());
        }
    }

    /// Proposes the connected pairs and triples that have a component.
    fn propose_around(&mut self, flat: &Flat, centre: ComponentId) {
        let neighbours = self.neighbours(centre);
        for &second in &neighbours {
            self.propose(flat, vec![centre, second]);
            let further = self.neighbours(second);
            if neighbours.len() > MANY || further.len() > MANY {
                continue;
            }
            for &third in neighbours.union(&further) {
                if third != centre && third != second {
                    self.propose(flat, vec![centre, second, third]);
                }
            }
        }
    }

    /// Tells whether the set is new.
    fn propose(&mut self, flat: &Flat, mut members: Vec<ComponentId>) -> bool {
        flat.sort(&mut members);
        if !self.known.insert(members.clone()) {
            return false;
        }
        let size: u64 = members.iter().map(|&id| self.size(flat, id)).sum();
        let (budget, score) = match members.len() {
            1 => (size, FIRST_SCORE_ALONE),
            _ => (GROWTH * size, self.score(&members)),
        };
        self.push(Candidate {
            members,
            budget: budget.max(LEAST_BUDGET).next_power_of_two(),
            score,
        });
        true
    }

    /// The states and transitions of a component, or zero if they are not known.
    fn size(&self, flat: &Flat, id: ComponentId) -> u64 {
        match &flat.component(id).reduced {
            Some(reduced) => {
                (reduced.graph.state_count() + reduced.graph.transition_count()) as u64
            }
            None => self.structure.parts[id].size.unwrap_or(0),
        }
    }

    fn links_of(&self, id: ComponentId) -> impl Iterator<Item = usize> {
        self.links_of.get(&id).into_iter().flatten().copied()
    }

    fn neighbours(&self, id: ComponentId) -> BTreeSet<ComponentId> {
        let mut neighbours = BTreeSet::new();
        for link in self.links_of(id) {
            let components = &self.links[link].components;
            if components.len() <= MANY {
                neighbours.extend(components);
                continue;
            }
            for pair in components.windows(2) {
                if pair.contains(&id) {
                    neighbours.extend(pair);
                }
            }
        }
        neighbours.remove(&id);
        neighbours
    }

    /// The rate of hiding plus that of not interleaving, for each member. Transitions are estimated
    /// for each state of the product, as if the members were independent.
    fn score(&self, members: &[ComponentId]) -> f64 {
        let links = members.iter().flat_map(|&id| self.links_of(id));
        let (mut hidden, mut joint, mut apart) = (0.0, 0.0, 0.0);
        for link in links.collect::<BTreeSet<usize>>() {
            let link = &self.links[link];
            let (mut together, mut inside) = (link.vectors, 0);
            for (component, density) in link.components.iter().zip(&link.densities) {
                if members.contains(component) {
                    together *= (density / link.vectors).min(1.0);
                    apart += density.min(link.vectors);
                    inside += 1;
                }
            }
            joint += together;
            if link.is_hidden && inside == link.components.len() && inside > 1 {
                hidden += together;
            }
        }
        if joint == 0.0 {
            return 0.0;
        }
        (hidden / joint + 1.0 - joint / apart) / members.len() as f64
    }

    /// Sums up some new vectors.
    fn link(&mut self, flat: &Flat, vectors: impl Iterator<Item = usize>) {
        let mut links: BTreeMap<(Vec<ComponentId>, bool), Link> = BTreeMap::new();
        for vector in vectors.map(|number| &flat.vectors[number]) {
            let owners = vector.ports.iter().map(|&port| flat.ports[port].owner);
            let key = (owners.collect(), self.is_hidden(flat, vector));
            let link = links
                .entry(key)
                .or_insert_with_key(|(components, is_hidden)| Link {
                    components: components.clone(),
                    is_hidden: *is_hidden,
                    vectors: 0.0,
                    densities: vec![0.0; components.len()],
                });
            link.vectors += 1.0;
            for (sum, &port) in link.densities.iter_mut().zip(&vector.ports) {
                *sum += density(flat, port);
            }
        }
        for link in links.into_values() {
            for &component in &link.components {
                self.links_of
                    .entry(component)
                    .or_default()
                    .insert(self.links.len());
            }
            self.links.push(link);
        }
    }

    /// The user's rules hide labels, so a vector is judged by the first that it may have.
    fn is_hidden(&mut self, flat: &Flat, vector: &Vector) -> bool {
        let Some(result) = vector.result else {
            return true;
        };
        if let Some(&known) = self.hidden.get(&result) {
            return known;
        }
        let mut with_values = vector
            .ports
            .iter()
            .filter(|&&port| flat.ports[port].has_values);
        let sample = match with_values.clone().next() {
            None => Some(Offer::EMPTY),
            Some(_) => with_values.find_map(|&port| flat.offers(port)?.as_slice().first().copied()),
        };
        let Some(offer) = sample else {
            return false;
        };
        let is_hidden = matches!(self.labeller.label(result, offer), Ok(Label::INTERNAL));
        self.hidden.insert(result, is_hidden);
        is_hidden
    }
}

/// The transitions for each state that a component has on a port.
fn density(flat: &Flat, port: PortId) -> f64 {
    match &flat.component(flat.ports[port].owner).reduced {
        Some(reduced) => {
            reduced.ports[&port].transitions as f64 / reduced.graph.state_count() as f64
        }
        None => UNKNOWN_DENSITY,
    }
}
