//! Caches what each unit offers, by its own slots, so that a rendezvous only joins tables.
//!
//! An engine caches a group by all its slots, and so asks again for each combination of the
//! participants' values. Here data is evaluated once for each value of one participant. There are
//! two levels: the bids of a unit, and its *reply* to the values that its partners agree on. A unit
//! without partners has its whole transitions cached.
//!
//! A step gives the same transitions in the same order, and the same warnings and errors:
//!
//! - Only units at the top of a group are looked up, where the slots are still those of the state.
//! - A miss computes just what would have been computed, and an error is never cached.
//! - A cut that was found on a miss stays noted. A doubt is used only while it would be made again.
//! - Nothing that is cached holds a temporary value.

mod cache;
mod replies;

use alesia_caesar_adt::Machine;
use alesia_formats::{Label, Result};

use super::Simulation;
use super::bids::{Bid, Mode, Support};
use super::probe::DoubtId;
use super::rendezvous::{Route, WayId};
use super::stepper::NetStepper;
pub(super) use cache::{Cache, Recording, ReplyId};
use cache::{Contents, Entry, MOST_BYTES, Transition};

impl NetStepper<'_> {
    /// Empties the cache if it is full. No bid may be in use.
    #[cold]
    pub(super) fn trim_cache(&mut self) {
        self.cache.has_grown = false;
        if !self.cache_has_room() {
            self.cache.contents = Contents::default();
            self.bids.forget_cached();
        }
    }

    fn cache_has_room(&self) -> bool {
        self.cache.contents.bytes() + self.bids.cached_bytes() <= MOST_BYTES
    }

    /// Takes the routes of a unit at the top of a group. Bids that it leaves are merged.
    #[inline(never)]
    pub(super) fn take_routes_cached(
        &mut self,
        way: WayId,
        slots: &[usize],
        routes: &[Route],
        mode: Mode,
    ) -> Result<()> {
        debug_assert!(self.trail.is_empty() && self.loops.is_empty());
        if self.cache.pauses(way) {
            return self.compute_offers(routes, mode);
        }
        self.cache.key.clear();
        self.cache.key.push(way.raw().into());
        let values = slots.iter().map(|&slot| self.slots[slot]);
        self.cache.key.extend(values);
        if let Some(entry) = self.cache.contents.entries.get(&self.cache.key)
            && self.are_doubts_open(entry)
        {
            let entry = entry.clone();
            self.cache.hits += 1;
            self.cache.accounts[way].note_hit(entry.work);
            self.replay(entry, mode);
            return Ok(());
        }
        self.cache.accounts[way].note_miss();
        self.cache.has_grown = true;
        let key = self.cache.key[..].into();
        let entry = match mode {
            Mode::Fire => self.learn_transitions(routes)?,
            Mode::Keep(_) => self.learn_bids(way, routes)?,
        };
        if let Some(entry) = entry {
            self.cache.contents.entries.insert(key, entry);
        }
        Ok(())
    }

    fn compute_offers(&mut self, routes: &[Route], mode: Mode) -> Result<()> {
        let first = self.bids.height();
        self.cache.is_open = false;
        self.take_routes(routes, mode)?;
        self.cache.is_open = true;
        self.bids.merge(first);
        Ok(())
    }

    /// Whether the choices that an entry doubts have yet to be found out.
    #[inline]
    fn are_doubts_open(&self, entry: &Entry) -> bool {
        let Simulation { cuts, program, .. } = self.simulation;
        let doubts = &self.bids.doubts.raw[entry.doubts.clone()];
        !doubts
            .iter()
            .any(|doubt| cuts.is_settled(doubt.span(), program))
    }

    #[inline]
    fn replay(&mut self, entry: Entry, mode: Mode) {
        let contents = &self.cache.contents;
        match mode {
            Mode::Keep(_) => self
                .bids
                .made
                .extend_from_slice(&contents.bids[entry.items]),
            Mode::Fire => {
                for transition in &contents.transitions[entry.items] {
                    let writes = &contents.writes[transition.writes.clone()];
                    self.moves.add(transition.label, writes.iter().copied());
                }
            }
        }
    }

    /// Fires the routes of a unit that has no partner. There is no entry if the cache runs full.
    fn learn_transitions(&mut self, routes: &[Route]) -> Result<Option<Entry>> {
        let (first, work) = (self.cache.contents.transitions.len(), self.work());
        self.cache.recording = Recording::Transitions;
        self.compute_offers(routes, Mode::Fire)?;
        if std::mem::replace(&mut self.cache.recording, Recording::Off) == Recording::Off {
            return Ok(None);
        }
        Ok(Some(Entry {
            items: first..self.cache.contents.transitions.len(),
            doubts: 0..0,
            work: self.work() - work,
        }))
    }

    /// Caches the transition that makes the present [`changes`](Self::changes).
    pub(super) fn cache_transition(&mut self, label: Label) {
        if !self.cache_has_room() {
            self.cache.recording = Recording::Off;
            return;
        }
        let contents = &mut self.cache.contents;
        let writes = contents.add_writes(&self.changes);
        contents.transitions.push(Transition { label, writes });
    }

    /// Makes the bids of a unit. There is no entry if they are too many, or will not outlive the step.
    fn learn_bids(&mut self, way: WayId, routes: &[Route]) -> Result<Option<Entry>> {
        let (first, work) = (self.bids.height(), self.work());
        let (first_write, first_doubt) = (self.bids.writes.len(), self.bids.doubts.next_idx());
        self.compute_offers(routes, Mode::Keep(0))?;
        if size_of_val(&self.bids.made[first..]) > MOST_BYTES / 2 {
            return Ok(None);
        }
        if self.offers_temporary(first) {
            self.keep_offered(first)?;
            return Ok(None);
        }
        if self.supports_temporary(first_write, first_doubt) {
            return Ok(None);
        }
        for index in first..self.bids.height() {
            let Bid { support, doubt, .. } = self.bids.made[index];
            if doubt.is_none() {
                self.bids.made[index].support = self.bids.support(Support::Cached(way, support));
            }
        }
        self.bids.cache_all();
        let cached = &mut self.cache.contents.bids;
        let start = cached.len();
        cached.extend_from_slice(&self.bids.made[first..]);
        Ok(Some(Entry {
            items: start..cached.len(),
            doubts: first_doubt.index()..self.bids.doubts.len(),
            work: self.work() - work,
        }))
    }

    /// Whether a bid from `first` on may offer a temporary value.
    fn offers_temporary(&self, first: usize) -> bool {
        let offers = self.bids.made[first..].iter().flat_map(|bid| &bid.pattern);
        offers
            .filter_map(|&(_, value)| value)
            .any(Machine::may_be_temporary)
    }

    /// Whether the writes and the doubts from some point on may hold a temporary value.
    fn supports_temporary(&self, first_write: usize, first_doubt: DoubtId) -> bool {
        let written = self.bids.writes[first_write..].iter().map(|write| write.1);
        let doubts = self.bids.doubts[first_doubt..].iter();
        written
            .chain(doubts.flat_map(|doubt| doubt.values()))
            .any(Machine::may_be_temporary)
    }

    /// A message that its receiver takes apart is in no state. So a few of the values that are only
    /// offered are kept, and their bids can be cached when they are next made.
    fn keep_offered(&mut self, first: usize) -> Result<()> {
        let at_most = self.machine.temporary_values();
        let Some(rest) = self.cache.allowance.checked_sub(at_most) else {
            return Ok(());
        };
        self.cache.allowance = rest;
        for bid in &self.bids.made[first..] {
            for &(sort, value) in &bid.pattern {
                if let Some(value) = value {
                    self.machine.keep(sort, value)?;
                }
            }
        }
        Ok(())
    }
}
