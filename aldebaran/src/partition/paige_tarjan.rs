//! Paige and Tarjan's algorithm ("Three partition refinement algorithms", 1987), with labels as
//! Fernandez added them (1990).
//!
//! Blocks are grouped in *compounds*, and every block is stable with respect to every compound. A
//! step takes from a compound a block of at most half its size, and restores stability by looking
//! only at the transitions into that block. For that, each state counts its transitions with each
//! label into each compound. A compound is a range of the partition's order.

use alesia_engines::Lists;
use alesia_formats::{Graph, Label, State};

use super::Classes;
use super::blocks::Partition;

const NONE: u32 = u32::MAX;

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
    compounds: Vec<(u32, u32)>,
    compound_of: Vec<u32>,
    /// Holds every compound of several blocks, and perhaps some others.
    unstable: Vec<u32>,
    touched: Vec<u32>,
    /// For each label, the transitions into the splitter: a target, and a position in its list.
    by_label: Vec<Vec<(State, u32)>>,
    /// The counter that each state has opened for the label in hand.
    opened: Vec<u32>,
}

/// Refines a partition to the coarsest stable one. With it comes the number of transitions visited.
pub(super) fn refine(graph: &Graph, classes: Classes) -> (Classes, usize) {
    let partition = Partition::new(classes);
    let states = graph.state_count();
    let blank = Incoming {
        source: graph.initial(),
        label: Label::INTERNAL,
        counter: NONE,
    };
    let incoming = || {
        graph.transitions().map(|(source, edge)| {
            (
                edge.target.index(),
                Incoming {
                    source,
                    label: edge.label,
                    ..blank
                },
            )
        })
    };
    let mut refiner = Refiner {
        compound_of: vec![0; partition.blocks.len()],
        partition,
        incoming: Lists::new(states, blank, incoming),
        counters: Vec::new(),
        free_counters: Vec::new(),
        compounds: vec![(0, states as u32)],
        unstable: vec![0],
        touched: Vec::new(),
        by_label: vec![Vec::new(); graph.labels().count()],
        opened: vec![NONE; states],
    };
    let mut work = refiner.split_by(0, states as u32);
    while let Some((start, end)) = refiner.next_splitter() {
        work += refiner.split_by(start, end);
    }
    (refiner.partition.classes, work)
}

impl Refiner {
    /// Takes the smaller of the two outer blocks out of some compound.
    fn next_splitter(&mut self) -> Option<(u32, u32)> {
        loop {
            let compound = *self.unstable.last()? as usize;
            let (start, end) = self.compounds[compound];
            let partition = &self.partition;
            let [first, last] = [start, end - 1].map(|position| {
                partition.classes[partition.order[position as usize].index()] as usize
            });
            if first == last {
                self.unstable.pop();
                continue;
            }
            let taken = if partition.blocks[first].len() <= partition.blocks[last].len() {
                first
            } else {
                last
            };
            let block = partition.blocks[taken];
            self.compounds[compound] = if taken == first {
                (block.end, end)
            } else {
                (start, block.start)
            };
            self.compound_of[taken] = self.compounds.len() as u32;
            self.compounds.push((block.start, block.end));
            return Some((block.start, block.end));
        }
    }

    fn split_by(&mut self, start: u32, end: u32) -> usize {
        let mut labels = smallvec::SmallVec::<[Label; 16]>::new();
        let mut work = 0;
        for &target in &self.partition.order[start as usize..end as usize] {
            for (position, transition) in (0..).zip(self.incoming.get(target.index())) {
                let own = &mut self.by_label[transition.label.index()];
                labels.extend(own.is_empty().then_some(transition.label));
                own.push((target, position));
                work += 1;
            }
        }
        for label in labels {
            let mut transitions = std::mem::take(&mut self.by_label[label.index()]);
            self.split_by_label(&mut transitions);
            transitions.clear();
            transitions.shrink_to(1 << 10);
            self.by_label[label.index()] = transitions;
        }
        work
    }

    /// Parts the sources of some transitions from all other states, and then those of them that
    /// have no such transition left into the rest of the old compound.
    fn split_by_label(&mut self, transitions: &mut [(State, u32)]) {
        for (state, position) in transitions.iter_mut() {
            let transition = &mut self.incoming.get_mut(state.index())[*position as usize];
            let source = transition.source;
            let opened = &mut self.opened[transition.source.index()];
            if *opened == NONE {
                *opened = self.free_counters.pop().unwrap_or_else(|| {
                    self.counters.push(0);
                    self.counters.len() as u32 - 1
                });
            }
            self.counters[*opened as usize] += 1;
            let old = std::mem::replace(&mut transition.counter, *opened);
            let emptied = old != NONE && {
                self.counters[old as usize] -= 1;
                self.counters[old as usize] == 0
            };
            self.free_counters.extend(emptied.then_some(old));
            // The entry now tells the source, and whether it has left the old compound altogether.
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

    #[inline]
    fn mark(&mut self, state: State) {
        if let Some((class, 1)) = self.partition.mark(state) {
            self.touched.push(class);
        }
    }

    fn split_marked(&mut self) {
        while let Some(class) = self.touched.pop() {
            let block = &mut self.partition.blocks[class as usize];
            let (start, marked) = (block.start, block.marked);
            if marked == block.end {
                block.marked = start;
                continue;
            }
            let compound = self.compound_of[class as usize];
            if self.compounds[compound as usize] == (start, block.end) {
                self.unstable.push(compound);
            }
            block.start = marked;
            self.partition.add_block(start, marked);
            self.compound_of.push(compound);
        }
    }
}
