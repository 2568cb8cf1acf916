//! The tables in which one thread keeps what units have offered, and the accounts of what they save.

use std::ops::Range;

use alesia_caesar_adt::Value;
use alesia_formats::Label;
use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::FxHashMap;

use crate::simulate::bids::Bid;
use crate::simulate::rendezvous::WayId;
use crate::simulate::rules::RuleId;

/// A cache that takes more than this is emptied, and fills again with what the search needs then.
pub(super) const MOST_BYTES: usize = 8 << 20;
/// What a key takes beside its words: its place in a table, and its block of memory.
const BYTES_PER_KEY: usize = 80;
/// Once the keys of replies take so many bytes, only costly replies are added.
const FREE_REPLY_BYTES: usize = 256 << 10;
/// The cache may have so many values kept that were only offered.
const MOST_OFFERED_VALUES: usize = 1 << 12;

// Accounts are in the unit of `NetStepper::work`.
const FULL_CREDIT: u64 = 1 << 16;
const COST_OF_MISS: u64 = 32;
/// What a hit saves, even where no operation would be called.
const GAIN_OF_HIT: u64 = 8;
/// A reply that takes less is computed about as fast as it is found.
const COSTLY_REPLY: u64 = 32;
/// A way that has spent its credit is followed so many times without the cache.
const PAUSE: u32 = 1 << 21;

define_index_type! { pub(in crate::simulate) struct ReplyId = u32; }

/// What a way has offered, for some values of its slots.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    /// A range of the cache's bids or, if the way has no partner, of its transitions.
    pub items: Range<usize>,
    /// The doubts that its bids have.
    pub doubts: Range<usize>,
    /// What it took to compute.
    pub work: u64,
}

/// What the unit behind a cached bid does with some values.
#[derive(Clone, Debug)]
pub(super) struct Reply {
    /// Whether its predicates admit them.
    pub holds: bool,
    /// A range of the cache's outcomes, once all partners have agreed to those values.
    pub outcomes: Option<Range<usize>>,
}

/// One thing that a unit does in a rendezvous.
#[derive(Clone, Debug)]
pub(super) struct Outcome {
    /// The last rule to act.
    pub rule: RuleId,
    pub writes: Range<usize>,
}

/// A transition of a way without partners.
#[derive(Clone, Debug)]
pub(super) struct Transition {
    pub label: Label,
    pub writes: Range<usize>,
}

/// Whether the cache pays for one way.
#[derive(Clone, Copy, Debug)]
pub(super) struct Account {
    credit: u64,
    pause: u32,
    has_costly_replies: bool,
}

impl Account {
    #[inline]
    pub(super) fn note_hit(&mut self, work: u64) {
        self.credit = FULL_CREDIT.min(self.credit + GAIN_OF_HIT + work);
    }

    /// Notes what a part of a reply has taken that was not in the cache.
    pub(super) fn note_reply(&mut self, work: u64) {
        self.has_costly_replies |= work >= COSTLY_REPLY;
    }

    pub(super) fn note_miss(&mut self) {
        if self.credit >= COST_OF_MISS {
            self.credit -= COST_OF_MISS;
        } else {
            self.credit = FULL_CREDIT;
            self.pause = PAUSE;
        }
    }
}

/// A table whose keys are lists of words.
#[derive(Debug)]
pub(super) struct Table<T> {
    items: FxHashMap<Box<[u64]>, T>,
    /// The bytes of all keys.
    bytes: usize,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self {
            items: FxHashMap::default(),
            bytes: 0,
        }
    }
}

impl<T> Table<T> {
    #[inline]
    pub(super) fn get(&self, key: &[u64]) -> Option<&T> {
        self.items.get(key)
    }

    pub(super) fn insert(&mut self, key: Box<[u64]>, item: T) {
        self.bytes += BYTES_PER_KEY + size_of_val(&*key);
        self.items.insert(key, item);
    }
}

/// All that is forgotten when the cache is emptied.
#[derive(Debug, Default)]
pub(super) struct Contents {
    /// By a way, and then the values of its slots.
    pub entries: Table<Entry>,
    /// By a support, and then the values of the action.
    pub reply_ids: Table<ReplyId>,
    pub replies: IndexVec<ReplyId, Reply>,
    pub bids: Vec<Bid>,
    pub outcomes: Vec<Outcome>,
    pub transitions: Vec<Transition>,
    pub writes: Vec<(usize, Value)>,
}

impl Contents {
    pub(super) fn bytes(&self) -> usize {
        self.entries.bytes
            + self.reply_ids.bytes
            + size_of_val(&self.replies.raw[..])
            + size_of_val(&self.bids[..])
            + size_of_val(&self.outcomes[..])
            + size_of_val(&self.transitions[..])
            + size_of_val(&self.writes[..])
    }

    pub(super) fn add_writes(&mut self, writes: &[(usize, Value)]) -> Range<usize> {
        let first = self.writes.len();
        self.writes.extend_from_slice(writes);
        first..self.writes.len()
    }
}

/// What becomes of an action that has been performed to its end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::simulate) enum Recording {
    /// It is a transition.
    Off,
    /// It is a transition, and is cached too.
    Transitions,
    /// It is only one unit's outcome, made of the changes from this length of the trail on.
    Outcomes(usize),
}

#[derive(Debug)]
pub(in crate::simulate) struct Cache {
    /// Whether the slots are those of the state, and the next unit's way may be looked up.
    pub is_open: bool,
    pub recording: Recording,
    /// How many times it has had what a way offers.
    pub hits: u64,
    /// Whether it may have become too large since that was last asked.
    pub has_grown: bool,
    pub(super) contents: Contents,
    pub(super) accounts: IndexVec<WayId, Account>,
    /// The key that is being looked up.
    pub(super) key: Vec<u64>,
    /// What is left of [`MOST_OFFERED_VALUES`].
    pub(super) allowance: usize,
}

impl Cache {
    pub(in crate::simulate) fn new(ways: usize) -> Self {
        let account = Account {
            credit: FULL_CREDIT,
            pause: 0,
            has_costly_replies: false,
        };
        Self {
            is_open: false,
            recording: Recording::Off,
            hits: 0,
            has_grown: false,
            contents: Contents::default(),
            accounts: index_vec![account; ways],
            key: Vec::new(),
            allowance: MOST_OFFERED_VALUES,
        }
    }

    /// Whether another reply of a way is worth its memory.
    pub(super) fn wants_reply(&self, way: WayId) -> bool {
        self.accounts[way].has_costly_replies || self.contents.reply_ids.bytes < FREE_REPLY_BYTES
    }

    /// Whether a way is to do without the cache this time.
    #[inline]
    pub(in crate::simulate) fn pauses(&mut self, way: WayId) -> bool {
        let account = &mut self.accounts[way];
        if account.pause == 0 {
            return false;
        }
        account.pause -= 1;
        true
    }
}
