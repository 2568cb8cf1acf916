//! Lets several orders of the levels race for the reachable states.
//!
//! The first order has a head start, in which most models are done with. Then others are worked out.
//! After each round those drop out that have found the fewest states, until two are left. If the
//! counters start high, `trials` on lower values thin out the field first.
//!
//! The winner is the one that ends with the least work. So it is the same for any number of threads.

use std::sync::Arc;

use alesia_formats::{Limits, Result, out_of_memory};
use num_bigint::BigUint;
use rayon::prelude::*;

use super::budget::{Budget, within_budget};
use super::net::{Cautions, Net};
use super::order::{Shape, orient};
use super::space::{Space, Strategy};
use super::trials::sift;
use crate::Model;

/// The work of the head start: so much, and more for each level and each rule. In tests, all models race.
const HEAD_START: u64 = if cfg!(test) { 20 } else { 500_000 };
const HEAD_START_PER_ITEM: u64 = if cfg!(test) { 0 } else { 300 };
/// While the field shrinks to half, the work of each runner grows by this factor.
const GROWTH: u64 = 3;
pub(super) const FINALISTS: usize = 2;
/// Only a model with so many rules for each group that is learned has a race. Each runner would learn it anew.
const RULES_PER_LEARNED: usize = 8;
/// After so many fresh starts for rules that cannot tell a step, no rule is trusted.
const MOST_RESTARTS: usize = 12;

pub(super) struct Race<'a> {
    model: &'a dyn Model,
    strategy: Strategy,
    limits: Limits,
    cautions: Cautions,
    restarts: usize,
    net: Arc<Net>,
    /// The most promising first.
    runners: Vec<Space<'a>>,
    /// The work that each may have done at the end of the next round.
    budget: u64,
    /// Whether more orders are to join after the next round.
    is_open: bool,
}

/// Runs each space until it is complete or has done so much work, or more than one that has ended.
/// Returns the position of the one that has ended with the least work, if any has, and how it has.
pub(super) fn run_heat(
    spaces: &mut [Space],
    strategy: Strategy,
    work: u64,
) -> Option<(usize, Result<()>)> {
    let budget = Budget::until(work);
    let run = |space: &mut Space| {
        let ending = space.complete_within(strategy, budget.clone())?;
        budget.cut_to(space.diagrams.work);
        Some(ending)
    };
    // A stepper that learns gives numbers to labels and values, and those must not depend on timing.
    let endings: Vec<_> = if spaces.len() > 1 && spaces[0].levels.net.learned.is_empty() {
        spaces.par_iter_mut().with_max_len(1).map(run).collect()
    } else {
        spaces.iter_mut().map(run).collect()
    };
    let endings = endings.into_iter().enumerate();
    let ended = endings.filter_map(|(position, ending)| Some((position, ending?)));
    ended.min_by_key(|&(position, _)| spaces[position].diagrams.work)
}

/// The positions of some spaces, those first that have found the most states for each of their nodes.
pub(super) fn by_promise(spaces: &[Space]) -> Vec<usize> {
    let promise = |space: &Space| -> BigUint {
        let (diagrams, states) = (&space.diagrams, &space.reachable);
        (diagrams.count(states) << 32) / diagrams.count_branches(states)
    };
    let mut positions: Vec<usize> = (0..spaces.len()).collect();
    positions.sort_by_cached_key(|&position| std::cmp::Reverse(promise(&spaces[position])));
    positions
}

impl<'a> Race<'a> {
    pub(super) fn new(model: &'a dyn Model, strategy: Strategy, limits: Limits) -> Result<Self> {
        Self::with_cautions(model, strategy, limits, Cautions::default())
    }

    fn with_cautions(
        model: &'a dyn Model,
        strategy: Strategy,
        limits: Limits,
        cautions: Cautions,
    ) -> Result<Self> {
        let net = Arc::new(Net::new(model, model.initial(), &cautions));
        let mut orders = [Shape::new(model, &net).first_order()];
        orient(&mut orders, model);
        let [order] = orders;
        let is_whole = |&group: &usize| model.groups()[group].parts.len() < 2;
        let items = net.slots.len() + net.rules.len() + net.learned.len();
        Ok(Self {
            runners: vec![Space::new(model, &net, order, model.initial(), limits)?],
            budget: HEAD_START + HEAD_START_PER_ITEM * items as u64,
            is_open: net.rules.len() > RULES_PER_LEARNED * net.learned.len()
                && net.learned.iter().all(is_whole),
            model,
            strategy,
            limits,
            cautions,
            restarts: 0,
            net,
        })
    }

    /// The work that each runner may have done after the next round.
    pub(super) fn budget(&self) -> u64 {
        self.budget
    }

    /// A new space with the order of the leader.
    pub(super) fn fresh_space(&self) -> Result<Space<'a>> {
        self.space_with(self.runners[0].levels.order().to_vec())
    }

    fn space_with(&self, order: Vec<usize>) -> Result<Space<'a>> {
        Space::new(
            self.model,
            &self.net,
            order,
            self.model.initial(),
            self.limits,
        )
    }

    /// Runs to the end.
    pub(super) fn finish(mut self) -> Result<Space<'a>> {
        loop {
            if self.runners.len() == 1 && !self.is_open {
                self.budget = u64::MAX;
            }
            if let Some(space) = self.run_round()? {
                return Ok(space);
            }
        }
    }

    /// Returns the reachable states, if a runner finds them in this round.
    pub(super) fn run_round(&mut self) -> Result<Option<Space<'a>>> {
        if self.is_open && self.runners[0].diagrams.work > 0 {
            self.is_open = false;
            self.fill_field()?;
        }
        let Some((position, ending)) = run_heat(&mut self.runners, self.strategy, self.budget)
        else {
            self.narrow_field();
            return Ok(None);
        };
        let winner = &self.runners[position];
        let mut cautions = self.cautions.clone();
        match ending {
            Ok(()) if winner.respects_ceilings() => {
                return Ok(Some(self.runners.swap_remove(position)));
            }
            Ok(()) => cautions.keeps_implied = true,
            Err(_) if winner.doubtful.is_some() && self.restarts >= MOST_RESTARTS => {
                cautions.doubtful = (0..self.model.groups().len()).collect();
            }
            Err(_) if winner.doubtful.is_some() => {
                cautions.doubtful.extend(winner.doubtful_groups())
            }
            Err(failure) => {
                let is_of_memory = |most| failure.cause() == out_of_memory(most).cause();
                if self.runners.len() == 1 || !self.limits.memory.is_some_and(is_of_memory) {
                    return Err(failure);
                }
                // The leader starts again, and has all the memory.
                let leader = by_promise(&self.runners)[0];
                let order = self.runners[leader].levels.order().to_vec();
                self.runners.clear();
                crate::explicit::release_freed_memory();
                self.runners.push(self.space_with(order)?);
                return Ok(None);
            }
        }
        let restarts = self.restarts + 1;
        self.runners.clear();
        *self = Self::with_cautions(self.model, self.strategy, self.limits, cautions)?;
        self.restarts = restarts;
        Ok(None)
    }

    /// Lets more orders join, each both ways up.
    fn fill_field(&mut self) -> Result<()> {
        let first = self.runners[0].levels.order().to_vec();
        let mut oriented = Shape::new(self.model, &self.net).more_orders();
        oriented.push(first.clone());
        orient(&mut oriented, self.model);
        let mut orders = Vec::<Vec<usize>>::new();
        let reversed = oriented
            .iter()
            .map(|order| order.iter().rev().copied().collect());
        for order in oriented.iter().cloned().chain(reversed) {
            if !orders.contains(&order) {
                orders.push(order);
            }
        }
        let mut started = self.runners.pop();
        for order in sift(self.model, &self.net, &self.cautions, orders) {
            let space = match started.take_if(|_| order == first) {
                Some(space) => space,
                None => self.space_with(order)?,
            };
            self.runners.push(space);
        }
        Ok(())
    }

    /// Drops the worse half, and gives the others more work.
    fn narrow_field(&mut self) {
        if self.is_open {
            return;
        }
        if self.runners.len() > 1 {
            let mut kept = by_promise(&self.runners);
            kept.truncate(FINALISTS.max(self.runners.len().div_ceil(2)));
            let mut all: Vec<Option<Space>> = self.runners.drain(..).map(Some).collect();
            self.runners = kept
                .into_iter()
                .filter_map(|position| all[position].take())
                .collect();
        }
        self.budget = self.budget.saturating_mul(GROWTH);
    }
}

impl Space<'_> {
    /// Goes on looking for the reachable states. Returns how that has ended, unless the budget has.
    pub(super) fn complete_within(
        &mut self,
        strategy: Strategy,
        budget: Budget,
    ) -> Option<Result<()>> {
        self.diagrams.set_budget(budget);
        let ending = within_budget(self.complete(strategy)).transpose();
        self.diagrams.set_budget(Budget::default());
        ending.or_else(|| self.salvage().err().map(Err))
    }

    /// Whether the rules were right to say nothing of the implied slots.
    pub(super) fn respects_ceilings(&self) -> bool {
        let derived = &self.levels.net.derived;
        if derived.values().all(|derived| derived.ceiling.is_none()) {
            return true;
        }
        let greatest = self
            .diagrams
            .greatest_values(&self.reachable, self.levels.count());
        let greatest = self.levels.state(&greatest, self.model);
        let respects = |(&slot, derived): (&usize, &super::net::Derived)| {
            derived
                .ceiling
                .is_none_or(|most| greatest[slot] <= most.into())
        };
        derived.iter().all(respects)
    }

    /// The groups that may have the function that could not tell a step.
    fn doubtful_groups(&self) -> Vec<usize> {
        let mut groups = Vec::new();
        for rule in &self.levels.net.rules {
            for (level, function) in self.levels.chain(rule) {
                if self.doubtful == Some((level, function.domain())) {
                    groups.push(rule.group);
                }
            }
        }
        assert!(!groups.is_empty(), "each function comes from a rule");
        groups
    }
}
