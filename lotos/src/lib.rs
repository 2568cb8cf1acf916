//! From LOTOS text (ISO 8807) to a checked [`Specification`].
//!
//! The text is cut into tokens, `library` clauses are replaced by the tokens that they name, the
//! grammar builds a syntax tree, and the checker resolves every name, sort and functionality.

mod behaviour;
mod built_in;
mod check;
mod data;
mod include;
mod lexer;
mod parse;
mod punctuation;
mod recovery;
mod syntax;

use std::path::PathBuf;

use alesia_formats::{Diagnostic, Result, Sources, Span};
use index_vec::IndexVec;

pub use behaviour::*;
pub use data::*;

/// How to read a specification.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Folders to search for libraries, after that of the including file and the current one.
    pub library_folders: Vec<PathBuf>,
    /// An instantiation such as `P [G] (V)`, to stand for the behaviour of the specification.
    pub root: Option<String>,
    /// Expressions to check in the scope of the specification's behaviour.
    pub expressions: Vec<String>,
    /// Whether a file of bare type definitions is welcome too.
    pub types_suffice: bool,
}

/// A specification in which every name is resolved and every expression has its sort.
#[derive(Debug)]
pub struct Specification {
    /// The name of the specification.
    pub name: String,
    /// The text of the specification and of its libraries.
    pub sources: Sources,
    /// The files that were included, without the built-in libraries.
    pub libraries: Vec<PathBuf>,
    /// Sorts, operations, variables and terms.
    pub data: Data,
    /// Every declaration of a gate.
    pub gates: IndexVec<GateId, Gate>,
    /// Every process, however deeply it is nested, and the specification itself.
    pub processes: IndexVec<ProcessId, Process>,
    /// Every behaviour expression, with its place.
    pub behaviours: IndexVec<BehaviourId, (Behaviour, Span)>,
    /// The process that runs.
    pub root: ProcessId,
    /// Whether `(*! atomic *)` removes the internal steps of `>>`.
    pub atomic: bool,
    /// The terms for [`Options::expressions`].
    pub expressions: Vec<(TermId, Span)>,
    /// What was odd, but not wrong.
    pub warnings: Vec<Diagnostic>,
}

/// Reads and checks a specification. Libraries are looked for beside the file called `name`.
///
/// An error carries the [other](Diagnostic::others) independent errors of the text.
pub fn read(name: &str, bytes: &[u8], options: &Options) -> Result<Specification> {
    check::check(parse::parse(name, bytes, options)?)
}
