//! Turns decision trees into bytecode. Terms of constructors are evaluated on the spot.

use alesia_formats::{Result, deep};
use alesia_lotos::{Data, OperationId, Primitive, Shape, TermId};
use index_vec::IndexVec;

use super::arithmetic::encode;
use super::bytecode::{Address, Bytecode, Function, Instruction, List, Register};
use super::store::{Store, View, tag_bits};
use super::{Form, Program, Value};
use crate::decision::{self, Arm, Computation, Local, Statement, Tree};
use crate::native::Native;
use crate::pattern::Head;

/// Compiles a term, and the operations that it reaches and that have no code yet.
pub(super) fn term(program: &mut Program, term: TermId) -> Result<Form> {
    let variables: Box<[_]> = program.data.variables_of([term]).collect();
    let Program {
        data,
        bytecode,
        store,
        sources,
        native,
        ..
    } = program;
    let mut compiler = Compiler {
        data,
        bytecode,
        store,
        native: native.as_ref(),
        views: Vec::new(),
        waiting: Vec::new(),
    };
    let (function, constant) = compiler.function(
        &decision::of_term(data, &variables, term),
        variables.len(),
        None,
    );
    if let Some(value) = constant {
        compiler
            .bytecode
            .instructions
            .truncate(function.entry as usize);
        return Ok(Form::Constant(value));
    }
    compiler.bytecode.functions.push(function);
    let number = compiler.bytecode.functions.len() as u32 - 1;
    while let Some(id) = compiler.waiting.pop() {
        let operation = &data.operations[id];
        if native.is_none() && decision::is_external(data, id) {
            return Err(super::needs_rust(sources, &operation.declaration));
        }
        let (function, _) = match native {
            Some(_) => (compiler.native_constant(id), None),
            None => compiler.function(
                &decision::of_operation(data, id),
                operation.parameters.len(),
                Some(id),
            ),
        };
        compiler.bytecode.functions[compiler.bytecode.function_of[&id] as usize] = function;
    }
    Ok(Form::Function(number, variables))
}

struct Compiler<'a> {
    data: &'a Data,
    bytecode: &'a mut Bytecode,
    store: &'a Store,
    native: Option<&'a Native>,
    views: Vec<View>,
    /// Operations that are called, and have a number but no code.
    waiting: Vec<OperationId>,
}

#[derive(Clone, Copy)]
enum Home {
    Register(Register),
    Constant(Value),
}

/// The function being compiled.
struct Frame<'a> {
    tree: &'a Tree,
    homes: IndexVec<Local, Home>,
    free: Register,
    registers: u32,
    /// The number of a function without arguments, whose value is worth keeping.
    remembered: Option<u32>,
}

impl Frame<'_> {
    fn allocate(&mut self) -> Register {
        self.free += 1;
        self.registers = self.registers.max(self.free);
        self.free - 1
    }
}

impl Compiler<'_> {
    /// The code of a tree, and its value if it is a constant.
    fn function(
        &mut self,
        tree: &Tree,
        parameters: usize,
        operation: Option<OperationId>,
    ) -> (Function, Option<Value>) {
        let (entry, free) = (self.here(), parameters as u32);
        let homes = tree
            .locals
            .indices()
            .map(|local| Home::Register(local.raw()))
            .collect();
        let remembered = operation
            .filter(|_| parameters == 0)
            .map(|id| self.bytecode.function_of[&id]);
        let mut frame = Frame {
            tree,
            homes,
            free,
            registers: free.max(1),
            remembered,
        };
        if let Some(function) = remembered {
            self.emit(Instruction::Recall { function });
        }
        self.block(&tree.entry, &mut frame);
        if let Some(operation) = operation {
            self.emit(Instruction::Uncovered { operation });
        }
        let constant = match self.bytecode.instructions[entry as usize..] {
            [
                Instruction::Constant { value, .. },
                Instruction::Return { .. },
            ] => Some(value),
            _ => None,
        };
        (
            Function {
                entry,
                registers: frame.registers,
                operation,
            },
            constant,
        )
    }

    /// Native code is called directly, but for constants, whose values are worth keeping.
    fn native_constant(&mut self, operation: OperationId) -> Function {
        let (function, arguments) = (
            self.bytecode.function_of[&operation],
            self.bytecode.add_list([]),
        );
        let entry = self.emit(Instruction::Recall { function });
        self.emit(Instruction::Native {
            to: 0,
            operation,
            arguments,
        });
        self.emit(Instruction::Remember { function, from: 0 });
        self.emit(Instruction::Return { from: 0 });
        Function {
            entry,
            registers: 1,
            operation: Some(operation),
        }
    }

    /// Whether native code must make a call, or build a value that the user's code compares.
    fn is_native(&self, computation: &Computation) -> bool {
        self.native.is_some_and(|native| match computation {
            Computation::Call(_, arguments) => !arguments.is_empty(),
            Computation::Construct(id, _) => {
                native.services[self.data.operations[*id].result].compares
            }
            _ => false,
        })
    }

    fn here(&self) -> Address {
        self.bytecode.instructions.len() as Address
    }

    fn emit(&mut self, instruction: Instruction) -> Address {
        self.bytecode.instructions.push(instruction);
        self.here() - 1
    }

    /// Makes a jump lead to the next instruction to come.
    fn land(&mut self, jump: Address) {
        let here = self.here();
        match &mut self.bytecode.instructions[jump as usize] {
            Instruction::Jump { target }
            | Instruction::Match {
                otherwise: target, ..
            }
            | Instruction::AtLeast {
                otherwise: target, ..
            }
            | Instruction::Compare {
                otherwise: target, ..
            }
            | Instruction::Select {
                otherwise: target, ..
            } => *target = here,
            other => unreachable!("{other:?} is no jump"),
        }
    }

    fn register(&mut self, local: Local, frame: &mut Frame) -> Register {
        match frame.homes[local] {
            Home::Register(register) => register,
            Home::Constant(value) => {
                let to = frame.allocate();
                self.emit(Instruction::Constant { to, value });
                to
            }
        }
    }

    fn arguments(&mut self, locals: &[Local], frame: &mut Frame) -> List {
        let registers: Vec<Register> = locals
            .iter()
            .map(|&local| self.register(local, frame))
            .collect();
        self.bytecode.add_list(registers)
    }

    /// The number of an operation's function, and its arguments, for which there is room.
    fn prepare_call(
        &mut self,
        operation: OperationId,
        arguments: &[Local],
        frame: &mut Frame,
    ) -> (u32, List) {
        let list = self.arguments(arguments, frame);
        frame.registers = frame.registers.max(frame.free + list.length);
        let Bytecode {
            functions,
            function_of,
            ..
        } = &mut *self.bytecode;
        let function = *function_of.entry(operation).or_insert_with(|| {
            self.waiting.push(operation);
            functions.push(Function {
                entry: 0,
                registers: 0,
                operation: Some(operation),
            });
            functions.len() as u32 - 1
        });
        (function, list)
    }

    fn block(&mut self, mut statements: &[Statement], frame: &mut Frame) {
        while let [first, rest @ ..] = statements {
            match (first, rest) {
                (
                    Statement::Let(local, Computation::Call(operation, arguments)),
                    [Statement::Return(result)],
                ) if local == result && frame.remembered.is_none() && self.native.is_none() => {
                    let (function, arguments) = self.prepare_call(*operation, arguments, frame);
                    self.emit(Instruction::TailCall {
                        spare: frame.free,
                        function,
                        arguments,
                    });
                    return;
                }
                (Statement::Let(local, computation), _) => {
                    frame.homes[*local] = match self.constant(computation, frame) {
                        Some(value) => Home::Constant(value),
                        None => Home::Register(self.computation(computation, frame)),
                    };
                }
                (Statement::Switch(subject, arms), _) => {
                    deep(|| self.switch(*subject, arms, frame))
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
                    let (free, test) = (frame.free, self.test(left, right, equal, frame));
                    deep(|| self.block(&frame.tree.blocks[then], frame));
                    frame.free = free;
                    self.land(test);
                }
                (Statement::Return(result), _) => {
                    let from = self.register(*result, frame);
                    if let Some(function) = frame.remembered {
                        self.emit(Instruction::Remember { function, from });
                    }
                    self.emit(Instruction::Return { from });
                }
            }
            statements = rest;
        }
    }

    fn test(&mut self, left: Local, right: Local, equal: bool, frame: &mut Frame) -> Address {
        let left = self.register(left, frame);
        let instruction = match frame.homes[right] {
            Home::Constant(value) if equal => Instruction::Match {
                subject: left,
                mask: !0,
                value,
                otherwise: 0,
            },
            _ => Instruction::Compare {
                left,
                right: self.register(right, frame),
                equal,
                otherwise: 0,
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
        let table = (arms.len() > 2 && highest < 8 * arms.len() as u64).then(|| {
            let targets = self.bytecode.add_list((0..=highest).map(|_| Address::MAX));
            (
                self.emit(Instruction::Select {
                    subject,
                    mask,
                    targets,
                    otherwise: 0,
                }),
                targets,
            )
        });
        let mut exits: Vec<Address> = table.iter().map(|&(select, _)| select).collect();
        for (arm, value) in arms.iter().zip(keys) {
            let test = match (table, arm.head) {
                (Some((_, targets)), _) => {
                    self.bytecode.lists[targets.start as usize + value as usize] = self.here();
                    None
                }
                (_, Head::AtLeast(floor)) => Some(self.emit(Instruction::AtLeast {
                    subject,
                    floor,
                    otherwise: 0,
                })),
                _ => Some(self.emit(Instruction::Match {
                    subject,
                    mask,
                    value,
                    otherwise: 0,
                })),
            };
            self.arm(subject, arm, frame);
            if !matches!(
                frame.tree.blocks[arm.body].last(),
                Some(Statement::Return(_))
            ) {
                exits.push(self.emit(Instruction::Jump { target: 0 }));
            }
            test.into_iter().for_each(|test| self.land(test));
        }
        exits.into_iter().for_each(|exit| self.land(exit));
        if let Some((_, targets)) = table {
            let end = self.here();
            let own = &mut self.bytecode.lists[targets.start as usize..][..targets.length as usize];
            own.iter_mut().for_each(|target| *target = end.min(*target));
        }
    }

    fn arm(&mut self, from: Register, arm: &Arm, frame: &mut Frame) {
        let (free, tree) = (frame.free, frame.tree);
        for (field, &local) in (0..)
            .zip(&arm.fields)
            .filter(|&(_, &local)| tree.locals[local].uses > 0)
        {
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
        self.block(&tree.blocks[arm.body], frame);
        frame.free = free;
    }

    fn is_integer(&self, constructor: OperationId) -> bool {
        self.data.sorts[self.data.operations[constructor].result].shape == Shape::Integer
    }

    fn constant(&mut self, computation: &Computation, frame: &Frame) -> Option<Value> {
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

    fn computation(&mut self, computation: &Computation, frame: &mut Frame) -> Register {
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
                let (left, right) = (self.register(left, frame), self.register(right, frame));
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
            } => {
                let (from, to) = (self.register(left, frame), frame.allocate());
                self.emit(Instruction::Copy { to, from });
                let test = self.emit(Instruction::Match {
                    subject: to,
                    mask: 1,
                    value: (!decisive).into(),
                    otherwise: 0,
                });
                deep(|| self.block(&frame.tree.blocks[block], frame));
                let from = self.register(right, frame);
                self.emit(Instruction::Copy { to, from });
                self.land(test);
                frame.free = to + 1;
                return to;
            }
        };
        self.emit(instruction);
        frame.free - 1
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
        match primitive {
            Primitive::Equal => Instruction::Equal {
                to,
                left,
                right,
                wanted: true,
            },
            Primitive::Different => Instruction::Equal {
                to,
                left,
                right,
                wanted: false,
            },
            Primitive::Less if unsigned => Instruction::Below {
                to,
                left,
                right,
                wanted: true,
            },
            Primitive::GreaterOrEqual if unsigned => Instruction::Below {
                to,
                left,
                right,
                wanted: false,
            },
            Primitive::Greater if unsigned => Instruction::Below {
                to,
                left: right,
                right: left,
                wanted: true,
            },
            Primitive::LessOrEqual if unsigned => Instruction::Below {
                to,
                left: right,
                right: left,
                wanted: false,
            },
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
