//! Sees to it that a reduction puts no transition off for ever.
//!
//! It is enough that every state leads to one that is expanded in full. Each other state names one of its
//! successors. When the queue is empty, those links end at a full state or in a cycle, and one state of each
//! cycle is expanded again, in full.

use std::collections::VecDeque;

use alesia_formats::State;

/// The link of a state that has all its transitions, or that leads to one.
const SAFE: u32 = u32::MAX;
/// The link of a state on the walk in hand.
const WALKED: u32 = u32::MAX - 1;

#[derive(Default)]
pub(super) struct Postponed {
    /// All states below this are safe.
    first: usize,
    /// One for each expanded state from there on.
    links: Vec<u32>,
    /// The states that are to be expanded in full.
    due: VecDeque<State>,
}

impl Postponed {
    /// Takes note of the next state: of a successor if it has only some, and else of none.
    #[inline]
    pub(super) fn note(&mut self, successor: Option<State>) {
        self.links.push(successor.map_or(SAFE, State::raw));
    }

    /// A state to expand in full. The states that have been noted must be closed under their links.
    pub(super) fn next(&mut self) -> Option<State> {
        let mut walk = Vec::new();
        for start in 0..self.links.len() {
            let mut at = Some(start);
            while let Some(place) = at
                && self.links[place] != SAFE
            {
                let link = std::mem::replace(&mut self.links[place], WALKED);
                if link == WALKED {
                    self.due.push_back(State::new(self.first + place));
                    break;
                }
                walk.push(place);
                at = (link as usize).checked_sub(self.first);
            }
            for place in walk.drain(..) {
                self.links[place] = SAFE;
            }
        }
        self.first += self.links.len();
        self.links.clear();
        self.due.pop_front()
    }

    /// Whether states that were found to be due are left.
    pub(super) fn is_pressing(&self) -> bool {
        !self.due.is_empty()
    }
}
