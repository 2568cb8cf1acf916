//! Compiles the operations that an estimate calls where it knows all arguments.

use alesia_lotos::{Data, OperationId, Shape, Term, TermId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::decision;
use crate::evaluator::Program;

impl Program {
    /// Makes estimates hold whatever code the user gives later. A sort with `comparedby` may then have
    /// an equality of its own, so different values of it, or of a sort built on it, may be equal.
    /// True if there is such a sort. It must come before [`Self::prepare_estimates`].
    pub fn doubt_own_equalities(&mut self) -> bool {
        let Self { data, doubted, .. } = self;
        loop {
            let known = doubted.len();
            for (id, sort) in data.sorts.iter_enumerated() {
                let mut parts = sort
                    .constructors
                    .iter()
                    .flat_map(|&each| &data.operations[each].parameters);
                let is_compared = sort.declaration.comments.compared_by.is_some();
                if sort.shape == Shape::Structured
                    && (is_compared || parts.any(|part| doubted.contains(part)))
                {
                    doubted.insert(id);
                }
            }
            if doubted.len() == known {
                return known > 0;
            }
        }
    }

    /// Whether the bytecode of an operation is missing, or may not do what the user's code would.
    fn needs_own_code(&self, id: OperationId) -> bool {
        let operation = &self.data.operations[id];
        if operation.constructor.is_some() && operation.equations.is_empty() {
            return false;
        }
        // It may compare what it is given, and what it gets from the operations that it applies.
        let results = callees(&self.data, id)
            .into_iter()
            .map(|callee| self.data.operations[callee].result);
        let mut sorts = operation.parameters.iter().copied().chain(results);
        decision::is_external(&self.data, id) || sorts.any(|sort| self.doubted.contains(&sort))
    }
    /// Compiles the operations that estimates of these terms may call. The others are followed
    /// through their equations even on known arguments, which is slow, and soon gives up.
    pub fn prepare_estimates(&mut self, terms: impl IntoIterator<Item = TermId>) {
        let operations = reached_operations(&self.data, terms);
        let lacking = if self.native.is_some() {
            FxHashSet::default()
        } else {
            callers_of(&self.data, &operations, |id| self.needs_own_code(id))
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

/// Those of some operations that are of a kind, or can call one that is.
fn callers_of(
    data: &Data,
    operations: &[OperationId],
    is_of_kind: impl Fn(OperationId) -> bool,
) -> FxHashSet<OperationId> {
    let mut callers: FxHashMap<OperationId, Vec<OperationId>> = FxHashMap::default();
    let mut pending = Vec::new();
    for &id in operations {
        for callee in callees(data, id) {
            callers.entry(callee).or_default().push(id);
        }
        if is_of_kind(id) {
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
