//! Solves a function's equations in linear time (Arnold and Crubillé, 1988).
//!
//! The equations are monotone, so each term only grows or only shrinks, and a state or a transition
//! enters or leaves it at most once. Only those changes are passed on, in any order.
//!
//! The invariant: each term is what its operands make it, but for the changes that wait.

use alesia_formats::Result;
use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};

use super::Explicit;
use crate::functions::{Function, Reduced};
use crate::sets::Operator;
use crate::terms::TermId;

/// A member that is to enter a term, or to leave it.
#[derive(Clone, Copy)]
struct Change {
    term: TermId,
    member: usize,
    enters: bool,
}

struct Solver<'a> {
    sets: &'a Explicit,
    function: &'a Function,
    values: IndexVec<TermId, FixedBitSet>,
    /// For a term `src` or `tgt`, how many transitions put each state in it.
    counts: IndexVec<TermId, Vec<u32>>,
    changes: Vec<Change>,
}

pub(super) fn solve(
    sets: &mut Explicit,
    function: &Function,
    arguments: &[FixedBitSet],
) -> Result<FixedBitSet> {
    let variables = function.starting_values(sets);
    let values = function.evaluate(sets, arguments, &variables)?;
    let mut solver = Solver::new(sets, function, values);
    let readers = readers(function);
    while let Some(change) = solver.changes.pop() {
        let value = &mut solver.values[change.term];
        if value[change.member] != change.enters {
            value.set(change.member, change.enters);
            for &reader in &readers[change.term] {
                solver.pass_on(change, reader);
            }
        }
    }
    debug_assert!(solver.is_at_fixpoint());
    Ok(std::mem::take(
        &mut solver.values[function.result().definition],
    ))
}

/// For each term, those that have it as an operand. A variable's operand is its definition.
fn readers(function: &Function) -> IndexVec<TermId, Vec<TermId>> {
    let mut readers = index_vec![Vec::new(); function.terms.len()];
    for term in function.terms.indices() {
        let operands = match function.reduced(term) {
            Reduced::Constant { .. } | Reduced::Parameter(_) => vec![],
            Reduced::Variable(index) => vec![function.variables[index].definition],
            Reduced::Binary(_, left, right) => vec![left, right],
            Reduced::Origins(_, inner) | Reduced::Leaving(_, inner) => vec![inner],
        };
        for operand in operands {
            readers[operand].push(term);
        }
    }
    readers
}

impl<'a> Solver<'a> {
    /// The first changes are where a variable differs from its definition.
    fn new(
        sets: &'a Explicit,
        function: &'a Function,
        values: IndexVec<TermId, FixedBitSet>,
    ) -> Self {
        let mut counts: IndexVec<TermId, Vec<u32>> = index_vec![Vec::new(); values.len()];
        let mut changes = Vec::new();
        for term in function.terms.indices() {
            match function.reduced(term) {
                Reduced::Origins(direction, inner) => {
                    counts[term] = vec![0; values[term].len()];
                    for transition in values[inner].ones() {
                        counts[term][sets.origin(transition, direction)] += 1;
                    }
                }
                Reduced::Variable(index) => {
                    let variable = function.variables[index];
                    let defined = &values[variable.definition];
                    for member in values[term].symmetric_difference(defined) {
                        let enters = defined[member];
                        debug_assert_eq!(enters, variable.positive);
                        changes.push(Change {
                            term,
                            member,
                            enters,
                        });
                    }
                }
                _ => {}
            }
        }
        Self {
            sets,
            function,
            values,
            counts,
            changes,
        }
    }

    /// Adds the changes of a term that follow from one in an operand of it, which has just been made.
    #[inline]
    fn pass_on(&mut self, change: Change, term: TermId) {
        let Change { member, enters, .. } = change;
        let mut add = |member, enters| {
            self.changes.push(Change {
                term,
                member,
                enters,
            })
        };
        match self.function.reduced(term) {
            Reduced::Binary(operator, left, right) => {
                let (left, right) = (self.values[left][member], self.values[right][member]);
                let holds = match operator {
                    Operator::Union => left || right,
                    Operator::Intersection => left && right,
                    Operator::Difference => left && !right,
                };
                if holds != self.values[term][member] {
                    add(member, holds);
                }
            }
            Reduced::Leaving(direction, _) => {
                for transition in self.sets.starting(member, direction) {
                    add(transition, enters);
                }
            }
            Reduced::Origins(direction, _) => {
                let state = self.sets.origin(member, direction);
                let count = &mut self.counts[term][state];
                if enters {
                    *count += 1;
                } else {
                    *count -= 1;
                }
                if enters || *count == 0 {
                    add(state, enters);
                }
            }
            Reduced::Variable(_) => add(member, enters),
            Reduced::Constant { .. } | Reduced::Parameter(_) => unreachable!("it has no operand"),
        }
    }

    fn is_at_fixpoint(&self) -> bool {
        let function = self.function;
        function
            .terms
            .indices()
            .all(|term| match function.reduced(term) {
                Reduced::Variable(index) => {
                    self.values[term] == self.values[function.variables[index].definition]
                }
                _ => true,
            })
    }
}
