//! Chooses the evidence: a run rather than a tree, and a small tree rather than a formula.
//!
//! Searches for the shortest evidence are bounded attempts. What never fails is the strategy that lies in
//! the way the verdict was reached: in the splits of a refinement, the constraints of the simulation
//! preorder, or the refutations of a game.

use std::collections::VecDeque;

use alesia_formats::{Graph, Result, Severity};

use super::constraints::Constraints;
use super::distinguish::distinguish;
use super::ranking::{Ranking, VISIBLE};
use super::refutations::Refutations;
use super::renumbered::Renumbered;
use super::runs::{Bounds, shortest_run};
use super::splits::Splits;
use super::strategy::Strategy;
use super::tree::{Branch, End, Evidence, Proof, missing};
use super::unfold::Unfolder;
use crate::Relation;
use crate::compare::Tuning;
use crate::formula::{Checker, Formulas};
use crate::games::{Game, Rules, TURN};
use crate::partition::{History, plain_history, split_until_parted};
use crate::reduce::{JointQuotient, internal_steps_downwards};
use crate::sides::{Pair, Side, Sides};
use crate::simulation::{Preorder, false_claim, game_allowance};

/// Where refinement has a reason at hand, an attempt may take this much work, and a pass over the graphs.
const FREE_WORK_BESIDE_REFINEMENT: usize = 1 << 11;
/// Beside the simulation preorder, which costs more, it may take this much and a pass.
const FREE_WORK_BESIDE_PREORDER: usize = 1 << 19;
/// Elsewhere it may take this much, and a few passes.
const FREE_WORK: usize = 1 << 22;
const FREE_PASSES: usize = 8;
/// A step of ranking takes about as long as this many of a search for a run.
const RANKING_STEP: usize = 4;
/// Each search for a run may take this many times the work of the one before.
const ALLOWANCE_GROWTH: usize = 4;
/// Plain signatures may take this much work, and so many passes over the user's graphs.
const FREE_PLAIN_WORK: usize = 1 << 14;
const PLAIN_PASSES: usize = 8;
/// Whole rounds of refinement, which give the shortest reasons, may take so many passes over a graph.
const WHOLE_ROUND_PASSES: usize = 64;
/// Where saturation has made it far larger than the user's graphs, they may take so many passes over those,
/// and this much work and so many passes over the saturated graph.
const FREE_SATURATED_WORK: usize = 1 << 26;
const SATURATED_PASSES: usize = 4;
/// To make a formula may take this much work and so many passes, and so may to check it.
const FORMULA_WORK: usize = 1 << 25;
const FORMULA_PASSES: usize = 32;

pub(super) fn formula_allowance(sides: &Sides) -> usize {
    FORMULA_WORK + FORMULA_PASSES * sides.size()
}

pub(super) struct Finder<'a, 'b> {
    sides: &'a mut Sides<'b>,
    root: Pair,
    directions: &'a [Rules],
    relation: Relation,
    /// The sides that may challenge in some direction.
    leaders: Vec<Side>,
    tuning: Tuning,
    /// The work that one attempt may take.
    allowance: usize,
}

impl<'a, 'b> Finder<'a, 'b> {
    /// The root is known not to be related.
    pub(super) fn new(
        sides: &'a mut Sides<'b>,
        root: Pair,
        directions: &'a [Rules],
        tuning: Tuning,
    ) -> Self {
        let leads = |&side: &Side| directions.iter().any(|rules| rules.may_challenge(side));
        Self {
            allowance: FREE_WORK + FREE_PASSES * sides.size(),
            sides,
            root,
            directions,
            relation: directions[0].relation,
            leaders: Side::BOTH.into_iter().filter(leads).collect(),
            tuning,
        }
    }

    /// Evidence in the user's graphs, if it is brief and is found with so much work.
    pub(super) fn near(mut self, allowance: usize) -> Result<Option<Evidence>> {
        self.allowance = allowance;
        let run = if self.relation.is_linear() {
            self.run(self.relation, self.bounds(usize::MAX))?
        } else {
            self.shortest()?
                .filter(|tree| !matches!(tree.end, End::Fork { .. }))
        };
        Ok(run.map(Evidence::whole))
    }

    /// Evidence in graphs that have not been reduced.
    pub(super) fn anywhere(mut self) -> Result<Evidence> {
        if self.relation.is_linear() {
            return self.for_linear_relation();
        }
        if let Some(tree) = self.shortest()? {
            return Ok(Evidence::whole(tree));
        }
        self.by_games(usize::MAX)?.ok_or_else(missing)
    }

    /// Evidence in the quotient, which `sides` must be within.
    pub(super) fn in_quotient(mut self, quotient: &JointQuotient) -> Result<Evidence> {
        let is_bisimulation = self.directions[0].leader.is_none();
        if !is_bisimulation && !self.relation.is_simulation() {
            return self.anywhere();
        }
        let free = if is_bisimulation {
            FREE_WORK_BESIDE_REFINEMENT
        } else {
            FREE_WORK_BESIDE_PREORDER
        };
        let usual = free + self.sides.size();
        self.allowance = usual;
        if let Some(tree) = self.shortest()? {
            return Ok(Evidence::whole(tree));
        }
        let before_saturation = quotient.allowance_before_saturation();
        if before_saturation > usual {
            self.allowance = before_saturation;
            if let Some(run) = self.missing_trace(usize::MAX)? {
                return Ok(Evidence::whole(run));
            }
        }
        if is_bisimulation {
            return self.by_splits(quotient);
        }
        match self.by_games(self.tuning.allowance(game_allowance(&quotient.graph)))? {
            Some(evidence) => Ok(evidence),
            None => self.by_constraints(quotient),
        }
    }

    fn for_linear_relation(&mut self) -> Result<Evidence> {
        let run = match self.run(self.relation, self.bounds(usize::MAX))? {
            Some(run) => run,
            None => self.run(self.relation, Bounds::NONE)?.ok_or_else(missing)?,
        };
        Ok(Evidence::whole(run))
    }

    /// An attempt at the run or the small tree with the fewest visible actions.
    fn shortest(&mut self) -> Result<Option<Branch>> {
        if !self.tuning.makes_attempts {
            return Ok(None);
        }
        let Some((rank, ranking)) = self.best_ranking()? else {
            return self.missing_trace(usize::MAX);
        };
        let mut strategy = Refutations {
            rules: ranking.rules,
            refutation: |pair| ranking.refutation(pair),
        };
        let mut unfolder = Unfolder {
            sides: self.sides,
            strategy: &mut strategy,
            checker: &mut Checker::new(Formulas::new()),
        };
        let Some(tree) = unfolder.small_tree(self.root)? else {
            return self.missing_trace(usize::MAX);
        };
        // A run reads better than a fork, if it is no longer.
        if matches!(tree.end, End::Fork { .. })
            && let Some(run) = self.missing_trace((rank / VISIBLE) as usize)?
        {
            return Ok(Some(run));
        }
        Ok(Some(tree))
    }

    /// The lowest rank that the root has in some direction, and the ranking that gives it.
    fn best_ranking(&mut self) -> Result<Option<(u64, Ranking)>> {
        let mut best = None;
        let mut to_beat = u64::MAX;
        let allowance = self.allowance / RANKING_STEP;
        for &rules in self.directions {
            let until = self.sides.work + allowance;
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

    /// Either of a run and a refutation may be far cheaper than the other, so the searches take turns.
    fn by_games(&mut self, allowance: usize) -> Result<Option<Evidence>> {
        let mut games: VecDeque<(Rules, Game)> = self
            .directions
            .iter()
            .map(|&rules| (rules, Game::new(rules)))
            .collect();
        let end = self.sides.work.saturating_add(allowance);
        let mut next_run = self.sides.work.saturating_add(self.allowance);
        while self.sides.work < end
            && let Some((rules, mut game)) = games.pop_front()
        {
            if self.sides.work >= next_run {
                self.allowance = self.allowance.saturating_mul(ALLOWANCE_GROWTH);
                if let Some(run) = self.missing_trace(usize::MAX)? {
                    return Ok(Some(Evidence::whole(run)));
                }
                next_run = self.sides.work.saturating_add(self.allowance);
            }
            let until = self.sides.work + TURN;
            match game.play(self.sides, self.root, until)? {
                Some(false) => {
                    let refutation = |pair| game.refutation(pair);
                    return self.by(&mut Refutations { rules, refutation }).map(Some);
                }
                Some(true) => {}
                None => games.push_back((rules, game)),
            }
        }
        Ok(None)
    }

    fn by_splits(&mut self, quotient: &JointQuotient) -> Result<Evidence> {
        let relation = self.relation;
        if relation == Relation::Strong {
            let history = self.history(&quotient.graph, self.root, quotient.transitions_before);
            return self.by(&mut Splits::new(&quotient.graph, false, history));
        }
        let ordered;
        let derived = if relation.is_branching() {
            ordered = internal_steps_downwards(&quotient.graph)?;
            &ordered
        } else {
            quotient.saturated(self.sides.limits)?
        };
        let root = self.root.map(|state| derived.image(state));
        let history = self.history(&derived.graph, root, quotient.transitions_before);
        let inner = Splits::new(&derived.graph, relation.is_branching(), history);
        self.by(&mut Renumbered {
            inner,
            derived,
            relation,
        })
    }

    /// A history in which the root is parted. The graph is a quotient of one with `transitions_before`.
    fn history(&mut self, graph: &Graph, root: Pair, transitions_before: usize) -> History {
        let branching = self.relation.is_branching();
        if branching && self.tuning.tries_plain_signatures {
            let allowance = FREE_PLAIN_WORK + PLAIN_PASSES * transitions_before;
            if let Some(history) = plain_history(graph, root, allowance) {
                return history;
            }
            self.sides.work += allowance;
        }
        let transitions = graph.transition_count();
        let if_saturated = WHOLE_ROUND_PASSES * transitions_before
            + self.tuning.allowance(FREE_SATURATED_WORK)
            + SATURATED_PASSES * transitions;
        let whole_rounds_work = if_saturated.min(WHOLE_ROUND_PASSES * transitions);
        let (history, work) = split_until_parted(graph, branching, root, whole_rounds_work);
        self.sides.work += work;
        history
    }

    fn by_constraints(&mut self, quotient: &JointQuotient) -> Result<Evidence> {
        let limits = self.sides.limits;
        let refute = |graph, root| {
            let mut preorder = Preorder::new(graph, limits, true);
            let claims = Rules::claims(self.directions, root);
            let direction = false_claim(&mut preorder, &claims)?.ok_or_else(missing)?;
            Result::Ok(Constraints {
                graph,
                preorder,
                leader: self.directions[direction].leader.ok_or_else(missing)?,
            })
        };
        if self.relation == Relation::Simulation {
            let mut constraints = refute(&quotient.graph, self.root)?;
            return self.by(&mut constraints);
        }
        let derived = quotient.saturated(limits)?;
        let inner = refute(&derived.graph, self.root.map(|state| derived.image(state)))?;
        self.by(&mut Renumbered {
            inner,
            derived,
            relation: self.relation,
        })
    }

    /// The tree of a strategy if that is small, and else one play and a formula.
    fn by(&mut self, strategy: &mut dyn Strategy) -> Result<Evidence> {
        let mut checker = Checker::new(Formulas::new());
        let mut unfolder = Unfolder {
            sides: self.sides,
            strategy,
            checker: &mut checker,
        };
        if self.tuning.shows_trees
            && let Some(tree) = unfolder.small_tree(self.root)?
        {
            return Ok(Evidence::whole(tree));
        }
        let tree = unfolder.hardest_play(self.root)?;
        checker.until = self.sides.work + formula_allowance(self.sides);
        // The verdict stands without a formula, so no limit that this meets is an error.
        let proof = match distinguish(self.sides, strategy, &mut checker, self.root) {
            Ok(distinction) => Proof::Formula(checker.formulas, distinction),
            Err(error) if error.severity() == Severity::Limit => Proof::TooLong,
            Err(error) => return Err(error),
        };
        Ok(Evidence { tree, proof })
    }

    /// A trace that one side has and the other lacks, which refutes every finer relation too.
    fn missing_trace(&mut self, longest: usize) -> Result<Option<Branch>> {
        // A search of traces must close sets under internal steps, which in an endless graph may not end.
        if !self.sides.is_complete() || !self.tuning.makes_attempts {
            return Ok(None);
        }
        self.run(self.relation.traces(), self.bounds(longest))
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
