//! The instructions of the evaluator.
//!
//! Registers count from the start of the running function's frame, where its arguments lie. A
//! call starts the new frame at the register that is to hold the result.

use alesia_lotos::{OperationId, Primitive};
use rustc_hash::FxHashMap;

use super::Value;
use super::store::Layout;

pub(super) type Register = u32;
/// A position among the instructions.
pub(super) type Address = u32;

/// A stretch of [`Bytecode::lists`].
#[derive(Clone, Copy, Debug)]
pub(super) struct List {
    pub start: u32,
    pub length: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Constant {
        to: Register,
        value: Value,
    },
    Copy {
        to: Register,
        from: Register,
    },
    Field {
        to: Register,
        from: Register,
        layout: Layout,
        field: u32,
    },
    /// The excess of a natural over `floor`, or the natural in an integer.
    Excess {
        to: Register,
        from: Register,
        floor: Value,
        shift: u8,
    },
    Successors {
        to: Register,
        from: Register,
        count: Value,
    },
    /// An integer from its sign and a natural.
    Signed {
        to: Register,
        from: Register,
        negative: bool,
    },
    Construct {
        to: Register,
        layout: Layout,
        arguments: List,
    },
    Equal {
        to: Register,
        left: Register,
        right: Register,
        wanted: bool,
    },
    /// Whether one natural, or one constant of an enumeration, is below another.
    Below {
        to: Register,
        left: Register,
        right: Register,
        wanted: bool,
    },
    Primitive {
        to: Register,
        left: Register,
        right: Register,
        primitive: Primitive,
        operation: OperationId,
    },

    Jump {
        target: Address,
    },
    /// Goes on if the masked register is `value`, and else jumps.
    Match {
        subject: Register,
        mask: Value,
        value: Value,
        otherwise: Address,
    },
    AtLeast {
        subject: Register,
        floor: Value,
        otherwise: Address,
    },
    Compare {
        left: Register,
        right: Register,
        equal: bool,
        otherwise: Address,
    },
    /// Jumps to the address that the masked register selects, if it selects one.
    Select {
        subject: Register,
        mask: Value,
        targets: List,
        otherwise: Address,
    },

    Call {
        to: Register,
        function: u32,
        arguments: List,
    },
    /// `spare` is the first free register.
    TailCall {
        spare: Register,
        function: u32,
        arguments: List,
    },
    /// A call of compiled Rust.
    Native {
        to: Register,
        operation: OperationId,
        arguments: List,
    },
    Return {
        from: Register,
    },
    /// Returns the value of a function without arguments, if it has been computed before.
    Recall {
        function: u32,
    },
    Remember {
        function: u32,
        from: Register,
    },
    /// No equation applies.
    Uncovered {
        operation: OperationId,
        arguments: List,
    },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Function {
    pub entry: Address,
    pub registers: u32,
    /// `None` for a term.
    pub operation: Option<OperationId>,
}

#[derive(Debug, Default)]
pub(super) struct Bytecode {
    pub instructions: Vec<Instruction>,
    /// Registers of arguments, and addresses of jumps.
    pub lists: Vec<u32>,
    pub functions: Vec<Function>,
    /// The most registers that a function has.
    pub most_registers: usize,
    pub function_of: FxHashMap<OperationId, u32>,
}

impl Bytecode {
    #[inline]
    pub(super) fn list(&self, list: List) -> &[u32] {
        &self.lists[list.start as usize..][..list.length as usize]
    }

    pub(super) fn add_list(&mut self, items: impl IntoIterator<Item = u32>) -> List {
        let start = self.lists.len() as u32;
        self.lists.extend(items);
        List {
            start,
            length: self.lists.len() as u32 - start,
        }
    }
}
