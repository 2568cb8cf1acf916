//! Gives variables, processes and channels their slots, by a plan.

use std::ops::Range;
use std::sync::{Arc, RwLock};

use alesia_engines::Slot;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::plan::Plan;
use crate::Program;
use crate::program::{Cell, ChannelType, Frame, Process, Scalar};

/// Where the value of a cell is.
#[derive(Clone, Copy, Debug)]
pub(super) enum Home {
    Constant(i32),
    Slot(usize, Scalar),
}

/// A process of one type with one pid.
#[derive(Debug)]
pub(super) struct Instance {
    pub pid: usize,
    pub process: usize,
    /// The first holds one more than its node, and all are zero while it does not run.
    pub slots: Range<usize>,
    pub homes: Vec<Home>,
}

#[derive(Debug)]
pub(super) struct Channel {
    pub name: String,
    pub capacity: usize,
    pub fields: Vec<Scalar>,
    /// The instance that it ends with.
    pub owner: Option<usize>,
    /// It holds a position among `contents`. A rendezvous has none.
    pub slot: Option<usize>,
    /// Each is the fields of all messages, end to end. The first is empty.
    pub contents: RwLock<IndexSet<Box<[i32]>, FxBuildHasher>>,
}

#[derive(Debug)]
pub(super) struct World {
    pub program: Arc<Program>,
    pub slots: Vec<Slot>,
    pub globals: Vec<Home>,
    /// In the order of their pids.
    pub instances: Vec<Instance>,
    pub channels: Vec<Channel>,
    /// The channel that each value stands for.
    pub by_value: FxHashMap<i32, usize>,
}

/// Small numbers of either sign stay small, so that states pack tightly.
pub(super) fn encode(scalar: Scalar, value: i32) -> u64 {
    let value = scalar.wrap(value);
    u64::from(if let Scalar::Signed(_) = scalar {
        value << 1 ^ value >> 31
    } else {
        value
    } as u32)
}

pub(super) fn decode(scalar: Scalar, stored: u64) -> i32 {
    if let Scalar::Signed(_) = scalar {
        (stored >> 1) as i32 ^ -(stored as i32 & 1)
    } else {
        stored as i32
    }
}

impl Instance {
    pub(super) fn control(&self) -> usize {
        self.slots.start
    }
}

impl World {
    pub(super) fn new(program: &Arc<Program>, plan: &Plan) -> Self {
        let mut world = Self {
            program: Arc::clone(program),
            slots: Vec::new(),
            globals: Vec::new(),
            instances: Vec::new(),
            channels: Vec::new(),
            by_value: FxHashMap::default(),
        };
        for (cell, &value) in program.globals.cells.iter().zip(&program.initial) {
            let home = world.home(
                cell,
                (!cell.assigned).then_some(value),
                "",
                world.slots.len(),
            );
            world.globals.push(home);
        }
        world.add_channels(&program.globals, "", 1, None);
        for (&(pid, process), constants) in &plan.0 {
            let Process { frame, nodes, .. } = &program.processes[process];
            let first = world.slots.len();
            let name = world.name(pid, process);
            world.slots.push(Slot {
                description: format!("the control of {name}"),
                bound: Some(nodes.len() as u64 + 1),
                process: first,
            });
            let prefix = format!("{name}:");
            let homes = frame
                .cells
                .iter()
                .zip(constants)
                .map(|(cell, &constant)| world.home(cell, constant, &prefix, first))
                .collect();
            world.add_channels(
                frame,
                &prefix,
                world.first_channel(pid, process),
                Some(world.instances.len()),
            );
            world.instances.push(Instance {
                pid,
                process,
                slots: first..world.slots.len(),
                homes,
            });
        }
        world
    }

    fn home(&mut self, cell: &Cell, constant: Option<i32>, prefix: &str, process: usize) -> Home {
        constant.map(Home::Constant).unwrap_or_else(|| {
            let bound = (cell.scalar == Scalar::Unsigned(1)).then_some(2);
            self.slots.push(Slot {
                description: format!("the variable {prefix}{}", cell.name),
                bound,
                process,
            });
            Home::Slot(self.slots.len() - 1, cell.scalar)
        })
    }

    fn add_channels(&mut self, frame: &Frame, prefix: &str, first: i32, owner: Option<usize>) {
        for (
            value,
            ChannelType {
                name,
                capacity,
                fields,
            },
        ) in (first..).zip(frame.channels.iter().cloned())
        {
            let name = format!("{prefix}{name}");
            let slot = (capacity > 0).then_some(self.slots.len());
            self.slots.extend(slot.map(|slot| Slot {
                description: format!("the channel {name}"),
                bound: None,
                process: slot,
            }));
            self.by_value.insert(value, self.channels.len());
            self.channels.push(Channel {
                name,
                capacity,
                fields,
                owner,
                slot,
                contents: RwLock::new(IndexSet::from_iter([Box::default()])),
            });
        }
    }

    /// The value that stands for the first channel of a process. It does not depend on the plan.
    pub(super) fn first_channel(&self, pid: usize, process: usize) -> i32 {
        let declared = |processes: &[Process]| {
            processes
                .iter()
                .map(|each| each.frame.channels.len())
                .sum::<usize>()
        };
        (1 + self.program.globals.channels.len()
            + pid * declared(&self.program.processes)
            + declared(&self.program.processes[..process])) as i32
    }

    pub(super) fn name(&self, pid: usize, process: usize) -> String {
        format!("{}[{pid}]", self.program.processes[process].name)
    }

    pub(super) fn process(&self, instance: usize) -> &Process {
        &self.program.processes[self.instances[instance].process]
    }

    /// The channel whose content a slot holds.
    pub(super) fn channel_at(&self, slot: usize) -> Option<&Channel> {
        self.channels
            .iter()
            .find(|channel| channel.slot == Some(slot))
    }

    /// The instances that have a pid.
    pub(super) fn with_pid(&self, pid: usize) -> Range<usize> {
        self.instances.partition_point(|each| each.pid < pid)
            ..self.instances.partition_point(|each| each.pid <= pid)
    }

    /// The instances of a type, perhaps with one pid only.
    pub(super) fn of_type(&self, process: usize, pid: Option<i32>) -> impl Iterator<Item = usize> {
        pid.map_or(0..self.instances.len(), |pid| self.with_pid(pid as usize))
            .filter(move |&each| self.instances[each].process == process)
    }
}

impl Channel {
    pub(super) fn content(&self, state: &[u64]) -> Vec<i32> {
        self.slot.map_or_else(Vec::new, |slot| {
            self.contents.read().unwrap()[state[slot] as usize].to_vec()
        })
    }

    pub(super) fn has_room(&self, state: &[u64]) -> bool {
        self.content(state).len() < self.capacity * self.fields.len()
    }

    /// What its slot holds for some content.
    pub(super) fn intern(&self, content: &[i32]) -> u64 {
        let known = self.contents.read().unwrap().get_index_of(content);
        known.unwrap_or_else(|| self.contents.write().unwrap().insert_full(content.into()).0) as u64
    }
}
