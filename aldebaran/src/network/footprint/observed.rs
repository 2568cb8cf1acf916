//! The footprint of a group, from its moves in every vector of its graphs' states.

use std::collections::{BTreeMap, BTreeSet};

use alesia_engines::{Footprint, Wait};

use crate::network::Network;
use crate::network::ways::Move;

/// The most vectors that are tried for one group.
const MOST_VECTORS: usize = 1 << 14;

/// What a group has been seen to do.
#[derive(Default)]
struct Seen {
    reads: BTreeSet<usize>,
    writes: BTreeSet<usize>,
    /// For each slot, its values in the vectors that have a move.
    ready: BTreeMap<usize, BTreeSet<u64>>,
    moves: usize,
    /// For each graph, in how many of the moves it takes part.
    parties: BTreeMap<usize, usize>,
}

impl Seen {
    fn add(&mut self, slots: &[usize], state: &[u64], each: &Move) {
        self.moves += 1;
        for &slot in slots {
            self.ready.entry(slot).or_default().insert(state[slot]);
        }
        for &(slot, value) in &each.writes {
            *self.parties.entry(slot).or_default() += 1;
            if value != state[slot] {
                self.writes.insert(slot);
            }
        }
    }
}

fn are_alike(left: &[Move], right: &[Move]) -> bool {
    let effects = right.iter().map(|each| (each.action, &each.writes));
    left.iter()
        .map(|each| (each.action, &each.writes))
        .eq(effects)
}

impl Network {
    /// The footprint of a group, unless its graphs have too many states between them.
    pub(super) fn observed_footprint(&self, group: usize) -> Option<Footprint> {
        let seen = self.observe(group)?;
        if seen.moves == 0 {
            return Some(self.idle_footprint(group));
        }
        let mut footprint = Footprint::default();
        footprint.reads.extend(seen.reads);
        footprint.writes.extend(seen.writes);
        for (slot, values) in seen.ready {
            if values.len() < self.state_count(slot) {
                let values = values.into_iter().collect();
                footprint.waits.push(Wait { slot, values });
            }
        }
        for (graph, moves) in seen.parties {
            if moves == seen.moves {
                footprint.processes.push(graph);
            } else {
                footprint.occasional_processes.push(graph);
            }
        }
        Some(footprint)
    }

    fn state_count(&self, slot: usize) -> usize {
        self.term.leaves[slot].graph.state_count()
    }

    fn observe(&self, group: usize) -> Option<Seen> {
        let slots = &self.groups[group].slots;
        let mut counts = slots.iter().map(|&slot| self.state_count(slot));
        let vectors = counts.try_fold(1, usize::checked_mul)?;
        if vectors > MOST_VECTORS {
            return None;
        }
        let mut seen = Seen::default();
        let mut state = self.initial.clone();
        let mut earlier: Vec<Vec<Move>> = Vec::new();
        // The values of the slots are the digits of a vector's number.
        for number in 0..vectors {
            let mut weight = 1;
            let mut neighbours = Vec::new();
            for &slot in slots {
                state[slot] = (number / weight % self.state_count(slot)) as u64;
                if state[slot] > 0 {
                    neighbours.push((slot, number - weight));
                }
                weight *= self.state_count(slot);
            }
            let moves = self.moves(self.tasks[group].way, &state).ok()?;
            // A neighbour differs in one slot only.
            for (slot, neighbour) in neighbours {
                if !are_alike(&moves, &earlier[neighbour]) {
                    seen.reads.insert(slot);
                }
            }
            for each in &moves {
                seen.add(slots, &state, each);
            }
            earlier.push(moves);
        }
        Some(seen)
    }
}
