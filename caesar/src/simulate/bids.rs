//! Finds what the units of a rendezvous can agree on, from the units up.
//!
//! A *bid* is a pattern of offers, some of them still open, and its *support*: a formula of the
//! transitions that would fire. Equal patterns share one bid. So thirty units with two alternatives
//! each never make a product, and no value is enumerated before all partners have had their say.

use std::ops::Range;

use alesia_caesar_adt::Value;
use alesia_formats::{Result, deep};
use alesia_lotos::SortId;
use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Cut;
use super::rendezvous::{Route, Way, WayId};
use super::rules::{Offers, Test};
use super::stepper::NetStepper;

define_index_type! { pub(super) struct SupportId = u32; }

/// For each offer its sort, and its value unless that is open.
pub(super) type Pattern = SmallVec<[(SortId, Option<Value>); 2]>;

#[derive(Clone, Debug)]
pub(super) struct Bid {
    pub pattern: Pattern,
    pub support: SupportId,
}

#[derive(Clone, Debug)]
pub(super) enum Support {
    /// The action of a rule.
    Action(super::rules::RuleId),
    /// What silent transitions and steps did first: a range of [`Bids::writes`].
    After(Range<usize>, Option<Cut>, SupportId),
    Either(SupportId, SupportId),
    Both(SupportId, SupportId),
}

#[derive(Debug, Default)]
pub(super) struct Bids {
    /// A stack: the bids of the way being followed are on top.
    made: Vec<Bid>,
    pub supports: IndexVec<SupportId, Support>,
    pub writes: Vec<(usize, Value)>,
}

impl Bids {
    #[inline]
    pub(super) fn clear(&mut self) {
        self.made.clear();
        self.supports.clear();
        self.writes.clear();
    }

    /// One bid for each pattern, in the order that they first came.
    fn merged(&mut self, first: usize) -> Vec<Bid> {
        let bids = self.made.split_off(first);
        if bids.len() < 2 {
            return bids;
        }
        let (mut merged, mut positions): (Vec<Bid>, FxHashMap<Pattern, usize>) = Default::default();
        for bid in bids {
            let position = *positions.entry(bid.pattern.clone()).or_insert(merged.len());
            match merged.get_mut(position) {
                Some(earlier) => {
                    earlier.support = self
                        .supports
                        .push(Support::Either(earlier.support, bid.support));
                }
                None => merged.push(bid),
            }
        }
        merged
    }

    /// The first cut among some supports.
    fn cut_since(&self, first: SupportId) -> Option<Cut> {
        self.supports[first..].iter().find_map(|support| {
            if let Support::After(_, cut, _) = support {
                *cut
            } else {
                None
            }
        })
    }
}

fn unify(left: &Pattern, right: &Pattern) -> Option<Pattern> {
    let offer = |(&(sort, left), &(other, right)): (&(SortId, Option<Value>), _)| {
        (sort == other && left.zip(right).is_none_or(|(left, right)| left == right))
            .then_some((sort, left.or(right)))
    };
    (left.len() == right.len()).then(|| left.iter().zip(right).map(offer).collect())?
}

/// What to do with a bid.
#[derive(Clone, Copy, Debug)]
pub(super) enum Mode {
    /// No partner is left to ask.
    Fire,
    /// Keep it, with the changes from this length of the trail on.
    Keep(usize),
}

impl NetStepper<'_> {
    pub(super) fn follow(&mut self, way: WayId, mode: Mode) -> Result<()> {
        match &self.simulation.rendezvous.ways[way] {
            Way::Unit { slot, routes, .. } => routes
                .get(&self.slots[*slot])
                .into_iter()
                .flatten()
                .try_for_each(|&route| self.take(route, 0, mode)),
            &Way::Either(left, right) => deep(|| {
                self.follow(left, mode)
                    .and_then(|()| self.follow(right, mode))
            }),
            &Way::Both(left, right) => {
                let left = self.bids_of(left)?;
                let right = if left.is_empty() {
                    Vec::new()
                } else {
                    self.bids_of(right)?
                };
                for (left, right) in left
                    .iter()
                    .flat_map(|left| right.iter().map(move |right| (left, right)))
                {
                    if let Some(pattern) = unify(&left.pattern, &right.pattern) {
                        let support = self
                            .bids
                            .supports
                            .push(Support::Both(left.support, right.support));
                        self.offer(Bid { pattern, support }, mode)?;
                    }
                }
                Ok(())
            }
        }
    }

    /// The bids of a way, from the slots as they are now.
    fn bids_of(&mut self, way: WayId) -> Result<Vec<Bid>> {
        let (first, cut) = (self.bids.made.len(), self.cut.take());
        deep(|| self.follow(way, Mode::Keep(self.trail.len())))?;
        self.cut = cut;
        Ok(self.bids.merged(first))
    }

    #[inline]
    fn offer(&mut self, mut bid: Bid, mode: Mode) -> Result<()> {
        let Mode::Keep(since) = mode else {
            return self.fire(&bid);
        };
        if self.trail.len() > since || self.cut.is_some() {
            let first = self.bids.writes.len();
            self.bids.writes.extend(
                self.trail[since..]
                    .iter()
                    .map(|&(slot, _)| (slot, self.slots[slot])),
            );
            bid.support = self.bids.supports.push(Support::After(
                first..self.bids.writes.len(),
                self.cut,
                bid.support,
            ));
        }
        self.bids.made.push(bid);
        Ok(())
    }

    /// Follows a route from its test number `first`, and leaves the slots as they were.
    fn take(&mut self, route: Route, first: usize, mode: Mode) -> Result<()> {
        let (kept, cut) = (self.trail.len(), self.cut);
        if self.pass_tests(route, first, mode)? {
            let rule = &self.simulation.rules.all[route.rule];
            if let Some(offers) = &rule.action {
                self.bid(route, offers, mode)?;
            } else if let Some(stop) = route
                .next
                .map(|stop| &self.simulation.rendezvous.stops[stop])
            {
                self.apply_all(&rule.effects)?;
                stop.inner
                    .into_iter()
                    .try_for_each(|inner| self.follow(inner, mode))?;
                stop.routes
                    .iter()
                    .try_for_each(|&route| deep(|| self.take(route, 0, mode)))?;
            }
        }
        self.undo(kept);
        self.cut = cut;
        Ok(())
    }

    /// Whether all tests have passed. Where one branches, the rest of the route is taken from here.
    #[inline]
    fn pass_tests(&mut self, route: Route, first: usize, mode: Mode) -> Result<bool> {
        let rule = &self.simulation.rules.all[route.rule];
        for (index, test) in rule.before.iter().enumerate().skip(first) {
            let (slots, patterns, span): (Vec<usize>, Vec<Pattern>, _) = match test {
                Test::Guard(left, right, span)
                    if self.evaluate(left, *span)? != self.evaluate(right, *span)? =>
                {
                    return Ok(false);
                }
                Test::Guard(..) => continue,
                Test::Effect(effect) => {
                    self.apply(effect)?;
                    continue;
                }
                Test::Choose(chosen, span) => (
                    chosen.iter().map(|&(slot, _)| slot).collect(),
                    vec![chosen.iter().map(|&(_, sort)| (sort, None)).collect()],
                    *span,
                ),
                Test::Join(slots, span) => (slots.clone(), self.joint_exits(route)?, *span),
            };
            for pattern in patterns {
                self.enumerate(&pattern, span, |stepper, values| {
                    let kept = stepper.trail.len();
                    slots
                        .iter()
                        .zip(values)
                        .for_each(|(&slot, &(_, value))| stepper.set(slot, value));
                    deep(|| stepper.take(route, index + 1, mode))?;
                    stepper.undo(kept);
                    Ok(())
                })?;
            }
            return Ok(false);
        }
        Ok(true)
    }

    /// How the units inside a route's place can exit together. They are about to be ended, so what
    /// they would do to their own slots is of no interest.
    fn joint_exits(&mut self, route: Route) -> Result<Vec<Pattern>> {
        let first = self.bids.supports.next_idx();
        let bids = self.bids_of(
            self.simulation.rendezvous.exits[&self.simulation.rules.all[route.rule].from],
        )?;
        self.cut = self.cut.or(self.bids.cut_since(first));
        Ok(bids.into_iter().map(|bid| bid.pattern).collect())
    }

    #[inline]
    fn bid(&mut self, route: Route, offers: &Offers, mode: Mode) -> Result<()> {
        if matches!(mode, Mode::Fire)
            && offers.receptions.is_empty()
            && offers.predicate.is_none()
            && !offers.joins
        {
            return self.fire_alone(route.rule, offers);
        }
        let support = self.bids.supports.push(Support::Action(route.rule));
        if offers.joins {
            return self
                .joint_exits(route)?
                .into_iter()
                .try_for_each(|pattern| self.offer(Bid { pattern, support }, mode));
        }
        let mut pattern = Pattern::new();
        for (sort, code) in &offers.values {
            match code
                .as_ref()
                .map(|code| self.evaluate(code, offers.source.span))
                .transpose()
            {
                Ok(value) => pattern.push((*sort, value)),
                Err(_) if self.is_ruled_out(offers) => return Ok(()),
                Err(error) => return Err(error),
            }
        }
        self.offer(Bid { pattern, support }, mode)
    }

    /// In `get !head (q) [not (empty (q))]`, an empty `q` is no error.
    #[cold]
    fn is_ruled_out(&mut self, offers: &Offers) -> bool {
        offers
            .predicate
            .as_ref()
            .filter(|_| offers.is_guard)
            .is_some_and(|(left, right)| {
                let sides = [left, right].map(|side| self.evaluate(side, offers.source.span));
                matches!(sides, [Ok(left), Ok(right)] if left != right)
            })
    }
}
