//! A checked program: flat variables, and an automaton for each type of process.

use std::path::PathBuf;
use std::sync::Arc;

use alesia_formats::{Diagnostic, Sources, Span};

use crate::read::syntax::Mode;
use crate::term::{Location, Reception, Term};

/// The priority of a process that is given none, and the lowest.
pub(crate) const USUAL_PRIORITY: i32 = 1;
pub(crate) const HIGHEST_PRIORITY: i32 = 255;
/// The value that stands for the first global channel. Zero stands for none.
pub(crate) const FIRST_CHANNEL: i32 = 1;

/// A Promela program, ready to be explored.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// What was odd about its text.
    pub warnings: Vec<Diagnostic>,
    /// The files that it includes.
    pub included: Vec<PathBuf>,
    pub(crate) sources: Sources,
    pub(crate) globals: Frame,
    pub(crate) initial: Vec<i32>,
    pub(crate) processes: Vec<Process>,
    /// The type of each process that runs from the start, by its pid.
    pub(crate) active: Vec<usize>,
    /// The names of each `mtype`, for the values from 1 on.
    pub(crate) mtypes: Vec<Vec<String>>,
    /// For each label that a term asks about, the nodes that have it.
    pub(crate) labels: Vec<Vec<usize>>,
    pub(crate) formulas: Vec<(String, Formula)>,
    pub(crate) named: Vec<NamedProcess>,
    /// Whether some `provided` reads `timeout`. Any step may then depend on it, if only as a rendezvous.
    pub(crate) provides_timeout: bool,
    /// Whether processes have priorities. Each has its own in the cell after its parameters.
    pub(crate) has_priorities: bool,
    /// The global cell of `_last`, if that is read anywhere.
    pub(crate) last: Option<usize>,
}

/// A type of process that a formula names with a constant pid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NamedProcess {
    pub process: usize,
    pub pid: i32,
    pub span: Span,
}

/// The type of a cell, or of a field of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scalar {
    Unsigned(u32),
    Signed(u32),
    /// Signed too, but its slot holds the 32 bits of its value as they are.
    TwosComplement(u32),
    Mtype(usize),
    Channel,
}

impl Scalar {
    /// What is left of a value once it is stored.
    pub(crate) fn wrap(self, value: i32) -> i32 {
        match self {
            Self::Unsigned(bits) => (value as u32 & (u32::MAX >> (32 - bits))) as i32,
            Self::Signed(bits) | Self::TwosComplement(bits) => {
                (value << (32 - bits)) >> (32 - bits)
            }
            Self::Mtype(_) => value & 0xff,
            Self::Channel => value,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Cell {
    /// `a[2].b`
    pub name: String,
    pub scalar: Scalar,
    /// Whether some statement may change it.
    pub assigned: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct ChannelType {
    pub name: String,
    pub capacity: usize,
    pub fields: Vec<Scalar>,
}

/// The global variables, or those of one process.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frame {
    pub cells: Vec<Cell>,
    pub channels: Vec<ChannelType>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Process {
    pub name: String,
    pub frame: Frame,
    /// So many of the first cells are parameters.
    pub parameters: usize,
    /// What other cells start with, in order.
    pub initial: Vec<(usize, Term)>,
    /// That of the processes of this type that run from the start.
    pub priority: i32,
    pub provided: Option<Term>,
    pub nodes: Vec<Node>,
    pub entry: usize,
}

/// A point of control.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub edges: Vec<Edge>,
    /// Whether to stay here for ever is no deadlock.
    pub is_end: bool,
    pub is_progress: bool,
    /// SPIN's number for it, which `pc_value` tells.
    pub number: i32,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub statement: Arc<Statement>,
    pub target: usize,
    /// How the next statement follows this one.
    pub then: Mode,
    /// So many of the edges before it must be blocked: for `else`, and inside `d_step`.
    pub rivals: usize,
    /// So must so many of the first edges of its node, which are escapes that outrank it.
    pub escapes: usize,
    /// Whether it leaves the main part of an `unless`.
    pub is_escape: bool,
    /// Whether it is a fault to take it when an earlier edge could be taken, as in a `D_proctype`.
    pub must_be_sole: bool,
}

#[derive(Debug)]
pub(crate) struct Statement {
    /// The process that it starts, before its action.
    pub run: Option<Run>,
    pub action: Action,
    pub text: String,
    pub span: Span,
    pub reads_timeout: bool,
}

#[derive(Debug)]
pub(crate) struct Run {
    pub process: usize,
    /// For its parameters, and for its priority if it has one.
    pub arguments: Vec<Term>,
}

#[derive(Debug)]
pub(crate) enum Action {
    Skip,
    /// Nothing comes of these values, unless one is an error.
    Evaluate(Vec<Term>),
    Condition(Term),
    Assign(Vec<(Location, Term)>),
    Assert(Term, String),
    Send {
        channel: Location,
        sorted: bool,
        values: Vec<Term>,
    },
    Receive {
        reception: Reception,
        keeps: bool,
    },
    SetPriority {
        pid: Term,
        priority: Term,
    },
    /// The process is removed, once no younger one is left.
    Die,
}

impl Action {
    pub(crate) fn never_blocks(&self) -> bool {
        match self {
            Self::Skip
            | Self::Evaluate(_)
            | Self::Assign(_)
            | Self::Assert(..)
            | Self::SetPriority { .. } => true,
            Self::Condition(_) | Self::Send { .. } | Self::Receive { .. } | Self::Die => false,
        }
    }
}

/// CTL over terms.
#[derive(Clone, Debug)]
pub(crate) enum Formula {
    Atom(Term, String, Span),
    Deadlock,
    Not(Box<Formula>),
    And(Box<[Formula; 2]>),
    Iff(Box<[Formula; 2]>),
    Next(Box<Formula>),
    Until {
        /// Whether it is so on every run, or on some.
        every: bool,
        /// `None` for anything.
        meanwhile: Option<Box<Formula>>,
        goal: Box<Formula>,
    },
}
