//! Values in terms of the state before a step, and the functions on one slot that are made of them.

use std::sync::Arc;

use alesia_caesar_adt::{Code, Machine, Value};
use alesia_engines::Change;
use alesia_lotos::{Data, TermId, VariableId};
use rustc_hash::FxHashMap;

/// The code of the terms that the net has compiled.
pub(super) type Codes = FxHashMap<TermId, Code>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Formula {
    Constant(Value),
    /// What a slot held before the step.
    Old(usize),
    Term(Arc<Closure>),
}

/// A term, with a formula for each of its variables.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Closure {
    pub term: TermId,
    pub bindings: Vec<(VariableId, Formula)>,
}

impl Closure {
    /// One of its subterms, with the same bindings.
    pub(super) fn part(&self, data: &Data, term: TermId) -> Formula {
        let used: Vec<VariableId> = data.variables_of([term]).collect();
        let mut bindings = self.bindings.clone();
        bindings.retain(|(variable, _)| used.contains(variable));
        Formula::new(data, term, bindings)
    }
}

impl Formula {
    pub(super) fn new(data: &Data, term: TermId, mut bindings: Vec<(VariableId, Self)>) -> Self {
        if matches!(data[term], alesia_lotos::Term::Variable(_)) {
            return bindings.swap_remove(0).1;
        }
        Self::Term(Arc::new(Closure { term, bindings }))
    }

    /// The slots that it depends on, in order.
    pub(super) fn slots(&self) -> Vec<usize> {
        match self {
            Self::Constant(_) => Vec::new(),
            Self::Old(slot) => vec![*slot],
            Self::Term(closure) => {
                let formulas = closure.bindings.iter().map(|(_, formula)| formula);
                let mut slots: Vec<usize> = formulas.flat_map(Self::slots).collect();
                slots.sort_unstable();
                slots.dedup();
                slots
            }
        }
    }

    /// How many terms it takes to evaluate it.
    pub(super) fn size(&self) -> usize {
        let Self::Term(closure) = self else {
            return 0;
        };
        let sizes = closure.bindings.iter().map(|(_, formula)| formula.size());
        1 + sizes.sum::<usize>()
    }

    fn is_compiled(&self, codes: &Codes) -> bool {
        let Self::Term(closure) = self else {
            return true;
        };
        let mut formulas = closure.bindings.iter().map(|(_, formula)| formula);
        codes.contains_key(&closure.term) && formulas.all(|formula| formula.is_compiled(codes))
    }

    /// Its value where its one slot held `old`, unless that is an error.
    pub(super) fn value(&self, old: Value, codes: &Codes, machine: &mut Machine) -> Option<Value> {
        let closure = match self {
            Self::Constant(value) => return Some(*value),
            Self::Old(_) => return Some(old),
            Self::Term(closure) => closure,
        };
        let mut values = FxHashMap::default();
        for (variable, formula) in &closure.bindings {
            values.insert(*variable, formula.value(old, codes, machine)?);
        }
        let code = codes.get(&closure.term)?;
        machine.evaluate(code, |variable| values[&variable]).ok()
    }
}

/// What a step evaluates before it is done with a slot.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Check {
    Equal(Formula, Formula),
    /// Only its errors matter.
    Defined(Formula),
}

/// What a rule does with one slot. A value for which some formula fails is left to the stepper.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Function {
    pub slot: usize,
    /// In the order that they are made in.
    pub checks: Vec<Check>,
    /// Without one, only the values that fail are admitted.
    pub result: Option<Formula>,
}

impl Function {
    /// Whether [`change`](Self::change) can be used.
    pub(super) fn is_compiled(&self, codes: &Codes) -> bool {
        let is_compiled = |check: &Check| match check {
            Check::Equal(left, right) => left.is_compiled(codes) && right.is_compiled(codes),
            Check::Defined(formula) => formula.is_compiled(codes),
        };
        let mut results = self.result.iter();
        self.checks.iter().all(is_compiled) && results.all(|result| result.is_compiled(codes))
    }

    /// What it does with one value.
    pub(super) fn change(
        &self,
        old: Value,
        codes: &Codes,
        machine: &mut Machine,
    ) -> Option<Change> {
        let mut value = |formula: &Formula| formula.value(old, codes, machine);
        for check in &self.checks {
            match check {
                Check::Equal(left, right) => match (value(left), value(right)) {
                    (Some(left), Some(right)) if left == right => {}
                    (Some(_), Some(_)) => return None,
                    _ => return Some(Change::Unknown),
                },
                Check::Defined(formula) if value(formula).is_none() => {
                    return Some(Change::Unknown);
                }
                Check::Defined(_) => {}
            }
        }
        Some(value(self.result.as_ref()?).map_or(Change::Unknown, Change::Set))
    }
}
