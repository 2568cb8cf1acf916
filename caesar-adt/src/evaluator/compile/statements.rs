//! Compiles the tests and the jumps of a decision tree.

use alesia_base::stack::deep;
use alesia_lotos::{OperationId, Shape};

use super::{Compiler, Ending, Frame, Home, UNKNOWN};
use crate::decision::{Arm, Computation, Local, Statement};
use crate::evaluator::bytecode::{Address, Instruction, List, Register};
use crate::evaluator::{Value, tag_bits};
use crate::pattern::Head;

/// A switch jumps through a table, unless that would have more entries than this for each arm.
const MOST_TARGETS_PER_ARM: u64 = 8;

impl Compiler<'_> {
    pub(super) fn block(&mut self, mut statements: &[Statement], frame: &mut Frame) {
        while let [first, rest @ ..] = statements {
            match (first, rest) {
                (
                    Statement::Let(local, Computation::Call(operation, arguments)),
                    [Statement::Return(result)],
                ) if local == result && frame.ending == Ending::Return => {
                    return self.tail_call(*operation, arguments, frame);
                }
                (Statement::Let(local, computation), _) => {
                    frame.homes[*local] = match self.constant(computation, frame) {
                        Some(value) => Home::Constant(value),
                        None => Home::Register(self.computation(computation, frame)),
                    };
                }
                (Statement::Switch(subject, arms), _) => {
                    deep(|| self.switch(*subject, arms, frame));
                }
                (
                    &Statement::If {
                        left,
                        right,
                        equal,
                        then,
                    },
                    _,
                ) => {
                    let free = frame.free;
                    let test = self.test(left, right, equal, frame);
                    deep(|| self.block(&frame.tree.blocks[then], frame));
                    frame.free = free;
                    self.land(test);
                }
                (Statement::Return(result), _) => {
                    let from = self.register(*result, frame);
                    self.finish(from, frame);
                }
            }
            statements = rest;
        }
    }

    fn tail_call(&mut self, operation: OperationId, arguments: &[Local], frame: &mut Frame) {
        if let Some(tree) = self.inlinable(operation) {
            self.inline(&tree, operation, arguments, Ending::Return, frame);
        } else if self.native.is_some() {
            let from = self.computation(&Computation::Call(operation, arguments.into()), frame);
            self.finish(from, frame);
        } else {
            let (function, arguments) = self.prepare_call(operation, arguments, frame);
            self.emit(Instruction::TailCall {
                spare: frame.free,
                function,
                arguments,
            });
        }
    }

    fn finish(&mut self, from: Register, frame: &mut Frame) {
        match frame.ending {
            Ending::Return => {
                self.emit(Instruction::Return { from });
            }
            Ending::Remember(function) => {
                self.emit(Instruction::Remember { function, from });
                self.emit(Instruction::Return { from });
            }
            Ending::Leave(to) => {
                self.emit(Instruction::Copy { to, from });
                frame
                    .exits
                    .push(self.emit(Instruction::Jump { target: UNKNOWN }));
            }
        }
    }

    fn test(&mut self, left: Local, right: Local, equal: bool, frame: &mut Frame) -> Address {
        let left = self.register(left, frame);
        let instruction = match frame.homes[right] {
            Home::Constant(value) if equal => Instruction::Match {
                subject: left,
                mask: !0,
                value,
                otherwise: UNKNOWN,
            },
            _ => Instruction::Compare {
                left,
                right: self.register(right, frame),
                equal,
                otherwise: UNKNOWN,
            },
        };
        self.emit(instruction)
    }

    fn switch(&mut self, subject: Local, arms: &[Arm], frame: &mut Frame) {
        let sort = frame.tree.locals[subject].sort;
        let natural = self.data.sorts[sort].shape == Shape::Natural;
        let mask = if natural {
            !0
        } else {
            (1 << tag_bits(self.data, sort)) - 1
        };
        let subject = self.register(subject, frame);
        let key = |arm: &Arm| match arm.head {
            Head::Constructor(id) => self.store.layouts[id].tag.into(),
            Head::Exactly(number) => number,
            Head::AtLeast(_) => Value::MAX,
        };
        let keys: Vec<Value> = arms.iter().map(key).collect();
        let highest = keys.iter().copied().max().unwrap_or_default();
        let mut exits = Vec::new();
        if arms.len() > 2 && highest < MOST_TARGETS_PER_ARM * arms.len() as u64 {
            let targets = self.bytecode.add_list((0..=highest).map(|_| UNKNOWN));
            exits.push(self.emit(Instruction::Select {
                subject,
                mask,
                targets,
                otherwise: UNKNOWN,
            }));
            for (arm, key) in arms.iter().zip(keys) {
                self.bytecode.lists[targets.start as usize + key as usize] = self.here();
                self.arm(subject, arm, frame, &mut exits);
            }
            self.land_missing_targets(targets);
        } else {
            for (arm, value) in arms.iter().zip(keys) {
                let otherwise = UNKNOWN;
                let test = self.emit(match arm.head {
                    Head::AtLeast(floor) => Instruction::AtLeast {
                        subject,
                        floor,
                        otherwise,
                    },
                    _ => Instruction::Match {
                        subject,
                        mask,
                        value,
                        otherwise,
                    },
                });
                self.arm(subject, arm, frame, &mut exits);
                self.land(test);
            }
        }
        for exit in exits {
            self.land(exit);
        }
    }

    /// Makes the entries of a table that have no arm lead to the next instruction to come.
    fn land_missing_targets(&mut self, table: List) {
        let here = self.here();
        for target in &mut self.bytecode.lists[table.start as usize..][..table.length as usize] {
            if *target == UNKNOWN {
                *target = here;
            }
        }
    }

    /// If control can fall out of the arm, its jump to the end of the switch is added to `exits`.
    fn arm(&mut self, from: Register, arm: &Arm, frame: &mut Frame, exits: &mut Vec<Address>) {
        let (free, tree) = (frame.free, frame.tree);
        for (field, &local) in (0..).zip(&arm.fields) {
            if tree.locals[local].uses == 0 {
                continue;
            }
            let to = frame.allocate();
            frame.homes[local] = Home::Register(to);
            self.emit(match arm.head {
                Head::AtLeast(floor) | Head::Exactly(floor) => Instruction::Excess {
                    to,
                    from,
                    floor,
                    shift: 0,
                },
                Head::Constructor(id) if self.is_integer(id) => Instruction::Excess {
                    to,
                    from,
                    floor: 0,
                    shift: 1,
                },
                Head::Constructor(id) => Instruction::Field {
                    to,
                    from,
                    layout: self.store.layouts[id],
                    field,
                },
            });
        }
        let body = &tree.blocks[arm.body];
        self.block(body, frame);
        frame.free = free;
        if !matches!(body.last(), Some(Statement::Return(_))) {
            exits.push(self.emit(Instruction::Jump { target: UNKNOWN }));
        }
    }
}
