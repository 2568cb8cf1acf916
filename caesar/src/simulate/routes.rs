//! Follows the ways and the routes of a group from the present slots, as far as their bids.

use std::ops::Range;

use alesia_base::stack::deep;
use alesia_formats::{Result, Span};

use super::bids::{Bid, Mode, Pattern, Support, unify};
use super::rendezvous::{Route, StopId, Way, WayId};
use super::rules::{Offers, Test};
use super::stepper::NetStepper;
use super::unpack::Deferred;

/// An enumeration in the middle of a route.
#[derive(Clone, Debug)]
pub(super) struct Choice {
    /// The slots that it gives values to.
    pub slots: Vec<usize>,
    /// Their sorts, and the values that are not open.
    pub pattern: Pattern,
    pub span: Span,
    pub route: Route,
    /// The number of the test that comes after it.
    pub next: usize,
}

impl NetStepper<'_> {
    /// Makes all bids of a way, and leaves the slots as they were.
    pub(super) fn follow(&mut self, way: WayId, mode: Mode) -> Result<()> {
        match &self.simulation.rendezvous.ways[way] {
            Way::Unit {
                slot,
                routes,
                slots,
            } => match routes.get(&self.slots[*slot]) {
                None => Ok(()),
                Some(routes) if self.cache.is_open => {
                    self.take_routes_cached(way, slots, routes, mode)
                }
                Some(routes) => self.take_routes(routes, mode),
            },
            &Way::Either(left, right) => deep(|| {
                self.follow(left, mode)?;
                self.follow(right, mode)
            }),
            &Way::Both(left, right) => self.meet(left, right, mode),
        }
    }

    #[inline]
    pub(super) fn take_routes(&mut self, routes: &[Route], mode: Mode) -> Result<()> {
        for &route in routes {
            self.take(route, 0, mode)?;
        }
        Ok(())
    }

    /// Makes a bid of each two that agree.
    #[inline]
    fn meet(&mut self, left: WayId, right: WayId, mode: Mode) -> Result<()> {
        let lefts = self.bids_of(left)?;
        if lefts.is_empty() {
            return Ok(());
        }
        let rights = self.bids_of(right)?;
        for left in lefts.clone() {
            for right in rights.clone() {
                let (left, right) = (&self.bids.made[left], &self.bids.made[right]);
                let Some(pattern) = unify(&left.pattern, &right.pattern) else {
                    continue;
                };
                // Where both have doubts, the right one also meets the left's true bids.
                let doubt = left.doubt.or(right.doubt);
                let both = Support::Both(left.support, right.support);
                let support = self.bids.support(both);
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
        self.bids.made.drain(lefts.start..rights.end);
        Ok(())
    }

    /// Puts the merged bids of a way on the stack, from the slots as they are now.
    pub(super) fn bids_of(&mut self, way: WayId) -> Result<Range<usize>> {
        let (first, kept) = (self.bids.height(), self.trail.len());
        deep(|| self.follow(way, Mode::Keep(kept)))?;
        debug_assert_eq!(self.trail.len(), kept, "a way takes its changes back");
        let is_unit = matches!(self.simulation.rendezvous.ways[way], Way::Unit { .. });
        let are_merged = is_unit && self.cache.is_open;
        if !are_merged {
            self.bids.merge(first);
        }
        Ok(first..self.bids.height())
    }

    /// Follows a route from its test number `first`, and leaves the slots as they were.
    pub(super) fn take(&mut self, route: Route, first: usize, mode: Mode) -> Result<()> {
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
                Test::Guard(left, right, span) => self.are_equal(left, right, *span)?,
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
            let (kept, held, bids) = (
                stepper.trail.len(),
                stepper.machine.held(),
                stepper.bids.height(),
            );
            for (&slot, &(_, value)) in choice.slots.iter().zip(values) {
                stepper.set(slot, value);
            }
            deep(|| stepper.take(choice.route, choice.next, mode))?;
            stepper.undo(kept);
            // Only a bid or a waiting round can still refer to what was computed for these values.
            if stepper.bids.height() == bids && stepper.loops.is_empty() {
                stepper.machine.release(held);
            }
            Ok(())
        })?;
        self.probe_choice(choice, mode)
    }

    /// Makes the choice of those deferred variables that are still open. False if none is.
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
        let exits = self.bids_of(self.simulation.rendezvous.exits[&place])?;
        for bid in self.bids.made.split_off(exits.start) {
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
        let support = self.bids.support(Support::Action(route.rule));
        if offers.joins {
            for pattern in self.joint_exits(route)? {
                self.offer(Bid::new(pattern, support), mode)?;
            }
            return Ok(());
        }
        let mut pattern = Pattern::new();
        for (sort, code) in &offers.values {
            let Some(code) = code else {
                pattern.push((*sort, None));
                continue;
            };
            match self.evaluate(code, offers.source.span) {
                Ok(value) => pattern.push((*sort, Some(value))),
                Err(_) if self.is_ruled_out(offers) => return Ok(()),
                Err(error) => return Err(error),
            }
        }
        self.offer(Bid::new(pattern, support), mode)
    }

    /// In `get !head (q) [not (empty (q))]`, an empty `q` is no error.
    #[cold]
    fn is_ruled_out(&mut self, offers: &Offers) -> bool {
        if offers.is_guard
            && let Some((left, right)) = &offers.predicate
        {
            let sides = [left, right].map(|side| self.evaluate(side, offers.source.span));
            return matches!(sides, [Ok(left), Ok(right)] if left != right);
        }
        false
    }
}
