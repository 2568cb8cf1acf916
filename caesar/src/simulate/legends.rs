//! Says what the numbers in each slot stand for, so that a checkpoint can record it.

use alesia_base::words::listed;
use alesia_engines::Legend;
use alesia_formats::Span;
use alesia_lotos::{Data, Shape, SortId};

use super::Simulation;
use crate::net::{Net, PlaceId};

pub(super) fn of(simulation: &Simulation) -> Vec<Legend> {
    let Simulation { net, slots, .. } = simulation;
    let data = simulation.program.data();
    let mut legends = vec![Legend::default(); slots.stored.len()];
    for (id, unit) in net.units.iter_enumerated() {
        for &id in &unit.variables {
            let variable = &data.variables[id];
            let slot = slots.of_variable[id] as usize;
            // A transient variable has no stored slot, and neither has one of a unit that never runs.
            if slots.sorts.get(slot).is_some_and(Option::is_some) {
                let position = position(net, variable.span);
                legends[slot] = Legend {
                    name: format!(
                        "the variable {} of {} ({position})",
                        variable.name, unit.name
                    ),
                    values: constructors(data, variable.sort),
                };
            }
        }
        let slot = slots.of_unit[id];
        legends[slot].name = slots.stored[slot].description.clone();
    }
    for (id, place) in net.places.iter_enumerated() {
        if let Some(mark) = slots.mark[id] {
            let line = format!("{mark}: {}", describe(simulation, id));
            legends[slots.of_unit[place.unit]].values.push(line);
        }
    }
    legends
}

/// It has no name of a file, since that depends on where the tool is started.
fn position(net: &Net, span: Span) -> String {
    let place = net.sources.place(span);
    format!("{}:{}", place.line(), place.column())
}

/// The behaviours that a place stands for, and the marks that its transitions lead to.
fn describe(simulation: &Simulation, place: PlaceId) -> String {
    let net = &simulation.net;
    let place = &net.places[place];
    let origins = place
        .origins
        .iter()
        .map(|&(process, span)| format!("{} at {}", net.processes[process], position(net, span)));
    let mut text = listed(origins);
    for transition in &place.transitions {
        let action = transition.action.as_ref();
        let port = action.map_or("silently".to_owned(), |action| {
            simulation.port_name(action.port)
        });
        if let Some(mark) = simulation.slots.mark[transition.arrival.place] {
            text += &format!("; {port} to {mark}");
        }
    }
    text
}

/// A line for a sort, and for each sort inside its values. A constant is known by its position among
/// the constructors, and any other constructor by the number of its operation.
fn constructors(data: &Data, sort: SortId) -> Vec<String> {
    let mut reached = vec![sort];
    let mut lines = Vec::new();
    while let Some(&sort) = reached.get(lines.len()) {
        let name = data.sort_name(sort);
        let own = &data.sorts[sort];
        let mut items = Vec::new();
        match own.shape {
            Shape::Natural => items.push("a natural".to_owned()),
            Shape::Integer => items.push("an integer".to_owned()),
            Shape::External => items.push("external".to_owned()),
            Shape::Enumeration | Shape::Structured => {
                for &id in &own.constructors {
                    let operation = &data.operations[id];
                    let mut item = operation.declaration.name.clone();
                    if !operation.parameters.is_empty() {
                        let sorts = operation
                            .parameters
                            .iter()
                            .map(|&sort| data.sort_name(sort));
                        item += &format!(" ({}) = {}", listed(sorts), id.index());
                    }
                    items.push(item);
                    for inner in &operation.parameters {
                        if !reached.contains(inner) {
                            reached.push(*inner);
                        }
                    }
                }
            }
        }
        lines.push(format!("{name}: {}", listed(items)));
    }
    lines
}
