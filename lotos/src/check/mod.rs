//! The static semantics: first the types of every block, then the processes.
//!
//! Checking goes on after an error: `faults` says how each mistake comes to be told once.

mod behaviour;
mod comments;
mod constructors;
mod discipline;
mod equations;
mod faults;
mod functionality;
mod instantiate;
mod mismatch;
mod processes;
mod readings;
mod replacements;
mod scope;
mod terms;
mod types;
mod undeclared;
mod unknown;

use std::cell::{Cell, RefCell};

use alesia_formats::{Diagnostic, Errors, Result, Span};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lexer::Symbol;
use crate::parse::Parsed;
use crate::recovery::Loss;
use crate::syntax::{Definition, Name, TypeId, Typed};
use crate::{
    Behaviour, BehaviourId, Data, Gate, GateId, OperationId, Process, ProcessId, Specification,
    TermId, Variable, VariableId,
};
use faults::{Faults, Formal, Owner};
use processes::{Header, Usage};
use scope::{Bindings, Block, BlockId, Scope, Signature};
use unknown::Local;

struct Checker<'a> {
    parsed: &'a Parsed,
    data: Data,
    blocks: IndexVec<BlockId, Block>,
    signatures: FxHashMap<TypeId, Signature>,
    /// The variables and gates that are visible at the point being checked. A variable whose
    /// declaration has an error is `None`.
    variables: Bindings<Option<VariableId>>,
    visible_gates: Bindings<GateId>,
    gates: IndexVec<GateId, Gate>,
    processes: IndexVec<ProcessId, Process>,
    behaviours: IndexVec<BehaviourId, (Behaviour, Span)>,
    headers: IndexVec<ProcessId, Header>,
    warnings: Vec<Diagnostic>,
    faults: Faults,
    /// The definition that is being checked, and the block whose types it can name.
    owner: Owner,
    block: BlockId,
    /// The gates and variables that the processes have declared so far.
    locals: Vec<Local>,
    /// The definitions whose gates or variables are in doubt, since one is unknown or repeated.
    lacking: RefCell<FxHashSet<(Owner, Formal)>>,
    /// The processes that declare a gate twice, perhaps in place of another that is yet to be missed.
    repeats_gate: RefCell<FxHashSet<Owner>>,
    /// How many gates and values the calls give to each process.
    usages: indexmap::IndexMap<(ProcessId, Formal), Usage>,
    /// The parameters of processes that have been given a value of their sort.
    confirmed: FxHashSet<VariableId>,
    /// The operations that have been used as their profiles say.
    applied: FxHashSet<OperationId>,
    /// Whether an equation was left out for an error, so that a function may pass for a constructor.
    has_lost_equations: bool,
    /// Whether a type that is unknown has proved to be the only source of some sort.
    has_lost_sorts: Cell<bool>,
}

/// Checks a text that has these syntax errors, if any.
pub(crate) fn check(parsed: Parsed, errors: Errors) -> Result<Specification> {
    let mut checker = Checker::new(&parsed, errors);
    let blocks = checker.check_blocks();
    checker.settle_constructors();
    checker.check_discipline();
    checker.check_processes(&blocks);
    checker.faults.finish()?;
    let (root, expressions) = checker.check_options(blocks[parsed.specification])?;
    let atomic = checker.has_atomic_comment();
    let Checker {
        data,
        gates,
        processes,
        behaviours,
        warnings,
        ..
    } = checker;
    // A file of bare types has no name but its own.
    let Process { name, span, .. } = &processes[parsed.specification];
    let name = if name.is_empty() {
        parsed.sources.place(*span).file().to_owned()
    } else {
        name.clone()
    };
    let Parsed {
        sources, libraries, ..
    } = parsed;
    Ok(Specification {
        name,
        sources,
        libraries,
        data,
        gates,
        processes,
        behaviours,
        root,
        atomic,
        expressions,
        warnings,
    })
}

impl<'a> Checker<'a> {
    fn new(parsed: &'a Parsed, errors: Errors) -> Self {
        Self {
            parsed,
            data: Data::default(),
            blocks: IndexVec::new(),
            signatures: FxHashMap::default(),
            variables: Bindings::default(),
            visible_gates: Bindings::default(),
            gates: IndexVec::new(),
            processes: IndexVec::new(),
            behaviours: IndexVec::new(),
            headers: IndexVec::new(),
            warnings: Vec::new(),
            faults: Faults::new(errors),
            owner: Owner::Process(parsed.specification),
            block: BlockId::new(0),
            locals: Vec::new(),
            lacking: RefCell::default(),
            repeats_gate: RefCell::default(),
            usages: Default::default(),
            confirmed: FxHashSet::default(),
            applied: FxHashSet::default(),
            has_lost_sorts: Cell::new(false),
            has_lost_equations: parsed.loss >= Loss::Equation,
        }
    }

    /// Checks the root and the expressions that the options give, in the block of the specification.
    fn check_options(&mut self, block: BlockId) -> Result<(ProcessId, Vec<(TermId, Span)>)> {
        self.enter(Owner::Process(self.parsed.specification), block);
        self.locals.clear();
        self.lacking.borrow_mut().clear();
        let root = match self.parsed.root {
            Some(call) => self.check_root(call, block)?,
            None => self.parsed.specification,
        };
        let mut expressions = Vec::new();
        for &expression in &self.parsed.expressions {
            if let Some(term) = self.term(expression, Scope::Block(block), terms::Wanted::Any) {
                expressions.push((term, self.span(expression)));
            }
        }
        self.faults.finish()?;
        Ok((root, expressions))
    }
    /// Checks the types of every `where` block, outermost first, and gives each process its block.
    fn check_blocks(&mut self) -> IndexVec<ProcessId, BlockId> {
        let Parsed {
            tree,
            specification,
            built_in,
            shared_files,
            ..
        } = self.parsed;
        let libraries = self.check_block(None, built_in);
        let shared = |id: TypeId| {
            shared_files
                .iter()
                .any(|file| file.contains(tree.types[id].name.span))
        };
        // Until a process has its own block, it has the one around it. Outer processes come last in the tree.
        let mut blocks = index_vec::index_vec![libraries; tree.processes.len()];
        for (id, process) in tree.processes.iter_enumerated().rev() {
            let mut own = process.block.clone();
            own.retain(|definition| !matches!(*definition, Definition::Type(id) if shared(id)));
            if id == *specification {
                let everywhere = tree.types.indices().filter(|&id| shared(id));
                own.splice(..0, everywhere.map(Definition::Type));
            }
            blocks[id] = self.check_block(Some(blocks[id]), &own);
            for definition in own {
                if let Definition::Process(inner) = definition {
                    blocks[inner] = blocks[id];
                }
            }
        }
        blocks
    }

    fn enter(&mut self, owner: Owner, block: BlockId) {
        self.owner = owner;
        self.block = block;
    }

    /// Notes that the definition in hand may lack a gate, or a variable.
    fn doubt(&self, kind: Formal) {
        self.lacking.borrow_mut().insert((self.owner, kind));
    }

    /// A name as it was typed.
    fn spelling(&self, name: Name) -> &'a str {
        self.parsed.sources.text(name.span)
    }

    fn upper(&self, symbol: Symbol) -> &'a str {
        self.parsed.lexicon.text(symbol)
    }

    fn error(&self, span: Span, cause: impl Into<String>) -> Diagnostic {
        self.parsed.sources.error(span, cause)
    }

    fn note(&self, error: Diagnostic, span: Span, remark: impl Into<String>) -> Diagnostic {
        error.related(self.parsed.sources.place(span), remark)
    }

    /// Refuses each name that a list declares twice, and gives those.
    fn repeated(&self, kind: &str, names: impl IntoIterator<Item = Name>) -> Vec<Symbol> {
        let mut seen = FxHashMap::default();
        let mut repeated = Vec::new();
        for name in names {
            if let Some(first) = seen.insert(name.symbol, name.span) {
                let cause = format!("the {kind} {} is declared twice", self.spelling(name));
                let error = self.error(name.span, cause);
                self.faults
                    .tell(self.note(error, first, "this is the first declaration"));
                repeated.push(name.symbol);
            }
        }
        repeated
    }

    /// Makes new variables, which are not visible yet. One that has an error is `None`.
    fn declare(&mut self, declared: &[Typed], scope: Scope) -> Vec<Option<VariableId>> {
        let mut variables = Vec::new();
        for typed in declared {
            variables.push(self.variable(self.spelling(typed.name), *typed, scope));
        }
        self.drop_repeated(declared, &mut variables);
        variables
    }

    fn variable(&mut self, name: &str, typed: Typed, scope: Scope) -> Option<VariableId> {
        let sort = self.faults.passed(self.sort(typed.sort, scope))?;
        Some(self.data.variables.push(Variable {
            name: name.to_owned(),
            sort,
            span: typed.name.span,
        }))
    }

    /// Nobody knows which of two variables of one name is meant.
    fn drop_repeated(&self, declared: &[Typed], variables: &mut [Option<VariableId>]) {
        let repeated = self.repeated("variable", declared.iter().map(|typed| typed.name));
        for (typed, variable) in declared.iter().zip(variables) {
            if repeated.contains(&typed.name.symbol) {
                self.doubt(Formal::Value);
                *variable = None;
            }
        }
    }

    fn show(&mut self, declared: &[Typed], variables: &[Option<VariableId>]) {
        for (typed, &variable) in declared.iter().zip(variables) {
            self.variables.bind(typed.name.symbol, variable);
            self.remember(Formal::Value, typed.name);
        }
    }

    fn remember(&mut self, kind: Formal, name: Name) {
        if let Owner::Process(process) = self.owner {
            self.locals.push(Local {
                process,
                kind,
                name,
            });
        }
    }
}
