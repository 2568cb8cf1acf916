//! Compiles terms to computations, each of which is made at most once on any path.

use alesia_base::stack::deep;
use alesia_lotos::{Data, OperationId, Primitive, Shape, SortId, Term, TermId, VariableId};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{BlockId, Computation, Local, LocalFacts, Locals, Statement, Tree, primitive};
use crate::pattern::tower;

/// The tree of a term, as a function of its variables.
pub(crate) fn of_term(data: &Data, variables: &[VariableId], term: TermId) -> Tree {
    let mut builder = Builder::new(data);
    let mut names = Names::default();
    for &variable in variables {
        let parameter = builder.local(data.variables[variable].sort);
        names.variables.insert(variable, parameter);
    }
    let mut entry = Vec::new();
    let result = builder.term(term, &mut names, &mut entry);
    entry.push(Statement::Return(builder.used(result)));
    Tree {
        entry,
        ..builder.tree
    }
}

/// The locals that stand for the variables and terms of one equation.
#[derive(Default)]
pub(super) struct Names {
    pub variables: FxHashMap<VariableId, Local>,
    terms: IndexMap<TermId, Local, FxBuildHasher>,
}

pub(super) struct Builder<'a> {
    pub data: &'a Data,
    pub tree: Tree,
    /// What has surely been computed when control is at the point being compiled.
    known: IndexMap<Computation, Local, FxBuildHasher>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(data: &'a Data) -> Self {
        Self {
            data,
            tree: Tree::default(),
            known: IndexMap::default(),
        }
    }

    pub(super) fn local(&mut self, sort: SortId) -> Local {
        self.tree.locals.push(LocalFacts {
            sort,
            uses: 0,
            variable: None,
        })
    }

    pub(super) fn used(&mut self, local: Local) -> Local {
        self.tree.locals[local].uses += 1;
        local
    }

    /// A block that control may skip, so that what it computes is not known after it.
    pub(super) fn block<R>(
        &mut self,
        fill: impl FnOnce(&mut Self, &mut Vec<Statement>) -> R,
    ) -> (BlockId, R) {
        let (known, mut block) = (self.known.len(), Vec::new());
        let result = deep(|| fill(self, &mut block));
        self.known.truncate(known);
        (self.tree.blocks.push(block), result)
    }

    pub(super) fn term(
        &mut self,
        term: TermId,
        names: &mut Names,
        out: &mut Vec<Statement>,
    ) -> Local {
        if let Some(&local) = names.terms.get(&term) {
            return local;
        }
        let sort = self.data.sort_of(term);
        let computation = match &self.data[term] {
            Term::Variable(variable) => return names.variables[variable],
            Term::Number(_, number) => Computation::Number(sort, *number),
            Term::Apply(id, _)
                if self.data.operations[*id].constructor.is_some()
                    && self.data.sorts[sort].shape == Shape::Natural =>
            {
                match tower(self.data, term) {
                    (floors, None) => Computation::Number(sort, floors.into()),
                    (floors, Some(base)) => {
                        Computation::Successors(deep(|| self.term(base, names, out)), floors)
                    }
                }
            }
            Term::Apply(id, arguments) => deep(|| self.application(*id, arguments, names, out)),
        };
        let local = self.compute(computation, sort, out);
        names.terms.insert(term, local);
        local
    }

    fn application(
        &mut self,
        id: OperationId,
        arguments: &[TermId],
        names: &mut Names,
        out: &mut Vec<Statement>,
    ) -> Computation {
        let operation = &self.data.operations[id];
        let primitive = primitive(self.data, id);
        if let Some(lazy @ (Primitive::AndThen | Primitive::OrElse)) = primitive {
            let left = self.term(arguments[0], names, out);
            let named = names.terms.len();
            let (block, right) =
                self.block(|builder, block| builder.term(arguments[1], names, block));
            names.terms.truncate(named);
            return Computation::Lazy {
                left,
                decisive: lazy == Primitive::OrElse,
                block,
                right,
            };
        }
        let arguments: Locals = arguments
            .iter()
            .map(|&argument| self.term(argument, names, out))
            .collect();
        match primitive {
            Some(primitive) => Computation::Primitive(primitive, id, arguments[0], arguments[1]),
            None if operation.constructor.is_some() && operation.equations.is_empty() => {
                Computation::Construct(id, arguments)
            }
            None => Computation::Call(id, arguments),
        }
    }

    pub(super) fn compute(
        &mut self,
        computation: Computation,
        sort: SortId,
        out: &mut Vec<Statement>,
    ) -> Local {
        if let Some(&local) = self.known.get(&computation) {
            return local;
        }
        for operand in computation.operands() {
            self.used(operand);
        }
        let local = self.local(sort);
        self.known.insert(computation.clone(), local);
        out.push(Statement::Let(local, computation));
        local
    }
}
