//! One order in a `race`, and how far it has come.

use std::sync::Arc;

use alesia_formats::{Limits, Result};
use num_bigint::BigUint;

use super::budget::{Budget, within_budget};
use super::net::Net;
use super::space::{Space, Strategy};
use crate::Model;

pub(super) struct Runner<'a> {
    net: Arc<Net>,
    /// The slots from the top down.
    pub order: Vec<usize>,
    /// Only those that are about to go on keep one.
    pub space: Option<Space<'a>>,
    /// At each milestone that it has passed, how many states it had found for each branch of their diagram.
    pub promises: Vec<BigUint>,
}

impl<'a> Runner<'a> {
    pub(super) fn new(net: &Arc<Net>, order: Vec<usize>) -> Self {
        Self {
            net: Arc::clone(net),
            order,
            space: None,
            promises: Vec::new(),
        }
    }

    /// The same order, back at the start.
    pub(super) fn afresh(&self) -> Self {
        Self::new(&self.net, self.order.clone())
    }

    pub(super) fn is_folded(&self) -> bool {
        !self.net.folds.is_empty()
    }

    pub(super) fn work(&self) -> u64 {
        self.space.as_ref().map_or(0, |space| space.diagrams.work)
    }

    pub(super) fn fresh_space(&self, model: &'a dyn Model, limits: Limits) -> Result<Space<'a>> {
        Space::new(
            model,
            &self.net,
            self.order.clone(),
            model.initial(),
            limits,
        )
    }

    /// Goes on to the next milestone. Returns how it has ended, if it has before that.
    pub(super) fn run(
        &mut self,
        model: &'a dyn Model,
        strategy: Strategy,
        limits: Limits,
        budget: &Budget,
    ) -> Option<Result<()>> {
        match self.try_to_run(model, strategy, limits, budget) {
            Ok(false) => None,
            Ok(true) => Some(Ok(())),
            Err(failure) => Some(Err(failure)),
        }
    }

    /// Returns whether all states are found.
    fn try_to_run(
        &mut self,
        model: &'a dyn Model,
        strategy: Strategy,
        limits: Limits,
        budget: &Budget,
    ) -> Result<bool> {
        let space = match self.space.take() {
            Some(space) => space,
            None => self.fresh_space(model, limits)?,
        };
        let space = self.space.insert(space);
        space.diagrams.set_budget(budget.clone());
        let ending = within_budget(space.complete(strategy));
        space.diagrams.set_budget(Budget::default());
        if ending?.is_some() {
            return Ok(true);
        }
        space.salvage()?;
        let (diagrams, states) = (&space.diagrams, &space.reachable);
        self.promises
            .push((diagrams.count(states) << 32) / diagrams.count_branches(states));
        Ok(false)
    }
}

impl Space<'_> {
    /// Whether the rules were right to say nothing of the implied slots.
    pub(super) fn respects_ceilings(&self) -> bool {
        let net = &self.levels.net;
        if net
            .derived
            .values()
            .all(|derived| derived.ceiling.is_none())
        {
            return true;
        }
        let greatest = self
            .diagrams
            .greatest_values(&self.reachable, self.levels.count());
        let mut greatest = self.levels.state(&greatest, self.model);
        for &slot in net.folded_into.keys() {
            greatest[slot] = 1;
        }
        let mut ceilings = net
            .derived
            .iter()
            .filter_map(|(&slot, own)| Some((slot, own.ceiling?)));
        ceilings.all(|(slot, ceiling)| net.value(slot, &greatest) <= ceiling.into())
    }

    /// The groups that may have the function that could not tell a step.
    pub(super) fn doubtful_groups(&self) -> Vec<usize> {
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
