//! A partition whose blocks can be split in time proportional to the part that is marked.

use std::ops::Range;

use alesia_formats::State;

/// For each state, a number below the number of states. Equal numbers make a class.
pub(crate) type Classes = Vec<u32>;

/// What an algorithm has found.
pub(crate) struct Refined {
    pub classes: Classes,
    /// How many transitions it has looked at, by which the tests hold it to its bound.
    #[cfg_attr(not(test), expect(dead_code))]
    pub work: usize,
}

/// A state has been marked.
pub(crate) struct Marked {
    pub class: u32,
    /// Whether its block had no mark before.
    pub is_first: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    pub start: u32,
    /// The marked states come first, up to here.
    pub marked: u32,
    pub end: u32,
}

/// The blocks are ranges that cover `order` without overlap, and none is empty.
#[derive(Debug)]
pub(crate) struct Partition {
    /// The states, block by block.
    pub order: Vec<State>,
    /// Where each state is in `order`.
    pub positions: Vec<u32>,
    /// The block of each state.
    pub classes: Classes,
    pub blocks: Vec<Block>,
}

impl Block {
    pub(crate) fn unmarked(start: u32, end: u32) -> Self {
        Self {
            start,
            marked: start,
            end,
        }
    }

    pub(crate) fn len(self) -> u32 {
        self.end - self.start
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl Partition {
    pub(crate) fn new(mut classes: Classes) -> Self {
        // For each class first its size, and then the number of its block.
        let mut numbers = vec![0u32; classes.len()];
        for &class in &classes {
            numbers[class as usize] += 1;
        }
        let mut blocks = Vec::new();
        let mut start = 0;
        for number in &mut numbers {
            let size = *number;
            if size > 0 {
                *number = blocks.len() as u32;
                blocks.push(Block::unmarked(start, start));
                start += size;
            }
        }
        for class in &mut classes {
            *class = numbers[*class as usize];
        }
        // Each block grows from its start to its size.
        let mut order = vec![State::new(0); classes.len()];
        let mut positions = numbers;
        for (state, &class) in classes.iter().enumerate() {
            let end = &mut blocks[class as usize].end;
            order[*end as usize] = State::new(state);
            positions[state] = *end;
            *end += 1;
        }
        Self {
            order,
            positions,
            classes,
            blocks,
        }
    }

    /// Whether the invariants hold and nothing is marked, as at the end of a refinement.
    pub(crate) fn is_at_rest(&self) -> bool {
        let is_in_place = |(position, state): (usize, &State)| {
            let block = self.blocks[self.classes[state.index()] as usize];
            self.positions[state.index()] as usize == position && block.range().contains(&position)
        };
        let covered: usize = self.blocks.iter().map(|block| block.range().len()).sum();
        covered == self.order.len()
            && self.order.iter().enumerate().all(is_in_place)
            && self
                .blocks
                .iter()
                .all(|block| block.len() > 0 && block.marked == block.start)
    }

    /// Marks a state, unless it is marked already or is alone in its block.
    #[inline]
    pub(crate) fn mark(&mut self, state: State) -> Option<Marked> {
        let class = self.classes[state.index()];
        let block = &mut self.blocks[class as usize];
        let position = self.positions[state.index()];
        debug_assert!(block.range().contains(&(position as usize)));
        if block.len() == 1 || position < block.marked {
            return None;
        }
        // It changes places with the first state that is not marked.
        let other = self.order[block.marked as usize];
        self.order[block.marked as usize] = state;
        self.order[position as usize] = other;
        self.positions[other.index()] = position;
        self.positions[state.index()] = block.marked;
        let is_first = block.marked == block.start;
        block.marked += 1;
        Some(Marked { class, is_first })
    }

    /// Makes a new block of a range of the order. The caller shrinks the block that it was in.
    pub(crate) fn add_block(&mut self, block: Block) {
        debug_assert!(block.len() > 0);
        let class = self.blocks.len() as u32;
        for state in &self.order[block.range()] {
            self.classes[state.index()] = class;
        }
        self.blocks.push(block);
    }
}
