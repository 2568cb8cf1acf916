//! The instructions of the quick machine, and its registers.

use rustc_hash::FxHashMap;

use super::compile::compile;
use crate::program::Scalar;
use crate::simulate::System;
use crate::simulate::world::Home;
use crate::term::{Binary, Unary};

/// The cells of the global variables come first, then those of each instance, then constants and scratch.
pub(super) type Register = u32;
pub(super) type Address = u32;

/// A field named `cell` or `array` is a register that holds the number of another.
#[derive(Clone, Copy, Debug)]
pub(super) enum Op {
    Copy {
        to: Register,
        from: Register,
    },
    Add {
        to: Register,
        left: Register,
        right: Register,
    },
    Subtract {
        to: Register,
        left: Register,
        right: Register,
    },
    Multiply {
        to: Register,
        left: Register,
        right: Register,
    },
    Unary {
        operator: Unary,
        to: Register,
        from: Register,
    },
    Binary {
        operator: Binary,
        to: Register,
        left: Register,
        right: Register,
    },
    /// The number of the register of an element.
    Element {
        to: Register,
        array: Register,
        index: Register,
        length: u32,
        stride: u16,
    },
    Load {
        to: Register,
        cell: Register,
    },
    Store {
        cell: Register,
        from: Register,
        scalar: Scalar,
    },
    /// The step looks at a cell.
    Tell {
        cell: Register,
    },
    IfEqual {
        left: Register,
        right: Register,
        then: Address,
    },
    IfUnequal {
        left: Register,
        right: Register,
        then: Address,
    },
    IfLess {
        left: Register,
        right: Register,
        then: Address,
    },
    IfAtMost {
        left: Register,
        right: Register,
        then: Address,
    },
    /// Every loop goes through one of these.
    Jump {
        then: Address,
    },
    End {
        control: u32,
    },
    Blocked,
    GiveUp,
}

#[derive(Clone, Copy)]
enum Start {
    Unknown,
    /// The first statement is nothing for this machine.
    Nowhere,
    At(Address),
}

pub(super) struct Code {
    pub tells: bool,
    pub ops: Vec<Op>,
    pub registers: Vec<i32>,
    /// One for each register that is a cell.
    pub homes: Vec<Home>,
    /// For each slot of a variable, its register and its type.
    pub cells: Vec<Option<(Register, Scalar)>>,
    /// The first register of each instance.
    pub frames: Vec<Register>,
    constants: FxHashMap<i32, Register>,
    starts: Vec<Start>,
    /// Where an instance goes on atomically from a node, inside a `d_step` or not.
    pub continuations: FxHashMap<(usize, usize, bool), Address>,
}

impl Code {
    /// No instruction yet.
    pub(super) fn new(system: &System, tells: bool) -> Self {
        let world = &*system.world;
        let mut homes = world.globals.clone();
        let mut frames = Vec::new();
        for instance in &world.instances {
            frames.push(homes.len() as Register);
            homes.extend(&instance.homes);
        }
        let mut registers = vec![0; homes.len()];
        let mut cells = vec![None; world.slots.len()];
        for (register, &home) in homes.iter().enumerate() {
            match home {
                Home::Constant(value) => registers[register] = value,
                Home::Slot(slot, scalar) => cells[slot] = Some((register as Register, scalar)),
            }
        }
        Self {
            tells,
            ops: Vec::new(),
            registers,
            homes,
            cells,
            frames,
            constants: FxHashMap::default(),
            starts: vec![Start::Unknown; system.groups.len()],
            continuations: FxHashMap::default(),
        }
    }

    /// Where the code of a group starts, if it has any.
    #[inline]
    pub(super) fn start(&mut self, system: &System, group: usize) -> Option<Address> {
        if let Start::Unknown = self.starts[group] {
            self.starts[group] = compile(self, system, group).map_or(Start::Nowhere, Start::At);
        }
        match self.starts[group] {
            Start::At(address) => Some(address),
            Start::Unknown | Start::Nowhere => None,
        }
    }

    pub(super) fn scratch(&mut self) -> Register {
        self.registers.push(0);
        self.registers.len() as Register - 1
    }

    pub(super) fn constant(&mut self, value: i32) -> Register {
        *self.constants.entry(value).or_insert_with(|| {
            self.registers.push(value);
            self.registers.len() as Register - 1
        })
    }

    pub(super) fn next_address(&self) -> Address {
        self.ops.len() as Address
    }

    /// Makes some jumps lead to an address.
    pub(super) fn land(&mut self, jumps: &[Address], address: Address) {
        for &jump in jumps {
            match &mut self.ops[jump as usize] {
                Op::IfEqual { then, .. }
                | Op::IfUnequal { then, .. }
                | Op::IfLess { then, .. }
                | Op::IfAtMost { then, .. }
                | Op::Jump { then } => *then = address,
                _ => unreachable!("only a jump leads somewhere"),
            }
        }
    }
}
