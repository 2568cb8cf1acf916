//! Paige and Tarjan's algorithm ("Three partition refinement algorithms", 1987), with labels as
//! Fernandez added them (1990).
//!
//! Blocks are grouped in *compounds*, and every block is stable with respect to every compound. A
//! step takes from a compound a block of at most half its size, and restores stability by looking
//! only at the transitions into that block. For that, each state counts its transitions with each
//! label into each compound. A compound is a range of the partition's order.
//!
//! Between steps no state is marked, each counter holds the number of the transitions that name it,
//! and each compound of several blocks is listed as unstable. So when that list is empty, every
//! compound is a block, and the partition is stable.

use alesia_engines::Lists;
use alesia_formats::{Edge, Graph, Label, State};
use smallvec::SmallVec;

use super::blocks::{Block, Classes, Marked, Partition, Refined};

/// No counter.
const NONE: u32 = u32::MAX;
/// The list of a label keeps room for this many transitions between steps.
const KEPT_CAPACITY: usize = 1 << 10;

/// Some neighbouring blocks, as a range of the partition's order.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Compound {
    start: u32,
    end: u32,
}

#[derive(Clone, Copy)]
struct Incoming {
    source: State,
    label: Label,
    /// The counter of the transitions with this source and label into this one's compound.
    counter: u32,
}

struct Refiner {
    partition: Partition,
    incoming: Lists<Incoming>,
    counters: Vec<u32>,
    free_counters: Vec<u32>,
    compounds: Vec<Compound>,
    /// The compound of each block.
    compound_of: Vec<u32>,
    /// Holds every compound of several blocks, and perhaps some others.
    unstable: Vec<u32>,
    /// The blocks that have marked states.
    touched: Vec<u32>,
    /// For each label, the transitions into the splitter: a target, and a position in its list.
    by_label: Vec<Vec<(State, u32)>>,
    /// The counter that each state has opened for the label in hand.
    opened: Vec<u32>,
}

/// Refines a partition to the coarsest stable one.
pub(super) fn refine(graph: &Graph, classes: Classes) -> Refined {
    let partition = Partition::new(classes);
    let states = graph.state_count();
    let blank = Incoming {
        source: graph.initial(),
        label: Label::INTERNAL,
        counter: NONE,
    };
    let by_target = |(source, Edge { label, target }): (State, Edge)| {
        (
            target.index(),
            Incoming {
                source,
                label,
                ..blank
            },
        )
    };
    let everything = Compound {
        start: 0,
        end: states as u32,
    };
    let mut refiner = Refiner {
        compound_of: vec![0; partition.blocks.len()],
        partition,
        incoming: Lists::new(states, blank, || graph.transitions().map(by_target)),
        counters: Vec::new(),
        free_counters: Vec::new(),
        compounds: vec![everything],
        unstable: vec![0],
        touched: Vec::new(),
        by_label: vec![Vec::new(); graph.labels().count()],
        opened: vec![NONE; states],
    };
    // This first step opens the counters, and makes each block stable with respect to the one compound.
    let mut work = refiner.split_by(everything);
    while let Some(splitter) = refiner.next_splitter() {
        work += refiner.split_by(splitter);
    }
    debug_assert!(refiner.partition.is_at_rest());
    debug_assert_eq!(refiner.compounds.len(), refiner.partition.blocks.len());
    debug_assert_eq!(refiner.counted(), graph.transition_count());
    Refined {
        classes: refiner.partition.classes,
        work,
    }
}

impl Refiner {
    /// Takes the smaller of the two outer blocks out of some compound.
    fn next_splitter(&mut self) -> Option<Compound> {
        loop {
            let compound = &mut self.compounds[*self.unstable.last()? as usize];
            let Partition {
                order,
                classes,
                blocks,
                ..
            } = &self.partition;
            let class_at = |position: u32| classes[order[position as usize].index()] as usize;
            let first = class_at(compound.start);
            let last = class_at(compound.end - 1);
            if first == last {
                self.unstable.pop();
                continue;
            }
            let taken = if blocks[first].len() <= blocks[last].len() {
                compound.start = blocks[first].end;
                first
            } else {
                compound.end = blocks[last].start;
                last
            };
            let Block { start, end, .. } = blocks[taken];
            debug_assert!(
                end - start <= compound.end - compound.start,
                "a splitter is at most half"
            );
            self.compound_of[taken] = self.compounds.len() as u32;
            self.compounds.push(Compound { start, end });
            return Some(Compound { start, end });
        }
    }

    /// The sum of all counters.
    fn counted(&self) -> usize {
        self.counters.iter().map(|&count| count as usize).sum()
    }

    /// Makes every block stable with respect to a new compound, and returns how many transitions enter that.
    fn split_by(&mut self, Compound { start, end }: Compound) -> usize {
        debug_assert!(self.touched.is_empty());
        let mut labels = SmallVec::<[Label; 16]>::new();
        let mut work = 0;
        for &target in &self.partition.order[start as usize..end as usize] {
            for (position, transition) in (0..).zip(self.incoming.get(target.index())) {
                let own = &mut self.by_label[transition.label.index()];
                if own.is_empty() {
                    labels.push(transition.label);
                }
                own.push((target, position));
                work += 1;
            }
        }
        for label in labels {
            let mut transitions = std::mem::take(&mut self.by_label[label.index()]);
            self.split_by_label(&mut transitions);
            transitions.clear();
            transitions.shrink_to(KEPT_CAPACITY);
            self.by_label[label.index()] = transitions;
        }
        work
    }

    /// Parts the sources of some transitions from all other states, and then those of them that
    /// have no such transition left into the rest of the old compound.
    fn split_by_label(&mut self, transitions: &mut [(State, u32)]) {
        for (state, position) in transitions.iter_mut() {
            let (source, emptied) = self.recount(*state, *position);
            // To save memory, the entry now tells the source, and whether it has left the old compound.
            (*state, *position) = (source, emptied.into());
            self.mark(source);
        }
        self.split_marked();
        for &mut (source, emptied) in transitions {
            self.opened[source.index()] = NONE;
            if emptied == 1 {
                self.mark(source);
            }
        }
        self.split_marked();
    }

    /// Moves a transition to its source's counter for the splitter. Returns the source, and whether
    /// that has emptied its counter for the old compound.
    #[inline]
    fn recount(&mut self, target: State, position: u32) -> (State, bool) {
        let transition = &mut self.incoming.get_mut(target.index())[position as usize];
        let opened = &mut self.opened[transition.source.index()];
        if *opened == NONE {
            *opened = match self.free_counters.pop() {
                Some(counter) => counter,
                None => {
                    self.counters.push(0);
                    self.counters.len() as u32 - 1
                }
            };
            debug_assert_eq!(self.counters[*opened as usize], 0);
        }
        self.counters[*opened as usize] += 1;
        let old = transition.counter;
        transition.counter = *opened;
        let mut emptied = false;
        if old != NONE {
            self.counters[old as usize] -= 1;
            emptied = self.counters[old as usize] == 0;
        }
        if emptied {
            self.free_counters.push(old);
        }
        (transition.source, emptied)
    }

    #[inline]
    fn mark(&mut self, state: State) {
        if let Some(Marked {
            class,
            is_first: true,
        }) = self.partition.mark(state)
        {
            self.touched.push(class);
        }
    }

    /// Makes a block of the marked states of each block, unless those are all.
    fn split_marked(&mut self) {
        while let Some(class) = self.touched.pop() {
            let block = &mut self.partition.blocks[class as usize];
            let (start, marked) = (block.start, block.marked);
            if marked == block.end {
                block.marked = start;
                continue;
            }
            let compound = self.compound_of[class as usize];
            let end = block.end;
            // A compound that had several blocks is listed already.
            if self.compounds[compound as usize] == (Compound { start, end }) {
                self.unstable.push(compound);
            }
            block.start = marked;
            self.partition.add_block(Block::unmarked(start, marked));
            self.compound_of.push(compound);
        }
    }
}
