//! A partition whose blocks can be split in time proportional to the part that is marked.

use std::ops::Range;

use alesia_formats::State;

use super::Classes;

#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    pub start: u32,
    /// The marked states come first, up to here.
    pub marked: u32,
    pub end: u32,
}

#[derive(Debug)]
pub(super) struct Partition {
    /// The states, block by block.
    pub order: Vec<State>,
    pub positions: Vec<u32>,
    pub classes: Classes,
    pub blocks: Vec<Block>,
}

impl Block {
    pub(super) fn len(self) -> u32 {
        self.end - self.start
    }

    pub(super) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl Partition {
    pub(super) fn new(mut classes: Classes) -> Self {
        let mut numbers = vec![0u32; classes.len()];
        let mut blocks = Vec::new();
        for &class in classes.iter() {
            numbers[class as usize] += 1;
        }
        let mut start = 0;
        for number in numbers.iter_mut().filter(|size| **size > 0) {
            blocks.push(Block {
                start,
                marked: start,
                end: start,
            });
            start += std::mem::replace(number, blocks.len() as u32 - 1);
        }
        for class in classes.iter_mut() {
            *class = numbers[*class as usize];
        }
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

    /// Marks a state. If it was not marked, returns its block and how many are now marked there.
    /// A state that is alone in its block is never marked.
    #[inline]
    pub(super) fn mark(&mut self, state: State) -> Option<(u32, u32)> {
        let class = self.classes[state.index()];
        let block = &mut self.blocks[class as usize];
        let position = self.positions[state.index()];
        if block.len() == 1 || position < block.marked {
            return None;
        }
        let other = std::mem::replace(&mut self.order[block.marked as usize], state);
        self.order[position as usize] = other;
        self.positions[other.index()] = position;
        self.positions[state.index()] = block.marked;
        block.marked += 1;
        Some((class, block.marked - block.start))
    }

    /// Makes a new block of a range of the order. The caller shrinks the block that it was in.
    pub(super) fn add_block(&mut self, start: u32, end: u32) {
        let class = self.blocks.len() as u32;
        self.order[start as usize..end as usize]
            .iter()
            .for_each(|state| self.classes[state.index()] = class);
        self.blocks.push(Block {
            start,
            marked: start,
            end,
        });
    }
}
