//! The blocks that have marked states, by the logarithm of their work.

#[derive(Default)]
pub(super) struct Agenda {
    /// For each block, the transitions of its marked states. It is zero just when the block is not listed.
    weights: Vec<u32>,
    /// A block is listed once, no higher than it is due. It moves up only when its turn comes.
    levels: [Vec<u32>; 32],
}

impl Agenda {
    pub(super) fn make_room(&mut self, blocks: usize) {
        self.weights.resize(blocks, 0);
    }

    #[inline]
    pub(super) fn add(&mut self, class: u32, weight: u32) {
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

    /// Takes a block with about the least work.
    pub(super) fn next(&mut self) -> Option<u32> {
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

    /// Moves every block to `classes`.
    pub(super) fn take_all(&mut self, classes: &mut Vec<u32>) {
        for level in &mut self.levels {
            for class in level.drain(..) {
                self.weights[class as usize] = 0;
                classes.push(class);
            }
        }
    }
}
