//! Compiles the equations of an operation to a decision tree.
//!
//! The method is Augustsson's ("Compiling pattern matching", 1985): a run of equations that all
//! test one argument becomes one switch, and where nothing in it applies, control falls through to
//! the next run. No equation is ever copied, so the tree is as large as the equations are.
//!
//! Every intermediate value has a name, a [`Local`]. A value that has been computed on the way is
//! not computed again, which matters when several equations start with the same premise.

mod equations;
mod operations;
mod terms;

use alesia_lotos::{OperationId, Primitive, SortId, VariableId};
use index_vec::{IndexVec, define_index_type};
use smallvec::SmallVec;

use crate::pattern::Head;
pub(crate) use equations::of_operation;
pub(crate) use operations::{is_boolean, is_external, primitive};
pub(crate) use terms::of_term;

define_index_type! { pub(crate) struct Local = u32; }
define_index_type! { pub(crate) struct BlockId = u32; }

pub(crate) type Locals = SmallVec<[Local; 4]>;

/// The body of a function. Its parameters are the first locals.
#[derive(Debug, Default)]
pub(crate) struct Tree {
    pub locals: IndexVec<Local, LocalFacts>,
    /// Control runs through a block until it returns, or falls out of its end.
    pub blocks: IndexVec<BlockId, Vec<Statement>>,
    pub entry: Vec<Statement>,
}

#[derive(Debug)]
pub(crate) struct LocalFacts {
    pub sort: SortId,
    pub uses: u32,
    /// The first variable of an equation that stands for it.
    pub variable: Option<VariableId>,
}

#[derive(Debug)]
pub(crate) enum Statement {
    Let(Local, Computation),
    /// At most one arm applies.
    Switch(Local, Vec<Arm>),
    /// Runs a block if two values are equal, or if they differ.
    If {
        left: Local,
        right: Local,
        equal: bool,
        then: BlockId,
    },
    Return(Local),
}

#[derive(Debug)]
pub(crate) struct Arm {
    pub head: Head,
    pub fields: Locals,
    pub body: BlockId,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Computation {
    Number(SortId, i128),
    /// A natural and so many successors.
    Successors(Local, u64),
    Construct(OperationId, Locals),
    Primitive(Primitive, OperationId, Local, Local),
    Call(OperationId, Locals),
    /// `left` if that is `decisive`; else `right`, which the block computes.
    Lazy {
        left: Local,
        decisive: bool,
        block: BlockId,
        right: Local,
    },
}

impl Computation {
    pub(crate) fn operands(&self) -> Locals {
        match self {
            Self::Number(..) => Locals::new(),
            Self::Successors(base, _) => Locals::from_slice(&[*base]),
            Self::Construct(_, arguments) | Self::Call(_, arguments) => arguments.clone(),
            Self::Primitive(_, _, left, right) | Self::Lazy { left, right, .. } => {
                Locals::from_slice(&[*left, *right])
            }
        }
    }
}
