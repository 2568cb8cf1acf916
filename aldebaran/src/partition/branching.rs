//! Branching bisimulation by inductive signatures (Martens and Laveaux, "Faster signature refinement
//! for branching bisimilarity"), looking only at states whose moves have changed.
//!
//! An internal step inside a block is *inert*. The *key* of a state is its set of moves to blocks,
//! with each inert step taken as a move to the group that its target has just been put in. A state
//! joins that group if the group's key holds all its other moves; else it goes by its own key.
//!
//! A state is marked when a successor changes block, and so are those that reach it by inert steps.
//! The unmarked states of a block still agree with each other, and with no marked one. The largest
//! part of a block keeps its number, so a state changes block O(log n) times. The block with the
//! least work is taken first: a long inert chain then waits until its exits have settled.

use std::hash::BuildHasher;

use alesia_engines::Lists;
use alesia_formats::{Graph, Label, State};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::Classes;
use super::blocks::Partition;

/// In a key, the label of an inert step, whose target is a group. It sorts last.
const INERT: u64 = (u32::MAX as u64) << 32;
/// The group of the unmarked states.
const UNMARKED: u32 = 0;
/// The move of a state with an internal loop.
const DIVERGES: u64 = INERT - 1;

/// The classes of a graph whose internal steps all lead to lower numbers, but for loops, which
/// stand for divergence. With them comes the number of transitions visited.
pub(crate) fn branching_classes(graph: &Graph) -> (Classes, usize) {
    let (internal, visible) = rayon::join(
        || Lists::sources(graph, |label| label == Label::INTERNAL),
        || Lists::sources(graph, |label| label != Label::INTERNAL),
    );
    let mut refiner = Refiner {
        graph,
        internal,
        visible,
        partition: Partition::new(vec![0; graph.state_count()]),
        agenda: Agenda {
            weights: vec![0],
            levels: Default::default(),
        },
        groups: Groups::default(),
        pending: Vec::new(),
        work: 0,
    };
    refiner.partition.blocks[0].marked = graph.state_count() as u32;
    refiner.split(0);
    while let Some(class) = refiner.agenda.next() {
        refiner.split(class);
    }
    (refiner.partition.classes, refiner.work)
}

/// The blocks that have marked states, by the logarithm of their work.
struct Agenda {
    weights: Vec<u32>,
    levels: [Vec<u32>; 32],
}

impl Agenda {
    #[inline]
    fn add(&mut self, class: u32, weight: u32) {
        let total = &mut self.weights[class as usize];
        if *total == 0 {
            self.levels[0].push(class);
        }
        *total = total.saturating_add(weight);
    }

    fn next(&mut self) -> Option<u32> {
        loop {
            let (level, class) = (0..)
                .zip(&mut self.levels)
                .find_map(|(level, classes)| Some((level, classes.pop()?)))?;
            let due = self.weights[class as usize].ilog2();
            if due <= level {
                self.weights[class as usize] = 0;
                return Some(class);
            }
            self.levels[due as usize].push(class);
        }
    }
}

/// The groups of the block being split. Each but the first has a key.
#[derive(Default)]
struct Groups {
    keys: Vec<u64>,
    /// Where the key of each group ends.
    ends: Vec<u32>,
    sizes: Vec<u32>,
    index: HashTable<u32>,
}

fn key_of<'a>(keys: &'a [u64], ends: &[u32], group: u32) -> &'a [u64] {
    &keys[ends[group as usize - 1] as usize..ends[group as usize] as usize]
}

impl Groups {
    fn reset(&mut self, unmarked: u32, marked: usize) {
        self.keys.clear();
        self.ends.clear();
        self.sizes.clear();
        self.ends.push(0);
        self.sizes.push(unmarked);
        // Clearing takes time in proportion to the capacity.
        if self.index.capacity() > 4 * marked + 64 {
            self.index = HashTable::new();
        } else {
            self.index.clear();
        }
    }

    /// Puts a state with these sorted moves in its group.
    #[inline]
    fn join(&mut self, moves: &[u64]) -> u32 {
        let Self {
            keys,
            ends,
            sizes,
            index,
        } = self;
        // A key names only earlier groups, so only the last inert step can lead to the right one.
        let inherited = moves
            .split_last()
            .filter(|&(&last, _)| last > INERT | u64::from(UNMARKED))
            .and_then(|(&last, others)| {
                let key = key_of(keys, ends, last as u32);
                others
                    .iter()
                    .all(|each| key.binary_search(each).is_ok())
                    .then_some(last as u32)
            });
        let group = inherited.unwrap_or_else(|| {
            let hash = FxBuildHasher.hash_one(moves);
            index
                .find(hash, |&group| key_of(keys, ends, group) == moves)
                .copied()
                .unwrap_or_else(|| {
                    keys.extend_from_slice(moves);
                    ends.push(keys.len() as u32);
                    sizes.push(0);
                    *index
                        .insert_unique(hash, sizes.len() as u32 - 1, |&group| {
                            FxBuildHasher.hash_one(key_of(keys, ends, group))
                        })
                        .get()
                })
        });
        sizes[group as usize] += 1;
        group
    }
}

struct Refiner<'a> {
    graph: &'a Graph,
    internal: Lists<State>,
    visible: Lists<State>,
    partition: Partition,
    agenda: Agenda,
    groups: Groups,
    pending: Vec<State>,
    work: usize,
}

impl Refiner<'_> {
    fn split(&mut self, class: u32) {
        let first_new = self.partition.blocks.len();
        let assigned = self.assign_groups(class);
        self.carve(class, &assigned);
        self.agenda.weights.resize(self.partition.blocks.len(), 0);
        // Marking reorders blocks, so the states that moved are listed first.
        let blocks = &self.partition.blocks[first_new..];
        let moved: Vec<State> = blocks
            .iter()
            .flat_map(|block| &self.partition.order[block.range()])
            .copied()
            .collect();
        for state in moved {
            self.work +=
                self.visible.get(state.index()).len() + self.internal.get(state.index()).len();
            self.pending.extend(self.visible.get(state.index()));
            // The keys have taken care of the internal steps inside the old block.
            let outside = |source: &&State| {
                let other = self.partition.classes[source.index()];
                other != class && (other as usize) < first_new
            };
            self.pending
                .extend(self.internal.get(state.index()).iter().filter(outside));
            self.mark_pending();
        }
    }

    #[inline]
    fn mark_pending(&mut self) {
        while let Some(state) = self.pending.pop() {
            let Some((class, _)) = self.partition.mark(state) else {
                continue;
            };
            self.agenda.add(class, self.graph.edges(state).len() as u32);
            let inert = |source: &&State| self.partition.classes[source.index()] == class;
            self.pending
                .extend(self.internal.get(state.index()).iter().filter(inert));
        }
    }

    /// The marked states of a block, lowest first, each with its group.
    fn assign_groups(&mut self, class: u32) -> Vec<(State, u32)> {
        let Partition {
            order,
            positions,
            classes,
            blocks,
        } = &mut self.partition;
        let block = blocks[class as usize];
        let marked = &mut order[block.start as usize..block.marked as usize];
        marked.sort_unstable();
        (block.start..)
            .zip(&*marked)
            .for_each(|(position, state)| positions[state.index()] = position);
        self.groups.reset(block.end - block.marked, marked.len());
        let mut assigned: Vec<(State, u32)> = Vec::with_capacity(marked.len());
        let mut moves = Vec::new();
        for &state in &*marked {
            moves.clear();
            moves.extend(self.graph.edges(state).iter().map(|edge| {
                match classes[edge.target.index()] {
                    other if other != class || edge.label != Label::INTERNAL => {
                        u64::from(edge.label.raw()) << 32 | u64::from(other)
                    }
                    _ if edge.target == state => DIVERGES,
                    _ => {
                        let earlier =
                            assigned.get((positions[edge.target.index()] - block.start) as usize);
                        INERT | u64::from(earlier.map_or(UNMARKED, |&(_, group)| group))
                    }
                }
            }));
            self.work += moves.len();
            moves.sort_unstable();
            moves.dedup();
            assigned.push((state, self.groups.join(&moves)));
        }
        assigned
    }

    /// Makes a block of each group. The largest keeps the number of the old block.
    fn carve(&mut self, class: u32, assigned: &[(State, u32)]) {
        let block = self.partition.blocks[class as usize];
        let sizes = &self.groups.sizes;
        // The ends of the keys are no longer needed, and serve as cursors.
        let cursors = &mut self.groups.ends;
        let mut next = block.start;
        for group in (1..sizes.len()).chain([0]) {
            cursors[group] = next;
            next += sizes[group];
        }
        for &(state, group) in assigned {
            let cursor = &mut cursors[group as usize];
            self.partition.order[*cursor as usize] = state;
            self.partition.positions[state.index()] = *cursor;
            *cursor += 1;
        }
        cursors[0] = block.end;
        let largest = (0..sizes.len()).rev().max_by_key(|&group| sizes[group]);
        for group in (0..sizes.len()).filter(|&group| sizes[group] > 0) {
            let start = cursors[group] - sizes[group];
            let end = cursors[group];
            if Some(group) == largest {
                self.partition.blocks[class as usize] = super::blocks::Block {
                    start,
                    marked: start,
                    end,
                };
            } else {
                self.partition.add_block(start, end);
            }
        }
    }
}
