//! Chooses the evidence: a run rather than a tree, and the shortest that can be had at a fair price.

use std::collections::VecDeque;

use alesia_formats::Result;

use super::ranking::{Ranking, VISIBLE};
use super::runs::{Bounds, shortest_run};
use super::strategy::unfold_refutation;
use super::tree::{Branch, End, missing};
use crate::Relation;
use crate::games::{Game, Rules, TURN};
use crate::sides::{Pair, Side, Sides};

/// A search for the shortest evidence may take this much work, and a few passes over the graphs.
/// Beyond that, any evidence will do.
const FREE_WORK: usize = 1 << 22;
const FREE_PASSES: usize = 8;
/// Each search for a run may take this many times the work of the one before.
const ALLOWANCE_GROWTH: usize = 4;

struct Finder<'a, 'b> {
    sides: &'a mut Sides<'b>,
    root: Pair,
    directions: &'a [Rules],
    relation: Relation,
    /// The sides that may challenge in some direction.
    leaders: Vec<Side>,
    /// The work that one search may take.
    allowance: usize,
}

/// Evidence against a pair that is known not to be related.
pub(super) fn find(sides: &mut Sides, root: Pair, directions: &[Rules]) -> Result<Branch> {
    let leads = |&side: &Side| directions.iter().any(|rules| rules.may_challenge(side));
    let mut finder = Finder {
        allowance: FREE_WORK + FREE_PASSES * sides.size(),
        sides,
        root,
        directions,
        relation: directions[0].relation,
        leaders: Side::BOTH.into_iter().filter(leads).collect(),
    };
    if finder.relation.is_linear() {
        finder.for_linear_relation()
    } else {
        finder.for_game()
    }
}

impl Finder<'_, '_> {
    fn for_linear_relation(&mut self) -> Result<Branch> {
        if let Some(run) = self.run(self.relation, self.bounds(usize::MAX))? {
            return Ok(run);
        }
        self.run(self.relation, Bounds::NONE)?.ok_or_else(missing)
    }

    fn for_game(&mut self) -> Result<Branch> {
        let Some((rank, ranking)) = self.best_ranking()? else {
            return self.any_evidence();
        };
        let tree = unfold_refutation(self.sides, ranking.rules, self.root, &|pair| {
            ranking.refutation(pair)
        })?;
        // A run reads better than a fork, if it is no longer.
        if matches!(tree.end, End::Fork { .. })
            && let Some(run) = self.missing_trace((rank / VISIBLE) as usize)?
        {
            return Ok(run);
        }
        Ok(tree)
    }

    /// The lowest rank that the root has in some direction, and the ranking that gives it.
    fn best_ranking(&mut self) -> Result<Option<(u64, Ranking)>> {
        let mut best = None;
        let mut to_beat = u64::MAX;
        for &rules in self.directions {
            let until = self.sides.work + self.allowance;
            let ranking = Ranking::new(self.sides, rules, self.root, until, to_beat / VISIBLE)?;
            if let Some(refutation) = ranking.refutation(self.root)
                && refutation.rank < to_beat
            {
                to_beat = refutation.rank;
                best = Some((refutation.rank, ranking));
            }
        }
        Ok(best)
    }

    /// Either of a run and a tree may be far cheaper than the other, so the two searches take turns.
    fn any_evidence(&mut self) -> Result<Branch> {
        let mut games: VecDeque<(Rules, Game)> = self
            .directions
            .iter()
            .map(|&rules| (rules, Game::new(rules)))
            .collect();
        let mut next_run = 0;
        while let Some((rules, mut game)) = games.pop_front() {
            if self.sides.work >= next_run {
                if let Some(run) = self.missing_trace(usize::MAX)? {
                    return Ok(run);
                }
                next_run = self.sides.work.saturating_add(self.allowance);
                self.allowance = self.allowance.saturating_mul(ALLOWANCE_GROWTH);
            }
            let until = self.sides.work + TURN;
            match game.play(self.sides, self.root, until)? {
                Some(false) => {
                    return unfold_refutation(self.sides, rules, self.root, &|pair| {
                        game.refutation(pair)
                    });
                }
                Some(true) => {}
                None => games.push_back((rules, game)),
            }
        }
        Err(missing())
    }

    /// A trace that one side has and the other lacks, which refutes every finer relation too.
    fn missing_trace(&mut self, longest: usize) -> Result<Option<Branch>> {
        // A search of traces must close sets under internal steps, which in an endless graph may not end.
        if !self.sides.is_complete() {
            return Ok(None);
        }
        let traces = if self.relation.is_weak() {
            Relation::WeakTrace
        } else {
            Relation::Trace
        };
        self.run(traces, self.bounds(longest))
    }

    fn bounds(&self, longest: usize) -> Bounds {
        Bounds {
            visible_only: true,
            longest,
            until: self.sides.work.saturating_add(self.allowance),
        }
    }

    fn run(&mut self, relation: Relation, bounds: Bounds) -> Result<Option<Branch>> {
        shortest_run(self.sides, self.root, relation, &self.leaders, bounds)
    }
}
