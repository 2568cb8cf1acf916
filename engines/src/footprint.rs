//! What a group of transitions reads, writes and waits for, and who takes part in it.

use crate::{Group, Slot};

/// What is known of a group without running it. Two groups are independent if neither writes what
/// the other reads or writes: that is what a partial-order reduction needs.
///
/// Each part may claim too much, and none too little. [`audit`](crate::audit()) checks that.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Footprint {
    /// The slots that decide which transitions there are, their labels and the values that they
    /// write, in order. They are among the group's slots.
    pub reads: Vec<usize>,
    /// The slots that a transition may change, in order. They are among the group's slots.
    pub writes: Vec<usize>,
    /// There is no transition unless all of these are met.
    pub waits: Vec<Wait>,
    /// The processes that take part in every transition, by their numbers in [`Slot::process`], in order.
    pub processes: Vec<usize>,
    /// Those that may take part in some. If there are any, [`Model::participants`](crate::Model::participants)
    /// tells which do.
    pub occasional_processes: Vec<usize>,
}

/// A condition on one slot, such as that a process is at one of some places.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wait {
    /// The slot.
    pub slot: usize,
    /// The values that meet the condition, in order.
    pub values: Vec<u64>,
}

impl Footprint {
    /// What follows from a group's own declaration. It reads and writes all its slots, and waits
    /// for its guard. It is taken by the process of that guard or, without one, by those of all its slots.
    pub fn of(group: &Group, slots: &[Slot]) -> Self {
        let mut footprint = Self {
            reads: group.slots.clone(),
            writes: group.slots.clone(),
            ..Self::default()
        };
        if let Some((slot, value)) = group.guard {
            footprint.waits.push(Wait {
                slot,
                values: vec![value],
            });
            footprint.processes.push(slots[slot].process);
        } else {
            footprint
                .processes
                .extend(group.slots.iter().map(|&slot| slots[slot].process));
            footprint.processes.sort_unstable();
            footprint.processes.dedup();
        }
        footprint
    }
}

impl Wait {
    /// Whether a state meets the condition.
    pub fn is_met(&self, state: &[u64]) -> bool {
        self.values.binary_search(&state[self.slot]).is_ok()
    }
}
