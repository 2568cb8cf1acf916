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
//!
//! Between splits, a block is on the agenda just when it has a marked state, and no unmarked state
//! has an inert step to a marked one. So when the agenda is empty, the partition is stable.

use alesia_engines::Lists;
use alesia_formats::{Edge, Graph, Label, State};

use super::blocks::{Block, Marked, Partition, Refined};
use super::groups::{DIVERGES, Groups, INERT, UNMARKED};

/// The classes of a graph whose internal steps all lead to lower numbers, but for loops, which
/// stand for divergence.
pub(crate) fn branching_classes(graph: &Graph) -> Refined {
    debug_assert!(
        graph
            .states()
            .all(|state| graph.internal_targets(state).all(|target| target <= state))
    );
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
    debug_assert!(refiner.partition.is_at_rest());
    Refined {
        classes: refiner.partition.classes,
        work: refiner.work,
    }
}

/// The blocks that have marked states, by the logarithm of their work.
struct Agenda {
    /// For each block, the transitions of its marked states. It is zero just when the block is not listed.
    weights: Vec<u32>,
    /// A block is listed once, no higher than it is due. It moves up only when its turn comes.
    levels: [Vec<u32>; 32],
}

impl Agenda {
    #[inline]
    fn add(&mut self, class: u32, weight: u32) {
        debug_assert!(
            weight > 0,
            "a state is marked because of a step that it has"
        );
        let total = &mut self.weights[class as usize];
        if *total == 0 {
            self.levels[0].push(class);
        }
        *total = total.saturating_add(weight);
    }

    fn next(&mut self) -> Option<u32> {
        loop {
            let level = self.levels.iter().position(|classes| !classes.is_empty())?;
            let class = self.levels[level].pop()?;
            let due = self.weights[class as usize].ilog2() as usize;
            if due <= level {
                self.weights[class as usize] = 0;
                return Some(class);
            }
            self.levels[due].push(class);
        }
    }
}

struct Refiner<'a> {
    graph: &'a Graph,
    /// For each state, the sources of the internal steps into it.
    internal: Lists<State>,
    /// The same for the visible steps.
    visible: Lists<State>,
    partition: Partition,
    agenda: Agenda,
    groups: Groups,
    /// The states that are about to be marked.
    pending: Vec<State>,
    work: usize,
}

impl Refiner<'_> {
    /// Parts a block into its groups, and marks the states whose moves that changes.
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
            let visible = self.visible.get(state.index());
            let internal = self.internal.get(state.index());
            self.work += visible.len() + internal.len();
            self.pending.extend(visible);
            // The keys have taken care of the internal steps inside the old block.
            let outside = |source: &&State| {
                let other = self.partition.classes[source.index()];
                other != class && (other as usize) < first_new
            };
            self.pending.extend(internal.iter().filter(outside));
            self.mark_pending();
        }
    }

    /// Marks the pending states, and all that reach them by inert steps.
    #[inline]
    fn mark_pending(&mut self) {
        while let Some(state) = self.pending.pop() {
            let Some(Marked { class, .. }) = self.partition.mark(state) else {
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
        // Internal steps lead down, so in this order the target of an inert step has its group first.
        marked.sort_unstable();
        for (position, state) in (block.start..).zip(&*marked) {
            positions[state.index()] = position;
        }
        self.groups.reset(block.end - block.marked, marked.len());
        let mut assigned: Vec<(State, u32)> = Vec::with_capacity(marked.len());
        let mut moves = Vec::new();
        for &state in &*marked {
            let move_of = |edge: &Edge| {
                let target_class = classes[edge.target.index()];
                if target_class != class || edge.label != Label::INTERNAL {
                    return u64::from(edge.label.raw()) << 32 | u64::from(target_class);
                }
                if edge.target == state {
                    return DIVERGES;
                }
                let position = positions[edge.target.index()];
                let group = match assigned.get((position - block.start) as usize) {
                    Some(&(_, group)) => group,
                    None => {
                        debug_assert!(position >= block.marked);
                        UNMARKED
                    }
                };
                INERT | u64::from(group)
            };
            moves.clear();
            moves.extend(self.graph.edges(state).iter().map(move_of));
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
        // The unmarked states stay where they are, behind all the other groups.
        let mut next = block.start;
        for group in 1..sizes.len() {
            cursors[group] = next;
            next += sizes[group];
        }
        debug_assert_eq!(next, block.marked, "no marked state joins the unmarked");
        for &(state, group) in assigned {
            let cursor = &mut cursors[group as usize];
            self.partition.order[*cursor as usize] = state;
            self.partition.positions[state.index()] = *cursor;
            *cursor += 1;
        }
        // Each cursor is now at the end of its group.
        cursors[UNMARKED as usize] = block.end;
        let largest = (0..sizes.len()).rev().max_by_key(|&group| sizes[group]);
        for group in (0..sizes.len()).filter(|&group| sizes[group] > 0) {
            let part = Block::unmarked(cursors[group] - sizes[group], cursors[group]);
            if Some(group) == largest {
                self.partition.blocks[class as usize] = part;
            } else {
                debug_assert!(
                    part.len() <= block.len() / 2,
                    "a state that moves halves its block"
                );
                self.partition.add_block(part);
            }
        }
    }
}
