//! Caches whether the unit behind a cached bid admits some values, and what it then does.

use std::ops::Range;

use alesia_caesar_adt::Machine;
use alesia_formats::Result;

use super::cache::{Outcome, Recording, Reply, ReplyId};
use crate::simulate::bids::SupportId;
use crate::simulate::rendezvous::WayId;
use crate::simulate::rules::RuleId;
use crate::simulate::stepper::{NetStepper, Values};

impl NetStepper<'_> {
    /// Whether the predicates of a way's cached support hold, and its reply if that could be cached.
    #[inline]
    pub(in crate::simulate) fn ask_cached(
        &mut self,
        way: WayId,
        support: SupportId,
        values: &Values,
    ) -> Result<(bool, Option<ReplyId>)> {
        let cache = &mut self.cache;
        cache.key.clear();
        cache.key.push(support.raw().into());
        cache.key.extend(values.iter().map(|&(_, value)| value));
        if let Some(&reply) = cache.contents.reply_ids.get(&cache.key) {
            cache.accounts[way].note_hit(0);
            return Ok((cache.contents.replies[reply].holds, Some(reply)));
        }
        let work_before = self.work();
        let holds = self.holds(support, values)?;
        let work = self.work() - work_before;
        self.cache.accounts[way].note_reply(work);
        if !self.cache.wants_reply(way) {
            return Ok((holds, None));
        }
        self.cache.accounts[way].note_miss();
        let key = &self.cache.key[..];
        if key.iter().copied().any(Machine::may_be_temporary) || !self.cache_has_room() {
            return Ok((holds, None));
        }
        let contents = &mut self.cache.contents;
        let outcomes = None;
        let reply = contents.replies.push(Reply { holds, outcomes });
        contents.reply_ids.insert(key.into(), reply);
        self.cache.has_grown = true;
        Ok((holds, Some(reply)))
    }

    /// Performs a cached support that holds, as [`perform`](Self::perform) does.
    #[inline]
    pub(in crate::simulate) fn perform_cached(
        &mut self,
        way: WayId,
        support: SupportId,
        reply: Option<ReplyId>,
        values: &Values,
    ) -> Result<()> {
        let Some(reply) = reply else {
            let work_before = self.work();
            self.perform(support, values)?;
            let work = self.work() - work_before;
            self.cache.accounts[way].note_reply(work);
            return Ok(());
        };
        let mut outcomes = self.cache.contents.replies[reply].outcomes.clone();
        if outcomes.is_none() {
            // The answers inside the support may be those for other values.
            self.holds(support, values)?;
            outcomes = self.learn_outcomes(support, values);
            self.cache.contents.replies[reply].outcomes = outcomes.clone();
        }
        let Some(outcomes) = outcomes else {
            // A partner may fail after an earlier outcome, and its error then comes first.
            return self.perform(support, values);
        };
        let kept = self.trail.len();
        for outcome in outcomes {
            let Outcome { rule, writes } = self.cache.contents.outcomes[outcome].clone();
            for write in writes {
                let (slot, value) = self.cache.contents.writes[write];
                self.set(slot, value);
            }
            self.perform_partners(rule, values)?;
            self.undo(kept);
        }
        Ok(())
    }

    /// Performs a support without its partners. `None` if that fails.
    fn learn_outcomes(&mut self, support: SupportId, values: &Values) -> Option<Range<usize>> {
        let (first, kept) = (self.cache.contents.outcomes.len(), self.trail.len());
        let partners = std::mem::take(&mut self.firing.partners);
        let fired = self.firing.fired.len();
        debug_assert_eq!(self.cache.recording, Recording::Off);
        self.cache.recording = Recording::Outcomes(kept);
        let result = self.perform(support, values);
        self.cache.recording = Recording::Off;
        self.cache.has_grown = true;
        self.firing.partners = partners;
        self.firing.fired.truncate(fired);
        self.undo(kept);
        result.ok()?;
        Some(first..self.cache.contents.outcomes.len())
    }

    /// Caches the outcome that makes the present [`changes`](Self::changes).
    pub(in crate::simulate) fn cache_outcome(&mut self, rule: RuleId) {
        let contents = &mut self.cache.contents;
        let writes = contents.add_writes(&self.changes);
        contents.outcomes.push(Outcome { rule, writes });
    }
}
