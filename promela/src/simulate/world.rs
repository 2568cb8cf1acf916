//! Gives variables, processes and channels their slots, by a plan.

use std::ops::Range;
use std::sync::{Arc, RwLock};

use alesia_engines::Slot;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::plan::Plan;
use crate::Program;
use crate::program::{Cell, FIRST_CHANNEL, Frame, Process, Scalar};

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
    /// The first holds the [`control_value`] of its node, and all are zero while it does not run.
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
    let bits = match scalar {
        // The sign goes to the lowest bit: 0, -1, 1, -2 become 0, 1, 2, 3.
        Scalar::Signed(_) => (value << 1) ^ (value >> 31),
        _ => value,
    };
    u64::from(bits as u32)
}

pub(super) fn decode(scalar: Scalar, stored: u64) -> i32 {
    if let Scalar::Signed(_) = scalar {
        (stored >> 1) as i32 ^ -(stored as i32 & 1)
    } else {
        stored as i32
    }
}

/// What the control of a process holds at a node. Zero is for one that does not run.
pub(super) fn control_value(node: usize) -> u64 {
    node as u64 + 1
}

pub(super) fn node_of(control_value: u64) -> Option<usize> {
    (control_value as usize).checked_sub(1)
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
            let constant = if cell.assigned { None } else { Some(value) };
            // To the engines, each global variable is a process of its own.
            let home = world.home(cell, constant, "", world.slots.len());
            world.globals.push(home);
        }
        world.add_channels(&program.globals, "", FIRST_CHANNEL, None);
        for (&(pid, process), constants) in &plan.0 {
            world.add_instance(pid, process, constants);
        }
        debug_assert!(world.instances.is_sorted_by_key(|instance| instance.pid));
        world
    }

    fn add_instance(&mut self, pid: usize, process: usize, constants: &[Option<i32>]) {
        let program = Arc::clone(&self.program);
        let Process { frame, nodes, .. } = &program.processes[process];
        let control = self.slots.len();
        let name = self.name(pid, process);
        self.slots.push(Slot {
            description: format!("the control of {name}"),
            bound: Some(control_value(nodes.len())),
            process: control,
        });
        let prefix = format!("{name}:");
        let mut homes = Vec::new();
        for (cell, &constant) in frame.cells.iter().zip(constants) {
            homes.push(self.home(cell, constant, &prefix, control));
        }
        let owner = Some(self.instances.len());
        self.add_channels(frame, &prefix, self.first_channel(pid, process), owner);
        self.instances.push(Instance {
            pid,
            process,
            slots: control..self.slots.len(),
            homes,
        });
    }

    /// Gives a cell a new slot, unless it is constant.
    fn home(&mut self, cell: &Cell, constant: Option<i32>, prefix: &str, process: usize) -> Home {
        if let Some(value) = constant {
            return Home::Constant(value);
        }
        let is_bit = cell.scalar == Scalar::Unsigned(1);
        self.slots.push(Slot {
            description: format!("the variable {prefix}{}", cell.name),
            bound: if is_bit { Some(2) } else { None },
            process,
        });
        Home::Slot(self.slots.len() - 1, cell.scalar)
    }

    fn add_channels(&mut self, frame: &Frame, prefix: &str, first: i32, owner: Option<usize>) {
        for (value, declared) in (first..).zip(&frame.channels) {
            let name = format!("{prefix}{}", declared.name);
            let mut slot = None;
            if declared.capacity > 0 {
                slot = Some(self.slots.len());
                self.slots.push(Slot {
                    description: format!("the channel {name}"),
                    bound: None,
                    process: self.slots.len(),
                });
            }
            self.by_value.insert(value, self.channels.len());
            self.channels.push(Channel {
                name,
                capacity: declared.capacity,
                fields: declared.fields.clone(),
                owner,
                slot,
                contents: RwLock::new(IndexSet::from_iter([Box::default()])),
            });
        }
    }

    /// The value that stands for the first channel of a process. It does not depend on the plan.
    pub(super) fn first_channel(&self, pid: usize, process: usize) -> i32 {
        let declared = |processes: &[Process]| -> usize {
            processes.iter().map(|each| each.frame.channels.len()).sum()
        };
        // After the global channels, each pid has room for those of all types of process.
        let global = self.program.globals.channels.len();
        let of_lower_pids = pid * declared(&self.program.processes);
        let of_earlier_types = declared(&self.program.processes[..process]);
        FIRST_CHANNEL + (global + of_lower_pids + of_earlier_types) as i32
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
        let start = self.instances.partition_point(|each| each.pid < pid);
        let end = self.instances.partition_point(|each| each.pid <= pid);
        start..end
    }

    /// The instances of a type, perhaps with one pid only.
    pub(super) fn of_type(&self, process: usize, pid: Option<i32>) -> impl Iterator<Item = usize> {
        let candidates = match pid {
            Some(pid) => self.with_pid(pid as usize),
            None => 0..self.instances.len(),
        };
        candidates.filter(move |&each| self.instances[each].process == process)
    }
}

impl Channel {
    /// What its slot holds for some content.
    pub(super) fn intern(&self, content: &[i32]) -> u64 {
        if let Some(known) = self.contents.read().unwrap().get_index_of(content) {
            return known as u64;
        }
        let (position, _) = self.contents.write().unwrap().insert_full(content.into());
        position as u64
    }
}
