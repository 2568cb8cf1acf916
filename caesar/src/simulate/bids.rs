//! Finds what the units of a rendezvous can agree on, from the units up.
//!
//! A *bid* is a pattern of offers, some of them still open, and its *support*: a formula of the
//! transitions that would fire. Equal patterns share one bid. So thirty units with two alternatives
//! each never make a product, and no value is enumerated before all partners have had their say.

use std::ops::Range;

use alesia_base::stack::deep;
use alesia_caesar_adt::Value;
use alesia_formats::Result;
use alesia_lotos::SortId;
use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::probe::{Choice, Doubt, DoubtId};
use super::rendezvous::{Route, StopId, Way, WayId};
use super::rules::{Offers, Test};
use super::stepper::NetStepper;
use super::unpack::Deferred;

define_index_type! { pub(super) struct SupportId = u32; }

/// For each offer its sort, and its value unless that is open.
pub(super) type Pattern = SmallVec<[(SortId, Option<Value>); 2]>;

#[derive(Clone, Debug)]
pub(super) struct Bid {
    pub pattern: Pattern,
    pub support: SupportId,
    /// If there is one, the bid stands for values beyond a range, and fires nothing.
    pub doubt: Option<DoubtId>,
}

#[derive(Clone, Debug)]
pub(super) enum Support {
    /// The action of a rule.
    Action(super::rules::RuleId),
    /// What silent transitions and steps did first: a range of [`Bids::writes`].
    After(Range<usize>, SupportId),
    /// Whatever a choice would have led to with values beyond its range.
    Doubt,
    Either(SupportId, SupportId),
    Both(SupportId, SupportId),
}

#[derive(Debug, Default)]
pub(super) struct Bids {
    /// A stack: the bids of the way being followed are on top.
    made: Vec<Bid>,
    pub supports: IndexVec<SupportId, Support>,
    pub writes: Vec<(usize, Value)>,
    pub doubts: IndexVec<DoubtId, Doubt>,
}

impl Bids {
    #[inline]
    pub(super) fn clear(&mut self) {
        self.made.clear();
        self.supports.clear();
        self.writes.clear();
        self.doubts.clear();
    }

    /// One bid for each pattern, in the order that they first came.
    fn merged(&mut self, first: usize) -> Vec<Bid> {
        let bids = self.made.split_off(first);
        if bids.len() < 2 {
            return bids;
        }
        let mut merged: Vec<Bid> = Vec::new();
        let mut positions = FxHashMap::default();
        for bid in bids {
            let key = (bid.pattern.clone(), bid.doubt);
            let position = *positions.entry(key).or_insert(merged.len());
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
                        let doubt = left.doubt.or(right.doubt);
                        self.offer(
                            Bid {
                                pattern,
                                support,
                                doubt,
                            },
                            mode,
                        )?;
                    }
                }
                Ok(())
            }
        }
    }

    /// The bids of a way, from the slots as they are now.
    fn bids_of(&mut self, way: WayId) -> Result<Vec<Bid>> {
        let first = self.bids.made.len();
        deep(|| self.follow(way, Mode::Keep(self.trail.len())))?;
        Ok(self.bids.merged(first))
    }

    #[inline]
    pub(super) fn offer(&mut self, mut bid: Bid, mode: Mode) -> Result<()> {
        let Mode::Keep(since) = mode else {
            return self.fire(&bid);
        };
        if self.trail.len() > since {
            let first = self.bids.writes.len();
            self.bids.writes.extend(
                self.trail[since..]
                    .iter()
                    .map(|&(slot, _)| (slot, self.slots[slot])),
            );
            bid.support = self
                .bids
                .supports
                .push(Support::After(first..self.bids.writes.len(), bid.support));
        }
        self.bids.made.push(bid);
        Ok(())
    }

    /// Follows a route from its test number `first`, and leaves the slots as they were.
    fn take(&mut self, route: Route, first: usize, mode: Mode) -> Result<()> {
        let kept = self.trail.len();
        if self.pass_tests(route, first, mode)? {
            let rule = &self.simulation.rules.all[route.rule];
            if let Some(offers) = &rule.action {
                self.bid(route, offers, mode)?;
            } else if let Some(stop) = route.next {
                self.apply_all(&rule.effects)?;
                match self.simulation.rendezvous.stops[stop].head {
                    Some(head) => self.start_round(stop, head, mode)?,
                    None => self.go_on(stop, mode)?,
                }
            }
        }
        self.undo(kept);
        Ok(())
    }

    /// Takes every way on from a place that a silent transition has reached.
    #[inline]
    pub(super) fn go_on(&mut self, stop: StopId, mode: Mode) -> Result<()> {
        let stop = &self.simulation.rendezvous.stops[stop];
        if let Some(inner) = stop.inner {
            self.follow(inner, mode)?;
        }
        for &route in &stop.routes {
            deep(|| self.take(route, 0, mode))?;
        }
        Ok(())
    }

    /// Whether all tests have passed. Where one branches, the rest of the route is taken from here.
    #[inline]
    fn pass_tests(&mut self, route: Route, first: usize, mode: Mode) -> Result<bool> {
        let rule = &self.simulation.rules.all[route.rule];
        for (index, test) in rule.before.iter().enumerate().skip(first) {
            let goes_on = match test {
                Test::Guard(left, right, span) => {
                    self.evaluate(left, *span)? == self.evaluate(right, *span)?
                }
                Test::Effect(effect) => {
                    self.apply(effect)?;
                    true
                }
                Test::Unpack(unpack) => self.unpack_deferred(unpack)?,
                Test::Settle(variables) => !self.settle(variables, route, index, mode)?,
                Test::Choose(chosen, span) => {
                    let choice = Choice {
                        slots: chosen.iter().map(|&(slot, _)| slot).collect(),
                        pattern: chosen.iter().map(|&(_, sort)| (sort, None)).collect(),
                        span: *span,
                        route,
                        next: index + 1,
                    };
                    self.choose(choice, mode)?;
                    false
                }
                Test::Join(slots, span) => {
                    for pattern in self.joint_exits(route)? {
                        let choice = Choice {
                            slots: slots.clone(),
                            pattern,
                            span: *span,
                            route,
                            next: index + 1,
                        };
                        self.choose(choice, mode)?;
                    }
                    false
                }
            };
            if !goes_on {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Takes the rest of a route with each of the values of a choice.
    fn choose(&mut self, choice: Choice, mode: Mode) -> Result<()> {
        self.enumerate(&choice.pattern, choice.span, |stepper, values| {
            let kept = stepper.trail.len();
            for (&slot, &(_, value)) in choice.slots.iter().zip(values) {
                stepper.set(slot, value);
            }
            deep(|| stepper.take(choice.route, choice.next, mode))?;
            stepper.undo(kept);
            Ok(())
        })?;
        self.probe_choice(choice, mode)
    }

    /// Makes the choice of those deferred variables that are still open, if any are.
    fn settle(
        &mut self,
        variables: &[Deferred],
        route: Route,
        test: usize,
        mode: Mode,
    ) -> Result<bool> {
        let mut open = variables.to_vec();
        open.retain(|variable| self.slots[variable.flag] != 0);
        let Some(first) = open.first() else {
            return Ok(false);
        };
        let choice = Choice {
            slots: open.iter().map(|variable| variable.slot).collect(),
            pattern: open.iter().map(|variable| (variable.sort, None)).collect(),
            span: self
                .simulation
                .rules
                .place_of_choice(self.slots[first.flag]),
            route,
            next: test + 1,
        };
        for variable in open {
            self.set(variable.flag, 0);
        }
        self.choose(choice, mode)?;
        Ok(true)
    }

    /// How the units inside a route's place can exit together. They are about to be ended, so what
    /// they would do to their own slots is of no interest.
    fn joint_exits(&mut self, route: Route) -> Result<Vec<Pattern>> {
        let place = self.simulation.rules.all[route.rule].from;
        let mut patterns = Vec::new();
        for bid in self.bids_of(self.simulation.rendezvous.exits[&place])? {
            match bid.doubt {
                Some(doubt) => self.probe_doubt(doubt, &bid)?,
                None => patterns.push(bid.pattern),
            }
        }
        Ok(patterns)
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
                .try_for_each(|pattern| {
                    self.offer(
                        Bid {
                            pattern,
                            support,
                            doubt: None,
                        },
                        mode,
                    )
                });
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
        self.offer(
            Bid {
                pattern,
                support,
                doubt: None,
            },
            mode,
        )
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
