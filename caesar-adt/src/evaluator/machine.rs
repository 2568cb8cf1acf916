//! Runs bytecode. Calls nest on a stack of its own, so depth costs only memory.

use std::cmp::Ordering;

use alesia_formats::{Diagnostic, Result};
use alesia_lotos::{Language, OperationId, Primitive, VariableId};

use super::arithmetic::{self, TOO_LARGE};
use super::bytecode::Instruction;
use super::real::is_real;
use super::store::View;
use super::temporaries::{Temporaries, is_temporary};
use super::{Code, Form, Program, Value};
use crate::native::Request;

/// Calls that nest deeper than this are taken never to end. Tail calls count too.
pub(crate) const DEEPEST_RECURSION: u32 = 10_000_000;

/// The stack grows by this many registers more than it must.
const SPARE_REGISTERS: usize = 1024;

/// The working memory of one thread.
#[derive(Debug)]
pub struct Machine<'a> {
    pub(super) program: &'a Program,
    pub(super) views: Vec<View>,
    registers: Vec<Value>,
    callers: Vec<Caller>,
    gathered: Vec<Value>,
    /// The values of functions without arguments.
    pub(super) remembered: Vec<Option<Value>>,
    /// The functions among those whose values may be temporaries.
    pub(super) new_constants: Vec<u32>,
    pub(super) temporaries: Temporaries,
    pub(super) is_in_scope: bool,
    /// The temporaries that the scope has handed out.
    pub(super) held: Vec<Value>,
    /// How many operations it has applied to estimates.
    pub(super) estimated: u64,
    /// How many calls of bytecode it has made.
    calls: u64,
}

#[derive(Clone, Copy, Debug)]
struct Caller {
    base: usize,
    resume: u32,
    depth: u32,
}

impl<'a> Machine<'a> {
    /// A machine for a program.
    pub fn new(program: &'a Program) -> Self {
        let remembered = vec![None; program.bytecode.functions.len()];
        let views = program.store.views();
        Self {
            program,
            views,
            registers: Vec::new(),
            callers: Vec::new(),
            gathered: Vec::new(),
            remembered,
            new_constants: Vec::new(),
            temporaries: Temporaries::new(),
            is_in_scope: false,
            held: Vec::new(),
            estimated: 0,
            calls: 0,
        }
    }

    /// A measure of all that it has computed, in calls. Those inside native code are not counted.
    pub fn work(&self) -> u64 {
        const CALLS_PER_ESTIMATE: u64 = 8;
        self.calls + CALLS_PER_ESTIMATE * self.estimated
    }

    /// The value of a term, given those of its variables. Only in LNT may an error have a place of its own.
    /// Outside a [scope](Self::open_scope) the result is kept, and all else that was built is freed.
    #[inline(always)]
    pub fn evaluate(
        &mut self,
        code: &Code,
        value_of: impl Fn(VariableId) -> Value,
    ) -> Result<Value> {
        match &code.form {
            Form::Constant(value) => Ok(*value),
            Form::Variable(variable) => Ok(value_of(*variable)),
            Form::Function(function, variables) => {
                let result = self.call(*function, variables, value_of);
                if self.temporaries.count() == 0 {
                    return result;
                }
                if !self.is_in_scope {
                    return self.kept_result(code, result);
                }
                if let Ok(value) = result {
                    self.hold(value);
                }
                result
            }
        }
    }

    #[inline]
    fn call(
        &mut self,
        function: u32,
        variables: &[VariableId],
        value_of: impl Fn(VariableId) -> Value,
    ) -> Result<Value> {
        let function = self.program.bytecode.functions[function as usize];
        let mut registers = std::mem::take(&mut self.registers);
        make_room(&mut registers, function.registers as usize);
        for (register, &variable) in registers.iter_mut().zip(variables) {
            *register = value_of(variable);
        }
        let result = self.run(function.entry as usize, &mut registers);
        self.registers = registers;
        result
    }

    /// The dispatch loop. It is one function so that its state stays in the processor's registers.
    fn run(&mut self, mut next: usize, stack: &mut Vec<Value>) -> Result<Value> {
        let bytecode = &self.program.bytecode;
        let instructions = &bytecode.instructions[..];
        let (mut base, mut depth) = (0, 0);
        let mut frame = &mut stack[..];
        self.callers.clear();
        macro_rules! at {
            ($register:expr) => {
                frame[$register as usize]
            };
        }
        macro_rules! unless {
            ($condition:expr, $target:expr) => {
                if !$condition {
                    next = $target as usize
                }
            };
        }
        macro_rules! enter {
            ($function:expr) => {{
                let function = bytecode.functions[$function as usize];
                depth += 1;
                self.calls += 1;
                if depth > DEEPEST_RECURSION {
                    return Err(self.endless(function.operation));
                }
                make_room(stack, base + function.registers as usize);
                next = function.entry as usize;
                frame = &mut stack[base..];
            }};
        }
        macro_rules! leave {
            ($value:expr) => {{
                let value = $value;
                let Some(caller) = self.callers.pop() else {
                    return Ok(value);
                };
                frame[0] = value;
                next = caller.resume as usize;
                base = caller.base;
                depth = caller.depth;
                frame = &mut stack[base..];
            }};
        }
        loop {
            next += 1;
            match instructions[next - 1] {
                Instruction::Constant { to, value } => at!(to) = value,
                Instruction::Copy { to, from } => at!(to) = at!(from),
                Instruction::Field {
                    to,
                    from,
                    layout,
                    field,
                } => at!(to) = self.field_of(layout, at!(from), field),
                Instruction::Excess {
                    to,
                    from,
                    floor,
                    shift,
                } => at!(to) = (at!(from) - floor) >> shift,
                Instruction::Successors { to, from, count } => {
                    at!(to) = at!(from)
                        .checked_add(count)
                        .ok_or_else(|| too_large("the successor of", at!(from)))?;
                }
                Instruction::Signed { to, from, negative } => {
                    let doubled = at!(from)
                        .checked_mul(2)
                        .ok_or_else(|| too_large("an integer made from", at!(from)))?;
                    at!(to) = doubled | Value::from(negative);
                }
                Instruction::Construct {
                    to,
                    layout,
                    arguments,
                } => {
                    at!(to) = match *bytecode.list(arguments) {
                        [only] => self.construct(layout, &[at!(only)])?,
                        [first, second] => self.construct(layout, &[at!(first), at!(second)])?,
                        ref more => self.with_gathered(frame, more, |machine, fields| {
                            machine.construct(layout, fields)
                        })?,
                    };
                    if self.temporaries.is_due_for_collection() {
                        self.collect(stack, base);
                        frame = &mut stack[base..];
                    }
                }
                Instruction::Equal {
                    to,
                    left,
                    right,
                    wanted,
                } => at!(to) = ((at!(left) == at!(right)) == wanted).into(),
                Instruction::Below {
                    to,
                    left,
                    right,
                    wanted,
                } => at!(to) = ((at!(left) < at!(right)) == wanted).into(),
                Instruction::Primitive {
                    to,
                    left,
                    right,
                    primitive,
                    operation,
                } => {
                    at!(to) = self.primitive(primitive, operation, at!(left), at!(right))?;
                }
                Instruction::Jump { target } => next = target as usize,
                Instruction::Match {
                    subject,
                    mask,
                    value,
                    otherwise,
                } => unless!(at!(subject) & mask == value, otherwise),
                Instruction::AtLeast {
                    subject,
                    floor,
                    otherwise,
                } => unless!(at!(subject) >= floor, otherwise),
                Instruction::Compare {
                    left,
                    right,
                    equal,
                    otherwise,
                } => unless!((at!(left) == at!(right)) == equal, otherwise),
                Instruction::Select {
                    subject,
                    mask,
                    targets,
                    otherwise,
                } => {
                    let key = (at!(subject) & mask) as usize;
                    next = *bytecode.list(targets).get(key).unwrap_or(&otherwise) as usize;
                }
                Instruction::Call {
                    to,
                    function,
                    arguments,
                } => {
                    for (target, &argument) in (to..).zip(bytecode.list(arguments)) {
                        at!(target) = at!(argument);
                    }
                    self.callers.push(Caller {
                        base,
                        resume: next as u32,
                        depth,
                    });
                    base += to as usize;
                    enter!(function);
                }
                Instruction::TailCall {
                    spare,
                    function,
                    arguments,
                } => {
                    match *bytecode.list(arguments) {
                        [only] => frame[0] = at!(only),
                        [first, second] => (frame[0], frame[1]) = (at!(first), at!(second)),
                        [first, second, third] => {
                            (frame[0], frame[1], frame[2]) = (at!(first), at!(second), at!(third));
                        }
                        ref more => {
                            // An argument may lie where an earlier one is to go.
                            for (target, &argument) in (spare..).zip(more) {
                                at!(target) = at!(argument);
                            }
                            frame.copy_within(spare as usize..spare as usize + more.len(), 0);
                        }
                    }
                    enter!(function);
                }
                Instruction::Native {
                    to,
                    operation,
                    arguments,
                } => {
                    let call = |machine: &mut Self, arguments: &[Value]| {
                        machine.request(Request::Call(operation), arguments, |value, _| value)
                    };
                    at!(to) = self.with_gathered(frame, bytecode.list(arguments), call)?;
                }
                Instruction::Return { from } => leave!(at!(from)),
                Instruction::Recall { function } => {
                    if let Some(value) = self.remembered[function as usize] {
                        leave!(value);
                    }
                }
                Instruction::Remember { function, from } => {
                    self.remembered[function as usize] = Some(at!(from));
                    if is_temporary(at!(from)) {
                        self.new_constants.push(function);
                    }
                }
                Instruction::Uncovered {
                    operation,
                    arguments,
                } => {
                    let fail = |machine: &mut Self, arguments: &[Value]| {
                        Err(machine.uncovered(operation, arguments))
                    };
                    return self.with_gathered(frame, bytecode.list(arguments), fail);
                }
            }
        }
    }

    /// Hands `work` the values of some registers.
    #[inline]
    fn with_gathered(
        &mut self,
        frame: &[Value],
        registers: &[u32],
        work: impl FnOnce(&mut Self, &[Value]) -> Result<Value>,
    ) -> Result<Value> {
        let mut values = std::mem::take(&mut self.gathered);
        values.clear();
        values.extend(registers.iter().map(|&register| frame[register as usize]));
        let result = work(self, &values);
        self.gathered = values;
        result
    }

    #[inline(never)]
    fn primitive(
        &mut self,
        primitive: Primitive,
        id: OperationId,
        left: Value,
        right: Value,
    ) -> Result<Value> {
        let data = &self.program.data;
        let operation = &data.operations[id];
        let holds: fn(Ordering) -> bool = match primitive {
            Primitive::Less => Ordering::is_lt,
            Primitive::LessOrEqual => Ordering::is_le,
            Primitive::Greater => Ordering::is_gt,
            Primitive::GreaterOrEqual => Ordering::is_ge,
            _ if is_real(data, operation.parameters[0]) => {
                let result = self.real_arithmetic(primitive, id, [left, right])?;
                return result.ok_or_else(|| self.failed(id, [left, right], "is out of range"));
            }
            _ => {
                let number = |index: usize, value| {
                    arithmetic::decode(data.sorts[operation.parameters[index]].shape, value)
                };
                let result = arithmetic::apply(
                    primitive,
                    number(0, left),
                    number(1, right),
                    data.sorts[operation.result].shape,
                );
                return result.map_err(|why| self.failed(id, [left, right], why));
            }
        };
        Ok(holds(self.order(operation.parameters[0], left, right)?).into())
    }

    #[cold]
    fn failed(&mut self, primitive: OperationId, arguments: [Value; 2], why: &str) -> Diagnostic {
        let error = Diagnostic::error(format!("{} {why}", self.call_text(primitive, &arguments)));
        if self.program.data.language == Language::Lnt {
            return self.program.at_declaration(primitive, error);
        }
        error
    }

    #[cold]
    fn uncovered(&mut self, id: OperationId, arguments: &[Value]) -> Diagnostic {
        let operation = &self.program.data.operations[id];
        if let Some(template) = &operation.declaration.comments.failure {
            let mut cause = String::new();
            // In one pass, since the text of a value may hold braces too.
            for piece in template.split_inclusive('}') {
                let hole = piece.strip_suffix('}').and_then(|own| own.rsplit_once('{'));
                if let Some((before, index)) = hole
                    && let Ok(index) = index.parse::<usize>()
                    && let Some(&sort) = operation.parameters.get(index)
                {
                    cause += before;
                    cause += &self.short_text(sort, arguments[index]);
                } else {
                    cause += piece;
                }
            }
            return self.program.at_declaration(id, Diagnostic::error(cause));
        }
        let call = self.call_text(id, arguments);
        self.program
            .declared_here(id, Diagnostic::error(format!("no equation covers {call}")))
    }

    #[cold]
    fn endless(&mut self, operation: Option<OperationId>) -> Diagnostic {
        self.callers = Vec::new();
        self.program
            .endless(operation.expect("only operations are called"))
    }
}

impl Program {
    pub(super) fn endless(&self, id: OperationId) -> Diagnostic {
        let name = &self.data.operations[id].declaration.name;
        let cause = format!(
            "{name} seems to recurse for ever: calls are nested more than {DEEPEST_RECURSION} deep"
        );
        self.declared_here(id, Diagnostic::error(cause))
    }

    pub(super) fn at_declaration(&self, id: OperationId, error: Diagnostic) -> Diagnostic {
        error.at(self
            .sources
            .place(self.data.operations[id].declaration.span))
    }

    fn declared_here(&self, id: OperationId, error: Diagnostic) -> Diagnostic {
        let declaration = &self.data.operations[id].declaration;
        error.related(
            self.sources.place(declaration.span),
            format!("{} is declared here", declaration.name),
        )
    }
}

#[inline]
fn make_room(stack: &mut Vec<Value>, needed: usize) {
    if stack.len() < needed {
        stack.resize(needed + SPARE_REGISTERS, 0);
    }
}

#[cold]
fn too_large(what: &str, natural: Value) -> Diagnostic {
    Diagnostic::error(format!("{what} {natural} {TOO_LARGE}"))
}
