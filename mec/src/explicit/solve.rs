//! Solves a function's equations in linear time (Arnold and Crubillé, 1988).
//!
//! The equations are monotone, so each state or transition enters or leaves each term at most once.
//! Only those changes are passed on. A term `src` or `tgt` counts the transitions of each state.

use alesia_formats::Result;
use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};

use super::Explicit;
use crate::functions::{Function, Gate};
use crate::sets::Operator;
use crate::terms::TermId;

/// A term, and a member that is to enter it or to leave it.
type Change = (TermId, usize, bool);

struct Circuit {
    /// For a term `src` or `tgt`, how many transitions put each state in it.
    counts: IndexVec<TermId, Vec<u32>>,
    /// The terms that have each term as an operand.
    readers: IndexVec<TermId, Vec<TermId>>,
    changes: Vec<Change>,
}

/// Connects the terms. The first changes are where a variable differs from its definition.
fn wire(sets: &Explicit, function: &Function, values: &IndexVec<TermId, FixedBitSet>) -> Circuit {
    let mut counts: IndexVec<TermId, Vec<u32>> = index_vec![Vec::new(); values.len()];
    let mut readers: IndexVec<TermId, Vec<TermId>> = index_vec![Vec::new(); values.len()];
    let mut changes = Vec::new();
    for id in function.terms.indices() {
        let operands = match function.gate(id) {
            Gate::Constant { .. } | Gate::Parameter(_) => vec![],
            Gate::Binary(_, left, right) => vec![left, right],
            Gate::Leaving(_, inner) => vec![inner],
            Gate::Origins(direction, inner) => {
                counts[id] = vec![0; values[id].len()];
                values[inner]
                    .ones()
                    .for_each(|transition| counts[id][sets.origin(transition, direction)] += 1);
                vec![inner]
            }
            Gate::Variable(index) => {
                let definition = function.variables[index].definition;
                changes.extend(
                    values[id]
                        .symmetric_difference(&values[definition])
                        .map(|member| (id, member, values[definition][member])),
                );
                vec![definition]
            }
        };
        for operand in operands {
            readers[operand].push(id);
        }
    }
    Circuit {
        counts,
        readers,
        changes,
    }
}

pub(super) fn solve(
    sets: &mut Explicit,
    function: &Function,
    arguments: &[FixedBitSet],
) -> Result<FixedBitSet> {
    let variables = function.starting_values(sets);
    let mut values = function.evaluate(sets, arguments, &variables)?;
    let Circuit {
        mut counts,
        readers,
        mut changes,
    } = wire(sets, function, &values);
    while let Some((id, member, holds)) = changes.pop() {
        if values[id][member] == holds {
            continue;
        }
        values[id].set(member, holds);
        for &reader in &readers[id] {
            match function.gate(reader) {
                Gate::Binary(operator, left, right) => {
                    let left = values[left][member];
                    let right = values[right][member];
                    let result = match operator {
                        Operator::Union => left || right,
                        Operator::Intersection => left && right,
                        Operator::Difference => left && !right,
                    };
                    changes.extend(
                        (result != values[reader][member]).then_some((reader, member, result)),
                    );
                }
                Gate::Leaving(direction, _) => changes.extend(
                    sets.starting(member, direction)
                        .map(|transition| (reader, transition, holds)),
                ),
                Gate::Origins(direction, _) => {
                    let state = sets.origin(member, direction);
                    counts[reader][state] = if holds {
                        counts[reader][state] + 1
                    } else {
                        counts[reader][state] - 1
                    };
                    changes.extend(
                        (holds || counts[reader][state] == 0).then_some((reader, state, holds)),
                    );
                }
                _ => changes.push((reader, member, holds)),
            }
        }
    }
    Ok(std::mem::take(
        &mut values[function.variables[0].definition],
    ))
}
