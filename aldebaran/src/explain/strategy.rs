//! Unfolds a refutation into a tree of runs: a challenge, and every way to answer it.

use alesia_base::stack::deep;
use alesia_formats::{Edge, Result, State};
use rustc_hash::FxHashSet;

use super::tree::{Branch, End, missing};
use crate::Relation;
use crate::games::{Answer, Challenge, Cursor, DIVERGENCE, Refutation, Rules};
use crate::sides::{Pair, Side, Sides};

/// A tree with more branches would explain nothing, so the rest are only counted.
const MOST_BRANCHES: usize = 12;

/// The tree from a pair that is refuted. `refutation` tells why a pair is, if it is.
pub(super) fn unfold_refutation(
    sides: &mut Sides,
    rules: Rules,
    root: Pair,
    refutation: &dyn Fn(Pair) -> Option<Refutation>,
) -> Result<Branch> {
    let mut strategy = Strategy {
        sides,
        rules,
        refutation,
        branches: 1,
    };
    strategy.branch(root, Default::default())
}

struct Strategy<'a, 'b> {
    sides: &'a mut Sides<'b>,
    rules: Rules,
    refutation: &'a dyn Fn(Pair) -> Option<Refutation>,
    /// How many leaves the tree has so far.
    branches: usize,
}

/// One way to go on from a challenge.
struct Reply {
    answer: Answer,
    /// Whether the pair that fails is the one before the two sides take their steps.
    before: bool,
    /// The pair that fails, and its rank.
    pair: Pair,
    rank: u64,
}

impl Strategy<'_, '_> {
    /// The tree from a refuted pair, to which `paths` have led.
    fn branch(&mut self, mut pair: Pair, mut paths: [Vec<Edge>; 2]) -> Result<Branch> {
        loop {
            let Refutation { rank, challenge } = (self.refutation)(pair).ok_or_else(missing)?;
            let replies = self.replies(pair, challenge)?;
            debug_assert!(
                replies.iter().all(|reply| reply.rank < rank),
                "ranks fall, so the tree is finite"
            );
            let end = match &replies[..] {
                [] if challenge.edge.label == DIVERGENCE => End::Diverges(challenge.side),
                [] => End::Only(challenge.side, challenge.edge.label),
                [only] => {
                    self.extend(&mut paths, pair, challenge, only)?;
                    pair = only.pair;
                    continue;
                }
                _ => self.fork(pair, challenge, &replies)?,
            };
            return Ok(Branch { paths, end });
        }
    }

    fn fork(&mut self, pair: Pair, challenge: Challenge, replies: &[Reply]) -> Result<End> {
        let shown = replies
            .len()
            .min(1 + MOST_BRANCHES.saturating_sub(self.branches));
        self.branches += shown - 1;
        let mut branches = Vec::new();
        for reply in &replies[..shown] {
            let mut paths = Default::default();
            self.extend(&mut paths, pair, challenge, reply)?;
            branches.push(deep(|| self.branch(reply.pair, paths))?);
        }
        Ok(End::Fork {
            chooser: !challenge.side,
            branches,
            omitted: replies.len() - shown,
        })
    }

    /// The answers to a challenge, one for each pair that fails.
    fn replies(&mut self, pair: Pair, challenge: Challenge) -> Result<Vec<Reply>> {
        let mut cursor = Cursor::default();
        let mut replies = Vec::new();
        let mut seen = FxHashSet::default();
        while let Some(answer) = self
            .rules
            .answer(self.sides, pair, challenge, &mut cursor)?
        {
            let demands = self.rules.demands(self.sides, pair, challenge, answer);
            let reply = |demand: Option<Pair>, before| {
                let pair = demand?;
                let rank = (self.refutation)(pair)?.rank;
                Some(Reply {
                    answer,
                    before,
                    pair,
                    rank,
                })
            };
            let refuted = [reply(demands.after, false), reply(demands.before, true)];
            let soonest = refuted
                .into_iter()
                .flatten()
                .min_by_key(|reply| reply.rank)
                .ok_or_else(missing)?;
            if seen.insert(soonest.pair) {
                replies.push(soonest);
            }
        }
        Ok(replies)
    }

    /// Adds the steps of a challenge and of a reply to it.
    fn extend(
        &mut self,
        paths: &mut [Vec<Edge>; 2],
        pair: Pair,
        Challenge { side, edge }: Challenge,
        reply: &Reply,
    ) -> Result<()> {
        let Answer { via, step, to } = reply.answer;
        paths[!side].extend(self.internal_path(!side, pair[!side], via)?);
        if reply.before {
            return Ok(());
        }
        if let Some(step) = step {
            paths[!side].push(step);
            paths[!side].extend(self.internal_path(!side, step.target, to)?);
        }
        if self.rules.relation == Relation::TauStar {
            // The challenge may start with internal steps.
            let path = self
                .sides
                .path_to_edge(side, pair[side], |_| true, |each| each == edge)?;
            paths[side].extend(path.ok_or_else(missing)?);
        } else if edge.label != DIVERGENCE {
            paths[side].push(edge);
        }
        Ok(())
    }

    fn internal_path(&mut self, side: Side, from: State, to: State) -> Result<Vec<Edge>> {
        if from == to {
            return Ok(Vec::new());
        }
        self.sides
            .internal_path(side, from, to)?
            .ok_or_else(missing)
    }
}
