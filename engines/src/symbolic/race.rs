//! Lets several orders of the levels race for the reachable states.
//!
//! One order has a head start, in which most models are done with, and beside it one for the net with
//! its processes folded. Then others are worked out. If the counters start high, `trials` on lower
//! values thin out that field.
//!
//! Each *milestone* lies at four times the work of the one before. In each round the two best runners
//! go on to the next. A smaller share of the work takes others to the earlier ones, so one that has
//! started badly can still take over.
//!
//! The winner is the one that ends with the least work. So it is the same for any number of threads.

use std::cmp::Reverse;
use std::sync::Arc;

use alesia_formats::{Diagnostic, Limits, Result, out_of_memory};
use rayon::prelude::*;

use super::budget::Budget;
use super::net::{Cautions, Net};
use super::order::{Shape, orient};
use super::runner::Runner;
use super::space::{Space, Strategy};
use super::trials::sift;
use crate::Model;
use crate::explicit::release_freed_memory;

/// The work at the first milestone: so much, and more for each level and each rule. In tests, all models race.
const HEAD_START: u64 = if cfg!(test) { 20 } else { 200_000 };
const HEAD_START_PER_ITEM: u64 = if cfg!(test) { 0 } else { 200 };
const GROWTH: u64 = 4;
/// So many runners go to the second milestone at once.
const SEMIFINALISTS: usize = 6;
/// So many go to the latest one, to the one before, and so on. To still earlier ones, all go.
const FIELDS: [usize; 4] = [2, 2, 4, 8];
/// Only a model with so many rules for each group that is learned has a race. Each runner learns anew.
const RULES_PER_LEARNED: usize = 8;
/// After so many fresh starts for rules that cannot tell a step, no rule is trusted.
const MOST_RESTARTS: usize = 12;

pub(super) struct Race<'a> {
    model: &'a dyn Model,
    strategy: Strategy,
    limits: Limits,
    cautions: Cautions,
    restarts: usize,
    /// The net as it is, and perhaps folded.
    nets: Vec<Arc<Net>>,
    runners: Vec<Runner<'a>>,
    /// The latest milestone of the next round.
    round: usize,
    /// Whether more orders are to join after the head start.
    is_open: bool,
}

/// How a runner has ended.
struct Ending {
    runner: usize,
    outcome: Result<()>,
}

impl<'a> Race<'a> {
    pub(super) fn new(model: &'a dyn Model, strategy: Strategy, limits: Limits) -> Self {
        Self::with_cautions(model, strategy, limits, Cautions::default())
    }

    fn with_cautions(
        model: &'a dyn Model,
        strategy: Strategy,
        limits: Limits,
        cautions: Cautions,
    ) -> Self {
        let net = Net::new(model, model.initial(), &cautions);
        let is_whole = |&group: &usize| model.groups()[group].parts.len() < 2;
        let is_open = net.rules.len() > RULES_PER_LEARNED * net.learned.len()
            && net.learned.iter().all(is_whole);
        let mut nets = vec![Arc::new(net)];
        if is_open && !cautions.keeps_unfolded {
            nets.extend(nets[0].folded(model).map(Arc::new));
        }
        let mut runners = Vec::new();
        for net in &nets {
            let mut orders = [Shape::new(model, net).first_order()];
            orient(&mut orders, model);
            runners.extend(orders.map(|order| Runner::new(net, order)));
        }
        Self {
            model,
            strategy,
            limits,
            cautions,
            restarts: 0,
            nets,
            runners,
            round: 1,
            is_open,
        }
    }

    fn work_at(&self, milestone: usize) -> u64 {
        let net = &self.nets[0];
        let items = net.slots.len() + net.rules.len() + net.learned.len();
        let first = HEAD_START + HEAD_START_PER_ITEM * items as u64;
        first.saturating_mul(GROWTH.saturating_pow(milestone as u32))
    }

    /// The work that the leaders will have done after the next round.
    pub(super) fn budget(&self) -> u64 {
        self.work_at(self.round)
    }

    /// A new space with the first order.
    pub(super) fn fresh_space(&self) -> Result<Space<'a>> {
        self.runners[0].fresh_space(self.model, self.limits)
    }

    /// Runs to the end.
    pub(super) fn finish(mut self) -> Result<Space<'a>> {
        loop {
            if let Some(space) = self.run_round()? {
                return Ok(space);
            }
        }
    }

    /// Returns the reachable states, if a runner finds them in this round.
    pub(super) fn run_round(&mut self) -> Result<Option<Space<'a>>> {
        if self.is_open && !self.runners[0].promises.is_empty() {
            self.is_open = false;
            self.fill_field();
        }
        for milestone in 0..=self.round {
            let chosen = self.best_for(milestone, self.field_at(milestone));
            if let Some(ending) = self.run_heat(&chosen, milestone) {
                return self.conclude(ending);
            }
            // Those who are not about to go on start again if their turn comes.
            let going_on = self.best_for(milestone + 1, self.field_at(milestone + 1));
            for (number, runner) in self.runners.iter_mut().enumerate() {
                if runner.promises.len() == milestone + 1 && !going_on.contains(&number) {
                    runner.space = None;
                }
            }
        }
        self.round += usize::from(!self.is_open);
        Ok(None)
    }

    /// How many go to a milestone in this round or, if it is beyond that, in the next.
    fn field_at(&self, milestone: usize) -> usize {
        let field = FIELDS.get(self.round.saturating_sub(milestone));
        match (milestone, field) {
            (0, _) | (_, None) => usize::MAX,
            (1, Some(&field)) => field.max(SEMIFINALISTS),
            (_, Some(&field)) => field,
        }
    }

    /// So many of the runners that have passed the milestone before one, those that did best there.
    fn best_for(&self, milestone: usize, count: usize) -> Vec<usize> {
        let mut best: Vec<usize> = (0..self.runners.len()).collect();
        best.retain(|&number| self.runners[number].promises.len() >= milestone);
        if let Some(before) = milestone.checked_sub(1) {
            best.sort_by_key(|&number| Reverse(&self.runners[number].promises[before]));
        }
        best.truncate(count);
        best
    }

    /// Takes some runners to a milestone. If some end before it, the one with the least work counts.
    fn run_heat(&mut self, chosen: &[usize], milestone: usize) -> Option<Ending> {
        let budget = Budget::until(self.work_at(milestone));
        let (model, strategy, limits) = (self.model, self.strategy, self.limits);
        let run = |(number, runner): (usize, &mut Runner<'a>)| {
            if !chosen.contains(&number) || runner.promises.len() != milestone {
                return None;
            }
            let outcome = runner.run(model, strategy, limits, &budget)?;
            budget.cut_to(runner.work());
            Some(Ending {
                runner: number,
                outcome,
            })
        };
        // A stepper that learns gives numbers to labels and values, and those must not depend on timing.
        let endings: Vec<Ending> = if self.runners.len() > 1 && self.nets[0].learned.is_empty() {
            self.runners
                .par_iter_mut()
                .with_max_len(1)
                .enumerate()
                .filter_map(run)
                .collect()
        } else {
            self.runners
                .iter_mut()
                .enumerate()
                .filter_map(run)
                .collect()
        };
        endings
            .into_iter()
            .min_by_key(|ending| self.runners[ending.runner].work())
    }

    /// The result, unless the way that a runner has ended calls for a fresh start.
    fn conclude(&mut self, Ending { runner, outcome }: Ending) -> Result<Option<Space<'a>>> {
        let is_folded = self.runners[runner].is_folded();
        let space = self.runners[runner].space.take();
        let mut cautions = self.cautions.clone();
        match (outcome, space) {
            (Ok(()), Some(space)) if space.respects_ceilings() => return Ok(Some(space)),
            (Ok(()), _) => cautions.keeps_implied = true,
            (Err(_), Some(space)) if space.doubtful.is_some() => {
                if is_folded {
                    cautions.keeps_unfolded = true;
                } else if self.restarts < MOST_RESTARTS {
                    cautions.doubtful.extend(space.doubtful_groups());
                } else {
                    cautions.doubtful = (0..self.model.groups().len()).collect();
                }
            }
            (Err(failure), space) => {
                drop(space);
                return self.go_on_alone(failure).map(|()| None);
            }
        }
        self.runners.clear();
        *self = Self {
            restarts: self.restarts + 1,
            ..Self::with_cautions(self.model, self.strategy, self.limits, cautions)
        };
        Ok(None)
    }

    /// If several runners have run out of memory together, the leader starts again with all of it.
    fn go_on_alone(&mut self, failure: Diagnostic) -> Result<()> {
        let is_of_memory = |most| failure.cause() == out_of_memory(most).cause();
        if self.runners.len() == 1 || !self.limits.memory.is_some_and(is_of_memory) {
            return Err(failure);
        }
        let leader = self.best_for(self.round, 1).pop().unwrap_or(0);
        self.runners = vec![self.runners[leader].afresh()];
        (self.round, self.is_open) = (1, false);
        release_freed_memory();
        Ok(())
    }

    /// Lets more orders join, each both ways up.
    fn fill_field(&mut self) {
        let mut started = std::mem::take(&mut self.runners).into_iter();
        for net in &self.nets {
            let mut first = started.next();
            let mut oriented = Shape::new(self.model, net).orders();
            orient(&mut oriented, self.model);
            let reversed = oriented
                .iter()
                .map(|order| order.iter().rev().copied().collect());
            let mut orders = Vec::<Vec<usize>>::new();
            for order in oriented.iter().cloned().chain(reversed) {
                if !orders.contains(&order) {
                    orders.push(order);
                }
            }
            for order in sift(self.model, net, &self.cautions, orders) {
                let started = first.take_if(|first| first.order == order);
                self.runners
                    .push(started.unwrap_or_else(|| Runner::new(net, order)));
            }
        }
    }
}
