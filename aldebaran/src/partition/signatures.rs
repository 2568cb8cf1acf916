//! Rounds of signature refinement (Blom and Orzan), on all threads.
//!
//! A state's signature is its class and the set of its moves to classes. Only a hash of it is kept.
//! A collision can leave two classes together, but can never part bisimilar states, and
//! [`is_stable`] compares the sets themselves. So the hashes decide no verdict.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use alesia_formats::{Graph, State};
use rayon::prelude::*;

use super::Classes;

const CHUNK: usize = 1 << 12;

#[inline]
fn mix(word: u64) -> u64 {
    let wide = u128::from(word ^ 0x243f_6a88_85a3_08d3) * 0xa076_1d64_78bd_642f;
    ((wide >> 64) as u64 ^ wide as u64)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15)
        .rotate_left(29)
}

/// The moves of a state to classes, sorted and distinct.
#[inline]
fn moves(graph: &Graph, classes: &[u32], state: State, out: &mut Vec<u64>) {
    out.clear();
    out.extend(
        graph.edges(state).iter().map(|edge| {
            u64::from(edge.label.raw()) << 32 | u64::from(classes[edge.target.index()])
        }),
    );
    out.sort_unstable();
    out.dedup();
}

#[inline]
fn signature(graph: &Graph, classes: &[u32], state: State, scratch: &mut Vec<u64>) -> u64 {
    let (edges, own) = (graph.edges(state), mix(!u64::from(classes[state.index()])));
    // Most states have no two moves to one class. A small filter proves that, and saves the sorting.
    let (mut sum, mut filter, mut clash) = (own, [0u64; 16], 0);
    for edge in edges {
        let mixed =
            mix(u64::from(edge.label.raw()) << 32 | u64::from(classes[edge.target.index()]));
        let (word, bit) = (&mut filter[(mixed >> 6) as usize % 16], 1 << (mixed % 64));
        clash |= *word & bit;
        *word |= bit;
        sum = sum.wrapping_add(mixed);
    }
    if clash == 0 {
        return sum;
    }
    moves(graph, classes, state, scratch);
    scratch
        .iter()
        .fold(own, |sum, &each| sum.wrapping_add(mix(each)))
}

/// Refines as long as each round splits many classes. At most O(log n) rounds are run.
/// Each class is numbered by one of its states.
pub(super) fn refine_while_fast(graph: &Graph) -> Classes {
    let mut classes = vec![0; graph.state_count()];
    // The states that are not alone in their classes.
    let mut active: Vec<State> = graph.states().collect();
    // Slow rounds are allowed for about as long as Paige and Tarjan's algorithm would take.
    let degree = graph.transition_count() / graph.state_count();
    let mut patience = (3 * degree).min(graph.state_count().ilog2() as usize + 1);
    let (mut count, mut hashes) = (1, Vec::new());
    while !active.is_empty() {
        hashes.resize(active.len(), 0);
        hashes
            .par_chunks_mut(CHUNK)
            .zip(active.par_chunks(CHUNK))
            .for_each(|(hashes, states)| {
                let mut scratch = Vec::new();
                hashes.iter_mut().zip(states).for_each(|(hash, &state)| {
                    *hash = signature(graph, &classes, state, &mut scratch)
                });
            });
        let (before, were_active) = (count, active.len());
        count = classes.len() - active.len() + regroup(&mut hashes, &mut active, &mut classes);
        let fast =
            count - before.min(count) > before / 6 || active.len() < were_active - were_active / 6;
        if count <= before || (!fast && patience == 0) {
            break;
        }
        patience -= usize::from(!fast);
    }
    classes
}

/// Makes a class of the active states with each hash, and returns how many there are.
fn regroup(hashes: &mut [u64], active: &mut Vec<State>, classes: &mut [u32]) -> usize {
    let mask = (active.len() + active.len() / 2).next_power_of_two() * 2 - 1;
    let table: Box<[AtomicU32]> = bytemuck::zeroed_slice_box(mask + 1);
    let joined: Box<[AtomicBool]> = bytemuck::zeroed_slice_box(active.len());
    let leader = |(index, &hash): (usize, &u64)| {
        let mut position = hash as usize & mask;
        loop {
            let found = match table[position].load(Relaxed) {
                0 => table[position]
                    .compare_exchange(0, index as u32 + 1, Relaxed, Relaxed)
                    .unwrap_or_else(|found| found),
                found => found,
            };
            let Some(other) = found.checked_sub(1) else {
                return index as u32;
            };
            if hashes[other as usize] == hash {
                if !joined[other as usize].load(Relaxed) {
                    joined[other as usize].store(true, Relaxed);
                }
                return other;
            }
            position = (position + 1) & mask;
        }
    };
    let leaders: Vec<u32> = hashes
        .par_iter()
        .enumerate()
        .with_min_len(CHUNK)
        .map(leader)
        .collect();
    active
        .iter()
        .zip(&leaders)
        .for_each(|(state, &leader)| classes[state.index()] = active[leader as usize].raw());
    let mut own = leaders.iter();
    active.retain(|_| {
        own.next()
            .is_some_and(|&leader| joined[leader as usize].load(Relaxed))
    });
    leaders
        .iter()
        .enumerate()
        .filter(|&(index, &leader)| index == leader as usize)
        .count()
}

/// Whether each state has the moves of the state that numbers its class.
pub(super) fn is_stable(graph: &Graph, classes: &[u32]) -> bool {
    classes
        .par_chunks(CHUNK)
        .enumerate()
        .all(|(chunk, leaders)| {
            let (mut own, mut other) = (Vec::new(), Vec::new());
            (chunk * CHUNK..)
                .zip(leaders)
                .filter(|&(state, &leader)| state != leader as usize)
                .all(|(state, &leader)| {
                    moves(graph, classes, State::new(state), &mut own);
                    moves(graph, classes, State::from_raw(leader), &mut other);
                    own == other
                })
        })
}
