//! Evaluates terms whose variables are only partly known.
//!
//! This is abstract interpretation. An [`Estimate`] stands for a set of values, and the estimate of
//! a term holds every value that the term can have. Operations are followed through their
//! equations, so `x IsIn s` is seen to be false for every `x` above the elements of `s`. Where all
//! arguments are known, the compiled operation is called instead.
//!
//! "Any value" is always a right answer. It is the one given for a call that fails, for the user's
//! Rust code, and when the work allowed has been spent.

mod equations;
mod intervals;
mod loss;

use std::ops::RangeInclusive;
use std::sync::Arc;

use alesia_lotos::{Data, OperationId, Shape, SortId, Term, TermId, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::arithmetic::{decode, encode};
use super::{Machine, Program, Value};
use crate::decision;
use equations::Estimator;
pub use loss::Loss;

/// A set of values of one sort.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Estimate {
    /// One value.
    Exact(Value),
    /// The numbers from the first to the second, which is larger.
    Between(i128, i128),
    /// What a constructor builds from such arguments.
    Built(OperationId, Arc<[Estimate]>),
    /// Any value.
    Any,
}

/// Whether something holds of the values of some estimates. The minimum of two is their
/// conjunction, and the maximum their disjunction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    /// Of none.
    No,
    /// It is not known.
    Maybe,
    /// Of all.
    Yes,
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }
}

impl Truth {
    fn not(self) -> Self {
        match self {
            Self::No => Self::Yes,
            Self::Maybe => Self::Maybe,
            Self::Yes => Self::No,
        }
    }

    /// The estimate of the Boolean that has this truth.
    fn boolean(self) -> Estimate {
        match self {
            Self::Maybe => Estimate::Any,
            known => Estimate::Exact((known == Self::Yes).into()),
        }
    }
}

fn is_numeric(shape: Shape) -> bool {
    matches!(shape, Shape::Natural | Shape::Integer)
}

/// All numbers of a sort.
fn limits(shape: Shape) -> RangeInclusive<i128> {
    match shape {
        Shape::Integer => i64::MIN.into()..=i64::MAX.into(),
        _ => 0..=u64::MAX.into(),
    }
}

impl Estimate {
    /// The numbers of a sort from `low` to `high`. If it has none, the computation that asks has failed.
    fn between(shape: Shape, low: i128, high: i128) -> Self {
        let low = low.max(*limits(shape).start());
        let high = high.min(*limits(shape).end());
        match encode(shape, low) {
            Some(value) if low == high => Self::Exact(value),
            _ if low < high => Self::Between(low, high),
            _ => Self::Any,
        }
    }

    /// The least and the greatest value, for a sort of numbers.
    fn bounds(&self, shape: Shape) -> (i128, i128) {
        debug_assert!(is_numeric(shape));
        match *self {
            Self::Exact(value) => (decode(shape, value), decode(shape, value)),
            Self::Between(low, high) => (low, high),
            Self::Built(..) | Self::Any => limits(shape).into_inner(),
        }
    }

    /// An estimate that holds the values of both.
    fn join(self, other: Self, shape: Shape) -> Self {
        if self == other {
            return self;
        }
        if !is_numeric(shape) {
            return Self::Any;
        }
        let (own, other) = (self.bounds(shape), other.bounds(shape));
        Self::between(shape, own.0.min(other.0), own.1.max(other.1))
    }
}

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

impl Machine<'_> {
    /// A set that holds each value that a term has while its variables keep to their estimates.
    /// See [`Program::prepare_estimates`].
    pub fn estimate(&mut self, term: TermId, known: &dyn Fn(VariableId) -> Estimate) -> Estimate {
        Estimator::new(self).term(term, known)
    }

    /// Whether the values of two estimates are equal.
    pub fn equality(&mut self, sort: SortId, left: &Estimate, right: &Estimate) -> Truth {
        let shape = self.program.data.sorts[sort].shape;
        match (left, right) {
            (Estimate::Exact(left), Estimate::Exact(right)) => (left == right).into(),
            _ if is_numeric(shape) => {
                let (left, right) = (left.bounds(shape), right.bounds(shape));
                if left.1 < right.0 || right.1 < left.0 {
                    Truth::No
                } else {
                    Truth::Maybe
                }
            }
            (Estimate::Built(constructor, own), other)
            | (other, Estimate::Built(constructor, own)) => {
                let (mut truth, others) = self.arguments(*constructor, other);
                let sorts = &self.program.data.operations[*constructor].parameters;
                for ((&sort, own), other) in sorts.iter().zip(own.iter()).zip(&others) {
                    truth = truth.min(alesia_base::stack::deep(|| self.equality(sort, own, other)));
                }
                truth
            }
            _ => Truth::Maybe,
        }
    }

    /// Whether the two terms of a condition are equal.
    pub fn truth(
        &mut self,
        condition: alesia_lotos::Condition,
        known: &dyn Fn(VariableId) -> Estimate,
    ) -> Truth {
        Estimator::new(self).condition(condition, known)
    }

    /// Whether a constructor has built the values of an estimate, and from what. There are no
    /// arguments if it has built none.
    fn arguments(&mut self, constructor: OperationId, whole: &Estimate) -> (Truth, Vec<Estimate>) {
        let data = &self.program.data;
        let operation = &data.operations[constructor];
        let sort = &data.sorts[operation.result];
        if is_numeric(sort.shape) {
            let is_first = operation.constructor == Some(0);
            return intervals::arguments(sort.shape, is_first, whole.bounds(sort.shape));
        }
        let arity = operation.parameters.len();
        match whole {
            Estimate::Exact(value) if self.constructor(operation.result, *value) == constructor => {
                let field = |index| Estimate::Exact(self.field(constructor, *value, index).1);
                (Truth::Yes, (0..arity).map(field).collect())
            }
            Estimate::Built(own, fields) if *own == constructor => (Truth::Yes, fields.to_vec()),
            Estimate::Exact(_) | Estimate::Built(..) => (Truth::No, Vec::new()),
            _ if sort.constructors.len() == 1 => (Truth::Yes, vec![Estimate::Any; arity]),
            _ => (Truth::Maybe, vec![Estimate::Any; arity]),
        }
    }

    /// The argument at `index` of a value, if `constructor` has built that value.
    pub fn argument(
        &mut self,
        constructor: OperationId,
        value: Value,
        index: usize,
    ) -> Option<Value> {
        match self
            .arguments(constructor, &Estimate::Exact(value))
            .1
            .get(index)
        {
            Some(&Estimate::Exact(argument)) => Some(argument),
            _ => None,
        }
    }

    /// A term of constructors for a value, unless it would have more than `most` of them. It is
    /// added to `data`, which has the sorts and the operations of this program.
    pub fn term_of(
        &mut self,
        sort: SortId,
        value: Value,
        most: usize,
        data: &mut Data,
    ) -> Option<TermId> {
        self.term_within(sort, value, &mut { most }, data)
    }

    fn term_within(
        &mut self,
        sort: SortId,
        value: Value,
        room: &mut usize,
        data: &mut Data,
    ) -> Option<TermId> {
        *room = room.checked_sub(1)?;
        let shape = data.sorts[sort].shape;
        if is_numeric(shape) {
            return Some(data.intern(Term::Number(sort, decode(shape, value))));
        }
        if shape == Shape::External {
            return None;
        }
        let constructor = self.constructor(sort, value);
        let mut arguments = Vec::new();
        for index in 0..data.operations[constructor].parameters.len() {
            let (sort, field) = self.field(constructor, value, index);
            arguments.push(self.term_within(sort, field, room, data)?);
        }
        Some(data.intern(Term::Apply(constructor, arguments.into())))
    }
}

impl Program {
    /// Whether an operation is a constructor whose values tell their arguments. That of a set does
    /// not, since its equations reorder them, nor one of a sort that the user's code compares.
    pub fn is_free_constructor(&self, id: OperationId) -> bool {
        let operation = &self.data.operations[id];
        operation.constructor.is_some()
            && operation.equations.is_empty()
            && self.data.sorts[operation.result].shape != Shape::External
            && !self.services(operation.result).compares
    }
}
