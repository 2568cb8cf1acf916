//! Unfolds a refutation into a tree of runs: a challenge, and every way to answer it.

use alesia_formats::{Edge, Label, Result, State};

use super::{Branch, End, missing};
use crate::Relation;
use crate::compare::{Answer, Challenge, Cursor, DIVERGENCE, Pair, Refutation, Rules, Side, Sides};

/// A tree with more branches would explain nothing, so the rest are only counted.
const MOST_BRANCHES: usize = 12;

pub(super) struct Strategy<'a, 'b, F> {
    pub sides: &'a mut Sides<'b>,
    pub rules: Rules,
    pub refutation: F,
    pub branches: usize,
}

/// One way to go on from a challenge.
struct Reply {
    answer: Answer,
    /// Whether the pair that fails is the one before the two sides take their steps.
    before: bool,
    pair: Pair,
}

impl<F: Fn(Pair) -> Option<Refutation>> Strategy<'_, '_, F> {
    /// The tree from a refuted pair, to which `paths` have led.
    pub(super) fn branch(&mut self, mut pair: Pair, mut paths: [Vec<Edge>; 2]) -> Result<Branch> {
        loop {
            let challenge = (self.refutation)(pair).ok_or_else(missing)?.challenge;
            let replies = self.replies(pair, challenge)?;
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
            branches.push(alesia_base::stack::deep(|| self.branch(reply.pair, paths))?);
        }
        Ok(End::Fork {
            chooser: !challenge.side,
            branches,
            omitted: replies.len() - shown,
        })
    }

    fn replies(&mut self, pair: Pair, challenge: Challenge) -> Result<Vec<Reply>> {
        let mut cursor = Cursor::default();
        let mut replies = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(answer) = self
            .rules
            .answer(self.sides, pair, challenge, &mut cursor)?
        {
            let demands = self
                .rules
                .demands(pair, challenge, answer)
                .into_iter()
                .zip([false, true]);
            let refuted = demands.filter_map(|(demand, before)| {
                Some(((self.refutation)(demand?)?.rank, before, demand?))
            });
            let (_, before, pair) = refuted.min().ok_or_else(missing)?;
            replies.extend(seen.insert(pair).then_some(Reply {
                answer,
                before,
                pair,
            }));
        }
        Ok(replies)
    }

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
            paths[side].extend(
                self.sides
                    .search(side, pair[side], |_| true, |each| each == edge)?
                    .ok_or_else(missing)?,
            );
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
            .search(
                side,
                from,
                |_| true,
                |edge| {
                    edge == Edge {
                        label: Label::INTERNAL,
                        target: to,
                    }
                },
            )?
            .ok_or_else(missing)
    }
}
