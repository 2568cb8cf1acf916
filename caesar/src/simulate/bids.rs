//! Finds what the units of a rendezvous can agree on, from the units up.
//!
//! A *bid* is a pattern of offers, some of them still open, and its *support*: a formula of the
//! transitions that would fire. Equal patterns share one bid. So thirty units with two alternatives
//! each never make a product, and no value is enumerated before all partners have had their say.
//!
//! These invariants hold during a step:
//!
//! - A support refers only to supports with lower numbers, so the formulas have no cycle.
//! - The two sides of [`Support::Both`] are of different units. They touch different slots, so
//!   neither the order in which they are asked nor that in which they fire plays a part.
//! - A bid that is kept outlives the changes that led to it. Its support records them, and
//!   whoever looks into it redoes them first.
//! - A bid has a doubt just when its support holds a [`Support::Doubt`]. It is merged only with
//!   bids of the same doubt, so nothing that fires has such a support.

use std::ops::Range;

use alesia_caesar_adt::Value;
use alesia_formats::Result;
use alesia_lotos::SortId;
use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::probe::{Doubt, DoubtId};
use super::rendezvous::WayId;
use super::rules::RuleId;
use super::stepper::NetStepper;

define_index_type! { pub(super) struct SupportId = u32; }

/// For each offer its sort, and its value unless that is open.
pub(super) type Pattern = SmallVec<[(SortId, Option<Value>); 4]>;

/// Up to so many bids are compared with each other, and more are hashed.
const FEW_BIDS: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Bid {
    pub pattern: Pattern,
    pub support: SupportId,
    /// If there is one, the bid stands for values beyond a range, and fires nothing.
    pub doubt: Option<DoubtId>,
}

impl Bid {
    #[inline]
    pub(super) fn new(pattern: Pattern, support: SupportId) -> Self {
        Self {
            pattern,
            support,
            doubt: None,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Support {
    /// The action of a rule.
    Action(RuleId),
    /// What silent transitions and steps did first: a range of [`Bids::writes`].
    After(Range<usize>, SupportId),
    /// Whatever a choice would have led to with values beyond its range.
    Doubt,
    /// The same as another, which a way has cached.
    Cached(WayId, SupportId),
    Either(SupportId, SupportId),
    Both(SupportId, SupportId),
}

#[derive(Debug, Default)]
pub(super) struct Bids {
    /// A stack: the bids of the way being followed are on top.
    pub made: Vec<Bid>,
    pub supports: IndexVec<SupportId, Support>,
    pub writes: Vec<(usize, Value)>,
    pub doubts: IndexVec<DoubtId, Doubt>,
    cached: Lengths,
}

/// How many of the supports, writes and doubts outlive a step, since cached bids refer to them.
#[derive(Debug, Default)]
struct Lengths {
    supports: usize,
    writes: usize,
    doubts: usize,
}

impl Bids {
    /// Forgets all that is not cached.
    #[inline]
    pub(super) fn clear(&mut self) {
        self.made.clear();
        self.supports.truncate(self.cached.supports);
        self.writes.truncate(self.cached.writes);
        self.doubts.truncate(self.cached.doubts);
    }

    /// Lets the supports of all bids so far outlive the step.
    pub(super) fn cache_all(&mut self) {
        self.cached = Lengths {
            supports: self.supports.len(),
            writes: self.writes.len(),
            doubts: self.doubts.len(),
        };
    }

    pub(super) fn forget_cached(&mut self) {
        self.cached = Lengths::default();
    }

    pub(super) fn cached_bytes(&self) -> usize {
        self.cached.supports * size_of::<Support>()
            + self.cached.writes * size_of::<(usize, Value)>()
            + self.cached.doubts * size_of::<Doubt>()
    }

    /// The number of bids on the stack.
    #[inline]
    pub(super) fn height(&self) -> usize {
        self.made.len()
    }

    #[inline]
    pub(super) fn support(&mut self, support: Support) -> SupportId {
        let next = self.supports.next_idx();
        debug_assert!(match &support {
            Support::Action(_) | Support::Doubt => true,
            Support::After(writes, inner) => writes.end <= self.writes.len() && *inner < next,
            Support::Cached(_, inner) => *inner < next,
            Support::Either(left, right) | Support::Both(left, right) => *left.max(right) < next,
        });
        self.supports.push(support)
    }

    /// Leaves of the bids from `first` on one for each pattern, in the order that they first came.
    #[inline]
    pub(super) fn merge(&mut self, first: usize) {
        if self.made.len() - first < 2 {
            return;
        }
        let are_few = self.made.len() - first <= FEW_BIDS;
        let mut positions = FxHashMap::default();
        let mut end = first;
        for index in first..self.made.len() {
            let bid = &self.made[index];
            let position = if are_few {
                let is_same = |&earlier: &usize| {
                    let earlier = &self.made[earlier];
                    earlier.pattern == bid.pattern && earlier.doubt == bid.doubt
                };
                (first..end).find(is_same).unwrap_or(end)
            } else {
                let key = (bid.pattern.clone(), bid.doubt);
                *positions.entry(key).or_insert(end)
            };
            if position == end {
                self.made.swap(end, index);
                end += 1;
            } else {
                let either = Support::Either(self.made[position].support, bid.support);
                self.made[position].support = self.support(either);
            }
        }
        self.made.truncate(end);
    }
}

/// The pattern of the values that fit both, unless there are none.
#[inline]
pub(super) fn unify(left: &Pattern, right: &Pattern) -> Option<Pattern> {
    if left.len() != right.len() {
        return None;
    }
    let mut unified = Pattern::with_capacity(left.len());
    for (&(sort, value), &(other_sort, other)) in left.iter().zip(right) {
        if sort != other_sort || (value.is_some() && other.is_some() && value != other) {
            return None;
        }
        unified.push((sort, value.or(other)));
    }
    Some(unified)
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
    #[inline]
    pub(super) fn offer(&mut self, mut bid: Bid, mode: Mode) -> Result<()> {
        let Mode::Keep(since) = mode else {
            return self.fire(&bid);
        };
        debug_assert!(since <= self.trail.len());
        if self.trail.len() > since {
            let first = self.bids.writes.len();
            let changed = self.trail[since..].iter();
            let writes = changed.map(|&(slot, _)| (slot, self.slots[slot]));
            self.bids.writes.extend(writes);
            let writes = first..self.bids.writes.len();
            bid.support = self.bids.support(Support::After(writes, bid.support));
        }
        self.bids.made.push(bid);
        Ok(())
    }
}
