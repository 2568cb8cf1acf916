//! The static semantics: first the types of every block, then the processes.

mod behaviour;
mod comments;
mod constructors;
mod equations;
mod functionality;
mod instantiate;
mod processes;
mod scope;
mod terms;
mod types;

use alesia_formats::{Diagnostic, Result, Span};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::lexer::Symbol;
use crate::parse::Parsed;
use crate::syntax::{self, Definition, Name, TypeId, Typed};
use crate::{
    Behaviour, BehaviourId, Data, Gate, GateId, Process, ProcessId, Specification, Variable,
    VariableId,
};
use scope::{Bindings, Block, BlockId, Scope, Signature};

struct Checker<'a> {
    parsed: &'a Parsed,
    data: Data,
    blocks: IndexVec<BlockId, Block>,
    signatures: FxHashMap<TypeId, Signature>,
    /// The variables and gates that are visible at the point being checked.
    variables: Bindings<VariableId>,
    visible_gates: Bindings<GateId>,
    gates: IndexVec<GateId, Gate>,
    processes: IndexVec<ProcessId, Process>,
    behaviours: IndexVec<BehaviourId, (Behaviour, Span)>,
    warnings: Vec<Diagnostic>,
}

pub(crate) fn check(parsed: Parsed) -> Result<Specification> {
    let mut checker = Checker {
        parsed: &parsed,
        data: Data::default(),
        blocks: IndexVec::new(),
        signatures: FxHashMap::default(),
        variables: Bindings::default(),
        visible_gates: Bindings::default(),
        gates: IndexVec::new(),
        processes: IndexVec::new(),
        behaviours: IndexVec::new(),
        warnings: Vec::new(),
    };
    let blocks = checker.check_blocks()?;
    checker.settle_constructors()?;
    checker.check_processes(&blocks)?;
    let outermost = blocks[parsed.specification];
    let root = match parsed.root {
        Some(call) => checker.check_root(call, outermost)?,
        None => parsed.specification,
    };
    let mut expressions = Vec::new();
    for &expression in &parsed.expressions {
        let term = checker.term(expression, Scope::Block(outermost), terms::Wanted::Any)?;
        expressions.push((term, parsed.tree.expressions[expression].1));
    }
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
    /// Checks the types of every `where` block, outermost first, and gives each process its block.
    fn check_blocks(&mut self) -> Result<IndexVec<ProcessId, BlockId>> {
        let Parsed {
            tree,
            specification,
            built_in,
            shared_files,
            ..
        } = self.parsed;
        let libraries = self.check_block(None, built_in)?;
        let shared = |id: TypeId| {
            shared_files
                .iter()
                .any(|file| file.contains(tree.types[id].name.span))
        };
        let mut blocks = index_vec::index_vec![libraries; tree.processes.len()];
        for (id, process) in tree.processes.iter_enumerated().rev() {
            let mut own = process.block.clone();
            own.retain(|definition| !matches!(*definition, Definition::Type(id) if shared(id)));
            if id == *specification {
                own.splice(
                    ..0,
                    tree.types
                        .indices()
                        .filter(|&id| shared(id))
                        .map(Definition::Type),
                );
            }
            blocks[id] = self.check_block(Some(blocks[id]), &own)?;
            for definition in own {
                if let Definition::Process(inner) = definition {
                    blocks[inner] = blocks[id];
                }
            }
        }
        Ok(blocks)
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

    /// The error for an unknown name, with the nearest known one.
    fn unknown(
        &self,
        kind: &str,
        name: Name,
        known: impl IntoIterator<Item = Symbol>,
    ) -> Diagnostic {
        let typed = self.spelling(name);
        let known = known.into_iter().map(|symbol| self.upper(symbol));
        self.error(name.span, format!("unknown {kind} {typed}"))
            .suggest(typed, known)
    }

    /// Refuses a list that declares one name twice.
    fn distinct(&self, kind: &str, names: impl IntoIterator<Item = Name>) -> Result<()> {
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(name.symbol, name.span) {
                let error = self.error(
                    name.span,
                    format!("the {kind} {} is declared twice", self.spelling(name)),
                );
                return Err(self.note(error, first, "this is the first declaration"));
            }
        }
        Ok(())
    }

    /// Makes new variables, which are not visible yet.
    fn declare(&mut self, declared: &[Typed], scope: Scope) -> Result<Vec<VariableId>> {
        self.distinct("variable", declared.iter().map(|typed| typed.name))?;
        let variable = |typed: &syntax::Typed| {
            let name = self.spelling(typed.name).to_owned();
            let sort = self.sort(typed.sort, scope)?;
            Ok(self.data.variables.push(Variable {
                name,
                sort,
                span: typed.name.span,
            }))
        };
        declared.iter().map(variable).collect()
    }

    fn show(&mut self, declared: &[Typed], variables: &[VariableId]) {
        for (typed, &variable) in declared.iter().zip(variables) {
            self.variables.bind(typed.name.symbol, variable);
        }
    }
}
