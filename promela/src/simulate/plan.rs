//! Which processes there may be, and what is constant in each.
//!
//! A state has a fixed length, and a group is the better the fewer slots it touches. So each pair of
//! a pid and a type gets its own slots, and a variable that is never assigned gets none, as long as
//! it starts with one value only. That is how `out!x` comes to touch just one channel. The plan is
//! found by trial: a `run` that does not fit widens it, and the exploration starts again.

use std::collections::BTreeMap;

use crate::Program;

/// A process as it starts.
#[derive(Clone, Debug)]
pub(super) struct Birth {
    pub pid: usize,
    pub process: usize,
    pub cells: Vec<i32>,
}

/// For each pid and type, the value of each cell that is constant.
#[derive(Debug, Default)]
pub(super) struct Plan(pub BTreeMap<(usize, usize), Vec<Option<i32>>>);

impl Plan {
    pub(super) fn admit(&mut self, program: &Program, birth: &Birth) {
        let values = birth
            .cells
            .iter()
            .zip(&program.processes[birth.process].frame.cells)
            .map(|(&value, cell)| (!cell.assigned).then_some(value));
        let constants = self
            .0
            .entry((birth.pid, birth.process))
            .or_insert_with(|| values.collect());
        constants
            .iter_mut()
            .zip(&birth.cells)
            .for_each(|(constant, value)| {
                *constant = constant.filter(|constant| constant == value)
            });
    }
}
