//! Compiles a small operation that calls no other in place of its call.
//!
//! Selectors and tests are most of what a specification calls, and cost less than the call does. That
//! holds all the more for a call of native code.

use alesia_lotos::OperationId;

use super::{Compiler, Ending, Frame, Home};
use crate::decision::{self, Computation, Local, Statement, Tree};
use crate::evaluator::bytecode::{Instruction, Register};

const MOST_EQUATIONS: usize = 8;
const MOST_TERMS: usize = 32;

impl Compiler<'_> {
    /// The tree of an operation that is worth inlining.
    pub(super) fn inlinable(&self, id: OperationId) -> Option<Tree> {
        let operation = &self.data.operations[id];
        let terms = operation.equations.iter().flat_map(|equation| {
            equation
                .patterns
                .iter()
                .copied()
                .chain(equation.evaluated())
        });
        if operation.parameters.is_empty()
            || decision::is_external(self.data, id)
            || operation.equations.len() > MOST_EQUATIONS
            || self.data.subterms(terms).nth(MOST_TERMS).is_some()
        {
            return None;
        }
        let tree = decision::of_operation(self.data, id);
        let is_call =
            |statement: &Statement| matches!(statement, Statement::Let(_, Computation::Call(..)));
        let calls = tree.blocks.iter().flatten().chain(&tree.entry).any(is_call);
        if calls { None } else { Some(tree) }
    }

    /// Compiles an operation's tree for its value, and returns the register that holds it.
    pub(super) fn inline_value(
        &mut self,
        tree: &Tree,
        operation: OperationId,
        arguments: &[Local],
        frame: &mut Frame,
    ) -> Register {
        let to = frame.allocate();
        self.inline(tree, operation, arguments, Ending::Leave(to), frame);
        to
    }

    pub(super) fn inline(
        &mut self,
        tree: &Tree,
        operation: OperationId,
        arguments: &[Local],
        ending: Ending,
        outer: &mut Frame,
    ) {
        let free = outer.free;
        let given = arguments.iter().map(|&local| outer.homes[local]);
        let unset = std::iter::repeat(Home::Constant(0));
        let mut frame = Frame {
            tree,
            homes: given.chain(unset).take(tree.locals.len()).collect(),
            free,
            registers: outer.registers,
            ending,
            exits: Vec::new(),
        };
        self.block(&tree.entry, &mut frame);
        outer.registers = frame.registers;
        let arguments = self.arguments(arguments, outer);
        self.emit(Instruction::Uncovered {
            operation,
            arguments,
        });
        outer.free = free;
        for exit in frame.exits {
            self.land(exit);
        }
    }
}
