//! Compiles the operations that an estimate calls where it knows all arguments.

use alesia_lotos::{Data, OperationId, Term, TermId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::decision;
use crate::evaluator::Program;

impl Program {
    /// Compiles the operations that estimates of these terms may call. The others are followed
    /// through their equations even on known arguments, which is slow, and soon gives up.
    pub fn prepare_estimates(&mut self, terms: impl IntoIterator<Item = TermId>) {
        let operations = reached_operations(&self.data, terms);
        let lacking = if self.native.is_some() {
            FxHashSet::default()
        } else {
            callers_of_externals(&self.data, &operations)
        };
        for id in operations {
            if lacking.contains(&id) || self.calls.contains_key(&id) {
                continue;
            }
            let call = self.general_call(id);
            let code = self
                .compile(call)
                .expect("only external code can be missing");
            self.calls.insert(id, code);
        }
    }

    /// An operation applied to new variables.
    fn general_call(&mut self, id: OperationId) -> TermId {
        let operation = self.data.operations[id].clone();
        let mut arguments = Vec::new();
        for sort in operation.parameters {
            let variable = self.data.variables.push(alesia_lotos::Variable {
                name: format!("x{}", arguments.len()),
                sort,
                span: operation.declaration.span,
            });
            arguments.push(self.data.intern(Term::Variable(variable)));
        }
        self.data.intern(Term::Apply(id, arguments.into()))
    }
}

fn applied(data: &Data, terms: impl IntoIterator<Item = TermId>) -> Vec<OperationId> {
    let operations = data.subterms(terms).filter_map(|term| match term {
        Term::Apply(id, _) => Some(*id),
        _ => None,
    });
    operations.collect()
}

/// The operations that one operation's equations apply.
fn callees(data: &Data, id: OperationId) -> Vec<OperationId> {
    let equations = &data.operations[id].equations;
    applied(data, equations.iter().flat_map(|each| each.evaluated()))
}

fn reached_operations(data: &Data, terms: impl IntoIterator<Item = TermId>) -> Vec<OperationId> {
    let mut pending = applied(data, terms);
    let mut seen = FxHashSet::default();
    let mut reached = Vec::new();
    while let Some(id) = pending.pop() {
        if seen.insert(id) {
            reached.push(id);
            pending.extend(callees(data, id));
        }
    }
    reached
}

/// Those of some operations that are external or can call one that is.
fn callers_of_externals(data: &Data, operations: &[OperationId]) -> FxHashSet<OperationId> {
    let mut callers: FxHashMap<OperationId, Vec<OperationId>> = FxHashMap::default();
    let mut pending = Vec::new();
    for &id in operations {
        for callee in callees(data, id) {
            callers.entry(callee).or_default().push(id);
        }
        if decision::is_external(data, id) {
            pending.push(id);
        }
    }
    let mut found = FxHashSet::default();
    while let Some(id) = pending.pop() {
        if found.insert(id) {
            pending.extend(callers.remove(&id).unwrap_or_default());
        }
    }
    found
}
