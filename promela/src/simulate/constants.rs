//! What is known of terms without a state, once the plan has fixed some cells.

use super::world::{Home, World};
use crate::term::{Knowledge, Location, Owner};

/// The constants of the global variables, and those of an instance if there is one.
#[derive(Clone, Copy)]
pub(super) struct Constants<'a> {
    world: &'a World,
    instance: Option<usize>,
}

impl Knowledge for Constants<'_> {
    fn pid(&self) -> Option<i32> {
        Some(self.world.instances[self.instance?].pid as i32)
    }

    fn cell(&self, owner: &Owner, cell: usize) -> Option<i32> {
        match self.home(owner, cell)? {
            Home::Constant(value) => Some(value),
            Home::Slot(..) => None,
        }
    }
}

impl<'a> Constants<'a> {
    pub(super) fn global(world: &'a World) -> Self {
        Self {
            world,
            instance: None,
        }
    }

    pub(super) fn of(world: &'a World, instance: usize) -> Self {
        Self {
            world,
            instance: Some(instance),
        }
    }

    /// Where a cell is, unless it is another process's.
    pub(super) fn home(&self, owner: &Owner, cell: usize) -> Option<Home> {
        match owner {
            Owner::Global => Some(self.world.globals[cell]),
            Owner::Local => Some(self.world.instances[self.instance?].homes[cell]),
            Owner::Remote(_) => None,
        }
    }

    /// The channels that a location may stand for.
    pub(super) fn channels(&self, location: &Location) -> Vec<usize> {
        let mut channels = Vec::new();
        for cell in location.cells(self) {
            let Some(value) = self.cell(&location.owner, cell) else {
                return (0..self.world.channels.len()).collect();
            };
            if let Some(&channel) = self.world.by_value.get(&value) {
                channels.push(channel);
            }
        }
        channels
    }
}
