//! The checked data and behaviour that the readers of LOTOS and of LNT both give, and that `caesar-adt`
//! and `caesar` take. Nothing here knows the text of either language.

mod behaviour;
mod data;

use std::path::PathBuf;

use alesia_formats::{Diagnostic, Sources, Span};
use index_vec::IndexVec;

pub use behaviour::*;
pub use data::*;

/// A specification in which every name is resolved and every expression has its sort.
#[derive(Clone, Debug)]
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
    /// The terms for [`Options::expressions`](crate::Options::expressions).
    pub expressions: Vec<(TermId, Span)>,
    /// What was odd, but not wrong.
    pub warnings: Vec<Diagnostic>,
}
