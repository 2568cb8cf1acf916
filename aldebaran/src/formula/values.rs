//! The values that formulas are known to have in the states of one graph.

use alesia_formats::State;
use rustc_hash::FxHashMap;

use super::Formula;

/// Those of one formula in 64 states in a row. Neighbours tend to be asked together.
#[derive(Clone, Copy, Default)]
struct Page {
    known: u64,
    holds: u64,
}

#[derive(Default)]
pub(super) struct Values {
    pages: FxHashMap<(Formula, u32), Page>,
}

impl Values {
    #[inline]
    pub(super) fn get(&self, formula: Formula, state: State) -> Option<bool> {
        let page = self.pages.get(&(formula, state.raw() / 64))?;
        let bit = 1 << (state.raw() % 64);
        if page.known & bit == 0 {
            return None;
        }
        Some(page.holds & bit != 0)
    }

    #[inline]
    pub(super) fn set(&mut self, formula: Formula, state: State, holds: bool) {
        let page = self.pages.entry((formula, state.raw() / 64)).or_default();
        page.known |= 1 << (state.raw() % 64);
        page.holds |= u64::from(holds) << (state.raw() % 64);
    }
}
