//! What some components do together, and what of it the others can see.
//!
//! A vector that lies within the *members* gets its final label at once, so it is hidden as early
//! as it can be. Of any other vector they perform a share, on a fresh port. Shares that the others
//! cannot tell apart have the same port, which lets symmetric states merge.

use std::collections::BTreeSet;

use alesia_engines::parts::{Offers, Vector};

use super::flat::{ComponentId, Flat, OrderedMap, PortId};

/// Ports of the members that move together.
#[derive(Debug)]
pub(super) struct Rule {
    pub ports: Vec<PortId>,
    pub outcome: Outcome,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Outcome {
    /// That of a vector which needs nobody else.
    Result(Option<usize>),
    /// A position in [`Interface::fresh`].
    Share(usize),
}

/// A port of the members together.
#[derive(Debug)]
pub(super) struct Fresh {
    pub id: PortId,
    pub has_values: bool,
    /// The ports of the members that it stands for.
    pub ports: BTreeSet<PortId>,
    /// All that a partner may agree to, if that is known. Other values are cut at once.
    pub offers: Option<Offers>,
    /// What is left of each vector that it takes part in.
    pub rests: Vec<Vector>,
}

#[derive(Debug, Default)]
pub(super) struct Interface {
    pub rules: Vec<Rule>,
    pub fresh: Vec<Fresh>,
}

impl Interface {
    pub(super) fn of(flat: &Flat, members: &[ComponentId]) -> Self {
        let inside: BTreeSet<ComponentId> = members.iter().copied().collect();
        let touched: BTreeSet<usize> = members
            .iter()
            .flat_map(|&member| flat.component(member).vectors.iter().copied())
            .collect();
        let mut interface = Self::default();
        let mut shares: OrderedMap<Vec<PortId>, Vec<Vector>> = OrderedMap::default();
        for number in touched {
            let Vector { ports, result } = &flat.vectors[number];
            let is_inside = |&&port: &&PortId| inside.contains(&flat.ports[port].owner);
            let (ports, others): (Vec<PortId>, Vec<PortId>) = ports.iter().partition(is_inside);
            if others.is_empty() {
                let outcome = Outcome::Result(*result);
                interface.rules.push(Rule { ports, outcome });
            } else {
                shares.entry(ports).or_default().push(Vector {
                    ports: others,
                    result: *result,
                });
            }
        }

        let mut numbers: OrderedMap<(bool, Vec<Vector>), usize> = OrderedMap::default();
        for (ports, mut rests) in shares {
            rests.sort_by(|left, right| {
                (&left.ports, left.result).cmp(&(&right.ports, right.result))
            });
            rests.dedup();
            let has_values = ports.iter().any(|&port| flat.ports[port].has_values);
            let next = numbers.len();
            let outcome = Outcome::Share(*numbers.entry((has_values, rests)).or_insert(next));
            interface.rules.push(Rule { ports, outcome });
        }
        for ((has_values, rests), number) in numbers {
            interface.fresh.push(Fresh {
                id: flat.ports.len() + number,
                has_values,
                ports: BTreeSet::new(),
                offers: if has_values {
                    welcome(flat, &rests)
                } else {
                    None
                },
                rests,
            });
        }
        for rule in &interface.rules {
            if let Outcome::Share(number) = rule.outcome {
                interface.fresh[number].ports.extend(&rule.ports);
            }
        }
        interface
    }

    /// The vectors in which the fresh ports meet the other components.
    pub(super) fn vectors(&self) -> Vec<Vector> {
        let mut vectors = Vec::new();
        for fresh in &self.fresh {
            for rest in &fresh.rests {
                let mut vector = rest.clone();
                vector.ports.push(fresh.id);
                vectors.push(vector);
            }
        }
        vectors
    }
}

/// The offers that one of some sets of partners may agree to, if that is known of each set.
fn welcome(flat: &Flat, rests: &[Vector]) -> Option<Offers> {
    let mut offers = Offers::default();
    for rest in rests {
        for &offer in flat.common_offers(&rest.ports)?.as_slice() {
            offers.insert(offer);
        }
    }
    Some(offers)
}
