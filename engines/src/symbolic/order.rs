//! Orders the levels, so that what works together lies together.
//!
//! A breadth-first order from a far end (Cuthill and McKee) and the given order are each improved
//! by Aloul, Markov and Sakallah's FORCE. The one whose groups span fewer levels wins.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Model, Moves};

const ROUNDS: usize = 30;
/// A group with more members says nothing about who should be neighbours.
const WIDEST: usize = 24;
/// A rendezvous of more may have too many combinations to try.
const MOST_PARTS: usize = 4;

/// An order of the numbers below `count`, in which the members of each group are near each other.
pub fn arrange(count: usize, groups: impl IntoIterator<Item = Vec<usize>>) -> Vec<usize> {
    let distinct = |mut group: Vec<usize>| {
        group.sort_unstable();
        group.dedup();
        group
    };
    let mut groups: Vec<Vec<usize>> = groups
        .into_iter()
        .map(distinct)
        .filter(|group| (2..=WIDEST).contains(&group.len()))
        .collect();
    groups.sort_unstable();
    groups.dedup();
    let mut memberships = vec![Vec::new(); count];
    groups.iter().enumerate().for_each(|(number, group)| {
        for &member in group {
            memberships[member].push(number);
        }
    });
    let starts = [(0..count).collect(), breadth_first(&groups, &memberships)];
    let candidates = starts.into_iter().flat_map(|start| {
        std::iter::successors(Some(start), |order: &Vec<usize>| {
            Some(forced(order, &groups, &memberships))
        })
        .take(ROUNDS)
    });
    candidates
        .min_by_key(|order| span(order, &groups))
        .unwrap_or_default()
}

fn positions(order: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; order.len()];
    order
        .iter()
        .enumerate()
        .for_each(|(position, &member)| positions[member] = position);
    positions
}

fn span(order: &[usize], groups: &[Vec<usize>]) -> usize {
    let positions = positions(order);
    let own = |group: &Vec<usize>| {
        let levels = || group.iter().map(|&member| positions[member]);
        levels().max().unwrap_or(0) - levels().min().unwrap_or(0)
    };
    groups.iter().map(own).sum()
}

/// Moves each member to the mean of the centres of its groups.
fn forced(order: &[usize], groups: &[Vec<usize>], memberships: &[Vec<usize>]) -> Vec<usize> {
    let positions = positions(order);
    let mean = |items: &[usize], of: &dyn Fn(usize) -> f64| {
        items.iter().map(|&item| of(item)).sum::<f64>() / items.len() as f64
    };
    let centres: Vec<f64> = groups
        .iter()
        .map(|group| mean(group, &|member| positions[member] as f64))
        .collect();
    let pulls: Vec<f64> = memberships
        .iter()
        .zip(&positions)
        .map(|(own, &position)| {
            if own.is_empty() {
                position as f64
            } else {
                mean(own, &|group| centres[group])
            }
        })
        .collect();
    let mut order = order.to_vec();
    order.sort_by(|&left, &right| pulls[left].total_cmp(&pulls[right]));
    order
}

fn breadth_first(groups: &[Vec<usize>], memberships: &[Vec<usize>]) -> Vec<usize> {
    let mut order = Vec::new();
    let mut sweeps = vec![0; memberships.len()];
    for first in 0..memberships.len() {
        // The first sweep of a component finds a far end, from which the second starts.
        let mut queue = vec![first];
        for sweep in (sweeps[first] + 1)..=2 {
            queue.drain(..queue.len() - 1);
            sweeps[queue[0]] = sweep;
            let mut done = 0;
            while let Some(&member) = queue.get(done) {
                let neighbours = memberships[member].iter().flat_map(|&group| &groups[group]);
                let known = queue.len();
                queue.extend(
                    neighbours
                        .filter(|&&other| std::mem::replace(&mut sweeps[other], sweep) != sweep),
                );
                queue[known..].sort_by_key(|&other| memberships[other].len());
                done += 1;
            }
            order.extend(queue.iter().filter(|_| sweep == 2));
        }
    }
    order
}

/// The slots of a model from the top down, but for those that never change. The slots of one
/// process stay together, so that its part in a rendezvous can be learned alone.
pub(super) fn levels(model: &dyn Model) -> Vec<usize> {
    let mut touched = vec![false; model.slots().len()];
    model
        .groups()
        .iter()
        .flat_map(|group| &group.slots)
        .for_each(|&slot| touched[slot] = model.slots()[slot].bound != Some(1));
    let mut by_process: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    (0..touched.len())
        .filter(|&slot| touched[slot])
        .for_each(|slot| {
            by_process
                .entry(model.slots()[slot].process)
                .or_default()
                .push(slot);
        });
    let blocks: Vec<Vec<usize>> = by_process.into_values().collect();
    let mut homes = vec![None; touched.len()];
    for (block, slots) in blocks.iter().enumerate() {
        slots
            .iter()
            .enumerate()
            .for_each(|(index, &slot)| homes[slot] = Some((block, index)));
    }
    let mut between = Vec::new();
    let mut within = vec![Vec::new(); blocks.len()];
    for group in model.groups() {
        let mut own: Vec<(usize, usize)> =
            group.slots.iter().filter_map(|&slot| homes[slot]).collect();
        own.sort_unstable();
        between.push(own.iter().map(|home| home.0).collect());
        own.chunk_by(|left, right| left.0 == right.0)
            .for_each(|same| within[same[0].0].push(same.iter().map(|home| home.1).collect()));
    }
    let inner = |block: usize| {
        arrange(blocks[block].len(), std::mem::take(&mut within[block]))
            .into_iter()
            .map(|index| blocks[block][index])
            .collect::<Vec<_>>()
    };
    let mut order: Vec<usize> = arrange(blocks.len(), between)
        .into_iter()
        .flat_map(inner)
        .collect();
    if starts_at_the_top(model, &order) {
        order.reverse();
    }
    order
}

/// Whether the slots that the first steps change lie in the upper half, on average. Saturation
/// works upwards, and does far better if what flows through the model flows that way too.
fn starts_at_the_top(model: &dyn Model, order: &[usize]) -> bool {
    let mut stepper = model.stepper();
    let mut moves = Moves::default();
    for (group, _) in model
        .groups()
        .iter()
        .enumerate()
        .filter(|(_, group)| group.parts.len() <= MOST_PARTS)
    {
        // An error is left for the search itself to find.
        let _ = stepper.step(group, model.initial(), &mut moves);
    }
    let writes = moves.iter().flat_map(|(_, writes)| writes);
    let changed: BTreeSet<usize> = writes
        .filter(|&&(slot, value)| model.initial()[slot] != value)
        .map(|write| write.0)
        .collect();
    let levels = order
        .iter()
        .enumerate()
        .filter(|(_, slot)| changed.contains(slot));
    levels
        .map(|(level, _)| 2 * level as i64 + 1 - order.len() as i64)
        .sum::<i64>()
        < 0
}
