//! The in-process evaluator: a [`Program`] that threads share, and a [`Machine`] for each.

mod arithmetic;
mod bytecode;
mod compile;
mod domain;
mod estimate;
mod machine;
mod portable;
mod real;
mod requests;
mod scope;
mod store;
mod temporaries;
mod values;

use std::sync::OnceLock;

use alesia_formats::{Diagnostic, Result, Sources};
use alesia_lotos::{Data, Declaration, OperationId, SortId, Term, TermId, VariableId};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use bytecode::Bytecode;
pub use domain::{Domain, Ranges};
pub use estimate::{Estimate, Loss, Truth};
pub(crate) use machine::DEEPEST_RECURSION;
pub use machine::Machine;
pub(crate) use real::is_real;
pub(crate) use store::{Store, View, tag_bits};
pub(crate) use values::prints_as_list;

use crate::native::Native;

/// A value of some sort. Two values of one sort are equal just when their numbers are.
///
/// A natural is itself, and a constant of an enumeration is its position. An integer keeps its sign
/// in the lowest bit. Any other value keeps its constructor in the lowest bits, under the number
/// that the store gave to its arguments. Which number that is depends on the timing of threads, so
/// no output may depend on it. Within a [scope](Machine::open_scope), it may be a temporary instead.
pub type Value = u64;

/// A compiled term.
#[derive(Clone, Debug)]
pub struct Code {
    form: Form,
    term: TermId,
}

impl Code {
    /// The term that was compiled.
    pub fn term(&self) -> TermId {
        self.term
    }
}

#[derive(Clone, Debug)]
enum Form {
    Constant(Value),
    Variable(VariableId),
    Function(u32, Box<[VariableId]>),
}

/// The data types of a specification, ready to run.
#[derive(Debug)]
pub struct Program {
    data: Data,
    sources: Sources,
    bytecode: Bytecode,
    store: Store,
    ranges: Ranges,
    native: Option<Native>,
    domains: IndexVec<SortId, OnceLock<Result<Domain>>>,
    /// For each sort with a domain, the first sort of numbers that its values hold.
    ranged_sorts: IndexVec<SortId, OnceLock<Option<SortId>>>,
    /// The code that estimates call where all arguments are known.
    calls: FxHashMap<OperationId, Code>,
    /// The sorts whose values the user's code may find equal although they differ here.
    doubted: FxHashSet<SortId>,
}

impl Program {
    /// A program with no compiled term yet. Operations are compiled when a term needs them.
    pub fn new(data: Data, sources: Sources, ranges: Ranges) -> Result<Self> {
        ranges.check(&data)?;
        let domains = data.sorts.iter().map(|_| OnceLock::new()).collect();
        Ok(Self {
            bytecode: Bytecode::default(),
            native: None,
            ranged_sorts: data.sorts.iter().map(|_| OnceLock::new()).collect(),
            calls: FxHashMap::default(),
            doubted: FxHashSet::default(),
            store: Store::new(&data),
            data,
            sources,
            ranges,
            domains,
        })
    }

    /// The sorts, operations, variables and terms.
    pub fn data(&self) -> &Data {
        &self.data
    }

    /// Compiles a term, and every operation that it can reach.
    pub fn compile(&mut self, term: TermId) -> Result<Code> {
        let form = match self.data[term] {
            Term::Variable(variable) => Form::Variable(variable),
            _ => compile::term(self, term)?,
        };
        Ok(Code { form, term })
    }
}

/// The error for something external whose code has not been given.
pub(crate) fn needs_rust(sources: &Sources, external: &Declaration) -> Diagnostic {
    let error = sources.error(
        external.span,
        format!("{} is external, and its code is missing", external.name),
    );
    error.hint("name a Rust file with -rust FILE.rs; caesar-adt -external writes its skeleton")
}
