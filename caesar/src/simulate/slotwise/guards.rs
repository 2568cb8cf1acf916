//! Takes a guard apart into checks of one slot each.
//!
//! A guard on several slots must be an operation on enumerations, as `and` is. It then holds for some
//! combinations of values of its arguments, and each of those is a path.

use alesia_base::stack::deep;
use alesia_caesar_adt::Value;
use alesia_lotos::{Data, Shape, SortId, Term};

use super::formula::{Check, Closure, Formula};
use super::paths::{Path, Walk};
use super::ranges;

/// So many combinations of arguments are tried, and so many paths may come of one guard.
const MOST_COMBINATIONS: usize = 64;

/// Adds the rules for where a formula fails.
pub(super) fn watch(walk: &mut Walk, path: &Path, formula: &Formula) -> Option<()> {
    let Formula::Term(closure) = formula else {
        return Some(());
    };
    match formula.slots()[..] {
        [] => {
            ranges::constant(walk.data(), formula)?;
        }
        [slot] => walk.end_in_error(path, slot, formula),
        _ => {
            for argument in arguments(walk.data(), closure) {
                deep(|| watch(walk, path, &argument))?;
            }
        }
    }
    Some(())
}

/// The paths on which two formulas are equal. A control has no sort.
pub(super) fn require(
    walk: &Walk,
    mut path: Path,
    [left, right]: [Formula; 2],
    sort: Option<SortId>,
) -> Option<Vec<Path>> {
    let data = walk.data();
    let mut slots = [left.slots(), right.slots()].concat();
    slots.dedup();
    match (&slots[..], &left, &right) {
        ([], ..) => {
            let are_equal = ranges::constant(data, &left)? == ranges::constant(data, &right)?;
            Some(if are_equal { vec![path] } else { Vec::new() })
        }
        (&[slot], ..) => {
            path.check(slot, Check::Equal(left, right));
            Some(vec![path])
        }
        (_, Formula::Term(closure), Formula::Constant(value))
        | (_, Formula::Constant(value), Formula::Term(closure)) => {
            let Term::Apply(operation, _) = data[closure.term] else {
                return None;
            };
            let sorts = &data.operations[operation].parameters;
            let mut wanted = Vec::new();
            for values in combinations(data, sorts)? {
                if ranges::applied(data, operation, &values)? == *value {
                    wanted.push(values);
                }
            }
            require_any(walk, &path, &arguments(data, closure), &wanted)
        }
        _ => {
            let values = combinations(data, &[sort?])?;
            let wanted: Vec<Vec<Value>> = values.iter().map(|value| value.repeat(2)).collect();
            require_any(walk, &path, &[left, right], &wanted)
        }
    }
}

/// The paths on which some formulas have one of some combinations of values.
fn require_any(
    walk: &Walk,
    path: &Path,
    formulas: &[Formula],
    wanted: &[Vec<Value>],
) -> Option<Vec<Path>> {
    let mut all = Vec::new();
    for values in wanted {
        let mut paths = vec![path.clone()];
        for (formula, &value) in formulas.iter().zip(values) {
            for path in std::mem::take(&mut paths) {
                let sides = [formula.clone(), Formula::Constant(value)];
                paths.extend(deep(|| require(walk, path, sides, None))?);
            }
            if all.len() + paths.len() > MOST_COMBINATIONS {
                return None;
            }
        }
        all.extend(paths);
    }
    Some(all)
}

fn arguments(data: &Data, closure: &Closure) -> Vec<Formula> {
    let Term::Apply(_, arguments) = &data[closure.term] else {
        return Vec::new();
    };
    let part = |&argument| closure.part(data, argument);
    arguments.iter().map(part).collect()
}

/// All lists with a value of each of some sorts, if those are enumerations and the lists are few.
fn combinations(data: &Data, sorts: &[SortId]) -> Option<Vec<Vec<Value>>> {
    let mut lists = vec![Vec::new()];
    for &sort in sorts {
        let sort = &data.sorts[sort];
        let count = sort.constructors.len();
        if sort.shape != Shape::Enumeration || lists.len() * count > MOST_COMBINATIONS {
            return None;
        }
        for list in std::mem::take(&mut lists) {
            for value in 0..count as Value {
                lists.push([&list[..], &[value]].concat());
            }
        }
    }
    Some(lists)
}
