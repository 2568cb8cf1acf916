//! Turns decision trees into bytecode. Terms of constructors are evaluated on the spot.

mod computations;
mod inline;
mod statements;

use alesia_formats::Result;
use alesia_lotos::{Data, OperationId, TermId};
use index_vec::IndexVec;

use super::bytecode::{Address, Bytecode, Function, Instruction, List, Register};
use super::store::{Store, View};
use super::{Form, Program, Value};
use crate::decision::{self, Computation, Local, Tree};
use crate::native::Native;

/// The target of a jump that has yet to [land](Compiler::land).
const UNKNOWN: Address = Address::MAX;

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
    let tree = decision::of_term(data, &variables, term);
    let function = compiler.function(&tree, variables.len(), None);
    let instructions = &mut compiler.bytecode.instructions;
    if let [
        Instruction::Constant { value, .. },
        Instruction::Return { .. },
    ] = instructions[function.entry as usize..]
    {
        instructions.truncate(function.entry as usize);
        return Ok(Form::Constant(value));
    }
    compiler.bytecode.functions.push(function);
    let number = compiler.bytecode.functions.len() as u32 - 1;
    while let Some(id) = compiler.waiting.pop() {
        let operation = &data.operations[id];
        if native.is_none() && decision::is_external(data, id) {
            return Err(super::needs_rust(sources, &operation.declaration));
        }
        let function = if native.is_some() {
            compiler.native_constant(id)
        } else {
            let tree = decision::of_operation(data, id);
            compiler.function(&tree, operation.parameters.len(), Some(id))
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

/// Where the value of a local is.
#[derive(Clone, Copy)]
enum Home {
    Register(Register),
    Constant(Value),
}

/// The function being compiled.
struct Frame<'a> {
    tree: &'a Tree,
    homes: IndexVec<Local, Home>,
    /// The first register that is not in use.
    free: Register,
    /// The most registers that have been in use at once.
    registers: u32,
    ending: Ending,
    /// The jumps to the end of an inlined tree.
    exits: Vec<Address>,
}

/// What becomes of the result of a tree.
#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Return,
    /// It is kept too, under the number of its function, which has no arguments.
    Remember(u32),
    /// The tree is inlined, and the code after it finds the result here.
    Leave(Register),
}

impl Frame<'_> {
    fn allocate(&mut self) -> Register {
        self.free += 1;
        self.registers = self.registers.max(self.free);
        self.free - 1
    }
}

impl Compiler<'_> {
    /// The code of a tree, which is that of an operation or of a term.
    fn function(
        &mut self,
        tree: &Tree,
        parameters: usize,
        operation: Option<OperationId>,
    ) -> Function {
        let (entry, free) = (self.here(), parameters as u32);
        let homes = tree
            .locals
            .indices()
            .map(|local| Home::Register(local.raw()))
            .collect();
        let ending = match operation {
            Some(id) if parameters == 0 => Ending::Remember(self.bytecode.function_of[&id]),
            _ => Ending::Return,
        };
        let mut frame = Frame {
            tree,
            homes,
            free,
            registers: free.max(1),
            ending,
            exits: Vec::new(),
        };
        if let Ending::Remember(function) = ending {
            self.emit(Instruction::Recall { function });
        }
        self.block(&tree.entry, &mut frame);
        if let Some(operation) = operation {
            let arguments = self.bytecode.add_list(0..free);
            self.emit(Instruction::Uncovered {
                operation,
                arguments,
            });
        }
        self.bytecode.most_registers = self.bytecode.most_registers.max(frame.registers as usize);
        Function {
            entry,
            registers: frame.registers,
            operation,
        }
    }

    /// Native code is called directly, but for constants, whose values are worth keeping.
    fn native_constant(&mut self, operation: OperationId) -> Function {
        let function = self.bytecode.function_of[&operation];
        let arguments = self.bytecode.add_list([]);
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
}
