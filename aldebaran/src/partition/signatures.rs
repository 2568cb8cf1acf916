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

use super::blocks::Classes;

/// The states that a thread takes at a time.
const CHUNK: usize = 1 << 12;
const BUCKET_BITS: u32 = 10;
/// A bucket holds so many bits of a hash, below a stamp: the place of a state in its chunk.
const HASH_BITS: u32 = 48;
const _: () = assert!(CHUNK <= 1 << (u64::BITS - HASH_BITS));
/// Any constant will do to give each round a seed of its own. These are digits of pi.
const SEED_STEP: u64 = 0x243f_6a88_85a3_08d3;
/// A place of the table that holds no state.
const FREE: u32 = 0;
/// Numbering the classes costs as much as a round, so it is done only after this many.
const ROUNDS_IN_A_ROW: usize = 3;

pub(super) struct Rounds<'a> {
    graph: &'a Graph,
    /// Between rounds in a row, hashes. After them, a state of each class.
    classes: Box<[AtomicU32]>,
    /// The states that are not alone in their classes, and their hashes.
    active: Vec<State>,
    hashes: Vec<u64>,
    /// For `regroup`: the first active state with each hash, by its place in `active` counted from one.
    table: Box<[AtomicU32]>,
    seed: u64,
}

/// How far the rounds have come.
pub(super) enum Progress {
    Stable(Classes),
    /// The classes are still too coarse, and rounds no longer split many.
    Slow(Classes),
}

/// Refines for as long as that splits many classes. At most O(log n) rounds are run.
pub(super) fn refine_while_fast(graph: &Graph) -> Progress {
    let mut rounds = Rounds::new(graph);
    let states = graph.state_count();
    // Slow rounds are allowed for about as long as Paige and Tarjan's algorithm would take.
    let mut patience = (4 * graph.transition_count() / states)
        .saturating_sub(4)
        .min(states.ilog2() as usize);
    let mut count = 1;
    loop {
        let (before, were_active) = (count, rounds.active.len());
        for _ in 0..ROUNDS_IN_A_ROW {
            rounds.sign();
        }
        count = states - were_active + rounds.regroup();
        // A third more classes, or a third fewer active states, can happen only O(log n) times.
        let is_fast =
            count > before + before / 3 || rounds.active.len() < were_active - were_active / 3;
        // A check that fails mostly does so at once.
        if (!is_fast || rounds.active.is_empty()) && rounds.is_stable() {
            return Progress::Stable(rounds.classes());
        }
        if !is_fast {
            if patience == 0 {
                return Progress::Slow(rounds.classes());
            }
            patience -= 1;
        }
    }
}

/// The place of the first state with the same hash as that at `index`, which may be that one itself.
/// The table is open, its length is a power of two, and a place that is taken never changes.
#[inline]
fn find_leader(table: &[AtomicU32], hashes: &[u64], index: usize) -> usize {
    let hash = hashes[index];
    let mask = table.len() - 1;
    let mut position = hash as usize & mask;
    loop {
        let mut found = table[position].load(Relaxed);
        if found == FREE {
            match table[position].compare_exchange(FREE, index as u32 + 1, Relaxed, Relaxed) {
                Ok(_) => return index,
                Err(rival) => found = rival,
            }
        }
        let other = found as usize - 1;
        if hashes[other] == hash {
            return other;
        }
        position = (position + 1) & mask;
    }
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

    fn classes(&self) -> Classes {
        self.classes
            .iter()
            .map(|class| class.load(Relaxed))
            .collect()
    }

    /// The label and the class of each of a state's edges, as one word.
    #[inline]
    fn moves(&self, state: State) -> impl Iterator<Item = u64> {
        self.graph.edges(state).iter().map(|edge| {
            u64::from(edge.label.raw()) << 32
                | u64::from(self.classes[edge.target.index()].load(Relaxed))
        })
    }

    /// Hashes a set of moves by the sum of the greatest hash in each bucket, to which repeats and order
    /// make no difference. The stamp is above all earlier ones, which saves clearing the buckets.
    #[inline]
    fn hash_moves(&self, state: State, stamp: u64, buckets: &mut [u64; 1 << BUCKET_BITS]) -> u64 {
        let empty = stamp << HASH_BITS;
        let mut sum = 0;
        for each in self.moves(state) {
            // The top bits choose the bucket, and the next ones are the hash.
            let mixed = spread(mix(each, self.seed));
            let bucket = &mut buckets[(mixed >> (u64::BITS - BUCKET_BITS)) as usize];
            let hash = (mixed >> (u64::BITS - BUCKET_BITS - HASH_BITS)) & ((1 << HASH_BITS) - 1);
            let old = (*bucket).max(empty);
            *bucket = old.max(empty | hash);
            sum += *bucket - old;
        }
        sum
    }

    /// One round. All hashes are computed before any class changes, so the threads make no difference.
    fn sign(&mut self) {
        self.seed = mix(self.seed, SEED_STEP);
        let mut hashes = std::mem::take(&mut self.hashes);
        hashes
            .par_chunks_mut(CHUNK)
            .zip(self.active.par_chunks(CHUNK))
            .for_each(|(hashes, states)| {
                let mut buckets = [0; 1 << BUCKET_BITS];
                for ((stamp, hash), &state) in (0u64..).zip(hashes).zip(states) {
                    let sum = self.hash_moves(state, stamp, &mut buckets);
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
        table.par_chunks(16 * CHUNK).for_each(|entries| {
            for entry in entries {
                entry.store(FREE, Relaxed);
            }
        });
        // Whether each state shares its class.
        let joined: Vec<AtomicBool> = active.iter().map(|_| AtomicBool::new(false)).collect();
        // Puts a state in its class, and counts one if that is new.
        let classify = |index: usize| {
            let leader = find_leader(table, hashes, index);
            classes[active[index].index()].store(active[leader].raw(), Relaxed);
            if leader == index {
                return 1;
            }
            for member in [index, leader] {
                // To read first spares the threads a fight over the leader's cache line.
                if !joined[member].load(Relaxed) {
                    joined[member].store(true, Relaxed);
                }
            }
            0
        };
        let count = (0..active.len())
            .into_par_iter()
            .with_min_len(CHUNK)
            .map(classify)
            .sum();
        // A state that is alone in its class stays so, and is active no more. This loop has no branch.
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
            let (mut own, mut leaders) = (Vec::new(), Vec::new());
            for &state in states {
                let leader = State::from_raw(self.classes[state.index()].load(Relaxed));
                if state == leader {
                    continue;
                }
                self.list_moves(state, &mut own);
                self.list_moves(leader, &mut leaders);
                if own != leaders {
                    return false;
                }
            }
            true
        })
    }

    /// Replaces `set` by the moves of a state, sorted and distinct.
    #[inline]
    fn list_moves(&self, state: State, set: &mut Vec<u64>) {
        set.clear();
        set.extend(self.moves(state));
        set.sort_unstable();
        set.dedup();
    }
}
