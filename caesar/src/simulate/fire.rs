//! Fires a bid that every partner has agreed to.
//!
//! For each choice of its open values, the predicates are asked first. Only the combinations in
//! which all of them hold are then walked, so no effect is computed for a rendezvous that fails.

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Label, Result, Span};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::bids::{Bid, Pattern, Support, SupportId};
use super::rules::{Offers, RuleId};
use super::stepper::{NetStepper, Values};

const MOST_COMBINATIONS: usize = 1 << 28;

/// A transition that was recorded.
#[derive(Debug)]
pub(super) struct Fired {
    pub rules: Vec<RuleId>,
    pub values: Values,
}

/// Whether the predicates of a support hold. It is out of date once its round is over.
#[derive(Clone, Copy, Debug, Default)]
struct Answer {
    round: u64,
    holds: bool,
}

#[derive(Debug, Default)]
pub(super) struct Firing {
    answers: IndexVec<SupportId, Answer>,
    /// Counts the choices of values.
    round: u64,
    /// The supports that are yet to fire along with the present one.
    partners: Vec<SupportId>,
    /// The rules that have fired so far in the present rendezvous.
    fired: Vec<RuleId>,
    /// The transitions so far, if someone asks.
    pub log: Option<Vec<Fired>>,
}

impl<'a> NetStepper<'a> {
    #[inline]
    pub(super) fn fire(&mut self, bid: &Bid) -> Result<()> {
        let is_open = bid.pattern.iter().any(|offer| offer.1.is_none());
        if self.separable.is_some() && (is_open || bid.doubt.is_some()) {
            self.separable = Some(false);
            return Ok(());
        }
        if let Some(doubt) = bid.doubt {
            return self.probe_doubt(doubt, bid);
        }
        if is_open
            && self.simulation.rules.predicates_unpack
            && let Some(patterns) =
                self.narrowed(bid.support, &bid.pattern, &mut FxHashMap::default())
        {
            for pattern in patterns {
                deep(|| self.fire(&Bid { pattern, ..*bid }))?;
            }
            return Ok(());
        }
        let supports = self.bids.supports.len();
        if self.firing.answers.len() < supports {
            self.firing.answers.resize(supports, Answer::default());
        }
        self.firing.partners.clear();
        self.firing.fired.clear();
        let span = self.first_action(bid.support).source.span;
        self.enumerate(&bid.pattern, span, |stepper, values| {
            stepper.firing.round += 1;
            if stepper.holds(bid.support, values)? {
                stepper.perform(bid.support, values)?;
                debug_assert!(
                    stepper.firing.partners.is_empty() && stepper.firing.fired.is_empty()
                );
            }
            Ok(())
        })?;
        if is_open {
            self.probe_offers(bid, span)?;
        }
        Ok(())
    }

    /// Fires a rule that has no partner, and nothing to choose or to test. The caller undoes it.
    #[inline]
    pub(super) fn fire_alone(&mut self, rule: RuleId, offers: &Offers) -> Result<()> {
        let mut values = Values::new();
        for (sort, code) in &offers.values {
            let code = code.as_ref().expect("nothing is received");
            values.push((*sort, self.evaluate(code, offers.source.span)?));
        }
        self.apply_all(&self.simulation.rules.all[rule].effects)?;
        self.firing.fired.clear();
        self.firing.fired.push(rule);
        self.record(&values, offers.source.span)
    }

    /// Visits each way to fill in a pattern.
    #[inline]
    pub(super) fn enumerate(
        &mut self,
        pattern: &Pattern,
        span: Span,
        mut visit: impl FnMut(&mut Self, &Values) -> Result<()>,
    ) -> Result<()> {
        let (mut values, mut open) = (Values::new(), Vec::new());
        for (position, &(sort, value)) in pattern.iter().enumerate() {
            values.push((sort, value.unwrap_or_default()));
            if value.is_none() {
                let domain = self.machine.domain(sort);
                open.push((position, domain.map_err(|error| self.placed(error, span))?));
            }
        }
        if open.is_empty() {
            return visit(self, &values);
        }
        let mut sizes = open.iter().map(|(_, domain)| domain.len());
        let Some(count @ ..=MOST_COMBINATIONS) = sizes.try_fold(1, usize::checked_mul) else {
            let cause = "there are more than 2^28 combinations of values to enumerate here";
            return Err(self.placed(Diagnostic::limit(cause), span));
        };
        self.values_tried += count as u64;
        // The digits of the number pick the values, and the last changes fastest.
        for mut number in 0..count {
            for &(position, domain) in open.iter().rev() {
                values[position].1 = domain[number % domain.len()].0;
                number /= domain.len();
            }
            visit(self, &values)?;
        }
        Ok(())
    }

    pub(super) fn offers(&self, rule: RuleId) -> &'a Offers {
        self.simulation.rules.offers(rule)
    }

    fn first_action(&self, mut support: SupportId) -> &'a Offers {
        loop {
            match self.bids.supports[support] {
                Support::Action(rule) => return self.offers(rule),
                Support::Doubt => unreachable!("a doubt fires nothing"),
                Support::After(_, inner) | Support::Either(inner, _) | Support::Both(inner, _) => {
                    support = inner
                }
            }
        }
    }

    pub(super) fn redo(&mut self, writes: std::ops::Range<usize>) {
        for write in writes {
            let (slot, value) = self.bids.writes[write];
            self.set(slot, value);
        }
    }

    fn receive(&mut self, offers: &Offers, values: &Values) {
        for &(position, slot) in &offers.receptions {
            self.set(slot, values[position].1);
        }
    }

    /// Whether the predicates of a support hold for some values.
    fn holds(&mut self, support: SupportId, values: &Values) -> Result<bool> {
        let round = self.firing.round;
        let known = self.firing.answers[support];
        if known.round == round {
            return Ok(known.holds);
        }
        let kept = self.trail.len();
        let holds = match self.bids.supports[support].clone() {
            Support::Action(rule) => {
                let offers = self.offers(rule);
                if let Some((left, right)) = &offers.predicate {
                    self.receive(offers, values);
                    let span = offers.source.span;
                    self.evaluate(left, span)? == self.evaluate(right, span)?
                } else {
                    true
                }
            }
            Support::Doubt => unreachable!("a doubt fires nothing"),
            Support::After(writes, inner) => {
                self.redo(writes);
                deep(|| self.holds(inner, values))?
            }
            Support::Either(left, right) => {
                // Both sides are asked, since each that holds will be performed.
                let left = deep(|| self.holds(left, values))?;
                let right = deep(|| self.holds(right, values))?;
                left || right
            }
            Support::Both(left, right) => {
                deep(|| self.holds(left, values))? && deep(|| self.holds(right, values))?
            }
        };
        self.undo(kept);
        self.firing.answers[support] = Answer { round, holds };
        Ok(holds)
    }

    /// Performs each combination of a support that holds, followed by each of its partners'.
    fn perform(&mut self, support: SupportId, values: &Values) -> Result<()> {
        debug_assert!(self.firing.answers[support].holds);
        debug_assert_eq!(self.firing.answers[support].round, self.firing.round);
        let kept = self.trail.len();
        match self.bids.supports[support].clone() {
            Support::Action(rule) => {
                self.receive(self.offers(rule), values);
                self.apply_all(&self.simulation.rules.all[rule].effects)?;
                self.firing.fired.push(rule);
                if let Some(partner) = self.firing.partners.pop() {
                    deep(|| self.perform(partner, values))?;
                    self.firing.partners.push(partner);
                } else {
                    self.record(values, self.offers(rule).source.span)?;
                }
                self.firing.fired.pop();
            }
            Support::Doubt => unreachable!("a doubt fires nothing"),
            Support::After(writes, inner) => {
                self.redo(writes);
                deep(|| self.perform(inner, values))?;
            }
            Support::Either(left, right) => {
                for side in [left, right] {
                    if self.firing.answers[side].holds {
                        deep(|| self.perform(side, values))?;
                    }
                }
            }
            Support::Both(left, right) => {
                self.firing.partners.push(right);
                deep(|| self.perform(left, values))?;
                self.firing.partners.pop();
            }
        }
        self.undo(kept);
        Ok(())
    }

    #[inline]
    fn record(&mut self, values: &Values, span: Span) -> Result<()> {
        let label = if self.separable.is_some() {
            Label::new(self.offered.insert_full(values.clone()).0)
        } else {
            self.label(values)
                .map_err(|error| self.placed(error, span))?
        };
        let stored = self.simulation.slots.stored.len();
        let changed = self.trail.iter().filter(|&&(slot, _)| slot < stored);
        let writes = changed.map(|&(slot, _)| (slot, self.slots[slot]));
        self.moves.add(label, writes);
        if let Some(log) = &mut self.firing.log {
            log.push(Fired {
                rules: self.firing.fired.clone(),
                values: values.clone(),
            });
        }
        Ok(())
    }

    #[inline]
    pub(super) fn label(&mut self, values: &Values) -> Result<Label> {
        if !self.port.is_visible() {
            return Ok(Label::INTERNAL);
        }
        if let Some(&label) = self.labels[self.group].get(values) {
            return Ok(label);
        }
        let text = self.action_text(values)?;
        let label = self.simulation.labels.lock().unwrap().intern(&text);
        self.labels[self.group].insert(values.clone(), label);
        Ok(label)
    }

    pub(super) fn action_text(&mut self, values: &Values) -> Result<String> {
        let mut text = self.simulation.port_name(self.port);
        for &(sort, value) in values {
            text += " !";
            text += &self.machine.text(sort, value)?;
        }
        Ok(text)
    }
}
