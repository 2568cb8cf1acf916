//! Walks guards, effects and predicates as a step does, but on estimates.
//!
//! A walk may answer `No` only if no values within its estimates reach an action. Whatever it cannot
//! follow, it answers with `Maybe`, which ends in a warning.

use alesia_base::stack::deep;
use alesia_caesar_adt::{Code, Estimate, Machine, Truth, Value};
use alesia_lotos::{Condition, SortId, VariableId};
use rustc_hash::FxHashMap;

use crate::simulate::Simulation;
use crate::simulate::bids::{Bid, Bids, Pattern, Support, SupportId};
use crate::simulate::rendezvous::{Route, Way, WayId};
use crate::simulate::routes::Choice;
use crate::simulate::rules::{Effect, Offers, Test};

/// A walk of more tests and routes than this is in a silent loop, and decides nothing.
const LONGEST_WALK: usize = 10_000;

/// Each of its walks tells whether an action can be reached, and leaves the estimates as they were.
pub(super) struct Probe<'s> {
    simulation: &'s Simulation,
    slots: &'s [Value],
    bids: &'s Bids,
    /// What hides the values of some slots, the latest last.
    pub estimates: Vec<(usize, Estimate)>,
    /// What the action must agree with, if that is known.
    pub partners: Option<&'s Bid>,
    /// The sorts of the actions that may have been reached, with no values.
    pub reached: Vec<Pattern>,
    walked: usize,
}

impl<'s> Probe<'s> {
    pub(super) fn new(simulation: &'s Simulation, slots: &'s [Value], bids: &'s Bids) -> Self {
        Self {
            simulation,
            slots,
            bids,
            estimates: Vec::new(),
            partners: None,
            reached: Vec::new(),
            walked: 0,
        }
    }

    /// Whether the last walk from a choice was cut short.
    pub(super) fn has_given_up(&self) -> bool {
        self.walked > LONGEST_WALK
    }
    fn slot(&self, slot: usize) -> Estimate {
        let latest = self.estimates.iter().rev().find(|each| each.0 == slot);
        latest.map_or(Estimate::Exact(self.slots[slot]), |each| each.1.clone())
    }

    fn variable(&self, variable: VariableId) -> Estimate {
        self.slot(self.simulation.slots.of_variable[variable] as usize)
    }

    fn value(&self, machine: &mut Machine, code: &Code) -> Estimate {
        machine.estimate(code.term(), &|variable| self.variable(variable))
    }

    fn test(&self, machine: &mut Machine, left: &Code, right: &Code) -> Truth {
        let condition = Condition(left.term(), right.term());
        machine.truth(condition, &|variable| self.variable(variable))
    }

    fn predicate(&mut self, machine: &mut Machine, offers: &Offers, values: &[Estimate]) -> Truth {
        let Some((left, right)) = &offers.predicate else {
            return Truth::Yes;
        };
        let kept = self.estimates.len();
        for &(position, slot) in &offers.receptions {
            self.estimates.push((slot, values[position].clone()));
        }
        let truth = self.test(machine, left, right);
        self.estimates.truncate(kept);
        truth
    }

    /// Whether the predicates of a support hold. Supports are shared, so the answers are kept.
    pub(super) fn holds(
        &mut self,
        machine: &mut Machine,
        support: SupportId,
        values: &[Estimate],
        known: &mut FxHashMap<SupportId, Truth>,
    ) -> Truth {
        if let Some(&truth) = known.get(&support) {
            return truth;
        }
        let Self {
            simulation, bids, ..
        } = *self;
        let kept = self.estimates.len();
        let mut inner =
            |probe: &mut Self, support| deep(|| probe.holds(machine, support, values, known));
        let truth = match bids.supports[support] {
            Support::Action(rule) => {
                return self.predicate(machine, simulation.rules.offers(rule), values);
            }
            Support::Doubt => Truth::Yes,
            Support::Cached(_, support) => inner(self, support),
            Support::After(ref writes, support) => {
                for &(slot, value) in &bids.writes[writes.clone()] {
                    self.estimates.push((slot, Estimate::Exact(value)));
                }
                inner(self, support)
            }
            Support::Either(left, right) => inner(self, left).max(inner(self, right)),
            Support::Both(left, right) => inner(self, left).min(inner(self, right)),
        };
        self.estimates.truncate(kept);
        known.insert(support, truth);
        truth
    }

    /// Whether the rest of a choice's route reaches an action, with these values for the choice.
    pub(super) fn after_choice(
        &mut self,
        machine: &mut Machine,
        choice: &Choice,
        values: &[Estimate],
    ) -> Truth {
        let kept = self.estimates.len();
        self.walked = 0;
        self.estimates
            .extend(choice.slots.iter().copied().zip(values.iter().cloned()));
        let truth = self.take(machine, choice.route, choice.next);
        self.estimates.truncate(kept);
        truth
    }

    /// Follows a route from its test number `first`.
    fn take(&mut self, machine: &mut Machine, route: Route, first: usize) -> Truth {
        self.walked += 1;
        if self.has_given_up() {
            return Truth::Maybe;
        }
        let kept = self.estimates.len();
        let truth = deep(|| self.take_test(machine, route, first));
        self.estimates.truncate(kept);
        truth
    }

    fn take_test(&mut self, machine: &mut Machine, route: Route, index: usize) -> Truth {
        let Some(test) = self.simulation.rules.all[route.rule].before.get(index) else {
            return self.end_of_rule(machine, route);
        };
        let mut truth = Truth::Yes;
        let mut chosen = Vec::new();
        match test {
            Test::Guard(left, right, _) => truth = self.test(machine, left, right),
            Test::Effect(effect) => self.apply(machine, effect),
            Test::Choose(variables, _) => chosen.clone_from(variables),
            Test::Join(slots, _) => {
                self.estimates
                    .extend(slots.iter().map(|&slot| (slot, Estimate::Any)));
                truth = Truth::Maybe;
            }
            // What is unpacked may lie beyond the range, as the pieces of a later choice do.
            Test::Unpack(_) => {}
            Test::Settle(variables) => {
                for variable in variables {
                    if self.slot(variable.flag) != Estimate::Exact(0) {
                        self.estimates.push((variable.flag, Estimate::Exact(0)));
                        chosen.push((variable.slot, variable.sort));
                    }
                }
            }
        }
        if truth == Truth::No {
            return truth;
        }
        truth.min(self.choose(machine, &chosen, route, index + 1))
    }

    /// Goes on with any values in some slots. Numbers within the range and beyond it are tried
    /// apart, so that `[(x < y) and (y < 3)]` is seen to bound `x`.
    fn choose(
        &mut self,
        machine: &mut Machine,
        chosen: &[(usize, SortId)],
        route: Route,
        next: usize,
    ) -> Truth {
        let Some((&(slot, sort), others)) = chosen.split_first() else {
            return self.take(machine, route, next);
        };
        let mut truth = Truth::No;
        for piece in machine.pieces(sort) {
            if self.has_given_up() {
                return truth.max(Truth::Maybe);
            }
            self.estimates.push((slot, piece));
            truth = truth.max(deep(|| self.choose(machine, others, route, next)));
            self.estimates.pop();
        }
        truth
    }

    fn end_of_rule(&mut self, machine: &mut Machine, route: Route) -> Truth {
        let Simulation {
            rules, rendezvous, ..
        } = self.simulation;
        let rule = &rules.all[route.rule];
        if let Some(offers) = &rule.action {
            return if offers.joins {
                self.follow(machine, rendezvous.exits[&rule.from])
            } else {
                self.act(machine, offers)
            };
        }
        for effect in &rule.effects {
            self.apply(machine, effect);
        }
        let stop = &rendezvous.stops[route.next.expect("a silent route leads on")];
        let mut truth = stop
            .inner
            .map_or(Truth::No, |way| self.follow(machine, way));
        for &route in &stop.routes {
            truth = truth.max(self.take(machine, route, 0));
        }
        truth
    }

    /// Follows a way of units that have just started.
    fn follow(&mut self, machine: &mut Machine, way: WayId) -> Truth {
        match &self.simulation.rendezvous.ways[way] {
            Way::Unit { slot, routes, .. } => {
                let Estimate::Exact(mark) = self.slot(*slot) else {
                    unreachable!("only variables are estimated")
                };
                let mut truth = Truth::No;
                for &route in routes.get(&mark).into_iter().flatten() {
                    truth = truth.max(self.take(machine, route, 0));
                }
                truth
            }
            &Way::Either(left, right) => {
                deep(|| self.follow(machine, left).max(self.follow(machine, right)))
            }
            // That each side can act does not show that they agree.
            &Way::Both(left, right) => {
                deep(|| self.follow(machine, left).min(self.follow(machine, right)))
                    .min(Truth::Maybe)
            }
        }
    }

    /// Whether offers can agree with the partners. Where those give a value, it replaces the estimate.
    fn agrees(
        &mut self,
        machine: &mut Machine,
        offers: &Offers,
        partners: &Bid,
        values: &mut [Estimate],
    ) -> Truth {
        let sorts = offers.values.iter().map(|&(sort, _)| sort);
        if !sorts.eq(partners.pattern.iter().map(|&(sort, _)| sort)) {
            return Truth::No;
        }
        let mut truth = Truth::Yes;
        for (position, &(sort, given)) in partners.pattern.iter().enumerate() {
            let Some(given) = given.map(Estimate::Exact) else {
                continue;
            };
            let (_, emitted) = &offers.values[position];
            if emitted.is_some() {
                truth = truth.min(machine.equality(sort, &values[position], &given));
            }
            values[position] = given;
        }
        truth.min(self.holds(machine, partners.support, values, &mut FxHashMap::default()))
    }

    fn act(&mut self, machine: &mut Machine, offers: &Offers) -> Truth {
        let sorts: Pattern = offers.values.iter().map(|offer| (offer.0, None)).collect();
        let mut values = Vec::new();
        for (_, code) in &offers.values {
            values.push(match code {
                Some(code) => self.value(machine, code),
                None => Estimate::Any,
            });
        }
        let mut truth = match self.partners {
            Some(partners) => self.agrees(machine, offers, partners, &mut values),
            None => Truth::Yes,
        };
        if truth == Truth::No {
            return truth;
        }
        truth = truth.min(self.predicate(machine, offers, &values));
        if truth != Truth::No && !self.reached.contains(&sorts) {
            self.reached.push(sorts);
        }
        truth
    }

    fn apply(&mut self, machine: &mut Machine, effect: &Effect) {
        match effect {
            Effect::Set(slot, value) => self.estimates.push((*slot, Estimate::Exact(*value))),
            Effect::Clear(slots) => {
                self.estimates
                    .extend(slots.clone().map(|slot| (slot, Estimate::Exact(0))));
            }
            Effect::Enter(place) => {
                for effect in &self.simulation.rules.entering[*place] {
                    deep(|| self.apply(machine, effect));
                }
            }
            Effect::Assign(bindings, _) => {
                let values = bindings
                    .iter()
                    .map(|(slot, code)| (*slot, self.value(machine, code)));
                let values: Vec<_> = values.collect();
                self.estimates.extend(values);
            }
        }
    }
}
