//! Rounds of signature refinement (Blom and Orzan), on all threads.
//!
//! A state's signature is its class and the set of its moves to classes. Only a hash of it is kept,
//! and for a few rounds the hashes themselves stand for the classes. A collision can leave two
//! classes together, but can never part bisimilar states, and [`Rounds::is_stable`] compares the
//! sets themselves. So the hashes decide no verdict.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use alesia_base::hash::{mix, spread};
use alesia_formats::{Graph, State};
use rayon::prelude::*;

use super::Classes;

const CHUNK: usize = 1 << 12;
const BUCKETS: usize = 1 << 10;
/// Numbering the classes costs as much as a round, so it is done only after this many.
const ROUNDS_IN_A_ROW: usize = 3;

pub(super) struct Rounds<'a> {
    graph: &'a Graph,
    /// Between rounds in a row, hashes. After them, a state of each class.
    classes: Box<[AtomicU32]>,
    /// The states that are not alone in their classes, and their hashes.
    active: Vec<State>,
    hashes: Vec<u64>,
    table: Box<[AtomicU32]>,
    seed: u64,
}

/// Refines for as long as that splits many classes, and tells whether the result is stable.
/// At most O(log n) rounds are run.
pub(super) fn refine_while_fast(graph: &Graph) -> (Classes, bool) {
    let mut rounds = Rounds::new(graph);
    let states = graph.state_count();
    // Slow rounds are allowed for about as long as Paige and Tarjan's algorithm would take.
    let mut patience = (4 * graph.transition_count() / states)
        .saturating_sub(4)
        .min(states.ilog2() as usize);
    let mut count = 1;
    let stable = loop {
        let (before, were_active) = (count, rounds.active.len());
        (0..ROUNDS_IN_A_ROW).for_each(|_| rounds.sign());
        count = states - were_active + rounds.regroup();
        let fast =
            count > before + before / 3 || rounds.active.len() < were_active - were_active / 3;
        // A check that fails mostly does so at once.
        if (!fast || rounds.active.is_empty()) && rounds.is_stable() {
            break true;
        } else if !fast && patience == 0 {
            break false;
        }
        patience -= usize::from(!fast);
    };
    (
        rounds
            .classes
            .iter()
            .map(|class| class.load(Relaxed))
            .collect(),
        stable,
    )
}

impl<'a> Rounds<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        let states = graph.state_count();
        let table = bytemuck::zeroed_slice_box((2 * states).next_power_of_two());
        Self {
            graph,
            classes: bytemuck::zeroed_slice_box(states),
            active: graph.states().collect(),
            hashes: vec![0; states],
            table,
            seed: 0,
        }
    }

    /// The label and the class of each of a state's edges, as one word.
    #[inline]
    fn moves(&self, state: State) -> impl Iterator<Item = u64> {
        self.graph.edges(state).iter().map(|edge| {
            u64::from(edge.label.raw()) << 32
                | u64::from(self.classes[edge.target.index()].load(Relaxed))
        })
    }

    /// One round. A set is hashed by the sum of the greatest hash in each bucket, to which repeats
    /// and order make no difference. A stamp in the upper bits saves clearing the buckets.
    fn sign(&mut self) {
        self.seed = mix(self.seed, 0x243f_6a88_85a3_08d3);
        let mut hashes = std::mem::take(&mut self.hashes);
        hashes
            .par_chunks_mut(CHUNK)
            .zip(self.active.par_chunks(CHUNK))
            .for_each(|(hashes, states)| {
                let mut buckets = [0; BUCKETS];
                for ((stamp, hash), &state) in (0u64..).zip(hashes).zip(states) {
                    let sum = self.moves(state).fold(0u64, |sum, each| {
                        let mixed = spread(mix(each, self.seed));
                        let bucket = &mut buckets[(mixed >> 54) as usize];
                        let old = (*bucket).max(stamp << 48);
                        *bucket = old.max(stamp << 48 | mixed >> 6 & ((1 << 48) - 1));
                        sum + (*bucket - old)
                    });
                    *hash = mix(mix(*hash, self.seed), sum);
                }
            });
        let pairs = self.active.par_iter().zip(&hashes).with_min_len(CHUNK);
        pairs.for_each(|(state, &hash)| {
            self.classes[state.index()].store((hash >> 32) as u32, Relaxed);
        });
        self.hashes = hashes;
    }

    /// Makes a class of the active states with each hash, and returns how many there are.
    fn regroup(&mut self) -> usize {
        let Self {
            classes,
            active,
            hashes,
            table,
            ..
        } = self;
        let table = &table[..(2 * active.len()).next_power_of_two()];
        table
            .par_chunks(16 * CHUNK)
            .for_each(|entries| entries.iter().for_each(|entry| entry.store(0, Relaxed)));
        let joined: Vec<AtomicBool> = active.iter().map(|_| AtomicBool::new(false)).collect();
        let is_leader = |&(index, &hash): &(usize, &u64)| {
            let mut position = hash as usize & (table.len() - 1);
            let leader = loop {
                let found = match table[position].load(Relaxed) {
                    0 => table[position]
                        .compare_exchange(0, index as u32 + 1, Relaxed, Relaxed)
                        .unwrap_or_else(|found| found),
                    found => found,
                };
                match (found as usize).checked_sub(1) {
                    None => break index,
                    Some(other) if hashes[other] == hash => break other,
                    Some(_) => position = (position + 1) & (table.len() - 1),
                }
            };
            classes[active[index].index()].store(active[leader].raw(), Relaxed);
            for member in [index, leader]
                .into_iter()
                .filter(|&member| leader != index && !joined[member].load(Relaxed))
            {
                joined[member].store(true, Relaxed);
            }
            leader == index
        };
        let count = hashes
            .par_iter()
            .enumerate()
            .with_min_len(CHUNK)
            .filter(is_leader)
            .count();
        let mut kept = 0;
        for (index, joined) in joined.into_iter().enumerate() {
            active[kept] = active[index];
            hashes[kept] = hashes[index];
            kept += usize::from(joined.into_inner());
        }
        active.truncate(kept);
        hashes.truncate(kept);
        count
    }

    /// Whether each state has the moves of the state that numbers its class.
    pub(super) fn is_stable(&self) -> bool {
        self.active.par_chunks(CHUNK).all(|states| {
            let mut sets = [Vec::new(), Vec::new()];
            states.iter().all(|&state| {
                let leader = State::from_raw(self.classes[state.index()].load(Relaxed));
                for (set, member) in sets
                    .iter_mut()
                    .zip([state, leader])
                    .filter(|_| state != leader)
                {
                    set.clear();
                    set.extend(self.moves(member));
                    set.sort_unstable();
                    set.dedup();
                }
                sets[0] == sets[1]
            })
        })
    }
}
