//! Compiles what gives a local its value.

use alesia_base::stack::deep;
use alesia_lotos::{OperationId, Primitive, Shape};

use super::{Compiler, Frame, Home, UNKNOWN};
use crate::decision::{BlockId, Computation, Local};
use crate::evaluator::Value;
use crate::evaluator::arithmetic::encode;
use crate::evaluator::bytecode::{Instruction, Register};

impl Compiler<'_> {
    pub(super) fn is_integer(&self, constructor: OperationId) -> bool {
        self.data.sorts[self.data.operations[constructor].result].shape == Shape::Integer
    }

    /// The value of a computation, if it only builds on constants.
    pub(super) fn constant(&mut self, computation: &Computation, frame: &Frame) -> Option<Value> {
        match computation {
            _ if self.is_native(computation) => None,
            Computation::Number(sort, number) => encode(self.data.sorts[*sort].shape, *number),
            Computation::Construct(id, arguments) if arguments.is_empty() => {
                Some(self.store.layouts[*id].tag.into())
            }
            Computation::Construct(id, arguments) if !self.is_integer(*id) => {
                let fields = arguments.iter().map(|&local| match frame.homes[local] {
                    Home::Constant(value) => Some(value),
                    Home::Register(_) => None,
                });
                let fields: Vec<Value> = fields.collect::<Option<_>>()?;
                if self.views.is_empty() {
                    self.views = self.store.views();
                }
                self.store
                    .intern(&mut self.views, self.store.layouts[*id], &fields)
                    .ok()
            }
            _ => None,
        }
    }

    pub(super) fn computation(&mut self, computation: &Computation, frame: &mut Frame) -> Register {
        if let Computation::Call(operation, ref arguments) = *computation
            && let Some(tree) = self.inlinable(operation)
        {
            return self.inline_value(&tree, operation, arguments, frame);
        }
        let instruction = match *computation {
            Computation::Call(operation, ref arguments)
            | Computation::Construct(operation, ref arguments)
                if self.is_native(computation) =>
            {
                Instruction::Native {
                    arguments: self.arguments(arguments, frame),
                    to: frame.allocate(),
                    operation,
                }
            }
            Computation::Number(..) => unreachable!("the checker admits only literals that fit"),
            Computation::Successors(base, count) => Instruction::Successors {
                from: self.register(base, frame),
                to: frame.allocate(),
                count,
            },
            Computation::Construct(id, ref arguments) if self.is_integer(id) => {
                let negative = self.store.layouts[id].tag == 1;
                Instruction::Signed {
                    from: self.register(arguments[0], frame),
                    to: frame.allocate(),
                    negative,
                }
            }
            Computation::Construct(id, ref arguments) => Instruction::Construct {
                arguments: self.arguments(arguments, frame),
                to: frame.allocate(),
                layout: self.store.layouts[id],
            },
            Computation::Primitive(primitive, operation, left, right) => {
                let left = self.register(left, frame);
                let right = self.register(right, frame);
                self.primitive(primitive, operation, left, right, frame.allocate())
            }
            Computation::Call(operation, ref arguments) => {
                let (function, arguments) = self.prepare_call(operation, arguments, frame);
                Instruction::Call {
                    to: frame.allocate(),
                    function,
                    arguments,
                }
            }
            Computation::Lazy {
                left,
                decisive,
                block,
                right,
            } => return self.lazy(left, decisive, block, right, frame),
        };
        self.emit(instruction);
        frame.free - 1
    }

    /// Computes `right` only if `left` is not `decisive`.
    fn lazy(
        &mut self,
        left: Local,
        decisive: bool,
        block: BlockId,
        right: Local,
        frame: &mut Frame,
    ) -> Register {
        let from = self.register(left, frame);
        let to = frame.allocate();
        self.emit(Instruction::Copy { to, from });
        let test = self.emit(Instruction::Match {
            subject: to,
            mask: 1,
            value: (!decisive).into(),
            otherwise: UNKNOWN,
        });
        deep(|| self.block(&frame.tree.blocks[block], frame));
        let from = self.register(right, frame);
        self.emit(Instruction::Copy { to, from });
        self.land(test);
        frame.free = to + 1;
        to
    }

    fn primitive(
        &self,
        primitive: Primitive,
        operation: OperationId,
        left: Register,
        right: Register,
        to: Register,
    ) -> Instruction {
        let shape = self.data.sorts[self.data.operations[operation].parameters[0]].shape;
        let unsigned = matches!(shape, Shape::Natural | Shape::Enumeration);
        let equal = |wanted| Instruction::Equal {
            to,
            left,
            right,
            wanted,
        };
        let below = |left, right, wanted| Instruction::Below {
            to,
            left,
            right,
            wanted,
        };
        match primitive {
            Primitive::Equal => equal(true),
            Primitive::Different => equal(false),
            Primitive::Less if unsigned => below(left, right, true),
            Primitive::GreaterOrEqual if unsigned => below(left, right, false),
            Primitive::Greater if unsigned => below(right, left, true),
            Primitive::LessOrEqual if unsigned => below(right, left, false),
            _ => Instruction::Primitive {
                to,
                left,
                right,
                primitive,
                operation,
            },
        }
    }
}
