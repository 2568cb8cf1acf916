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
    /// Makes room for a process. A cell stays constant only if it starts as it did in earlier ones.
    pub(super) fn admit(&mut self, program: &Program, birth: &Birth) {
        let cells = &program.processes[birth.process].frame.cells;
        let constants = self
            .0
            .entry((birth.pid, birth.process))
            .or_insert_with(|| birth.cells.iter().copied().map(Some).collect());
        for (index, constant) in constants.iter_mut().enumerate() {
            if cells[index].assigned || *constant != Some(birth.cells[index]) {
                *constant = None;
            }
        }
    }
}
