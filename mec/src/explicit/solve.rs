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

pub(super) fn solve(
    sets: &mut Explicit,
    function: &Function,
    arguments: &[FixedBitSet],
) -> Result<FixedBitSet> {
    let variables = function.starting_values(sets);
    let mut values = function.evaluate(sets, arguments, &variables)?;
    let mut counts: IndexVec<TermId, Vec<u32>> = index_vec![Vec::new(); values.len()];
    let mut readers: IndexVec<TermId, Vec<TermId>> = index_vec![Vec::new(); values.len()];
    // A term, and a member that is to enter it or to leave it.
    let mut changes: Vec<(TermId, usize, bool)> = Vec::new();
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
        operands
            .into_iter()
            .for_each(|operand| readers[operand].push(id));
    }
    while let Some((id, member, holds)) = changes.pop() {
        if values[id][member] == holds {
            continue;
        }
        values[id].set(member, holds);
        for &reader in &readers[id] {
            match function.gate(reader) {
                Gate::Binary(operator, left, right) => {
                    let (left, right) = (values[left][member], values[right][member]);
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
