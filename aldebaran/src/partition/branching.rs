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
//!
//! With no inert steps, the same is strong bisimulation. That serves to record a [`History`].

use alesia_engines::Lists;
use alesia_formats::{Edge, Graph, Label, State};

use super::agenda::Agenda;
use super::blocks::{Block, Marked, Partition, Refined};
use super::groups::{DIVERGES, Groups, INERT, UNMARKED};
use super::history::{Birth, History};

/// No transition has this label.
const NO_LABEL: Label = Label::from_raw_unchecked(u32::MAX);

/// The classes of a graph whose internal steps all lead to lower numbers, but for loops, which
/// stand for divergence.
pub(crate) fn branching_classes(graph: &Graph) -> Refined {
    let mut refiner = Refiner::new(graph, Label::INTERNAL);
    let mut next = Some(0);
    while let Some(class) = next {
        refiner.split(class);
        refiner.settle();
        next = refiner.agenda.next();
    }
    debug_assert!(refiner.partition.is_at_rest());
    Refined {
        classes: refiner.partition.classes,
        work: refiner.work,
    }
}

/// Refines until two states are parted or the partition is stable, and also returns the work that took.
/// If `branching`, the graph must be as [`branching_classes`] needs it. Otherwise all steps are alike.
///
/// All blocks of a round are split by the same partition. While each round takes every block that is due,
/// states are parted as early as they can be, and so the reason for their difference is as short.
/// Rounds do so until they have taken `whole_rounds_work`. Then the lightest block goes first again.
pub(crate) fn split_until_parted(
    graph: &Graph,
    branching: bool,
    states: [State; 2],
    whole_rounds_work: usize,
) -> (History, usize) {
    let inert = if branching { Label::INTERNAL } else { NO_LABEL };
    let mut refiner = Refiner::new(graph, inert);
    let mut births = vec![Birth::FIRST];
    let mut due = vec![0];
    let mut round = 0;
    let are_together = |classes: &[u32]| classes[states[0].index()] == classes[states[1].index()];
    while !due.is_empty() && are_together(&refiner.partition.classes) {
        round += 1;
        for class in due.drain(..) {
            refiner.split(class);
        }
        for part in &refiner.parts {
            births.push(Birth {
                parent: part.parent,
                round,
                place: part.group,
                parents_place: part.largest_group,
            });
        }
        refiner.settle();
        if refiner.work <= whole_rounds_work {
            refiner.agenda.take_all(&mut due);
        } else {
            due.extend(refiner.agenda.next());
        }
    }
    let history = History {
        classes: refiner.partition.classes,
        births,
        is_inductive: branching,
    };
    (history, refiner.work)
}

/// A group that has left its block, and is about to be a block itself.
struct Part {
    block: Block,
    parent: u32,
    group: u32,
    /// The group that stayed.
    largest_group: u32,
}

struct Refiner<'a> {
    graph: &'a Graph,
    /// The label of the steps that are inert inside a block.
    inert: Label,
    /// For each state, the sources of the steps into it that have that label.
    internal: Lists<State>,
    /// The same for the other steps.
    visible: Lists<State>,
    partition: Partition,
    agenda: Agenda,
    groups: Groups,
    parts: Vec<Part>,
    /// The states that are about to be marked.
    pending: Vec<State>,
    /// Buffers for [`Self::split`] and [`Self::settle`].
    assigned: Vec<(State, u32)>,
    moves: Vec<u64>,
    moved: Vec<(State, u32)>,
    work: usize,
}

impl<'a> Refiner<'a> {
    /// One block, with every state marked.
    fn new(graph: &'a Graph, inert: Label) -> Self {
        debug_assert!(
            graph
                .transitions()
                .all(|(source, edge)| edge.label != inert || edge.target <= source)
        );
        let (internal, visible) = rayon::join(
            || Lists::sources(graph, |label| label == inert),
            || Lists::sources(graph, |label| label != inert),
        );
        let mut partition = Partition::new(vec![0; graph.state_count()]);
        partition.blocks[0].marked = graph.state_count() as u32;
        Self {
            graph,
            inert,
            internal,
            visible,
            partition,
            agenda: Agenda::default(),
            groups: Groups::default(),
            parts: Vec::new(),
            pending: Vec::new(),
            assigned: Vec::new(),
            moves: Vec::new(),
            moved: Vec::new(),
            work: 0,
        }
    }

    /// Parts a block into its groups. Their states keep the block's number until [`Self::settle`].
    fn split(&mut self, class: u32) {
        self.assign_groups(class);
        self.carve(class);
    }

    /// Makes a block of each part, and marks the states whose moves that changes.
    fn settle(&mut self) {
        let first_new = self.partition.blocks.len();
        // Marking reorders blocks, so the states that move are listed first.
        let mut moved = std::mem::take(&mut self.moved);
        for part in &self.parts {
            self.partition.add_block(part.block);
            let states = &self.partition.order[part.block.range()];
            moved.extend(states.iter().map(|&state| (state, part.parent)));
        }
        self.agenda.make_room(self.partition.blocks.len());
        for (state, old_class) in moved.drain(..) {
            let visible = self.visible.get(state.index());
            let internal = self.internal.get(state.index());
            self.work += visible.len() + internal.len();
            self.pending.extend(visible);
            // The keys have taken care of the internal steps inside the old block.
            let outside = |source: &&State| {
                let class = self.partition.classes[source.index()];
                match (class as usize).checked_sub(first_new) {
                    Some(part) => self.parts[part].parent != old_class,
                    None => class != old_class,
                }
            };
            self.pending.extend(internal.iter().filter(outside));
            self.mark_pending();
        }
        self.moved = moved;
        self.parts.clear();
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

    /// Lists the marked states of a block in `assigned`, lowest first, each with its group.
    fn assign_groups(&mut self, class: u32) {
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
        let (assigned, moves) = (&mut self.assigned, &mut self.moves);
        assigned.clear();
        assigned.reserve(marked.len());
        for &state in &*marked {
            let move_of = |edge: &Edge| {
                let target_class = classes[edge.target.index()];
                if target_class != class || edge.label != self.inert {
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
            assigned.push((state, self.groups.join(moves)));
        }
    }

    /// Makes a part of each group but the largest, which is all that is left of the block.
    fn carve(&mut self, class: u32) {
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
        for &(state, group) in &self.assigned {
            let cursor = &mut cursors[group as usize];
            self.partition.order[*cursor as usize] = state;
            self.partition.positions[state.index()] = *cursor;
            *cursor += 1;
        }
        // Each cursor is now at the end of its group.
        cursors[UNMARKED as usize] = block.end;
        let largest = (0..sizes.len()).rev().max_by_key(|&group| sizes[group]);
        let largest = largest.expect("the unmarked states are a group");
        for group in (0..sizes.len()).filter(|&group| sizes[group] > 0) {
            let part = Block::unmarked(cursors[group] - sizes[group], cursors[group]);
            if group == largest {
                self.partition.blocks[class as usize] = part;
            } else {
                debug_assert!(
                    part.len() <= block.len() / 2,
                    "a state that moves halves its block"
                );
                self.parts.push(Part {
                    block: part,
                    parent: class,
                    group: group as u32,
                    largest_group: largest as u32,
                });
            }
        }
    }
}
