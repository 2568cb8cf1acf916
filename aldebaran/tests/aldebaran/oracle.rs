//! The relations, straight from their definitions, on graphs of a few states.

use std::collections::{BTreeSet, HashSet};

use alesia_aldebaran::Relation::{self, *};

use crate::small::{Small, States};

impl Small {
    /// Whether q answers every step of p within the pairs that are `related`.
    fn answers(
        &self,
        relation: Relation,
        p: usize,
        q: usize,
        related: impl Fn(usize, usize) -> bool,
    ) -> bool {
        let (own, other) = (States::from([p]), States::from([q]));
        let own_closure = self.closure(&own);
        let closure = self.closure(&other);
        ['a', 'b', 'c', 'i'].into_iter().all(|label| {
            let (challenges, answers) = match (relation, label) {
                (TauStar | Safety, 'i') => return true,
                (TauStar | Safety, _) => {
                    (self.after(&own_closure, label), self.after(&closure, label))
                }
                (Delay | Observational, 'i') => (self.after(&own, label), closure.clone()),
                (Delay, _) => (self.after(&own, label), self.after(&closure, label)),
                (Observational, _) => (
                    self.after(&own, label),
                    self.closure(&self.after(&closure, label)),
                ),
                (Branching, _) => {
                    let mut alike = closure.clone();
                    alike.retain(|&via| related(p, via));
                    let mut answers = self.after(&alike, label);
                    if label == 'i' {
                        answers.insert(q);
                    }
                    (self.after(&own, label), answers)
                }
                _ => (self.after(&own, label), self.after(&other, label)),
            };
            challenges
                .iter()
                .all(|&next| answers.iter().any(|&answer| related(next, answer)))
        })
    }

    /// The greatest simulation, or bisimulation, and the round in which each other pair fell out.
    pub fn greatest(&self, relation: Relation, symmetric: bool) -> Vec<Vec<Option<usize>>> {
        let mut fallen = vec![vec![None; self.states]; self.states];
        for round in 0.. {
            let stands = |p: usize, q: usize| {
                self.answers(relation, p, q, |p, q| fallen[p][q].is_none())
                    && (!symmetric || self.answers(relation, q, p, |q, p| fallen[p][q].is_none()))
            };
            let mut next = fallen.clone();
            for (p, row) in next.iter_mut().enumerate() {
                for (q, entry) in row.iter_mut().enumerate() {
                    if entry.is_none() && !stands(p, q) {
                        *entry = Some(round);
                    }
                }
            }
            if next == fallen {
                break;
            }
            fallen = next;
        }
        fallen
    }

    /// Blocks are split until their states have the same exits and the same divergence inside them.
    fn divergence_preserving(&self, p: usize, q: usize) -> bool {
        let mut block = vec![0; self.states];
        for _ in 0..self.states {
            let signature = |state: usize| {
                let inside = |other: usize| block[other] == block[state];
                let inert = self.closure_within(&[state].into(), inside);
                let exits = self
                    .edges
                    .iter()
                    .filter(|edge| inert.contains(&edge.0) && !(edge.1 == 'i' && inside(edge.2)));
                (
                    block[state],
                    self.diverges(state, inside),
                    exits
                        .map(|edge| (edge.1, block[edge.2]))
                        .collect::<BTreeSet<_>>(),
                )
            };
            let signatures: Vec<_> = (0..self.states).map(signature).collect();
            block = signatures
                .iter()
                .map(|own| signatures.iter().position(|other| other == own).unwrap())
                .collect();
        }
        block[p] == block[q]
    }

    /// The length of the shortest trace after which p does, or refuses, what q cannot.
    pub fn first_escape(&self, relation: Relation, p: usize, q: usize) -> Option<usize> {
        let weak = relation != Trace;
        let settled = |set: States| if weak { self.closure(&set) } else { set };
        let mut level = vec![(settled([p].into()), settled([q].into()))];
        let mut seen = HashSet::new();
        for length in 0.. {
            let mut next = Vec::new();
            for (own, other) in &level {
                let matched = |&state: &usize| {
                    other.iter().any(|&rival| {
                        self.offers(rival, true)
                            .is_subset(&self.offers(state, true))
                    })
                };
                if relation == Acceptance && !own.iter().all(matched) {
                    return Some(length);
                }
                for label in ['a', 'b', 'c', 'i']
                    .into_iter()
                    .filter(|&label| !(weak && label == 'i'))
                {
                    let pair = (
                        settled(self.after(own, label)),
                        settled(self.after(other, label)),
                    );
                    if !pair.0.is_empty() && pair.1.is_empty() {
                        return Some(length);
                    }
                    if !pair.0.is_empty() && seen.insert(pair.clone()) {
                        next.push(pair);
                    }
                }
            }
            if next.is_empty() {
                break;
            }
            level = next;
        }
        None
    }

    pub fn below(&self, relation: Relation, p: usize, q: usize) -> bool {
        match relation {
            Trace | WeakTrace | Acceptance => self.first_escape(relation, p, q).is_none(),
            Delay | Observational | TauStar => self.below(Safety, p, q),
            _ => self.greatest(relation, false)[p][q].is_none(),
        }
    }

    pub fn equivalent(&self, relation: Relation, p: usize, q: usize) -> bool {
        match relation {
            DivBranching => self.divergence_preserving(p, q),
            Strong | Branching | Delay | Observational | TauStar => {
                self.greatest(relation, true)[p][q].is_none()
            }
            _ => self.below(relation, p, q) && self.below(relation, q, p),
        }
    }
}
