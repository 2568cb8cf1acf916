//! The history of the splits of a refinement, from which the reason for a difference is read.

use alesia_formats::State;

use super::blocks::Classes;

/// How a block came to be.
#[derive(Clone, Copy)]
pub(super) struct Birth {
    /// The block that it was part of, whose largest part kept that number.
    pub parent: u32,
    pub round: u32,
    /// Its place among the parts of the parent, and that of the largest part.
    pub place: u32,
    pub parents_place: u32,
}

/// The split that parted two states.
#[derive(Clone, Copy)]
pub(crate) struct Split {
    /// Rounds count from one.
    pub round: u32,
    /// The place of each state's part. An internal step inside the old block never leads to a later part.
    pub places: [u32; 2],
}

/// The blocks as a tree. A block has at most half the states of its parent, so the tree is shallow.
pub(crate) struct History {
    pub(super) classes: Classes,
    /// One for each block. A block comes after its parent.
    pub(super) births: Vec<Birth>,
    /// Whether a part of a split may owe its being to a step into an earlier part.
    pub is_inductive: bool,
}

impl Birth {
    /// That of the block of all states.
    pub(super) const FIRST: Self = Self {
        parent: 0,
        round: 0,
        place: 0,
        parents_place: 0,
    };
}

impl History {
    /// The block of a state after so many rounds.
    #[inline]
    pub(crate) fn block(&self, state: State, rounds: u32) -> u32 {
        let mut block = self.classes[state.index()];
        while self.births[block as usize].round > rounds {
            block = self.births[block as usize].parent;
        }
        block
    }

    /// The split that parted two states, if one did.
    pub(crate) fn split(&self, states: [State; 2]) -> Option<Split> {
        let mut blocks = states.map(|state| self.classes[state.index()]);
        // How each state left the last block that held both.
        let mut departures: [Option<Birth>; 2] = [None; 2];
        while blocks[0] != blocks[1] {
            let younger = usize::from(blocks[1] > blocks[0]);
            let birth = self.births[blocks[younger] as usize];
            departures[younger] = Some(birth);
            blocks[younger] = birth.parent;
        }
        let first = departures
            .iter()
            .flatten()
            .min_by_key(|birth| birth.round)?;
        let places = departures.map(|departure| match departure {
            Some(birth) if birth.round == first.round => birth.place,
            _ => first.parents_place,
        });
        Some(Split {
            round: first.round,
            places,
        })
    }
}
