//! A node while it is being saturated: its branches, and which of them have yet to be fired on.
//!
//! The values are swept upwards and downwards in turn. So whichever way a counter runs, one sweep
//! carries a gain through all its values.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use alesia_formats::Result;

use super::diagrams::{Branch, Diagrams, NodeId};

#[derive(Clone, Copy)]
struct Segment {
    branch: Branch,
    /// If not, the groups have been fired on this very child, or are being fired on it.
    is_queued: bool,
}

#[derive(Default)]
pub(super) struct Frontier {
    /// They ascend and do not overlap. New values mostly come at one of the ends.
    segments: VecDeque<Segment>,
    /// The number of values.
    width: u64,
    /// The first value of the segment that was taken last.
    position: u32,
    is_falling: bool,
    /// The first values of the queued segments on either side of that.
    above: BinaryHeap<Reverse<u32>>,
    below: BinaryHeap<u32>,
}

impl Frontier {
    /// Starts with all of some branches in the queue.
    #[inline]
    pub(super) fn start(&mut self, branches: &[Branch]) {
        debug_assert!(self.segments.is_empty() && self.above.is_empty() && self.below.is_empty());
        (self.position, self.is_falling, self.width) = (0, false, 0);
        for &branch in branches {
            self.insert(self.segments.len(), branch);
        }
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.segments.clear();
        self.above.clear();
        self.below.clear();
    }

    #[inline]
    pub(super) fn branches(&self) -> impl Iterator<Item = Branch> {
        self.segments.iter().map(|segment| segment.branch)
    }

    pub(super) fn width(&self) -> u64 {
        self.width
    }

    /// The position of the first segment that has this value or a greater one.
    #[inline]
    fn find(&self, value: u32) -> usize {
        // Mostly each value has a segment, and there is no gap.
        if let Some(first) = self.segments.front() {
            let guess = value.wrapping_sub(first.branch.low) as usize;
            let has_value = |segment: &Segment| segment.branch.low == value;
            if self.segments.get(guess).is_some_and(has_value) {
                return guess;
            }
        }
        self.segments
            .partition_point(|segment| segment.branch.high < value)
    }

    /// Takes the next branch out of the queue.
    #[inline]
    pub(super) fn take(&mut self) -> Option<Branch> {
        self.is_falling = if self.is_falling {
            !self.below.is_empty()
        } else {
            self.above.is_empty()
        };
        self.position = if self.is_falling {
            self.below.pop()?
        } else {
            self.above.pop()?.0
        };
        let at = self.find(self.position);
        let segment = &mut self.segments[at];
        debug_assert!(segment.is_queued && segment.branch.low == self.position);
        segment.is_queued = false;
        Some(segment.branch)
    }

    /// Gives a greater child to the branch that was taken last, without queueing it again.
    #[inline]
    pub(super) fn set(&mut self, child: NodeId) {
        let at = self.find(self.position);
        self.segments[at].branch.child = child;
    }

    /// What follows the values of a branch by now, as far as they all have it in one segment.
    #[inline]
    pub(super) fn latest(&self, taken: Branch) -> NodeId {
        let now = self.segments[self.find(taken.low)].branch;
        if now.high == taken.high {
            now.child
        } else {
            taken.child
        }
    }

    #[inline]
    fn queue(&mut self, value: u32) {
        if value < self.position || value == self.position && self.is_falling {
            self.below.push(value);
        } else {
            self.above.push(Reverse(value));
        }
    }

    /// Adds a branch whose values are all new.
    #[inline]
    fn insert(&mut self, at: usize, branch: Branch) {
        let is_queued = true;
        self.segments.insert(at, Segment { branch, is_queued });
        self.width += branch.width();
        self.queue(branch.low);
    }

    /// Cuts a segment in two, of which the second starts at `low`.
    fn split(&mut self, at: usize, low: u32) {
        let mut second = self.segments[at];
        self.segments[at].branch.high = low - 1;
        second.branch.low = low;
        self.segments.insert(at + 1, second);
        if second.is_queued {
            self.queue(low);
        }
    }

    /// Unites a branch with those here, and queues the values that gain.
    #[inline]
    pub(super) fn add(&mut self, mut added: Branch, diagrams: &mut Diagrams) -> Result<()> {
        let mut at = self.find(added.low);
        loop {
            let mut high = added.high;
            match self.segments.get(at).map(|segment| segment.branch) {
                Some(known) if known.low <= added.low => {
                    high = high.min(known.high);
                    let child = diagrams.unite(known.child, added.child)?;
                    if child != known.child {
                        let low = added.low;
                        at = self.replace(at, Branch { low, high, child });
                    }
                }
                next => {
                    if let Some(next) = next {
                        high = high.min(next.low - 1);
                    }
                    self.insert(at, Branch { high, ..added });
                }
            }
            if high == added.high {
                return Ok(());
            }
            added.low = high + 1;
            at += 1;
        }
    }

    /// Gives a greater child to some values of a segment. Returns the position that they have then.
    #[inline]
    fn replace(&mut self, mut at: usize, branch: Branch) -> usize {
        if self.segments[at].branch.low < branch.low {
            self.split(at, branch.low);
            at += 1;
        }
        if self.segments[at].branch.high > branch.high {
            self.split(at, branch.high + 1);
        }
        if !self.segments[at].is_queued {
            self.queue(branch.low);
        }
        let is_queued = true;
        self.segments[at] = Segment { branch, is_queued };
        at
    }
}
