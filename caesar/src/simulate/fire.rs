//! Fires a bid that every partner has agreed to.
//!
//! For each choice of its open values, the predicates are asked first. Only the combinations in
//! which all of them hold are then walked, so no effect is computed for a rendezvous that fails.

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Result, Severity, Span};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::bids::{Bid, Pattern, Support, SupportId};
use super::offers::ReplyId;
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
    /// For a cached support, where the rest of its reply is.
    reply: Option<ReplyId>,
}

#[derive(Debug, Default)]
pub(super) struct Firing {
    answers: IndexVec<SupportId, Answer>,
    /// Counts the choices of values.
    round: u64,
    /// The supports that are yet to fire along with the present one.
    pub partners: Vec<SupportId>,
    /// The rules that have fired so far in the present rendezvous.
    pub fired: Vec<RuleId>,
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
            let holds = stepper.holds(bid.support, values);
            if holds.map_err(|error| stepper.with_action(error, values))? {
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
        self.apply_effects(rule, &values)?;
        self.firing.fired.clear();
        self.firing.fired.push(rule);
        self.record(rule, &values)
    }

    #[inline(always)]
    fn apply_effects(&mut self, rule: RuleId, values: &Values) -> Result<()> {
        let applied = self.apply_all(&self.simulation.rules.all[rule].effects);
        applied.map_err(|error| self.with_action(error, values))
    }

    /// The statements that follow an action are part of its transition, so no trace can show it.
    #[cold]
    fn with_action(&mut self, error: Diagnostic, values: &Values) -> Diagnostic {
        if self.is_lnt()
            && self.separable.is_none()
            && let Ok(action) = self.action_text(values)
        {
            return error.hint(format!("it is computed with the action \"{action}\""));
        }
        error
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
                let (sort, value) = &mut values[position];
                *value = self.machine.adopt(*sort, domain[number % domain.len()].0)?;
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
                Support::After(_, inner)
                | Support::Cached(_, inner)
                | Support::Either(inner, _)
                | Support::Both(inner, _) => support = inner,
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
    pub(super) fn holds(&mut self, support: SupportId, values: &Values) -> Result<bool> {
        let round = self.firing.round;
        let known = self.firing.answers[support];
        if known.round == round {
            return Ok(known.holds);
        }
        let kept = self.trail.len();
        let mut reply = None;
        let holds = match self.bids.supports[support].clone() {
            Support::Action(rule) => {
                let offers = self.offers(rule);
                if let Some((left, right)) = &offers.predicate {
                    self.receive(offers, values);
                    self.are_equal(left, right, offers.source.span)?
                } else {
                    true
                }
            }
            Support::Doubt => unreachable!("a doubt fires nothing"),
            Support::After(writes, inner) => {
                self.redo(writes);
                deep(|| self.holds(inner, values))?
            }
            Support::Cached(way, inner) => {
                let holds;
                (holds, reply) = self.ask_cached(way, inner, values)?;
                holds
            }
            Support::Either(left, right) => {
                // Both sides are asked, since each that holds will be performed.
                let left = deep(|| self.holds(left, values))?;
                let right = deep(|| self.holds(right, values))?;
                left || right
            }
            Support::Both(left, right) => match deep(|| self.holds(left, values)) {
                Ok(holds) => holds && deep(|| self.holds(right, values))?,
                Err(error) => self.refused_or(error, right, values, kept)?,
            },
        };
        self.undo(kept);
        self.firing.answers[support] = Answer {
            round,
            holds,
            reply,
        };
        Ok(holds)
    }

    /// The predicates of LNT hold the tests that follow an action, whose errors count only if it takes place.
    #[cold]
    fn refused_or(
        &mut self,
        error: Diagnostic,
        partner: SupportId,
        values: &Values,
        kept: usize,
    ) -> Result<bool> {
        if self.is_lnt() && error.severity() == Severity::Error {
            self.undo(kept);
            if matches!(deep(|| self.holds(partner, values)), Ok(false)) {
                return Ok(false);
            }
        }
        Err(error)
    }

    /// Performs each combination of a support that holds, followed by each of its partners'.
    pub(super) fn perform(&mut self, support: SupportId, values: &Values) -> Result<()> {
        debug_assert!(self.firing.answers[support].holds);
        debug_assert_eq!(self.firing.answers[support].round, self.firing.round);
        let kept = self.trail.len();
        match self.bids.supports[support].clone() {
            Support::Action(rule) => {
                self.receive(self.offers(rule), values);
                self.apply_effects(rule, values)?;
                self.perform_partners(rule, values)?;
            }
            Support::Cached(way, inner) => {
                let reply = self.firing.answers[support].reply;
                self.perform_cached(way, inner, reply, values)?;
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

    /// Goes on from a rule that has acted: to the next partner, or else to the end of the action.
    #[inline]
    pub(super) fn perform_partners(&mut self, rule: RuleId, values: &Values) -> Result<()> {
        self.firing.fired.push(rule);
        if let Some(partner) = self.firing.partners.pop() {
            deep(|| self.perform(partner, values))?;
            self.firing.partners.push(partner);
        } else {
            self.record(rule, values)?;
        }
        self.firing.fired.pop();
        Ok(())
    }
}
