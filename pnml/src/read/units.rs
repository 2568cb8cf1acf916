//! Checks that the units of a net form a tree, with each place in at most one.
//!
//! They only guide the engines, so units that do not are left out with a warning.

use alesia_formats::{Result, Sources};
use rustc_hash::FxHashMap;

use super::ListedUnit;
use super::flatten::{Node, Nodes};
use crate::net::Unit;

pub(super) struct Nesting {
    /// Depth first, so that each comes after the one that it lies in.
    pub units: Vec<Unit>,
    pub unit_of_place: Vec<Option<usize>>,
}

/// The error is a warning.
pub(super) fn nest(
    listed: &[ListedUnit],
    places: usize,
    nodes: &Nodes,
    sources: &Sources,
) -> Result<Nesting> {
    let flaw = |unit: &ListedUnit, cause: String| {
        sources.warning(unit.span, format!("the units are ignored, since {cause}"))
    };
    let mut by_id = FxHashMap::default();
    for (position, unit) in listed.iter().enumerate() {
        if by_id.insert(&*unit.id, position).is_some() {
            return Err(flaw(unit, format!("two have the id {}", unit.id)));
        }
    }
    let mut is_inner = vec![false; listed.len()];
    for unit in listed {
        for id in unit.subunits.split_whitespace() {
            match by_id.get(id) {
                None => return Err(flaw(unit, format!("none has the id {id}"))),
                Some(&inner) if is_inner[inner] => {
                    return Err(flaw(unit, format!("{id} lies in two")));
                }
                Some(&inner) => is_inner[inner] = true,
            }
        }
    }

    let mut nesting = Nesting {
        units: Vec::new(),
        unit_of_place: vec![None; places],
    };
    let roots = (0..listed.len()).rev().filter(|&unit| !is_inner[unit]);
    let mut pending: Vec<(usize, Option<usize>)> = roots.map(|root| (root, None)).collect();
    let mut is_reached = vec![false; listed.len()];
    while let Some((position, parent)) = pending.pop() {
        let (unit, number) = (&listed[position], nesting.units.len());
        is_reached[position] = true;
        for id in unit.places.split_whitespace() {
            let Some(Node::Place(place)) = nodes.get(id) else {
                return Err(flaw(unit, format!("no place has the id {id}")));
            };
            if nesting.unit_of_place[place].replace(number).is_some() {
                return Err(flaw(unit, format!("{id} lies in two")));
            }
        }
        for id in unit.subunits.split_whitespace().rev() {
            pending.push((by_id[id], Some(number)));
        }
        let id = unit.id.clone();
        nesting.units.push(Unit { id, parent });
    }
    if let Some(position) = is_reached.iter().position(|is_reached| !is_reached) {
        return Err(flaw(&listed[position], "some lie in each other".into()));
    }
    Ok(nesting)
}
