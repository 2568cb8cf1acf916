//! Asks what an enumeration would have done with the numbers beyond its range.
//!
//! A *probe* walks the same guards and predicates as a step does, with estimates in place of the
//! enumerated values. Only if it shows that nothing beyond the range gets through is there no warning.
//!
//! An open offer is probed when its bid fires. A `choice` comes before the partners have had their
//! say, and they may rule out what its own guards do not. So it leaves a *doubt*: a bid that fires
//! nothing, but meets the partners like any other, and is probed once they are known.

use alesia_base::stack::deep;
use alesia_caesar_adt::{Code, Estimate, Loss, Machine, Truth, Value};
use alesia_formats::{Result, Span};
use alesia_lotos::{Condition, SortId, VariableId};
use index_vec::define_index_type;
use rustc_hash::FxHashMap;

use super::Simulation;
use super::bids::{Bid, Bids, Mode, Pattern, Support, SupportId};
use super::rendezvous::{Route, Way, WayId};
use super::rules::{Effect, Offers, Test};
use super::stepper::NetStepper;

/// A walk of more tests and routes than this is in a silent loop, and decides nothing.
const LONGEST_WALK: usize = 10_000;

define_index_type! { pub(super) struct DoubtId = u32; }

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

/// A choice that its own route does not keep within the ranges.
#[derive(Debug)]
pub(super) struct Doubt {
    choice: Choice,
    /// The slots that the step had changed before the choice.
    changes: Vec<(usize, Estimate)>,
}

impl<'a> NetStepper<'a> {
    /// Whether an enumeration has a range, and has yet to be found out.
    fn is_suspect(&mut self, pattern: &Pattern, span: Span) -> bool {
        let Simulation { cuts, program, .. } = self.simulation;
        let mut open = pattern.iter().filter(|offer| offer.1.is_none());
        open.any(|offer| self.machine.ranged_sort(offer.0).is_some())
            && !cuts.is_settled(span, program)
    }

    fn report(&mut self, span: Span, loss: Option<Loss>) -> Result<()> {
        let Simulation {
            cuts, program, net, ..
        } = self.simulation;
        match (loss, &mut self.separable) {
            (None, _) => {}
            // It is a loss only if the partners agree, so this participant cannot step alone.
            (Some(_), Some(separable)) => *separable = false,
            (Some(loss), None) => cuts.note(span, loss, program, &net.sources)?,
        }
        Ok(())
    }

    /// A probe of the slots as they are now, and the machine for it to compute with.
    fn probe(&mut self) -> (Probe<'_>, &mut Machine<'a>) {
        let probe = Probe {
            simulation: self.simulation,
            slots: &self.slots,
            bids: &self.bids,
            estimates: Vec::new(),
            partners: None,
            reached: Vec::new(),
            walked: 0,
        };
        (probe, &mut self.machine)
    }

    /// Probes the open offers of a bid that fires.
    pub(super) fn probe_offers(&mut self, bid: &Bid, span: Span) -> Result<()> {
        if !self.is_suspect(&bid.pattern, span) {
            return Ok(());
        }
        let (mut probe, machine) = self.probe();
        let loss = find_loss(machine, &bid.pattern, |machine, values| {
            probe.holds(machine, bid.support, values, &mut FxHashMap::default())
        });
        self.report(span, loss)
    }

    /// Probes a choice, and leaves doubts if partners may yet have a say.
    pub(super) fn probe_choice(&mut self, choice: Choice, mode: Mode) -> Result<()> {
        if !self.is_suspect(&choice.pattern, choice.span) {
            return Ok(());
        }
        let (mut probe, machine) = self.probe();
        let loss = find_loss(machine, &choice.pattern, |machine, values| {
            probe.after_choice(machine, &choice, values)
        });
        if loss.is_none() || matches!(mode, Mode::Fire) {
            return self.report(choice.span, loss);
        }
        // One doubt for each list of sorts that the choice can lead to offering.
        probe.reached.clear();
        probe.after_choice(machine, &choice, &estimates(&choice.pattern));
        if probe.walked > LONGEST_WALK {
            return self.report(choice.span, loss);
        }
        let patterns = probe.reached;
        let changed = self.trail.iter().map(|&(slot, _)| slot);
        let changes = changed
            .map(|slot| (slot, Estimate::Exact(self.slots[slot])))
            .collect();
        let doubt = Some(self.bids.doubts.push(Doubt { choice, changes }));
        let support = self.bids.supports.push(Support::Doubt);
        for pattern in patterns {
            self.offer(
                Bid {
                    pattern,
                    support,
                    doubt,
                },
                mode,
            )?;
        }
        Ok(())
    }

    /// Probes a choice again, now that the partners of its doubt are known.
    pub(super) fn probe_doubt(&mut self, doubt: DoubtId, bid: &Bid) -> Result<()> {
        let (mut probe, machine) = self.probe();
        let Doubt { choice, changes } = &probe.bids.doubts[doubt];
        probe.partners = Some(bid);
        probe.estimates.clone_from(changes);
        let loss = find_loss(machine, &choice.pattern, |machine, values| {
            probe.after_choice(machine, choice, values)
        });
        let span = choice.span;
        self.report(span, loss)
    }
}

fn estimates(pattern: &Pattern) -> Vec<Estimate> {
    let values = pattern.iter().map(|offer| offer.1);
    values
        .map(|value| value.map_or(Estimate::Any, Estimate::Exact))
        .collect()
}

/// Looks for a loss among the open values of a pattern. `admits` is given all its values.
fn find_loss<'a>(
    machine: &mut Machine<'a>,
    pattern: &Pattern,
    mut admits: impl FnMut(&mut Machine<'a>, &[Estimate]) -> Truth,
) -> Option<Loss> {
    let open: Vec<usize> = (0..pattern.len())
        .filter(|&at| pattern[at].1.is_none())
        .collect();
    let sorts: Vec<SortId> = open.iter().map(|&at| pattern[at].0).collect();
    let mut values = estimates(pattern);
    machine.find_loss(&sorts, &mut |machine, region| {
        for (&at, estimate) in open.iter().zip(region) {
            values[at] = estimate.clone();
        }
        admits(machine, &values)
    })
}

/// Each of its walks tells whether an action can be reached, and leaves the estimates as they were.
struct Probe<'s> {
    simulation: &'s Simulation,
    slots: &'s [Value],
    bids: &'s Bids,
    /// What hides the values of some slots, the latest last.
    estimates: Vec<(usize, Estimate)>,
    /// What the action must agree with, if that is known.
    partners: Option<&'s Bid>,
    /// The sorts of the actions that may have been reached, with no values.
    reached: Vec<Pattern>,
    walked: usize,
}

impl Probe<'_> {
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
    fn holds(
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

    fn after_choice(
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
        if self.walked > LONGEST_WALK {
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
            if self.walked > LONGEST_WALK {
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

    fn act(&mut self, machine: &mut Machine, offers: &Offers) -> Truth {
        let sorts: Pattern = offers.values.iter().map(|offer| (offer.0, None)).collect();
        let mut values = Vec::new();
        for (_, code) in &offers.values {
            values.push(
                code.as_ref()
                    .map_or(Estimate::Any, |code| self.value(machine, code)),
            );
        }
        let mut truth = Truth::Yes;
        if let Some(partners) = self.partners {
            if !partners
                .pattern
                .iter()
                .map(|offer| offer.0)
                .eq(sorts.iter().map(|offer| offer.0))
            {
                return Truth::No;
            }
            for (position, &(sort, given)) in partners.pattern.iter().enumerate() {
                let Some(given) = given.map(Estimate::Exact) else {
                    continue;
                };
                if offers.values[position].1.is_some() {
                    truth = truth.min(machine.equality(sort, &values[position], &given));
                }
                values[position] = given;
            }
            truth = truth.min(self.holds(
                machine,
                partners.support,
                &values,
                &mut FxHashMap::default(),
            ));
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
