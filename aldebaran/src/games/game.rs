//! Solves a game on the fly, after Liu and Smolka ("Simple linear-time algorithms for minimal fixed
//! points", 1998).
//!
//! Every pair that is met is taken to be related until it is refuted. Each challenge relies on one
//! answer at a time, and looks for the next only when that one fails. Pairs are opened breadth
//! first, so a near difference is found even in an endless graph.
//!
//! The invariants:
//! - A pair is refuted once, by a challenge whose every answer demands a pair that was refuted
//!   before it. So a refutation is a finite proof, and ranks fall along it.
//! - Each challenge of an open pair that is not refuted is a duty, and relies on the pairs that its
//!   current answer demands. If one of those is refuted, it is still among the `unannounced`.
//!
//! So once all pairs are open and all refutations are announced, the pairs that stand answer each
//! other's challenges: they are a relation of the wanted kind.

use alesia_formats::Result;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::rules::{Challenge, Cursor, Rules};
use crate::sides::{Pair, Sides};

/// The end of a chain of reliances.
const NONE: u32 = u32::MAX;
const PAIRS_BETWEEN_SIZE_CHECKS: usize = 256;

/// Why a pair is not related. The answers to the challenge all demand a pair of lower rank.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Refutation {
    pub rank: u64,
    pub challenge: Challenge,
}

#[derive(Clone, Copy)]
struct Node {
    refuted: Option<Failure>,
    last_reliance: u32,
}

#[derive(Clone, Copy)]
struct Failure {
    /// The duty that could not be met.
    duty: u32,
    /// How many pairs had been refuted before.
    rank: u32,
}

/// A challenge that a pair must meet.
struct Duty {
    pair: u32,
    challenge: Challenge,
    cursor: Cursor,
    /// Counts the answers that were tried.
    attempt: u32,
}

/// An attempt at a duty that relies on a pair. Those of one pair are chained.
struct Reliance {
    duty: u32,
    attempt: u32,
    previous: u32,
}

pub(crate) struct Game {
    rules: Rules,
    nodes: IndexMap<Pair, Node, FxBuildHasher>,
    /// The challenges of so many pairs have been made duties.
    opened: usize,
    duties: Vec<Duty>,
    reliances: Vec<Reliance>,
    /// Refuted pairs whose dependants have not been told.
    unannounced: Vec<u32>,
    refutations: u32,
    /// A buffer, for the pair that is being opened.
    challenges: Vec<Challenge>,
}

impl Game {
    pub(crate) fn new(rules: Rules) -> Self {
        Self {
            rules,
            nodes: IndexMap::default(),
            opened: 0,
            duties: Vec::new(),
            reliances: Vec::new(),
            unannounced: Vec::new(),
            refutations: 0,
            challenges: Vec::new(),
        }
    }

    /// Whether a pair is related, if that is found before the count of work passes `until`.
    pub(crate) fn play(
        &mut self,
        sides: &mut Sides,
        root: Pair,
        until: usize,
    ) -> Result<Option<bool>> {
        let root = self.node(root);
        while self.nodes[root].refuted.is_none() {
            if self.unannounced.is_empty() && self.opened == self.nodes.len() {
                return Ok(Some(true));
            } else if sides.work > until {
                return Ok(None);
            } else if let Some(refuted) = self.unannounced.pop() {
                self.tell_dependants(sides, refuted)?;
            } else {
                self.open_next(sides)?;
            }
        }
        Ok(Some(false))
    }

    pub(crate) fn refutation(&self, pair: Pair) -> Option<Refutation> {
        let Failure { duty, rank } = self.nodes.get(&pair)?.refuted?;
        Some(Refutation {
            rank: rank.into(),
            challenge: self.duties[duty as usize].challenge,
        })
    }

    fn node(&mut self, pair: Pair) -> usize {
        let entry = self.nodes.entry(pair);
        let index = entry.index();
        entry.or_insert(Node {
            refuted: None,
            last_reliance: NONE,
        });
        index
    }

    fn open_next(&mut self, sides: &mut Sides) -> Result<()> {
        let index = self.opened;
        self.opened += 1;
        if index.is_multiple_of(PAIRS_BETWEEN_SIZE_CHECKS) {
            sides.check_size(
                self.nodes.len(),
                self.reliances.len().max(self.duties.len()),
            )?;
        }
        let mut challenges = std::mem::take(&mut self.challenges);
        self.rules
            .challenges(sides, self.pair(index), &mut challenges)?;
        for &challenge in &challenges {
            if self.nodes[index].refuted.is_none() {
                self.duties.push(Duty {
                    pair: index as u32,
                    challenge,
                    cursor: Cursor::default(),
                    attempt: 0,
                });
                self.attempt(sides, self.duties.len() as u32 - 1)?;
            }
        }
        self.challenges = challenges;
        Ok(())
    }

    fn pair(&self, index: usize) -> Pair {
        self.nodes.keys()[index]
    }

    /// Makes a duty rely on its next answer that is not refuted, or else refutes its pair.
    fn attempt(&mut self, sides: &mut Sides, number: u32) -> Result<()> {
        let duty = &mut self.duties[number as usize];
        duty.attempt += 1;
        let Duty {
            pair: owner,
            challenge,
            attempt,
            mut cursor,
        } = *duty;
        let pair = self.pair(owner as usize);
        debug_assert!(!self.is_refuted(pair), "a refuted pair has no duties");
        while let Some(answer) = self.rules.answer(sides, pair, challenge, &mut cursor)? {
            let demands = self.rules.demands(sides, pair, challenge, answer);
            if demands.pairs().any(|demand| self.is_refuted(demand)) {
                continue;
            }
            for demand in demands.pairs() {
                self.rely_on(demand, number, attempt);
            }
            self.duties[number as usize].cursor = cursor;
            return Ok(());
        }
        self.nodes[owner as usize].refuted = Some(Failure {
            duty: number,
            rank: self.refutations,
        });
        self.refutations += 1;
        self.unannounced.push(owner);
        Ok(())
    }

    #[inline]
    fn is_refuted(&self, pair: Pair) -> bool {
        self.nodes
            .get(&pair)
            .is_some_and(|node| node.refuted.is_some())
    }

    #[inline]
    fn rely_on(&mut self, pair: Pair, duty: u32, attempt: u32) {
        let index = self.node(pair);
        let node = &mut self.nodes[index];
        debug_assert!(node.refuted.is_none(), "its dependants would not be told");
        let previous = node.last_reliance;
        node.last_reliance = self.reliances.len() as u32;
        self.reliances.push(Reliance {
            duty,
            attempt,
            previous,
        });
    }

    fn tell_dependants(&mut self, sides: &mut Sides, refuted: u32) -> Result<()> {
        debug_assert!(self.nodes[refuted as usize].refuted.is_some());
        let mut next = self.nodes[refuted as usize].last_reliance;
        while next != NONE {
            let Reliance {
                duty,
                attempt,
                previous,
            } = self.reliances[next as usize];
            // The duty may have gone on to another answer, or its pair may have failed another duty.
            let current = &self.duties[duty as usize];
            if current.attempt == attempt && self.nodes[current.pair as usize].refuted.is_none() {
                self.attempt(sides, duty)?;
            }
            next = previous;
        }
        Ok(())
    }
}
