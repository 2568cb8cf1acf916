//! A short way through the steps that only test and assign variables, and have one outcome.
//!
//! Their statements are `compile`d, when first needed, for a machine that has a register for each cell. It
//! gives up at anything else: a fault, a choice, a channel. The step is then taken again by the general
//! machine, which defines what it means.

mod code;
mod compile;

use alesia_engines::Moves;
use alesia_formats::Label;

use super::System;
use super::world::{Home, decode, encode};
use code::{Address, Code, Op, Register};

/// A step that jumps back more often may never end.
const MOST_ROUNDS: usize = 1 << 16;

pub(super) struct Quick<'a> {
    system: &'a System,
    /// The code that only computes, and the code that tells its reads too.
    codes: [Code; 2],
    /// The registers that the step has set.
    changed: Vec<Register>,
    /// For each register, the last step that has set it, and the last that has told it.
    set_in: Vec<u64>,
    told_in: Vec<u64>,
    steps: u64,
}

/// How a step has ended.
enum End {
    Blocked,
    /// With this value of the control.
    At(u32),
    GivenUp,
}

impl<'a> Quick<'a> {
    pub(super) fn new(system: &'a System) -> Self {
        let codes = [false, true].map(|tells| Code::new(system, tells));
        let cells = codes[0].homes.len();
        Self {
            system,
            codes,
            changed: Vec::new(),
            set_in: vec![0; cells],
            told_in: vec![0; cells],
            steps: 0,
        }
    }

    /// Adds the transition of a group whose guard is met, if it has one. Returns false if it gives up.
    #[inline]
    pub(super) fn step(
        &mut self,
        group: usize,
        state: &[u64],
        out: &mut Moves,
        reads: Option<&mut Vec<usize>>,
    ) -> bool {
        let code = &mut self.codes[usize::from(reads.is_some())];
        let Some(start) = code.start(self.system, group) else {
            return false;
        };
        let declared = &self.system.groups[group];
        for &slot in &declared.slots {
            if let Some((register, scalar)) = code.cells[slot] {
                code.registers[register as usize] = decode(scalar, state[slot]);
            }
        }
        self.steps += 1;
        self.changed.clear();
        let tells = usize::from(reads.is_some());
        let value = match self.run(start, reads) {
            End::Blocked => return true,
            End::GivenUp => return false,
            End::At(value) => value,
        };
        let code = &self.codes[tells];
        let write = |&register: &Register| match code.homes[register as usize] {
            Home::Slot(slot, scalar) => (slot, encode(scalar, code.registers[register as usize])),
            Home::Constant(_) => unreachable!("what may be assigned has a slot"),
        };
        let control = declared.guard.map(|(slot, _)| (slot, value.into()));
        out.add(
            Label::INTERNAL,
            self.changed.iter().map(write).chain(control),
        );
        true
    }

    fn run(&mut self, mut next: Address, mut reads: Option<&mut Vec<usize>>) -> End {
        let Code {
            ops,
            registers,
            homes,
            ..
        } = &mut self.codes[usize::from(reads.is_some())];
        let (ops, registers) = (&ops[..], &mut registers[..]);
        let mut rounds = 0;
        loop {
            let op = &ops[next as usize];
            next += 1;
            let get = |register: Register| registers[register as usize];
            let (to, value) = match *op {
                Op::Copy { to, from } => (to, get(from)),
                Op::Add { to, left, right } => (to, get(left).wrapping_add(get(right))),
                Op::Subtract { to, left, right } => (to, get(left).wrapping_sub(get(right))),
                Op::Multiply { to, left, right } => (to, get(left).wrapping_mul(get(right))),
                Op::Unary { operator, to, from } => (to, operator.apply(get(from))),
                Op::Binary {
                    operator,
                    to,
                    left,
                    right,
                } => match operator.apply(get(left), get(right)) {
                    Some(value) => (to, value),
                    None => return End::GivenUp,
                },
                Op::Element {
                    to,
                    array,
                    index,
                    length,
                    stride,
                } => {
                    if get(index) as u32 >= length {
                        return End::GivenUp;
                    }
                    (to, get(array) + get(index) * i32::from(stride))
                }
                Op::Load { to, cell } => (to, get(get(cell) as Register)),
                Op::Store { cell, from, scalar } => {
                    let cell = get(cell) as Register;
                    if std::mem::replace(&mut self.set_in[cell as usize], self.steps) != self.steps
                    {
                        self.changed.push(cell);
                    }
                    (cell, scalar.wrap(get(from)))
                }
                Op::Tell { cell } => {
                    let cell = get(cell) as usize;
                    if std::mem::replace(&mut self.told_in[cell], self.steps) != self.steps
                        && let (Some(reads), Home::Slot(slot, _)) = (&mut reads, homes[cell])
                    {
                        reads.push(slot);
                    }
                    continue;
                }
                Op::IfEqual { left, right, then } => {
                    next = if get(left) == get(right) { then } else { next };
                    continue;
                }
                Op::IfUnequal { left, right, then } => {
                    next = if get(left) != get(right) { then } else { next };
                    continue;
                }
                Op::IfLess { left, right, then } => {
                    next = if get(left) < get(right) { then } else { next };
                    continue;
                }
                Op::IfAtMost { left, right, then } => {
                    next = if get(left) <= get(right) { then } else { next };
                    continue;
                }
                Op::Jump { then } => {
                    rounds += usize::from(then < next);
                    if rounds > MOST_ROUNDS {
                        return End::GivenUp;
                    }
                    next = then;
                    continue;
                }
                Op::End { control } => return End::At(control),
                Op::Blocked => return End::Blocked,
                Op::GiveUp => return End::GivenUp,
            };
            registers[to as usize] = value;
        }
    }
}
