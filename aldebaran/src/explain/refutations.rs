//! The strategy of a game that has been played: the challenge that refuted each pair.

use alesia_formats::{Label, Result};
use rustc_hash::FxHashSet;

use super::strategy::{Attack, Move, Position, Reply, Strategy};
use super::tree::missing;
use crate::games::{Challenge, Cursor, DIVERGENCE, Refutation, Rules};
use crate::sides::{Pair, Sides};

pub(super) struct Refutations<F> {
    pub rules: Rules,
    /// Why a pair is refuted, if it is.
    pub refutation: F,
}

impl<F: Fn(Pair) -> Option<Refutation>> Refutations<F> {
    fn kind(&self, label: Label) -> Move {
        let Rules { relation, leader } = self.rules;
        if label == DIVERGENCE {
            Move::Diverge
        } else if label != Label::INTERNAL || !relation.is_branching() {
            Move::of(relation, label)
        } else if leader.is_some() {
            Move::Stutter
        } else {
            Move::Internal
        }
    }

    /// The answers to a challenge, one for each pair that fails.
    fn replies(&self, sides: &mut Sides, pair: Pair, challenge: Challenge) -> Result<Vec<Reply>> {
        let mut cursor = Cursor::default();
        let mut replies = Vec::new();
        let mut seen = FxHashSet::default();
        while let Some(answer) = self.rules.answer(sides, pair, challenge, &mut cursor)? {
            let demands = self.rules.demands(sides, pair, challenge, answer);
            let reply = |demand: Option<Pair>, before| {
                Some(Reply {
                    state: demand?[!challenge.side],
                    before,
                    clue: None,
                    rank: (self.refutation)(demand?)?.rank,
                })
            };
            // To diverge is to stay, so there is no pair after it.
            let after = reply(demands.after, challenge.edge.label == DIVERGENCE);
            let soonest = [after, reply(demands.before, true)]
                .into_iter()
                .flatten()
                .min_by_key(|reply| reply.rank)
                .ok_or_else(missing)?;
            if seen.insert((soonest.state, soonest.before)) {
                replies.push(soonest);
            }
        }
        Ok(replies)
    }
}

impl<F: Fn(Pair) -> Option<Refutation>> Strategy for Refutations<F> {
    fn attack(&mut self, sides: &mut Sides, Position { pair, .. }: Position) -> Result<Attack> {
        let Refutation { rank, challenge } = (self.refutation)(pair).ok_or_else(missing)?;
        let replies = self.replies(sides, pair, challenge)?;
        debug_assert!(
            replies.iter().all(|reply| reply.rank < rank),
            "ranks fall, so every play ends"
        );
        Ok(Attack {
            side: challenge.side,
            kind: self.kind(challenge.edge.label),
            via: pair[challenge.side],
            target: challenge.edge.target,
            replies,
        })
    }
}
