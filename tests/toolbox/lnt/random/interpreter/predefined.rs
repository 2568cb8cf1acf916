//! The predefined functions.

use super::super::data::{Type, Value};
use super::Halt;

/// Applies the function whose first argument has the type `operand`.
pub(super) fn predefined(
    name: &str,
    operand: Type,
    result: Type,
    arguments: &[Value],
) -> Result<Value, Halt> {
    let position = |value: &Value| operand.values().iter().position(|other| other == value);
    let nth = |rank: Option<usize>| {
        let value = rank.and_then(|rank| result.values().get(rank));
        value.cloned().ok_or(Halt::Error)
    };
    let truth = match (name, arguments) {
        ("==", [left, right]) | ("<=>", [left, right]) => left == right,
        ("!=", [left, right]) | ("xor", [left, right]) => left != right,
        ("<", [left, right]) => left < right,
        ("<=", [left, right]) => left <= right,
        (">", [left, right]) => left > right,
        (">=", [left, right]) => left >= right,
        ("not", [value]) => !value.truth(),
        ("empty", [list]) => list.items().is_empty(),
        ("member", [item, list]) => list.items().contains(item),
        ("subset", [part, whole]) => (part.items().iter()).all(|item| whole.items().contains(item)),
        ("first", []) => return nth(Some(0)),
        ("last", []) => return nth(Some(result.values().len() - 1)),
        ("succ", [value]) => return nth(position(value).map(|rank| rank + 1)),
        ("pred", [value]) => return nth(position(value).and_then(|rank| rank.checked_sub(1))),
        ("val", [rank]) => return nth(Some(rank.number() as usize)),
        ("ord", [Value::Built(rank, _)]) => return Ok(Value::Number(*rank as i32)),
        ("ord", [value]) => return Ok(Value::Number(position(value).unwrap() as i32)),
        ("Row", [cell]) => return Ok(Value::Items(vec![cell.clone(); 2])),
        ("Row", cells) => return Ok(Value::Items(cells.to_vec())),
        ("length", [list]) => return Ok(Value::Number(list.items().len() as i32)),
        ("head", [list]) => return list.items().first().cloned().ok_or(Halt::Error),
        ("element", [list, index]) => return Ok(list.items()[cell(list, index)?].clone()),
        _ if result.element().is_some() => return super::list(result, edit(name, arguments)?),
        _ => {
            let numbers: Vec<_> = arguments.iter().map(Value::number).collect();
            let number = Value::Number(arithmetic(name, &numbers)?);
            if !result.values().contains(&number) {
                return Err(Halt::Error);
            }
            return Ok(number);
        }
    };
    Ok(Value::Bool(truth))
}

/// Where an index leads. Both lists and the type of arrays count from 1.
pub(super) fn cell(items: &Value, index: &Value) -> Result<usize, Halt> {
    let index = index.number() as usize;
    if !(1..=items.items().len()).contains(&index) {
        return Err(Halt::Error);
    }
    Ok(index - 1)
}

fn arithmetic(name: &str, numbers: &[i32]) -> Result<i32, Halt> {
    Ok(match (name, numbers) {
        ("Nat" | "Int" | "Level" | "Gap", &[number]) => number,
        ("-", &[number]) => -number,
        ("sign", &[number]) => number.signum(),
        ("abs", &[number]) => number.abs(),
        ("+", &[left, right]) => left + right,
        ("-", &[left, right]) => left - right,
        ("*", &[left, right]) => left * right,
        ("**", &[left, right]) => left.pow(right as u32),
        ("min", &[left, right]) => left.min(right),
        ("max", &[left, right]) => left.max(right),
        ("div" | "mod" | "rem", &[_, 0]) => return Err(Halt::Error),
        ("div", &[left, right]) => left / right,
        ("rem", &[left, right]) => left % right,
        ("mod", &[left, right]) => (left % right + right) % right,
        ("gcd", &[left, 0]) => left,
        ("gcd", &[left, right]) => arithmetic("gcd", &[right, left % right])?,
        _ => unreachable!("{name} is not predefined"),
    })
}

/// The elements of a list or set that is made from another, before they are sorted.
fn edit(name: &str, arguments: &[Value]) -> Result<Vec<Value>, Halt> {
    let mut items = arguments[arguments.len() - 1].items().to_vec();
    match (name, arguments) {
        ("tail", _) if items.is_empty() => return Err(Halt::Error),
        ("tail", _) => drop(items.remove(0)),
        ("reverse", _) => items.reverse(),
        ("cons" | "insert", [item, _]) => items.insert(0, item.clone()),
        ("append", [item, _]) => items.push(item.clone()),
        ("remove", [item, _]) => items.retain(|other| other != item),
        ("delete", [item, _]) => {
            if let Some(index) = items.iter().position(|other| other == item) {
                items.remove(index);
            }
        }
        ("union", [left, right]) => items = [left.items(), right.items()].concat(),
        ("inter", [left, _]) => items.retain(|item| left.items().contains(item)),
        ("minus", [left, right]) => {
            items = left.items().to_vec();
            items.retain(|item| !right.items().contains(item));
        }
        _ => unreachable!("{name} is not predefined"),
    }
    Ok(items)
}
